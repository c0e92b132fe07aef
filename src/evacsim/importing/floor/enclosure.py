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
_MARK_REACH_M = 0.6
_HAIR_M = 1e-5


def enclosed(walls: Geometry, marks: list[Geometry]) -> Sketch:
    """`marks` are lines or areas that show exits."""
    wide = [
        axis.buffer(LINE_M) for axis in map(long_axis, marks) if axis.length > WIDEST_M - 0.5 and _spans(axis, walls)
    ]
    frame = shapely.box(*walls.bounds).buffer(2 * WIDEST_M, join_style="mitre")
    free = frame - shapely.union_all([walls, *wide])
    free = area_of(free & free.buffer(-_SLIT_M / 2, join_style="mitre").buffer(_SLIT_M / 2 + 1e-4, join_style="mitre"))
    shapely.prepare(free)
    gaps = find_gaps(free)
    pieces, sides = cut_at(free, gaps)
    marked = [_gap_at(mark, gaps) for mark in marks]
    outside = _outside(free, frame, pieces, gaps, sides, set(marked))
    outer = [index for index, pair in enumerate(sides) if (pair[0] in outside) != (pair[1] in outside)]
    indoors = shapely.union_all([piece for index, piece in enumerate(pieces) if index not in outside])
    indoors = area_of(indoors.buffer(10 * _HAIR_M, join_style="mitre"))
    parts = [part for part in polygons_of(indoors) if not part.buffer(-0.25).is_empty]
    if not parts:
        raise InputError("its walls enclose no floor; is an outer wall missing, or open for more than 6 m?")
    sketch = Sketch(joined(parts), has_rooms=True)
    for gap in dict.fromkeys(gap for gap in marked if gap in outer):
        sketch.exits.append(WayOut(ends=gaps[gap].ends))
    place_marks(sketch, [mark for mark, gap in zip(marks, marked, strict=True) if gap not in outer])
    sketch.openings = [gaps[gap].ends for gap in outer if gap not in marked]
    _keep_what_is_reached(sketch, parts)
    return sketch


def bridges(drawn: list[Geometry]) -> list[Geometry]:
    """From the loose end of each line to the nearest other wall, or to its own start, across a slip of the pen."""
    shapes = np.array(drawn, object)
    lines = np.flatnonzero(
        (shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING) & ~shapely.is_closed(shapes)
    )
    firsts, lasts = shapely.get_point(shapes[lines], 0), shapely.get_point(shapes[lines], -1)
    ends, own = np.r_[firsts, lasts], np.r_[lines, lines]
    end, other = shapely.STRtree(shapes).query(ends, "dwithin", _SLIT_M)
    end, other = end[own[end] != other], other[own[end] != other]
    found = shapely.shortest_line(ends[end], shapes[other])
    nearest_first = np.lexsort((shapely.length(found), end))
    found = found[nearest_first[np.unique(end[nearest_first], return_index=True)[1]]]
    is_ring = shapely.dwithin(firsts, lasts, _SLIT_M) & (shapely.length(shapes[lines]) > 3 * _SLIT_M)
    return [line for line in (*found, *shapely.shortest_line(firsts, lasts)[is_ring]) if line.length > LINE_M]


def _spans(line: Geometry, walls: Geometry) -> bool:
    return bool(shapely.dwithin(walls, shapely.points(line.coords), _SLIT_M).all())


def long_axis(mark: Geometry) -> shapely.LineString:
    """The middle line of a stroke."""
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
    """The pieces between the gaps, and for each gap the two that it parts."""
    if not gaps:
        return polygons_of(area), []
    lines = shapely.linestrings([gap.ends + (gap.ends - gap.ends[::-1]) * 0.004 / gap.width_m for gap in gaps])
    pieces = polygons_of(area - shapely.union_all(shapely.buffer(lines, _HAIR_M, cap_style="flat")))
    beside = shapely.points([gap.ends.mean(axis=0) + side * 0.005 * _normal(gap) for gap in gaps for side in (1, -1)])
    nearest = shapely.STRtree(pieces).nearest(beside).tolist()
    return pieces, list(zip(nearest[::2], nearest[1::2], strict=True))


def _normal(gap: Gap) -> np.ndarray:
    along = (gap.ends[1] - gap.ends[0]) / gap.width_m
    return np.array([-along[1], along[0]])


def is_doorway(area: Geometry, gap: Gap) -> bool:
    """Whether the floor widens on both sides of a gap. The mouth of a corridor or of a recess is no doorway."""
    middle, reach = gap.ends.mean(axis=0), (gap.ends[1] - gap.ends[0]) * (0.5 + 0.15 / gap.width_m)

    def widens(direction: np.ndarray) -> bool:
        points = [middle + depth * direction for depth in (0.15, 0.35, 0.6, 1.1)]
        paths = [[middle, point, point + side * reach] for point in points for side in (1, -1)]
        return bool(shapely.covers(area, shapely.linestrings(paths)).any())

    return widens(_normal(gap)) and widens(-_normal(gap))


def _gap_at(mark: Geometry, gaps: list[Gap]) -> int:
    """The gap that a mark lies in or beside, or -1."""
    if not gaps:
        return -1
    middles = shapely.points([gap.ends.mean(axis=0) for gap in gaps])
    near = np.flatnonzero(shapely.dwithin(mark, middles, _MARK_REACH_M))
    return int(near[shapely.distance(mark.centroid, middles[near]).argmin()]) if len(near) else -1


def _outside(
    free: Geometry,
    frame: Geometry,
    pieces: list[shapely.Polygon],
    gaps: list[Gap],
    sides: list[tuple[int, int]],
    marked: set[int],
) -> set[int]:
    """The piece round the building, and the recesses in its front."""
    gaps_of = defaultdict(list)
    for gap, pair in enumerate(sides):
        for piece in pair:
            gaps_of[piece].append(gap)
    found = [int(shapely.distance(pieces, shapely.Point(frame.bounds[:2])).argmin())]
    for piece in found:
        for gap in gaps_of[piece]:
            beyond = sum(sides[gap]) - piece
            if beyond in found or gap in marked or len(gaps_of[beyond]) > 2 or is_doorway(free, gaps[gap]):
                continue
            along = (gaps[gap].ends[1] - gaps[gap].ends[0]) / gaps[gap].width_m
            if np.ptp(shapely.get_coordinates(pieces[beyond]) @ along) < 1.1 * gaps[gap].width_m + 0.3:
                found.append(beyond)
    return set(found)


def place_marks(sketch: Sketch, marks: list[Geometry]) -> None:
    """An area on the floor is a safe area, and a stroke along an outer wall is a door in it."""
    outer_walls = shapely.multilinestrings([part.exterior for part in polygons_of(sketch.floor)])
    for mark in marks:
        axis = long_axis(mark)
        ends = shapely.get_coordinates(shapely.shortest_line(shapely.points(axis.coords), outer_walls))[1::2]
        is_along_wall = shapely.dwithin(outer_walls, shapely.points(axis.coords), _MARK_REACH_M).all()
        if mark.area and (mark & sketch.floor).area > 0.5 * mark.area:
            sketch.exits.append(WayOut(area=mark))
        elif is_along_wall and np.hypot(*(ends[1] - ends[0])) >= max(0.4, 0.7 * axis.length):
            sketch.exits.append(WayOut(ends=ends))
        else:
            sketch.left_out.append(f"the exit mark at {place_text(mark.centroid.coords[0])}, which is on no outer wall")


def _keep_what_is_reached(sketch: Sketch, parts: list[shapely.Polygon]) -> None:
    """The inside of a thick wall, a pillar and a shaft are enclosed too, but have no way in."""
    ways = [shapely.Point(way.ends.mean(axis=0)) if way.ends is not None else way.area for way in sketch.exits]
    largest = max(part.area for part in parts)
    if ways:
        kept = [part for part in parts if shapely.dwithin(part, ways, 0.01).any()]
    else:
        openings = shapely.points([ends.mean(axis=0) for ends in sketch.openings]) if sketch.openings else []
        reached = [part.area > 0.1 * largest and shapely.dwithin(part, openings, 0.01).any() for part in parts]
        kept = [part for part, is_reached in zip(parts, reached, strict=True) if is_reached or part.area == largest]
    for part in parts:
        if part not in kept and not part.buffer(-0.5).is_empty:
            sketch.left_out.append(f"{part.area:,.1f} m² at {place_text(inner_point(part))}, with no way to an exit")
    sketch.floor = joined(kept)
    sketch.openings = [ends for ends in sketch.openings if sketch.floor.dwithin(shapely.Point(ends.mean(axis=0)), 0.01)]
