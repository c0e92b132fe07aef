"""The drills in one table: first its layout, then its rows, then its times, and last the checks."""

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.drill import Drill, Measurements
from evacsim.measured.options import Options
from evacsim.measured.sheets.cells import HOUR_S
from evacsim.measured.sheets.columns import Sheet
from evacsim.measured.sheets.describe import describe_reading
from evacsim.measured.sheets.detect.labelled_rows import sort_labelled_rows
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.detect.roles import find_layout
from evacsim.measured.sheets.detect.rows import Rows
from evacsim.measured.sheets.detect.untimed_rows import sort_untimed_rows
from evacsim.measured.sheets.exits import ExitReader, Exits
from evacsim.measured.sheets.load.table import Table
from evacsim.measured.sheets.parse import plausible
from evacsim.measured.sheets.parse.forms import Clock, Times
from evacsim.measured.sheets.parse.time_column import read_time_column
from evacsim.measured.sheets.streams import Divider

_NEW_DAY_S = 6 * HOUR_S  # dated exits this far apart are of different drills


def read_drills(table: Table, options: Options, name: str) -> Measurements:
    """Return the drills in a table, which are called by its `name` and their own labels."""
    if not table.rows:
        raise InputError("the file is empty")
    sheet, layout = find_layout(table, options)
    rows = Rows(kept=np.ones(len(layout.times[0].cells), bool))
    sort_untimed_rows(sheet, layout, rows)
    sort_labelled_rows(sheet, layout, rows, options)

    columns = [read_time_column(sheet, layout, rows, column, options) for column in layout.times]
    divider = Divider(sheet, layout, rows, options)
    for timed in columns:
        divider.add(timed)
    labels = list(divider.drills)
    if layout.run:
        labels.sort(key=lambda label: (len(label), label))  # run 2 before run 10
    exits = ExitReader(sheet, layout, rows, options, [divider.drills[label] for label in labels]).read(columns)

    times, drills = columns[-1].times, []
    for label, streams in zip(labels, exits, strict=True):
        if any(len(stream.times_s) for stream in streams):
            drill = _drill(f"{name} {label}".strip(), streams, divider.drills[label].alarm_s, layout, rows)
            drills += _by_day(drill) if times.clock is Clock.DATE_AND_TIME else [drill]
    _check(drills, sheet, layout, rows, times, options)
    kinds = {stream.kind for streams in exits for stream in streams}
    note = describe_reading(drills, sheet, layout, times, kinds)
    return Measurements(drills, [f"{name}: {note}"], [f"{name}: {warning}" for warning in rows.warnings(sheet)])


def _drill(name: str, streams: list[Exits], alarm_s: float | None, layout: Layout, rows: Rows) -> Drill:
    """Merge the streams of one drill."""
    times_s = np.sort(np.concatenate([stream.times_s for stream in streams]))
    interval_s = next(filter(None, (stream.interval_s for stream in reversed(streams))), None)
    if alarm_s is not None and alarm_s > times_s[0] + (interval_s or 0):
        rows.remarks.append("the alarm comes after the first exit, so it is not taken as the clock's zero.")
        alarm_s = None
    return Drill(name, times_s, doors=_doors(streams, layout), alarm_s=alarm_s, interval_s=interval_s)


def _doors(streams: list[Exits], layout: Layout) -> dict[str, np.ndarray]:
    """Return the exit times by door, or nothing if the sheet names no door."""
    if not any(stream.door for stream in streams):
        return {}
    header = layout.times[0]  # over the first block of rows, its door's name is taken for the header
    first_door = header.label if header.says(v.PLACES) else "(first)"
    parts: dict[str, list[np.ndarray]] = {}
    for stream in streams:
        if len(stream.times_s):
            parts.setdefault(stream.door or first_door, []).append(stream.times_s)
    return {door: np.sort(np.concatenate(times_s)) for door, times_s in parts.items()}


def _by_day(drill: Drill) -> list[Drill]:
    """Split dated exits into a drill for each day. The alarm is that of the first."""
    days = np.split(drill.times_s, np.flatnonzero(np.diff(drill.times_s) > _NEW_DAY_S) + 1)
    if len(days) == 1:
        return [drill]
    drills = []
    for number, day in enumerate(days, 1):
        shares = {door: times_s[(times_s >= day[0]) & (times_s <= day[-1])] for door, times_s in drill.doors.items()}
        doors = {door: times_s for door, times_s in shares.items() if len(times_s)}
        alarm_s = drill.alarm_s if number == 1 else None
        drills.append(Drill(f"{drill.name} day {number}", day, None, doors, alarm_s, drill.interval_s))
    return drills


def _check(drills: list[Drill], sheet: Sheet, layout: Layout, rows: Rows, times: Times, options: Options) -> None:
    """Ask about drills that no crowd would make. What a program wrote is taken as it is."""
    if not drills:
        raise InputError("the sheet counts no one")
    if sheet.is_export or layout.program:
        return
    unused = [column for column in sheet.columns if column not in layout.used and column.is_numeric]
    unused = [column for column in unused if not column.numbers_rows]
    other_columns = [
        *sheet.choices("count_column", [column for column in unused if column.is_whole], "counts people"),
        *sheet.choices("column", unused, "holds the times"),
    ]
    has_a_row_each = layout.person is not None and layout.person.says(v.PERSON) and not other_columns
    for drill in drills:
        if not layout.counts and not has_a_row_each:
            rows.remarks += plausible.check_equal_lapses(drill, other_columns, options)
        plausible.check_pace(drill, times, options)
