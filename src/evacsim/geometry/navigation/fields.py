"""The floor field of each leg: how far each place of its zone is from its gate.

Lengths are *level metres*: a metre of stair counts for as much level floor as takes the same time.
"""

import heapq
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from evacsim.geometry.navigation.legs import Legs
from evacsim.geometry.navigation.marching import fill_field, new_heap
from evacsim.geometry.navigation.network import FREE_GATE
from evacsim.scenario.schema import StairSpeed
from evacsim.support.stages import Stage, stage

_AS_SHORT_M = 1e-6
_HEAD_START_M = 0.5  # for each lane of a gate: the most by which its best doorstep starts lower than the others
_SHORTEST_TURN_M = 0.01  # the search for the shortest ways needs lengths above zero


class ShortestWays(NamedTuple):
    """The length of the way out from each place and from each leg's gate, and the leg that follows each leg.

    A length is infinite where there is no way, and no leg follows an exit.
    """

    from_place_m: np.ndarray
    from_gate_m: np.ndarray
    next_leg: np.ndarray


class Fields:
    """The floor fields of all legs, in one array: leg j's field at place p is `values[base[j] + p]`.

    A *turn* is a leg that can come before another. Those before leg k run from `first_turn[k]` to `first_turn[k + 1]`.
    `turn_m` is the most that the way can still grow by on passing from one to the other, so that no chain of turns
    leads round in a circle.
    """

    def __init__(self, legs: Legs, speed: StairSpeed) -> None:
        network, crossings = legs.network, legs.crossings
        self.legs = legs
        slope = crossings["slope_m"]
        self.crossing_m = crossings["level_m"] + np.abs(slope) / np.where(slope < 0, speed.down, speed.up)
        self.base = np.r_[0, legs.sizes.cumsum()[:-1]] - network.zone_first[legs.zone]
        self.values = np.empty(legs.sizes.sum(), np.float32)
        self.to_nearest_m = np.full(len(network.places), np.inf)  # with everything open
        self._speed = speed
        self._heap = new_heap(int(legs.sizes.max()))
        self._entries = defaultdict(list)
        for leg, beyond in enumerate(legs.beyond.tolist()):
            self._entries[beyond].append(leg)
        with stage("floor fields", legs.count) as progress:
            self._fill_from_the_exits(progress)
            self._find_turns()

    def over_zone(self, leg: int) -> np.ndarray:
        """Return a leg's field over the places of its zone, as a view of `values`."""
        first = self.legs.network.zone_first[self.legs.zone[leg]]
        return self.values[self.base[leg] + first :][: self.legs.sizes[leg]]

    def shortest_ways(self, exits: frozenset[int], closed: frozenset[str]) -> ShortestWays:
        """Return the shortest ways to one of these exits."""
        legs, network = self.legs, self.legs.network
        is_open = network.open_gates(closed)[legs.gate]
        goals = np.flatnonzero(is_open & (legs.beyond < 0) & np.isin(network.way_of_gate[legs.gate], list(exits)))
        distance = np.full(len(network.places), np.inf)
        if not len(goals):
            return ShortestWays(distance, np.full(legs.count, np.inf), np.full(legs.count, -1))
        lengths = np.where(is_open[self.turn_from], self.turn_m, np.inf)
        turns = csr_array((lengths, self.turn_from, self.first_turn), (legs.count, legs.count))
        onward_m, next_leg, _ = dijkstra(turns, indices=goals, min_only=True, return_predecessors=True)
        for leg in np.flatnonzero(np.isfinite(onward_m)).tolist():
            zone = distance[legs.places_of(leg)]
            np.minimum(zone, self.over_zone(leg) + onward_m[leg], out=zone)
        return ShortestWays(distance, onward_m, np.maximum(next_leg, -1))

    def distances_m(self, exits: frozenset[int], closed: frozenset[str]) -> np.ndarray:
        """Return from each place the length of the shortest way to one of these exits."""
        return self.shortest_ways(exits, closed).from_place_m

    def _fill_from_the_exits(self, progress: Stage) -> None:
        """March the field of every leg, and fill `to_nearest_m`.

        The legs nearest to an exit come first, so that each knows which end of its gate lies on the shortest way out.
        """
        legs, nearest = self.legs, self.to_nearest_m
        queue = [(0.0, leg) for leg in self._entries[-1]]
        done: set[int] = set()
        while queue:
            _, leg = heapq.heappop(queue)
            if leg in done:
                continue
            progress.done = len(done)
            done.add(leg)
            rows = slice(legs.first[leg], legs.first[leg + 1])
            starts, onward = legs.crossings["start"][rows], self._onward(leg)
            shortest = onward.min()
            is_on_shortest_way = (onward <= nearest[starts] + _AS_SHORT_M).any()
            seeds = np.zeros(len(starts))
            if is_on_shortest_way:
                seeds = np.minimum(onward - shortest, _HEAD_START_M * len(starts))
            field, first = self.over_zone(leg), legs.network.zone_first[legs.zone[leg]]
            slowness = legs.network.places["slowness"][legs.places_of(leg)] * np.float32(self._slowness(leg))
            fill_field(legs.network.links, first, starts.copy(), seeds, slowness, self._heap, field)
            zone = nearest[first : first + len(field)]
            np.minimum(zone, field + shortest, out=zone)
            for entry in self._entries[legs.zone[leg]]:
                if entry not in done:
                    heapq.heappush(queue, (float(self._onward(entry).min()), entry))

    def _onward(self, leg: int) -> np.ndarray:
        """Return from each doorstep of a leg the length of the shortest way out that is known so far."""
        rows = slice(self.legs.first[leg], self.legs.first[leg + 1])
        beyond = 0 if self.legs.beyond[leg] < 0 else self.to_nearest_m[self.legs.crossings["end"][rows]]
        return self.crossing_m[rows] + beyond

    def _slowness(self, leg: int) -> float:
        """Return how many level metres one metre of a leg counts for: more or less than 1 only on a stair."""
        places, crossing = self.legs.network.places, self.legs.crossings[self.legs.first[leg]]
        start = places[crossing["start"]]
        if start["strip"] < 0 or crossing["gate"] != FREE_GATE or not crossing["slope_m"]:
            return 1.0  # on a floor, or on a landing
        return 1 / (self._speed.down if crossing["slope_m"] < 0 else self._speed.up)

    def _find_turns(self) -> None:
        """List the turns before each leg, with their lengths. None leads straight back, or round a landing."""
        legs, barred = self.legs, self._round_the_landing()
        starts, ends = legs.crossings["start"], legs.crossings["end"]
        slopes = legs.crossings["slope_m"][legs.first[:-1]]
        before, lengths = [], []
        for zone in range(legs.network.zones):
            entries = np.array(self._entries[zone], np.int32)
            counts = legs.first[entries + 1] - legs.first[entries]
            rows = np.concatenate([np.arange(0), *(np.arange(legs.first[j], legs.first[j + 1]) for j in entries)])
            step = self.crossing_m[rows] - self.values[np.repeat(self.base[entries], counts) + starts[rows]]
            for leg in range(legs.of_zone[zone], legs.of_zone[zone + 1]):
                growth = step + self.values[self.base[leg] + ends[rows]]
                most = np.maximum.reduceat(growth, counts.cumsum() - counts) if len(rows) else growth
                allowed = (legs.reverse[entries] != leg) & ~np.isin(entries, barred.get(leg, ()))
                if legs.network.places["strip"][starts[legs.first[leg]]] >= 0:  # no one turns round on a stair
                    allowed &= slopes[entries] * slopes[leg] >= 0
                before.append(entries[allowed])
                lengths.append(np.maximum(most[allowed], _SHORTEST_TURN_M))
        self.first_turn = np.r_[0, np.cumsum([len(entries) for entries in before])].astype(np.int32)
        self.turn_from, self.turn_m = np.concatenate(before), np.concatenate(lengths)

    def _round_the_landing(self) -> dict[int, list[int]]:
        """Return for each leg from a floor onto a flight the legs off the flight that a landing joins to it."""
        legs, network = self.legs, self.legs.network
        pairs = set()  # a landing counts as part of its lower flight
        for upper, lower in network.landings:
            pairs |= {(upper, lower), (lower, upper), (lower, lower)}
        first = legs.crossings[legs.first[:-1]]
        leaves, enters = network.places["strip"][first["start"]], network.way_of_gate[legs.gate]
        return {
            leg: [entry for entry in self._entries[legs.zone[leg]] if (leaves[entry], enters[leg]) in pairs]
            for leg in np.flatnonzero((leaves < 0) & np.isin(enters, list(pairs))).tolist()
        }


@lru_cache(maxsize=2)
def fields_of(legs: Legs, speed: StairSpeed) -> Fields:
    """Return the floor fields of some legs, at these speeds on stairs. The latest ones are kept."""
    return Fields(legs, speed)
