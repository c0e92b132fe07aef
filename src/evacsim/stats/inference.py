"""Intervals and two-sample tests. scipy.stats has them too, but importing it takes longer than a small batch."""

import math

import numpy as np
from scipy.special import bdtr, betaincinv, kolmogorov, stdtrit

LOWER_95, UPPER_95 = 0.025, 0.975  # the quantiles at the ends of a 95% interval


def quantile(ordered: np.ndarray, share: float) -> float:
    """Return the interpolated quantile of sorted values; infinite where it depends on an infinite one."""
    if not len(ordered):
        return np.nan
    position = share * (len(ordered) - 1)
    low, high = ordered[math.floor(position)], ordered[math.ceil(position)]
    if not math.isfinite(high):
        return np.inf
    return float(low + (high - low) * (position % 1))


def quantile_interval(ordered: np.ndarray, share: float) -> tuple[float, float] | None:
    """Return a distribution-free 95% interval for a quantile of sorted values, from order statistics.

    It is None if the sample is too small, or if its upper end is infinite.
    """
    size = len(ordered)
    reach = 3 * math.sqrt(size * share * (1 - share)) + 3  # the ends lie within this many ranks
    ranks = np.arange(max(0, int(size * share - reach)), min(size, int(size * share + reach)))
    below = bdtr(ranks, size, share)
    low, high = ranks[below <= LOWER_95], ranks[below >= UPPER_95]
    if not len(low) or not len(high) or not math.isfinite(ordered[high[0]]):
        return None
    return float(ordered[low[-1]]), float(ordered[high[0]])


def mean_interval(sample: np.ndarray) -> tuple[float, float] | None:
    """Return Student's 95% interval for a mean; None if the sample is too small, or holds an infinite value."""
    if len(sample) < 2 or not np.isfinite(sample).all():
        return None
    reach = stdtrit(len(sample) - 1, UPPER_95) * sample.std(ddof=1) / math.sqrt(len(sample))
    return float(sample.mean() - reach), float(sample.mean() + reach)


def share_interval(hits: int, trials: int) -> tuple[float, float]:
    """Return the Clopper-Pearson 95% interval for a chance."""
    low = betaincinv(hits, trials - hits + 1, LOWER_95) if hits else 0.0
    high = betaincinv(hits + 1, trials - hits, UPPER_95) if hits < trials else 1.0
    return float(low), float(high)


def two_sample_tests(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """Return the asymptotic, two-sided p-values of the Kolmogorov-Smirnov and Mann-Whitney tests."""
    values, index = np.unique(np.concatenate([first, second]), return_inverse=True)
    first_counts = np.bincount(index[: len(first)], minlength=len(values)).astype(float)
    second_counts = np.bincount(index[len(first) :], minlength=len(values)).astype(float)
    return _kolmogorov_smirnov_p(first_counts, second_counts), _mann_whitney_p(first_counts, second_counts)


def _kolmogorov_smirnov_p(first: np.ndarray, second: np.ndarray) -> float:
    """Return the p-value for two samples, given as counts of the same rising values."""
    m, n = int(first.sum()), int(second.sum())
    root = math.sqrt(m * n / (m + n))
    distance = np.abs(np.cumsum(first) / m - np.cumsum(second) / n).max()
    corrected_root = root + 0.12 + 0.11 / root  # Stephens's correction for small samples
    return float(kolmogorov(corrected_root * distance))


def _mann_whitney_p(first: np.ndarray, second: np.ndarray) -> float:
    """Return the p-value for two samples, given as counts of the same rising values. It allows for ties."""
    m, n = int(first.sum()), int(second.sum())
    wins = (first * (np.cumsum(second) - second / 2)).sum()
    ties = first + second
    variance = m * n / 12 * (m + n + 1 - (ties**3 - ties).sum() / ((m + n) * (m + n - 1)))
    if not variance > 0:
        return 1.0
    excess = max(abs(wins - m * n / 2) - 0.5, 0)  # with the correction for continuity
    return math.erfc(excess / math.sqrt(2 * variance))
