"""The chance of a rare evacuation, from independent repeats of a search for it."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Literal, TypedDict

import numpy as np

from evacsim.ensemble.running.workers import MAX_JOBS
from evacsim.errors import InputError
from evacsim.loading import scenario_from, with_events, with_overrides
from evacsim.rare_events.intervals import interval, upper_bound
from evacsim.rare_events.method import Method, choose_method
from evacsim.rare_events.walker import Find, Lineage
from evacsim.rare_events.workers import repeats_of
from evacsim.scenario.schema import Event, Scenario

Status = Literal["running", "reached", "not_found", "budget", "interrupted"]
_FEWEST_REPEATS = 40
_MOST_REPEATS = 100_000
EXAMPLES = 3


class RareSummary(TypedDict):
    format: int
    event: Literal["tipping", "limit"]
    limit_s: float | None
    probability: float
    probability_ci: list[float]
    cost_runs: float
    status: str
    repeats: int
    hits: int


@dataclass(frozen=True, repr=False)
class RareResult:
    """Where too few repeats met the event, `probability_ci` runs from 0 to an upper bound."""

    limit_s: float | None
    status: Status
    probability: float
    probability_ci: tuple[float, float]
    repeats: int
    hits: int
    cost_runs: float
    examples: tuple[Scenario, ...] = ()
    """Each replays a run that meets the event, as its run number `run.watch`."""

    @property
    def precision(self) -> float:
        """Half the interval's width, over the estimate."""
        low, high = self.probability_ci
        return (high - low) / 2 / self.probability if low else math.inf

    @property
    def plain_runs(self) -> float | None:
        """How many plain runs would give an interval as narrow."""
        if not 0 < self.precision < math.inf:
            return None
        return (1.96 / self.precision) ** 2 * (1 - self.probability) / self.probability

    def summary(self) -> RareSummary:
        """What `evactui rare --json` prints."""
        return {
            "format": 1,
            "event": "tipping" if self.limit_s is None else "limit",
            "limit_s": self.limit_s,
            "probability": self.probability,
            "probability_ci": list(self.probability_ci),
            "cost_runs": self.cost_runs,
            "status": self.status,
            "repeats": self.repeats,
            "hits": self.hits,
        }

    def __repr__(self) -> str:
        low, high = self.probability_ci
        return f"<RareResult {self.probability:.2g} ({low:.2g} to {high:.2g}), {self.status}>"


def rare(
    scenario: Scenario | str | Path,
    *,
    limit_s: float | None = None,
    precision: float = 0.2,
    seed: int | None = None,
    budget_runs: float = 100_000,
    jobs: int = 1,
    progress: Callable[[RareResult], None] | None = None,
) -> RareResult:
    """The chance that a run takes longer than `limit_s`, or without a limit that it tips.

    It stops at `precision`, or at the cost of `budget_runs`. Ctrl-C returns what it has, once the pilot is over.
    """
    scenario = scenario_from(scenario)
    if seed is not None:
        scenario = with_overrides(scenario, {"run.seed": seed})
    for name, value in (("limit", limit_s), ("precision", precision), ("budget", budget_runs), ("jobs", jobs)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"the {name} must be a number above 0, not {value:g}")
    if jobs > MAX_JOBS:
        raise InputError(f"jobs must be from 1 to {MAX_JOBS}, not {jobs}")
    method, finds, status = choose_method(scenario, limit_s), list[Find](), None
    try:
        with closing(repeats_of(method, jobs)) as repeats:
            while status is None:
                finds.append(next(repeats))
                so_far = _result(method, limit_s, finds, "running")
                status = _ending(so_far, precision, budget_runs)
                if progress:
                    progress(so_far)
    except KeyboardInterrupt:
        status = "interrupted"
    return _result(method, limit_s, finds, status)


def _ending(so_far: RareResult, precision: float, budget_runs: float) -> Status | None:
    if so_far.repeats >= _FEWEST_REPEATS and so_far.precision <= precision:
        return "reached"
    if so_far.repeats >= 2 * _FEWEST_REPEATS and not so_far.hits:
        return "not_found"
    return "budget" if so_far.cost_runs >= budget_runs or so_far.repeats >= _MOST_REPEATS else None


def _result(method: Method, limit_s: float | None, finds: list[Find], status: Status) -> RareResult:
    estimates, is_final = np.array([find.estimate for find in finds]), status != "running"
    return RareResult(
        limit_s,
        status,
        probability=min(float(estimates.mean()), 1) if finds else 0,
        probability_ci=interval(estimates) or (0, upper_bound(finds) if is_final else 1),
        repeats=len(finds),
        hits=int(np.count_nonzero(estimates)),
        cost_runs=round((method.pilot_steps + sum(find.steps for find in finds)) / method.mean_steps, 1),
        examples=tuple(_replay(method.scenario, lineage) for lineage in _typical(finds)) if is_final else (),
    )


def _typical(finds: list[Find]) -> list[Lineage]:
    """Drawn by weight, so that they show how the event mostly comes about."""
    dice = Random(0)
    drawn = [(dice.expovariate(find.estimate), find.example) for find in finds if find.example]
    return [lineage for _, lineage in sorted(drawn)[:EXAMPLES]]


def _replay(scenario: Scenario, lineage: Lineage) -> Scenario:
    forks = [Event(at_s=scenario.units.seconds(step), reseed=key) for step, key in lineage.forks]
    return with_events(scenario, forks, seed=scenario.run.seed, watch=lineage.run)
