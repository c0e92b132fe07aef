"""The cases of scenarios/verification/."""

from itertools import pairwise

import numpy as np
import pytest

from evacsim import Simulation, load_scenario
from tests.helpers import finish


def snapshots(simulation):
    while simulation.status == "running":
        yield simulation.snapshot()
        simulation.advance(1)


@pytest.mark.parametrize("run", range(5))
def test_rimea_5_no_one_starts_early(run):
    simulation = Simulation(load_scenario("rimea-5-delays"), run=run)
    start, delays = simulation.snapshot(), simulation._engine.state.people.delay
    first_move = np.full(10, 10**6)
    for now in snapshots(simulation):
        moved = now.person[(now.x != start.x[now.person]) | (now.y != start.y[now.person])]
        first_move[moved] = np.minimum(first_move[moved], now.step)
    escaped = np.empty(10, int)
    escaped[simulation.escapees()[0]] = simulation.result().escape_steps
    assert ((delays >= 40) & (delays <= 400)).all() and len(set(delays)) > 5
    assert (np.minimum(first_move, escaped) > delays).all()
    assert (np.minimum(first_move, escaped) < delays + 20).all()


@pytest.mark.parametrize("run", range(5))
def test_rimea_6_no_one_crosses_a_wall_at_the_corner(run):
    simulation = Simulation(load_scenario("rimea-6-corner"), run=run)
    for before, now in pairwise(snapshots(simulation)):
        stayed = np.isin(before.person, now.person)
        assert simulation.plan.floor[now.y, now.x].all()
        assert (abs(now.x - before.x[stayed]) + abs(now.y - before.y[stayed]) <= 1).all()
    assert simulation.result().escaped == 20


def mean_time(name, settings, runs):
    results = finish(load_scenario(name, settings), runs)
    assert all(result.finished for result in results)
    return np.mean([result.total_time_s for result in results])


def test_rimea_9_closing_half_the_exits_about_doubles_the_time():
    closed = {"exits.north-west.open": False, "exits.north-east.open": False}
    assert 1.8 < mean_time("rimea-9-four-exits", closed, 20) / mean_time("rimea-9-four-exits", {}, 20) < 2.2


def test_rimea_10_everyone_takes_the_assigned_exit():
    for result in finish(load_scenario("rimea-10-assigned-exits"), 50):
        assert result.escaped == 23
        assert np.array_equal(result.exit, result.group)


def test_rimea_12_the_jam_is_at_the_first_bottleneck():
    """The density, in people a square metre, on the 2 x 2 m before each bottleneck while the first room empties."""
    first, second = [], []
    for run in range(10):
        for now in snapshots(Simulation(load_scenario("rimea-12-bottlenecks"), run=run)):
            if 150 < now.step < 350:
                ahead = abs(now.y - 10.5) < 2
                first.append((ahead & (now.x > 16) & (now.x <= 20)).sum() / 4)
                second.append((ahead & (now.x > 46)).sum() / 4)
    assert np.mean(first) > 2.5
    assert np.mean(second) < 1.5


def test_imo_counterflow_everyone_arrives_and_the_crossing_slows():
    crossings = []
    for against in (0, 10, 50, 100):
        results = finish(load_scenario("imo-counterflow", {"crowd.westbound.count": against}), 300)
        assert all(result.escaped == 100 + against for result in results)
        crossings.append(np.mean([result.escape_steps[result.group == 0].max() for result in results]))
    assert all(earlier < later for earlier, later in pairwise(crossings))


def test_counterflow_passes_even_in_a_full_one_cell_corridor():
    plan = {"room": {"map": "########\nWeeewwwE\n########"}, "crowd.eastbound.count": 3, "crowd.westbound.count": 3}
    assert mean_time("imo-counterflow", plan, 50) < 30
