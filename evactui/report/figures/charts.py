"""Charts and maps as matplotlib figures, fit for a paper."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MultipleLocator, NullFormatter

from evacsim.support.files import printable, replacing
from evactui.report.document import Chart, Document, FloorPlans, Maps, Series
from evactui.report.document import Figure as Subject
from evactui.report.figures.fonts import use_fallback_fonts
from evactui.report.figures.plans import plan_figure

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#000000", "#56b4e9", "#888888")  # Okabe and Ito's
_PROPENSITY = LinearSegmentedColormap.from_list("propensity", ["#b33000", "#ff9f1c", "#f3e9c6", "#6cb8e6", "#0b4f9e"])
STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "legend.fontsize": 8,
    "text.parse_math": False,  # a user's $ stays a $
    "pdf.fonttype": 42,
    "svg.hashsalt": "evactui",
    "svg.fonttype": "none",
}
_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_NO_DATE: Any = {"svg": {"Date": None}}  # so that the same runs give the same page
_MOST_CLOCK_STEPS = 7  # along an axis
_CHART_SIZE_IN = (4.8, 3.4)
_LINE_FORMATS = {"line": "-", "dashed": "--", "dotted": ":", "points": "o", "marked": "o-"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PLAIN_FROM, _PLAIN_BELOW = 1e-3, 1e5  # on a logarithmic axis, other values are written as powers of ten

# The sizes of maps, in inches.
_LONE_PANEL_IN, _PANEL_IN = 3.9, 2.9  # wide
_LOWEST_PANEL_IN, _HIGHEST_PANEL_IN = 1.6, 4.5
_COLOUR_BAR_IN, _TITLE_IN = 0.9, 0.5

_WALL_COLOUR, _EXIT_COLOUR = "#444444", "#00b060"
_NEAR_EDGE = 0.4  # an exit's name is moved inwards if it is further from a map's middle than this share of its size
_INWARD_PT = 11


@contextmanager
def report_style() -> Iterator[None]:
    """Let matplotlib draw in the reports' style, without its warnings on missing letters, empty axes and layout."""
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Data has no positive values|constrained_layout")
        yield


def render(subject: Subject, kind: str) -> bytes:
    """Return a figure as png, pdf or svg. In an SVG text stays text, so that the browser finds a font for any name."""
    buffer = io.BytesIO()
    with report_style():
        figure = figure_of(subject)
        if kind != "svg":
            has_fallback_fonts = use_fallback_fonts(figure)
            if has_fallback_fonts:
                matplotlib.rcParams["pdf.fonttype"] = 3  # type 42 cannot hold every font
        figure.savefig(buffer, format=kind, dpi=300 if kind == "png" else 150, metadata=_NO_DATE.get(kind))
    return buffer.getvalue()


def figure_of(subject: Subject) -> Figure:
    """Draw a document's chart, maps or floor plans as a matplotlib figure. Call it within `report_style`."""
    if isinstance(subject, FloorPlans):
        return plan_figure(subject)
    if isinstance(subject, Chart):
        return _chart(subject)
    return _maps(subject)


def save_figures(document: Document, folder: Path) -> None:
    """Write each figure of a document as PNG and PDF."""
    for subject in document.figures():
        for kind in ("png", "pdf"):
            with replacing(folder / f"{subject.name}.{kind}") as scratch:
                scratch.write_bytes(render(subject, kind))


def _chart(chart: Chart) -> Figure:
    """Draw a chart's series, axes and legend."""
    figure = Figure(_CHART_SIZE_IN, layout="constrained")
    axes = figure.subplots()
    axes.set(title=printable(chart.title), xlabel=printable(chart.x_label), ylabel=printable(chart.y_label))
    for series in chart.series:
        if len(series.x):
            _series(axes, series)
    _scale_axis(axes, "x", chart.x_range, log=chart.log_x)
    _scale_axis(axes, "y", chart.y_range, log=chart.log_y)
    if not chart.log_x and all(np.asarray(series.x).dtype.kind == "i" for series in chart.series):
        axes.locator_params("x", integer=True)
    if chart.x_is_clock:
        _label_as_clock(axes)
    if chart.x_names:
        axes.set_xticks(range(len(chart.x_names)), [printable(name).replace("-", "-\n") for name in chart.x_names])
    _legend(figure, axes, chart)
    return figure


def _scale_axis(axes: Any, name: str, limits: tuple[float, float] | None, *, log: bool) -> None:
    """Set the scale and the limits of the axis "x" or "y". An empty chart stays linear."""
    log = log and axes.has_data()
    if log:
        axes.set(**{f"{name}scale": "log"})
    if limits:
        axes.set(**{f"{name}lim": limits})
    if log:
        _label_decades(getattr(axes, f"{name}axis"))


def _label_as_clock(axes: Any) -> None:
    """Label an x axis of minutes as 4:30, at round steps."""

    def label(minutes: float, _: int) -> str:
        minute, second = divmod(round(60 * minutes), 60)
        return f"{minute}:{second:02}"

    low, high = axes.get_xlim()
    span_s = 60 * (high - low)
    round_steps_s = [step_s for step_s in _CLOCK_STEPS_S if span_s <= _MOST_CLOCK_STEPS * step_s]
    step_s = min(round_steps_s, default=span_s // _MOST_CLOCK_STEPS)
    axes.xaxis.set_major_locator(MultipleLocator(step_s / 60))
    axes.xaxis.set_major_formatter(FuncFormatter(label))
    axes.set_xlabel("time (minutes:seconds)")


def _legend(figure: Figure, axes: Any, chart: Chart) -> None:
    """Add a legend if any series has a label: under the axes if it is long, or if a vertical line could cross it."""
    _, labels = axes.get_legend_handles_labels()
    if not labels:
        return
    title = printable(chart.legend_title)
    is_long = len(labels) > 5 and chart.legend_title
    if is_long or any(series.kind == "rule" for series in chart.series):
        figure.legend(title=title, loc="outside lower center", ncols=5, title_fontsize=8)
    else:
        axes.legend(title=title, title_fontsize=8)


def _label_decades(axis: Any) -> None:
    """Label a logarithmic axis in plain text. Matplotlib's own labels are mathtext, which is off."""

    def label(value: float, _: int) -> str:
        if _PLAIN_FROM <= value < _PLAIN_BELOW:
            return f"{value:g}"
        lead, exponent = f"{value:.0e}".split("e")
        power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
        return power if lead == "1" else f"{lead}×{power}"

    low, high = axis.get_view_interval()
    if high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_formatter(NullFormatter())


def _series(axes: Any, series: Series) -> None:
    """Draw one series. Unless it is a band, its interval becomes an error bar at each point."""
    x, y = np.asarray(series.x, float), np.asarray(series.y, float)
    style = {"color": COLOURS[series.colour % len(COLOURS)], "label": printable(series.label)}
    if series.kind == "bars":
        axes.bar(x, y, width=x[1] - x[0] if len(x) > 1 else 1, edgecolor="white", linewidth=0.3, **style)
    elif series.kind == "band" and series.interval:
        axes.fill_between(x, *series.interval, alpha=0.22, linewidth=0, **style)
        return
    elif series.kind == "rule":
        axes.vlines(x, 0, 1, transform=axes.get_xaxis_transform(), linestyles=":", **style)
    else:
        axes.plot(x, y, _LINE_FORMATS[series.kind], ms=3.5, lw=1.4, **style)
    if series.interval:
        axes.vlines(x, *(np.asarray(end, float) for end in series.interval), color=style["color"], lw=1)


def _maps(maps: Maps) -> Figure:
    """Draw lattices side by side, with one colour bar."""
    _, first_lattice = maps.panels[0]
    height, width = first_lattice.shape
    panel_width_in = _LONE_PANEL_IN if len(maps.panels) == 1 else _PANEL_IN
    panel_height_in = min(max(panel_width_in * height / width, _LOWEST_PANEL_IN), _HIGHEST_PANEL_IN)
    size_in = (panel_width_in * len(maps.panels) + _COLOUR_BAR_IN, panel_height_in + _TITLE_IN)
    figure = Figure(size_in, layout="compressed")
    grid = figure.subplots(1, len(maps.panels), squeeze=False, sharey=True)[0]
    for axes, (title, values) in zip(grid, maps.panels, strict=True):
        image = axes.imshow(values, cmap=_PROPENSITY, vmin=0, vmax=1, origin="lower", interpolation="nearest")
        if maps.walls is not None:
            _draw_walls(axes, maps.walls, [cell for _, cells in maps.exits for cell in cells])
        for name, cells in maps.exits:
            _name_exit(axes, name, cells, np.array([width, height]))
        if maps.outline:
            axes.plot(*maps.outline, "k--", lw=1, scalex=False, scaley=False)
        axes.set(title=printable(title), xlabel="x (cells)")
    grid[0].set_ylabel("y (cells)")
    figure.colorbar(image, ax=grid, label=maps.scale_label, shrink=0.9)
    return figure


def _draw_walls(axes: Any, walls: np.ndarray, exit_cells: Sequence[tuple[int, int]]) -> None:
    """Draw the cells of walls, and those (x, y) of exits, over a map."""
    image = np.where(walls, 0.0, np.nan)
    for x, y in exit_cells:
        image[y, x] = 1
    colours = ListedColormap([_WALL_COLOUR, _EXIT_COLOUR])
    axes.imshow(image, cmap=colours, vmin=0, vmax=1, origin="lower", interpolation="nearest")


def _name_exit(axes: Any, name: str, cells: Sequence[tuple[int, int]], size: np.ndarray) -> None:
    """Write an exit's name at its cells, moved in from the edge of a map of this width and height."""
    middle = np.mean(cells, axis=0)
    is_near_edge = np.abs(middle / size - 0.5) > _NEAR_EDGE
    inward = _INWARD_PT * np.sign(size / 2 - middle) * is_near_edge
    box = {"facecolor": "white", "edgecolor": _EXIT_COLOUR, "pad": 1}
    place = {"xy": tuple(middle), "xytext": tuple(inward), "textcoords": "offset points"}
    axes.annotate(printable(name)[:20], **place, ha="center", va="center", size=6, bbox=box)
