"""What the building rules promise, on widths, offsets and angles drawn at random."""

import math
from itertools import pairwise

import numpy as np
import pytest

from evacsim import Simulation, run_batch
from evacsim.verification.published import JUELICH_ONE_WAY, weidmann
from tests.buildings import anywhere, build, hall, mean_time, moved, opening, runs_of, stair, steady_flow, track


def seeds(count):
    return pytest.mark.parametrize("rng", range(count), indirect=True)


@pytest.fixture
def rng(request):
    return np.random.default_rng(request.param)


def capacity(width_m):
    return 1.3 * (width_m - 0.3)


def times(data, runs):
    return np.array([result.total_time_s for result in runs_of(build(data), runs)])


def error_of(*samples):
    return math.sqrt(sum(sample.var(ddof=1) / len(sample) for sample in samples))


@seeds(24)
def test_a_lone_walker_keeps_their_speed_in_every_direction(rng):
    angle, speed = rng.uniform(0, 2 * math.pi), rng.uniform(0.5, 2)
    goal = 30 * np.array([math.cos(angle), math.sin(angle)])
    data = {
        "spaces": [{"shape": [-32, -32, 64, 64]}],
        "exits": [{"shape": [*(goal - 0.01).tolist(), 0.02, 0.02]}],
        "crowd": [{"count": 1, "area_m": [0, 0, 0.1, 0.1], "speed_m_s": speed}],
    }
    simulation = Simulation(build(anywhere(data, rng)))
    start, end = simulation.snapshot(), simulation.plan.exits[0].middle
    distance = math.dist((start.x_m[0], start.y_m[0]), end)
    assert distance / simulation.finish().total_time_s == pytest.approx(speed, rel=0.03)


@seeds(4)
@pytest.mark.parametrize("flow", [1.3, 1.9])
def test_speed_falls_with_density_as_measured(flow, rng):
    """Weidmann's curve at the default flow, and the Jülich points at 1.9."""
    width_m, angle = rng.uniform(1.8, 6), rng.uniform(0, 2 * math.pi)
    way_out = {"shape": [299, 0, 1, width_m]} if rng.random() < 0.5 else {"at": [300, width_m / 2], "width_m": 1.5}
    densities = np.arange(0.5, 3.1, 0.5)
    for density, expected in JUELICH_ONE_WAY if flow == 1.9 else zip(densities, weidmann(densities), strict=True):
        data = {"spaces": [{"shape": [0, 0, 300, width_m]}], "exits": [way_out], "crowd": [{"per_m2": float(density)}]}
        simulation, speeds = Simulation(build(moved(data | {"model": {"flow_per_m_s": flow}}, math.degrees(angle)))), []
        for run in range(3):
            along = np.full((2, simulation.people), np.nan)
            for row, now in enumerate(
                (simulation.restart(run).advance(40).snapshot(), simulation.advance(160).snapshot())
            ):
                along[row, now.person] = now.x_m * math.cos(angle) + now.y_m * math.sin(angle)
            speeds.append(np.diff(along[:, (along[0] > 100) & (along[0] < 190)], axis=0).mean() / 40)
        assert np.mean(speeds) == pytest.approx(expected, abs=0.2), density


@seeds(12)
@pytest.mark.parametrize("kind", ["exit", "door", "gap", "furniture"])
def test_an_opening_passes_its_capacity(kind, rng):
    width_m, flow, boundary_m = 0.7 * (5 / 0.7) ** rng.random(), rng.uniform(1, 2.5), float(rng.choice([0, 0.15]))
    expected = flow * (width_m - (0 if kind == "furniture" else 2 * boundary_m))
    data = opening(
        kind, width_m, int(np.clip(70 * expected, 250, 750)), offset=rng.uniform(-4, 4), thickness=rng.uniform(0.02, 1)
    )
    data["model"] = {"flow_per_m_s": flow, "boundary_m": boundary_m}
    assert steady_flow(build(anywhere(data, rng)), 6) == pytest.approx(expected, rel=0.08)


def suite(rng):
    """Two rooms, one with furniture, and a bent corridor."""
    return {
        "spaces": [
            {"name": "a", "shape": [0, 0, 8.3, 6.1], "obstacles": [[2, 2, 2.4, 1.1], [5.2, 2.3, 1.5, 2]]},
            {"name": "b", "shape": [[8.3, 0], [15, 0], [13, 6.1], [8.3, 6.1]]},
            {"shape": [[0, 6.1], [16, 6.1], [16, 20], [14.3, 20], [14.3, 7.7], [0, 7.7]]},
        ],
        "doors": [
            {"at": [rng.uniform(1, 7), 6.1], "width_m": 0.9},
            {"at": [10, 6.1], "width_m": rng.uniform(0.7, 1.4)},
        ],
        "exits": [{"at": [15.15, 20], "width_m": rng.uniform(1, 1.6)}],
        "crowd": [{"area": "a", "count": int(rng.integers(5, 80))}, {"area": "b", "count": 30}],
    }


@seeds(8)
def test_shifting_or_turning_a_building_keeps_its_time(rng):
    data = suite(rng)
    elsewhere = moved(data, rng.uniform(0, 360), rng.uniform(-5e6, 5e6, 2))
    assert mean_time(build(elsewhere), 60) == pytest.approx(mean_time(build(data), 60), rel=0.05)


@seeds(3)
@pytest.mark.parametrize("kind", ["exit", "door", "gap"])
def test_ten_centimetres_more_always_give_more_flow(kind, rng):
    first, offset, degrees = rng.uniform(0.7, 4), rng.uniform(-3, 3), rng.uniform(0, 360)
    plans = [moved(opening(kind, first + more, 400, offset=offset), degrees) for more in (0, 0.1, 0.2, 0.3)]
    flows = [steady_flow(build(plan), 40) for plan in plans]
    assert all(narrower < wider for narrower, wider in pairwise(flows))


def on_a_wall(rng, size, width_m):
    """A point on the west, south or north wall."""
    x, y = (rng.uniform(width_m / 2, side - width_m / 2) for side in size)
    return [[0, y], [x, 0], [x, size[1]]][rng.integers(3)]


@seeds(16)
def test_another_exit_never_makes_the_time_longer(rng):
    size, width_m = rng.uniform(12, 30, 2).tolist(), rng.uniform(0.7, 1.2)
    data = hall(rng.uniform(1, 5), int(rng.integers(100, 500)), size)
    alone = times(data, 30)
    data["exits"].append({"at": on_a_wall(rng, size, width_m), "width_m": width_m})
    both = times(data, 30)
    assert both.mean() <= alone.mean() + 2 * error_of(alone, both)


def test_a_second_narrow_exit_makes_a_hall_faster():
    data = hall(3, 400, (30, 20))
    alone = times(data, 30)
    data["exits"].append({"at": [0, 10], "width_m": 0.7})
    assert times(data, 30).mean() < 0.95 * alone.mean()


@seeds(12)
def test_two_exits_pass_their_joint_capacity_and_no_one_swings_between_them(rng):
    size, widths = rng.uniform(14, 30, 2).tolist(), rng.uniform(0.8, 2.5, 2).tolist()
    data = hall(widths[0], 450, size, area_m=[size[0] - 12, 0, 12, 12])
    data["exits"].append({"at": on_a_wall(rng, size, widths[1]), "width_m": widths[1]})
    simulation = Simulation(build(data))
    start, totals = simulation.snapshot(), []
    walks = [np.hypot(start.x_m - door["at"][0], start.y_m - door["at"][1]).min() / 1.34 for door in data["exits"]]
    for run in range(10):
        totals.append(simulation.restart(run).finish().total_time_s)
        assert np.mean(simulation._engine.state.people["switches"] > 2) < 0.01
    capacities = [capacity(width_m) for width_m in widths]
    assert np.mean(totals) == pytest.approx((450 + np.dot(walks, capacities)) / sum(capacities), rel=0.12)


@pytest.mark.parametrize("kind", ["doors", "stairs"])
def test_queues_at_inner_doors_and_stairs_are_avoided_too(kind):
    upstairs = int(kind == "stairs")
    data = {
        "spaces": [{"shape": [0, 0, 20, 12], "floor": upstairs}, {"shape": [0, -6, 20, 6]}],
        "exits": [{"shape": [0, -6, 20, 1]}],
        "crowd": [{"count": 300, "area_m": [0, 0, 8, 12], "floor": upstairs}],
        kind: [stair(f"s{x}", 1, [x, 0], [x, 0], 1, 4) if upstairs else {"at": [x, 0], "width_m": 1} for x in (3, 17)],
    }
    one_s = 300 / capacity(1) / (0.8 if upstairs else 1)
    assert mean_time(build(data), 10) == pytest.approx(one_s / 2 + 12, rel=0.12)
    assert mean_time(build(data, {"model.exit_choice": "nearest"}), 10) > 0.95 * one_s


@seeds(6)
@pytest.mark.parametrize("width_m", [0.45, 1.0, 6.0])
def test_people_who_wait_are_passed_and_stay_where_they_are(width_m, rng):
    """In the wide corridor there is room round them; in the narrow ones they fill it."""
    blocked_m = min(width_m, 3)
    data = {
        "spaces": [{"shape": [0, 0, 30, width_m]}],
        "exits": [{"shape": [29.5, 0, 0.5, width_m]}],
        "crowd": [
            {"count": 12, "area_m": [0, 0, 8, width_m], "speed_m_s": 1.3},
            {"per_m2": 3.5, "area_m": [14, (width_m - blocked_m) / 2, 2, blocked_m], "delay_s": 500},
        ],
        "model": {"boundary_m": 0},  # or the narrowest corridor would pass only 0.2 people a second
    }
    simulation = Simulation(build(anywhere(data, rng)))
    start, later = simulation.snapshot(), simulation.advance(4 * (32 if width_m > 3 else 60)).snapshot()
    assert np.array_equal([later.x_m, later.y_m], [start.x_m[start.group == 1], start.y_m[start.group == 1]])
    assert simulation.finish().finished


@seeds(4)
@pytest.mark.parametrize("flow", [1.3, 1.9])
def test_a_corridor_keeps_most_of_its_flow_round_a_right_angle(flow, rng):
    rest = {"crowd": [{"per_m2": 2.5, "area_m": [0, 0, 50, 2]}], "model": {"flow_per_m_s": flow}}
    straight = {"spaces": [{"shape": [0, 0, 80, 2]}], "exits": [{"shape": [79, 0, 1, 2]}]}
    bent = {
        "spaces": [{"shape": [[0, 0], [60, 0], [60, 20], [58, 20], [58, 2], [0, 2]]}],
        "exits": [{"shape": [58, 19, 2, 1]}],
    }
    flows = [steady_flow(build(anywhere(plan | rest, rng)), 6) for plan in (straight, bent)]
    assert flows[1] >= 0.7 * flows[0]


@seeds(2)
def test_competing_is_slower_at_a_narrow_door_with_a_heavier_tail_and_not_at_a_wide_one(rng):
    def summary(width_m, crowd):
        data = anywhere(hall(width_m, 200, offset=rng.uniform(-3, 3), propensity=crowd), rng)
        return run_batch(build(data), runs=100, jobs=1).summary()

    calm, pushing = summary(0.7, "cooperative"), summary(0.7, "strongly-competitive")
    assert pushing["total_time"]["mean_ci"][0] > calm["total_time"]["mean_ci"][1]
    assert pushing["tail"]["alpha_ci"][1] < calm["tail"]["alpha_ci"][0]
    assert summary(2, "strongly-competitive")["total_time"]["mean"] <= summary(2, "cooperative")["total_time"]["mean"]


@seeds(2)
def test_with_contagion_a_calm_crowd_can_tip_and_the_spread_then_rises(rng):
    data = anywhere(hall(0.7, 200, offset=rng.uniform(-2, 2), propensity=0.97), rng)
    calm = run_batch(build(data), runs=300, jobs=1).summary()
    infected = run_batch(build(data, {"contagion.strength": 8}), runs=40, jobs=1).summary()
    assert calm["micro_macro"]["spread_ratio_ci"][1] < 1.25 < infected["micro_macro"]["spread_ratio_ci"][0]
    assert 0 < infected["tipped_share"] < 1


def two_floors(way, width_m, length_m, **crowd):
    start, end = (1, 0) if way == "down" else (0, 1)
    return {
        "spaces": [{"name": f"floor {floor}", "floor": floor, "shape": [0, 0, 12, 12]} for floor in (0, 1)],
        "stairs": [stair("stair", 1, [6, 0], [6, 0], width_m, length_m)],
        "exits": [{"floor": end, "shape": [0, 8, 12, 4]}],
        "crowd": [{"area": f"floor {start}", **crowd}],
    }


@seeds(10)
@pytest.mark.parametrize("way", ["down", "up"])
def test_a_stairs_flow_and_speed_follow_their_keys(way, rng):
    width_m, length_m, flow, speed = (rng.uniform(*ends) for ends in ((0.9, 2.5), (6, 15), (0.5, 0.95), (0.45, 0.85)))
    settings = {f"model.stair_flow.{way}": flow, f"model.stair_speed.{way}": speed}
    crowded = anywhere(two_floors(way, width_m, length_m, count=300), rng)
    assert steady_flow(build(crowded, settings), 6) == pytest.approx(flow * capacity(width_m), rel=0.08)
    alone = Simulation(build(two_floors(way, width_m, length_m, count=1, speed_m_s=1.2), settings))
    on_stair_s = sum(now.stair[0] >= 0 for now in track(alone)) / 4
    assert length_m / on_stair_s == pytest.approx(speed * 1.2, rel=0.08)


@seeds(10)
def test_a_floors_queue_and_a_full_stair_share_the_flow(rng):
    width_m, apart = rng.uniform(1, 2), float(rng.choice([0, rng.uniform(1.5, 8)]))
    data = {
        "spaces": [{"name": f"floor {floor}", "floor": floor, "shape": [0, 0, 12, 12]} for floor in (0, 1, 2)],
        "stairs": [stair("lower", 1, [2, 0], [2, 0], width_m), stair("upper", 2, [2, 0], [2 + apart, 0], width_m)],
        "exits": [{"shape": [0, 8, 12, 4]}],
        "crowd": [{"count": 200, "area": f"floor {floor}"} for floor in (1, 2)],
    }
    from_above = np.mean([result.group[50:250].mean() for result in runs_of(build(anywhere(data, rng)), 6)])
    assert 0.35 <= from_above <= 0.65


def test_oncoming_streams_walk_as_measured():
    """The Jülich two-way corridor, to which the cost of passing is fitted."""
    for density, expected in ((0.99, 1.18), (1.61, 0.85), (2.25, 0.56)):
        data = {
            "spaces": [{"shape": [0, 0, 200, 3.6]}],
            "exits": [{"name": "west", "shape": [0, 0, 1, 3.6]}, {"name": "east", "shape": [199, 0, 1, 3.6]}],
            "crowd": [{"per_m2": density / 2, "exits": [name]} for name in ("west", "east")],
            "model": {"flow_per_m_s": 1.9},
        }
        simulation = Simulation(build(data))
        x = np.full((2, simulation.people), np.nan)
        for row, now in enumerate((simulation.advance(40).snapshot(), simulation.advance(120).snapshot())):
            x[row, now.person] = now.x_m
        assert np.abs(np.diff(x[:, np.abs(x[0] - 100) < 30], axis=0)).mean() / 30 == pytest.approx(expected, abs=0.15)
