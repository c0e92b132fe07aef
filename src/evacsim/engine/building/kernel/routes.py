"""Way-finding: which gate a person makes for."""

import numpy as np

from evacsim.engine.building.kernel.agenda import call_neighbours, call_now
from evacsim.engine.building.kernel.state import NONE, STEP_S, WALKING, Record, Site, State
from evacsim.geometry.building.marching import clear, offer, take
from evacsim.jit import routine, rule

USUAL_PACE = 1 / (1.34 * STEP_S)
NO_QUEUE = 3 / STEP_S  # a wait shorter than this turns no one away
AT_THE_FRONT_M = 1.0  # someone this near to a gate is not at the end of its queue
OVERLAP = 0.1  # a queue drains while one walks to it, so only this share of the shorter of the two counts
WORTH_A_SWITCH = 1 / STEP_S  # what another way must save, and on top of that:
OF_THE_TIME, OF_LATER_QUEUES = 0.02, 0.2  # shares of the time still to go, and of queues that are out of sight
COMMITMENT = 10 / STEP_S


@rule
def wait_for(people: int, headway: float) -> float:
    """Those ahead must all get through the narrowest gate on the way."""
    return max(people * headway - NO_QUEUE, 0.0)


@routine
def label_routes(state: State, site: Site, counting_queues: bool) -> None:
    """For each route, the best way on from every leg (Dijkstra, from the exits back)."""
    legs, heap = site.legs, state.heap
    for route in range(len(state.labels)):
        labels = state.labels[route]
        clear(heap, len(labels))
        for leg in range(len(labels)):
            labels[leg].walk_m = np.inf
            labels[leg].barred &= counting_queues
            if legs.exit[leg] != NONE and site.groups.route_exits[route, legs.exit[leg]]:
                _relabel(state, site, labels, leg, legs.crossing_m[legs.first[leg]], 0.0, 0.0)
        while heap.items[0]:
            leg = take(heap)
            walk_m, headway = labels[leg].walk_m, labels[leg].headway
            later = labels[leg].later
            if counting_queues:
                later += wait_for(state.traffic[legs.queue[leg]].bound, headway)
            for turn in range(legs.first_turn[leg], legs.first_turn[leg + 1]):
                _relabel(state, site, labels, legs.turn_from[turn], walk_m + legs.turn_m[turn], later, headway)
        if not counting_queues:
            _bar_stairs(site, labels)


@rule
def _bar_stairs(site: Site, labels: np.ndarray) -> None:
    """No queue sends anyone along a stair to the end that is farther from the exits."""
    for leg in range(len(labels)):
        other = site.legs.other_end[leg]
        labels[leg].shortest_m = labels[leg].walk_m
        labels[leg].barred = other != NONE and labels[other].walk_m < labels[leg].walk_m


@rule
def _relabel(
    state: State, site: Site, labels: np.ndarray, leg: int, walk_m: float, later: float, headway: float
) -> None:
    is_usable = site.openings.is_open[site.legs.gate[leg]] and not labels[leg].barred
    if is_usable and offer(state.heap, leg, walk_m * USUAL_PACE + later):
        labels[leg].walk_m, labels[leg].later = walk_m, later
        labels[leg].headway = max(headway, site.legs.headway[leg])


@rule
def time_by(state: State, site: Site, person: Record, leg: int, counting_queue: bool) -> float:
    """How long a person expects to need by a leg, to the best of the exits that they know."""
    best = _time_on_route(state, site, person, leg, site.groups.route[person.group], counting_queue)
    known, doubt = person.knows, 0
    while known:
        if known & np.uint64(1):
            route = site.groups.route_of_doubt[doubt]
            best = min(best, _time_on_route(state, site, person, leg, route, counting_queue))
        known, doubt = known >> np.uint64(1), doubt + 1
    return best


@rule
def _time_on_route(state: State, site: Site, person: Record, leg: int, route: int, counting_queue: bool) -> float:
    label, legs = state.labels[route, leg], site.legs
    walk = legs.field[legs.base[leg] + person.place] * person.pace
    if legs.on_strip[leg] or not site.rules.quickest:  # once on a stair, people keep to it
        return walk + label.shortest_m * person.pace
    if label.walk_m == np.inf or label.barred:
        return np.inf
    traffic, wait = state.traffic[leg], 0.0
    if counting_queue and legs.field[legs.base[leg] + person.place] > AT_THE_FRONT_M:
        wait = wait_for(traffic.bound + (person.leg != leg), label.headway)
    if wait > 0:
        wait += min(traffic.lead, walk)
    return max(walk, wait) + OVERLAP * min(walk, wait) + label.walk_m * person.pace + label.later


@rule
def best_leg(state: State, site: Site, person: Record, barred: int, counting_queue: bool) -> tuple[int, float]:
    zone = site.ground.zone[person.place]
    best, least = NONE, np.inf
    for leg in range(site.legs.of_zone[zone], site.legs.of_zone[zone + 1]):
        time = time_by(state, site, person, leg, counting_queue)
        if time < least and leg != barred:
            best, least = leg, time
    return best, least


@routine
def find_way(state: State, site: Site, number: int, back: int, counting_queue: bool) -> None:
    """Choose afresh. A person turns `back` only if nothing else leads out, and then asks for the other exits.

    Those who set off together leave the queue at hand out of account: `switch_queues` sorts them by who is nearest.
    """
    person = state.people[number]
    follow(state, site, person, NONE)
    leg = NONE
    for attempt in range(3):
        if attempt == 2:
            person.knows = site.groups.doubts[person.group]
        leg = best_leg(state, site, person, back if attempt == 0 else NONE, counting_queue)[0]
        if leg != NONE:
            break
    follow(state, site, person, leg)


@rule
def follow(state: State, site: Site, person: Record, leg: int) -> None:
    if person.leg != NONE:
        state.traffic[site.legs.queue[person.leg]].bound -= 1
    if leg != NONE:
        traffic = state.traffic[site.legs.queue[leg]]
        walk = site.legs.field[site.legs.base[leg] + person.place] * person.pace
        traffic.lead = min(traffic.lead, walk) if traffic.bound else walk
        traffic.bound += 1
    person.leg = leg
    person.crossing = crossing_at(site, leg, person.place)


@rule
def crossing_at(site: Site, leg: int, place: int) -> int:
    """The crossing of a leg that starts on a place, or NONE."""
    if leg == NONE or not site.ground.is_doorstep[place]:
        return NONE
    low, high = site.legs.first[leg], site.legs.first[leg + 1] - 1
    while low < high:
        middle = (low + high) // 2
        if site.legs.start[middle] < place:
            low = middle + 1
        else:
            high = middle
    return low if site.legs.start[low] == place else NONE


@rule
def look_around(site: Site, person: Record) -> bool:
    """People learn of an exit when they see it. Says whether they did."""
    seen = site.ground.in_sight[person.place] & site.groups.doubts[person.group] & ~person.knows
    person.knows |= seen
    return seen != 0


@routine
def switch_queues(state: State, site: Site) -> None:
    """Those who gain most by another gate go first, and each looks again once the others have gone.

    Every switch makes a person slower to switch again, so no one swings to and fro.
    """
    heap, now = state.heap, state.clock[0].step
    for traffic in state.traffic:
        traffic.lead = np.inf
    for person in state.people:
        if person.status == WALKING and person.leg != NONE:
            traffic = state.traffic[person.leg]
            traffic.lead = min(traffic.lead, site.legs.field[site.legs.base[person.leg] + person.place] * person.pace)
    clear(heap, len(state.people))
    for number in range(len(state.people)):
        person = state.people[number]
        if person.status != WALKING or person.leg == NONE or site.legs.on_strip[person.leg]:
            continue
        if now - person.switched_at >= COMMITMENT:
            gain = _better_leg(state, site, person)[1]
            if gain > 0:
                offer(heap, number, -gain)
    while heap.items[0]:
        number = take(heap)
        person = state.people[number]
        leg, gain = _better_leg(state, site, person)
        if gain > 0:
            follow(state, site, person, leg)
            person.switched_at, person.switches = now, person.switches + 1
            call_now(state, number)
            call_neighbours(state, site, person.place, 0.0)


@rule
def _better_leg(state: State, site: Site, person: Record) -> tuple[int, float]:
    leg, time = best_leg(state, site, person, person.leg, True)
    if leg == NONE:
        return NONE, 0.0
    own = time_by(state, site, person, person.leg, True)
    later = state.labels[site.groups.route[person.group], leg].later
    margin = WORTH_A_SWITCH + OF_THE_TIME * time + OF_LATER_QUEUES * min(later, time)
    return leg, own - time - margin * (1 + 3 * person.switches)
