import shutil
from pathlib import Path

import numpy as np
import pytest

import evacsim
from evacsim import InputError, Simulation, open_results, run_batch, run_sweep
from tests.buildings import build, hall


def calm(simulation):
    simulation.set_propensities(simulation.snapshot().person, 0.95)


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_function_that_only_looks_sees_every_step_and_changes_no_run(small):
    for scenario in (small, build(hall())):
        seen = []
        results = run_batch(scenario, runs=3, each_step=lambda one, seen=seen: seen.append((one.run, one.step)))
        plain = run_batch(scenario, runs=3)
        assert results.escapes_frame().equals(plain.escapes_frame())
        lengths = plain.runs.total_steps().astype(int)
        assert sorted(seen) == [(run, step) for run in range(3) for step in range(lengths[run])]


def test_the_runs_are_those_of_a_loop_with_any_number_of_jobs(small):
    simulation = Simulation(small, run=5)
    while simulation.status == "running":
        calm(simulation)
        simulation.advance()
    for jobs in (None, 2):
        results = run_batch(small, jobs=jobs, each_step=calm)
        assert np.array_equal(results.escape_times_s(5), simulation.result().escape_times_s)
    assert results.total_times_s.mean() < run_batch(small).total_times_s.mean()


def test_unstored_escapes_are_kept_and_not_made_again(small):
    calls = []
    results = run_batch(small, each_step=lambda simulation: calls.append(calm(simulation)))
    made = len(calls)
    assert list(results.escapes_frame().groupby("run")["time_s"].max()) == list(results.total_times_s)
    assert len(calls) == made


def test_stored_runs_say_what_changed_them(small):
    fresh = run_batch(small, out="out", each_step=calm)
    stored = open_results("out")
    assert stored.summary() == fresh.summary()
    assert "function calm" in stored.summary(limit=5)["warnings"][-1]
    assert "function calm" in Path("out/summary.json").read_text()
    assert "with calm" in repr(stored)
    assert not stored.can_be_replayed
    with pytest.raises(InputError, match="cannot repeat"):
        evacsim.export_trajectory(stored, "run.txt")


@pytest.mark.parametrize(("first", "second"), [(calm, None), (None, calm), (calm, calm)])
@pytest.mark.parametrize("grid", [None, {"exits.0.width": [1, 2]}])
def test_a_folder_is_never_shared(small, first, second, grid):
    def run(**options):
        return run_sweep(small, grid, out="out", **options) if grid else run_batch(small, out="out", **options)

    summary = run(runs=2, each_step=first).summary()
    before = files("out")
    with pytest.raises(InputError, match="left untouched"):
        run(runs=4, each_step=second)
    assert files("out") == before
    assert open_results("out").summary() == summary


def test_a_stray_chunk_does_not_pass_for_a_plain_one(small):
    run_batch(small, runs=1, out="changed", each_step=calm)
    run_batch(small, runs=1, out="plain")
    shutil.copytree("changed/chunks", "plain/chunks", dirs_exist_ok=True)
    with pytest.raises(evacsim.StorageError, match="damaged"):
        open_results("plain")


@pytest.mark.parametrize(
    "command", ["watch out", "report out", "export out --trajectory a.txt", "compare out --set exits.0.width=2"]
)
def test_the_commands_refuse_such_runs(cli, small, command):
    run_batch(small, runs=2, out="out", each_step=calm)
    outcome = cli(*command.split())
    assert outcome.status == 2
    assert "evacsim.open_results" in outcome.err


def test_a_failing_function_keeps_its_own_error_and_frees_the_folder(small):
    with pytest.raises(ZeroDivisionError) as caught:
        run_batch(small, runs=1, out="out", each_step=lambda simulation: 1 / (simulation.step - 3))
    assert caught.value.__notes__ == ["each_step failed in run 0, at step 3"]
    assert run_batch(small, out="out", each_step=calm).runs.count == 8


@pytest.mark.parametrize(("function", "cause"), [("calm", "must be a function"), (Simulation.advance, "not advance")])
def test_a_wrong_function_is_named(small, function, cause):
    with pytest.raises(InputError, match=cause):
        run_batch(small, each_step=function)
