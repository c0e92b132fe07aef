"""A text file or workbook as rows of text, with their line numbers."""

import csv
import gc
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import compress, count, zip_longest
from pathlib import Path

from evacsim.errors import InputError
from evacsim.measured.options import Options
from evacsim.measured.sheets.cells import INTERVAL, looks_like_time
from evacsim.measured.sheets.load.delimiter import ONE_COLUMN, SPACES, WIDE_GAPS, choose_delimiter, split_at_wide_gaps
from evacsim.measured.sheets.load.workbook import workbook_rows
from evacsim.measured.unpacking import read_unpacked
from evacsim.support.files import decode

MAX_SHEET_MB = 100
MAX_ROWS = 5_000_000
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive (xlsx, ods), and the older xls
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\n')  # a first line that Excel understands
_ABSENT_DELIMITER = "\x1f"  # the csv module needs one even for a single column
_SHAPE_ROWS = 200  # the usual shape of a row is judged from so many

# A table lies on its side if it has few rows, and one of them holds many times or several intervals.
_SIDEWAYS_MOST_ROWS = 12
_SIDEWAYS_FEWEST_TIMES = 8
_SIDEWAYS_FEWEST_INTERVALS = 3


@dataclass(frozen=True)
class Table:
    """The rows of a file that hold something, and the line of each, counted from 1.

    `delimiter` is empty for a workbook or a single column.
    """

    rows: list[list[str]]
    lines: Sequence[int]
    delimiter: str = ""
    hidden_sheets: list[str] = field(default_factory=list)
    turned: bool = False  # the file's columns are these rows


@dataclass(frozen=True)
class SheetFile:
    """A file's content, which is loaded once and may be read under many options. It is bytes only for a workbook."""

    name: str
    content: str | bytes

    @classmethod
    def load(cls, path: Path) -> "SheetFile":
        """Load a text file or a workbook, which may be packed with gzip. The content tells which, and not the name."""
        content = read_unpacked(path, MAX_SHEET_MB)
        if content.startswith(_WORKBOOK_SIGNATURES):
            return cls(path.name, content)
        return cls(path.name, decode(content, str(path)))


def read_table(file: SheetFile, options: Options) -> Table:
    """Return a text file or a workbook's sheet as a table, with its times running down the columns."""
    if isinstance(file.content, bytes):
        options.used.add("sheet")
        rows, hidden_sheets = workbook_rows(file.content, options.sheet)
        table = _numbered(rows, "")
        table.hidden_sheets.extend(hidden_sheets)
    else:
        table = _text_table(file.content, options)
    return _turned(table) if _lies_sideways(table) else table


@contextmanager
def no_collection() -> Iterator[None]:
    """Pause the garbage collector, which would spend most of the reading time scanning a million fresh rows."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _lies_sideways(table: Table) -> bool:
    """Return whether a table's times run along its rows."""
    if len(table.rows) > _SIDEWAYS_MOST_ROWS:
        return False
    fewest_times = max(_SIDEWAYS_FEWEST_TIMES, 2 * len(table.rows))
    for row in table.rows:
        times = sum(map(looks_like_time, row))
        intervals = sum(1 for cell in row if INTERVAL.fullmatch(cell))
        if times >= fewest_times or intervals >= _SIDEWAYS_FEWEST_INTERVALS:
            return True
    return False


def _turned(table: Table) -> Table:
    """Return a table with its rows as columns. Rows of one or two cells are titles, and are dropped."""
    rows = [row for row in table.rows if sum(map(bool, row)) > 2]
    turned = _numbered(map(list, zip_longest(*rows, fillvalue="")), "")
    return Table(turned.rows, turned.lines, table.delimiter, table.hidden_sheets, turned=True)


def _numbered(rows: Iterable[list[str]], delimiter: str) -> Table:
    """Return the rows that are not blank as a table, with the line numbers that they had."""
    all_rows = list(rows)
    contents = list(map(str.strip, map("".join, all_rows)))
    if all(contents):
        return Table(all_rows, range(1, len(all_rows) + 1), delimiter)
    return Table(list(compress(all_rows, contents)), list(compress(count(1), contents)), delimiter)


def _text_table(text: str, options: Options) -> Table:
    """Split a text into cells, at the delimiter that it declares or else the one that its lines show."""
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"more than the limit of {MAX_ROWS:,} rows")
    declared = _DECLARED_DELIMITER.match(text)
    if declared:
        delimiter = declared[1]
        text = text[declared.end() - 1 :]  # its line end stays, so that the lines keep their numbers
    else:
        delimiter = choose_delimiter(text, options)
    lines = io.StringIO(text)
    if delimiter == WIDE_GAPS:
        return _numbered(map(split_at_wide_gaps, lines), SPACES)
    if delimiter == SPACES:
        return _numbered(_with_whole_titles([line.split() for line in lines]), SPACES)
    csv_delimiter = _ABSENT_DELIMITER if delimiter == ONE_COLUMN else delimiter
    reader = csv.reader(lines, delimiter=csv_delimiter, skipinitialspace=delimiter != "\t", strict=True)
    try:
        return _numbered(reader, delimiter)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quote left open?") from None


def _with_whole_titles(rows: list[list[str]]) -> list[list[str]]:
    """Join the words of each title above the data into one cell again, and return the rows.

    Otherwise the number in `Lecture hall 2, one lap a person` would pass for a time.
    """
    # A row's shape says which of its cells look like times.
    shapes = [tuple(map(looks_like_time, row)) for row in rows[:_SHAPE_ROWS]]
    shapes_with_times = Counter(filter(any, shapes))
    if not shapes_with_times:
        return rows
    usual = shapes_with_times.most_common(1)[0][0]
    for index, shape in enumerate(shapes[: shapes.index(usual)]):
        misses_a_time = any(expected and not is_time for expected, is_time in zip(usual, shape, strict=False))
        if misses_a_time and len(shape) > len(usual) + 1 and sum(shape) == 1:
            rows[index] = [" ".join(rows[index])]
    return rows
