"""Whole numbers as (value, count) pairs, so that memory does not grow with the sample."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

_COUNT_BELOW = 2**20  # values under this are counted in an array, and larger ones sorted


@dataclass(frozen=True)
class Histogram:
    """Distinct values in rising order, and how often each occurs."""

    values: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, sample: np.ndarray) -> Self:
        """Return the histogram of a sample, whose values are cut to whole numbers."""
        sample = np.asarray(sample, np.int64)
        if len(sample) and 0 <= sample.min() <= sample.max() < _COUNT_BELOW:
            counts = np.bincount(sample)
            return cls(np.flatnonzero(counts), counts[counts > 0])
        return cls(*np.unique(sample, return_counts=True))

    @classmethod
    def merged(cls, values: np.ndarray, counts: np.ndarray) -> Self:
        """Return the histogram of (value, count) pairs in any order, in which a value may recur."""
        if len(values) and 0 <= values.min() <= values.max() < 4 * len(values):  # then counting beats sorting
            distinct = np.flatnonzero(np.bincount(values))
            return cls(distinct.astype(values.dtype), np.bincount(values, counts)[distinct].astype(np.int64))
        distinct, index = np.unique(values, return_inverse=True)
        return cls(distinct, np.bincount(index, counts, len(distinct)).astype(np.int64))

    def __add__(self, other: Self) -> Self:
        return self.merged(np.concatenate([self.values, other.values]), np.concatenate([self.counts, other.counts]))

    @cached_property
    def count(self) -> int:
        """The size of the sample."""
        return int(self.counts.sum())

    @cached_property
    def mean(self) -> float:
        """The sample's mean; NaN if it is empty."""
        if not self.count:
            return np.nan
        return float((self.values * self.counts.astype(float)).sum() / self.count)

    @cached_property
    def sd(self) -> float:
        """The sample's standard deviation, with n - 1 as the divisor; NaN for fewer than two values."""
        if self.count < 2:
            return np.nan
        return float(np.sqrt(((self.values - self.mean) ** 2 * self.counts).sum() / (self.count - 1)))

    def share_above(self, value: float) -> float:
        """Return the share of the sample that is strictly above a value; NaN if it is empty."""
        if not self.count:
            return np.nan
        return float(self.counts[self.values > value].sum() / self.count)

    def survival(self) -> tuple[np.ndarray, np.ndarray]:
        """Return positive t and P(X > t): at each value, and again just before the next, while it is above 0."""
        above = 1 - np.cumsum(self.counts[:-1]) / max(self.count, 1)
        ticks, first = np.unique(np.column_stack([self.values[:-1], self.values[1:] - 1]), return_index=True)
        return ticks[ticks > 0], above[first // 2][ticks > 0]


EMPTY = Histogram.of(np.empty(0, np.int64))
