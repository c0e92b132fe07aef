"""Strategies and their spread. Without contagion a strategy only matters to the target, and is drawn there."""

import math

import numpy as np

from evacsim.engine.kernel.random import load_lanes, save_lanes, uniforms
from evacsim.engine.kernel.simd import LANES, Vector, convert, gather, load, sqrt, store, total, where
from evacsim.engine.kernel.state import STANDING, Clock, Grid, Rules, Slots, Work
from evacsim.jit import rule

# atan(t) / t as a polynomial in t², to 2e-8 on [0, 1] (Abramowitz and Stegun 4.4.49), highest power first.
_ATAN = (-0.0161657367, 0.0429096138, -0.0752896400, 0.1065626393, -0.1420889944, 0.1999355085, -0.3333314528, 1.0)
_ATAN_LEAD = 0.0028662257
_WHOLE = 2**27  # propensities are summed as whole numbers, whose sum does not depend on its order
LANE_NUMBERS = np.arange(LANES, dtype=np.uint32)


@rule
def impatient_weight(propensity: float, exponent: float) -> float:
    """The weight of a competing person's own cell, Π^(k/η)."""
    return math.sqrt(propensity) if exponent == 0.5 else propensity**exponent


@rule
def set_propensity(slots: Slots, slot: int, propensity: float, exponent: float) -> None:
    """Give a person Π = Π⁰ = `propensity`."""
    slots.propensity[slot] = propensity
    slots.rivalry[slot] = 1 - propensity
    slots.own_weight[slot] = impatient_weight(propensity, exponent)
    slots.psi[slot] = slots.intrinsic_psi[slot] = math.tan(math.pi * (propensity - 0.5))


@rule
def draw_strategies(clock: Clock, grid: Grid, slots: Slots, work: Work, rules: Rules) -> None:
    """Each person competes with probability 1 - Π, unless their delay has not passed."""
    inside = clock.inside
    lanes = load_lanes(work.random)
    for first in range(0, inside, LANES):
        chance, lanes = uniforms(lanes)
        competes = (chance < load(slots.rivalry, first)) & (load(slots.route, first) != STANDING)
        store(slots.competes, first, convert(competes, np.uint8))
        store(slots.own_weight, first, where(competes, sqrt(load(slots.propensity, first)), 1))
    save_lanes(work.random, lanes)
    for slot in range(inside):
        grid.competing[slots.cell[slot]] = slots.competes[slot]
    if rules.exponent != 0.5:
        for slot in range(inside):
            if slots.competes[slot]:
                slots.own_weight[slot] = np.float64(slots.propensity[slot]) ** rules.exponent


@rule
def spread_impatience(clock: Clock, grid: Grid, slots: Slots, rules: Rules) -> None:
    """ψ relaxes to ψ⁰ - J·D, where D neighbours compete. Notes the first step with a mean Π below a half."""
    inside = clock.inside
    propensities = 0
    for first in range(0, inside, LANES):
        cell = load(slots.cell, first)
        rivals = gather(grid.competing, cell, 1) + gather(grid.competing, cell, -1)
        rivals = rivals + gather(grid.competing, cell, grid.stride) + gather(grid.competing, cell, -grid.stride)
        psi = load(slots.psi, first)
        slope = math.pi * (1 + psi * psi)
        rate = where(slope < rules.max_slope, slope, rules.max_slope) * (1 / rules.memory)
        pressure = rules.strength * convert(convert(rivals, np.uint32), np.float64)
        psi = psi + rate * (load(slots.intrinsic_psi, first) - psi - pressure)
        propensity, rivalry = propensity_of(convert(psi, np.float32))
        store(slots.psi, first, psi)
        store(slots.propensity, first, propensity)
        store(slots.rivalry, first, rivalry)
        real = load(LANE_NUMBERS, 0) < inside - first
        propensities += total(where(real, convert(propensity * _WHOLE, np.uint32), 0))
    if clock.tipped_at == 0 and 2 * propensities < inside * _WHOLE:
        clock.tipped_at = clock.step


@rule
def propensity_of(psi: Vector) -> tuple[Vector, Vector]:
    """Π = ½ + atan(ψ)/π, and 1 - Π, each to single precision however small it is."""
    size = where(psi < 0, 0 - psi, psi)
    ratio = where(size > 1, 1 / size, size)
    square = ratio * ratio
    square = where(square > 1e-12, square, 0)  # keeps the products below out of the slow subnormal range
    series = _ATAN_LEAD * square + _ATAN[0]
    for coefficient in _ATAN[1:]:
        series = series * square + coefficient
    angle = series * ratio * (1 / math.pi)
    lesser = where(size > 1, angle, 0.5 - angle)
    return where(psi < 0, lesser, 1 - lesser), where(psi < 0, 1 - lesser, lesser)
