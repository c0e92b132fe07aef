"""Measured drills against a simulated building: people out over time at each door, and the flow that matches."""

from dataclasses import dataclass

import numpy as np

from evacsim.measured.analysis.records import AgainstBuilding, Outflow
from evacsim.measured.drill import Drill
from evacsim.measured.vocabulary import DOORS, fold
from evacsim.scenario.schema import Scenario
from evacsim.stats.summaries import Figure, Interval

FLOW_RANGE = (0.5, 3.0)  # what model.flow_per_m_s allows
MERGED = "All doors"
_BAND_RUNS, _FIT_RUNS, _FIT_VALUES = 40, 8, 8


@dataclass(frozen=True)
class Curve:
    """The people out by `times_s` in the 5th, 50th and 95th percentile of runs, and each drill's exit times."""

    door: str
    times_s: np.ndarray
    band: np.ndarray
    measured_s: list[np.ndarray]


Run = tuple[np.ndarray, np.ndarray]  # the times of the escapes, and their exits


def compare_building(scenario: Scenario, drills: list[Drill]) -> tuple[AgainstBuilding, list[Curve]]:
    names = list(dict.fromkeys(name for drill in drills for name in drill.doors))
    exits = {name: found for name in names if (found := _exit_called(name, scenario.exit_names)) is not None}
    # Where only some exits were watched, only those are compared.
    watched = sorted(set(exits.values())) if names and len(exits) == len(names) else None
    runs = _simulate(scenario, _BAND_RUNS, watched)
    from_alarm = all(drill.alarm_s is not None for drill in drills)
    zeros = [drill.alarm_s if from_alarm else drill.times_s[0] for drill in drills]
    if not from_alarm:
        runs = [(times - times[:1].sum(), doors) for times, doors in runs]
    pairs = [(MERGED, [one.times_s - zero for one, zero in zip(drills, zeros, strict=True)], [run[0] for run in runs])]
    for name, number in exits.items() if len(names) > 1 else ():
        seen = [one.doors[name] - zero for one, zero in zip(drills, zeros, strict=True) if name in one.doors]
        pairs.append((name, seen, [times[doors == number] for times, doors in runs]))
    flows = [_flow([times]) for times, _ in runs]
    matching, matching_range = _matching_flow(scenario, drills, watched, float(np.std(flows) / np.mean(flows)))
    summary: AgainstBuilding = {
        "runs": len(runs),
        "from_alarm": from_alarm,
        "flow_per_m_s": scenario.model.flow_per_m_s,
        "matching_flow_per_m_s": matching,
        "matching_range": matching_range,
        "doors": [
            {"name": name, "measured": _describe(measured), "simulated": _describe(simulated)}
            for name, measured, simulated in pairs
        ],
        "unmatched_doors": [name for name in names if name not in exits],
        "exit_names": scenario.exit_names,
    }
    return summary, [_curve(*pair) for pair in pairs]


def _exit_called(door: str, exit_names: list[str]) -> int | None:
    """The exit with this name; "North door" is "north"."""

    def key(name: str) -> list[str]:
        parts = fold(name).replace("_", " ").replace("-", " ").split()
        return [part for part in parts if part not in DOORS] or parts

    found = [number for number, name in enumerate(exit_names) if fold(name) == fold(door)]
    found = found or [number for number, name in enumerate(exit_names) if key(name) == key(door)]
    return found[0] if len(found) == 1 else None


def _simulate(scenario: Scenario, runs: int, exits: list[int] | None) -> list[Run]:
    from evacsim.engine.simulation import Simulation

    simulation, found = Simulation(scenario), []
    for run in range(runs):
        result = simulation.restart(run).finish()
        kept = np.ones(result.escaped, bool) if exits is None else np.isin(result.exit, exits)
        found.append((result.escape_times_s[kept], result.exit[kept]))
    return found


def _flow(series: list[np.ndarray]) -> float:
    """People a second between a tenth and nine tenths of them, where stragglers do not count."""
    middles = [times[len(times) // 10 : len(times) - len(times) // 10] for times in series if len(times) > 1]
    span_s = sum(times[-1] - times[0] for times in middles)
    return sum(len(times) - 1 for times in middles) / span_s if span_s else np.nan


def _matching_flow(
    scenario: Scenario, drills: list[Drill], exits: list[int] | None, scatter: float
) -> tuple[Figure, Interval]:
    """The value at which runs have the measured flow on average, and the values that could give it by chance.

    `scatter` is the sd of one run's flow, over its mean. Where doors do not limit the flow, the range is wide.
    """
    from evacsim.loading.scenarios import with_overrides

    tried, flows = np.geomspace(*FLOW_RANGE, _FIT_VALUES).round(2), []
    for value in tried.tolist():
        runs = _simulate(with_overrides(scenario, {"model.flow_per_m_s": value}), _FIT_RUNS, exits)
        flows.append(_flow([times for times, _ in runs]))
    rising, wanted = np.maximum.accumulate(flows), _flow([drill.times_s for drill in drills])
    if not rising[0] <= wanted <= rising[-1]:
        return None, None
    reach = 2 * scatter * np.sqrt(1 / len(drills) + 1 / _FIT_RUNS)
    best, low, high = np.interp(wanted * np.exp([0, -reach, reach]), rising, tried).round(2)
    return best, (low, high)


def _describe(series: list[np.ndarray]) -> Outflow:
    lasts = [times[-1] for times in series if len(times)]
    return {
        "people": float(np.mean([len(times) for times in series])),
        "last_s": np.median(lasts) if lasts else None,
        "flow_per_s": _flow(series),
    }


def _curve(door: str, measured: list[np.ndarray], simulated: list[np.ndarray]) -> Curve:
    times_s = np.linspace(0, max(times.max(initial=0) for times in [*measured, *simulated]), 200)
    out = [np.searchsorted(times, times_s, side="right") for times in simulated]
    return Curve(door, times_s, np.quantile(out, [0.05, 0.5, 0.95], axis=0), measured)
