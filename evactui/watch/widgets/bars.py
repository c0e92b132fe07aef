"""The single lines above and below the panes."""

import math

from rich.style import Style
from rich.text import Text

from evacsim.engine.results import Status
from evacsim.support.files import printable
from evactui.report.words import clock, count
from evactui.watch.session import Frame
from evactui.watch.widgets.lines import Lines

# For each state, in the order shown; the last number is the order in which a narrow terminal drops them.
_VIEW_HINTS = (("c", "Colour", "colour", 5), ("w", "Whole screen", "whole_screen", 6), ("tab", "Plot", "next_tab", 9))
_FLOOR_HINT = ("f", "Floor", "floor(1)", 3)
_LAST_HINTS = (("?", "Help", "help", 0), ("q", "Quit", "quit", 1))
_HINTS = {
    "running": (
        ("space", "Pause", "pause", 2),
        ("+/-", "Speed", "speed(1)", 4),
        ("b", "Rewind", "rewind", 11),
        ("n", "Next run", "other_run(1)", 7),
        ("a", "Scare", "aim", 8),
        ("d", "Doors", "doors", 10),
    ),
    "paused": (
        ("space", "Resume", "pause", 2),
        (".", "Step", "step", 4),
        ("b", "Rewind", "rewind", 8),
        ("n", "Next run", "other_run(1)", 7),
        ("a", "Scare", "aim", 10),
        ("d", "Doors", "doors", 11),
    ),
    "ended": (("r", "Restart", "restart", 2), ("n", "Next run", "other_run(1)", 2), ("b", "Rewind", "rewind", 4)),
}


class Header(Lines):
    def show(self, frame: Frame, speed: float, paused: bool) -> None:
        state = "ended" if frame.result.status != Status.RUNNING else "paused" if paused else "▶"
        pace = "max" if math.isinf(speed) else f"{speed:g}×"
        exact = f"{frame.time_s % 1:.2f}"[1:] if paused else ""
        right = Text(f" {state} {pace}  {clock(frame.time_s)}{exact} ", "bold")
        facts = f" · seed {frame.scenario.run.seed} · run {frame.result.run}"
        if frame.has_cells or frame.snapshot.strength:
            facts += f" · J {frame.snapshot.strength:.4g}"
        if frame.interventions:
            facts += f" · {count(frame.interventions, 'change')}"
        name = Text(" " + printable(frame.scenario.name), "bold")
        room = max(self.size.width - right.cell_len, 1)
        name.truncate(max(room - len(facts), 10), overflow="ellipsis")
        left = Text.assemble(name, facts)
        left.truncate(room, overflow="ellipsis", pad=True)
        self.set_lines([Text.assemble(left, right)])


class Footer(Lines):
    """The main keys; or, for a moment, a message in their place."""

    def show(self, message: str, state: str, *, storeyed: bool) -> None:
        if message:
            self.set_lines([Text(" " + printable(message), "bold bright_yellow")])
            return
        hints = [*_HINTS[state], *([_FLOOR_HINT] if storeyed else []), *_VIEW_HINTS, *_LAST_HINTS]
        while len(hints) > 1 and sum(len(key) + len(words) + 3 for key, words, *_ in hints) > self.size.width + 1:
            hints.remove(max(hints, key=lambda hint: hint[3]))
        entries = [Text.assemble((key, "bold bright_cyan"), f" {words}") for key, words, *_ in hints]
        for entry, hint in zip(entries, hints, strict=True):
            entry.stylize(Style.from_meta({"@click": f"app.{hint[2]}"}))
        self.set_lines([Text.assemble(" ", Text("  ").join(entries))])
