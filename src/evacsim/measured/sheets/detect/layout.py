"""The role of each column of a sheet, and what the ways of finding them share."""

import re
from dataclasses import dataclass, field

import numpy as np

from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.columns import Column

COUNTED = ("counts", "intervals", "cumulative", "remaining")
LABELS = v.PERSON | v.NUMBERS | v.RUNS | v.DATES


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


def doors_or_drills(columns: list[Column], options: Options) -> str | None:
    """Whether the headers name doors or drills."""
    if options.layout in ("doors", "drills"):
        return options.layout
    if all(one.words & v.RUNS and re.search(r"\d|\b[A-Z]\b", one.name) for one in columns):
        return "drills"
    # Beside "Main entrance" and "East stairs", "Loading bay" is a door too.
    named = sum(bool(one.words & (v.DOORS | v.PLACES)) for one in columns)
    others = [one for one in columns if not one.words & (v.DOORS | v.PLACES)]
    doors = 2 * named > len(columns) and not any(one.words & (v.TOTALS | v.TIMES | v.SUMMARIES) for one in others)
    doors = doors and not any(one.words & v.OTHER_TIMES - v.FILLERS for one in columns)
    names = {door_name(one) for one in columns}
    return "doors" if doors and len(names) == len(columns) else None


def door_name(column: Column) -> str:
    """A header without its unit."""

    def without_unit(match: re.Match[str]) -> str:
        return "" if v.words(match[0]) <= v.UNITS | v.TIMES else match[0]

    return re.sub(r"\s*[(\[][^)\]]*[)\]]$", without_unit, column.name.partition("\n")[0]) or column.label


def titles(columns: list[Column]) -> str:
    return ", ".join(one.title for one in columns[:12])


def is_regular(column: Column) -> bool:
    steps = np.diff(column.rough_s[np.isfinite(column.rough_s)])
    return len(steps) > 3 and steps[0] > 0 and bool(np.allclose(steps, steps[0]))
