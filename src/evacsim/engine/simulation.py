"""One evacuation."""

import copy
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from evacsim.engine.paper.kernel import setup
from evacsim.engine.paper.kernel import step as kernel
from evacsim.engine.paper.kernel.state import DELAYED, GONE, allocate
from evacsim.engine.paper.lattice import reach_of, routes_of, walls_of
from evacsim.engine.paper.start import draw_crowd, setting_for
from evacsim.engine.results import RunResult, Snapshot, Status
from evacsim.errors import InputError
from evacsim.geometry.floor_field import joint_field
from evacsim.geometry.layout import alarm_problems
from evacsim.geometry.plan import Plan
from evacsim.jit import is_cached
from evacsim.loading import with_overrides
from evacsim.scenario.schema import Event, Scenario

_SLICE = 4_000_000  # person-steps in one call of the kernel: some milliseconds, so that Ctrl-C is heard


def is_compiled() -> bool:
    """Whether the kernel is ready; if not, the first simulation takes some seconds to compile it."""
    return is_cached(kernel.advance)


class Simulation:
    """Run number `run` of a scenario with a seed: the same evacuation however it is advanced, and on any machine.

    A run ends when the only people left can never get out. Set `wait_when_shut_in` to go on instead, so that
    `intervene` can still open a door for them.
    """

    def __init__(self, scenario: Scenario, seed: int | None = None, run: int = 0) -> None:
        self.scenario = scenario
        self.seed = scenario.run.seed if seed is None else seed
        self._prepare(run)
        self._start(run)

    def restart(self, run: int) -> Self:
        """Become another run of the same scenario and seed, at step 0. It is quicker than a new simulation."""
        if self.scenario.vary:
            self._prepare(run)
        self._start(run)
        return self

    def _prepare(self, run: int) -> None:
        self._setting = setting_for(self.scenario, self.seed, run)
        self.plan: Plan = self._setting.layout.plan
        self.people = self._setting.layout.people
        self._limit = self.scenario.step_limit(self.people)
        self._state = allocate(self._setting.lattice.size, self._setting.lattice.stride, self.people)
        self._everyone = np.ones(self.people, bool)
        self._routed_for: frozenset[int] | None = None

    def _start(self, run: int) -> None:
        if self.seed < 0 or run < 0:
            raise InputError("the seed and the run's number cannot be negative")
        self.run = run
        self.interventions: tuple[Event, ...] = ()
        self.wait_when_shut_in = False
        draw_crowd(self._setting, self._state, self.seed, run)
        self._first_crowd = self._state.people.intrinsic.copy()
        self._rules = self._setting.rules
        self._open = self._setting.open_doors
        self._events_done = 0
        self._refresh(self._everyone)
        self._apply_due_events()

    @property
    def step(self) -> int:
        """The number of steps made."""
        return self._state.clock.item()[0]

    @property
    def inside(self) -> int:
        """The number of people who have not escaped."""
        return self._state.clock.item()[1]

    @property
    def shut_in(self) -> int:
        """The number of people who can reach no exit, now or after any later event."""
        return self._shut_in

    @property
    def status(self) -> Status:
        step, inside = self._state.clock.item()[:2]
        if inside == 0:
            return "finished"
        if inside == self._shut_in and not self.wait_when_shut_in:
            return "shut_in"
        return "step_limit" if step >= self._limit else "running"

    def advance(self, steps: int = 1) -> Self:
        """Make so many steps, or fewer if the run ends."""
        return self._advance_to(self.step + int(steps))

    def finish(self, cancelled: Callable[[], bool] | None = None) -> RunResult:
        """Run to the end, or until `cancelled` says so."""
        return self._advance_to(self._limit, cancelled).result()

    def _advance_to(self, until: int, cancelled: Callable[[], bool] | None = None) -> Self:
        until, events = min(until, self._limit), self._setting.events
        while True:
            step, inside = self._state.clock.item()[:2]
            shut_in = 0 if self.wait_when_shut_in else self._shut_in
            if step >= until or inside <= shut_in or (cancelled and cancelled()):
                return self
            next_event = events[self._events_done][0] if self._events_done < len(events) else until
            stop = min(until, next_event, step + 1 + _SLICE // (inside + self._setting.lattice.size // 64))
            kernel.advance(self._state, self._routes, self._rules, stop, shut_in)
            self._apply_due_events()

    def intervene(self, **action: Any) -> Event:
        """Make an event happen now: `close=`, `open=`, `alarm=` or `strength=`, as in a scenario file."""
        try:
            event = Event(at_s=self.scenario.units.seconds(self.step), **action)
        except ValueError as error:
            raise InputError(f"not a valid event: {error}") from None
        name = event.close or event.open
        if name and name not in (door.name for door in self.plan.doors):
            raise InputError(f"there is no exit {name!r}")
        for problem in alarm_problems(event, self.plan):
            raise InputError(problem)
        self.interventions += (event,)
        self._apply([event])
        return event

    def as_scenario(self) -> Scenario:
        """A scenario with this seed, and the interventions as events. Its run of the same number is this run."""
        events = [event.model_dump(exclude_none=True) for event in self.scenario.events + self.interventions]
        return with_overrides(self.scenario, {"run.seed": self.seed, "run.watch": self.run, "events": events})

    def copy(self) -> Self:
        """An independent simulation that goes on exactly as this one would."""
        twin = copy.copy(self)
        twin._state = copy.deepcopy(self._state)
        return twin

    def snapshot(self) -> Snapshot:
        """The people inside, now."""
        step, grid, people = self.step, self._state.grid, self._state.people
        person = np.flatnonzero(people.cell != GONE)
        cell = people.cell[person]
        awake = grid.ground[cell] != DELAYED
        if self._rules.contagious:
            propensity, competing = grid.propensity[cell].astype(float), grid.competing[cell] != 0
        else:
            propensity = people.intrinsic[person]
            competing = (np.random.default_rng([self.seed, self.run, step]).random(len(cell)) >= propensity) & awake
        return Snapshot(
            step,
            person,
            *self._setting.lattice.coordinates(cell),
            group=people.group[person],
            propensity=propensity,
            competing=competing,
            waited_steps=(step - people.moved_at[person]) * awake,
            open_exits=self._open,
            strength=self._rules.strength,
        )

    def result(self) -> RunResult:
        """The escapes so far, and how the run stands."""
        people = self._state.people
        step, _, escaped, _, tipped_at, idle = self._state.clock.item()[:6]
        can_tip = self._rules.contagious and bool(self._first_crowd.mean() >= 0.5)
        escapes = people.escapes[:escaped]
        return RunResult(
            run=self.run,
            people=self.people,
            status=self.status,
            steps=step,
            step_s=self.scenario.units.step_s,
            escape_steps=escapes[:, 0].copy(),
            exit=self._setting.lattice.door_at.take(escapes[:, 1]),
            group=people.group.take(escapes[:, 2]),
            can_tip=can_tip,
            tipped_step=tipped_at if can_tip and tipped_at else None,
            idle_steps=idle,
            draws=self._setting.draws,
        )

    def escapees(self, since: int = 0) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The person, and the x and y of the door cell, of each escape from number `since` on."""
        escapes = self._state.people.escapes[since : self.people - self.inside]
        return escapes[:, 2].copy(), *self._setting.lattice.coordinates(escapes[:, 1])

    def floor_field(self, group: int = 0) -> np.ndarray:
        """The field that a group follows now, in cells, indexed [y, x]; infinite where it has no way out."""
        return joint_field(self.plan, self._setting.layout.allowed[group] & self._open)

    def _apply_due_events(self) -> None:
        events, before = self._setting.events, self._events_done
        while self._events_done < len(events) and events[self._events_done][0] <= self.step and self.inside:
            self._events_done += 1
        if self._events_done > before:
            self._apply([event for _, event in events[before : self._events_done]])

    def _apply(self, events: list[Event]) -> None:
        people = self._state.people
        reset = np.zeros(self.people, bool)
        for event in events:
            if event.close:
                self._open -= {self.plan.door_index(event.close)}
            elif event.open:
                self._open |= {self.plan.door_index(event.open)}
            elif alarm := event.alarm:
                x, y = self._setting.lattice.coordinates(people.cell)
                struck = ((x - alarm.x) ** 2 + (y - alarm.y) ** 2 <= alarm.radius**2) & (people.cell != GONE)
                people.intrinsic[struck] = alarm.propensity
                reset |= struck
            elif event.strength is not None:
                # Once on, contagion stays on: at J = 0 people still relax to their intrinsic propensity.
                contagious = self._rules.contagious or event.strength > 0
                reset |= contagious != self._rules.contagious
                self._rules = self._rules._replace(strength=event.strength, contagious=contagious)
        self._refresh(reset)

    def _refresh(self, reset: np.ndarray) -> None:
        setting = self._setting
        if self._open != self._routed_for:
            doors = tuple(allowed & self._open for allowed in setting.layout.allowed)
            self._routes = routes_of(setting.lattice, doors, setting.scenario.model.noise)
            self._walls, self._routed_for = walls_of(setting.lattice, self._open), self._open
        setup.refresh(self._state, self._walls, self._routes, self._rules, reset)
        self._shut_in = self._count_shut_in() if len(self._open) < len(self.plan.doors) else 0

    def _count_shut_in(self) -> int:
        """Walls never move, so this number can change only at an event."""
        setting, people = self._setting, self._state.people
        usable = self._open | {door for door, last in setting.last_opening.items() if last >= self._events_done}
        shut_in = 0
        for group, allowed in enumerate(setting.layout.allowed):
            cells = people.cell[(people.group == group) & (people.cell != GONE)]
            shut_in += int(np.count_nonzero(~reach_of(setting.lattice, allowed & usable)[cells]))
        return shut_in
