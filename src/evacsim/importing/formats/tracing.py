"""From pixels to polygons with straight sides and sharp corners."""

import itertools
from typing import Any

import contourpy
import numpy as np
import shapely

from evacsim.geometry.shapes import polygons_of
from evacsim.importing.sketch import area_of

_TOLERANCE = 0.9  # pixels; a slanted edge is a stair of pixels, and a traced corner is cut off
_SHORTEST_FIT = 4  # a side with so many points is fitted without its two ends
_SHORTEST_RING = 12  # a ring with fewer points is left as it is
_SHALLOWEST_CORNER = 0.2  # the sine below which two sides are too nearly parallel to meet at a sure point
_FARTHEST_CORNER = 2  # pixels from the traced one


def traced(values: np.ndarray, pixel_m: float) -> list[shapely.Polygon]:
    """Return the areas in which the values are above ½, in metres and to a fraction of a pixel.

    The picture's lower left corner is (0, 0).
    """
    padded = np.pad(values[::-1].clip(0, 1), 1)
    areas: Any = contourpy.contour_generator(z=padded, fill_type="OuterOffset").filled(0.5, 2)
    polygons = []
    for points, starts in zip(*areas, strict=True):
        shell, *holes = (_straightened(ring) * pixel_m for ring in np.split(points - 0.5, starts[1:-1]))
        polygons += polygons_of(area_of(shapely.Polygon(shell, holes)))
    return polygons


def _straightened(ring: np.ndarray) -> np.ndarray:
    """Return the corners of a traced ring, with straight sides between them.

    Simplifying picks points of the ring, which tilts each side. So the sides are fitted, and meet at the corners.
    """
    if len(ring) < _SHORTEST_RING:
        return ring
    ring = np.roll(ring[:-1], -int(np.hypot(*(ring - ring.mean(axis=0)).T)[:-1].argmax()), axis=0)  # from a corner
    ring = np.vstack([ring, ring[:1]])
    numbered = shapely.LineString(np.column_stack([ring, np.arange(len(ring))]))
    kept = shapely.get_coordinates(numbered.simplify(_TOLERANCE), include_z=True)[:, 2].astype(int)
    if len(kept) < 5:
        return ring
    sides = [_fitted(ring[first : last + 1]) for first, last in itertools.pairwise(kept)]
    return np.array([_corner(ring[at], sides[side - 1], sides[side]) for side, at in enumerate(kept[:-1])])


def _fitted(points: np.ndarray) -> np.ndarray:
    """Return the line that fits some points best, as a point on it and its normal."""
    inner = points[1:-1] if len(points) >= _SHORTEST_FIT else points
    middle = inner.mean(axis=0)
    return np.array([middle, np.linalg.eigh((inner - middle).T @ (inner - middle))[1][:, 0]])


def _corner(near: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Return where two fitted sides meet; or the traced corner `near`, if they meet flatly or far from it."""
    (point, normal), (next_point, next_normal) = before, after
    normals = np.array([normal, next_normal])
    if abs(np.linalg.det(normals)) < _SHALLOWEST_CORNER:
        return near
    meeting = np.linalg.solve(normals, [point @ normal, next_point @ next_normal])
    return meeting if np.hypot(*(meeting - near)) < _FARTHEST_CORNER else near
