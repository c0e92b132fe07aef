"""One watched run: moving through it in both directions, and what there is to show of it."""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from evacsim.engine.results import RunResult, Snapshot, Status
from evacsim.engine.simulation import Simulation
from evacsim.geometry.building.parts import Building
from evacsim.geometry.grid.plan import Plan
from evacsim.scenario.schema import Event, Scenario

_FLOW_WINDOW_S = 30
_MOST_SAMPLES = 400  # of the mean propensity
_MOVES_A_STRIDE = 1_000_000  # people times steps, between two looks at the clock
_CHECKPOINT_CELLS = 2_000_000  # in all, at some 80 bytes each
_CHECKPOINT_EVERY_S = 0.03  # of computing, which is then about what a rewind costs


@dataclass(frozen=True)
class Frame:
    """A moment of a run. `history` has rows of a step and the mean propensity at it."""

    scenario: Scenario
    plan: Plan | Building
    snapshot: Snapshot
    result: RunResult
    history: tuple[tuple[int, float], ...]
    interventions: int
    shut_in: int

    @property
    def time_s(self) -> float:
        """The time since the run's start."""
        return self.snapshot.step * self.result.step_s

    @property
    def has_cells(self) -> bool:
        """Whether the plan is one of cells, and not a building."""
        return isinstance(self.plan, Plan)

    @cached_property
    def on_floors(self) -> dict[int, int]:
        """The people on each floor, without those on stairs."""
        floors = self.snapshot.floor[self.snapshot.stair < 0]
        counts = np.bincount(np.searchsorted(self.plan.floors, floors), minlength=len(self.plan.floors))
        return dict(zip(self.plan.floors, counts.tolist(), strict=True))

    @cached_property
    def on_stairs(self) -> dict[str, int]:
        """The people on each stair that has any, by its name."""
        names, stair = self.scenario.way_names, self.snapshot.stair
        counts = np.bincount(stair[stair >= 0])
        return {names[index]: int(counts[index]) for index in np.flatnonzero(counts)}

    @cached_property
    def exit_flows(self) -> np.ndarray:
        """The flow through each exit in people/s, over the last 30 s."""
        recent = self.result.exit[self.result.escape_times_s > self.time_s - _FLOW_WINDOW_S]
        window = min(self.time_s, _FLOW_WINDOW_S) or 1
        return np.bincount(recent, minlength=len(self.scenario.exit_names)) / window

    @cached_property
    def lapses(self) -> np.ndarray:
        """The steps between consecutive escapes."""
        return np.diff(self.result.escape_steps)

    @property
    def flow(self) -> float:
        """The flow through all exits in people/s, over the last 30 s."""
        return float(self.exit_flows.sum())

    @property
    def clog_s(self) -> float:
        """The time since the last escape; 0 before the first."""
        return self.time_s - float(self.result.escape_times_s[-1]) if self.result.escaped else 0.0

    @property
    def longest_clog_s(self) -> float:
        """The longest time without an escape since the first, the present clog included."""
        return max(self.clog_s, float(self.lapses.max(initial=0)) * self.result.step_s)


class Session:
    """A run that can go forward and back, and be intervened in.

    Going back restores a checkpoint and steps forward again, which gives the very same run.
    """

    def __init__(self, scenario: Scenario, run: int) -> None:
        self.simulation = Simulation(scenario, run=run)
        self._checkpoints = [self.simulation.copy()]
        self._most_checkpoints = min(max(_CHECKPOINT_CELLS // self.simulation.size, 4), 200)
        self._busy_s = 0.0
        self._history: list[tuple[int, float]] = []
        self._sample_every = 4
        self._sample()

    @property
    def running(self) -> bool:
        """Whether the run has yet to end."""
        return self.simulation.status == Status.RUNNING

    def advance(self, steps: int, budget_s: float = np.inf, *, until_escape: bool = False) -> int:
        """Make up to so many steps, within a budget of computing time. Return the number made."""
        simulation, started = self.simulation, time.perf_counter()
        first, inside = simulation.step, simulation.inside
        while self.running and simulation.step < first + steps:
            if until_escape and simulation.inside < inside:
                break
            stride = 1 if until_escape else 1 + _MOVES_A_STRIDE // simulation.inside
            to_sample = self._sample_every - simulation.step % self._sample_every
            simulation.advance(min(first + steps - simulation.step, to_sample, stride))
            if simulation.step % self._sample_every == 0:
                self._sample()
            if time.perf_counter() - started > budget_s:
                break
        self._busy_s += time.perf_counter() - started
        if self._busy_s > _CHECKPOINT_EVERY_S:
            self._busy_s = 0.0
            self._checkpoints.append(simulation.copy())
            self._thin_checkpoints()
        return simulation.step - first

    def rewind(self, steps: int) -> int:
        """Go back so many steps, and undo the interventions after the new time. Return how many those were."""
        target, before = max(self.simulation.step - steps, 0), self.simulation.interventions
        units = self.simulation.scenario.units
        kept = [event for event in before if units.steps(event.at_s) <= target]
        self._checkpoints = [saved for saved in self._checkpoints if saved.step <= target]
        self._history = [(step, mean) for step, mean in self._history if step <= target]
        self.simulation = self._checkpoints[-1].copy()
        for event in kept[len(self.simulation.interventions) :]:
            self.simulation.advance(units.steps(event.at_s) - self.simulation.step)
            self.intervene(**{key: value for key, value in event if key != "at_s"})
        self.simulation.advance(target - self.simulation.step)
        return len(before) - len(kept)

    def intervene(self, **action: Any) -> Event:
        """Apply an event's action at this step, and return the event.

        From then on, people who are shut in wait: the user may yet open a door.
        """
        event = self.simulation.intervene(**action)
        self.simulation.wait_when_shut_in = True
        return event

    def frame(self) -> Frame:
        """Return the present moment, for the widgets to draw."""
        run = self.simulation
        return Frame(
            run.scenario,
            run.plan,
            run.snapshot(),
            run.result(),
            tuple(self._history),
            len(run.interventions),
            run.shut_in,
        )

    def _sample(self) -> None:
        """Record the mean propensity. A history that grows too long is thinned to every other sample."""
        propensities = self.simulation.snapshot().propensity
        if len(propensities):
            self._history.append((self.simulation.step, float(propensities.mean())))
        if len(self._history) > _MOST_SAMPLES:
            self._sample_every *= 2
            self._history = self._history[::2]

    def _thin_checkpoints(self) -> None:
        """Drop a checkpoint if there are too many. They stay dense near the present, where rewinds land."""
        if len(self._checkpoints) > self._most_checkpoints:
            steps = np.array([saved.step for saved in self._checkpoints])
            gaps = steps[2:] - steps[:-2]  # that each would leave, but for the first and the last
            ages = steps[-1] - steps[1:-1] + 1
            del self._checkpoints[1 + int((gaps / ages).argmin())]
