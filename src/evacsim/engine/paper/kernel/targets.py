"""The choice of a target: for whole blocks, and for one person.

Let the four neighbours have weights w, which sum to W, and let s = Π^(k/η). Averaged over the strategy, a neighbour
is chosen with probability Π·w/(1 + W) + (1 - Π)·w/(s + W) = w·(m + W) / ((1 + W)·(s + W)), where m = Π·s + 1 - Π is
the `blend`. So one draw settles strategy and target. With contagion the strategy is known, and m = 1.
"""

import math

import numpy as np

from evacsim.engine.paper.kernel.random import load_lanes, save_lanes, uniforms
from evacsim.engine.paper.kernel.simd import Vector, convert, load, store
from evacsim.engine.paper.kernel.state import EAST, FREE, GONE, SOUTH, Cell, Grid, People, Rules, Work
from evacsim.support.jit import rule, signed, unsigned

Bounds = tuple[Vector, Vector, Vector, Vector]
"""The running sums of the weights to the east, north, west and south."""


@rule
def choose_targets(blocks: int, grid: Grid, work: Work) -> None:
    """Draw a wish for everyone whom `find_blocks` marked.

    Three blocks are under way at once: one is weighed, one decided and one stored. A single block is one long chain
    of results, on which the processor would wait.
    """
    if not blocks:
        return
    work.blocks[unsigned(blocks)] = work.blocks[0]  # weighed, and not used
    lanes = load_lanes(work.random)
    cell, before = signed(work.blocks[0]), GONE
    bounds = _weigh(cell, grid)
    passed = _count(bounds[0] < 0)
    for index in range(blocks):
        _store_wishes(before, passed, grid)
        chance, lanes = uniforms(lanes)
        passed = _decide(cell, bounds, chance, grid)
        cell, before = signed(work.blocks[unsigned(index + 1)]), cell
        bounds = _weigh(cell, grid)
    _store_wishes(before, passed, grid)
    save_lanes(work.random, lanes)


@rule
def _weigh(cell: Cell, grid: Grid) -> Bounds:
    """Return the running sums of the four neighbours' weights, for the block that starts on a cell."""
    weights, ease, stride, size = grid.weights, grid.ease, grid.stride, len(grid.ground)
    east = load(weights, cell) * load(ease, cell + 1)
    north = load(weights, size + cell) * load(ease, cell + stride)
    west = load(weights, 2 * size + cell) * load(ease, cell - 1)
    south = load(weights, 3 * size + cell) * load(ease, cell - stride)
    return east, east + north, east + north + west, (east + north) + (west + south)


@rule
def _decide(cell: Cell, bounds: Bounds, chance: Vector, grid: Grid) -> Vector:
    """Return how many of the bounds lie above the draw: 4 for east, down to 1 for south, and 0 to stay."""
    east, to_north, to_west, pull = bounds
    drawn = chance * (1 + pull) * (load(grid.own_weight, cell) + pull)
    scale = load(grid.blend, cell) + pull
    passed = _count(drawn < east * scale) + _count(drawn < to_north * scale)
    return passed + _count(drawn < to_west * scale) + _count(drawn < pull * scale)


@rule
def _store_wishes(cell: Cell, passed: Vector, grid: Grid) -> None:
    """Store a block's decisions as direction bits, on the cells that `find_blocks` marked."""
    store(grid.wish, cell, load(grid.wish, cell) & convert((2 * SOUTH) >> passed, np.uint8))


@rule
def _count(condition: Vector) -> Vector:
    """Return 1 in the lanes where a condition holds, and 0 in the rest."""
    return convert(condition, np.uint32)


@rule
def choose_one(cell: Cell, chance: float, grid: Grid, people: People, rules: Rules) -> int:
    """Return the wish of the person on a cell, given a uniform `chance`. Low chances move, high ones stay."""
    own_weight = blend = 1.0
    if not rules.contagious:
        propensity = people.intrinsic[grid.person[cell]]
        own_weight = impatient_weight(propensity, rules.exponent)
        blend = propensity * own_weight + (1 - propensity)
    elif grid.competing[cell]:
        own_weight = impatient_weight(np.float64(grid.propensity[cell]), rules.exponent)
    pull = 0.0
    for side in range(4):
        pull += _weight(cell, side, grid, rules)
    drawn = chance * (1 + pull) * ((own_weight + pull) / (blend + pull))
    for side in range(4):
        drawn -= _weight(cell, side, grid, rules)
        if drawn < 0:
            return EAST << side
    return 0


@rule
def impatient_weight(propensity: float, exponent: float) -> float:
    """Return the weight of a competing person's own cell, Π^(k/η)."""
    return math.sqrt(propensity) if exponent == 0.5 else propensity**exponent


@rule
def neighbour(cell: Cell, side: int, grid: Grid) -> Cell:
    """Return the next cell to the east, north, west or south, for `side` 0 to 3."""
    distance = grid.stride if side & 1 else 1
    sign = 1 - (side & 2)
    return unsigned(signed(cell) + distance * sign)


@rule
def is_oncoming(cell: Cell, side: int, grid: Grid) -> bool:
    """Return whether a person's field falls towards a neighbour whose field falls towards them.

    One field cannot fall both ways, so this never happens between people who follow the same one.
    """
    return (grid.ground[cell] >> side) & (grid.ground[neighbour(cell, side, grid)] >> (side ^ 2)) & EAST != 0


@rule
def _weight(cell: Cell, side: int, grid: Grid, rules: Rules) -> float:
    """Return the weight of the neighbour on one side, with the penalty unless it is free or oncoming."""
    unhindered = (grid.ground[neighbour(cell, side, grid)] == FREE) | is_oncoming(cell, side, grid)
    return grid.weights[unsigned(side * len(grid.ground) + signed(cell))] * (1.0 if unhindered else rules.penalty)
