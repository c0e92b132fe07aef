"""One run under the paper's rules."""

import copy
from typing import Self

import numpy as np

from evacsim.engine.copying import copied
from evacsim.engine.interface import Change, Clock, Escapes, Remaining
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
    """See `evacsim.engine.interface.Engine`."""

    @staticmethod
    def is_compiled() -> bool:
        return is_cached(kernel.advance)

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self.setting, self.plan = setting_for(scenario, layout), layout.plan
        lattice, plan = self.setting.lattice, layout.plan
        log = new_log(lattice.area_at, len(plan.area_names), len(plan.doors), layout.people, scenario.units.step_s)
        self.state = allocate(lattice.size, lattice.stride, layout.people, lattice.door_at, log)
        self._everyone = np.ones(layout.people, bool)
        self._closed: frozenset[str] | None = None

    def start(self, seed: int, run: int, change: Change) -> None:
        self._identity = (seed, run)
        draw_crowd(self.setting, self.state, seed, run)
        clear_log(self.state.people.log)
        self._starts_calm = bool(self.state.people.intrinsic.sum() / len(self._everyone) >= 0.5)
        self.rules = self.setting.rules
        self._set_doors(change)
        self.refresh(self._everyone)

    def clock(self) -> Clock:
        clock = self.state.clock
        return Clock(clock["step"].item(), clock["inside"].item(), self._shut_in)

    def advance(self, until: int, wait_when_shut_in: bool) -> None:
        shut_in = 0 if wait_when_shut_in else self._shut_in
        kernel.advance(self.state, self.routes, self.rules, self._stop(until), shut_in)

    def _stop(self, until: int) -> int:
        step, inside, _ = self.clock()
        return min(until, step + 1 + _SLICE // (inside + self.setting.lattice.size // 64))

    def apply(self, change: Change) -> None:
        people = self.state.people
        reset = np.zeros(len(people.cell), bool)
        for event in change.events:
            if alarm := event.alarm:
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
        setup.draw_start(self.state.clock, self.state.work.random, np.uint64(key), np.empty(0))

    def set_propensities(self, person: np.ndarray, propensity: np.ndarray) -> None:
        reset = np.zeros(len(self._everyone), bool)
        self.state.people.intrinsic[person], reset[person] = propensity, True
        self.refresh(reset)

    def advance_within(self, until: int, low: float, high: float) -> tuple[float, float]:
        band = (float(low), float(high), self.rules.contagious and self._starts_calm)
        return watching.advance_within(self.state, self.routes, self.rules, self._stop(until), self._shut_in, *band)

    def _set_doors(self, change: Change) -> None:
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
        return frozenset(index for index, door in enumerate(self.plan.doors) if door.name not in names)

    def refresh(self, reset: np.ndarray) -> None:
        """Bring the grid up to date, and put the people in `reset` back to their intrinsic propensity."""
        setup.refresh(self.state, self._walls, self.routes, self.rules, reset)

    def _who_is_shut_in(self) -> np.ndarray:
        people, usable = self.state.people, self._doors_but(self._closed_for_good)
        shut_in = np.zeros(len(people.cell), bool)
        for group, allowed in enumerate(self.setting.layout.allowed):
            these = (people.group == group) & (people.cell != GONE)
            shut_in[these] = ~reach_of(self.setting.lattice, allowed & usable)[people.cell[these]]
        return shut_in

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.state = copied(self.state)
        return twin

    def snapshot(self) -> Snapshot:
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
        return (cells + 0.5) * self.setting.scenario.units.cell_m

    def _escape_rows(self, since: int) -> np.ndarray:
        return self.state.people.escapes[since : self.state.clock["escaped"][0]]

    def escapes(self, since: int = 0) -> Escapes:
        step, cell, person = self._escape_rows(since).T
        door, group = self.setting.lattice.door_at.take(cell), self.state.people.group.take(person)
        return Escapes(step.copy(), person.copy(), door, group)

    def departures(self, since: int = 0) -> tuple[np.ndarray, np.ndarray]:
        cell = self._escape_rows(since)[:, 1]
        outward = np.array([door.outward for door in self.plan.doors])[self.setting.lattice.door_at[cell]]
        points = self._metres(np.column_stack(self.setting.lattice.coordinates(cell)))
        return points, outward * self.setting.scenario.units.cell_m

    def tipping(self) -> tuple[bool, int, int]:
        now = self.state.clock[0]
        return self.rules.contagious and self._starts_calm, int(now["tipped_at"]), int(now["idle"])

    def traffic(self) -> Traffic:
        people, log = self.state.people, self.state.people.log
        (cells,) = log.stood.nonzero()
        spaces, indices = space_rows(log.regions, log.region_of.take(people.cell)), self.setting.lattice.plan_index
        return Traffic(spaces, way_rows(log.gates), np.zeros((), GAP), indices.take(cells), log.stood.take(cells))

    def remaining(self) -> Remaining:
        now = self.snapshot()
        nowhere, points = np.zeros(len(now.person), int), np.column_stack([now.x_m, now.y_m])
        return Remaining(now.group, nowhere, points, self._who_is_shut_in()[now.person], now.delayed, nowhere > 0)

    def floor_field(self, group: int, floor: int | None) -> np.ndarray:
        return joint_field(self.plan, self.setting.layout.allowed[group] & self._open)
