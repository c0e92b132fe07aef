"""Large crowds: the cost of a step in a jam, memory, and the floor field of the largest plan."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import tomli_w

from benchmarks.measure import command, rates, ratio, show
from evacsim import Simulation
from tests.helpers import ROOM, room


def jam(size: int) -> Callable[[], float]:
    """Steps of a settled jam: the gaps of the start have left it by the time a third of the crowd is out."""
    simulation = Simulation(room(size))
    while simulation.inside > simulation.people * 2 / 3:
        simulation.advance(1000)
    return lambda: simulation.copy().advance(2000).step - simulation.step


def largest_plan() -> str:
    cells = np.full((1002, 1002), "#")
    cells[1:-1, 1:-1] = "."
    for y, x in np.random.default_rng(0).integers(2, 98, (2500, 2)) * 10:
        cells[y : y + 6, x : x + 6] = "#"
    cells[0, 499:503], cells[-1, 499:503], cells[499:503, 0], cells[499:503, -1] = "ABCD"
    return "[room]\nmap = '''\n" + "\n".join(map("".join, cells)) + "\n'''\n[[crowd]]\ncount = 500000"


def many_exits() -> None:
    """Set-up and 40 closings, a step apart, on the largest room with 64 exits."""
    walls = ("south", "north", "east", "west")
    exits = [{"wall": wall, "offset": 5 + 62 * place, "width": 2} for place in range(16) for wall in walls]
    plan = {
        "room": {"width": 1000, "height": 1000},
        "exits": exits,
        "crowd": [{"count": 1000}],
        "run": {"max_steps": 50},
    }
    events = [{"at_s": number / 4, "close": f"exit{number}"} for number in range(1, 41)]
    with tempfile.TemporaryDirectory() as folder:
        path, costs = Path(folder, "a.toml"), []
        for data in (plan, plan | {"events": events}) * 3:
            path.write_text(tomli_w.dumps(data))
            costs.append(command("batch", path, "--runs", 1, "--jobs", 1, "--no-save", "--json")[:2])
    without, with_events = np.median(costs[::2], axis=0), np.median(costs[1::2], axis=0)
    show("64 exits on 1000 x 1000 cells: the whole command", f"{without[0]:.1f} s, {without[1]:.0f} MB")
    show("each of 40 closings there", f"{(with_events[0] - without[0]) / 40:.2f} s; {with_events[1]:.0f} MB in all")


def main() -> None:
    many_exits()
    small, large = rates([jam(100), jam(316)]).T
    times = f"{1e6 / np.median(small):.1f} and {1e6 / np.median(large):.1f} µs"
    show("a step in a jam, L = 316 over L = 100", f"{ratio(small, large)}; {times}; edge 3.16x, area 10x")
    with tempfile.TemporaryDirectory() as folder:
        options = ["--runs", 1, "--jobs", 1, "--no-save", "--set", "run.max_steps=100"]
        plans = {"empty": ROOM.format(1000).replace("0.6", "0.5"), "2,500 obstacles, four exits": largest_plan()}
        for name, text in plans.items():
            Path(folder, "a.toml").write_text(text)
            cost = command("batch", Path(folder, "a.toml"), *options, "--set", "contagion.strength=1")
            show(f"500,000 people, {name}", f"{cost.megabytes:.0f} MB; {cost.seconds:.1f} s to load and make 100 steps")
