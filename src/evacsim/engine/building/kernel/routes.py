"""Way-finding: which gate a person makes for."""

import numpy as np

from evacsim.engine.building.kernel.agenda import note_under_way
from evacsim.engine.building.kernel.heights import distance
from evacsim.engine.building.kernel.state import NONE, STEP_S, Record, Site, State
from evacsim.geometry.building.marching import clear, offer, take
from evacsim.jit import routine, rule, unsigned

USUAL_PACE = 1 / (1.34 * STEP_S)
NO_QUEUE = 3 / STEP_S  # a wait shorter than this turns no one away
AT_THE_FRONT_M = 1.0  # someone this near to a gate is not at the end of its queue
OVERLAP = 0.1  # a queue drains while one walks to it, so only this share of the shorter of the two counts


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
        if known & unsigned(1):
            route = site.groups.route_of_doubt[doubt]
            best = min(best, _time_on_route(state, site, person, leg, route, counting_queue))
        known, doubt = known >> unsigned(1), doubt + 1
    return best


@rule
def _time_on_route(state: State, site: Site, person: Record, leg: int, route: int, counting_queue: bool) -> float:
    label, legs = state.labels[unsigned(route), unsigned(leg)], site.legs
    metres = distance(site, leg, person.place)
    walk = metres * person.pace
    if legs.on_strip[unsigned(leg)] or not site.rules.quickest:  # once on a stair, people keep to it
        return walk + label.shortest_m * person.pace
    if label.walk_m == np.inf or label.barred:
        return np.inf
    traffic = state.traffic[unsigned(leg)]
    wait = wait_for(traffic.bound + (person.leg != leg), label.headway)
    wait = wait + min(traffic.lead, walk) if counting_queue & (metres > AT_THE_FRONT_M) & (wait > 0) else 0.0
    return max(walk, wait) + OVERLAP * min(walk, wait) + label.walk_m * person.pace + label.later


@rule
def best_leg(state: State, site: Site, person: Record, barred: int, counting_queue: bool) -> tuple[int, float]:
    zone = site.ground.zone[person.place]
    best, least = NONE, np.inf
    for leg in range(site.legs.of_zone[zone], site.legs.of_zone[zone + 1]):
        if leg != barred:
            time = time_by(state, site, person, leg, counting_queue)
            if time < least:
                best, least = leg, time
    return best, least


@routine
def find_way(state: State, site: Site, number: int, back: int, counting_queue: bool) -> None:
    """Choose afresh. A person turns `back` only if nothing else leads out, and then asks for the other exits.

    Those who set off together leave the queue at hand out of account: `switch_queues` sorts them by who is nearest.
    """
    person = state.people[number]
    follow(state, site, number, NONE)
    leg = NONE
    for attempt in range(3):
        if attempt == 2:
            person.knows = site.groups.doubts[person.group]
        leg = best_leg(state, site, person, back if attempt == 0 else NONE, counting_queue)[0]
        if leg != NONE:
            break
    follow(state, site, number, leg)


@rule
def follow(state: State, site: Site, number: int, leg: int) -> None:
    person = state.people[number]
    note_under_way(state, number, leg != NONE)
    if person.leg != NONE:
        state.traffic[site.legs.queue[person.leg]].bound -= 1
    if leg != NONE:
        traffic = state.traffic[site.legs.queue[leg]]
        walk = distance(site, leg, person.place) * person.pace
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
