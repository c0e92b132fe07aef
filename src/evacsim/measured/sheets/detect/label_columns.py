"""Which columns of a sheet name the drill, the door, the direction and the person of each row."""

from evacsim.measured import vocabulary as v
from evacsim.measured.options import NO_COLUMN
from evacsim.measured.sheets.cells import DATE
from evacsim.measured.sheets.columns import MOSTLY, Column, Sheet, titles
from evacsim.measured.sheets.detect.layout import LABELS
from evacsim.measured.sheets.rules import first_answer
from evacsim.measured.sheets.unclear import Choice, Unclear

_PLAIN_DOOR = v.DOORS | v.FILLERS | v.NUMBERS | {"id", "name", "route"}
_YES_OR_NO = {"yes", "no", "ja", "nein", "oui", "non", "si"}
_MOST_LABELS = 20
_MOST_WORDS_IN_A_LABEL = 3


def header_says_drill(columns: list[Column]) -> list[Column] | None:
    """Take a column called Drill or Run. "Drill 2" is not one: it holds that drill's values."""
    return [column for column in _plain_labels(columns) if column.says(v.RUNS) and not column.says(v.DATES)] or None


def header_says_date(columns: list[Column]) -> list[Column] | None:
    """Take a column of dates that repeat, since drills on different days are different drills."""
    dated = [column for column in _plain_labels(columns) if column.says(v.DATES)]
    return [column for column in dated if 2 * len(set(column.sample)) <= len(column.cells)] or None


def cells_are_dates(columns: list[Column]) -> list[Column] | None:
    """Take a column of dates that has no header."""
    dated = [column for column in columns if not column.name and all(map(DATE.fullmatch, column.sample))]
    return list(filter(_holds_labels, dated)) or None


def cells_name_drills(columns: list[Column]) -> list[Column] | None:
    """Take a column whose cells are like "Drill 1", whatever its header."""
    return [column for column in columns if _cells_say(column, v.RUNS)] or None


RUN_RULES = (header_says_drill, header_says_date, cells_are_dates, cells_name_drills)


def header_says_only_door(columns: list[Column]) -> list[Column] | None:
    """Take a column called Door or Exit used, before one such as "Door state"."""
    return [column for column in columns if _may_name_doors(column) and column.says_only(_PLAIN_DOOR)] or None


def header_mentions_a_door(columns: list[Column]) -> list[Column] | None:
    """Take a column of labels whose header has a word for a door among others."""
    return list(filter(_may_name_doors, columns)) or None


def cells_name_doors(columns: list[Column]) -> list[Column] | None:
    """Take a column whose cells are like "North" or "Door B", whatever its header."""
    return [column for column in columns if _cells_say(column, v.DOORS | v.PLACES)] or None


DOOR_RULES = (header_says_only_door, header_mentions_a_door, cells_name_doors)


def run_column(sheet: Sheet, columns: list[Column]) -> Column | None:
    """Return the one of these columns that tells drills apart, if any does."""
    candidates = first_answer(RUN_RULES, columns) or []
    if len(candidates) > 1:
        choices = sheet.choices("run_column", candidates, "tells drills apart")
        choices.append(Choice("all rows are of one drill", {"run_column": NO_COLUMN}))
        raise Unclear(f"columns {titles(candidates)} could each tell drills apart", choices)
    return next(iter(candidates), None)


def door_column(sheet: Sheet, columns: list[Column]) -> Column | None:
    """Return the one of these columns that names each row's door, if any does."""
    candidates = first_answer(DOOR_RULES, columns) or []
    if len(candidates) > 1:
        choices = sheet.choices("door_column", candidates, "names the door")
        choices.append(Choice("no column names the door", {"door_column": NO_COLUMN}))
        raise Unclear(f"columns {titles(candidates)} could each name the door", choices)
    return next(iter(candidates), None)


def direction_column(columns: list[Column]) -> Column | None:
    """Return the first of these columns whose cells are mostly "in" and "out", if any is."""
    for column in columns:
        if column.is_numeric:
            continue
        labels = [words for words in map(v.words, column.sample) if words]
        inwards = sum(words <= v.INWARDS for words in labels)
        outwards = sum(words <= v.OUTWARDS for words in labels)
        if inwards and outwards and inwards + outwards > MOSTLY * len(column.sample):
            return column
    return None


def person_column(columns: list[Column]) -> Column | None:
    """Return the one of these columns that names each row's person, or else one that numbers the rows."""
    candidates = [column for column in columns if column.says(v.PERSON, v.NUMBERS, v.LAPS) or column.numbers_rows]
    return max(candidates, key=lambda column: column.says(v.PERSON), default=None)


def _plain_labels(columns: list[Column]) -> list[Column]:
    return [column for column in columns if column.says_only(LABELS, v.FILLERS) and not column.has_digit_in_name]


def _holds_labels(column: Column) -> bool:
    """Tell whether a column holds words, or a few numbers that repeat, rather than values."""
    if not column.is_numeric:
        return True
    return column.is_whole and 2 * len(set(column.sample)) <= max(len(column.head), 2)


def _cells_say(column: Column, vocabulary: frozenset[str]) -> bool:
    """Tell whether most cells are one of a few short labels with such a word."""
    short = [label for label in set(column.sample) if len(label.split()) <= _MOST_WORDS_IN_A_LABEL]
    labels = [label for label in short if v.words(label) & vocabulary]
    return 1 < len(labels) <= _MOST_LABELS and sum(map(column.sample.count, labels)) > MOSTLY * len(column.head)


def _may_name_doors(column: Column) -> bool:
    """Tell whether a column may name doors. Numbers under "Door 2" or "North door" count people instead."""
    if not column.says(v.DOORS) or column.says(v.TIMES, v.UNITS) or not _holds_labels(column):
        return False
    if column.is_whole and (column.has_digit_in_name or not column.says_only(_PLAIN_DOOR)):
        return False
    return not set(map(v.fold, column.sample)) <= _YES_OR_NO
