"""Whether two sets of total times differ by more than chance."""

import math
from typing import TypedDict

import numpy as np
from scipy.special import stdtrit

from evacsim.stats.inference import LOWER_95, UPPER_95, mean_interval, quantile, quantile_interval
from evacsim.stats.summaries import Figure, Interval

_RESAMPLES = 2000
_VALUES_AT_ONCE = 4_000_000  # resamples are drawn in blocks of this size, which bounds the memory
_MOST_BLOCKS = 200  # so a very large sample gets fewer resamples


class Difference(TypedDict):
    """A case less the baseline, in seconds, with 95% intervals."""

    mean: Figure
    mean_ci: Interval
    p95: Figure
    p95_ci: Interval


def difference(case: np.ndarray, baseline: np.ndarray, *, paired: bool) -> Difference:
    """Return how far the mean and 95th percentile of a case's total times lie above the baseline's.

    `paired` runs share their seed and numbers, so they may be correlated. An unfinished run's time is infinite, and
    a figure that depends on one is None.
    """
    paired = paired and len(case) == len(baseline)
    result = Difference(mean=None, mean_ci=None, p95=None, p95_ci=None)
    if np.isfinite(case).all() and np.isfinite(baseline).all():
        result["mean"] = case.mean() - baseline.mean()
        if paired:
            result["mean_ci"] = mean_interval(case - baseline)
        else:
            result["mean_ci"] = _welch_interval(case, baseline)
    ordered = np.sort(case), np.sort(baseline)
    case_p95, baseline_p95 = (quantile(times, 0.95) for times in ordered)
    if math.isfinite(case_p95) and math.isfinite(baseline_p95):
        result["p95"] = case_p95 - baseline_p95
        if all(quantile_interval(times, 0.95) for times in ordered):
            result["p95_ci"] = _resampled_p95_interval(case, baseline, paired=paired)
    return result


def sign_of(interval: Interval) -> int | None:
    """Return 1 or -1 if the interval lies to one side of 0, and 0 if chance could explain the difference."""
    if interval is None:
        return None
    low, high = interval
    if low > 0:
        return 1
    if high < 0:
        return -1
    return 0


def _welch_interval(case: np.ndarray, baseline: np.ndarray) -> Interval:
    """Return Welch's 95% interval for the difference of two means, or None if a sample is too small."""
    if min(len(case), len(baseline)) < 2:
        return None
    errors = np.array([times.var(ddof=1) / len(times) for times in (case, baseline)])
    reach = 0.0
    if errors.any():
        freedom = errors.sum() ** 2 / (errors**2 / [len(case) - 1, len(baseline) - 1]).sum()
        reach = stdtrit(freedom, UPPER_95) * math.sqrt(errors.sum())
    return case.mean() - baseline.mean() - reach, case.mean() - baseline.mean() + reach


def _resampled_p95_interval(case: np.ndarray, baseline: np.ndarray, *, paired: bool) -> Interval:
    """Return a 95% bootstrap interval for the difference of the 95th percentiles, or None if it is not finite."""
    rng = np.random.default_rng(0)
    per_block = max(_VALUES_AT_ONCE // max(len(case), len(baseline)), 1)
    blocks = min(math.ceil(_RESAMPLES / per_block), _MOST_BLOCKS)
    differences = []
    for _ in range(blocks):
        picks = rng.integers(len(case), size=(min(per_block, _RESAMPLES), len(case)))
        others = picks if paired else rng.integers(len(baseline), size=(len(picks), len(baseline)))
        with np.errstate(invalid="ignore"):  # a resample can reach an unfinished run
            differences.append(np.quantile(case[picks], 0.95, axis=1) - np.quantile(baseline[others], 0.95, axis=1))
    low, high = np.quantile(np.concatenate(differences), [LOWER_95, UPPER_95], method="nearest").tolist()
    if math.isfinite(low) and math.isfinite(high):
        return low, high
    return None
