"""The choice of a target for people with no free neighbour, without visiting each of them.

Such a person pushes for an occupied cell with a small probability p, and else stays. Each holds tickets, and a
Poisson process along the row of all tickets picks holders, independently, with a probability q ≥ p. One who is picked
pushes with probability p / q. That is exact (thinning), and costs only as much as there are picks. Where it would
not pay, `visit_all` has these people choose with everyone else.
"""

import math

import numpy as np

from evacsim.engine.paper.kernel.random import uniform
from evacsim.engine.paper.kernel.scan import widen_scan
from evacsim.engine.paper.kernel.state import AWAKE, FREE, GONE, Clock, Grid, People, Routes, Rules, Work
from evacsim.engine.paper.kernel.targets import choose_one, impatient_weight, is_oncoming, neighbour
from evacsim.support.jit import rule

_CERTAIN = 40.0  # a hazard at which 1 - exp(-hazard) rounds to 1
_TICKETS_EACH = 4  # on average; rounding up adds at most one more
_FEW_PEOPLE = 1500  # in a smaller crowd nearly every block has someone with a free neighbour
_BUSY = 0.01  # the mean hazard above which picks cost more than visits
_TINY_PENALTY = 1e-12  # below it, a push needs double precision
_NEVER = 1e-200  # a sum of hazards so small that no one is ever picked
_ROUNDING_MARGIN = 1.0001  # covers the rounding of single-precision weights


@rule
def issue_tickets(clock: Clock, grid: Grid, people: People, work: Work, routes: Routes, rules: Rules) -> None:
    """Give each person tickets for the most that their chance to push can be until the next event."""
    clock.tickets = clock.reissue_below = 0
    for cell in people.cell:  # in case everyone is to be visited from now on
        if cell != GONE:
            widen_scan(clock, grid, cell)
    may_visit = rules.penalty > _TINY_PENALTY
    clock.visit_all = may_visit and (rules.contagious or clock.inside < _FEW_PEOPLE)
    if clock.visit_all:
        return
    hazards = 0.0
    for person in range(len(people.cell)):
        work.push_bound[person] = _hazard(person, grid, people, routes, rules) if people.cell[person] != GONE else 0.0
        hazards += work.push_bound[person]
    clock.reissue_below = clock.inside * 7 // 8  # once an eighth have left, whose tickets are picked in vain
    clock.visit_all = may_visit and hazards > _BUSY * clock.inside
    if clock.visit_all or hazards < _NEVER:
        return
    clock.ticket_hazard = hazards / (_TICKETS_EACH * clock.inside)
    clock.next_ticket = -math.log(uniform(clock)) / clock.ticket_hazard
    for person in range(len(people.cell)):
        share = math.ceil(work.push_bound[person] / clock.ticket_hazard)
        work.push_bound[person] = -math.expm1(-share * clock.ticket_hazard)
        for _ in range(share):
            work.tickets[clock.tickets] = person
            clock.tickets += 1


@rule
def _hazard(person: int, grid: Grid, people: People, routes: Routes, rules: Rules) -> float:
    """Return a hazard h that is high enough for a person: p ≤ pull / (pull + own weight) ≤ 1 - exp(-h)."""
    pull = routes.heaviest * rules.penalty * _ROUNDING_MARGIN
    propensity = people.intrinsic[person]
    if rules.contagious:  # each update is a weighted mean of ψ and ψ⁰ - J·D, and D is at most 4
        cell = people.cell[person]
        propensity = math.atan2(1, -min(grid.psi[cell], grid.intrinsic_psi[cell] - 4 * rules.strength)) / math.pi
    if pull > 0:
        return min(pull / impatient_weight(propensity, rules.exponent), _CERTAIN)
    return 0.0


@rule
def choose_pushes(clock: Clock, grid: Grid, people: People, work: Work, rules: Rules) -> None:
    """Draw the wishes of the enclosed people whom the tickets pick, once everyone else has theirs.

    A push for the cell of someone who stays changes nothing. So only those next to someone with a wish draw, and
    the rest are looked at again whenever that has given a new wish.
    """
    undecided = _pick(clock, people, work)
    while undecided:
        left, pushes = 0, 0
        for index in range(undecided):
            cell = work.targets[index]
            if not _is_next_to_a_wish(cell, grid):
                work.targets[left] = cell
                left += 1
            elif _is_enclosed(cell, grid):
                chance = uniform(clock) * work.push_bound[grid.person[cell]]
                grid.wish[cell] = choose_one(cell, chance, grid, people, rules)
                pushes += grid.wish[cell] != 0
                widen_scan(clock, grid, cell)
        undecided = left if pushes else 0


@rule
def _pick(clock: Clock, people: People, work: Work) -> int:
    """List the cells of this step's picks in `work.targets`, which is not yet in use, and count them."""
    count, previous = 0, -1
    while clock.tickets and clock.next_ticket < clock.tickets:
        person = work.tickets[np.uint32(clock.next_ticket)]
        clock.next_ticket -= math.log(uniform(clock)) / clock.ticket_hazard
        cell = work.targets[np.uint64(count)] = people.cell[person]
        count += (person != previous) & (cell != GONE)
        previous = person
    clock.next_ticket -= clock.tickets
    return count


@rule
def _is_next_to_a_wish(cell: int, grid: Grid) -> bool:
    """Return whether any of a cell's four neighbours wishes to move."""
    wishes = 0
    for side in range(4):
        wishes |= grid.wish[neighbour(cell, side, grid)]
    return wishes != 0


@rule
def _is_enclosed(cell: int, grid: Grid) -> bool:
    """Return whether a cell holds someone with a way out, and with no free or oncoming neighbour."""
    enclosed = grid.ground[cell] > AWAKE
    for side in range(4):
        enclosed &= (grid.ground[neighbour(cell, side, grid)] != FREE) & (not is_oncoming(cell, side, grid))
    return enclosed
