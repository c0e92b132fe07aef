"""Putting a building's spaces, openings and stairs together into a `Network`."""

from collections import defaultdict
from functools import lru_cache

import numpy as np
import shapely

from evacsim.errors import ScenarioError, brief
from evacsim.geometry.building.model import CELL_M, Building, Face, Way
from evacsim.geometry.building.network import CROSSING, OUTSIDE, PLACE, Gate, Network
from evacsim.geometry.building.places import Places, lay_places
from evacsim.geometry.building.reading import refuse_vast
from evacsim.geometry.building.shapes import joined, place_text, polygons_of
from evacsim.geometry.building.strips import Strip, doorway_strip, landing_strip, stair_strip
from evacsim.stages import counted

_LANDING_M = 10.0  # flights that end and begin this near to each other are one stair
_UNMETERED = 0  # the gate for leaving a strip
_DEEP_M = 0.3
_AREA_REACH_M = 0.32


@lru_cache(maxsize=4)
def network_of(building: Building) -> Network:
    """Raises ScenarioError for openings that furniture blocks."""
    stairs_m2 = sum(way.length_m * (way.width_m or 0) for way in building.ways)
    refuse_vast("stairs", building.area_m2 + stairs_m2)
    return _Assembly(building).network()


class _Assembly:
    def __init__(self, building: Building) -> None:
        self.building = building
        self.places: list[np.ndarray] = []
        self.links: list[np.ndarray] = []
        self.crossings = [np.empty(0, CROSSING)]
        self.gates = [Gate("free", -1, None, 0, (0.0, 0.0))]
        self.count = 0
        self.spans: list[range] = []  # the places of each space
        self.doorsteps: dict[Face, np.ndarray] = {}
        self.flights: dict[int, tuple[Strip, np.ndarray, int, int]] = {}  # its places, and its gates down and up
        self.landings: list[tuple[int, int]] = []
        self.problems: list[str] = []

    def network(self) -> Network:
        self._lay_spaces()
        for index, way in enumerate(self.building.ways):
            if way.area is not None:
                self._add_safe_area(index, way)
            elif way.kind == "stair":
                self._add_stair(index, way)
            else:
                self._add_opening(index, way)
        if self.problems:
            raise ScenarioError(self.problems[:50])
        self._add_landings()
        places, links, crossings = (np.concatenate(parts) for parts in (self.places, self.links, self.crossings))
        return Network(self.building, places, links, tuple(self.gates), crossings, self.spans, self.landings)

    def _lay_spaces(self) -> None:
        faces = defaultdict(list)
        for way in self.building.ways:
            for face in way.faces:
                faces[face.space].append(face)
        laid: dict[tuple[bytes, ...], Places] = {}  # the floors of a tower are alike
        for index, space in enumerate(counted("laying out the spaces", self.building.spaces)):
            key = (space.outline.wkb, space.walkable.wkb, *(face.ends.tobytes() for face in faces[index]))
            if key not in laid:
                laid[key] = lay_places(space, faces[index])
            places = laid[key]
            numbers = self._add_places(places.points, places.points, space.floor, places.lane_m, places.links, index)
            self.spans.append(range(self.count - len(numbers), self.count))
            numbers = np.r_[numbers, -1]
            for face, steps in zip(faces[index], places.doorsteps, strict=True):
                self.doorsteps[face] = numbers[steps]
            for gap, (left, right) in zip(places.gaps, places.gap_steps, strict=True):
                gate = self._add_gate(Gate("gap", -1, gap.width_m, space.floor, _pair(gap.ends.mean(0)), gap.walls))
                lengths = np.hypot(*(places.points[left] - places.points[right]).T) if len(places.points) else 0.0
                self._join(numbers[left], numbers[right], gate, gate, lengths)

    def _add_places(
        self,
        points: np.ndarray,
        shown: np.ndarray,
        level: np.ndarray | int,
        lane_m: np.ndarray | float,
        links: np.ndarray,
        space: int,
        strip: int = -1,
    ) -> np.ndarray:
        rows = np.empty(len(points), PLACE)
        rows["point"], rows["shown"], rows["level"] = points.round(6), shown.round(6), level
        rows["lane_m"], rows["space"], rows["strip"] = np.round(lane_m, 4), space, strip
        self.places.append(rows)
        self.links.append((links + self.count).astype(np.int32))
        self.count += len(rows)
        return np.arange(self.count - len(rows), self.count)

    def _add_gate(self, gate: Gate) -> int:
        self.gates.append(gate)
        return len(self.gates) - 1

    def _cross(
        self, starts: np.ndarray, ends: np.ndarray, gate: int, level_m: np.ndarray | float, slope_m: float = 0.0
    ) -> int:
        """Let each of `starts` lead to its like in `ends`. `slope_m` is negative downstairs. Returns how many do."""
        rows = np.empty(len(starts), CROSSING)
        rows["start"], rows["gate"], rows["level_m"], rows["slope_m"] = starts, gate, np.round(level_m, 6), slope_m
        rows["end"] = ends[((np.arange(len(starts)) + 0.5) * len(ends) / len(starts)).astype(int)]
        self.crossings.append(rows[(rows["start"] >= 0) & (rows["end"] != -1)])
        return len(self.crossings[-1])

    def _join(
        self, one: np.ndarray, other: np.ndarray, there: int, back: int, level_m: np.ndarray | float, slope_m: float = 0
    ) -> int:
        return min(self._cross(one, other, there, level_m, slope_m), self._cross(other, one, back, level_m, -slope_m))

    def _reach(self, face: Face) -> np.ndarray:
        """How far each doorstep is from the wall."""
        steps = self.doorsteps[face]
        if (steps < 0).all():
            return np.zeros(len(steps))
        first = self.spans[face.space].start
        return np.hypot(*(self.places[face.space]["point"][np.maximum(steps - first, 0)] - face.lanes).T)

    def _add_opening(self, index: int, way: Way) -> None:
        gate, near = self._add_gate(Gate(way.kind, index, way.width_m, way.floor, _pair(way.middle))), way.faces[0]
        if way.kind == "exit":
            usable = self._cross(self.doorsteps[near], np.array([OUTSIDE]), gate, self._reach(near))
        elif (depth_m := float(np.hypot(*(near.middle - way.faces[1].middle)))) > _DEEP_M:
            usable = self._add_doorway(index, way, gate, depth_m)
        else:
            far = way.faces[1]
            lengths = self._reach(near) + np.hypot(*(near.lanes - far.lanes).T) + self._reach(far)
            usable = self._join(self.doorsteps[near], self.doorsteps[far], gate, gate, lengths)
        if not usable:
            self._blocked(f"{way.key}.at", way, near)

    def _add_doorway(self, index: int, way: Way, gate: int, depth_m: float) -> int:
        """In one long step through it, people would block the doorstep beyond for too long."""
        near, far = way.faces
        strip = doorway_strip(near, far, way.width_m or 0, depth_m)
        places = self._add_places(strip.points, strip.shown, way.floor, strip.lane_m, strip.links, near.space, index)
        return min(
            self._join(self.doorsteps[face], row, gate, _UNMETERED, self._reach(face) + strip.row_m / 2)
            for face, row in ((near, places[: strip.lanes]), (far, places[-strip.lanes :]))
        )

    def _blocked(self, key: str, way: Way, face: Face) -> None:
        where = place_text(face.middle) + self.building.on_floor(self.building.spaces[face.space].floor)
        self.problems.append(f"{key}: there is no room to stand before {brief(way.name)} at {where}; clear the way")

    def _add_safe_area(self, index: int, way: Way) -> None:
        """It is entered from the places in it or next to it, and from the nearest one however thin it is."""
        gate, usable = self._add_gate(Gate("area", index, None, way.floor, _pair(way.middle))), 0
        for number, space in enumerate(self.building.spaces):
            if space.floor != way.floor or not space.walkable.intersects(way.area):
                continue
            area = joined(polygons_of(space.walkable.intersection(way.area)))
            if area.area < 1e-9:
                continue
            points = self.places[number]["point"]
            near = np.flatnonzero(shapely.contains_xy(area.buffer(1.0), points))
            paths = shapely.shortest_line(shapely.points(points[near]), area)
            lengths = shapely.length(paths)
            in_sight = (lengths == 0) | shapely.covers(space.walkable.buffer(1e-4, join_style="mitre"), paths)
            chosen = in_sight & (lengths <= max(_AREA_REACH_M, lengths[in_sight].min(initial=np.inf) + 0.05))
            if chosen.any():
                usable += self._cross(
                    near[chosen] + self.spans[number].start, np.array([OUTSIDE]), gate, lengths[chosen]
                )
        if not usable:
            where = place_text(way.middle) + self.building.on_floor(way.floor)
            self.problems.append(f"{way.key}.shape: no one can get near the area at {where}; it lies in a sliver")

    def _add_stair(self, index: int, way: Way) -> None:
        assert way.width_m
        top, bottom = way.faces
        high, low = (self.building.spaces[face.space].floor for face in way.faces)
        strip = stair_strip(top, bottom, way.width_m, way.length_m)
        level = high + (low - high) * strip.progress
        places = self._add_places(strip.points, strip.shown, level, strip.lane_m, strip.links, -1, index)
        down = self._add_gate(Gate("down", index, way.width_m, high, _pair(top.middle)))
        up = self._add_gate(Gate("up", index, way.width_m, low, _pair(bottom.middle)))
        half = strip.row_m / 2
        if not self._join(self.doorsteps[top], places[: strip.lanes], down, _UNMETERED, self._reach(top), -half):
            self._blocked(f"{way.key}.top.at", way, top)
        if not self._join(self.doorsteps[bottom], places[-strip.lanes :], up, _UNMETERED, self._reach(bottom), half):
            self._blocked(f"{way.key}.bottom.at", way, bottom)
        self.flights[index] = (strip, places, down, up)

    def _add_landings(self) -> None:
        """Those who stay on a stair keep to its landing, and meet the floor's queue only at the next flight."""
        ways, heads = self.building.ways, defaultdict(list)
        for index in self.flights:
            heads[ways[index].faces[0].space].append(index)
        for upper in self.flights:
            foot = ways[upper].faces[1]
            distances = {index: np.hypot(*(ways[index].faces[0].middle - foot.middle)) for index in heads[foot.space]}
            lower = min(distances, key=lambda index: distances[index], default=None)
            if lower is None or distances[lower] > _LANDING_M:
                continue
            head = ways[lower].faces[0]
            path = shapely.LineString([foot.middle + 0.2 * foot.inward, head.middle + 0.201 * head.inward])
            if self.building.spaces[foot.space].walkable.covers(path):
                self._add_landing(upper, lower, foot, head)

    def _add_landing(self, upper: int, lower: int, foot: Face, head: Face) -> None:
        (above, above_places, _, up), (below, below_places, down, _) = self.flights[upper], self.flights[lower]
        strip = landing_strip(foot, head, min(self.building.ways[index].width_m or 0 for index in (upper, lower)))
        floor = self.building.spaces[foot.space].floor
        places = self._add_places(strip.points, strip.shown, floor, strip.lane_m, strip.links, foot.space, lower)
        half = strip.row_m / 2
        self._join(places[: strip.lanes], above_places[-above.lanes :], up, _UNMETERED, half, above.row_m / 2)
        self._join(places[-strip.lanes :], below_places[: below.lanes], down, _UNMETERED, half, -below.row_m / 2)
        self._cross(places[: strip.lanes], self.doorsteps[foot], _UNMETERED, CELL_M)  # for when a flight closes
        self.landings.append((upper, lower))


def _pair(point: np.ndarray) -> tuple[float, float]:
    return float(point[0]), float(point[1])
