"""The numbers in a sheet's columns of times and of counts. A cell is read, reported or refused."""

import re
from dataclasses import dataclass, replace

import numpy as np

from evacsim.errors import InputError, brief
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.cells import INTERVAL, match_time
from evacsim.measured.sheets.columns import Column, Sheet, as_count, is_missing
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.detect.rows import Rows, is_alarm
from evacsim.measured.sheets.load.workbook import Merged
from evacsim.measured.sheets.parse.plausible import placeholders
from evacsim.measured.sheets.parse.times import BadCell, Times, read_times

_UNSEEN = "a person not seen"
_MINUS_ONE = re.compile(r"-(1|9+)([.,]0+)?")


@dataclass(frozen=True)
class Readings:
    """The times of a column, at its `rows`, alarms included; `starts_s` where each row is an interval."""

    rows: np.ndarray
    times: Times
    starts_s: np.ndarray | None


def read_time_column(sheet: Sheet, layout: Layout, rows: Rows, column: Column, options: Options) -> Readings:
    _refuse_other_clocks(column, options)
    wanted = rows.kept.copy()
    wanted[rows.alarms] = True
    # Among times that are negative in earnest, -1 is one too.
    one_negative = len({cell for cell in column.sample if cell.startswith("-")}) <= 1
    for row in column.digitless_rows:
        cell = column.cells[row]
        if wanted[row] and (not cell or is_missing(cell) or (one_negative and _MINUS_ONE.fullmatch(cell))):
            wanted[row] = False
            if cell:
                rows.left_out.setdefault(_UNSEEN, []).append(row)
    at = np.flatnonzero(wanted)
    if not len(at):
        raise InputError(f"{column.title} holds no times")
    cells = column.cells if wanted.all() else [column.cells[row] for row in at]

    def read(texts: list[str], header: frozenset[str] = column.words) -> Times:
        try:
            return read_times(texts, header, options, sheet.table.delimiter)
        except BadCell as error:
            text = texts[error.index]
            cause = "is a spreadsheet's error; correct or clear the cell" if text.startswith("#") else error
            raise InputError(f"{sheet.place(at[error.index % len(at)])}: {brief(text)} {cause}") from None

    if layout.starts or (layout.counts and INTERVAL.fullmatch(cells[len(cells) // 2])):
        if layout.starts:
            pairs = [(layout.starts.cells[row], column.cells[row]) for row in at]
        else:
            pairs = [(ends[1], ends[2]) if (ends := INTERVAL.fullmatch(cell)) else (cell, cell) for cell in cells]
        both = read([start for start, _ in pairs] + [end for _, end in pairs])
        starts_s, ends_s = np.split(both.seconds, 2)
        return Readings(at, replace(both, seconds=ends_s), starts_s)
    times = read(cells)
    if layout.parts:
        seconds = times.seconds.copy()
        for part, unit_s in layout.parts.items():
            seconds += unit_s * read([part.cells[row] for row in at], frozenset("s")).seconds
        return Readings(at, Times(seconds, "s", True, "day" if 3600 in layout.parts.values() else "stopwatch"), None)
    if times.clock == "numbers" and (unseen := placeholders(times.seconds)).any():
        rows.left_out.setdefault(_UNSEEN, []).extend(at[unseen].tolist())
        return Readings(at[~unseen], replace(times, seconds=times.seconds[~unseen]), None)
    return Readings(at, times, None)


def _refuse_other_clocks(column: Column, options: Options) -> None:
    if column.words & {"remaining", "countdown", "restzeit", "restant", "restante"} and options.column is None:
        raise InputError(f"{column.title} may count down; give times that run forwards, or insist with --column")
    fraction = re.search(r"1/10+\b|tenths|zehntel|dixi[eè]mes|d[eé]cimas", column.name, re.IGNORECASE)
    if (fraction or column.words & v.HUNDREDTHS) and column.counts is not None and options.time_format is None:
        raise InputError(f"{column.title} counts parts of a second; say --time-format frames, with --fps 10 or 100")


def read_counts(sheet: Sheet, layout: Layout, rows: Rows, column: Column, at: np.ndarray) -> np.ndarray:
    """The counts in these rows, and -1 where there is none."""
    cells = [column.cells[row] for row in at]
    known = {cell: as_count(cell) for cell in set(cells)}
    for cell in [cell for cell, count in known.items() if count is None]:
        where = [int(row) for row, other in zip(at, cells, strict=True) if other == cell]
        if cell and not is_missing(cell):
            raise InputError(f"{sheet.place(where[0])}: {brief(cell)} in {column.title} is no number of people")
        if len(layout.counts) == 1 or cell not in ("", "-"):
            rows.left_out.setdefault(f"no count in {column.title}", []).extend(where)
        known[cell] = -1
    raw = [sheet.table.rows[sheet.start + row] for row in at] if not sheet.table.delimiter else []
    if any(isinstance(cell, Merged) for row in raw for cell in row[column.number - 1 : column.number]):
        raise InputError(f"{column.title} has merged cells, which may count once or for each row; unmerge them")
    return np.array([known[cell] for cell in cells], int)


def stated_alarm(sheet: Sheet, times: Times, options: Options) -> float | None:
    """The alarm's time from --alarm, or from a line above the header such as "Alarm: 10:19:00"."""
    if options.alarm is not None:
        options.used.add("alarm")
        if (found := _on_clock(options.alarm, times)) is None:
            raise InputError(f"--alarm {brief(options.alarm)} is not a time like the sheet's; give seconds or 14:03:07")
        return found
    for row in sheet.above:
        for label, time in re.findall(r"([^\d,;]+)(\d+:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?)", " ".join(row)):
            if is_alarm(label) and v.words(label) & (v.ALARMS - v.STARTS) and times.clock in ("day", "date"):
                found = _on_clock(time if time.count(":") == 2 or " " in time else f"{time}:00", times)
                if found is not None and 0 <= times.seconds.min() - found < 3600:
                    return found
    return None


def _on_clock(text: str, times: Times) -> float | None:
    if not match_time(text):
        return None
    try:
        read = read_times([text], frozenset("s"), Options(), "")
    except (BadCell, InputError):
        return None
    midnight = times.seconds.min() // 86_400 * 86_400 if times.clock == "date" and read.clock != "date" else 0
    return float(read.seconds[0] + midnight)
