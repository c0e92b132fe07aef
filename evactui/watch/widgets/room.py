"""A plan of cells, with zoom, pan and a cursor."""

from typing import Any

import numpy as np
from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip

from evacsim.geometry.grid.plan import Plan
from evactui.report.terminal import picture
from evactui.report.terminal.palette import CURSOR, Look
from evactui.watch.session import Frame
from evactui.watch.widgets.colouring import Colours
from evactui.watch.widgets.plan_pane import PlanPane

_ZOOMS = (-32, -16, -8, -4, -2, 1, 2, 4, 8)


class Room(PlanPane):
    """The pane that draws a plan of cells, as a picture of palette codes. `centre` and `cursor` are in cells."""

    def __init__(self, look: Look) -> None:
        super().__init__(look)
        self.chosen_zoom: int | None = None
        self.centre = (0.0, 0.0)
        self._plan: Plan | None = None
        self._picture = np.zeros((1, 1), np.uint8)
        self._rows = np.zeros((0, 0), np.uint16)
        self._corner = (0, 0)  # the pixel of the zoomed plan at the pane's lower left

    @property
    def zoom(self) -> int:
        """The zoom in use: n > 0 is n pixels a cell, and -n is n cells a pixel. A character is two pixels high."""
        return self.chosen_zoom or self._fitting_zoom()

    @property
    def heading(self) -> str:
        """The word "Room", with the scale if the plan is shrunk or the user has zoomed."""
        if self.zoom < 0:
            return f"Room · 1:{-self.zoom}"
        if self.chosen_zoom:
            return f"Room · {self.zoom}:1"
        return "Room"

    def columns_wanted(self, frame: Frame, columns: int, rows: int) -> int:
        """Return the plan's width in columns, at the largest zoom at which it fits."""
        zoom = picture.fitting_zoom(frame.plan, columns, rows)
        return frame.plan.width * zoom if zoom > 0 else -(frame.plan.width // zoom)

    def show(self, frame: Frame, colours: Colours) -> None:
        """Draw a frame. A plan of another size resets the view, and centres it on the first exit."""
        plan, people = frame.plan, frame.snapshot
        assert isinstance(plan, Plan)
        codes = picture.plan_picture(plan, people.open_exits)
        shading = colours.ground(0)
        if shading:
            codes = np.where(plan.floor & (shading.codes > 0), shading.codes, codes)
        shown = colours.people > 0
        codes[people.y[shown], people.x[shown]] = colours.people[shown]
        if self._plan is None or plan.floor.shape != self._plan.floor.shape:
            self.chosen_zoom, self.cursor = None, None
            door_x, door_y = plan.doors[0].cells[0]
            self.centre = (float(door_x), float(door_y))
        self._plan, self._picture = plan, codes
        self.redraw()

    def fit(self) -> None:
        """Let the zoom follow the pane's size again."""
        self.chosen_zoom = None

    def aim(self, frame: Frame) -> None:
        """Put the cursor on the person nearest to the crowd's middle."""
        people = frame.snapshot
        if len(people.x):
            nearest = np.hypot(people.x - people.x.mean(), people.y - people.y.mean()).argmin()
            self.cursor = (int(people.x[nearest]), int(people.y[nearest]))

    def scare_at_cursor(self) -> dict[str, Any]:
        """Return the `alarm` of an event at the cursor's cell."""
        return {"x": self.cursor[0], "y": self.cursor[1]}

    def action_at(self, column: int, row: int) -> dict[str, Any] | None:
        """Return a switch for a click on an exit, and a scare for one on the floor."""
        cell = self.cell_at(column, row)
        if cell is None or self._plan is None:
            return None
        x, y = cell
        door = self._plan.door_at[y, x]
        if door >= 0:
            return {"switch": self._plan.doors[door].name}
        if self._plan.floor[y, x]:
            return {"alarm": {"x": x, "y": y}}
        return None

    def zoom_by(self, direction: int) -> None:
        """Zoom in (1) or out (-1) by one level, but no further out than the whole plan."""
        fit = self._fitting_zoom()
        levels = sorted({fit, *(zoom for zoom in _ZOOMS if zoom > fit)})
        place = int(np.searchsorted(levels, self.zoom)) + direction
        self.chosen_zoom = levels[min(place, len(levels) - 1)] if place > 0 else None
        self.redraw()

    def shift(self, east: int, north: int) -> None:
        """Move the cursor if there is one, and otherwise the view by a quarter of the pane."""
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
        """Return the cell under a character; of its two pixels, the one that shows an exit, else the upper."""
        height, width = self._picture.shape
        x = int((self._corner[0] + column) // self._scale)
        ys = [int((self._corner[1] + 2 * (self.size.height - row) - half) // self._scale) for half in (1, 2)]
        cells = [(x, y) for y in ys if 0 <= x < width and 0 <= y < height]
        doors = [(x, y) for x, y in cells if self._plan and self._plan.door_at[y, x] >= 0]
        return next(iter(doors + cells), None)

    def redraw(self) -> None:
        """Draw the last picture, and repaint the lines that changed."""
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
        """Return line `y` for Textual to paint."""
        if y >= len(self._rows) or not self._rows.shape[1]:
            return Strip.blank(self.size.width, self.rich_style)
        blank = self.rich_style  # only where it shows, since each colour costs bytes
        row = picture.segments(self._rows[y], self.look)
        return Strip([Segment(text, style if style and style.bgcolor else blank + style) for text, style, _ in row])

    @property
    def _scale(self) -> float:
        """The pixels across one cell."""
        return self.zoom if self.zoom > 0 else -1 / self.zoom

    def _fitting_zoom(self) -> int:
        """Return the largest zoom at which the whole plan shows."""
        return picture.fitting_zoom(self._plan, *self.size) if self._plan else 1

    def _pixels(self) -> np.ndarray:
        """Return the pane's pixels as palette codes, from the bottom up."""
        codes, zoom = self._picture, self.zoom
        if self.cursor:
            codes = codes.copy()
            codes[self.cursor[::-1]] = CURSOR
        if zoom < 0:
            codes = picture.shrink(codes, -zoom)
        height, width = codes.shape
        left, columns = self._along_axis(self.size.width, width, self.centre[0])
        bottom, rows = self._along_axis(2 * self.size.height, height, self.centre[1])
        self._corner = (left, bottom)
        return np.pad(codes, 1)[np.ix_(rows, columns)]

    def _along_axis(self, pixels: int, cells: int, centre: float) -> tuple[int, np.ndarray]:
        """Place the pane on one axis of the picture, which is `cells` long after any shrinking.

        Return the pixel of the zoomed plan at which the pane starts, and for each of its `pixels` an index into the
        picture with a blank border of one cell.
        """
        grow = max(self.zoom, 1)
        spare = cells * grow - pixels
        if spare <= 0:  # the whole plan shows, in the middle
            start = spare // 2
        else:
            centred = round(centre * self._scale - pixels / 2)
            start = min(max(centred, 0), spare)
        if start < 0:
            # Large cells should fill whole characters; and in letters, the bottom wall needs a line of its own.
            parity = int(self.look.lettered and grow == 1)
            start += (start + parity) % 2
        return start, np.clip((start + np.arange(pixels)) // grow + 1, 0, cells + 1)
