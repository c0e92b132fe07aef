"""Strategies and their spread. Without contagion a strategy only matters to the target, and is drawn there."""

import math

import numpy as np

from evacsim.engine.paper.kernel.random import load_lanes, save_lanes, uniforms
from evacsim.engine.paper.kernel.simd import (
    LANES,
    Vector,
    bits,
    convert,
    load,
    load32,
    magnitude,
    sqrt,
    store,
    total,
    where,
)
from evacsim.engine.paper.kernel.state import DELAYED, WALL, Clock, Grid, Rules, Work
from evacsim.support.jit import rule

# atan(t) / t as a polynomial in t², to 2e-8 on [0, 1] (Abramowitz and Stegun 4.4.49), highest power first.
_ATAN = (-0.0161657367, 0.0429096138, -0.0752896400, 0.1065626393, -0.1420889944, 0.1999355085, -0.3333314528, 1.0)
_ATAN_LEAD = 0.0028662257
_WHOLE = 2**27  # propensities are summed as whole numbers, whose sum does not depend on its order
_HALF_A_DRAW = 2.0**-32  # half the spacing of the uniform numbers, so that a draw of 0 does not always compete
_ABOVE_SUBNORMAL = 1e-15  # keeps a ψ that relaxes to 0 out of the range where arithmetic is slow


@rule
def draw_strategies(blocks: int, grid: Grid, work: Work, rules: Rules) -> None:
    """Draw who competes: each person with probability 1 - Π, unless their delay has not passed."""
    lanes = load_lanes(work.random)
    for index in range(blocks):
        cell = work.blocks[index]
        chance, lanes = uniforms(lanes)
        is_awake = convert(load(grid.ground, cell), np.uint32) > DELAYED
        competes = (chance + _HALF_A_DRAW < load(grid.rivalry, cell)) & is_awake
        store(grid.competing, cell, convert(competes, np.uint8))
        store(grid.own_weight, cell, where(competes, sqrt(load(grid.propensity, cell)), 1))
    save_lanes(work.random, lanes)
    if rules.exponent != 0.5:
        for index in range(blocks):
            for cell in range(work.blocks[index], work.blocks[index] + LANES):
                if grid.competing[cell]:
                    grid.own_weight[cell] = np.float64(grid.propensity[cell]) ** rules.exponent


@rule
def spread_impatience(blocks: int, clock: Clock, grid: Grid, work: Work, rules: Rules) -> None:
    """Relax each ψ to ψ⁰ - J·D, where D neighbours compete. Notes the first step with a mean Π below a half."""
    if not blocks:
        return
    # Four blocks at once, since each is one long chain of results.
    cells = range(np.int64(work.blocks[0]), np.int64(work.blocks[np.uint64(blocks - 1)]) + 1, 32)
    for cell in cells:
        if bits(load32(grid.ground, cell) > WALL):
            _relax(cell, grid, rules)
    for cell in cells:
        if bits(load32(grid.ground, cell) > WALL):
            propensity, rivalry = propensity_of(convert(load32(grid.psi, cell), np.float32))
            store(grid.propensity, cell, propensity)
            store(grid.rivalry, cell, rivalry)
    if clock.tipped_at == 0 and _has_tipped(blocks, clock, grid, work):
        clock.tipped_at = clock.step


@rule
def _relax(cell: int, grid: Grid, rules: Rules) -> None:
    """Make one step of ψ's relaxation, on the 32 cells from `cell` on."""
    competing, stride = grid.competing, grid.stride
    rivals = load32(competing, cell + 1) + load32(competing, cell - 1)
    rivals = rivals + load32(competing, cell + stride) + load32(competing, cell - stride)
    pressure = rules.strength * convert(convert(rivals, np.uint32), np.float64) + _ABOVE_SUBNORMAL
    psi = load32(grid.psi, cell)
    slope = math.pi * (1 + psi * psi)
    rate = where(slope < rules.max_slope, slope, rules.max_slope) * (1 / rules.memory)
    store(grid.psi, cell, psi + rate * (load32(grid.intrinsic_psi, cell) - psi - pressure))


@rule
def _has_tipped(blocks: int, clock: Clock, grid: Grid, work: Work) -> bool:
    """Return whether the mean Π of the people inside is below a half."""
    propensities = 0
    for index in range(blocks):
        cell = work.blocks[index]
        occupied = convert(load(grid.ground, cell), np.uint32) > WALL
        propensities += total(where(occupied, convert(load(grid.propensity, cell) * _WHOLE, np.uint32), 0))
        if 2 * propensities >= clock.inside * _WHOLE:
            return False
    return True


@rule
def propensity_of(psi: Vector) -> tuple[Vector, Vector]:
    """Return Π = ½ + atan(ψ)/π, and 1 - Π, each to single precision however small it is."""
    size = magnitude(psi)
    ratio = where(size > 1, 1 / size, size)
    square = ratio * ratio
    series = _ATAN_LEAD * square + _ATAN[0]
    for coefficient in _ATAN[1:]:
        series = series * square + coefficient
    angle = series * ratio * (1 / math.pi)
    lesser = where(size > 1, angle, 0.5 - angle)
    is_low = size != psi
    return where(is_low, lesser, 1 - lesser), where(is_low, 1 - lesser, lesser)
