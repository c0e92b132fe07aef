"""Several floors side by side, each under its title."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.segment import Segment, Segments
from rich.style import Style

from evacsim.geometry.drawing import Drawing, FloorDrawing
from evactui.report.terminal.blueprint import Window

# The sizes of a printed plan.
_LEAST_COLUMNS = 45  # of a floor that stands beside another
_MOST_ROWS = 22
_FINEST_COLUMN_M = 0.25
_NAME_COLUMNS, _NAME_ROWS = 24, 3  # round the plan, for the names of exits
_SPARE_ROW = 0.1  # so that a wall on the edge of a row keeps its line


@dataclass(frozen=True)
class Sheets:
    """A grid of equal windows, `abreast` to a row."""

    window: Window
    abreast: int

    @classmethod
    def best(cls, drawing: Drawing, floors: int, columns: int, rows: int) -> "Sheets":
        """Return the grid that shows so many floors largest, in so many characters."""
        options = []
        for abreast in range(1, floors + 1):
            width = columns // abreast - 1  # less the gap
            height = rows // math.ceil(floors / abreast) - 1  # less the title
            options.append(cls(framed(drawing, max(width, 1), max(height, 1)), abreast))
        return min(options, key=lambda sheets: round(sheets.window.column_m, 3))

    def lines(self, floors: Sequence[tuple[str, list[list[Segment]]]]) -> Iterator[list[Segment]]:
        """Yield the terminal lines of the grid, given each floor's title and lines."""
        width = self.window.columns
        for first in range(0, len(floors), self.abreast):
            row = floors[first : first + self.abreast]
            yield [Segment(title[:width].center(width) + " ", Style(bold=True)) for title, _ in row]
            for parts in zip(*(lines for _, lines in row), strict=True):
                yield [segment for part in parts for segment in (*part, Segment(" "))]

    def picture(self, floors: Sequence[tuple[str, list[list[Segment]]]]) -> Segments:
        """Return the `lines` as one thing that Rich prints."""
        return Segments([segment for line in self.lines(floors) for segment in (*line, Segment.line())])


def floor_title(storey: FloorDrawing, floors: int) -> str:
    """Return the title over a floor of a building with so many. A single floor has none."""
    return f"floor {storey.floor}" if floors > 1 else ""


def framed(drawing: Drawing, columns: int, rows: int) -> Window:
    """Return a window on the whole plan, with a margin for the names of exits where that costs little."""
    margin_columns = columns // 6 if columns >= 50 else 0
    margin_rows = 2 if rows >= 14 else 0
    column_m = Window.fitting(drawing.bounds, columns - margin_columns, rows - margin_rows).column_m
    west, south, east, north = drawing.bounds
    return Window.around((west + east) / 2, (south + north) / 2, column_m, columns, rows)


def printed(drawing: Drawing, floors: int, columns: int) -> Sheets:
    """Return the grid for output that may be as long as it likes: floors go abreast while each keeps 45 columns."""
    west, south, east, north = drawing.bounds
    abreast = max(min(floors, columns // (_LEAST_COLUMNS + 1)), 1)
    width = columns // abreast - 1
    column_m = max(Window.fitting(drawing.bounds, width - width // 6, _MOST_ROWS).column_m, _FINEST_COLUMN_M)
    rows = math.ceil((north - south) / 2 / column_m + _SPARE_ROW) + _NAME_ROWS
    width = min(width, math.ceil((east - west) / column_m) + _NAME_COLUMNS)
    return Sheets(Window.around((west + east) / 2, (south + north) / 2, column_m, width, rows), abreast)
