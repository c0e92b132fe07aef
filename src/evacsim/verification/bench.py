"""Running a case's scenario, and measuring on its tracks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evacsim.engine.results import RunResult, Status
from evacsim.engine.simulation import Simulation
from evacsim.errors import EvacsimError
from evacsim.loading import load_scenario
from evacsim.scenario.bundled import bundled_scenarios
from evacsim.scenario.schema import Scenario

Settings = Mapping[str, Any] | None
QUICK_SHARE = 0.25


@dataclass(frozen=True)
class Tracks:
    """Arrays indexed [sample, person]; NaN once a person has left."""

    time_s: np.ndarray
    x: np.ndarray
    y: np.ndarray
    floor: np.ndarray
    delayed: np.ndarray
    group: np.ndarray  # by person

    def first(self, happens: np.ndarray) -> np.ndarray:
        """For each person, the first time at which something is true; NaN if it never is."""
        return np.where(happens.any(axis=0), self.time_s[happens.argmax(axis=0)], np.nan)

    def on_stair_s(self) -> np.ndarray:
        return (self.floor % 1 > 0).sum(axis=0) * (self.time_s[1] - self.time_s[0])

    def eastward(self, inside: np.ndarray) -> tuple[float, float]:
        """The mean speed along x of those who are `inside` at a sample, and how many they are on average."""
        speeds = np.abs(np.diff(self.x, axis=0))[inside[:-1]] / (self.time_s[1] - self.time_s[0])
        return float(np.nanmean(speeds)), len(speeds) / (len(self.time_s) - 1)


@dataclass(frozen=True)
class Bench:
    """`quick` makes fewer runs of each case, at its full size."""

    name: str
    seed: int = 0
    quick: bool = False

    def of(self, name: str) -> "Bench":
        return replace(self, name=name)

    def scenario(self, settings: Settings = None) -> Scenario:
        return load_scenario(bundled_scenarios()[self.name], {"run.seed": self.seed, **(settings or {})})

    def simulations(self, runs: int, settings: Settings = None) -> Iterator[Simulation]:
        simulation = Simulation(self.scenario(settings))
        for run in range(math.ceil(runs * QUICK_SHARE) if self.quick else runs):
            yield simulation.restart(run)

    def results(self, runs: int, settings: Settings = None) -> list[RunResult]:
        results = [simulation.finish() for simulation in self.simulations(runs, settings)]
        for result in results:
            if not result.finished:
                raise EvacsimError(f"run {result.run} did not finish: {result.left[0]}")
        return results

    def times_s(self, runs: int, settings: Settings = None) -> np.ndarray:
        return np.array([result.total_time_s for result in self.results(runs, settings)])

    def tracks(
        self, runs: int, settings: Settings = None, *, from_s: float = 0, until_s: float = math.inf, every_s: float = 0
    ) -> list[Tracks]:
        return [_tracks(simulation, from_s, until_s, every_s) for simulation in self.simulations(runs, settings)]


def _tracks(simulation: Simulation, from_s: float, until_s: float, every_s: float) -> Tracks:
    units, rows, times = simulation.scenario.units, [], []
    group = np.zeros(simulation.people, int)
    simulation.advance(units.steps(from_s))
    while True:
        now, row = simulation.snapshot(), np.full((4, simulation.people), np.nan)
        row[:, now.person], group[now.person] = (now.x_m, now.y_m, now.floor, now.delayed), now.group
        rows.append(row)
        times.append(units.seconds(now.step))
        if simulation.status != Status.RUNNING or times[-1] >= until_s:
            x, y, floor, delayed = np.stack(rows, axis=1)
            return Tracks(np.array(times), x, y, floor, delayed == 1, group)
        simulation.advance(max(units.steps(every_s), 1))


def flow_per_s(times_s: np.ndarray) -> float:
    """From the first passage to the last."""
    return (len(times_s) - 1) / float(np.ptp(times_s))


def exceeds(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether runs of the same numbers differ by more than two standard errors, in this direction."""
    difference = one - other
    return bool(difference.mean() > 2 * difference.std(ddof=1) / math.sqrt(len(difference)))
