"""Way-finding by queues: changing to another path.

One cost decides, on floors, stairs and landings alike. It has two parts. A person's *own time* is their walk and the
queues that stand on the path now. The time at which the path will have *cleared* counts all who mean to take it.
"""

from typing import NamedTuple

import numpy as np

from evacsim.engine.building.kernel.agenda import call_neighbours, call_now
from evacsim.engine.building.kernel.heights import distance, pinch_from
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
from evacsim.geometry.navigation.going_back import ONWARD
from evacsim.geometry.navigation.marching import forget, offer, take
from evacsim.geometry.navigation.pinches import NO_PINCH
from evacsim.support.jit import routine, rule, signed, unsigned

AT_THE_FRONT_M = 1.0  # someone this near to a gate is not at the end of its queue
OVERLAP = 0.1  # a queue drains while one walks to it, so only this share of the shorter of the two counts
WORTH_A_SWITCH = 1 / STEP_S  # what another path must save, and on top of that:
OF_THE_TIME = 0.02  # this share of the time still to go
PER_SWITCH = 3  # how much each earlier switch in a room raises that margin
COMMITMENT = 10 / STEP_S


class Outlook(NamedTuple):
    """What a person expects of a path. It clears by `latest`, or by `soonest` if those behind them go elsewhere."""

    own_time: float
    in_queues: float
    soonest: float
    latest: float


@routine
def switch_paths(state: State, site: Site, walkers: np.ndarray) -> None:
    """Let those who gain most by another path go first; each looks again once the others have gone."""
    heap, clock = state.heap, state.clock[0]
    heap.items[0] = 0
    for number in walkers:
        gain = _better_path(state, site, signed(number), _may_turn(state, site, state.people[number]))[1]
        if gain > 0:
            forget(heap, number)
            offer(heap, signed(number), -gain)
    while heap.items[0]:
        number = take(heap)
        person = state.people[number]
        path, gain = _better_path(state, site, number, _may_turn(state, site, person))
        if gain > 0:
            _switch(state, site, number, path)
            note_lead(state, site, person)
            clock.switches += 1
            call_now(state, number)
            call_neighbours(state, site, person.place, 0.0)
    for path in range(clock.paths):  # until the next review, people go by these figures
        weighed(state, site, path)


@routine
def choose_on_entering(state: State, site: Site, number: int) -> None:
    """Let a person who has just come into a zone compare its gates."""
    person = state.people[number]
    if not site.legs.on_strip[person.leg] and not _is_committed(state, person):
        path, gain = _better_path(state, site, number, may_turn=True)
        if gain > 0:
            _switch(state, site, number, path)


@rule
def _switch(state: State, site: Site, number: int, path: int) -> None:
    person = state.people[number]
    if state.paths[path].leg != person.leg:
        person.switched_at, person.switches = state.clock[0].step, person.switches + 1
    person.has_switched = True
    person.detour += state.paths[path].signature - state.paths[person.path].signature
    follow(state, site, number, path)


@rule
def _is_committed(state: State, person: Record) -> bool:
    return state.clock[0].step - person.switched_at < COMMITMENT


@rule
def _may_turn(state: State, site: Site, person: Record) -> bool:
    """Return whether a person would make for another gate. Anyone may change what they do after their gate."""
    is_at_the_front = distance(site, person.leg, person.place) <= AT_THE_FRONT_M
    return not (_is_committed(state, person) or is_at_the_front or site.legs.on_strip[unsigned(person.leg)])


@rule
def _better_path(state: State, site: Site, number: int, may_turn: bool) -> tuple[int, float]:
    """Return the path by which a person gains most, and their gain; that is 0 if there is none."""
    person, first, stop = state.people[number], state.people[number].leg, state.people[number].leg + 1
    if may_turn:
        zone = unsigned(site.ground.zone[unsigned(person.place)])
        first, stop = site.legs.of_zone[zone], site.legs.of_zone[zone + unsigned(1)]
    own = _outlook(state, site, person, weighed(state, site, person.path))
    best, most = NONE, 0.0
    for index in range(route_count(site, person)):
        route = known_route(site, person, index)
        if route == NONE:
            continue
        for leg in range(first, stop):
            path = state.labels[unsigned(route), unsigned(leg)].quickest
            if path != NONE and path != person.path and _might_gain(state, site, person, own, path):
                gain = _gain(state, site, person, own, state.paths[unsigned(path)])
                if gain > most and _would_take(state, site, number, path):
                    best, most = path, gain
    return best, most


@rule
def _might_gain(state: State, site: Site, person: Record, own: Outlook, number: int) -> bool:
    """Take a quick look that spares most people `_gain`: a path is no faster than its queue, nor clear any sooner."""
    path = weighed(state, site, number)
    wait = queue_time(site, path.leg, state.traffic[unsigned(path.leg)].bound + 1)
    could_clear_sooner = own.soonest > (1 + OF_THE_TIME) * cleared_at(path, person.pace) + WORTH_A_SWITCH
    could_be_faster = own.own_time > (1 + OF_THE_TIME) * wait + WORTH_A_SWITCH
    return could_clear_sooner or could_be_faster or distance(site, path.leg, person.place) <= AT_THE_FRONT_M


@rule
def _outlook(state: State, site: Site, person: Record, path: Record) -> Outlook:
    traffic, metres = state.traffic[unsigned(path.leg)], distance(site, path.leg, person.place)
    walk, walk_on = metres * person.pace, path.walk_m * person.pace
    wait = queue_time(site, path.leg, traffic.bound + (path.leg != person.leg))
    pinch = person.pinch if path.leg == person.leg else pinch_from(site, path.leg, person.place)
    if pinch != NO_PINCH:
        wait = max(wait, state.meters[pinch].bound * site.gates.headway[pinch] - NO_QUEUE)
    if wait > 0 and metres > AT_THE_FRONT_M:
        wait += min(state.meters[unsigned(site.legs.gate[unsigned(path.leg)])].lead, walk)
    else:
        wait = 0.0
    own_time = max(walk, wait) + OVERLAP * min(walk, wait) + walk_on + reluctance(site, path) + path.queues_ahead
    cleared, behind = cleared_at(path, person.pace), traffic.due - traffic.bound
    soonest, latest = max(walk + walk_on, cleared - behind * path.headway), max(walk + walk_on, cleared)
    if pinch != NO_PINCH:
        cleared = work_at(state, site, pinch) + walk_on
        soonest, latest = max(soonest, cleared - behind * site.gates.headway[pinch]), max(latest, cleared)
    return Outlook(own_time, max(wait - walk, 0.0) + path.queues_ahead, soonest, latest)


@rule
def _gain(state: State, site: Site, person: Record, own: Outlook, path: Record) -> float:
    """Return what a person gains by a path. Their own time decides, unless one path will clearly clear later."""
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
    saved -= (WORTH_A_SWITCH + OF_THE_TIME * (other.own_time - path.queues_ahead)) * hesitation
    return clears_sooner + OWN_TIME_WEIGHT * saved


@routine
def _would_take(state: State, site: Site, number: int, path: int) -> bool:
    """Return whether a person would change to a path for the sake of a queue.

    No one passes an opening twice. Once out of their room, no one newly goes back, or against the stream.
    """
    person = state.people[number]
    if retraces(state, site, number, path):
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
