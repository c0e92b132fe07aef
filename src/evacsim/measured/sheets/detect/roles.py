"""Finding a sheet's layout, from its flags, headers and values together."""

from evacsim.measured import vocabulary as v
from evacsim.measured.options import COUNTED_LAYOUTS, NO_COLUMN, SIDE_BY_SIDE_LAYOUTS, Options
from evacsim.measured.sheets.columns import Column, Sheet
from evacsim.measured.sheets.detect.count_columns import choose_counts
from evacsim.measured.sheets.detect.header import find_columns
from evacsim.measured.sheets.detect.label_columns import direction_column, door_column, person_column, run_column
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.detect.programs import known_output
from evacsim.measured.sheets.detect.time_columns import choose_times
from evacsim.measured.sheets.load.table import Table
from evacsim.measured.sheets.unclear import Unclear


def find_layout(table: Table, options: Options) -> tuple[Sheet, Layout]:
    """Return a table's columns, and the role of each. Flags come first, then labels, then times, then counts."""
    sheet, layout = known_output(table, options) or (find_columns(table, options.column), Layout())
    if layout.program:
        return sheet, layout
    options.used.update(("column", "run_column", "door_column", "count_column", "layout"))
    if options.column is None:
        _refuse_trajectories(sheet)
    _follow_flags(sheet, layout, options)
    if options.run_column is None:
        layout.run = run_column(sheet, _free(sheet, layout))
    layout.direction = direction_column(_free(sheet, layout))
    if options.door_column is None:
        layout.door = door_column(sheet, _free(sheet, layout))
    _find_values(sheet, layout, options)
    layout.person = person_column(_free(sheet, layout))
    return sheet, layout


def _find_values(sheet: Sheet, layout: Layout, options: Options) -> None:
    """Fill in the layout's times and counts, where the flags have not."""
    if not layout.times:
        choose_times(sheet, layout, _free(sheet, layout), options)
    if len(layout.times) == 1 and options.count_column is None and options.layout not in ("people", "laps"):
        choose_counts(sheet, layout, _free(sheet, layout), options)
    if options.layout in COUNTED_LAYOUTS and not layout.counts:
        whole = [column for column in _free(sheet, layout) if column.is_whole]
        raise Unclear(
            f"the layout {options.layout!r} needs a column of counts, and none is known as one",
            sheet.choices("count_column", whole, "counts people"),
        )
    if options.layout in SIDE_BY_SIDE_LAYOUTS and not layout.across:
        options.used.remove("layout")


def _free(sheet: Sheet, layout: Layout) -> list[Column]:
    """Return the columns that hold something, and have no role yet."""
    return [column for column in sheet.columns if column not in layout.used and column.sample]


def _follow_flags(sheet: Sheet, layout: Layout, options: Options) -> None:
    def given(option: str) -> Column | None:
        wanted = getattr(options, option)
        return None if wanted in (None, NO_COLUMN) else sheet.named(wanted, option)

    layout.door, layout.run = given("door_column"), given("run_column")
    if counts := given("count_column"):
        layout.counts = [counts]
    if options.column is not None:
        layout.times = [sheet.named(options.column, "column")]


def _refuse_trajectories(sheet: Sheet) -> None:
    """Refuse columns of ids and positions. They are exit times only if no one has two rows."""
    if not {"id", "x", "y"} <= {word for column in sheet.columns for word in column.words}:
        return
    ids = next(column for column in sheet.columns if column.says({"id"}))
    timed = [column for column in sheet.columns if column.says(v.TIMES, v.FRAMES)]
    has_a_row_each = len(set(ids.cells)) == len(ids.cells)
    raise Unclear(
        "these look like trajectories",
        sheet.choices("column", timed if has_a_row_each else [], "holds each person's exit"),
        "For trajectories, give the door with --line X1,Y1,X2,Y2.",
    )
