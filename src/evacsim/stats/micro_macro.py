"""The micro-macro relation: is a run's length distributed like a sum of independent lapses?"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evacsim.stats.histogram import Histogram

Verdict = Literal["holds", "too_narrow", "too_wide", "undecided"]
BAND = (0.8, 1.25)
MIN_RUNS = 10
_MAX_BINS = 2**20
_POOLS = 2000
_RESAMPLES = 1000


@dataclass(frozen=True)
class SumLaw:
    """A distribution on the evenly spaced `ticks`; `below` is the chance of each value or less."""

    ticks: np.ndarray
    below: np.ndarray

    def quantile(self, share: np.ndarray | float) -> np.ndarray:
        return self.ticks[np.minimum(np.searchsorted(self.below, share), len(self.ticks) - 1)]

    def cdf(self, ticks: np.ndarray | float) -> np.ndarray:
        return np.concatenate([[0.0], self.below])[np.searchsorted(self.ticks, ticks, side="right")]


def convolve(lapses: Histogram, terms: np.ndarray) -> SumLaw:
    """The law of a sum of independent lapses, whose number is drawn from `terms`."""
    sizes, weights = np.unique(terms, return_counts=True)
    if len(sizes) > 256:
        sizes, weights = np.unique(np.quantile(terms, (np.arange(256) + 0.5) / 256).round(), return_counts=True)
    reach = 12 * (lapses.sd if lapses.count > 1 else 0) * math.sqrt(sizes[-1])
    low, high = max(0, sizes[0] * lapses.mean - reach), sizes[-1] * lapses.mean + reach + 3 * lapses.values[-1]
    width = math.ceil((high - low + 2) / _MAX_BINS)
    bins = 1 << math.ceil(math.log2((high - low) / width + 2))
    whole, part = np.divmod(lapses.values / width, 1)  # shared between two bins, a value keeps its mean
    whole = whole.astype(np.int64)
    single = np.bincount(whole, lapses.counts * (1 - part), bins) + np.bincount(whole + 1, lapses.counts * part, bins)
    spectrum = np.fft.rfft(single / lapses.count)
    mixed = np.zeros_like(spectrum)
    alive = np.abs(spectrum) ** sizes[0] > 1e-18
    for size, weight in zip(sizes, weights, strict=True):
        mixed[alive] += weight * spectrum[alive] ** int(size)
    start = int(low / width)  # the transform is circular, so the window can start anywhere
    below = np.cumsum(np.maximum(np.roll(np.fft.irfft(mixed, bins), -start), 0))
    return SumLaw((start + np.arange(bins)) * width, below / below[-1])


def spread_ratio(terms: np.ndarray, spans: np.ndarray, squares: np.ndarray) -> tuple[float, tuple[float, float] | None]:
    """sd(span) / (√n · sd(lapse)), and a 95% interval from resampling whole runs.

    Each run has `terms` lapses, with the sum `spans` and the sum of squares `squares`. Where n differs between runs,
    the spread is taken round n times the mean lapse.
    """
    if len(spans) < 2 or terms.sum() < 2:
        return np.nan, None
    rest = spans - terms * (spans.sum() / terms.sum())
    pool = np.arange(len(spans)) % _POOLS
    columns = (np.ones(len(spans)), terms, spans, squares, rest, rest**2, rest * terms, terms.astype(float) ** 2)
    sums = np.array([np.bincount(pool, column) for column in columns])
    ratio = float(_ratio(sums.sum(axis=1)))
    if len(spans) < MIN_RUNS or not math.isfinite(ratio):
        return ratio, None
    rng, pools = np.random.default_rng(0), sums.shape[1]
    resampled = [
        (sums * np.bincount(rng.integers(pools, size=pools), minlength=pools)).sum(axis=1) for _ in range(_RESAMPLES)
    ]
    low, high = np.quantile(np.nan_to_num(_ratio(np.array(resampled).T), posinf=0), [0.025, 0.975])
    return ratio, (float(low), float(high))


def _ratio(sums: np.ndarray) -> np.ndarray:
    runs, terms, spans, squares, rest, rest_squares, rest_terms, term_squares = sums
    with np.errstate(divide="ignore", invalid="ignore"):
        shift = rest / terms
        observed = np.maximum(rest_squares - 2 * shift * rest_terms + shift**2 * term_squares, 0) / (runs - 1)
        return np.sqrt(observed / (terms / runs * (squares - spans**2 / terms) / (terms - 1)))


def verdict(interval: tuple[float, float] | None) -> Verdict:
    """What an interval of the spread ratio says of the relation."""
    if interval is None:
        return "undecided"
    low, high = interval
    if BAND[0] <= low and high <= BAND[1]:
        return "holds"
    return "too_narrow" if low > BAND[1] else "too_wide" if high < BAND[0] else "undecided"
