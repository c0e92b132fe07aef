"""Files as release 0.2.0 wrote them. They must keep opening, so tests/data is never regenerated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from evacsim import InputError, Simulation, load_scenario, open_results, run_batch
from evacsim.scenario.writing import fingerprint
from evactui.report.sections.plans import queue_plans
from evactui.watch.source import Source
from tests.helpers import holds

DATA = Path(__file__).parent / "data"
BUILDING, SWEEP, RARE = DATA / "results-of-a-building", DATA / "results-of-a-sweep", DATA / "results-of-rare"
WITH_A_GAP, RARE_IN_A_BUILDING = DATA / "results-with-a-gap", DATA / "results-of-rare-in-a-building"
RESAMPLED = {"alpha_ci", "spread_ratio_ci", "ks_p", "mann_whitney_p"}  # numpy may change the streams that these draw on


def stored_summary(folder):
    def steady(table):
        return {key: value for key, value in table.items() if key not in RESAMPLED}

    return json.loads((folder / "summary.json").read_text(), object_hook=steady)


def test_a_scenario_of_format_2_keeps_its_meaning():
    assert fingerprint(load_scenario(DATA / "scenario-format-2.toml")) == open_results(BUILDING).manifest["fingerprint"]


@pytest.mark.parametrize("folder", [BUILDING, WITH_A_GAP, SWEEP], ids=lambda folder: folder.name)
def test_results_open_whole(folder, cli):
    assert holds(open_results(folder).summary(), stored_summary(folder))
    assert cli("report", folder).status in (0, 3)


def test_the_map_of_queues_and_the_name_of_a_gap_are_as_they_were(cli):
    stored = json.loads((DATA / "map-of-queues-with-a-gap.json").read_text())
    heat = queue_plans(open_results(WITH_A_GAP).analysis())[0].heat
    assert (list(heat.corner), list(map(str, heat.seconds))) == (stored["corner"], list(stored["seconds"]))
    for floor, seconds in heat.seconds.items():
        assert seconds == pytest.approx(np.array(stored["seconds"][str(floor)]), abs=1e-4)
    out = " ".join(cli("report", WITH_A_GAP).out.split())
    assert "The bottleneck is the gap at (6.8, 3) m on floor 1:" in out
    assert "An earlier version made these runs." in out


def test_runs_of_the_earlier_building_rules_are_neither_extended_nor_shown_as_if_repeated(cli, tmp_path):
    folder = shutil.copytree(WITH_A_GAP, tmp_path / "runs")
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    with pytest.raises(InputError, match=r"written by evactui 0\.2\.0, whose engine gives other runs"):
        run_batch(folder / "scenario.toml", runs=6, out=folder)
    assert before == {path: path.read_bytes() for path in folder.rglob("*.*")}
    assert "cannot repeat" in cli("export", folder, "--trajectory", "a.txt").err
    assert cli("export", folder, "--exits", "a.csv").status == 0
    assert cli("report", folder, "--html", "a.html").status == 0
    assert "These runs cannot be played" in Path("a.html").read_text()
    assert Source.of_results(folder, 0).caveat.startswith("Not the stored run")


def test_an_example_of_the_earlier_building_rules_is_not_shown_as_the_rare_run(cli):
    assert Source.of_file(str(RARE_IN_A_BUILDING / "example-0.toml")).caveat.startswith("Not the rare run")
    assert "cannot repeat its run" in cli("export", RARE_IN_A_BUILDING, "--trajectory", "a.txt").err
    assert not Source.of_file(str(RARE / "example-0.toml")).caveat
    cli("rare", WITH_A_GAP / "scenario.toml", "--limit", 80, "--budget", 100, "--jobs", 1, "--out", "anew")
    assert not Source.of_file("anew/example-0.toml").caveat


def test_the_examples_of_a_rare_event_still_show_it():
    limit_s, examples = json.loads((RARE / "rare.json").read_text())["limit_s"], list(RARE.glob("example-*.toml"))
    assert len(examples) == 3
    for scenario in map(load_scenario, examples):
        assert Simulation(scenario, run=scenario.run.watch).finish().total_time_s > limit_s
