import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evacsim
from evacsim import InputError, Simulation, StorageError, analyze, compare, open_results, run_batch, run_sweep
from evacsim.errors import InputWarning

TIMES = np.cumsum(np.random.default_rng(1).exponential(0.8, 60)).round(2)


def test_a_name_or_a_path_stands_for_a_scenario(small):
    expected = run_batch(small).summary()
    assert run_batch("small.toml").summary() == run_batch(Path("small.toml")).summary() == expected
    assert run_sweep("small.toml", {"exits.0.width": np.arange(1, 3)}).points[0][1].summary() == expected
    assert run_batch("panic", runs=1).total_times_s[0] == Simulation("panic").finish().total_time_s


def test_compare_takes_cases_in_every_form(small):
    results = run_batch(small, out="out")
    mixed = compare([results, "out", "small.toml", small, ("named", small)], limit=10).summary()["cases"]
    assert [case["name"] for case in mixed] == ["Small", "out", "small.toml", "Small", "named"]
    assert all(case["summary"] == results.summary(limit=10) for case in mixed)
    stored, fresh = compare({"stored": results, "fresh": small}, runs=3, seed=5, jobs=1).results
    assert (stored.runs.count, fresh.runs.count, fresh.scenario.run.seed) == (8, 3, 5)


def test_the_exports_take_scenarios_and_results(small):
    results = run_batch(small, out="out")
    for export, ending, options in (
        (evacsim.export_exits, "csv", {"run": 3}),
        (evacsim.export_trajectory, "txt", {"run": 3}),
        (evacsim.export_geometry, "wkt", {"floor": 0}),
    ):
        written = set()
        for index, source in enumerate((small, "small.toml", results, "out", run_batch(small))):
            export(source, f"{index}.{ending}", **options)
            written.add(Path(f"{index}.{ending}").read_text())
        assert len(written) == 1
    assert evacsim.export_trajectory(results, "a.txt", run="slowest").total_time_s == results.total_times_s.max()
    assert evacsim.export_geometry("small.toml", "a.wkt").area >= 9


def test_unstored_results_give_the_escapes_of_stored_ones(small):
    scenario = evacsim.with_overrides(
        small, {"vary": {"model.noise": {"distribution": "normal", "mean": 1, "sd": 0.1}}}
    )
    stored, unstored = run_batch(scenario, seed=4, out="out"), run_batch(scenario, seed=4)
    for run in (0, 7, "slowest"):
        assert np.array_equal(unstored.escape_times_s(run), stored.escape_times_s(run))
    assert unstored.summary(trim=2) == stored.summary(trim=2)
    assert unstored.escapes_frame().equals(stored.escapes_frame())


def test_escapes_that_are_gone_from_the_folder_are_not_left_out_in_silence(small):
    results = run_batch(small, out="out")
    first = min(Path("out/chunks").iterdir())
    first.unlink()
    with pytest.raises(StorageError, match="no longer holds"):
        results.escapes_frame()
    first.write_text("damaged")
    with pytest.raises(StorageError, match="is damaged"):
        results.escape_times_s(0)


def test_open_results_opens_a_sweep(small):
    sweep = run_sweep(small, {"exits.0.width": [1, 2]}, out="out")
    assert open_results("out").summary() == sweep.summary()
    shutil.rmtree(sweep.points[1][1].folder)
    with pytest.warns(InputWarning, match="without runs"):
        assert len(open_results("out").points) == 1


def test_results_of_the_first_release_open():
    results = open_results(Path(__file__).parents[1] / "data" / "results-format-1")
    assert results.can_be_replayed
    assert list(results.escapes_frame().groupby("run")["time_s"].max()) == list(results.total_times_s)


def test_an_array_is_analysed_as_the_same_times_in_a_file():
    Path("drill.csv").write_text("time_s\n" + "\n".join(map(str, TIMES)))
    expected = analyze(evacsim.read_exits("drill.csv", column="time_s"), people=100, burst_s=0.5).summary
    spans = pd.to_timedelta((TIMES * 1000).round(), unit="ms")
    for times in (TIMES, list(TIMES), pd.Series(TIMES), spans, pd.Timestamp("2020-01-01") + spans, "drill.csv"):
        summary = analyze(times, people=100, burst_s=0.5).summary
        assert all(summary[key] == expected[key] for key in ("people", "lapses", "bursts", "prediction"))
    assert analyze(np.diff(TIMES), lapses=True).summary["lapses"] == expected["lapses"]


def test_several_arrays_are_several_drills(small):
    for times, sizes in (([TIMES, TIMES[:20]], [60, 20]), (TIMES.reshape(2, 30), [30, 30]), ({"May": TIMES}, [60])):
        assert [drill["people"] for drill in analyze(times).summary["drills"]] == sizes
    assert analyze(TIMES, against="small.toml").summary["against"]["name"] == "Small"


def test_times_out_of_order_may_be_lapses():
    with pytest.warns(InputWarning, match="lapses=True"):
        assert analyze(TIMES[::-1]).summary["lapses"] == analyze(TIMES).summary["lapses"]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: run_batch("panik"), "did you mean 'panic'"),
        (lambda: run_batch(3), "give a scenario"),
        (lambda: run_sweep("panic", {"contagion.strength": 3}), "a list of values"),
        (lambda: run_sweep("panic", "contagion.strength"), "values by key"),
        (lambda: compare("panic"), "as a list"),
        (lambda: compare(["panic", 3]), "not 3"),
        (lambda: evacsim.export_trajectory("panic", "a.txt", run="slowest"), "needs the results of a batch"),
        (lambda: evacsim.export_trajectory(run_batch("panic", runs=1), "a.txt", seed=1), "have their seed"),
        (lambda: open_results("nowhere"), "no such folder"),
        (lambda: analyze([]), "a row of exit times"),
        (lambda: analyze(None), "a row of exit times"),
        (lambda: analyze([1, 2, 3]), "at least 5"),
        (lambda: analyze([1, np.nan, 3]), "index 1 is nan"),
        (lambda: analyze(["1", "x"]), "numbers of seconds"),
        (lambda: analyze([1, -1], lapses=True), "cannot be negative"),
        (lambda: analyze(pd.DataFrame({"t": TIMES})), "column of times"),
    ],
)
def test_a_wrong_argument_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
