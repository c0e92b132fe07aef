"""Reading, refusing and writing scenarios in metres."""

import codecs
import resource
import subprocess
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evacsim import ScenarioError, Simulation, load_scenario, parse_scenario, with_overrides
from evacsim.scenario.speeds import PROFILES, mean_speed, speed_quantile
from evacsim.scenario.writing import fingerprint, to_toml
from tests.helpers import EVACTUI, ROOM, finish, room, same_escapes

OFFICE = """format = 2
name = "Büro"
[[spaces]]
name = "office"
floor = 1
shape = [0, 0, 12, 8]
obstacles = [[4, 3, 1.6, 0.8]]
[[spaces]]
name = "landing"
floor = 1
shape = [[12, 0], [15, 0], [15, 8], [12, 8]]
[[spaces]]
name = "lobby"
shape = '''POLYGON ((9 0, 15 0,
    15 8, 9 8, 9 0))'''
[[doors]]
name = "door 1.04"
floor = 1
at = [12, 4]
width_m = 0.9
[[stairs]]
name = "stair"
top = { floor = 1, at = [13.5, 0] }
bottom = { floor = 0, at = [13.5, 0] }
width_m = 1.2
length_m = 9
[[exits]]
name = "street"
at = [12, 8]
width_m = 1.1
[[crowd]]
name = "staff"
area = "office"
count = 30
"""


def office(settings=None):
    return parse_scenario(OFFICE, settings)


def test_a_building_has_its_own_defaults_and_reads_back_equal():
    scenario = office()
    assert (scenario.model.rules, scenario.crowd[0].propensity) == ("building", "cooperative")
    assert parse_scenario(to_toml(scenario)) == scenario
    assert "noise" not in to_toml(scenario) and "[units]" not in to_toml(scenario)


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + OFFICE.replace("\n", "\r\n").encode(),
        OFFICE.encode("utf-16"),
        OFFICE.replace("\n", "\n\t").encode(),
        OFFICE.replace("POLYGON ((", "polygon((").replace("9 0, 15 0", "9 0,\xa015 0").encode(),
        OFFICE.replace("POLYGON ((", "MULTIPOLYGON (((").replace("9 0))", "9 0)))").encode(),
        OFFICE.replace("[12, 8]]", "[12, 8], [12, 0]]").replace("format = 2\n", "").encode(),
    ],
)
def test_a_file_as_people_save_or_type_it_gives_the_same_run(saved, tmp_path):
    (tmp_path / "a.toml").write_bytes(saved)
    assert same_escapes(Simulation(load_scenario(tmp_path / "a.toml")).finish(), Simulation(office()).finish())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"doors.0.at": [10.5, 4]}, r"doors.0.at: on floor 1, \(10.5, 4\) is on no wall.*at \(12, 4\), 1.50 m away"),
        ({"doors.0.at": [0, 4]}, r"doors.0.at: .*'office' at \(0, 4\) has no space within 1 m"),
        ({"doors.0.width_m": 9}, r"doors.0.at: .*9 m at \(12, 4\) runs past the end"),
        ({"doors.0.floor": 7}, "doors.0.floor: there is no space on floor 7"),
        ({"doors.1": {"floor": 1, "at": [12, 4.5], "width_m": 1}}, r"doors.1.at: .*\(12, 4.5\) overlaps 'door 1.04'"),
        ({"doors": []}, r"spaces.0: 'office' at \(.*\) on floor 1 has no way out"),
        ({"exits.0.floor": 1, "exits.0.at": [12, 6]}, r"exits.0.at: .*\(12, 6\) is on the wall between"),
        ({"exits.0.width": 1}, "exits.0.width: counts cells"),
        ({"exits.0": {"shape": [20, 0, 1, 1]}}, r"exits.0.shape: the area at \(20.5, 0.5\) lies on no floor"),
        ({"exits.0": {"at": [12, 8]}}, "exits.0: give at .* and width_m"),
        ({"exits": []}, "has no exit"),
        ({"exits.0.name": "stair"}, "stairs.0.name: 'stair' is used twice"),
        ({"spaces.1.shape": [11, 0, 4, 8]}, r"spaces.1.shape: 'landing' overlaps 'office' by 8 m² at \(11.5, 4\)"),
        (
            {"spaces.0.shape": [[0, 0], [12, 8], [12, 0], [0, 8]]},
            r"spaces.0.shape: the shape crosses itself at \(6, 4\)",
        ),
        ({"spaces.0.shape": [0, 0, -12, 8]}, r"spaces.0.shape: .*\[x, y, width, height\]"),
        ({"spaces.0.shape": [0, 0, 12]}, "spaces.0.shape: a rectangle is"),
        ({"spaces.0.shape": "POLYGON ((0 0, 1 1"}, "spaces.0.shape: .* is not WKT"),
        ({"spaces.0.shape": "LINESTRING (0 0, 1 1)"}, "polygons and nothing else"),
        ({"spaces.0.shape": "POLYGON ((0 0, nan 0, 1 1, 0 0))"}, "must be numbers"),
        ({"spaces.0.shape": "GEOMETRYCOLLECTION (" * 50_000}, "limit of 100 collections"),
        ({"spaces.0.obstacles": [4, 3, 1, 1]}, "spaces.0.obstacles: is a list of shapes"),
        ({"spaces.0.obstacles": [[40, 3, 1, 1]]}, r"obstacles.0: the obstacle at \(40.5, 3.5\) lies outside"),
        ({"spaces.0.obstacles": [[11, 3, 1, 2]]}, r"doors.0.at: there is no room to stand before .* at \(12, 4\)"),
        ({"stairs.0.top.floor": 0}, "stairs.0: .*the top must be on a higher floor"),
        ({"stairs.0.top.at": [12, 6.5]}, "stairs.0.top.at: .*move it 0.1 m into"),
        ({"crowd.0.count": 400}, r"crowd.0.count: 400 people do not fit on the 94.72 m² at \(.*\) on floor 1"),
        ({"crowd.0.per_m2": 5}, "crowd.0.per_m2: 474 people do not fit"),
        ({"crowd.0.density": 0.5}, "crowd.0.density: .*give per_m2"),
        ({"crowd.0.area": "ofice"}, "crowd.0.area: .*did you mean 'office'"),
        ({"crowd.0.area": [0, 0, 4, 4]}, "write area_m"),
        ({"crowd.0.area_m": [0, 0, 4, 4]}, r"crowd.0.area_m: the shape at \(2, 2\) holds no floor"),
        ({"crowd.0.speed_m_s": 4.8}, "speed_m_s: must be between 0.1 and 2 m/s"),
        ({"crowd.0.speed_m_s": "adult"}, "must be 'adults'"),
        ({"crowd.0.speed": 1}, "did you mean 'speed_m_s'"),
        ({"crowd.0.arrival_s": [1, 2]}, "the 2 times of arrival_s give the count"),
        ({"crowd.0.knows.stret": 0.5}, "crowd.0.knows: there is no exit 'stret'"),
        ({"stairs.0.open": False}, r"could start at \(.*\) on floor 1 .*closed, and no event opens one"),
        ({"events.0": {"at_s": 1, "close": "stairs"}}, "no exit, door or stair 'stairs'; did you mean 'stair'"),
        ({"events.0": {"at_s": 1, "alarm": {"x": 1, "y": 1}}}, "give at = "),
        ({"events.0": {"at_s": 1, "alarm": {"at": [0, 4]}}}, r"alarm: \(0, 4\) is off the plan, 9 m"),
        ({"units.step_s": 0.1}, "units.step_s: is fixed under the building rules"),
        ({"model.noise": 2}, "model.noise: belongs to the paper's rules"),
        ({"model.rules": "paper"}, "the paper's rules need a .room."),
        ({"model.boundary_m": 0.45}, "doors.0.width_m: .*boundary layers"),
        ({"room": {"width": 3, "height": 3}}, "not both"),
    ],
)
def test_a_fault_is_named_with_its_key_and_place(settings, message):
    with pytest.raises(ScenarioError, match=message):
        office(settings)


@pytest.mark.parametrize(
    "settings", [{"model.flow_per_m_s": 2}, {"crowd.0.speed_m_s": 1}, {"crowd.0.arrival_s": 1}, {"exits.0.width_m": 1}]
)
def test_a_key_of_buildings_is_refused_where_it_would_do_nothing(settings):
    with pytest.raises(ScenarioError, match=f"{next(iter(settings))}: needs"):
        room(5, settings)


JUNK = st.recursive(
    st.booleans() | st.integers(-5, 20) | st.floats() | st.floats(-1, 16) | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["at", "floor", "name"]), inner),
    max_leaves=6,
)
KEYS = """spaces spaces.0 spaces.0.shape spaces.0.obstacles spaces.1.shape.0 spaces.0.obstacles.0.2 doors doors.0.at.1
stairs.0.top stairs.0.width_m exits.0.shape exits.0.at crowd.0.area_m crowd.0.arrival_s crowd.0.knows model"""


@pytest.mark.parametrize("key", KEYS.split())
@given(value=JUNK)
def test_any_value_gives_a_building_or_a_message(key, value):
    try:
        assert Simulation(office({key: value})).advance(2).step <= 2
    except ScenarioError as error:
        assert error.problems


def spaces(count, floors=1):
    return "".join(
        f"[[spaces]]\nfloor = {n % floors}\nshape = [{n % 100 * 3}, {n // 100 * 3}, 3, 3]\n" for n in range(count)
    )


def circle(corners):
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    return np.column_stack([90 * np.cos(angles), 90 * np.sin(angles)]).round(3).tolist()


REST = "[[exits]]\nat = [0, 1]\nwidth_m = 1\n[[crowd]]\ncount = 1\n"
PAST_A_LIMIT = {
    "floors": (lambda: spaces(201, 201) + REST, "limit of 200"),
    "spaces": (lambda: spaces(10_001) + REST, "limit of 10,000"),
    "doors": (lambda: spaces(2) + REST + "[[doors]]\nat = [3, 1]\nwidth_m = 1\n" * 10_001, "limit of 10,000"),
    "corners": (lambda: f"[[spaces]]\nshape = {circle(200_001)}\n{REST}", "limit of 200,000"),
    "corners as WKT": (
        lambda: "[[spaces]]\nshape = 'POLYGON ((" + ", ".join(f"{x} {y}" for x, y in circle(200_002)) + f"))'\n{REST}",
        "limit of 200,000",
    ),
    "cells": (lambda: f"[[spaces]]\nshape = [0, 0, 1001, 1000]\n{REST}", "limit of 4,000,000"),
    "extent": (lambda: f"[[spaces]]\nshape = [0, 0, 6000, 2]\n{REST}", "limit is 5,000 m"),
    "exits": (lambda: spaces(1) + REST + "[[exits]]\nshape = [0, 0, 1, 1]\n" * 1024, "limit of 1,024"),
    "groups": (lambda: spaces(1) + REST + "[[crowd]]\ncount = 0\n" * 1024, "limit of 1,024"),
}


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
def test_a_limit_is_refused_under_a_memory_cap(limit, tmp_path):
    text, message = PAST_A_LIMIT[limit]
    (tmp_path / "a.toml").write_text(text())
    done = subprocess.run(
        [*EVACTUI, "check", tmp_path / "a.toml"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31)),
    )
    assert done.returncode == 2
    assert message in done.stderr


def test_settings_reach_the_new_keys_by_name():
    scenario = office({"doors.door 1.04.width_m": 1.4, "crowd.staff.per_m2": 0.5, "crowd.staff.speed_m_s.sd": 0.1})
    group = scenario.crowd[0]
    assert (scenario.doors[0].width_m, group.count, group.speed_m_s.mean, group.speed_m_s.sd) == (1.4, None, 1.34, 0.1)
    assert Simulation(scenario).people == round(0.5 * (96 - 1.28))


def test_vary_draws_widths_and_flows_and_the_runs_follow_them():
    vary = {
        "doors.door 1.04.width_m": {"distribution": "uniform", "low": 0.6, "high": 1},
        "model.flow_per_m_s": {"distribution": "uniform", "low": 1, "high": 1.6},
    }
    results = finish(office({"vary": vary, "crowd.staff.count": 120}), 15)
    queues = [120 / (one.draws["model.flow_per_m_s"] * (one.draws["doors.door 1.04.width_m"] - 0.3)) for one in results]
    assert np.corrcoef(queues, [result.total_time_s for result in results])[0, 1] > 0.95


def test_a_file_with_only_keys_of_format_1_is_written_as_format_1():
    scenario = parse_scenario("format = 2\n" + ROOM.format(5) + "[model]\nrules = 'paper'")
    written = tomllib.loads(to_toml(scenario))
    assert (written["format"], list(written["model"])) == (1, ["noise", "impatience", "occupied_penalty"])
    assert list(written["exits"][0]) == ["name", "wall", "width", "open"]
    assert fingerprint(scenario) == fingerprint(room(5))
    assert with_overrides(scenario, {"model.rules": "building"}).format == 2


@pytest.mark.parametrize("profile", PROFILES)
def test_a_profile_is_its_mixture_of_ranges(profile):
    weights, lows, highs = np.array(PROFILES[profile]).T
    assert mean_speed(profile) == pytest.approx(np.average((lows + highs) / 2, weights=weights), abs=1e-3)
    assert speed_quantile(profile)(np.array([0, 1])) == pytest.approx([lows.min(), highs.max()])


def test_open_tails_of_speed_are_cut_but_slow_people_stay_slow():
    def ends(mean):
        law = office({"crowd.0.speed_m_s.mean": mean}).crowd[0].speed_m_s
        return speed_quantile(law)(np.array([1e-12, 1 - 1e-12]))

    assert ends(1.34) == pytest.approx([0.5, 2])
    assert ends(0.6)[0] == pytest.approx(0.3)
