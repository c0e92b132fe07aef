"""A text file or workbook as rows of text, with their line numbers."""

import csv
import datetime
import gc
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from evacsim.errors import InputError, suggest
from evacsim.files import decode, read_bytes

MAX_SHEET_MB = 100
MAX_UNPACKED_MB = 500
MAX_ROWS = 5_000_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NUMBER = re.compile(r"[-+]?[\d:.]+(,\d+)?")
_SPACED = re.compile(r"[\w.] +[-+]?\d")
_COMMA_NUMBER = re.compile(r"[-+]?[\d:.]+,\d+")


@dataclass(frozen=True)
class Table:
    """Rows that hold something. `delimiter` is empty for a workbook or a single column."""

    rows: list[list[str]]
    lines: list[int]
    delimiter: str = ""


def read_table(path: Path, sheet: str | None, decimal: str | None) -> Table:
    content = read_bytes(path, MAX_SHEET_MB)
    with _no_collection():
        if content.startswith(_WORKBOOK_MARKS):
            return _numbered(_workbook_rows(path, content, sheet), "")
        return _text_table(path, decode(content, str(path)), decimal)


@contextmanager
def _no_collection() -> Iterator[None]:
    """The collector would scan a million fresh rows again and again, for most of the reading time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _numbered(rows: Iterable[list[str]], delimiter: str) -> Table:
    table = Table([], [], delimiter)
    for line, row in enumerate(rows, 1):
        if "".join(row).strip():
            table.rows.append(row)
            table.lines.append(line)
    return table


def _text_table(path: Path, text: str, decimal: str | None) -> Table:
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows")
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        sample = [line.strip(" ") for line in text[:200_000].split("\n") if line.strip() and line[0] != "#"]
        delimiter = _delimiter(path, sample[:500], decimal)
    lines = io.StringIO(text)
    if delimiter == " ":
        return _numbered((line.split() for line in lines), delimiter)
    reader = csv.reader(lines, delimiter=delimiter or "\x1f", skipinitialspace=delimiter != "\t", strict=True)
    try:
        return _numbered(reader, delimiter)
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}; is a quote left open?") from None


def _delimiter(path: Path, sample: list[str], decimal: str | None) -> str:
    """The separator that most lines hold outside quotes."""
    bare = [re.sub(r'"[^"]*"', "q", line) for line in sample]
    for delimiter in "\t;|":
        if 2 * sum(delimiter in line for line in bare) > len(bare):
            return delimiter
    numbers = [line for line in bare if re.fullmatch(r"[-+\d:.,]+", line.strip())]
    with_comma = [line for line in numbers if "," in line]
    if (
        with_comma
        and 2 * len(numbers) > len(bare)
        and all(_COMMA_NUMBER.fullmatch(line.strip()) for line in with_comma)
    ):
        # 17,12 is one number, or two. A header tells which, and so do rows with no comma.
        first = bare.index(numbers[0])
        if "," in bare[first - 1] if first else decimal == "point":
            return ","
        if decimal or first or 10 * len(with_comma) < 9 * len(numbers):
            return ""
        raise InputError(
            f"{path}: {with_comma[0]!r} may be one number with a decimal comma, or two columns; "
            "say which with --decimal comma or --decimal point"
        )
    # Numbers set apart by spaces; but a date and its time are one value.
    spaced = sum(bool(_SPACED.search(re.sub(r"(\d{4}-\d\d-\d\d) ", r"\1T", line))) for line in bare)
    commas = sum("," in line and not (" " in line and all(map(_NUMBER.fullmatch, line.split()))) for line in bare)
    return "," if 2 * commas > len(bare) else " " if 2 * spaced > len(bare) else ""


def _workbook_rows(path: Path, content: bytes, sheet: str | None) -> Iterator[list[str]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MB * 2**20:
                    raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_MB} MB; save it as CSV")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"{path}: there is no sheet {sheet!r}; {suggest(sheet, book.sheet_names)}")
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names if sheet in (None, name)]
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: cannot be read as a workbook: {error}") from None
    filled = [one for one in sheets if one.height]
    if len(filled) > 1:
        raise InputError(
            f"{path}: several sheets hold data ({', '.join(one.name for one in filled)}); choose with --sheet"
        )
    for row in filled[0].to_python(skip_empty_area=False) if filled else ():
        yield [cell if type(cell) is str else _cell_text(cell) for cell in row]


def _cell_text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    return str(cell).removesuffix(".0")
