"""The choice of the mark that parts the cells of a text file, by rules that are tried in order."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from evacsim.measured.options import Options
from evacsim.measured.sheets.cells import DATE, looks_like_time
from evacsim.measured.sheets.rules import first_answer
from evacsim.measured.sheets.unclear import DECIMAL_MARKS, Unclear

ONE_COLUMN = ""
SPACES = " "  # any run of white space
WIDE_GAPS = "  "  # two spaces or more, so that a cell may hold single ones

_SAMPLE_CHARACTERS = 200_000
_SAMPLE_LINES = 500
_HEADER_LINES = 10  # a header is looked for this far down, below any titles
_QUOTED = re.compile(r'"[^"]*"')
_DATE_BEFORE_TIME = re.compile(rf"(?:{DATE.pattern}) (?=\d+:)")
_FINAL_SECONDS_UNIT = re.compile(r"(?<=\d) ?s$")
_TALLY_STROKES = re.compile(r"(,|  ) *\|\|")
_DIGITS_AND_MARKS = re.compile(r"[-+\d:.,]+")
_NUMBER = re.compile(r"[-+]?[\d:.]+(,\d+)?")
_COMMA_NUMBER = re.compile(r"[-+]?[\d:.]+,\d+")
_CLOCK_OR_UNIT = re.compile("[:a-zA-Z']")
_COMMA_BETWEEN_WORDS = re.compile(r"[^\d\s],[^\d\s]")
_SPACE_BEFORE_NUMBER = re.compile(r"[\w.] +[-+]?\d")
_TWO_NUMBERS = re.compile(r"[\d.,:]+ [\d.,:]+")


@dataclass(frozen=True)
class Sample:
    """The first lines of a file that are neither empty nor comments, and the flags that it is read with."""

    lines: list[str]
    options: Options

    @classmethod
    def of(cls, text: str, options: Options) -> "Sample":
        """Take the sample from a file's text."""
        lines = [line.strip(" ") for line in text[:_SAMPLE_CHARACTERS].split("\n") if line.strip() and line[0] != "#"]
        return cls(lines[:_SAMPLE_LINES], options)

    @cached_property
    def unquoted(self) -> list[str]:
        """The lines with a letter in place of each quoted text, since a mark within quotes parts nothing."""
        return [_QUOTED.sub("q", line) for line in self.lines]

    @cached_property
    def bare(self) -> list[str]:
        """The unquoted lines without a date before a time or an `s` after a number, whose spaces part nothing."""
        bare = []
        for line in self.unquoted:
            line = _DATE_BEFORE_TIME.sub("", line)
            if ":" not in line:
                line = _FINAL_SECONDS_UNIT.sub("", line)
            bare.append(line)
        return bare

    def is_most(self, line_count: int) -> bool:
        """Return whether so many lines are over half of the sample. The rest may be titles and remarks."""
        return 2 * line_count > len(self.lines)

    def mostly_holds(self, mark: str) -> bool:
        """Return whether most lines hold the mark outside quotes."""
        return self.is_most(sum(mark in line for line in self.unquoted))


def choose_delimiter(text: str, options: Options) -> str:
    """Return the mark between the cells of a text: a character, `SPACES`, `WIDE_GAPS` or `ONE_COLUMN`.

    The first of `DELIMITER_RULES` that gives an answer decides. If none does, each line is one cell.
    """
    return first_answer(DELIMITER_RULES, Sample.of(text, options)) or ONE_COLUMN


def split_at_wide_gaps(line: str) -> list[str]:
    """Return the cells of a line that are set apart by two spaces or more."""
    return re.split(r"\s{2,}", line.strip())


def tabs(sample: Sample) -> str | None:
    """Choose tabs if most lines hold one. They come first, since no one types a tab within a cell."""
    return "\t" if sample.mostly_holds("\t") else None


def semicolons(sample: Sample) -> str | None:
    """Choose semicolons if most lines hold one. They precede commas, which in such a file are decimal marks."""
    return ";" if sample.mostly_holds(";") else None


def bars(sample: Sample) -> str | None:
    """Choose bars if most lines hold one, unless they are the strokes of a tally, as in `0-10, |||`."""
    if any(_TALLY_STROKES.search(line) for line in sample.unquoted):
        return None
    return "|" if sample.mostly_holds("|") else None


def number_or_pair(sample: Sample) -> str | None:
    """Settle lines like `17,12`, which are one number with a decimal comma, or two columns.

    This precedes `commas`, which would always part them. The line above the numbers tells which they are: it names
    two columns, or one. Without it `--decimal` does, or else whole numbers among them, since a pair always has its
    comma. Failing all three, the file is refused: a guess would give wrong times in silence.
    """
    numbers = [line for line in sample.bare if _DIGITS_AND_MARKS.fullmatch(line.strip())]
    with_comma = [line for line in numbers if "," in line]
    if not with_comma or not sample.is_most(len(numbers)):
        return None
    if not all(_COMMA_NUMBER.fullmatch(line.strip()) for line in with_comma):
        return None
    sample.options.used.add("decimal")
    first_number = sample.bare.index(numbers[0])
    if first_number > 0:
        header = sample.bare[first_number - 1]
        return "," if "," in header else ONE_COLUMN
    if sample.options.decimal:
        return "," if sample.options.decimal == "point" else ONE_COLUMN
    over_a_tenth_are_whole = 10 * len(with_comma) < 9 * len(numbers)
    if over_a_tenth_are_whole:
        return ONE_COLUMN
    raise Unclear(f"{with_comma[0]!r} may be one number with a decimal comma, or two columns", DECIMAL_MARKS)


def whole_times(sample: Sample) -> str | None:
    """Choose one column if most lines are one time each, such as `1 min 23 s` or `1:02,5`.

    This precedes `commas` and `spaces`, which would cut such a time up. It yields if another line has a comma that
    may part cells. Where the times have no comma, one in a title or a remark does not count as such.
    """
    times = [line for line in sample.lines if looks_like_time(line) and _CLOCK_OR_UNIT.search(line)]
    if not sample.is_most(len(times)):
        return None
    others_with_comma = [line for line in set(sample.lines) - set(times) if "," in line]
    if not any("," in line for line in times):
        others_with_comma = [line for line in others_with_comma if _holds_a_time(map(str.strip, line.split(",")))]
    return None if others_with_comma else ONE_COLUMN


def commas(sample: Sample) -> str | None:
    """Choose commas if most lines hold one that is no decimal mark. They precede spaces, which names often hold."""
    has_csv_header = any(_COMMA_BETWEEN_WORDS.search(line) for line in sample.bare[:_HEADER_LINES])
    parted = sum("," in line and not _commas_are_decimal(line, has_csv_header=has_csv_header) for line in sample.bare)
    return "," if sample.is_most(parted) else None


def wide_gaps(sample: Sample) -> str | None:
    """Choose wide gaps if they part most lines, and a header into as many cells.

    This precedes `spaces`, so that a header or a cell such as `Lap time` stays whole. It yields if a cell would
    hold two numbers: then single spaces part cells too.
    """
    rows = [split_at_wide_gaps(line) for line in sample.lines]
    data_widths = [len(row) for row in rows if len(row) > 1 and _holds_a_time(row)]
    has_header = any(len(row) in data_widths for row in rows if not _holds_a_time(row))
    joins_numbers = any(_TWO_NUMBERS.fullmatch(cell) for row in rows for cell in row)
    if sample.is_most(len(data_widths)) and has_header and not joins_numbers:
        return WIDE_GAPS
    return None


def spaces(sample: Sample) -> str | None:
    """Choose spaces if most lines have one before a number. They come last, since any kind of file holds spaces."""
    spaced = sum(bool(_SPACE_BEFORE_NUMBER.search(line)) for line in sample.bare)
    return SPACES if sample.is_most(spaced) else None


DELIMITER_RULES = (
    tabs,
    semicolons,
    bars,
    number_or_pair,
    whole_times,
    commas,
    wide_gaps,
    spaces,
)


def _holds_a_time(cells: Iterable[str]) -> bool:
    return any(map(looks_like_time, cells))


def _commas_are_decimal(line: str, *, has_csv_header: bool) -> bool:
    """Return whether a line's commas are decimal marks in words set apart by spaces: `1 25,03`, `Lap 1  00:25,03`."""
    words = line.split()
    if " " in line and all(map(_NUMBER.fullmatch, words)):
        return True
    with_comma = [word for word in words if "," in word]
    if has_csv_header or len(words) < 2 or not all(map(_COMMA_NUMBER.fullmatch, with_comma)):
        return False
    # `Person 1,25` is two cells, so it takes a clock time or a wide gap to make the comma a decimal mark.
    return all(":" in word or f"  {word}" in line for word in with_comma)
