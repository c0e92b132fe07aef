"""What holds for every run: no one is lost, and the same run is the same everywhere."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from scipy import stats

from evacsim import InputError, Simulation, load_scenario, parse_scenario, with_overrides
from evacsim.engine.paper.kernel.contagion import propensity_of
from evacsim.engine.paper.kernel.random import load_lanes, uniforms
from evacsim.engine.paper.kernel.simd import load, store
from evacsim.scenario.writing import to_toml
from tests.helpers import drawn, finish, room, same_escapes

TWO_DOORS = "#######\nA.....B\n#.....#\n#######"


@given(
    width=st.integers(1, 70),
    height=st.integers(1, 8),
    density=st.floats(0.51, 1),
    wall=st.sampled_from(["south", "north", "east", "west"]),
    noise=st.sampled_from([0.05, 0.3, 1, 50]),
    penalty=st.sampled_from([0, 1, 10, 1000]),
    strength=st.sampled_from([0, 3, 1e9]),
    propensity=st.sampled_from([1e-30, 0.5, 1, "cooperative"]),
)
def test_no_one_is_lost_doubled_or_put_in_a_wall(width, height, density, wall, noise, penalty, strength, propensity):
    settings = {"room.width": width, "room.height": height, "crowd.0.density": density, "exits.0.wall": wall}
    settings |= {"model.noise": noise, "model.occupied_penalty": penalty, "contagion.strength": strength}
    simulation = Simulation(room(1, settings | {"crowd.0.propensity": propensity}))
    before = simulation.snapshot()
    for _ in range(40):
        now = simulation.advance(1).snapshot()
        assert sorted([*now.person, *simulation.escapees()[0]]) == list(range(simulation.people))
        assert len(set(zip(now.x, now.y, strict=True))) == len(now.x) == simulation.inside
        assert simulation.plan.floor[now.y, now.x].all()
        assert ((now.propensity >= 0) & (now.propensity <= 1)).all()
        stayed = np.isin(before.person, now.person)
        assert (abs(now.x - before.x[stayed]) + abs(now.y - before.y[stayed]) <= 1).all()
        before = now


@pytest.mark.parametrize("name", ["panic", "club", "imo-counterflow", "lecture-hall"])
def test_a_run_does_not_depend_on_how_it_is_advanced(name):
    scenario, rng = load_scenario(name), np.random.default_rng(0)
    pieces = Simulation(scenario, 3, 5)
    while pieces.status == "running":
        pieces = pieces.advance(rng.integers(1, 30)).copy()
        pieces.snapshot()
    assert same_escapes(pieces.result(), Simulation(scenario, 3, 5).finish())


@pytest.mark.parametrize("name", ["panic", "club", "imo-counterflow", "lecture-hall", "rimea-9-four-exits"])
def test_a_restart_leaves_nothing_of_the_run_before(name):
    scenario = load_scenario(name)
    used = Simulation(scenario).advance(90)
    used.intervene(strength=99)
    used.intervene(close=used.plan.doors[0].name)
    fresh = Simulation(scenario, run=1)
    assert np.array_equal(used.advance(20).restart(1).snapshot().waited_steps, fresh.snapshot().waited_steps)
    assert same_escapes(used.finish(), fresh.finish())


def test_runs_and_seeds_differ():
    runs = [Simulation(room(10), seed, run).finish() for seed, run in ((0, 0), (0, 1), (1, 0), (1, 1))]
    assert len({tuple(result.escape_steps) for result in runs}) == 4


DIGEST = """
import hashlib, evacsim
digest = hashlib.sha256()
large = {"room.width": 300, "run.max_steps": 900}
for name, settings in [("panic", {}), ("club", {}), ("imo-counterflow", {}), ("cooperative", large)]:
    result = evacsim.Simulation(evacsim.load_scenario(name, settings), 0, 1).finish()
    digest.update(result.escape_steps.astype("<i4").tobytes())
print(digest.hexdigest()[:16])
"""
STREAM_1 = "a225c2b9ca3d2fae"


@pytest.mark.parametrize(
    "processor", [{}, pytest.param({"NUMBA_CPU_NAME": "generic"}, marks=pytest.mark.slow)], ids=["this one", "generic"]
)
def test_every_processor_gives_the_runs_of_stream_version_1(processor):
    """If this fails after a change to the engine, raise STREAM_VERSION."""
    done = subprocess.run([sys.executable, "-c", DIGEST], env=os.environ | processor, capture_output=True, text=True)
    assert done.stdout.strip() == STREAM_1, done.stderr


def test_panic_tips_5_to_20_seconds_into_watching():
    result = Simulation(load_scenario("panic")).finish()
    assert 5 <= result.tipped_step * result.step_s / 8 <= 20


def test_tipping_is_undefined_without_contagion_or_for_a_competitive_crowd():
    assert not Simulation(room(8, {"crowd.0.propensity": 0.9})).finish().can_tip
    assert not Simulation(room(8, {"contagion.strength": 5})).finish().can_tip


def test_the_step_limit_leaves_a_run_unfinished():
    result = Simulation(room(10, {"run.max_steps": 50})).finish()
    assert (result.status, result.steps, result.total_time_s) == ("step_limit", 50, None)


def test_people_reroute_when_their_exit_closes():
    for result in finish(drawn(TWO_DOORS, "count = 10", "[[events]]\nat_s = 1\nclose = 'A'"), 20):
        assert result.finished
        assert (result.exit[result.escape_steps > 4] == 1).all()


def test_people_shut_in_stay_counted_and_the_run_ends_at_once():
    result = Simulation(room(10, {"events": [{"at_s": 5, "close": "exit1"}]})).finish()
    assert (result.status, result.steps, result.people) == ("shut_in", 20, 60)


def test_those_who_can_leave_do_so_before_such_a_run_ends():
    rest = "[[crowd]]\ncount = 1\narea = [1, 1, 1, 1]\nexits = ['A']\n[[events]]\nat_s = 0\nclose = 'A'"
    result = Simulation(drawn(TWO_DOORS, "count = 4\narea = [3, 1, 3, 2]", rest)).finish()
    assert (result.status, result.escaped, result.steps) == ("shut_in", 4, result.escape_steps[-1])


def test_people_wait_for_a_later_event_that_frees_them():
    simulation = Simulation(room(6, {"exits.0.open": False, "events": [{"at_s": 50, "open": "exit1"}]}))
    start, waiting = simulation.snapshot(), simulation.advance(200).snapshot()
    assert np.array_equal([start.x, start.y], [waiting.x, waiting.y])
    assert simulation.finish().finished


def test_an_alarm_sets_propensities_within_its_radius_for_good():
    alarm = {"at_s": 0, "alarm": {"x": 5, "y": 6, "radius": 2, "propensity": 0.02}}
    simulation = Simulation(
        room(9, {"crowd.0.density": 1, "crowd.0.propensity": 0.9, "contagion.strength": 1e-6, "events": [alarm]})
    )
    start, later = simulation.snapshot(), simulation.advance(30).snapshot()
    expected = np.where(np.hypot(start.x - 5, start.y - 6) <= 2, 0.02, 0.9)
    assert start.propensity == pytest.approx(expected)
    assert later.propensity == pytest.approx(expected[later.person], abs=1e-4)


def test_delayed_people_cooperate_and_still_catch_impatience():
    rest = "[[crowd]]\narea = 'b'\ncount = 1\npropensity = 1e-9\n[contagion]\nstrength = 50"
    simulation = Simulation(drawn("####\n#baA\n####", "area = 'a'\ncount = 1\npropensity = 0.9\ndelay_s = 100", rest))
    now = simulation.advance(100).snapshot()
    assert now.competing[np.argsort(now.group)].tolist() == [False, True]
    assert now.propensity[now.group == 0] == pytest.approx(0.5 + np.arctan(np.tan(0.4 * np.pi) - 50) / np.pi, rel=1e-5)


def test_interventions_saved_as_events_give_the_same_run():
    simulation = Simulation(load_scenario("lecture-hall"), 4, 2)
    simulation.intervene(alarm={"x": 8, "y": 10, "radius": 5})
    simulation.advance(37).intervene(strength=4)
    simulation.intervene(close="A")
    simulation.advance(101).intervene(open="A")
    saved = parse_scenario(to_toml(simulation.as_scenario()))
    assert same_escapes(Simulation(saved, run=saved.run.watch).finish(), simulation.finish())
    with pytest.raises(InputError, match="no exit"):
        simulation.intervene(close="Z")


@njit
def _propensities(psi, result):
    for first in range(0, len(psi), 8):
        propensity, rivalry = propensity_of(load(psi, first))
        store(result[0], first, propensity)
        store(result[1], first, rivalry)


def test_the_vector_arctangent_keeps_single_precision_at_both_ends():
    psi = np.r_[-np.geomspace(1e-9, 1e15, 4000), np.geomspace(1e-9, 1e15, 4000)].astype(np.float32)
    result = np.empty((2, len(psi)), np.float32)
    _propensities(psi, result)
    assert result == pytest.approx(np.arctan2(1, [-psi.astype(float), psi]) / np.pi, rel=5e-7, abs=0)


@njit
def _fill(memory, result):
    lanes = load_lanes(memory)
    for first in range(0, len(result), 8):
        chance, lanes = uniforms(lanes)
        store(result, first, chance)


def test_the_vector_generator_is_uniform_and_its_lanes_are_independent():
    draws = np.empty(800_000, np.float32)
    _fill(Simulation(room(3))._engine.state.work.random, draws)
    assert stats.kstest(draws, "uniform").pvalue > 1e-4
    two_rounds = np.hstack([draws.reshape(-1, 8)[1:], draws.reshape(-1, 8)[:-1]])
    assert np.abs(np.corrcoef(two_rounds.T) - np.eye(16)).max() < 4.5 / np.sqrt(len(two_rounds))


def test_the_kernel_runs_where_no_cache_folder_is_writable(monkeypatch):
    from numba.core import caching

    from evacsim.support import jit

    def double(value):
        return 2 * value

    monkeypatch.setattr(caching.CacheImpl, "_locator_classes", [])
    assert jit.entry_point(double)(21) == 42
    assert double.__qualname__.endswith(
        jit._source_digest(Path(__file__).parent)
    )  # so an edit to any kernel file makes a new cache


def test_a_saved_run_keeps_the_drawn_times_of_its_events():
    drawn_time = {"distribution": "uniform", "low": 0, "high": 9}
    scenario = room(8, {"events": [{"at_s": 1, "strength": 9}], "vary": {"events.0.at_s": drawn_time}})
    simulation = Simulation(scenario, run=2).advance(40)
    simulation.intervene(reseed=1)
    saved = parse_scenario(to_toml(simulation.as_scenario()))
    assert saved.vary and same_escapes(Simulation(saved, run=2).finish(), simulation.finish())


def test_a_change_leaves_the_other_sections_as_they_are():
    school = load_scenario("school")
    changed = with_overrides(school, {"exits.main.width_m": 3})
    assert changed.spaces[0] is school.spaces[0] and changed.crowd[0] is school.crowd[0]
    assert changed == load_scenario("school", {"exits.main.width_m": 3})
