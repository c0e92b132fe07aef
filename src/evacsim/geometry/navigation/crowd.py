"""The crowd in a building: who may start where, and whether they fit and can get out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from evacsim.errors import Problem, ScenarioError, brief, suggest
from evacsim.geometry.building.from_cells import building_of, cells_as_area
from evacsim.geometry.building.from_scenario import read_building
from evacsim.geometry.building.parts import CELL_M, Building
from evacsim.geometry.building.ways import SafeArea
from evacsim.geometry.faults import fault, raise_any
from evacsim.geometry.grid.crowd import group_cells
from evacsim.geometry.grid.plan import build_plan
from evacsim.geometry.navigation.assembly import network_of
from evacsim.geometry.navigation.legs import legs_of
from evacsim.geometry.navigation.network import Network
from evacsim.geometry.navigation.pockets import left_out
from evacsim.geometry.quotas import Quota, headcount_problems, in_filling_order
from evacsim.geometry.shapes import NO_AREA_M2, inner_point, joined, place_text, polygons_of, read_shape
from evacsim.scenario.schema import Alarm, Group, Scenario

_MOST_OVER_THE_PLACES = 1.2  # a lattice that is fitted round furniture may hold so much less than its floor would
_LEAST_EFFECTIVE_WIDTH_M = 0.0999  # 0.1 m, less an allowance for rounding


@dataclass(frozen=True, eq=False)
class BuildingLayout:
    """A building with its crowd. `areas` are the places of each group; `quotas` leave out those who arrive later.

    `start_areas` are the groups' spaces, and any outline within them. The groups that are `stepping_in` are a few too
    many for their places, and so arrive at the start.
    """

    network: Network
    counts: tuple[int, ...]
    allowed: tuple[frozenset[int], ...]
    areas: tuple[np.ndarray, ...]
    quotas: tuple[Quota, ...]
    start_areas: tuple[tuple[list[int], Geometry | None], ...]
    stepping_in: frozenset[int]

    @property
    def plan(self) -> Building:
        """The building as it is drawn."""
        return self.network.building

    @property
    def people(self) -> int:
        """The number of people in all groups, with those who arrive later."""
        return sum(self.counts)

    def can_leave(self, group: int, closed: frozenset[str]) -> bool:
        """Return whether all of a group's area leads to one of its exits while these ways are closed."""
        return bool(self.network.reach(self.allowed[group], closed)[self.network.zone[self.areas[group]]].all())

    def alarm_problems(self, alarm: Alarm) -> Iterator[Problem]:
        """Yield the problem with an alarm that lies off the plan. Its path counts from the event."""
        return _alarm_problems(self.plan, alarm)


def alarm_circle(alarm: Alarm) -> tuple[np.ndarray, float]:
    """Return the middle and the radius of an alarm in metres, whether it was given in metres or in cells."""
    if alarm.at is not None:
        return np.array(alarm.at), alarm.radius_m
    return (np.array([alarm.x, alarm.y], float) + 0.5) * CELL_M, alarm.radius * CELL_M


def building_layout(scenario: Scenario, allow_empty: bool) -> BuildingLayout:
    """Return a scenario's building with its crowd. Raises ScenarioError with all that is wrong with them."""
    building = _building(scenario)
    network = network_of(building)
    seater = _Seater(scenario, network)
    raise_any([*_narrow_openings(scenario, building), *seater.spaces_with_no_way_out()])
    legs_of(network)  # it refuses a building whose fields would be too large

    problems = []
    for index, event in enumerate(scenario.events):
        problems += [problem.under(f"events.{index}") for problem in _alarm_problems(building, event.alarm)]
    exit_names = scenario.exit_names
    allowed = tuple(_allowed_exits(group, exit_names) for group in scenario.crowd)
    quotas = []
    for index, group in enumerate(scenario.crowd):
        try:
            quotas.append(seater.quota(index, group, allowed[index]))
        except ScenarioError as error:
            problems += error.details
    counts = tuple(quota.count for quota in quotas)
    problems += headcount_problems(sum(counts), allow_empty or bool(problems))
    raise_any(problems)

    seats, stepping_in = seater.seat(quotas)
    areas = tuple(quota.area for quota in quotas)
    start_areas = tuple(map(seater.spaces_and_outline, scenario.crowd))
    return BuildingLayout(network, counts, allowed, areas, seats, start_areas, stepping_in)


def _building(scenario: Scenario) -> Building:
    """Return the building of a scenario, whether it has a room of cells or spaces in metres."""
    if scenario.room:
        return building_of(build_plan(scenario.room, scenario.exits))
    return read_building(scenario.spaces, scenario.doors, scenario.stairs, scenario.exits)


def _allowed_exits(group: Group, exit_names: Sequence[str]) -> frozenset[int]:
    """Return the indices of the exits that a group may use."""
    return frozenset(index for index, name in enumerate(exit_names) if group.exits is None or name in group.exits)


def _narrow_openings(scenario: Scenario, building: Building) -> Iterator[Problem]:
    """Yield a problem for each exit, door or stair that its boundary layers all but close."""
    boundary_m = scenario.model.boundary_m
    for way in building.ways:
        if way.width_m is not None and way.width_m < 2 * boundary_m + _LEAST_EFFECTIVE_WIDTH_M:
            yield Problem(
                f"{way.key}.width_m",
                f"{way.width_m:g} m at {place_text(way.middle)} leaves under 0.1 m between its "
                f"boundary layers of {boundary_m:g} m; widen it, or lower model.boundary_m",
            )


def _alarm_problems(building: Building, alarm: Alarm | None) -> Iterator[Problem]:
    """Yield the problem with an event's alarm, if it has one that reaches no space."""
    if alarm is None:
        return
    middle, radius_m = alarm_circle(alarm)
    outlines = [space.outline for space in building.spaces if space.floor == alarm.floor]
    if not outlines:
        yield Problem("alarm.floor", f"there is no space on floor {alarm.floor}")
        return
    distance_m = shapely.distance(outlines, shapely.Point(middle)).min()
    if distance_m > max(radius_m, CELL_M):
        yield Problem("alarm", f"{place_text(middle)} is off the plan, {distance_m:.3g} m from the nearest space")


class _Region(NamedTuple):
    """The floor on which a group may start."""

    places: np.ndarray
    nearby: np.ndarray  # the places just outside it, nearest first
    area_m2: float  # of the floor that can be reached
    where: str  # for a message


class _Seater:
    """The search for the places of each group. Those in a pocket or in a safe area are left out."""

    def __init__(self, scenario: Scenario, network: Network) -> None:
        self.scenario, self.network, self.building = scenario, network, network.building
        self.reach = cache(network.reach)
        self.connected = network.connected[network.zone]
        self.closed = scenario.closed_at_start - {event.open for event in scenario.events}
        safe = np.array([isinstance(gate.declared, SafeArea) for gate in network.gates])[network.crossings["gate"]]
        self.safe = np.zeros(len(network.places), bool)
        self.safe[network.crossings["start"][safe & (network.crossings["level_m"] == 0)]] = True
        self.region = cache(self._region)

    def describe(self, place: int) -> str:
        """Return where a place is, for a message."""
        row = self.network.places[place]
        return place_text(row["shown"]) + self.building.on_floor(round(float(row["level"])))

    def spaces_with_no_way_out(self) -> Iterator[Problem]:
        """Yield a problem for each space from which no exit can be reached, even with everything open."""
        for index, (space, span) in enumerate(zip(self.building.spaces, self.network.spans, strict=True)):
            if not self.connected[span.start : span.stop].any():
                where = place_text(inner_point(space.outline)) + self.building.on_floor(space.floor)
                remedy = "give it a door, stair or exit that leads on" if span else "it is too narrow to stand in"
                yield Problem(f"spaces.{index}", f"{brief(space.name)} at {where} has no way out; {remedy}")

    def seat(self, quotas: list[Quota]) -> tuple[tuple[Quota, ...], frozenset[int]]:
        """Return the quotas that are filled at the start, in order, and the groups that must step in instead."""
        at_the_start = [quota for quota in quotas if self.scenario.crowd[quota.group].arrival_s is None]
        stepping_in = frozenset(quota.group for quota in at_the_start if quota.count > len(quota.area))
        present = [quota for quota in at_the_start if quota.group not in stepping_in]
        return in_filling_order(present, len(self.network.places), self.describe), stepping_in

    def quota(self, index: int, group: Group, exits: frozenset[int]) -> Quota:
        """Return a group's people and places. Raises ScenarioError unless they fit, and can reach one of the exits."""
        key = f"crowd.{index}"
        area_key = f"{key}.area" if group.area_m is None else f"{key}.area_m"
        try:
            places, nearby, area_m2, where = self.region(group.area, group.area_m, group.floor)
        except ValueError as error:
            raise fault(area_key, str(error)) from None
        count = group.headcount(round(area_m2 / CELL_M**2), area_m2)
        needed = count if group.arrival_s is None else min(count, 1)  # those who arrive can share one place
        floor_holds = math.ceil(area_m2 / CELL_M**2)
        if len(places) < needed <= floor_holds:  # an area that falls between the cells
            places = np.sort(np.r_[places, nearby[: needed - len(places)]])
        if group.density is not None and group.arrival_s is None:
            count = needed = min(count, len(places))
        if needed and not len(places):
            raise fault(area_key, f"the area at {where} has no way out; open one, or move the area")
        if needed > max(len(places), min(_MOST_OVER_THE_PLACES * len(places), floor_holds)):
            raise fault(
                f"{key}.count" if group.per_m2 is None else f"{key}.per_m2",
                f"{count:,} people do not fit on the {area_m2:,.4g} m² at {where}, which hold {len(places):,}; "
                "lower it, enlarge the area, or let them come in by arrival_s",
            )
        if count and exits:
            self._require_way_out(key, group, places, exits)
        return Quota(index, count, places)

    def _require_way_out(self, key: str, group: Group, places: np.ndarray, exits: frozenset[int]) -> None:
        """Raise ScenarioError if one of a group's places leads to none of its exits, whatever the events open."""
        stuck = places[~self.reach(exits, self.closed)[self.network.zone[places]]]
        if not len(stuck):
            return
        if self.reach(exits)[self.network.zone[stuck[0]]]:
            cause = "the exits, doors or stairs that lead there are closed, and no event opens one"
        else:
            cause = "walls cut them off; open a way, or change the group's area or exits"
        where = self.describe(stuck[0])
        raise fault(
            key, f"people of {brief(group.name)} could start at {where} and never reach an allowed exit: {cause}"
        )

    def _region(self, area: Any, shape: Any, floor: int | None) -> _Region:
        """Return the region of a group's `area`, `area_m` and `floor`. Raises ValueError if it holds no floor."""
        spaces, outline = self.spaces_and_outline(Group(count=0, area=area, area_m=shape, floor=floor))
        inside, outside, distances_m = [np.arange(0)], [np.arange(0)], [np.empty(0)]
        area_m2, where = 0.0, ""
        for index in spaces:
            space, span = self.building.spaces[index], self.network.spans[index]
            part = space.walkable if outline is None else joined(polygons_of(space.walkable.intersection(outline)))
            if part.area < NO_AREA_M2:
                continue
            if not where:
                where = place_text(inner_point(part)) + self.building.on_floor(space.floor)
            places = span.start + np.flatnonzero(self.connected[span.start : span.stop])
            if len(places) < len(span):
                part = part.difference(left_out(self.network, index))
            if part.is_empty:
                continue
            area_m2 += part.area
            if outline is not None:
                places, nearby, nearby_m = self._within_and_nearby(places, part, space.walkable)
                outside.append(nearby)
                distances_m.append(nearby_m)
            inside.append(places)
        if not where:
            assert outline is not None
            raise ValueError(f"the shape at {place_text(inner_point(outline))} holds no floor; is it on this floor?")
        places = np.concatenate(inside)
        unsafe = places[~self.safe[places]]
        nearest_first = np.argsort(np.concatenate(distances_m).round(6), kind="stable")
        return _Region(unsafe if len(unsafe) else places, np.concatenate(outside)[nearest_first], area_m2, where)

    def _within_and_nearby(
        self, places: np.ndarray, area: Geometry, walkable: Geometry
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return those of some places that lie in an area, those in sight of it within a cell, and their distances."""
        points = self.network.places["point"][places]
        within = shapely.intersects_xy(area, points)
        near = ~within & shapely.contains_xy(area.buffer(CELL_M), points)
        paths = shapely.shortest_line(shapely.points(points[near]), area)
        in_sight = shapely.covers(walkable, paths)
        return places[within], places[near][in_sight], shapely.length(paths[in_sight])

    def spaces_and_outline(self, group: Group) -> tuple[list[int], Geometry | None]:
        """Return the indices of a group's spaces, and any outline within them. Raises ValueError with the cause."""
        room = self.scenario.room
        if room and group.area is not None:
            return [0], cells_as_area(group_cells(group, build_plan(room, self.scenario.exits)))
        floor = group.floor
        if floor is None and group.area_m is not None:
            floor = 0
        spaces = [index for index, space in enumerate(self.building.spaces) if floor in (None, space.floor)]
        if not spaces:
            raise ValueError(f"there is no space on floor {floor}; give the group's floor")
        if isinstance(group.area, str):
            spaces = [self._space_named(group.area, spaces, floor)]
        if group.area_m is None:
            return spaces, None
        return spaces, read_shape(group.area_m)

    def _space_named(self, name: str, spaces: list[int], floor: int | None) -> int:
        """Return the one of some spaces that has a name. Raises ValueError if there is none, or several."""
        names = [self.building.spaces[index].name for index in spaces]
        if name not in names:
            where = "" if floor is None else f" on floor {floor}"
            raise ValueError(f"there is no space {brief(name)}{where}; {suggest(name, names)}")
        if names.count(name) > 1:
            raise ValueError(f"several floors have a space {brief(name)}; give the group's floor")
        return spaces[names.index(name)]
