"""Patterns in a snapshot of the crowd: domains of propensity, its cooperative rim, and its outline."""

import math

import numpy as np
from scipy.ndimage import uniform_filter

from evacsim.engine.results import Snapshot
from evacsim.geometry.building.parts import Building
from evacsim.geometry.grid.plan import Plan


def propensity_map(plan: Plan | Building, snapshot: Snapshot) -> np.ndarray:
    """Propensities indexed [y, x]; NaN where no one stands."""
    image = np.full((plan.height, plan.width), np.nan)
    image[snapshot.y, snapshot.x] = snapshot.propensity
    return image


def bulk(image: np.ndarray) -> np.ndarray:
    """The people deep in the crowd: four fifths of the cells within three of them are taken."""
    return (uniform_filter(np.isfinite(image).astype(float), 7, mode="constant") > 0.8) & np.isfinite(image)


def correlation_length(image: np.ndarray) -> float | None:
    """The distance in cells at which the correlation of propensities in the bulk has fallen to 1/e."""
    inner = np.where(bulk(image), image, np.nan)
    if np.isfinite(inner).sum() < 50 or np.nanstd(inner) < 1e-6:
        return None
    score = (inner - np.nanmean(inner)) / np.nanstd(inner)
    before = 1.0
    for distance in range(1, max(score.shape)):
        products = np.r_[
            (score[distance:] * score[:-distance]).ravel(), (score[:, distance:] * score[:, :-distance]).ravel()
        ]
        if not np.isfinite(products).any():
            break
        now = float(np.nanmean(products))
        if now < 1 / math.e:
            return distance - (1 / math.e - now) / (before - now)
        before = now
    return None


def zone_propensities(plan: Plan, image: np.ndarray) -> tuple[float, float, float]:
    """The mean propensity in the bulk, at the outer fringe, and within four cells of the first exit."""
    y, x = np.indices(image.shape)
    door_x, door_y = np.array(plan.doors[0].cells).mean(axis=0)
    taken = np.isfinite(image)
    fringe = taken & (uniform_filter((plan.floor & ~taken).astype(float), 5) > 0.3)
    near = np.hypot(x - door_x, y - door_y) <= 4
    inner, outer, at_exit = (float(image[zone & taken].mean()) for zone in (bulk(image) & ~near, fringe & ~near, near))
    return inner, outer, at_exit


def half_ellipse(plan: Plan, taken: np.ndarray) -> tuple[float, float, float]:
    """The half-axes of the half ellipse at a south door with the crowd's moments, and its overlap with the crowd."""
    y, x = np.indices(taken.shape)
    across, depth = x - plan.doors[0].safe_point[0], y - 0.5
    wide, deep = (2 * math.sqrt(np.mean(np.square(offset), where=taken)) for offset in (across, depth))
    ellipse = ((across / wide) ** 2 + (depth / deep) ** 2 <= 1) & plan.floor
    return wide, deep, float((ellipse & taken).sum() / (ellipse | taken).sum())
