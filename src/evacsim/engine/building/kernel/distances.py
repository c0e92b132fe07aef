"""The distance from a place to a leg's gate: on the leg's plain field, or on its congestion field if it has one.

A congestion field is marched only as far as someone needs it.
"""

import numpy as np

from evacsim.engine.building.kernel.state import Record, Site, State
from evacsim.geometry.navigation.marching import Heap, is_done, march
from evacsim.support.jit import rule, unsigned


@rule
def plain_distance(site: Site, leg: int, place: int) -> float:
    """Return the distance from a place to a leg's gate across an empty floor, in level metres."""
    return np.float64(site.legs.field[unsigned(site.legs.base[unsigned(leg)] + place)])


@rule
def distance_to_gate(state: State, site: Site, leg: int, place: int) -> float:
    """Return the distance that people steer by, in level metres: on a congested leg, the crowd lengthens it.

    There it is exact up to the leg's largest `own_distance_to_gate` so far. Beyond, it is only known to be no smaller.
    """
    traffic = state.traffic[unsigned(leg)]
    if traffic.is_congested:
        return np.float64(np.float32(state.congestion_fields.key[unsigned(traffic.congestion_base + place)]))
    return plain_distance(site, leg, place)


@rule
def own_distance_to_gate(state: State, site: Site, person: Record) -> float:
    """Return the exact `distance_to_gate` of a person's own place. A congestion field is marched on as far as that."""
    traffic = state.traffic[unsigned(person.leg)]
    if traffic.is_congested and not is_done(state.congestion_fields, traffic.congestion_base + person.place):
        first = site.ground.zone_first[site.legs.zone[person.leg]]
        field = congestion_field_of(state, person.leg, first)
        march(site.ground.links, first, state.slowness[first:], field, person.place - first)
    return distance_to_gate(state, site, person.leg, person.place)


@rule
def congestion_field_of(state: State, leg: int, first: int) -> Heap:
    """Return a congested leg's part of `State.congestion_fields`. Its zone begins at the place `first`.

    Each part of `items` has one entry more than its zone has places, so it is shifted by the leg's number.
    """
    start, fields = state.traffic[leg].congestion_base + first, state.congestion_fields
    return Heap(fields.items[start + leg :], fields.slot[start:], fields.key[start:])


@rule
def pinch_from(site: Site, leg: int, place: int) -> int:
    """Return the narrowest section between a place and a leg's gate, if it is narrower than the gate."""
    return site.legs.pinch[unsigned(site.legs.base[unsigned(leg)] + place)]
