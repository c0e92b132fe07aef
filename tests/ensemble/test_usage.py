"""The summary's figures for exits, doors, spaces and groups, and comparisons between batches."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from evacsim import Simulation, compare, load_scenario, open_results, run_batch, run_sweep, with_overrides
from evacsim.ensemble.chunk import Chunk
from evacsim.ensemble.collection import Collection
from evacsim.ensemble.summary.analysis import analyse
from evacsim.stats.difference import difference, sign_of
from tests.buildings import build, hall, opening
from tests.helpers import finish, room

FORMAT_1 = Path(__file__).parents[1] / "data" / "results-format-1"


@pytest.mark.slow
def test_a_building_gives_the_same_folder_for_any_jobs_on_a_cluster_and_when_extended(tmp_path):
    distributed = pytest.importorskip("distributed")
    scenario = load_scenario(
        "office", {"vary.exits.main.width_m": {"distribution": "uniform", "low": 0.9, "high": 1.5}}
    )
    run_batch(scenario, runs=8, jobs=1, out=tmp_path / "one")
    run_batch(scenario, runs=3, jobs=2, out=tmp_path / "two")
    run_batch(scenario, runs=8, jobs=2, out=tmp_path / "two")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        run_batch(scenario, runs=8, scheduler=cluster.scheduler_address, out=tmp_path / "dask")
    for name in ("summary.json", "runs.csv"):
        assert len({(tmp_path / folder / name).read_bytes() for folder in ("one", "two", "dask")}) == 1
    assert open_results(tmp_path / "two").summary() == json.loads((tmp_path / "one/summary.json").read_text())
    assert json.loads((tmp_path / "one/manifest.json").read_text())["stream"] == 102


@pytest.mark.parametrize("name", ["theatre", "club"])
def test_the_order_and_grouping_of_runs_change_no_total(name):
    scenario = load_scenario(name, {"vary.crowd.0.count": {"distribution": "uniform", "low": 1, "high": 150}})
    results, analyses = finish(scenario, 9), []
    for parts in ([range(9)], [range(7, 9), range(1), range(4, 7), range(1, 4)]):
        runs = Collection(scenario)
        for part in parts:
            runs.add(Chunk.of([results[run] for run in part]))
        analyses.append(analyse(runs, 9))
    assert analyses[0].summary == analyses[1].summary
    assert np.array_equal(analyses[0].stood_s, analyses[1].stood_s)
    for point in analyses[0].summary["remaining"]:
        left = [result.people - np.count_nonzero(result.escape_times_s <= point["time_s"]) for result in results]
        assert [point["p05"], point["median"], point["p95"]] == pytest.approx(np.quantile(left, [0.05, 0.5, 0.95]))
    lasts = [result.escape_times_s[result.group == 1].max() for result in results]
    assert analyses[0].summary["groups"][1]["last_s"] == pytest.approx(
        {"mean": np.mean(lasts), "p95": np.quantile(lasts, 0.95)}
    )


@pytest.mark.parametrize("kind", ["exit", "door", "gap"])
def test_the_bottleneck_is_found_with_its_flow_and_its_queue(kind):
    summary = run_batch(build(opening(kind, 1, 150, (10, 10))), runs=30).summary()
    found = summary["bottleneck"]
    assert (found["kind"], found["mean_passages"]) == (kind, 150)
    assert found["flow_per_s"] == pytest.approx(0.91, rel=0.04)
    assert [found["queue_s"], summary["spaces"][0]["queue_s"]["mean"]] == pytest.approx([150 / 0.91] * 2, rel=0.06)
    assert kind == "exit" or summary["exits"][0]["flow_per_s"] is None


def test_a_door_that_only_feeds_a_tighter_one_is_not_the_bottleneck():
    data = opening("door", 2, 200, (10, 4)) | {"exits": [{"name": "tight", "at": [16.2, 2], "width_m": 0.8}]}
    data["crowd"][0]["count"] = 150
    summary = run_batch(build(data), runs=10).summary()
    assert summary["doors"][0]["queue_s"]["mean"] > 30
    assert summary["bottleneck"]["name"] == "tight"


def test_under_the_papers_rules_the_flow_in_a_queue_is_that_of_the_lapses():
    (door,) = run_batch(room(25, {"crowd.0.propensity": "cooperative"}), runs=20).summary()["exits"]
    assert door["flow_per_s"] == pytest.approx(1 / door["lapses"]["mean"], rel=0.03)


def test_what_people_are_left_in_has_no_clearing_time():
    scenario = load_scenario("office", {"events": [{"at_s": 0, "close": "meeting door"}]})
    summary = run_batch(scenario, runs=4).summary()
    by_name = {entry["name"]: entry for entry in summary["spaces"] + summary["groups"]}
    assert by_name["meeting room"]["clear_s"] == by_name["meeting"]["last_s"] == {"mean": None, "p95": None}
    assert by_name["kitchen"]["clear_s"]["mean"] > 0 and by_name["meeting"]["people"] == 20
    assert summary["remaining"][-1]["p05"] >= 20
    assert "20 of 'meeting', in 'meeting room'" in summary["warnings"][0]
    assert "'meeting door' closed at 0 s" in summary["warnings"][0] and "max_steps" not in summary["warnings"][0]


def test_results_of_format_1_give_what_they_hold_and_are_extended(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    old = open_results(folder)
    summary = old.summary()
    assert (summary["spaces"], summary["doors"], summary["bottleneck"], summary["exits"][0]["flow_per_s"]) == (
        None,
    ) * 4
    fresh = run_batch(old.scenario, runs=12).summary()
    assert (summary["groups"], summary["remaining"]) == (fresh["groups"], fresh["remaining"])
    chunks = {path: path.read_bytes() for path in (folder / "chunks").iterdir()}
    extended = run_batch(old.scenario, runs=20, out=folder)
    assert np.array_equal(extended.total_times_s, run_batch(old.scenario, runs=20).total_times_s)
    assert all(path.read_bytes() == content for path, content in chunks.items())
    assert open_results(folder).summary()["spaces"] is None


@pytest.mark.slow
def test_a_scenario_differs_from_itself_under_another_seed_one_time_in_twenty():
    """400 independent pairs; the bounds are three standard errors."""
    simulation = Simulation(build(hall(1, 12, (4, 4))))
    times = np.array([simulation.restart(run).finish().total_time_s for run in range(8000)]).reshape(400, 2, 10)
    found = [sign_of(difference(one, other, paired=False)["mean_ci"]) != 0 for one, other in times]
    assert 0.017 <= np.mean(found) <= 0.083


@pytest.mark.parametrize("paired", [False, True])
def test_the_interval_of_a_difference_in_the_95th_percentile_covers_the_truth(paired):
    rng, covered = np.random.default_rng(0), []
    for _ in range(100):
        common = rng.normal(size=150) * paired
        low, high = difference(5 + common + rng.normal(size=150), common + rng.normal(size=150), paired=paired)[
            "p95_ci"
        ]
        covered.append(low <= 5 <= high)
    assert np.mean(covered) >= 0.89


def test_a_comparison_is_with_the_first_and_makes_no_claim_on_unfinished_runs():
    base = build(hall(0.9, 60))
    changes = {"base": {}, "wide": {"exits.main.width_m": 1.5}, "cut": {"run.max_steps": 20}}
    cases = compare(
        [(name, run_batch(with_overrides(base, keys), runs=80)) for name, keys in changes.items()]
    ).summary()["cases"]
    assert cases[0]["difference"] is None
    assert cases[1]["difference"]["mean"] == pytest.approx(59 / 1.56 - 59 / 0.78, rel=0.05)
    assert cases[1]["difference"]["p95_ci"][1] < 0
    assert set(cases[2]["difference"].values()) == {None}


def test_a_sweep_names_the_smallest_value_that_meets_a_limit():
    grid = {"exits.main.width_m": [1.5, 0.9, 1.2, 1.8], "crowd.people.count": [60, 300]}
    few, many = run_sweep(build(hall()), grid, runs=80).summary(limit=65)["smallest"]
    assert (few["set"], few["value"], few["sure_value"], few["is_first"]) == (
        {"crowd.people.count": 60},
        1.2,
        1.2,
        False,
    )
    assert many["value"] is None
