"""Progress on standard error: a bar in a terminal, and a plain line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bar
from rich.text import Text

from evacsim.engine.simulation import is_compiled
from evacsim.ensemble.batch import Progress
from evacsim.scenario.schema import RuleSet
from evactui.cli.common import say
from evactui.cli.setting_up import note_runs
from evactui.report.terminal.console import make_console
from evactui.report.words import clock

COMPILING = "Compiling the kernel. This happens once, and takes up to a minute."
_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 5, 120  # between two lines in a log


class _Pace:
    """Turns progress into words. The clock starts with the first new run, so that compiling does not count."""

    def __init__(self, unit: str) -> None:
        self.unit = unit
        self.start: tuple[float, int] | None = None  # when the clock started, and the new runs that were done by then
        self.done = 0

    def describe(self, progress: Progress) -> str:
        """Say how much is done and, once the pace is known, how much time is left."""
        if progress.done != self.done:
            self.done = progress.done
            note_runs()
        text = f"{progress.done:,} of {progress.total:,} {self.unit}"
        if progress.resumed:
            text += f" ({progress.resumed:,} from disk)"
        left_s = self._time_left(progress)
        if left_s is not None:
            text += f", {clock(left_s)} left"
        return text

    def _time_left(self, progress: Progress) -> float | None:
        """Return the seconds that the rest will take, or None if no run has been timed. It starts the clock too."""
        fresh, now = progress.done - progress.resumed, time.monotonic()
        if not fresh:
            self.start = None
            return None
        if self.start is None:
            self.start = (now, fresh)
        started_at, fresh_at_start = self.start
        if fresh <= fresh_at_start:
            return None
        return (progress.total - progress.done) * (now - started_at) / (fresh - fresh_at_start)


class _Log:
    """Prints only some of the lines that it is given: the fewer, the longer the work has taken."""

    def __init__(self) -> None:
        self.started = self.due = time.monotonic()

    def write(self, text: str) -> None:
        """Print a line if one is due. The next is due after a quarter of the time so far, within limits."""
        now = time.monotonic()
        if now >= self.due:
            say(text)
            self.due = now + min(max(_SHORTEST_PAUSE_S, (now - self.started) / 4), _LONGEST_PAUSE_S)


@contextmanager
def progress_display(rules: RuleSet = "paper", unit: str = "runs") -> Iterator[Callable[..., None]]:
    """Show the progress of work with a known end, counted in `unit`.

    It yields a function that takes a `Progress`, and optionally the name of what is being run.
    """
    if not is_compiled(rules):
        say(COMPILING)
    pace, console = _Pace(unit), make_console(stderr=True)
    if sys.stderr.isatty() and console.is_interactive:
        with Bar(
            BarColumn(24),
            TextColumn("{task.description}", markup=False),
            console=console,
            transient=True,
            refresh_per_second=4,
        ) as bar:
            task = bar.add_task("starting", total=None)

            def draw(progress: Progress, label: str = "") -> None:
                words = f"{label} {pace.describe(progress)}".strip()
                bar.update(task, completed=progress.done, total=progress.total, description=words)

            yield draw
        return
    log = _Log()

    def write(progress: Progress, label: str = "") -> None:
        log.write(f"{label} {pace.describe(progress)}".strip())

    yield write


@contextmanager
def status_display(rules: RuleSet, first: str) -> Iterator[Callable[[str], None]]:
    """Show the state of work with no known end. It yields a function that takes a line of text."""
    if not is_compiled(rules):
        say(COMPILING)
    console = make_console(stderr=True)
    if sys.stderr.isatty() and console.is_interactive:
        with console.status(first, spinner="line", refresh_per_second=4) as status:
            yield lambda text: status.update(Text(text))
        return
    yield _Log().write
