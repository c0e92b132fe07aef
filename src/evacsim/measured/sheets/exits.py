"""The exit times of a sheet's streams, whether its rows are people, lapses or counts."""

from dataclasses import dataclass, field

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.columns import Column, Sheet
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.detect.rows import Rows
from evacsim.measured.sheets.parse import count_column, plausible, suspect_rows
from evacsim.measured.sheets.parse.counts import RUNNING_KINDS, Tally, exits_from_counts, regular_step
from evacsim.measured.sheets.parse.forms import Clock
from evacsim.measured.sheets.parse.row_kinds import COUNT_KIND_RULES, TIME_KIND_RULES, CountSeries, TimeSeries
from evacsim.measured.sheets.parse.time_column import TimedRows
from evacsim.measured.sheets.rules import first_answer
from evacsim.measured.sheets.streams import DrillRows, Stream


@dataclass(frozen=True)
class Exits:
    """The exit times of one stream. `kind` says what its rows were, and `interval_s` is set if they were intervals."""

    door: str
    times_s: np.ndarray
    kind: str
    interval_s: float | None = None


@dataclass
class ExitReader:
    """Turns the streams of a sheet's `drills` into exit times, and checks their rows."""

    sheet: Sheet
    layout: Layout
    rows: Rows
    options: Options
    drills: list[DrillRows]
    kinds: dict[Column, str | None] = field(default_factory=dict)

    def read(self, columns: list[TimedRows]) -> list[list[Exits]]:
        """Return the exits of each drill, stream by stream. `columns` are the sheet's times."""
        clock = columns[-1].times.clock
        if self.layout.counts:
            self._undo_rollovers(clock)
            return self._from_counts()
        self.options.used.add("lapses")
        for timed in columns:
            series = [stream.seconds for stream in self._streams() if stream.column is timed.column]
            case = TimeSeries(timed.column, timed.times, series, self.layout.person, self.options)
            self.kinds[timed.column] = first_answer(TIME_KIND_RULES, case) if series else None
        if "people" in self.kinds.values():
            self._undo_rollovers(clock)
            self._check_ends()
        return [[self._from_times(stream, drill) for stream in drill.streams] for drill in self.drills]

    def _streams(self) -> list[Stream]:
        return [stream for drill in self.drills for stream in drill.streams]

    def _undo_rollovers(self, clock: Clock) -> None:
        started_again = [drill.undo_rollover(clock) for drill in self.drills]
        if any(started_again) and clock is Clock.STOPWATCH:
            self.rows.remarks.append("the clock passes the hour, so the times from 00:00 on are taken to follow 59:59.")

    def _check_ends(self) -> None:
        if len(self.layout.times) > 1 or self.sheet.is_export:
            return
        for drill in self.drills:
            seconds = np.concatenate([stream.seconds for stream in drill.streams])
            at = np.concatenate([stream.at for stream in drill.streams])
            suspect_rows.check_ends(self.sheet, self.layout, self.rows, seconds, at, self.options)

    def _from_times(self, stream: Stream, drill: DrillRows) -> Exits:
        kind = self.kinds[stream.column]
        if kind != "people":
            return self._from_lapses(stream, are_laps=kind == "laps")
        if not self.sheet.is_export:
            self._check_people(stream, drill)
        return Exits(stream.door, stream.seconds, "people")

    def _check_people(self, stream: Stream, drill: DrillRows) -> None:
        if drill.alarm_s is None:
            self.rows.remarks += plausible.check_zeros(stream.seconds, self.options)
        plausible.check_missing_minutes(stream.seconds, self.options)
        if self.options.lapses is None:
            self.rows.remarks += suspect_rows.restart_warnings(self.sheet, stream.seconds, stream.at)
        self.rows.remarks += suspect_rows.repeated_name_warnings(self.sheet, self.layout, stream.at)

    def _from_lapses(self, stream: Stream, *, are_laps: bool) -> Exits:
        """Add lapses up. Those between people have one person more than they have rows, and laps have not."""
        lapses, person = stream.seconds, self.layout.person
        if lapses.min() < 0:
            raise InputError(f"{self.sheet.place(stream.at[lapses.argmin()])}: a lapse cannot be negative")
        if person is not None and _counts_down(person):
            lapses = lapses[::-1]
        if are_laps or self._has_a_row_for_each_person(stream, lapses):
            return Exits(stream.door, np.cumsum(lapses), "laps")
        return Exits(stream.door, np.cumsum(np.r_[0.0, lapses]), "lapses")

    def _has_a_row_for_each_person(self, stream: Stream, lapses: np.ndarray) -> bool:
        """Tell whether the first lapse is the first person's, from the start. It is not if their cell is left empty."""
        person, first = self.layout.person, stream.at[0]
        if person is None or (first > 0 and not self.layout.times[0].cells[first - 1][:1].isalnum()):
            return False
        return person.says(v.PERSON - {"id", "index"}) or lapses[0] == 0

    def _from_counts(self) -> list[list[Exits]]:
        counts = [[self._counts(stream) for stream in drill.streams] for drill in self.drills]
        series = [written[written != count_column.NO_COUNT] for drill in counts for written in drill]
        if not series:
            return []
        kind: str | None = "cumulative"
        if not self.layout.program:
            kind = first_answer(COUNT_KIND_RULES, CountSeries(self.layout.counts[0], series, self.options))
        return [
            [self._counted(stream, written, kind) for stream, written in _with_counts(drill.streams, of_drill)]
            for drill, of_drill in zip(self.drills, counts, strict=True)
        ]

    def _counts(self, stream: Stream) -> np.ndarray:
        """Return a stream's counts, in the order of time."""
        counts = count_column.read_counts(self.sheet, self.layout, self.rows, stream.column, stream.at)
        return counts[np.argsort(stream.seconds, kind="stable")]

    def _counted(self, stream: Stream, counts: np.ndarray, kind: str | None) -> Exits:
        tally = self._tally(stream, counts, kind)
        if self.options.count_column is None and not self.layout.program:
            count_column.check_for_rates(self.sheet, stream.column, tally.step_s)
        if tally.kind == "counts" and len(tally.counts) < len(counts) and self.options.layout is None:
            count_column.check_for_blanks(stream.column, len(counts))
        if tally.kind not in RUNNING_KINDS:
            count_column.refuse_unlabelled_sum(stream.column, tally.counts)
        times_s, interval_s = exits_from_counts(tally)
        if tally.kind == "remaining" and tally.counts[-1]:
            self.rows.remarks.append(f"{stream.column.title} ends with {tally.counts[-1]:,} inside, not counted.")
        return Exits(stream.door, times_s, tally.kind, interval_s)

    def _tally(self, stream: Stream, counts: np.ndarray, kind: str | None) -> Tally:
        """Return a stream's counted rows. Those that count for themselves are intervals if their times say so."""
        time, order = self.layout.times[0], np.argsort(stream.seconds, kind="stable")
        step_s = regular_step(stream.seconds[order])
        has_a_count = counts != count_column.NO_COUNT
        order = order[has_a_count]
        starts_s = None if stream.starts_s is None else stream.starts_s[order]
        if kind is None:
            are_intervals = starts_s is not None or step_s or time.says(v.LAPSES) or stream.column.says(v.LAPSES)
            kind = "intervals" if are_intervals else "counts"
        return Tally(stream.seconds[order], starts_s, counts[has_a_count], kind, step_s, time, stream.column)


def _with_counts(streams: list[Stream], counts: list[np.ndarray]) -> list[tuple[Stream, np.ndarray]]:
    """Pair streams with their counts, and drop those that have none."""
    pairs = zip(streams, counts, strict=True)
    return [(stream, written) for stream, written in pairs if written.max() != count_column.NO_COUNT]


def _counts_down(column: Column) -> bool:
    """Tell whether a column numbers its rows backwards, as a stopwatch does that shows the newest lap first."""
    digits = ["".join(filter(str.isdecimal, cell)) for cell in column.sample]
    numbers = [int(text) for text in digits if text]
    return len(numbers) > 2 and bool((np.diff(numbers) == -1).all())
