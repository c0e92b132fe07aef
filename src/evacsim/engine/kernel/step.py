"""The kernel's entry points: starting a run, reacting to an event, and the step itself."""

import numpy as np

from evacsim.engine.kernel.contagion import draw_strategies, set_propensity, spread_impatience
from evacsim.engine.kernel.enclosed import choose_pushes, issue_tickets
from evacsim.engine.kernel.moves import drop_conflicts, last_scanned, move_people, widen_scan
from evacsim.engine.kernel.random import random_bits, uniform
from evacsim.engine.kernel.simd import LANES
from evacsim.engine.kernel.state import STANDING, Clock, Grid, People, Routes, Rules, Slots, State
from evacsim.engine.kernel.targets import choose_targets, find_active
from evacsim.jit import entry_point, rule


@entry_point
def advance(state: State, routes: Routes, rules: Rules, until: int, shut_in: int) -> None:
    """Step until step `until`, or until only `shut_in` people are left."""
    clocks, grid, slots, people, work = state
    clock = clocks[0]
    while clock.step < until and clock.inside > shut_in:
        _wake(clock, grid, slots, people, routes)
        if clock.inside <= clock.reissue_below:
            issue_tickets(clock, slots, work, routes, rules)
        clock.step += 1
        if rules.contagious:
            draw_strategies(clock, grid, slots, work, rules)

        active = find_active(clock, grid, work, routes)
        clock.scan_from, clock.scan_to = last_scanned(grid), 0
        if active:
            widen_scan(clock, grid, work.active[0], work.active[active - 1])
        clock.first_push = choose_targets(active, grid, slots, work, routes, rules)
        claims = choose_pushes(clock.first_push, clock, grid, slots, people, work, routes, rules)

        if rules.contagious:
            spread_impatience(clock, grid, slots, rules)
        move_people(drop_conflicts(claims, grid, work), clock, grid, slots, people, work, routes)


@rule
def _wake(clock: Clock, grid: Grid, slots: Slots, people: People, routes: Routes) -> None:
    """People whose delay has passed take up their group's route."""
    while clock.woken < clock.inside + clock.escaped and people.delay[clock.woken] <= clock.step:
        slot = people.slot[clock.woken]
        cell = slots.cell[slot]
        slots.route[slot], slots.moved_at[slot] = routes.of_group[people.group[clock.woken]], clock.step
        grid.ground[cell] = routes.marks[slots.route[slot] + cell]
        widen_scan(clock, grid, cell, cell)
        clock.woken += 1


@entry_point
def draw_start(state: State, key: np.uint64, chances: np.ndarray) -> None:
    """Seed the generators from `key`, and fill `chances` with uniform numbers."""
    clock = state.clock[0]
    clock.random = key
    for word in range(4 * LANES):
        state.work.random[word] = random_bits(clock)
    for index in range(len(chances)):
        chances[index] = uniform(clock)


@entry_point
def draw_cells(area: np.ndarray, taken: np.ndarray, chances: np.ndarray, cells: np.ndarray) -> None:
    """Fill `cells` with distinct, uniformly drawn cells of `area` that are not yet `taken`. Overwrites `area`."""
    free = 0
    for cell in area:
        area[free] = cell
        free += taken[cell] == 0
    for index in range(len(cells)):
        pick = index + int(chances[index] * (free - index))
        cells[index], area[pick] = area[pick], area[index]
        taken[cells[index]] = 1


@entry_point
def seat(state: State, cells: np.ndarray, propensities: np.ndarray, exponent: float) -> None:
    """Put everyone on their cell."""
    clocks, grid, slots, people, _ = state
    clocks[0].inside = len(cells)
    for slot in range(len(slots.cell)):
        slots.cell[slot] = cells[min(slot, len(cells) - 1)]  # spare slots must name a real cell too
    for slot in range(len(cells)):
        slots.person[slot] = people.slot[slot] = grid.slot[cells[slot]] = slot
        set_propensity(slots, slot, propensities[slot], exponent)


@entry_point
def alarm(state: State, x: int, y: int, radius: float, propensity: float, exponent: float) -> None:
    """Set Π and Π⁰ of everyone within `radius` of a cell of the padded grid."""
    for slot in range(state.clock[0].inside):
        row, column = divmod(np.int64(state.slots.cell[slot]), state.grid.stride)
        if (column - x) ** 2 + (row - y) ** 2 <= radius * radius:
            set_propensity(state.slots, slot, propensity, exponent)


@entry_point
def refresh(state: State, walls: np.ndarray, routes: Routes) -> None:
    """Bring what is derived into line with new doors, propensities or rules."""
    clocks, grid, slots, people, _ = state
    clock = clocks[0]
    for cell in range(len(walls)):
        grid.ground[cell] = walls[cell]
    for slot in range(clock.inside):
        person = slots.person[slot]
        slots.route[slot] = routes.of_group[people.group[person]] if person < clock.woken else STANDING
        grid.ground[slots.cell[slot]] = routes.marks[slots.route[slot] + slots.cell[slot]]
    clock.scan_from, clock.scan_to = grid.stride, last_scanned(grid)
    clock.reissue_below = clock.inside
