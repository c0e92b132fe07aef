"""Finding a table's header, and cutting the rows below it into columns."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from operator import itemgetter

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.sheets.cells import is_missing, looks_like_time
from evacsim.measured.sheets.columns import Column, Sheet
from evacsim.measured.sheets.load.table import Table
from evacsim.measured.sheets.rules import first_answer

_UNIT_CELL = re.compile(r"[(\[]?(?:s|sec|seconds|ms|min|m|cm|kg|mm:ss|hh:mm:ss|[-#])?[)\]]?")
_HEADER_WORDS = v.TIMES | v.LAPSES | v.COUNTS | v.PERSON | v.NUMBERS | v.DOORS | v.UNITS
_TOP_ROWS = 200  # the header is looked for in these
_BODY_ROWS = 5  # this many rows with times, one after the other, are data
_MOST_FACTS = 10  # lines such as "Door width, 1.2" above the header
_MANY_CELLS = 10**6


@dataclass(frozen=True)
class _Top:
    """The first rows of a table. `wanted` is the name that the user gave for the column of times."""

    rows: list[list[str]]
    wanted: str | None

    @cached_property
    def filled(self) -> list[int]:
        """How many cells of each row hold something."""
        return [sum(map(bool, row)) for row in self.rows]

    @cached_property
    def width(self) -> int:
        """How many cells a usual row of data fills."""
        return Counter(self.filled[len(self.rows) // 3 :]).most_common(1)[0][0]

    @cached_property
    def timed(self) -> list[bool]:
        """Whether each row holds a time, and is no comment."""
        return [any(map(looks_like_time, row)) and not row[0].startswith("#") for row in self.rows]

    @cached_property
    def first_full_row(self) -> int | None:
        """The first row that looks like data."""
        return next((row for row, timed in enumerate(self.timed) if timed and self.filled[row] >= self.width), None)

    @cached_property
    def body(self) -> int:
        """The row at which the data surely has begun."""
        starts = (row for row in range(len(self.rows)) if all(self.timed[row : row + _BODY_ROWS]))
        return next(starts, self.first_full_row or len(self.rows))

    @cached_property
    def rows_of_names(self) -> list[int]:
        """The rows that have no time, and name a known column."""
        untimed = [row for row, timed in enumerate(self.timed) if not timed and self.filled[row] >= min(self.width, 2)]
        return [row for row in untimed if _names_a_column(self.rows[row], self.wanted)]

    def last_of(self, rows: list[int]) -> int | None:
        """Return the last of these rows; but if it repeats an earlier one, that one."""
        return next((row for row in rows if self.rows[row] == self.rows[rows[-1]]), None)


def known_names_above_the_data(top: _Top) -> int | None:
    """Take the last full row of known names before the data. Titles above it may have such words too."""
    return top.last_of([row for row in top.rows_of_names if row < top.body and top.filled[row] >= top.width - 1])


def known_names_below_some_facts(top: _Top) -> int | None:
    """Take a row of known names a little further down. A few lines of facts above it can look like data."""
    return top.last_of([row for row in top.rows_of_names if row < top.body + _MOST_FACTS])


def any_names_above_the_data(top: _Top) -> int | None:
    """Take the row before the data, if it has a word over every column. Its language may be unknown."""
    if not top.first_full_row:
        return None
    row = top.first_full_row - 1
    if top.filled[row] >= top.width and not top.timed[row] and not top.rows[row][0].startswith("#"):
        return row
    return None


HEADER_RULES = (known_names_above_the_data, known_names_below_some_facts, any_names_above_the_data)


def find_columns(table: Table, wanted: str | None) -> Sheet:
    """Return a table's columns under their header. `wanted` is the user's name for the column of times."""
    rows = [[cell.strip() for cell in row] for row in table.rows[:_TOP_ROWS]]
    top = _Top(_without_side_notes(rows), wanted)
    header = first_answer(HEADER_RULES, top)
    if header is None:
        start = top.first_full_row or 0
        return cut_into_columns(table, [], start, rows[:start])
    names, start = _names(table, rows, header), header + 1
    if start < len(rows) and all(map(_UNIT_CELL.fullmatch, rows[start])):  # a row of units under the header
        names = [f"{name}\n{unit}".strip() for name, unit in zip_longest(names, rows[start], fillvalue="")]
        start += 1
    return cut_into_columns(table, names, start, rows[:header])


def cut_into_columns(table: Table, names: list[str], start: int, above: list[list[str]]) -> Sheet:
    """Return the sheet whose columns have these names, and begin at the table's row `start`."""
    rows = table.rows[start:]
    lengths = set(map(len, rows))
    width = max([len(names), *lengths])
    if names and table.delimiter == "," and not table.turned and width > len(names):
        _refuse_long_rows(table, start, len(names))
    if lengths != {width}:
        rows = _padded(rows, width)
    columns = [
        Column(index + 1, name, list(map(str.strip, map(itemgetter(index), rows))))
        for index, name in enumerate(names + [""] * (width - len(names)))
    ]
    return Sheet(table, [column for column in columns if column.name or any(column.cells)], start, above)


def _padded(rows: list[list[str]], width: int) -> list[list[str]]:
    """Return the rows filled up with empty cells, unless one stray row would make that take all the memory."""
    cells = width * len(rows)
    if cells > _MANY_CELLS and cells > 10 * sum(map(len, rows)):
        raise InputError(f"a row has {width:,} cells, far more than the others")
    return [row + [""] * (width - len(row)) for row in rows]


def _names(table: Table, rows: list[list[str]], header: int) -> list[str]:
    """Return the names in the header's row, each made whole."""
    names = [cell.lstrip("# ") or cell for cell in rows[header]]
    if table.delimiter == " ":
        if names[0] == "#":
            names = names[1:]
        names = _spaced_names(names, max(map(len, rows[header + 1 :]), default=0))
    written = [name for name in names if name]
    if header and len(set(written)) < len(written):
        names = _under_titles(names, rows[header - 1])
    return names


def _without_side_notes(rows: list[list[str]]) -> list[list[str]]:
    """Drop a few cells beyond an empty column, such as the door's width. They would make a header look like data."""
    filled = [sum(map(bool, column)) for column in zip_longest(*rows, fillvalue="")]
    for gap, cells in enumerate(filled):
        if not cells and any(filled[gap:]) and 4 * max(filled[gap:]) < max(filled[:gap], default=0):
            return [row[:gap] for row in rows]
    return rows


def _spaced_names(names: list[str], width: int) -> list[str]:
    """Return names that were split at their spaces, with their units joined on again."""
    joined: list[str] = []
    for name in names:
        if joined and name.startswith(("(", "[")):
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    if width == 1:
        return [" ".join(joined)]
    if len(joined) > width > 0 and any(v.words(name) & _HEADER_WORDS for name in joined[width:]):
        raise InputError(
            f"the header has {len(joined)} words over {width} columns, so it is unclear which is whose; "
            "part the columns with tabs, commas or two spaces"
        )
    return joined


def _under_titles(names: list[str], titles: list[str]) -> list[str]:
    """Put the title of its table before each name. Tables side by side have the same headers."""
    if sum(map(bool, titles)) < 2:
        return names
    named, title = [], ""
    for name, above in zip_longest(names, titles, fillvalue=""):
        title = above or title
        named.append(f"{title}\n{name}" if name else "")
    return named


def _names_a_column(row: list[str], wanted: str | None) -> bool:
    """Tell whether a row has the words of a header, and is neither a row of units nor one of someone not seen."""
    if len(row) > 1 and all(map(_UNIT_CELL.fullmatch, row)):
        return False
    if any(is_missing(cell) and v.fold(cell) != "x" for cell in row):
        return False
    if wanted is not None and v.fold(wanted) in map(v.fold, row):
        return True
    words = frozenset().union(*map(v.words, row))
    if words & (v.TIMES | v.LAPSES):
        return True
    return sum(map(bool, row)) > 1 and bool(words & _HEADER_WORDS)


def _refuse_long_rows(table: Table, start: int, width: int) -> None:
    for row, line in zip(table.rows[start:], table.lines[start:], strict=True):
        if any(row[width:]) and not row[0].startswith("#"):
            raise InputError(
                f"line {line} has more cells than the header. If that is a decimal comma, "
                "save the file with semicolons between the cells; and give each time a row of its own"
            )
