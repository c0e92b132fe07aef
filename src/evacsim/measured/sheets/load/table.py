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
from evacsim.measured.sheets.cells import DATE, INTERVAL, looks_like_time
from evacsim.measured.sheets.load.workbook import workbook_rows
from evacsim.support.files import decode, read_bytes

MAX_SHEET_MB = 100
MAX_ROWS = 5_000_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ALIGNED = "  "
_NUMBER = re.compile(r"[-+]?[\d:.]+(,\d+)?")
_SPACED = re.compile(r"[\w.] +[-+]?\d")
_COMMA_NUMBER = re.compile(r"[-+]?[\d:.]+,\d+")


@dataclass(frozen=True)
class Table:
    """Rows that hold something. `delimiter` is empty for a workbook or a single column."""

    rows: list[list[str]]
    lines: Sequence[int]
    delimiter: str = ""
    hidden_sheets: list[str] = field(default_factory=list)
    turned: bool = False  # the file's columns are these rows


def read_table(path: Path, options: Options) -> Table:
    content = read_bytes(path, MAX_SHEET_MB)
    if content.startswith(_WORKBOOK_MARKS):
        options.used.add("sheet")
        rows, hidden = workbook_rows(path, content, options.sheet)
        table = _numbered(rows, "")
        table.hidden_sheets.extend(hidden)
    else:
        table = _text_table(path, decode(content, str(path)), options)
    return _upright(table)


def _upright(table: Table) -> Table:
    """A table whose times run along its rows, turned so that they run down its columns."""
    if len(table.rows) > 12:
        return table
    long = [row for row in table.rows if sum(map(looks_like_time, row)) >= max(8, 2 * len(table.rows))]
    intervals = any(sum(map(bool, map(INTERVAL.fullmatch, row))) >= 3 for row in table.rows)
    if not long and not intervals:
        return table
    rows = [row for row in table.rows if sum(map(bool, row)) > 2]
    turned = _numbered(map(list, zip_longest(*rows, fillvalue="")), "")
    return Table(turned.rows, turned.lines, table.delimiter, table.hidden_sheets, turned=True)


@contextmanager
def no_collection() -> Iterator[None]:
    """The collector would scan a million fresh rows again and again, for most of the reading time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _numbered(rows: Iterable[list[str]], delimiter: str) -> Table:
    every = list(rows)
    filled = list(map(str.strip, map("".join, every)))
    if all(filled):
        return Table(every, range(1, len(every) + 1), delimiter)
    return Table(list(compress(every, filled)), list(compress(count(1), filled)), delimiter)


def _text_table(path: Path, text: str, options: Options) -> Table:
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows")
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        sample = [line.strip(" ") for line in text[:200_000].split("\n") if line.strip() and line[0] != "#"]
        delimiter = _delimiter(path, sample[:500], options)
    lines = io.StringIO(text)
    if delimiter == _ALIGNED:
        return _numbered((re.split(r"\s{2,}", line.strip()) for line in lines), " ")
    if delimiter == " ":
        return _numbered(_with_whole_titles([line.split() for line in lines]), delimiter)
    reader = csv.reader(lines, delimiter=delimiter or "\x1f", skipinitialspace=delimiter != "\t", strict=True)
    try:
        return _numbered(reader, delimiter)
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}; is a quote left open?") from None


def _with_whole_titles(rows: list[list[str]]) -> list[list[str]]:
    """A title such as `Lecture hall 2, one lap a person` is one cell, or its number would pass for a time."""

    def shape(row: list[str]) -> tuple[bool, ...]:
        return tuple(map(looks_like_time, row))

    shapes = [shape(row) for row in rows[:200]]
    timed = Counter(filter(any, shapes))
    if not timed:
        return rows
    usual = timed.most_common(1)[0][0]
    for index, above in enumerate(shapes[: shapes.index(usual)]):
        misses_a_time = any(wanted and not found for wanted, found in zip(usual, above, strict=False))
        if misses_a_time and len(above) > len(usual) + 1 and sum(above) == 1:
            rows[index] = [" ".join(rows[index])]
    return rows


def _delimiter(path: Path, sample: list[str], options: Options) -> str:
    """The separator that most lines hold outside quotes."""
    bare = [re.sub(r'"[^"]*"', "q", line) for line in sample]
    for delimiter in "\t;|":
        strokes = delimiter == "|" and any(re.search(r"(,|  ) *\|\|", line) for line in bare)
        if 2 * sum(delimiter in line for line in bare) > len(bare) and not strokes:
            return delimiter
    bare = [re.sub(rf"(?:{DATE.pattern}) (?=\d+:)", "", line) for line in bare]  # a date and its time are one value
    bare = [re.sub(r"(?<=\d) ?s$", "", line) if ":" not in line else line for line in bare]
    numbers = [line for line in bare if re.fullmatch(r"[-+\d:.,]+", line.strip())]
    with_comma = [line for line in numbers if "," in line]
    if (
        with_comma
        and 2 * len(numbers) > len(bare)
        and all(_COMMA_NUMBER.fullmatch(line.strip()) for line in with_comma)
    ):
        # 17,12 is one number, or two. A header tells which, and so do rows with no comma.
        first, decimal = bare.index(numbers[0]), options.decimal
        options.used.add("decimal")
        if "," in bare[first - 1] if first else decimal == "point":
            return ","
        if decimal or first or 10 * len(with_comma) < 9 * len(numbers):
            return ""
        raise InputError(
            f"{path}: {with_comma[0]!r} may be one number with a decimal comma, or two columns; "
            "say which with --decimal comma or --decimal point"
        )
    # Numbers set apart by spaces; but 1 min 23 s is one value.
    whole = [line for line in sample if looks_like_time(line) and re.search("[:a-zA-Z']", line)]
    others = [line for line in set(sample) - set(whole) if "," in line]
    if not any("," in line for line in whole):  # then a comma in a title or a remark parts nothing
        others = [line for line in others if any(looks_like_time(cell.strip()) for cell in line.split(","))]
    if 2 * len(whole) > len(bare) and not others:
        return ""
    spaced = sum(bool(_SPACED.search(line)) for line in bare)
    has_csv_header = any(re.search(r"[^\d\s],[^\d\s]", line) for line in bare[:10])
    commas = sum("," in line and not _commas_are_decimal(line, has_csv_header) for line in bare)
    if 2 * commas > len(bare):
        return ","
    if _is_aligned(sample):
        return _ALIGNED
    return " " if 2 * spaced > len(bare) else ""


def _commas_are_decimal(line: str, has_csv_header: bool) -> bool:
    """In a line of words set apart by spaces, such as `1 25,03` or `Lap 1  00:25,03`."""
    words = line.split()
    if " " in line and all(map(_NUMBER.fullmatch, words)):
        return True
    with_comma = [word for word in words if "," in word]
    if has_csv_header or len(words) < 2 or not all(map(_COMMA_NUMBER.fullmatch, with_comma)):
        return False
    return all(":" in word or f"  {word}" in line for word in with_comma)


def _is_aligned(sample: list[str]) -> bool:
    """Whether wide gaps part the cells, so that a header or a cell may hold single spaces."""
    rows = [re.split(r"\s{2,}", line.strip()) for line in sample]
    data = [row for row in rows if any(map(looks_like_time, row))]
    widths = {len(row) for row in data if len(row) > 1}
    two_numbers = any(re.fullmatch(r"[\d.,:]+ [\d.,:]+", cell) for row in rows for cell in row)
    headed = any(len(row) in widths for row in rows if row not in data)
    return 2 * sum(len(row) > 1 for row in data) > len(rows) and headed and not two_numbers
