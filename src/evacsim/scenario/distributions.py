"""Truncated distributions, sampled through their quantiles so that a draw depends on one uniform number alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np

from evacsim.scenario.limits import MAX_SECONDS
from evacsim.scenario.values import Beta, Law, Lognormal, Normal, Uniform

Quantile = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Range:
    """What a key allows."""

    low: float
    high: float
    words: str = ""

    def __str__(self) -> str:
        return self.words or f"between {self.low:g} and {self.high:g}"


PROPENSITY = Range(1e-30, 1.0, "above 0 and at most 1")
DELAY = Range(0.0, MAX_SECONDS)


def fixed_value(law: Law) -> float | None:
    """The one value of a law without spread, else None."""
    if isinstance(law, Normal | Lognormal):
        return law.mean if law.sd <= 1e-15 * abs(law.mean) else None
    if isinstance(law, Uniform):
        return law.low if law.low == law.high else None
    return None if isinstance(law, Beta) else law


def quantile_function(law: Law, allowed: Range) -> Quantile:
    """Maps uniform numbers in (0, 1) to draws of `law` truncated to `allowed`. Raises ValueError if nothing is left."""
    value = fixed_value(law)
    if value is not None:
        if not allowed.low <= value <= allowed.high:
            raise ValueError(f"must be {allowed}, not {value:g}")
        return lambda u: np.full(u.shape, value)
    start, end, inverse = _window(law, allowed)
    if not abs(end - start) > 1e-12:
        raise ValueError(f"this distribution gives next to no values {allowed}; move it into that range")
    return lambda u: np.minimum(np.maximum(inverse(start + (end - start) * u), allowed.low), allowed.high)


def share_allowed(law: Law, allowed: Range) -> float:
    """How much of a valid law is left after truncation."""
    if fixed_value(law) is not None:
        return 1.0
    if isinstance(law, Uniform):
        return (min(law.high, allowed.high) - max(law.low, allowed.low)) / (law.high - law.low)
    start, end, _ = _window(law, allowed)
    return abs(end - start)


def mean_and_sd(law: Law, allowed: Range) -> tuple[float, float]:
    """The moments of the truncated law."""
    values = quantile_function(law, allowed)((np.arange(4096) + 0.5) / 4096)
    return float(values.mean()), float(values.std())


def _window(law: Law, allowed: Range) -> tuple[float, float, Quantile]:
    """The probabilities at the two ends of the allowed range, and the map from probabilities back to values."""
    if isinstance(law, Uniform):
        low, high = max(law.low, allowed.low), min(law.high, allowed.high)
        return 0.0, float(low < high), lambda p: low + (high - low) * p
    if isinstance(law, Beta):
        ends = np.clip([allowed.low, allowed.high], 0, 1)
        start, end = (
            (0.0, 1.0) if ends[0] <= PROPENSITY.low and ends[1] == 1 else _special().betainc(law.a, law.b, ends)
        )
        return start, end, lambda p: _special().betaincinv(law.a, law.b, p)
    if isinstance(law, Lognormal):
        variance = math.log1p((law.sd / law.mean) ** 2)
        low, high = (math.log(max(end, 1e-300)) for end in (allowed.low, allowed.high))
        start, end, inverse = _normal_window(math.log(law.mean) - variance / 2, math.sqrt(variance), low, high)
        return start, end, lambda p: np.exp(inverse(p))
    assert isinstance(law, Normal)
    return _normal_window(law.mean, law.sd, allowed.low, allowed.high)


def _normal_window(mean: float, sd: float, low: float, high: float) -> tuple[float, float, Quantile]:
    scale = -sd if low > mean else sd  # mirrored, so as to work in the lower tail, where probabilities keep digits
    start, end = (math.erfc((mean - x) / scale / math.sqrt(2)) / 2 for x in (low, high))
    return start, end, lambda p: mean + scale * _special().ndtri(p)


@cache
def _special() -> ModuleType:
    """scipy.special is slow to import, and checking a file needs no draws."""
    return import_module("scipy.special")
