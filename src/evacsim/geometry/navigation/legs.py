"""The legs of a network that lead to an exit, and which can follow which."""

from collections import defaultdict
from functools import lru_cache

import numpy as np

from evacsim.errors import brief
from evacsim.geometry.faults import fault
from evacsim.geometry.navigation.network import OUTSIDE, Network
from evacsim.scenario.limits import MAX_FIELD_CELLS


class Legs:
    """The legs that lead to an exit, as arrays with an entry for each.

    A leg crosses its `zone` to its `gate`, and ends in the zone `beyond`, or -1 outside. The crossings of leg j are
    those from `first[j]` to `first[j + 1]`, and the legs of zone z those from `of_zone[z]` to `of_zone[z + 1]`.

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
        zone, gate, beyond, _ = kinds.T
        useful = self._useful(zone, beyond, reverse)
        renumbered = np.r_[np.where(useful, useful.cumsum() - 1, -1), -1].astype(np.int32)
        self.zone, self.gate, self.beyond = (column[useful].astype(np.int32) for column in (zone, gate, beyond))
        self.reverse = renumbered[reverse[useful]]
        self.count = len(self.zone)
        order = np.lexsort((crossings["start"], leg))
        order = order[useful[leg[order]]]
        self.crossings = crossings[order]
        self.first = np.searchsorted(renumbered[leg[order]], np.arange(self.count + 1)).astype(np.int32)
        self.of_zone = np.searchsorted(self.zone, np.arange(network.zones + 1)).astype(np.int32)
        self.sizes = np.diff(network.zone_first)[self.zone].astype(np.int64)
        self.on_strip = network.places["strip"][network.zone_first[self.zone]] >= 0
        self._refuse_excess()

    def places_of(self, leg: int) -> slice:
        """Return the places of a leg's zone."""
        zone = self.zone[leg]
        return slice(self.network.zone_first[zone], self.network.zone_first[zone + 1])

    def _sides(self) -> np.ndarray:
        """Return for each crossing whether it goes the second way through a gate with one zone on both sides.

        That tells apart the two directions of a gap beside a pillar.
        """
        network, crossings = self.network, self.network.crossings
        ends = np.maximum(crossings["end"], 0)
        steps = network.places["point"][ends] - network.places["point"][crossings["start"]]
        _, firsts, gate = np.unique(crossings["gate"], return_index=True, return_inverse=True)
        same_zone = (crossings["end"] != OUTSIDE) & (network.zone[ends] == network.zone[crossings["start"]])
        return same_zone & ((steps * steps[firsts][gate]).sum(axis=1) < 0)

    @staticmethod
    def _useful(zone: np.ndarray, beyond: np.ndarray, reverse: np.ndarray) -> np.ndarray:
        """Return which legs are exits, or let one go on to an exit without turning back."""
        waiting = defaultdict(list)  # by the zone that they lead into
        for leg, next_zone in enumerate(beyond.tolist()):
            waiting[next_zone].append(leg)
        reached = waiting.pop(-1, [])
        for leg in reached:  # it grows on the way
            entries = waiting.pop(zone[leg], [])
            reached += [entry for entry in entries if reverse[entry] != leg]
            waiting[zone[leg]] = [entry for entry in entries if reverse[entry] == leg]
        useful = np.zeros(len(zone), bool)
        useful[reached] = True
        return useful

    def _refuse_excess(self) -> None:
        """Raise ScenarioError if the fields of all legs would be too large, and name the space with most of them."""
        cells = self.sizes.sum()
        if cells > MAX_FIELD_CELLS:
            zone = np.bincount(self.zone, self.sizes).argmax()
            space = int(self.network.places["space"][self.network.zone_first[zone]])
            name = brief(self.network.building.spaces[space].name)
            raise fault(
                f"spaces.{space}",
                f"cells times the ways out of their room come to {cells:,}, more than the limit of "
                f"{MAX_FIELD_CELLS:,}; most are in {name}, so divide it or give it fewer exits",
            )


@lru_cache(maxsize=4)
def legs_of(network: Network) -> Legs:
    """Return the legs of a network, from a cache. Raises ScenarioError if their fields would be too large."""
    return Legs(network)


def _reverses(crossings: np.ndarray, leg: np.ndarray, count: int) -> np.ndarray:
    """Return for each leg the one that comes the other way through its gate; -1 for an exit."""
    pairs = list(zip(crossings["start"].tolist(), crossings["end"].tolist(), strict=True))
    leg_of = dict(zip(pairs, leg.tolist(), strict=True))
    reverse = np.full(count, -1)
    for (start, end), own_leg in leg_of.items():
        reverse[own_leg] = leg_of.get((end, start), reverse[own_leg])
    return reverse
