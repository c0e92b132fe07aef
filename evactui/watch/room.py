"""The lattice, with zoom, pan and a cursor."""

import numpy as np
from rich.segment import Segment
from textual import events
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from evacsim.geometry.plan import Plan
from evactui.report import picture
from evactui.report.palette import CURSOR, Look

_CLOSEST = 8


class Room(Widget):
    """Draws a picture of palette codes. Only the lines that changed are sent again."""

    ALLOW_SELECT = False

    class Clicked(Message):
        def __init__(self, x: int, y: int) -> None:
            super().__init__()
            self.x, self.y = x, y

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.look = look
        self.chosen_zoom: int | None = None
        self.cursor: tuple[int, int] | None = None
        self.centre = (0.0, 0.0)
        self._plan: Plan | None = None
        self._picture = np.zeros((1, 1), np.uint8)
        self._rows = np.zeros((0, 0), np.uint16)
        self._corner = (0, 0)  # the pixel of the zoomed plan at the pane's lower left

    @property
    def zoom(self) -> int:
        """n > 0 is n pixels a cell, and -n is n cells a pixel. A character is two pixels high."""
        return self.chosen_zoom or self._fitting_zoom()

    def show(self, plan: Plan, codes: np.ndarray) -> None:
        if self._plan is None or plan.floor.shape != self._plan.floor.shape:
            self.chosen_zoom, self.cursor = None, None
            self.centre = (float(plan.doors[0].cells[0][0]), float(plan.doors[0].cells[0][1]))
        self._plan, self._picture = plan, codes
        self.redraw()

    def zoom_by(self, direction: int) -> None:
        fit = self._fitting_zoom()
        levels = sorted({fit, *(z for z in (-32, -16, -8, -4, -2, 1, 2, 4, _CLOSEST) if z > fit)})
        place = int(np.searchsorted(levels, self.zoom)) + direction
        self.chosen_zoom = levels[min(place, len(levels) - 1)] if place > 0 else None
        self.redraw()

    def shift(self, east: int, north: int) -> None:
        """Move the cursor if there is one, else the view."""
        height, width = self._picture.shape
        if self.cursor:
            stride = max(1, -self.zoom)
            x, y = self.cursor[0] + east * stride, self.cursor[1] + north * stride
            self.centre = self.cursor = (min(max(x, 0), width - 1), min(max(y, 0), height - 1))
        else:
            reach_x, reach_y = self.size.width / 2 / self._scale, self.size.height / self._scale
            across = min(max(self.centre[0], reach_x), width - reach_x)
            along = min(max(self.centre[1], reach_y), height - reach_y)
            self.centre = (across + east * reach_x / 2, along + north * reach_y / 2)
        self.redraw()

    def cell_at(self, column: int, row: int) -> tuple[int, int] | None:
        """The cell under a character; of its two pixels, the one that shows an exit, else the upper."""
        height, width = self._picture.shape
        x = int((self._corner[0] + column) // self._scale)
        ys = [int((self._corner[1] + 2 * (self.size.height - row) - half) // self._scale) for half in (1, 2)]
        cells = [(x, y) for y in ys if 0 <= x < width and 0 <= y < height]
        doors = [(x, y) for x, y in cells if self._plan and self._plan.door_at[y, x] >= 0]
        return next(iter(doors + cells), None)

    def redraw(self) -> None:
        rows = picture.pair_rows(self._pixels()[::-1])
        old, self._rows = self._rows, rows
        if old.shape != rows.shape:
            self.refresh()
            return
        regions = []
        for y in np.flatnonzero((old != rows).any(axis=1)).tolist():
            # Textual sends a line from the widget's left edge, so only where the changes end matters.
            regions.append(Region(0, y, int(np.flatnonzero(old[y] != rows[y])[-1]) + 1, 1))
        if regions:
            self.refresh(*regions)

    def render_line(self, y: int) -> Strip:
        if y >= len(self._rows) or not self._rows.shape[1]:
            return Strip.blank(self.size.width, self.rich_style)
        blank = self.rich_style  # only where it shows, since each colour costs bytes
        row = picture.segments(self._rows[y], self.look)
        return Strip([Segment(text, style if style and style.bgcolor else blank + style) for text, style, _ in row])

    def on_resize(self) -> None:
        self.redraw()

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if offset and (cell := self.cell_at(*offset)):
            self.post_message(self.Clicked(*cell))

    def on_mouse_scroll_up(self) -> None:
        self.zoom_by(1)

    def on_mouse_scroll_down(self) -> None:
        self.zoom_by(-1)

    @property
    def _scale(self) -> float:
        return self.zoom if self.zoom > 0 else -1 / self.zoom

    def _fitting_zoom(self) -> int:
        return picture.fitting_zoom(self._plan, *self.size) if self._plan else 1

    def _pixels(self) -> np.ndarray:
        """The pane's pixels, from the bottom up."""
        codes, zoom = self._picture, self.zoom
        if self.cursor:
            codes = codes.copy()
            codes[self.cursor[::-1]] = CURSOR
        if zoom < 0:
            codes = picture.shrink(codes, -zoom)
        grow = max(zoom, 1)
        corner, index = [], []
        for pane, cells, centre in zip(
            (self.size.width, 2 * self.size.height), codes.shape[::-1], self.centre, strict=True
        ):
            spare = cells * grow - pane
            start = spare // 2 if spare <= 0 else min(max(round(centre * self._scale - pane / 2), 0), spare)
            # Large cells should fill whole characters; and in letters, the bottom wall needs a line of its own.
            parity = int(self.look.lettered and grow == 1)
            corner.append(start + (start + parity) % 2 * (start < 0))
            index.append(np.clip((corner[-1] + np.arange(pane)) // grow + 1, 0, cells + 1))
        self._corner = (corner[0], corner[1])
        return np.pad(codes, 1)[np.ix_(index[1], index[0])]
