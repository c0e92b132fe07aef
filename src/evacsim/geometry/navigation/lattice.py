"""A lattice fitted to a piece of floor: along its walls, and stretched to a whole number of cells.

So a building has the same places however it is shifted or turned.
"""

import numpy as np
import shapely
from shapely import Polygon

from evacsim.geometry.building.parts import CELL_M

_POINTS_AT_ONCE = 1_000_000

NARROWEST_LANE_M = 0.38
"""A narrower lane counts as being this wide."""

# What is added to a side's length in cells before it is rounded down. So a second lane needs 0.69 m, a third 1.14 m.
_SECOND_LANE_ROUNDING = 0.62
_FURTHER_LANE_ROUNDING = 0.72
_ROW_ROUNDING = 0.52

_DIRECTIONS_TRIED = 16  # those of the longest edges
_SQUARE, _PARALLEL = 0.02, 0.9998  # the cosines of about a degree off square, and off parallel


def lattice_points(piece: Polygon) -> tuple[np.ndarray, float]:
    """Return the centres of the cells that lie in a piece, and the width in metres of a lane along its longer side."""
    corners = shapely.get_coordinates(piece.exterior)
    along = _main_direction(piece)
    frame = np.array([along, [-along[1], along[0]]])
    local = _turned(corners - corners[0], frame)
    low, size = local.min(axis=0), np.ptp(local, axis=0)
    counts = _counts(size.round(4))
    columns, rows = (low[axis] + (np.arange(counts[axis]) + 0.5) * size[axis] / counts[axis] for axis in (0, 1))
    shapely.prepare(piece)
    centres = []
    for band in np.array_split(rows, counts.prod() // _POINTS_AT_ONCE + 1):
        points = corners[0] + _turned(np.stack(np.meshgrid(columns, band), axis=-1).reshape(-1, 2), frame.T)
        centres.append(points[shapely.contains_xy(piece, points)])
    return np.concatenate(centres), float(size.min() / counts[size.round(4).argmin()])


def _counts(size: np.ndarray) -> np.ndarray:
    """Return the number of cells along each side. Lanes that come out narrow get longer cells, to keep their area."""
    short_m, long_m = sorted(size)
    lanes = _lane_count(short_m)
    row_m = CELL_M
    if lanes > 1:
        lane_m = min(max(short_m / lanes, NARROWEST_LANE_M), CELL_M)
        row_m = CELL_M**2 / lane_m
    rows = max(int(long_m / row_m + _ROW_ROUNDING), 1)
    return np.array([lanes, rows] if size[0] <= size[1] else [rows, lanes])


def _lane_count(width_m: float) -> int:
    """Return how many people walk abreast in a width; at least one."""
    rounding = _FURTHER_LANE_ROUNDING if width_m > 2 * CELL_M else _SECOND_LANE_ROUNDING
    return max(int(width_m / CELL_M + rounding), 1)


def _turned(points: np.ndarray, frame: np.ndarray) -> np.ndarray:
    """Return each point's coordinates along the rows of a frame.

    It is a matrix product, spelt out: BLAS rounds differently from one processor to the next.
    """
    return points[:, :1] * frame[:, 0] + points[:, 1:] * frame[:, 1]


def _main_direction(piece: Polygon) -> np.ndarray:
    """Return the direction of the edge that most wall runs along or square to."""
    runs = np.concatenate([np.diff(shapely.get_coordinates(ring), axis=0) for ring in shapely.get_rings(piece)])
    lengths = np.hypot(*runs.T)
    runs, lengths = runs[lengths > 0] / lengths[lengths > 0, None], lengths[lengths > 0]
    longest = runs[np.argsort(-lengths.round(4), kind="stable")[:_DIRECTIONS_TRIED]]
    skew = np.abs(_turned(runs, longest))
    support = (((skew < _SQUARE) | (skew > _PARALLEL)) * lengths[:, None]).sum(axis=0)
    return longest[support.round(3).argmax()]
