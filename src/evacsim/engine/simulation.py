"""One evacuation, under either rule set."""

import copy
import hashlib
import math
from collections.abc import Callable
from functools import cache, lru_cache
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple, Self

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
    """Return the `Engine` of a rule set. Each kernel is imported, and so compiled, only when it is used."""
    if rules == "paper":
        from evacsim.engine.paper.engine import PaperEngine

        return PaperEngine
    from evacsim.engine.building.engine import BuildingEngine

    return BuildingEngine


def is_compiled(rules: RuleSet = "paper") -> bool:
    """Return whether a rule set's kernel is ready; if not, the first simulation takes a while to compile it."""
    return _engine_class(rules).is_compiled()


_realize = lru_cache(maxsize=4)(realize)


class _TimedEvent(NamedTuple):
    """An event of the scenario, and the step after which it happens."""

    step: int
    event: Event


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
        """Draw the scenario's varied keys for a run, and make its layout, engine and list of events."""
        identity = (self.seed, run) if self.scenario.vary else (0, 0)
        drawn, self._layout, self._draws = _realize(self.scenario, *identity)
        self.plan = self._layout.plan
        self.people = self._layout.people
        self.size = self.plan.width * self.plan.height * len(self.plan.floors)  # in cells
        self._limit = self.scenario.step_limit(self.people)
        self._engine: Engine = _engine_class(drawn.model.rules)(drawn, self._layout)
        timed = [_TimedEvent(drawn.units.steps(event.at_s), event) for event in drawn.events]
        self._events = sorted(timed, key=attrgetter("step"))
        self._last_opening = {event.open: index for index, (_, event) in enumerate(self._events) if event.open}
        self._closed_at_start = drawn.closed_at_start

    def _start(self, run: int) -> None:
        """Go to step 0 of a run, and carry out the events that are due at once."""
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
        if not escaped:
            return self.step
        return self.step - int(self._engine.escapes(escaped - 1).step[0])

    @property
    def shut_in(self) -> int:
        """The number of people who can reach no exit, now or after any later event."""
        return self._engine.clock().shut_in

    @property
    def status(self) -> Status:
        """Whether the run goes on, or else why it has ended."""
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
        """Run to the end, or until `cancelled` says so, and return the result."""
        return self._advance_to(self._limit, cancelled).result()

    def _advance_to(self, until: int, cancelled: Callable[[], bool] | None = None) -> Self:
        """Step until step `until`, the end of the run or `cancelled`, and carry out the events on the way."""
        until = min(until, self._limit)
        while True:
            step, inside, shut_in = self._engine.clock()
            given_up_on = 0 if self.wait_when_shut_in else shut_in
            if step >= until or inside <= given_up_on or (cancelled and cancelled()):
                return self
            self._engine.advance(self._next_stop(until), self.wait_when_shut_in)
            self._apply_due_events()

    def _next_stop(self, until: int) -> int:
        """Return the step of the next event, or `until` if that is sooner."""
        if self._events_done < len(self._events):
            return min(until, self._events[self._events_done].step)
        return until

    def intervene(self, **action: Any) -> Event:
        """Make an event happen now: `close=`, `open=`, `alarm=`, `strength=` or `reseed=`, as in a scenario file."""
        try:
            event = Event(at_s=self.scenario.units.seconds(self.step), **action)
        except ValueError as error:
            raise InputError(f"not a valid event: {error}") from None
        name = event.close or event.open
        if name and name not in self.scenario.way_names:
            kinds = "exit, door or stair" if self.scenario.spaces else "exit"
            raise InputError(f"there is no {kinds} {name!r}")
        if event.alarm:
            problem = alarm_problem(self.scenario, event.alarm) or next(self._layout.alarm_problems(event.alarm), None)
            if problem:
                raise InputError(str(problem))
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
        """Step until the agitation is not between `low` and `high`, or to step `until`.

        Returns the last agitation and its peak, or None if no step was made. The agitation says how near the crowd is
        to tipping; see `engine/agitation.py`.
        """
        until = self._limit if until is None else min(until, self._limit)
        agitation, peak = None, -math.inf
        while self.step < until and self.inside > self.shut_in and (agitation is None or low < agitation < high):
            agitation, highest = self._engine.advance_within(self._next_stop(until), low, high)
            peak = max(highest, peak)
            self._apply_due_events()
        if agitation is None:
            return None
        return agitation, peak

    @property
    def has_tipped(self) -> bool:
        """Whether contagion has brought the mean propensity of a crowd that started calm below a half."""
        return self._engine.tipping().has_tipped

    def as_scenario(self) -> Scenario:
        """Return a scenario with this seed, and the interventions as events. Its run of this number is this run."""
        return with_events(self.scenario, self.interventions, seed=self.seed, watch=self.run)

    def copy(self) -> Self:
        """Return an independent simulation that goes on exactly as this one would."""
        twin = copy.copy(self)
        twin._engine = self._engine.copy()
        return twin

    def snapshot(self) -> Snapshot:
        """Return the people who are present, now."""
        return self._engine.snapshot()

    def result(self) -> RunResult:
        """Return the escapes so far, and how the run stands."""
        escapes, status = self._engine.escapes(), self.status
        tipping = self._engine.tipping()
        return RunResult(
            run=self.run,
            people=self.people,
            status=status,
            steps=self.step,
            step_s=self.scenario.units.step_s,
            escape_steps=escapes.step,
            exit=escapes.exit,
            group=escapes.group,
            can_tip=tipping.can_tip,
            tipped_step=tipping.tipped_at if tipping.has_tipped else None,
            idle_steps=tipping.exits_unused,
            draws=self._draws,
            left=self.left_behind() if status in (Status.STEP_LIMIT, Status.SHUT_IN) else (),
            traffic=self._engine.traffic(),
        )

    def left_behind(self) -> tuple[LeftBehind, ...]:
        """Return who is not out, where, and why."""
        return left_behind(self.scenario, self._engine.remaining(), self._blame)

    def escapees(self, since: int = 0) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the person, and the x and y of the door cell, of each escape from number `since` on."""
        person, _, points, _ = self.departures(since)
        x, y = ((points - self.plan.corner) // self.scenario.units.cell_m).astype(np.int32).T
        return person, x, y

    def departures(self, since: int = 0) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Return the person, exit, point past it and a step outward, of each escape from number `since` on.

        Points and steps are in metres.
        """
        escapes = self._engine.escapes(since)
        return escapes.person, escapes.exit, *self._engine.departures(since)

    def floor_field(self, group: int = 0, floor: int | None = None) -> np.ndarray:
        """Return the field that a group follows now, in cells, indexed [y, x]; infinite where it has no way out.

        In a building, it is that of one floor, by default the lowest.
        """
        return self._engine.floor_field(group, floor)

    def _apply_due_events(self) -> None:
        """Carry out the scenario's events whose step has come, unless everyone is out."""
        events, before = self._events, self._events_done
        while self._events_done < len(events) and events[self._events_done].step <= self.step and self.inside:
            self._events_done += 1
        if self._events_done > before:
            self._apply(tuple(event for _, event in events[before : self._events_done]))

    def _apply(self, events: tuple[Event, ...]) -> None:
        """Carry out events that happen together, with those that reseed last."""
        changes = tuple(event for event in events if event.reseed is None)
        if changes:
            self._apply_changes(changes)
        for event in events:
            if event.reseed is not None:
                self.reseed(event.reseed)

    def _apply_changes(self, events: tuple[Event, ...]) -> None:
        """Hand events to the engine, and keep track of what is closed and of whom that shuts in."""
        for event in events:
            if event.close:
                self._closed |= {event.close}
            elif event.open:
                self._closed -= {event.open}
        closings = [event for event in events if event.close]
        if not closings:
            self._engine.apply(self._change(events))
            return
        before = self._shut_in_by_group()
        self._engine.apply(self._change(events))
        for group in np.flatnonzero(self._shut_in_by_group() > before).tolist():
            self._note_blame(group, closings)

    def _note_blame(self, group: int, closings: list[Event]) -> None:
        """Note which closing has shut some of a group in: the last of one of its own exits, or else the last of all."""
        allowed = self.scenario.crowd[group].exits or ()
        own = [event for event in closings if event.close in allowed]
        self._blame = self._blame | {group: (own or closings)[-1]}  # a new dict, since copies share the old one

    def _shut_in_by_group(self) -> np.ndarray:
        """Return how many people of each group are shut in."""
        if not self.shut_in:
            return np.zeros(len(self.scenario.crowd), int)
        remaining = self._engine.remaining()
        return np.bincount(remaining.group[remaining.shut_in], minlength=len(self.scenario.crowd))

    def _change(self, events: tuple[Event, ...]) -> Change:
        """Return events as the engine takes them, with what is closed now and what stays closed."""
        for_good = frozenset(name for name in self._closed if self._last_opening.get(name, -1) < self._events_done)
        return Change(events, self._closed, for_good)
