"""Starting a run, and bringing the grid into line after an event."""

import math

import numpy as np

from evacsim.engine.paper.kernel.moves import follow_route, vector_penalty
from evacsim.engine.paper.kernel.random import random_bits, uniform
from evacsim.engine.paper.kernel.state import DELAYED, FREE, GONE, Grid, Routes, Rules, State
from evacsim.engine.paper.kernel.targets import impatient_weight
from evacsim.support.jit import entry_point, rule


@entry_point
def draw_start(clocks: np.ndarray, lanes: np.ndarray, key: np.uint64, chances: np.ndarray) -> None:
    """Seed the generators from `key`, and fill `chances` with uniform numbers."""
    clock = clocks[0]
    clock.random = key
    for word in range(len(lanes)):
        lanes[word] = random_bits(clock)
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
def refresh(state: State, walls: np.ndarray, routes: Routes, rules: Rules, reset: np.ndarray) -> None:
    """Lay walls, routes and people on the grid. Those marked in `reset` go to their intrinsic propensity."""
    clocks, grid, people, _ = state
    clock = clocks[0]
    size = len(walls)
    for cell in range(size):
        grid.ground[cell] = walls[cell]
        grid.ease[cell] = 1 if walls[cell] == FREE else 0
        for side in range(4):
            grid.weights[side * size + cell] = routes.weights[cell, side]
    clock.inside = len(people.cell) - clock.escaped
    clock.reissue_below = clock.inside  # which also widens the scan to everyone
    if clock.step == 0:
        clock.scan_from = size
    for person in range(len(people.cell)):
        cell = people.cell[person]
        if cell != GONE:
            grid.person[cell], grid.ground[cell], grid.ease[cell] = person, DELAYED, vector_penalty(rules)
            if person < clock.woken:
                follow_route(np.uint64(cell), person, grid, people, routes)
            if reset[person]:
                _set_propensity(cell, people.intrinsic[person], grid, rules)


@rule
def _set_propensity(cell: int, propensity: float, grid: Grid, rules: Rules) -> None:
    """Set Π and Π⁰ on a person's cell, in the form that the rules need with or without contagion."""
    if rules.contagious:
        grid.blend[cell], grid.propensity[cell], grid.rivalry[cell] = 1, propensity, 1 - propensity
        grid.psi[cell] = grid.intrinsic_psi[cell] = math.tan(math.pi * (propensity - 0.5))
    else:
        own_weight = grid.own_weight[cell] = impatient_weight(propensity, rules.exponent)
        grid.blend[cell] = propensity * own_weight + (1 - propensity)
