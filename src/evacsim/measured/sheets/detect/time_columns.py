"""Which columns of a sheet hold the times."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.options import NO_COLUMN, SIDE_BY_SIDE_LAYOUTS, Options
from evacsim.measured.sheets.cells import INTERVAL
from evacsim.measured.sheets.columns import Column, Sheet, titles
from evacsim.measured.sheets.detect.layout import LABELS, Layout, doors_or_drills, names_a_door_or_drill
from evacsim.measured.sheets.rules import first_answer
from evacsim.measured.sheets.unclear import Choice, Unclear, layouts

_PLAIN_TIME = v.TIMES | v.FILLERS | v.UNITS | v.TOTALS | v.DATES
_NO_TIME = LABELS - v.RUNS | v.COUNTS | v.TRAITS | v.REMAINING
_SECONDS_IN = (
    (v.HOURS | {"heure", "hora"}, 3600.0),
    (v.MINUTES | {"m"}, 60.0),
    (v.SECONDS, 1.0),
    (v.HUNDREDTHS, 0.01),
    (v.MILLISECONDS, 0.001),
)
_STOPWATCH_COLUMNS = 6  # laps and their total are looked for among this many
_ROUNDING_S = 0.11  # a stopwatch that shows tenths may be one off


@dataclass(frozen=True)
class Candidates:
    """The columns that have no role yet, in the groups that the rules ask for."""

    columns: list[Column]
    options: Options

    @cached_property
    def numeric(self) -> list[Column]:
        """Those that hold numbers or times."""
        return [column for column in self.columns if column.is_numeric]

    @cached_property
    def unnumbered(self) -> list[Column]:
        """The numeric ones that do more than count the rows off."""
        if len(self.numeric) == 1:
            return self.numeric
        return [column for column in self.numeric if not column.numbers_rows or column.says(v.TIMES)]

    @cached_property
    def by_values(self) -> list[Column]:
        """Those whose values could be times, and whose header does not say that they are something else."""
        return [column for column in self.unnumbered if column.says(v.DOORS) or not _is_something_else(column)]

    @cached_property
    def by_header(self) -> list[Column]:
        """Those whose header has a word for time, or a unit of it. "People per min" is the last resort."""
        named = [column for column in self.columns if column.says(v.TIMES, v.UNITS) and not column.says(v.LAPSES)]
        named = [column for column in named if not (column.is_whole and column.says(v.COUNTS, v.REMAINING))] or named
        numeric = [column for column in named if column.is_numeric]
        if numeric or self.by_values:
            return numeric
        return named  # its cells will be refused, with their lines

    @cached_property
    def possible(self) -> list[Column]:
        """Those that could hold times, by their values or by their header."""
        return [column for column in self.numeric if column in self.by_values or column in self.by_header]

    @cached_property
    def plainly_named(self) -> list[Column]:
        """Those that are called Time, and no more: not "Reaction time" or "Time 2"."""
        return [column for column in self.by_header if column.says_only(_PLAIN_TIME) and not column.has_digit_in_name]


def parts_of_one_time(candidates: Candidates) -> Layout | None:
    """Join columns such as Minutes and Seconds, if the seconds stay below 60."""
    parts: dict[Column, float] = {}
    for words, unit_s in _SECONDS_IN:
        named = [column for column in candidates.numeric if _names_a_part(column, words)]
        if len(named) == 1 and named[0] not in parts and (unit_s == 1 or named[0].is_whole):
            parts[named[0]] = unit_s
    seconds = next((column for column, unit_s in parts.items() if unit_s == 1), None)
    if seconds is None or len(parts) == 1 or np.mean(seconds.rough_s >= 60) >= 0.1:
        return None
    del parts[seconds]
    return Layout(times=[seconds], parts=parts)


def from_and_to(candidates: Candidates) -> Layout | None:
    """Take From and To as intervals, if most rows begin where the last ended and a third column can count people."""
    if len(candidates.numeric) < 3:
        return None
    for start, end in permutations([column for column in candidates.numeric if column.says(v.STARTS, v.ENDS)], 2):
        follow_on = np.isclose(start.rough_s[1:], end.rough_s[:-1], rtol=0, atol=1e-6)
        if start.says(v.STARTS) and end.says(v.ENDS) and follow_on.sum() > 0.7 * len(follow_on):
            return Layout(times=[end], starts=start)
    return None


def cells_are_intervals(candidates: Candidates) -> Layout | None:
    """Take cells like 0-10, unless another column is called Time: then they may be ages."""
    intervals = list(filter(_holds_intervals, candidates.numeric))
    others = [column for column in candidates.numeric if column not in intervals]
    if intervals and len(candidates.numeric) > 1 and not any(column.says(v.TIMES) for column in others):
        return Layout(times=intervals[:1])
    return None


def laps_beside_their_total(candidates: Candidates) -> Layout | None:
    """Take the running total of another column. A stopwatch gives both, whatever it calls them."""
    first = [column for column in candidates.unnumbered[:_STOPWATCH_COLUMNS] if column in candidates.possible]
    for laps, total in permutations(first, 2):
        if not laps.is_whole and _is_running_total(total, laps):
            return Layout(times=[total])
    return None


def a_column_for_each_door_or_drill(candidates: Candidates) -> Layout | None:
    """Take all columns, if the flags or their headers say so. Beside one called Time, they would hold counts."""
    if candidates.plainly_named or len(candidates.possible) < 2:
        return None
    named = list(filter(names_a_door_or_drill, candidates.possible))
    headers_say_so = len(named) > 1 and all(column in named for column in candidates.by_header)
    if candidates.options.layout in SIDE_BY_SIDE_LAYOUTS or headers_say_so:
        return Layout(times=candidates.possible)
    return None


def header_says_exit_time(candidates: Candidates) -> Layout | None:
    """Take "Exit time" before any other time. Whole numbers under "Out (min)" beside a Time may count people."""
    exits = [column for column in candidates.by_header if column.says(v.EXITS)]
    if candidates.plainly_named:
        exits = [column for column in exits if not column.is_whole or column.says(v.TIMES)]
    return _narrowed(exits)


def header_says_time(candidates: Candidates) -> Layout | None:
    """Take "Time (s)" as the time of exit. "Reaction time" is only one column among the others."""
    return _narrowed(candidates.plainly_named)


def header_says_lapse(candidates: Candidates) -> Layout | None:
    """Take a column of lapses, if nothing else could hold the times."""
    if candidates.by_header or len(candidates.by_values) > 1:
        return None
    return _narrowed([column for column in candidates.unnumbered if column.says(v.LAPSES)])


def whatever_holds_numbers(candidates: Candidates) -> Layout | None:
    """Take the likeliest columns that are left. If they are several, the user must choose."""
    return _narrowed(candidates.possible or candidates.unnumbered or candidates.numeric)


TIME_RULES = (
    parts_of_one_time,
    from_and_to,
    cells_are_intervals,
    laps_beside_their_total,
    a_column_for_each_door_or_drill,
    header_says_exit_time,
    header_says_time,
    header_says_lapse,
    whatever_holds_numbers,
)


def choose_times(sheet: Sheet, layout: Layout, columns: list[Column], options: Options) -> None:
    """Fill in the layout's times from among these columns."""
    chosen = first_answer(TIME_RULES, Candidates(_without_statistics(columns), options))
    if chosen is None:
        raise InputError("the sheet holds no times; write them as seconds (62.5) or clock times (1:02.5, 14:03:07)")
    layout.times, layout.parts, layout.starts = chosen.times, chosen.parts, chosen.starts
    if len(layout.times) == 1:
        return
    layout.across = doors_or_drills(layout.times, options)
    if not layout.across or (layout.across == "doors" and not options.layout and _are_checkpoints(layout.times)):
        if _has_ids_frames_and_positions(sheet):
            raise InputError("these look like trajectories; give the door with --line X1,Y1,X2,Y2")
        raise Unclear(f"columns {titles(layout.times)} could each hold the times", _choices(sheet, layout.times))


def _has_ids_frames_and_positions(sheet: Sheet) -> bool:
    """Tell whether a sheet with no header is like tracks: a whole id that repeats, a whole frame, then x and y."""
    if len(sheet.columns) < 4 or any(column.name or not column.is_numeric for column in sheet.columns):
        return False
    ids, frames = sheet.columns[:2]
    return ids.is_whole and frames.is_whole and 2 * len(set(ids.cells)) <= len(ids.cells)


def _choices(sheet: Sheet, columns: list[Column]) -> list[Choice]:
    """Return the choices of each column alone, and of all side by side."""
    alone = sheet.choices("column", columns, "holds the times")
    if all(column.is_whole and names_a_door_or_drill(column) for column in columns):
        # The other doors' times would be taken for their counts.
        alone = [replace(choice, options={**choice.options, "count_column": NO_COLUMN}) for choice in alone]
    return alone + layouts("doors", "drills")


def _without_statistics(columns: list[Column]) -> list[Column]:
    """Drop a column such as Average, if there are others that it can have been worked out from."""
    others = [column for column in columns if not column.says(v.STATISTICS)]
    measured = [column for column in others if column.is_numeric and not column.numbers_rows]
    return others if len(measured) > 1 else columns


def _narrowed(columns: list[Column]) -> Layout | None:
    """Return the layout with these times, less any lapses, counts or second form of the same times among them."""
    columns = [column for column in columns if not column.says(v.LAPSES)] or columns
    if len(columns) == 2:
        first, second = columns
        if first.is_regular and second.is_whole and not second.says(v.TIMES, v.UNITS):
            columns = [first]
        elif _are_the_same_times(first, second):
            columns = [max(columns, key=lambda column: (len(set(column.sample)), column.says(v.SECONDS)))]
    return Layout(times=columns) if columns else None


def _is_something_else(column: Column) -> bool:
    return column.says(v.TRAITS) or (column.is_whole and column.says(_NO_TIME))


def _names_a_part(column: Column, unit_words: frozenset[str]) -> bool:
    return column.says(unit_words) and column.says_only(unit_words, v.TIMES, v.EXITS, v.FILLERS)


def _holds_intervals(column: Column) -> bool:
    return 2 * sum(map(bool, map(INTERVAL.fullmatch, column.sample))) > len(column.sample)


def _are_the_same_times(first: Column, second: Column) -> bool:
    """Tell whether a column of seconds only restates one of clock readings."""
    if (":" in first.sample[0]) == (":" in second.sample[0]) or first.says(v.DOORS) or second.says(v.DOORS):
        return False
    apart_s = first.rough_s - second.rough_s
    apart_s = apart_s[np.isfinite(apart_s)]
    return len(apart_s) > 5 and bool(np.ptp(apart_s) <= 1)


def _is_running_total(total: Column, laps: Column) -> bool:
    """Tell whether one column adds the other up, in three rows of four. The newest lap may be first or last."""
    steps = np.diff(total.rough_s)
    if len(steps) <= 3:
        return False
    forwards = np.abs(steps - laps.rough_s[1:]) < _ROUNDING_S
    backwards = np.abs(steps + laps.rough_s[:-1]) < _ROUNDING_S
    return bool(max(forwards.mean(), backwards.mean()) > 0.75)


def _are_checkpoints(columns: list[Column]) -> bool:
    """Tell whether each row may be one person, who passes one door after the other."""
    first, second = columns[0].rough_s, columns[1].rough_s
    both = np.isfinite(first) & np.isfinite(second)
    if (np.isfinite(first) != np.isfinite(second)).any() or not both.any():
        return False
    return bool((first[both] <= second[both]).all() or (first[both] >= second[both]).all())
