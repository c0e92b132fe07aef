"""The building rules: towers, a large floor, and the refusal of files past a limit."""

import tempfile
import time
from pathlib import Path

import numpy as np
import tomli_w

from benchmarks.measure import command, rates, ratio, show
from evacsim import Simulation
from tests.buildings import build, stair
from tests.scenario.test_format_2 import PAST_A_LIMIT


def tower(floors: int) -> dict:
    """200 people a floor, and two stairs of 1.2 m."""
    return {
        "spaces": [{"name": f"f{floor}", "floor": floor, "shape": [0, 0, 30, 20]} for floor in range(floors + 1)],
        "stairs": [stair(f"s{f}-{x}", f, [x, 0], [x + 1.5, 0]) for f in range(1, floors + 1) for x in (2, 26)],
        "exits": [{"at": [x, 0], "width_m": 2} for x in (7, 22)],
        "crowd": [{"area": f"f{floor}", "count": 200} for floor in range(1, floors + 1)],
    }


def large_floor() -> dict:
    """200 x 200 m: twenty rows of twenty rooms, each row along a corridor with an exit at both ends."""
    rooms = [(10 * column, 10 * row) for row in range(20) for column in range(20)]
    return {
        "spaces": [{"shape": [x, y, 10, 8]} for x, y in rooms]
        + [{"shape": [0, 10 * row + 8, 200, 2]} for row in range(20)],
        "doors": [{"at": [x + 5, y + 8], "width_m": 0.9} for x, y in rooms],
        "exits": [{"at": [x, 10 * row + 9], "width_m": 1.8} for row in range(20) for x in (0, 200)],
        "crowd": [{"count": 10_000}],
    }


def person_steps(simulation: Simulation) -> float:
    return float(simulation.restart(simulation.run + 1).finish().escape_steps.sum(dtype=np.int64))


def main() -> None:
    low, high = Simulation(build(tower(5))), Simulation(build(tower(50)))
    few, many = rates([lambda: person_steps(low), lambda: person_steps(high)], rounds=3, seconds=1).T
    show("cost of a person-step, 50 floors over 5", ratio(few, many))
    with tempfile.TemporaryDirectory() as folder:
        path, one_run = Path(folder, "a.toml"), ["--runs", 1, "--jobs", 1, "--no-save", "--json"]
        for label, data, limit in (
            ("50 floors, 10,000 people: the whole command", tower(50), []),
            ("200 x 200 m, 400 rooms, 10,000 people: ready", large_floor(), ["--set", "run.max_steps=1"]),
        ):
            path.write_text(tomli_w.dumps(data))
            cost = command("batch", path, *one_run, *limit)
            show(label, f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB")
        refusals = {}
        for name, (text, _) in PAST_A_LIMIT.items():
            path.write_text(text())
            refusals[name] = command("check", path).seconds
        slowest = max(refusals, key=refusals.__getitem__)
        show("slowest refusal of a building past a limit", f"{refusals[slowest]:.2f} s ({slowest})")
        started = time.perf_counter()
        command("batch", "nightclub", *one_run, env={"NUMBA_CACHE_DIR": folder})
        show("one run, with the first compile", f"{time.perf_counter() - started:.0f} s")
