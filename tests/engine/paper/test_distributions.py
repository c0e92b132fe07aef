"""The kernel against the plain reference. Tolerances are four standard errors."""

import numpy as np
import pytest

from evacsim import Simulation, load_scenario
from tests.engine.paper import reference
from tests.helpers import assert_same_mean, drawn, finish, room

CASES = {
    "defaults": {},
    "wide door": {"door_width": 3, "mean": 0.8},
    "low penalty": {"occupied_penalty": 1.0},
    "no penalty": {"occupied_penalty": 0.0, "mean": 0.4, "door_width": 2},
    "other noise and impatience": {"noise": 0.6, "impatience": 0.25, "occupied_penalty": 3.0, "mean": 0.4},
    "pushes too rare for single precision": {
        "noise": 0.2,
        "impatience": 3.0,
        "occupied_penalty": 6.0,
        "mean": 0.16,
        "sd": 0.02,
        "density": 0.9,
        "max_steps": 60,
    },
    "contagion": {"mean": 0.94, "sd": 0.0, "strength": 3.8},
    "contagion, other constants": {
        "mean": 0.85,
        "sd": 0.1,
        "strength": 2.5,
        "memory": 30.0,
        "max_slope": 20.0,
        "impatience": 0.8,
    },
    "panicked": {"mean": 0.9, "sd": 0.0, "strength": 30.0},
    "panicked, low penalty": {"mean": 0.9, "sd": 0.0, "strength": 30.0, "occupied_penalty": 1.0},
    "panicked, tiny penalty": {
        "mean": 0.9,
        "sd": 0.0,
        "strength": 6.0,
        "noise": 0.2,
        "impatience": 1.5,
        "occupied_penalty": 6.0,
        "density": 0.9,
        "max_steps": 60,
    },
}
KEYS = {
    "door_width": "exits.0.width",
    "density": "crowd.0.density",
    "max_steps": "run.max_steps",
    **{name: f"model.{name}" for name in ("noise", "impatience", "occupied_penalty")},
    **{name: f"contagion.{name}" for name in ("strength", "memory", "max_slope")},
}


def scenario_of(size, case):
    distribution = {"distribution": "normal", "mean": case.get("mean", 0.0), "sd": case.get("sd", 0.2)}
    return room(
        size, {KEYS[key]: value for key, value in case.items() if key in KEYS} | {"crowd.0.propensity": distribution}
    )


def features(escapes, tipped, y):
    escapes = np.sort(np.r_[0, escapes])
    lapses = np.diff(escapes)
    return [
        len(escapes),
        escapes[-1],
        escapes.mean(),
        (lapses > 10).sum(),
        (lapses <= 1).sum(),
        tipped > 0,
        tipped,
        y.sum(),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_whole_runs_agree_in_distribution(name):
    case, runs, rng = CASES[name], 1200, np.random.default_rng(0)
    scenario, ours, theirs = scenario_of(10, case), [], []
    for run in range(runs):
        simulation = Simulation(scenario, run=run)
        result = simulation.finish()
        ours.append(features(result.escape_steps, result.tipped_step or 0, simulation.snapshot().y))
        escapes, tipped, _, y, _ = reference.evacuate_paper_room(rng, 10, **case)
        theirs.append(features(escapes[escapes > 0], tipped, y[escapes == 0]))
    assert_same_mean(ours, theirs)


def test_propensities_agree_in_distribution():
    case, rng = {"mean": 0.9, "sd": 0.05, "strength": 3.0, "max_steps": 40}, np.random.default_rng(0)
    scenario = scenario_of(12, case)
    ours = [Simulation(scenario, run=run).advance(40).snapshot().propensity for run in range(1500)]
    theirs = [pi[out == 0] for out, *_, pi in (reference.evacuate_paper_room(rng, 12, **case) for _ in range(1500))]
    assert_same_mean(*([[pi.mean(), pi.std(), pi.min()] for pi in sample] for sample in (ours, theirs)))


@pytest.mark.parametrize("size", [30, 70], ids=["everyone visited", "enclosed people skipped"])
def test_enclosed_people_follow_into_vacated_cells_as_often_as_in_the_reference(size):
    penalty = 7.7
    scenario = scenario_of(size, {"density": 0.93, "occupied_penalty": penalty, "mean": 0.0, "sd": 0.2})
    field, door = reference.paper_room(size, 1)
    weights, rng, ours, theirs = reference.neighbour_weights(field[None], 1.0), np.random.default_rng(0), [], []
    for run in range(1500):
        simulation = Simulation(scenario, run=run)
        before, after = simulation.snapshot(), simulation.advance(1).snapshot()
        free = np.isfinite(field)
        free[before.y, before.x] = False
        enclosed = ~sum(
            free[before.y + dy, before.x + dx] for dx, dy in zip(reference.DX, reference.DY, strict=True)
        ).astype(bool)
        moved = np.ones(len(before.x), bool)
        moved[after.person] = (after.x != before.x[after.person]) | (after.y != before.y[after.person])
        ours.append([(moved & enclosed).sum(), moved.sum()])
        *_, x, y, _ = reference.evacuate(
            rng, weights, door, before.x, before.y, before.propensity, occupied_penalty=penalty, max_steps=1
        )
        moved = (x != before.x) | (y != before.y)
        theirs.append([(moved & enclosed).sum(), moved.sum()])
    assert np.sum(theirs, axis=0)[0] > 16  # so that leaving them out would show
    assert_same_mean(ours, theirs)


@pytest.mark.parametrize("strength", [0, 2])
def test_counterflow_with_delays_agrees_in_distribution(strength):
    plan = "##########\n#ee....ww#\nWee.#..wwE\n#ee....ww#\n##########"
    group = "area = '{}'\ncount = 5\nexits = ['{}']\npropensity = 0.8\ndelay_s = {}"
    rest = f"[[crowd]]\n{group.format('w', 'W', 2)}\n[contagion]\nstrength = {strength}"
    scenario, rng, ours, theirs = drawn(plan, group.format("e", "E", 0), rest), np.random.default_rng(0), [], []
    first = Simulation(scenario)
    weights = reference.neighbour_weights(-np.array([first.floor_field(0), first.floor_field(1)]), 1.0)
    for run in range(2500):
        simulation = Simulation(scenario, run=run)
        start, result = simulation.snapshot(), simulation.finish()
        ours.append([result.steps, *(result.escape_steps[result.group == index].mean() for index in (0, 1))])
        groups = start.group.astype(int)
        escapes, *_ = reference.evacuate(
            rng,
            weights,
            first.plan.door_at >= 0,
            start.x,
            start.y,
            start.propensity,
            groups,
            8 * groups,
            strength=strength,
        )
        theirs.append([escapes.max(), *(escapes[groups == index].mean() for index in (0, 1))])
    assert_same_mean(ours, theirs)


@pytest.mark.parametrize(
    ("name", "mean", "sd", "their_runs"),
    [("strongly-competitive", 2272, 172, 2700), ("cooperative-door-2", 802, 24, 2700), ("panic", 3740, 1990, 600)],
)
def test_total_times_match_an_independent_prototype(name, mean, sd, their_runs):
    totals = np.array([result.steps for result in finish(load_scenario(name), 300)])
    assert abs(totals.mean() - mean) < 4 * sd * np.sqrt(1 / 300 + 1 / their_runs)
    assert abs(totals.std() / sd - 1) < 4 / np.sqrt(300)


def test_a_lone_walker_makes_0_39_cells_a_step():
    scenario = room(200, {"crowd.0.count": 1, "crowd.0.area": [100, 200, 1, 1], "crowd.0.propensity": 1})
    rows = [200 - Simulation(scenario, run=run).advance(300).snapshot().y[0] for run in range(100)]
    assert np.mean(rows) / 300 == pytest.approx((np.e - 1 / np.e) / (3 + np.e + 1 / np.e), abs=0.018)
