"""What must hold on any plan. Each function draws a plan, and returns a figure with the bounds that it must keep.

The tests try each on a few plans, and `python -m benchmarks plans` on a thousand.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from evacsim import ScenarioError, Simulation
from evacsim.geometry.checks.survey import survey
from tests.buildings import anywhere, build, mean_time, runs_of, stair, steady_flow, track
from tests.narrowest_cut import narrowest_cut, polygon
from tests.random_plans import HALL, as_one_shape, furnished_floor, mirrored, offices, with_an_empty_room

FLOW = 1.3
SLIT_M = 0.298  # the narrowest passage that can always be walked
NO_BOUNDARY = {"model.boundary_m": 0}


class Figure(NamedTuple):
    value: float
    low: float = -math.inf
    high: float = math.inf

    @property
    def holds(self):
        return self.low <= self.value <= self.high


def open_floor(rng, **options):
    """A furnished floor, and its narrowest cut with the slits closed. A floor with no way out is drawn anew."""
    while True:
        floor = furnished_floor(rng, **options)
        spans_m = narrowest_cut(floor.data, polygon(HALL), floor.goal, SLIT_M)
        if spans_m.sum() > 0 and all_rooms_lead_out(floor.data):
            return floor, spans_m


def all_rooms_lead_out(data):
    try:
        build(data)
    except ScenarioError as error:
        if not any(cause in str(error) for cause in ("no room to stand", "no way out", "lies on no floor", "sliver")):
            raise
        return False
    return True


def flow_over_the_narrowest_cut(rng):
    floor, _ = open_floor(rng)
    spans_m = narrowest_cut(floor.data, polygon(HALL), floor.goal)
    return Figure(steady_flow(build(anywhere(floor.data, rng), NO_BOUNDARY), 6) / (FLOW * spans_m.sum()), high=1.08)


def flow_over_the_one_span_that_decides(rng):
    floor, spans_m = open_floor(rng)
    while len(spans_m) > 1:
        floor, spans_m = open_floor(rng)
    return Figure(steady_flow(build(anywhere(floor.data, rng), NO_BOUNDARY), 6) / (FLOW * spans_m[0]), low=0.8)


def furthest_from_one(*ratios):
    return max(ratios, key=lambda ratio: abs(math.log(ratio)))


def time_and_hand_calculation(data, runs):
    scenario = build(data)
    return np.array([mean_time(scenario, runs), survey(scenario).hand.total_s])


def one_shape_over_spaces_with_doors(rng):
    floor, _ = open_floor(rng, wall_m=rng.uniform(0.05, 0.4), people=150)
    spaces, shape = (time_and_hand_calculation(anywhere(data, rng), 16) for data in (floor.data, as_one_shape(floor)))
    return Figure(furthest_from_one(*shape / spaces), 0.92, 1.08)


def with_an_empty_room_over_without(rng):
    floor = larger = open_floor(rng, people=150)[0]
    while larger is floor or not all_rooms_lead_out(larger.data):
        if rng.random() < 0.1:  # this floor may have no free spot left
            floor = open_floor(rng, people=150)[0]
        larger = with_an_empty_room(floor, rng)
    return Figure(mean_time(build(larger.data), 16) / mean_time(build(floor.data), 16), 0.95, 1.05)


def two_rooms(rng):
    """Two rooms whose people change over by a door, corridor or stair; and its capacity for each of the two groups."""
    kind, width_m, y = rng.choice(["door", "corridor", "stair"]), rng.uniform(0.8, 2), rng.uniform(2, 10)
    apart_m = rng.uniform(3, 15) if kind == "corridor" else float(rng.choice([0, rng.uniform(0.1, 0.9)]))
    floor, east, capacities = int(kind == "stair"), 12 + apart_m, np.full(2, FLOW * (width_m - 0.3))
    data = {
        "spaces": [{"name": "a", "shape": [0, 0, 12, 12], "floor": floor}, {"name": "b", "shape": [east, 0, 12, 12]}],
        "exits": [
            {"name": "a", "at": [0, 6], "width_m": 4, "floor": floor},
            {"name": "b", "at": [east + 12, 6], "width_m": 4},
        ],
        "crowd": [
            {"area": here, "exits": [there], "count": int(rng.integers(80, 200))} for here, there in ("ab", "ba")
        ],
    }
    if kind == "stair":
        data["stairs"] = [stair("stair", 1, [12, y], [east, y], width_m, rng.uniform(4, 12))]
        capacities *= [0.8, 0.65]
    elif kind == "door":
        data["doors"] = [{"at": [12 + apart_m / 2, y], "width_m": width_m}]
    else:  # it runs along both rooms, and is entered by wide doors in its side
        data["spaces"].append({"shape": [8, 12, apart_m + 8, width_m]})
        data["doors"] = [{"at": [x, 12], "width_m": 3} for x in (10, east + 2)]
    return anywhere(data, rng), capacities


def two_way_flow_over_the_capacity(rng):
    data, capacities = two_rooms(rng)
    simulation, shares = Simulation(build(data)), []
    goals = [(polygon(space["shape"]), space.get("floor", 0)) for space in data["spaces"][1::-1]]
    for run in range(6):
        group, across_s = np.zeros(simulation.people, int), np.full(simulation.people, np.inf)
        simulation.restart(run)
        while simulation.status == "running":
            now = simulation.advance(4).snapshot()
            group[now.person] = now.group
            for index, (room, floor) in enumerate(goals):
                there = (now.group == index) & (now.floor == floor) & shapely.contains_xy(room, now.x_m, now.y_m)
                across_s[now.person[there]] = np.minimum(across_s[now.person[there]], now.step / 4)
        shares.append((1 / capacities[group]).sum() / np.ptp(across_s))
    return Figure(np.mean(shares), 0.92, 1.08)


def time_against_a_stream_over_time_alone(rng):
    data, _ = two_rooms(rng)
    few = int(rng.integers(1, 100))
    alone, against = (runs_of(build(data, {"crowd.1.count": count}), 8) for count in (0, few))
    alone_s, against_s = (np.mean([r.escape_times_s[r.group == 0].max() for r in runs]) for runs in (alone, against))
    return Figure(against_s / alone_s, low=0.92)


def with_another_way_over_without(rng):
    while True:
        data = offices(rng)
        ways = [f"{kind}.{way['name']}" for kind in ("exits", "stairs") for way in data[kind]]
        try:
            without = build(data, {f"{rng.choice(ways)}.open": False})
        except ScenarioError:  # that way was the only one from somewhere
            continue
        return Figure(mean_time(build(data), 24) / mean_time(without, 24), high=1.05)


def time_over_the_hand_calculation(rng):
    data = offices(rng) if rng.random() < 0.7 else open_floor(rng, people=150)[0].data
    time_s, hand_s = time_and_hand_calculation(anywhere(data, rng), 8)
    return Figure(time_s / hand_s, 0.92, 1.35)


def people_who_pass_an_opening_twice(rng):
    """From the people's tracks alone: those who go between the same two spaces or stairs twice, and all people."""
    data = offices(rng)
    snapshots = list(track(Simulation(build(data))))
    person, x, y, floor, region = (
        np.concatenate([getattr(now, name) for now in snapshots]) for name in ("person", "x_m", "y_m", "floor", "stair")
    )
    for index, space in enumerate(data["spaces"]):
        on_floor = np.flatnonzero(floor == space.get("floor", 0))
        region[on_floor[shapely.contains_xy(polygon(space["shape"]), x[on_floor], y[on_floor])]] = 1000 + index
    order = np.flatnonzero(region >= 0)[np.argsort(person[region >= 0], kind="stable")]
    person, pairs = person[order], np.sort(np.column_stack([region[order][:-1], region[order][1:]]), axis=1)
    is_passage = (person[:-1] == person[1:]) & (pairs[:, 0] != pairs[:, 1])
    passages, times = np.unique(np.column_stack([person[1:], pairs])[is_passage], axis=0, return_counts=True)
    return len(np.unique(passages[times > 1, 0])), len(snapshots[0].person)


def standard_errors_between_mirrored_exit_shares(rng):
    data = offices(rng)
    exits = len(data["exits"])
    one, other = (
        np.array([np.bincount(result.exit, minlength=exits) for result in runs_of(build(plan, {"run.seed": seed}), 24)])
        for seed, plan in enumerate((data, mirrored(data)))
    )
    error = np.sqrt((one.var(axis=0, ddof=1) + other.var(axis=0, ddof=1) + 0.1) / len(one))
    return Figure(np.max(np.abs(one.mean(axis=0) - other.mean(axis=0)) / error), high=4)


FIGURES = (
    flow_over_the_narrowest_cut,
    flow_over_the_one_span_that_decides,
    one_shape_over_spaces_with_doors,
    with_an_empty_room_over_without,
    two_way_flow_over_the_capacity,
    time_against_a_stream_over_time_alone,
    with_another_way_over_without,
    time_over_the_hand_calculation,
    standard_errors_between_mirrored_exit_shares,
)
