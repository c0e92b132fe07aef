"""A document in the terminal."""

from itertools import zip_longest

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from evacsim.support.files import printable
from evactui.report.document import (
    Block,
    Chart,
    Document,
    Facts,
    Figures,
    FloorPlans,
    Heading,
    Statement,
    Table,
    unfolded,
)
from evactui.report.terminal.palette import Look
from evactui.report.terminal.plots import plot

TONES = {"good": "bold green", "bad": "bold red", "unsure": "bold yellow", "lead": "bold", "plain": "bold"}
_WIDEST = 130


def make_console(*, stderr: bool = False) -> Console:
    """A console that reads no markup into what it prints."""
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    console.width = min(console.width, _WIDEST) if console.is_terminal else 100
    return console


def look_of(console: Console) -> Look:
    return Look.of(console.color_system, console.no_color, not console.options.ascii_only)


def show(document: Document) -> None:
    console = make_console()
    console.print(Text.assemble((printable(document.title), "bold"), "  ", (printable(document.subtitle), "dim")))
    for block in unfolded(document.blocks):
        if rendered := render(block, console):
            console.print()
            console.print(rendered)


def render(block: Block, console: Console) -> RenderableType | None:
    if isinstance(block, Statement):
        return Text.assemble(
            (printable(block.lead), TONES[block.tone]), " " if block.lead else "", printable(block.text)
        )
    if isinstance(block, Heading):
        return Text(printable(block.text), "bold underline")
    if isinstance(block, Facts):
        grid = RichTable.grid(padding=(0, 2))
        grid.add_column(style="bold", no_wrap=True)
        grid.add_column(overflow="fold")
        for row in block.rows:
            grid.add_row(*(Text(printable(cell)) for cell in row))
        return grid
    if isinstance(block, Table):
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for name in block.header:
            table.add_column(Text(printable(name)), overflow="fold")
        for cells in block.rows[: block.brief]:
            table.add_row(*(Text(printable(cell)) for cell in cells))
        if hidden := len(block.rows) - table.row_count:
            return Group(table, Text(f"and {hidden:,} more, with --json or --html", "dim"))
        return table
    if not isinstance(block, Figures) or block.on_page_only:
        return None
    if queues := [figure for figure in block.figures if isinstance(figure, FloorPlans) and figure.heat]:
        from evactui.report.terminal.plans import queue_picture  # it needs shapely, which `check` of a room does not

        return queue_picture(queues, console.width, look_of(console))
    return _charts([figure for figure in block.figures if isinstance(figure, Chart)], console)


def _charts(charts: list[Chart], console: Console) -> Text:
    abreast = 2 if len(charts) > 1 and console.width >= 76 else 1
    width = min((console.width - 2 * (abreast - 1)) // abreast, 90)
    plain = console.options.ascii_only or console.no_color or console.color_system is None
    lines = []
    for first in range(0, len(charts), abreast):
        plots = [plot(chart, width, 15, plain=plain) for chart in charts[first : first + abreast]]
        for parts in zip_longest(*plots):
            cells = [part or Text() for part in parts]
            for cell in cells:
                cell.truncate(width, pad=True)
            lines.append(Text("  ").join(cells))
            lines[-1].rstrip()
    return Text("\n", no_wrap=True).join(lines)
