"""The sections of a storey: the lines across its floor that limit the flow, although no one declared them.

Every section lets through no more than its width allows. Those that stand clear of each other are also *gates*, which
cut the floor into zones and which people choose between. The others may cross, as the diagonals of a junction do.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import Geometry

from evacsim.geometry.building.parts import NARROWEST_M
from evacsim.geometry.building.spans import (
    Spans,
    all_spans_from,
    find_spans,
    first_of_each_clash,
    joined_spans,
    near_twins,
)
from evacsim.geometry.building.wall_lines import WallLines, boxes_round, free_reach
from evacsim.geometry.shapes import polygons_of
from evacsim.geometry.vectors import distance_to, dot, left_of, length, lengthened, run_of, unit

WIDEST_M = 6.0
"""Beyond this width, only a plain narrowing is a section."""
_WIDEST_NARROWING_M = 20.0
_MOST_CORNERS_FOR_WIDE_NARROWINGS = 2000
_SLIT_M = 0.26  # a step may squeeze between two corners that are a little nearer than the narrowest passage
_WIDEST_CORRIDOR_GATE_M = 3.0
_WIDEST_DOORWAY_M = 2.5
_DOORWAY_WALL_M = 0.6  # the least wall in line with a doorway; a thick wall's jamb is shorter
CLEAR_CIRCLE = 0.998
"""The `room` from which the circle on a span counts as free of walls."""
_CLEAR_OF_OPENINGS_M = 0.2  # from the middle of a gate
_SAME_OPENING_M = 0.03
_GATES_APART_M = 0.55
_WIDE_GATES_APART = 0.75  # as a share of their width
_IN_LINE = 0.85  # the cosine from which two gates follow each other
_SAME_WIDTH = 1.05  # the ratio up to which two widths count as one
_SAME_WIDTH_M = 1e-3  # between the spans on the two faces of a thin wall
_JUST_OVER_M = 1e-6
_OPENING_END_M = 0.05  # so much of a gate at each end may touch a declared opening
_SHARED_END_M = 0.01  # so much of a gate at each end may touch another
_NEXT_TO_M, _CORRIDOR_M = 0.5, 1.5  # how far from a section its surroundings are measured
_BEFORE_AN_AREA_M = 0.01
_BESIDE_AN_AREA_M, _HAIRLINE_M = 1.5, 0.03
_MOST_AREA_EDGES = 32


@dataclass(frozen=True, eq=False)
class Section:
    """A line across the floor. `walls` counts its ends that are on a wall, rather than on furniture."""

    ends: np.ndarray
    width_m: float
    walls: int
    is_gate: bool
    is_doorway: bool  # an opening in a partition
    is_corridor: bool  # the walls go on at this width
    is_narrowing: bool  # the floor is wider next to it
    ends_in_an_opening: bool  # at its second end; it does not limit those who use that opening


def find_sections(lines: WallLines, safe_areas: Sequence[Geometry]) -> list[Section]:
    """Return the sections of a storey."""
    spans = _distinct(lines, joined_spans([_wall_to_wall(lines), _beside_safe_areas(lines, safe_areas)]))
    is_doorway = _is_doorway(lines, spans)
    thresholds = np.concatenate([lines.thresholds, spans.ends[is_doorway]])
    # People do not step into a doorway to get round a pinch that faces it, so they have only the room up to its line.
    onto_thresholds = find_spans(lines, _SLIT_M, WIDEST_M, onto=thresholds).ends
    spans = _one_for_a_thin_wall(lines, spans)
    chords = [chord for area in safe_areas for chord in _chords_before(lines, area)]
    ends = np.concatenate([spans.ends, onto_thresholds, np.reshape(chords, (-1, 2, 2))])
    walls = 2 - lines.touches(ends.reshape(-1, 2), ~lines.is_wall).reshape(-1, 2).sum(axis=1)
    bounds = np.concatenate([lines.edges, thresholds])
    is_narrowing = _widths_beside(bounds, ends, _NEXT_TO_M).max(axis=0) > _SAME_WIDTH
    is_corridor = (np.abs(_widths_beside(bounds, ends, _CORRIDOR_M) - 1) < _SAME_WIDTH - 1).any(axis=0) & (walls == 2)

    # `ends` holds the spans from wall to wall, then those onto thresholds, then the chords.
    of_spans = slice(len(spans.ends))
    of_thresholds = slice(len(spans.ends), len(spans.ends) + len(onto_thresholds))
    is_gate, is_doorway, ends_in_an_opening = np.zeros((3, len(ends)), bool)
    ends_in_an_opening[of_thresholds] = True
    is_doorway[of_spans] = _is_doorway(lines, spans)
    is_gate[of_spans] = _choose_gates(lines, spans, is_narrowing[of_spans])
    widths = length(run_of(ends)).round(6)
    columns = (widths, walls, is_gate, is_doorway, is_corridor, is_narrowing, ends_in_an_opening)
    return list(map(Section, ends, *(column.tolist() for column in columns)))


def _wall_to_wall(lines: WallLines) -> Spans:
    """Return the spans up to `WIDEST_M`, and the wider plain narrowings unless the storey has too many corners."""
    spans = find_spans(lines, _SLIT_M, WIDEST_M)
    if len(lines.corners) > _MOST_CORNERS_FOR_WIDE_NARROWINGS:
        return spans
    wide = find_spans(lines, WIDEST_M + _JUST_OVER_M, _WIDEST_NARROWING_M)
    return joined_spans([spans, wide.where(wide.room > CLEAR_CIRCLE)])


def _beside_safe_areas(lines: WallLines, safe_areas: Sequence[Geometry]) -> Spans:
    """Return all the short spans near a safe area. People reach into one through any slit, and before any chain."""
    points = shapely.points(lines.corners)
    near = shapely.STRtree(points).query(np.array(safe_areas, object), "dwithin", _BESIDE_AN_AREA_M)[1]
    return all_spans_from(lines, np.unique(near), _HAIRLINE_M, _BESIDE_AN_AREA_M)


def _narrowest_first(lines: WallLines, spans: Spans) -> np.ndarray:
    """Return an order of the spans that is the same in a turned or mirrored plan."""
    from_the_middle = length(spans.ends.mean(axis=1) - lines.edges.mean(axis=(0, 1)))
    return np.lexsort((from_the_middle.round(4), spans.width_m.round(4)))


def _distinct(lines: WallLines, spans: Spans) -> Spans:
    """Return the spans without the declared openings, and without repeats that no one can get in between."""
    openings = len(lines.thresholds)
    twins = near_twins(np.concatenate([lines.thresholds, spans.ends]), _SAME_OPENING_M)
    declared = twins[(twins[:, 0] < openings) & (twins[:, 1] >= openings), 1] - openings
    spans = spans.where(np.delete(np.arange(len(spans.ends)), declared))
    spans = spans.where(_narrowest_first(lines, spans))
    twins = near_twins(spans.ends, _SLIT_M)
    is_wider = np.diff(spans.width_m.round(4)[twins], axis=1)[:, 0] > 0
    repeats = np.vstack([twins[is_wider], near_twins(spans.ends, _SAME_OPENING_M)])
    return spans.where(first_of_each_clash(len(spans.ends), repeats))


def _one_for_a_thin_wall(lines: WallLines, spans: Spans) -> Spans:
    """Return the spans, with one in the middle for each pair on the two faces of a thin wall."""
    pairs = near_twins(spans.ends, _GATES_APART_M)
    pairs = pairs[np.abs(np.diff(spans.width_m[pairs], axis=1)[:, 0]) < _SAME_WIDTH_M]
    first, second = spans.ends[pairs[:, 0]], spans.ends[pairs[:, 1]]
    second = np.where((dot(run_of(first), run_of(second)) < 0)[:, None, None], second[:, ::-1], second)
    middles = (first + second) / 2
    is_on_walls = lines.touches(middles.reshape(-1, 2), np.ones(len(lines.edges), bool)).reshape(-1, 2).all(axis=1)
    pairs, middles = pairs[is_on_walls], middles[is_on_walls]
    is_only_pair = (np.bincount(pairs.ravel(), minlength=len(spans.ends))[pairs] == 1).all(axis=1)
    pairs, middles = pairs[is_only_pair], middles[is_only_pair]
    merged = Spans(middles, *(column[pairs].max(axis=1) for column in spans[1:]))
    spans = joined_spans([spans.where(np.delete(np.arange(len(spans.ends)), pairs.ravel())), merged])
    return spans.where(_narrowest_first(lines, spans))


def _is_doorway(lines: WallLines, spans: Spans) -> np.ndarray:
    """Return whether each span is a doorway: it is narrow, and lies between two partitions, in line with a wall."""
    in_partitions = lines.touches(spans.ends.reshape(-1, 2), lines.is_partition).reshape(-1, 2).all(axis=1)
    return in_partitions & (spans.width_m <= _WIDEST_DOORWAY_M) & (spans.wall_in_line_m >= _DOORWAY_WALL_M)


def _widths_beside(bounds: np.ndarray, ends: np.ndarray, offset_m: float) -> np.ndarray:
    """Return the width of the floor at some distance on each side of the sections, as a share of their own."""
    along, middles = unit(run_of(ends)), ends.mean(axis=1)
    sides = np.concatenate([middles + left_of(along) * offset_m, middles - left_of(along) * offset_m])
    directions = np.concatenate([along, along, -along, -along])
    reach_m = free_reach(bounds, np.concatenate([sides, sides]), directions, WIDEST_M)
    return reach_m.reshape(2, 2, -1).sum(axis=0) / length(run_of(ends))


def _choose_gates(lines: WallLines, spans: Spans, is_narrowing: np.ndarray) -> np.ndarray:
    """Return which spans become gates. Of those that cross or follow each other closely, the narrowest does."""
    width = spans.width_m
    fits = spans.is_needed & ((spans.room > CLEAR_CIRCLE) | _is_doorway(lines, spans))
    fits &= (width >= NARROWEST_M) & (width <= WIDEST_M) & (is_narrowing | (width <= _WIDEST_CORRIDOR_GATE_M))
    fits &= _is_clear_of_openings(lines, spans)
    chosen = np.flatnonzero(fits)
    is_gate = np.zeros(len(width), bool)
    apart_m = np.where(width > _WIDEST_CORRIDOR_GATE_M, _WIDE_GATES_APART * width, _GATES_APART_M)
    is_gate[chosen] = first_of_each_clash(len(chosen), clashes(spans.ends[chosen], apart_m[chosen]))
    return is_gate


def _is_clear_of_openings(lines: WallLines, spans: Spans) -> np.ndarray:
    """Return whether there is room for people to stand between each span and the declared openings."""
    middles, width = spans.ends.mean(axis=1), spans.width_m
    openings = shapely.linestrings(lines.thresholds)
    span, opening = shapely.STRtree(openings).query(boxes_round(middles, width))
    is_close = distance_to(middles[span], lines.thresholds[opening]) < _CLEAR_OF_OPENINGS_M
    is_close |= shapely.intersects(
        shapely.linestrings(lengthened(spans.ends[span], -_OPENING_END_M)), openings[opening]
    )
    return np.bincount(span[is_close], minlength=len(width)) == 0


def clashes(ends: np.ndarray, apart_m: np.ndarray) -> np.ndarray:
    """Return the pairs of spans that cross, or lie in line within the wider one's `apart_m`. They rise in width."""
    middles, along, width = ends.mean(axis=1), unit(run_of(ends)), length(run_of(ends))
    pairs = KDTree(middles).query_pairs(WIDEST_M, output_type="ndarray")
    narrower, wider = pairs.T
    apart = middles[wider] - middles[narrower]
    is_in_line = np.abs(dot(along[narrower], along[wider])) > _IN_LINE
    is_in_line &= np.abs(dot(apart, along[narrower])) < width[wider] / 3
    clash = is_in_line & (length(apart) < apart_m[wider])
    near = np.flatnonzero(~clash & (length(apart) < (width[narrower] + width[wider]) / 2))
    inner = shapely.linestrings(lengthened(ends, -_SHARED_END_M))
    clash[near] = shapely.intersects(inner[narrower[near]], inner[wider[near]])
    return pairs[clash]


def _chords_before(lines: WallLines, area: Geometry) -> list[np.ndarray]:
    """Return the lines from wall to wall just outside a safe area: along its edges, and square to the nearest wall."""
    points, directions = [np.empty((0, 2))], [np.empty((0, 2))]
    on_floor = shapely.intersection(lines.floor_near(area), area)
    for part in polygons_of(shapely.union_all(shapely.buffer(on_floor, _BEFORE_AN_AREA_M, join_style="mitre"))):
        ring = shapely.get_coordinates(part.exterior)
        edges = np.stack([ring[:-1], ring[1:]], axis=1)
        edges = edges[np.argsort(-length(run_of(edges)).round(6), kind="stable")[:_MOST_AREA_EDGES]]
        wall = unit(run_of(lines.edges[lines.tree.nearest(part.centroid)]))
        along_the_wall = dot(ring - ring[0], wall)
        points += [edges.mean(axis=1), ring[[along_the_wall.argmin(), along_the_wall.argmax()]]]
        directions += [unit(run_of(edges)), np.tile(left_of(wall), (2, 1))]
    point, direction = np.concatenate(points), np.concatenate(directions)
    is_on_floor = lines.is_on_floor(point)
    point, direction = point[is_on_floor], direction[is_on_floor]
    bounds = np.concatenate([lines.edges, lines.thresholds])
    back_m, on_m = (free_reach(bounds, point, sign * direction, _WIDEST_NARROWING_M) for sign in (-1, 1))
    fits = (back_m + on_m >= _SLIT_M) & (back_m + on_m <= _WIDEST_NARROWING_M)
    reach = np.column_stack([-back_m[fits], on_m[fits]])
    chords = point[fits, None] + reach[:, :, None] * direction[fits, None]
    return list(chords[first_of_each_clash(len(chords), near_twins(chords, _BEFORE_AN_AREA_M / 2))])
