"""The crowd's outline, set against a half ellipse and against its straight-sided rivals."""

from dataclasses import dataclass

import numpy as np

from evacsim.geometry.grid.plan import Plan
from evacsim.theory.patterns import half_ellipse

_LEAST_OVERLAP = 0.9  # of a crowd that counts as a half ellipse


@dataclass(frozen=True)
class Outline:
    """The half ellipse's half-axes in cells and its overlap with the crowd, and the overlap of the best trapezoid."""

    wide: float
    deep: float
    overlap: float
    trapezoid_overlap: float

    @property
    def is_half_ellipse(self) -> bool:
        """Whether the half ellipse fits well, and better than any trapezoid."""
        return self.overlap >= _LEAST_OVERLAP and self.overlap > self.trapezoid_overlap


def outline(plan: Plan, taken: np.ndarray) -> Outline:
    """Return the outline of the cells that are `taken` before a south door.

    Each shape is given the crowd's second moments.
    """
    rival = max(_trapezoid_overlap(plan, taken, top) for top in np.linspace(0, 1, 21))
    return Outline(*half_ellipse(plan, taken), rival)


def _trapezoid_overlap(plan: Plan, taken: np.ndarray, top: float) -> float:
    """Return the cells that the crowd shares with a trapezoid on the south wall, over those that either has.

    `top` is the far side over the base: 0 is a triangle, and 1 a rectangle.
    """
    y, x = np.indices(taken.shape)
    across, depth = x - plan.doors[0].safe_point[0], y - 0.5
    half_base = np.sqrt(np.mean(np.square(across), where=taken) * 6 / (1 + top**2))
    height = np.sqrt(np.mean(np.square(depth), where=taken) * 6 * (1 + top) / (1 + 3 * top))
    half_width = half_base * (1 - (1 - top) * depth / height)
    trapezoid = (depth <= height) & (np.abs(across) <= half_width) & plan.floor
    return float((trapezoid & taken).sum() / (trapezoid | taken).sum())
