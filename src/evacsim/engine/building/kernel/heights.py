"""The fields that people steer by. A flooded one is marched only as far as someone needs it."""

import numpy as np

from evacsim.engine.building.kernel.state import Record, Site, State
from evacsim.geometry.navigation.marching import Heap, is_done, march
from evacsim.support.jit import rule, unsigned


@rule
def distance(site: Site, leg: int, place: int) -> float:
    """From a place to a leg's gate, in level metres."""
    return np.float64(site.legs.field[unsigned(site.legs.base[unsigned(leg)] + place)])


@rule
def height(state: State, site: Site, leg: int, place: int) -> float:
    """Exact up to the height of the last place that was `reached`. Above that, it is only known not to be lower."""
    traffic = state.traffic[unsigned(leg)]
    if traffic.flooded:
        return np.float64(np.float32(state.floods.key[unsigned(traffic.flood + place)]))
    return distance(site, leg, place)


@rule
def reached(state: State, site: Site, person: Record) -> float:
    """The height of a person's own place."""
    traffic = state.traffic[unsigned(person.leg)]
    if traffic.flooded and not is_done(state.floods, traffic.flood + person.place):
        first = site.ground.zone_first[site.legs.zone[person.leg]]
        heap = flood_of(state, person.leg, first)
        march(site.ground.links, first, state.slowness[first:], heap, person.place - first)
    return height(state, site, person.leg, person.place)


@rule
def flood_of(state: State, leg: int, first: int) -> Heap:
    """A flooded leg's part of `State.floods`; its zone begins at the place `first`. `items` has one entry more."""
    start, floods = state.traffic[leg].flood + first, state.floods
    return Heap(floods.items[start + leg :], floods.slot[start:], floods.key[start:])


@rule
def pinch_from(site: Site, leg: int, place: int) -> int:
    """Return the narrowest section between a place and a leg's gate, if it is narrower than the gate."""
    return site.legs.pinch[unsigned(site.legs.base[unsigned(leg)] + place)]
