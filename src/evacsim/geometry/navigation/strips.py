"""Strips of places that take no room on a floor: a stair, the landing between two flights, and a deep doorway."""

import math
from dataclasses import dataclass, replace

import numpy as np

from evacsim.geometry.building.parts import CELL_M, lane_offsets
from evacsim.geometry.building.ways import Face

_LANDING_INSET_M = 0.1  # a landing is shown this far before its flights


@dataclass(frozen=True, eq=False)
class Strip:
    """A rectangle of places, row by row from its start.

    `points` are across and along the strip, and `shown` are on the plan.
    """

    lanes: int
    row_m: float
    points: np.ndarray
    shown: np.ndarray
    progress: np.ndarray  # from 0 at its start to 1 at its end
    links: np.ndarray
    lane_m: float


def stair_strip(top: Face, bottom: Face, width_m: float, length_m: float) -> Strip:
    """Return the strip of a flight.

    On the plan it is shown going out from the top and back to the bottom, as far as its length allows.
    """
    direct_m = float(np.hypot(*(top.middle - bottom.middle)))
    bulge_m = math.sqrt(max(length_m**2 - direct_m**2, 0)) / 2
    return _strip(top, bottom, width_m, length_m, bulge_m=bulge_m)


def landing_strip(foot: Face, head: Face, width_m: float) -> Strip:
    """Return the strip from the foot of one flight to the head of the next one down."""
    length_m = max(float(np.hypot(*(foot.middle - head.middle))), CELL_M)
    return _strip(foot, head, width_m, length_m, inset_m=_LANDING_INSET_M)


def doorway_strip(near: Face, far: Face, width_m: float, depth_m: float) -> Strip:
    """Return the strip of a doorway through a thick wall."""
    strip = _strip(near, far, width_m, depth_m)
    first, last = (np.tile(face.lanes, (len(strip.points) // strip.lanes, 1)) for face in (near, far))
    return replace(strip, shown=first + (last - first) * strip.progress[:, None])


def _strip(
    start: Face, end: Face, width_m: float, length_m: float, *, bulge_m: float = 0.0, inset_m: float = 0.0
) -> Strip:
    """Return a strip with a place for each cell of its area, each linked to its eight neighbours.

    On the plan its ends lie `inset_m` before the faces, and its middle is pushed `bulge_m` out behind the first.
    """
    across = lane_offsets(width_m)
    lanes = len(across)
    rows = max(round(length_m * width_m / CELL_M**2 / lanes), 1)
    progress, offset = np.repeat((np.arange(rows) + 0.5) / rows, lanes), np.tile(across, rows)
    first, last = (
        face.middle + face.inward * inset_m + offset[:, None] * np.array([face.inward[1], -face.inward[0]])
        for face in (start, end)
    )
    shown = first + (last - first) * progress[:, None]
    shown -= start.inward * (bulge_m * (1 - np.abs(2 * progress - 1)))[:, None]
    grid = np.arange(rows * lanes).reshape(rows, lanes)
    neighbours = [
        (grid[:, :-1], grid[:, 1:]),
        (grid[:-1], grid[1:]),
        (grid[:-1, :-1], grid[1:, 1:]),
        (grid[:-1, 1:], grid[1:, :-1]),
    ]
    links = np.concatenate([np.column_stack([starts.ravel(), ends.ravel()]) for starts, ends in neighbours])
    points = np.column_stack([offset, progress * length_m])
    return Strip(lanes, length_m / rows, points, shown, progress, links, width_m / lanes)
