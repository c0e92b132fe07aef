"""The edges of a storey's walkable floor: its walls and furniture, with the openings cut out.

They are the same whether the storey was drawn as spaces with doors, or as one shape.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry
from shapely.geometry.polygon import orient

from evacsim.geometry.building.parts import SpaceShape
from evacsim.geometry.building.ways import Face
from evacsim.geometry.shapes import polygons_of
from evacsim.geometry.vectors import (
    cross,
    distance_to,
    dot,
    left_of,
    length,
    point_along,
    run_of,
    share_along,
    unit,
)

TOUCHING_M = 0.005
"""The distance up to which a point lies on a wall."""
NO_CORNER = -1
_SMOOTHING_M = 0.002
_THRESHOLD_DEPTH_M = 0.03  # how far a wall may lie from an opening's line, and be cut by it
_ALONG_AN_OPENING = 0.7  # the least cosine between such a wall and the line
_LONGEST_PILLAR_M = 3.0
_BULGE_MARGIN = 1.5  # a curved wall may lie so many times as far from an opening's line as its lanes do
_PARALLEL = 1e-9  # the cross product below which a ray misses a segment
_SHARE_ROUNDING = 1e-6  # a ray that passes a segment's end by this share of its length meets it
_STRAIGHT = 1e-6  # the sine up to which a wall goes straight on


@dataclass(frozen=True, eq=False)
class WallLines:
    """Straight `edges`, each with the floor on its left, and the corners of theirs that jut into the floor.

    An edge is furniture or else `is_wall`; a wall that is more than a pillar `is_partition`. The side of an opening is
    a jutting corner too. `corner_runs` are the two ways that the edges go from a corner, and `corner_at` has the
    corner at each end of an edge. `thresholds` are the lines of the declared openings.
    """

    edges: np.ndarray
    is_wall: np.ndarray
    is_partition: np.ndarray
    corners: np.ndarray
    corner_runs: np.ndarray
    corner_at: np.ndarray
    thresholds: np.ndarray
    floor: Sequence[Geometry]

    @cached_property
    def tree(self) -> shapely.STRtree:
        """A spatial index of the edges."""
        return shapely.STRtree(shapely.linestrings(self.edges))

    @cached_property
    def _floor_tree(self) -> shapely.STRtree:
        """A spatial index of the spaces and doorways in `floor`."""
        return shapely.STRtree(self.floor)

    def floor_near(self, area: Geometry) -> np.ndarray:
        """Return the spaces and doorways that an area reaches into."""
        return self._floor_tree.geometries[np.sort(self._floor_tree.query(area, "intersects"))]

    def is_on_floor(self, points: np.ndarray) -> np.ndarray:
        """Return whether each point lies on the walkable floor, or on its edge."""
        point, part = self._floor_tree.query(boxes_round(points, TOUCHING_M))
        parts = self._floor_tree.geometries[part]
        shapely.prepare(parts)
        is_inside = shapely.dwithin(parts, shapely.points(points[point]), TOUCHING_M)
        return np.bincount(point[is_inside], minlength=len(points)) > 0

    def touches(self, points: np.ndarray, among: np.ndarray) -> np.ndarray:
        """Return whether each point lies on one of the edges for which `among` is true."""
        point, edge = self.tree.query(boxes_round(points, TOUCHING_M))
        is_on = among[edge] & (distance_to(points[point], self.edges[edge]) <= TOUCHING_M)
        return np.bincount(point[is_on], minlength=len(points)) > 0


def boxes_round(points: np.ndarray, reach_m: np.ndarray | float) -> np.ndarray:
    """Return a square round each point, to look up in a tree what lies within reach of it."""
    x, y = points.T
    return shapely.box(x - reach_m, y - reach_m, x + reach_m, y + reach_m)


def free_reach(segments: np.ndarray, points: np.ndarray, directions: np.ndarray, most_m: float) -> np.ndarray:
    """Return how far a ray goes from each point before it meets a segment; infinite if further than `most_m`."""
    rays = shapely.linestrings(np.stack([points, points + directions * most_m], axis=1))
    ray, met = shapely.STRtree(shapely.linestrings(segments)).query(rays)
    run, offset = run_of(segments[met]), segments[met, 0] - points[ray]
    slant = cross(directions[ray], run)
    slant[np.abs(slant) < _PARALLEL] = np.nan
    distance, share = cross(offset, run) / slant, cross(offset, directions[ray]) / slant
    hits = (distance > 0) & (distance <= most_m) & (share >= -_SHARE_ROUNDING) & (share <= 1 + _SHARE_ROUNDING)
    reach = np.full(len(points), np.inf)
    np.minimum.at(reach, ray[hits], distance[hits])
    return reach


def wall_lines(spaces: Mapping[int, SpaceShape], openings: Sequence[Sequence[Face]]) -> WallLines:
    """Return the edges of a storey. An opening has two faces if it is a door, and otherwise one."""
    faces_of = defaultdict(list)
    for faces in openings:
        for face in faces:
            faces_of[face.space].append(face)
    parts = [_space_edges(space, faces_of[index]) for index, space in spaces.items()]
    edges, is_wall, is_partition = (np.concatenate(column) for column in zip(*parts, strict=True))
    owner = np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])
    corners, corner_runs, corner_at = _jutting_corners(edges, owner)
    thick = [faces for faces in openings if length(faces[0].middle - faces[-1].middle) > TOUCHING_M]
    jambs = np.array([jamb for near, far in thick for jamb in _jambs(near, far)]).reshape(-1, 2, 2)
    doorways = [shapely.multipoints(np.vstack([near.ends, far.ends])).convex_hull for near, far in thick]
    is_jamb = np.ones(len(jambs), bool)
    return WallLines(
        edges=np.concatenate([edges, jambs]),
        is_wall=np.r_[is_wall, is_jamb],
        is_partition=np.r_[is_partition, is_jamb],
        corners=corners,
        corner_runs=corner_runs,
        corner_at=np.vstack([corner_at, np.full((len(jambs), 2), NO_CORNER)]),
        thresholds=np.array([face.ends for faces in openings for face in faces]).reshape(-1, 2, 2),
        floor=[*(space.walkable for space in spaces.values()), *doorways],
    )


def _jambs(near: Face, far: Face) -> list[np.ndarray]:
    """Return the two sides of a doorway through a thick wall, each with the doorway on its left."""
    sides = [np.array([near.ends[end], far.ends[end]]) for end in (0, 1)]
    return [side if cross(run_of(side), near.middle - side[0]) > 0 else side[::-1] for side in sides]


def _space_edges(space: SpaceShape, faces: list[Face]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the edges of one space, whether each is a wall, and whether it is a partition."""
    polygons = polygons_of(shapely.simplify(space.walkable, _SMOOTHING_M))
    rings = [shapely.get_coordinates(ring) for polygon in polygons for ring in shapely.get_rings(orient(polygon))]
    edges = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    for face in faces:
        edges = _without_opening(edges, face)
    if space.walkable is space.outline and len(rings) == 1:
        return edges, np.ones(len(edges), bool), np.ones(len(edges), bool)
    middles = shapely.points(edges.mean(axis=1))
    walls = shapely.get_rings(polygons_of(space.outline))
    edge, wall = shapely.STRtree(walls).query(middles, "dwithin", TOUCHING_M)
    is_long = 2 * shapely.minimum_bounding_radius(walls) > _LONGEST_PILLAR_M
    is_wall = np.bincount(edge, minlength=len(edges)) > 0
    return edges, is_wall, np.bincount(edge[is_long[wall]], minlength=len(edges)) > 0


def _without_opening(edges: np.ndarray, face: Face) -> np.ndarray:
    """Return the edges, less their parts that an opening takes. It may lie in a wall that curves a little."""
    runs = run_of(edges)
    facing = np.flatnonzero(dot(left_of(runs), face.inward) > _ALONG_AN_OPENING * length(runs))
    shares = np.sort(share_along(face.ends[None], edges[facing, None]), axis=1).clip(0, 1)
    cut_ends = point_along(edges[facing, None], shares)
    depth_m = _THRESHOLD_DEPTH_M + _BULGE_MARGIN * distance_to(face.lanes, face.ends).max()
    is_cut = (distance_to(cut_ends, face.ends).max(axis=1) < depth_m) & (shares[:, 1] > shares[:, 0])
    cut, cut_ends = facing[is_cut], cut_ends[is_cut]
    before = np.stack([edges[cut, 0], cut_ends[:, 0]], axis=1)
    after = np.stack([cut_ends[:, 1], edges[cut, 1]], axis=1)
    rests = np.concatenate([before, after])
    return np.concatenate([np.delete(edges, cut, axis=0), rests[length(run_of(rests)) > _SMOOTHING_M]])


def _jutting_corners(edges: np.ndarray, owner: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the corners that jut into the floor, the two runs of wall from each, and the corners of each edge."""
    keys = np.column_stack([np.repeat(owner, 2), edges.reshape(-1, 2)])
    points, point_at = np.unique(keys, axis=0, return_inverse=True)
    point_at = point_at.reshape(-1, 2)
    runs = np.zeros((len(points), 2, 2))  # a run stays zero where an opening has taken the wall
    runs[point_at[:, 0], 0] = run_of(edges)
    runs[point_at[:, 1], 1] = -run_of(edges)
    directions = unit(runs)
    juts = (cross(directions[:, 0], directions[:, 1]) < -_STRAIGHT) | (length(runs).min(axis=1) == 0)
    corner_of_point = np.where(juts, juts.cumsum() - 1, NO_CORNER)
    return points[juts, 1:], runs[juts], corner_of_point[point_at]
