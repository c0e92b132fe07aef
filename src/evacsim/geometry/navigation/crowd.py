"""The crowd in a building: who may start where, and whether they fit and can get out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from evacsim.errors import ScenarioError, brief, suggest
from evacsim.geometry.building.from_cells import building_of, cells_as_area
from evacsim.geometry.building.from_scenario import read_building
from evacsim.geometry.building.parts import CELL_M, Building
from evacsim.geometry.building.ways import SafeArea
from evacsim.geometry.grid.crowd import group_cells
from evacsim.geometry.grid.plan import build_plan
from evacsim.geometry.navigation.assembly import network_of
from evacsim.geometry.navigation.legs import legs_of
from evacsim.geometry.navigation.network import Network
from evacsim.geometry.navigation.pockets import left_out
from evacsim.geometry.quotas import Quota, headcount_problems, in_filling_order
from evacsim.geometry.shapes import inner_point, joined, place_text, polygons_of, read_shape
from evacsim.scenario.schema import Alarm, Group, Scenario

_MOST_OVER_THE_PLACES = 1.2  # a lattice that is fitted round furniture may hold so much less than its floor would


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
        return self.network.building

    @property
    def people(self) -> int:
        return sum(self.counts)

    def can_leave(self, group: int, closed: frozenset[str]) -> bool:
        """Whether all of a group's area leads to one of its exits while these ways are closed."""
        return bool(self.network.reach(self.allowed[group], closed)[self.network.zone[self.areas[group]]].all())

    def alarm_problems(self, alarm: Alarm) -> Iterator[str]:
        return _alarm_problems(self.plan, alarm)


def alarm_circle(alarm: Alarm) -> tuple[np.ndarray, float]:
    """Its middle and radius, in metres."""
    if alarm.at is not None:
        return np.array(alarm.at), alarm.radius_m
    return (np.array([alarm.x, alarm.y], float) + 0.5) * CELL_M, alarm.radius * CELL_M


def building_layout(scenario: Scenario, allow_empty: bool) -> BuildingLayout:
    """Raises ScenarioError with all that is wrong with it."""
    if scenario.room:
        building = building_of(build_plan(scenario.room, scenario.exits))
    else:
        building = read_building(scenario.spaces, scenario.doors, scenario.stairs, scenario.exits)
    network = network_of(building)
    seater = _Seater(scenario, network)
    problems = [*_narrow_openings(scenario, building), *seater.spaces_with_no_way_out()]
    if problems:
        raise ScenarioError(problems[:50])
    legs_of(network)
    for index, event in enumerate(scenario.events):
        problems += [f"events.{index}.{fault}" for fault in _alarm_problems(building, event.alarm)]
    names, quotas, allowed = scenario.exit_names, [], []
    for index, group in enumerate(scenario.crowd):
        allowed.append(frozenset(i for i, name in enumerate(names) if group.exits is None or name in group.exits))
        try:
            quotas.append(seater.quota(index, group, allowed[-1]))
        except ValueError as error:
            problems.append(f"crowd.{index}{error}")
    counts = tuple(quota.count for quota in quotas)
    problems += headcount_problems(sum(counts), allow_empty or bool(problems))
    if problems:
        raise ScenarioError(problems[:50])
    at_the_start = [quota for quota in quotas if scenario.crowd[quota.group].arrival_s is None]
    stepping_in = frozenset(quota.group for quota in at_the_start if quota.count > len(quota.area))
    present = [quota for quota in at_the_start if quota.group not in stepping_in]
    seats = in_filling_order(present, len(network.places), seater.describe)
    areas, start_areas = tuple(quota.area for quota in quotas), tuple(map(seater.spaces_and_outline, scenario.crowd))
    return BuildingLayout(network, counts, tuple(allowed), areas, seats, start_areas, stepping_in)


def _narrow_openings(scenario: Scenario, building: Building) -> Iterator[str]:
    layers = 2 * scenario.model.boundary_m
    for way in building.ways:
        if way.width_m is not None and way.width_m < layers + 0.0999:
            yield (
                f"{way.key}.width_m: {way.width_m:g} m at {place_text(way.middle)} leaves under 0.1 m between its "
                f"boundary layers of {layers / 2:g} m; widen it, or lower model.boundary_m"
            )


def _alarm_problems(building: Building, alarm: Alarm | None) -> Iterator[str]:
    if alarm is None:
        return
    middle, radius = alarm_circle(alarm)
    outlines = [space.outline for space in building.spaces if space.floor == alarm.floor]
    if not outlines:
        yield f"alarm.floor: there is no space on floor {alarm.floor}"
    elif (distance := shapely.distance(outlines, shapely.Point(middle)).min()) > max(radius, CELL_M):
        yield f"alarm: {place_text(middle)} is off the plan, {distance:.3g} m from the nearest space"


class _Seater:
    """Finds the places of each group. Those in a pocket or in a safe area are left out."""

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
        row = self.network.places[place]
        return place_text(row["shown"]) + self.building.on_floor(round(float(row["level"])))

    def spaces_with_no_way_out(self) -> Iterator[str]:
        for index, (space, span) in enumerate(zip(self.building.spaces, self.network.spans, strict=True)):
            if not self.connected[span.start : span.stop].any():
                where = place_text(inner_point(space.outline)) + self.building.on_floor(space.floor)
                remedy = "give it a door, stair or exit that leads on" if span else "it is too narrow to stand in"
                yield f"spaces.{index}: {brief(space.name)} at {where} has no way out; {remedy}"

    def quota(self, index: int, group: Group, exits: frozenset[int]) -> Quota:
        """Raises ValueError with the rest of the key, and the cause."""
        key = ".area" if group.area_m is None else ".area_m"
        try:
            places, nearby, area_m2, middle = self.region(group.area, group.area_m, group.floor)
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
        count = group.headcount(round(area_m2 / CELL_M**2), area_m2)
        needed = min(count, 1) if group.arrival_s is not None else count
        if len(places) < needed <= math.ceil(area_m2 / CELL_M**2):  # an area that falls between the cells
            places = np.sort(np.r_[places, nearby[: needed - len(places)]])
        if group.density is not None and group.arrival_s is None:
            count = needed = min(count, len(places))
        if needed and not len(places):
            raise ValueError(f"{key}: the area at {middle} has no way out; open one, or move the area")
        if needed > max(len(places), min(_MOST_OVER_THE_PLACES * len(places), math.ceil(area_m2 / CELL_M**2))):
            raise ValueError(
                f".{'count' if group.per_m2 is None else 'per_m2'}: {count:,} people do not fit on the "
                f"{area_m2:,.4g} m² at {middle}, which hold {len(places):,}; lower it, enlarge the area, or let "
                "them come in by arrival_s"
            )
        stuck = places[~self.reach(exits, self.closed)[self.network.zone[places]]]
        if count and exits and len(stuck):
            cause = (
                "the ways that lead there are closed, and no event opens one"
                if self.reach(exits)[self.network.zone[stuck[0]]]
                else "walls cut them off; open a way, or change the group's area or exits"
            )
            raise ValueError(
                f": people of {brief(group.name)} could start at {self.describe(stuck[0])} and never reach an "
                f"allowed exit: {cause}"
            )
        return Quota(index, count, places)

    def _region(self, area: Any, shape: Any, floor: int | None) -> tuple[np.ndarray, np.ndarray, float, str]:
        """The places in an area, those just outside it by distance, its reachable floor in m², and where it is."""
        group = Group(count=0, area=area, area_m=shape, floor=floor)
        spaces, outline = self.spaces_and_outline(group)
        inside, outside, distances, area_m2, middle = [np.arange(0)], [np.arange(0)], [np.empty(0)], 0.0, ""
        for index in spaces:
            space, span = self.building.spaces[index], self.network.spans[index]
            part = space.walkable if outline is None else joined(polygons_of(space.walkable.intersection(outline)))
            if part.area < 1e-9:
                continue
            middle = middle or place_text(inner_point(part)) + self.building.on_floor(space.floor)
            places = span.start + np.flatnonzero(self.connected[span.start : span.stop])
            if len(places) < len(span):
                part = part.difference(left_out(self.network, index))
            area_m2 += part.area
            if outline is not None and not part.is_empty:
                points = self.network.places["point"][places]
                within = shapely.intersects_xy(part, points)
                near = ~within & shapely.contains_xy(part.buffer(CELL_M), points)
                paths = shapely.shortest_line(shapely.points(points[near]), part)
                in_sight = shapely.covers(space.walkable, paths)
                outside.append(places[near][in_sight])
                distances.append(shapely.length(paths[in_sight]))
                places = places[within]
            inside.append(places[:0] if part.is_empty else places)
        if not middle:
            assert outline is not None
            raise ValueError(f"the shape at {place_text(inner_point(outline))} holds no floor; is it on this floor?")
        places = np.concatenate(inside)
        unsafe = places[~self.safe[places]]
        nearby = np.concatenate(outside)[np.argsort(np.concatenate(distances).round(6), kind="stable")]
        return unsafe if len(unsafe) else places, nearby, area_m2, middle

    def spaces_and_outline(self, group: Group) -> tuple[list[int], Geometry | None]:
        room, spaces = self.scenario.room, self.building.spaces
        if room and group.area is not None:
            return [0], cells_as_area(group_cells(group, build_plan(room, self.scenario.exits)))
        floor = group.floor if group.area_m is None else group.floor or 0
        chosen = [index for index, space in enumerate(spaces) if floor in (None, space.floor)]
        if not chosen:
            raise ValueError(f"there is no space on floor {floor}; give the group's floor")
        if isinstance(group.area, str):
            names = [spaces[index].name for index in chosen]
            chosen = [index for index in chosen if spaces[index].name == group.area]
            if not chosen:
                where = "" if floor is None else f" on floor {floor}"
                raise ValueError(f"there is no space {brief(group.area)}{where}; {suggest(group.area, names)}")
            if len(chosen) > 1:
                raise ValueError(f"several floors have a space {brief(group.area)}; give the group's floor")
        return chosen, None if group.area_m is None else read_shape(group.area_m)
