"""The power-law fit of Clauset, Shalizi and Newman, for whole numbers given as counts.

Their xmin, that of the least Kolmogorov-Smirnov distance D, wanders from sample to sample. Ours is the smallest at
which D·√n is under 1, so the first from which the n values fit within their noise. Theirs is kept as a cross-check.

The powerlaw package follows their rule on raw samples, but takes many seconds on a million of them and loses digits on
steep tails. The tests and `evactui reproduce` compare it with the cross-check.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import zeta

from evacsim.stats.histogram import Histogram
from evacsim.stats.tally import POOLS

MIN_TAIL = 50
_MIN_DISTINCT = 4  # on fewer values, any distribution with one parameter fits
_LOG_EXCESS = np.linspace(math.log(0.02), math.log(60), 321)  # the grid of log(α - 1)
_RESAMPLES = 200
_NOISE = 1.0  # the D·√n up to which a tail fits
_HOPELESS = 2  # even a distribution fixed beforehand reaches this D·√n only once in a thousand times
_SIGNIFICANCE = 0.05
_FEWEST_POOLS = 5  # for an interval
_MOST_STARTS = 120  # the xmin that are tried, where a sample has many distinct values
_MOST_POINTS = 400  # likewise, the values at which D is measured
_ALPHA_STEP = 1e-4  # of a central difference
_NEAR_VALUES = 1000  # from xmin on, these are drawn with their exact chances; the rest from a continuous tail
_LARGEST_DRAW = 1e15  # still exact as a whole number


class Candidate(NamedTuple):
    """The fit to the `size` values from one xmin on."""

    alpha: float
    xmin: int
    size: int
    distance: float


@dataclass(frozen=True)
class TailFit:
    """The fit of p(t) ∝ t^-alpha to the `count` values from `xmin` on, which are a `share` of all.

    `ratio` is the log-likelihood ratio against an exponential, and `p` the chance of one as far from 0 if neither
    fitted better (Vuong's test). `distance` is the Kolmogorov-Smirnov distance. `cross_check` is the fit with the
    least distance, unless xmin was given.
    """

    alpha: float
    xmin: int
    count: int
    share: float
    distance: float
    ratio: float
    p: float
    cross_check: Candidate | None = None

    @property
    def is_power_law(self) -> bool:
        """Whether the power law fits significantly better than an exponential."""
        return self.ratio > 0 and self.p < _SIGNIFICANCE

    @property
    def amplitude(self) -> float:
        """The factor λ in p(t) = λ·t^-alpha."""
        return float(self.share / zeta(self.alpha, self.xmin))

    def survival(self, ticks: np.ndarray) -> np.ndarray:
        """Return the fitted P(X > t), for whole t from xmin - 1 on."""
        return self.share * np.exp(_log_survival(self.alpha, self.xmin, ticks + 1.0))


def fit_tail(sample: Histogram, xmin: int | None = None) -> TailFit | None:
    """Fit a power law from the smallest xmin that fits, unless one is given. Return None on too little data."""
    candidates = _Fitter(sample, xmin).candidates(sample.counts)
    if not candidates:
        return None
    best = _first_that_fits(candidates)
    cross_check = None
    if xmin is None:
        cross_check = min(candidates, key=lambda candidate: candidate.distance)
    in_tail = sample.values >= best.xmin
    tail = Histogram(sample.values[in_tail], sample.counts[in_tail])
    ratio, p = _against_exponential(tail, best.alpha, best.xmin)
    return TailFit(best.alpha, best.xmin, tail.count, tail.count / sample.count, best.distance, ratio, p, cross_check)


def _against_exponential(tail: Histogram, alpha: float, xmin: int) -> tuple[float, float]:
    """Return the log-likelihood ratio of a power law against the best geometric distribution, and Vuong's p."""
    excess = tail.mean - xmin
    power = -alpha * np.log(tail.values / xmin) - _log_scaled_zeta(alpha, xmin)
    geometric = (tail.values - xmin) * math.log(excess / (1 + excess)) - math.log1p(excess)
    ratio = float(((power - geometric) * tail.counts).sum())
    spread = math.sqrt(((power - geometric - ratio / tail.count) ** 2 * tail.counts).sum())
    if not spread:
        return ratio, 1.0
    return ratio, math.erfc(abs(ratio) / spread / math.sqrt(2))


def alpha_against_xmin(sample: Histogram) -> list[Candidate]:
    """Return the fits among which xmin is chosen, in its rising order."""
    return _Fitter(sample, None).candidates(sample.counts)


def _first_that_fits(candidates: list[Candidate]) -> Candidate:
    """Return the first candidate that fits within its noise, or else the one that comes nearest."""
    return min(candidates, key=lambda candidate: max(candidate.distance * math.sqrt(candidate.size), _NOISE))


def alpha_interval(pooled: Histogram, xmin: int | None = None) -> tuple[float, float] | None:
    """Return a 95% interval for α from resampling the pools of a `LapseTally`; None on too little data.

    Unless it is given, xmin is chosen anew each time.

    Resampling roughens a tail, which pushes xmin out and α with it, so the resampled α's own quantiles can miss the
    sample's. The interval is therefore the symmetric one: it reaches as far to each side, in log(α - 1), as 95% of
    them lie from the sample's.
    """
    values, pools = np.divmod(pooled.values, POOLS)
    sample = Histogram.merged(values, pooled.counts)
    fitter = _Fitter(sample, xmin)
    value_index = np.searchsorted(sample.values, values)
    distinct, pool_index = np.unique(pools, return_inverse=True)
    whole = fitter.fit(sample.counts)
    if whole is None or len(distinct) < _FEWEST_POOLS:
        return None
    rng = np.random.default_rng(0)
    alphas = []
    for _ in range(_RESAMPLES):
        times = np.bincount(rng.integers(len(distinct), size=len(distinct)), minlength=len(distinct))
        best = fitter.fit(np.bincount(value_index, pooled.counts * times[pool_index]))
        if best:
            alphas.append(best.alpha)
    if len(alphas) < _RESAMPLES // 2:
        return None
    excess = whole.alpha - 1
    log_misses = np.abs(np.log((np.array(alphas) - 1) / excess))
    factor = math.exp(np.quantile(log_misses, 0.95))
    return 1 + excess / factor, 1 + excess * factor


def goodness_of_fit(sample: Histogram, fit: TailFit, xmin: int | None = None, trials: int = 60) -> float:
    """Return the share of samples drawn from the fit that fit worse than this one. Below 0.1, the fit is rejected.

    Each drawn sample gets its least distance, as in Clauset's test. That is strict on a fit from any other xmin.
    """
    if fit.distance * math.sqrt(fit.count) > _HOPELESS:
        return 0.0
    worse = 0
    for drawn in _samples_from(fit, sample, trials):
        distances = [candidate.distance for candidate in _Fitter(drawn, xmin).candidates(drawn.counts)]
        if distances and min(distances) >= fit.distance:
            worse += 1
    return worse / trials


def _samples_from(fit: TailFit, sample: Histogram, trials: int) -> Iterator[Histogram]:
    """Yield samples as large as `sample`, drawn from its own values below xmin and from the fit above."""
    rng = np.random.default_rng(0)
    body = sample.values < fit.xmin
    near = fit.xmin + np.arange(_NEAR_VALUES)
    above = fit.survival(near - 1)
    chances = np.concatenate([sample.counts[body] / sample.count, -np.diff(above), above[-1:]])
    values = np.concatenate([sample.values[body], near[:-1]])
    for _ in range(trials):
        drawn = rng.multinomial(sample.count, chances / chances.sum())
        counts, far_count = drawn[:-1], drawn[-1]
        far = (near[-1] - 0.5) * (1 + rng.pareto(fit.alpha - 1, far_count)) + 0.5
        yield Histogram(values[counts > 0], counts[counts > 0]) + Histogram.of(np.minimum(far, _LARGEST_DRAW))


class _Fitter:
    """A fitter of any counts over one set of values, with a table of the zeta function that is made once.

    `starts` are the xmin to try, and `points` the values at which the distance is measured.
    """

    def __init__(self, sample: Histogram, xmin: int | None) -> None:
        values, above = sample.values, np.cumsum(sample.counts[::-1])[::-1]
        self.logs = np.log(np.maximum(values, 1))
        if xmin is None:
            eligible = np.flatnonzero((values > 0) & (above >= MIN_TAIL))
            self.starts = values[_thinned(eligible, values, above, _MOST_STARTS)]
        else:
            self.starts = np.array([max(xmin, 1)])
        self.starts = self.starts[np.searchsorted(values, self.starts) <= len(values) - _MIN_DISTINCT]
        positive = np.flatnonzero(values > 0)
        self.points = np.union1d(values[_thinned(positive, values, above, _MOST_POINTS)], self.starts)
        self.start_columns = np.searchsorted(self.points, self.starts)
        self.point_index = np.searchsorted(values, self.points)
        self.log_ratio = np.log(self.points / self.starts[:, None])
        alphas = 1 + np.exp(_LOG_EXCESS)[:, None]
        self.table = _log_scaled_zeta(alphas, self.points)
        # The likelihood peaks where the fit's mean of log(x / xmin), which is minus the slope in α, is the sample's.
        before = _log_scaled_zeta(alphas - _ALPHA_STEP, self.starts)
        after = _log_scaled_zeta(alphas + _ALPHA_STEP, self.starts)
        slopes = (before - after) / (2 * _ALPHA_STEP)
        self.log_means = np.log(np.maximum(slopes, 1e-300)).T

    def fit(self, counts: np.ndarray) -> Candidate | None:
        """Return the fit from the smallest xmin that fits, or None on too little data."""
        candidates = self.candidates(counts)
        return _first_that_fits(candidates) if candidates else None

    def candidates(self, counts: np.ndarray) -> list[Candidate]:
        """Return the maximum-likelihood fit from each xmin that has enough values, and an α within the grid."""
        if not len(self.starts):
            return []
        above = np.cumsum(counts[::-1])[::-1][self.point_index]
        sizes = np.maximum(above[self.start_columns], 1)
        log_sums = np.cumsum((counts * self.logs)[::-1])[::-1][self.point_index[self.start_columns]]
        wanted = np.log(np.maximum(log_sums / sizes - np.log(self.starts), 1e-9))

        # Find the two α of the grid between which each start's mean log lies, and interpolate.
        upper = (self.log_means > wanted[:, None]).sum(axis=1)
        usable = np.flatnonzero((sizes >= MIN_TAIL) & (upper > 0) & (upper < len(_LOG_EXCESS)))
        if not len(usable):
            return []
        upper, lower = upper[usable], upper[usable] - 1
        before, after = self.log_means[usable, lower], self.log_means[usable, upper]
        part = (before - wanted[usable]) / (before - after)
        alphas = 1 + np.exp(_LOG_EXCESS[lower] + part * (_LOG_EXCESS[1] - _LOG_EXCESS[0]))

        # Set each fit's P(X ≥ point) against the sample's, at the points from its xmin on.
        log_zeta = self.table[lower] + part[:, None] * (self.table[upper] - self.table[lower])
        log_zeta -= log_zeta[np.arange(len(usable)), self.start_columns[usable]][:, None]
        log_ratio = self.log_ratio[usable]
        fitted = np.exp(np.minimum(log_zeta - alphas[:, None] * log_ratio, 0))
        distances = (np.abs(fitted - above / sizes[usable, None]) * (log_ratio >= 0)).max(axis=1)
        columns = (alphas, self.starts[usable], sizes[usable].astype(np.int64), distances)
        return list(map(Candidate, *(column.tolist() for column in columns)))


def _thinned(index: np.ndarray, values: np.ndarray, above: np.ndarray, most: int) -> np.ndarray:
    """Return the positions in `index`; if over twice `most`, up to `most`, spread evenly in log value and log rank."""
    if len(index) <= 2 * most:
        return index
    by_value = np.searchsorted(values[index], np.geomspace(values[index[0]], values[index[-1]], most // 2))
    by_rank = np.searchsorted(-above[index], -np.geomspace(above[index[0]], above[index[-1]], most // 2))
    return index[np.minimum(np.union1d(by_value, by_rank), len(index) - 1)]


def _log_scaled_zeta(alpha: np.ndarray | float, start: np.ndarray | float) -> np.ndarray:
    """Return log(start^α · ζ(α, start)), which stays in range where ζ itself underflows."""
    alpha, start = np.broadcast_arrays(np.asarray(alpha, float), np.asarray(start, float))
    result = np.array(np.log(start / (alpha - 1) + 0.5 + alpha / (12 * start)))  # Euler-Maclaurin, good to 1e-8
    near = start < 20 * alpha
    result[near] = np.log(zeta(alpha[near], start[near])) + alpha[near] * np.log(start[near])
    return result


def _log_survival(alpha: float, xmin: int, ticks: np.ndarray) -> np.ndarray:
    """Return log P(X ≥ t) for a discrete power law that starts at `xmin`."""
    return _log_scaled_zeta(alpha, ticks) - _log_scaled_zeta(alpha, xmin) - alpha * np.log(ticks / xmin)
