"""Frames, figures and reprs."""

import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import evacsim
import evactui
from evacsim import Simulation, analyze, compare, run_batch, run_sweep, with_overrides

HOSTILE = "<script>alert(1)</script>"


def assert_same(frame, path):
    pd.testing.assert_frame_equal(frame, pd.read_csv(path), check_dtype=False, check_categorical=False)


def test_frames_hold_what_the_csv_files_hold(small):
    noise = {"distribution": "normal", "mean": 1, "sd": 0.1}
    scenario = with_overrides(small, {"vary": {"model.noise": noise}, "units.step_s": 0.3})
    sweep = run_sweep(scenario, {"run.max_steps": [20, 5000]}, out="out")
    assert_same(sweep.frame(), "out/sweep.csv")
    for _, results in sweep.points:
        assert_same(results.runs_frame(), results.folder / "runs.csv")
        for run in (None, "slowest"):
            evacsim.export_exits(results, "exits.csv", run)
            assert_same(results.escapes_frame(run).astype({"exit": str, "group": str}), "exits.csv")
    assert sweep.runs_frame().groupby("run.max_steps")["total_time_s"].count().to_dict() == {20: 0, 5000: 8}


def test_only_frames_need_pandas(small, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    sweep = run_sweep(small, {"exits.0.width": [1]}, out="out")
    results = sweep.points[0][1]
    for frame in (sweep.frame, sweep.runs_frame, results.runs_frame, results.escapes_frame):
        with pytest.raises(evacsim.EvacsimError, match="pip install pandas"):
            frame()


@pytest.mark.slow
def test_the_figures_are_those_of_the_report(cli, small):
    run_batch(small, out="out")
    style = dict(matplotlib.rcParams)
    figures = evactui.figures("out", limit=30)
    assert dict(matplotlib.rcParams) == style
    assert cli("report", "out", "--limit", 30, "--figures", "figures").status == 0
    assert set(figures) == {path.stem for path in Path("figures").iterdir()}
    assert all(isinstance(figure, Figure) for figure in figures.values())
    assert figures["remaining"]._repr_png_().startswith(b"\x89PNG")


def test_sweeps_and_drills_have_figures_too(small):
    sweep = run_sweep(small, {"exits.0.width": [1, 2]})
    assert "sweep-verdict" in evactui.figures(sweep)
    drill = analyze(sweep.points[0][1].escape_times_s(0))
    assert all(figure.axes[0].has_data() for figure in evactui.figures(drill).values())
    with pytest.raises(evacsim.InputError, match="apply to a batch"):
        evactui.figures(drill, limit=3)
    with pytest.raises(evacsim.InputError, match="run_batch"):
        evactui.figures(small)


def test_reprs_take_one_short_line(small):
    results, simulation = run_batch(small), Simulation(small)
    things = [results, simulation, simulation.snapshot(), simulation.finish(), compare([results, results])]
    things += [run_sweep(small, {"exits.0.width": [1, 2]}), analyze(results.escape_times_s(0))]
    things += [evacsim.load_scenario(name) for name in ("panic", "pillar", "office")]
    for thing in things:
        assert len(repr(thing)) < 120
        assert "\n" not in repr(thing)
    assert repr(small) == "<Scenario 'Small': a room of 6 x 6 cells, 1 exit, paper rules>"
    assert f"8 runs, median {np.median(results.total_times_s):.1f} s" in repr(results)
    assert "(8 unfinished), median unknown" in repr(run_batch(with_overrides(small, {"run.max_steps": 2})))


def test_html_shows_users_text_as_text(small):
    keys = ("name", "description", "exits.0.name", "crowd.0.name")
    scenario = with_overrides(small, dict.fromkeys(keys, HOSTILE))
    results = run_batch(scenario, out="<script>")
    for thing in (scenario, results, run_sweep(small, {"name": [HOSTILE]}), compare({HOSTILE: results, "b": results})):
        page = thing._repr_html_()
        assert "&lt;script&gt;alert(1)" in page
        assert "<script" not in page
    assert "floor" in evacsim.load_scenario("office")._repr_html_()
