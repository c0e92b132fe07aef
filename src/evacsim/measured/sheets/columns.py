"""A sheet as named columns of text."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacsim.errors import InputError, suggest
from evacsim.measured import vocabulary as v
from evacsim.measured.options import NO_COLUMN, flag_name
from evacsim.measured.sheets.cells import as_count, is_missing, looks_like_time, rough_seconds
from evacsim.measured.sheets.load.table import Table
from evacsim.measured.sheets.unclear import Choice, Unclear

SAMPLE_ROWS = 1000  # what a column holds is judged from its first rows
MOSTLY = 0.8
_LONGEST_TYPED_NAME = 40


@dataclass(frozen=True, eq=False)
class Column:
    """The cells under a header. `number` counts from 1, and `name` is empty without a header.

    A header of two rows, such as a name over its unit, has a line break in `name`.
    """

    number: int
    name: str
    cells: list[str]

    @property
    def label(self) -> str:
        """Its name on one line, or else its number."""
        return " ".join(self.name.split()) or f"column {self.number}"

    @property
    def title(self) -> str:
        """Its label in quotes, as messages print it."""
        return repr(self.label)

    @property
    def first_line(self) -> str:
        """The first row of its header."""
        return self.name.partition("\n")[0]

    @property
    def words(self) -> frozenset[str]:
        """The folded words of its header."""
        return v.words(self.name)

    def says(self, *vocabularies: frozenset[str] | set[str]) -> bool:
        """Tell whether its header has a word from any of these sets."""
        return any(self.words & vocabulary for vocabulary in vocabularies)

    def says_only(self, *vocabularies: frozenset[str] | set[str]) -> bool:
        """Tell whether its header has no word from outside these sets."""
        return not self.words.difference(*vocabularies)

    @property
    def has_digit_in_name(self) -> bool:
        """Whether its header is like "Drill 2", and so names one of a series."""
        return any(map(str.isdecimal, self.name))

    @property
    def head(self) -> list[str]:
        """Its first cells."""
        return self.cells[:SAMPLE_ROWS]

    @cached_property
    def sample(self) -> list[str]:
        """Those of its first cells that hold a value. An x is a mark here, and no one who is missing."""
        return [cell for cell in self.head if cell in ("x", "X") or (cell and not is_missing(cell))]

    @cached_property
    def digitless_rows(self) -> list[int]:
        """The rows whose cell does not start with a digit. In a column of times, only these need a closer look."""
        initials = np.array(self.cells, "U1").view(np.uint32)
        return np.flatnonzero((initials < ord("0")) | (initials > ord("9"))).tolist()

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of the sample is numbers, times or intervals."""
        return 2 * sum(map(looks_like_time, self.sample)) > len(self.sample)

    @cached_property
    def counts(self) -> np.ndarray | None:
        """The sample as whole numbers, if that is what it mostly holds."""
        counts = [count for count in map(as_count, self.sample) if count is not None]
        return np.array(counts) if len(counts) > MOSTLY * len(self.sample) else None

    @property
    def is_whole(self) -> bool:
        """Whether it mostly holds whole numbers."""
        return self.counts is not None

    @cached_property
    def rough_s(self) -> np.ndarray:
        """The first cells as numbers, NaN for any other: enough to compare columns, before their form is known."""
        return np.array([rough_seconds(cell) for cell in self.head])

    @property
    def numbers_rows(self) -> bool:
        """Whether it counts the rows off, perhaps anew for each door or drill, or in another order."""
        if self.counts is None or len(self.counts) < 2:
            return False
        if (np.diff(np.sort(self.counts)) == 1).all():
            return True
        steps = np.diff(self.counts)
        goes_by_ones = np.mean(np.abs(steps) == 1) > 0.9 and np.median(steps) == 1
        return bool(goes_by_ones and 5 * len(set(self.counts)) > len(self.counts))

    @property
    def is_regular(self) -> bool:
        """Whether it rises by even steps, as the times of a watch that is read every so often do."""
        steps = np.diff(self.rough_s[np.isfinite(self.rough_s)])
        return len(steps) > 3 and steps[0] > 0 and bool(np.allclose(steps, steps[0]))


@dataclass(frozen=True)
class Sheet:
    """The columns that hold something or have a name.

    Their cells begin at the table's row `start`. `above` holds the rows before the header.
    """

    table: Table
    columns: list[Column]
    start: int
    above: list[list[str]]

    @property
    def is_export(self) -> bool:
        """Whether a simulator wrote it, with steps beside the seconds. Its flows may be any."""
        return {"step", "time_s"} <= {column.name for column in self.columns}

    def line(self, row: int) -> int:
        """Return the number that a row of the columns has in the file."""
        return self.table.lines[self.start + row]

    def place(self, row: int) -> str:
        """Return where a row stands in the file, as in "line 12"."""
        return f"{'column' if self.table.turned else 'line'} {self.line(row)}"

    def named(self, wanted: str, option: str) -> Column:
        """Return the column that an option names: as its header has it, as a message prints it, or by its number."""
        matches = self._matches(wanted)
        if len(matches) > 1:
            choices = [Choice(f"it is column {match.number}", {option: str(match.number)}) for match in matches]
            raise Unclear(f"several columns are called {wanted!r}", choices)
        if matches:
            return matches[0]
        labels = [column.label for column in self.columns if column.name]
        hint = suggest(wanted, labels) if labels else f"they are 1 to {self.columns[-1].number}"
        raise InputError(f"{flag_name(option)}: there is no column {wanted!r}; {hint}")

    def choices(self, option: str, columns: list[Column], role: str) -> list[Choice]:
        """Return a choice for each column that could be given to an option. `role` is like "holds the times"."""
        return [Choice(f"{column.title} {role}", {option: self._typed(column)}) for column in columns]

    def _matches(self, wanted: str) -> list[Column]:
        key = _folded(wanted)
        for spellings in (_whole_name, _other_names):
            matches = [column for column in self.columns if key in map(_folded, spellings(column))]
            if matches:
                return matches
        return [column for column in self.columns if wanted == str(column.number)]

    def _typed(self, column: Column) -> str:
        """Return the value that names a column in a flag: its label if that is easy and safe to type, or its number."""
        label = column.label
        is_easy = label.isascii() and label.isprintable() and label[0].isalpha() and len(label) <= _LONGEST_TYPED_NAME
        if column.name and is_easy and label != NO_COLUMN and self._matches(label) == [column]:
            return label
        if self._matches(str(column.number)) == [column]:
            return str(column.number)
        return f"column {column.number}"  # another column's name is that number


def titles(columns: list[Column]) -> str:
    """Return the titles of the first dozen columns, as a list in a sentence."""
    return ", ".join(column.title for column in columns[:12])


def _whole_name(column: Column) -> list[str]:
    return [column.label, column.title, column.title[1:-1]]


def _other_names(column: Column) -> list[str]:
    return [column.first_line, f"column {column.number}"]


def _folded(name: str) -> str:
    return " ".join(v.fold(name).split())
