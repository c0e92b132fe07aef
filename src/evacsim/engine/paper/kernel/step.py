"""The step: the model's rules in their order."""

import numpy as np

from evacsim.engine.paper.kernel.contagion import draw_strategies, spread_impatience
from evacsim.engine.paper.kernel.enclosed import choose_pushes, issue_tickets
from evacsim.engine.paper.kernel.moves import move_people, settle_conflicts, stand
from evacsim.engine.paper.kernel.passing import choose_crossing, find_crossing, pass_each_other
from evacsim.engine.paper.kernel.scan import find_blocks, narrow_scan, widen_scan
from evacsim.engine.paper.kernel.state import AWAKE, Clock, Grid, People, Routes, Rules, State
from evacsim.engine.paper.kernel.targets import choose_targets
from evacsim.support.jit import entry_point, rule


@entry_point
def advance(state: State, routes: Routes, rules: Rules, until: int, shut_in: int) -> None:
    """Step until step `until`, or until only `shut_in` people are left."""
    clocks, grid, people, work = state
    clock = clocks[0]
    while clock.step < until and clock.inside > shut_in:
        wake(clock, grid, people, routes, rules)
        if clock.inside <= clock.reissue_below:
            issue_tickets(clock, grid, people, work, routes, rules)
        clock.step += 1
        clock.exits_unused += clock.escaped > 0 and _exits_are_unused(grid, routes)
        blocks = find_blocks(clock, grid, work, rules)
        crossing = find_crossing(clock, grid, work) if routes.may_cross else 0
        narrow_scan(blocks, clock, grid, work)

        if rules.contagious:
            draw_strategies(blocks, grid, work, rules)
        choose_targets(blocks, grid, work)
        choose_crossing(crossing, clock, grid, people, work, rules)
        choose_pushes(clock, grid, people, work, rules)
        if rules.contagious:
            spread_impatience(blocks, clock, grid, work, rules)

        targets = settle_conflicts(clock, grid, work)
        pass_each_other(crossing, clock, grid, people, work, routes, rules)
        move_people(targets, clock, grid, people, work, routes, rules)


@rule
def _exits_are_unused(grid: Grid, routes: Routes) -> bool:
    """Return whether no one with a way out is near an exit."""
    for cell in routes.near_exits:
        has_walker = grid.ground[cell] > AWAKE
        if has_walker:
            return False
    return True


@rule
def wake(clock: Clock, grid: Grid, people: People, routes: Routes, rules: Rules) -> None:
    """Let people whose delay has passed take up their group's route."""
    while clock.woken < len(people.cell) and people.delay[clock.woken] <= clock.step:
        cell = people.cell[clock.woken]
        stand(np.uint64(cell), clock.woken, clock.step, grid, people, routes, rules)
        widen_scan(clock, grid, cell)
        clock.woken += 1
