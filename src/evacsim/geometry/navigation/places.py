"""The places of one space, which each hold a person, and the links along which people step between them.

Places are the cells of a fitted lattice, a doorstep on each side of every opening, and extra ones in passages that
the lattice misses. A link keeps clear of walls, and crosses no gap.
"""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.sparse import csr_array, eye_array
from scipy.spatial import KDTree
from shapely import Geometry

from evacsim.geometry.building.clearance import core_of, free_stretches, lanes_within
from evacsim.geometry.building.parts import NARROWEST_M, SHOULDER_M, lane_offsets
from evacsim.geometry.building.sections import Section
from evacsim.geometry.building.spans import first_of_each_clash
from evacsim.geometry.building.ways import Face
from evacsim.geometry.navigation.lattice import NARROWEST_LANE_M, lattice_points
from evacsim.geometry.shapes import joined, polygons_of
from evacsim.geometry.vectors import left_of, lengthened, point_along, run_of, unit

CLEARANCE_M = 0.14  # from a link to the nearest wall
LINK_M = 0.82  # a cell's diagonal, and less than two cells, however the lattice is stretched
_SPACING_M = 0.3  # the least distance of a lattice's cell from any other place
_WIDEST_LANE_M = 0.76
_NUDGE_M = SHOULDER_M * 1.5  # how far a cell is moved to get clear of a wall
_OPEN_MARGIN_M = 0.03  # covers the coarse arcs of a buffer
_BOX_ROUNDING_M2 = 1e-4  # a floor that fills its box but for this is a rectangle
_SAME_POINT_M = 1e-6
_SHORTEST_LINE_M = 1e-7

_DOORSTEP_DEPTHS_M = (0.25, 0.18, SHOULDER_M + 0.01, 0.1, 0.02)  # tried in turn
_OFF_THE_WALL_M = 0.012  # where the line of sight to a doorstep begins
_SHARED_DOORSTEP_M = 0.2

# A gap cuts the floor along a line that reaches into the walls. Its half-widths are for the floor and for the core.
_INTO_THE_WALL_M = 0.01
_CUT_HALF_WIDTHS_M = (1e-3, 3e-3)

# Each point on the rim of the core needs a place in sight within `_COVER_M`, among the nearest few.
_RIM_STEP_M = 0.25
_COVER_M = 0.55
_NEAREST_TRIED = 6
_RIM_SPACING_M = 0.45  # between the places that are added on the rim

# Judgement: people edge sideways along a passage that is narrower than their shoulders.
_FULL_SPEED_M = 0.45
_EDGING_SPEED_SHARE = 0.5  # in the narrowest one
_FULL_SPEED_RADIUS_M = _FULL_SPEED_M / 2 - 0.001  # a millimetre less, so that a passage of just that width is roomy


@dataclass(frozen=True, eq=False)
class Places:
    """The places of one space, and the links between them as pairs of indices.

    `doorsteps` has the place before each lane of each face, or -1; `gap_steps` likewise for both sides of a gap.
    """

    points: np.ndarray
    lane_m: np.ndarray  # the width of floor that a file of places stands for
    slowness: np.ndarray
    links: np.ndarray
    doorsteps: list[np.ndarray]
    gap_steps: list[tuple[np.ndarray, np.ndarray]]


class PlaceLayer:
    """A cache of the spaces that have been laid out.

    One that is another's shifted copy, as most rooms of a large building are, gets its places.
    """

    def __init__(self) -> None:
        self._laid: dict[tuple[bytes, ...], tuple[np.ndarray, Places]] = {}

    def lay(self, walkable: Geometry, faces: list[Face], gaps: list[Section]) -> Places:
        """Return the places of a space, with a doorstep before each lane of its openings and gaps."""
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons_of(walkable))]
        lines = [*rings, *(face.lanes for face in faces), *(gap.ends for gap in gaps)]
        corner = rings[0][0]
        key = (
            *((np.round(line - corner, 7) + 0.0).tobytes() for line in lines),
            *(face.inward.round(7).tobytes() for face in faces),
        )
        if key not in self._laid:
            self._laid[key] = corner, _lay_places(walkable, faces, gaps)
        first_corner, places = self._laid[key]
        return replace(places, points=places.points + (corner - first_corner))


def _lay_places(walkable: Geometry, faces: list[Face], gaps: list[Section]) -> Places:
    """Lay out a space: first its doorsteps, then the lattice round them, then places in the passages that it misses."""
    ground = _Ground(walkable, gaps)
    gap_faces = [face for gap in gaps for face in _sides(gap, ground.whole_core)]
    steps = [_opening_doorsteps(face, ground, walkable) for face in faces]
    steps += [ground.doorsteps(face, ground.floor) for face in gap_faces]
    points, numbered = _merged(steps, ground)
    for cells in ground.cells():
        points = np.vstack([points, _spaced(cells, points, _SPACING_M)])
    if not ground.is_plain:
        points = _threaded(points, ground)
    sides = numbered[len(faces) :]
    gap_steps = list(zip(sides[::2], sides[1::2], strict=True))
    slowness = _slowness(points, walkable)
    return Places(points, ground.lanes_m(points), slowness, ground.links(points), numbered[: len(faces)], gap_steps)


def _opening_doorsteps(face: Face, ground: "_Ground", walkable: Geometry) -> np.ndarray:
    """Return a point before each lane of an opening, or NaN.

    It may lie beyond a gap that passes close by, and its crossing then counts on both meters. But where a gap cuts off
    only a lane or two at a jamb, those stay before it. They would be a short cut, which all would take in single file.
    """
    anywhere = ground.doorsteps(face, walkable)
    if ground.floor is walkable:  # there is no gap
        return anywhere
    before_gaps = ground.doorsteps(face, ground.floor)
    is_uncut = (before_gaps == anywhere).all(axis=1)
    is_cut_off = ~is_uncut & ~np.isnan(anywhere[:, 0])
    return before_gaps if 0 < 2 * is_cut_off.sum() < is_uncut.sum() else anywhere


def _sides(gap: Section, core: Geometry) -> tuple[Face, Face]:
    """Return the two faces of a gap, with their lanes where the middle of a person can pass."""
    shares = 0.5 + lane_offsets(gap.width_m) / gap.width_m
    if not shapely.contains_xy(core, point_along(gap.ends, shares)).all():
        shares = lanes_within(free_stretches(gap.ends, core), gap.width_m)
    lanes, left = point_along(gap.ends, shares), left_of(unit(run_of(gap.ends)))
    return Face(0, gap.ends, lanes, left), Face(0, gap.ends, lanes, -left)


def _slowness(points: np.ndarray, walkable: Geometry) -> np.ndarray:
    """Return how much longer a metre takes at each place. It is 1 but in passages as narrow as a seat row."""
    roomy = walkable.buffer(-_FULL_SPEED_RADIUS_M, quad_segs=4).buffer(_FULL_SPEED_RADIUS_M, quad_segs=4)
    shapely.prepare(roomy)
    narrow = np.flatnonzero(~shapely.contains_xy(roomy, points))
    slowness = np.ones(len(points))
    if len(narrow):
        walls = shapely.STRtree(_ring_edges(walkable))
        _, to_wall_m = walls.query_nearest(shapely.points(points[narrow]), return_distance=True, all_matches=False)
        slowness[narrow] = 1 / np.interp(2 * to_wall_m, (NARROWEST_M, _FULL_SPEED_M), (_EDGING_SPEED_SHARE, 1))
    return slowness.round(2)


class _Ground:
    """The floor of a space, cut along its gaps.

    `core` is where the middle of a person can be, and `clear` is where a link can run. A link with its middle in `open`
    needs no closer look. A floor `is_plain` if it is a bare rectangle.
    """

    def __init__(self, walkable: Geometry, gaps: list[Section]) -> None:
        self.floor = walkable
        self.whole_core = self.core = core_of(walkable)
        self.clear = walkable.buffer(-CLEARANCE_M, quad_segs=4)
        if gaps:
            lines = shapely.linestrings(lengthened(np.array([gap.ends for gap in gaps]), _INTO_THE_WALL_M))
            thin, thick = (
                shapely.union_all(shapely.buffer(lines, half_m, cap_style="flat")) for half_m in _CUT_HALF_WIDTHS_M
            )
            self.floor, self.clear, self.core = self.floor - thin, self.clear - thin, self.core - thick
        self.pieces = polygons_of(self.floor)
        self.lattices = [lattice_points(piece) for piece in self.pieces]
        box_area = shapely.oriented_envelope(shapely.transform(walkable, lambda xy: xy - xy[0])).area
        self.is_plain = not gaps and box_area - walkable.area < _BOX_ROUNDING_M2
        self.open = self.clear if self.is_plain else self.clear.buffer(-LINK_M / 2 - _OPEN_MARGIN_M, quad_segs=3)
        shapely.prepare([self.floor, self.whole_core, self.core, self.clear, self.open])

    def doorsteps(self, face: Face, floor: Geometry) -> np.ndarray:
        """Return a point before each lane that is in sight of it across `floor`; NaN where furniture leaves no room."""
        points = np.full(face.lanes.shape, np.nan)
        for depth in _DOORSTEP_DEPTHS_M:
            missing = np.flatnonzero(np.isnan(points[:, 0]))
            if not len(missing):
                break
            start, tried = (face.lanes[missing] + face.inward * reach for reach in (_OFF_THE_WALL_M, depth))
            fits = shapely.contains_xy(self.core, tried) & shapely.covers(floor, _lines(start, tried))
            points[missing[fits]] = tried[fits]
        return points

    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the lattice's cells that are clear of the walls, and those that had to be nudged clear."""
        points = np.concatenate([cells for cells, _ in self.lattices])
        inside = shapely.contains_xy(self.core, points)
        if inside.all() or self.core.is_empty:
            return points[inside], points[:0]
        rims = _ring_edges(self.core)
        outside = shapely.points(points[~inside])
        which, rim = shapely.STRtree(rims).query_nearest(outside, _NUDGE_M, all_matches=False)
        nudged = shapely.get_coordinates(shapely.shortest_line(outside[which], rims[rim]))[1::2]
        return points[inside], _thinned(nudged, _SPACING_M)

    def sees(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return whether there is a clear step between each pair of points."""
        clear = np.ones(len(starts), bool)
        if not self.is_plain:
            near_walls = np.flatnonzero(~shapely.contains_xy(self.open, (starts + ends) / 2))
            clear[near_walls] = shapely.contains_properly(self.clear, _lines(starts[near_walls], ends[near_walls]))
        return clear

    def links(self, points: np.ndarray) -> np.ndarray:
        """Return the pairs of points that are a clear step apart."""
        pairs = KDTree(points).query_pairs(LINK_M, output_type="ndarray").astype(np.int32)
        return pairs[self.sees(points[pairs[:, 0]], points[pairs[:, 1]])]

    def lanes_m(self, points: np.ndarray) -> np.ndarray:
        """Return for each point the width of a lane in its piece of floor."""
        widths = np.array([lane_m for _, lane_m in self.lattices]).clip(NARROWEST_LANE_M, _WIDEST_LANE_M)
        lanes_m = np.full(len(points), widths[0])
        if len(self.pieces) > 1 and len(points):
            piece, place = shapely.STRtree(shapely.points(points)).query(self.pieces, "contains")
            lanes_m[place] = widths[piece]
        return lanes_m


def _lines(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return a shapely line from each start to its end."""
    ends = ends + _SHORTEST_LINE_M * (starts == ends).all(axis=1, keepdims=True)  # a line needs some length
    return shapely.linestrings(np.stack([starts, ends], axis=1))


def _ring_edges(area: Geometry) -> np.ndarray:
    """Return each edge of an area, those of its holes too, as a line of its own."""
    corners, ring = shapely.get_coordinates(shapely.get_rings(polygons_of(area)), return_index=True)
    same = ring[1:] == ring[:-1]
    return _lines(corners[:-1][same], corners[1:][same])


def _merged(steps: list[np.ndarray], ground: _Ground) -> tuple[np.ndarray, list[np.ndarray]]:
    """Let openings in one spot share their doorsteps. Return those that remain, and the indices of the given ones."""
    sizes = [len(row) for row in steps]
    given, face = np.concatenate([np.empty((0, 2)), *steps]), np.repeat(np.arange(len(steps)), sizes)
    placed = np.flatnonzero(~np.isnan(given[:, 0]))
    points, face, same_as = given[placed], face[placed], np.arange(len(placed))
    pairs = KDTree(points).query_pairs(_SHARED_DOORSTEP_M, output_type="ndarray")
    pairs = pairs[face[pairs[:, 0]] != face[pairs[:, 1]]]
    taken = set()  # a place is the doorstep of no more than one lane of a face
    for first, second in sorted(pairs[ground.sees(points[pairs[:, 0]], points[pairs[:, 1]])].tolist()):
        if same_as[first] == first and same_as[second] == second and (first, face[second]) not in taken:
            same_as[second] = first
            taken.add((first, face[second]))
    kept, inverse = np.unique(same_as, return_inverse=True)
    numbers = np.full(len(given), -1)
    numbers[placed] = inverse
    return points[kept], np.split(numbers, np.cumsum(sizes)[:-1]) if steps else []


def _spaced(points: np.ndarray, others: np.ndarray, spacing: float) -> np.ndarray:
    """Return the points that keep a distance from all the others."""
    if not len(others) or not len(points):
        return points
    return points[np.isinf(KDTree(others).query(points, distance_upper_bound=spacing)[0])]


def _thinned(points: np.ndarray, spacing: float) -> np.ndarray:
    """Return the points, without each that is too near to an earlier one that stays."""
    return points[first_of_each_clash(len(points), KDTree(points).query_pairs(spacing, output_type="ndarray"))]


def _threaded(points: np.ndarray, ground: _Ground) -> np.ndarray:
    """Add places until they can follow every wall. The rim of the core is a walk through every passage there is."""
    rings = shapely.get_rings(polygons_of(shapely.segmentize(joined(polygons_of(ground.core)), _RIM_STEP_M)))
    if not len(rings):
        return points
    rim, ring = shapely.get_coordinates(rings, return_index=True)
    owner = _owners(rim, points, ground)
    while (owner < 0).any():
        points = np.vstack([points, _thinned(rim[owner < 0], _RIM_SPACING_M)])
        owner[owner < 0] = _owners(rim[owner < 0], points, ground)

    # Where neighbours on the rim belong to places that are more than two links apart, the rim bridges them.
    links = ground.links(points)
    linked = csr_array((np.ones(len(links), np.int32), tuple(links.T)), shape=(len(points),) * 2)
    linked = (linked + linked.T + eye_array(len(points), dtype=np.int32)).tocsr()
    steps = np.flatnonzero((ring[1:] == ring[:-1]) & (owner[1:] != owner[:-1]))
    broken = steps[(linked[owner[steps]] * linked[owner[steps + 1]]).sum(axis=1) == 0]
    beyond = points[owner[broken + 1]]
    one_is_enough = ground.sees(rim[broken], beyond) & (np.hypot(*(rim[broken] - beyond).T) < LINK_M)
    bridges = np.unique(np.vstack([rim[broken], rim[broken[~one_is_enough] + 1]]), axis=0)
    return np.vstack([points, _spaced(bridges, points, _SAME_POINT_M)])


def _owners(rim: np.ndarray, points: np.ndarray, ground: _Ground) -> np.ndarray:
    """Return for each point of the rim the nearest place in sight of it; -1 if none is close."""
    owner = np.full(len(rim), -1)
    if len(points):
        distances, nearest = KDTree(points).query(rim, _NEAREST_TRIED, distance_upper_bound=_COVER_M)
        for distance, place in zip(distances.T, nearest.T, strict=True):
            tried = np.flatnonzero((owner < 0) & np.isfinite(distance))
            seen = tried[(distance[tried] == 0) | ground.sees(rim[tried], points[place[tried]])]
            owner[seen] = place[seen]
    return owner
