"""Changing queues."""

import numpy as np

from evacsim.engine.building.kernel.agenda import call_neighbours, call_now
from evacsim.engine.building.kernel.heights import distance
from evacsim.engine.building.kernel.routes import AT_THE_FRONT_M, best_leg, follow, time_by, wait_for
from evacsim.engine.building.kernel.state import NONE, STEP_S, Record, Site, State
from evacsim.geometry.building.marching import forget, offer, take
from evacsim.jit import routine, rule, signed, unsigned

WORTH_A_SWITCH = 1 / STEP_S  # what another way must save, and on top of that:
OF_THE_TIME, OF_LATER_QUEUES = 0.02, 0.2  # shares of the time still to go, and of queues that are out of sight
COMMITMENT = 10 / STEP_S


@routine
def switch_queues(state: State, site: Site, walkers: np.ndarray) -> None:
    """Those who gain most by another gate go first, and each looks again once the others have gone.

    Every switch makes a person slower to switch again, so no one swings to and fro.
    """
    heap, now = state.heap, state.clock[0].step
    for leg in range(len(state.traffic)):
        traffic = state.traffic[leg]
        traffic.lead = traffic.least = np.inf
        for route in range(len(state.labels)):
            label = state.labels[route, leg]
            traffic.least = min(traffic.least, wait_for(traffic.bound + 1, label.headway) + label.later)
    for number in walkers:
        person = state.people[number]
        traffic = state.traffic[unsigned(person.leg)]
        traffic.lead = min(traffic.lead, distance(site, person.leg, person.place) * person.pace)
    heap.items[0] = 0
    for number in walkers:
        person = state.people[number]
        may_switch = now - person.switched_at >= COMMITMENT and not site.legs.on_strip[unsigned(person.leg)]
        if may_switch and _might_gain(state, site, person):
            gain = _better_leg(state, site, person)[1]
            if gain > 0:
                forget(heap, number)
                offer(heap, signed(number), -gain)
    while heap.items[0]:
        number = take(heap)
        person = state.people[number]
        leg, gain = _better_leg(state, site, person)
        if gain > 0:
            follow(state, site, number, leg)
            person.switched_at, person.switches = now, person.switches + 1
            call_now(state, number)
            call_neighbours(state, site, person.place, 0.0)


@rule
def _might_gain(state: State, site: Site, person: Record) -> bool:
    """A quick look that spares most people `_better_leg`: no way is faster than its walk, or than its queues."""
    zone, soonest = unsigned(site.ground.zone[unsigned(person.place)]), np.inf
    for leg in range(site.legs.of_zone[zone], site.legs.of_zone[zone + unsigned(1)]):
        metres = distance(site, leg, person.place)
        queues = state.traffic[unsigned(leg)].least if metres > AT_THE_FRONT_M else 0.0
        soonest = min(soonest, max(metres * person.pace, queues) if leg != person.leg else np.inf)
    return soonest + WORTH_A_SWITCH + OF_THE_TIME * soonest < time_by(state, site, person, person.leg, True) + 1e-6


@rule
def _better_leg(state: State, site: Site, person: Record) -> tuple[int, float]:
    leg, time = best_leg(state, site, person, person.leg, True)
    if leg == NONE:
        return NONE, 0.0
    own = time_by(state, site, person, person.leg, True)
    later = state.labels[site.groups.route[person.group], leg].later
    margin = WORTH_A_SWITCH + OF_THE_TIME * time + OF_LATER_QUEUES * min(later, time)
    return leg, own - time - margin * (1 + 3 * person.switches)
