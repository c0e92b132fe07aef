"""The path of the lowest route cost from every leg, for each route, by Dijkstra's search from the exits back."""

import numpy as np

from evacsim.engine.building.kernel.paths import path_of, walk_from_gate_m
from evacsim.engine.building.kernel.queues import queue_time_on, usually_cleared_at, weighed, work_at
from evacsim.engine.building.kernel.state import NONE, OWN_TIME_WEIGHT, Site, State
from evacsim.engine.building.kernel.travel import USUAL_PACE
from evacsim.geometry.navigation.going_back import UNUSED
from evacsim.geometry.navigation.marching import clear, offer, take
from evacsim.support.jit import routine, rule


@routine
def find_best_paths(state: State, site: Site, counting_queues: bool) -> None:
    """Fill `State.best_paths` with the quickest paths if queues count, and otherwise with the shortest."""
    legs, heap = site.legs, state.heap
    for route in range(len(state.best_paths)):
        best_paths = state.best_paths[route]
        clear(heap, len(best_paths))
        for leg in range(len(best_paths)):
            _note_best(best_paths, leg, NONE, counting_queues)
            if legs.exit[leg] != NONE and site.groups.route_exits[route, legs.exit[leg]]:
                _offer_turn(state, site, route, leg, NONE, NONE, counting_queues)
        while heap.items[0]:
            leg = take(heap)
            path = path_of(state, site, route, leg, best_paths[leg].onward, best_paths[leg].turn)
            _note_best(best_paths, leg, path, counting_queues)
            for turn in range(legs.first_turn[leg], legs.first_turn[leg + 1]):
                _offer_turn(state, site, route, legs.turn_from[turn], path, turn, counting_queues)


@rule
def _note_best(best_paths: np.ndarray, leg: int, path: int, counting_queues: bool) -> None:
    """Note the quickest path from a leg. If queues do not count, it is the shortest too."""
    best_paths[leg].quickest = path
    if not counting_queues:
        best_paths[leg].shortest = path


@routine
def _offer_turn(state: State, site: Site, route: int, leg: int, onward: int, turn: int, counting_queues: bool) -> None:
    """Offer a leg a turn onto the path `onward`, which it keeps if the route cost is the lowest so far.

    The route cost is in steps, from the leg's gate on. Without queues it is the walk. With them it is the time at which
    the path will have cleared, and a share of the time that one person needs.
    """
    if not site.openings.is_open[site.legs.gate[leg]]:
        return
    walk = walk_from_gate_m(state, site, leg, onward, turn) * USUAL_PACE
    route_cost = walk
    if counting_queues:
        if site.openings.attitude[route, leg] == UNUSED:
            return
        cleared = own_time = walk
        if onward != NONE:
            path = weighed(state, site, onward)
            cleared = max(cleared, usually_cleared_at(path))
            cleared = max(cleared, work_at(state, site, site.legs.turn_pinch[turn]) + walk)
            own_time += queue_time_on(state, site, path)
        route_cost = cleared + OWN_TIME_WEIGHT * own_time
    if offer(state.heap, leg, route_cost):
        best = state.best_paths[route, leg]
        best.onward, best.turn = onward, turn
