"""What `batch` and `check` say of a building's limits, and of runs that cannot be trusted."""

import json
from pathlib import Path

import pytest
import tomli_w

from evacsim import Simulation, run_batch
from evacsim.engine.building import start
from evacsim.ensemble.summary.analysis import analyse
from tests.buildings import FAULT_PLANS, build, fault_plan, hall


def report(cli, data, *options):
    Path("plan.toml").write_text(tomli_w.dumps(data))
    return " ".join(cli("batch", "plan.toml", "--runs", 4, "--jobs", 1, "--no-save", *options).out.split())


@pytest.mark.parametrize("path", sorted(FAULT_PLANS.glob("*.toml")), ids=lambda path: path.stem)
def test_every_plan_runs_and_only_a_tipped_crowd_is_far_from_the_hand_calculation(path):
    summary = run_batch(path, runs=3, jobs=1).summary()
    assert summary["runs"]["finished"] == 3
    assert bool(summary["guard"]) == (path.stem == "contagion-at-90-cm")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("corridor-with-empty-offices", "the corridor at ("),
        ("pinch-opposite-door", "(a pinch, 0.9"),
        ("transfer-passage", "on floor 1 (0.9 m wide)"),
    ],
)
def test_the_report_and_check_name_a_corridor_or_pinch(cli, name, words):
    assert words in report(cli, fault_plan(name)).split("The bottleneck is ")[1].split("people pass it")[0]
    assert words in " ".join(cli("check", "plan.toml").out.split()).split("Hand calculation")[1]


def test_check_and_the_report_give_the_width_that_furniture_leaves(cli):
    assert "the exit “exit1” (furniture leaves 0.6 m of it)" in report(cli, fault_plan("cabinet-across-exit"))
    assert "exit (6, 0) 2 0.6 0.585" in " ".join(cli("check", "plan.toml").out.split())
    (way,) = json.loads(cli("check", "plan.toml", "--json").out)["files"][0]["exits"]
    assert (way["width_m"], way["clear_width_m"], way["capacity_per_s"]) == (2, 0.6, 0.585)


@pytest.mark.parametrize(("factor", "words"), [(0.6, "far faster"), (2, "far slower")])
def test_runs_whose_meters_are_wrong_are_caught_at_the_top_of_the_report(cli, monkeypatch, factor, words):
    def wrong_gates(network, model, right=start.gates_table):
        return right(network, model)._replace(headway=right(network, model).headway * factor)

    monkeypatch.setattr(start, "gates_table", wrong_gates)
    assert f"seed 0 Warning: The runs are {words} than the hand calculation" in report(cli, hall(0.9, 150))


@pytest.mark.parametrize(
    "changes",
    [
        {"crowd.0.delay_s": 400},
        {"crowd.0.arrival_s": {"distribution": "uniform", "low": 0, "high": 900}},
        {"events": [{"at_s": 5, "close": "main"}, {"at_s": 500, "open": "main"}]},
        {"crowd.0.count": 2},
        {"vary.model.flow_per_m_s": {"distribution": "uniform", "low": 2.2, "high": 2.5}},
    ],
    ids=["delay", "arrivals", "closing", "few people", "varied flow"],
)
def test_the_guard_is_silent_where_the_scenario_explains_the_time(changes):
    assert not run_batch(build(hall(0.9, 100), changes), runs=5, jobs=1).summary()["guard"]


def test_people_who_go_round_in_circles_are_counted_and_reported():
    simulation = Simulation(build(fault_plan("door-half-blocked")))
    simulation._engine.state.trails[:] = 2**64 - 1  # as if everyone had been everywhere
    assert simulation.finish().traffic.choices["passed_again"] == 2 * 120  # the door and the exit
    results = run_batch(build(fault_plan("door-half-blocked")), runs=2, jobs=1)
    results.runs.totals.passed_again = 2 * 30
    assert analyse(results.runs, 2).summary["guard"][0].startswith("People go round in circles: 30 times")


def test_the_report_says_how_many_avoid_a_queue(cli):
    summary = run_batch(build(fault_plan("terrace-exit")), runs=4, jobs=1).summary()
    by_the_stair = summary["exits"][0]["mean_escapes"]
    assert summary["other_way_people"] == pytest.approx(by_the_stair)  # the terrace is everyone's nearest
    out = report(cli, fault_plan("terrace-exit"))
    assert f"{by_the_stair:.0f} people ({by_the_stair / 400:.0%}) leave by another way" in out
    assert 'exit_choice = "nearest"' in out
    assert "another way" not in report(cli, fault_plan("terrace-exit"), "--set", "model.exit_choice=nearest")


def test_under_nearest_the_hand_calculation_takes_only_the_nearest_ways():
    summary = run_batch(build(fault_plan("terrace-exit"), {"model.exit_choice": "nearest"}), runs=4, jobs=1).summary()
    assert summary["hand_calculation_s"] == pytest.approx(400 / 0.65, rel=0.01)


def test_a_safe_area_upstairs_that_takes_more_than_it_holds_is_warned_of(cli):
    assert "takes in 200 people, but its 1.26 m² hold 5 at most" in report(cli, fault_plan("refuge"))
    assert "Warning" not in report(cli, fault_plan("refuge"), "--set", "exits.refuge.shape=[0, 0, 6, 10]")


def test_the_report_says_if_more_than_a_sliver_of_a_start_area_is_left_out(cli):
    data = fault_plan("seatways-of-30-cm")
    assert "Warning" not in report(cli, data)
    data["spaces"][0]["obstacles"] = [[x, y, width, 0.6] for x, y, width, _ in data["spaces"][0]["obstacles"]]
    assert "No one of 'crowd1' starts on " in report(cli, data)


def test_a_group_that_is_a_few_too_many_for_its_places_steps_in(cli):
    data = hall(0.6, 1, (20, 0.65))  # one file of places
    places = len(Simulation(build(data))._layout.areas[0])
    data["crowd"][0]["count"] = places + 3
    assert f"has room for {places} of its {places + 3} people" in report(cli, data)
