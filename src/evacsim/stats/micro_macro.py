"""The micro-macro relation: is a run's length distributed like a sum of independent lapses?"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evacsim.stats.histogram import Histogram
from evacsim.stats.inference import LOWER_95, UPPER_95

Verdict = Literal["holds", "too_narrow", "too_wide", "undecided"]
BAND = (0.8, 1.25)  # the spread ratios at which the relation holds
MIN_RUNS = 10  # for an interval of the spread ratio
_MAX_BINS = 2**20
_MOST_SIZES = 256  # distinct numbers of terms; more are replaced by this many of their quantiles
_WINDOW_SDS = 12  # how far the bins reach to each side of the sum's mean
_NEGLIGIBLE = 1e-18  # a frequency whose amplitude falls below this is left out
_POOLS = 2000  # runs are resampled in at most this many groups
_RESAMPLES = 1000


@dataclass(frozen=True)
class SumDistribution:
    """A distribution on the evenly spaced `ticks`; `below` is the chance of each value or less."""

    ticks: np.ndarray
    below: np.ndarray

    def quantile(self, share: np.ndarray | float) -> np.ndarray:
        """Return the first of the `ticks` at which the chance of that or less reaches a share."""
        return self.ticks[np.minimum(np.searchsorted(self.below, share), len(self.ticks) - 1)]

    def cdf(self, ticks: np.ndarray | float) -> np.ndarray:
        """Return the chance of a sum of at most so many ticks."""
        return np.concatenate([[0.0], self.below])[np.searchsorted(self.ticks, ticks, side="right")]


def convolve(lapses: Histogram, terms: np.ndarray) -> SumDistribution:
    """Return the distribution of a sum of independent lapses, whose number is drawn from `terms`."""
    sizes, weights = _distinct_sizes(terms)
    sd = lapses.sd if lapses.count > 1 else 0
    reach = _WINDOW_SDS * sd * math.sqrt(sizes[-1])
    low = max(0, sizes[0] * lapses.mean - reach)
    high = sizes[-1] * lapses.mean + reach + 3 * lapses.values[-1]
    width = math.ceil((high - low + 2) / _MAX_BINS)
    bins = 1 << math.ceil(math.log2((high - low) / width + 2))

    spectrum = np.fft.rfft(_binned(lapses, width, bins))
    mixed = np.zeros_like(spectrum)
    alive = np.abs(spectrum) ** sizes[0] > _NEGLIGIBLE
    for size, weight in zip(sizes, weights, strict=True):
        mixed[alive] += weight * spectrum[alive] ** int(size)

    start = int(low / width)  # the transform is circular, so the window can start anywhere
    chances = np.maximum(np.roll(np.fft.irfft(mixed, bins), -start), 0)
    below = np.cumsum(chances)
    return SumDistribution((start + np.arange(bins)) * width, below / below[-1])


def _distinct_sizes(terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return at most `_MOST_SIZES` numbers of terms in rising order, and the weight of each."""
    sizes, weights = np.unique(terms, return_counts=True)
    if len(sizes) <= _MOST_SIZES:
        return sizes, weights
    shares = (np.arange(_MOST_SIZES) + 0.5) / _MOST_SIZES
    return np.unique(np.quantile(terms, shares).round(), return_counts=True)


def _binned(lapses: Histogram, width: int, bins: int) -> np.ndarray:
    """Return the chance of a lapse in each bin of `width` ticks. Shared between two bins, a value keeps its mean."""
    whole, part = np.divmod(lapses.values / width, 1)
    whole = whole.astype(np.int64)
    counts = np.bincount(whole, lapses.counts * (1 - part), bins) + np.bincount(whole + 1, lapses.counts * part, bins)
    return counts / lapses.count


def spread_ratio(terms: np.ndarray, spans: np.ndarray, squares: np.ndarray) -> tuple[float, tuple[float, float] | None]:
    """Return sd(span) / (√n · sd(lapse)), and a 95% interval from resampling whole runs.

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
    ratios = np.nan_to_num(_ratio(np.array(resampled).T), posinf=0)
    low, high = np.quantile(ratios, [LOWER_95, UPPER_95])
    return ratio, (float(low), float(high))


def _ratio(sums: np.ndarray) -> np.ndarray:
    """Return the spread ratio from totals over runs, which lie along the first axis."""
    runs, terms, spans, squares, rest, rest_squares, rest_terms, term_squares = sums
    with np.errstate(divide="ignore", invalid="ignore"):
        shift = rest / terms
        observed = np.maximum(rest_squares - 2 * shift * rest_terms + shift**2 * term_squares, 0) / (runs - 1)
        predicted = terms / runs * (squares - spans**2 / terms) / (terms - 1)
        return np.sqrt(observed / predicted)


def verdict(interval: tuple[float, float] | None) -> Verdict:
    """Return what an interval of the spread ratio says of the relation.

    `too_narrow` and `too_wide` describe the prediction, beside the spread that the runs have.
    """
    if interval is None:
        return "undecided"
    low, high = interval
    if BAND[0] <= low and high <= BAND[1]:
        return "holds"
    if low > BAND[1]:
        return "too_narrow"
    if high < BAND[0]:
        return "too_wide"
    return "undecided"
