"""The pinch on each leg: the narrowest section that people cross on their way to its gate, if that is narrower.

Way-finding counts the queue at a pinch as it does the one at a gate.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from evacsim.geometry.navigation.fields import Fields
from evacsim.geometry.navigation.limits import NO_OPENING, Limits, limits_of
from evacsim.geometry.navigation.marching import links_of
from evacsim.geometry.navigation.network import FREE_GATE, Links
from evacsim.support.jit import entry_point

NO_PINCH = FREE_GATE
_LANES_TRIED = np.array([0, 0.5, 1])  # as shares of the way along a gate


class Pinches(NamedTuple):
    """The pinch from each place, indexed as the fields are; and for each turn, the one that no lane avoids."""

    from_place: np.ndarray
    of_turn: np.ndarray


@lru_cache(maxsize=2)
def pinches_of(fields: Fields) -> Pinches:
    legs, network, limits = fields.legs, fields.legs.network, limits_of(fields.legs)
    widths_m = np.array([gate.width_m or np.inf for gate in network.gates])
    widths_m[limits.opening != NO_OPENING] = np.inf  # the spans to that opening's sides stand in for these
    narrowest = _narrowest_of_each_list(limits, widths_m)
    from_place = np.zeros(len(fields.values), np.int32)  # it takes no memory where it stays zero
    link, in_zone_m = np.flatnonzero(limits.of_link), np.full(network.zones, np.inf)
    limited = np.r_[network.links.to[link], legs.crossings["start"]]
    np.minimum.at(
        in_zone_m, network.zone[limited], widths_m[narrowest[np.r_[limits.of_link[link], limits.of_crossing]]]
    )
    for leg in np.flatnonzero(in_zone_m[legs.zone] < widths_m[legs.gate]).tolist():
        field, first, rows = fields.over_zone(leg), legs.places_of(leg).start, slice(*legs.first[leg : leg + 2])
        found = np.zeros(len(field), np.int32)
        found[legs.crossings["start"][rows] - first] = narrowest[limits.of_crossing[rows]]
        _trace(network.links, limits.of_link, narrowest, widths_m, first, field, field.argsort(), found)
        pinched = np.flatnonzero(widths_m[found] < widths_m[legs.gate[leg]])
        from_place[fields.base[leg] + first + pinched] = found[pinched]
    turn_to = np.repeat(np.arange(legs.count), np.diff(fields.first_turn))
    lanes = (legs.first[:-1, None] + ((np.diff(legs.first)[:, None] - 1) * _LANES_TRIED).astype(int))[fields.turn_from]
    beyond = from_place[fields.base[turn_to, None] + legs.crossings["end"][lanes]]
    in_the_gate = narrowest[limits.of_crossing[lanes]]
    in_the_gate[
        in_the_gate == from_place[fields.base[fields.turn_from, None] + legs.crossings["start"][lanes[:, 1:2]]]
    ] = NO_PINCH
    by_lane = np.where(widths_m[in_the_gate] < widths_m[beyond], in_the_gate, beyond)
    of_turn = by_lane[np.arange(len(by_lane)), widths_m[by_lane].argmax(axis=1)]
    return Pinches(from_place, of_turn)


def _narrowest_of_each_list(limits: Limits, widths_m: np.ndarray) -> np.ndarray:
    owner = np.repeat(np.arange(len(limits.first) - 1), np.diff(limits.first))
    by_width = limits.gate[np.lexsort((widths_m[limits.gate], owner))]
    narrowest = np.r_[NO_PINCH, by_width[limits.first[1:-1]]]
    return np.where(np.isinf(widths_m[narrowest]), NO_PINCH, narrowest).astype(np.int32)


@entry_point
def _trace(
    links: Links,
    limits_of_link: np.ndarray,
    narrowest: np.ndarray,
    widths_m: np.ndarray,
    first: int,
    field: np.ndarray,
    nearest_first: np.ndarray,
    found: np.ndarray,
) -> None:
    """Carry the narrowest section from the doorsteps up a field, by the steepest ways. Its zone begins at `first`."""
    for item in nearest_first:
        steepest = 0.0
        for link in links_of(links, first + item):
            below = links.to[link] - first
            slope = (field[item] - field[below]) / links.length[link]
            if slope > steepest:
                steepest, crossed = slope, narrowest[limits_of_link[link]]
                found[item] = crossed if widths_m[crossed] < widths_m[found[below]] else found[below]
