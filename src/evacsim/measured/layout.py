"""What a sheet's columns mean, from their headers and values together."""

import re
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.cells import DATE, INTERVAL
from evacsim.measured.columns import Column, Sheet
from evacsim.measured.options import NO_COLUMN, Options

COUNTED = ("counts", "intervals", "cumulative", "remaining")
_LABELS = v.PERSON | v.NUMBERS | v.RUNS | v.DATES
_PLAIN_TIME = v.TIMES | v.FILLERS | v.UNITS | v.TOTALS | v.DATES
_PARTS = ((v.HOURS, 3600.0), (v.MINUTES, 60.0), (v.SECONDS, 1.0), (v.HUNDREDTHS, 0.01), (v.MILLISECONDS, 0.001))


@dataclass
class Layout:
    """Several `times` or several `counts` are a column for each door or drill, as `across` says.

    `parts` are further columns of one time, with the seconds in their unit: minutes beside seconds, say.
    `starts` holds the starts of the intervals that end at `times`.
    """

    times: list[Column] = field(default_factory=list)
    parts: dict[Column, float] = field(default_factory=dict)
    starts: Column | None = None
    counts: list[Column] = field(default_factory=list)
    across: str | None = None
    door: Column | None = None
    run: Column | None = None
    direction: Column | None = None
    person: Column | None = None

    @property
    def values(self) -> list[Column]:
        return [*self.times, *self.parts, *self.counts, *filter(None, [self.starts])]

    @property
    def used(self) -> list[Column]:
        return [*self.values, *filter(None, [self.door, self.run, self.direction])]


def find_layout(sheet: Sheet, options: Options) -> Layout:
    options.used.update(("column", "run_column", "door_column", "count_column", "layout"))
    if options.column is None and {"id", "x", "y"} <= {word for one in sheet.columns for word in one.words}:
        raise InputError("these look like trajectories; give the door with --line X1,Y1,X2,Y2, or choose a --column")
    layout = Layout(
        door=_given(sheet, options.door_column, "--door-column"),
        run=_given(sheet, options.run_column, "--run-column"),
    )
    if count := _given(sheet, options.count_column, "--count-column"):
        layout.counts = [count]
    if options.column is not None:
        layout.times = [sheet.named(options.column, "--column")]

    def free() -> list[Column]:
        return [one for one in sheet.columns if one not in layout.used and one.sample]

    if options.run_column is None:
        layout.run = _run_column(free())
    layout.direction = next(filter(_holds_directions, free()), None)
    if options.door_column is None:
        layout.door = _door_column(free())
    if not layout.times:
        _choose_times(layout, free(), options)
    if len(layout.times) == 1 and options.count_column is None and options.layout not in ("people", "laps"):
        _choose_counts(layout, free(), options)
    if options.layout in COUNTED and not layout.counts:
        raise InputError(f"--layout {options.layout} needs a column of counts; name it with --count-column")
    if options.layout in ("doors", "drills") and not layout.across:
        options.used.remove("layout")
    people = [one for one in free() if one.words & (v.PERSON | v.NUMBERS | v.LAPS) or one.numbers_rows]
    layout.person = max(people, key=lambda one: bool(one.words & v.PERSON), default=None)
    return layout


def _given(sheet: Sheet, wanted: str | None, flag: str) -> Column | None:
    return None if wanted in (None, NO_COLUMN) else sheet.named(str(wanted), flag)


def _titles(columns: list[Column]) -> str:
    return ", ".join(one.title for one in columns[:12])


def _repeats(column: Column) -> bool:
    """Whether a column holds a few labels, rather than values."""
    if not column.is_numeric:
        return True
    return column.counts is not None and 2 * len(set(column.sample)) <= max(len(column.cells[:1000]), 2)


def _run_column(columns: list[Column]) -> Column | None:
    named = [one for one in columns if one.words <= _LABELS | v.FILLERS and not re.search(r"\d", one.name)]
    found = [one for one in named if one.words & v.RUNS and not one.words & v.DATES]
    found = found or [one for one in named if one.words & v.DATES and len(set(one.sample)) * 2 <= len(one.cells)]
    found = found or [one for one in columns if not one.name and all(map(DATE.fullmatch, one.sample)) and _repeats(one)]
    found = found or [one for one in columns if _all_named(one, v.RUNS)]
    if len(found) > 1:
        raise InputError(f"columns {_titles(found)} could each tell drills apart; choose with --run-column")
    return found[0] if found else None


def _all_named(column: Column, names: frozenset[str]) -> bool:
    """Whether most cells are one of a few labels with such a word."""
    labels = set(column.sample)
    named = [label for label in labels if v.words(label) & names and len(label.split()) < 4]
    return 1 < len(named) <= 20 and sum(cell in named for cell in column.sample) > 0.8 * len(column.cells[:1000])


def _door_column(columns: list[Column]) -> Column | None:
    plain = v.DOORS | v.FILLERS | v.NUMBERS | {"id", "name", "route"}
    found = [
        one
        for one in columns
        if one.words & v.DOORS
        and not one.words & (v.TIMES | v.UNITS)
        and _repeats(one)
        and (one.counts is None or (one.words <= plain and not re.search(r"\d", one.name)))
        and not {v.fold(cell) for cell in one.sample} <= {"yes", "no", "ja", "nein", "oui", "non", "si"}
    ]
    found = [one for one in found if one.words <= plain] or found
    found = found or [one for one in columns if _all_named(one, v.DOORS | v.PLACES)]
    if len(found) > 1:
        raise InputError(f"columns {_titles(found)} could each name the door; choose with --door-column")
    return found[0] if found else None


def _holds_directions(column: Column) -> bool:
    ways = [v.words(cell) for cell in column.sample] if not column.is_numeric else []
    inwards = sum(bool(words) and words <= v.INWARDS for words in ways)
    outwards = sum(bool(words) and words <= v.OUTWARDS for words in ways)
    return bool(inwards and outwards and inwards + outwards > 0.8 * len(ways))


def _choose_times(layout: Layout, columns: list[Column], options: Options) -> None:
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
        layout.across = _across(choices, options)
        if not layout.across or (layout.across == "doors" and not options.layout and _are_checkpoints(choices)):
            raise InputError(
                f"columns {_titles(choices)} could each hold the times; choose with --column. If each is a door or "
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
    not_times = _LABELS - v.RUNS | v.COUNTS | v.TRAITS | v.REMAINING
    unnumbered = [one for one in numeric if not (one.numbers_rows and len(numeric) > 1) or one.words & v.TIMES]
    values = [one for one in unnumbered if not one.words & not_times or one.counts is None]
    values = [one for one in values if not one.words & v.TRAITS]
    timed = [one for one in columns if one.words & (v.TIMES | v.UNITS) and not one.words & v.LAPSES]
    timed = [one for one in timed if one.counts is None or not one.words & (v.COUNTS | v.REMAINING)] or timed
    timed = [one for one in timed if one.is_numeric] or ([] if values else timed)
    # A stopwatch gives each lap and their running total, whatever it calls them.
    for laps, total in permutations([one for one in unnumbered[:6] if one in values or one in timed], 2):
        if laps.counts is None and _is_running_total(total, laps):
            return [total]
    candidates = [one for one in numeric if one in values or one in timed]
    plain = [one for one in timed if one.words <= _PLAIN_TIME and not re.search(r"\d", one.name)]
    named = [one for one in candidates if _across([one], Options())]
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
        if second.counts is not None and not second.words & (v.TIMES | v.UNITS) and _is_regular(first):
            return [first]
        if _same_times(first, second):
            return [max(choices, key=lambda one: (len(set(one.sample)), bool(one.words & v.SECONDS)))]
    return choices


def _is_regular(column: Column) -> bool:
    steps = np.diff(column.rough_s[np.isfinite(column.rough_s)])
    return len(steps) > 3 and steps[0] > 0 and bool(np.allclose(steps, steps[0]))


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


def _across(columns: list[Column], options: Options) -> str | None:
    """Whether the headers name doors or drills."""
    if options.layout in ("doors", "drills"):
        return options.layout
    if all(one.words & v.RUNS and re.search(r"\d|\b[A-Z]\b", one.name) for one in columns):
        return "drills"
    doors = all(one.words & (v.DOORS | v.PLACES) and not one.words & v.OTHER_TIMES - v.FILLERS for one in columns)
    names = {door_name(one) for one in columns}
    return "doors" if doors and len(names) == len(columns) else None


def _are_checkpoints(columns: list[Column]) -> bool:
    """Whether each row may be one person, who passes one door after the other."""
    first, second = columns[0].rough_s, columns[1].rough_s
    both = np.isfinite(first) & np.isfinite(second)
    if (np.isfinite(first) != np.isfinite(second)).any() or not both.any():
        return False
    return bool((first[both] <= second[both]).all() or (first[both] >= second[both]).all())


def door_name(column: Column) -> str:
    """A header without its unit."""

    def without_unit(match: re.Match[str]) -> str:
        return "" if v.words(match[0]) <= v.UNITS | v.TIMES else match[0]

    return re.sub(r"\s*[(\[][^)\]]*[)\]]$", without_unit, column.name.partition("\n")[0]) or column.label


def _choose_counts(layout: Layout, columns: list[Column], options: Options) -> None:
    whole = [one for one in columns if one.counts is not None or _is_marked(one)]
    for one in columns:
        some_numbers = 5 * sum(cell[0].isdigit() for cell in one.sample) > len(one.sample)
        if one not in whole and one.words & v.COUNTS and some_numbers and not one.words & (v.TRAITS | v.TIMES):
            whole.append(one)  # its odd cells are refused when they are read
    whole = [one for one in whole if not _only_numbers_rows(one) and not one.words & (v.FRAMES | v.TIMES - {"seconds"})]
    whole = [one for one in whole if not one.words & v.TRAITS or one.words & v.COUNTS]
    by_door = [one for one in whole if _across([one], Options())]
    named = [one for one in whole if _names_counts(one) or one in by_door]
    unsure = [one for one in whole if one not in named and _may_count(one)]
    if options.layout in (*COUNTED, "doors", "drills") or (
        not named and _is_regular(layout.times[0]) and not any(one.name for one in unsure)
    ):
        named = named if named and options.layout in COUNTED else named + unsure
    else:
        unsure = [one for one in unsure if not _follows_from(one, named)]
        if unsure and (options.column is None or named):
            raise InputError(
                f"{_titles(unsure)} may count people, or say something else about each row; say "
                f"--count-column {unsure[0].number} or --count-column none, or --layout doors for a count at each door"
            )
    for one in sorted(named, key=lambda one: (one in by_door, not one.words & (v.TOTALS | v.REMAINING))):
        others = [other for other in named if other is not one]
        inward = one.words & v.INWARDS and one.words <= v.INWARDS | v.COUNTS
        if others and (one.words & v.REMAINING or inward or _follows_from(one, others)):
            named = others
    layout.counts = named
    if len(named) > 1:
        layout.across = _across(named, options)
        if not layout.across:
            raise InputError(
                f"columns {_titles(named)} could each hold the counts; choose with --count-column. "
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
    for total in sums:
        same, running, left = own == total, np.abs(np.diff(own)) == total[1:], np.diff(own) == -np.diff(total)
        restated = same.mean() > 0.85 and not column.words & (v.DOORS | v.PLACES | v.RUNS)
        if total.any() and (restated or running.mean() > 0.85 or (left.mean() > 0.95 and own[0] > own[-1] == 0)):
            return True
    return False
