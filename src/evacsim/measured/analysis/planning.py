"""The total time that measured lapses predict, and the cautious figure to plan with."""

import math

import numpy as np

from evacsim.measured.analysis.records import Prediction
from evacsim.stats import prediction
from evacsim.stats.tally import LapseTally

BETWEEN_DRILLS_SD = 0.09  # of the flow, among twenty repeats of one experiment
_SLOWEST_TREND = 2.0  # a trend is carried no further than to this many times the mean lapse
_FEWEST_LAPSES = 5  # a shorter drill shows no pace of its own
_Z95 = 1.645  # the 95th percentile of the standard normal distribution


def predict_total(
    series: list[np.ndarray], people: int, tally: LapseTally, tick_s: float
) -> tuple[Prediction, np.ndarray]:
    """Return the prediction of the time from first to last exit for `people`, and draws of that time, in seconds.

    `series` are each drill's lapses, in ticks of `tick_s`.
    """
    terms = people - 1
    lapses = np.concatenate(series)
    extra_variance = prediction.dependence_variance(series, terms, tally.correlations().get(1, 0.0))
    draws_s = prediction.predict_sums(lapses, terms, extra_variance) * tick_s
    p05, p95, p99 = np.quantile(draws_s, [0.05, 0.95, 0.99])
    mean = terms * lapses.mean() * tick_s
    if len(series) == 1:
        # This drill and the next each differ from the usual one, hence the root of 2.
        between_drills_sd = BETWEEN_DRILLS_SD
        bound = mean + math.hypot(p95 - mean, _Z95 * math.sqrt(2) * BETWEEN_DRILLS_SD * mean)
    else:  # several drills show that difference themselves
        between_drills_sd = None
        bound = p95
    paces = _paces(series, terms)
    slowest = max(paces, key=lambda name: paces[name])
    predicted: Prediction = {
        "people": people,
        "mean": mean,
        "sd": draws_s.std(),
        "p05": p05,
        "p95": p95,
        "p99": p99,
        "cautious_p95": bound * paces[slowest] / lapses.mean(),
        "cautious_from": slowest,
        "between_drills_sd": between_drills_sd,
    }
    return predicted, draws_s


def _paces(series: list[np.ndarray], terms: int) -> dict[str, float]:
    """Return the mean lapses, in ticks, that a further crowd might keep to, under their names in the report.

    Only the pace is taken from these: a spread judged from a few chosen lapses would be wild.
    """
    paces = {"all lapses": np.concatenate(series).mean()}
    long_enough = [drill for drill in series if len(drill) >= _FEWEST_LAPSES]
    if long_enough:
        paces["the slowest stretch"] = prediction.slowest_stretch(long_enough).mean()
        if len(long_enough) > 1:
            paces["the slowest drill"] = max(drill.mean() for drill in long_enough)
        paces["the trend, carried on"] = _carried_on(long_enough, terms)
    return paces


def _carried_on(drills: list[np.ndarray], terms: int) -> float:
    """Return the mean of `terms` further lapses if they go on along their straight line, for at most one more drill."""
    lapses = np.concatenate(drills)
    # Each lapse's place in its drill, from -1/2 at the start to 1/2 at the end.
    places = np.concatenate([(np.arange(len(drill)) + 0.5) / len(drill) - 0.5 for drill in drills])
    slope = (places * lapses).sum() / (places**2).sum()
    # A slope that chance could give counts for less: it is shrunk by its own variance, and to nothing within its error.
    slope_variance = (lapses - slope * places).var(ddof=2) / (places**2).sum()
    if slope**2 <= slope_variance:
        return float(lapses.mean())
    slope -= slope_variance / slope
    further_drills = min(terms * len(drills) / len(lapses), 1.0)
    return float(min(lapses.mean() + slope * (1 + further_drills) / 2, _SLOWEST_TREND * lapses.mean()))
