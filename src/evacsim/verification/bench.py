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
QUICK_SHARE = 0.25  # of a case's runs


@dataclass(frozen=True)
class Tracks:
    """The people of one run at even intervals, in arrays indexed [sample, person].

    `x` and `y` are metres. They and `floor` are NaN once a person has left.
    """

    time_s: np.ndarray
    x: np.ndarray
    y: np.ndarray
    floor: np.ndarray
    delayed: np.ndarray
    group: np.ndarray  # by person

    @property
    def every_s(self) -> float:
        """The time between two samples."""
        return self.time_s[1] - self.time_s[0]

    def first(self, happens: np.ndarray) -> np.ndarray:
        """Return, for each person, the first time in seconds at which `happens` is true; NaN if it never is."""
        return np.where(happens.any(axis=0), self.time_s[happens.argmax(axis=0)], np.nan)

    def on_stair_s(self) -> np.ndarray:
        """Return the seconds that each person spends between two floors."""
        return (self.floor % 1 > 0).sum(axis=0) * self.every_s

    def eastward(self, inside: np.ndarray) -> tuple[float, float]:
        """Return the mean speed along x, in m/s, of those who are `inside` at a sample, and their mean number."""
        speeds = np.abs(np.diff(self.x, axis=0))[inside[:-1]] / self.every_s
        return float(np.nanmean(speeds)), len(speeds) / (len(self.time_s) - 1)


@dataclass(frozen=True)
class Bench:
    """A bundled scenario with a seed, on which a case makes its runs.

    `quick` makes fewer runs of each case, at its full size. Wherever `settings` are taken, they override the scenario's
    keys.
    """

    name: str
    seed: int = 0
    quick: bool = False

    def of(self, name: str) -> "Bench":
        """Return this bench with another bundled scenario."""
        return replace(self, name=name)

    def scenario(self, settings: Settings = None) -> Scenario:
        """Load the scenario, with the bench's seed."""
        return load_scenario(bundled_scenarios()[self.name], {"run.seed": self.seed, **(settings or {})})

    def simulations(self, runs: int, settings: Settings = None) -> Iterator[Simulation]:
        """Yield each run at its start. It is one simulation that is restarted, so use each before the next."""
        simulation = Simulation(self.scenario(settings))
        for run in range(math.ceil(runs * QUICK_SHARE) if self.quick else runs):
            yield simulation.restart(run)

    def results(self, runs: int, settings: Settings = None) -> list[RunResult]:
        """Return the result of each run. Raise `EvacsimError` if one does not finish."""
        results = [simulation.finish() for simulation in self.simulations(runs, settings)]
        for result in results:
            if not result.finished:
                raise EvacsimError(f"run {result.run} did not finish: {result.left[0]}")
        return results

    def times_s(self, runs: int, settings: Settings = None) -> np.ndarray:
        """Return the total time of each run, in seconds."""
        return np.array([result.total_time_s for result in self.results(runs, settings)])

    def tracks(
        self, runs: int, settings: Settings = None, *, from_s: float = 0, until_s: float = math.inf, every_s: float = 0
    ) -> list[Tracks]:
        """Return the tracks of each run from `from_s` to `until_s`, sampled `every_s` seconds or else at each step."""
        return [_tracks(simulation, from_s, until_s, every_s) for simulation in self.simulations(runs, settings)]


def _tracks(simulation: Simulation, from_s: float, until_s: float, every_s: float) -> Tracks:
    """Advance a run, and sample its people until `until_s` or its end."""
    units = simulation.scenario.units
    rows, times = [], []
    group = np.zeros(simulation.people, int)
    simulation.advance(units.steps(from_s))
    while True:
        now = simulation.snapshot()
        row = np.full((4, simulation.people), np.nan)
        row[:, now.person] = (now.x_m, now.y_m, now.floor, now.delayed)
        group[now.person] = now.group
        rows.append(row)
        times.append(units.seconds(now.step))
        if simulation.status != Status.RUNNING or times[-1] >= until_s:
            x, y, floor, delayed = np.stack(rows, axis=1)
            return Tracks(np.array(times), x, y, floor, delayed == 1, group)
        simulation.advance(max(units.steps(every_s), 1))


def flow_per_s(times_s: np.ndarray) -> float:
    """Return the flow in people/s, from the first of these passages to the last."""
    return (len(times_s) - 1) / float(np.ptp(times_s))


def exceeds(larger: np.ndarray, smaller: np.ndarray) -> bool:
    """Return whether `larger` lies over two standard errors above `smaller`. Both have a figure for the same runs."""
    difference = larger - smaller
    return bool(difference.mean() > 2 * difference.std(ddof=1) / math.sqrt(len(difference)))
