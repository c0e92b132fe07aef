"""A document in the terminal."""

from itertools import zip_longest

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from evacsim.files import printable
from evactui.report.document import Block, Chart, Document, Facts, Figures, Heading, Statement, Table
from evactui.report.palette import Look
from evactui.report.terminal_plot import plot

TONES = {"good": "bold green", "bad": "bold red", "unsure": "bold yellow", "plain": "bold"}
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
    for block in document.blocks:
        if rendered := render(block, console):
            console.print()
            console.print(rendered)


def render(block: Block, console: Console) -> RenderableType | None:
    if isinstance(block, Statement):
        return Text.assemble((printable(block.lead), TONES[block.tone]), " " * bool(block.lead), printable(block.text))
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
        for cells in block.rows:
            table.add_row(*(Text(printable(cell)) for cell in cells))
        return table
    if isinstance(block, Figures):
        return _charts([figure for figure in block.figures if isinstance(figure, Chart)], console)
    return Text("\n".join(map(printable, block.text.split("\n"))))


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
