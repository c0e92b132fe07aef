"""The counters of the run so far, and its summary once it has ended."""

import numpy as np
from rich.text import Text

from evacsim.files import printable
from evactui.report.words import clock, count, number, seconds
from evactui.watch.lines import Lines
from evactui.watch.session import Frame

_EXIT_LINES = 3


class Counters(Lines):
    BORDER_TITLE = "Escaped"

    def show(self, frame: Frame, matches_stored: bool | None) -> None:
        lines = [self._progress(frame), *(_live(frame) if frame.result.status == "running" else _summary(frame))]
        if matches_stored is not None:
            lines.append(
                Text("matches the stored run", "green")
                if matches_stored
                else Text("differs from the stored run", "bold red")
            )
        lines += self._exits(frame)
        if len(lines) != self.size.height:
            self.styles.height = len(lines) + 2
        self.set_lines(lines)

    def _progress(self, frame: Frame) -> Text:
        result = frame.result
        digits = len(str(result.people))
        words = f"{result.escaped:>{digits}} / {result.people}  {result.people - result.escaped:>{digits}} left  "
        width = max(self.size.width - len(words), 0)
        done = width * result.escaped // result.people
        return Text.assemble((words, "bold"), ("━" * done, "bright_green"), ("─" * (width - done), "dim"))

    def _exits(self, frame: Frame) -> list[Text]:
        doors, lines = frame.plan.doors, [Text()]
        for index, escaped in enumerate(np.bincount(frame.result.exit, minlength=len(doors))):
            closed = ("" if index in frame.snapshot.open_exits else " closed", "bold red")
            entry = Text.assemble((printable(doors[index].name)[:14], "green"), f" {escaped:<3}", closed, "  ")
            if lines[-1] and lines[-1].cell_len + entry.cell_len > self.size.width + 2:
                if len(lines) == _EXIT_LINES:
                    return [*lines, Text(f"and {count(len(doors) - index, 'more exit')}: press d", "dim")]
                lines.append(Text())
            lines[-1] += entry
        for line in lines:
            line.rstrip()
        return lines


def _pairs(*pairs: tuple[str, str]) -> Text:
    return Text("  ").join(Text.assemble((f"{label} ", "dim"), value) for label, value in pairs)


def _tipping(frame: Frame) -> Text:
    step = frame.result.tipped_step
    if step:
        return Text(f"tipped at {clock(step * frame.result.step_s)}", "bold bright_red")
    return Text("not tipped" if frame.result.can_tip else "", "dim")


def _live(frame: Frame) -> list[Text]:
    clogs = ("clog", f"{frame.clog_s:4.1f} s"), ("longest", f"{frame.longest_clog_s:.0f} s")
    mood = _pairs(("competing", f"{frame.snapshot.competing.mean():4.0%}"))
    shut_in = [Text(f"{frame.shut_in:,} shut in", "bold red")] * bool(frame.shut_in)
    return [_pairs(("flow", f"{frame.flow:.2f}/s"), *clogs), Text.assemble(mood, "  ", _tipping(frame)), *shut_in]


def _summary(frame: Frame) -> list[Text]:
    result = frame.result
    if result.finished:
        head = Text(f"Everyone is out after {clock(frame.time_s)} ({frame.time_s:,.10g} s)", "bold bright_green")
    else:
        cause = "shut in" if result.status == "shut_in" else "inside at the step limit"
        head = Text(f"Unfinished: {result.people - result.escaped:,} {cause}", "bold bright_red")
    flow = _pairs(
        ("mean flow", f"{number(result.escaped / frame.time_s if frame.time_s else 0, 2)}/s"),
        ("longest clog", seconds(frame.longest_clog_s)),
    )
    return [head, flow, *filter(None, [_tipping(frame)])]
