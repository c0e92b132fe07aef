"""Where a step under the building rules spends its time, by the processor's cycle counter."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

from evacsim import Simulation
from evacsim.engine.building.kernel import step
from evacsim.engine.building.kernel.state import Site, State

PARTS = ("arrivals", "weighing the queues", "switching queues", "congestion fields", "contagion", "walking and gates")
ARRIVALS, WEIGHING, SWITCHING, CONGESTION, CONTAGION, WALKING = range(len(PARTS))


@intrinsic
def cycles(typing: Any) -> Any:
    """Return the processor's cycle counter."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [])
        return builder.call(get_or_insert_function(builder.module, kind, "llvm.readcyclecounter"), [])

    return types.int64(), emit


@njit
def charge(spent: np.ndarray, part: int, since: int) -> int:
    """Add the cycles since `since` to a part, and return the counter."""
    now = cycles()
    spent[part] += now - since
    return now


@njit(_nrt=False)
def timed_run(state: State, site: Site, spent: np.ndarray) -> None:
    """Run to the end as `step.advance` does, and read the counter between its rules."""
    clock, since = state.clock[0], cycles()
    while clock.inside > clock.shut_in:
        clock.step += 1
        if len(state.next_arrival):
            step.admit(state, site)
            since = charge(spent, ARRIVALS, since)
        if clock.step % step.REVIEW_STEPS == step.FIRST_REVIEW and clock.walking:
            walkers = state.listed[: step.list_under_way(state)]
            if site.rules.quickest and step.weigh_queues(state, site, walkers):
                since = charge(spent, WEIGHING, since)
                step.switch_paths(state, site, walkers)
                since = charge(spent, SWITCHING, since)
            step.update_congestion_fields(state, site, walkers)
            since = charge(spent, CONGESTION, since)
        if site.rules.contagious:
            step.spread_impatience(state, site)
            since = charge(spent, CONTAGION, since)
        step.take_turns(state, site)
        since = charge(spent, WALKING, since)


def cycles_by_part(name: str, runs: int = 20) -> np.ndarray:
    """Return the cycles that each of `PARTS` takes in a mean run of a scenario without events."""
    simulation, spent = Simulation(name), np.zeros(len(PARTS), np.int64)
    for run in range(runs):
        engine = simulation.restart(run)._engine
        timed_run(engine.state, engine.site, spent)
        assert simulation.escapees()[0].tolist() == Simulation(name, run=run).advance(10**6).escapees()[0].tolist()
    return spent / runs
