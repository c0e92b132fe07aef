"""The search for spans: straight lines across the floor, from wall to wall, that no slide of an end makes shorter.

The narrowest cut round any crowd is a chain of walls and such spans. So a limit on each span limits every cut.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from evacsim.geometry.building.wall_lines import NO_CORNER, TOUCHING_M, WallLines, boxes_round
from evacsim.geometry.vectors import (
    cross,
    distance_to,
    dot,
    length,
    lengthened,
    point_along,
    run_of,
    share_along,
    unit,
)

_CORNERS_AT_ONCE = 2000
_SQUARE = 0.02  # the cosine up to which a span counts as square to a wall
_END_CLEARANCE_M = 0.1  # the radius of the circle that must fit on a span at each of its ends
_END_ROOM_SHARE = 0.98  # of that radius, which is enough: a span need not be quite square to its wall
_SHORTER = 0.995  # a chain is shorter than a span up to this share of its width
_IN_LINE = 0.999  # the cosine from which a wall goes on in the line of a span


class Spans(NamedTuple):
    """Arrays over spans. `room` is the clear circle round the middle, as a share of the circle on the whole span."""

    ends: np.ndarray
    room: np.ndarray
    wall_in_line_m: np.ndarray  # the longest wall that goes straight on from one of its ends
    is_needed: np.ndarray  # no chain by way of a third wall is shorter

    @property
    def width_m(self) -> np.ndarray:
        """The length of each span."""
        return length(run_of(self.ends))

    def where(self, chosen: np.ndarray) -> "Spans":
        """Return the spans that a mask or an array of indices picks."""
        return Spans(*(column[chosen] for column in self))


def joined_spans(parts: list[Spans]) -> Spans:
    """Return several sets of spans as one, in their order."""
    empty = Spans(np.empty((0, 2, 2)), np.empty(0), np.empty(0), np.empty(0, bool))
    return Spans(*(np.concatenate(column) for column in zip(empty, *parts, strict=True)))


def find_spans(lines: WallLines, narrowest_m: float, widest_m: float, onto: np.ndarray | None = None) -> Spans:
    """Return the spans from each jutting corner to the walls that face it, or else square `onto` other segments.

    A span is left out if a chain by way of a third wall is shorter, since that chain's spans then limit its flow.
    """
    spans = all_spans_from(lines, np.arange(len(lines.corners)), narrowest_m, widest_m, onto)
    return spans.where(spans.is_needed)


def all_spans_from(
    lines: WallLines, corners: np.ndarray, narrowest_m: float, widest_m: float, onto: np.ndarray | None = None
) -> Spans:
    """Return the spans from some corners, whether they are needed or not."""
    targets = lines.edges if onto is None else onto
    tree = lines.tree if onto is None else shapely.STRtree(shapely.linestrings(onto))
    batches = []
    for batch in np.array_split(corners, len(corners) // _CORNERS_AT_ONCE + 1):
        which, target = tree.query(boxes_round(lines.corners[batch], widest_m))
        corner = batch[which]
        share = share_along(lines.corners[corner], targets[target])
        ends = np.stack([lines.corners[corner], point_along(targets[target], share.clip(0, 1))], axis=1)
        across, width = run_of(ends), length(run_of(ends))
        is_beside = (share > 0) & (share < 1)
        far_corner = np.full(len(corner), NO_CORNER)
        if onto is None:
            far_corner = np.where(is_beside, NO_CORNER, lines.corner_at[target, (share >= 1).astype(int)])
            is_beside &= cross(run_of(targets[target]), across) < 0  # the edge faces the corner
        fits = (width >= narrowest_m) & (width <= widest_m) & (is_beside | (far_corner != NO_CORNER))
        ends, corner, far_corner = ends[fits], corner[fits], far_corner[fits]
        near_cosine, near_wall_m = _against_the_walls(lines, corner, run_of(ends))
        far_cosine, far_wall_m = _against_the_walls(lines, far_corner, -run_of(ends))
        is_square = np.maximum(near_cosine, far_cosine) < _SQUARE
        batches.append(_unobstructed(lines, ends[is_square], np.maximum(near_wall_m, far_wall_m)[is_square]))
    spans = joined_spans(batches)
    return spans if onto is None else spans.where(~_is_crossed(spans.ends, tree))


def _is_crossed(ends: np.ndarray, segments: shapely.STRtree) -> np.ndarray:
    """Return whether any of the segments crosses each span, other than at its very ends."""
    crossed = segments.query(shapely.linestrings(lengthened(ends, -2 * TOUCHING_M)), "intersects")[0]
    return np.bincount(crossed, minlength=len(ends)) > 0


def _against_the_walls(lines: WallLines, corner: np.ndarray, across: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the largest cosine between a span and the walls at its corner, and the length of wall in its line."""
    runs = np.where((corner != NO_CORNER)[:, None, None], lines.corner_runs[corner], 0)
    cosines = dot(unit(runs), unit(across)[:, None])
    return cosines.max(axis=1), np.where(cosines < -_IN_LINE, length(runs), 0).max(axis=1)


def _unobstructed(lines: WallLines, ends: np.ndarray, wall_in_line_m: np.ndarray) -> Spans:
    """Return the spans that lie on the floor, and that no third wall crosses."""
    is_free = ~_is_crossed(ends, lines.tree)
    ends, wall_in_line_m = ends[is_free], wall_in_line_m[is_free]
    width, middles = length(run_of(ends)), ends.mean(axis=1)
    span, edge = lines.tree.query(boxes_round(middles, width + TOUCHING_M))
    walls = lines.edges[edge, None]

    def smallest_by_span(values: np.ndarray) -> np.ndarray:
        """Return for each span the smallest of the values of the walls near it."""
        smallest = np.full(len(ends), np.inf)
        np.minimum.at(smallest, span, values)
        return smallest

    chain_m = smallest_by_span(distance_to(ends[span], walls).sum(axis=1))
    end_room_m = smallest_by_span(distance_to(lengthened(ends, -_END_CLEARANCE_M)[span], walls).min(axis=1))
    room = smallest_by_span(distance_to(middles[span], walls[:, 0])) / (width / 2)
    is_needed = (chain_m > _SHORTER * width) & (end_room_m > _END_ROOM_SHARE * _END_CLEARANCE_M)
    spans = Spans(ends, room, wall_in_line_m, is_needed)
    return spans.where(lines.is_on_floor(spans.ends.mean(axis=1)))


def near_twins(ends: np.ndarray, reach_m: float) -> np.ndarray:
    """Return the pairs of spans whose ends both lie within reach of each other's, as rows in rising order."""
    pairs = KDTree(ends.mean(axis=1)).query_pairs(reach_m, output_type="ndarray")
    first, second = ends[pairs[:, 0]], ends[pairs[:, 1]]
    apart_m = np.minimum(length(first - second).max(axis=1), length(first - second[:, ::-1]).max(axis=1))
    return pairs[apart_m <= reach_m]


def first_of_each_clash(count: int, clashes: np.ndarray) -> np.ndarray:
    """Return which items stay, if each goes that clashes with an earlier one that stays. `clashes` are pairs."""
    stays = np.ones(count, bool)
    for earlier, later in sorted(map(tuple, clashes.tolist())):
        if stays[earlier]:
            stays[later] = False
    return stays
