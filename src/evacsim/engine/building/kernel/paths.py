"""The store of paths. A path is a leg and the path that follows it, so all who end alike share their last records.

A path is stored after the one that follows it, and each is stored once.
"""

import numpy as np

from evacsim.engine.building.kernel.state import NONE, Site, State
from evacsim.geometry.navigation.network import FREE_GATE
from evacsim.geometry.navigation.pinches import NO_PINCH
from evacsim.support.jit import routine, rule


@routine
def path_of(state: State, site: Site, route: int, leg: int, onward: int, turn: int) -> int:
    """Return the path of a route that takes a leg, and then a turn onto the path `onward`. A new one is stored."""
    best, clock = state.best_paths[route, leg], state.clock[0]
    path_id = best.newest
    while path_id != NONE and state.paths[path_id].onward != onward:
        path_id = state.paths[path_id].older
    if path_id != NONE:
        return path_id
    path_id, clock.paths = clock.paths, clock.paths + 1
    path = state.paths[path_id]
    path.route, path.leg, path.onward, path.weighed_at = route, leg, onward, NONE
    path.walk_m, path.pinch = walk_from_gate_m(state, site, leg, onward, turn), NO_PINCH
    path.older, best.newest = best.newest, path_id
    path.signature, path.has_loop = site.legs.signature[leg], False
    if onward != NONE:
        path.pinch = site.legs.turn_pinch[turn]
        path.signature += state.paths[onward].signature
        path.has_loop = state.paths[onward].has_loop or _passes_meter(state, site, onward, site.legs.meter[leg])
    return path_id


@rule
def walk_from_gate_m(state: State, site: Site, leg: int, onward: int, turn: int) -> float:
    """Return the length of a path from the gate of its first leg, as people judge it in this run."""
    if onward == NONE:
        return site.legs.crossing_m[site.legs.first[leg]] * state.misjudged[leg]
    return state.paths[onward].walk_m + site.legs.turn_m[turn] * state.misjudged[state.paths[onward].leg]


@rule
def _passes_meter(state: State, site: Site, path: int, meter: int) -> bool:
    """Return whether a path passes a meter. The gate for leaving a strip does not count."""
    while path != NONE and site.legs.meter[state.paths[path].leg] != meter:
        path = state.paths[path].onward
    return path != NONE and meter != FREE_GATE


@rule
def takes_leg(state: State, path: int, leg: int) -> bool:
    """Return whether a leg is part of a path."""
    while path != NONE and state.paths[path].leg != leg:
        path = state.paths[path].onward
    return path != NONE


@routine
def make_room(state: State) -> bool:
    """Return whether a new path for every route and leg fits the store. If not at first, unused paths are dropped."""
    clock = state.clock[0]
    if clock.paths + state.best_paths.size > len(state.paths):
        _mark_used(state)
        _drop_unused(state)
    return clock.paths + state.best_paths.size <= len(state.paths)


@rule
def _mark_used(state: State) -> None:
    """Mark the paths that someone follows, the shortest ones, and all that those go on by."""
    paths = state.paths[: state.clock[0].paths]
    for path in paths:
        path.is_used = False
    for person in state.people:
        if person.path != NONE:
            paths[person.path].is_used = True
    for best in state.best_paths.reshape(-1):
        if best.shortest != NONE:
            paths[best.shortest].is_used = True
    for path_id in range(len(paths) - 1, -1, -1):
        if paths[path_id].is_used and paths[path_id].onward != NONE:
            paths[paths[path_id].onward].is_used = True


@rule
def _drop_unused(state: State) -> None:
    """Close up the paths that are used, in their order. Until the next search, the quickest are the shortest."""
    paths, kept = state.paths[: state.clock[0].paths], 0
    for path in paths:
        path.moves_to = kept
        kept += path.is_used
    for person in state.people:
        person.path = _moved(paths, person.path)
    for best in state.best_paths.reshape(-1):
        best.shortest = best.quickest = _moved(paths, best.shortest)
        best.newest = NONE
    for path in paths:
        path.onward = _moved(paths, path.onward)
    for path_id in range(len(paths)):
        if paths[path_id].is_used:
            new_id, best = paths[path_id].moves_to, state.best_paths[paths[path_id].route, paths[path_id].leg]
            paths[path_id].older, best.newest = best.newest, new_id
            paths[new_id] = paths[path_id]
    state.clock[0].paths = kept


@rule
def _moved(paths: np.ndarray, path: int) -> int:
    """Return the number that a path has once the store is closed up."""
    return NONE if path == NONE else paths[path].moves_to
