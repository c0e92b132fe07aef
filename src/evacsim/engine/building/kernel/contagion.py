"""The paper's contagion, between neighbours that no wall separates."""

import math

from evacsim.engine.building.kernel.chance import STRATEGY, chance
from evacsim.engine.building.kernel.state import NONE, WAITING, WALKING, Site, State
from evacsim.support.jit import routine, rule

_ABOVE_SUBNORMAL = 1e-15  # keeps a ψ that relaxes to 0 out of the range where arithmetic is slow


@routine
def spread_impatience(state: State, site: Site) -> None:
    """Draw who competes, and relax each ψ to ψ⁰ - J·D, where D neighbours compete.

    Notes the first step with a mean Π below a half.
    """
    clock, rules = state.clock[0], site.rules
    for person_id in range(len(state.people)):
        person = state.people[person_id]
        person.competing = person.status == WALKING and chance(clock, person_id, STRATEGY) >= person.propensity
    present, propensities = 0, 0.0
    for person in state.people:
        if person.status != WALKING and person.status != WAITING:
            continue
        rivals = 0
        for place in site.ground.beside[person.place]:
            if place != NONE and state.spots[place].occupant != NONE:
                rivals += state.people[state.spots[place].occupant].competing
        rate = min(math.pi * (1 + person.psi * person.psi), rules.max_slope) / rules.memory
        psi = person.psi + rate * (person.intrinsic_psi - person.psi - rules.strength * rivals - _ABOVE_SUBNORMAL)
        if psi != person.psi:
            person.psi, person.propensity = psi, propensity_of(psi)
        present += 1
        propensities += person.propensity
    if clock.tipped_at == 0 and 2 * propensities < present:
        clock.tipped_at = clock.step


@rule
def propensity_of(psi: float) -> float:
    """Return Π = ½ + atan(ψ)/π, to eight digits, by arithmetic that is the same on every machine."""
    size = abs(psi)
    tangent = 1 / size if size > 1 else size
    for _ in range(2):  # a quarter of the angle, where the series is short
        tangent /= 1 + math.sqrt(1 + tangent * tangent)
    square = tangent * tangent
    angle = 4 / math.pi * tangent * (1 - square * (1 / 3 - square * (1 / 5 - square * (1 / 7 - square / 9))))
    lesser = angle if size > 1 else 0.5 - angle
    return lesser if psi < 0 else 1 - lesser
