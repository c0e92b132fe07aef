"""Runs in buildings: the same everywhere, and as the keys and events say."""

import os
import subprocess
import sys

import numpy as np
import pytest

from evacsim import Simulation, load_scenario, parse_scenario
from evacsim.engine.building.kernel.contagion import propensity_of
from evacsim.geometry.checks.survey import survey
from evacsim.scenario.writing import to_toml
from tests.buildings import build, hall, mean_time, runs_of, steady_flow, track
from tests.helpers import drawn, room, same_escapes
from tests.random_buildings import storeys

DIGEST = """
import hashlib, evacsim
digest = hashlib.sha256()
for name in ("office", "theatre", "nightclub", "school", "imo-08-counterflow", "rimea-15-corner"):
    result = evacsim.Simulation(evacsim.load_scenario(name), 0, 1).finish()
    digest.update(result.escape_steps.astype("<i4").tobytes())
print(digest.hexdigest()[:16], "evacsim.engine.paper.kernel.step" in __import__("sys").modules)
"""
STREAM_102 = "cde5a01e8f021d0f"


@pytest.mark.parametrize(
    "processor", [{}, pytest.param({"NUMBA_CPU_NAME": "generic"}, marks=pytest.mark.slow)], ids=["this one", "generic"]
)
def test_every_processor_gives_the_runs_of_stream_102_without_the_papers_kernel(processor):
    """If this fails after a change to the engine, raise the building rules' number in STREAMS."""
    done = subprocess.run([sys.executable, "-c", DIGEST], env=os.environ | processor, capture_output=True, text=True)
    assert done.stdout.split() == [STREAM_102, "False"], done.stderr


@pytest.mark.parametrize("seed", range(12))
def test_a_run_does_not_depend_on_how_it_is_advanced_or_on_the_run_before(seed):
    rng = np.random.default_rng(seed)
    scenario = build(storeys(rng), {"contagion.strength": seed % 3})
    pieces = Simulation(scenario, 3, 4).advance(50)
    pieces.intervene(close="a")
    pieces.restart(5)
    while pieces.status == "running":
        pieces = pieces.advance(rng.integers(1, 30)).copy()
        pieces.snapshot()
    whole = Simulation(scenario, 3, 5).finish()
    assert same_escapes(pieces.result(), whole)
    assert (pieces.step, pieces.result().left) == (whole.steps, whole.left)
    assert np.array_equal(pieces.result().traffic.ways, whole.traffic.ways)


def test_interventions_saved_as_events_give_the_same_run():
    simulation = Simulation(load_scenario("school"), 4, 2).advance(150)
    simulation.intervene(alarm={"at": [2, 2], "floor": 1, "radius_m": 4})
    simulation.intervene(close="west stair 1")
    simulation.intervene(close="hall door")
    simulation.advance(37).intervene(strength=2)
    simulation.advance(101).intervene(open="west stair 1")
    saved = parse_scenario(to_toml(simulation.as_scenario()))
    assert same_escapes(Simulation(saved, run=saved.run.watch).finish(), simulation.finish())


def test_an_alarm_strikes_within_its_radius_on_its_floor():
    alarm = {"at": [9, 3], "floor": 1, "radius_m": 2.5, "propensity": 1e-4}
    now = Simulation(load_scenario("school", {"events": [{"at_s": 0, "alarm": alarm}]})).snapshot()
    inside = (np.hypot(now.x_m - 9, now.y_m - 3) <= 2.5) & (now.floor == 1)
    assert inside.any()
    assert np.array_equal(now.propensity < 2e-4, inside)


def test_contagion_does_not_pass_through_a_wall():
    data = {
        "spaces": [{"shape": [0, 0, 0.5, 3]}, {"shape": [0.5, 0, 0.5, 3]}],
        "exits": [{"at": [0.25, 3], "width_m": 0.5}, {"at": [0.75, 3], "width_m": 0.5}],
        "crowd": [
            {"area_m": [0, 0, 0.5, 0.5], "count": 1, "propensity": 1e-9},
            {"area_m": [0, 0.5, 0.5, 0.5], "count": 1, "propensity": 0.9, "delay_s": 99},
            {"area_m": [0.5, 0, 0.5, 0.5], "count": 1, "propensity": 0.9, "delay_s": 99},
        ],
        "contagion": {"strength": 50},
        "events": [{"at_s": 0, "close": "exit1"}, {"at_s": 90, "open": "exit1"}],
    }
    now = Simulation(build(data)).advance(100).snapshot()
    beside, beyond = now.propensity[np.argsort(now.group)][1:]
    assert (beside, beyond) == pytest.approx([0.5 + np.arctan(np.tan(0.4 * np.pi) - 50) / np.pi, 0.9])


def test_the_arctangent_keeps_its_digits_at_both_ends():
    for psi in np.r_[-np.geomspace(1e-9, 1e15, 300), np.geomspace(1e-9, 1e15, 300)]:
        assert propensity_of.py_func(psi) == pytest.approx(np.arctan2(1, -psi) / np.pi, rel=2e-8)


def test_people_arrive_at_their_times_and_take_no_room_before():
    data = hall(size=(30, 4), area_m=[0, 0, 2, 2], arrival_s=[30, 0, 10.1])
    del data["crowd"][0]["count"]
    first_seen = {}
    for now in track(Simulation(build(data))):
        for person, x in zip(now.person, now.x_m, strict=True):
            first_seen.setdefault(person, (now.step / 4, x < 2))
    assert sorted(first_seen.values()) == [(0.25, True), (10.25, True), (30.25, True)]


def test_more_may_arrive_than_fit_and_they_come_in_as_there_is_room():
    scenario = build(hall(1, 150, (3, 3), arrival_s=0))
    assert max(len(now.person) for now in track(Simulation(scenario))) <= 36
    assert steady_flow(scenario, 10) == pytest.approx(0.91, rel=0.08)


def hidden_exit(**crowd):
    """The side exit is near, but round a corner; the main one is far."""
    return {
        "spaces": [{"name": "hall", "shape": [0, 0, 40, 6]}, {"shape": [0, 6, 4, 4]}],
        "doors": [{"at": [2, 6], "width_m": 2}],
        "exits": [{"name": "main", "at": [40, 3], "width_m": 3}, {"name": "side", "at": [0, 8], "width_m": 3}],
        "crowd": [{"count": 40, "area_m": [0, 0, 8, 6], **crowd}],
    }


def share_by_side(data):
    return np.mean([result.exit.mean() for result in runs_of(build(data), 40)])


@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_only_those_who_know_an_exit_out_of_sight_take_it(share):
    assert share_by_side(hidden_exit(knows={"side": share})) == pytest.approx(share, abs=0.04)


def test_the_others_learn_of_it_when_they_see_it_or_when_theirs_closes():
    in_sight = hidden_exit(knows={"side": 0})
    in_sight["exits"][1]["at"] = [0, 3]
    in_sight["spaces"].pop()
    assert share_by_side(in_sight | {"doors": []}) == 1
    assert share_by_side(hidden_exit(knows={"side": 0}) | {"events": [{"at_s": 5, "close": "main"}]}) == 1


def test_no_one_passes_a_closed_door_and_they_go_on_when_it_opens():
    data = hidden_exit(exits=["side"]) | {"events": [{"at_s": 2, "close": "door1"}, {"at_s": 60, "open": "door1"}]}
    times = runs_of(build(data), 1)[0].escape_times_s
    assert not ((times > 15) & (times < 60)).any()
    assert 0 < np.count_nonzero(times < 15) < 40


@pytest.mark.parametrize("rules", ["paper", "building"])
def test_an_unfinished_run_says_who_is_left_where_and_why(rules):
    rest = "[[crowd]]\nname = 'late'\ncount = 2\ndelay_s = 999\n[[events]]\nat_s = 1\nclose = 'A'"
    crowd = "name = 'west'\ncount = 3\narea = [8, 1, 2, 2]\nexits = ['A']"
    scenario = drawn(
        "###########\nA.........#\n#.........B\n###########", crowd, rest, {"model.rules": rules, "run.max_steps": 99}
    )
    shut_in, late = Simulation(scenario).finish().left
    assert (shut_in.group, shut_in.people, shut_in.cause, shut_in.closed, shut_in.closed_at_s) == (
        "west",
        3,
        "shut_in",
        "A",
        1,
    )
    assert (late.group, late.people, late.cause) == ("late", 2, "delayed")
    assert 2 < shut_in.at_m[0] < 5


def test_the_building_rules_work_on_a_room_and_on_a_map():
    plain = room(20, {"model.rules": "building", "exits.0.width": 2, "crowd.0.propensity": "cooperative"})
    assert mean_time(plain, 20) == pytest.approx(240 / 0.91, rel=0.04)
    club = Simulation(load_scenario("club", {"model.rules": "building"}))
    assert club.finish().escaped == 359
    assert club.result().traffic.spaces["clear"].min() > 0


def test_no_one_starts_in_a_pocket_and_a_slit_is_no_way_through():
    wall = "(4 0, 4.1 0, 4.1 2, 4 2, 4 0), (4 2.25, 4.1 2.25, 4.1 4, 4 4, 4 2.25)"
    data = hall(size=(10, 4), people=60)
    data["spaces"][0]["shape"] = f"POLYGON ((0 0, 10 0, 10 4, 0 4, 0 0), {wall})"
    assert Simulation(build(data)).snapshot().x_m.min() > 4.1
    assert survey(build(data)).left_out_m2 == pytest.approx(16, abs=0.2)


@pytest.mark.parametrize("x", [0, 5.01, 9.998])
def test_a_safe_area_works_however_thin_and_limits_no_flow(x):
    data = hall(people=100) | {"exits": [{"shape": [x, 0, 0.002, 10]}]}
    assert mean_time(build(data), 5) < 20
