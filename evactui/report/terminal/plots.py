"""Charts as text, through plotext. Every point passes `_visible` first: a stray one aborts the whole process."""

import math
import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from rich.text import Text

from evacsim.support.files import printable
from evactui.report.document import Chart, Series

COLOURS = (14, 11, 10, 9, 13, 15, 12, 7)  # of the sixteen that every colour terminal has
_SIGNS = {"bars": "█", "rule": "│", "points": "•", "marked": "•", "dashed": "·", "dotted": "·", "line": "─"}
_PLAIN_SIGNS = "*+o%x~=:"
_LOCK = threading.Lock()  # plotext has one figure for the whole process
_GREY = 7  # a place in COLOURS
_LEAST_ROWS, _LEAST_COLUMNS = 4, 16  # in which a chart is drawn
_MOST_LEGEND_LINES = 4
_COLUMNS_A_TICK = 9
_DECADES_FOR_LOG_TICKS = 0.8  # a shorter logarithmic axis gets evenly spaced values
_LARGEST_VALUE = 1e100  # larger ones are left out, with infinity and NaN
_NARROWEST_RANGE = 1e-9  # of an axis, relative to its values

_Points = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class _Axis:
    """The range of an axis. On a logarithmic one, `low` and `high` are logarithms to base 10."""

    low: float
    high: float
    log: bool

    def ticks(self, most: int) -> tuple[list[float], list[str]]:
        """Return the places and the labels of about `most` ticks at round values, from the highest down."""
        if self.log and self.high - self.low > _DECADES_FOR_LOG_TICKS:
            values = self._values_by_decade(most)
        else:
            values = self._even_values(most)
        if self.log:
            ticks = [(math.log10(value), value) for value in values if value > 0]
        else:
            ticks = [(value, value) for value in values]
        ticks = [(place, value) for place, value in reversed(ticks) if self.low <= place <= self.high]
        stride = math.ceil(len(ticks) / (max(most, 2) + 1)) or 1
        ticks = ticks[::stride]
        return [place for place, _ in ticks], [_tick_label(value) for _, value in ticks]

    def _values_by_decade(self, most: int) -> list[float]:
        """Return one, two or three round values in each decade, as there is room."""
        decades = self.high - self.low
        if 3 * decades <= most:
            leads = [1, 2, 5]
        elif 2 * decades <= most:
            leads = [1, 3]
        else:
            leads = [1]
        powers = range(math.floor(self.low), math.ceil(self.high) + 1)
        return [lead * 10.0**power for power in powers for lead in leads]

    def _even_values(self, most: int) -> list[float]:
        """Return the multiples of a round step: 1, 2 or 5 times a power of ten."""
        low, high = self.low, self.high
        if self.log:
            low, high = 10**low, 10**high
        rough_step = (high - low) / max(most, 2)
        decade = 10 ** math.floor(math.log10(rough_step))
        step = next(lead * decade for lead in (1, 2, 5, 10) if lead * decade >= rough_step)
        return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _tick_label(value: float) -> str:
    """Write a value in few characters, as 0.25 or 1e-5."""
    return f"{value:.6g}".replace("e-0", "e-").replace("e+0", "e")


def plot(chart: Chart, width: int, height: int, *, plain: bool = False, heading: bool = True) -> list[Text]:
    """Return a chart as lines of text, in so many columns and rows.

    `plain` tells curves apart by their signs, for terminals without colour or Unicode.
    """
    chart = replace(chart, series=[part for series in chart.series for part in _as_lines(series)])
    title = [Text(printable(f"{chart.title}: {chart.y_label}"), "bold")] if heading else []
    legend = _legend(chart, plain, width, heading)
    rows = height - len(title) - len(legend)
    if rows < _LEAST_ROWS or width < _LEAST_COLUMNS:
        return [*title, Text("", "dim")]
    points = [_visible(chart, series, width) for series in chart.series]
    has_data = any(len(x) for (x, _), series in zip(points, chart.series, strict=True) if series.kind != "rule")
    if not has_data:
        return [*title, Text("Nothing to plot.", "dim")]
    return [*title, *_draw(chart, points, width, rows, plain), *legend]


def _as_lines(series: Series) -> list[Series]:
    """Return what is drawn for a series. A band becomes its two edges, or nothing if it has no label."""
    if series.kind != "band" or not series.interval:
        return [series]
    if not series.label:
        return []
    low, high = series.interval
    return [Series(series.x, low, series.label, "dashed", _GREY), Series(series.x, high, "", "dashed", _GREY)]


def _legend(chart: Chart, plain: bool, width: int, heading: bool) -> list[Text]:
    """Return the lines under a chart: what its axes show, and the sign of each labelled series."""
    axes = chart.x_label if heading else f"{chart.y_label} by {chart.x_label}"
    lines = [Text(printable(axes), "dim")]
    if chart.legend_title:
        lines.append(Text(printable(f"{chart.legend_title}:")))
    for series in chart.series:
        if not series.label:
            continue
        entry = Text.assemble((_sign(series, plain), f"color({_colour(series)})"), " ", printable(series.label))
        if lines[-1].cell_len + 2 + entry.cell_len > width:
            lines.append(entry)
        elif lines[-1]:
            lines[-1] = Text("  ").join([lines[-1], entry])
        else:
            lines[-1] = entry
    return lines[:_MOST_LEGEND_LINES]


def _colour(series: Series) -> int:
    """Return the terminal's number for the colour of a series."""
    return COLOURS[series.colour % len(COLOURS)]


def _sign(series: Series, plain: bool) -> str:
    """Return the character that stands for a series: by its kind or, in a plain chart, in place of its colour."""
    if not plain or series.kind == "rule":
        return _SIGNS[series.kind]
    if series.kind == "bars":
        return "▒" if series.colour == 0 else "@"
    return _PLAIN_SIGNS[series.colour % len(_PLAIN_SIGNS)]


def _visible(chart: Chart, series: Series, width: int) -> _Points:
    """Return a series in the units of the axes: finite, inside any fixed range, and no denser than the screen."""
    x = np.asarray(series.x, float)
    keep = _fits_axis(x, chart.x_range, chart.log_x)
    if series.kind == "rule":
        y = np.ones(len(x))
    else:
        y = np.asarray(series.y, float)
        keep &= _fits_axis(y, chart.y_range, chart.log_y)
    x, y = x[keep], y[keep]
    if chart.log_x:
        x = np.log10(x)
    if chart.log_y:
        y = np.log10(y)
    if len(x) > 2 * width and np.ptp(x) > 0:
        half_column = ((x - x.min()) / np.ptp(x) * 2 * width).astype(int)
        is_first = np.diff(half_column, prepend=-1) != 0
        is_first[-1] = True  # so that the curve reaches its end
        x, y = x[is_first], y[is_first]
    return x, y


def _fits_axis(values: np.ndarray, limits: tuple[float, float] | None, log: bool) -> np.ndarray:
    """Return which values an axis can show."""
    fits = np.abs(values) < _LARGEST_VALUE
    if log:
        fits &= values > 0
    if limits:
        low, high = limits
        fits &= (values >= low) & (values <= high)
    return fits


def _axis(values: np.ndarray, limits: tuple[float, float] | None, log: bool) -> _Axis:
    """Return the axis for fixed limits, or else for the `_visible` values. A range of one value is widened."""
    if not limits:
        low, high = values.min(), values.max()
    elif log:
        low, high = np.log10(limits)
    else:
        low, high = limits
    if high - low <= _NARROWEST_RANGE * max(1, abs(high)):
        pad = 0.5 if log else max(0.5, abs(high) / 10)
        low, high = low - pad, high + pad
    return _Axis(float(low), float(high), log)


def _draw(chart: Chart, points: list[_Points], width: int, rows: int, plain: bool) -> list[Text]:
    """Return the frame, ticks and curves of a chart, given the `_visible` points of each series."""
    import plotext

    curves = list(zip(chart.series, points, strict=True))
    heights = [y for series, (_, y) in curves if series.kind != "rule"]
    if any(series.kind == "bars" for series in chart.series):
        heights.append(np.zeros(1))
    across = _axis(np.concatenate([x for x, _ in points]), chart.x_range, chart.log_x)
    upward = _axis(np.concatenate(heights), chart.y_range, chart.log_y)
    curves.sort(key=lambda curve: curve[0].kind != "dashed")  # fits first, so that data lies on top
    with _LOCK:
        plotext.terminal.limit(width=False, height=False)
        figure = plotext.figure
        figure.clear()
        figure.plot_size(width, rows)
        figure.theme("colorless")
        for series, (x, y) in curves:
            if len(x):
                columns = width * np.ptp(x) / (across.high - across.low)
                _draw_series(plotext, series, x, y, upward, columns, plain)
        figure.ruler("x").lim(across.low, across.high).ticks(*_x_ticks(chart, across, width))
        figure.ruler("y").lim(upward.low, upward.high).ticks(*upward.ticks(min((rows - 3) // 2, 10)))
        text = figure.build().string()
    return list(Text.from_ansi(text.rstrip("\n")).split("\n"))


def _x_ticks(chart: Chart, across: _Axis, width: int) -> tuple[list[float], list[str]]:
    """Return the places and labels of the ticks along x: the chart's names, or else round values."""
    if chart.x_names:
        return list(range(len(chart.x_names))), [printable(name)[:12] for name in chart.x_names]
    return across.ticks(width // _COLUMNS_A_TICK)


def _draw_series(
    plotext: Any, series: Series, x: np.ndarray, y: np.ndarray, upward: _Axis, columns: float, plain: bool
) -> None:
    """Draw the points of one series, which span so many `columns`, on plotext's figure."""

    def signal(xs: np.ndarray, ys: np.ndarray, symbol: str) -> Any:
        marker = plotext.marker(symbol, pixel=plotext.pixel(foreground=_colour(series)))
        return plotext.figure.signal(xs.tolist(), ys.tolist(), marker=marker)

    sign, draw = _sign(series, plain), plotext.figure.draw
    if series.kind == "rule":
        for at in x:
            draw(signal(np.array([at, at]), np.array([upward.low, upward.high]), sign).lines())
    elif series.kind == "bars":
        half_columns = np.linspace(x[0], x[-1], 2 * int(columns) + 2)
        nearest_bar = np.abs(half_columns[:, None] - x).argmin(axis=1)
        level = y[nearest_bar]
        if level.any():
            draw(signal(half_columns[level > 0], level[level > 0], sign if plain else "hd").fillx())
    elif series.kind == "points":
        draw(signal(x, y, sign))
    elif series.kind == "marked":
        draw(signal(x, y, "." if plain else "braille").lines())
        draw(signal(x, y, sign))
    else:
        draw(signal(x, y, sign if plain else "braille").lines())
