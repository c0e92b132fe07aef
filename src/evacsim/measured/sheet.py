"""Drills from a list, CSV file or workbook: first the layout, then the rows, then the form of the times."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import plausible
from evacsim.measured import vocabulary as v
from evacsim.measured.columns import Column, Sheet, find_columns
from evacsim.measured.counts import exits_from_counts
from evacsim.measured.doubts import doubt_ends, doubt_exits
from evacsim.measured.drill import Drill, Measurements
from evacsim.measured.labels import door_labels, drill_labels, join_nights
from evacsim.measured.layout import Layout, door_name
from evacsim.measured.options import Options
from evacsim.measured.readings import Readings, read_counts, read_time_column, stated_alarm
from evacsim.measured.roles import find_layout
from evacsim.measured.rows import Rows, sort_rows
from evacsim.measured.sentence import describe_reading
from evacsim.measured.table import Table, no_collection, read_table
from evacsim.measured.times import across_midnight

_NEW_DAY_S = 6 * 3600


@dataclass
class _Gathered:
    """One drill, as its doors are read."""

    doors: dict[str, list[np.ndarray]] = field(default_factory=dict)
    alarm_s: float | None = None
    interval_s: float | None = None


def read_sheet(path: Path, options: Options) -> Measurements:
    with no_collection():  # until the rows have been freed
        return _read_table(path, read_table(path, options), options)


def _read_table(path: Path, table: Table, options: Options) -> Measurements:
    try:
        if not table.rows:
            raise InputError("the file is empty")
        sheet = find_columns(table, options.column)
        layout = find_layout(sheet, options)
        return _Reader(sheet, layout, sort_rows(sheet, layout, options), options).read(path.name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@dataclass
class _Reader:
    sheet: Sheet
    layout: Layout
    rows: Rows
    options: Options
    gathered: dict[str, _Gathered] = field(default_factory=dict)
    kinds: set[str] = field(default_factory=set)

    def read(self, name: str) -> Measurements:
        for column in self.layout.times:
            readings = read_time_column(self.sheet, self.layout, self.rows, column, self.options)
            self._read_column(column, readings)
        drills = list(self._drills(name, readings.times.clock == "date"))
        if not drills:
            raise InputError("the sheet counts no one")
        if not self.sheet.is_export:
            for drill in drills:
                plausible.check_drill(drill, readings.times, bool(self.layout.counts), self.options)
        note = describe_reading(drills, self.sheet, self.layout, readings.times, self.kinds)
        return Measurements(drills, [f"{name}: {note}"], [f"{name}: {text}" for text in self.rows.warnings(self.sheet)])

    def _read_column(self, column: Column, readings: Readings) -> None:
        layout, at, clock = self.layout, readings.rows, readings.times.clock
        drills, doors = drill_labels(self.sheet, layout, self.rows), door_labels(layout, self.rows)
        seconds = readings.times.seconds.copy()
        if clock == "day" and self.options.run_column is None:
            drills = join_nights(drills, at, seconds)
        alarm_s = stated_alarm(self.sheet, readings.times, self.options)
        is_exit = self.rows.kept[at]
        if self.options.alarm is not None and not layout.counts:
            for row in at[is_exit & (seconds == alarm_s)]:
                self.rows.left_out.setdefault("the time of the alarm", []).append(row)
            is_exit = is_exit & (seconds != alarm_s)
        is_alarm = np.isin(at, self.rows.alarms)
        kind = (
            "counts" if layout.counts else self._kind(column, readings, drills.codes * len(doors.names) + doors.codes)
        )
        for code, in_drill in _groups(drills.codes[at]):
            if clock == "day" and kind in ("people", "counts"):
                seconds[in_drill] = across_midnight(seconds[in_drill])
            alarms = seconds[in_drill[is_alarm[in_drill]]]
            zero_s = float(alarms.min()) if len(alarms) and self.options.alarm is None else alarm_s
            exits = in_drill[is_exit[in_drill]]
            if kind == "people" and len(layout.times) == 1:
                self.rows.doubts += doubt_ends(self.sheet, layout, seconds[exits], at[exits], self.options)
            for door, at_door in _groups(doors.codes[at[exits]]):
                part = exits[at_door]
                for source in layout.counts or [column]:
                    label, door_label = drills.names[code], doors.names[door]
                    label = f"run {label}" if layout.run else label
                    if layout.across == "drills":
                        label = f"{source.label} {label}".strip()
                    elif layout.across == "doors":
                        door_label = door_name(source)
                    drill = self.gathered.setdefault(label, _Gathered())
                    drill.alarm_s = drill.alarm_s if zero_s is None else zero_s
                    if layout.counts:
                        times_s = self._counted(source, readings, seconds, part, drill)
                    else:
                        times_s = self._timed(kind, seconds[part], at[part], drill)
                    drill.doors.setdefault(door_label, []).append(times_s)

    def _kind(self, column: Column, readings: Readings, streams: np.ndarray) -> str:
        """Whether a row holds a person's time, a lap of a stopwatch, or the lapse between two people."""
        options, person = self.options, self.layout.person
        options.used.add("lapses")
        by_laps = column.words & v.LAPS or (person is not None and person.words & v.LAPS)
        series = [readings.times.seconds[part] for _, part in _groups(streams[readings.rows])]
        if options.layout == "laps":
            return "laps"
        if options.lapses is not None or options.layout == "people":
            return "people" if not options.lapses else "laps" if by_laps else "lapses"
        rising = all(len(values) > 10 and (np.diff(values) >= 0).all() and np.ptp(values) > 0 for values in series)
        if column.words & v.LAPSES and not column.words & v.TOTALS:
            if rising:
                raise InputError(f"{column.title} is named like lapses, but only rises; say --times or --lapses")
            return "laps" if by_laps else "lapses"
        named = column.words & (v.TIMES | v.EXITS | v.FRAMES | v.DOORS | v.UNITS)
        of_day = readings.times.clock in ("day", "date") and readings.times.seconds.min() >= 3600
        if by_laps or not (named or of_day or readings.times.clock == "day"):
            plausible.check_order(series)
        return "people"

    def _timed(self, kind: str, values: np.ndarray, at: np.ndarray, drill: _Gathered) -> np.ndarray:
        person = self.layout.person
        if kind == "people":
            self.kinds.add(kind)
            if self.sheet.is_export:
                return values
            if drill.alarm_s is None:
                plausible.check_zeros(values, self.options)
            plausible.check_wrap(values, self.options)
            self.rows.doubts += doubt_exits(self.sheet, self.layout, values, at, self.options)
            return values
        if values.min() < 0:
            raise InputError(f"{self.sheet.place(at[values.argmin()])}: a lapse cannot be negative")
        if person is not None and _counts_down(person):
            values = values[::-1]
        # With a row for each person, the first one's lapse is from the start, unless it is left empty.
        first_is_timed = at[0] == 0 or bool(self.layout.times[0].cells[at[0] - 1][:1].isalnum())
        if person is not None and first_is_timed and (person.words & v.PERSON - {"id", "index"} or values[0] == 0):
            kind = "laps"
        self.kinds.add(kind)
        return np.cumsum(values if kind == "laps" else np.r_[0.0, values])

    def _counted(
        self, column: Column, readings: Readings, seconds: np.ndarray, part: np.ndarray, drill: _Gathered
    ) -> np.ndarray:
        counts = read_counts(self.sheet, self.layout, self.rows, column, readings.rows[part])
        time, starts_s = self.layout.times[0], readings.starts_s
        if counts.max() < 0:
            return np.empty(0)
        if starts_s is not None:
            starts_s = seconds[part] - (readings.times.seconds - starts_s)[part] % 86_400
        found = exits_from_counts(seconds[part], starts_s, counts, column, time, self.options)
        self.kinds.add(found.kind)
        drill.interval_s = found.interval_s or drill.interval_s
        if found.still_inside:
            self.rows.doubts.append(f"{column.title} ends with {found.still_inside:,} still inside, not counted.")
        return found.times_s

    def _drills(self, name: str, dated: bool) -> Iterator[Drill]:
        labels = sorted(self.gathered, key=lambda label: (len(label), label)) if self.layout.run else self.gathered
        for label in labels:
            found = self.gathered[label]
            doors = {door: np.sort(np.concatenate(parts), kind="stable") for door, parts in found.doors.items()}
            every = np.sort(np.concatenate(list(doors.values())), kind="stable")
            if not len(every):
                continue
            alarm_s = found.alarm_s
            if alarm_s is not None and alarm_s > every[0] + (found.interval_s or 0):
                self.rows.doubts.append("the alarm comes after the first exit, so it is not taken as the clock's zero.")
                alarm_s = None
            days = np.split(every, np.flatnonzero(np.diff(every) > _NEW_DAY_S) + 1) if dated else [every]
            for number, day in enumerate(days, 1):
                shares = {door: times[(times >= day[0]) & (times <= day[-1])] for door, times in doors.items()}
                yield Drill(
                    " ".join(filter(None, [name, label, f"day {number}" if len(days) > 1 else ""])),
                    day,
                    doors={door or "(first)": times for door, times in shares.items() if len(times) and any(doors)},
                    alarm_s=alarm_s if number == 1 else None,
                    interval_s=found.interval_s,
                )


def _groups(codes: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each code, with the positions that have it."""
    order = np.argsort(codes, kind="stable")
    for part in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(codes) else ():
        yield int(codes[part[0]]), part


def _counts_down(column: Column) -> bool:
    numbers = [int(digits) for cell in column.sample if (digits := "".join(filter(str.isdecimal, cell)))]
    return len(numbers) > 2 and bool((np.diff(numbers) == -1).all())
