"""Counterflow. A neighbour who is bound the opposite way carries no penalty, and two who target each other swap."""

import numpy as np

from evacsim.engine.paper.kernel.moves import side_of, swap
from evacsim.engine.paper.kernel.random import uniform
from evacsim.engine.paper.kernel.scan import list_cells, note_word, widen_scan
from evacsim.engine.paper.kernel.simd import bits, load64
from evacsim.engine.paper.kernel.state import EAST, NORTH, SOUTH, WEST, Clock, Grid, People, Routes, Rules, Work
from evacsim.engine.paper.kernel.targets import choose_one, is_oncoming, neighbour
from evacsim.support.jit import rule


@rule
def find_crossing(clock: Clock, grid: Grid, work: Work) -> int:
    """List the people with an oncoming neighbour, and count them: `is_oncoming` for 64 cells at once."""
    ground, stride = grid.ground, grid.stride
    words = 0
    for cell in range(clock.scan_from, clock.scan_to, 64):
        own = load64(ground, cell)
        from_ahead = (load64(ground, cell + 1) & WEST) | (load64(ground, cell + stride) & SOUTH)
        from_behind = (load64(ground, cell - 1) & EAST) | (load64(ground, cell - stride) & NORTH)
        words = note_word(work, words, bits(own & ((from_ahead >> 2) | (from_behind << 2)) != 0))
    return list_cells(work, words, clock.scan_from, work.crossing)


@rule
def choose_crossing(crossing: int, clock: Clock, grid: Grid, people: People, work: Work, rules: Rules) -> None:
    """Draw the wishes of the people with an oncoming neighbour anew, in place of any drawn with the penalty."""
    for index in range(crossing):
        cell = work.crossing[index]
        grid.wish[cell] = choose_one(cell, uniform(clock), grid, people, rules)
        widen_scan(clock, grid, cell)


@rule
def pass_each_other(
    crossing: int, clock: Clock, grid: Grid, people: People, work: Work, routes: Routes, rules: Rules
) -> None:
    """Swap each oncoming pair who are the sole claimants of each other's cell."""
    for index in range(crossing):
        cell = work.crossing[index]
        if grid.wish[cell] & (EAST | NORTH):  # each pair once
            side = side_of(grid.wish[cell])
            other = neighbour(cell, side, grid)
            mutual = grid.arrival[other] == grid.wish[cell] and grid.arrival[cell] == grid.wish[cell] << 2
            if mutual and is_oncoming(cell, side, grid):
                swap(np.uint64(cell), other, clock, grid, people, routes, rules)
