"""Way-finding by distance, and what it takes to follow a path. `switching.py` is way-finding by queues."""

import numpy as np

from evacsim.engine.building.kernel.agenda import note_under_way
from evacsim.engine.building.kernel.distances import pinch_from, plain_distance
from evacsim.engine.building.kernel.state import LONG_AGO, NONE, Record, Site, State
from evacsim.support.jit import routine, rule, unsigned


@rule
def known_route(site: Site, person: Record, index: int) -> int:
    """Return one of a person's routes: that of their group, and then one for each partly known exit.

    It is NONE for an exit that they do not know.
    """
    if index == 0:
        return site.groups.route[person.group]
    if (person.knows >> unsigned(index - 1)) & unsigned(1):
        return site.groups.route_of_partly_known[index - 1]
    return NONE


@rule
def route_count(site: Site, person: Record) -> int:
    """Return how many indices of `known_route` are worth trying for a person."""
    return 1 + len(site.groups.route_of_partly_known) if person.knows else 1


@routine
def shortest_path(state: State, site: Site, person_id: int, is_afresh: bool) -> int:
    """Return a person's shortest path. Unless they start afresh, it passes no opening that they have passed."""
    person = state.people[person_id]
    zone, best, shortest_m = site.ground.zone[person.place], NONE, np.inf
    for index in range(route_count(site, person)):
        route = known_route(site, person, index)
        if route == NONE:
            continue
        for leg in range(site.legs.of_zone[zone], site.legs.of_zone[zone + 1]):
            path = state.best_paths[route, leg].shortest
            if path == NONE:
                continue
            metres = plain_distance(site, leg, person.place) + state.paths[path].walk_m
            if metres < shortest_m and (is_afresh or path == person.path or not retraces(state, site, person_id, path)):
                best, shortest_m = path, metres
    return best


@routine
def find_way(state: State, site: Site, person_id: int) -> None:
    """Start afresh on the shortest path. Someone who knows no exit that can be reached asks for the others."""
    person = state.people[person_id]
    path = shortest_path(state, site, person_id, is_afresh=True)
    if path == NONE:
        person.knows = site.groups.partly_known[person.group]
        path = shortest_path(state, site, person_id, is_afresh=True)
    if path != person.path:
        person.has_switched, person.has_left_room, person.detour = False, False, 0
    follow(state, site, person_id, path)


@rule
def keep_to_the_shortest(state: State, site: Site, person_id: int) -> None:
    """Let someone who has not switched for a queue take the shortest path from where they now stand."""
    person = state.people[person_id]
    if not person.has_switched and not site.legs.on_strip[person.leg]:
        path = shortest_path(state, site, person_id, is_afresh=False)
        if path != NONE and path != person.path:
            follow(state, site, person_id, path)


@routine
def follow(state: State, site: Site, person_id: int, path: int) -> None:
    """Give a person another path, or none."""
    person = state.people[person_id]
    _count_due(state, site, person.path, -1)
    _count_due(state, site, path, 1)
    _set_path(state, site, person_id, path)


@rule
def _count_due(state: State, site: Site, path: int, people: int) -> None:
    """Add so many people to those who are due along the whole of a path."""
    while path != NONE:
        _count_on_first_leg(state, site, state.paths[path], people)
        path = state.paths[path].onward


@rule
def _count_on_first_leg(state: State, site: Site, path: Record, people: int) -> None:
    """Add so many people to those who are due on a path's first leg, at its gate, and at the pinch after that."""
    state.traffic[path.leg].due += people
    state.meters[site.legs.gate[path.leg]].due += people
    state.meters[path.pinch].due += people


@rule
def _set_path(state: State, site: Site, person_id: int, path: int) -> None:
    """Put a person on the first leg of a path, or on none, and count them on that leg and at its pinch."""
    person = state.people[person_id]
    note_under_way(state, person_id, path != NONE)
    if person.leg != NONE:
        state.traffic[person.leg].bound -= 1
        state.meters[person.pinch].due -= 1
        state.meters[person.pinch].bound -= 1
    person.path, person.leg = path, NONE
    if path != NONE:
        person.leg = state.paths[path].leg
        state.traffic[person.leg].bound += 1
        person.pinch = pinch_from(site, person.leg, person.place)
        state.meters[person.pinch].due += 1
        state.meters[person.pinch].bound += 1
    person.crossing = crossing_at(site, person.leg, person.place)


@rule
def finish_leg(state: State, site: Site, person_id: int) -> None:
    """Move a person who has passed their gate on to the next leg of their path."""
    person, legs = state.people[person_id], site.legs
    leg = person.leg
    _count_on_first_leg(state, site, state.paths[person.path], -1)
    state.clock[0].passed_again += site.rules.has_whole_trails and has_passed(state, site, person_id, leg)
    word, bit = _on_the_trail(state, site, leg)
    state.trails[person_id, word] |= bit
    if legs.exit[leg] == NONE and legs.is_opening[leg]:
        person.came_by, person.has_left_room = legs.meter[leg], True
        person.switches, person.switched_at = 0, LONG_AGO
    _set_path(state, site, person_id, state.paths[person.path].onward)


@rule
def _on_the_trail(state: State, site: Site, leg: int) -> tuple[int, int]:
    """Return the word and the bit of a leg's opening in a trail. In a vast building, openings share bits."""
    meter = site.legs.meter[leg]
    return (meter >> 6) % state.trails.shape[1], unsigned(site.legs.is_opening[leg]) << unsigned(meter & 63)


@rule
def has_passed(state: State, site: Site, person_id: int, leg: int) -> bool:
    """Return whether a person has passed a leg's opening since the last event, in either direction."""
    word, bit = _on_the_trail(state, site, leg)
    return state.trails[person_id, word] & bit != 0


@rule
def retraces(state: State, site: Site, person_id: int, path: int) -> bool:
    """Return whether a path would take a person through some opening for a second time."""
    if state.paths[path].has_loop:
        return True
    while path != NONE and not has_passed(state, site, person_id, state.paths[path].leg):
        path = state.paths[path].onward
    return path != NONE


@rule
def is_open(state: State, site: Site, path: int) -> bool:
    """Return whether every gate on a path is open."""
    while path != NONE and site.openings.is_open[site.legs.gate[state.paths[path].leg]]:
        path = state.paths[path].onward
    return path == NONE


@rule
def crossing_at(site: Site, leg: int, place: int) -> int:
    """Return the crossing of a leg that starts on a place, or NONE. A leg's crossings are sorted by their start."""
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
    """Let a person learn of the exits that they see, and return whether there were any new ones."""
    seen = site.ground.in_sight[person.place] & site.groups.partly_known[person.group] & ~person.knows
    person.knows |= seen
    return seen != 0
