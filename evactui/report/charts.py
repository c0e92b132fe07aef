"""The charts that several reports and the live view share."""

from typing import TYPE_CHECKING

import numpy as np

from evacsim.geometry.plan import Plan
from evacsim.stats.histogram import Histogram
from evacsim.stats.tail import TailFit
from evactui.report.document import Chart, Maps, Series

if TYPE_CHECKING:
    from evacsim.ensemble.analysis import Analysis


def survival_series(lapses: Histogram, tick_s: float, label: str = "", colour: int = 0) -> Series:
    ticks, above = lapses.survival()
    return Series(ticks * tick_s, above, label, colour=colour)


def tail_series(lapses: Histogram, tail: TailFit, tick_s: float, colour: int = 1) -> Series:
    ticks = np.unique(np.geomspace(tail.xmin, lapses.values[-1], 30).round())
    above = tail.survival(ticks)
    shown = above >= 0.5 / lapses.count
    return Series(ticks[shown] * tick_s, above[shown], f"α = {tail.alpha:.2f}", "dashed", colour)


def survival_chart(lapses: Histogram, tail: TailFit | None, tick_s: float, *, log_x: bool = True) -> Chart:
    series = [survival_series(lapses, tick_s, "lapses"), *([tail_series(lapses, tail, tick_s)] if tail else [])]
    return Chart("survival", "Survival of lapses", "t (s)", "P(lapse > t)", series, log_x=log_x, log_y=True)


def bursts_chart(bursts: Histogram) -> Chart:
    shares = Series(bursts.values, bursts.counts / max(bursts.count, 1), kind="marked")
    widest = max(4, int(bursts.values.max(initial=0))) + 0.5
    rarest = min(0.1, float(np.min(shares.y, initial=1)) / 2)
    return Chart(
        "bursts",
        "Bursts",
        "size",
        "share of bursts",
        [shares],
        log_y=True,
        x_range=(0.5, widest),
        y_range=(rarest, 1.2),
    )


def correlation_chart(correlation: list[dict[str, float]]) -> Chart:
    lags, values = [entry["lag"] for entry in correlation], [entry["value"] for entry in correlation]
    series = [
        Series(lags, values, kind="marked"),
        Series([1, max(lags, default=1)], [0, 0], "independent", "dashed", 1),
    ]
    return Chart("correlation", "Correlation between lapses", "escapes apart", "correlation", series, log_x=True)


def totals_chart(analysis: "Analysis", bins: int = 40, *, mark_s: float | None = None, gaussian: bool = False) -> Chart:
    """The histogram of total times, and the share of runs that the relation predicts for each bin."""
    totals, law, step_s = analysis.totals_s, analysis.predicted_s, analysis.scenario.units.step_s
    series = []
    if len(totals):
        ends = [totals.min(), totals.max(), *(law.quantile(np.array([0.002, 0.998])) if law else ())]
        bins = min(bins, max(8, len(totals) // 4))
        width = np.ceil((max(ends) - min(ends) + step_s) / bins / step_s) * step_s  # whole steps, or bins would alias
        edges = (np.floor(min(ends) / step_s) - 0.5) * step_s + width * np.arange(bins + 2)
        middles, runs = edges[:-1] + width / 2, analysis.summary["runs"]
        share = 100 / (runs["finished"] + runs["unfinished"])
        split = analysis.tipped.any() and not analysis.tipped.all()
        series.append(Series(middles, np.histogram(totals, edges)[0] * share, "calm" if split else "runs", "bars"))
        if split:
            series.append(Series(middles, np.histogram(totals[analysis.tipped], edges)[0] * share, "tipped", "bars", 3))
        if law:
            predicted = 100 * np.diff(law.cdf(edges))
            seen = np.flatnonzero(predicted > predicted.max() / 300)  # a line along zero would hide low bars
            span = slice(max(seen[0] - 1, 0), seen[-1] + 2)
            series.append(Series(middles[span], predicted[span], "predicted", colour=1))
        relation = analysis.summary["micro_macro"]
        if gaussian and relation["predicted_sd"]:
            fine = np.linspace(edges[0], edges[-1], 200)
            score = (fine - relation["predicted_mean"]) / relation["predicted_sd"]
            density = np.exp(-(score**2) / 2) / (relation["predicted_sd"] * np.sqrt(2 * np.pi))
            series.append(Series(fine, 100 * width * density, "Gaussian", "dashed", 5))
        if analysis.stable_s:
            series.append(Series(middles, 100 * np.diff(analysis.stable_s.cdf(edges)), "stable law", "dashed", 4))
    if mark_s is not None:
        series.append(Series([mark_s], [], "this run", "rule", 2))
    return Chart("total-times", "Total times", "total time (s)", "% of runs", series)


def plan_map(plan: Plan, x: np.ndarray, y: np.ndarray, propensity: np.ndarray, title: str) -> Maps:
    exits = [(door.name, door.cells) for door in plan.doors]
    return Maps("plan", "Plan", "propensity to cooperate", [(title, on_plan(plan, x, y, propensity))], plan.wall, exits)


def on_plan(plan: Plan, x: np.ndarray, y: np.ndarray, values: np.ndarray) -> np.ndarray:
    image = np.full(plan.floor.shape, np.nan)
    image[y, x] = values
    return image
