"""Steps that stop when the crowd's agitation leaves a band. From Python, the looking would cost ten times the steps."""

from evacsim.engine.agitation import compiled_agitation_of
from evacsim.engine.paper.kernel.state import GONE, Routes, Rules, State
from evacsim.engine.paper.kernel.step import advance
from evacsim.support.jit import entry_point


@entry_point
def advance_within(
    state: State, routes: Routes, rules: Rules, until: int, shut_in: int, low: float, high: float, can_tip: bool
) -> tuple[float, float]:
    """Step as `advance` does, but stop at an agitation outside the band. Return the last one and the highest."""
    clock, people, agitation, peak = state.clock[0], state.people, 0.0, 0.0
    while clock.step < until and clock.inside > shut_in:
        advance(state, routes, rules, clock.step + 1, shut_in)
        squares = 0.0
        if rules.contagious:
            for person in range(len(people.cell)):
                drop = people.intrinsic[person] - state.grid.propensity[people.cell[person]]
                squares += drop * drop if people.cell[person] != GONE else 0.0
        agitation = compiled_agitation_of(squares, clock.inside, can_tip and clock.tipped_at > 0)
        peak = max(peak, agitation)
        if not low < agitation < high:
            break
    return agitation, peak
