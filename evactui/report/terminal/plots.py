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


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    log: bool

    def ticks(self, most: int) -> tuple[list[float], list[str]]:
        if self.log and self.high - self.low > 0.8:
            decades = range(math.floor(self.low), math.ceil(self.high) + 1)
            leads = (
                (1, 2, 5)
                if 3 * (self.high - self.low) <= most
                else (1, 3)
                if 2 * (self.high - self.low) <= most
                else (1,)
            )
            values = [lead * 10.0**decade for decade in decades for lead in leads]
        else:
            low, high = (10**self.low, 10**self.high) if self.log else (self.low, self.high)
            rough = (high - low) / max(most, 2)
            step = next(s for s in (lead * 10 ** math.floor(math.log10(rough)) for lead in (1, 2, 5, 10)) if s >= rough)
            values = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
        placed = [(math.log10(value) if self.log else value, value) for value in values if value > 0 or not self.log]
        placed = [pair for pair in placed if self.low <= pair[0] <= self.high]
        placed = placed[::-1][:: math.ceil(len(placed) / (max(most, 2) + 1)) or 1]
        return [at for at, _ in placed], [
            f"{value:.6g}".replace("e-0", "e-").replace("e+0", "e") for _, value in placed
        ]


def plot(chart: Chart, width: int, height: int, *, plain: bool = False, heading: bool = True) -> list[Text]:
    """The lines of a chart. `plain` tells curves apart by their signs, for terminals without colour or Unicode."""
    chart = replace(chart, series=[part for series in chart.series for part in _as_lines(series)])
    lines = [Text(printable(f"{chart.title}: {chart.y_label}"), "bold")] if heading else []
    legend = _legend(chart, plain, width, heading)
    rows = height - len(lines) - len(legend)
    points = [_visible(chart, series, width) for series in chart.series]
    if (
        rows < 4
        or width < 16
        or not any(len(x) for (x, _), s in zip(points, chart.series, strict=True) if s.kind != "rule")
    ):
        return [*lines, Text("Nothing to plot." if rows >= 4 and width >= 16 else "", "dim")]
    return [*lines, *_draw(chart, points, width, rows, plain), *legend]


def _as_lines(series: Series) -> list[Series]:
    """A band is drawn as its two edges."""
    if series.kind != "band" or not series.interval:
        return [series]
    low, high = series.interval
    return (
        [Series(series.x, low, series.label, "dashed", 7), Series(series.x, high, "", "dashed", 7)]
        if series.label
        else []
    )


def _legend(chart: Chart, plain: bool, width: int, heading: bool) -> list[Text]:
    lines = [Text(printable(chart.x_label if heading else f"{chart.y_label} by {chart.x_label}"), "dim")]
    if chart.legend_title:
        lines.append(Text(printable(f"{chart.legend_title}:")))
    for series in chart.series:
        if series.label:
            entry = Text.assemble(
                (_sign(series, plain), f"color({COLOURS[series.colour % 8]})"), " ", printable(series.label)
            )
            if lines[-1].cell_len + 2 + entry.cell_len > width:
                lines.append(Text())
            lines[-1] = Text("  ").join([lines[-1], entry]) if lines[-1] else entry
    return lines[:4]


def _sign(series: Series, plain: bool) -> str:
    if plain and series.kind != "rule":
        return ("▒" if series.colour == 0 else "@") if series.kind == "bars" else _PLAIN_SIGNS[series.colour % 8]
    return _SIGNS[series.kind]


def _visible(chart: Chart, series: Series, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The series in the units of the axes: finite, inside any fixed range, and no denser than the screen."""
    x = np.asarray(series.x, float)
    y = np.ones(len(x)) if series.kind == "rule" else np.asarray(series.y, float)
    keep = np.ones(len(x), bool)
    for values, limits, log in ((x, chart.x_range, chart.log_x), (y, chart.y_range, chart.log_y)):
        keep &= (np.abs(values) < 1e100) & (values > (0 if log else -np.inf))
        if limits and (values is x or series.kind != "rule"):
            keep &= (values >= limits[0]) & (values <= limits[1])
    x, y = (np.log10(values[keep]) if log else values[keep] for values, log in ((x, chart.log_x), (y, chart.log_y)))
    if len(x) > 2 * width and np.ptp(x) > 0:
        column = ((x - x.min()) / np.ptp(x) * 2 * width).astype(int)
        first = np.diff(column, prepend=-1) != 0
        first[-1] = True
        x, y = x[first], y[first]
    return x, y


def _axis(values: np.ndarray, limits: tuple[float, float] | None, log: bool) -> _Axis:
    low, high = (np.log10(limits) if log else limits) if limits else (values.min(), values.max())
    if high - low <= 1e-9 * max(1, abs(high)):
        pad = 0.5 if log else max(0.5, abs(high) / 10)
        low, high = low - pad, high + pad
    return _Axis(float(low), float(high), log)


def _draw(chart: Chart, points: list[tuple[np.ndarray, np.ndarray]], width: int, rows: int, plain: bool) -> list[Text]:
    import plotext

    heights = [y for (_, y), series in zip(points, chart.series, strict=True) if series.kind != "rule"]
    heights += [np.zeros(1)] if any(series.kind == "bars" for series in chart.series) else []
    across = _axis(np.concatenate([x for x, _ in points]), chart.x_range, chart.log_x)
    upward = _axis(np.concatenate(heights), chart.y_range, chart.log_y)
    with _LOCK:
        plotext.terminal.limit(False, False)
        figure = plotext.figure
        figure.clear()
        figure.plot_size(width, rows)
        figure.theme("colorless")
        for (x, y), series in sorted(zip(points, chart.series, strict=True), key=lambda pair: pair[1].kind != "dashed"):
            if len(x):  # fits first, so that data lies on top
                _draw_series(plotext, series, x, y, upward, width * np.ptp(x) / (across.high - across.low), plain)
        names = (list(range(len(chart.x_names))), [printable(name)[:12] for name in chart.x_names])
        figure.ruler("x").lim(across.low, across.high).ticks(*(names if chart.x_names else across.ticks(width // 9)))
        figure.ruler("y").lim(upward.low, upward.high).ticks(*upward.ticks(min((rows - 3) // 2, 10)))
        text = figure.build().string()
    return list(Text.from_ansi(text.rstrip("\n")).split("\n"))


def _draw_series(
    plotext: Any, series: Series, x: np.ndarray, y: np.ndarray, upward: _Axis, columns: float, plain: bool
) -> None:
    def signal(xs: np.ndarray, ys: np.ndarray, symbol: str) -> Any:
        marker = plotext.marker(symbol, pixel=plotext.pixel(foreground=COLOURS[series.colour % 8]))
        return plotext.figure.signal(xs.tolist(), ys.tolist(), marker=marker)

    sign, draw = _sign(series, plain), plotext.figure.draw
    if series.kind == "rule":
        for at in x:
            draw(signal(np.array([at, at]), np.array([upward.low, upward.high]), sign).lines())
    elif series.kind == "bars":
        fine = np.linspace(x[0], x[-1], 2 * int(columns) + 2)
        level = y[np.abs(fine[:, None] - x).argmin(axis=1)]
        if level.any():
            draw(signal(fine[level > 0], level[level > 0], sign if plain else "hd").fillx())
    else:
        if series.kind != "points":
            draw(signal(x, y, ("." if series.kind == "marked" else sign) if plain else "braille").lines())
        if series.kind in ("points", "marked"):
            draw(signal(x, y, sign))
