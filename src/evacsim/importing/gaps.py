"""The gaps of a space: narrows that no one declared as doors."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import Geometry
from shapely.geometry.polygon import orient

from evacsim.geometry.building.model import Face
from evacsim.geometry.building.shapes import polygons_of

NARROWEST_M = 0.34  # no one passes less
WIDEST_M = 6.0  # beyond this, the crowd's own density limits the flow as much
_CORNERS_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class Gap:
    """`walls` counts the ends that are on a wall rather than on furniture."""

    ends: np.ndarray
    width_m: float
    walls: int


def find_gaps(walkable: Geometry, outline: Geometry, faces: list[Face]) -> list[Gap]:
    """A gap runs from a corner that juts into the floor to the wall that faces it, and the circle on it is clear."""
    rings = [
        shapely.get_coordinates(ring)
        for polygon in polygons_of(shapely.simplify(walkable, 0.002))
        for ring in shapely.get_rings(orient(polygon))
    ]
    starts, stops = np.concatenate([ring[:-1] for ring in rings]), np.concatenate([ring[1:] for ring in rings])
    before = np.concatenate([np.roll(ring[:-1], 1, axis=0) for ring in rings])
    arriving, leaving = _unit(starts - before), _unit(stops - starts)
    jutting = np.flatnonzero(arriving[:, 0] * leaving[:, 1] - arriving[:, 1] * leaving[:, 0] < -1e-6)
    if not len(jutting):
        return []
    edges = shapely.STRtree(shapely.linestrings(np.stack([starts, stops], axis=1)))
    found = []
    for corners in np.array_split(jutting, len(jutting) // _CORNERS_AT_ONCE + 1):
        which, edge = edges.query(shapely.box(*(starts[corners] - WIDEST_M).T, *(starts[corners] + WIDEST_M).T))
        corner, run = corners[which], stops[edge] - starts[edge]
        share = _dot(starts[corner] - starts[edge], run) / np.maximum(_dot(run, run), 1e-18)
        ends = np.stack([starts[corner], starts[edge] + run * share.clip(0, 1)[:, None]], axis=1)
        across = ends[:, 1] - ends[:, 0]
        width = np.hypot(*across.T)
        squarely = (_dot(across, arriving[corner]) > -0.02 * width) & (_dot(across, leaving[corner]) < 0.02 * width)
        faces_corner = run[:, 0] * across[:, 1] - run[:, 1] * across[:, 0] < 0
        found.append(ends[squarely & faces_corner & (width > NARROWEST_M) & (width <= WIDEST_M)])
    ends = _clear(np.concatenate(found), walkable, edges, faces)
    if not len(ends):
        return []
    ends = _one_a_narrow(ends)
    walls = shapely.boundary(outline)
    shapely.prepare(walls)
    on_walls = shapely.dwithin(walls, shapely.points(ends), 0.005).sum(axis=1)
    return [
        Gap(pair, round(float(np.hypot(*(pair[1] - pair[0]))), 6), int(count))
        for pair, count in zip(ends, on_walls, strict=True)
    ]


def _clear(ends: np.ndarray, walkable: Geometry, edges: shapely.STRtree, faces: list[Face]) -> np.ndarray:
    """Those that span floor with nothing else as near to their middle, and do not end in a doorway."""
    ends = ends[shapely.contains_xy(walkable, ends.mean(axis=1))]
    if not len(ends):
        return ends
    _, room = edges.query_nearest(shapely.points(ends.mean(axis=1)), return_distance=True, all_matches=False)
    ends = ends[room > 0.499 * np.hypot(*(ends[:, 1] - ends[:, 0]).T)]
    if not faces:
        return ends
    doorways = shapely.STRtree([shapely.LineString(0.97 * face.ends + 0.03 * face.ends[::-1]) for face in faces])
    in_doorway = doorways.query(shapely.points(ends.reshape(-1, 2)), "dwithin", 0.005)[0] // 2
    return np.delete(ends, in_doorway, axis=0)


def _one_a_narrow(ends: np.ndarray) -> np.ndarray:
    """Of gaps that cross, or follow each other closely, as on the two faces of a wall, the narrowest stays."""
    width = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    order = np.argsort(width.round(4), kind="stable")
    ends, width = ends[order], width[order]
    middle, across = ends.mean(axis=1), _unit(ends[:, 1] - ends[:, 0])
    first, second = KDTree(middle).query_pairs(WIDEST_M, output_type="ndarray").T
    apart = middle[second] - middle[first]
    in_line = (np.abs(_dot(across[first], across[second])) > 0.85) & (
        np.abs(_dot(apart, across[first])) < width[second] / 3
    )
    clash = in_line & (np.hypot(*apart.T) < np.maximum(0.75 * width[second], 0.8))
    near = np.flatnonzero(~clash & (np.hypot(*apart.T) < (width[first] + width[second]) / 2))
    lines = shapely.linestrings(0.99 * ends + 0.01 * ends[:, ::-1])
    clash[near] = shapely.intersects(lines[first[near]], lines[second[near]])
    kept = np.ones(len(ends), bool)
    for narrower, wider in sorted(zip(first[clash].tolist(), second[clash].tolist(), strict=True)):
        if kept[narrower]:
            kept[wider] = False
    return ends[kept]


def _dot(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return one[:, 0] * other[:, 0] + one[:, 1] * other[:, 1]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.hypot(*vectors.T), 1e-12)[:, None]
