"""Lines on standard error while a set-up takes long, whichever command it is part of."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from evacsim.support.stages import setting_up
from evactui.cli.common import say

_LOOK_S, _FIRST_S, _THEN_S = 0.1, 1.0, 2.0
_runs_came, _silenced = threading.Event(), threading.Event()


@contextmanager
def set_ups_shown() -> Iterator[None]:
    _silenced.clear()
    threading.Thread(target=_watch, daemon=True).start()
    try:
        yield
    finally:
        silence()


def note_runs() -> None:
    """Runs are coming in, so the set-up of each needs no line of its own."""
    _runs_came.set()


def silence() -> None:
    _silenced.set()


def _watch() -> None:
    since, wait_s = time.monotonic(), _FIRST_S
    while not _silenced.wait(_LOOK_S):
        stage, now = setting_up(), time.monotonic()
        if stage is None or _runs_came.is_set():
            _runs_came.clear()
            since, wait_s = now, _FIRST_S
        elif now - since >= wait_s:
            say(f"Setting up: {stage}")
            wait_s = now - since + max(_THEN_S, (now - since) / 4)
