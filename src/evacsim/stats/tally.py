"""Running totals of the lapses of many runs. All are whole numbers, so the order of the runs cannot change them."""

from dataclasses import dataclass

import numpy as np

from evacsim.stats.histogram import EMPTY, Histogram

LAGS = (1, 2, 3, 5, 10, 20, 50, 100)
POOLS = 256
"""Lapses are kept apart for run numbers modulo this, so that whole runs can be resampled in bounded memory."""
STRAGGLERS = 10
"""So many escapes at the end of a run are those of its stragglers."""
_DECAY_FROM = 3  # the burst size from which the decay is fitted
_FEWEST_BURSTS = 20  # of that size or more


@dataclass
class _PairTotals:
    """Totals over the pairs of lapses that lie one lag apart."""

    count: int = 0
    members: int = 0  # the sum of both lapses
    products: int = 0


class LapseTally:
    """Lapses, their correlation and their bursts. A burst is a series of escapes at most `burst_gap` ticks apart."""

    def __init__(self, burst_gap: int = 1) -> None:
        self.burst_gap = burst_gap
        self.pooled = EMPTY  # of lapse * POOLS + pool
        self.late = EMPTY  # the lapses that end with a straggler's escape
        self.bursts = EMPTY
        self._pairs = {lag: _PairTotals() for lag in LAGS}

    def add(self, runs: np.ndarray, sizes: np.ndarray, ticks: np.ndarray) -> np.ndarray:
        """Add runs with `sizes` escapes each, whose times lie end to end in `ticks`. Return each one's Σ lapse²."""
        ticks, ends = ticks.astype(np.int64), np.cumsum(sizes)
        starts = ends - sizes
        gaps = np.diff(ticks, prepend=0)
        is_lapse = np.ones(len(ticks), bool)
        is_lapse[starts[sizes > 0]] = False  # a run's first escape follows none of its own

        pools = np.repeat(runs % POOLS, sizes)
        self.pooled += Histogram.of((gaps * POOLS + pools)[is_lapse])
        from_end = np.repeat(ends, sizes) - np.arange(len(ticks))
        self.late += Histogram.of(gaps[is_lapse & (from_end <= STRAGGLERS)])
        burst_starts = np.flatnonzero(~is_lapse | (gaps > self.burst_gap))
        self.bursts += Histogram.of(np.diff(burst_starts, append=len(ticks)))

        for lag, pairs in self._pairs.items():
            has_pairs = sizes > lag + 1
            first, last = starts[has_pairs], ends[has_pairs] - 1
            pairs.count += int((last - first - lag).sum())
            pairs.members += int((ticks[last - lag] - ticks[first] + ticks[last] - ticks[first + lag]).sum())
            pairs.products += sum(_sums(gaps[:-lag] * gaps[lag:], first + 1, last + 1 - lag).tolist())
        return _sums(gaps * gaps, np.minimum(starts + 1, ends), ends)

    @property
    def lapses(self) -> Histogram:
        """The lapses of all runs, in ticks."""
        return Histogram.merged(self.pooled.values // POOLS, self.pooled.counts)

    def correlations(self) -> dict[int, float]:
        """Return, by lag, the correlation between lapses of one run that lie so many escapes apart."""
        lapses = self.lapses
        mean, variance = lapses.mean, lapses.sd**2
        correlations = {}
        for lag, pairs in self._pairs.items():
            if pairs.count > 1 and variance > 0:
                covariance = (pairs.products - mean * pairs.members) / pairs.count + mean**2
                correlations[lag] = max(-1.0, min(1.0, covariance / variance))
        return correlations


def _sums(values: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return the sum of `values[start:end]` for each start and end."""
    running = np.concatenate([[0], np.cumsum(values)])  # it may wrap round; the differences are still exact
    return running[ends] - running[starts]


def trimmed(sizes: np.ndarray, trim: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the sizes of runs without their first and last `trim` escapes, and a mask of the escapes that stay."""
    position = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return np.maximum(sizes - 2 * trim, 0), (position >= trim) & (position < np.repeat(sizes, sizes) - trim)


def burst_decay(bursts: Histogram) -> float:
    """Return how many times as frequent a burst size is as the one before; NaN with too few long bursts.

    It is the fit of a geometric distribution, from size 3 on.
    """
    is_long = bursts.values >= _DECAY_FROM
    excess = Histogram(bursts.values[is_long] - _DECAY_FROM, bursts.counts[is_long])
    if excess.count < _FEWEST_BURSTS:
        return np.nan
    return excess.mean / (1 + excess.mean)
