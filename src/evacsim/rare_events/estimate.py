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
from evacsim.rare_events.walker import Lineage, Repeat
from evacsim.rare_events.workers import repeats_of
from evacsim.scenario.schema import Event, Scenario

SearchStatus = Literal["running", "reached", "not_found", "budget", "interrupted"]
_FEWEST_REPEATS = 40  # before the precision is trusted; a search with no hit ends after twice as many
_MOST_REPEATS = 100_000
_Z_95 = 1.96  # half a 95% interval, in standard errors
EXAMPLES = 3


class RareSummary(TypedDict):
    """A `RareResult` as plain JSON. docs/rare.md explains the search."""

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
    """The estimated chance of a rare evacuation, with its 95% interval.

    `hits` of the `repeats` met the event. Where too few did, `probability_ci` runs from 0 to an upper bound.
    `cost_runs` is all the steps that were simulated, over those of a plain run.
    """

    limit_s: float | None
    status: SearchStatus
    probability: float
    probability_ci: tuple[float, float]
    repeats: int
    hits: int
    cost_runs: float
    examples: tuple[Scenario, ...] = ()
    """Each replays a run that meets the event, as its run number `run.watch`."""

    @property
    def precision(self) -> float:
        """Half the interval's width, over the estimate; infinite while the interval starts at 0."""
        low, high = self.probability_ci
        return (high - low) / 2 / self.probability if low else math.inf

    @property
    def plain_runs(self) -> float | None:
        """The number of plain runs that would give an interval as narrow, if that is known."""
        if not 0 < self.precision < math.inf:
            return None
        return (_Z_95 / self.precision) ** 2 * (1 - self.probability) / self.probability

    def summary(self) -> RareSummary:
        """Return what `evactui rare --json` prints."""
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
    """Estimate the chance that a run takes longer than `limit_s`, or without a limit that it tips.

    It stops at `precision`, or at the cost of `budget_runs`. Ctrl-C returns what it has, once the pilot is over.
    `progress` is given the result so far after each repeat.
    """
    scenario = scenario_from(scenario)
    if seed is not None:
        scenario = with_overrides(scenario, {"run.seed": seed})
    _check_arguments(limit_s, precision, budget_runs, jobs)
    method = choose_method(scenario, limit_s)
    repeats: list[Repeat] = []
    status: SearchStatus = "running"
    try:
        with closing(repeats_of(method, jobs)) as upcoming:
            while status == "running":
                repeats.append(next(upcoming))
                so_far = _result(method, limit_s, repeats, "running")
                status = _status_after(so_far, precision, budget_runs)
                if progress:
                    progress(so_far)
    except KeyboardInterrupt:
        status = "interrupted"
    return _result(method, limit_s, repeats, status)


def _check_arguments(limit_s: float | None, precision: float, budget_runs: float, jobs: int) -> None:
    """Raise `InputError` for a number that is out of its range."""
    for name, value in (("limit", limit_s), ("precision", precision), ("budget", budget_runs), ("jobs", jobs)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"the {name} must be a number above 0, not {value:g}")
    if jobs > MAX_JOBS:
        raise InputError(f"jobs must be from 1 to {MAX_JOBS}, not {jobs}")


def _status_after(so_far: RareResult, precision: float, budget_runs: float) -> SearchStatus:
    """Return why the search ends with this result, or "running" if it goes on."""
    if so_far.repeats >= _FEWEST_REPEATS and so_far.precision <= precision:
        return "reached"
    if so_far.repeats >= 2 * _FEWEST_REPEATS and not so_far.hits:
        return "not_found"
    if so_far.cost_runs >= budget_runs or so_far.repeats >= _MOST_REPEATS:
        return "budget"
    return "running"


def _result(method: Method, limit_s: float | None, repeats: list[Repeat], status: SearchStatus) -> RareResult:
    """Combine the repeats. Only a search that has ended gets an upper bound and examples."""
    estimates = np.array([repeat.estimate for repeat in repeats])
    has_ended = status != "running"
    probability_ci = interval(estimates)
    if probability_ci is None:
        probability_ci = (0, upper_bound(repeats) if has_ended else 1)
    lineages = _typical_lineages(repeats) if has_ended else []
    steps = method.pilot_steps + sum(repeat.steps for repeat in repeats)
    return RareResult(
        limit_s,
        status,
        probability=min(float(estimates.mean()), 1) if repeats else 0,
        probability_ci=probability_ci,
        repeats=len(repeats),
        hits=int(np.count_nonzero(estimates)),
        cost_runs=round(steps / method.mean_steps, 1),
        examples=tuple(_replay(method.scenario, lineage) for lineage in lineages),
    )


def _typical_lineages(repeats: list[Repeat]) -> list[Lineage]:
    """Draw the examples of a few repeats by weight, so that they show how the event mostly comes about."""
    dice = Random(0)
    drawn = [(dice.expovariate(repeat.estimate), repeat.example) for repeat in repeats if repeat.example]
    return [lineage for _, lineage in sorted(drawn)[:EXAMPLES]]


def _replay(scenario: Scenario, lineage: Lineage) -> Scenario:
    """Return a scenario whose watched run follows a lineage, by an event for each of its forks."""
    forks = [Event(at_s=scenario.units.seconds(step), reseed=key) for step, key in lineage.forks]
    return with_events(scenario, forks, seed=scenario.run.seed, watch=lineage.run)
