"""Truncated distributions, sampled through their quantiles so that a draw depends on one uniform number alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np

from evacsim.scenario.limits import MAX_SECONDS
from evacsim.scenario.values import AnyDistribution, Beta, Lognormal, Normal, Uniform

Quantile = Callable[[np.ndarray], np.ndarray]
"""A map from uniform numbers in (0, 1) to draws."""

_NO_SPREAD = 1e-15  # an sd under this share of the mean is lost in a float's rounding
_LEAST_SHARE = 1e-12  # of a distribution that truncation must leave
_NEARLY_ZERO = 1e-300  # stands in for 0 under a logarithm
_MOMENT_POINTS = 4096


@dataclass(frozen=True)
class Range:
    """The values that a key allows. `words`, if given, describes them in a message."""

    low: float
    high: float
    words: str = ""

    def __str__(self) -> str:
        return self.words or f"between {self.low:g} and {self.high:g}"


PROPENSITY = Range(1e-30, 1.0, "above 0 and at most 1")
DELAY = Range(0.0, MAX_SECONDS)


def fixed_value(distribution: AnyDistribution) -> float | None:
    """Return the one value of a distribution without spread, or None if it has spread."""
    if isinstance(distribution, Normal | Lognormal):
        return distribution.mean if distribution.sd <= _NO_SPREAD * abs(distribution.mean) else None
    if isinstance(distribution, Uniform):
        return distribution.low if distribution.low == distribution.high else None
    if isinstance(distribution, Beta):
        return None
    return distribution


def quantile_function(distribution: AnyDistribution, allowed: Range) -> Quantile:
    """Return the map from uniform numbers in (0, 1) to draws of a distribution truncated to `allowed`.

    Raises ValueError if nothing is left of it.
    """
    value = fixed_value(distribution)
    if value is not None:
        if not allowed.low <= value <= allowed.high:
            raise ValueError(f"must be {allowed}, not {value:g}")
        return lambda u: np.full(u.shape, value)
    start, end, inverse = _window(distribution, allowed)
    if not abs(end - start) > _LEAST_SHARE:
        raise ValueError(f"this distribution gives next to no values {allowed}; move it into that range")
    return lambda u: np.minimum(np.maximum(inverse(start + (end - start) * u), allowed.low), allowed.high)


def share_allowed(distribution: AnyDistribution, allowed: Range) -> float:
    """Return the share of a valid distribution that is left after truncation."""
    if fixed_value(distribution) is not None:
        return 1.0
    if isinstance(distribution, Uniform):
        overlap = min(distribution.high, allowed.high) - max(distribution.low, allowed.low)
        return overlap / (distribution.high - distribution.low)
    start, end, _ = _window(distribution, allowed)
    return abs(end - start)


def even_shares(count: int) -> np.ndarray:
    """Return the middles of so many equal parts of (0, 1). The quantiles at these stand for a whole distribution."""
    return (np.arange(count) + 0.5) / count


def mean_and_sd(distribution: AnyDistribution, allowed: Range) -> tuple[float, float]:
    """Return the mean and the standard deviation of the truncated distribution."""
    values = quantile_function(distribution, allowed)(even_shares(_MOMENT_POINTS))
    return float(values.mean()), float(values.std())


def _window(distribution: AnyDistribution, allowed: Range) -> tuple[float, float, Quantile]:
    """Return the probabilities at the two ends of the allowed range, and the map from probabilities to values."""
    if isinstance(distribution, Uniform):
        low, high = max(distribution.low, allowed.low), min(distribution.high, allowed.high)
        return 0.0, float(low < high), lambda p: low + (high - low) * p
    if isinstance(distribution, Beta):
        ends = np.clip([allowed.low, allowed.high], 0, 1)
        if ends[0] <= PROPENSITY.low and ends[1] == 1:  # nothing is cut off
            start, end = 0.0, 1.0
        else:
            start, end = _special().betainc(distribution.a, distribution.b, ends)
        return start, end, lambda p: _special().betaincinv(distribution.a, distribution.b, p)
    if isinstance(distribution, Lognormal):
        variance = math.log1p((distribution.sd / distribution.mean) ** 2)
        low, high = (math.log(max(end, _NEARLY_ZERO)) for end in (allowed.low, allowed.high))
        start, end, inverse = _normal_window(math.log(distribution.mean) - variance / 2, math.sqrt(variance), low, high)
        return start, end, lambda p: np.exp(inverse(p))
    assert isinstance(distribution, Normal)
    return _normal_window(distribution.mean, distribution.sd, allowed.low, allowed.high)


def _normal_window(mean: float, sd: float, low: float, high: float) -> tuple[float, float, Quantile]:
    """Return `_window` for a normal distribution that is allowed from `low` to `high`."""
    scale = -sd if low > mean else sd  # mirrored, so as to work in the lower tail, where probabilities keep digits
    start, end = (math.erfc((mean - x) / scale / math.sqrt(2)) / 2 for x in (low, high))
    return start, end, lambda p: mean + scale * _special().ndtri(p)


@cache
def _special() -> ModuleType:
    """Return scipy.special, imported at first use: it is slow to import, and checking a file needs no draws."""
    return import_module("scipy.special")
