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

_CLOSEST = 8


class Room(PlanPane):
    """Draws a picture of palette codes."""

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
        """n > 0 is n pixels a cell, and -n is n cells a pixel. A character is two pixels high."""
        return self.chosen_zoom or self._fitting_zoom()

    @property
    def heading(self) -> str:
        return "Room" + (f" · 1:{-self.zoom}" if self.zoom < 0 else f" · {self.zoom}:1" if self.chosen_zoom else "")

    def columns_wanted(self, frame: Frame, columns: int, rows: int) -> int:
        zoom = picture.fitting_zoom(frame.plan, columns, rows)
        return frame.plan.width * zoom if zoom > 0 else -(frame.plan.width // zoom)

    def show(self, frame: Frame, colours: Colours) -> None:
        plan, people = frame.plan, frame.snapshot
        assert isinstance(plan, Plan)
        codes = picture.plan_picture(plan, people.open_exits)
        if shading := colours.ground(0):
            codes = np.where(plan.floor & (shading.codes > 0), shading.codes, codes)
        shown = colours.people > 0
        codes[people.y[shown], people.x[shown]] = colours.people[shown]
        if self._plan is None or plan.floor.shape != self._plan.floor.shape:
            self.chosen_zoom, self.cursor = None, None
            self.centre = (float(plan.doors[0].cells[0][0]), float(plan.doors[0].cells[0][1]))
        self._plan, self._picture = plan, codes
        self.redraw()

    def fit(self) -> None:
        self.chosen_zoom = None

    def aim(self, frame: Frame) -> None:
        """On the person nearest to the crowd's middle."""
        people = frame.snapshot
        if len(people.x):
            nearest = np.hypot(people.x - people.x.mean(), people.y - people.y.mean()).argmin()
            self.cursor = (int(people.x[nearest]), int(people.y[nearest]))

    def scare_at_cursor(self) -> dict[str, Any]:
        return {"x": self.cursor[0], "y": self.cursor[1]}

    def action_at(self, column: int, row: int) -> dict[str, Any] | None:
        cell = self.cell_at(column, row)
        if cell is None or self._plan is None:
            return None
        if (door := self._plan.door_at[cell[::-1]]) >= 0:
            return {"switch": self._plan.doors[door].name}
        return {"alarm": {"x": cell[0], "y": cell[1]}} if self._plan.floor[cell[::-1]] else None

    def zoom_by(self, direction: int) -> None:
        fit = self._fitting_zoom()
        levels = sorted({fit, *(z for z in (-32, -16, -8, -4, -2, 1, 2, 4, _CLOSEST) if z > fit)})
        place = int(np.searchsorted(levels, self.zoom)) + direction
        self.chosen_zoom = levels[min(place, len(levels) - 1)] if place > 0 else None
        self.redraw()

    def shift(self, east: int, north: int) -> None:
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
