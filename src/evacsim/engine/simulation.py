"""One evacuation, under either rule set."""

import copy
import hashlib
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from evacsim.engine.interface import Change, Engine
from evacsim.engine.left import left_behind
from evacsim.engine.results import LeftBehind, RunResult, Snapshot, Status
from evacsim.errors import InputError
from evacsim.loading import realize, scenario_from, with_events
from evacsim.scenario.schema import Event, RuleSet, Scenario
from evacsim.scenario.scope import alarm_problem


@cache
def _engine_class(rules: RuleSet) -> Any:
    """Each kernel is imported, and so compiled, only when it is used."""
    if rules == "paper":
        from evacsim.engine.paper.engine import PaperEngine

        return PaperEngine
    from evacsim.engine.building.engine import BuildingEngine

    return BuildingEngine


def is_compiled(rules: RuleSet = "paper") -> bool:
    """Whether a kernel is ready; if not, the first simulation takes some seconds to compile it."""
    return _engine_class(rules).is_compiled()


_realize = lru_cache(maxsize=4)(realize)


class Simulation:
    """Run number `run` of a scenario with a seed: the same evacuation however it is advanced, and on any machine.

    A run ends when the only people left can never get out. Set `wait_when_shut_in` to go on instead, so that
    `intervene` can still open a door for them.
    """

    def __init__(self, scenario: Scenario | str | Path, seed: int | None = None, run: int = 0) -> None:
        self.scenario = scenario_from(scenario)
        self.seed = self.scenario.run.seed if seed is None else seed
        self._prepare(run)
        self._start(run)

    def __repr__(self) -> str:
        return f"<Simulation of {self.scenario.name!r}, run {self.run}: step {self.step}, {self.inside} inside>"

    def restart(self, run: int) -> Self:
        """Become another run of the same scenario and seed, at step 0. It is quicker than a new simulation."""
        if self.scenario.vary:
            self._prepare(run)
        self._start(run)
        return self

    def _prepare(self, run: int) -> None:
        identity = (self.seed, run) if self.scenario.vary else (0, 0)
        drawn, self._layout, self._draws = _realize(self.scenario, *identity)
        self.plan = self._layout.plan
        self.people = self._layout.people
        self.size = self.plan.width * self.plan.height * len(self.plan.floors)  # in cells
        self._limit = self.scenario.step_limit(self.people)
        self._engine: Engine = _engine_class(drawn.model.rules)(drawn, self._layout)
        self._events = sorted(((drawn.units.steps(event.at_s), event) for event in drawn.events), key=lambda x: x[0])
        self._last_opening = {event.open: index for index, (_, event) in enumerate(self._events) if event.open}
        self._closed_at_start = drawn.closed_at_start

    def _start(self, run: int) -> None:
        if self.seed < 0 or run < 0:
            raise InputError("the seed and the run's number cannot be negative")
        self.run = run
        self.interventions: tuple[Event, ...] = ()
        self.wait_when_shut_in = False
        self._closed = self._closed_at_start
        self._events_done = 0
        self._blame: dict[int, Event] = {}  # for a group, the closing that shut some of it in
        self._engine.start(self.seed, run, self._change(()))
        self._apply_due_events()

    @property
    def step(self) -> int:
        """The number of steps made."""
        return self._engine.clock().step

    @property
    def inside(self) -> int:
        """The number of people who have not escaped, with those who have yet to arrive."""
        return self._engine.clock().inside

    @property
    def stalled_steps(self) -> int:
        """The number of steps since the last escape, or since the start."""
        escaped = self.people - self.inside
        return self.step - (int(self._engine.escapes(escaped - 1).step[0]) if escaped else 0)

    @property
    def shut_in(self) -> int:
        """The number of people who can reach no exit, now or after any later event."""
        return self._engine.clock().shut_in

    @property
    def status(self) -> Status:
        step, inside, shut_in = self._engine.clock()
        if inside == 0:
            return Status.FINISHED
        if inside == shut_in and not self.wait_when_shut_in:
            return Status.SHUT_IN
        return Status.STEP_LIMIT if step >= self._limit else Status.RUNNING

    def advance(self, steps: int = 1) -> Self:
        """Make so many steps, or fewer if the run ends."""
        return self._advance_to(self.step + int(steps))

    def finish(self, cancelled: Callable[[], bool] | None = None) -> RunResult:
        """Run to the end, or until `cancelled` says so."""
        return self._advance_to(self._limit, cancelled).result()

    def _advance_to(self, until: int, cancelled: Callable[[], bool] | None = None) -> Self:
        until = min(until, self._limit)
        while True:
            step, inside, shut_in = self._engine.clock()
            if step >= until or inside <= (0 if self.wait_when_shut_in else shut_in) or (cancelled and cancelled()):
                return self
            self._engine.advance(self._next_stop(until), self.wait_when_shut_in)
            self._apply_due_events()

    def _next_stop(self, until: int) -> int:
        return min(until, self._events[self._events_done][0]) if self._events_done < len(self._events) else until

    def intervene(self, **action: Any) -> Event:
        """Make an event happen now: `close=`, `open=`, `alarm=`, `strength=` or `reseed=`, as in a scenario file."""
        try:
            event = Event(at_s=self.scenario.units.seconds(self.step), **action)
        except ValueError as error:
            raise InputError(f"not a valid event: {error}") from None
        name = event.close or event.open
        if name and name not in self.scenario.way_names:
            raise InputError(f"there is no exit{', door or stair' if self.scenario.spaces else ''} {name!r}")
        if event.alarm:
            problem = alarm_problem(self.scenario, event.alarm) or next(self._layout.alarm_problems(event.alarm), None)
            if problem:
                raise InputError(problem)
        self.interventions += (event,)
        self._apply((event,))
        return event

    def reseed(self, key: int) -> None:
        """Take other random numbers from here on, as a `reseed` event does. Unlike `intervene`, it keeps no record."""
        text = f"reseed/{self.seed}/{self.run}/{self.step}/{key}"
        self._engine.reseed(int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest()))

    def set_propensities(self, person: ArrayLike, propensity: ArrayLike) -> None:
        """Set Π and Π⁰ of people by their numbers. A scenario cannot hold this, so `as_scenario` leaves it out."""
        person, values = np.atleast_1d(person), np.asarray(propensity, float)
        if not person.size:
            return
        if person.dtype.kind not in "iu" or person.min() < 0 or person.max() >= self.people:
            raise InputError(f"people go by their numbers, 0 to {self.people - 1}, as in snapshot().person")
        if values.ndim and values.shape != person.shape:
            raise InputError(f"give one propensity, or one for each of the {person.size} people; not {values.size}")
        if not ((values > 0) & (values <= 1)).all():
            raise InputError("a propensity must be above 0, and at most 1")
        self._engine.set_propensities(person, values)

    def advance_within(self, low: float, high: float, until: int | None = None) -> tuple[float, float] | None:
        """Step until the agitation is not between the two, or to step `until`. Returns it and its peak, if it stepped.

        The agitation says how near the crowd is to tipping; see `engine/agitation.py`.
        """
        until, seen = self._limit if until is None else min(until, self._limit), None
        while self.step < until and self.inside > self.shut_in and (seen is None or low < seen[0] < high):
            now, peak = self._engine.advance_within(self._next_stop(until), low, high)
            seen = (now, max(peak, seen[1]) if seen else peak)
            self._apply_due_events()
        return seen

    @property
    def has_tipped(self) -> bool:
        can_tip, tipped_at, _ = self._engine.tipping()
        return can_tip and tipped_at > 0

    def as_scenario(self) -> Scenario:
        """A scenario with this seed, and the interventions as events. Its run of the same number is this run."""
        return with_events(self.scenario, self.interventions, seed=self.seed, watch=self.run)

    def copy(self) -> Self:
        """An independent simulation that goes on exactly as this one would."""
        twin = copy.copy(self)
        twin._engine = self._engine.copy()
        return twin

    def snapshot(self) -> Snapshot:
        """The people inside, now."""
        return self._engine.snapshot()

    def result(self) -> RunResult:
        """The escapes so far, and how the run stands."""
        escapes, status = self._engine.escapes(), self.status
        can_tip, tipped_at, idle = self._engine.tipping()
        return RunResult(
            run=self.run,
            people=self.people,
            status=status,
            steps=self.step,
            step_s=self.scenario.units.step_s,
            escape_steps=escapes.step,
            exit=escapes.exit,
            group=escapes.group,
            can_tip=can_tip,
            tipped_step=tipped_at if can_tip and tipped_at else None,
            idle_steps=idle,
            draws=self._draws,
            left=self.left_behind() if status in (Status.STEP_LIMIT, Status.SHUT_IN) else (),
            traffic=self._engine.traffic(),
        )

    def left_behind(self) -> tuple[LeftBehind, ...]:
        """Who is not out, where, and why."""
        return left_behind(self.scenario, self._engine.remaining(), self._blame)

    def escapees(self, since: int = 0) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The person, and the x and y of the door cell, of each escape from number `since` on."""
        person, _, points, _ = self.departures(since)
        x, y = ((points - self.plan.corner) // self.scenario.units.cell_m).astype(np.int32).T
        return person, x, y

    def departures(self, since: int = 0) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """For each escape from number `since` on: the person, the exit, the point past it, and a step outward."""
        escapes = self._engine.escapes(since)
        return escapes.person, escapes.exit, *self._engine.departures(since)

    def floor_field(self, group: int = 0, floor: int | None = None) -> np.ndarray:
        """The field that a group follows now, in cells, indexed [y, x]; infinite where it has no way out.

        In a building, it is that of one floor, by default the lowest.
        """
        return self._engine.floor_field(group, floor)

    def _apply_due_events(self) -> None:
        events, before = self._events, self._events_done
        while self._events_done < len(events) and events[self._events_done][0] <= self.step and self.inside:
            self._events_done += 1
        if self._events_done > before:
            self._apply(tuple(event for _, event in events[before : self._events_done]))

    def _apply(self, events: tuple[Event, ...]) -> None:
        changes = tuple(event for event in events if event.reseed is None)
        if changes:
            self._apply_changes(changes)
        for event in events:
            if event.reseed is not None:
                self.reseed(event.reseed)

    def _apply_changes(self, events: tuple[Event, ...]) -> None:
        for event in events:
            if event.close:
                self._closed |= {event.close}
            elif event.open:
                self._closed -= {event.open}
        closings = [event for event in events if event.close]
        before = self._shut_in_by_group() if closings else 0
        self._engine.apply(self._change(events))
        if closings:
            for group in np.flatnonzero(self._shut_in_by_group() > before).tolist():
                allowed = self.scenario.crowd[group].exits or ()
                own = [event for event in closings if event.close in allowed]
                self._blame = self._blame | {group: (own or closings)[-1]}

    def _shut_in_by_group(self) -> np.ndarray:
        if not self.shut_in:
            return np.zeros(len(self.scenario.crowd), int)
        remaining = self._engine.remaining()
        return np.bincount(remaining.group[remaining.shut_in], minlength=len(self.scenario.crowd))

    def _change(self, events: tuple[Event, ...]) -> Change:
        for_good = frozenset(name for name in self._closed if self._last_opening.get(name, -1) < self._events_done)
        return Change(events, self._closed, for_good)
