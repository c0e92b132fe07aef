"""The mean-field potential V(Π) of a crowd in which everyone has z neighbours and the same Π⁰.

The averaged contagion equation is τ·dΠ/dt = -V′(Π) = f(Π⁰) - f(Π) - z·J·(1 - Π), with f(Π) = tan(π(Π - ½)).
Roots are found in ψ = f(Π), which keeps its digits where Π is near 0 or 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import brentq

Regime = Literal["no_contagion", "calm", "calm_stable", "metastable", "competitive"]
_BELOW_ONE = 1 - 1e-16  # V diverges at Π = 1


def psi_of(propensity: float) -> float:
    """Return ψ = f(Π), which stretches propensities from (0, 1) over all numbers."""
    return math.tan(math.pi * (propensity - 0.5))


def _rivalry(psi: float) -> float:
    """Return 1 - Π for a value of ψ."""
    return math.atan2(1, psi) / math.pi


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    """Return the zero of a function that changes its sign between `low` and `high`."""
    return float(brentq(function, low, high, xtol=1e-14, maxiter=1000))


@dataclass(frozen=True)
class Point:
    """A stationary point of the potential."""

    propensity: float
    potential: float


@dataclass(frozen=True)
class MeanField:
    """The potential of a crowd with one intrinsic propensity, at one contagion strength."""

    intrinsic: float  # Π⁰
    strength: float  # J
    neighbours: int = 4  # z

    def potential(self, propensity: np.ndarray) -> np.ndarray:
        """Return V(Π) = F(Π) - Π·f(Π⁰) + z·J·(Π - Π²/2), where F′ = f."""
        primitive = -np.log(np.sin(np.pi * propensity)) / np.pi
        coupling = self.neighbours * self.strength
        return primitive - propensity * psi_of(self.intrinsic) + coupling * (propensity - propensity**2 / 2)

    def stationary_points(self) -> list[Point]:
        """Return, from low Π to high, one minimum; or a minimum, the barrier's top and another minimum."""
        rest, coupling = psi_of(self.intrinsic), self.neighbours * self.strength

        def slope(psi: float) -> float:
            return psi - rest + coupling * _rivalry(psi)

        reach = 2 * (abs(rest) + coupling + 1)
        bend = math.sqrt(max(coupling / math.pi - 1, 0))  # V″ changes sign at ψ = ±bend
        if slope(-bend) > 0 > slope(bend):
            brackets = [(-reach, -bend), (-bend, bend), (bend, reach)]
        else:
            brackets = [(-reach, reach)]
        propensities = [min(_rivalry(-_root(slope, *bracket)), _BELOW_ONE) for bracket in brackets]
        return [Point(value, float(self.potential(np.array(value)))) for value in propensities]

    def bistable_range(self) -> tuple[float, float] | None:
        """Return the strengths between which V has two minima, or None if it never has. At each end V′ = V″ = 0."""
        rest = psi_of(self.intrinsic)
        if rest <= math.pi / 2 or self.intrinsic == 1:
            return None

        def mismatch(psi: float) -> float:
            return psi + math.pi * (1 + psi**2) * _rivalry(psi) - rest

        low, high = (math.pi * (1 + _root(mismatch, 0, end) ** 2) / self.neighbours for end in (-rest - 1, rest))
        return low, high

    def equal_depth_strength(self) -> float | None:
        """Return the strength at which the two minima are equally deep, or None if there are never two.

        At z·J = 2·f(Π⁰), V is symmetric about Π = ½.
        """
        if not self.bistable_range():
            return None
        return 2 * psi_of(self.intrinsic) / self.neighbours

    def ising(self) -> tuple[float, float] | None:
        """Return the field and the coupling of the matching Ising model, or None if V has one minimum.

        The field is h = (V↓ - V↑)/2, where ↓ is the deeper minimum, and the coupling is J·(Π↑ - Π↓)²/4.
        """
        points = self.stationary_points()
        if len(points) == 1:
            return None
        low, _, high = points
        field = -abs(low.potential - high.potential) / 2
        coupling = self.strength / 4 * (high.propensity - low.propensity) ** 2
        return field, coupling

    def temperature(self, propensity: float, memory: float) -> float:
        """Return the paper's lower bound on the effective temperature at a mean propensity: 2·J²·Π·(1 - Π) / τ."""
        return 2 * self.strength**2 / memory * propensity * (1 - propensity)

    def regime(self) -> Regime:
        """Return the name of the potential's shape.

        With one minimum it is `calm` or `competitive`. With two it is `metastable` if the competitive one is the
        deeper, and otherwise `calm_stable`.
        """
        points = self.stationary_points()
        if self.strength == 0:
            return "no_contagion"
        if len(points) == 1:
            return "calm" if points[0].propensity >= 0.5 else "competitive"
        competitive, _, calm = points
        return "calm_stable" if calm.potential <= competitive.potential else "metastable"
