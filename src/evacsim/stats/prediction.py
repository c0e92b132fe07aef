"""From a short sample of lapses to the total time of a crowd, and whether the sample drifts."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from evacsim.stats.histogram import Histogram
from evacsim.stats.inference import UPPER_95
from evacsim.stats.micro_macro import convolve

DRAWS = 20_000
_MOST_RESAMPLED = 2_000  # above this many lapses, their mean and sd are as good as normal
_RESAMPLES_AT_ONCE = 1000
_ROUNDING = 1e-9
_HIGHEST_LAG1 = 0.95  # the variance diverges as the correlation nears 1
_FEWEST_IN_HALF = 5  # lapses, for a drift to be measured
_SHORTEST_STRETCH = 20  # lapses


@dataclass(frozen=True)
class Drift:
    """The mean lapse of the second halves of drills over that of their first halves."""

    ratio: float
    interval: tuple[float, float]

    @property
    def detected(self) -> bool:
        """Whether the interval leaves out 1, so that the halves differ by more than chance."""
        low, high = self.interval
        return not low - _ROUNDING <= 1 <= high + _ROUNDING


def predict_sums(lapses: np.ndarray, terms: int, extra_variance: float = 0.0, draws: int = DRAWS) -> np.ndarray:
    """Draw from the predictive distribution of a sum of `terms` further lapses, by the studentised bootstrap.

    Each resample stands to the sample as the sample stands to the truth. So the miss that a resample would make,
    in units of its own sd, is a miss that we may be making. A sample that happens to lack the long lapses has both
    a low mean and a low sd, and this lengthens the upper tail accordingly, where normal theory does not.
    """
    rng, size, sample = np.random.default_rng(0), len(lapses), Histogram.of(lapses)
    if not sample.sd > 0:
        return terms * sample.mean + rng.normal(0, math.sqrt(extra_variance), draws)
    future = convolve(sample, np.array([terms])).quantile(rng.random(draws))
    if size > _MOST_RESAMPLED:
        misses = future - terms * rng.normal(sample.mean, sample.sd / math.sqrt(size), draws)
    else:
        means, sds = _resampled_moments(lapses, draws, rng)
        misses = (future - terms * means) * sample.sd / np.maximum(sds, sample.sd / 10)
    widening = math.sqrt(1 + extra_variance / (terms * sample.sd**2 * (1 + terms / size)))
    return np.maximum(terms * sample.mean + misses * widening, 0)


def _resampled_moments(lapses: np.ndarray, draws: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and the sd of each of `draws` resamples of the lapses."""
    ordered, size = np.sort(lapses).astype(float), len(lapses)
    means, sds = [], []
    for _ in range(0, draws, _RESAMPLES_AT_ONCE):
        resamples = ordered[rng.integers(size, size=(_RESAMPLES_AT_ONCE, size), dtype=np.int16)]
        means.append(resamples.mean(axis=1))
        sds.append(resamples.std(axis=1, ddof=1))
    return np.concatenate(means)[:draws], np.concatenate(sds)[:draws]


def dependence_variance(drills: list[np.ndarray], terms: int, lag1: float) -> float:
    """Return what differences between drills, or a clear positive correlation, add to the variance of a sum.

    It is never negative. Real lapses are anticorrelated, but real flows also fall, so that is no reason to narrow.
    """
    lapses = np.concatenate(drills)
    size, count, variance = len(lapses), len(drills), lapses.var(ddof=1)
    extra = 0.0
    if lag1 > 2 / math.sqrt(size):
        lag1 = min(lag1, _HIGHEST_LAG1)
        extra = terms * variance * (1 + terms / size) * 2 * lag1 / (1 - lag1)
    if 1 < count < size:
        sizes, means = np.array([len(drill) for drill in drills]), np.array([drill.mean() for drill in drills])
        between = (sizes * (means - lapses.mean()) ** 2).sum()
        within = (variance * (size - 1) - between) / (size - count)
        of_means = (between - (count - 1) * within) / (size - (sizes**2).sum() / size)
        extra = max(extra, terms**2 * of_means * (1 + 1 / count))
    return float(extra)


def measure_drift(drills: list[np.ndarray]) -> Drift | None:
    """Return the drills' drift, with a 95% interval on its logarithm; None with fewer than five lapses in a half."""
    first = np.concatenate([drill[: len(drill) // 2] for drill in drills])
    second = np.concatenate([drill[len(drill) // 2 :] for drill in drills])
    if len(first) < _FEWEST_IN_HALF or not (first.any() and second.any()):
        return None
    ratio = second.mean() / first.mean()
    error = math.sqrt(sum(half.var(ddof=1) / half.mean() ** 2 / len(half) for half in (first, second)))
    reach = math.exp(stdtrit(len(first) + len(second) - 2, UPPER_95) * error)
    return Drift(float(ratio), (ratio / reach, ratio * reach))


def slowest_stretch(drills: list[np.ndarray]) -> np.ndarray:
    """Return the consecutive lapses with the highest mean: a quarter of a drill, and at least twenty if it has them."""
    stretches = []
    for drill in drills:
        length = min(len(drill), max(_SHORTEST_STRETCH, len(drill) // 4))
        running = np.r_[0, np.cumsum(drill)]
        start = int((running[length:] - running[:-length]).argmax())
        stretches.append(drill[start : start + length])
    return max(stretches, key=np.mean)
