"""Which columns of a sheet hold the times."""

import re
from itertools import permutations

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.cells import INTERVAL
from evacsim.measured.sheets.columns import Column
from evacsim.measured.sheets.detect.layout import LABELS, Layout, doors_or_drills, is_regular, titles

_PLAIN_TIME = v.TIMES | v.FILLERS | v.UNITS | v.TOTALS | v.DATES
_PARTS = ((v.HOURS, 3600.0), (v.MINUTES, 60.0), (v.SECONDS, 1.0), (v.HUNDREDTHS, 0.01), (v.MILLISECONDS, 0.001))


def choose_times(layout: Layout, columns: list[Column], options: Options) -> None:
    numeric = [one for one in columns if one.is_numeric]
    if parts := _time_parts(numeric):
        seconds = next(one for one, unit_s in parts.items() if unit_s == 1)
        layout.times, layout.parts = [seconds], {one: unit_s for one, unit_s in parts.items() if one is not seconds}
        return
    starts = [one for one in numeric if one.words & v.STARTS]
    ends = [one for one in numeric if one.words & v.ENDS]
    for start, end in ((start, end) for start in starts for end in ends if start is not end):
        if np.mean(np.abs(start.rough_s[1:] - end.rough_s[:-1]) < 1e-6) > 0.7 and len(numeric) > 2:
            layout.times, layout.starts = [end], start
            return
    choices = _time_choices(columns, options)
    if not choices:
        raise InputError("the sheet holds no times; write them as seconds (62.5) or clock times (1:02.5, 14:03:07)")
    layout.times = choices
    if len(choices) > 1:
        layout.across = doors_or_drills(choices, options)
        if not layout.across or (layout.across == "doors" and not options.layout and _are_checkpoints(choices)):
            raise InputError(
                f"columns {titles(choices)} could each hold the times; choose with --column. If each is a door or "
                "a drill, say --layout doors or --layout drills; if these are trajectories, give --line"
            )


def _time_parts(numeric: list[Column]) -> dict[Column, float]:
    """Columns such as Minutes and Seconds, which make one time."""
    parts: dict[Column, float] = {}
    for names, unit_s in _PARTS:
        known = names | {"m"} if unit_s == 60 else names | {"heure", "hora"} if unit_s == 3600 else names
        found = [one for one in numeric if one.words & known and one.words <= known | v.TIMES | v.EXITS | v.FILLERS]
        if len(found) == 1 and found[0] not in parts and (unit_s == 1 or found[0].counts is not None):
            parts[found[0]] = unit_s
    seconds = [one for one, unit_s in parts.items() if unit_s == 1]
    return parts if len(parts) > 1 and seconds and np.mean(seconds[0].rough_s >= 60) < 0.1 else {}


def _time_choices(columns: list[Column], options: Options) -> list[Column]:
    numeric = [one for one in columns if one.is_numeric]
    intervals = [one for one in numeric if 2 * sum(map(bool, map(INTERVAL.fullmatch, one.sample))) > len(one.sample)]
    if intervals and len(numeric) > 1 and not any(one.words & v.TIMES for one in numeric if one not in intervals):
        return intervals[:1]
    not_times = LABELS - v.RUNS | v.COUNTS | v.TRAITS | v.REMAINING
    unnumbered = [one for one in numeric if not (one.numbers_rows and len(numeric) > 1) or one.words & v.TIMES]
    values = [one for one in unnumbered if not one.words & not_times or one.counts is None or one.words & v.DOORS]
    values = [one for one in values if not one.words & v.TRAITS or one.words & v.DOORS]
    timed = [one for one in columns if one.words & (v.TIMES | v.UNITS) and not one.words & v.LAPSES]
    timed = [one for one in timed if one.counts is None or not one.words & (v.COUNTS | v.REMAINING)] or timed
    timed = [one for one in timed if one.is_numeric] or ([] if values else timed)
    # A stopwatch gives each lap and their running total, whatever it calls them.
    for laps, total in permutations([one for one in unnumbered[:6] if one in values or one in timed], 2):
        if laps.counts is None and _is_running_total(total, laps):
            return [total]
    candidates = [one for one in numeric if one in values or one in timed]
    plain = [one for one in timed if one.words <= _PLAIN_TIME and not re.search(r"\d", one.name)]
    named = [one for one in candidates if doors_or_drills([one], Options())]
    if len(candidates) > 1 and options.layout in ("doors", "drills") and not plain:
        return candidates
    if len(named) > 1 and not plain and all(one in named for one in timed):
        return candidates
    exits = [one for one in timed if one.words & v.EXITS]
    choices = (
        [one for one in exits if one.counts is None or not plain or one.words & v.TIMES]
        # "Time (s)" is the time of exit, but "Reaction time" is only one column among the others.
        or plain
        or [one for one in unnumbered if one.words & v.LAPSES and not timed and len(values) < 2]
        or candidates
        or unnumbered
        or numeric
    )
    if len(choices) > 1:
        choices = [one for one in choices if not one.words & v.LAPSES] or choices
    if len(choices) == 2:  # the second may count people; and one time may be given in two forms
        first, second = choices
        if second.counts is not None and not second.words & (v.TIMES | v.UNITS) and is_regular(first):
            return [first]
        if _same_times(first, second):
            return [max(choices, key=lambda one: (len(set(one.sample)), bool(one.words & v.SECONDS)))]
    return choices


def _same_times(first: Column, second: Column) -> bool:
    """Whether a column of seconds only restates one of clock readings."""
    if sum(":" in one.sample[0] for one in (first, second)) != 1 or (first.words | second.words) & v.DOORS:
        return False
    apart = first.rough_s - second.rough_s
    apart = apart[np.isfinite(apart)]
    return len(apart) > 5 and bool(np.ptp(apart) <= 1)


def _is_running_total(total: Column, parts: Column) -> bool:
    steps = np.diff(total.rough_s)
    forwards, backwards = np.abs(steps - parts.rough_s[1:]), np.abs(steps + parts.rough_s[:-1])
    return len(steps) > 3 and bool(max(np.mean(forwards < 0.11), np.mean(backwards < 0.11)) > 0.75)


def _are_checkpoints(columns: list[Column]) -> bool:
    """Whether each row may be one person, who passes one door after the other."""
    first, second = columns[0].rough_s, columns[1].rough_s
    both = np.isfinite(first) & np.isfinite(second)
    if (np.isfinite(first) != np.isfinite(second)).any() or not both.any():
        return False
    return bool((first[both] <= second[both]).all() or (first[both] >= second[both]).all())
