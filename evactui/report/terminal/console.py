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
# Sizes in columns and rows.
_WIDEST = 130
_WIDTH_IN_A_FILE = 100
_WIDTH_FOR_TWO_CHARTS = 76
_WIDEST_CHART = 90
_CHART_ROWS = 15
_CHART_GAP = "  "


def make_console(*, stderr: bool = False) -> Console:
    """Return a console that reads no markup into what it prints."""
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    console.width = min(console.width, _WIDEST) if console.is_terminal else _WIDTH_IN_A_FILE
    return console


def look_of(console: Console) -> Look:
    """Return the colours and characters that a console can show."""
    return Look.of(console.color_system, console.no_color, not console.options.ascii_only)


def show(document: Document) -> None:
    """Print a document, without its appendix, to standard output."""
    console = make_console()
    console.print(Text.assemble((printable(document.title), "bold"), "  ", (printable(document.subtitle), "dim")))
    for block in unfolded(document.blocks):
        rendered = render(block, console)
        if rendered:
            console.print()
            console.print(rendered)


def render(block: Block, console: Console) -> RenderableType | None:
    """Return a block as Rich prints it, or None if only a page shows it."""
    if isinstance(block, Statement):
        gap = " " if block.lead else ""
        return Text.assemble((printable(block.lead), TONES[block.tone]), gap, printable(block.text))
    if isinstance(block, Heading):
        return Text(printable(block.text), "bold underline")
    if isinstance(block, Facts):
        return _facts(block)
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Figures) and not block.on_page_only:
        return _figures(block, console)
    return None


def _facts(facts: Facts) -> RichTable:
    """Return labelled lines as two columns."""
    grid = RichTable.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for row in facts.rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    return grid


def _table(block: Table) -> RenderableType:
    """Return a table's first `brief` rows, with a count of the others."""
    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in block.header:
        table.add_column(Text(printable(name)), overflow="fold")
    for cells in block.rows[: block.brief]:
        table.add_row(*(Text(printable(cell)) for cell in cells))
    hidden = len(block.rows) - table.row_count
    if hidden:
        return Group(table, Text(f"and {hidden:,} more, with --json or --html", "dim"))
    return table


def _figures(block: Figures, console: Console) -> RenderableType:
    """Return the plans of queues among the figures or, if there are none, the charts."""
    queues = [figure for figure in block.figures if isinstance(figure, FloorPlans) and figure.heat]
    if queues:
        from evactui.report.terminal.plans import queue_picture  # it needs shapely, which `check` of a room does not

        return queue_picture(queues, console.width, look_of(console))
    return _charts([figure for figure in block.figures if isinstance(figure, Chart)], console)


def _charts(charts: list[Chart], console: Console) -> Text:
    """Return charts as text, two abreast if the console is wide enough."""
    abreast = 2 if len(charts) > 1 and console.width >= _WIDTH_FOR_TWO_CHARTS else 1
    width = min((console.width - len(_CHART_GAP) * (abreast - 1)) // abreast, _WIDEST_CHART)
    plain = console.options.ascii_only or console.no_color or console.color_system is None
    lines = []
    for first in range(0, len(charts), abreast):
        plots = [plot(chart, width, _CHART_ROWS, plain=plain) for chart in charts[first : first + abreast]]
        for parts in zip_longest(*plots):
            cells = [part or Text() for part in parts]
            for cell in cells:
                cell.truncate(width, pad=True)
            line = Text(_CHART_GAP).join(cells)
            line.rstrip()
            lines.append(line)
    return Text("\n", no_wrap=True).join(lines)
