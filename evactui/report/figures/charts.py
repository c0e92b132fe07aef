"""Charts and maps as matplotlib figures, fit for a paper."""

import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MultipleLocator, NullFormatter

from evacsim.support.files import printable, replacing
from evactui.report.document import Chart, Document, FloorPlans, Maps, Series
from evactui.report.document import Figure as Subject
from evactui.report.figures.fonts import families_for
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


def render(subject: Subject, kind: str) -> bytes:
    """The figure as png, pdf or svg. In an SVG text stays text, so that the browser finds a font for any name."""
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Data has no positive values|constrained_layout")
        figure, buffer = figure_of(subject), io.BytesIO()
        texts = figure.findobj(Text)
        letters = frozenset(letter for text in texts for letter in text.get_text() if not letter.isascii())
        if kind != "svg" and len(families := families_for(letters)) > 1:
            matplotlib.rcParams["pdf.fonttype"] = 3  # type 42 cannot hold every font
            for text in texts:
                text.set_fontfamily(families)
        figure.savefig(buffer, format=kind, dpi=300 if kind == "png" else 150, metadata=_NO_DATE.get(kind))
    return buffer.getvalue()


def figure_of(subject: Subject) -> Figure:
    if isinstance(subject, FloorPlans):
        return plan_figure(subject)
    return _chart(subject) if isinstance(subject, Chart) else _maps(subject)


def save_figures(document: Document, folder: Path) -> None:
    """Write each figure of a document as PNG and PDF."""
    for subject in document.figures():
        for kind in ("png", "pdf"):
            with replacing(folder / f"{subject.name}.{kind}") as scratch:
                scratch.write_bytes(render(subject, kind))


def _chart(chart: Chart) -> Figure:
    figure = Figure((4.8, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.set(title=printable(chart.title), xlabel=printable(chart.x_label), ylabel=printable(chart.y_label))
    for series in chart.series:
        if len(series.x):
            _series(axes, series)
    for axis, log, limits in (("x", chart.log_x, chart.x_range), ("y", chart.log_y, chart.y_range)):
        if log and axes.has_data():
            axes.set(**{f"{axis}scale": "log"})
        if limits:
            axes.set(**{f"{axis}lim": limits})
        if log and axes.has_data():
            _label_decades(getattr(axes, f"{axis}axis"))
    if not chart.log_x and all(np.asarray(series.x).dtype.kind == "i" for series in chart.series):
        axes.locator_params("x", integer=True)
    if chart.x_is_clock:
        low, high = axes.get_xlim()
        step_s = next((step for step in _CLOCK_STEPS_S if 60 * (high - low) <= 7 * step), 60 * (high - low) // 7)
        axes.xaxis.set_major_locator(MultipleLocator(step_s / 60))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: "{}:{:02}".format(*divmod(round(60 * x), 60))))
        axes.set_xlabel("time (minutes:seconds)")
    if chart.x_names:
        axes.set_xticks(range(len(chart.x_names)), [printable(name).replace("-", "-\n") for name in chart.x_names])
    if axes.get_legend_handles_labels()[1]:
        entries = len(axes.get_legend_handles_labels()[1])
        if (entries > 5 and chart.legend_title) or any(series.kind == "rule" for series in chart.series):
            figure.legend(title=printable(chart.legend_title), loc="outside lower center", ncols=5, title_fontsize=8)
        else:
            axes.legend(title=printable(chart.legend_title), title_fontsize=8)
    return figure


def _label_decades(axis: Any) -> None:
    """Matplotlib's own labels are mathtext, which is off."""

    def label(value: float, _: int) -> str:
        if 1e-3 <= value < 1e5:
            return f"{value:g}"
        lead, power = f"{value:.0e}".split("e")
        return (
            ("" if lead == "1" else f"{lead}×")
            + "10"
            + str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        )

    low, high = axis.get_view_interval()
    if high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_formatter(NullFormatter())


def _series(axes: Any, series: Series) -> None:
    x, y = np.asarray(series.x, float), np.asarray(series.y, float)
    style = {"color": COLOURS[series.colour % 8], "label": printable(series.label)}
    if series.kind == "bars":
        axes.bar(x, y, width=x[1] - x[0] if len(x) > 1 else 1, edgecolor="white", linewidth=0.3, **style)
    elif series.kind == "band" and series.interval:
        axes.fill_between(x, *series.interval, alpha=0.22, linewidth=0, **style)
        return
    elif series.kind == "rule":
        axes.vlines(x, 0, 1, transform=axes.get_xaxis_transform(), linestyles=":", **style)
    else:
        axes.plot(
            x,
            y,
            {"line": "-", "dashed": "--", "dotted": ":", "points": "o", "marked": "o-"}[series.kind],
            ms=3.5,
            lw=1.4,
            **style,
        )
    if series.interval:
        axes.vlines(x, *(np.asarray(end, float) for end in series.interval), color=style["color"], lw=1)


def _maps(maps: Maps) -> Figure:
    height, width = maps.panels[0][1].shape
    each = 3.9 if len(maps.panels) == 1 else 2.9
    size = (each * len(maps.panels) + 0.9, min(max(each * height / width, 1.6), 4.5) + 0.5)
    figure = Figure(size, layout="compressed")
    grid = figure.subplots(1, len(maps.panels), squeeze=False, sharey=True)[0]
    for axes, (title, values) in zip(grid, maps.panels, strict=True):
        image = axes.imshow(values, cmap=_PROPENSITY, vmin=0, vmax=1, origin="lower", interpolation="nearest")
        if maps.walls is not None:
            walls = np.where(maps.walls, 0.0, np.nan)
            for _, cells in maps.exits:
                walls[[y for _, y in cells], [x for x, _ in cells]] = 1
            colours = ListedColormap(["#444444", "#00b060"])
            axes.imshow(walls, cmap=colours, vmin=0, vmax=1, origin="lower", interpolation="nearest")
        for name, cells in maps.exits:
            at = np.mean(cells, axis=0)
            inward = 11 * np.sign(np.array([width, height]) / 2 - at) * (np.abs(at / [width, height] - 0.5) > 0.4)
            box = {"facecolor": "white", "edgecolor": "#00b060", "pad": 1}
            place: Any = {"xy": tuple(at), "xytext": tuple(inward), "textcoords": "offset points"}
            axes.annotate(printable(name)[:20], **place, ha="center", va="center", size=6, bbox=box)
        if maps.outline:
            axes.plot(*maps.outline, "k--", lw=1, scalex=False, scaley=False)
        axes.set(title=printable(title), xlabel="x (cells)")
    grid[0].set_ylabel("y (cells)")
    figure.colorbar(image, ax=grid, label=maps.scale_label, shrink=0.9)
    return figure
