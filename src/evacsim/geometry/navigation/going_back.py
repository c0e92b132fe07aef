"""The legs that people feel to lead back into the building, and which of them they leave unused.

A leg leads back if it goes from a corridor or foyer into a broader room, off a stair that goes on, or along a flight
away from the ground. Unless it lies on the shortest way out, people take it only where the ways back together pass
more than their own way out. Otherwise, a narrow exit that is added to a foyer would make it slower to empty.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, maximum_flow

from evacsim.geometry.building.storeys import storeys_of
from evacsim.geometry.building.wall_lines import free_reach
from evacsim.geometry.building.ways import DoorWay
from evacsim.geometry.navigation.fields import Fields, ShortestWays
from evacsim.geometry.navigation.legs import Legs
from evacsim.geometry.navigation.network import Gate
from evacsim.geometry.vectors import dot, left_of, run_of, unit
from evacsim.scenario.schema import Model

ONWARD, RELUCTANT, UNUSED = range(3)
"""How people take to a leg."""

_GROUND_FLOOR = 0
_BROADER = 1.5  # a room that is so many times as broad as the one before it feels like going back
_NARROWEST_ROOM_M = 3.5
_BROADEST_STAIRWELL_M = 6.5
_FARTHEST_WALL_M = 30.0
_OFF_THE_THRESHOLD_M = 0.01
_AS_SHORT_M = 0.1
_AS_WIDE = 1.05  # the ratio up to which two capacities count as one
_PARTS = 1000  # to 1 person/s: the flow algorithm takes whole numbers
_UNLIMITED = 10**6


class Rooms(NamedTuple):
    """The room of each leg, the room that it leads to, and whether it leads back into the building.

    A *room* is a stretch of floor between doorways, or a strip. A leg that stays in its room has that as `beyond`.
    """

    room: np.ndarray
    beyond: np.ndarray  # -1 outside
    leads_back: np.ndarray


@lru_cache(maxsize=4)
def rooms_of(legs: Legs) -> Rooms:
    """Group the zones into rooms, and return which legs lead back."""
    network = legs.network
    gates = [network.gates[gate] for gate in legs.gate]
    is_open_floor = np.array([bool(gate.section and not gate.section.is_doorway) for gate in gates], bool)
    joined = (legs.zone[is_open_floor], legs.beyond[is_open_floor])
    graph = csr_array((np.ones(is_open_floor.sum(), bool), joined), (network.zones, network.zones))
    room_of_zone = np.r_[connected_components(graph, directed=False)[1], -1]
    room, beyond = room_of_zone[legs.zone], room_of_zone[legs.beyond]
    goes_away = np.array([_goes_away_from_the_ground(gate) for gate in gates], bool)
    here_m, beyond_m = _breadths_at_doorways_m(legs)
    has_stair = np.isin(beyond, room[[gate.is_stair for gate in gates]])
    is_room = beyond_m >= np.where(has_stair, _BROADEST_STAIRWELL_M, _NARROWEST_ROOM_M)
    enters_a_room = is_room & (beyond_m >= _BROADER * here_m) & (room != beyond)
    return Rooms(room, beyond, enters_a_room | _leaves_a_stair(legs) | goes_away)


def _goes_away_from_the_ground(gate: Gate) -> bool:
    """Return whether a gate leads onto a flight away from the ground floor: up above it, or down below it."""
    if gate.leads_up:
        return gate.floor >= _GROUND_FLOOR
    return gate.is_stair and gate.floor <= _GROUND_FLOOR


def _leaves_a_stair(legs: Legs) -> np.ndarray:
    """Return which legs go onto a floor from a landing, or from a flight that a landing goes on from."""
    places, first = legs.network.places, legs.crossings[legs.first[:-1]]
    start, end = places[first["start"]], places[np.maximum(first["end"], 0)]
    uppers, lowers = np.reshape(legs.network.landings, (-1, 2)).T
    goes_on = np.where(first["slope_m"] < 0, np.isin(start["strip"], uppers), np.isin(start["strip"], lowers))
    return goes_on & (end["strip"] < 0)


def _breadths_at_doorways_m(legs: Legs) -> tuple[np.ndarray, np.ndarray]:
    """Return for each leg the breadth of the floor before its doorway and beyond it; 0 for any other gate."""
    network, (here_m, beyond_m) = legs.network, np.zeros((2, legs.count))
    by_floor = defaultdict(list)
    for leg, gate in enumerate(network.gates[gate] for gate in legs.gate):
        if isinstance(gate.declared, DoorWay):
            by_floor[gate.floor].append((leg, *(face.ends for face in network.building.ways[gate.way].faces)))
        elif gate.section and gate.section.is_doorway:
            by_floor[gate.floor].append((leg, gate.section.ends, gate.section.ends))
    for floor, doorways in by_floor.items():
        lines = storeys_of(network.building)[floor].lines
        passing, one_face, other_face = map(np.array, zip(*doorways, strict=True))
        walls = np.concatenate([lines.edges[lines.is_partition], lines.thresholds, one_face, other_face])
        ahead = left_of(unit(run_of(one_face)))
        ahead *= np.sign(dot(ahead, run_of(legs.crossings["line"][legs.first[passing]])))[:, None]
        middles = np.stack([one_face.mean(axis=1), other_face.mean(axis=1)])
        is_turned = (dot(middles[1] - middles[0], ahead) < 0)[:, None]
        near, far = np.where(is_turned, middles[::-1], middles)
        here_m[passing], beyond_m[passing] = _breadth_m(walls, near, -ahead), _breadth_m(walls, far, ahead)
    return here_m, beyond_m


def _breadth_m(walls: np.ndarray, thresholds: np.ndarray, inward: np.ndarray) -> np.ndarray:
    """Return the lesser of a room's depth from a threshold, and its width half-way across."""

    def reach_m(points: np.ndarray, directions: np.ndarray) -> np.ndarray:
        return np.minimum(free_reach(walls, points, directions, _FARTHEST_WALL_M), _FARTHEST_WALL_M)

    depth_m = reach_m(thresholds + _OFF_THE_THRESHOLD_M * inward, inward)
    middles = thresholds + inward * depth_m[:, None] / 2
    return np.minimum(depth_m, reach_m(middles, left_of(inward)) + reach_m(middles, -left_of(inward)))


def attitudes(fields: Fields, model: Model, exits: frozenset[int], closed: frozenset[str]) -> np.ndarray:
    """Return for each leg how those who may use these exits take to it: ONWARD, RELUCTANT or UNUSED."""
    return _remembering(fields)(model.model_copy(update={"flow_per_m_s": 1.0}), exits, closed)  # only ratios count


@lru_cache(maxsize=2)
def _remembering(fields: Fields) -> Callable[..., np.ndarray]:
    """Return `_attitudes` for one building, with a cache that goes when the building does."""
    return lru_cache(maxsize=256)(partial(_attitudes, fields))


def _attitudes(fields: Fields, model: Model, exits: frozenset[int], closed: frozenset[str]) -> np.ndarray:
    """Work out `attitudes`, without a cache.

    A room's legs back are RELUCTANT if together they add more flow than its best other way out has, or else UNUSED.
    """
    legs, rooms = fields.legs, rooms_of(fields.legs)
    attitude = np.full(legs.count, ONWARD, np.int8)
    if not rooms.leads_back.any():
        return attitude
    ways = fields.shortest_ways(exits, closed)
    is_way_out = np.isfinite(ways.from_gate_m) & (rooms.room != rooms.beyond)
    is_back = is_way_out & rooms.leads_back & ~_on_a_shortest_way(fields, ways)
    capacity = np.array([gate.capacity(model) for gate in legs.network.gates])[legs.gate]
    capacity[np.isinf(ways.from_gate_m)] = 0
    narrowest, outflow = _narrowest_on_the_way(ways, capacity), _Outflow(legs, capacity)
    for room in np.unique(rooms.room[is_back]).tolist():
        leaving = np.flatnonzero(is_way_out & (rooms.room == room))
        back, own = leaving[is_back[leaving]], leaving[~is_back[leaving]]
        zones = legs.zone[back]
        added_per_s = outflow.from_zones(zones, without=[]) - outflow.from_zones(zones, without=back.tolist())
        attitude[back] = RELUCTANT if added_per_s > _AS_WIDE * narrowest[own].max(initial=0) else UNUSED
    return attitude


def _narrowest_on_the_way(ways: ShortestWays, capacity: np.ndarray) -> np.ndarray:
    """Return for each leg the least capacity on its shortest way out."""
    narrowest = capacity.copy()
    for leg in np.argsort(ways.from_gate_m, kind="stable").tolist():
        if ways.next_leg[leg] >= 0:
            narrowest[leg] = min(capacity[leg], narrowest[ways.next_leg[leg]])
    return narrowest


class _Outflow:
    """The most people/s that can leave the building from some zones, as a maximum flow."""

    def __init__(self, legs: Legs, capacity: np.ndarray) -> None:
        # The legs by one gate into one zone share a node, and with it the gate's capacity.
        meters, meter = np.unique(np.column_stack([legs.gate, legs.beyond]), axis=0, return_inverse=True)
        zones, meter = np.arange(legs.network.zones), meter.ravel()
        nodes = len(zones) + np.arange(len(meters))
        self._source, self._outside = nodes[-1] + 1, nodes[-1] + 2
        starts = np.r_[legs.zone, np.full(len(zones), self._source), nodes]
        ends = np.r_[nodes[meter], zones, np.where(meters[:, 1] < 0, self._outside, meters[:, 1])]
        by_leg, by_meter = np.minimum(capacity * _PARTS, _UNLIMITED), np.zeros(len(meters))
        np.maximum.at(by_meter, meter, by_leg)
        self._edges = np.array([starts, ends], np.int32)
        self._parts = np.r_[by_leg, np.zeros(len(zones)), by_meter].astype(np.int32)
        self._legs = legs.count

    def from_zones(self, zones: np.ndarray, without: list[int]) -> float:
        """Return the flow from these zones in people/s, without these legs."""
        parts = self._parts.copy()
        parts[without], parts[self._legs + zones] = 0, _UNLIMITED
        graph = csr_array((parts, self._edges), (self._outside + 1,) * 2)
        return maximum_flow(graph, self._source, self._outside).flow_value / _PARTS


def _on_a_shortest_way(fields: Fields, ways: ShortestWays) -> np.ndarray:
    """Return which legs the shortest way out from some place takes."""
    legs = fields.legs
    is_taken = np.zeros(legs.count, bool)
    for leg in np.argsort(-ways.from_gate_m, kind="stable").tolist():
        if np.isfinite(ways.from_gate_m[leg]):
            if not legs.on_strip[leg] and not is_taken[leg]:  # no one starts on a strip
                by_it_m = fields.over_zone(leg) + ways.from_gate_m[leg]
                is_taken[leg] = (by_it_m <= ways.from_place_m[legs.places_of(leg)] + _AS_SHORT_M).any()
            if ways.next_leg[leg] >= 0:
                is_taken[ways.next_leg[leg]] |= is_taken[leg]
    return is_taken
