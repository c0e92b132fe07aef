"""The total time that measured lapses predict, and the cautious figure to plan with."""

import math

import numpy as np

from evacsim.measured.analysis.records import Prediction
from evacsim.stats import prediction
from evacsim.stats.tally import LapseTally

BETWEEN_DRILLS_SD = 0.09  # of the flow, among twenty repeats of one experiment
_SLOWEST_TREND = 2.0  # a trend is carried no further than to this many times the mean lapse
_FEWEST = 5
_Z95 = 1.645


def predict_total(
    series: list[np.ndarray], people: int, tally: LapseTally, tick_s: float
) -> tuple[Prediction, np.ndarray]:
    """The prediction, and draws of the total time. `series` are each drill's lapses, in ticks."""
    terms, every = people - 1, np.concatenate(series)
    extra = prediction.dependence_variance(series, terms, tally.correlations().get(1, 0.0))
    draws = prediction.predict_sums(every, terms, extra) * tick_s
    low, p95, p99 = np.quantile(draws, [0.05, 0.95, 0.99])
    mean = terms * every.mean() * tick_s
    # Only the pace is taken from these: a spread judged from a few chosen lapses would be wild.
    paces = {"all lapses": every.mean()}
    if usable := [drill for drill in series if len(drill) >= _FEWEST]:
        paces["the slowest stretch"] = prediction.slowest_stretch(usable).mean()
        if len(usable) > 1:
            paces["the slowest drill"] = max(drill.mean() for drill in usable)
        paces["the trend, carried on"] = _carried_on(usable, terms)
    source = max(paces, key=lambda name: paces[name])
    # This drill and the next each differ from the usual one. Several drills show that difference themselves.
    between = BETWEEN_DRILLS_SD if len(series) == 1 else None
    bound = mean + math.hypot(p95 - mean, _Z95 * math.sqrt(2) * between * mean) if between else p95
    return {
        "people": people,
        "mean": mean,
        "sd": draws.std(),
        "p05": low,
        "p95": p95,
        "p99": p99,
        "cautious_p95": bound * paces[source] / every.mean(),
        "cautious_from": source,
        "between_drills_sd": between,
    }, draws


def _carried_on(drills: list[np.ndarray], terms: int) -> float:
    """The mean lapse of further people if lapses go on along their straight line, for at most one more drill."""
    lapses = np.concatenate(drills)
    places = np.concatenate([(np.arange(len(drill)) + 0.5) / len(drill) - 0.5 for drill in drills])
    slope = (places * lapses).sum() / (places**2).sum()
    # A slope that chance could give counts for less: it is shrunk by its own variance, and to nothing within its error.
    variance = (lapses - slope * places).var(ddof=2) / (places**2).sum()
    if slope**2 <= variance:
        return float(lapses.mean())
    slope -= variance / slope
    further = min(terms * len(drills) / len(lapses), 1.0)
    return float(min(lapses.mean() + slope * (1 + further) / 2, _SLOWEST_TREND * lapses.mean()))
