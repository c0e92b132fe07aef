"""The times in one column of a sheet. Each cell is read, reported or refused."""

import re
from dataclasses import dataclass, replace

import numpy as np

from evacsim.errors import InputError, brief
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.cells import HOUR_S, INTERVAL, is_missing
from evacsim.measured.sheets.columns import Column, Sheet
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.detect.rows import Rows
from evacsim.measured.sheets.parse.forms import BadCell, Clock, Times
from evacsim.measured.sheets.parse.plausible import placeholders
from evacsim.measured.sheets.parse.times import read_times
from evacsim.measured.sheets.unclear import Choice, Unclear

_UNSEEN = "a person not seen"
_MINUS_ONE = re.compile(r"-(1|9+)([.,]0+)?")
_COUNTDOWN = {"remaining", "countdown", "restzeit", "restant", "restante"}
_FRACTIONS = re.compile(r"1/10+\b|tenths|zehntel|dixi[eè]mes|d[eé]cimas", re.IGNORECASE)


@dataclass(frozen=True)
class TimedRows:
    """The times of a column at the rows `at`, alarms included. Where each row is an interval, they are its end."""

    column: Column
    at: np.ndarray
    times: Times
    starts_s: np.ndarray | None = None


@dataclass(frozen=True)
class _CellReader:
    """Reads cells of the rows `at`, and says in which line one is wrong."""

    sheet: Sheet
    at: np.ndarray
    options: Options

    def cells(self, column: Column) -> list[str]:
        """Return a column's cells in these rows."""
        return column.cells if len(self.at) == len(column.cells) else [column.cells[row] for row in self.at]

    def times(self, cells: list[str], header: frozenset[str]) -> Times:
        """Return the times of one cell for each row, or of several such runs of cells."""
        try:
            return read_times(cells, header, self.options, self.sheet.table.delimiter)
        except BadCell as error:
            cell = cells[error.index]
            cause = "is a spreadsheet's error; correct or clear the cell" if cell.startswith("#") else error
            finding = f"{self.sheet.place(self.at[error.index % len(self.at)])}: {brief(cell)} {cause}"
            raise (Unclear(finding, error.choices) if error.choices else InputError(finding)) from None


def read_time_column(sheet: Sheet, layout: Layout, rows: Rows, column: Column, options: Options) -> TimedRows:
    """Return the times in a column, and report the rows of people who were not seen."""
    _check_header(sheet, column, options)
    reader = _CellReader(sheet, _rows_with_a_time(rows, column), options)
    cells = reader.cells(column)
    if layout.starts:
        return _intervals(reader, column, reader.cells(layout.starts), cells)
    if layout.counts and INTERVAL.fullmatch(cells[len(cells) // 2]):
        starts, ends = map(list, zip(*map(_start_and_end, cells), strict=True))
        return _intervals(reader, column, starts, ends)
    times = reader.times(cells, column.words)
    if layout.parts:
        return TimedRows(column, reader.at, _with_parts(reader, times.seconds, layout.parts))
    if times.clock is not Clock.NUMBERS:
        return TimedRows(column, reader.at, times)
    unseen = placeholders(times.seconds)
    rows.report(reader.at[unseen].tolist(), _UNSEEN)
    return TimedRows(column, reader.at[~unseen], replace(times, seconds=times.seconds[~unseen]))


def _check_header(sheet: Sheet, column: Column, options: Options) -> None:
    """Ask about a header that speaks of a countdown, or of parts of a second."""
    if column.says(_COUNTDOWN) and options.column is None:
        [choice] = sheet.choices("column", [column], "runs forwards")
        raise Unclear(
            f"{column.title} may count down",
            [replace(choice, insists=True)],
            "If it does, give times that run forwards.",
        )
    if (_FRACTIONS.search(column.name) or column.says(v.HUNDREDTHS)) and column.is_whole and not options.time_format:
        choices = [
            Choice(f"they are {parts}", {"time_format": "frames", "fps": per_second})
            for parts, per_second in (("tenths", 10), ("hundredths", 100))
        ]
        raise Unclear(f"{column.title} counts parts of a second", choices)


def _rows_with_a_time(rows: Rows, column: Column) -> np.ndarray:
    """Return the rows of exits and alarms, less those whose cell is empty or says that someone was not seen."""
    wanted = rows.kept.copy()
    wanted[rows.alarms] = True
    has_negative_times = len({cell for cell in column.sample if cell.startswith("-")}) > 1  # then -1 is one too
    for row in column.digitless_rows:
        cell = column.cells[row]
        is_unseen = is_missing(cell) or (_MINUS_ONE.fullmatch(cell) and not has_negative_times)
        if wanted[row] and is_unseen:
            rows.report([row], _UNSEEN)
        if is_unseen or not cell:
            wanted[row] = False
    if not wanted.any():
        raise InputError(f"{column.title} holds no times")
    return np.flatnonzero(wanted)


def _start_and_end(cell: str) -> tuple[str, str]:
    interval = INTERVAL.fullmatch(cell)
    return (interval[1], interval[2]) if interval else (cell, cell)


def _intervals(reader: _CellReader, column: Column, starts: list[str], ends: list[str]) -> TimedRows:
    """Read the starts and ends of intervals together, so that both get the same form."""
    both = reader.times(starts + ends, column.words)
    starts_s, ends_s = np.split(both.seconds, 2)
    return TimedRows(column, reader.at, replace(both, seconds=ends_s), starts_s)


def _with_parts(reader: _CellReader, seconds: np.ndarray, parts: dict[Column, float]) -> Times:
    """Add columns of hours, minutes or hundredths to the seconds."""
    has_blanks = np.zeros(len(seconds), bool)
    for column, unit_s in parts.items():
        cells = reader.cells(column)
        if unit_s > 1:
            has_blanks |= [not cell for cell in cells]
            cells = _carried_down(cells)
        seconds = seconds + unit_s * reader.times(cells, frozenset("s")).seconds
    goes_back = np.flatnonzero((np.diff(seconds) < 0) & has_blanks[1:]) + 1
    if len(goes_back):
        place = reader.sheet.place(reader.at[goes_back[0]])
        raise InputError(
            f"{place} has no minute or hour, and with that of the row above its time goes back; fill it in"
        )
    clock = Clock.TIME_OF_DAY if HOUR_S in parts.values() else Clock.STOPWATCH
    return Times(seconds, "s", clock, stated=True)


def _carried_down(cells: list[str]) -> list[str]:
    """Fill each blank with the cell above it, or at the top with 0. A minute is often written only when it changes."""
    filled, last = [], "0"
    for cell in cells:
        last = cell or last
        filled.append(last)
    return filled
