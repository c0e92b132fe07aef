"""Files as release 0.2.0 wrote them. They must keep opening, so tests/data is never regenerated."""

import json
import shutil
from pathlib import Path

import pytest

from evacsim import Simulation, load_scenario, open_results, run_batch
from evacsim.scenario.writing import fingerprint
from tests.helpers import holds

DATA = Path(__file__).parent / "data"
BUILDING, SWEEP, RARE = DATA / "results-of-a-building", DATA / "results-of-a-sweep", DATA / "results-of-rare"
RESAMPLED = {"alpha_ci", "spread_ratio_ci", "ks_p", "mann_whitney_p"}  # numpy may change the streams that these draw on


def stored_summary(folder):
    def steady(table):
        return {key: value for key, value in table.items() if key not in RESAMPLED}

    return json.loads((folder / "summary.json").read_text(), object_hook=steady)


def test_a_scenario_of_format_2_keeps_its_meaning_and_its_runs():
    scenario, results = load_scenario(DATA / "scenario-format-2.toml"), open_results(BUILDING)
    assert fingerprint(scenario) == results.manifest["fingerprint"]
    for run in range(results.runs.count):
        assert Simulation(scenario, run=run).finish().escape_times_s.tolist() == results.escape_times_s(run).tolist()


@pytest.mark.parametrize("folder", [BUILDING, SWEEP], ids=lambda folder: folder.name)
def test_results_open_whole(folder, cli):
    assert holds(open_results(folder).summary(), stored_summary(folder))
    assert cli("report", folder).status in (0, 3)


def test_a_buildings_results_are_extended(tmp_path):
    folder, seen = shutil.copytree(BUILDING, tmp_path / "runs"), []
    extended = run_batch(folder / "scenario.toml", runs=14, out=folder, progress=seen.append)
    assert seen[-1].resumed == 12
    assert extended.summary() == run_batch(DATA / "scenario-format-2.toml", runs=14).summary()


def test_the_examples_of_a_rare_event_still_show_it():
    limit_s, examples = json.loads((RARE / "rare.json").read_text())["limit_s"], list(RARE.glob("example-*.toml"))
    assert len(examples) == 3
    for scenario in map(load_scenario, examples):
        assert Simulation(scenario, run=scenario.run.watch).finish().total_time_s > limit_s
