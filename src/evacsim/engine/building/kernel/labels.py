"""Labelling: the best path from every leg for each route, by Dijkstra's search from the exits back."""

import numpy as np

from evacsim.engine.building.kernel.paths import path_of, walk_from_gate_m
from evacsim.engine.building.kernel.queues import USUAL_PACE, cleared_at, queues_on, weighed, work_at
from evacsim.engine.building.kernel.state import NONE, OWN_TIME_WEIGHT, Site, State
from evacsim.geometry.navigation.going_back import UNUSED
from evacsim.geometry.navigation.marching import clear, offer, take
from evacsim.support.jit import routine, rule


@routine
def label_legs(state: State, site: Site, counting_queues: bool) -> None:
    """Find the quickest paths if queues count, and otherwise the shortest."""
    legs, heap = site.legs, state.heap
    for route in range(len(state.labels)):
        labels = state.labels[route]
        clear(heap, len(labels))
        for leg in range(len(labels)):
            _set_path(labels, leg, NONE, counting_queues)
            if legs.exit[leg] != NONE and site.groups.route_exits[route, legs.exit[leg]]:
                _offer(state, site, route, leg, NONE, NONE, counting_queues)
        while heap.items[0]:
            leg = take(heap)
            path = path_of(state, site, route, leg, labels[leg].onward, labels[leg].turn)
            _set_path(labels, leg, path, counting_queues)
            for turn in range(legs.first_turn[leg], legs.first_turn[leg + 1]):
                _offer(state, site, route, legs.turn_from[turn], path, turn, counting_queues)


@rule
def _set_path(labels: np.ndarray, leg: int, path: int, counting_queues: bool) -> None:
    labels[leg].quickest = path
    if not counting_queues:
        labels[leg].shortest = path


@routine
def _offer(state: State, site: Site, route: int, leg: int, onward: int, turn: int, counting_queues: bool) -> None:
    """Offer a leg a turn onto a path to go on by."""
    if not site.openings.is_open[site.legs.gate[leg]]:
        return
    cost = walk_from_gate_m(state, site, leg, onward, turn) * USUAL_PACE
    if counting_queues:
        if site.openings.attitude[route, leg] == UNUSED:
            return
        cleared = own_time = cost
        if onward != NONE:
            path = weighed(state, site, onward)
            cleared = max(cleared, cleared_at(path, USUAL_PACE))
            cleared = max(cleared, work_at(state, site, site.legs.turn_pinch[turn]) + cost)
            own_time += queues_on(state, site, path)
        cost = cleared + OWN_TIME_WEIGHT * own_time
    if offer(state.heap, leg, cost):
        state.labels[route, leg].onward, state.labels[route, leg].turn = onward, turn
