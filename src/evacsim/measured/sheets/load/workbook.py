"""A workbook's sheet as rows of text, as its keeper sees them."""

import datetime
import io
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

from evacsim.errors import InputError, suggest

MAX_UNPACKED_MB = 500
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')


class SeveralSheets(InputError):
    """More than one visible sheet holds data."""

    def __init__(self, path: Path, names: list[str]) -> None:
        super().__init__(path, names)
        self.path, self.names = path, names

    def __str__(self) -> str:
        return f"{self.path}: several sheets hold data ({', '.join(self.names)}); choose with --sheet"


def workbook_rows(path: Path, content: bytes, wanted: str | None) -> tuple[list[list[str]], list[str]]:
    """The rows, and the names of the hidden sheets that were passed over."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive and sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MB * 2**20:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_MB} MB; save it as CSV")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"{path}: there is no sheet {wanted!r}; {suggest(wanted, book.sheet_names)}")
        hidden = [one.name for one in book.sheets_metadata if one.visible != SheetVisibleEnum.Visible and not wanted]
        names = [name for name in book.sheet_names if wanted in (None, name) and name not in hidden]
        filled = [sheet for sheet in map(book.get_sheet_by_name, names) if sheet.height]
        if len(filled) > 1:
            raise SeveralSheets(path, [one.name for one in filled])
        if not filled:
            if hidden:
                raise InputError(f"{path}: only hidden sheets hold data ({', '.join(hidden)}); choose with --sheet")
            return [], []
        errors = _error_cells(archive, filled[0].name) if archive else []
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError) as error:
        raise InputError(f"{path}: cannot be read as a workbook: {error}") from None
    rows = [list(map(_cell_text, row)) for row in filled[0].to_python(skip_empty_area=False)]
    for row, column, text in errors:
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = text
    # A cell merged down over several rows holds for each of them.
    for (top, left), (bottom, _) in filled[0].merged_cell_ranges or ():
        for below in rows[top + 1 : bottom + 1]:
            if left < len(below):
                below[left] = Merged(rows[top][left])
    return rows, hidden


class Merged(str):
    """The text of a cell that only continues the one above it."""


def _error_cells(archive: zipfile.ZipFile, name: str) -> list[tuple[int, int, str]]:
    """Row, column and text of cells such as #REF!, which calamine hands over as empty."""
    if "xl/workbook.xml" not in archive.namelist():
        return []
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    ids = [value for one in sheets if one.get("name") == name for key, value in one.items() if key.endswith("}id")]
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    found = []
    for target in (link.attrib["Target"] for link in links if link.get("Id") in ids):
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        for letters, row, text in _ERROR_CELL.findall(xml) if b' t="e"' in xml else ():
            column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
            found.append((int(row) - 1, column - 1, text.decode(errors="replace")))
    return found


def _cell_text(cell: object) -> str:
    if type(cell) is float:
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, datetime.timedelta) and cell.days >= 0:
        minutes, seconds = divmod(round(cell.total_seconds(), 6), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    return str(cell)
