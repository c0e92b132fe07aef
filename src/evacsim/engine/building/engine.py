"""One run under the building rules."""

import copy
from typing import Self

import numpy as np

from evacsim.engine.agitation import agitation_of
from evacsim.engine.building.kernel import step as kernel
from evacsim.engine.building.kernel.state import ABSENT, GONE, NONE, WAITING, WALKING, Openings, Rules, Site
from evacsim.engine.building.site import exit_doorsteps, rings_round
from evacsim.engine.building.start import draw_state, set_propensity, setting_for, trail_words
from evacsim.engine.copying import copied
from evacsim.engine.interface import Change, Clock, Escapes, Remaining
from evacsim.engine.results import Snapshot
from evacsim.engine.traffic import Traffic
from evacsim.geometry.building.parts import CELL_M
from evacsim.geometry.building.ways import SafeArea
from evacsim.geometry.layout import SETTING_UP
from evacsim.geometry.navigation.crowd import BuildingLayout, alarm_circle
from evacsim.geometry.navigation.fields import fields_of
from evacsim.geometry.navigation.going_back import attitudes
from evacsim.geometry.navigation.legs import legs_of
from evacsim.scenario.schema import Scenario
from evacsim.support.jit import is_cached
from evacsim.support.stages import stage

_SLICE = 1_000_000  # person-steps in one call of the kernel: some milliseconds, so that Ctrl-C is heard
_ASIDE_M = 0.1  # how far from someone who waits a passer is shown


class BuildingEngine:
    """See `evacsim.engine.interface.Engine`."""

    @staticmethod
    def is_compiled() -> bool:
        return is_cached(kernel.advance)

    def __init__(self, scenario: Scenario, layout: BuildingLayout) -> None:
        with SETTING_UP, stage("linking the places"):
            self.setting = setting_for(scenario, layout)
        self.network = layout.network
        self._last_openings: tuple[object, Openings] | None = None

    def start(self, seed: int, run: int, change: Change) -> None:
        setting = self.setting
        model, contagion = setting.scenario.model, setting.scenario.contagion
        self._identity = (seed, run)
        self.state = draw_state(setting, seed, run)
        self._starts_calm = bool(self.state.people["propensity"].mean() >= 0.5)
        quickest = model.exit_choice == "quickest"
        self.rules = Rules(
            quickest=quickest,
            contagious=contagion.strength > 0,
            strength=contagion.strength,
            memory=contagion.memory,
            max_slope=contagion.max_slope,
            has_whole_trails=trail_words(setting)[1],
        )
        self._closed: frozenset[str] | None = None
        self.apply(change)

    def clock(self) -> Clock:
        now = self.state.clock[0]
        return Clock(int(now["step"]), int(now["inside"]), int(now["shut_in"]))

    def advance(self, until: int, wait_when_shut_in: bool) -> None:
        work = len(self.state.people) + len(self.setting.ground.zone) // 8
        kernel.advance(
            self.state, self.site, min(until, self.clock().step + 1 + _SLICE // work), wait_when_shut_in, False
        )

    def apply(self, change: Change) -> None:
        people, setting = self.state.people, self.setting
        for event in change.events:
            if event.alarm:
                middle, radius_m = alarm_circle(event.alarm)
                places = self.network.places[people["place"]]
                near = ((places["shown"] - middle) ** 2).sum(axis=1) <= radius_m**2 + 1e-9
                struck = near & (np.abs(places["level"] - event.alarm.floor) <= 0.5) & self._present()
                set_propensity(people, struck, event.alarm.propensity)
            elif event.strength is not None:
                # Once on, contagion stays on: at J = 0 people still relax to their intrinsic propensity.
                contagious = self.rules.contagious or event.strength > 0
                self.rules = self.rules._replace(strength=event.strength, contagious=contagious)
        openings = self._openings(change.closed, change.closed_for_good)
        self.site = Site(
            setting.ground, setting.legs, setting.gates, setting.limits, setting.groups, openings, self.rules
        )
        self._count(openings)
        if change.closed != self._closed:
            self._closed = change.closed
            kernel.advance(self.state, self.site, 0, False, True)

    def reseed(self, key: int) -> None:
        self.state.clock["key"] = key

    def set_propensities(self, person: np.ndarray, propensity: np.ndarray) -> None:
        set_propensity(self.state.people, person, propensity)

    def advance_within(self, until: int, low: float, high: float) -> tuple[float, float]:
        self.advance(self.clock().step + 1, False)
        people, (can_tip, tipped_at, _) = self.state.people, self.tipping()
        drop = (0.5 + np.arctan(people["intrinsic_psi"]) / np.pi - people["propensity"])[people["status"] != GONE]
        now = agitation_of(float((drop * drop).sum()) if can_tip else 0, len(drop), can_tip and tipped_at > 0)
        return now, now

    def _openings(self, closed: frozenset[str], closed_for_good: frozenset[str]) -> Openings:
        if self._last_openings is None or self._last_openings[0] != (closed, closed_for_good):
            network, allowed = self.network, self.setting.layout.allowed
            exits = [index for index, way in enumerate(network.building.exits) if way.name not in closed]
            near_exit = np.zeros(len(network.places), np.int8)
            near_exit[np.concatenate(rings_round(network, exit_doorsteps(network, exits), 3))] = 1
            reach = {doors: network.reach(doors, closed_for_good) for doors in set(allowed)}
            hopeless = ~np.array([reach[doors] for doors in allowed])
            model = self.setting.scenario.model
            fields = fields_of(legs_of(network), model.stair_speed)
            attitude = np.array([attitudes(fields, model, route, closed) for route in self.setting.routes])
            openings = Openings(network.open_gates(closed), near_exit, hopeless, attitude)
            self._last_openings = (closed, closed_for_good), openings
        return self._last_openings[1]

    def _count(self, openings: Openings) -> None:
        """Those yet to arrive are shut in if all of their area is."""
        people, zone = self.state.people, self.network.zone
        shut_in = self._present() & openings.hopeless[people["group"], zone[people["place"]]]
        for group in self.setting.arriving:
            if openings.hopeless[group, zone[self.setting.layout.areas[group]]].all():
                shut_in |= (people["group"] == group) & (people["status"] == ABSENT)
        people["shut_in"] = shut_in
        self.state.clock["shut_in"] = shut_in.sum()
        self.state.clock["at_exits"] = openings.near_exit[people["place"][people["status"] == WALKING]].sum()

    def _present(self) -> np.ndarray:
        status = self.state.people["status"]
        return (status == WAITING) | (status == WALKING)

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.state = copied(self.state)
        return twin

    def snapshot(self) -> Snapshot:
        step, person = self.clock().step, np.flatnonzero(self._present())
        people = self.state.people[person]
        places, walking = self.network.places[people["place"]], people["status"] == WALKING
        points = places["shown"] + _ASIDE_M * (walking & (self.state.spots["waiter"][people["place"]] != NONE))[:, None]
        competing = people["competing"]
        if not self.rules.contagious:
            chances = np.random.default_rng([*self._identity, step]).random(len(person))
            competing = (chances >= people["propensity"]) & walking
        closed, plan = self._closed or frozenset(), self.network.building
        return Snapshot(
            step,
            person,
            *plan.cells(points),
            group=people["group"],
            propensity=people["propensity"],
            competing=competing,
            waited_steps=np.maximum(step - 1 - people["ready"], 0).astype(int) * walking,
            open_exits=frozenset(index for index, way in enumerate(plan.exits) if way.name not in closed),
            strength=self.rules.strength,
            x_m=points[:, 0],
            y_m=points[:, 1],
            floor=places["level"].astype(float),
            delayed=~walking & (people["starts"] > step),
            closed=closed,
            stair=np.where(places["space"] < 0, places["strip"], NONE),
        )

    def escapes(self, since: int = 0) -> Escapes:
        step, crossing, person = self.state.escapes[since : self.state.clock["escaped"][0]].T
        gate = legs_of(self.network).crossings["gate"][crossing]
        door, group = self.network.way_of_gate[gate], self.state.people["group"][person]
        return Escapes(step.copy(), person.copy(), door.astype(np.uint16), group.astype(np.uint16))

    def departures(self, since: int = 0) -> tuple[np.ndarray, np.ndarray]:
        legs, ways = legs_of(self.network), self.network.building.ways
        crossings = legs.crossings[self.state.escapes[since : self.state.clock["escaped"][0], 1]]
        points, outward = self.network.places["point"][crossings["start"]], np.zeros((len(crossings), 2))
        for index, door in enumerate(self.network.way_of_gate[crossings["gate"]]):
            way = ways[door]
            if isinstance(way, SafeArea):
                points[index] = way.nearest_inside(points[index])
            else:
                outward[index] = -way.faces[0].inward
                points[index] += outward[index] * (crossings["level_m"][index] + CELL_M / 2)
        return points, outward * CELL_M

    def tipping(self) -> tuple[bool, int, int]:
        now = self.state.clock[0]
        return self.rules.contagious and self._starts_calm, int(now["tipped_at"]), int(now["idle"])

    def traffic(self) -> Traffic:
        return self.setting.regions.traffic(self.state, self.state.people["place"][self._present()])

    def remaining(self) -> Remaining:
        people = self.state.people[self.state.people["status"] != GONE]
        absent = people["status"] == ABSENT
        firsts = np.array([area[0] if len(area) else 0 for area in self.setting.layout.areas])
        places = self.network.places[np.where(absent, firsts[people["group"]], people["place"])]
        spaces = len(self.network.building.spaces)
        where = np.where(places["space"] >= 0, places["space"], spaces + places["strip"])
        delayed = people["starts"] > self.clock().step
        return Remaining(people["group"], where, places["shown"], people["shut_in"], delayed, absent)

    def floor_field(self, group: int, floor: int | None) -> np.ndarray:
        plan, network = self.network.building, self.network
        fields = fields_of(legs_of(network), self.setting.scenario.model.stair_speed)
        distance = fields.distances_m(self.setting.layout.allowed[group], self._closed or frozenset())
        here = (network.places["level"] == (plan.floors[0] if floor is None else floor)) & (network.places["strip"] < 0)
        field = np.full((plan.height, plan.width), np.inf)
        np.minimum.at(field, plan.cells(network.places["point"][here])[::-1], distance[here] / CELL_M)
        return _without_holes(field)


def _without_holes(field: np.ndarray) -> np.ndarray:
    """A stretched lattice misses some cells; those between two cells with a value get the mean of them."""
    for view in (field, field.T):
        between = (view[:-2] + view[2:]) / 2
        holes = np.isinf(view[1:-1])
        view[1:-1][holes] = between[holes]
    return field
