"""Intervals and two-sample tests. scipy.stats has them too, but importing it takes longer than a small batch."""

import math

import numpy as np
from scipy.special import bdtr, betaincinv, kolmogorov, stdtrit


def quantile(ordered: np.ndarray, share: float) -> float:
    """The interpolated quantile of sorted values; infinite where it depends on an infinite one."""
    if not len(ordered):
        return np.nan
    position = share * (len(ordered) - 1)
    low, high = ordered[math.floor(position)], ordered[math.ceil(position)]
    return float(low + (high - low) * (position % 1)) if math.isfinite(high) else np.inf


def quantile_interval(ordered: np.ndarray, share: float) -> tuple[float, float] | None:
    """A distribution-free 95% interval for a quantile, from order statistics. None if the sample is too small."""
    size = len(ordered)
    reach = 3 * math.sqrt(size * share * (1 - share)) + 3
    ranks = np.arange(max(0, int(size * share - reach)), min(size, int(size * share + reach)))
    below = bdtr(ranks, size, share)
    low, high = ranks[below <= 0.025], ranks[below >= 0.975]
    if not len(low) or not len(high) or not math.isfinite(ordered[high[0]]):
        return None
    return float(ordered[low[-1]]), float(ordered[high[0]])


def mean_interval(sample: np.ndarray) -> tuple[float, float] | None:
    """Student's 95% interval for a mean. None if the sample is too small, or holds an infinite value."""
    if len(sample) < 2 or not np.isfinite(sample).all():
        return None
    reach = stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / math.sqrt(len(sample))
    return float(sample.mean() - reach), float(sample.mean() + reach)


def share_interval(hits: int, trials: int) -> tuple[float, float]:
    """The Clopper-Pearson 95% interval for a chance."""
    low = betaincinv(hits, trials - hits + 1, 0.025) if hits else 0.0
    high = betaincinv(hits + 1, trials - hits, 0.975) if hits < trials else 1.0
    return float(low), float(high)


def two_sample_tests(one: np.ndarray, other: np.ndarray) -> tuple[float, float]:
    """The asymptotic, two-sided p-values of the Kolmogorov-Smirnov and Mann-Whitney tests."""
    values, index = np.unique(np.concatenate([one, other]), return_inverse=True)
    m, n = len(one), len(other)
    first, second = (np.bincount(part, minlength=len(values)).astype(float) for part in (index[:m], index[m:]))
    root = math.sqrt(m * n / (m + n))
    distance = np.abs(np.cumsum(first) / m - np.cumsum(second) / n).max()
    wins = (first * (np.cumsum(second) - second / 2)).sum()
    ties = first + second
    variance = m * n / 12 * (m + n + 1 - (ties**3 - ties).sum() / ((m + n) * (m + n - 1)))
    rank_p = math.erfc(max(abs(wins - m * n / 2) - 0.5, 0) / math.sqrt(2 * variance)) if variance > 0 else 1.0
    return float(kolmogorov((root + 0.12 + 0.11 / root) * distance)), rank_p
