"""Plans made by others, with the areas, exits and people that their makers give."""

import json
import re
from pathlib import Path

import pytest

from evacsim import load_scenario
from evacsim.geometry.layout import build_layout

PLANS = [
    ("plans/ISO-Office.dxf", 204.91, 2, 13),
    ("plans/ISO-Bottleneck.dxf", 220.0, 1, 20),
    ("plans/faster-is-slower/geometry.wkt", 146.875, 1, 30),
    ("plans/faster-is-slower/config.json", 146.875, 1, 30),
    ("plans/rimea_09_public_room_4_exits_nelder_mead.scenario", 911.0, 1, 1000),
    ("trajectories.sqlite", 104.0, 1, 30),
]


def assert_emptied(cli, area_m2, exits, people):
    scenario = load_scenario("plan.toml")
    assert build_layout(scenario).plan.area_m2 == pytest.approx(area_m2, rel=0.005)
    assert len(scenario.exits) == exits
    batch = cli("batch", "plan.toml", "--runs", 2, "--jobs", 1, "--json")
    assert batch.status == 0
    assert json.loads(batch.out)["people"] == people
    return scenario


@pytest.mark.parametrize(("name", "area_m2", "exits", "people"), PLANS)
def test_a_real_plan_imports_and_empties(cli, real_data, name, area_m2, exits, people):
    assert cli("import", real_data / name, "--out", "plan.toml").status == 0
    assert_emptied(cli, area_m2, exits, people)


def test_the_offices_journeys_choose_the_exits(cli, real_data):
    cli("import", real_data / "plans/ISO-Office.dxf")
    chosen = [group.exits for group in load_scenario("ISO-Office.toml").crowd]
    assert (chosen.count(("exit 1",)), chosen.count(("exit 2",))) == (8, 4)


def test_a_real_picture_has_its_rooms_and_not_the_ground_outside(cli, real_data):
    cli("import", real_data / "plans/rooms.png", "--scale", 0.025, "--people", 290, "--out", "plan.toml")
    scenario = assert_emptied(cli, 174.99, 1, 290)
    assert (len(scenario.spaces), len(scenario.doors), scenario.exits[0].width_m) == (6, 5, 1.85)


def test_a_plan_without_exits_runs_once_the_offered_ones_are_taken(cli, real_data):
    assert "cannot run yet" in cli("import", real_data / "plans/BUW.wkt", "--out", "plan.toml").err
    path = Path("plan.toml")
    path.write_text(re.sub(r"^# (?=\[\[exits|name =|at =|width_m =)", "", path.read_text(), flags=re.MULTILINE))
    assert_emptied(cli, 1377.57, 6, 138)
