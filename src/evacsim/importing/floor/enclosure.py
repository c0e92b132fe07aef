"""From walls to the floor that they enclose, with its exits. Drawings and pictures share this."""

from collections import defaultdict

import numpy as np
import shapely
from shapely import Geometry

from evacsim.errors import InputError
from evacsim.geometry.building.sections import WIDEST_M
from evacsim.geometry.shapes import inner_point, joined, place_text, polygons_of
from evacsim.importing.floor.gaps import Gap, find_gaps
from evacsim.importing.sketch import Sketch, WayOut, area_of

LINE_M = 0.0015  # half the thickness that a wall gets if it is drawn as one line
_SLIT_M = 0.3  # smaller gaps between walls are slips of the pen
_REGROWN_M = 1e-4  # floor that was shrunk to close the slits grows back by this much more
_TOUCHING_M = 0.01
_NO_GAP = -1

# A cut along a gap.
_HAIR_M = 1e-5  # half its thickness
_INTO_THE_WALL_M = 0.004
_BESIDE_A_CUT_M = 0.005

# The marks of exits.
_MARK_REACH_M = 0.6  # from a mark to its gap or wall
_WIDE_MARK_M = WIDEST_M - 0.5  # a longer mark may lie in an opening too wide to be a gap, and so closes it itself
_NARROWEST_EXIT_M = 0.4
_ALONG_THE_WALL = 0.7  # the least share of a stroke's length that it covers of its wall
_ON_THE_FLOOR = 0.5  # the share of its area from which a mark is a safe area

# A doorway has floor this far beyond one of its ends, at one of these depths on each side.
_WIDENING_M = 0.15
_WIDENING_DEPTHS_M = (0.15, 0.35, 0.6, 1.1)
# A recess in the front is no wider than so many times its mouth, plus so many metres.
_RECESS_RATIO, _RECESS_MARGIN_M = 1.1, 0.3

# An enclosed part is floor if a circle of the first radius fits in it; with the second, it is missed if it is left out.
_STANDING_RADIUS_M, _NOTABLE_RADIUS_M = 0.25, 0.5
_WING_SHARE = (
    0.1  # without exits, a part with an opening stays if it has more than this share of the largest one's area
)


def enclosed(walls: Geometry, marks: list[Geometry]) -> Sketch:
    """Return the floor that some walls enclose, with its exits. `marks` are lines or areas that show exits.

    All that is no wall is cut at its gaps, and the pieces that do not lie outside are the floor.
    """
    frame = shapely.box(*walls.bounds).buffer(2 * WIDEST_M, join_style="mitre")
    free = _free_ground(frame, walls, marks)
    gaps = find_gaps(free)
    pieces, sides = cut_at(free, gaps)
    marked = [_gap_at(mark, gaps) for mark in marks]
    outside = _outside(free, frame, pieces, gaps, sides, set(marked))
    parts = _indoor_parts(pieces, outside)
    sketch = Sketch(joined(parts), has_rooms=True)

    outer = [gap for gap, (left, right) in enumerate(sides) if (left in outside) != (right in outside)]
    sketch.exits = [WayOut(ends=gaps[gap].ends) for gap in dict.fromkeys(marked) if gap in outer]
    place_marks(sketch, [mark for mark, gap in zip(marks, marked, strict=True) if gap not in outer])
    sketch.openings = [gaps[gap].ends for gap in outer if gap not in marked]
    _keep_what_is_reached(sketch, parts)
    return sketch


def _free_ground(frame: Geometry, walls: Geometry, marks: list[Geometry]) -> Geometry:
    """Return all within a frame that is no wall, indoors and out. Slits are closed, as are very wide exits."""
    axes = map(long_axis, marks)
    wide_exits = [axis.buffer(LINE_M) for axis in axes if axis.length > _WIDE_MARK_M and _spans(axis, walls)]
    free = frame - shapely.union_all([walls, *wide_exits])
    without_slits = free.buffer(-_SLIT_M / 2, join_style="mitre").buffer(_SLIT_M / 2 + _REGROWN_M, join_style="mitre")
    free = area_of(free & without_slits)
    shapely.prepare(free)
    return free


def _indoor_parts(pieces: list[shapely.Polygon], outside: set[int]) -> list[shapely.Polygon]:
    """Join the pieces that are not outside, and return the parts with room to stand in. Raises InputError if none."""
    indoors = shapely.union_all([piece for index, piece in enumerate(pieces) if index not in outside])
    indoors = area_of(indoors.buffer(10 * _HAIR_M, join_style="mitre"))  # this closes the cuts
    parts = [part for part in polygons_of(indoors) if not part.buffer(-_STANDING_RADIUS_M).is_empty]
    if not parts:
        raise InputError("its walls enclose no floor; is an outer wall missing, or open for more than 6 m?")
    return parts


def bridges(drawn: list[Geometry]) -> list[Geometry]:
    """Return the lines that close slips of the pen: from a loose end to the nearest other wall, or to its own start."""
    shapes = np.array(drawn, object)
    lines = np.flatnonzero(
        (shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING) & ~shapely.is_closed(shapes)
    )
    firsts, lasts = shapely.get_point(shapes[lines], 0), shapely.get_point(shapes[lines], -1)
    ends, own = np.r_[firsts, lasts], np.r_[lines, lines]
    end, other = shapely.STRtree(shapes).query(ends, "dwithin", _SLIT_M)
    end, other = end[own[end] != other], other[own[end] != other]
    joins = shapely.shortest_line(ends[end], shapes[other])
    nearest_first = np.lexsort((shapely.length(joins), end))
    joins = joins[nearest_first[np.unique(end[nearest_first], return_index=True)[1]]]
    is_ring = shapely.dwithin(firsts, lasts, _SLIT_M) & (shapely.length(shapes[lines]) > 3 * _SLIT_M)
    return [line for line in (*joins, *shapely.shortest_line(firsts, lasts)[is_ring]) if line.length > LINE_M]


def _spans(line: Geometry, walls: Geometry) -> bool:
    """Return whether a line has a wall at both its ends."""
    return bool(shapely.dwithin(walls, shapely.points(line.coords), _SLIT_M).all())


def long_axis(mark: Geometry) -> shapely.LineString:
    """Return the middle line of a stroke, along the longer side of the smallest rectangle round it."""
    first = shapely.get_coordinates(mark)[0]
    corners = shapely.get_coordinates(shapely.oriented_envelope(shapely.transform(mark, lambda xy: xy - first))) + first
    if len(corners) < 4:
        return shapely.LineString([corners[0], corners[-1]])
    a, b, c, d = corners[:4]
    return max(
        (shapely.LineString([(a + b) / 2, (c + d) / 2]), shapely.LineString([(b + c) / 2, (d + a) / 2])),
        key=shapely.length,
    )


def cut_at(area: Geometry, gaps: list[Gap]) -> tuple[list[shapely.Polygon], list[tuple[int, int]]]:
    """Return the pieces between the gaps, and for each gap the two that it parts."""
    if not gaps:
        return polygons_of(area), []
    cuts = [gap.ends + (gap.ends - gap.ends[::-1]) * _INTO_THE_WALL_M / gap.width_m for gap in gaps]
    lines = shapely.linestrings(cuts)
    pieces = polygons_of(area - shapely.union_all(shapely.buffer(lines, _HAIR_M, cap_style="flat")))
    beside = [gap.ends.mean(axis=0) + side * _BESIDE_A_CUT_M * _normal(gap) for gap in gaps for side in (1, -1)]
    nearest = shapely.STRtree(pieces).nearest(shapely.points(beside)).tolist()
    return pieces, list(zip(nearest[::2], nearest[1::2], strict=True))


def _normal(gap: Gap) -> np.ndarray:
    """Return the unit vector that points to the left of a gap."""
    along = (gap.ends[1] - gap.ends[0]) / gap.width_m
    return np.array([-along[1], along[0]])


def is_doorway(area: Geometry, gap: Gap) -> bool:
    """Return whether the floor widens on both sides of a gap. The mouth of a corridor or of a recess is no doorway."""
    middle, reach = gap.ends.mean(axis=0), (gap.ends[1] - gap.ends[0]) * (0.5 + _WIDENING_M / gap.width_m)

    def widens(direction: np.ndarray) -> bool:
        points = [middle + depth * direction for depth in _WIDENING_DEPTHS_M]
        paths = [[middle, point, point + side * reach] for point in points for side in (1, -1)]
        return bool(shapely.covers(area, shapely.linestrings(paths)).any())

    return widens(_normal(gap)) and widens(-_normal(gap))


def _gap_at(mark: Geometry, gaps: list[Gap]) -> int:
    """Return the index of the gap that a mark lies in or beside, or `_NO_GAP`."""
    if not gaps:
        return _NO_GAP
    middles = shapely.points([gap.ends.mean(axis=0) for gap in gaps])
    near = np.flatnonzero(shapely.dwithin(mark, middles, _MARK_REACH_M))
    if not len(near):
        return _NO_GAP
    return int(near[shapely.distance(mark.centroid, middles[near]).argmin()])


def _outside(
    free: Geometry,
    frame: Geometry,
    pieces: list[shapely.Polygon],
    gaps: list[Gap],
    sides: list[tuple[int, int]],
    marked: set[int],
) -> set[int]:
    """Return the piece round the building, and the recesses in its front."""
    gaps_of = defaultdict(list)
    for gap, pair in enumerate(sides):
        for piece in pair:
            gaps_of[piece].append(gap)
    outside = [int(shapely.distance(pieces, shapely.Point(frame.bounds[:2])).argmin())]
    for piece in outside:
        for gap in gaps_of[piece]:
            beyond = sum(sides[gap]) - piece
            if beyond in outside or gap in marked or len(gaps_of[beyond]) > 2 or is_doorway(free, gaps[gap]):
                continue
            along = (gaps[gap].ends[1] - gaps[gap].ends[0]) / gaps[gap].width_m
            breadth_m = np.ptp(shapely.get_coordinates(pieces[beyond]) @ along)
            if breadth_m < _RECESS_RATIO * gaps[gap].width_m + _RECESS_MARGIN_M:
                outside.append(beyond)
    return set(outside)


def place_marks(sketch: Sketch, marks: list[Geometry]) -> None:
    """Add marks to a sketch as exits: an area on the floor is a safe area, and a stroke along an outer wall a door.

    Any other mark is listed as left out.
    """
    outer_walls = shapely.multilinestrings([part.exterior for part in polygons_of(sketch.floor)])
    for mark in marks:
        axis = long_axis(mark)
        ends = shapely.get_coordinates(shapely.shortest_line(shapely.points(axis.coords), outer_walls))[1::2]
        is_along_wall = shapely.dwithin(outer_walls, shapely.points(axis.coords), _MARK_REACH_M).all()
        if mark.area and (mark & sketch.floor).area > _ON_THE_FLOOR * mark.area:
            sketch.exits.append(WayOut(area=mark))
        elif is_along_wall and np.hypot(*(ends[1] - ends[0])) >= max(_NARROWEST_EXIT_M, _ALONG_THE_WALL * axis.length):
            sketch.exits.append(WayOut(ends=ends))
        else:
            sketch.left_out.append(f"the exit mark at {place_text(mark.centroid.coords[0])}, which is on no outer wall")


def _keep_what_is_reached(sketch: Sketch, parts: list[shapely.Polygon]) -> None:
    """Cut a sketch's floor down to the parts that have a way out, and list the larger of the rest as left out.

    The inside of a thick wall, a pillar and a shaft are enclosed too, but have no way in.
    """
    kept = _parts_with_exits(parts, sketch.exits) if sketch.exits else _likely_parts(parts, sketch.openings)
    for part in parts:
        if part not in kept and not part.buffer(-_NOTABLE_RADIUS_M).is_empty:
            sketch.left_out.append(f"{part.area:,.1f} m² at {place_text(inner_point(part))}, with no way to an exit")
    sketch.floor = joined(kept)
    sketch.openings = [ends for ends in sketch.openings if sketch.floor.dwithin(_middle(ends), _TOUCHING_M)]


def _parts_with_exits(parts: list[shapely.Polygon], exits: list[WayOut]) -> list[shapely.Polygon]:
    """Return the parts that one of the exits touches."""
    shapes = [way.area if way.ends is None else _middle(way.ends) for way in exits]
    return [part for part in parts if shapely.dwithin(part, shapes, _TOUCHING_M).any()]


def _likely_parts(parts: list[shapely.Polygon], openings: list[np.ndarray]) -> list[shapely.Polygon]:
    """Return the floor of a plan without exits: its largest part, and the other large ones that have an opening."""
    largest_m2 = max(part.area for part in parts)
    middles = [_middle(ends) for ends in openings]
    kept = []
    for part in parts:
        is_wing = part.area > _WING_SHARE * largest_m2 and shapely.dwithin(part, middles, _TOUCHING_M).any()
        if is_wing or part.area == largest_m2:
            kept.append(part)
    return kept


def _middle(ends: np.ndarray) -> shapely.Point:
    """Return the point halfway between the ends of an opening."""
    return shapely.Point(ends.mean(axis=0))
