"""Appendix A: the law of a sum of lapses whose tail has 2 < α ≤ 3, so that they have a mean but no variance."""

import math
from typing import Any

import numpy as np

NEAR_THREE = 2.9
_LONG_LAPSES = 30  # in a sum, on average
_DRAWS = 100_000


def stable_scale(alpha: float, amplitude: float, terms: float) -> float:
    """The paper's γ_N for p(t) = amplitude·t^-alpha. It diverges as α nears 3."""
    index = alpha - 1
    return (math.pi * amplitude * terms / (2 * index * math.sin(math.pi * index / 2) * math.gamma(index))) ** (
        1 / index
    )


def sum_law(alpha: float, amplitude: float, mean: float, terms: float, *, xmin: float, body_square: float = 0) -> Any:
    """A frozen scipy distribution for the sum of so many lapses, whose tail starts at `xmin`.

    Below α = 2.9 it is the paper's stable law. The paper's δ_N is its location in Nolan's parameterisation 0; in
    scipy's default, parameterisation 1, that is just N·mean. At α = 3 the formula is singular, and near 3 it is far
    too wide for any real N. There the longest lapses are drawn one by one, and the rest summed as a normal law;
    `body_square` is what lapses below `xmin` add to the mean square.
    """
    from scipy import stats

    if not 2 < alpha <= 3:
        raise ValueError("the stable law needs 2 < α ≤ 3: for α ≤ 2 no mean exists, and above 3 the sum is normal")
    if alpha < NEAR_THREE:
        law = type(stats.levy_stable)(name="levy_stable")  # the shared instance's parameterisation is a global setting
        return law(alpha - 1, 1.0, loc=terms * mean, scale=stable_scale(alpha, amplitude, terms))
    index, rng = alpha - 1, np.random.default_rng(0)
    cut = max(xmin, (terms * amplitude / index / _LONG_LAPSES) ** (1 / index))
    chance, reach, power = min(amplitude * cut**-index / index, 1.0), math.log(cut / xmin), 3 - alpha
    square = body_square + amplitude * xmin**power * (math.expm1(power * reach) / power if power else reach)
    short_mean = (mean - chance * cut * index / (index - 1)) / max(1 - chance, 1e-9)
    short_variance = max(square / max(1 - chance, 1e-9) - short_mean**2, 0)
    long = rng.binomial(round(terms), chance, _DRAWS)
    sums = np.bincount(np.repeat(np.arange(_DRAWS), long), cut * (1 + rng.pareto(index, long.sum())), _DRAWS)
    short_sums = rng.normal((terms - long) * short_mean, np.sqrt(np.maximum(terms - long, 0) * short_variance))
    return stats.rv_histogram((np.ones(2000), np.quantile(sums + short_sums, np.linspace(0, 1, 2001))), density=False)
