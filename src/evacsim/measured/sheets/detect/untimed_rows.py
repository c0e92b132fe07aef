"""What a row without a time is: a heading, or something that is left out and named."""

from dataclasses import dataclass
from functools import cached_property

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.sheets.cells import as_count, looks_like_time
from evacsim.measured.sheets.columns import Sheet
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.detect.rows import A_SUMMARY, Rows
from evacsim.measured.sheets.rules import first_answer

_A_HEADING = "a heading"
_FOOTER_ROWS = 10
_MOST_WORDS_IN_A_HEADING = 6


@dataclass(frozen=True)
class UntimedRow:
    """A row that has a time in none of the columns of times."""

    sheet: Sheet
    layout: Layout
    index: int

    @cached_property
    def cells(self) -> list[str]:
        """All its cells."""
        return [column.cells[self.index] for column in self.sheet.columns]

    @cached_property
    def filled(self) -> list[str]:
        """Its cells that hold something."""
        return [cell for cell in self.cells if cell]

    @property
    def time_cell(self) -> str:
        """What stands in place of its time."""
        return self.layout.times[0].cells[self.index]

    @cached_property
    def is_in_the_footer(self) -> bool:
        """Whether it is one of a few rows after the last time."""
        times = self.layout.times[0].cells
        return self.index >= len(times) - _FOOTER_ROWS and not any(map(looks_like_time, times[self.index :]))


def repeats_the_header(row: UntimedRow) -> str | None:
    """Leave the header out where it stands again, as it does over each page or block."""
    if row.time_cell and all(column.cells[row.index] == column.first_line for column in row.layout.times):
        return "the header again"
    return None


def names_a_door_or_drill(row: UntimedRow) -> str | None:
    """Take a lone label such as "North door" as the heading of the rows below it, if there are any."""
    return _A_HEADING if _heading(row.cells) and not row.is_in_the_footer else None


def begins_with_a_hash(row: UntimedRow) -> str | None:
    """Leave a comment out. It has a space after its hash, which a spreadsheet's #REF! has not."""
    return "a comment" if row.cells[0].startswith("# ") else None


def begins_with_total_or_mean(row: UntimedRow) -> str | None:
    """Leave out what the keeper has worked out from the other rows."""
    return A_SUMMARY if row.filled and v.words(row.filled[0]) & v.SUMMARIES else None


def has_empty_times(row: UntimedRow) -> str | None:
    """Leave out a row with no time. If it counts people, too many would be lost; in the footer, that is a total."""
    if any(column.cells[row.index] for column in row.layout.times):
        return None
    if any(as_count(column.cells[row.index]) for column in row.layout.counts) and not row.is_in_the_footer:
        raise InputError(f"{row.sheet.place(row.index)} has a count, but no time; fill it in")
    return "no time"


def is_only_words(row: UntimedRow) -> str | None:
    """Leave out words in place of a time, if they stand alone in their row or in the footer."""
    stands_alone = len(row.filled) == 1 and len(row.cells) > 1
    if row.time_cell == row.filled[0] and row.time_cell[0].isalpha() and (row.is_in_the_footer or stands_alone):
        return "a remark"
    return None


UNTIMED_ROW_RULES = (
    repeats_the_header,
    names_a_door_or_drill,
    begins_with_a_hash,
    begins_with_total_or_mean,
    has_empty_times,
    is_only_words,
)


def sort_untimed_rows(sheet: Sheet, layout: Layout, rows: Rows) -> None:
    """Sort out the rows without a time. One that no rule knows is kept, and judged when the times are read."""
    for index in _rows_without_times(layout):
        row = UntimedRow(sheet, layout, index)
        cause = first_answer(UNTIMED_ROW_RULES, row)
        if cause == _A_HEADING:
            rows.kept[index] = False
            rows.headings[index] = _heading(row.cells)
        elif cause:
            rows.leave(index, cause)
    # The heading of the first block stands above the header. With no other block, it is only a title.
    first_headings = [heading for heading in map(_heading, sheet.above[-2:]) if heading]
    if rows.headings and first_headings:
        rows.headings[-1] = first_headings[-1]


def _heading(cells: list[str]) -> str:
    """Return the name of a door or drill that stands alone in a row, or else an empty text."""
    filled = [cell for cell in cells if cell]
    if len(filled) != 1 or len(filled[0].split()) > _MOST_WORDS_IN_A_HEADING:
        return ""
    return filled[0].strip("#-=*: ") if v.words(filled[0]) & (v.DOORS | v.PLACES | v.RUNS) else ""


def _rows_without_times(layout: Layout) -> list[int]:
    by_column = [
        {row for row in column.digitless_rows if not looks_like_time(column.cells[row])} for column in layout.times
    ]
    return sorted(set.intersection(*by_column))
