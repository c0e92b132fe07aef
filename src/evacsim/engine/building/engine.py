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
from evacsim.engine.interface import Change, Clock, Escapes, Remaining, Tipping
from evacsim.engine.results import Snapshot
from evacsim.engine.traffic import Traffic
from evacsim.geometry.building.parts import CELL_M
from evacsim.geometry.building.ways import SafeArea
from evacsim.geometry.layout import SETTING_UP
from evacsim.geometry.navigation.crowd import BuildingLayout, alarm_circle
from evacsim.geometry.navigation.fields import fields_of
from evacsim.geometry.navigation.going_back import attitudes
from evacsim.geometry.navigation.legs import legs_of
from evacsim.scenario.schema import Alarm, Scenario
from evacsim.support.jit import is_cached
from evacsim.support.stages import stage

_SLICE = 1_000_000  # person-steps in one call of the kernel: some milliseconds, so that Ctrl-C is heard
_ASIDE_M = 0.1  # how far from someone who waits a passer is shown
_NEAR_EXIT_RINGS = 3  # a doorstep, and the places up to two links from it
_HALF_A_STOREY = 0.5  # an alarm strikes the nearer half of a flight too
_ON_THE_RIM_M2 = 1e-9  # so that rounding leaves no place on an alarm's circle outside it


class BuildingEngine:
    """The `evacsim.engine.interface.Engine` of the building rules."""

    @staticmethod
    def is_compiled() -> bool:
        """Return whether the kernel is ready, or will load from disk."""
        return is_cached(kernel.advance) and is_cached(kernel.reroute)

    def __init__(self, scenario: Scenario, layout: BuildingLayout) -> None:
        with SETTING_UP, stage("linking the places"):
            self.setting = setting_for(scenario, layout)
        self.network = layout.network
        self._last_openings: tuple[object, Openings] | None = None

    def start(self, seed: int, run: int, change: Change) -> None:
        """Draw the crowd of a run, and go to step 0."""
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
        """Return the step, and how many people are inside and shut in."""
        now = self.state.clock[0]
        return Clock(int(now["step"]), int(now["inside"]), int(now["shut_in"]))

    def advance(self, until: int, wait_when_shut_in: bool) -> None:
        """Make some steps towards `until`, for a few milliseconds at most."""
        work = len(self.state.people) + len(self.setting.ground.zone) // 8
        stop = min(until, self.clock().step + 1 + _SLICE // work)
        kernel.advance(self.state, self.site, stop, wait_when_shut_in)

    def apply(self, change: Change) -> None:
        """Carry out events. If an exit, door or stair has closed or opened, everyone finds their way anew."""
        setting = self.setting
        for event in change.events:
            if event.alarm:
                set_propensity(self.state.people, self._struck_by(event.alarm), event.alarm.propensity)
            elif event.strength is not None:
                # Once on, contagion stays on: at J = 0 people still relax to their intrinsic propensity.
                contagious = self.rules.contagious or event.strength > 0
                self.rules = self.rules._replace(strength=event.strength, contagious=contagious)
        openings = self._openings(change.closed, change.closed_for_good)
        self.site = Site(
            setting.ground, setting.legs, setting.gates, setting.limits, setting.groups, openings, self.rules
        )
        self._recount(openings)
        if change.closed != self._closed:
            self._closed = change.closed
            kernel.reroute(self.state, self.site)

    def _struck_by(self, alarm: Alarm) -> np.ndarray:
        """Return for each person whether they are present within an alarm's circle, on its floor."""
        middle, radius_m = alarm_circle(alarm)
        places = self.network.places[self.state.people["place"]]
        is_near = ((places["shown"] - middle) ** 2).sum(axis=1) <= radius_m**2 + _ON_THE_RIM_M2
        is_on_its_floor = np.abs(places["level"] - alarm.floor) <= _HALF_A_STOREY
        return is_near & is_on_its_floor & self._present()

    def reseed(self, key: int) -> None:
        """Take other random numbers from here on."""
        self.state.clock["key"] = key

    def set_propensities(self, person: np.ndarray, propensity: np.ndarray) -> None:
        """Set Π and Π⁰ of people, by their numbers."""
        set_propensity(self.state.people, person, propensity)

    def advance_within(self, until: int, low: float, high: float) -> tuple[float, float]:
        """Make one step, whatever the band, and return the agitation after it as both the last and the highest."""
        self.advance(self.clock().step + 1, wait_when_shut_in=False)
        people, tipping = self.state.people, self.tipping()
        intrinsic = 0.5 + np.arctan(people["intrinsic_psi"]) / np.pi
        drop = (intrinsic - people["propensity"])[people["status"] != GONE]
        squares = float((drop * drop).sum()) if tipping.can_tip else 0
        agitation = agitation_of(squares, len(drop), tipping.has_tipped)
        return agitation, agitation

    def _openings(self, closed: frozenset[str], closed_for_good: frozenset[str]) -> Openings:
        """Return the kernel's tables for what is closed. The last are kept, since most runs start with the same."""
        if self._last_openings is None or self._last_openings[0] != (closed, closed_for_good):
            network, allowed = self.network, self.setting.layout.allowed
            exits = [index for index, way in enumerate(network.building.exits) if way.name not in closed]
            near_exit = np.zeros(len(network.places), np.int8)
            near_exit[np.concatenate(rings_round(network, exit_doorsteps(network, exits), _NEAR_EXIT_RINGS))] = 1
            reach = {exits_allowed: network.reach(exits_allowed, closed_for_good) for exits_allowed in set(allowed)}
            hopeless = ~np.array([reach[exits_allowed] for exits_allowed in allowed])
            model = self.setting.scenario.model
            fields = fields_of(legs_of(network), model.stair_speed)
            attitude = np.array([attitudes(fields, model, route, closed) for route in self.setting.routes])
            openings = Openings(network.open_gates(closed), near_exit, hopeless, attitude)
            self._last_openings = (closed, closed_for_good), openings
        return self._last_openings[1]

    def _recount(self, openings: Openings) -> None:
        """Count anew who is shut in, and who is near an exit. Those yet to arrive are shut in if all their area is."""
        people, zone = self.state.people, self.network.zone
        shut_in = self._present() & openings.hopeless[people["group"], zone[people["place"]]]
        for group in self.setting.arriving:
            if openings.hopeless[group, zone[self.setting.layout.areas[group]]].all():
                shut_in |= (people["group"] == group) & (people["status"] == ABSENT)
        people["shut_in"] = shut_in
        self.state.clock["shut_in"] = shut_in.sum()
        self.state.clock["at_exits"] = openings.near_exit[people["place"][people["status"] == WALKING]].sum()

    def _present(self) -> np.ndarray:
        """Return for each person whether they have arrived, and not yet escaped."""
        status = self.state.people["status"]
        return (status == WAITING) | (status == WALKING)

    def copy(self) -> Self:
        """Return an engine with a state of its own, which shares the tables that no run changes."""
        twin = copy.copy(self)
        twin.state = copied(self.state)
        return twin

    def snapshot(self) -> Snapshot:
        """Return the people who are present, now."""
        step, person = self.clock().step, np.flatnonzero(self._present())
        people = self.state.people[person]
        places, walking = self.network.places[people["place"]], people["status"] == WALKING
        is_squeezing_by = walking & (self.state.spots["waiter"][people["place"]] != NONE)
        points = places["shown"] + _ASIDE_M * is_squeezing_by[:, None]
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

    def _escape_records(self, since: int) -> np.ndarray:
        """Return the kernel's records of the escapes from number `since` on."""
        return self.state.escapes[since : self.state.clock["escaped"][0]]

    def escapes(self, since: int = 0) -> Escapes:
        """Return the escapes from number `since` on."""
        records = self._escape_records(since)
        gate = legs_of(self.network).crossings["gate"][records["crossing"]]
        exit_id, group = self.network.way_of_gate[gate], self.state.people["group"][records["person"]]
        return Escapes(
            records["step"].copy(), records["person"].copy(), exit_id.astype(np.uint16), group.astype(np.uint16)
        )

    def departures(self, since: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Return for each escape the point just past the exit, and a step further out, in metres."""
        legs, ways = legs_of(self.network), self.network.building.ways
        crossings = legs.crossings[self._escape_records(since)["crossing"]]
        points, outward = self.network.places["point"][crossings["start"]], np.zeros((len(crossings), 2))
        for index, exit_id in enumerate(self.network.way_of_gate[crossings["gate"]]):
            way = ways[exit_id]
            if isinstance(way, SafeArea):
                points[index] = way.nearest_inside(points[index])
            else:
                outward[index] = -way.faces[0].inward
                points[index] += outward[index] * (crossings["level_m"][index] + CELL_M / 2)
        return points, outward * CELL_M

    def tipping(self) -> Tipping:
        """Return whether the run can tip and when it did, and for how long the exits were unused."""
        now = self.state.clock[0]
        return Tipping(self.rules.contagious and self._starts_calm, int(now["tipped_at"]), int(now["exits_unused"]))

    def traffic(self) -> Traffic:
        """Return what the run so far says of the spaces, exits, doors and stairs."""
        return self.setting.regions.traffic(self.state, self.state.people["place"][self._present()])

    def remaining(self) -> Remaining:
        """Return the people who are not out. Those yet to arrive count as being on the first place of their area."""
        people = self.state.people[self.state.people["status"] != GONE]
        absent = people["status"] == ABSENT
        firsts = np.array([area[0] if len(area) else 0 for area in self.setting.layout.areas])
        places = self.network.places[np.where(absent, firsts[people["group"]], people["place"])]
        spaces = len(self.network.building.spaces)
        where = np.where(places["space"] >= 0, places["space"], spaces + places["strip"])
        delayed = people["starts"] > self.clock().step
        return Remaining(people["group"], where, places["shown"], people["shut_in"], delayed, absent)

    def floor_field(self, group: int, floor: int | None) -> np.ndarray:
        """Return a group's distance to its exits on one floor, in cells, indexed [y, x]; infinite with no way out."""
        plan, network = self.network.building, self.network
        fields = fields_of(legs_of(network), self.setting.scenario.model.stair_speed)
        distance = fields.distances_m(self.setting.layout.allowed[group], self._closed or frozenset())
        here = (network.places["level"] == (plan.floors[0] if floor is None else floor)) & (network.places["strip"] < 0)
        field = np.full((plan.height, plan.width), np.inf)
        np.minimum.at(field, plan.cells(network.places["point"][here])[::-1], distance[here] / CELL_M)
        return _without_holes(field)


def _without_holes(field: np.ndarray) -> np.ndarray:
    """Fill the cells that a stretched lattice misses, in place: those between two with a value get their mean."""
    for view in (field, field.T):
        between = (view[:-2] + view[2:]) / 2
        holes = np.isinf(view[1:-1])
        view[1:-1][holes] = between[holes]
    return field
