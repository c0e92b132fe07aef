"""One floor of a building in characters: walls as lines, openings as letters, and people as half blocks.

However small the scale, every opening and every lone person keeps a character of their own.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from rich.cells import cell_len
from rich.segment import Segment

from evacsim.geometry.building.ways import SafeArea
from evacsim.geometry.drawing import FloorDrawing, Opening
from evacsim.support.files import printable
from evactui.report.terminal.blueprint_signs import lettering, sign_of
from evactui.report.terminal.palette import EXIT, FLOOR, FURNITURE, OUTSIDE, STAIR, WALL, Look, character
from evactui.report.terminal.shading import Shading

# The directions in which a wall leaves a character, as bits. Their sum indexes the two strings of lines.
_EAST, _SOUTH, _WEST, _NORTH = 1, 2, 4, 8
_LINES = np.array(list(" ─│┌──┐┬│└│├┘┴┤┼"))
_PLAIN_LINES = np.array(list(" -|+--++|+|+++++"))
# Offsets in rows and columns to a character and those round it, in the order in which they are tried.
_NEARBY = [(0, 0), (0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1), (0, 2), (0, -2)]
_NO_OPENING = -1
_BORDER_COLUMNS = 1.1  # a little over half a character on each side, so that the outer walls fall inside a window
_FINEST_COLUMN_M = 0.05  # before zooming
_LONGEST_EXIT_NAME = 16  # characters


@dataclass(frozen=True)
class Window:
    """The part of the plan that is shown, with its north-west corner in metres.

    A character is `column_m` wide, and twice as high.
    """

    west: float
    north: float
    column_m: float
    columns: int
    rows: int

    @classmethod
    def fitting(cls, bounds: tuple[float, ...], columns: int, rows: int, zoom: float = 1.0) -> "Window":
        """Return the window that just holds the bounds (west, south, east, north), magnified by `zoom`."""
        west, south, east, north = bounds
        to_fit_width = (east - west) / max(columns - _BORDER_COLUMNS, 1)
        to_fit_height = (north - south) / max(2 * rows - 2 * _BORDER_COLUMNS, 1)
        column_m = max(to_fit_width, to_fit_height, _FINEST_COLUMN_M) / zoom
        return cls.around((west + east) / 2, (south + north) / 2, column_m, columns, rows)

    @classmethod
    def around(cls, x: float, y: float, column_m: float, columns: int, rows: int) -> "Window":
        """Return the window that has the point (x, y), in metres, at its middle."""
        return cls(x - columns * column_m / 2, y + rows * column_m, column_m, columns, rows)

    def place(self, points: np.ndarray) -> np.ndarray:
        """Return the row and column, with their fractions, of each point (x, y) in metres."""
        x, y = points[..., 0], points[..., 1]
        return np.stack([(self.north - y) / 2, x - self.west], axis=-1) / self.column_m

    def point(self, row: np.ndarray | float, column: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """Return the x and y, in metres, of the middle of characters."""
        return self.west + np.add(column, 0.5) * self.column_m, self.north - np.add(row, 0.5) * 2 * self.column_m

    def holds(self, cells: np.ndarray) -> np.ndarray:
        """Return whether each (row, column) lies inside the window."""
        return np.asarray(((cells >= 0) & (cells < (self.rows, self.columns))).all(axis=-1))


class Blueprint:
    """The picture of what does not change of a floor in a window. `lines` adds what does.

    Its arrays are indexed [row, column]: `text` holds the characters, `ink` and `ground` their palette codes in front
    and behind, and `signs` the index of the opening that a character shows, or -1.
    """

    def __init__(self, storey: FloorDrawing, window: Window, look: Look) -> None:
        self.storey, self.window, self.look = storey, window, look
        shape = (window.rows, window.columns)
        x, y = window.point(*np.indices(shape))
        shapely.prepare([storey.ground, storey.furniture])
        self.ground = np.where(shapely.contains_xy(storey.ground, x, y), FLOOR, OUTSIDE).astype(np.uint8)
        self.text = np.full(shape, " ", object)
        self.ink = np.full(shape, WALL, np.uint8)
        self.signs = np.full(shape, _NO_OPENING)
        self._wall_bits = np.zeros(shape, np.uint8)
        self._wall_at = np.zeros((*shape, 2))  # the exact row and column of a point of the wall in a character
        self._solid = np.zeros(shape, bool)  # the characters that people do not cover
        self._draw_furniture(x, y)
        self._draw_walls()
        self._draw_openings(x, y)
        self._draw_names()
        self._refuge = self._refuges()

    def _draw_furniture(self, x: np.ndarray, y: np.ndarray) -> None:
        """Shade the characters whose middle (x, y) lies on furniture."""
        furnished = shapely.contains_xy(self.storey.furniture, x, y)
        self.text[furnished] = "░" if self.look.unicode else "~"
        self.ink[furnished] = FURNITURE

    def _draw_walls(self) -> None:
        """Draw the walls as lines, by following each from character to character."""
        window = self.window
        (west, east), (north, south) = window.point(np.array([-2, window.rows + 1]), np.array([-2, window.columns + 1]))
        near_window = shapely.clip_by_rect(self.storey.walls, west, south, east, north)
        walls = shapely.segmentize(near_window, window.column_m / 2)
        points, wall_of_point = shapely.get_coordinates(shapely.get_parts(walls), return_index=True)
        exact = window.place(points)
        cells = np.floor(exact).astype(int)
        seen = window.holds(cells)
        self._wall_at[tuple(cells[seen].T)] = exact[seen]

        # A step along a wall goes along its row to a corner, and from there along the column.
        same_wall = wall_of_point[1:] == wall_of_point[:-1]
        start, end = cells[:-1][same_wall], cells[1:][same_wall]
        corner = np.column_stack([start[:, 0], end[:, 1]])
        self._join(start, corner, axis=1, forth=_EAST, back=_WEST)
        self._join(corner, end, axis=0, forth=_SOUTH, back=_NORTH)

        walled = self._wall_bits > 0
        glyphs = _LINES if self.look.unicode else _PLAIN_LINES
        self.text[walled] = glyphs[self._wall_bits[walled]]
        self.ink[walled] = WALL
        self.ground[walled] = OUTSIDE

    def _join(self, start: np.ndarray, end: np.ndarray, *, axis: int, forth: int, back: int) -> None:
        """Give both characters of each pair the bit that points to the other. `forth` is that of a rising index."""
        for here, there in ((start, end), (end, start)):
            step = there[:, axis] - here[:, axis]
            bits = np.select([step > 0, step < 0], [forth, back], 0).astype(np.uint8)
            seen = self.window.holds(here)
            np.bitwise_or.at(self._wall_bits, tuple(here[seen].T), bits[seen])

    def _draw_openings(self, x: np.ndarray, y: np.ndarray) -> None:
        """Give each opening its characters: first one for each, exits before all; then the rest of their width."""
        openings = list(enumerate(self.storey.openings))
        exits_first = [(index, opening) for index, opening in openings if opening.kind.leads_out]
        exits_first += [(index, opening) for index, opening in openings if not opening.kind.leads_out]
        for index, opening in exits_first:
            self._mark_middle(index, opening)
        for index, opening in exits_first:
            if opening.kind is SafeArea:
                covered = shapely.contains_xy(opening.area, x, y) & (self.ground == FLOOR)
                self.signs[covered & (self.signs == _NO_OPENING)] = index
            else:
                self._mark_width(index, opening)

    def _mark_width(self, index: int, opening: Opening) -> None:
        """Give an opening the characters between its ends that no other has."""
        start, end = self.window.place(opening.ends)
        length = np.abs(end - start).max()
        last_middle = length - 0.49  # half a character from the end, and a hair more so that `arange` reaches it
        along = np.arange(0.5, last_middle)[:, None] / max(length, 1)
        cells = np.floor(start + (end - start) * along).astype(int)
        for row, column in cells[self.window.holds(cells)].tolist():
            if self.signs[row, column] == _NO_OPENING:
                self.signs[row, column] = index
                self._solid[row, column] = True

    def _mark_middle(self, index: int, opening: Opening) -> None:
        """Give an opening the character at its middle, or a free one near that."""
        middle = np.floor(self.window.place(opening.middle)).astype(int)
        if not self.window.holds(middle):
            return
        for row, column in (middle + _NEARBY).tolist():
            if self.window.holds(np.array([row, column])) and not self._solid[row, column]:
                self.signs[row, column] = index
                self._solid[row, column] = True
                return

    def _draw_names(self) -> None:
        """Write the names of exits, and those of spaces that are large enough for them."""
        taken = self._solid | (self._wall_bits > 0)
        for opening in self.storey.openings:
            if opening.kind.leads_out:
                self._write_beside(self.text, self.ink, taken, opening, opening.name[:_LONGEST_EXIT_NAME], EXIT)
        for label in self.storey.labels:
            name = printable(label.text)
            row, column = self.window.place(label.at)
            fits_across = (cell_len(name) + 2) * self.window.column_m <= label.room_m
            if fits_across and label.area_m2 >= self._label_m2(name):
                _write(self.text, self.ink, taken, int(row), round(column - cell_len(name) / 2), name, WALL)
        self._solid |= taken & (self._wall_bits == 0)
        self._taken = taken

    def _label_m2(self, text: str) -> float:
        """Return the least area of a space that shows this name, which shall hide no more than a quarter of it."""
        return 4 * cell_len(text) * 2 * self.window.column_m**2

    def _refuges(self) -> np.ndarray:
        """Return for each character the (row, column) of the nearest that people may cover, on the floor if it can."""
        refuge = np.moveaxis(np.indices(self._solid.shape), 0, -1)
        near = np.clip(refuge[self._solid][:, None] + _NEARBY, 0, np.array(self._solid.shape) - 1)
        rows, columns = near[..., 0], near[..., 1]
        penalty = 2 * self._solid[rows, columns] + (self.ground[rows, columns] != FLOOR)
        refuge[self._solid] = near[np.arange(len(near)), penalty.argmin(axis=1)]
        return refuge

    def _write_beside(
        self, text: np.ndarray, ink: np.ndarray, taken: np.ndarray, opening: Opening, words: str, code: int
    ) -> None:
        """Write words outside an opening if there is room, else wherever there is next to it, else not at all."""
        words = printable(words)
        row, column = np.floor(self.window.place(opening.middle)).astype(int).tolist()
        width = cell_len(words)
        starts = {  # by the side of the opening, as (east, north)
            (0, 1): (row - 1, column - width // 2),
            (0, -1): (row + 1, column - width // 2),
            (1, 0): (row, column + 1),
            (-1, 0): (row, column - width),
        }
        for side in sorted(starts, key=lambda side: -(opening.outward @ side)):
            start_row, start_column = starts[side]
            for shift in (0, 1, -1, 2, -2):
                if _write(text, ink, taken, start_row, start_column + shift, words, code):
                    return

    def lines(
        self,
        closed: frozenset[str],
        points: np.ndarray,
        codes: np.ndarray,
        *,
        shading: Shading | None = None,
        on_stairs: dict[str, int] | None = None,
    ) -> list[list[Segment]]:
        """Return the floor as terminal lines, with people at `points` (x, y in metres) in these palette codes.

        `closed` names the openings that are closed. `on_stairs` counts the people on each flight, for beside its top.
        """
        text, ink, ground, taken = self.text.copy(), self.ink.copy(), self.ground, self._taken.copy()
        upper = np.zeros(ink.shape, np.uint8)  # the code of each character's upper half, or 0 to show what is under it
        lower = upper.copy()
        if shading is not None:
            shades = shading.over(*self.window.point(*np.indices(ink.shape)), self.window.column_m)
            shaded = (shades > 0) & (ground == FLOOR) & (text == " ")
            upper[shaded] = lower[shaded] = shades[shaded]
        for index, opening in enumerate(self.storey.openings):
            shown = self.signs == index
            sign = sign_of(opening.kind, is_closed=opening.name in closed)
            text[shown], ink[shown] = sign.letter, sign.ink
            upper[shown] = lower[shown] = 0
            leads_down = (opening.to_floor or 0) < self.storey.floor
            if leads_down and on_stairs and on_stairs.get(opening.name):
                self._write_beside(text, ink, taken, opening, str(on_stairs[opening.name]), STAIR)
        rows, columns, is_lower, seen = self._seats(points)
        for half, is_here in ((upper, ~is_lower), (lower, is_lower)):
            np.maximum.at(half, (rows[is_here], columns[is_here]), codes[seen][is_here].astype(np.uint8))
        layers = (text, ink, ground, upper, lower, self.signs != _NO_OPENING)
        return [self._line(*(layer[row].tolist() for layer in layers)) for row in range(len(text))]

    def _seats(self, points: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the rows and columns of the people in view, whether each is in the lower half, and who is in view.

        People on a wall's character go to their own side of it, and those on a sign or a name next to it.
        """
        exact = self.window.place(points)
        seen = self.window.holds(exact)
        exact = exact[seen]
        cells = exact.astype(int)
        bits = self._wall_bits[tuple(cells.T)]
        on_level_wall = (bits & (_EAST | _WEST)) > 0
        on_upright_wall = (bits & (_NORTH | _SOUTH)) > 0
        own_side = np.where(exact < self._wall_at[tuple(cells.T)], -1, 1)
        shift = np.column_stack([on_level_wall, on_upright_wall]) * own_side
        moved = np.clip(cells + shift, 0, np.array(self._wall_bits.shape) - 1)
        fits = self.ground[tuple(moved.T)] == FLOOR
        cells[fits] = moved[fits]
        moved_up, row_fraction = shift[:, 0] < 0, exact[:, 0] % 1
        is_lower = np.where(fits & on_level_wall, moved_up, row_fraction >= 0.5)
        rows, columns = self._refuge[tuple(cells.T)].T
        return rows, columns, is_lower, seen

    def _line(
        self, text: list[str], ink: list[int], ground: list[int], upper: list[int], lower: list[int], sign: list[bool]
    ) -> list[Segment]:
        """Return one row of the layers as segments, with neighbours of the same style joined."""
        segments: list[Segment] = []
        for at, glyph in enumerate(text):
            if glyph == " " or ((upper[at] or lower[at]) and cell_len(glyph) == 1):
                glyph, style = character(upper[at] or ground[at], lower[at] or ground[at], self.look)
            else:
                style = lettering(ink[at], ground[at], self.look, is_sign=sign[at])
            if segments and segments[-1].style == style:
                segments[-1] = Segment(segments[-1].text + glyph, style)
            else:
                segments.append(Segment(glyph, style))
        return segments


def _write(text: np.ndarray, ink: np.ndarray, taken: np.ndarray, row: int, column: int, words: str, code: int) -> bool:
    """Write words from a character on, if all their room is free, and return whether it was.

    A wide character is followed by an empty one.
    """
    cells = []
    for char in words:
        cells += [char, ""][: cell_len(char)]
    span = slice(column, column + len(cells))
    is_inside = 0 <= row < len(text) and column >= 0 and span.stop <= text.shape[1]
    if not is_inside or taken[row, span].any():
        return False
    text[row, span] = cells
    ink[row, span] = code
    taken[row, span] = True
    return True
