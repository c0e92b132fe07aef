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

COMPILING = "Compiling the kernel. This happens once, and takes up to half a minute."


class _Pace:
    """Turns progress into words. The clock starts with the first new run, so that compiling does not count."""

    def __init__(self, unit: str) -> None:
        self.unit = unit
        self.start: tuple[float, int] | None = None
        self.done = 0

    def describe(self, progress: Progress) -> str:
        if progress.done != self.done:
            self.done = progress.done
            note_runs()
        fresh, now = progress.done - progress.resumed, time.monotonic()
        text = f"{progress.done:,} of {progress.total:,} {self.unit}"
        if progress.resumed:
            text += f" ({progress.resumed:,} from disk)"
        if not fresh:
            self.start = None
        elif self.start is None:
            self.start = (now, fresh)
        elif fresh > self.start[1]:
            text += (
                f", {clock((progress.total - progress.done) * (now - self.start[0]) / (fresh - self.start[1]))} left"
            )
        return text


@contextmanager
def progress_display(rules: RuleSet = "paper", unit: str = "runs") -> Iterator[Callable[..., None]]:
    """Yields a function that takes a `Progress`, and optionally the name of what is being run."""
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
    started = time.monotonic()
    due = started

    def log(progress: Progress, label: str = "") -> None:
        nonlocal due
        words, now = pace.describe(progress), time.monotonic()
        if now >= due:
            say(f"{label} {words}".strip())
            due = _next_line_at(started, now)

    yield log


@contextmanager
def status_display(rules: RuleSet, first: str) -> Iterator[Callable[[str], None]]:
    """For work with no known end. Yields a function that takes a line of text."""
    if not is_compiled(rules):
        say(COMPILING)
    console = make_console(stderr=True)
    if sys.stderr.isatty() and console.is_interactive:
        with console.status(first, spinner="line", refresh_per_second=4) as status:
            yield lambda text: status.update(Text(text))
        return
    started = due = time.monotonic()

    def log(text: str) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            say(text)
            due = _next_line_at(started, now)

    yield log


def _next_line_at(started: float, now: float) -> float:
    return now + min(max(5, (now - started) / 4), 120)
