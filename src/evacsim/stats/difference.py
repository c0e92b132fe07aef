"""Whether two sets of total times differ by more than chance."""

import math
from typing import TypedDict

import numpy as np
from scipy.special import stdtrit

from evacsim.stats.inference import mean_interval, quantile, quantile_interval
from evacsim.stats.summaries import Figure, Interval

_RESAMPLES = 2000
_VALUES_AT_ONCE = 4_000_000


class Difference(TypedDict):
    """A case less the baseline, in seconds, with 95% intervals."""

    mean: Figure
    mean_ci: Interval
    p95: Figure
    p95_ci: Interval


def difference(case: np.ndarray, baseline: np.ndarray, *, paired: bool) -> Difference:
    """`paired` runs share their seed and numbers, so they may be correlated. An unfinished run's time is infinite."""
    paired = paired and len(case) == len(baseline)
    found = Difference(mean=None, mean_ci=None, p95=None, p95_ci=None)
    if np.isfinite(case).all() and np.isfinite(baseline).all():
        found["mean"] = case.mean() - baseline.mean()
        found["mean_ci"] = mean_interval(case - baseline) if paired else _welch(case, baseline)
    ordered = np.sort(case), np.sort(baseline)
    high, low = (quantile(times, 0.95) for times in ordered)
    if math.isfinite(high) and math.isfinite(low):
        found["p95"] = high - low
        if all(quantile_interval(times, 0.95) for times in ordered):
            found["p95_ci"] = _resampled_p95(case, baseline, paired)
    return found


def sign_of(interval: Interval) -> int | None:
    """1 or -1 if the interval lies to one side of 0, and 0 if chance could explain the difference."""
    if interval is None:
        return None
    return 1 if interval[0] > 0 else -1 if interval[1] < 0 else 0


def _welch(case: np.ndarray, baseline: np.ndarray) -> Interval:
    if min(len(case), len(baseline)) < 2:
        return None
    errors = np.array([times.var(ddof=1) / len(times) for times in (case, baseline)])
    reach = 0.0
    if errors.any():
        freedom = errors.sum() ** 2 / (errors**2 / [len(case) - 1, len(baseline) - 1]).sum()
        reach = stdtrit(freedom, 0.975) * math.sqrt(errors.sum())
    return case.mean() - baseline.mean() - reach, case.mean() - baseline.mean() + reach


def _resampled_p95(case: np.ndarray, baseline: np.ndarray, paired: bool) -> Interval:
    rng, differences = np.random.default_rng(0), []
    rounds = max(_VALUES_AT_ONCE // max(len(case), len(baseline)), 1)
    for _ in range(min(math.ceil(_RESAMPLES / rounds), 200)):
        picks = rng.integers(len(case), size=(min(rounds, _RESAMPLES), len(case)))
        others = picks if paired else rng.integers(len(baseline), size=(len(picks), len(baseline)))
        with np.errstate(invalid="ignore"):  # a resample can reach an unfinished run
            differences.append(np.quantile(case[picks], 0.95, axis=1) - np.quantile(baseline[others], 0.95, axis=1))
    low, high = np.quantile(np.concatenate(differences), [0.025, 0.975], method="nearest").tolist()
    return (low, high) if math.isfinite(low) and math.isfinite(high) else None
