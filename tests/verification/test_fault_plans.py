"""Small plans on which a narrow place or a way out is easily missed, each with its right figure."""

import numpy as np
import pytest

from evacsim import Simulation
from evacsim.geometry.checks.survey import survey
from tests.buildings import anywhere, build, fault_plan, hall, mean_time, opening, runs_of, stair, steady_flow, track

RUNS = 12


def time_of(name, settings=None):
    return mean_time(build(fault_plan(name), settings), RUNS)


@pytest.mark.parametrize(
    ("name", "right_s"),
    [
        ("pinch-opposite-door", 271),
        ("counter-before-exit", 167),
        ("corridor-as-a-space", 197),
        ("corridor-as-one-shape", 197),
        ("corridor-with-empty-offices", 197),
        ("transfer-passage", 297),
        ("counterflow-in-a-thick-wall", 267),
        ("safe-area-behind-opening", 220),
        ("cabinets-leave-a-way", 150 / (1.3 * 0.8)),
    ],
)
def test_the_time_and_the_hand_calculation_are_those_of_the_narrow_place(name, right_s):
    assert time_of(name) == pytest.approx(right_s, rel=0.05)
    assert survey(build(fault_plan(name))).hand.total_s == pytest.approx(right_s, rel=0.05)


@pytest.mark.parametrize(
    ("name", "least_s"), [("cabinet-across-exit", 192), ("pillar-in-exit", 115), ("stair-counterflow", 430)]
)
def test_the_time_is_no_less_than_the_clear_width_allows(name, least_s):
    assert least_s <= time_of(name) <= 1.1 * survey(build(fault_plan(name))).hand.total_s
    assert survey(build(fault_plan(name))).hand.total_s >= least_s


@pytest.mark.parametrize("name", ["door-half-blocked", "stair-half-blocked"])
def test_a_half_blocked_opening_passes_what_its_free_half_does(name):
    assert 0.8 < steady_flow(build(fault_plan(name)), RUNS) <= 1.3


@pytest.mark.parametrize("seed", range(3))
def test_people_start_in_seat_rows_of_30_cm_and_edge_out(seed):
    data = fault_plan("seatways-of-30-cm") | {"crowd": [{"count": 160, "area_m": [1.2, 4.55, 10, 8.8]}]}
    start = Simulation(build(data), run=seed).snapshot()
    assert np.allclose((start.y_m - 4.7 + 0.425) % 0.85, 0.425, atol=0.01)
    assert runs_of(build(anywhere(data, np.random.default_rng(seed))), 1)[0].escaped == 160


@pytest.mark.parametrize(("width_m", "share"), [(0.3, 0.5), (0.375, 0.75), (0.45, 1)])
def test_a_seat_row_is_walked_slowly_and_in_single_file(width_m, share):
    data = hall(2, 1, (24, 2), speed_m_s=1, area_m=[0, 0, 0.6, width_m])
    data["spaces"][0]["obstacles"] = [[0, width_m, 22, 2 - width_m]]
    assert mean_time(build(data), 1) == pytest.approx(22 / share + 2, rel=0.05)
    data["crowd"].append({"count": 1, "area_m": [3, 0, 0.6, width_m], "speed_m_s": 0.5})
    for now in track(Simulation(build(data))):
        if len(now.group) == 2 and now.x_m.max() < 22:
            assert now.x_m[now.group == 0] < now.x_m[now.group == 1]


@pytest.mark.parametrize(
    ("name", "way"), [("terrace-exit", "exits.terrace"), ("escape-stair", "stairs.escape"), ("stair-loop", "exits.B")]
)
def test_another_way_out_makes_it_faster(name, way):
    assert time_of(name) < 0.85 * time_of(name, {f"{way}.open": False})


def test_no_one_steps_on_a_flight_and_off_again():
    flights = {}
    for now in track(Simulation(build(fault_plan("stair-loop")))):
        for person, flight in zip(now.person.tolist(), now.stair.tolist(), strict=True):
            if flights.setdefault(person, [-1])[-1] != flight:
                flights[person].append(flight)
    taken = [[flight for flight in history if flight >= 0] for history in flights.values()]
    assert all(len(set(history)) == len(history) for history in taken)


def test_people_in_a_foyer_go_back_through_the_hall_only_if_their_own_exit_closes():
    def through_the_hall(settings):
        return np.mean(
            [result.exit.sum() for result in runs_of(build(fault_plan("back-into-the-hall"), settings), RUNS)]
        )

    assert through_the_hall({}) < 1
    assert survey(build(fault_plan("back-into-the-hall"))).hand.bottleneck.capacity_per_s == pytest.approx(1.17)
    assert through_the_hall({"events": [{"at_s": 30, "close": "main"}]}) == pytest.approx(150 - 30 * 1.17, abs=5)


def test_a_narrow_exit_that_is_added_to_a_foyer_does_not_make_it_slower():
    assert time_of("back-into-the-hall", {"exits.main.width_m": 0.7}) < time_of(
        "back-into-the-hall", {"exits.main.open": False}
    )


def test_no_one_leaves_a_stair_to_cross_a_floor_for_a_queue():
    data = {
        "spaces": [{"name": f"floor {floor}", "floor": floor, "shape": [0, 0, 24, 10]} for floor in range(4)],
        "stairs": [stair(f"{x} {floor}", floor, [x, 0], [x + 2, 0]) for floor in (1, 2, 3) for x in (2, 20)],
        "exits": [{"at": [x, 10], "width_m": 2} for x in (4, 22)],
        "crowd": [{"floor": floor, "count": 90, "area_m": [0, 0, 8, 10]} for floor in (1, 2, 3)],
    }
    sides = {}
    for now in track(Simulation(build(data))):
        for person, flight in zip(now.person[now.stair >= 0].tolist(), now.stair[now.stair >= 0].tolist(), strict=True):
            sides.setdefault(person, set()).add(flight % 2)
    assert all(len(side) == 1 for side in sides.values())
    assert np.mean([side == {0} for side in sides.values()]) == pytest.approx(0.5, abs=0.08)


def test_either_side_of_a_symmetric_hall_takes_more_as_often():
    scenario = build(fault_plan("concert-hall"))
    results, names = runs_of(scenario, 40), scenario.way_names
    passages = np.array([result.traffic.ways["passages"] for result in results])
    for west, east in (("front W", "front E"), ("stair W", "stair E"), ("stalls W", "stalls E")):
        lead = passages[:, names.index(west)] - passages[:, names.index(east)]
        assert abs(np.sign(lead).sum()) <= 3 * np.sqrt(len(lead)), (west, lead)


@pytest.mark.parametrize("width_m", [7, 11])
def test_a_wide_gap_limits_the_flow_as_a_wide_door_does(width_m):
    gap, door = (steady_flow(build(opening(kind, width_m, 1500, (24, 24))), 3) for kind in ("gap", "door"))
    assert gap <= 1.04 * 1.3 * (width_m - 0.3)
    assert gap == pytest.approx(door, rel=0.08)


def test_both_diagonals_of_a_crossing_limit_the_flow():
    """Two corridors of 2 m feed two others, but the diagonal between them is only 2.83 m."""
    arms = [
        [-20, -1],
        [-1, -1],
        [-1, -20],
        [1, -20],
        [1, -1],
        [20, -1],
        [20, 1],
        [1, 1],
        [1, 20],
        [-1, 20],
        [-1, 1],
        [-20, 1],
    ]
    for side in (1, -1):
        data = {
            "spaces": [{"shape": arms}],
            "exits": [{"at": [20 * side, 0], "width_m": 2}, {"at": [0, -20], "width_m": 2}],
            "crowd": [
                {"count": 200, "area_m": area, "arrival_s": 0} for area in ([-10 * side - 9, -1, 18, 2], [-1, 2, 2, 18])
            ],
            "model": {"boundary_m": 0},
        }
        assert steady_flow(build(data), 6) <= 1.04 * 1.3 * 8**0.5
        assert survey(build(data)).hand.bottleneck.capacity_per_s == pytest.approx(1.3 * 8**0.5, rel=0.001)
