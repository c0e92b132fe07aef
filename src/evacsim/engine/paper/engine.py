"""One run under the paper's rules."""

import copy
from typing import Self

import numpy as np

from evacsim.engine.copying import copied
from evacsim.engine.interface import Change, Clock, Escapes, Remaining, Tipping
from evacsim.engine.log import clear_log, new_log
from evacsim.engine.paper.kernel import setup, watching
from evacsim.engine.paper.kernel import step as kernel
from evacsim.engine.paper.kernel.state import DELAYED, GONE, allocate
from evacsim.engine.paper.lattice import reach_of, routes_of, walls_of
from evacsim.engine.paper.start import draw_crowd, setting_for
from evacsim.engine.results import Snapshot
from evacsim.engine.traffic import GAP, Traffic, space_rows, way_rows
from evacsim.geometry.grid.crowd import Layout
from evacsim.geometry.grid.floor_field import joint_field
from evacsim.scenario.schema import Scenario
from evacsim.support.jit import is_cached

_SLICE = 4_000_000  # person-steps in one call of the kernel: some milliseconds, so that Ctrl-C is heard


class PaperEngine:
    """The `evacsim.engine.interface.Engine` of the paper's rules."""

    @staticmethod
    def is_compiled() -> bool:
        """Return whether the kernel is ready, or will load from disk."""
        return is_cached(kernel.advance)

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self.setting, self.plan = setting_for(scenario, layout), layout.plan
        lattice, plan = self.setting.lattice, layout.plan
        log = new_log(lattice.area_at, len(plan.area_names), len(plan.doors), layout.people, scenario.units.step_s)
        self.state = allocate(lattice.size, lattice.stride, layout.people, lattice.door_at, log)
        self._everyone = np.ones(layout.people, bool)
        self._closed: frozenset[str] | None = None

    def start(self, seed: int, run: int, change: Change) -> None:
        """Draw the crowd of a run, and go to step 0."""
        self._identity = (seed, run)
        draw_crowd(self.setting, self.state, seed, run)
        clear_log(self.state.people.log)
        self._starts_calm = bool(self.state.people.intrinsic.sum() / len(self._everyone) >= 0.5)
        self.rules = self.setting.rules
        self._set_doors(change)
        self.refresh(self._everyone)

    def clock(self) -> Clock:
        """Return the step, and how many people are inside and shut in."""
        clock = self.state.clock
        return Clock(clock["step"].item(), clock["inside"].item(), self._shut_in)

    def advance(self, until: int, wait_when_shut_in: bool) -> None:
        """Make some steps towards `until`, for a few milliseconds at most."""
        shut_in = 0 if wait_when_shut_in else self._shut_in
        kernel.advance(self.state, self.routes, self.rules, self._stop(until), shut_in)

    def _stop(self, until: int) -> int:
        """Return the step at which one call of the kernel ends, on the way to `until`."""
        step, inside, _ = self.clock()
        return min(until, step + 1 + _SLICE // (inside + self.setting.lattice.size // 64))

    def apply(self, change: Change) -> None:
        """Carry out events, and bring the grid into line with them."""
        people = self.state.people
        reset = np.zeros(len(people.cell), bool)
        for event in change.events:
            alarm = event.alarm
            if alarm:
                x, y = self.setting.lattice.coordinates(people.cell)
                struck = ((x - alarm.x) ** 2 + (y - alarm.y) ** 2 <= alarm.radius**2) & (people.cell != GONE)
                people.intrinsic[struck] = alarm.propensity
                reset |= struck
            elif event.strength is not None:
                # Once on, contagion stays on: at J = 0 people still relax to their intrinsic propensity.
                contagious = self.rules.contagious or event.strength > 0
                reset |= contagious != self.rules.contagious
                self.rules = self.rules._replace(strength=event.strength, contagious=contagious)
        self._set_doors(change)
        self.refresh(reset)

    def reseed(self, key: int) -> None:
        """Take other random numbers from here on."""
        setup.draw_start(self.state.clock, self.state.work.random, np.uint64(key), np.empty(0))

    def set_propensities(self, person: np.ndarray, propensity: np.ndarray) -> None:
        """Set Π and Π⁰ of people, by their numbers."""
        reset = np.zeros(len(self._everyone), bool)
        self.state.people.intrinsic[person], reset[person] = propensity, True
        self.refresh(reset)

    def advance_within(self, until: int, low: float, high: float) -> tuple[float, float]:
        """Step as `advance` does, but stop at an agitation outside the band. Return the last one and the highest."""
        stop, can_tip = self._stop(until), self.rules.contagious and self._starts_calm
        return watching.advance_within(
            self.state, self.routes, self.rules, stop, self._shut_in, float(low), float(high), can_tip
        )

    def _set_doors(self, change: Change) -> None:
        """Take the routes and walls for the doors that are open, and count who is shut in."""
        setting = self.setting
        if change.closed != self._closed:
            self._closed, self._open = change.closed, self._doors_but(change.closed)
            doors = tuple(allowed & self._open for allowed in setting.layout.allowed)
            self.routes = routes_of(setting.lattice, doors, setting.scenario.model.noise)
            self._walls = walls_of(setting.lattice, self._open)
        self._closed_for_good = change.closed_for_good
        # Walls never move, so this number can change only at an event.
        self._shut_in = int(self._who_is_shut_in().sum()) if change.closed_for_good else 0

    def _doors_but(self, names: frozenset[str]) -> frozenset[int]:
        """Return the numbers of all doors but the named ones."""
        return frozenset(index for index, door in enumerate(self.plan.doors) if door.name not in names)

    def refresh(self, reset: np.ndarray) -> None:
        """Bring the grid up to date, and put the people in `reset` back to their intrinsic propensity."""
        setup.refresh(self.state, self._walls, self.routes, self.rules, reset)

    def _who_is_shut_in(self) -> np.ndarray:
        """Return for each person whether they are inside, and can reach no exit of theirs that will ever be open."""
        people, usable = self.state.people, self._doors_but(self._closed_for_good)
        shut_in = np.zeros(len(people.cell), bool)
        for group, allowed in enumerate(self.setting.layout.allowed):
            these = (people.group == group) & (people.cell != GONE)
            shut_in[these] = ~reach_of(self.setting.lattice, allowed & usable)[people.cell[these]]
        return shut_in

    def copy(self) -> Self:
        """Return an engine with a state of its own, which shares the tables that no run changes."""
        twin = copy.copy(self)
        twin.state = copied(self.state)
        return twin

    def snapshot(self) -> Snapshot:
        """Return the people inside, now."""
        step, grid, people = self.clock().step, self.state.grid, self.state.people
        person = np.flatnonzero(people.cell != GONE)
        cell = people.cell[person]
        awake = grid.ground[cell] != DELAYED
        if self.rules.contagious:
            propensity, competing = grid.propensity[cell].astype(float), grid.competing[cell] != 0
        else:
            propensity = people.intrinsic[person]
            competing = (np.random.default_rng([*self._identity, step]).random(len(cell)) >= propensity) & awake
        x, y = self.setting.lattice.coordinates(cell)
        return Snapshot(
            step,
            person,
            x,
            y,
            group=people.group[person],
            propensity=propensity,
            competing=competing,
            waited_steps=(step - people.moved_at[person]) * awake,
            open_exits=self._open,
            strength=self.rules.strength,
            x_m=self._metres(x),
            y_m=self._metres(y),
            floor=np.zeros(len(person)),
            delayed=people.delay[person] > step,
            closed=self._closed or frozenset(),
            stair=np.full(len(person), -1),
        )

    def _metres(self, cells: np.ndarray) -> np.ndarray:
        """Return the middles of cells in metres, from their x or y."""
        return (cells + 0.5) * self.setting.scenario.units.cell_m

    def _escape_records(self, since: int) -> np.ndarray:
        """Return the kernel's records of the escapes from number `since` on."""
        return self.state.people.escapes[since : self.state.clock["escaped"][0]]

    def escapes(self, since: int = 0) -> Escapes:
        """Return the escapes from number `since` on."""
        records = self._escape_records(since)
        step, cell, person = records["step"], records["cell"], records["person"]
        door, group = self.setting.lattice.door_at.take(cell), self.state.people.group.take(person)
        return Escapes(step.copy(), person.copy(), door, group)

    def departures(self, since: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Return for each escape the middle of its door cell, and a step further out, in metres."""
        cell = self._escape_records(since)["cell"]
        outward = np.array([door.outward for door in self.plan.doors])[self.setting.lattice.door_at[cell]]
        points = self._metres(np.column_stack(self.setting.lattice.coordinates(cell)))
        return points, outward * self.setting.scenario.units.cell_m

    def tipping(self) -> Tipping:
        """Return whether the run can tip and when it did, and for how long the exits were unused."""
        now = self.state.clock[0]
        return Tipping(self.rules.contagious and self._starts_calm, int(now["tipped_at"]), int(now["exits_unused"]))

    def traffic(self) -> Traffic:
        """Return what the run so far says of the named areas and the doors."""
        people, log = self.state.people, self.state.people.log
        (cells,) = log.stood.nonzero()
        spaces, indices = space_rows(log.regions, log.region_of.take(people.cell)), self.setting.lattice.plan_index
        return Traffic(spaces, way_rows(log.gates), np.zeros((), GAP), indices.take(cells), log.stood.take(cells))

    def remaining(self) -> Remaining:
        """Return the people who are not out. Under these rules everyone is present from the start."""
        now = self.snapshot()
        return Remaining(
            group=now.group,
            where=np.zeros(len(now.person), int),
            point_m=np.column_stack([now.x_m, now.y_m]),
            shut_in=self._who_is_shut_in()[now.person],
            delayed=now.delayed,
            absent=np.zeros(len(now.person), bool),
        )

    def floor_field(self, group: int, floor: int | None) -> np.ndarray:
        """Return the field to a group's open exits, in cells, indexed [y, x]. A plan of cells has one floor."""
        return joint_field(self.plan, self.setting.layout.allowed[group] & self._open)
