"""Patterns in a snapshot of the crowd: domains of propensity, its cooperative rim, and its outline."""

import math

import numpy as np
from scipy.ndimage import uniform_filter

from evacsim.engine.results import Snapshot
from evacsim.geometry.building.parts import Building
from evacsim.geometry.grid.plan import Plan

_BULK_SIDE, _BULK_TAKEN = 7, 0.8  # the square of cells round someone in the bulk, and the share of it that is taken
_FRINGE_SIDE, _FRINGE_FREE = 5, 0.3  # the square round someone at the fringe, and the share of it that is free floor
_EXIT_ZONE_CELLS = 4
_FEWEST_IN_BULK = 50  # people, for a correlation
_ALIKE_SD = 1e-6  # propensities that differ less have no pattern


def propensity_map(plan: Plan | Building, snapshot: Snapshot) -> np.ndarray:
    """Return the propensities as an image indexed [y, x], with NaN where no one stands."""
    image = np.full((plan.height, plan.width), np.nan)
    image[snapshot.y, snapshot.x] = snapshot.propensity
    return image


def bulk(image: np.ndarray) -> np.ndarray:
    """Return a mask of the people deep in the crowd: over four fifths of the cells within three of them are taken."""
    taken = np.isfinite(image)
    share_taken = uniform_filter(taken.astype(float), _BULK_SIDE, mode="constant")
    return (share_taken > _BULK_TAKEN) & taken


def correlation_length(image: np.ndarray) -> float | None:
    """Return the distance in cells at which the correlation of propensities in the bulk has fallen to 1/e.

    It is None if the bulk is too small or all alike, or if the correlation never falls so far.
    """
    inner = np.where(bulk(image), image, np.nan)
    if np.isfinite(inner).sum() < _FEWEST_IN_BULK or np.nanstd(inner) < _ALIKE_SD:
        return None
    score = (inner - np.nanmean(inner)) / np.nanstd(inner)
    previous = 1.0
    for distance in range(1, max(score.shape)):
        along_y = score[distance:] * score[:-distance]
        along_x = score[:, distance:] * score[:, :-distance]
        products = np.r_[along_y.ravel(), along_x.ravel()]
        if not np.isfinite(products).any():
            break
        correlation = float(np.nanmean(products))
        if correlation < 1 / math.e:
            return distance - (1 / math.e - correlation) / (previous - correlation)
        previous = correlation
    return None


def zone_propensities(plan: Plan, image: np.ndarray) -> tuple[float, float, float]:
    """Return the mean propensity in the bulk, at the outer fringe, and within four cells of the first exit."""
    y, x = np.indices(image.shape)
    door_x, door_y = np.array(plan.doors[0].cells).mean(axis=0)
    taken = np.isfinite(image)
    share_free = uniform_filter((plan.floor & ~taken).astype(float), _FRINGE_SIDE)
    fringe = taken & (share_free > _FRINGE_FREE)
    near = np.hypot(x - door_x, y - door_y) <= _EXIT_ZONE_CELLS
    inner, outer, at_exit = (float(image[zone & taken].mean()) for zone in (bulk(image) & ~near, fringe & ~near, near))
    return inner, outer, at_exit


def half_ellipse(plan: Plan, taken: np.ndarray) -> tuple[float, float, float]:
    """Fit a half ellipse at a south door to the second moments of the cells that are `taken`.

    Return its half-axes in cells, along the wall and into the room, and its overlap with the crowd: the cells that they
    share, over those that either has.
    """
    y, x = np.indices(taken.shape)
    across, depth = x - plan.doors[0].safe_point[0], y - 0.5
    wide, deep = (2 * math.sqrt(np.mean(np.square(offset), where=taken)) for offset in (across, depth))
    ellipse = ((across / wide) ** 2 + (depth / deep) ** 2 <= 1) & plan.floor
    return wide, deep, float((ellipse & taken).sum() / (ellipse | taken).sum())
