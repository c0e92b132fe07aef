"""The output of known programs, which is recognised by its signature and needs no guessing."""

from dataclasses import replace

from evacsim.errors import InputError
from evacsim.measured.options import Options
from evacsim.measured.sheets.columns import Column, Sheet
from evacsim.measured.sheets.detect.header import cut_into_columns
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.load.table import Table
from evacsim.measured.sheets.rules import first_answer

_SIGNATURE_ROWS = 5
_N_T_COUNTS = "Cumulative pedestrians"


def fds_evac_counters(table: Table) -> tuple[Sheet, Layout] | None:
    """Read the `ExitCounter` columns of FDS+Evac's `_evac.csv`, whose first row gives the kind of each column.

    A `TargetExitCounter` holds the people who are heading for an exit, and a `DoorCounter` those who have passed an
    inner door. An exit with no target counter beside it, where others have one, is only a counting line.
    """
    if len(table.rows) < 2 or table.rows[1][0].strip() != "EVAC_Time":
        return None
    kinds, names = ([cell.strip() for cell in row] for row in table.rows[:2])
    columns = list(zip(kinds, names, strict=False))
    exits = _fds_exits(columns)
    if not exits:
        return None
    headers = [name if kind == "ExitCounter" else f"{name}\n({kind})" for kind, name in columns]
    sheet = cut_into_columns(table, headers, start=2, above=[])
    counts = [column for column in sheet.columns if column.name in exits]
    across = "doors" if len(counts) > 1 else None
    return sheet, Layout(times=sheet.columns[:1], counts=counts, across=across, program="FDS+Evac")


def jpsreport_n_t(table: Table) -> tuple[Sheet, Layout] | None:
    """Read jpsreport's N-t file, which has a row for each frame with the people who have crossed so far.

    Its older versions give frames only, and leave an empty cell in the header that the rows do not have.
    """
    for index, row in enumerate(table.rows[:_SIGNATURE_ROWS]):
        names = [cell.strip("# ") for cell in row if cell.strip()]
        if row[0].startswith("#") and len(names) > 1 and names[-1] == _N_T_COUNTS:
            sheet = cut_into_columns(table, names, start=index + 1, above=[])
            times, counts = sheet.columns[len(names) - 2 : len(names)]
            if times.name == "Frame" and (fps := _stated_frame_rate(table.rows[:index])):
                times = _in_seconds(times, fps)
                sheet = replace(sheet, columns=[times, counts])
            return sheet, Layout(times=[times], counts=[counts], program="jpsreport")
    return None


PROGRAM_RULES = (fds_evac_counters, jpsreport_n_t)


def known_output(table: Table, options: Options) -> tuple[Sheet, Layout] | None:
    """Return the columns and layout of a known program's output, or None. Flags that differ leave the layout open."""
    known = first_answer(PROGRAM_RULES, table)
    if known is None:
        return None
    names_columns = any((options.column, options.count_column, options.door_column, options.run_column))
    if names_columns or options.layout not in (None, "doors", "cumulative"):
        return known[0], Layout()
    options.used.add("layout")
    return known


def _fds_exits(columns: list[tuple[str, str]]) -> list[str]:
    """Return the names of the true exits among the kinds and names of FDS+Evac's columns."""
    targets = {name for kind, name in columns if kind == "TargetExitCounter"}
    counters = [name for kind, name in columns if kind == "ExitCounter"]
    return [name for name in counters if name in targets] or counters


def _stated_frame_rate(comments: list[list[str]]) -> float | None:
    for row in comments:
        name, _, value = " ".join(row).partition(":")
        if name.strip("# ") == "framerate":
            try:
                return float(value)
            except ValueError:
                raise InputError(f"the frame rate {value.strip()!r} is no number") from None
    return None


def _in_seconds(frames: Column, fps: float) -> Column:
    cells = [repr(int(cell) / fps) if cell.isdecimal() else cell for cell in frames.cells]
    return Column(frames.number, "Time [s]", cells)
