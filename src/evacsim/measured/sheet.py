"""Exit times or lapses from a list, CSV file or workbook. A row is read, reported or refused, never just dropped."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evacsim.errors import InputError, brief
from evacsim.measured.columns import Columns, find_columns
from evacsim.measured.drill import Drill, Measurements
from evacsim.measured.table import Table, read_table
from evacsim.measured.times import BadCell, across_midnight, looks_like_time, to_seconds

_FOOTER = re.compile(r"(grand )?(total|sum|summe|mean|average|median|min|max|count)\b[\w ]{0,12}:?", re.IGNORECASE)


@dataclass(frozen=True)
class SheetOptions:
    column: str | None = None
    run_column: str | None = None
    lapses: bool | None = None
    decimal: str | None = None
    sheet: str | None = None
    fps: float | None = None


def read_sheet(path: Path, options: SheetOptions) -> Measurements:
    table = read_table(path, options.sheet, options.decimal)
    try:
        if not table.rows:
            raise InputError("the file is empty")
        columns = find_columns(table, options.column)
        if options.column is not None:
            return _read_column(path.name, table, columns, columns.named(options.column, "--column"), options)
        if {"id", "x", "y"} <= set().union(*map(columns.words, range(len(columns.names)))):
            raise InputError(
                "these look like trajectories; give the door with --line X1,Y1,X2,Y2, or choose a --column"
            )
        if wide := columns.drill_columns():
            each = (_read_column(f"{path.name} {columns.names[one]}", table, columns, one, options) for one in wide)
            return sum(each, Measurements())
        return _read_column(path.name, table, columns, columns.time_column(), options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_column(name: str, table: Table, columns: Columns, column: int, options: SheetOptions) -> Measurements:
    wanted = options.run_column
    runs = columns.run_column(column) if wanted is None else columns.named(wanted, "--run-column")
    found = Measurements()
    kept = _usable_rows(name, table, columns, column, found)
    cells = [table.rows[row][column].strip() for row in kept]
    try:
        values, of_day = to_seconds(cells, options.decimal, table.delimiter)
    except BadCell as error:
        raise InputError(f"line {table.lines[kept[error.index]]}: {brief(cells[error.index])} {error}") from None
    unit_s = 1.0 if any(":" in cell for cell in cells) else _unit_s(columns, column, options.fps)
    values *= unit_s
    parts = _split(name, table, kept, runs)
    said = options.lapses if options.lapses is not None else columns.holds_lapses(column)
    if said is None and not of_day:
        _refuse_unless_ordered([values[part] for part in parts.values()])
    lapses = bool(said)
    if lapses and values.min() < 0:
        raise InputError(f"line {table.lines[kept[int(values.argmin())]]}: a lapse cannot be negative")
    for label, part in parts.items():
        times = (
            np.cumsum(np.r_[0.0, values[part]]) if lapses else across_midnight(values[part]) if of_day else values[part]
        )
        found.drills.append(Drill(label, np.sort(times)))
    note = f"{name}: {len(kept):,} {'lapses' if lapses else 'exit times'} from column {columns.title(column)}"
    note += f" in units of {unit_s:g} s" * (unit_s != 1)
    note += f", from line {table.lines[kept[0]]} on" + (f", split by {columns.title(runs)}" if runs is not None else "")
    found.notes.append(note)
    return found


def _usable_rows(name: str, table: Table, columns: Columns, column: int, found: Measurements) -> list[int]:
    kept: list[int] = []
    left_out: dict[str, list[int]] = {}
    cells = len(table.rows[columns.start - 1]) if any(columns.names) and table.delimiter == "," else None
    for index in range(columns.start, len(table.rows)):
        row = table.rows[index]
        if row[0].startswith("# ") and not (len(row) > column and looks_like_time(row[column])):
            cause = "a comment"
        elif len(row) <= column or not row[column].strip():
            cause = "no time"
        elif index >= len(table.rows) - 6 and any(_FOOTER.fullmatch(cell.strip()) for cell in row[: column or 1]):
            cause = "a total or mean"
        elif cells and len(row) > cells and any(row[cells:]):
            raise InputError(
                f"line {table.lines[index]} has more cells than the header. If that is a decimal comma, "
                "save the file with semicolons between the cells"
            )
        else:
            kept.append(index)
            continue
        left_out.setdefault(cause, []).append(table.lines[index])
    for cause, lines in left_out.items():
        listed = ", ".join(map(str, lines[:8])) + ", ..." * (len(lines) > 8)
        rows = "1 row" if len(lines) == 1 else f"{len(lines):,} rows"
        found.warnings.append(f"{name}: {rows} with {cause} not counted: line {listed}.")
    if not kept:
        raise InputError(f"column {columns.title(column)} holds no times")
    return kept


def _unit_s(columns: Columns, column: int, fps: float | None) -> float:
    if not columns.words(column) & {"frame", "frames", "step", "steps"}:
        return columns.unit_s(column)
    if fps is None:
        raise InputError(f"column {columns.title(column)} does not count seconds; give their rate with --fps")
    return 1 / fps


def _split(name: str, table: Table, kept: list[int], runs: int | None) -> dict[str, list[int]]:
    """The positions in `kept` of each drill's rows."""
    if runs is None:
        return {name: list(range(len(kept)))}
    parts: dict[str, list[int]] = {}
    for position, index in enumerate(kept):
        row = table.rows[index]
        if runs >= len(row) or not (label := row[runs].strip()):
            raise InputError(f"line {table.lines[index]} names no drill; fill in its cell of the run column")
        parts.setdefault(label, []).append(position)
    ordered = sorted(parts, key=lambda label: (len(label), label))
    return {f"{name} run {label}": parts[label] for label in ordered}


def _refuse_unless_ordered(drills: list[np.ndarray]) -> None:
    """Numbers that nearly all rise, or nearly all fall, are times. Any others could be lapses or shuffled times."""
    signs = np.concatenate([np.sign(np.diff(values)) for values in drills])
    rising, falling = np.count_nonzero(signs > 0), np.count_nonzero(signs < 0)
    if min(rising, falling) > 0.1 * (rising + falling) or (len(signs) and not rising + falling):
        raise InputError(
            "the numbers are not in order, so they may be lapses or unsorted exit times; say --lapses or --times"
        )
