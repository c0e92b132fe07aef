"""Running totals of the lapses of many runs. All are whole numbers, so the order of the runs cannot change them."""

import numpy as np

from evacsim.stats.histogram import EMPTY, Histogram

LAGS = (1, 2, 3, 5, 10, 20, 50, 100)
POOLS = 256
"""Lapses are kept apart for run numbers modulo this, so that whole runs can be resampled in bounded memory."""
STRAGGLERS = 10
"""So many escapes at the end of a run are those of its stragglers."""


class LapseTally:
    """Lapses, their correlation and their bursts. A burst is a series of escapes at most `burst_gap` ticks apart."""

    def __init__(self, burst_gap: int = 1) -> None:
        self.burst_gap = burst_gap
        self.pooled = EMPTY  # of lapse * POOLS + pool
        self.late = EMPTY  # the lapses that end with a straggler's escape
        self.bursts = EMPTY
        self._pairs = {lag: [0, 0, 0] for lag in LAGS}  # number, sum of both members, sum of products

    def add(self, runs: np.ndarray, sizes: np.ndarray, ticks: np.ndarray) -> np.ndarray:
        """Add runs with `sizes` escapes each, whose times lie end to end in `ticks`. Returns each one's Σ lapse²."""
        ticks, ends = ticks.astype(np.int64), np.cumsum(sizes)
        starts = ends - sizes
        gaps = np.diff(ticks, prepend=0)
        is_lapse = np.ones(len(ticks), bool)
        is_lapse[starts[sizes > 0]] = False
        self.pooled += Histogram.of((gaps * POOLS + np.repeat(runs % POOLS, sizes))[is_lapse])
        from_end = np.repeat(ends, sizes) - np.arange(len(ticks))
        self.late += Histogram.of(gaps[is_lapse & (from_end <= STRAGGLERS)])
        self.bursts += Histogram.of(np.diff(np.flatnonzero(~is_lapse | (gaps > self.burst_gap)), append=len(ticks)))
        for lag, totals in self._pairs.items():
            first, last = starts[sizes > lag + 1], ends[sizes > lag + 1] - 1
            totals[0] += int((last - first - lag).sum())
            totals[1] += int((ticks[last - lag] - ticks[first] + ticks[last] - ticks[first + lag]).sum())
            totals[2] += sum(_sums(gaps[:-lag] * gaps[lag:], first + 1, last + 1 - lag).tolist())
        return _sums(gaps * gaps, np.minimum(starts + 1, ends), ends)

    @property
    def lapses(self) -> Histogram:
        return Histogram.merged(self.pooled.values // POOLS, self.pooled.counts)

    def correlations(self) -> dict[int, float]:
        """The correlation between lapses of one run that lie so many escapes apart."""
        lapses = self.lapses
        mean, variance = lapses.mean, lapses.sd**2
        return {
            lag: max(-1.0, min(1.0, ((products - mean * members) / pairs + mean**2) / variance))
            for lag, (pairs, members, products) in self._pairs.items()
            if pairs > 1 and variance > 0
        }


def _sums(values: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    running = np.concatenate([[0], np.cumsum(values)])  # it may wrap round; the differences are still exact
    return running[ends] - running[starts]


def trimmed(sizes: np.ndarray, trim: int) -> tuple[np.ndarray, np.ndarray]:
    """The sizes of runs without their first and last `trim` escapes, and which escapes are left."""
    position = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return np.maximum(sizes - 2 * trim, 0), (position >= trim) & (position < np.repeat(sizes, sizes) - trim)


def burst_decay(bursts: Histogram) -> float:
    """How many times as frequent a burst size is as the one before, from size 3 on (the geometric fit)."""
    long = Histogram(bursts.values[bursts.values >= 3] - 3, bursts.counts[bursts.values >= 3])
    return long.mean / (1 + long.mean) if long.count >= 20 else np.nan
