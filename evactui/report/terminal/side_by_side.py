"""Several floors side by side, each under its title."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.segment import Segment
from rich.style import Style

from evacsim.geometry.drawing import Drawing
from evactui.report.terminal.blueprint import Window


@dataclass(frozen=True)
class Sheets:
    """A grid of equal windows, `abreast` to a row."""

    window: Window
    abreast: int

    @classmethod
    def best(cls, drawing: Drawing, floors: int, columns: int, rows: int) -> "Sheets":
        """The grid that shows so many floors largest, in so many characters."""
        options = []
        for abreast in range(1, floors + 1):
            height = rows // math.ceil(floors / abreast) - 1
            options.append(cls(framed(drawing, max(columns // abreast - 1, 1), max(height, 1)), abreast))
        return min(options, key=lambda sheets: round(sheets.window.column_m, 3))

    def lines(self, floors: Sequence[tuple[str, list[list[Segment]]]]) -> Iterator[list[Segment]]:
        width = self.window.columns
        for first in range(0, len(floors), self.abreast):
            row = floors[first : first + self.abreast]
            yield [Segment(title[:width].center(width) + " ", Style(bold=True)) for title, _ in row]
            for parts in zip(*(lines for _, lines in row), strict=True):
                yield [segment for part in parts for segment in (*part, Segment(" "))]


def framed(drawing: Drawing, columns: int, rows: int) -> Window:
    """The whole plan, with a margin for the names of exits where that costs little."""
    margin_columns, margin_rows = (columns // 6 if columns >= 50 else 0), (2 if rows >= 14 else 0)
    column_m = Window.fitting(drawing.bounds, columns - margin_columns, rows - margin_rows).column_m
    west, south, east, north = drawing.bounds
    return Window.around((west + east) / 2, (south + north) / 2, column_m, columns, rows)


def printed(drawing: Drawing, floors: int, columns: int) -> Sheets:
    """For output that may be as long as it likes: floors go abreast as long as each keeps 45 columns."""
    west, south, east, north = drawing.bounds
    abreast = max(min(floors, columns // 46), 1)
    width = columns // abreast - 1
    column_m = max(Window.fitting(drawing.bounds, width - width // 6, 22).column_m, 0.25)
    rows = math.ceil((north - south) / 2 / column_m + 0.1) + 3
    width = min(width, math.ceil((east - west) / column_m) + 24)
    return Sheets(Window.around((west + east) / 2, (south + north) / 2, column_m, width, rows), abreast)
