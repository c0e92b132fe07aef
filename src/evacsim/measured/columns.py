"""Finding the header of a table, and the columns of times and of runs."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from evacsim.errors import InputError, suggest
from evacsim.measured.table import Table
from evacsim.measured.times import looks_like_time

_TIMES = {"time", "times", "t", "timestamp", "clock", "seconds", "zeit", "uhrzeit", "tiempo", "temps", "heure", "tijd"}
_LAPSES = {"lapse", "lapses", "gap", "gaps", "headway", "headways", "interval", "intervals", "dt", "delta", "lap"}
_EXITS = {"exit", "escape", "egress", "crossing", "leave", "left", "out"}
_RUNS = {"run", "drill", "trial", "experiment", "repetition", "date", "day"}
_LABELS = {"id", "no", "nr", "n", "number", "person", "pedestrian", "index", "participant"} | _RUNS
_FILLERS = {"s", "sec", "at", "of", "in", "overall", "elapsed", "h", "hh", "mm", "ss"}
_UNITS = {"ms": 1e-3, "milliseconds": 1e-3, "min": 60.0, "minutes": 60.0}
_UNIT_CELL = re.compile(r"[(\[]?(?:s|sec|seconds|ms|min|m|cm|kg|[-#])?[)\]]?")
_LOOK_AT = 200


@dataclass(frozen=True)
class Columns:
    """`names` are empty without a header. The data starts at row `start`."""

    names: list[str]
    start: int
    numeric: list[int]
    counting: list[int]

    def title(self, index: int) -> str:
        return repr(self.names[index].replace("\n", " ")) if self.names[index] else str(index + 1)

    def words(self, index: int) -> set[str]:
        return _words(self.names[index])

    def holds_lapses(self, index: int) -> bool | None:
        """What the header says of a column, if anything."""
        words = self.words(index)
        return True if words & _LAPSES else False if words & (_TIMES | _EXITS | {"frame"}) else None

    def unit_s(self, index: int) -> float:
        if self.words(index) & {"min", "minutes", "mm"} and self.words(index) & {"sec", "s", "ss", "seconds"}:
            raise InputError(f"column {self.title(index)} should hold minutes:seconds; write 1:02, not 1.02")
        return next((_UNITS[word] for word in sorted(self.words(index) & _UNITS.keys())), 1.0)

    def named(self, wanted: str, flag: str) -> int:
        """A column by its name, or by its number from 1."""
        found = [
            index
            for index, name in enumerate(self.names)
            if _fold(wanted) in (_fold(name), _fold(name).partition("\n")[0])
        ]
        if len(found) > 1:
            raise InputError(f"several columns are called {wanted!r}; give {flag} a number, counted from 1")
        if found or (wanted.isdecimal() and 1 <= int(wanted) <= len(self.names)):
            return found[0] if found else int(wanted) - 1
        hint = (
            suggest(wanted, list(filter(None, self.names))) if any(self.names) else f"they are 1 to {len(self.names)}"
        )
        raise InputError(f"{flag}: there is no column {wanted!r}; {hint}")

    def drill_columns(self) -> list[int]:
        """Columns called Drill 1, Drill 2 and so on, each of which holds a drill."""
        named = [index for index in self.numeric if self.words(index) & _RUNS and re.search(r"\d", self.names[index])]
        return named if len(named) > 1 else []

    def run_column(self, times: int) -> int | None:
        others = [index for index in range(len(self.names)) if index != times and index not in self.drill_columns()]
        found = [index for index in others if self.words(index) & _RUNS and self.words(index) <= _LABELS]
        found = [index for index in found if not self.words(index) & {"date", "day"}] or found
        if len(found) > 1:
            raise InputError(
                f"columns {', '.join(map(self.title, found))} could each tell drills apart; choose with --run-column"
            )
        return found[0] if found else None

    def time_column(self) -> int:
        every = range(len(self.names))
        timed = [index for index in every if self.words(index) & _TIMES and not self.words(index) & _LAPSES]
        numbers = [index for index in self.numeric if not self.words(index) & _LABELS and index not in self.counting]
        choices = (
            [index for index in timed if self.words(index) & _EXITS]
            # "Time (s)" is the time of exit, but "Reaction time" is only one column among the others.
            or [index for index in timed if self.words(index) <= _TIMES | _FILLERS | _UNITS.keys()]
            or [index for index in every if self.words(index) & _LAPSES and not timed and index not in self.counting]
            or sorted({*timed, *numbers})
            or self.numeric
        )
        if len(choices) > 1:
            choices = [index for index in choices if index in self.numeric] or choices
        if len(choices) == 1:
            return choices[0]
        if not choices:
            raise InputError("no column holds times; write them as seconds (62.5) or clock times (1:02.5, 14:03:07)")
        raise InputError(
            f"columns {', '.join(map(self.title, choices))} could each hold the times; choose with --column, "
            "or give --line if these are trajectories"
        )


def find_columns(table: Table, wanted: str | None) -> Columns:
    """The header is the last row above the data that names a known column, or else the row just above the data."""
    head = [[cell.strip() for cell in row] for row in table.rows[:_LOOK_AT]]
    width = Counter(sum(map(bool, row)) for row in head[len(head) // 3 :]).most_common(1)[0][0]
    header = first = None
    for index, row in enumerate(head):
        comment = row[0].startswith("#")
        if any(map(looks_like_time, row)) and not comment:
            first = index if first is None and sum(map(bool, row)) >= width else first
            if header is not None:
                break
        elif sum(map(bool, row)) >= min(width, 2) and any(_is_known(cell, wanted) for cell in row):
            header = index if first is None or index < first + 10 else header  # a few lines of facts may stand above
    if header is None and first and sum(map(bool, head[first - 1])) >= width and not head[first - 1][0].startswith("#"):
        header = first - 1
    start = header + 1 if header is not None else first or 0
    names = [] if header is None else [cell.lstrip("# ") for cell in head[header]]
    if table.delimiter == " " and names and head[header or 0][0] == "#":
        names = names[1:]
    if names and start < len(head) and all(map(_UNIT_CELL.fullmatch, head[start])):  # a row of units under the header
        names = [f"{name}\n{unit}".strip() for name, unit in zip_longest(names, head[start], fillvalue="")]
        start += 1
    body = head[start:]
    names += [""] * (max(map(len, body), default=0) - len(names))
    cells = [[row[index] for row in body if index < len(row) and row[index]] for index in range(len(names))]
    numeric = [index for index, column in enumerate(cells) if 2 * sum(map(looks_like_time, column)) > len(column)]
    counting = [index for index in numeric if len(numeric) > 1 and _counts(cells[index])]
    return Columns(names, start, numeric, counting)


def _counts(cells: list[str]) -> bool:
    """Whether a column just numbers the rows."""
    return all(cell.isdecimal() for cell in cells) and sorted(map(int, cells)) in (
        list(range(len(cells))),
        list(range(1, len(cells) + 1)),
    )


def _fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip()


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", _fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]))))


def _is_known(cell: str, wanted: str | None) -> bool:
    return (wanted is not None and _fold(cell) == _fold(wanted)) or bool(_words(cell) & (_TIMES | _LAPSES))
