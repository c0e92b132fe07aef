"""The legs of a network that lead to an exit, and which can follow which."""

from collections import defaultdict
from functools import lru_cache

import numpy as np

from evacsim.errors import ScenarioError, brief
from evacsim.geometry.navigation.network import OUTSIDE, Network
from evacsim.scenario.limits import MAX_FIELD_CELLS


class Legs:
    """Arrays over legs. The crossings of leg j are those from `first[j]` to `first[j + 1]`.

    Legs into a dead end are left out, so a corridor needs no field for each of its rooms.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        crossings = network.crossings
        beyond = np.where(crossings["end"] == OUTSIDE, -1, network.zone[np.maximum(crossings["end"], 0)])
        keys = np.column_stack([network.zone[crossings["start"]], crossings["gate"], beyond, self._sides()])
        kinds, leg = np.unique(keys, axis=0, return_inverse=True)
        leg = leg.ravel()
        reverse = _reverses(crossings, leg, len(kinds))
        useful = self._useful(kinds, reverse)
        number = np.r_[np.where(useful, useful.cumsum() - 1, -1), -1].astype(np.int32)
        self.zone, self.gate, self.beyond = (np.ascontiguousarray(kinds[useful, at], np.int32) for at in range(3))
        self.reverse = number[reverse[useful]]
        self.count = len(self.zone)
        order = np.lexsort((crossings["start"], leg))
        order = order[useful[leg[order]]]
        self.crossings = crossings[order]
        self.first = np.searchsorted(number[leg[order]], np.arange(self.count + 1)).astype(np.int32)
        self.of_zone = np.searchsorted(self.zone, np.arange(network.zones + 1)).astype(np.int32)
        self.sizes = np.diff(network.zone_first)[self.zone].astype(np.int64)
        self.on_strip = network.places["strip"][network.zone_first[self.zone]] >= 0
        self._refuse_excess()

    def places_of(self, leg: int) -> slice:
        """Return the places of a leg's zone."""
        zone = self.zone[leg]
        return slice(self.network.zone_first[zone], self.network.zone_first[zone + 1])

    def _sides(self) -> np.ndarray:
        """Tells apart the two directions of a gate that has one zone on both sides, as beside a pillar."""
        network, crossings = self.network, self.network.crossings
        ends = np.maximum(crossings["end"], 0)
        steps = network.places["point"][ends] - network.places["point"][crossings["start"]]
        _, firsts, gate = np.unique(crossings["gate"], return_index=True, return_inverse=True)
        same_zone = (crossings["end"] != OUTSIDE) & (network.zone[ends] == network.zone[crossings["start"]])
        return same_zone & ((steps * steps[firsts][gate]).sum(axis=1) < 0)

    @staticmethod
    def _useful(kinds: np.ndarray, reverse: np.ndarray) -> np.ndarray:
        """The exits, and the legs from which one can go on to an exit without turning back."""
        waiting = defaultdict(list)
        for leg, beyond in enumerate(kinds[:, 2].tolist()):
            waiting[beyond].append(leg)
        found = waiting.pop(-1, [])
        for leg in found:
            entries = waiting.pop(kinds[leg, 0], [])
            found += [entry for entry in entries if reverse[entry] != leg]
            waiting[kinds[leg, 0]] = [entry for entry in entries if reverse[entry] == leg]
        useful = np.zeros(len(kinds), bool)
        useful[found] = True
        return useful

    def _refuse_excess(self) -> None:
        if (cells := self.sizes.sum()) > MAX_FIELD_CELLS:
            zone = np.bincount(self.zone, self.sizes).argmax()
            space = int(self.network.places["space"][self.network.zone_first[zone]])
            name = brief(self.network.building.spaces[space].name)
            raise ScenarioError(
                [
                    f"spaces.{space}: cells times the ways out of their room come to {cells:,}, more than the limit of "
                    f"{MAX_FIELD_CELLS:,}; most are in {name}, so divide it or give it fewer exits"
                ]
            )


@lru_cache(maxsize=4)
def legs_of(network: Network) -> Legs:
    return Legs(network)


def _reverses(crossings: np.ndarray, leg: np.ndarray, count: int) -> np.ndarray:
    """For each leg, the one that comes the other way through its gate; -1 for an exit."""
    pairs = list(zip(crossings["start"].tolist(), crossings["end"].tolist(), strict=True))
    leg_of = dict(zip(pairs, leg.tolist(), strict=True))
    reverse = np.full(count, -1)
    for (start, end), number in leg_of.items():
        reverse[number] = leg_of.get((end, start), reverse[number])
    return reverse
