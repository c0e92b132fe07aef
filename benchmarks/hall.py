"""The building rules on RiMEA 9: against a plain baseline and JuPedSim, at other sizes, and part by part.

For JuPedSim, set JUPEDSIM_PYTHON to the Python of an environment with jupedsim.
"""

import os
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks import plain_hall
from benchmarks.building_step import PARTS, cycles_by_part
from benchmarks.measure import command, rates, ratio, show
from evacsim import Scenario, Simulation, load_scenario, with_overrides

HALL = "rimea-09-public-room"
ROOT_10 = 10**0.5


def runs(scenario: Scenario, until: int = 10**6) -> Callable[[], float]:
    """Return a contender that makes the scenario's next run, up to step `until`, and counts 1 for it."""
    simulation = Simulation(scenario)
    return lambda: bool(simulation.restart(simulation.run + 1).advance(until).result())


def plain_runs(scenario: Scenario) -> Callable[[], float]:
    """Return the same contender for the plain baseline, after checking that it gives the kernel's runs."""
    simulation = Simulation(scenario)
    for run in range(3):
        expected = plain_hall.evacuate(simulation.restart(run))
        assert simulation.finish().escape_steps.tolist() == expected[simulation.escapees()[0]].tolist()
    return lambda: bool(plain_hall.evacuate(simulation.restart(simulation.run + 1)).any())


def tenfold(hall: Scenario) -> Scenario:
    """Return the hall with ten times the people at the same density, and doors of ten times the capacity."""
    keys = {"spaces.0.shape": [0, 0, 30 * ROOT_10, 20 * ROOT_10], "crowd.0.count": 10_000}
    keys["crowd.0.area_m"] = [ROOT_10 * side for side in (2, 2, 26, 16)]
    for index, door in enumerate(hall.exits):
        keys |= {f"exits.{index}.at": [ROOT_10 * x for x in door.at], f"exits.{index}.width_m": 7.3}
    return with_overrides(hall, keys)


def ten_halls(hall: Scenario) -> Scenario:
    """Return ten copies of the hall, side by side."""
    shifts = [40 * copy for copy in range(10)]
    keys = {
        "spaces": [{"shape": [x, 0, 30, 20]} for x in shifts],
        "exits": [{"at": [x + door.at[0], door.at[1]], "width_m": 1} for x in shifts for door in hall.exits],
        "crowd": [{"count": 1000, "area_m": [x + 2, 2, 26, 16], "speed_m_s": "adults"} for x in shifts],
    }
    return with_overrides(hall, keys)


def against_jupedsim(python: str, ours: Callable[[], float]) -> None:
    """Print JuPedSim's time for the hall, and its ratio to ours, which is taken before and after."""
    before = rates([ours])
    output = subprocess.check_output([python, Path(__file__).with_name("jupedsim_hall.py")])
    left, simulated_s, seconds = map(float, output.split()[-3:])
    factor = seconds * np.median([before, rates([ours])])
    show("against JuPedSim", f"{seconds:.0f} s for {simulated_s:.0f} simulated ({left:.0f} left); {factor:,.0f}x")


def main() -> None:
    """Print every figure."""
    hall = load_scenario(HALL)
    ours, theirs = rates([runs(hall), plain_runs(hall)], rounds=21).T
    times = f"{1000 / np.median(ours):.1f} ms; baseline {1000 / np.median(theirs):.0f} ms"
    show("a run", f"{times}; {ratio(ours, theirs)}")
    if python := os.environ.get("JUPEDSIM_PYTHON"):
        against_jupedsim(os.path.abspath(python), runs(hall))
    else:
        show("against JuPedSim", "skipped: JUPEDSIM_PYTHON is not set")
    show(
        "batch of 1,000 runs, two jobs",
        f"{command('batch', HALL, '--runs', 1000, '--jobs', 2, '--no-save').seconds:.1f} s",
    )

    wide = with_overrides(hall, {"spaces.0.shape": [0, 0, 300, 20]})
    extra = {"crowd.1.count": 9000, "crowd.1.area_m": [40, 0, 260, 20]}
    usual, many, large, empty = rates([runs(hall), runs(ten_halls(hall)), runs(tenfold(hall)), runs(wide)]).T
    show("cost of ten times the people, in ten halls", ratio(usual, many))
    show("cost of ten times the people, in one large hall", ratio(usual, large))
    show("cost of ten times the area, nine tenths empty", ratio(usual, empty))
    for label, key in (("wait", "delay_s"), ("have not arrived", "arrival_s")):
        with_bystanders = with_overrides(wide, extra | {f"crowd.1.{key}": 1000})
        alone, with_them = rates([runs(wide), runs(with_bystanders, until=1200)]).T
        show(f"cost of 9,000 more there, who {label}", ratio(alone, with_them))

    for name in (HALL, "school", "nightclub"):
        spent = cycles_by_part(name)
        print(f"  {name}: " + ", ".join(f"{part} {n / spent.sum():.0%}" for part, n in zip(PARTS, spent, strict=True)))
