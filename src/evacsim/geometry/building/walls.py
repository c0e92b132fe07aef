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
THICKEST_M = 1.0
_INNER_WALL_M = 0.5  # with another space this near behind it, a wall is no outer wall
_OVERHANG_M = 0.02
_SLIDES = [0.0, *(sign * step * 0.02 for step in range(1, 16) for sign in (1, -1))]


@dataclass(frozen=True)
class _Spot:
    """The point of an edge that is nearest to a given one."""

    distance: float
    point: np.ndarray
    inward: np.ndarray
    ring: int
    along: float


class Walls:
    """Each ring of corners runs with its space on the left. The methods raise ValueError with the cause."""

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
        """The two faces of a door. Its point may lie inside a thick wall."""
        spots = [spot for spot in self._spots(at, THICKEST_M / 2 + 0.01) if self._is_door_wall(spot, at)]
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
            if space[0] >= 0 and (space == space[0]).all():
                across = depth[:, None] * face.inward
                return face, Face(int(space[0]), face.ends - across[:2], face.lanes - across[2:], -face.inward)
        raise self._too_wide(spots[0], width_m, "the wall that the two spaces share")

    def exit(self, at: np.ndarray, width_m: float) -> Face:
        spots = self._require_wall(at)
        outer = [spot for spot in spots if self._neighbour(spot) is None]
        if not outer or outer[0].distance > spots[0].distance + 0.1:
            other = self._spaces[self._neighbour(spots[0]) or 0].name
            raise ValueError(
                f"{place_text(at)} is on the wall between {self._name(spots[0])} and {brief(other)}; "
                "an exit lies on an outer wall, and an inner opening belongs under [[doors]]"
            )
        for face in self._faces(outer, width_m):
            return face
        raise self._too_wide(outer[0], width_m, "the wall")

    def stair_end(self, at: np.ndarray, width_m: float) -> Face:
        """On a wall between two spaces, the side of the point decides."""
        spots = self._require_wall(at)
        facing = [spot for spot in spots if (at - spot.point) @ spot.inward > 1e-3]
        spots = facing or spots
        for rival in [] if facing else spots[1:]:
            is_tied = rival.distance < spots[0].distance + 1e-3 and rival.inward @ spots[0].inward < -0.9
            if is_tied and self._owners[rival.ring] != self._owners[spots[0].ring]:
                raise ValueError(
                    f"{place_text(at)} is on the wall between {self._name(spots[0])} and {self._name(rival)}; "
                    "move it 0.1 m into the one that the stair opens onto"
                )
        for face in self._faces(spots, width_m):
            return face
        raise self._too_wide(spots[0], width_m, "the wall")

    def _require_wall(self, at: np.ndarray) -> list[_Spot]:
        if spots := self._spots(at, SNAP_M):
            return spots
        nearest = self._spot(int(self._tree.nearest(shapely.Point(at))), at)
        raise ValueError(
            f"{place_text(at)} is on no wall; the nearest is that of {self._name(nearest)} at "
            f"{place_text(nearest.point)}, {nearest.distance:.2f} m away. Move it to within {SNAP_M:g} m"
        )

    def _spots(self, at: np.ndarray, reach: float) -> list[_Spot]:
        edges = np.sort(self._tree.query(shapely.Point(at), "dwithin", reach + 1e-6))
        return sorted((self._spot(edge, at) for edge in edges), key=lambda spot: round(spot.distance, 6))[:8]

    def _spot(self, edge: int, at: np.ndarray) -> _Spot:
        start, run = self._from[edge], self._to[edge] - self._from[edge]
        length = float(np.hypot(*run))
        reach = min(max((at - start) @ run / length, 0), length)
        point = start + run * (reach / length)
        inward = np.array([-run[1], run[0]]) / length
        return _Spot(float(np.hypot(*(at - point))), point, inward, self._ring[edge], self._from_along[edge] + reach)

    def _is_door_wall(self, spot: _Spot, at: np.ndarray) -> bool:
        depth, space = self._behind(spot.point[None], spot.inward, THICKEST_M)
        inside = min(max((spot.point - at) @ spot.inward, 0), depth[0])
        return bool(space[0] >= 0 and np.hypot(*(spot.point - inside * spot.inward - at)) <= SNAP_M + 1e-6)

    def _neighbour(self, spot: _Spot) -> int | None:
        space = int(self._behind(spot.point[None], spot.inward, _INNER_WALL_M)[1][0])
        return None if space in (-1, self._owners[spot.ring]) else space

    def _faces(self, spots: list[_Spot], width_m: float) -> Iterator[Face]:
        """The openings that turn no corner. One that would is slid along its wall, as far as a point may snap."""
        offsets = np.r_[-width_m / 2, width_m / 2, lane_offsets(width_m)]
        for slide in _SLIDES:
            for spot in spots:
                ring, along = self._rings[spot.ring], self._along[spot.ring]
                places = (spot.along + slide + offsets) % along[-1]
                points = np.column_stack([np.interp(places, along, ring[:, axis]) for axis in (0, 1)])
                chord = points[1] - points[0]
                length = float(np.hypot(*chord))
                if length >= width_m - _OVERHANG_M * max(width_m, 1):
                    yield Face(
                        self._owners[spot.ring], points[:2], points[2:], np.array([-chord[1], chord[0]]) / length
                    )

    def _behind(self, points: np.ndarray, inward: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """For points on a wall, how far behind it floor begins again, and in which space; -1 if not within reach."""
        span = reach + 0.05
        edges = np.sort(self._tree.query(shapely.box(*(points.min(axis=0) - span), *(points.max(axis=0) + span))))
        run = self._to[edges] - self._from[edges]
        facing = inward[0] * run[:, 1] - inward[1] * run[:, 0]
        edges, run, facing = (column[facing > 1e-9] for column in (edges, run, facing))
        offset = points[:, None] - self._from[edges]
        depth = (offset[..., 0] * run[:, 1] - offset[..., 1] * run[:, 0]) / facing
        share = (inward[0] * offset[..., 1] - inward[1] * offset[..., 0]) / facing
        hit = (depth > -0.03) & (depth <= reach + 1e-3) & (share > -1e-6) & (share < 1 + 1e-6)
        depth = np.column_stack([np.where(hit, depth, np.inf), np.full(len(points), 2 * span)])
        return depth.min(axis=1), np.r_[self._space[edges], -1][depth.argmin(axis=1)]

    def _name(self, spot: _Spot) -> str:
        return brief(self._spaces[self._owners[spot.ring]].name)

    def _too_wide(self, spot: _Spot, width_m: float, wall: str) -> ValueError:
        return ValueError(
            f"an opening of {width_m:g} m at {place_text(spot.point)} runs past the end of {wall}; "
            "narrow it, or move its middle"
        )
