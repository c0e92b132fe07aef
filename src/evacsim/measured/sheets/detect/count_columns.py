"""Which columns of a sheet count people."""

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.columns import Column
from evacsim.measured.sheets.detect.layout import COUNTED, Layout, doors_or_drills, is_regular, titles


def choose_counts(layout: Layout, columns: list[Column], options: Options) -> None:
    whole = [one for one in columns if one.counts is not None or _is_marked(one)]
    counting = v.COUNTS | v.DOORS | v.PLACES if any(one.words & (v.DOORS | v.PLACES) for one in whole) else v.COUNTS
    for one in columns:
        some_numbers = 5 * sum(cell[0].isdigit() for cell in one.sample) > len(one.sample)
        if one not in whole and one.words & counting and some_numbers and not one.words & (v.TRAITS | v.TIMES):
            whole.append(one)  # its odd cells are refused when they are read
    whole = [one for one in whole if not _only_numbers_rows(one) and not one.words & (v.FRAMES | v.TIMES - {"seconds"})]
    whole = [one for one in whole if not one.words & v.TRAITS or one.words & v.COUNTS]
    by_door = [one for one in whole if doors_or_drills([one], Options())]
    named = [one for one in whole if _names_counts(one) or one in by_door]
    unsure = [one for one in whole if one not in named and _may_count(one)]
    if options.layout in (*COUNTED, "doors", "drills") or (
        not named and is_regular(layout.times[0]) and not any(one.name for one in unsure)
    ):
        named = named if named and options.layout in COUNTED else named + unsure
    else:
        unsure = [one for one in unsure if not _follows_from(one, named)]
        if unsure and (options.column is None or named):
            raise InputError(
                f"{titles(unsure)} may count people, or say something else about each row; say "
                f"--count-column {unsure[0].number} or --count-column none, or --layout doors for a count at each door"
            )
    for one in sorted(named, key=lambda one: (one in by_door, not one.words & (v.TOTALS | v.REMAINING))):
        others = [other for other in named if other is not one]
        inward = one.words & v.INWARDS and one.words <= v.INWARDS | v.COUNTS
        if others and (one.words & v.REMAINING or inward or _follows_from(one, others)):
            named = others
    layout.counts = named
    if len(named) > 1:
        layout.across = doors_or_drills(named, options)
        if not layout.across:
            raise InputError(
                f"columns {titles(named)} could each hold the counts; choose with --count-column. "
                "If each is a door or a drill, say --layout doors or --layout drills"
            )


def _only_numbers_rows(column: Column) -> bool:
    """A running total rises by one in most rows too, but not in all."""
    if column.counts is None or not column.numbers_rows:
        return False
    steps = np.diff(column.counts)
    return not (column.words & (v.COUNTS | v.TOTALS) and steps.min() >= 0 and (steps != 1).any())


def _is_marked(column: Column) -> bool:
    return bool(column.words & (v.DOORS | v.PLACES)) and set(column.cells[:1000]) <= {"", "x", "X"}


def _names_counts(column: Column) -> bool:
    if column.words & (v.COUNTS | v.TOTALS | v.REMAINING | v.EXITS):
        return not column.words & {"id", "order", "rank"}
    repeated = 2 * len(set(column.sample)) <= len(column.sample)
    return bool(column.words & {"n", "number"}) and column.words <= v.NUMBERS and repeated


def _may_count(column: Column) -> bool:
    """Whether the values are like those of a count or a running count, whatever the header."""
    counts = column.counts
    if counts is None or column.words & (v.UNITS | v.LAPSES | v.RUNS | v.DATES | v.OTHER_TIMES) or len(counts) < 3:
        return False
    steps = np.diff(counts)
    if column.words & v.PERSON:
        every_tenth = counts[0] <= 20 and np.median(steps) >= 5 and (steps > 0).all()
        several_a_row = np.median(counts) <= 3 and 1 < len(set(counts)) < len(counts) / 2
        return bool(every_tenth or several_a_row)
    if (steps >= 0).all() or (steps <= 0).all():
        return bool(counts.max() > 1 and counts.min() <= 50 and np.mean(np.abs(steps) != 1) > 0.2)
    return bool(counts.max() <= 200 and (len(set(counts)) < len(counts) or not column.words & v.NUMBERS))


def _follows_from(column: Column, others: list[Column]) -> bool:
    """Whether a column is the sum of others, their running total, or what that leaves inside."""
    own = np.nan_to_num(column.rough_s)
    sums = [np.nan_to_num(one.rough_s) for one in others]
    sums.append(sum((np.nan_to_num(one.rough_s) for one in others if not one.words & v.TOTALS), np.zeros(len(own))))
    steps = np.diff(own)
    one_way = (steps[:-1] >= 0).all() or (steps[:-1] <= 0).all()  # the last row may be a total
    for total in sums:
        restated = np.mean(own == total) > 0.85 and not column.words & (v.DOORS | v.PLACES | v.RUNS)
        running = one_way and len(steps) > 1 and np.mean(np.abs(steps) == total[1:]) > 0.85
        left = own[0] > own[-1] == 0 and np.mean(steps == -np.diff(total)) > 0.95
        if total.any() and (restated or running or left):
            return True
    return False
