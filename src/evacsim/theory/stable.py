"""Appendix A: the distribution of a sum of lapses whose tail has 2 < α ≤ 3, and so a mean but no variance."""

import math
from typing import Any

import numpy as np

NEAR_THREE = 2.9  # the α from which the sum is drawn, in place of the stable distribution
_LONG_LAPSES = 30  # in a sum, on average
_DRAWS = 100_000
_BINS = 2000  # of equal chance, in which the drawn sums are kept


def stable_scale(alpha: float, amplitude: float, terms: float) -> float:
    """Return the paper's scale γ_N of a sum of lapses with p(t) = amplitude·t^-alpha. It diverges as α nears 3."""
    index = alpha - 1
    divisor = 2 * index * math.sin(math.pi * index / 2) * math.gamma(index)
    return (math.pi * amplitude * terms / divisor) ** (1 / index)


def sum_law(alpha: float, amplitude: float, mean: float, terms: float, *, xmin: float, body_square: float = 0) -> Any:
    """Return a frozen scipy distribution for the sum of so many lapses, whose tail starts at `xmin`.

    Below α = 2.9 it is the paper's stable distribution. The paper's δ_N is its location in Nolan's parameterisation 0;
    in scipy's default, parameterisation 1, that is just N·mean. At α = 3 the formula is singular, and near 3 it is far
    too wide for any real N. There the longest lapses are drawn one by one, and the sum of the rest is taken as normal;
    `body_square` is what lapses below `xmin` add to the mean square.
    """
    from scipy import stats

    if not 2 < alpha <= 3:
        raise ValueError(
            "the stable distribution needs 2 < α ≤ 3: for α ≤ 2 no mean exists, and above 3 the sum is normal"
        )
    if alpha < NEAR_THREE:
        # The shared instance's parameterisation is a global setting.
        stable = type(stats.levy_stable)(name="levy_stable")
        return stable(alpha - 1, 1.0, loc=terms * mean, scale=stable_scale(alpha, amplitude, terms))
    sums = _drawn_sums(alpha, amplitude, mean, terms, xmin, body_square)
    edges = np.quantile(sums, np.linspace(0, 1, _BINS + 1))
    return stats.rv_histogram((np.ones(_BINS), edges), density=False)


def _drawn_sums(
    alpha: float, amplitude: float, mean: float, terms: float, xmin: float, body_square: float
) -> np.ndarray:
    """Draw sums of lapses. Those above a cut are drawn one by one, and the shorter ones as one normal value."""
    index = alpha - 1
    cut = max(xmin, (terms * amplitude / index / _LONG_LAPSES) ** (1 / index))
    long_chance = min(amplitude * cut**-index / index, 1.0)
    short_chance = max(1 - long_chance, 1e-9)

    log_range, power = math.log(cut / xmin), 3 - alpha
    integral = math.expm1(power * log_range) / power if power else log_range  # of u^(2-α), from 1 to cut / xmin
    square = body_square + amplitude * xmin**power * integral
    short_mean = (mean - long_chance * cut * index / (index - 1)) / short_chance
    short_variance = max(square / short_chance - short_mean**2, 0)

    rng = np.random.default_rng(0)
    long_counts = rng.binomial(round(terms), long_chance, _DRAWS)
    long_lapses = cut * (1 + rng.pareto(index, long_counts.sum()))
    long_sums = np.bincount(np.repeat(np.arange(_DRAWS), long_counts), long_lapses, _DRAWS)
    short_counts = terms - long_counts
    short_sums = rng.normal(short_counts * short_mean, np.sqrt(np.maximum(short_counts, 0) * short_variance))
    return long_sums + short_sums
