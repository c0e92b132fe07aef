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
_NORMAL_95 = 1.96  # standard errors to each side of a 95% interval
_PREDICTED_RANGE = (0.002, 0.998)  # the quantiles of the prediction that the histogram of total times covers
_FAINTEST_PREDICTION = 300  # bins for which so many times less is predicted than for the highest get no line
_HEADROOM = 1.04  # of the axis of people, so that the curve clears the frame


def survival_series(lapses: Histogram, tick_s: float, label: str = "", colour: int = 0) -> Series:
    """Return the share of lapses that are longer than each time. A tick of the histogram lasts `tick_s`."""
    ticks, above = lapses.survival()
    return Series(ticks * tick_s, above, label, colour=colour)


def tail_series(lapses: Histogram, tail: TailFit, tick_s: float, colour: int = 1) -> Series:
    """Return the survival curve of the fitted power law, down to half of one lapse."""
    ticks = np.unique(np.geomspace(tail.xmin, lapses.values[-1], 30).round())
    above = tail.survival(ticks)
    shown = above >= 0.5 / lapses.count
    return Series(ticks[shown] * tick_s, above[shown], f"α = {tail.alpha:.2f}", "dashed", colour)


def survival_chart(lapses: Histogram, tail: TailFit | None, tick_s: float, *, log_x: bool = True) -> Chart:
    """Return the chart of the lapses' survival against seconds, with the fitted tail if there is one."""
    series = [survival_series(lapses, tick_s, "lapses")]
    if tail:
        series.append(tail_series(lapses, tail, tick_s))
    return Chart("survival", "Survival of lapses", "t (s)", "P(lapse > t)", series, log_x=log_x, log_y=True)


def survival_in_steps(name: str, title: str, series: list[Series]) -> Chart:
    """Return a log-log chart of survival curves whose lapses are in steps, as the paper has them."""
    return Chart(name, title, "lapse t (steps)", "P(lapse > t)", series, log_x=True, log_y=True)


def alpha_chart(lapses: Histogram, tail: TailFit, tick_s: float) -> Chart:
    """Return the chart of the tail's exponent against the lapse x_min from which it is fitted.

    A true power law shows as a level stretch. The band is that of independent lapses at a fixed x_min.
    """
    fits = alpha_against_xmin(lapses)
    starts, alphas = np.array([fit.xmin * tick_s for fit in fits]), np.array([fit.alpha for fit in fits])
    reach = _NORMAL_95 * (alphas - 1) / np.sqrt([fit.size for fit in fits])
    series = [
        Series(starts, alphas, "α"),
        Series(starts, alphas, "95%, at a fixed x_min", "band", 0, (alphas - reach, alphas + reach)),
    ]
    if tail.cross_check:
        series.append(Series([tail.cross_check.xmin * tick_s], [tail.cross_check.alpha], "cross-check", "points", 5))
    series.append(Series([tail.xmin * tick_s], [], "x_min used", "rule", 1))
    return Chart("alpha-against-xmin", "The exponent against x_min", "x_min (s)", "α", series, log_x=True)


def bursts_chart(bursts: Histogram) -> Chart:
    """Return the chart of how often a burst has each size, in people."""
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
    """Return the chart of the correlation between lapses against how many escapes lie between them."""
    lags, values = [entry["lag"] for entry in correlation], [entry["value"] for entry in correlation]
    series = [
        Series(lags, values, kind="marked"),
        Series([1, max(lags, default=1)], [0, 0], "independent", "dashed", 1),
    ]
    return Chart("correlation", "Correlation between lapses", "escapes apart", "correlation", series, log_x=True)


def totals_chart(analysis: "Analysis", bins: int = 40, *, mark_s: float | None = None, gaussian: bool = False) -> Chart:
    """Return the histogram of total times, with the share of runs that the relation predicts for each bin.

    `mark_s` marks the time of one run, and `gaussian` adds the Gaussian with the predicted mean and sd.
    """
    series = []
    if len(analysis.totals_s):
        edges_s, width_s = _bin_edges(analysis, bins)
        middles_s = edges_s[:-1] + width_s / 2
        series += _total_bars(analysis, edges_s, middles_s)
        if analysis.predicted_s:
            series.append(_predicted_series(100 * np.diff(analysis.predicted_s.cdf(edges_s)), middles_s))
        if gaussian:
            series += _gaussian_series(analysis.summary, edges_s, width_s)
        if analysis.stable_s:
            percents = 100 * np.diff(analysis.stable_s.cdf(edges_s))
            series.append(Series(middles_s, percents, "stable distribution", "dashed", 4))
    if mark_s is not None:
        series.append(Series([mark_s], [], "this run", "rule", 2))
    return Chart("total-times", "Total times", "total time (s)", "% of runs", series)


def _bin_edges(analysis: "Analysis", most_bins: int) -> tuple[np.ndarray, float]:
    """Return the edges and the width, in seconds, of bins that cover the simulated and the predicted total times."""
    totals_s, step_s = analysis.totals_s, analysis.scenario.units.step_s
    ends_s = [totals_s.min(), totals_s.max()]
    if analysis.predicted_s:
        ends_s.extend(analysis.predicted_s.quantile(np.array(_PREDICTED_RANGE)))
    bins = min(most_bins, max(8, len(totals_s) // 4))
    width_s = np.ceil((max(ends_s) - min(ends_s) + step_s) / bins / step_s) * step_s  # whole steps, or bins would alias
    first_edge_s = (np.floor(min(ends_s) / step_s) - 0.5) * step_s
    return first_edge_s + width_s * np.arange(bins + 2), width_s


def _total_bars(analysis: "Analysis", edges_s: np.ndarray, middles_s: np.ndarray) -> list[Series]:
    """Return the percentage of runs in each bin. If only some tipped, theirs is drawn over that of all."""
    percent_a_run = 100 / made_runs(analysis.summary)
    runs, _ = np.histogram(analysis.totals_s, edges_s)
    if analysis.tipped.all() or not analysis.tipped.any():
        return [Series(middles_s, runs * percent_a_run, "runs", "bars")]
    tipped, _ = np.histogram(analysis.totals_s[analysis.tipped], edges_s)
    return [
        Series(middles_s, runs * percent_a_run, "calm", "bars"),
        Series(middles_s, tipped * percent_a_run, "tipped", "bars", 3),
    ]


def _predicted_series(percents: np.ndarray, middles_s: np.ndarray) -> Series:
    """Return the predicted percentages without their flat ends, since a line along zero would hide low bars."""
    seen = np.flatnonzero(percents > percents.max() / _FAINTEST_PREDICTION)
    shown = slice(max(seen[0] - 1, 0), seen[-1] + 2)
    return Series(middles_s[shown], percents[shown], "predicted", colour=1)


def _gaussian_series(summary: "BatchSummary", edges_s: np.ndarray, width_s: float) -> list[Series]:
    """Return the Gaussian with the predicted mean and sd, in percent of runs a bin; or nothing, if there is no sd."""
    mean_s, sd_s = summary["micro_macro"]["predicted_mean"], summary["micro_macro"]["predicted_sd"]
    if not sd_s:
        return []
    times_s = np.linspace(edges_s[0], edges_s[-1], 200)
    score = (times_s - mean_s) / sd_s
    density = np.exp(-(score**2) / 2) / (sd_s * np.sqrt(2 * np.pi))
    return [Series(times_s, 100 * width_s * density, "Gaussian", "dashed", 5)]


def remaining_chart(cases: Sequence[tuple[str, "BatchSummary"]], limit_s: float | None) -> Chart:
    """Return the chart of the people not yet out, for named cases: the median, and a band for 90% of runs."""
    unit, unit_s = time_unit(max(summary["remaining"][-1]["time_s"] for _, summary in cases))
    series = []
    for colour, (label, summary) in enumerate(cases):
        rows = [
            [point["time_s"] / unit_s, point["p05"], point["median"], point["p95"]] for point in summary["remaining"]
        ]
        times, low, median, high = np.array(rows).T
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
        y_range=(0, _HEADROOM * most),
        x_is_clock=unit_s > 1,
    )


def times_chart(cases: Sequence[tuple[str, "Analysis"]], limit_s: float | None) -> Chart:
    """Return the chart of the share of runs that have ended by each time, for named cases."""
    unit, unit_s = time_unit(max(analysis.totals_s.max(initial=0) for _, analysis in cases))
    series = []
    for colour, (label, analysis) in enumerate(cases):
        times, runs = np.unique(analysis.totals_s, return_counts=True)
        shares = 100 * np.r_[0, runs.cumsum()] / made_runs(analysis.summary)
        # Each time comes twice, with the share before and after it, so that the curve rises in steps.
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
    """Return a vertical line at the time limit, if there is one, on an axis whose unit lasts `unit_s`."""
    return [Series([limit_s / unit_s], [], "limit", "rule", 5)] if limit_s else []


def crowd_map(plan: Plan, x: np.ndarray, y: np.ndarray, propensity: np.ndarray) -> Maps:
    """Return the map of a plan with people on the cells (x, y), coloured by their propensity to cooperate."""
    image = np.full(plan.floor.shape, np.nan)
    image[y, x] = propensity
    exits = [(door.name, door.cells) for door in plan.doors]
    return Maps("crowd", "Crowd", "propensity to cooperate", [("A crowd at the start", image)], plan.wall, exits)
