"""The places of one space, which each hold a person, and the links along which people step between them.

Places are the cells of a fitted lattice, a doorstep on each side of every opening, and extra ones in passages that
the lattice misses. A link keeps clear of walls, and crosses no gap.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_array, eye_array
from scipy.spatial import KDTree
from shapely import Geometry

from evacsim.geometry.building.gaps import NARROWEST_M, Gap, find_gaps
from evacsim.geometry.building.lattice import lattice_points
from evacsim.geometry.building.model import Face, SpaceShape, lane_offsets
from evacsim.geometry.building.shapes import joined, polygons_of

SHOULDER_M = NARROWEST_M / 2  # from a place to the nearest wall
CLEARANCE_M = 0.15  # from a link
_LINK_M = 0.82  # a cell's diagonal, and less than two cells, however the lattice is stretched
_SPACING_M = 0.3
_COVER_M = 0.55


@dataclass(frozen=True, eq=False)
class Places:
    """`doorsteps` has the place before each lane of each face, or -1; `gap_steps` likewise for both sides of a gap."""

    points: np.ndarray
    lane_m: np.ndarray  # the width of floor that a file of places stands for
    links: np.ndarray
    doorsteps: list[np.ndarray]
    gaps: list[Gap]
    gap_steps: list[tuple[np.ndarray, np.ndarray]]


def core_of(walkable: Geometry) -> Geometry:
    """Where the middle of a person can be."""
    return walkable.buffer(-SHOULDER_M, quad_segs=3)


def lay_places(space: SpaceShape, faces: list[Face]) -> Places:
    gaps = find_gaps(space.walkable, space.outline, faces)
    ground = _Ground(space.walkable, gaps)
    gap_faces = [face for gap in gaps for face in _sides(gap)]
    steps = [ground.doorsteps(face) for face in faces + gap_faces]
    points, numbers = _merged(np.concatenate([np.empty((0, 2)), *steps]), ground)
    numbered = np.split(numbers, np.cumsum([len(row) for row in steps])[:-1]) if steps else []
    for cells in ground.cells():
        points = np.vstack([points, _spaced(cells, points, _SPACING_M)])
    if not ground.is_plain:
        points = _threaded(points, ground)
    sides = numbered[len(faces) :]
    gap_steps = list(zip(sides[::2], sides[1::2], strict=True))
    return Places(points, ground.lanes_m(points), ground.links(points), numbered[: len(faces)], gaps, gap_steps)


def _sides(gap: Gap) -> tuple[Face, Face]:
    along = (gap.ends[1] - gap.ends[0]) / gap.width_m
    lanes, left = gap.ends.mean(axis=0) + lane_offsets(gap.width_m)[:, None] * along, np.array([-along[1], along[0]])
    return Face(0, gap.ends, lanes, left), Face(0, gap.ends, lanes, -left)


class _Ground:
    """The floor of a space, cut along its gaps."""

    def __init__(self, walkable: Geometry, gaps: list[Gap]) -> None:
        self.floor, self.core = walkable, core_of(walkable)
        self.clear = walkable.buffer(-CLEARANCE_M, quad_segs=3)
        if gaps:
            lines = shapely.linestrings([gap.ends + (gap.ends - gap.ends[::-1]) * 0.01 / gap.width_m for gap in gaps])
            thin, thick = (shapely.union_all(shapely.buffer(lines, half, cap_style="flat")) for half in (1e-3, 3e-3))
            self.floor, self.clear, self.core = self.floor - thin, self.clear - thin, self.core - thick
        self.pieces = polygons_of(self.floor)
        self.lattices = [lattice_points(piece) for piece in self.pieces]
        box_area = shapely.oriented_envelope(shapely.transform(walkable, lambda xy: xy - xy[0])).area
        self.is_plain = not gaps and box_area - walkable.area < 1e-4
        self.open = self.clear if self.is_plain else self.clear.buffer(-_LINK_M / 2 - 0.03, quad_segs=3)
        shapely.prepare([self.floor, self.core, self.clear, self.open])

    def doorsteps(self, face: Face) -> np.ndarray:
        """A point before each lane; NaN where furniture leaves no room."""
        points = np.full(face.lanes.shape, np.nan)
        for depth in (0.25, 0.18, 0.1, 0.02):
            missing = np.flatnonzero(np.isnan(points[:, 0]))
            if not len(missing):
                break
            start, tried = (face.lanes[missing] + face.inward * reach for reach in (0.012, depth))
            fits = shapely.contains_xy(self.core, tried) & shapely.covers(self.floor, _lines(start, tried))
            points[missing[fits]] = tried[fits]
        return points

    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The lattice's cells that are clear of the walls, and those that had to be nudged clear."""
        points = np.concatenate([cells for cells, _ in self.lattices])
        inside = shapely.contains_xy(self.core, points)
        if inside.all() or self.core.is_empty:
            return points[inside], points[:0]
        rims = _ring_edges(self.core)
        outside = shapely.points(points[~inside])
        which, rim = shapely.STRtree(rims).query_nearest(outside, SHOULDER_M * 1.5, all_matches=False)
        nudged = shapely.get_coordinates(shapely.shortest_line(outside[which], rims[rim]))[1::2]
        return points[inside], _thinned(nudged, _SPACING_M)

    def sees(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Whether there is a clear step between each pair of points."""
        clear = np.ones(len(starts), bool)
        if not self.is_plain:
            doubtful = np.flatnonzero(~shapely.contains_xy(self.open, (starts + ends) / 2))
            clear[doubtful] = shapely.contains_properly(self.clear, _lines(starts[doubtful], ends[doubtful]))
        return clear

    def links(self, points: np.ndarray) -> np.ndarray:
        pairs = KDTree(points).query_pairs(_LINK_M, output_type="ndarray").astype(np.int32)
        return pairs[self.sees(points[pairs[:, 0]], points[pairs[:, 1]])]

    def lanes_m(self, points: np.ndarray) -> np.ndarray:
        widths = np.array([lane_m for _, lane_m in self.lattices]).clip(0.38, 0.76)
        lanes_m = np.full(len(points), widths[0])
        if len(self.pieces) > 1 and len(points):
            piece, place = shapely.STRtree(shapely.points(points)).query(self.pieces, "contains")
            lanes_m[place] = widths[piece]
        return lanes_m


def _lines(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    ends = ends + 1e-7 * (starts == ends).all(axis=1, keepdims=True)  # a line needs some length
    return shapely.linestrings(np.stack([starts, ends], axis=1))


def _ring_edges(area: Geometry) -> np.ndarray:
    corners, ring = shapely.get_coordinates(shapely.get_rings(polygons_of(area)), return_index=True)
    same = ring[1:] == ring[:-1]
    return _lines(corners[:-1][same], corners[1:][same])


def _merged(steps: np.ndarray, ground: _Ground) -> tuple[np.ndarray, np.ndarray]:
    """Openings in one spot share their doorsteps. Returns those that remain, and the number of each given one."""
    placed = np.flatnonzero(~np.isnan(steps[:, 0]))
    points, same_as = steps[placed], np.arange(len(placed))
    pairs = KDTree(points).query_pairs(0.02, output_type="ndarray")
    for first, second in sorted(pairs[ground.sees(points[pairs[:, 0]], points[pairs[:, 1]])].tolist()):
        same_as[second] = same_as[first]
    kept, inverse = np.unique(same_as, return_inverse=True)
    numbers = np.full(len(steps), -1)
    numbers[placed] = inverse
    return points[kept], numbers


def _spaced(points: np.ndarray, others: np.ndarray, spacing: float) -> np.ndarray:
    if not len(others) or not len(points):
        return points
    return points[np.isinf(KDTree(others).query(points, distance_upper_bound=spacing)[0])]


def _thinned(points: np.ndarray, spacing: float) -> np.ndarray:
    kept = np.ones(len(points), bool)
    for first, second in sorted(KDTree(points).query_pairs(spacing)):
        if kept[first]:
            kept[second] = False
    return points[kept]


def _threaded(points: np.ndarray, ground: _Ground) -> np.ndarray:
    """Add places until they can follow every wall. The rim of the core is a walk through every passage there is."""
    rings = shapely.get_rings(polygons_of(shapely.segmentize(joined(polygons_of(ground.core)), 0.25)))
    if not len(rings):
        return points
    rim, ring = shapely.get_coordinates(rings, return_index=True)
    owner = _owners(rim, points, ground)
    while (owner < 0).any():
        points = np.vstack([points, _thinned(rim[owner < 0], 0.45)])
        owner[owner < 0] = _owners(rim[owner < 0], points, ground)
    links = ground.links(points)
    linked = csr_array((np.ones(len(links), np.int32), tuple(links.T)), shape=(len(points),) * 2)
    linked = (linked + linked.T + eye_array(len(points), dtype=np.int32)).tocsr()
    steps = np.flatnonzero((ring[1:] == ring[:-1]) & (owner[1:] != owner[:-1]))
    broken = steps[(linked[owner[steps]] * linked[owner[steps + 1]]).sum(axis=1) == 0]
    beyond = points[owner[broken + 1]]
    one_is_enough = ground.sees(rim[broken], beyond) & (np.hypot(*(rim[broken] - beyond).T) < _LINK_M)
    bridges = np.unique(np.vstack([rim[broken], rim[broken[~one_is_enough] + 1]]), axis=0)
    return np.vstack([points, _spaced(bridges, points, 1e-6)])


def _owners(rim: np.ndarray, points: np.ndarray, ground: _Ground) -> np.ndarray:
    """For each point of the rim, the nearest place in sight of it; -1 if none is close."""
    owner = np.full(len(rim), -1)
    if len(points):
        distances, nearest = KDTree(points).query(rim, 6, distance_upper_bound=_COVER_M)
        for distance, place in zip(distances.T, nearest.T, strict=True):
            tried = np.flatnonzero((owner < 0) & np.isfinite(distance))
            seen = tried[(distance[tried] == 0) | ground.sees(rim[tried], points[place[tried]])]
            owner[seen] = place[seen]
    return owner
