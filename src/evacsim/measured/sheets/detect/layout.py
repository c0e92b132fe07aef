"""The role of each column of a sheet."""

import re
from dataclasses import dataclass, field

from evacsim.measured import vocabulary as v
from evacsim.measured.options import SIDE_BY_SIDE_LAYOUTS, Options
from evacsim.measured.sheets.columns import Column

LABELS = v.PERSON | v.NUMBERS | v.RUNS | v.DATES
_BRACKETS_AT_THE_END = re.compile(r"\s*[(\[][^)\]]*[)\]]$")


@dataclass
class Layout:
    """The columns that a reading uses.

    Several `times` or several `counts` are a column for each door or each drill, as `across` says.
    `parts` are further columns of one time, with the seconds in their unit: minutes beside seconds, say.
    `starts` holds the starts of the intervals that end at `times`.
    `program` names the program that wrote the file, if it was known by its signature. Its counts are running totals.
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
    program: str | None = None

    @property
    def values(self) -> list[Column]:
        """The columns of times and of counts."""
        return [*self.times, *self.parts, *self.counts, *filter(None, [self.starts])]

    @property
    def used(self) -> list[Column]:
        """The columns that bear on the result. The others are named as left out."""
        return [*self.values, *filter(None, [self.door, self.run, self.direction])]


def doors_or_drills(columns: list[Column], options: Options) -> str | None:
    """Return "doors" or "drills" if the flags or the headers say that each column is one; otherwise None."""
    if options.layout in SIDE_BY_SIDE_LAYOUTS:
        return options.layout
    if all(map(_names_a_drill, columns)):
        return "drills"
    if _name_doors(columns):
        return "doors"
    return None


def names_a_door_or_drill(column: Column) -> bool:
    """Tell whether a header is like "Front door" or "Drill 2"."""
    return _names_a_drill(column) or _name_doors([column])


def door_name(column: Column) -> str:
    """Return the name of a column's door, which is its header without the unit."""
    name = column.first_line
    brackets = _BRACKETS_AT_THE_END.search(name)
    if brackets and v.words(brackets[0]) <= v.UNITS | v.TIMES:
        name = name[: brackets.start()]
    return name or column.label


def _names_a_drill(column: Column) -> bool:
    return column.says(v.RUNS) and bool(re.search(r"\d|\b[A-Z]\b", column.name))


def _name_doors(columns: list[Column]) -> bool:
    """Tell whether the headers name different doors. Beside "Main entrance" and "East stairs", so does "Bay"."""
    unknown = [column for column in columns if not column.says(v.DOORS, v.PLACES)]
    if 2 * len(unknown) >= len(columns) or any(column.says(v.TOTALS, v.TIMES, v.SUMMARIES) for column in unknown):
        return False
    if any(column.says(v.OTHER_TIMES - v.FILLERS) for column in columns):
        return False
    return len(set(map(door_name, columns))) == len(columns)
