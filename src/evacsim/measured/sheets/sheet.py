"""Drills from a list, CSV file or workbook: first the layout, then the rows, then the form of the times."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.drill import Drill, Measurements
from evacsim.measured.options import Options
from evacsim.measured.sheets.columns import Column, Sheet, find_columns
from evacsim.measured.sheets.describe import describe_reading
from evacsim.measured.sheets.detect.labels import door_labels, drill_labels, join_nights
from evacsim.measured.sheets.detect.layout import Layout, door_name
from evacsim.measured.sheets.detect.roles import find_layout
from evacsim.measured.sheets.detect.rows import Rows, sort_rows
from evacsim.measured.sheets.load.table import Table, no_collection, read_table
from evacsim.measured.sheets.parse import plausible
from evacsim.measured.sheets.parse.counts import exits_from_counts, kind_of_counts
from evacsim.measured.sheets.parse.suspect_rows import doubt_ends, doubt_exits
from evacsim.measured.sheets.parse.times import DAY_S, across_midnight
from evacsim.measured.sheets.parse.values import Readings, read_counts, read_time_column, stated_alarm

_NEW_DAY_S = 6 * 3600


@dataclass
class _Gathered:
    """One drill, as its doors are read."""

    doors: dict[str, list[np.ndarray]] = field(default_factory=dict)
    alarm_s: float | None = None
    interval_s: float | None = None


@dataclass(frozen=True)
class _Stream:
    """One door of one drill: the column, and the positions of its rows among the readings."""

    drill: _Gathered
    door: str
    column: Column
    part: np.ndarray

    def add(self, times_s: np.ndarray) -> None:
        self.drill.doors.setdefault(self.door, []).append(times_s)


def read_sheet(path: Path, options: Options, name: str) -> Measurements:
    with no_collection():  # until the rows have been freed
        return _read_table(path, read_table(path, options), options, name)


def _read_table(path: Path, table: Table, options: Options, name: str) -> Measurements:
    try:
        if not table.rows:
            raise InputError("the file is empty")
        sheet = find_columns(table, options.column)
        layout = find_layout(sheet, options)
        return _Reader(sheet, layout, sort_rows(sheet, layout, options), options).read(name)
    except InputError as error:
        raise InputError(f"{path.parent / name}: {error}") from None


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
        streams = []
        for code, in_drill in _groups(drills.codes[at]):
            if clock == "day" and kind in ("people", "counts"):
                seconds[in_drill] = across_midnight(seconds[in_drill])
            alarms = seconds[in_drill[is_alarm[in_drill]]]
            zero_s = float(alarms.min()) if len(alarms) and self.options.alarm is None else alarm_s
            exits = in_drill[is_exit[in_drill]]
            if kind == "people" and len(layout.times) == 1:
                self.rows.doubts += doubt_ends(self.sheet, layout, seconds[exits], at[exits], self.options)
            for door, at_door in _groups(doors.codes[at[exits]]):
                for source in layout.counts or [column]:
                    drill, door_label = self._place(source, drills.names[code], doors.names[door])
                    drill.alarm_s = drill.alarm_s if zero_s is None else zero_s
                    streams.append(_Stream(drill, door_label, source, exits[at_door]))
        if layout.counts:
            self._count(streams, readings, seconds)
            return
        for stream in streams:
            stream.add(self._timed(kind, seconds[stream.part], at[stream.part], stream.drill))

    def _place(self, source: Column, label: str, door: str) -> tuple[_Gathered, str]:
        """The drill and the door of rows with these labels, in this column."""
        if self.layout.run:
            label = f"run {label}"
        if self.layout.across == "drills":
            label = f"{source.label} {label}".strip()
        elif self.layout.across == "doors":
            door = door_name(source)
        return self.gathered.setdefault(label, _Gathered()), door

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

    def _count(self, streams: list[_Stream], readings: Readings, seconds: np.ndarray) -> None:
        if not streams:
            return
        layout, options = self.layout, self.options
        series = [read_counts(self.sheet, layout, self.rows, one.column, readings.rows[one.part]) for one in streams]
        in_order = [
            counts[np.argsort(seconds[one.part], kind="stable")] for one, counts in zip(streams, series, strict=True)
        ]
        kind = kind_of_counts(in_order, layout.counts[0], options)
        for stream, counts in zip(streams, series, strict=True):
            if counts.max() < 0:
                stream.add(np.empty(0))
                continue
            ends_s, starts_s = seconds[stream.part], None
            if readings.starts_s is not None:
                starts_s = ends_s - (readings.times.seconds - readings.starts_s)[stream.part] % DAY_S
            found = exits_from_counts(ends_s, starts_s, counts, kind, stream.column, layout.times[0], options)
            self.kinds.add(found.kind)
            stream.add(found.times_s)
            stream.drill.interval_s = found.interval_s or stream.drill.interval_s
            if found.still_inside:
                self.rows.doubts.append(f"{stream.column.title} ends with {found.still_inside:,} inside, not counted.")

    def _drills(self, name: str, dated: bool) -> Iterator[Drill]:
        labels = sorted(self.gathered, key=lambda label: (len(label), label)) if self.layout.run else self.gathered
        header = self.layout.times[0]  # over the first block of rows, its door's name is taken for the header
        first_door = header.label if header.words & v.PLACES else "(first)"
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
                    doors={door or first_door: times for door, times in shares.items() if len(times) and any(doors)},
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
