"""The charts that several reports and the live view share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from evacsim.geometry.grid.plan import Plan
from evacsim.stats.histogram import Histogram
from evacsim.stats.summaries import Correlation
from evacsim.stats.tail import TailFit, alpha_against_xmin
from evactui.report.document import Chart, Maps, Series
from evactui.report.words import made_runs, time_unit

if TYPE_CHECKING:
    from evacsim.ensemble.records import BatchSummary
    from evacsim.ensemble.summary.analysis import Analysis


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


def survival_in_steps(name: str, title: str, series: list[Series]) -> Chart:
    return Chart(name, title, "lapse t (steps)", "P(lapse > t)", series, log_x=True, log_y=True)


def alpha_chart(lapses: Histogram, tail: TailFit, tick_s: float) -> Chart:
    """A true power law shows as a level stretch. The band is that of independent lapses at a fixed x_min."""
    fits = alpha_against_xmin(lapses)
    starts, alphas = np.array([fit.xmin * tick_s for fit in fits]), np.array([fit.alpha for fit in fits])
    reach = 1.96 * (alphas - 1) / np.sqrt([fit.size for fit in fits])
    series = [
        Series(starts, alphas, "α"),
        Series(starts, alphas, "95%, at a fixed x_min", "band", 0, (alphas - reach, alphas + reach)),
    ]
    if other := tail.cross_check:
        series.append(Series([other.xmin * tick_s], [other.alpha], "cross-check", "points", 5))
    series.append(Series([tail.xmin * tick_s], [], "x_min used", "rule", 1))
    return Chart("alpha-against-xmin", "The exponent against x_min", "x_min (s)", "α", series, log_x=True)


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


def correlation_chart(correlation: list[Correlation]) -> Chart:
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


def remaining_chart(cases: Sequence[tuple[str, "BatchSummary"]], limit_s: float | None) -> Chart:
    """The people not yet out, for named cases."""
    unit, unit_s = time_unit(max(summary["remaining"][-1]["time_s"] for _, summary in cases))
    series = []
    for colour, (label, summary) in enumerate(cases):
        points = summary["remaining"]
        times, low, median, high = np.array([[p["time_s"] / unit_s, p["p05"], p["median"], p["p95"]] for p in points]).T
        series.append(Series(times, median, label or "median", colour=colour))
        series.append(Series(times, median, "" if label else "90% of runs", "band", colour, (low, high)))
    title = "People not yet out" if len(cases) == 1 else "People not yet out (shaded: 90% of runs)"
    most = max(summary["remaining"][0]["p95"] for _, summary in cases)
    series += _limit_rule(limit_s, unit_s)
    return Chart(
        "remaining",
        title,
        f"time ({unit})",
        "people",
        series,
        y_range=(0, 1.04 * most),
        x_is_clock=unit_s > 1,
    )


def times_chart(cases: Sequence[tuple[str, "Analysis"]], limit_s: float | None) -> Chart:
    """The share of runs that have ended by each time, for named cases."""
    unit, unit_s = time_unit(max(analysis.totals_s.max(initial=0) for _, analysis in cases))
    series = []
    for colour, (label, analysis) in enumerate(cases):
        times, runs = np.unique(analysis.totals_s, return_counts=True)
        shares = 100 * np.r_[0, runs.cumsum()] / made_runs(analysis.summary)
        series.append(Series(times.repeat(2) / unit_s, shares.repeat(2)[1:-1], label, colour=colour))
    series += _limit_rule(limit_s, unit_s)
    return Chart(
        "times",
        "Runs that have ended by then",
        f"time ({unit})",
        "% of runs",
        series,
        y_range=(0, 102),
        x_is_clock=unit_s > 1,
    )


def _limit_rule(limit_s: float | None, unit_s: float) -> list[Series]:
    return [Series([limit_s / unit_s], [], "limit", "rule", 5)] if limit_s else []


def crowd_map(plan: Plan, x: np.ndarray, y: np.ndarray, propensity: np.ndarray) -> Maps:
    image = np.full(plan.floor.shape, np.nan)
    image[y, x] = propensity
    exits = [(door.name, door.cells) for door in plan.doors]
    return Maps("crowd", "Crowd", "propensity to cooperate", [("A crowd at the start", image)], plan.wall, exits)
