"""Way-finding by queues: changing to another path.

One cost decides, on floors, stairs and landings alike. It has two parts. A person's *own time* is their walk and the
queues that stand on the path now. The time at which the path will have *cleared* counts all who mean to take it.
"""

from typing import NamedTuple

import numpy as np

from evacsim.engine.building.kernel.agenda import call_neighbours, call_now
from evacsim.engine.building.kernel.distances import pinch_from, plain_distance
from evacsim.engine.building.kernel.paths import takes_leg
from evacsim.engine.building.kernel.queues import (
    NO_QUEUE,
    cleared_at,
    note_lead,
    queue_time,
    reluctance,
    weighed,
    work_at,
)
from evacsim.engine.building.kernel.routes import follow, known_route, retraces, route_count
from evacsim.engine.building.kernel.state import NONE, OWN_TIME_WEIGHT, STEP_S, Record, Site, State
from evacsim.engine.building.kernel.travel import travel_time
from evacsim.geometry.navigation.going_back import ONWARD
from evacsim.geometry.navigation.marching import forget, offer, take
from evacsim.geometry.navigation.pinches import NO_PINCH
from evacsim.support.jit import routine, rule, signed, unsigned

AT_THE_FRONT_M = 1.0  # someone this near to a gate is not at the end of its queue
OVERLAP = 0.1  # a queue drains while one walks to it, so only this share of the shorter of the two counts
WORTH_A_SWITCH = 1 / STEP_S  # what another path must save, and on top of that:
OF_THE_TIME = 0.02  # this share of the time still to go
PER_SWITCH = 3  # how much each earlier switch in a room raises that margin
COMMITMENT = 10 / STEP_S  # for so long after turning to another gate, a person keeps to it


class Outlook(NamedTuple):
    """What a person expects of a path, in steps from now.

    It clears by `latest`, or by `soonest` if those behind them go elsewhere.
    """

    own_time: float
    in_queues: float  # the part of their own time that they stand
    soonest: float
    latest: float


@routine
def switch_paths(state: State, site: Site, walkers: np.ndarray) -> None:
    """Let people change to quicker paths. Those who gain most go first; each looks again once the others have gone."""
    heap, clock = state.heap, state.clock[0]
    heap.items[0] = 0
    for person_id in walkers:
        may_turn = _may_turn(state, site, state.people[person_id])
        _, gain = _better_path(state, site, signed(person_id), may_turn)
        if gain > 0:
            forget(heap, person_id)
            offer(heap, signed(person_id), -gain)
    while heap.items[0]:
        person_id = take(heap)
        person = state.people[person_id]
        path, gain = _better_path(state, site, person_id, _may_turn(state, site, person))
        if gain > 0:
            _switch(state, site, person_id, path)
            note_lead(state, site, person)
            clock.switches += 1
            call_now(state, person_id)
            call_neighbours(state, site, person.place, 0.0)
    for path in range(clock.paths):  # until the next review, people go by these figures
        weighed(state, site, path)


@routine
def choose_on_entering(state: State, site: Site, person_id: int) -> None:
    """Let a person who has just come into a zone compare its gates."""
    person = state.people[person_id]
    if not site.legs.on_strip[person.leg] and not _is_committed(state, person):
        path, gain = _better_path(state, site, person_id, may_turn=True)
        if gain > 0:
            _switch(state, site, person_id, path)


@rule
def _switch(state: State, site: Site, person_id: int, path: int) -> None:
    """Put a person on another path for the sake of a queue, and note the switch."""
    person = state.people[person_id]
    if state.paths[path].leg != person.leg:
        person.switched_at, person.switches = state.clock[0].step, person.switches + 1
    person.has_switched = True
    person.detour += state.paths[path].signature - state.paths[person.path].signature
    follow(state, site, person_id, path)


@rule
def _is_committed(state: State, person: Record) -> bool:
    """Return whether a person has turned to another gate too lately to turn again."""
    return state.clock[0].step - person.switched_at < COMMITMENT


@rule
def _may_turn(state: State, site: Site, person: Record) -> bool:
    """Return whether a person would make for another gate. Anyone may change what they do after their gate."""
    is_at_the_front = plain_distance(site, person.leg, person.place) <= AT_THE_FRONT_M
    return not (_is_committed(state, person) or is_at_the_front or site.legs.on_strip[unsigned(person.leg)])


@rule
def _better_path(state: State, site: Site, person_id: int, may_turn: bool) -> tuple[int, float]:
    """Return the path by which a person gains best_gain, and their gain in steps; that is 0 if there is none."""
    person = state.people[person_id]
    first, stop = person.leg, person.leg + 1
    if may_turn:
        zone = unsigned(site.ground.zone[unsigned(person.place)])
        first, stop = site.legs.of_zone[zone], site.legs.of_zone[zone + unsigned(1)]
    own = _outlook(state, site, person, weighed(state, site, person.path))
    best, best_gain = NONE, 0.0
    for index in range(route_count(site, person)):
        route = known_route(site, person, index)
        if route == NONE:
            continue
        for leg in range(first, stop):
            path = state.best_paths[unsigned(route), unsigned(leg)].quickest
            if path != NONE and path != person.path and _might_gain(state, site, person, own, path):
                gain = _gain(state, site, person, own, state.paths[unsigned(path)])
                if gain > best_gain and _would_take(state, site, person_id, path):
                    best, best_gain = path, gain
    return best, best_gain


@rule
def _might_gain(state: State, site: Site, person: Record, own: Outlook, path_id: int) -> bool:
    """Return whether a path is worth a call of `_gain`, which this spares most people.

    A path is no faster than the queue on its first leg, nor clear any sooner than its busiest gate.
    """
    path = weighed(state, site, path_id)
    least_queue_time = queue_time(site, path.leg, state.traffic[unsigned(path.leg)].bound + 1)
    could_clear_sooner = own.soonest > (1 + OF_THE_TIME) * cleared_at(path, person) + WORTH_A_SWITCH
    could_be_faster = own.own_time > (1 + OF_THE_TIME) * least_queue_time + WORTH_A_SWITCH
    return could_clear_sooner or could_be_faster or plain_distance(site, path.leg, person.place) <= AT_THE_FRONT_M


@rule
def _outlook(state: State, site: Site, person: Record, path: Record) -> Outlook:
    """Return what a person expects of a weighed path, from where they stand."""
    traffic, metres = state.traffic[unsigned(path.leg)], plain_distance(site, path.leg, person.place)
    walk, walk_on = travel_time(person, metres), travel_time(person, path.walk_m)  # to the leg's gate, and from it
    pinch = person.pinch if path.leg == person.leg else pinch_from(site, path.leg, person.place)

    wait = queue_time(site, path.leg, traffic.bound + (path.leg != person.leg))
    if pinch != NO_PINCH:
        wait = max(wait, state.meters[pinch].bound * site.gates.headway[pinch] - NO_QUEUE)
    if wait > 0 and metres > AT_THE_FRONT_M:
        wait += min(state.meters[unsigned(site.legs.gate[unsigned(path.leg)])].lead, walk)
    else:
        wait = 0.0
    to_the_gate = max(walk, wait) + OVERLAP * min(walk, wait)
    own_time = to_the_gate + walk_on + reluctance(site, path) + path.queue_time_ahead
    in_queues = max(wait - walk, 0.0) + path.queue_time_ahead

    cleared = cleared_at(path, person)
    behind = traffic.due - traffic.bound  # people who mean to take the leg, and are not yet on it
    soonest = max(walk + walk_on, cleared - behind * path.headway)
    latest = max(walk + walk_on, cleared)
    if pinch != NO_PINCH:
        cleared = work_at(state, site, pinch) + walk_on
        soonest = max(soonest, cleared - behind * site.gates.headway[pinch])
        latest = max(latest, cleared)
    return Outlook(own_time, in_queues, soonest, latest)


@rule
def _gain(state: State, site: Site, person: Record, own: Outlook, path: Record) -> float:
    """Return the steps that a person gains by a path.

    Their own time decides, unless one path will clearly clear later.
    """
    other = _outlook(state, site, person, path)
    hesitation = 1 + PER_SWITCH * person.switches
    margin = WORTH_A_SWITCH + OF_THE_TIME * other.latest + path.headway + state.paths[person.path].headway
    if path.leg != person.leg:
        margin *= 1 + person.switches
    other_clears = other.soonest if other.in_queues + NO_QUEUE < own.in_queues else other.latest
    clears_sooner = max(own.soonest - other.latest - margin, 0.0) - max(other_clears - own.latest, 0.0)
    saved = own.own_time - other.own_time
    if path.leg == person.leg:  # the queues ahead are weighed again on getting there
        return clears_sooner + OWN_TIME_WEIGHT * min(saved, 0.0)
    saved -= (WORTH_A_SWITCH + OF_THE_TIME * (other.own_time - path.queue_time_ahead)) * hesitation
    return clears_sooner + OWN_TIME_WEIGHT * saved


@routine
def _would_take(state: State, site: Site, person_id: int, path: int) -> bool:
    """Return whether a person would change to a path for the sake of a queue.

    No one passes an opening twice. Once out of their room, no one newly goes back, or against the stream.
    """
    person = state.people[person_id]
    if retraces(state, site, person_id, path):
        return False
    while path != NONE and person.has_left_room:
        leg = state.paths[path].leg
        leads_back = site.openings.attitude[state.paths[path].route, leg] != ONWARD
        if (leads_back or _is_opposed(state, site, leg)) and not takes_leg(state, person.path, leg):
            return False
        path = state.paths[path].onward
    return True


@rule
def _is_opposed(state: State, site: Site, leg: int) -> bool:
    """Return whether others mean to come the other way through a leg's doorway, or along its flight."""
    gate, reverse = site.legs.gate[leg], site.legs.reverse[leg]
    if site.gates.twin[gate] != gate:
        return state.meters[site.gates.twin[gate]].due > 0
    return site.legs.is_opening[leg] and reverse != NONE and state.traffic[reverse].due > 0
