"""A workbook's sheet as rows of text, as its keeper sees them."""

import datetime
import io
import re
import zipfile
from typing import TYPE_CHECKING, NamedTuple
from xml.etree import ElementTree

from evacsim.errors import InputError, suggest
from evacsim.measured.sheets.unclear import Choice, Unclear

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

MAX_UNPACKED_MB = 500
# A cell of type "e" in a sheet's XML: its column's letters, its row, and after any formula its text.
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')


class SeveralSheets(Unclear):
    """More than one visible sheet holds data. Each is one of the choices."""

    @property
    def names(self) -> list[str]:
        """The names of those sheets."""
        return [choice.options["sheet"] for choice in self.choices]


class Merged(str):
    """The text of a cell that only continues the one above it."""


class _ErrorCell(NamedTuple):
    """A cell that shows an error such as #REF!. Rows and columns count from 0."""

    row: int
    column: int
    text: str


def workbook_rows(content: bytes, wanted: str | None) -> tuple[list[list[str]], list[str]]:
    """Return the rows of a sheet, and the names of the hidden sheets that were passed over.

    The sheet is the one named `wanted`, or else the only visible one that holds data.
    """
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        archive = _open_archive(content)
        sheet, hidden = _choose_sheet(CalamineWorkbook.from_filelike(io.BytesIO(content)), wanted)
        if sheet is None:
            return [], []
        error_cells = _error_cells(archive, sheet.name) if archive else []
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError) as error:
        raise InputError(f"cannot be read as a workbook: {error}") from None
    rows = [list(map(_cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for cell in error_cells:
        if cell.row < len(rows) and cell.column < len(rows[cell.row]):
            rows[cell.row][cell.column] = cell.text
    _fill_merged_cells(rows, sheet)
    return rows, hidden


def _open_archive(content: bytes) -> zipfile.ZipFile | None:
    """Return the zip archive that a workbook is, or None for an xls file. Refuse one that unpacks to too much."""
    if not content.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MB * 2**20:
        raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_MB} MB; save it as CSV")
    return archive


def _choose_sheet(book: "CalamineWorkbook", wanted: str | None) -> tuple["CalamineSheet | None", list[str]]:
    """Return the sheet to read, or None if there is no data; and the names of the hidden sheets passed over."""
    from python_calamine import SheetVisibleEnum

    if wanted is None:
        hidden = [sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible]
        names = [name for name in book.sheet_names if name not in hidden]
    else:
        hidden, names = [], [_sheet_called(wanted, book.sheet_names)]
    filled = [sheet for sheet in map(book.get_sheet_by_name, names) if sheet.height]
    if len(filled) > 1:
        names = [sheet.name for sheet in filled]
        raise SeveralSheets(f"several sheets hold data ({', '.join(names)})", _choices(names))
    if filled:
        return filled[0], hidden
    if hidden:
        raise Unclear(f"only hidden sheets hold data ({', '.join(hidden)})", _choices(hidden))
    return None, []


def _sheet_called(wanted: str, names: list[str]) -> str:
    """Return the name of a sheet. Case, and spaces at its ends, count only where they tell two sheets apart."""
    if wanted in names:
        return wanted
    alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    if len(alike) != 1:
        raise InputError(f"there is no sheet {wanted!r}; {suggest(wanted, names)}")
    return alike[0]


def _choices(names: list[str]) -> list[Choice]:
    return [Choice(f"the drill is on {name!r}", {"sheet": name}) for name in names]


def _fill_merged_cells(rows: list[list[str]], sheet: "CalamineSheet") -> None:
    """Copy each cell that is merged down over several rows into all of them."""
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for below in rows[top + 1 : bottom + 1]:
            if left < len(below):
                below[left] = Merged(rows[top][left])


def _error_cells(archive: zipfile.ZipFile, sheet_name: str) -> list[_ErrorCell]:
    """Return a sheet's cells such as #REF!, which calamine hands over as empty."""
    cells = []
    for member in _sheet_members(archive, sheet_name):
        xml = archive.read(member)
        if b' t="e"' not in xml:  # much faster than the regular expression
            continue
        for letters, row, text in _ERROR_CELL.findall(xml):
            cells.append(_ErrorCell(int(row) - 1, _column_number(letters) - 1, text.decode(errors="replace")))
    return cells


def _sheet_members(archive: zipfile.ZipFile, sheet_name: str) -> list[str]:
    """Return the paths of a sheet's XML within an xlsx archive. An archive of another kind has none."""
    if "xl/workbook.xml" not in archive.namelist():
        return []
    link_ids = []
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if sheet.get("name") == sheet_name:
            link_ids += [value for key, value in sheet.items() if key.endswith("}id")]
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = [link.attrib["Target"] for link in links if link.get("Id") in link_ids]
    return [target[1:] if target.startswith("/") else f"xl/{target}" for target in targets]


def _column_number(letters: bytes) -> int:
    """Return the number of a column from its letters: 1 for A, 27 for AA."""
    column = 0
    for letter in letters:
        column = 26 * column + letter - ord("A") + 1
    return column


def _cell_text(cell: object) -> str:
    """Return a cell's value as text: a whole number without its point, and a duration as h:mm:ss unless negative."""
    if type(cell) is float:
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, datetime.timedelta):
        if cell.days < 0:
            return repr(cell.total_seconds())
        minutes, seconds = divmod(round(cell.total_seconds(), 6), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell)
