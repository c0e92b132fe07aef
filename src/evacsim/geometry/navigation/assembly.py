"""Putting a building's spaces, openings and stairs together into a `Network`."""

from collections import defaultdict
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from evacsim.errors import Problem, brief
from evacsim.geometry.building.clearance import clear_width, with_free_lanes
from evacsim.geometry.building.from_scenario import refuse_vast
from evacsim.geometry.building.parts import CELL_M, SHOULDER_M, Building
from evacsim.geometry.building.sections import Section
from evacsim.geometry.building.storeys import storeys_of
from evacsim.geometry.building.ways import DoorWay, Face, SafeArea, StairWay, Way
from evacsim.geometry.faults import raise_any
from evacsim.geometry.navigation.network import CROSSING, FREE_GATE, OUTSIDE, PLACE, Gate, Network
from evacsim.geometry.navigation.places import PlaceLayer
from evacsim.geometry.navigation.strips import Strip, doorway_strip, landing_strip, stair_strip
from evacsim.geometry.shapes import NO_AREA_M2, joined, place_text, polygons_of
from evacsim.geometry.vectors import length
from evacsim.support.stages import counted

_LANDING_M = 10.0  # flights that end and begin this near to each other are one stair
# A landing's path ends this far before its two flights. The two differ, so that the path always has some length.
_OFF_THE_FOOT_M, _OFF_THE_HEAD_M = 0.2, 0.201
_DEEP_M = 0.3  # a doorway through a thicker wall gets places of its own
_AREA_REACH_M = 0.32  # a safe area is entered from the places this near to it
_AREA_SEARCH_M = 1.0  # or else from the nearest ones within this distance
_AS_NEAR_M = 0.05
_GRAZING_M = 1e-4  # a line of sight may cut so deep into a wall
_PAST_THE_THRESHOLD_M = 0.05
_NO_PLACE = -1


@lru_cache(maxsize=4)
def network_of(building: Building) -> Network:
    """Return the building as people walk it. Raises ScenarioError for openings that furniture blocks."""
    stairs_m2 = sum(way.length_m * (way.width_m or 0) for way in building.ways if isinstance(way, StairWay))
    refuse_vast("stairs", building.area_m2 + stairs_m2)
    return _Assembly(building).network()


class _Row(NamedTuple):
    """The places on one side of a gate, lane by lane: their points on the plan, and how far they are from it."""

    places: np.ndarray
    points: np.ndarray
    reach_m: np.ndarray


class _Flight(NamedTuple):
    """A stair that has been laid: its strip, the numbers of its places, and its gates downwards and upwards."""

    strip: Strip
    places: np.ndarray
    down: int
    up: int


class _Assembly:
    """The places, links, gates and crossings of a building, while they are collected."""

    def __init__(self, building: Building) -> None:
        self.building = building
        self.storeys = storeys_of(building)
        self.places: list[np.ndarray] = []
        self.links: list[np.ndarray] = []
        self.crossings = [np.empty(0, CROSSING)]
        self.gates = [Gate(None, -1, None, 0, (0.0, 0.0))]
        self.count = 0
        self.spans: list[range] = []  # the places of each space
        self.free_faces = self._faces_with_free_lanes()
        self.doorsteps: dict[Face, _Row] = {}
        self.flights: dict[int, _Flight] = {}
        self.landings: list[tuple[int, int]] = []
        self.problems: list[Problem] = []

    def network(self) -> Network:
        """Lay out the spaces, then the ways between them, and return the whole. Call it only once."""
        self._lay_spaces()
        for index, way in enumerate(self.building.ways):
            if isinstance(way, SafeArea):
                self._add_safe_area(index, way)
            elif isinstance(way, StairWay):
                self._add_stair(index, way)
            else:
                self._add_opening(index, way)
        raise_any(self.problems)
        self._add_landings()
        for floor, storey in self.storeys.items():
            self.gates += [_gate_of(section, floor) for section in storey.other_sections]
        places, links, crossings = (np.concatenate(parts) for parts in (self.places, self.links, self.crossings))
        return Network(self.building, places, links, tuple(self.gates), crossings, self.spans, self.landings)

    def _faces_with_free_lanes(self) -> dict[Face, Face]:
        """Return for each face one whose lanes keep clear of furniture. A thin wall's two faces share their lanes."""
        free: dict[Face, Face] = {}
        for way in self.building.ways:
            if isinstance(way, DoorWay) and _depth_m(way) <= _DEEP_M:
                together = [way.faces]
            else:
                together = [(face,) for face in way.faces]
            for faces in together:
                free.update(zip(faces, with_free_lanes(faces, self.building.spaces), strict=True))
        return free

    def _lay_spaces(self) -> None:
        """Add the places of each space, note the doorsteps of its openings, and join the two sides of its gaps."""
        faces = defaultdict(list)
        for face in self.free_faces:
            faces[face.space].append(face)
        layer = PlaceLayer()
        for index, space in enumerate(counted("laying out the spaces", self.building.spaces)):
            free_faces = [self.free_faces[face] for face in faces[index]]
            gaps = self.storeys[space.floor].gates_in(index)
            places = layer.lay(space.walkable, free_faces, gaps)
            numbers = self._add_places(places.points, places.points, space.floor, places.lane_m, places.links, index)
            self.places[-1]["slowness"] = places.slowness
            self.spans.append(range(self.count - len(numbers), self.count))
            # A lane without a doorstep has the index -1, which picks these last entries.
            numbers, points = np.r_[numbers, _NO_PLACE], np.vstack([places.points, [[0, 0]]])
            for face, free_face, steps in zip(faces[index], free_faces, places.doorsteps, strict=True):
                self.doorsteps[face] = _Row(numbers[steps], points[steps], length(points[steps] - free_face.lanes))
            for gap, (left, right) in zip(gaps, places.gap_steps, strict=True):
                gate, half_m = self._add_gate(_gate_of(gap, space.floor)), length(points[left] - points[right]) / 2
                rows = [_Row(numbers[steps], points[steps], half_m) for steps in (left, right)]
                self._join(rows[0], rows[1], gate, gate, space.floor)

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
        """Add places with the fields of `PLACE`, and return their numbers. `links` count from the first of them."""
        rows = np.empty(len(points), PLACE)
        rows["point"], rows["shown"], rows["level"] = points.round(6), shown.round(6), level
        rows["lane_m"], rows["slowness"], rows["space"], rows["strip"] = np.round(lane_m, 4), 1, space, strip
        self.places.append(rows)
        self.links.append((links + self.count).astype(np.int32))
        self.count += len(rows)
        return np.arange(self.count - len(rows), self.count)

    def _add_gate(self, gate: Gate) -> int:
        """Add a gate, and return its index."""
        self.gates.append(gate)
        return len(self.gates) - 1

    def _gate_of_way(self, index: int, floor: int, face: Face, *, leads_up: bool = False) -> Gate:
        """Return the gate of a declared way, as wide as furniture leaves it at its narrower end."""
        way, spaces = self.building.ways[index], self.building.spaces
        gate = Gate(way, index, way.width_m, floor, _pair(face.middle), arch_m=way.width_m, leads_up=leads_up)
        for end in way.faces:
            clear = clear_width(end, spaces[end.space], self.storeys[spaces[end.space].floor].lines)
            if clear and gate.width_m and clear.width_m < gate.width_m:
                stands_in_it = self.free_faces[end] is not end  # else the slots are gaps, with arches of their own
                arch_m = clear.widest_slot_m if stands_in_it else way.width_m
                gate = replace(gate, width_m=clear.width_m, walls=clear.walls, arch_m=arch_m)
        return gate

    def _cross(self, start: _Row, end: _Row, gate: int, floor: int, slope_m: float = 0.0) -> int:
        """Let each place of one row lead to its like in another, and return how many do.

        `slope_m` is the part of the step that is on a stair, and negative downstairs.
        """
        lane = np.arange(len(start.places))
        like = ((lane + 0.5) * len(end.places) / len(lane)).astype(int)
        rows = np.empty(len(lane), CROSSING)
        rows["start"], rows["end"], rows["gate"], rows["floor"] = start.places, end.places[like], gate, floor
        rows["level_m"], rows["slope_m"] = np.round(start.reach_m + end.reach_m[like], 6), slope_m
        rows["line"] = np.stack([start.points, end.points[like]], axis=1).round(6)
        self.crossings.append(rows[(rows["start"] != _NO_PLACE) & (rows["end"] != _NO_PLACE)])
        return len(self.crossings[-1])

    def _join(self, near: _Row, far: _Row, there: int, back: int, floor: int, slope_m: float = 0.0) -> int:
        """Let two rows lead to each other, by the gates `there` and `back`. Return the lesser number of crossings."""
        if not len(near.places) or not len(far.places):
            return 0
        return min(self._cross(near, far, there, floor, slope_m), self._cross(far, near, back, floor, -slope_m))

    def _row_behind(self, face: Face, places: np.ndarray) -> _Row:
        """Return a row of places that are not on the plan, as if they lay just behind a face's lanes."""
        lanes = self.free_faces[face].lanes
        like = ((np.arange(len(places)) + 0.5) * len(lanes) / len(places)).astype(int)
        return _Row(places, lanes[like] - _PAST_THE_THRESHOLD_M * face.inward, np.zeros(len(places)))

    def _add_opening(self, index: int, way: Way) -> None:
        """Add the gate and the crossings of an exit or a door."""
        near = way.faces[0]
        gate, steps = self._add_gate(self._gate_of_way(index, way.floor, near)), self.doorsteps[near]
        if way.leads_out:
            usable = self._cross(steps, self._row_behind(near, np.full(len(steps.places), OUTSIDE)), gate, way.floor)
        elif _depth_m(way) > _DEEP_M:
            usable = self._add_doorway(index, way, gate)
        else:
            far_steps = self.doorsteps[way.faces[1]]
            far_steps = far_steps._replace(reach_m=far_steps.reach_m + _depth_m(way))
            usable = self._join(steps, far_steps, gate, gate, way.floor)
        if not usable:
            self._blocked(f"{way.key}.at", way, near)

    def _add_doorway(self, index: int, way: Way, gate: int) -> int:
        """Lay places through a thick wall, and return the number of crossings on its worse side.

        In one long step, people would block the doorstep beyond for too long.
        """
        near, far = way.faces
        strip = doorway_strip(near, far, way.width_m or 0, _depth_m(way))
        places = self._add_places(strip.points, strip.shown, way.floor, strip.lane_m, strip.links, near.space, index)
        usable = []
        for face, row in ((near, slice(strip.lanes)), (far, slice(-strip.lanes, None))):
            facing = length(self.free_faces[face].lanes[:, None] - strip.shown[row]).argmin(axis=1)
            inside = _Row(places[row][facing], strip.shown[row][facing], np.full(len(facing), strip.row_m / 2))
            usable.append(self._join(self.doorsteps[face], inside, gate, FREE_GATE, way.floor))
        return min(usable)

    def _blocked(self, key: str, way: Way, face: Face) -> None:
        """Note the problem that no one can stand before a face of a way."""
        where = place_text(face.middle) + self.building.on_floor(self.building.spaces[face.space].floor)
        self.problems.append(
            Problem(key, f"there is no room to stand before {brief(way.name)} at {where}; clear the way")
        )

    def _add_safe_area(self, index: int, way: SafeArea) -> None:
        """Add the gate of a safe area, and crossings into it from each space that it reaches into."""
        gate = self._add_gate(Gate(way, index, None, way.floor, _pair(way.middle)))
        usable = 0
        for space_index, space in enumerate(self.building.spaces):
            if space.floor == way.floor and space.walkable.intersects(way.area):
                usable += self._enter_safe_area(way, gate, space_index)
        if not usable:
            where = place_text(way.middle) + self.building.on_floor(way.floor)
            message = f"no one can get near the area at {where}; it lies in a sliver"
            self.problems.append(Problem(f"{way.key}.shape", message))

    def _enter_safe_area(self, way: SafeArea, gate: int, space: int) -> int:
        """Add the crossings from one space into a safe area, and return how many there are.

        It is entered from the places in it or next to it, and from the nearest one however thin it is.
        """
        walkable = self.building.spaces[space].walkable
        area = joined(polygons_of(walkable.intersection(way.area)))
        if area.area < NO_AREA_M2:
            return 0
        points = self.places[space]["point"]
        near = np.flatnonzero(shapely.contains_xy(area.buffer(_AREA_SEARCH_M), points))
        paths = shapely.shortest_line(shapely.points(points[near]), area)
        lengths = shapely.length(paths)
        in_sight = (lengths == 0) | shapely.covers(walkable.buffer(_GRAZING_M, join_style="mitre"), paths)
        gaps = shapely.MultiLineString([gap.ends for gap in self.storeys[way.floor].gates_in(space)])
        before_any_gap = in_sight & ~shapely.intersects(gaps, paths)
        if (lengths[before_any_gap] == 0).any():  # it is deep enough to be entered by way of the gaps
            in_sight = before_any_gap
        reach_m = max(_AREA_REACH_M, lengths[in_sight].min(initial=np.inf) + _AS_NEAR_M)
        chosen = in_sight & (lengths <= reach_m)
        if not chosen.any():
            return 0
        steps = _Row(near[chosen] + self.spans[space].start, points[near[chosen]], lengths[chosen])
        goals = shapely.get_coordinates(paths[chosen])[1::2]
        outside = _Row(np.full(len(goals), OUTSIDE), goals, np.zeros(len(goals)))
        return self._cross(steps, outside, gate, way.floor)

    def _add_stair(self, index: int, way: StairWay) -> None:
        """Add the places of a flight and its two gates, and join its ends to their floors."""
        assert way.width_m
        top, bottom = way.faces
        high, low = (self.building.spaces[face.space].floor for face in way.faces)
        strip = stair_strip(top, bottom, way.width_m, way.length_m)
        level = high + (low - high) * strip.progress
        places = self._add_places(strip.points, strip.shown, level, strip.lane_m, strip.links, space=-1, strip=index)
        down = self._add_gate(self._gate_of_way(index, high, top))
        up = self._add_gate(self._gate_of_way(index, low, bottom, leads_up=True))
        first, last = self._row_behind(top, places[: strip.lanes]), self._row_behind(bottom, places[-strip.lanes :])
        if not self._join(self.doorsteps[top], first, down, FREE_GATE, high, -strip.row_m / 2):
            self._blocked(f"{way.key}.top.at", way, top)
        if not self._join(self.doorsteps[bottom], last, up, FREE_GATE, low, strip.row_m / 2):
            self._blocked(f"{way.key}.bottom.at", way, bottom)
        self.flights[index] = _Flight(strip, places, down, up)

    def _add_landings(self) -> None:
        """Join flights by landings: those who stay on a stair meet the floor's queue only at the next flight."""
        ways, heads = self.building.ways, defaultdict(list)
        for index in self.flights:
            heads[ways[index].faces[0].space].append(index)
        for upper in self.flights:
            foot = ways[upper].faces[1]
            distances = {index: np.hypot(*(ways[index].faces[0].middle - foot.middle)) for index in heads[foot.space]}
            lower = min(distances, key=lambda index: distances[index], default=None)
            if lower is None or distances[lower] > _LANDING_M:
                continue
            head, space = ways[lower].faces[0], self.building.spaces[foot.space]
            width_m = min(ways[index].width_m or 0 for index in (upper, lower))
            path = np.array([foot.middle + _OFF_THE_FOOT_M * foot.inward, head.middle + _OFF_THE_HEAD_M * head.inward])
            is_clear = space.walkable.covers(shapely.LineString(path).buffer(SHOULDER_M))
            if is_clear and self.storeys[space.floor].narrowest_across(path) >= width_m:
                self._add_landing(upper, lower, path, width_m)

    def _add_landing(self, upper: int, lower: int, path: np.ndarray, width_m: float) -> None:
        """Lay a landing's own places. The step to its lower flight counts on all the sections across its `path`."""
        above, below = self.flights[upper], self.flights[lower]
        foot, head = self.building.ways[upper].faces[1], self.building.ways[lower].faces[0]
        strip, floor = landing_strip(foot, head, width_m), self.building.spaces[foot.space].floor
        places = self._add_places(strip.points, strip.shown, floor, strip.lane_m, strip.links, foot.space, lower)

        def row(numbers: np.ndarray, point: np.ndarray, reach_m: float) -> _Row:
            return _Row(numbers, np.tile(point, (len(numbers), 1)), np.full(len(numbers), reach_m))

        half_m, first, last = strip.row_m / 2, places[: strip.lanes], places[-strip.lanes :]
        foot_row, head_row = above.places[-above.strip.lanes :], below.places[: below.strip.lanes]
        at_foot, at_head = path
        up_m, down_m = above.strip.row_m / 2, -below.strip.row_m / 2
        self._join(row(first, at_foot, half_m), row(foot_row, at_foot, 0), above.up, FREE_GATE, floor, up_m)
        self._join(row(last, at_foot, half_m), row(head_row, at_head, 0), below.down, FREE_GATE, floor, down_m)
        self._cross(row(first, at_foot, CELL_M / 2), self.doorsteps[foot], FREE_GATE, floor)  # for when a flight closes
        self.landings.append((upper, lower))


def _gate_of(section: Section, floor: int) -> Gate:
    """Return the gate of a section. People can get wedged in it only if it is a narrowing."""
    arch_m = section.width_m if section.is_narrowing else None
    middle = _pair(section.ends.mean(axis=0))
    return Gate(None, -1, section.width_m, floor, middle, section.walls, arch_m, section)


def _depth_m(door: Way) -> float:
    """Return the thickness of the wall that a door passes."""
    return float(length(door.faces[0].middle - door.faces[1].middle))


def _pair(point: np.ndarray) -> tuple[float, float]:
    """Return a point's x and y as plain floats."""
    return float(point[0]), float(point[1])
