"""A building as people walk it.

*Places* hold one person each. *Links* join them within a *zone*: a room, or the part of one between its gaps. A *gate*
limits the flow between zones, and its *crossings* lead from a doorstep to the one opposite. A *leg* is the walk across
one zone to one gate and through it; a way out is a chain of legs.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from evacsim.geometry.building.parts import Building
from evacsim.geometry.building.sections import Section
from evacsim.geometry.building.ways import StairWay, Way
from evacsim.scenario.schema import Model

OUTSIDE = -2
"""The end of a crossing through an exit."""
FREE_GATE = 0
"""The gate for leaving a strip, which limits no flow."""

PLACE = np.dtype(
    [
        ("point", "f8", 2),  # on a strip, in the strip's own frame
        ("shown", "f8", 2),
        ("level", "f4"),  # the floor; on a stair, between two
        ("lane_m", "f4"),
        ("slowness", "f4"),  # the time that a metre takes, over that on open floor
        ("space", "i4"),  # -1 on a stair, but not on its landings
        ("strip", "i4"),  # the index of the way that its strip belongs to; -1 off a strip
    ]
)
CROSSING = np.dtype(
    [
        ("start", "i4"),
        ("end", "i4"),
        ("gate", "i4"),
        ("floor", "i4"),
        ("level_m", "f8"),
        ("slope_m", "f8"),
        ("line", "f8", (2, 2)),  # the step on the plan of its floor
    ]
)
_LEAST_WIDTH_M = 0.1  # of a gap that its boundary layers would close
_SHORTEST_LINK_M = 1e-3
_TINY = 1e-12  # the least divisor
_BEARINGS = 8.0  # more than the range of the measure of bearing below, which is from -1 to 3


@dataclass(frozen=True)
class Gate:
    """What limits the flow between two zones: a declared way, a gap, or nothing at all (`FREE_GATE`).

    A stair has two gates, one for each direction. A gap is a `section` of the floor that no one declared. Some sections
    only limit the flow, and have no crossings.
    """

    declared: Way | None
    way: int  # the index of `declared` among the building's ways, or -1
    width_m: float | None  # what furniture leaves of it
    floor: int
    at: tuple[float, float]
    walls: int = 2
    arch_m: float | None = None  # the width in which people can get wedged
    section: Section | None = None
    leads_up: bool = False

    @property
    def is_stair(self) -> bool:
        """Whether it leads onto a stair, up or down."""
        return isinstance(self.declared, StairWay)

    @property
    def is_gap(self) -> bool:
        """Whether it is a narrow place that no one declared."""
        return self.section is not None

    @property
    def is_opening(self) -> bool:
        """Whether it leads from one room to another: it is declared, or a doorway in a partition."""
        return self.way >= 0 or bool(self.section and self.section.is_doorway)

    def capacity(self, model: Model) -> float:
        """Return the people/s who pass when a calm queue stands before it."""
        if self.width_m is None:
            return np.inf
        effective_width_m = max(self.width_m - self.walls * model.boundary_m, _LEAST_WIDTH_M)
        if self.declared is None:
            return model.flow_per_m_s * effective_width_m
        return self.declared.capacity(model, effective_width_m, upwards=self.leads_up)


class Links(NamedTuple):
    """The links between places.

    The links of place p are those from `first[p]` to `first[p + 1]`, in the order of their bearing.
    """

    first: np.ndarray
    to: np.ndarray
    length: np.ndarray
    back: np.ndarray  # which of the links of `to` leads back
    point: np.ndarray


class Network:
    """The places, links, gates and crossings of a building.

    Places are numbered zone by zone, so that a field over a zone is a stretch of one array.
    """

    def __init__(
        self,
        building: Building,
        places: np.ndarray,
        links: np.ndarray,
        gates: tuple[Gate, ...],
        crossings: np.ndarray,
        spans: list[range],
        landings: list[tuple[int, int]],
    ) -> None:
        self.building, self.gates, self.landings = building, gates, landings
        self.spans = spans  # the places of each space; sorting by zone keeps them together
        zone = _components(len(places), links[:, 0], links[:, 1])
        order = np.argsort(zone, kind="stable")
        renumbered = np.empty(len(places), np.int32)
        renumbered[order] = np.arange(len(places))
        self.places, self.zone, self._pairs = places[order], zone[order], renumbered[links]
        self.zones = int(zone.max(initial=-1)) + 1
        self.zone_first = np.searchsorted(self.zone, np.arange(self.zones + 1)).astype(np.int32)
        self.crossings = crossings
        crossings["start"] = renumbered[crossings["start"]]
        crossings["end"][crossings["end"] >= 0] = renumbered[crossings["end"][crossings["end"] >= 0]]
        self.way_of_gate = np.array([gate.way for gate in gates], np.int32)
        self.twin_of_gate = np.array([_twin(gate, index) for index, gate in enumerate(gates)], np.int32)
        self.meter_of_gate = np.minimum(np.arange(len(gates), dtype=np.int32), self.twin_of_gate)

    @cached_property
    def links(self) -> Links:
        """The links of each place, in both directions and sorted by bearing."""
        points = np.ascontiguousarray(self.places["point"])
        start, end = np.r_[self._pairs[:, 0], self._pairs[:, 1]], np.r_[self._pairs[:, 1], self._pairs[:, 0]]
        east, north = (points[end, axis] - points[start, axis] for axis in (0, 1))
        sine = north / np.maximum(np.abs(east) + np.abs(north), _TINY)
        bearing = np.where(east < 0, 2 - sine, sine)  # it rises with the angle, and needs no libm
        order = np.argsort(start * _BEARINGS + bearing, kind="stable")
        first = np.r_[0, np.bincount(start, minlength=len(points)).cumsum()].astype(np.uint32)
        length = np.maximum(np.sqrt(east * east + north * north), _SHORTEST_LINK_M).astype(np.float32)
        rank = np.empty(len(order), np.uint16)
        rank[order] = np.arange(len(order)) - first[start[order]]
        back = np.roll(rank, len(self._pairs))
        return Links(first, end[order].astype(np.uint32), length[order], back[order], points)

    @cached_property
    def connected(self) -> np.ndarray:
        """For each zone, whether it has a way out while everything is open."""
        return self.reach(frozenset(range(len(self.building.exits))))

    def open_gates(self, closed: frozenset[str]) -> np.ndarray:
        """Return for each gate whether it is open while the ways of these names are closed."""
        is_open = np.array([way.name not in closed for way in self.building.ways] + [True])
        return is_open[self.way_of_gate]

    def reach(self, exits: frozenset[int], closed: frozenset[str] = frozenset()) -> np.ndarray:
        """Return for each zone whether one of these exits can be reached from it, while the named ways are closed."""
        crossings = self.crossings[self.open_gates(closed)[self.crossings["gate"]]]
        leaving = crossings["end"] == OUTSIDE
        goals = crossings["start"][leaving & np.isin(self.way_of_gate[crossings["gate"]], list(exits))]
        inner = crossings[~leaving]
        outside = np.full(len(goals), self.zones)
        ends, starts = np.r_[self.zone[inner["end"]], outside], self.zone[np.r_[inner["start"], goals]]
        reached = np.zeros(self.zones + 1, bool)
        reached[breadth_first_order(_graph(self.zones + 1, ends, starts), self.zones, return_predecessors=False)] = True
        return reached[:-1]


def _twin(gate: Gate, index: int) -> int:
    """Return the gate for the other direction. A stair's way up follows its way down; any other gate serves both."""
    if not gate.is_stair:
        return index
    return index - 1 if gate.leads_up else index + 1


def _graph(size: int, starts: np.ndarray, ends: np.ndarray) -> csr_array:
    """Return the adjacency matrix of so many nodes, with an edge from each start to its end."""
    return csr_array((np.ones(len(starts), bool), (starts.astype(np.int32), ends.astype(np.int32))), (size, size))


def _components(size: int, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return the connected component of each place. Their numbers rise with the first place of each."""
    return connected_components(_graph(size, starts, ends), directed=False)[1].astype(np.int32)
