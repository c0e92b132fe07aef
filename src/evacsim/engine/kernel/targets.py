"""The choice of a target, for people with somewhere to go: the edge of the crowd and the rims of its gaps."""

import numpy as np

from evacsim.engine.kernel.random import load_lanes, save_lanes, uniforms
from evacsim.engine.kernel.simd import (
    LANES,
    Vector,
    bits,
    count_bits,
    gather,
    gather_rows,
    load,
    load64,
    lowest_bit,
    permute,
    store,
    where,
)
from evacsim.engine.kernel.state import EAST, FREE, NORTH, SOUTH, TAKEN, WEST, Clock, Grid, Routes, Rules, Slots, Work
from evacsim.jit import rule

# Row m lists the set bits of m first: the order that packs chosen lanes to the front of a vector.
_PACKING = np.array([sorted(range(LANES), key=lambda lane: ~m >> lane & 1) for m in range(256)], np.uint32).ravel()


@rule
def oncoming(own: Vector, east: Vector, north: Vector, west: Vector, south: Vector) -> tuple[Vector, ...]:
    """From ground bytes: on each side, whether that neighbour wants this cell while this person wants theirs.

    One field cannot fall both ways, so this never happens between people who follow the same one.
    """
    return (
        (own << 2) & east & WEST != 0,
        (own << 2) & north & SOUTH != 0,
        (own >> 2) & west & EAST != 0,
        (own >> 2) & south & NORTH != 0,
    )


@rule
def find_active(clock: Clock, grid: Grid, work: Work, routes: Routes) -> int:
    """List the cells of walkers with a free or oncoming neighbour, and count them. The rest are `enclosed`."""
    ground, stride = grid.ground, grid.stride
    visit_all = clock.visit_all
    words = 0
    for cell in range(clock.scan_from, clock.scan_to, 64):
        own, east, west = load64(ground, cell), load64(ground, cell + 1), load64(ground, cell - 1)
        north, south = load64(ground, cell + stride), load64(ground, cell - stride)
        exposed = (east == FREE) | (north == FREE) | (west == FREE) | (south == FREE)
        if routes.may_cross:
            sides = oncoming(own, east, north, west, south)
            exposed = exposed | sides[0] | sides[1] | sides[2] | sides[3]
        word = bits(own > TAKEN) if visit_all else bits((own > TAKEN) & exposed)
        work.words[np.uint64(words)], work.word_cells[np.uint64(words)] = word, cell
        words += word != 0
    count = 0
    for index in range(words):
        word, cell, at = work.words[index], work.word_cells[index], count
        count += count_bits(word)
        while word:
            for _ in range(LANES):  # a fixed number, past the last bit too, is cheaper than a mispredicted branch
                work.active[np.uint64(at)] = cell + lowest_bit(word)
                word &= word - 1
                at += 1
    return count


@rule
def choose_targets(count: int, grid: Grid, slots: Slots, work: Work, routes: Routes, rules: Rules) -> int:
    """Draw a target for each active person. Lists those who want to move, and counts them."""
    ground, stride = grid.ground, grid.stride
    for spare in range(count, count + LANES):
        work.active[np.uint64(spare)] = work.active[0]
    lanes = load_lanes(work.random)
    claims = 0
    for first in range(0, count, LANES):
        cell = load(work.active, first)
        slot = gather(grid.slot, cell, 0)
        own_weight = gather(slots.own_weight, slot, 0)
        if not rules.contagious:
            chance, lanes = uniforms(lanes)
            own_weight = where(chance < gather(slots.rivalry, slot, 0), own_weight, 1)

        east, north = gather(ground, cell, 1), gather(ground, cell, stride)
        west, south = gather(ground, cell, -1), gather(ground, cell, -stride)
        if routes.may_cross:
            sides = oncoming(gather(ground, cell, 0), east, north, west, south)
            east, north = where(sides[0], FREE, east), where(sides[1], FREE, north)
            west, south = where(sides[2], FREE, west), where(sides[3], FREE, south)
            weights = gather_rows(routes.weights, cell + gather(slots.route, slot, 0))
        else:
            weights = gather_rows(routes.weights, cell + routes.of_group[0])
        up_to_east = _penalised(weights[0], east, rules)
        up_to_north = up_to_east + _penalised(weights[1], north, rules)
        up_to_west = up_to_north + _penalised(weights[2], west, rules)
        up_to_south = up_to_west + _penalised(weights[3], south, rules)

        chance, lanes = uniforms(lanes)
        drawn = chance * (up_to_south + own_weight)
        target = where(drawn < up_to_west, cell - 1, cell - stride)
        target = where(drawn < up_to_north, cell + stride, target)
        target = where(drawn < up_to_east, cell + 1, target)
        moving = bits(drawn < up_to_south) & ((1 << min(count - first, LANES)) - 1)
        order = load(_PACKING, LANES * moving)
        store(work.origin, claims, permute(cell, order))
        store(work.target, claims, permute(target, order))
        claims += count_bits(moving)
    save_lanes(work.random, lanes)
    return claims


@rule
def _penalised(weight: Vector, ground: Vector, rules: Rules) -> Vector:
    return where(ground == FREE, weight, weight * rules.penalty)
