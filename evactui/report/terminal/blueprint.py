"""One floor of a building in characters: walls as lines, openings as letters, and people as half blocks.

However small the scale, every opening and every lone person keeps a character of their own.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from rich.cells import cell_len
from rich.segment import Segment

from evacsim.geometry.building.ways import SafeArea
from evacsim.geometry.drawing import Opening, Storey
from evacsim.support.files import printable
from evactui.report.terminal.blueprint_signs import lettering, sign_of
from evactui.report.terminal.palette import EXIT, FLOOR, FURNITURE, OUTSIDE, STAIR, WALL, Look, character
from evactui.report.terminal.shading import Shading

_EAST, _SOUTH, _WEST, _NORTH = 1, 2, 4, 8
_LINES = np.array(list(" ─│┌──┐┬│└│├┘┴┤┼"))
_PLAIN_LINES = np.array(list(" -|+--++|+|+++++"))
_ROUND = [(0, 0), (0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1), (0, 2), (0, -2)]


@dataclass(frozen=True)
class Window:
    """The part of the plan that is shown. A character is twice as high as wide."""

    west: float
    north: float
    column_m: float
    columns: int
    rows: int

    @classmethod
    def fitting(cls, bounds: tuple[float, ...], columns: int, rows: int, zoom: float = 1.0) -> "Window":
        west, south, east, north = bounds
        column_m = max((east - west) / max(columns - 1.1, 1), (north - south) / max(2 * rows - 2.2, 1), 0.05) / zoom
        return cls.around((west + east) / 2, (south + north) / 2, column_m, columns, rows)

    @classmethod
    def around(cls, x: float, y: float, column_m: float, columns: int, rows: int) -> "Window":
        return cls(x - columns * column_m / 2, y + rows * column_m, column_m, columns, rows)

    def place(self, points: np.ndarray) -> np.ndarray:
        """Rows and columns, with their fractions."""
        return np.stack([(self.north - points[..., 1]) / 2, points[..., 0] - self.west], axis=-1) / self.column_m

    def point(self, row: np.ndarray | float, column: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """The x and y of the middle of characters."""
        return self.west + np.add(column, 0.5) * self.column_m, self.north - np.add(row, 0.5) * 2 * self.column_m

    def holds(self, cells: np.ndarray) -> np.ndarray:
        return np.asarray(((cells >= 0) & (cells < (self.rows, self.columns))).all(axis=-1))


class Blueprint:
    """What does not change of a floor in a window. `lines` adds what does."""

    def __init__(self, storey: Storey, window: Window, look: Look) -> None:
        self.storey, self.window, self.look = storey, window, look
        shape = (window.rows, window.columns)
        x, y = window.point(*np.indices(shape))
        shapely.prepare([storey.ground, storey.furniture])
        self.ground = np.where(shapely.contains_xy(storey.ground, x, y), FLOOR, OUTSIDE).astype(np.uint8)
        self.text, self.ink = np.full(shape, " ", object), np.full(shape, WALL, np.uint8)
        furnished = shapely.contains_xy(storey.furniture, x, y)
        self.text[furnished], self.ink[furnished] = "░" if look.unicode else "~", FURNITURE
        self._bits, self._wall_at = np.zeros(shape, np.uint8), np.zeros((*shape, 2))
        self._draw_walls()
        self.signs = np.full(shape, -1)  # the opening that a character shows
        self._solid = np.zeros(shape, bool)  # those that people do not cover
        self._draw_openings(x, y)
        self._draw_names()
        self._refuge = self._refuges()

    def _draw_walls(self) -> None:
        window = self.window
        (west, east), (north, south) = window.point(np.array([-2, window.rows + 1]), np.array([-2, window.columns + 1]))
        walls = shapely.segmentize(
            shapely.clip_by_rect(self.storey.walls, west, south, east, north), window.column_m / 2
        )
        points, line = shapely.get_coordinates(shapely.get_parts(walls), return_index=True)
        exact = window.place(points)
        cells = np.floor(exact).astype(int)
        seen = window.holds(cells)
        self._wall_at[tuple(cells[seen].T)] = exact[seen]
        joined = line[1:] == line[:-1]
        start, end = cells[:-1][joined], cells[1:][joined]
        corner = np.column_stack([start[:, 0], end[:, 1]])
        for one, other, axis, forth, back in ((start, corner, 1, _EAST, _WEST), (corner, end, 0, _SOUTH, _NORTH)):
            for here, there in ((one, other), (other, one)):
                step, seen = there[:, axis] - here[:, axis], window.holds(here)
                bits = np.select([step > 0, step < 0], [forth, back], 0).astype(np.uint8)
                np.bitwise_or.at(self._bits, tuple(here[seen].T), bits[seen])
        walled = self._bits > 0
        self.text[walled] = (_LINES if self.look.unicode else _PLAIN_LINES)[self._bits[walled]]
        self.ink[walled], self.ground[walled] = WALL, OUTSIDE

    def _draw_openings(self, x: np.ndarray, y: np.ndarray) -> None:
        """First one character for each, exits before all; then the rest of their width."""
        openings = sorted(enumerate(self.storey.openings), key=lambda pair: not pair[1].kind.leads_out)
        for index, opening in openings:
            middle = np.floor(self.window.place(opening.middle)).astype(int)
            if self.window.holds(middle) and (cell := self._free_near(middle)):
                self.signs[cell], self._solid[cell] = index, True
        for index, opening in openings:
            if opening.kind is SafeArea:
                self.signs[shapely.contains_xy(opening.area, x, y) & (self.ground == FLOOR) & (self.signs < 0)] = index
                continue
            start, end = self.window.place(opening.ends)
            length = np.abs(end - start).max()
            along = np.arange(0.5, length - 0.49)[:, None] / max(length, 1)
            cells = np.floor(start + (end - start) * along).astype(int)
            for row, column in cells[self.window.holds(cells)].tolist():
                if self.signs[row, column] < 0:
                    self.signs[row, column], self._solid[row, column] = index, True

    def _free_near(self, cell: np.ndarray) -> tuple[int, int] | None:
        for row, column in (cell + _ROUND).tolist():
            if self.window.holds(np.array([row, column])) and not self._solid[row, column]:
                return row, column
        return None

    def _draw_names(self) -> None:
        taken = self._solid | (self._bits > 0)
        for opening in self.storey.openings:
            if opening.kind.leads_out:
                self._write_beside(self.text, self.ink, taken, opening, opening.name[:16], EXIT)
        for label in self.storey.labels:
            text, (row, column) = printable(label.text), self.window.place(label.at)
            if (cell_len(text) + 2) * self.window.column_m <= label.room_m and label.area_m2 >= self._label_m2(text):
                _write(self.text, self.ink, taken, int(row), round(column - cell_len(text) / 2), text, WALL)
        self._solid |= taken & (self._bits == 0)
        self._taken = taken

    def _label_m2(self, text: str) -> float:
        """A name shall hide no more than a quarter of its space."""
        return 4 * cell_len(text) * 2 * self.window.column_m**2

    def _refuges(self) -> np.ndarray:
        """For each character, the nearest that people may cover, on the floor if possible."""
        refuge = np.moveaxis(np.indices(self._solid.shape), 0, -1)
        near = np.clip(refuge[self._solid][:, None] + _ROUND, 0, np.array(self._solid.shape) - 1)
        rank = 2 * self._solid[near[..., 0], near[..., 1]] + (self.ground[near[..., 0], near[..., 1]] != FLOOR)
        refuge[self._solid] = near[np.arange(len(near)), rank.argmin(axis=1)]
        return refuge

    def _write_beside(
        self, text: np.ndarray, ink: np.ndarray, taken: np.ndarray, opening: Opening, words: str, code: int
    ) -> bool:
        """Outside the opening if there is room, else wherever there is next to it."""
        words = printable(words)
        row, column = np.floor(self.window.place(opening.middle)).astype(int).tolist()
        width = cell_len(words)
        spots = {(0, 1): (row - 1, column - width // 2), (0, -1): (row + 1, column - width // 2)}
        spots |= {(1, 0): (row, column + 1), (-1, 0): (row, column - width)}
        for side in sorted(spots, key=lambda side: -(opening.outward @ side)):
            if any(
                _write(text, ink, taken, spots[side][0], spots[side][1] + shift, words, code)
                for shift in (0, 1, -1, 2, -2)
            ):
                return True
        return False

    def lines(
        self,
        closed: frozenset[str],
        points: np.ndarray,
        codes: np.ndarray,
        *,
        shading: Shading | None = None,
        on_stairs: dict[str, int] | None = None,
    ) -> list[list[Segment]]:
        """The floor with people of these palette codes."""
        text, ink, ground, taken = self.text.copy(), self.ink.copy(), self.ground.copy(), self._taken.copy()
        lower = np.zeros(ink.shape, np.uint8)
        upper = lower.copy()
        if shading is not None:
            shades = shading.over(*self.window.point(*np.indices(ink.shape)), self.window.column_m)
            shaded = (shades > 0) & (ground == FLOOR) & (text == " ")
            upper[shaded] = lower[shaded] = shades[shaded]
        for index, opening in enumerate(self.storey.openings):
            shown = self.signs == index
            sign = sign_of(opening.kind, is_closed=opening.name in closed)
            text[shown], ink[shown] = sign.letter, sign.ink
            upper[shown] = lower[shown] = 0
            if (opening.to_floor or 0) < self.storey.floor and (count := (on_stairs or {}).get(opening.name)):
                self._write_beside(text, ink, taken, opening, str(count), STAIR)
        row, column, is_lower, seen = self._seats(points)
        for half, these in ((upper, ~is_lower), (lower, is_lower)):
            np.maximum.at(half, (row[these], column[these]), codes[seen][these].astype(np.uint8))
        columns = (text, ink, ground, upper, lower, self.signs >= 0)
        return [self._line(*(column[row].tolist() for column in columns)) for row in range(len(text))]

    def _seats(self, points: np.ndarray) -> tuple[np.ndarray, ...]:
        """People on a wall's character go to their own side of it, and those on a sign or a name next to it."""
        exact = self.window.place(points)
        seen = self.window.holds(exact)
        exact = exact[seen]
        cells = exact.astype(int)
        bits, limit = self._bits[tuple(cells.T)], np.array(self._bits.shape) - 1
        across = np.column_stack([bits & (_EAST | _WEST), bits & (_NORTH | _SOUTH)]) > 0
        shift = across * np.where(exact < self._wall_at[tuple(cells.T)], -1, 1)
        moved = np.clip(cells + shift, 0, limit)
        fits = self.ground[tuple(moved.T)] == FLOOR
        cells[fits] = moved[fits]
        is_lower = np.where(fits & across[:, 0], shift[:, 0] < 0, exact[:, 0] % 1 >= 0.5)
        cells = self._refuge[tuple(cells.T)]
        return cells[:, 0], cells[:, 1], is_lower, seen

    def _line(
        self, text: list[str], ink: list[int], ground: list[int], upper: list[int], lower: list[int], sign: list[bool]
    ) -> list[Segment]:
        segments: list[Segment] = []
        for at, glyph in enumerate(text):
            if glyph == " " or ((upper[at] or lower[at]) and cell_len(glyph) == 1):
                glyph, style = character(upper[at] or ground[at], lower[at] or ground[at], self.look)
            else:
                style = lettering(ink[at], ground[at], sign[at], self.look)
            if segments and segments[-1].style == style:
                segments[-1] = Segment(segments[-1].text + glyph, style)
            else:
                segments.append(Segment(glyph, style))
        return segments


def _write(text: np.ndarray, ink: np.ndarray, taken: np.ndarray, row: int, column: int, words: str, code: int) -> bool:
    """Write where nothing is in the way. A wide character is followed by an empty one."""
    cells = [part for char in words if cell_len(char) for part in (char, "")[: cell_len(char)]]
    span = slice(column, column + len(cells))
    if not (0 <= row < len(text) and column >= 0 and span.stop <= text.shape[1]) or taken[row, span].any():
        return False
    text[row, span], ink[row, span], taken[row, span] = cells, code, True
    return True
