import csv
import errno
import json
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from evacsim import (
    InputError,
    Simulation,
    StorageError,
    export_exits,
    load_scenario,
    open_results,
    run_batch,
    run_sweep,
)
from evacsim.ensemble.batch import p95_precision
from evacsim.ensemble.sweep import open_sweep, parse_sweep
from evacsim.errors import InputWarning
from tests.helpers import EVACTUI, default_signals, holds, room

FORMAT_1 = Path(__file__).parents[1] / "data" / "results-format-1"


def outputs(folder):
    return [(folder / name).read_bytes() for name in ("runs.csv", "summary.json", "scenario.toml")]


def contents(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def computed(monkeypatch):
    """The numbers of the runs that get simulated."""
    numbers, finish = [], Simulation.finish
    monkeypatch.setattr(Simulation, "finish", lambda self, *rest: numbers.append(self.run) or finish(self, *rest))
    return numbers


def test_the_papers_first_case():
    """Against an independent prototype's 2,700 runs, in steps, within four standard errors of the difference."""
    results = run_batch(load_scenario("strongly-competitive"))
    summary = results.summary(xmin=10)
    assert 4 * summary["total_time"]["mean"] == pytest.approx(2272, abs=19)
    assert 4 * summary["total_time"]["sd"] == pytest.approx(172, abs=20)
    assert summary["tail"]["alpha"] == pytest.approx(3.74, abs=0.16)
    assert summary["tail"]["power_law"]
    assert summary["micro_macro"]["verdict"] == "holds"
    assert summary["micro_macro"]["predicted_p95"] == pytest.approx(summary["total_time"]["p95"], rel=0.02)
    assert not summary["warnings"]


def test_panic_breaks_the_relation_and_gets_no_stable_law():
    summary = run_batch(load_scenario("panic"), runs=200).summary()
    assert summary["micro_macro"]["verdict"] == "too_narrow"
    assert summary["micro_macro"]["stable"] is None
    assert summary["tipped_share"] == pytest.approx(0.36, abs=0.16)
    assert summary["populations"]["tipped"]["mean"] > 2 * summary["populations"]["calm"]["mean"]


def test_a_common_delay_is_an_offset_and_no_lapse():
    summary = run_batch(room(10, {"crowd.0.delay_s": 600}), runs=50).summary()
    assert summary["lapses"]["max"] < 300
    assert summary["micro_macro"]["predicted_mean"] == pytest.approx(summary["total_time"]["mean"])


def test_idle_exits_are_warned_of():
    assert "measure arrivals" in run_batch(load_scenario("rimea-5-delays"), runs=10).summary()["warnings"][0]


def test_unfinished_runs_count_as_slowest_and_leave_the_mean_unknown():
    results = run_batch(room(10, {"run.max_steps": 400}), runs=200)
    summary = results.summary(limit=99.9)
    assert 10 < summary["runs"]["unfinished"] == np.isinf(results.total_times_s).sum() < 100
    assert (summary["total_time"]["mean"], summary["total_time"]["p99"]) == (None, None)
    assert summary["total_time"]["median"] == np.median(results.total_times_s)
    assert summary["limit"]["simulated"] >= summary["runs"]["unfinished"] / 200
    assert summary["micro_macro"]["verdict"] == "undecided"


@pytest.mark.parametrize(
    "settings", [{"crowd.0.count": 1}, {"crowd.0.count": 2}, {"run.max_steps": 1}, {"run.runs": 1}]
)
def test_a_degenerate_batch_has_nulls_and_no_nan(settings):
    assert json.dumps(run_batch(room(5, {"run.runs": 12} | settings)).summary(limit=5), allow_nan=False)


def test_each_exit_has_its_own_statistics(tmp_path):
    results = run_batch(load_scenario("rimea-10-assigned-exits"), runs=20, out=tmp_path)
    exits = results.summary()["exits"]
    assert [(door["name"], door["mean_escapes"], door["lapses"]["count"]) for door in exits] == [
        ("M", 15, 280),
        ("S", 8, 140),
    ]
    assert results.summary(trim=2)["lapses"]["count"] == 20 * 18


def test_one_job_and_two_give_the_runs_that_a_simulation_gives(tmp_path):
    scenario = load_scenario("club")
    one, _ = (run_batch(scenario, runs=30, jobs=jobs, out=tmp_path / str(jobs)) for jobs in (1, 2))
    assert outputs(tmp_path / "1") == outputs(tmp_path / "2")
    assert np.array_equal(one.escape_times_s(17), Simulation(scenario, run=17).finish().escape_times_s)
    header = (tmp_path / "1" / "runs.csv").read_text().splitlines()[0]
    assert header == "run,people,escaped,finished,total_time_s,tipped_at_s,contagion.strength"


def test_a_batch_resumes_extends_and_keeps_runs_beyond_those_asked_for(tmp_path, computed):
    for runs in (20, 20, 50):
        run_batch(room(8), runs=runs, out=tmp_path)
    with pytest.warns(InputWarning, match="holds more runs"):
        summary = run_batch(room(8), runs=30, out=tmp_path).summary()
    assert sorted(computed) == list(range(50))
    assert summary == run_batch(room(8), runs=30).summary()
    assert open_results(tmp_path).summary() == run_batch(room(8), runs=50).summary()


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-40], lambda data: b"", lambda data: data[:700] + b"\xff\xfe" + data[702:]]
)
def test_a_damaged_chunk_is_named_and_recomputed(tmp_path, damage):
    run_batch(room(8), runs=40, out=tmp_path)
    before, chunk = outputs(tmp_path), max(tmp_path.glob("chunks/*.npz"), key=lambda path: path.stat().st_size)
    chunk.write_bytes(damage(chunk.read_bytes()))
    results = open_results(tmp_path)
    assert results.damaged == [chunk]
    assert results.summary()["runs"]["missing"] > 0
    with pytest.raises(StorageError, match="damaged"):
        export_exits(results, tmp_path / "exits.csv")
    with pytest.warns(InputWarning, match=chunk.name):
        run_batch(room(8), runs=40, out=tmp_path)
    assert outputs(tmp_path) == before


def test_a_folder_with_anything_else_is_refused_and_untouched(tmp_path):
    run_batch(room(8), runs=3, out=tmp_path / "a")
    (tmp_path / "b").mkdir()
    (tmp_path / "b" / "scenario.toml").write_text("mine")
    before = contents(tmp_path)
    for folder, message in (("a", "another scenario or seed"), ("b", "other files"), ("b/scenario.toml", "is a file")):
        with pytest.raises(InputError, match=message):
            run_batch(room(8), seed=1, out=tmp_path / folder)
    assert contents(tmp_path) == before


def test_a_folder_that_another_batch_is_writing_is_refused(tmp_path):
    refusals = []

    def intrude(_):
        with pytest.raises(InputError, match="another batch is writing") as caught:
            run_batch(room(8), runs=9, out=tmp_path)
        refusals.append(caught)

    assert run_batch(room(8), runs=3, out=tmp_path, progress=intrude).runs.count == 3
    assert refusals


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_full_or_read_only_disk_keeps_the_finished_runs(tmp_path, monkeypatch, code):
    run_batch(room(8), runs=10, out=tmp_path)

    def fail(file, **_):
        file.write(b"half")
        raise OSError(code, "No room")

    monkeypatch.setattr(np, "savez", fail)
    with pytest.raises(StorageError, match=r"No room.*kept"):
        run_batch(room(8), runs=50, out=tmp_path)
    assert open_results(tmp_path).runs.count == 10
    assert not list(tmp_path.rglob("*.partial"))


@pytest.mark.slow
def test_a_batch_killed_again_and_again_ends_like_an_undisturbed_one(tmp_path):
    def command(folder):
        return [*EVACTUI, "batch", "cooperative", "--runs", "2500", "--jobs", "1", "--out", tmp_path / folder]

    rng, chunks = random.Random(0), tmp_path / "hit" / "chunks"
    for blow in [signal.SIGKILL, signal.SIGHUP, signal.SIGINT] * 3 + [signal.SIGKILL]:
        stored = len(list(chunks.glob("*.npz")))
        with subprocess.Popen(
            command("hit"), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, preexec_fn=default_signals
        ) as process:
            while process.poll() is None and len(list(chunks.glob("*.npz"))) == stored:
                time.sleep(0.005)
            time.sleep(rng.uniform(0, 0.15))
            process.send_signal(blow)
            assert b"Traceback" not in process.stderr.read()
            assert process.wait() == (130 if blow == signal.SIGINT else -blow)
    for folder in ("hit", "calm"):
        subprocess.run(command(folder), check=True, capture_output=True)
    assert outputs(tmp_path / "hit") == outputs(tmp_path / "calm")


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_results(tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    scenario, killed = load_scenario("cooperative"), []
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:

        def kill_one(progress):
            if 50 < progress.done < progress.total and not killed:
                killed.append(cluster.workers[0].process.process._process.kill())

        run_batch(scenario, runs=1200, out=tmp_path / "far", scheduler=cluster.scheduler_address, progress=kill_one)
    run_batch(scenario, runs=1200, out=tmp_path / "near")
    assert killed
    assert outputs(tmp_path / "far") == outputs(tmp_path / "near")


def test_precision_stops_where_it_is_reached_whatever_the_jobs(tmp_path):
    one = run_batch(room(8), runs=10**7, precision=0.02, jobs=1, out=tmp_path)
    assert p95_precision(one.runs) <= 0.02 and 200 < one.runs.count < 10_000
    assert (
        one.summary()
        == run_batch(room(8), runs=10**7, precision=0.02, jobs=2).summary()
        == open_results(tmp_path).summary()
    )
    with pytest.warns(InputWarning, match="raise --runs"):
        run_batch(room(8), runs=100, precision=0.001)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a=1,2.5", [1, 2.5]),
        ("a=0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("a=5:1:-2", [5, 3, 1]),
        ("a=north, east", ["north", "east"]),
        ("a=[1,2],[3,4]", [[1, 2], [3, 4]]),
    ],
)
def test_sweep_values(text, values):
    assert parse_sweep(text) == ("a", values)


@pytest.mark.parametrize("text", ["a", "a=1:2", "a=1:2:0", "a=2:1:1", "a=0:1e9:1", "a=0,1:2:1"])
def test_a_faulty_sweep_is_refused(text):
    with pytest.raises(InputError):
        parse_sweep(text)


def test_a_sweep_is_a_batch_a_point_and_resumes(tmp_path, computed):
    run_sweep(room(8), {"exits.0.width": [1], "model.noise": [1, 2]}, runs=10, out=tmp_path)
    sweep = run_sweep(room(8), {"exits.0.width": [1, 2], "model.noise": [1, 2]}, runs=10, out=tmp_path)
    assert len(computed) == 40
    last = sweep.summary()["points"][-1]
    assert last["summary"] == run_batch(room(8, last["set"]), runs=10).summary()
    rows = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    assert (rows[-1]["model.noise"], float(rows[-1]["mean_s"])) == ("2", last["summary"]["total_time"]["mean"])
    with pytest.raises(InputError, match=r"exits\.0\.width=99"):
        run_sweep(room(8), {"exits.0.width": [1, 99]}, out=tmp_path / "never")
    assert not (tmp_path / "never").exists()


def test_a_sweep_keeps_its_earlier_points_and_takes_a_key_only_once(tmp_path):
    for width in (1, 2):
        run_sweep(room(8), {"exits.0.width": [width]}, runs=3, out=tmp_path)
    assert [settings for settings, _ in open_sweep(tmp_path)[0].points] == [{"exits.0.width": 1}, {"exits.0.width": 2}]
    with pytest.raises(InputError, match="same thing"):
        run_sweep(room(8), {"exits.0.width": [1], "exits.exit1.width": [2]})


def test_results_of_format_1_open_whole():
    results, stored = open_results(FORMAT_1), json.loads((FORMAT_1 / "summary.json").read_text())
    for part in (stored["tail"], stored["micro_macro"]):  # numpy may change the streams that resampling draws on
        for key in ("alpha_ci", "spread_ratio_ci", "ks_p", "mann_whitney_p"):
            part.pop(key, None)
    assert not results.damaged
    assert holds(results.summary(), stored)


def test_results_of_another_stream_open_but_are_not_extended(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "manifest.json").write_text(json.dumps(manifest | {"stream": 0}))
    with pytest.raises(InputError, match="gives other runs"):
        run_batch(open_results(folder).scenario, out=folder)
    (folder / "manifest.json").write_text(json.dumps(manifest | {"format": 2}))
    with pytest.raises(InputError, match="upgrade"):
        open_results(folder)
