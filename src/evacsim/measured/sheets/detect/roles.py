"""Finding a sheet's layout, from its headers and values together."""

import re

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.options import NO_COLUMN, Options
from evacsim.measured.sheets.cells import DATE
from evacsim.measured.sheets.columns import Column, Sheet
from evacsim.measured.sheets.detect.count_columns import choose_counts
from evacsim.measured.sheets.detect.layout import COUNTED, LABELS, Layout, titles
from evacsim.measured.sheets.detect.time_columns import choose_times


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
        choose_times(layout, free(), options)
    if len(layout.times) == 1 and options.count_column is None and options.layout not in ("people", "laps"):
        choose_counts(layout, free(), options)
    if options.layout in COUNTED and not layout.counts:
        raise InputError(f"--layout {options.layout} needs a column of counts; name it with --count-column")
    if options.layout in ("doors", "drills") and not layout.across:
        options.used.remove("layout")
    people = [one for one in free() if one.words & (v.PERSON | v.NUMBERS | v.LAPS) or one.numbers_rows]
    layout.person = max(people, key=lambda one: bool(one.words & v.PERSON), default=None)
    return layout


def _given(sheet: Sheet, wanted: str | None, flag: str) -> Column | None:
    return None if wanted in (None, NO_COLUMN) else sheet.named(str(wanted), flag)


def _repeats(column: Column) -> bool:
    """Whether a column holds a few labels, rather than values."""
    if not column.is_numeric:
        return True
    return column.counts is not None and 2 * len(set(column.sample)) <= max(len(column.cells[:1000]), 2)


def _run_column(columns: list[Column]) -> Column | None:
    named = [one for one in columns if one.words <= LABELS | v.FILLERS and not re.search(r"\d", one.name)]
    found = [one for one in named if one.words & v.RUNS and not one.words & v.DATES]
    found = found or [one for one in named if one.words & v.DATES and len(set(one.sample)) * 2 <= len(one.cells)]
    found = found or [one for one in columns if not one.name and all(map(DATE.fullmatch, one.sample)) and _repeats(one)]
    found = found or [one for one in columns if _all_named(one, v.RUNS)]
    if len(found) > 1:
        raise InputError(f"columns {titles(found)} could each tell drills apart; choose with --run-column")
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
        raise InputError(f"columns {titles(found)} could each name the door; choose with --door-column")
    return found[0] if found else None


def _holds_directions(column: Column) -> bool:
    ways = [v.words(cell) for cell in column.sample] if not column.is_numeric else []
    inwards = sum(bool(words) and words <= v.INWARDS for words in ways)
    outwards = sum(bool(words) and words <= v.OUTWARDS for words in ways)
    return bool(inwards and outwards and inwards + outwards > 0.8 * len(ways))
