"""Dividing a sheet's rows into streams: the people of one door in one drill."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from evacsim.measured.options import Options
from evacsim.measured.sheets.columns import Column, Sheet
from evacsim.measured.sheets.detect.doors_and_drills import door_labels, drill_labels, join_nights
from evacsim.measured.sheets.detect.layout import Layout, door_name
from evacsim.measured.sheets.detect.rows import Rows
from evacsim.measured.sheets.parse.alarm import stated_alarm
from evacsim.measured.sheets.parse.forms import Clock
from evacsim.measured.sheets.parse.rollover import find_rollover
from evacsim.measured.sheets.parse.time_column import TimedRows


@dataclass(frozen=True)
class Stream:
    """The rows `at` of one door in one drill, with their times as written.

    `column` holds its counts; or its times, if the sheet has no counts. `starts_s` is set where a row is an interval.
    """

    door: str
    column: Column
    at: np.ndarray
    seconds: np.ndarray
    starts_s: np.ndarray | None


@dataclass
class DrillRows:
    """The streams of one drill, and the times of its alarm."""

    streams: list[Stream] = field(default_factory=list)
    alarms_s: list[float] = field(default_factory=list)

    @property
    def alarm_s(self) -> float | None:
        """The time of the first alarm."""
        return min(self.alarms_s, default=None)

    def undo_rollover(self, clock: Clock) -> bool:
        """Let a clock that starts again go on, at all doors alike. Return whether it did start again."""
        readings_s = np.concatenate([*(stream.seconds for stream in self.streams), self.alarms_s])
        rollover = find_rollover(readings_s, clock)
        if rollover is None:
            return False
        self.alarms_s = rollover.undone(np.array(self.alarms_s)).tolist()
        for index, stream in enumerate(self.streams):
            starts_s = None if stream.starts_s is None else rollover.undone(stream.starts_s)
            self.streams[index] = replace(stream, seconds=rollover.undone(stream.seconds), starts_s=starts_s)
        return True


@dataclass
class Divider:
    """Sorts the rows of each column of times into `drills`, by the drills' labels."""

    sheet: Sheet
    layout: Layout
    rows: Rows
    options: Options
    drills: dict[str, DrillRows] = field(default_factory=dict)

    def add(self, timed: TimedRows) -> None:
        """Divide the rows of one column of times."""
        at, seconds = timed.at, timed.times.seconds
        drills, doors = drill_labels(self.sheet, self.layout, self.rows), door_labels(self.layout, self.rows)
        if timed.times.clock is Clock.TIME_OF_DAY and self.options.run_column is None:
            drills = join_nights(drills, at, seconds)
        stated_s = stated_alarm(self.sheet, timed.times, self.options)
        is_exit = self._exits(timed, stated_s)
        is_alarm = np.isin(at, self.rows.alarms if self.options.alarm is None else [])
        for drill_code, in_drill in _groups(drills.codes[at]):
            alarms_s = seconds[in_drill[is_alarm[in_drill]]].tolist()
            if not alarms_s and stated_s is not None:
                alarms_s = [stated_s]
            exits = in_drill[is_exit[in_drill]]
            for door_code, at_door in _groups(doors.codes[at[exits]]):
                self._add_streams(timed, exits[at_door], drills.names[drill_code], doors.names[door_code], alarms_s)

    def _exits(self, timed: TimedRows, stated_alarm_s: float | None) -> np.ndarray:
        """Mark the readings that are exits. One at the very time of --alarm is the alarm itself."""
        is_exit = self.rows.kept[timed.at]
        if self.options.alarm is None or self.layout.counts:
            return is_exit
        is_alarm = timed.times.seconds == stated_alarm_s
        self.rows.report(timed.at[is_exit & is_alarm].tolist(), "the time of the alarm")
        return is_exit & ~is_alarm

    def _add_streams(self, timed: TimedRows, part: np.ndarray, label: str, door: str, alarms_s: list[float]) -> None:
        """Add a part of the readings: as one stream, or as one for each column of counts."""
        layout = self.layout
        if layout.run:
            label = f"run {label}"
        starts_s = None if timed.starts_s is None else timed.starts_s[part]
        for column in layout.counts or [timed.column]:
            drill_label = f"{column.label} {label}".strip() if layout.across == "drills" else label
            door_label = door_name(column) if layout.across == "doors" else door
            drill = self.drills.setdefault(drill_label, DrillRows())
            drill.streams.append(Stream(door_label, column, timed.at[part], timed.times.seconds[part], starts_s))
            drill.alarms_s = alarms_s or drill.alarms_s


def _groups(codes: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each code, with the positions that have it."""
    if not len(codes):
        return
    order = np.argsort(codes, kind="stable")
    for part in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        yield int(codes[part[0]]), part
