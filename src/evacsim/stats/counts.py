"""Distributions over many runs, kept as counts of whole numbers, so that the order of the runs cannot change them."""

import math

import numpy as np

from evacsim.stats.histogram import EMPTY, Histogram

_KEY = 2**32  # a key is the number of a column times this, plus a value
_UNKNOWN = _KEY - 1  # the largest value, which stands for one that a run never reached
_MOST_POINTS = 128  # of a `Curve`, after the one at tick 0


def column_of(keys: Histogram, column: int) -> Histogram:
    """Return the values of one column, from a histogram whose keys hold both column and value."""
    first, stop = np.searchsorted(keys.values, [column * _KEY, (column + 1) * _KEY])
    return Histogram(keys.values[first:stop] % _KEY, keys.counts[first:stop])


def quantile_of(sample: Histogram, share: float) -> float:
    """Return the interpolated quantile: infinite where it depends on an unknown value, and NaN without values."""
    if not sample.count:
        return np.nan
    position = share * (sample.count - 1)
    ranks = [math.floor(position), math.ceil(position)]
    low, high = sample.values[np.searchsorted(sample.counts.cumsum(), ranks, side="right")].tolist()
    if high == _UNKNOWN:
        return np.inf
    return low + (high - low) * (position % 1)


class Counts:
    """A distribution for each column of a table that has a row for each run."""

    def __init__(self) -> None:
        self._keys = EMPTY

    def add(self, table: np.ndarray, *, unknown: np.ndarray | bool = False, skipped: np.ndarray | bool = False) -> None:
        """Count the rows of a table of whole numbers.

        `unknown` and `skipped` mark entries. An unknown one counts as larger than all others, and a skipped one not at
        all.
        """
        keys = np.arange(table.shape[1]) * _KEY + np.where(unknown, _UNKNOWN, table.astype(np.int64))
        self._keys += Histogram.of(keys[~np.broadcast_to(skipped, keys.shape)])

    def mean_and_p95(self, column: int) -> tuple[float, float]:
        """Return a column's mean and 95th percentile. Each is infinite where it depends on an unknown value."""
        sample = column_of(self._keys, column)
        has_unknown = _UNKNOWN in sample.values[-1:]
        mean = np.inf if has_unknown else sample.mean
        return mean, quantile_of(sample, 0.95)


class Curve:
    """The number of people not yet out, every `spacing` ticks. The spacing doubles as longer runs come in."""

    def __init__(self) -> None:
        self.spacing, self.last_tick = 1, 0
        self._drops = EMPTY  # by point: the numbers of people in runs that have an escape yet to come
        self._ends = EMPTY  # by a run's last escape: the number left after it

    def add(self, people: np.ndarray, sizes: np.ndarray, ticks: np.ndarray) -> None:
        """Add runs of so many `people` and `sizes` escapes each, whose times lie end to end in `ticks`."""
        ends = np.cumsum(sizes)
        last_escapes = np.where(sizes > 0, np.r_[ticks, 0][ends - 1], 0).astype(np.int64)
        self.last_tick = max(self.last_tick, int(last_escapes.max()))
        while self.last_tick > self.spacing * _MOST_POINTS:
            self._double_spacing()

        run = np.repeat(np.arange(len(sizes)), sizes)
        columns = _MOST_POINTS + 1
        next_point = -(-ticks // self.spacing)  # rounded up
        escapes = np.bincount(run * columns + next_point, minlength=len(sizes) * columns)
        left = people[:, None] - escapes.reshape(-1, columns).cumsum(axis=1)
        points = np.arange(columns)
        before_last_escape = points * self.spacing < last_escapes[:, None]
        self._drops += Histogram.of((points * _KEY + left)[before_last_escape])
        self._ends += Histogram.of(last_escapes * _KEY + (people - sizes))

    def _double_spacing(self) -> None:
        """Drop every other point."""
        self.spacing *= 2
        point, left = np.divmod(self._drops.values, _KEY)
        even = point % 2 == 0
        self._drops = Histogram(point[even] // 2 * _KEY + left[even], self._drops.counts[even])

    def quantiles(self, shares: tuple[float, ...]) -> list[tuple[int, list[float]]]:
        """Return, for each point until the last escape, its tick and these quantiles of the people left."""
        ended_at, left = np.divmod(self._ends.values, _KEY)
        rows = []
        last_point = -(-self.last_tick // self.spacing)  # rounded up
        for point in range(last_point + 1):
            over = ended_at <= point * self.spacing
            sample = column_of(self._drops, point) + Histogram(left[over], self._ends.counts[over])
            rows.append((point * self.spacing, [quantile_of(sample, share) for share in shares]))
        return rows
