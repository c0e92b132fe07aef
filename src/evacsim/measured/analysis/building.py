"""Measured drills against a simulated building: people out over time at each door, and the flow that matches."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evacsim.measured.analysis.clock import all_have_alarms, zeros_s
from evacsim.measured.analysis.records import AgainstBuilding, DoorPair, Outflow
from evacsim.measured.drill import Drill
from evacsim.measured.vocabulary import DOORS, fold
from evacsim.scenario.schema import Scenario
from evacsim.stats.summaries import Figure, Interval

FLOW_RANGE = (0.5, 3.0)  # what model.flow_per_m_s allows
MERGED = "All doors"
_BAND_RUNS = 40
_BAND_QUANTILES = (0.05, 0.5, 0.95)
_CURVE_POINTS = 200
_FIT_VALUES = 8  # of flow_per_m_s, spread over its range
_FIT_RUNS = 8  # at each of those values


@dataclass(frozen=True)
class Curve:
    """The people out by `times_s` in the 5th, 50th and 95th percentile of runs, and each drill's exit times."""

    door: str
    times_s: np.ndarray
    band: np.ndarray
    measured_s: list[np.ndarray]


class _Run(NamedTuple):
    """The times of a simulated run's escapes, and the index of the exit that each took."""

    times_s: np.ndarray
    exits: np.ndarray


class _DoorTimes(NamedTuple):
    """The exit times at one door, or at all merged, in each drill and in each run."""

    name: str
    measured_s: list[np.ndarray]
    simulated_s: list[np.ndarray]


def compare_building(scenario: Scenario, drills: list[Drill]) -> tuple[AgainstBuilding, list[Curve]]:
    """Simulate a building, and return its comparison with the drills and the curves of people out over time.

    Both are given for all doors merged, and for each of several doors that is named like an exit.
    """
    doors = list(dict.fromkeys(door for drill in drills for door in drill.doors))
    exit_of_door = _match_exits(doors, scenario.exit_names)
    unmatched_doors = [door for door in doors if door not in exit_of_door]
    watched_exits = None
    if doors and not unmatched_doors:  # where only some exits were watched, only those are compared
        watched_exits = sorted(set(exit_of_door.values()))
    runs = _simulate(scenario, _BAND_RUNS, watched_exits)
    from_alarm = all_have_alarms(drills)
    if not from_alarm:
        runs = [_from_first_escape(run) for run in runs]
    compared = [_merged_times(drills, runs)]
    if len(doors) > 1:
        compared += [_door_times(door, exit_index, drills, runs) for door, exit_index in exit_of_door.items()]
    matching, matching_range = _matching_flow(scenario, drills, watched_exits, _flow_scatter(runs))
    summary: AgainstBuilding = {
        "runs": len(runs),
        "from_alarm": from_alarm,
        "flow_per_m_s": scenario.model.flow_per_m_s,
        "matching_flow_per_m_s": matching,
        "matching_range": matching_range,
        "doors": list(map(_describe_pair, compared)),
        "unmatched_doors": unmatched_doors,
        "exit_names": scenario.exit_names,
    }
    return summary, list(map(_curve, compared))


def _match_exits(doors: list[str], exit_names: list[str]) -> dict[str, int]:
    """Return the index of the exit for each door that is named like exactly one. "North door" is like "north"."""
    exit_of_door = {}
    for door in doors:
        matches = [index for index, name in enumerate(exit_names) if fold(name) == fold(door)]
        if not matches:
            matches = [index for index, name in enumerate(exit_names) if _telling_words(name) == _telling_words(door)]
        if len(matches) == 1:
            exit_of_door[door] = matches[0]
    return exit_of_door


def _telling_words(name: str) -> list[str]:
    """Return the words of a name without those such as "door", unless it has no others."""
    words = fold(name).replace("_", " ").replace("-", " ").split()
    return [word for word in words if word not in DOORS] or words


def _simulate(scenario: Scenario, run_count: int, exits: list[int] | None) -> list[_Run]:
    """Return the escapes of the scenario's first runs, through the given exits or, with None, through all."""
    from evacsim.engine.simulation import Simulation

    simulation = Simulation(scenario)
    runs = []
    for run in range(run_count):
        result = simulation.restart(run).finish()
        kept = np.ones(result.escaped, bool) if exits is None else np.isin(result.exit, exits)
        runs.append(_Run(result.escape_times_s[kept], result.exit[kept]))
    return runs


def _from_first_escape(run: _Run) -> _Run:
    """Return a run with its times counted from its first escape."""
    if not len(run.times_s):
        return run
    return _Run(run.times_s - run.times_s[0], run.exits)


def _merged_times(drills: list[Drill], runs: list[_Run]) -> _DoorTimes:
    """Return the measured and simulated times of all doors together."""
    measured_s = [drill.times_s - zero_s for drill, zero_s in zip(drills, zeros_s(drills), strict=True)]
    return _DoorTimes(MERGED, measured_s, [run.times_s for run in runs])


def _door_times(door: str, exit_index: int, drills: list[Drill], runs: list[_Run]) -> _DoorTimes:
    """Return the times at a door in the drills that used it, and at its exit in the runs."""
    measured_s = [
        drill.doors[door] - zero_s for drill, zero_s in zip(drills, zeros_s(drills), strict=True) if door in drill.doors
    ]
    return _DoorTimes(door, measured_s, [run.times_s[run.exits == exit_index] for run in runs])


def _flow(series: list[np.ndarray]) -> float:
    """Return the flow in people/s between a tenth and nine tenths of the people, where stragglers do not count."""
    middles = [times[len(times) // 10 : len(times) - len(times) // 10] for times in series if len(times) > 1]
    span_s = sum(times[-1] - times[0] for times in middles)
    return sum(len(times) - 1 for times in middles) / span_s if span_s else np.nan


def _flow_scatter(runs: list[_Run]) -> float:
    """Return the sd of one run's flow, over its mean."""
    flows = [_flow([run.times_s]) for run in runs]
    return float(np.std(flows) / np.mean(flows))


def _matching_flow(
    scenario: Scenario, drills: list[Drill], exits: list[int] | None, scatter: float
) -> tuple[Figure, Interval]:
    """Return the `flow_per_m_s` at which runs have the measured flow on average, and those that could by chance.

    Both are None if no allowed value gives that flow. `scatter` is the sd of one run's flow, over its mean. Where
    doors do not limit the flow, the range is wide.
    """
    from evacsim.loading.scenarios import with_overrides

    tried = np.geomspace(*FLOW_RANGE, _FIT_VALUES).round(2)
    flows = []
    for flow_per_m_s in tried.tolist():
        runs = _simulate(with_overrides(scenario, {"model.flow_per_m_s": flow_per_m_s}), _FIT_RUNS, exits)
        flows.append(_flow([run.times_s for run in runs]))
    rising_flows = np.maximum.accumulate(flows)  # interpolation needs them in order, which chance may upset
    measured_flow = _flow([drill.times_s for drill in drills])
    if not rising_flows[0] <= measured_flow <= rising_flows[-1]:
        return None, None
    two_errors = 2 * scatter * np.sqrt(1 / len(drills) + 1 / _FIT_RUNS)  # of the logarithm of the flows' ratio
    best, low, high = np.interp(measured_flow * np.exp([0, -two_errors, two_errors]), rising_flows, tried).round(2)
    return best, (low, high)


def _describe_pair(door: _DoorTimes) -> DoorPair:
    """Return a door's measured and simulated outflow, for the summary."""
    return {"name": door.name, "measured": _outflow(door.measured_s), "simulated": _outflow(door.simulated_s)}


def _outflow(series: list[np.ndarray]) -> Outflow:
    """Return the mean head count, the median last exit and the flow of several drills or runs."""
    last_times_s = [times[-1] for times in series if len(times)]
    return {
        "people": float(np.mean([len(times) for times in series])),
        "last_s": np.median(last_times_s) if last_times_s else None,
        "flow_per_s": _flow(series),
    }


def _curve(door: _DoorTimes) -> Curve:
    """Return the band of people out in the runs, up to the last exit of any run or drill."""
    end_s = max(times.max(initial=0) for times in [*door.measured_s, *door.simulated_s])
    times_s = np.linspace(0, end_s, _CURVE_POINTS)
    people_out = [np.searchsorted(times, times_s, side="right") for times in door.simulated_s]
    return Curve(door.name, times_s, np.quantile(people_out, _BAND_QUANTILES, axis=0), door.measured_s)
