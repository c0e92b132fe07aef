"""Which columns of a sheet count people."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacsim.measured import vocabulary as v
from evacsim.measured.options import COUNTED_LAYOUTS, NO_COLUMN, SIDE_BY_SIDE_LAYOUTS, Options
from evacsim.measured.sheets.columns import Column, Sheet, titles
from evacsim.measured.sheets.detect.layout import Layout, doors_or_drills, names_a_door_or_drill
from evacsim.measured.sheets.rules import first_answer
from evacsim.measured.sheets.unclear import Choice, Unclear, layouts

_NEARLY_ALL_ROWS = 0.85  # a few rows may be totals, or slips of the keeper
_MOST_IN_A_ROW = 200
_MOST_IN_A_FIRST_ROW = 50
_SAME_PEOPLE = 0.8  # a column that is this share of another, and never more, counts the same people again


@dataclass(frozen=True)
class Candidates:
    """The columns that have no role yet, in the groups that the rules ask for. `time` holds the sheet's times."""

    sheet: Sheet
    columns: list[Column]
    time: Column
    options: Options

    @cached_property
    def whole(self) -> list[Column]:
        """Those that hold whole numbers, and are not known to be something else than people."""
        whole = [column for column in self.columns if column.is_whole or _has_marks_for_a_door(column)]
        counting = v.COUNTS
        if any(column.says(v.DOORS, v.PLACES) for column in whole):
            counting |= v.DOORS | v.PLACES
        # A count with odd cells is refused when it is read. To leave its column out would lose people in silence.
        spoilt = [column for column in self.columns if column not in whole and _is_spoilt_count(column, counting)]
        return [column for column in whole + spoilt if not _is_something_else(column)]

    @cached_property
    def named(self) -> list[Column]:
        """Those whose header says that they count people, or names a door or a drill."""
        return [column for column in self.whole if _names_counts(column) or names_a_door_or_drill(column)]

    @cached_property
    def unnamed(self) -> list[Column]:
        """Those whose values could count people, while their header does not say."""
        return [column for column in self.whole if column not in self.named and _values_may_count(column)]


def flag_says_side_by_side(candidates: Candidates) -> list[Column] | None:
    """Take all that could count people, if --layout says that each column is a door or a drill."""
    if candidates.options.layout in SIDE_BY_SIDE_LAYOUTS:
        return candidates.named + candidates.unnamed
    return None


def total_of_the_other_columns(candidates: Candidates) -> list[Column] | None:
    """Take a Total that adds up columns such as Staff and Pupils. Doors and drills are kept apart instead."""
    every = candidates.named + candidates.unnamed
    for total in every:
        parts = [column for column in every if column is not total]
        if total.says(v.TOTALS) and len(parts) > 1 and not any(map(names_a_door_or_drill, parts)):
            is_sum = _numbers(total) == sum(map(_numbers, parts))
            if is_sum.mean() > _NEARLY_ALL_ROWS:
                return [total]
    return None


def flag_says_counts(candidates: Candidates) -> list[Column] | None:
    """Take the likeliest columns, if --layout says that the sheet has counts."""
    if candidates.options.layout in COUNTED_LAYOUTS:
        return candidates.named or candidates.unnamed
    return None


def numbers_beside_even_times(candidates: Candidates) -> list[Column] | None:
    """Take numbers with no header beside times at even steps. No crowd leaves to the beat of a clock."""
    if candidates.time.is_regular and not candidates.named and not any(column.name for column in candidates.unnamed):
        return candidates.unnamed
    return None


def numbers_that_nothing_explains(candidates: Candidates) -> None:
    """Ask about numbers that could count people. A user who names the times' column has seen them, and is not asked."""
    unexplained = [column for column in candidates.unnamed if not _follows_from(column, candidates.named)]
    if unexplained and (candidates.options.column is None or candidates.named):
        raise Unclear(
            f"{titles(unexplained)} may count people, or say something else about each row",
            [
                *_choices(candidates.sheet, candidates.named + unexplained),
                Choice("each row is one person", {"count_column": NO_COLUMN}),
            ],
        )


def header_says_count(candidates: Candidates) -> list[Column]:
    """Take the columns that are named as counts. If there is none, each row is one person."""
    return candidates.named


COUNT_RULES = (
    flag_says_side_by_side,
    total_of_the_other_columns,
    flag_says_counts,
    numbers_beside_even_times,
    numbers_that_nothing_explains,
    header_says_count,
)


def choose_counts(sheet: Sheet, layout: Layout, columns: list[Column], options: Options) -> None:
    """Fill in the layout's counts from among these columns."""
    chosen = first_answer(COUNT_RULES, Candidates(sheet, columns, layout.times[0], options))
    layout.counts = _without_repeats(chosen or [])
    if len(layout.counts) > 1:
        layout.across = doors_or_drills(layout.counts, options)
        if not layout.across:
            raise Unclear(f"columns {titles(layout.counts)} could each hold the counts", _choices(sheet, layout.counts))


def _choices(sheet: Sheet, columns: list[Column]) -> list[Choice]:
    """Return the choices of each column alone, and of all side by side unless they count the same people."""
    choices = sheet.choices("count_column", columns, "counts people")
    if len(columns) > 1 and not _count_the_same_people(columns):
        choices += layouts("doors", "drills")
    return choices


def _count_the_same_people(columns: list[Column]) -> bool:
    """Tell whether two columns are like On roll and Present: in no row is one more, and in all it is hardly less."""
    if len(columns) != 2:
        return False
    fewer, more = sorted(map(_numbers, columns), key=sum)
    return bool(((fewer <= more) & (fewer >= _SAME_PEOPLE * more)).all())


def _without_repeats(columns: list[Column]) -> list[Column]:
    """Drop the columns that count people again or inwards: totals first, and those of doors last."""
    kept = columns
    for column in sorted(columns, key=lambda each: (names_a_door_or_drill(each), not each.says(v.TOTALS, v.REMAINING))):
        others = [other for other in kept if other is not column]
        counts_inwards = column.says(v.INWARDS) and column.says_only(v.INWARDS, v.COUNTS)
        if others and (column.says(v.REMAINING) or counts_inwards or _follows_from(column, others)):
            kept = others
    return kept


def _numbers(column: Column) -> np.ndarray:
    return np.nan_to_num(column.rough_s)


def _has_marks_for_a_door(column: Column) -> bool:
    return column.says(v.DOORS, v.PLACES) and set(column.head) <= {"", "x", "X"}


def _is_spoilt_count(column: Column, counting_words: frozenset[str]) -> bool:
    """Tell whether a column is named as a count, and at least a fifth of its cells begin with a digit."""
    has_numbers = 5 * sum(cell[0].isdigit() for cell in column.sample) > len(column.sample)
    return has_numbers and column.says(counting_words) and not column.says(v.TRAITS, v.TIMES)


def _is_something_else(column: Column) -> bool:
    """Tell whether whole numbers are row numbers, times, a mean, or a trait such as age."""
    if _only_numbers_rows(column) or column.says(v.FRAMES, v.TIMES - {"seconds"}, v.STATISTICS):
        return True
    return column.says(v.TRAITS) and not column.says(v.COUNTS)


def _only_numbers_rows(column: Column) -> bool:
    """Tell whether a column counts the rows off. A running total rises by one in most rows too, but not in all."""
    if column.counts is None or not column.numbers_rows:
        return False
    steps = np.diff(column.counts)
    is_running_total = column.says(v.COUNTS, v.TOTALS) and steps.min() >= 0 and (steps != 1).any()
    return not is_running_total


def _names_counts(column: Column) -> bool:
    """Tell whether a header says that it counts people. "N" does so only over values that repeat."""
    if column.says(v.COUNTS, v.TOTALS, v.REMAINING, v.EXITS):
        return not column.says({"id", "order", "rank"})
    repeats = 2 * len(set(column.sample)) <= len(column.sample)
    return repeats and column.says({"n", "number"}) and column.says_only(v.NUMBERS)


def _values_may_count(column: Column) -> bool:
    """Tell whether the values are like those of a count or a running count."""
    counts = column.counts
    if counts is None or len(counts) < 3 or column.says(v.UNITS, v.LAPSES, v.RUNS, v.DATES, v.OTHER_TIMES):
        return False
    if column.says(v.PERSON):
        return _are_no_ids(counts)
    steps = np.diff(counts)
    if (steps >= 0).all() or (steps <= 0).all():
        skips_numbers = np.mean(np.abs(steps) != 1) > 0.2
        return bool(skips_numbers and counts.max() > 1 and counts.min() <= _MOST_IN_A_FIRST_ROW)
    are_ids = column.says(v.NUMBERS) and len(set(counts)) == len(counts)
    return bool(counts.max() <= _MOST_IN_A_ROW and not are_ids)


def _are_no_ids(counts: np.ndarray) -> bool:
    """Tell whether numbers under Person are like 10, 20, 30 or like 1, 2, 1, 3."""
    steps = np.diff(counts)
    every_tenth = counts[0] <= 20 and np.median(steps) >= 5 and (steps > 0).all()
    several_a_row = np.median(counts) <= 3 and 1 < len(set(counts)) < len(counts) / 2
    return bool(every_tenth or several_a_row)


def _follows_from(column: Column, others: list[Column]) -> bool:
    """Tell whether a column can be worked out from one of the others, or from their sum."""
    parts = [_numbers(other) for other in others if not other.says(v.TOTALS)]
    sources = [*map(_numbers, others), np.sum(parts, axis=0)]
    return any(source.any() and _restates(column, source) for source in sources)


def _restates(column: Column, source: np.ndarray) -> bool:
    """Tell whether a column is a copy of some counts, their running total, or what a running total leaves inside."""
    own = _numbers(column)
    if np.mean(own == source) > _NEARLY_ALL_ROWS and not column.says(v.DOORS, v.PLACES, v.RUNS):
        return True
    steps = np.diff(own)
    goes_one_way = (steps[:-1] >= 0).all() or (steps[:-1] <= 0).all()  # the last row may be a total
    if goes_one_way and len(steps) > 1 and np.mean(np.abs(steps) == source[1:]) > _NEARLY_ALL_ROWS:
        return True
    return bool(own[0] > own[-1] == 0 and np.mean(steps == -np.diff(source)) > 0.95)
