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
_LEGEND = 34  # the columns that the legend needs
_SHORT = 12  # with fewer rows, the stylesheet's compact layout applies
_BORDER = 2  # the columns of a pane's border
_ROWS_ROUND_PLAN = 6  # header, footer, legend and border


class View(Widget):
    """The main screen: the plan and its legend beside the counters and plots, between header and footer."""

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
        """Yield the widgets from top to bottom."""
        yield self.header
        yield self.notice
        with Horizontal(id="panes"):
            yield self._left
            yield Vertical(self.counters, self.plots, id="right")
        yield self.footer

    def set_notice(self, *lines: str, error: bool = False) -> None:
        """Show a message under the header until it is replaced. Empty lines hide it."""
        self.notice.update(Text("\n".join(map(printable, lines))))
        self.notice.display = any(lines)
        self.notice.set_class(error, "error")

    @property
    def room(self) -> PlanPane:
        """The pane that shows the plan."""
        return self._cells if self._cells.display else self._floors

    def show_room(self, frame: Frame, field: Callable[[int], np.ndarray]) -> None:
        """Draw a frame's plan and legend in the present colour mode. `field` gives the floor field of a floor."""
        self._cells.display, self._floors.display = frame.has_cells, not frame.has_cells
        self._arrange(frame)
        colours = colouring.colours_of(frame, self.mode, field)
        self.room.show(frame, colours)
        self.legend.set_lines(colouring.legend(frame, self.mode, colours, self.look))
        self.room.mode = self.mode
        self.room.retitle()

    def _arrange(self, frame: Frame) -> None:
        """Lay out the panes. The plan gets all that it can use of the columns that the others leave."""
        width, height = self.size
        narrow = width < _SIDE + _LEGEND
        self.set_class(narrow, "narrow")
        self.set_class(height < _SHORT, "short")
        self.set_class(self.whole_screen, "whole")
        side = max(_SIDE, width * 3 // 10)
        needed = self.room.columns_wanted(frame, width - side - _BORDER, height - _ROWS_ROUND_PLAN)
        for_small_plan = min(width - _SIDE - 2 * _BORDER, width * 9 // 20)
        columns = max(needed + _BORDER, _LEGEND, for_small_plan)
        if narrow or self.whole_screen:
            columns = width
        if columns != self._columns:
            self._columns = self._left.styles.width = columns
