"""The counts in one column of a sheet. Each cell is read, reported or refused."""

import re

import numpy as np

from evacsim.errors import InputError, brief
from evacsim.measured import vocabulary as v
from evacsim.measured.options import NO_COLUMN
from evacsim.measured.sheets.cells import as_count, is_missing
from evacsim.measured.sheets.columns import Column, Sheet
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.detect.rows import Rows
from evacsim.measured.sheets.load.workbook import Merged
from evacsim.measured.sheets.unclear import Choice, Unclear, layouts

NO_COUNT = -1
_RATE = re.compile(r"(?:\b(?:per|pro|par|por) |/ ?)(min|s\b|se[ckg])", re.IGNORECASE)
_FEWEST_ABOVE_A_SUM = 5


def read_counts(sheet: Sheet, layout: Layout, rows: Rows, column: Column, at: np.ndarray) -> np.ndarray:
    """Return the counts in the rows `at`, with `NO_COUNT` for a cell that has none."""
    _refuse_merged_cells(sheet, column, at)
    cells = [column.cells[row] for row in at]
    by_cell = {cell: as_count(cell) for cell in dict.fromkeys(cells)}
    for cell in [cell for cell, count in by_cell.items() if count is None]:
        where = [int(row) for row, other in zip(at, cells, strict=True) if other == cell]
        if cell and not is_missing(cell):
            raise InputError(f"{sheet.place(where[0])}: {brief(cell)} in {column.title} is no number of people")
        # Among several doors, a blank or a dash says that no one took this one.
        if len(layout.counts) == 1 or cell not in ("", "-"):
            rows.report(where, f"no count in {column.title}")
        by_cell[cell] = NO_COUNT
    return np.array([by_cell[cell] for cell in cells], int)


def check_for_rates(sheet: Sheet, column: Column, step_s: float | None) -> None:
    """Ask about a column that is named like a share or a rate. People per minute, once a minute, are a count."""
    rate = _RATE.search(column.name)
    is_per_row = rate is not None and step_s == (60 if rate[1].lower() == "min" else 1)
    if "%" in column.name or ((rate or column.says(v.SHARES)) and not is_per_row):
        raise Unclear(
            f"{column.title} may be a share or a rate, not a number of people",
            [
                *sheet.choices("count_column", [column], "counts people"),
                Choice("each row is one person", {"count_column": NO_COLUMN}),
            ],
        )


def check_for_blanks(column: Column, rows: int) -> None:
    """Ask about many blanks among the sizes of groups, where a keeper may have left out each 1."""
    if column.cells.count("") > 0.1 * rows and not column.says(v.DOORS, v.PLACES):
        [choice] = layouts("counts")
        raise Unclear(
            f"{column.title} has empty cells, which may mean one person or none",
            [Choice("they mean no one", choice.options)],
            "If they mean one person, fill them in.",
        )


def refuse_unlabelled_sum(column: Column, counts: np.ndarray) -> None:
    """Refuse a last count that is the sum of the others, and far more than any."""
    others = counts[:-1]
    if len(others) >= _FEWEST_ABOVE_A_SUM and counts[-1] == others.sum() > 2 * others.max():
        raise InputError(
            f"the last count in {column.title} is the sum of the others; label its row Total, or delete it"
        )


def _refuse_merged_cells(sheet: Sheet, column: Column, at: np.ndarray) -> None:
    if sheet.table.delimiter:  # no workbook
        return
    for row in at:
        cells = sheet.table.rows[sheet.start + row]
        if column.number <= len(cells) and isinstance(cells[column.number - 1], Merged):
            raise InputError(f"{column.title} has merged cells, which may count once or for each row; unmerge them")
