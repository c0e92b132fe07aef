"""The walls of one floor, and where on them an opening lies."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from evacsim.errors import brief
from evacsim.geometry.building.parts import SpaceShape, lane_offsets
from evacsim.geometry.building.ways import Face
from evacsim.geometry.shapes import place_text, polygons_of

SNAP_M = 0.3
"""How far from a wall the point of an opening may be given."""
THICKEST_M = 1.0
"""The thickest wall that a door can pass."""
_INNER_WALL_M = 0.5  # with another space this near behind it, a wall is no outer wall
_OVERHANG_M = 0.02  # how far an opening may run past the end of its wall
_SLIDE_STEP_M = 0.02
_SLIDES = [0.0, *(sign * step * _SLIDE_STEP_M for step in range(1, 16) for sign in (1, -1))]  # out to SNAP_M
_MOST_SPOTS = 8
_NO_SPACE = -1
_HALF_A_WALL_M = THICKEST_M / 2 + 0.01  # from the middle of the thickest wall to just past its faces
_AS_NEAR_M = 0.1  # an exit takes an outer wall that is no more than this further off than an inner one
_BACK_TO_BACK = -0.9  # the cosine below which two edges are the faces of one wall
_OVERLAP_M = 0.03  # the space behind a wall may reach so far in front of it
_SEARCH_MARGIN_M = 0.05

# Allowances for rounding.
_MILLIMETRE = 1e-3
_ROUNDING = 1e-6
_PARALLEL = 1e-9


@dataclass(frozen=True)
class _Spot:
    """The point of an edge that is nearest to a given one."""

    distance: float
    point: np.ndarray
    inward: np.ndarray
    ring: int
    along: float


class Walls:
    """The walls of one floor, as rings of corners that each run with their space on the left.

    Its methods place an opening near a given point, or raise ValueError with the cause.
    """

    def __init__(self, spaces: Mapping[int, SpaceShape]) -> None:
        self._spaces = spaces
        self._rings, self._owners = [], []
        for index, space in spaces.items():
            for polygon in polygons_of(space.outline):
                for ring in shapely.get_rings(orient(shapely.remove_repeated_points(polygon))):
                    self._rings.append(shapely.get_coordinates(ring))
                    self._owners.append(index)
        self._along = [np.r_[0, np.hypot(*np.diff(ring, axis=0).T).cumsum()] for ring in self._rings]
        self._from = np.concatenate([ring[:-1] for ring in self._rings])
        self._to = np.concatenate([ring[1:] for ring in self._rings])
        self._from_along = np.concatenate([along[:-1] for along in self._along])
        self._ring = np.repeat(np.arange(len(self._rings)), [len(ring) - 1 for ring in self._rings])
        self._space = np.array(self._owners)[self._ring]
        self._tree = shapely.STRtree(shapely.linestrings(np.stack([self._from, self._to], axis=1)))

    def door(self, at: np.ndarray, width_m: float) -> tuple[Face, Face]:
        """Return the two faces of a door. Its point may lie inside a thick wall."""
        spots = [spot for spot in self._spots(at, _HALF_A_WALL_M) if self._is_door_wall(spot, at)]
        if not spots:
            nearest = self._require_wall(at)[0]
            raise ValueError(
                f"the wall of {self._name(nearest)} at {place_text(nearest.point)} has no space within "
                f"{THICKEST_M:g} m behind it; a door joins two spaces, and a way out belongs under [[exits]]"
            )
        for face in self._faces(spots, width_m):
            inset = (face.ends[::-1] - face.ends) * (_OVERHANG_M / width_m)
            points = np.vstack([face.ends + inset, face.lanes])
            depth, space = self._behind(points, face.inward, THICKEST_M)
            if space[0] != _NO_SPACE and (space == space[0]).all():
                across = depth[:, None] * face.inward
                return face, Face(int(space[0]), face.ends - across[:2], face.lanes - across[2:], -face.inward)
        raise self._too_wide(spots[0], width_m, "the wall that the two spaces share")

    def exit(self, at: np.ndarray, width_m: float) -> Face:
        """Return the face of an exit, which must lie on an outer wall."""
        spots = self._require_wall(at)
        outer = [spot for spot in spots if self._neighbour(spot) is None]
        if not outer or outer[0].distance > spots[0].distance + _AS_NEAR_M:
            other = self._spaces[self._neighbour(spots[0]) or 0].name
            raise ValueError(
                f"{place_text(at)} is on the wall between {self._name(spots[0])} and {brief(other)}; "
                "an exit lies on an outer wall, and an inner opening belongs under [[doors]]"
            )
        for face in self._faces(outer, width_m):
            return face
        raise self._too_wide(outer[0], width_m, "the wall")

    def stair_end(self, at: np.ndarray, width_m: float) -> Face:
        """Return the face at one end of a stair. On a wall between two spaces, the side of the point decides."""
        spots = self._require_wall(at)
        facing = [spot for spot in spots if (at - spot.point) @ spot.inward > _MILLIMETRE]
        if facing:
            spots = facing
        else:
            self._require_one_space(at, spots)
        for face in self._faces(spots, width_m):
            return face
        raise self._too_wide(spots[0], width_m, "the wall")

    def _require_one_space(self, at: np.ndarray, spots: list[_Spot]) -> None:
        """Raise ValueError if a stair's point is as near to the space behind a wall as to the one before it."""
        nearest, *rivals = spots
        for rival in rivals:
            is_tied = rival.distance < nearest.distance + _MILLIMETRE and rival.inward @ nearest.inward < _BACK_TO_BACK
            if is_tied and self._owners[rival.ring] != self._owners[nearest.ring]:
                raise ValueError(
                    f"{place_text(at)} is on the wall between {self._name(nearest)} and {self._name(rival)}; "
                    "move it 0.1 m into the one that the stair opens onto"
                )

    def _require_wall(self, at: np.ndarray) -> list[_Spot]:
        """Return the spots that a point can snap to, nearest first. Raises ValueError if there are none."""
        spots = self._spots(at, SNAP_M)
        if spots:
            return spots
        nearest = self._spot(int(self._tree.nearest(shapely.Point(at))), at)
        raise ValueError(
            f"{place_text(at)} is on no wall; the nearest is that of {self._name(nearest)} at "
            f"{place_text(nearest.point)}, {nearest.distance:.2f} m away. Move it to within {SNAP_M:g} m"
        )

    def _spots(self, at: np.ndarray, reach_m: float) -> list[_Spot]:
        """Return the spots of the few nearest edges within reach of a point, nearest first."""
        edges = np.sort(self._tree.query(shapely.Point(at), "dwithin", reach_m + _ROUNDING))
        spots = [self._spot(edge, at) for edge in edges]
        return sorted(spots, key=lambda spot: round(spot.distance, 6))[:_MOST_SPOTS]

    def _spot(self, edge: int, at: np.ndarray) -> _Spot:
        """Return the spot of one edge that is nearest to a point."""
        start, run = self._from[edge], self._to[edge] - self._from[edge]
        length = float(np.hypot(*run))
        reach = min(max((at - start) @ run / length, 0), length)
        point = start + run * (reach / length)
        inward = np.array([-run[1], run[0]]) / length
        return _Spot(float(np.hypot(*(at - point))), point, inward, self._ring[edge], self._from_along[edge] + reach)

    def _is_door_wall(self, spot: _Spot, at: np.ndarray) -> bool:
        """Return whether a space lies behind a spot, and the point is near the line through the wall there."""
        depth, space = self._behind(spot.point[None], spot.inward, THICKEST_M)
        into_wall_m = min(max((spot.point - at) @ spot.inward, 0), depth[0])
        distance_m = np.hypot(*(spot.point - into_wall_m * spot.inward - at))
        return bool(space[0] != _NO_SPACE and distance_m <= SNAP_M + _ROUNDING)

    def _neighbour(self, spot: _Spot) -> int | None:
        """Return the other space that lies just behind a spot, or None on an outer wall."""
        space = int(self._behind(spot.point[None], spot.inward, _INNER_WALL_M)[1][0])
        return None if space in (_NO_SPACE, self._owners[spot.ring]) else space

    def _faces(self, spots: list[_Spot], width_m: float) -> Iterator[Face]:
        """Yield the openings that turn no corner. One that would is slid along its wall, as far as a point may snap."""
        offsets = np.r_[-width_m / 2, width_m / 2, lane_offsets(width_m)]
        for slide in _SLIDES:
            for spot in spots:
                ring, along = self._rings[spot.ring], self._along[spot.ring]
                places = (spot.along + slide + offsets) % along[-1]
                points = np.column_stack([np.interp(places, along, ring[:, axis]) for axis in (0, 1)])
                chord = points[1] - points[0]
                length = float(np.hypot(*chord))
                if length >= width_m - _OVERHANG_M * max(width_m, 1):
                    inward = np.array([-chord[1], chord[0]]) / length
                    yield Face(self._owners[spot.ring], ends=points[:2], lanes=points[2:], inward=inward)

    def _behind(self, points: np.ndarray, inward: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """Return for points on a wall how many metres behind it floor begins again, and in which space.

        The space is `_NO_SPACE` if there is none within reach.
        """
        span = reach + _SEARCH_MARGIN_M
        edges = np.sort(self._tree.query(shapely.box(*(points.min(axis=0) - span), *(points.max(axis=0) + span))))
        run = self._to[edges] - self._from[edges]
        facing = inward[0] * run[:, 1] - inward[1] * run[:, 0]
        edges, run, facing = (column[facing > _PARALLEL] for column in (edges, run, facing))
        offset = points[:, None] - self._from[edges]
        depth = (offset[..., 0] * run[:, 1] - offset[..., 1] * run[:, 0]) / facing
        share = (inward[0] * offset[..., 1] - inward[1] * offset[..., 0]) / facing
        hit = (depth > -_OVERLAP_M) & (depth <= reach + _MILLIMETRE) & (share > -_ROUNDING) & (share < 1 + _ROUNDING)
        depth = np.column_stack([np.where(hit, depth, np.inf), np.full(len(points), 2 * span)])
        return depth.min(axis=1), np.r_[self._space[edges], _NO_SPACE][depth.argmin(axis=1)]

    def _name(self, spot: _Spot) -> str:
        """Return the name of a spot's space, quoted for a message."""
        return brief(self._spaces[self._owners[spot.ring]].name)

    def _too_wide(self, spot: _Spot, width_m: float, wall: str) -> ValueError:
        """Return the error for an opening that does not fit on its wall."""
        return ValueError(
            f"an opening of {width_m:g} m at {place_text(spot.point)} runs past the end of {wall}; "
            "narrow it, or move its middle"
        )
