"""Lines on standard error while a set-up takes long, whichever command it is part of."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from evacsim.support.stages import setting_up
from evactui.cli.common import say

_LOOK_S = 0.1  # between two looks at the set-up
_FIRST_S = 1.0  # that a set-up takes before it gets a line
_THEN_S = 2.0  # at least, between two lines
_runs_came, _silenced = threading.Event(), threading.Event()


@contextmanager
def show_slow_set_ups() -> Iterator[None]:
    """Report on slow set-ups from a thread of its own, while the block runs."""
    _silenced.clear()
    threading.Thread(target=_watch, daemon=True).start()
    try:
        yield
    finally:
        silence()


def note_runs() -> None:
    """Note that runs are coming in, so that the set-up of each needs no line of its own."""
    _runs_came.set()


def silence() -> None:
    """Stop the lines on set-ups for the rest of the command."""
    _silenced.set()


def _watch() -> None:
    """Print the stage of a set-up that takes long, less and less often, until `silence` is called."""
    since, wait_s = time.monotonic(), _FIRST_S
    while not _silenced.wait(_LOOK_S):
        stage, now = setting_up(), time.monotonic()
        if stage is None or _runs_came.is_set():
            _runs_came.clear()
            since, wait_s = now, _FIRST_S
        elif now - since >= wait_s:
            say(f"Setting up: {stage}")
            wait_s = now - since + max(_THEN_S, (now - since) / 4)
