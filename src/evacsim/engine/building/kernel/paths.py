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
    label, clock = state.labels[route, leg], state.clock[0]
    number = label.newest
    while number != NONE and state.paths[number].onward != onward:
        number = state.paths[number].older
    if number != NONE:
        return number
    number, clock.paths = clock.paths, clock.paths + 1
    path = state.paths[number]
    path.route, path.leg, path.onward, path.weighed_at = route, leg, onward, NONE
    path.walk_m, path.pinch = walk_from_gate_m(state, site, leg, onward, turn), NO_PINCH
    path.older, label.newest = label.newest, number
    path.signature, path.has_loop = site.legs.signature[leg], False
    if onward != NONE:
        path.pinch = site.legs.turn_pinch[turn]
        path.signature += state.paths[onward].signature
        path.has_loop = state.paths[onward].has_loop or _passes_meter(state, site, onward, site.legs.meter[leg])
    return number


@rule
def walk_from_gate_m(state: State, site: Site, leg: int, onward: int, turn: int) -> float:
    """Return the length of a path from the gate of its first leg, as people judge it in this run."""
    if onward == NONE:
        return site.legs.crossing_m[site.legs.first[leg]] * state.misjudged[leg]
    return state.paths[onward].walk_m + site.legs.turn_m[turn] * state.misjudged[state.paths[onward].leg]


@rule
def _passes_meter(state: State, site: Site, path: int, meter: int) -> bool:
    while path != NONE and site.legs.meter[state.paths[path].leg] != meter:
        path = state.paths[path].onward
    return path != NONE and meter != FREE_GATE


@rule
def takes_leg(state: State, path: int, leg: int) -> bool:
    while path != NONE and state.paths[path].leg != leg:
        path = state.paths[path].onward
    return path != NONE


@routine
def make_room(state: State) -> bool:
    """Return whether a new path for every label fits the store. If not at first, the unused paths are dropped."""
    clock = state.clock[0]
    if clock.paths + state.labels.size > len(state.paths):
        _mark_used(state)
        _drop_unused(state)
    return clock.paths + state.labels.size <= len(state.paths)


@rule
def _mark_used(state: State) -> None:
    paths = state.paths[: state.clock[0].paths]
    for path in paths:
        path.is_used = False
    for person in state.people:
        if person.path != NONE:
            paths[person.path].is_used = True
    for label in state.labels.reshape(-1):
        if label.shortest != NONE:
            paths[label.shortest].is_used = True
    for number in range(len(paths) - 1, -1, -1):
        if paths[number].is_used and paths[number].onward != NONE:
            paths[paths[number].onward].is_used = True


@rule
def _drop_unused(state: State) -> None:
    """Close up the paths that are used, in their order. Until the next labelling, the quickest are the shortest."""
    paths, kept = state.paths[: state.clock[0].paths], 0
    for path in paths:
        path.moves_to = kept
        kept += path.is_used
    for person in state.people:
        person.path = _moved(paths, person.path)
    for label in state.labels.reshape(-1):
        label.shortest = label.quickest = _moved(paths, label.shortest)
        label.newest = NONE
    for path in paths:
        path.onward = _moved(paths, path.onward)
    for number in range(len(paths)):
        if paths[number].is_used:
            place, label = paths[number].moves_to, state.labels[paths[number].route, paths[number].leg]
            paths[number].older, label.newest = label.newest, place
            paths[place] = paths[number]
    state.clock[0].paths = kept


@rule
def _moved(paths: np.ndarray, path: int) -> int:
    return NONE if path == NONE else paths[path].moves_to
