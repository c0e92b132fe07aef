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
    """Find the pinch from each place of each leg, and that of each turn. The latest results are kept."""
    network, limits = fields.legs.network, limits_of(fields.legs)
    widths_m = np.array([gate.width_m or np.inf for gate in network.gates])
    widths_m[limits.opening != NO_OPENING] = np.inf  # the spans to that opening's sides stand in for these
    narrowest = _narrowest_of_each_list(limits, widths_m)
    from_place = _pinches_from_places(fields, limits, narrowest, widths_m)
    return Pinches(from_place, _pinches_of_turns(fields, narrowest[limits.of_crossing], from_place, widths_m))


def _pinches_from_places(fields: Fields, limits: Limits, narrowest: np.ndarray, widths_m: np.ndarray) -> np.ndarray:
    """Return the pinch from each place of each leg. Only legs with a narrower section in their zone are traced."""
    legs, network = fields.legs, fields.legs.network
    limited_links = np.flatnonzero(limits.of_link)
    places = np.r_[network.links.to[limited_links], legs.crossings["start"]]
    lists = np.r_[limits.of_link[limited_links], limits.of_crossing]
    narrowest_in_zone_m = np.full(network.zones, np.inf)
    np.minimum.at(narrowest_in_zone_m, network.zone[places], widths_m[narrowest[lists]])

    from_place = np.zeros(len(fields.values), np.int32)  # it takes no memory where it stays zero
    for leg in np.flatnonzero(narrowest_in_zone_m[legs.zone] < widths_m[legs.gate]).tolist():
        field, first = fields.over_zone(leg), legs.places_of(leg).start
        rows = slice(legs.first[leg], legs.first[leg + 1])
        on_the_way = np.zeros(len(field), np.int32)
        on_the_way[legs.crossings["start"][rows] - first] = narrowest[limits.of_crossing[rows]]
        _trace(network.links, limits.of_link, narrowest, widths_m, first, field, field.argsort(), on_the_way)
        pinched = np.flatnonzero(widths_m[on_the_way] < widths_m[legs.gate[leg]])
        from_place[fields.base[leg] + first + pinched] = on_the_way[pinched]
    return from_place


def _pinches_of_turns(
    fields: Fields, of_crossing: np.ndarray, from_place: np.ndarray, widths_m: np.ndarray
) -> np.ndarray:
    """Return for each turn the widest of the pinches that a few lanes of its gate lead through.

    `of_crossing` is the narrowest section of each crossing.
    """
    legs = fields.legs
    turn_to = np.repeat(np.arange(legs.count), np.diff(fields.first_turn))
    lanes_by_leg = legs.first[:-1, None] + ((np.diff(legs.first)[:, None] - 1) * _LANES_TRIED).astype(int)
    lanes = lanes_by_leg[fields.turn_from]
    middle_lane = lanes[:, 1:2]
    before = from_place[fields.base[fields.turn_from, None] + legs.crossings["start"][middle_lane]]
    beyond = from_place[fields.base[turn_to, None] + legs.crossings["end"][lanes]]
    in_the_gate = of_crossing[lanes]
    in_the_gate[in_the_gate == before] = NO_PINCH  # the leg before has counted it
    by_lane = np.where(widths_m[in_the_gate] < widths_m[beyond], in_the_gate, beyond)
    return by_lane[np.arange(len(by_lane)), widths_m[by_lane].argmax(axis=1)]


def _narrowest_of_each_list(limits: Limits, widths_m: np.ndarray) -> np.ndarray:
    """Return the gate of the narrowest section in each list of limits, or NO_PINCH."""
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
    on_the_way: np.ndarray,
) -> None:
    """Carry the narrowest section from the doorsteps up a field, by the steepest ways. Its zone begins at `first`."""
    for item in nearest_first:
        steepest = 0.0
        for link in links_of(links, first + item):
            below = links.to[link] - first
            slope = (field[item] - field[below]) / links.length[link]
            if slope > steepest:
                steepest, crossed = slope, narrowest[limits_of_link[link]]
                on_the_way[item] = crossed if widths_m[crossed] < widths_m[on_the_way[below]] else on_the_way[below]
