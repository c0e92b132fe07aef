"""The main screen's layout, and how a frame is spread over its widgets."""

import numpy as np
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widget import Widget
from textual.widgets import Static

from evacsim.files import printable
from evactui.report.palette import Look
from evactui.report.picture import fitting_zoom
from evactui.watch import colouring
from evactui.watch.bars import Footer, Header
from evactui.watch.counters import Counters
from evactui.watch.lines import Lines
from evactui.watch.plots import Plots
from evactui.watch.room import Room
from evactui.watch.session import Frame

_SIDE = 42  # the columns that counters and plots need
_LEGEND = 34


class View(Widget):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self.look = look
        self.mode = colouring.MODES[0]
        self.header, self.footer = Header(), Footer()
        self.room, self.legend = Room(look), Lines(id="legend")
        self.counters, self.plots = Counters(), Plots(look)
        self.notice = Static(id="notice", markup=False)
        self._left = Vertical(self.room, self.legend, id="left")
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

    def show_room(self, frame: Frame, field: np.ndarray | None) -> None:
        self._arrange(frame)
        self.room.show(frame.plan, colouring.paint(frame, self.mode, field))
        self.legend.set_lines(list(colouring.legend(frame, self.mode, self.look).split("\n")))
        zoom = self.room.zoom
        title = f"Room · {self.mode}" + (
            f" · 1:{-zoom}" if zoom < 0 else f" · {zoom}:1" if self.room.chosen_zoom else ""
        )
        if self.room.border_title != title:
            self.room.border_title = title

    def _arrange(self, frame: Frame) -> None:
        """The room gets the largest zoom that leaves the other panes their columns."""
        width, height = self.size
        narrow = width < _SIDE + _LEGEND
        self.set_class(narrow, "narrow")
        self.set_class(height < 12, "short")
        zoom = fitting_zoom(frame.plan, width - max(_SIDE, width * 3 // 10) - 2, height - 6)
        needed = frame.plan.width * zoom if zoom > 0 else -(frame.plan.width // zoom)
        columns = width if narrow else max(needed + 2, _LEGEND, min(width - _SIDE - 4, width * 9 // 20))
        if columns != self._columns:
            self._columns = self._left.styles.width = columns
