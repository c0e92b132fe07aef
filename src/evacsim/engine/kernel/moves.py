"""Conflicts, moves and escapes."""

import numpy as np

from evacsim.engine.kernel.enclosed import bound_opposite_ways
from evacsim.engine.kernel.state import FREE, GONE, Clock, Grid, People, Routes, Slots, Work
from evacsim.jit import rule


@rule
def drop_conflicts(claims: int, grid: Grid, work: Work) -> int:
    """A cell that two or more people target is taken by no one. Lists the sole claims, and counts them."""
    for claim in range(claims):
        grid.claims[work.target[claim]] += 1
    sole = 0
    for claim in range(claims):
        target = work.target[claim]
        work.sole[np.uint64(sole)] = claim
        sole += grid.claims[target] == 1
        grid.claims[target] = 0  # a rival later in the list reads 0, which is not 1 either
    return sole


@rule
def move_people(sole: int, clock: Clock, grid: Grid, slots: Slots, people: People, work: Work, routes: Routes) -> None:
    """A sole claimant moves if the cell is free or becomes free, so that a file advances together."""
    waiting = 0
    for index in range(sole):
        claim = work.sole[index]
        origin, target = work.origin[claim], work.target[claim]
        if grid.ground[target] == FREE:
            _move(origin, target, clock, grid, slots, people, routes)
            if claim >= clock.first_push:
                widen_scan(clock, grid, origin, origin)
        else:
            grid.follower[target] = origin
            work.sole[waiting] = claim
            waiting += 1
    for index in range(waiting):
        target = work.target[work.sole[index]]
        while grid.follower[target] and grid.ground[target] == FREE:
            origin, grid.follower[target] = grid.follower[target], 0
            _move(origin, target, clock, grid, slots, people, routes)
            widen_scan(clock, grid, origin, origin)
            target = origin
    for index in range(waiting):
        target = work.target[work.sole[index]]
        origin, grid.follower[target] = grid.follower[target], 0
        if origin and grid.follower[origin] == target:
            _pass_each_other(min(origin, target), max(origin, target), clock, grid, slots, routes)


@rule
def widen_scan(clock: Clock, grid: Grid, first: int, last: int) -> None:
    """A move from a cell between these two can expose people up to two rows away."""
    clock.scan_from = min(clock.scan_from, max(first - 2 * grid.stride, grid.stride))
    clock.scan_to = max(clock.scan_to, min(last + 2 * grid.stride + 1, last_scanned(grid)))


@rule
def last_scanned(grid: Grid) -> int:
    """Beyond it lies only padding, which keeps the scan's vectors inside the array."""
    return len(grid.ground) - grid.stride - 64


@rule
def _move(origin: int, target: int, clock: Clock, grid: Grid, slots: Slots, people: People, routes: Routes) -> None:
    slot = grid.slot[origin]
    grid.ground[origin] = FREE
    grid.competing[origin] = 0
    if _put(slot, target, clock, grid, slots, routes) == FREE:
        _escape(slot, clock, grid, slots, people)


@rule
def _put(slot: int, cell: int, clock: Clock, grid: Grid, slots: Slots, routes: Routes) -> int:
    mark = routes.marks[slots.route[slot] + cell]
    grid.ground[cell], grid.slot[cell] = mark, slot
    slots.cell[slot], slots.moved_at[slot] = cell, clock.step
    return mark


@rule
def _pass_each_other(low: int, high: int, clock: Clock, grid: Grid, slots: Slots, routes: Routes) -> None:
    """Two people who target each other swap if they are bound opposite ways."""
    if bound_opposite_ways(grid.ground[low], grid.ground[high], 0 if high == low + 1 else 1):
        one, other = grid.slot[low], grid.slot[high]
        _put(one, high, clock, grid, slots, routes)
        _put(other, low, clock, grid, slots, routes)


@rule
def _escape(slot: int, clock: Clock, grid: Grid, slots: Slots, people: People) -> None:
    person = slots.person[slot]
    people.escape_step[clock.escaped] = clock.step
    people.escape_cell[clock.escaped] = slots.cell[slot]
    people.escape_person[clock.escaped] = person
    clock.escaped += 1
    clock.inside -= 1
    last = np.uint32(clock.inside)
    slots.person[slot], slots.cell[slot], slots.route[slot] = slots.person[last], slots.cell[last], slots.route[last]
    slots.propensity[slot], slots.rivalry[slot] = slots.propensity[last], slots.rivalry[last]
    slots.own_weight[slot], slots.competes[slot] = slots.own_weight[last], slots.competes[last]
    slots.psi[slot], slots.intrinsic_psi[slot] = slots.psi[last], slots.intrinsic_psi[last]
    slots.moved_at[slot] = slots.moved_at[last]
    grid.slot[slots.cell[slot]] = people.slot[slots.person[slot]] = slot
    people.slot[person] = GONE
