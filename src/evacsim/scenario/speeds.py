"""Walking speeds on the level: what a distribution may give, and the named profiles."""

import numpy as np

from evacsim.scenario.distributions import Quantile, Range, even_shares, fixed_value, quantile_function
from evacsim.scenario.values import AnyDistribution, Lognormal, Normal

SPEED = Range(0.1, 2.0, "between 0.1 and 2 m/s")
_SLOWEST_TAIL_M_S = 0.5
_MEAN_POINTS = 512

Profile = tuple[tuple[float, float, float], ...]
"""Uniform ranges of speed, each with its weight: (weight, low, high)."""

# RiMEA's ages (normal, mean 50, sd 20) by decade from 20 to 70, with Weidmann's mean speed at each. The range is
# 32% to either side, which gives his sd of 0.3 m/s at 20.
_AGES = ((0.33, 1.62), (0.61, 1.54), (0.88, 1.48), (1.0, 1.41), (0.88, 1.27), (0.61, 1.07))
_SLOWEST_OF_MEAN, _FASTEST_OF_MEAN = 0.68, 1.32
_IMO_UNDER_30 = ((7, 0.93, 1.55), (7, 1.11, 1.85))
PROFILES: dict[str, Profile] = {
    "adults": tuple(
        (weight, _SLOWEST_OF_MEAN * mean, min(_FASTEST_OF_MEAN * mean, SPEED.high)) for weight, mean in _AGES
    ),
    "children": ((1, 0.6, 1.2),),  # FDS+Evac's
    "elderly": ((1, 0.5, 1.1),),  # FDS+Evac's
    "impaired": ((1, 0.46, 0.76),),  # RiMEA's
    "imo-crew": _IMO_UNDER_30,
    "imo-passengers": (  # women, then men, of each group
        *_IMO_UNDER_30,
        *((7, 0.71, 1.19), (7, 0.97, 1.62)),
        *((16, 0.56, 0.94), (16, 0.84, 1.40)),
        *((10, 0.43, 0.71), (10, 0.64, 1.06)),
        *((10, 0.37, 0.61), (10, 0.55, 0.91)),
    ),
}


def speed_range(distribution: AnyDistribution) -> Range:
    """Return the speeds that a distribution may give, in m/s.

    One with open tails is kept within 0.5 to 2 m/s; for slow people, from half its mean.
    """
    if isinstance(distribution, Normal | Lognormal) and fixed_value(distribution) is None:
        return Range(max(min(_SLOWEST_TAIL_M_S, distribution.mean / 2), SPEED.low), SPEED.high)
    return SPEED


def speed_quantile(speed: AnyDistribution | str) -> Quantile:
    """Return the map from uniform numbers to speeds in m/s, for a distribution or a profile's name.

    Raises ValueError for a distribution that gives none.
    """
    if not isinstance(speed, str):
        return quantile_function(speed, speed_range(speed))
    weights, lows, highs = np.array(PROFILES[speed]).T
    edges = np.unique(np.r_[lows, highs])
    below_in_range = np.clip((edges[:, None] - lows) / (highs - lows), 0, 1)  # by edge and range
    share_below = (below_in_range * weights).sum(axis=1) / weights.sum()
    return lambda u: np.interp(u, share_below, edges)


def mean_speed(speed: AnyDistribution | str) -> float:
    """Return the mean speed of a distribution or a named profile, in m/s."""
    return float(speed_quantile(speed)(even_shares(_MEAN_POINTS)).mean())
