"""The commands on buildings."""

import json
import re
from pathlib import Path

import pytest

from evacsim import bundled_scenarios, load_scenario
from evacsim.geometry.layout import build_layout

BUILDINGS = [name for name, path in bundled_scenarios().items() if "[[spaces]]" in path.read_text() and "/" not in name]


def test_check_draws_the_plan_and_gives_capacities_and_the_hand_calculation(cli):
    out = cli("check", "office").out
    assert "455 m² of floor; 88 people, 2 exits, 8 doors" in out
    assert re.search(r"fire exit +0 +exit +\(32, 10\) +0.9 +0.9 +0.780", out)
    assert "88 people ÷ 1.95 people/s = 45.1 s through main and fire exit" in out
    assert all(sign in out for sign in ("┌", "░", "mainE", "kitchen"))


def test_check_as_json_lists_sound_and_faulty_files(cli):
    Path("bad.toml").write_text(bundled_scenarios()["office"].read_text().replace("at = [0, 10]", "at = [3, 10]"))
    done = cli("check", "nightclub", "bad.toml", "panic", "--json")
    club, bad, panic = json.loads(done.out)["files"]
    assert done.status == 2
    assert (club["file"], club["area_m2"], club["people"], club["problems"]) == ("nightclub", 151, 250, [])
    assert club["exits"] == [
        {"name": "street", "floor": 0, "width_m": 1.2, "clear_width_m": 1.2, "capacity_per_s": 1.17}
    ]
    assert bad["problems"][0].startswith("exits.0.at: (3, 10) is on no wall") and bad["area_m2"] is None
    assert (panic["area_m2"], panic["exits"][0]["width_m"], panic["exits"][0]["capacity_per_s"]) == (225, 0.5, None)


def test_check_and_the_report_name_a_group_that_is_shut_in_and_the_event(cli):
    changes = ["--set", "crowd.meeting.exits=['main']", "--set", "events=[{at_s=5, close='main'}]"]
    checked, run = cli("check", "office", *changes), cli("batch", "office", *changes, "--runs", 3, "--no-save")
    assert (checked.status, run.status) == (0, 3)
    assert "once 'main' closes at 5 s, people of 'meeting' have no way left" in checked.err
    assert "Not everyone gets out." in run.out
    assert "20 of 'meeting'" in run.err and "since 'main' closed at 5 s" in run.err


@pytest.mark.parametrize("name", BUILDINGS)
def test_a_bundled_building_empties(cli, name):
    summary = json.loads(cli("batch", name, "--runs", 2, "--no-save", "--json").out)
    assert (summary["rules"], summary["runs"]["finished"]) == ("building", 2)


def test_the_starters_commented_examples_work(cli):
    cli("new", "a.toml")
    before, events = Path("a.toml").read_text().split("# [[events]]")
    text = before + "[[events]]" + re.sub("^# ", "", events, flags=re.MULTILINE)
    Path("a.toml").write_text(
        re.sub(
            r"^# (speed_m_s|propensity|exits|floor)",
            r"\1",
            text.replace('close = "side"', 'open = "side"'),
            flags=re.MULTILINE,
        )
    )
    assert cli("batch", "a.toml", "--runs", 2, "--no-save").status == 0


def test_a_real_plan_pasted_in_as_one_shape_empties(cli, real_data):
    exits = "".join(f"[[exits]]\nat = {at}\nwidth_m = 2\n" for at in ([31.04, 8.27], [58.73, 27.8], [8.48, 25]))
    shape = (real_data / "plans" / "BUW.wkt").read_text()
    Path("a.toml").write_text(f"[[spaces]]\nshape = '''{shape}'''\n{exits}[[crowd]]\ncount = 500")
    assert build_layout(load_scenario("a.toml")).plan.area_m2 == pytest.approx(1377.57, abs=0.01)
    assert json.loads(cli("batch", "a.toml", "--runs", 10, "--json").out)["runs"]["finished"] == 10


def test_a_sweep_with_a_limit_says_how_wide_the_door_must_be(cli):
    sweep = ["--sweep", "doors.inner door.width_m=0.8:1.2:0.2", "--set", "contagion.strength=0"]
    done = cli("batch", "nightclub", *sweep, "--runs", 20, "--limit", 330, "--html", "a.html", "--figures", "f")
    text = " ".join(done.out.split())
    assert "The smallest doors.inner door.width_m that meets the limit of 5 min 30 s in 95% of runs is 1." in text
    assert "do not yet show that with 95% confidence" in text
    assert "inner door" in Path("a.html").read_text() and Path("f/sweep-times.pdf").exists()


def test_compare_takes_variants_scenarios_and_results(cli):
    variants = ["--set", "exits.street.width_m=2", "--set", "doors.0.width_m=1.1;crowd.0.count=200"]
    text = " ".join(
        cli("compare", "nightclub", *variants, "--runs", 20, "--limit", 300, "--html", "a.html").out.split()
    )
    assert (
        "C helps most: door “inner door” 1.1 m wide instead of 0.75 m and 200 people in “guests” instead of 250."
        in text
    )
    assert "B differs from the baseline by no more than chance." in text
    assert "exits.street.width_m 1.2 2 1.2" in text
    cli("batch", "office", "--runs", 10, "--out", "o")
    first, second = json.loads(cli("compare", "o", "office", "--runs", 10, "--json").out)["cases"]
    assert (first["name"], first["difference"], first["summary"]) == ("o", None, second["summary"])
    assert second["difference"] == {"mean": 0, "mean_ci": [0, 0], "p95": 0, "p95_ci": None}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("compare office", "nothing to compare"),
        ("compare office nothing.toml", "no such file"),
        ("compare office --set exits.nope.width_m=2", "no entry 'nope'"),
        ("compare" + " office" * 9, "2 to 8 cases"),
        ("compare office theatre --limit 0", "limit must be"),
        ("batch office --limit -1", "limit must be"),
    ],
)
def test_bad_input_is_refused_before_any_run(cli, command, message):
    done = cli(*command.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err and " runs" not in done.err.replace(message, "")
