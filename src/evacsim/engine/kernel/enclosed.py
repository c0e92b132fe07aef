"""The choice of a target for people with no free neighbour, without visiting each of them.

Such a person pushes for an occupied cell with a small probability p, and else stays. Each holds tickets, and a
Poisson process along the row of all tickets picks holders, independently, with a probability q ≥ p. One who is picked
pushes with probability p / q. That is exact (thinning), and costs only as much as there are picks.
"""

import math

import numpy as np

from evacsim.engine.kernel.contagion import impatient_weight
from evacsim.engine.kernel.random import uniform
from evacsim.engine.kernel.state import FREE, GONE, TAKEN, Clock, Grid, People, Routes, Rules, Slots, Work
from evacsim.jit import rule

_CERTAIN = 40.0  # a hazard at which 1 - exp(-hazard) rounds to 1
_TICKETS_EACH = 4  # on average; rounding up adds at most one more
_BUSY = 0.08  # the mean hazard above which visiting everyone is cheaper


@rule
def issue_tickets(clock: Clock, slots: Slots, work: Work, routes: Routes, rules: Rules) -> None:
    """Give each person tickets for the most that their chance to push can be until the next event."""
    pull = routes.heaviest * rules.penalty * 1.0001  # with a margin for single-precision rounding
    hazards = 0.0
    for slot in range(clock.inside):
        if rules.contagious:  # each update is a weighted mean of ψ and ψ⁰ - J·D, and D is at most 4
            lowest = min(slots.psi[slot], slots.intrinsic_psi[slot] - 4 * rules.strength)
            own_weight = impatient_weight(math.atan2(1, -lowest) / math.pi * 0.999999, rules.exponent)
        else:
            own_weight = impatient_weight(np.float64(slots.propensity[slot]), rules.exponent)
        hazard = min(pull / own_weight, _CERTAIN) if pull > 0 else 0.0  # p ≤ pull / (pull + own) ≤ 1 - exp(-hazard)
        work.push_bound[slots.person[slot]] = hazard
        hazards += hazard
    clock.reissue_below = clock.inside * 3 // 4
    clock.visit_all = hazards > _BUSY * clock.inside and rules.penalty > 1e-12  # else too small for single precision
    clock.tickets = 0
    if clock.visit_all or hazards < 1e-200:
        return
    clock.ticket_hazard = hazards / (_TICKETS_EACH * clock.inside)
    clock.next_ticket = -math.log(uniform(clock)) / clock.ticket_hazard
    for slot in range(clock.inside):
        person = slots.person[slot]
        share = math.ceil(work.push_bound[person] / clock.ticket_hazard)
        work.push_bound[person] = -math.expm1(-share * clock.ticket_hazard)
        for _ in range(share):
            work.tickets[clock.tickets] = person
            clock.tickets += 1


@rule
def choose_pushes(
    claims: int, clock: Clock, grid: Grid, slots: Slots, people: People, work: Work, routes: Routes, rules: Rules
) -> int:
    """Add the enclosed people who push to the list of those who want to move. Returns its new length."""
    previous = GONE
    while clock.tickets and clock.next_ticket < clock.tickets:
        person = work.tickets[np.uint32(clock.next_ticket)]
        clock.next_ticket -= math.log(uniform(clock)) / clock.ticket_hazard
        slot = people.slot[person]
        if person != previous and slot != GONE and _is_enclosed(grid, slots.cell[slot]):
            target = _push(slot, uniform(clock) * work.push_bound[person], grid, slots, routes, rules)
            if target:
                work.origin[claims], work.target[claims] = slots.cell[slot], target
                claims += 1
        previous = person
    clock.next_ticket -= clock.tickets
    return claims


@rule
def _is_enclosed(grid: Grid, cell: int) -> bool:
    """Whether this is a walker whom `find_active` left out."""
    own = grid.ground[cell]
    enclosed = own > TAKEN
    for side, offset in enumerate((1, grid.stride, -1, -grid.stride)):
        other = grid.ground[np.uint32(cell + offset)]
        enclosed &= (other != FREE) & (not bound_opposite_ways(own, other, side))
    return enclosed


@rule
def bound_opposite_ways(own: int, other: int, side: int) -> bool:
    """`targets.oncoming` for one pair; `side` counts east, north, west, south."""
    return (own >> (4 + side)) & (other >> (4 + (side ^ 2))) & 1 == 1


@rule
def _push(slot: int, chance: float, grid: Grid, slots: Slots, routes: Routes, rules: Rules) -> int:
    """The cell that a person pushes for, given a uniform `chance` in (0, 1); 0 if they stay."""
    cell = slots.cell[slot]
    row = np.uint32(slots.route[slot] + cell)
    weights = routes.weights
    pull = (np.float64(weights[row, 0]) + weights[row, 1] + weights[row, 2] + weights[row, 3]) * rules.penalty
    rivalry = np.float64(slots.competes[slot]) if rules.contagious else np.float64(slots.rivalry[slot])
    impatient = impatient_weight(np.float64(slots.propensity[slot]), rules.exponent)
    per_weight = rules.penalty * ((1 - rivalry) / (1 + pull) + rivalry / (impatient + pull))
    for side, offset in enumerate((1, grid.stride, -1, -grid.stride)):
        chance -= weights[row, side] * per_weight
        if chance < 0:
            return cell + offset
    return 0
