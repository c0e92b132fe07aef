"""What a row of a sheet stands for: a person's time, a lapse or a lap; or, with counts, which kind of count."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacsim.measured import vocabulary as v
from evacsim.measured.options import COUNTED_LAYOUTS, Options
from evacsim.measured.sheets.cells import HOUR_S
from evacsim.measured.sheets.columns import Column
from evacsim.measured.sheets.parse.forms import Clock, Times
from evacsim.measured.sheets.parse.plausible import check_order
from evacsim.measured.sheets.unclear import EXIT_TIMES, LAPSES, Unclear, layouts

_FEWEST_RISING = 11  # lapses that rise this often in a row are no lapses
_PLAIN_SUMS = {"total", "gesamt", "summe", "sum", "suma"}  # these may add up a row, where "cumulative" cannot


@dataclass(frozen=True)
class TimeSeries:
    """A column of times without counts. `series` has its seconds for each door and drill, in the order of the rows."""

    column: Column
    times: Times
    series: list[np.ndarray]
    person: Column | None
    options: Options

    @property
    def speaks_of_laps(self) -> bool:
        """Whether its header or that of the row numbers has a stopwatch's word."""
        return self.column.says(v.LAPS) or (self.person is not None and self.person.says(v.LAPS))

    @property
    def kind_of_lapse(self) -> str:
        """What its values are, if they are no exit times. The first lap has a person; the first lapse has two."""
        return "laps" if self.speaks_of_laps else "lapses"


def flags_say_times_or_lapses(column: TimeSeries) -> str | None:
    """Follow --layout laps, --lapses, --times and --layout people."""
    options = column.options
    if options.layout == "laps":
        return "laps"
    if options.lapses:
        return column.kind_of_lapse
    if options.lapses is not None or options.layout == "people":
        return "people"
    return None


def header_says_lapses(column: TimeSeries) -> str | None:
    """Take a column called Gap or Lap as lapses, unless its values only rise."""
    if not column.column.says(v.LAPSES) or column.column.says(v.TOTALS):
        return None
    if all(
        len(values) >= _FEWEST_RISING and (np.diff(values) >= 0).all() and np.ptp(values) for values in column.series
    ):
        raise Unclear(f"{column.column.title} is named like lapses, but only rises", [EXIT_TIMES, LAPSES])
    return column.kind_of_lapse


def named_or_written_as_times(column: TimeSeries) -> str | None:
    """Take times of day, and a column called Time or Exit, as exit times in any order."""
    times = column.times
    is_of_day = times.clock is Clock.TIME_OF_DAY or (times.tell_the_time and times.seconds.min() >= HOUR_S)
    is_named = column.column.says(v.TIMES, v.EXITS, v.FRAMES, v.DOORS, v.UNITS)
    return "people" if (is_named or is_of_day) and not column.speaks_of_laps else None


def numbers_are_in_order(column: TimeSeries) -> str:
    """Take other numbers as exit times only if they are in order."""
    check_order(column.series)
    return "people"


TIME_KIND_RULES = (flags_say_times_or_lapses, header_says_lapses, named_or_written_as_times, numbers_are_in_order)


@dataclass(frozen=True)
class CountSeries:
    """The counts of all doors and drills, each in the order of time. They are judged together, by the first column."""

    column: Column
    series: list[np.ndarray]
    options: Options

    @cached_property
    def steps(self) -> np.ndarray:
        """The changes from each count to the next."""
        return np.concatenate([np.diff(counts) for counts in self.series])

    @property
    def rises(self) -> int:
        """How often a count is more than the one before."""
        return int((self.steps > 0).sum())

    @property
    def falls(self) -> int:
        """How often a count is less than the one before."""
        return int((self.steps < 0).sum())

    @property
    def running_kind(self) -> str:
        """Which running count they would be."""
        return "cumulative" if self.rises > self.falls else "remaining"


def flag_says_which_counts(counts: CountSeries) -> str | None:
    """Follow --layout."""
    return counts.options.layout if counts.options.layout in COUNTED_LAYOUTS else None


def header_says_still_inside(counts: CountSeries) -> str | None:
    """Take a column called Inside or Remaining at its word."""
    return "remaining" if counts.column.says(v.REMAINING) else None


def header_says_running_total(counts: CountSeries) -> str | None:
    """Take a Total that mostly rises as a running count. One that is called cumulative must."""
    if counts.column.says(v.TOTALS) and counts.rises > 4 * counts.falls:
        return "cumulative"
    if counts.column.says(v.TOTALS - _PLAIN_SUMS) and counts.rises:
        finding = f"{counts.column.title} is called a running count, but falls"
        raise Unclear(finding, layouts("counts", "intervals"), "If it is a running count, correct it.")
    return None


def counts_go_one_way(counts: CountSeries) -> str | None:
    """Take counts that go one way for long as a running count. A few steps against it are slips, and are refused."""
    against, along = sorted((counts.rises, counts.falls))
    return counts.running_kind if along >= 7 and against <= 0.15 * along else None


def few_counts_go_one_way(counts: CountSeries) -> None:
    """Ask about a few counts that go one way, which chance can bring about."""
    against, along = sorted((counts.rises, counts.falls))
    if (along >= 2 and against == 0) or (along >= 5 and against == 1):
        raise Unclear(
            f"{counts.column.title} may be a running count, or count each row for itself",
            layouts(counts.running_kind, "intervals", "counts"),
        )


# If none applies, each row counts for itself.
COUNT_KIND_RULES = (
    flag_says_which_counts,
    header_says_still_inside,
    header_says_running_total,
    counts_go_one_way,
    few_counts_go_one_way,
)
