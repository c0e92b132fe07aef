"""A lattice fitted to a piece of floor: along its walls, and stretched to a whole number of cells.

So a building has the same places however it is shifted or turned.
"""

import numpy as np
import shapely
from shapely import Polygon

from evacsim.geometry.building.parts import CELL_M

_POINTS_AT_ONCE = 1_000_000


def lattice_points(piece: Polygon) -> tuple[np.ndarray, float]:
    """The centres of the cells that lie in the piece, and the width of a lane along its longer side."""
    corners = shapely.get_coordinates(piece.exterior)
    along = _main_direction(piece)
    frame = np.array([along, [-along[1], along[0]]])
    local = _turned(corners - corners[0], frame)
    low, size = local.min(axis=0), np.ptp(local, axis=0)
    counts = _counts(size.round(4))
    columns, rows = (low[axis] + (np.arange(counts[axis]) + 0.5) * size[axis] / counts[axis] for axis in (0, 1))
    shapely.prepare(piece)
    found = []
    for band in np.array_split(rows, counts.prod() // _POINTS_AT_ONCE + 1):
        points = corners[0] + _turned(np.stack(np.meshgrid(columns, band), axis=-1).reshape(-1, 2), frame.T)
        found.append(points[shapely.contains_xy(piece, points)])
    return np.concatenate(found), float(size.min() / counts[size.round(4).argmin()])


def _counts(size: np.ndarray) -> np.ndarray:
    """Cells along each side. Lanes that come out narrow get longer cells, which keeps their area."""
    short, long = sorted(size)
    lanes = max(int(short / CELL_M + (0.72 if short > 2 * CELL_M else 0.62)), 1)
    cell_m = CELL_M**2 / min(max(short / lanes, 0.38), CELL_M) if lanes > 1 else CELL_M
    rows = max(int(long / cell_m + 0.52), 1)
    return np.array([lanes, rows] if size[0] <= size[1] else [rows, lanes])


def _turned(points: np.ndarray, frame: np.ndarray) -> np.ndarray:
    """A matrix product, spelt out: BLAS rounds differently from one processor to the next."""
    return points[:, :1] * frame[:, 0] + points[:, 1:] * frame[:, 1]


def _main_direction(piece: Polygon) -> np.ndarray:
    """The direction of the edge that most wall runs along or square to."""
    runs = np.concatenate([np.diff(shapely.get_coordinates(ring), axis=0) for ring in shapely.get_rings(piece)])
    lengths = np.hypot(*runs.T)
    runs, lengths = runs[lengths > 0] / lengths[lengths > 0, None], lengths[lengths > 0]
    longest = runs[np.argsort(-lengths.round(4), kind="stable")[:16]]
    skew = np.abs(_turned(runs, longest))
    support = (((skew < 0.02) | (skew > 0.9998)) * lengths[:, None]).sum(axis=0)
    return longest[support.round(3).argmax()]
