"""docs/python.md, its released example and the example script, run as a reader would."""

import ast
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import evacsim
import evactui
from tests.buildings import build, hall
from tests.helpers import ROOM, same_escapes

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
MANUAL = (ROOT / "docs" / "python.md").read_text()
EXAMPLES = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)


@pytest.mark.slow
def test_the_examples_of_the_manual_run_in_order():
    names = {}
    for example in EXAMPLES:
        exec(example, names)
    assert names["summary"]["micro_macro"]["verdict"] == "too_narrow"
    assert names["worst"].result().total_time_s == names["results"].total_times_s.max()
    assert Path("remaining.pdf").read_bytes().startswith(b"%PDF")
    calm = evacsim.run_batch(names["room"], runs=10)
    assert names["changed"].total_times_s.mean() > 1.2 * calm.total_times_s.mean()


def test_another_law_of_contagion_takes_under_twenty_lines():
    (example,) = [example for example in EXAMPLES if "def threshold" in example]
    assert len(example.splitlines()) < 20


def test_the_example_of_the_first_release_still_runs(capsys):
    names = {}
    exec((HERE / "released_example.txt").read_text(), names)
    assert capsys.readouterr().out.startswith("too_narrow ")
    assert names["worst"].result().total_time_s == names["results"].total_times_s.max()
    assert len(Path("exits.csv").read_text().splitlines()) == 1 + 200 * 540


def test_the_example_script_runs():
    cases = runpy.run_path(str(ROOT / "examples" / "door_width.py"))["cases"]
    means = {name: results.total_times_s.mean() for name, results in cases.items()}
    assert means["wider door"] < means["steward"] < means["as it is"]
    assert Path("door-width.png").read_bytes().startswith(b"\x89PNG")
    assert len(Path("door-width.csv").read_text().splitlines()) == 1 + 3 * 20


def test_every_call_that_the_manual_names_is_made_by_a_test_of_this_folder():
    prose = re.sub(r"```.*?```", "", MANUAL, flags=re.DOTALL)
    named = {name for span in re.findall(r"`([^`]+)`", prose) for name in re.findall(r"(\w+)\(", span)}
    sources = [path.read_text() for path in HERE.glob("test_*.py")] + EXAMPLES
    calls = [node.func for source in sources for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    made = {getattr(call, "attr", None) or getattr(call, "id", None) for call in calls}
    assert len(named) > 30
    assert named - made == set()


def test_the_manual_names_every_public_name():
    unnamed = [name for name in evacsim.__all__ + evactui.__all__ if name not in MANUAL]
    assert unnamed == ["__version__"]


def test_the_calls_on_scenarios():
    scenario = evacsim.parse_scenario(ROOM.format(6), {"name": "Mine"})
    wider = evacsim.with_overrides(scenario, {"exits.0.width": 2})
    evacsim.save_scenario(wider, "wider.toml")
    assert evacsim.load_scenario("wider.toml", {"exits.0.width": 1}) == scenario != wider
    assert evacsim.load_scenario(evacsim.bundled_scenarios()["panic"]) == evacsim.load_scenario("panic")
    with pytest.raises(evacsim.ScenarioError) as caught:
        evacsim.with_overrides(scenario, {"room.width": -1, "room.height": -1})
    assert len(caught.value.problems) == 2


def test_the_calls_on_a_simulation(small):
    scenario = evacsim.with_overrides(small, {"exits.0.name": "main"})
    simulation = evacsim.Simulation(scenario, 3, 1).advance(5)
    twin, other = simulation.copy(), simulation.copy()
    other.reseed(1)
    whole = twin.finish()
    assert not same_escapes(whole, other.finish())
    assert same_escapes(whole, twin.restart(1).finish())
    simulation.intervene(close="main")
    result = simulation.result()
    assert (result.status, result.total_time_s, result.tipped_step) == ("shut_in", None, None)
    assert result.left[0].people == simulation.inside
    assert same_escapes(result, evacsim.Simulation(simulation.as_scenario(), run=1).finish())


def test_the_arrays_of_a_snapshot(small):
    names = re.findall(r"`(\w+)`", re.search(r"arrays over the people inside: (.*)", MANUAL)[1])
    assert len(names) > 10
    for simulation in (evacsim.Simulation(small), evacsim.Simulation(build(hall()))):
        now = simulation.snapshot()
        assert {len(getattr(now, name)) for name in names} == {simulation.inside}
        assert np.isfinite(simulation.floor_field(0, 0)[now.y, now.x]).all()


def test_the_options_of_a_batch(small):
    seen = []
    results = evacsim.run_batch(small, runs=1000, seed=2, out="out", jobs=1, precision=0.5, progress=seen.append)
    assert seen[-1].done == len(results.total_times_s) == sum(len(chunk.runs) for chunk in results.chunks()) == 200
    summary = results.summary(trim=2, xmin=1, limit=1)
    assert (summary["seed"], summary["trim"], summary["limit"]["simulated"]) == (2, 2, 1)


def test_the_theory_is_where_the_manual_says():
    from evacsim.theory import conflict, critical, patterns, potential, stable

    assert potential.MeanField(0.94, 0).regime() == "no_contagion"
    assert stable.sum_law(2.5, 0.1, 1.0, 1000, xmin=2).median() == pytest.approx(1000, rel=0.1)
    assert patterns.correlation_length(np.ones((30, 30))) is None
    room = evacsim.parse_scenario(ROOM.format(10), {"crowd.0.propensity": 0.94})
    law = conflict.conflict_law(room.crowd[0].propensity_law, room.model, np.arange(1, 300))
    assert law.sum() == pytest.approx(1, abs=1e-3)
    assert critical.critical_strength(room, 10, evacsim.run_batch).strength > 2


def test_editors_see_the_very_objects_that_are_loaded_late():
    names = {}
    exec(Path(evacsim.__file__).with_suffix(".pyi").read_text(), names)
    assert all(names[name] is getattr(evacsim, name) for name in evacsim.__all__)
    assert all(Path(package.__file__).with_name("py.typed").exists() for package in (evacsim, evactui))


def test_the_rare_event_of_a_limit_that_no_run_can_meet_is_certain(small):
    result = evacsim.rare(small, limit_s=1)
    assert result.probability == pytest.approx(1)
    assert result.summary()["status"] == "reached"
