"""The counters of the run so far, and its summary once it has ended."""

import numpy as np
from rich.text import Text

from evacsim.engine.results import Status
from evacsim.support.files import printable
from evactui.report.words import clock, count, number, seconds
from evactui.watch.session import Frame
from evactui.watch.widgets.lines import Lines

_EXIT_LINES = 3  # the most that the list of exits may fill


class Counters(Lines):
    """The pane of figures: how many are out, the flow and clogs, and the people by exit and by floor."""

    BORDER_TITLE = "Escaped"

    def show(self, frame: Frame, matches_stored: bool | None) -> None:
        """Draw a frame's figures, and fit the pane's height to them. `matches_stored` is None but after a replay."""
        lines = [self._progress(frame)]
        if frame.result.status == Status.RUNNING:
            lines += _live(frame)
        else:
            lines += _summary(frame)
        if matches_stored:
            lines.append(Text("matches the stored run", "green"))
        elif matches_stored is not None:
            lines.append(Text("differs from the stored run", "bold red"))
        lines += self._exits(frame) + self._floors(frame)
        if len(lines) != self.size.height:
            self.styles.height = len(lines) + 2  # with the border
        self.set_lines(lines)

    def _progress(self, frame: Frame) -> Text:
        """Return the line with the people out and left, and a bar of their shares."""
        result = frame.result
        digits = len(str(result.people))
        words = f"{result.escaped:>{digits}} / {result.people}  {result.people - result.escaped:>{digits}} left  "
        width = max(self.size.width - len(words), 0)
        done = width * result.escaped // result.people
        return Text.assemble((words, "bold"), ("━" * done, "bright_green"), ("─" * (width - done), "dim"))

    def _exits(self, frame: Frame) -> list[Text]:
        """Return the lines with the people out by each exit, and while the run goes on its flow."""
        names, entries = frame.scenario.exit_names, []
        for index, escaped in enumerate(np.bincount(frame.result.exit, minlength=len(names))):
            state: tuple[str, str] = ("", "")
            if index not in frame.snapshot.open_exits:
                state = ("closed", "bold red")
            elif len(names) > 1 and frame.result.status == Status.RUNNING:
                state = (f"{frame.exit_flows[index]:.1f}/s", "dim")
            entries.append(Text.assemble((printable(names[index])[:14], "green"), f" {escaped:<3} ", state))
        return self._wrapped(entries, _EXIT_LINES, "more exit", ": press d")

    def _floors(self, frame: Frame) -> list[Text]:
        """Return the lines with the people on stairs and on each floor; none for one floor, or once all are out."""
        if len(frame.on_floors) == 1 or frame.result.finished:
            return []
        digits = len(str(max(map(abs, frame.on_floors))))
        entries = [
            Text.assemble((f"{floor:>{digits}}:", "dim"), f"{left:<3}") for floor, left in frame.on_floors.items()
        ]
        heading = _pairs(("left on stairs", str(sum(frame.on_stairs.values())))) + Text(", by floor:", "dim")
        return [heading, *self._wrapped(entries, max(self.app.size.height // 6, 2), "more floor", gap=" ")]

    def _wrapped(self, entries: list[Text], most: int, rest: str, hint: str = "", gap: str = "  ") -> list[Text]:
        """Return entries packed into at most `most` lines.

        If some do not fit, one more line counts them by the noun `rest`, and ends with `hint`.
        """
        lines = [entries[0]]
        for index, entry in enumerate(entries[1:], 1):
            if lines[-1].cell_len + len(gap) + len(entry.plain.rstrip()) <= self.size.width:
                lines[-1] = Text(gap).join([lines[-1], entry])
            elif len(lines) < most:
                lines.append(entry)
            else:
                lines.append(Text(f"and {count(len(entries) - index, rest)}{hint}", "dim"))
                break
        for line in lines:
            line.rstrip()
        return lines


def _pairs(*pairs: tuple[str, str]) -> Text:
    """Return a line of values, each after its dimmed label."""
    return Text("  ").join(Text.assemble((f"{label} ", "dim"), value) for label, value in pairs)


def _tipping(frame: Frame) -> Text:
    """Return when the crowd tipped, or that it has not; empty for one that cannot."""
    step = frame.result.tipped_step
    if step:
        return Text(f"tipped at {clock(step * frame.result.step_s)}", "bold bright_red")
    return Text("not tipped" if frame.result.can_tip else "", "dim")


def _live(frame: Frame) -> list[Text]:
    """Return the lines of a run that goes on: its flow and clogs, the crowd's mood, and who is shut in."""
    clogs = ("clog", f"{frame.clog_s:4.1f} s"), ("longest", f"{frame.longest_clog_s:.0f} s")
    people = frame.snapshot
    mood = [("competing", f"{people.competing.sum() / max(len(people.person), 1):4.0%}")]
    if people.delayed.any():
        mood.append(("waiting", f"{people.delayed.sum():,}"))
    lines = [_pairs(("flow", f"{frame.flow:.2f}/s"), *clogs), _pairs(*mood) + "  " + _tipping(frame)]
    if frame.shut_in:
        lines.append(Text(f"{frame.shut_in:,} shut in", "bold red"))
    return lines


def _summary(frame: Frame) -> list[Text]:
    """Return the lines of a run that has ended: how it did, its mean flow and longest clog, and its tipping."""
    result = frame.result
    if result.finished:
        head = Text(f"Everyone is out after {clock(frame.time_s)} ({frame.time_s:,.10g} s)", "bold bright_green")
    else:
        cause = "shut in" if result.status == Status.SHUT_IN else "inside at the step limit"
        head = Text(f"Unfinished: {result.people - result.escaped:,} {cause}", "bold bright_red")
    mean_flow = result.escaped / frame.time_s if frame.time_s else 0
    lines = [head, _pairs(("mean flow", f"{number(mean_flow, 2)}/s"), ("longest clog", seconds(frame.longest_clog_s)))]
    tipping = _tipping(frame)
    if tipping:
        lines.append(tipping)
    return lines
