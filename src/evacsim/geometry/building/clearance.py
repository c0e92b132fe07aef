"""What furniture leaves of an opening: where people can pass it, and how wide it really is."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra
from shapely import Geometry

from evacsim.geometry.building.parts import NARROWEST_M, SHOULDER_M, SpaceShape, lane_offsets
from evacsim.geometry.building.wall_lines import TOUCHING_M, WallLines
from evacsim.geometry.building.ways import Face
from evacsim.geometry.shapes import polygons_of
from evacsim.geometry.vectors import length, point_along, run_of, share_along, unit

_DOORSTEP_M = 0.4  # how much floor before an opening must be free for its lanes to stay where they are
_REACH_M = 1.0  # furniture this near to an opening can narrow it
_MOST_PIECES = 100  # with more pieces of furniture before it, an opening keeps its drawn width
_INSET_M = 0.02  # keeps a rectangle before an opening off the walls, whatever the rounding
_CORE_DEPTH_M = SHOULDER_M + 0.01  # a line this far before an opening lies just inside the core
_HAIRLINE_M = 1e-6  # furniture that is thinner is rounding
_CLOSED_SLOT_M = 1e-7  # the width of a slot that no one can pass; to the search, zero would mean no edge


class ClearWidth(NamedTuple):
    """The slots that furniture leaves: their summed width, and how many of their ends are on walls."""

    width_m: float
    walls: int
    widest_slot_m: float


def core_of(walkable: Geometry) -> Geometry:
    """Return where the middle of a person can be."""
    return walkable.buffer(-SHOULDER_M, quad_segs=4)


def free_stretches(ends: np.ndarray, core: Geometry) -> list[tuple[float, float]]:
    """Return the stretches of a line that lie in the core, each from and to a share of its length."""
    parts = shapely.get_parts(shapely.LineString(ends).intersection(core))
    shares = [share_along(shapely.get_coordinates(part), ends) for part in parts if part.length > 0]
    return sorted((float(share.min()), float(share.max())) for share in shares)


def lanes_within(stretches: Sequence[tuple[float, float]], width_m: float) -> np.ndarray:
    """Return where people pass a line of which only some stretches are free, as shares of its length."""
    shares = [np.empty(0)]
    for low, high in stretches:
        shares.append((low + high) / 2 + lane_offsets((high - low) * width_m + 2 * SHOULDER_M) / width_m)
    return np.concatenate(shares)


def with_free_lanes(faces: Sequence[Face], spaces: Sequence[SpaceShape]) -> tuple[Face, ...]:
    """Return faces that lie back to back, with their lanes in the stretches that are free before all of them."""
    floors = [spaces[face.space].walkable for face in faces]
    doorsteps = [_floor_before(face, _DOORSTEP_M, beside_m=-_INSET_M) for face in faces]
    if shapely.covers(floors, doorsteps).all():
        return tuple(faces)
    width_m = float(length(run_of(faces[0].ends)))
    stretches = [(SHOULDER_M / width_m, 1 - SHOULDER_M / width_m)]
    for face, floor in zip(faces, floors, strict=True):
        core = core_of(floor.intersection(_floor_before(face, _REACH_M, _REACH_M, behind_m=_REACH_M)))
        free = free_stretches(face.ends + face.inward * _CORE_DEPTH_M, core)
        stretches = _overlaps(stretches, free)
    if not stretches:
        return tuple(faces)
    shares = lanes_within(stretches, width_m)
    return tuple(replace(face, lanes=point_along(face.ends, shares)) for face in faces)


def _overlaps(stretches: list[tuple[float, float]], others: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Return the parts that two lists of stretches have in common."""
    common = []
    for low, high in stretches:
        for other_low, other_high in others:
            start, end = max(low, other_low), min(high, other_high)
            if start < end:
                common.append((start, end))
    return common


def clear_width(face: Face, space: SpaceShape, lines: WallLines) -> ClearWidth | None:
    """Return the shortest chain of slots from one side of an opening to the other, by way of the furniture before it.

    It is None if no chain is narrower than the opening.
    """
    if space.walkable is space.outline:
        return None
    near = _floor_before(face, _REACH_M, _REACH_M, behind_m=TOUCHING_M)
    covered = space.outline.intersection(near).difference(space.walkable)
    furniture = polygons_of(covered.buffer(-_HAIRLINE_M).buffer(_HAIRLINE_M))
    if not 0 < len(furniture) <= _MOST_PIECES:
        return None
    # Pieces 0 and 1 are the two sides of the opening, between which the chain runs.
    pieces = np.array([_wall_beside(end, lines, near) for end in face.ends] + furniture)
    slots_m = shapely.distance(pieces[:, None], pieces[None])
    slots_m[0, 1] = slots_m[1, 0] = drawn_m = float(length(run_of(face.ends)))
    slots_m[slots_m < NARROWEST_M] = _CLOSED_SLOT_M
    distances, before = dijkstra(slots_m, indices=0, return_predecessors=True)
    if not NARROWEST_M <= distances[1] < drawn_m - TOUCHING_M:
        return None
    chain = [1]
    while chain[-1] != 0:
        chain.append(int(before[chain[-1]]))
    widths = slots_m[chain[:-1], chain[1:]]
    walls = int(widths[0] >= NARROWEST_M) + int(widths[-1] >= NARROWEST_M)
    return ClearWidth(round(float(widths.sum()), 4), walls, round(float(widths.max()), 4))


def _floor_before(face: Face, depth_m: float, beside_m: float, behind_m: float = -_INSET_M) -> Geometry:
    """Return a rectangle before an opening, which reaches `beside_m` past each of its ends."""
    along = unit(run_of(face.ends)) * beside_m
    ends = face.ends + np.array([-along, along])
    return shapely.Polygon([*(ends - face.inward * behind_m), *(ends + face.inward * depth_m)[::-1]])


def _wall_beside(jamb: np.ndarray, lines: WallLines, near: Geometry) -> Geometry:
    """Return one side of an opening, with the stretch of wall that leads to it."""
    point = shapely.Point(jamb)
    edges = lines.tree.query(point, "dwithin", TOUCHING_M)
    walls = shapely.intersection(lines.tree.geometries[edges[lines.is_wall[edges]]], near)
    return shapely.union_all([point, *walls])
