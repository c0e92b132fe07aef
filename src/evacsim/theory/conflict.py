"""Appendix B: the long lapses at a narrow door, as three people blocking each other at the cell before it."""

import math

import numpy as np

from evacsim.scenario.distributions import PROPENSITY, quantile_function
from evacsim.scenario.schema import Model
from evacsim.scenario.values import AnyDistribution

_NODES = 72  # of the Gauss-Legendre rule, for each of the three propensities
_GAINS = (1.0, math.sqrt(5) - 2, math.sqrt(5) - 2)  # in attractiveness, from behind that cell and from each side


def conflict_law(propensity: AnyDistribution, model: Model, lapses: np.ndarray) -> np.ndarray:
    """Return P(lapse = n) for each n, in steps: the mean of (1 - s)^(n-1)·s over the three propensities.

    s is the chance that exactly two of them stay. Unlike the paper's estimate, nothing is approximated after that.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    root = (nodes + 1) / 2  # the quantile is its sixth power, which crowds the nodes where Π is small
    values, weights = quantile_function(propensity, PROPENSITY)(root**6), 3 * root**5 * weights
    own = values ** (model.impatience / model.noise)
    pulls = np.exp(np.array(_GAINS)[:, None] / model.noise)
    stays = values / (1 + pulls) + (1 - values) * own / (own + pulls)  # by person and propensity
    a, b, c = np.ix_(*stays)
    resolved = a * b * (1 - c) + a * (1 - b) * c + (1 - a) * b * c
    mass = np.einsum("i,j,k", weights, weights, weights) * resolved
    waiting = np.log1p(-resolved)
    return np.array([(mass * np.exp((n - 1) * waiting)).sum() for n in lapses])


def conflict_exponent(propensity: AnyDistribution, model: Model, lapse: float) -> float:
    """Return the exponent with which `conflict_law` falls round a lapse in steps: its slope on log-log axes."""
    before, after = conflict_law(propensity, model, lapse * np.array([1 / 1.1, 1.1]))
    if not after > 0:
        return math.inf
    return math.log(before / after) / math.log(1.21)  # the two lapses differ by a factor of 1.1²
