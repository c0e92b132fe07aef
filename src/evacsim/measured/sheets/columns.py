"""A table's header, and the columns under it."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from operator import itemgetter

import numpy as np

from evacsim.errors import InputError, suggest
from evacsim.measured import vocabulary as v
from evacsim.measured.sheets.cells import looks_like_time, match_time
from evacsim.measured.sheets.load.table import Table

_UNIT_CELL = re.compile(r"[(\[]?(?:s|sec|seconds|ms|min|m|cm|kg|mm:ss|hh:mm:ss|[-#])?[)\]]?")
_HEADER_WORDS = v.TIMES | v.LAPSES | v.COUNTS | v.PERSON | v.NUMBERS | v.DOORS | v.UNITS
_TALLY = re.compile(r"[|Il/xX✓✔ ]+")
_LOOK_AT = 200
_SAMPLE = 1000


@dataclass(frozen=True, eq=False)
class Column:
    """The cells under a header. `name` is empty without one."""

    number: int
    name: str
    cells: list[str]

    @property
    def title(self) -> str:
        return repr(self.label)

    @property
    def label(self) -> str:
        return self.name.replace("\n", " ") or f"column {self.number}"

    @property
    def words(self) -> frozenset[str]:
        return v.words(self.name)

    @cached_property
    def sample(self) -> list[str]:
        """Its first cells that hold a value."""
        return [cell for cell in self.cells[:_SAMPLE] if cell in ("x", "X") or (cell and not is_missing(cell))]

    @cached_property
    def digitless_rows(self) -> list[int]:
        """The rows whose cell does not start with a digit. In a column of times, only these need a closer look."""
        initials = np.array(self.cells, "U1").view(np.uint32)
        return np.flatnonzero((initials < ord("0")) | (initials > ord("9"))).tolist()

    @cached_property
    def is_numeric(self) -> bool:
        return 2 * sum(map(looks_like_time, self.sample)) > len(self.sample)

    @cached_property
    def counts(self) -> np.ndarray | None:
        """The sample as whole numbers, if that is what it mostly holds."""
        found = [count for count in map(as_count, self.sample) if count is not None]
        return np.array(found) if len(found) > 0.8 * len(self.sample) else None

    @cached_property
    def rough_s(self) -> np.ndarray:
        """The first cells as numbers, NaN for any other: enough to compare columns, before their form is known."""
        return np.array([_rough(cell) for cell in self.cells[:_SAMPLE]])

    @property
    def numbers_rows(self) -> bool:
        """Whether it counts the rows off, perhaps anew for each door or drill, or in another order."""
        if self.counts is None or len(self.counts) < 2:
            return False
        in_order = np.mean(np.abs(np.diff(self.counts)) == 1) > 0.9 and len(set(self.counts)) > 0.2 * len(self.counts)
        return bool((np.diff(np.sort(self.counts)) == 1).all() or (in_order and np.median(np.diff(self.counts)) == 1))


@dataclass(frozen=True)
class Sheet:
    """Columns that hold something or have a name. `rows` are those of the data, and `above` those before the header."""

    table: Table
    columns: list[Column]
    start: int
    above: list[list[str]]

    @property
    def is_export(self) -> bool:
        """Whether a simulator wrote it, with steps beside the seconds. Its flows may be any."""
        return {"step", "time_s"} <= {column.name for column in self.columns}

    def line(self, row: int) -> int:
        return self.table.lines[self.start + row]

    def place(self, row: int) -> str:
        return f"{'column' if self.table.turned else 'line'} {self.line(row)}"

    def named(self, wanted: str, flag: str) -> Column:
        """A column by its name, or by its number from 1."""
        name = v.fold(wanted)
        found = [one for one in self.columns if name in (v.fold(one.name), v.fold(one.name).partition("\n")[0])]
        if len(found) > 1:
            raise InputError(f"several columns are called {wanted!r}; give {flag} a number, counted from 1")
        if found := found or [one for one in self.columns if str(one.number) == wanted]:
            return found[0]
        names = [one.name for one in self.columns if one.name]
        hint = suggest(wanted, names) if names else f"they are 1 to {self.columns[-1].number}"
        raise InputError(f"{flag}: there is no column {wanted!r}; {hint}")


def is_missing(cell: str) -> bool:
    """Whether a cell says that someone was not seen."""
    return not cell[:1].isdigit() and len(cell) < 40 and bool(v.NOT_SEEN.fullmatch(v.fold(cell)))


def as_count(cell: str) -> int | None:
    """A whole number of people, in digits or as strokes."""
    if re.fullmatch(r"\+?\d{1,9}([.,]00?|(\.\d+)?[eE]\+?0?\d)?", cell, re.ASCII):
        number = float(cell.replace(",", "."))
        return int(number) if number.is_integer() else None
    return len(cell.replace(" ", "")) if _TALLY.fullmatch(cell) else None


def find_columns(table: Table, wanted: str | None) -> Sheet:
    head = [[cell.strip() for cell in row] for row in table.rows[:_LOOK_AT]]
    header, start = _find_header(_without_side_notes(head), wanted)
    names = [] if header is None else [cell.lstrip("# ") or cell for cell in head[header]]
    if table.delimiter == " " and names[:1] == ["#"]:
        names = names[1:]
    if table.delimiter == " " and names:
        names = _spaced_names(names, max(map(len, head[start:]), default=0))
    if header and len(set(filter(None, names))) < sum(map(bool, names)):
        names = _under_titles(names, head[header - 1])
    if names and start < len(head) and all(map(_UNIT_CELL.fullmatch, head[start])):  # a row of units under the header
        names = [f"{name}\n{unit}".strip() for name, unit in zip_longest(names, head[start], fillvalue="")]
        start += 1
    rows = table.rows[start:]
    lengths = set(map(len, rows))
    if names and table.delimiter == "," and not table.turned and max(lengths, default=0) > len(names):
        _refuse_long_rows(table, start, len(names))
    width = max([len(names), *lengths])
    if width * len(rows) > 10**6 and len(lengths) > 1 and width * len(rows) > 10 * sum(map(len, rows)):
        raise InputError(f"a row has {width:,} cells, far more than the others")
    if lengths != {width}:
        rows = [row + [""] * (width - len(row)) for row in rows]
    names += [""] * (width - len(names))
    columns = [
        Column(index + 1, name, list(map(str.strip, map(itemgetter(index), rows)))) for index, name in enumerate(names)
    ]
    above = head[: start if header is None else header]
    return Sheet(table, [one for one in columns if one.name or any(one.cells)], start, above)


def _without_side_notes(head: list[list[str]]) -> list[list[str]]:
    """A few cells beyond an empty column, such as the door's width, must not make a header look like data."""
    filled = [sum(map(bool, column)) for column in zip_longest(*head, fillvalue="")]
    for gap, cells in enumerate(filled):
        if not cells and any(filled[gap:]) and 4 * max(filled[gap:]) < max(filled[:gap], default=0):
            return [row[:gap] for row in head]
    return head


def _find_header(head: list[list[str]], wanted: str | None) -> tuple[int | None, int]:
    """The header and the first row of data. The header is the last row above the data to name a known column."""
    width = Counter(sum(map(bool, row)) for row in head[len(head) // 3 :]).most_common(1)[0][0]
    timed = [any(map(looks_like_time, row)) and not row[0].startswith("#") for row in head]
    filled = [sum(map(bool, row)) for row in head]
    known = [
        index
        for index, row in enumerate(head)
        if not timed[index] and filled[index] >= min(width, 2) and _is_header(row, wanted)
    ]
    first = next((index for index in range(len(head)) if timed[index] and filled[index] >= width), None)
    body = next((index for index in range(len(head)) if all(timed[index : index + 5])), first or len(head))
    # A few lines of facts may stand above the header, and look like data.
    before = [index for index in known if index < body and filled[index] >= width - 1]
    before = before or [index for index in known if index < body + 10]
    if before:
        header = next(index for index in before if head[index] == head[before[-1]])
        return header, header + 1
    if first and filled[first - 1] >= width and not timed[first - 1] and not head[first - 1][0].startswith("#"):
        return first - 1, first
    return None, first or 0


def _spaced_names(names: list[str], width: int) -> list[str]:
    """Names that were split at their spaces, with their units joined on again."""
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
    """Tables side by side have the same headers, each under its own title."""
    if sum(map(bool, titles)) < 2:
        return names
    named, title = [], ""
    for name, above in zip_longest(names, titles, fillvalue=""):
        title = above or title
        named.append(f"{title}\n{name}" if name else "")
    return named


def _is_header(row: list[str], wanted: str | None) -> bool:
    if all(map(_UNIT_CELL.fullmatch, row)) and row != ["s"] and len(row) > 1:
        return False
    if any(is_missing(cell) and v.fold(cell) != "x" for cell in row):
        return False
    if wanted is not None and v.fold(wanted) in map(v.fold, row):
        return True
    if any(v.words(cell) & (v.TIMES | v.LAPSES) for cell in row):
        return True
    return sum(map(bool, row)) > 1 and any(v.words(cell) & _HEADER_WORDS for cell in row)


def _refuse_long_rows(table: Table, start: int, width: int) -> None:
    for row, line in zip(table.rows[start:], table.lines[start:], strict=True):
        if any(row[width:]) and not row[0].startswith("#"):
            raise InputError(
                f"line {line} has more cells than the header. If that is a decimal comma, "
                "save the file with semicolons between the cells; and give each time a row of its own"
            )


def _rough(cell: str) -> float:
    match = match_time(cell)
    try:
        parts = (match["clock"] or match["number"] or "").replace(",", ".").split(":") if match else [""]
        return sum(float(part) * 60**place for place, part in enumerate(reversed(parts)))
    except ValueError:
        return np.nan
