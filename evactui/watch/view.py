"""The main screen's layout, and how a frame is spread over its widgets."""

from collections.abc import Callable

import numpy as np
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widget import Widget
from textual.widgets import Static

from evacsim.support.files import printable
from evactui.report.terminal.palette import Look
from evactui.watch.session import Frame
from evactui.watch.widgets import colouring
from evactui.watch.widgets.bars import Footer, Header
from evactui.watch.widgets.counters import Counters
from evactui.watch.widgets.floors import Floors
from evactui.watch.widgets.lines import Lines
from evactui.watch.widgets.plan_pane import PlanPane
from evactui.watch.widgets.plots import Plots
from evactui.watch.widgets.room import Room

_SIDE = 42  # the columns that counters and plots need
_LEGEND = 34


class View(Widget):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self.look = look
        self.mode = colouring.MODES[0]
        self.header, self.footer = Header(), Footer()
        self.whole_screen = False
        self._cells, self._floors, self.legend = Room(look), Floors(look), Lines(id="legend")
        self._floors.display = False
        self.counters, self.plots = Counters(), Plots(look)
        self.notice = Static(id="notice", markup=False)
        self._left = Vertical(self._cells, self._floors, self.legend, id="left")
        self._columns = 0

    def compose(self) -> ComposeResult:
        yield self.header
        yield self.notice
        with Horizontal(id="panes"):
            yield self._left
            yield Vertical(self.counters, self.plots, id="right")
        yield self.footer

    def set_notice(self, *lines: str, error: bool = False) -> None:
        """A message that stays until it is replaced."""
        self.notice.update(Text("\n".join(map(printable, lines))))
        self.notice.display = any(lines)
        self.notice.set_class(error, "error")

    @property
    def room(self) -> PlanPane:
        """The pane that shows the plan."""
        return self._cells if self._cells.display else self._floors

    def show_room(self, frame: Frame, field: Callable[[int], np.ndarray]) -> None:
        self._cells.display, self._floors.display = frame.has_cells, not frame.has_cells
        self._arrange(frame)
        colours = colouring.colours_of(frame, self.mode, field)
        self.room.show(frame, colours)
        self.legend.set_lines(colouring.legend(frame, self.mode, colours, self.look))
        self.room.mode = self.mode
        self.room.retitle()

    def _arrange(self, frame: Frame) -> None:
        """The plan gets all that it can use of the columns that the other panes leave."""
        width, height = self.size
        narrow = width < _SIDE + _LEGEND
        self.set_class(narrow, "narrow")
        self.set_class(height < 12, "short")
        self.set_class(self.whole_screen, "whole")
        needed = self.room.columns_wanted(frame, width - max(_SIDE, width * 3 // 10) - 2, height - 6)
        columns = max(needed + 2, _LEGEND, min(width - _SIDE - 4, width * 9 // 20))
        if narrow or self.whole_screen:
            columns = width
        if columns != self._columns:
            self._columns = self._left.styles.width = columns
