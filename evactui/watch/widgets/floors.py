"""A building's floors as blueprints: side by side, or one at a time, with zoom, pan and a cursor."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip

from evacsim.geometry.drawing import Drawing, FloorDrawing, drawing_of
from evactui.report.terminal.blueprint import Blueprint, Window
from evactui.report.terminal.palette import CURSOR, Look
from evactui.report.terminal.side_by_side import Sheets, framed
from evactui.watch.session import Frame
from evactui.watch.widgets.colouring import Colours
from evactui.watch.widgets.plan_pane import PlanPane

_SIDE_BY_SIDE_M = 1.5  # a column; at a smaller scale than this, floors start one at a time
_CLOSEST_M = 0.12  # a column, at the closest zoom
_COLUMNS_A_ROW = 2.4  # that a square plan is given: a little more than a character's height over its width


class Floors(PlanPane):
    """The pane that draws a building.

    `storey` is the index of the floor that is shown alone, or None for all of them. `centre` and `cursor` are in
    metres.
    """

    def __init__(self, look: Look) -> None:
        super().__init__(look)
        self.storey: int | None = None
        self.zoom = 1
        self.centre = (0.0, 0.0)
        self._chosen = False  # whether the user picked `storey`; until then it follows the pane's size
        self._drawing: Drawing | None = None
        self._shown: tuple[Frame, Colours] | None = None
        self._sheets: Sheets | None = None
        self._blueprints: list[Blueprint] = []
        self._lines: list[list[Segment]] = []

    @property
    def heading(self) -> str:
        """The floor that is shown, and the zoom if it is above 1."""
        if not self._drawing or len(self._drawing.storeys) == 1:
            name = "Plan"
        elif self.storey is None:
            name = "All floors"
        else:
            name = f"Floor {self._drawing.storeys[self.storey].floor}"
        return name if self.zoom == 1 else f"{name} · {self.zoom}×"

    def columns_wanted(self, frame: Frame, columns: int, rows: int) -> int:
        """Return the columns that all floors need side by side at full height, up to `columns`."""
        drawing = drawing_of(frame.plan, frame.scenario.units.cell_m)
        west, south, east, north = drawing.bounds
        return min(columns, round(_COLUMNS_A_ROW * rows * (east - west) / (north - south)) * len(drawing.storeys))

    def show(self, frame: Frame, colours: Colours) -> None:
        """Draw a frame. A building with other bounds or another number of floors resets the view."""
        drawing = drawing_of(frame.plan, frame.scenario.units.cell_m)
        if drawing is not self._drawing:
            old, self._drawing, self._blueprints = self._drawing, drawing, []
            if old is None or (old.bounds, len(old.storeys)) != (drawing.bounds, len(drawing.storeys)):
                self.cursor, self._chosen = None, False
                self.fit()
        self._shown = (frame, colours)
        self.redraw()

    def fit(self) -> None:
        """Undo the zoom, and centre the building."""
        assert self._drawing
        west, south, east, north = self._drawing.bounds
        self.zoom, self.centre = 1, ((west + east) / 2, (south + north) / 2)

    def next_floor(self, direction: int) -> None:
        """Show the floor above (1) or below (-1), and past either end all of them."""
        assert self._drawing
        order = [None, *range(len(self._drawing.storeys))]
        self.storey = order[(order.index(self.storey) + direction) % len(order)]
        self._chosen = True
        if self.storey is None:
            self.cursor = None
            self.fit()

    def zoom_by(self, direction: int) -> None:
        """Double (1) or halve (-1) the scale. Zooming in on all floors first shows the lowest alone."""
        if direction < 0:
            self.zoom = max(self.zoom // 2, 1)
        elif self.storey is None and len(self._blueprints) > 1:
            self.next_floor(1)
        elif self._sheets and self._sheets.window.column_m > 2 * _CLOSEST_M:
            self.zoom *= 2
        if self.zoom == 1:
            self.fit()
        self.redraw()

    def shift(self, east: int, north: int) -> None:
        """Move the cursor by a character if there is one, and otherwise the view by a quarter of the pane."""
        if not self._sheets or not self._drawing:
            return
        window, bounds = self._sheets.window, self._drawing.bounds
        if self.cursor:
            step = np.array([east, 2 * north]) * window.column_m
            x, y = np.clip(self.cursor + step, bounds[:2], bounds[2:]).round(2).tolist()
            self.centre = self.cursor = (x, y)
        else:
            step = np.array([east * window.columns, 2 * north * window.rows]) * window.column_m / 4
            x, y = np.clip(self.centre + step, bounds[:2], bounds[2:]).tolist()
            self.centre = (x, y)
        self.redraw()

    def aim(self, frame: Frame) -> None:
        """Put the cursor on the person nearest to the crowd's middle, on the shown floor or else the fullest."""
        assert self._drawing
        people, storeys = frame.snapshot, self._drawing.storeys
        if self.storey is None:
            self.storey = int(np.argmax([np.count_nonzero(people.floor == storey.floor) for storey in storeys]))
        self._chosen = True
        here = people.floor == storeys[self.storey].floor
        points = np.column_stack([people.x_m[here], people.y_m[here]])
        if not len(points):
            points = shapely.get_coordinates(storeys[self.storey].ground.point_on_surface())
        from_middle = np.hypot(*(points - points.mean(axis=0)).T)
        x, y = points[from_middle.argmin()].round(2).tolist()
        self.cursor = (x, y)

    def scare_at_cursor(self) -> dict[str, Any]:
        """Return the `alarm` of an event at the cursor, on the floor that is shown."""
        assert self.cursor and self._drawing
        return _scare(self._drawing.storeys[self.storey or 0], *self.cursor)

    def action_at(self, column: int, row: int) -> dict[str, Any] | None:
        """Return a switch for a click on the sign of an exit, door or stair, and a scare for one on the floor."""
        if not self._sheets:
            return None
        window, abreast = self._sheets.window, self._sheets.abreast
        title_rows = 1 if len(self._blueprints) > 1 else 0
        down, row = divmod(row, window.rows + title_rows)
        across, column = divmod(column, window.columns + 1)  # a column parts two floors
        row -= title_rows
        index = down * abreast + across
        if index >= len(self._blueprints) or across >= abreast or row < 0 or column >= window.columns:
            return None
        blueprint = self._blueprints[index]
        opening = blueprint.signs[row, column]
        if opening >= 0:
            return {"switch": blueprint.storey.openings[opening].name}
        x, y = (round(float(value), 2) for value in window.point(row, column))
        if shapely.contains_xy(blueprint.storey.ground, x, y):
            return {"alarm": _scare(blueprint.storey, x, y)}
        return None

    def redraw(self) -> None:
        """Lay out and draw the last frame, and repaint the lines that changed."""
        if self._shown is None or not self.size.area:
            return
        self._lay_out()
        self.retitle()  # a new size can change which floors are shown
        assert self._sheets
        floors = [self._floor(blueprint, *self._shown) for blueprint in self._blueprints]
        old = self._lines
        if len(floors) > 1:
            self._lines = list(self._sheets.lines(floors))
        else:
            _, self._lines = floors[0]
        changed = [y for y in range(max(len(old), len(self._lines))) if old[y : y + 1] != self._lines[y : y + 1]]
        if changed:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))

    def _lay_out(self) -> None:
        """Choose the floors to show and their window, and make new blueprints if either has changed."""
        assert self._drawing
        drawing, (columns, rows) = self._drawing, self.size
        sheets = Sheets.best(drawing, len(drawing.storeys), columns, rows)
        if not self._chosen:
            ground = int(np.argmin([abs(storey.floor) for storey in drawing.storeys]))
            self.storey = None if sheets.window.column_m <= _SIDE_BY_SIDE_M else ground
        storeys = drawing.storeys if self.storey is None else drawing.storeys[self.storey : self.storey + 1]
        if len(storeys) == 1:
            window = framed(drawing, columns, rows)
            if self.zoom > 1:
                window = Window.around(*self.centre, window.column_m / self.zoom, columns, rows)
            sheets = replace(sheets, window=window, abreast=1)
        if sheets != self._sheets or [blueprint.storey for blueprint in self._blueprints] != list(storeys):
            self._sheets = sheets
            self._blueprints = [Blueprint(storey, sheets.window, self.look) for storey in storeys]

    def _floor(self, blueprint: Blueprint, frame: Frame, colours: Colours) -> tuple[str, list[list[Segment]]]:
        """Return a floor's title, and its lines with the people and the cursor on them."""
        people, floor = frame.snapshot, blueprint.storey.floor
        here = (people.floor == floor) & (people.stair < 0) & (colours.people > 0)
        points, codes = np.column_stack([people.x_m[here], people.y_m[here]]), colours.people[here]
        if self.cursor:
            points, codes = np.vstack([points, self.cursor]), np.r_[codes, CURSOR]
        shading = colours.ground(floor)
        lines = blueprint.lines(people.closed, points, codes, shading=shading, on_stairs=frame.on_stairs)
        return f"floor {floor} · {frame.on_floors[floor]}", lines

    def render_line(self, y: int) -> Strip:
        """Return line `y` for Textual to paint."""
        blank = self.rich_style  # only where it shows, since each colour costs bytes
        row = self._lines[y] if y < len(self._lines) else []
        segments = [Segment(text, style if style and style.bgcolor else blank + style) for text, style, _ in row]
        return Strip(segments).adjust_cell_length(self.size.width, blank)


def _scare(storey: FloorDrawing, x: float, y: float) -> dict[str, Any]:
    """Return the `alarm` of an event at a point of a storey, in metres."""
    return {"at": [x, y], "floor": storey.floor}
