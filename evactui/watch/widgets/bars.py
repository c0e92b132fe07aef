"""The single lines above and below the panes."""

import math
from typing import NamedTuple

from rich.style import Style
from rich.text import Text

from evacsim.engine.results import Status
from evacsim.support.files import printable
from evactui.report.words import clock, count
from evactui.watch.session import Frame
from evactui.watch.widgets.lines import Lines

_SHORTEST_NAME = 10  # columns that the scenario's name keeps, before the facts are cut


class _Hint(NamedTuple):
    """A key in the footer. A narrow terminal drops the highest `rank` first."""

    key: str
    words: str
    action: str
    rank: int

    @property
    def columns(self) -> int:
        """Its width, with the gap to the next."""
        return len(self.key) + len(self.words) + 3

    def text(self) -> Text:
        """Return the key and its words, which run the action when clicked."""
        text = Text.assemble((self.key, "bold bright_cyan"), f" {self.words}")
        text.stylize(Style.from_meta({"@click": f"app.{self.action}"}))
        return text


# For each state, in the order shown.
_HINTS = {
    "running": (
        _Hint("space", "Pause", "pause", rank=2),
        _Hint("+/-", "Speed", "speed(1)", rank=4),
        _Hint("b", "Rewind", "rewind", rank=11),
        _Hint("n", "Next run", "other_run(1)", rank=7),
        _Hint("a", "Scare", "aim", rank=8),
        _Hint("d", "Doors", "doors", rank=10),
    ),
    "paused": (
        _Hint("space", "Resume", "pause", rank=2),
        _Hint(".", "Step", "step", rank=4),
        _Hint("b", "Rewind", "rewind", rank=8),
        _Hint("n", "Next run", "other_run(1)", rank=7),
        _Hint("a", "Scare", "aim", rank=10),
        _Hint("d", "Doors", "doors", rank=11),
    ),
    "ended": (
        _Hint("r", "Restart", "restart", rank=2),
        _Hint("n", "Next run", "other_run(1)", rank=2),
        _Hint("b", "Rewind", "rewind", rank=4),
    ),
}
_FLOOR_HINT = _Hint("f", "Floor", "floor(1)", rank=3)
_LAST_HINTS = (
    _Hint("c", "Colour", "colour", rank=5),
    _Hint("w", "Whole screen", "whole_screen", rank=6),
    _Hint("tab", "Plot", "next_tab", rank=9),
    _Hint("?", "Help", "help", rank=0),
    _Hint("q", "Quit", "quit", rank=1),
)


class Header(Lines):
    """The top line: which run this is on the left, and its state, speed and clock on the right."""

    def show(self, frame: Frame, speed: float, paused: bool) -> None:
        """Draw the line for a frame. Where it is too long, the scenario's name is cut first."""
        right = _playback(frame, speed, paused=paused)
        facts = f" · seed {frame.scenario.run.seed} · run {frame.result.run}"
        if frame.has_cells or frame.snapshot.strength:
            facts += f" · J {frame.snapshot.strength:.4g}"
        if frame.interventions:
            facts += f" · {count(frame.interventions, 'change')}"
        name = Text(" " + printable(frame.scenario.name), "bold")
        columns = max(self.size.width - right.cell_len, 1)
        name.truncate(max(columns - len(facts), _SHORTEST_NAME), overflow="ellipsis")
        left = Text.assemble(name, facts)
        left.truncate(columns, overflow="ellipsis", pad=True)
        self.set_lines([Text.assemble(left, right)])


def _playback(frame: Frame, speed: float, *, paused: bool) -> Text:
    """Return the run's state, its speed and its clock, which has hundredths of a second while paused."""
    if frame.result.status != Status.RUNNING:
        state = "ended"
    elif paused:
        state = "paused"
    else:
        state = "▶"
    pace = "max" if math.isinf(speed) else f"{speed:g}×"
    hundredths = f"{frame.time_s % 1:.2f}"[1:] if paused else ""
    return Text(f" {state} {pace}  {clock(frame.time_s)}{hundredths} ", "bold")


class Footer(Lines):
    """The main keys; or, for a moment, a message in their place."""

    def show(self, message: str, state: str, *, storeyed: bool) -> None:
        """Draw the message if there is one, and otherwise the keys that fit, for "running", "paused" or "ended"."""
        if message:
            self.set_lines([Text(" " + printable(message), "bold bright_yellow")])
            return
        hints = list(_HINTS[state])
        if storeyed:
            hints.append(_FLOOR_HINT)
        hints += _LAST_HINTS
        while len(hints) > 1 and sum(hint.columns for hint in hints) > self.size.width + 1:
            hints.remove(max(hints, key=lambda hint: hint.rank))
        self.set_lines([Text.assemble(" ", Text("  ").join(hint.text() for hint in hints))])
