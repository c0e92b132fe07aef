import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from evacsim import InputError, Simulation, load_scenario, parse_scenario
from evacsim.rare_events.estimate import rare
from evacsim.rare_events.intervals import interval

ROOM = "room = {width = 6, height = 6}\nexits = [{}]\ncrowd = [{count = 20, propensity = %s}]\ncontagion.strength = %s"
HALL = """
format = 2
spaces = [{shape = [0, 0, 4, 3]}]
exits = [{at = [4, 1.5], width_m = 0.8}]
crowd = [{count = 12, propensity = %s, speed_m_s = 1.3}]
contagion.strength = %s
"""
CALM, TOUCHY = ROOM % (0.5, 0), ROOM % (0.99, 45)


def meets(simulation, limit_s):
    if limit_s is None:
        return simulation.advance(10**6).has_tipped
    return simulation.advance(4 * limit_s).inside > 0


@pytest.mark.parametrize(
    ("text", "limit_s", "runs"),
    [
        (CALM, 37, 10_000),
        (TOUCHY, None, 10_000),
        (TOUCHY, 38, 10_000),
        pytest.param(HALL % (0.3, 0), 23, 2000, marks=pytest.mark.slow),
        (HALL % (0.97, 11), None, 2000),
    ],
    ids=["late", "tipping", "late with contagion", "late in a building", "tipping in a building"],
)
def test_it_agrees_with_plain_runs_and_its_examples_replay(text, limit_s, runs):
    scenario = parse_scenario(text)
    simulation = Simulation(scenario, seed=1)
    hits = sum(meets(simulation.restart(run), limit_s) for run in range(runs))
    result = rare(scenario, limit_s=limit_s, precision=0.3)
    assert result.status == "reached"
    assert 10 < hits < runs / 10
    spread = np.hypot(result.precision / 1.96, hits**-0.5)
    assert abs(np.log(result.probability * runs / hits)) < 3 * spread
    assert len(result.examples) == 3
    assert all(meets(Simulation(example, run=example.run.watch), limit_s) for example in result.examples)


def test_the_interval_covers_the_mean_of_skewed_repeats():
    rng = np.random.default_rng(0)
    samples = rng.lognormal(-0.5, 1, (1000, 150)) * (rng.random((1000, 150)) < 0.4)
    assert 0.93 < np.mean([low < 0.4 < high for low, high in map(interval, samples)]) < 0.97


@pytest.mark.parametrize("text", [CALM, HALL % (0.3, 0)])
def test_fresh_random_numbers_change_a_run_but_not_the_distribution(text):
    simulation, plain, forked = Simulation(parse_scenario(text)), [], []
    for run in range(400):
        twin = simulation.restart(run).advance(10).copy()
        twin.reseed(1)
        plain.append(simulation.finish().steps)
        forked.append(twin.finish().steps)
    assert np.mean(np.equal(plain, forked)) < 0.2
    assert stats.wilcoxon(plain, forked).pvalue > 0.001


@pytest.mark.slow
def test_the_command_is_the_same_for_any_jobs_and_its_example_can_be_played(cli):
    Path("room.toml").write_text(CALM)
    flags = ["room.toml", "--limit", 37, "--precision", "40%", "--out", "found", "--json"]
    one, two = (json.loads(cli("rare", *flags, "--jobs", jobs).out) for jobs in (1, 2))
    assert one == two == json.loads(Path("found/rare.json").read_text())
    assert {"format", "event", "probability", "probability_ci", "cost_runs"} <= set(one)
    assert "needs a terminal" in cli("watch", "found").err
    assert "the examples 0, 1, 2" in cli("watch", "found", "--run", 5).err
    assert cli("export", "found", "--run", 1, "--exits", "a.csv").status == 0
    assert float(Path("a.csv").read_text().splitlines()[-1].split(",")[1]) > 37
    assert load_scenario("found/example-1.toml").events


def test_where_it_cannot_get_there_it_gives_a_bound(cli):
    Path("room.toml").write_text(CALM)
    result = rare(parse_scenario(ROOM.replace("20", "1") % (1, 0) + "\nmodel.noise = 0.1"), limit_s=500)
    assert (result.status, result.probability, result.examples) == ("not_found", 0, ())
    assert result.probability_ci[0] == 0 < result.probability_ci[1] < 0.5
    assert "could not be estimated" in cli("rare", "room.toml", "--limit", 37, "--budget", 1, "--jobs", 1).out


def test_an_interruption_gives_what_it_has():
    def interrupt(so_far):
        if so_far.repeats == 25:
            raise KeyboardInterrupt

    result = rare(parse_scenario(CALM), limit_s=37, progress=interrupt)
    assert (result.status, result.repeats) == ("interrupted", 25)
    assert result.probability > 0


def test_refusals(cli):
    with pytest.raises(InputError, match="cannot tip"):
        rare(parse_scenario(CALM))
    Path("notes").mkdir()
    Path("notes/example-0.toml").write_text("mine")
    assert "holds something else" in cli("rare", "panic", "--out", "notes").err


@pytest.mark.parametrize("flags", [["--limit", 5000], []])
def test_a_batch_that_saw_no_such_run_points_to_it(cli, flags):
    said = cli("batch", "panic", "--set", "contagion.strength=5", "--runs", 4, "--no-save", *flags).out
    assert "evactui rare SCENARIO" + " --limit 5000" * bool(flags) in " ".join(said.split())
