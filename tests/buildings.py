"""Small buildings for tests, as the plain data of a scenario file, and ways to measure them."""

import math
import tomllib
from pathlib import Path

import numpy as np
import tomli_w

from evacsim import Simulation, parse_scenario

FAULT_PLANS = Path(__file__).parent / "data" / "fault-plans"
POINT_KEYS, SHAPE_KEYS = ("at",), ("shape", "area_m")


def build(data, settings=None):
    return parse_scenario(tomli_w.dumps(data), settings)


def fault_plan(name):
    """The plain data of a small plan that once gave a wrong answer."""
    return tomllib.loads((FAULT_PLANS / f"{name}.toml").read_text())


def corners(shape):
    if isinstance(shape[0], list | tuple):
        return shape
    x, y, width, height = shape
    return [[x, y], [x + width, y], [x + width, y + height], [x, y + height]]


def moved(data, degrees=0.0, shift=(0.0, 0.0)):
    """The same building, turned about the origin and then shifted."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))

    def point(at):
        return [float(cos * at[0] - sin * at[1] + shift[0]), float(sin * at[0] + cos * at[1] + shift[1])]

    def shape(one):
        return [point(corner) for corner in corners(one)]

    def walk(node, key=""):
        if key in POINT_KEYS:
            return point(node)
        if key in SHAPE_KEYS:
            return shape(node)
        if key == "obstacles":
            return [shape(one) for one in node]
        if isinstance(node, dict):
            return {name: walk(value, name) for name, value in node.items()}
        return [walk(item) for item in node] if isinstance(node, list) else node

    return walk(data)


def anywhere(data, rng):
    return moved(data, rng.uniform(0, 360), rng.uniform(-1000, 1000, 2))


def hall(width_m=1.0, people=100, size=(10, 10), offset=0.0, **crowd):
    """A room with an exit in its east wall."""
    return {
        "spaces": [{"name": "hall", "shape": [0, 0, *size]}],
        "exits": [{"name": "main", "at": [size[0], size[1] / 2 + offset], "width_m": width_m}],
        "crowd": [{"name": "people", "count": people, **crowd}],
    }


def opening(kind, width_m, people, size=(16, 16), offset=0.0, thickness=0.2):
    """A room whose way out is an `exit`, an inner `door`, a bare `gap`, or a gap between `furniture`."""
    if kind == "exit":
        return hall(width_m, people, size, offset)
    east, north = size
    middle, beyond = north / 2 + offset, east + thickness
    low, high = middle - width_m / 2, middle + width_m / 2
    data = {
        "exits": [{"shape": [beyond + 5, 0, 1, north]}],
        "crowd": [{"count": people, "area_m": [0, 0, east, north]}],
    }
    if kind == "door":
        data["spaces"] = [{"shape": [0, 0, east, north]}, {"shape": [beyond, 0, 6, north]}]
        data["doors"] = [{"at": [east + thickness / 2, middle], "width_m": width_m}]
    elif kind == "furniture":
        blocks = [[east, 0, thickness, low], [east, high, thickness, north - high]]
        data["spaces"] = [{"shape": [0, 0, beyond + 6, north], "obstacles": blocks}]
    else:
        south = [[0, 0], [east, 0], [east, low], [beyond, low], [beyond, 0], [beyond + 6, 0]]
        top = [[beyond + 6, north], [beyond, north], [beyond, high], [east, high], [east, north], [0, north]]
        data["spaces"] = [{"shape": south + top}]
    return data


def stair(name, floor, top, bottom, width_m=1.2, length_m=9.0):
    """A flight from a floor to the one below."""
    ends = {"top": {"floor": floor, "at": top}, "bottom": {"floor": floor - 1, "at": bottom}}
    return {"name": name, **ends, "width_m": width_m, "length_m": length_m}


def runs_of(scenario, runs):
    simulation = Simulation(scenario)
    results = [simulation.restart(run).finish() for run in range(runs)]
    assert all(result.finished for result in results), results[0].left
    return results


def mean_time(scenario, runs):
    return np.mean([result.total_time_s for result in runs_of(scenario, runs)])


def steady_flow(scenario, runs):
    """People a second, between the first tenth of the escapes and the last three tenths."""
    times = np.array([result.escape_times_s for result in runs_of(scenario, runs)])
    first, last = times.shape[1] // 10, times.shape[1] * 7 // 10
    return (last - first) / (times[:, last] - times[:, first]).mean()


def track(simulation):
    """The snapshots of a run, step by step."""
    while simulation.status == "running":
        yield simulation.snapshot()
        simulation.advance(1)
