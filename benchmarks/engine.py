"""Person-steps a second on one core, set-up included, against the plain reference and FloorFieldModel.

For FloorFieldModel, set FLOOR_FIELD_PYTHON to the Python of an environment with FloorFieldModel==0.1.5 and pandas.
"""

import itertools
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.measure import rates, ratio, show
from evacsim import Scenario, Simulation, load_scenario, parse_scenario
from tests.engine.paper import reference
from tests.helpers import room


def kernel(scenario: Scenario) -> Callable[[], float]:
    """Return a contender that makes the scenario's next run, and returns its person-steps."""
    runs = itertools.count()
    return lambda: float(Simulation(scenario, run=next(runs)).finish().escape_steps.sum())


def plain(size: int, **rules: float) -> Callable[[], float]:
    """Return the same contender for the plain reference, in the paper's room of `size` cells a side."""
    rng = np.random.default_rng(0)
    return lambda: float(reference.evacuate_paper_room(rng, size, **rules)[0].sum())


def hall(*, obstacles: bool, groups: bool) -> Scenario:
    """Return a hall of 60 × 40 cells with four exits and 1,200 people, in one group or three."""
    cells = np.full((42, 62), "#")
    cells[1:-1, 1:-1] = "."
    cells[0, 15:17], cells[0, 45:47], cells[-1, 15:17], cells[-1, 45:47] = "ABCD"
    if obstacles:
        for y, x in itertools.product(range(7, 36, 9), range(8, 56, 9)):
            cells[y : y + 2, x : x + 2] = "#"
        cells[14:28, 30] = "#"
    crowd = "[[crowd]]\ncount = 1200\npropensity = 'moderately-competitive'"
    if groups:
        crowd = (
            "[[crowd]]\ncount = 700\npropensity = 'moderately-competitive'\n"
            "[[crowd]]\ncount = 400\npropensity = 'strongly-competitive'\nexits = ['A', 'B', 'C']\n"
            "[[crowd]]\ncount = 100\npropensity = 'cooperative'\nexits = ['D']\ndelay_s = 5"
        )
    return parse_scenario("[room]\nmap = '''\n" + "\n".join(map("".join, cells)) + f"\n'''\n{crowd}")


def against_floor_field_model(python: str) -> None:
    """Print FloorFieldModel's person-steps a second in the room of L = 25, and our ratio to that."""
    script = Path(__file__).with_name("floor_field_model.py")
    with tempfile.TemporaryDirectory() as folder:
        pairs = [
            (
                rates([kernel(room(25))], 1)[0, 0],
                float(subprocess.check_output([python, script], cwd=folder).split()[-1]),
            )
            for _ in range(5)
        ]
    ours, theirs = np.array(pairs).T
    show("L = 25, against FloorFieldModel", f"{np.median(theirs) / 1e6:7.2f} M/s theirs; {ratio(ours, theirs)}")


def main() -> None:
    """Print every figure."""
    cases = {
        "L = 25, strongly competitive": (room(25), plain(25), 21),
        "L = 100, strongly competitive": (room(100), plain(100), 7),
        "panic": (load_scenario("panic"), plain(30, mean=0.99, sd=0, strength=30), 21),
        "metastable": (load_scenario("metastable"), plain(30, mean=0.99905, sd=0, strength=453), 15),
    }
    for name, (scenario, baseline, rounds) in cases.items():
        ours, theirs = rates([kernel(scenario), baseline], rounds).T
        show(
            name,
            f"{np.median(ours) / 1e6:7.0f} M/s; reference {np.median(theirs) / 1e6:.1f} M/s; {ratio(ours, theirs)}",
        )
    if python := os.environ.get("FLOOR_FIELD_PYTHON"):
        against_floor_field_model(os.path.abspath(python))
    else:
        show("L = 25, against FloorFieldModel", "skipped: FLOOR_FIELD_PYTHON is not set")
    variants = [
        hall(obstacles=True, groups=True),
        hall(obstacles=False, groups=True),
        hall(obstacles=False, groups=False),
    ]
    full, empty, simple = rates([kernel(scenario) for scenario in variants]).T
    show("hall: cost over the empty room's, same groups", f"{np.median(full) / 1e6:7.0f} M/s; {ratio(empty, full)}")
    show("hall: cost over the empty room's, one group", ratio(simple, full))
