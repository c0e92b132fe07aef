"""`rare` against plain runs: how often its interval covers their estimate, and what it gains."""

import os
import time

import numpy as np

from benchmarks.measure import show
from evacsim import Scenario, Simulation, load_scenario, parse_scenario
from evacsim.rare_events.estimate import rare

ROOM = "room = {width = 8, height = 8}\nexits = [{}]\ncrowd = [{count = 40, propensity = %s}]\ncontagion.strength = %s"
HALL = """
format = 2
spaces = [{shape = [0, 0, 4, 3]}]
exits = [{at = [4, 1.5], width_m = 0.8}]
crowd = [{count = 12, propensity = 0.97, speed_m_s = 1.3}]
contagion.strength = 9.5
"""
REACHABLE = {
    "tipping": (ROOM % (0.99, 34), None, 300_000),
    "a limit without contagion": (ROOM % (0.3, 0), 71, 300_000),
    "tipping in a building": (HALL, None, 100_000),
}
SEEDS = range(1, 21)


def plain_hits(scenario: Scenario, limit_s: float | None, runs: int) -> int:
    simulation = Simulation(scenario, seed=0)
    steps = 10**9 if limit_s is None else int(limit_s / scenario.units.step_s)
    ends = (simulation.restart(run).advance(steps) for run in range(runs))
    return sum(end.has_tipped if limit_s is None else end.inside > 0 for end in ends)


def coverage(label: str) -> None:
    text, limit_s, runs = REACHABLE[label]
    scenario = parse_scenario(text)
    hits = plain_hits(scenario, limit_s, runs)
    results = [rare(scenario, limit_s=limit_s, precision=0.4, seed=seed) for seed in SEEDS]
    covered = sum(result.probability_ci[0] <= hits / runs <= result.probability_ci[1] for result in results)
    mean = np.mean([result.probability for result in results])
    show(label, f"plain {hits} of {runs:,}; rare {mean:.2e}; covered in {covered} of {len(results)}")


def gain(strength: float, precision: float) -> None:
    started = time.perf_counter()
    scenario = load_scenario("panic", {"contagion.strength": strength})
    result = rare(scenario, precision=precision, jobs=min(os.cpu_count() or 1, 2))
    ratio = (result.plain_runs or 0) / result.cost_runs
    show(f"panic at J = {strength}", f"{result}; gain {ratio:,.0f}x; {time.perf_counter() - started:.0f} s")


def main() -> None:
    gain(25, 0.4)
    gain(23, 0.75)  # an interval from half to twice the estimate
    for label in REACHABLE:
        coverage(label)
