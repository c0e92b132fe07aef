"""Conflicts, moves and escapes."""

import numpy as np

from evacsim.engine.log import note_move, note_passage
from evacsim.engine.paper.kernel.scan import list_cells, note_word
from evacsim.engine.paper.kernel.simd import bits, load64, lowest_bit, store, where
from evacsim.engine.paper.kernel.state import (
    EAST,
    FREE,
    GONE,
    NORTH,
    SOUTH,
    WEST,
    Cell,
    Clock,
    Grid,
    People,
    Routes,
    Rules,
    Work,
)
from evacsim.engine.paper.kernel.targets import neighbour
from evacsim.support.jit import rule

_SPARE = 1  # a cell of the margin, where one person waits during a swap
_NEGLIGIBLE_PENALTY = 1e-33  # a weight times a smaller one could be subnormal in single precision


@rule
def settle_conflicts(clock: Clock, grid: Grid, work: Work) -> int:
    """List the free cells that exactly one person targets, and count them. A contested cell is taken by no one."""
    wish, stride = grid.wish, grid.stride
    words = 0
    for cell in range(clock.scan_from, clock.scan_to, 64):
        claims = (load64(wish, cell - 1) & EAST) | (load64(wish, cell - stride) & NORTH)
        claims = claims | (load64(wish, cell + 1) & WEST) | (load64(wish, cell + stride) & SOUTH)
        arrival = where(claims & (claims - 1) == 0, claims, 0)
        store(grid.arrival, cell, arrival)
        words = note_word(work, words, bits((arrival != 0) & (load64(grid.ground, cell) == FREE)))
    return list_cells(work, words, clock.scan_from, work.targets)


@rule
def move_people(
    targets: int, clock: Clock, grid: Grid, people: People, work: Work, routes: Routes, rules: Rules
) -> None:
    """Move each sole claimant into their free cell, then the sole claimant of the cell they left, and so on."""
    step = clock.step
    for index in range(targets):
        target = np.uint64(work.targets[index])
        while True:
            origin = neighbour(target, side_of(grid.arrival[target]) ^ 2, grid)
            person = grid.person[origin]
            _note_leaving(origin, person, step, people)
            _carry(origin, target, person, grid, rules)
            grid.ground[origin], grid.ease[origin] = FREE, 1
            if stand(target, person, step, grid, people, routes, rules) == FREE:
                _escape(target, person, clock, grid, people)
            if not grid.arrival[origin]:
                break
            target = origin


@rule
def swap(first: Cell, second: Cell, clock: Clock, grid: Grid, people: People, routes: Routes, rules: Rules) -> None:
    """Let the people on two cells change places."""
    for cell in (first, second):
        _note_leaving(cell, grid.person[cell], clock.step, people)
    for origin, target in ((first, np.uint64(_SPARE)), (second, first), (np.uint64(_SPARE), second)):
        _carry(origin, target, grid.person[origin], grid, rules)
    for cell in (first, second):
        stand(cell, grid.person[cell], clock.step, grid, people, routes, rules)


@rule
def side_of(direction: int) -> int:
    """Return 0 to 3 for the bit EAST, NORTH, WEST or SOUTH."""
    return lowest_bit(direction) - 4


@rule
def stand(cell: Cell, person: int, step: int, grid: Grid, people: People, routes: Routes, rules: Rules) -> int:
    """Take note that a person has come to a cell. Returns the cell's new ground byte."""
    people.cell[person], people.moved_at[person] = cell, step
    grid.ease[cell] = vector_penalty(rules)
    return follow_route(cell, person, grid, people, routes)


@rule
def follow_route(cell: Cell, person: int, grid: Grid, people: People, routes: Routes) -> int:
    """Put a person's field on their cell, and return its new ground byte.

    While all follow one field, its weights lie on the whole grid.
    """
    row = np.uint64(cell)
    if routes.may_cross:
        row += np.uint64(routes.of_group[people.group[person]])
        for side in range(4):
            grid.weights[np.uint64(side * len(grid.ground)) + np.uint64(cell)] = routes.weights[row, side]
    mark = grid.ground[cell] = routes.marks[row]
    return mark


@rule
def vector_penalty(rules: Rules) -> np.float32:
    """Return the penalty of an occupied cell in single precision, or 0 if it is tiny.

    Beside a free neighbour's weight, such a penalty is lost in single precision, and subnormals are slow.
    """
    return np.float32(rules.penalty if rules.penalty > _NEGLIGIBLE_PENALTY else 0.0)


@rule
def _note_leaving(cell: Cell, person: int, step: int, people: People) -> None:
    """Log for how many steps a person has stood on the cell that they leave."""
    note_move(people.log, person, cell, step - 1 - people.moved_at[person], step)


@rule
def _carry(origin: Cell, target: Cell, person: int, grid: Grid, rules: Rules) -> None:
    """Copy a person's number and traits from one cell to another."""
    grid.person[target] = person
    grid.own_weight[target], grid.blend[target] = grid.own_weight[origin], grid.blend[origin]
    if rules.contagious:
        grid.propensity[target], grid.rivalry[target] = grid.propensity[origin], grid.rivalry[origin]
        grid.psi[target], grid.intrinsic_psi[target] = grid.psi[origin], grid.intrinsic_psi[origin]
        grid.competing[target], grid.competing[origin] = grid.competing[origin], 0


@rule
def _escape(door: Cell, person: int, clock: Clock, grid: Grid, people: People) -> None:
    """Record that a person has left by a door cell, and free that cell."""
    record = people.escapes[clock.escaped]
    record.step, record.cell, record.person = clock.step, door, person
    note_passage(people.log, person, people.door_at[door], clock.step)
    people.cell[person] = GONE
    grid.ease[door], grid.competing[door] = 1, 0
    clock.escaped += 1
    clock.inside -= 1
