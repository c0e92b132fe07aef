"""The engineer's estimate: the people who must pass the tightest set of openings, over its capacity, plus the walk."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from evacsim.geometry.building.crowd import BuildingLayout
from evacsim.geometry.building.fields import fields_of
from evacsim.geometry.building.legs import legs_of
from evacsim.geometry.building.network import Gate
from evacsim.scenario.schema import Scenario
from evacsim.scenario.speeds import mean_speed

_PARTS = 1000  # of a person: the flow algorithm takes whole numbers
_UNLIMITED = 2**30
_MOST_ROUTES = 16  # with more sets of allowed exits, only the largest groups get a calculation of their own


@dataclass(frozen=True)
class Bottleneck:
    """Gates that all the people in some `zones` must pass on their way to some `exits`."""

    gates: tuple[Gate, ...]
    people: float
    capacity_per_s: float
    zones: np.ndarray
    exits: frozenset[int]

    @property
    def seconds(self) -> float:
        return self.people / self.capacity_per_s


@dataclass(frozen=True)
class HandCalculation:
    """As in the SFPE handbook: the queue's time, plus the walk of the first person in it; or else the longest walk."""

    bottleneck: Bottleneck | None
    first_s: float
    longest_s: float

    @property
    def total_s(self) -> float:
        return max((self.bottleneck.seconds if self.bottleneck else 0.0) + self.first_s, self.longest_s)


def hand_calculation(scenario: Scenario, layout: BuildingLayout) -> HandCalculation:
    """Delays, arrival times and events are left out; a way that an event opens counts as open."""
    closed = scenario.closed_at_start - {event.open for event in scenario.events}
    groups = sorted((group for group, count in enumerate(layout.counts) if count), key=lambda g: -layout.counts[g])
    routes = list(dict.fromkeys(layout.allowed[group] for group in groups))
    sets = dict.fromkeys([frozenset().union(*routes), *routes[:_MOST_ROUTES]])
    found = filter(None, (_tightest(scenario, layout, exits, closed) for exits in sets))
    tightest = max(found, key=lambda cut: (round(cut.seconds, 6), cut.people), default=None)
    fields, first_s, longest_s = fields_of(legs_of(layout.network), scenario.model.stair_speed), np.inf, 0.0
    for exits in routes:
        distance = fields.distances_m(exits, closed)
        for group in (group for group in groups if layout.allowed[group] == exits):
            area = layout.areas[group]
            walks = distance[area] / mean_speed(scenario.crowd[group].speed_m_s)
            longest_s = max(longest_s, walks.max())
            if tightest and exits <= tightest.exits:
                first_s = walks[tightest.zones[layout.network.zone[area]]].min(initial=first_s)
    return HandCalculation(tightest, float(first_s) if tightest else 0.0, float(longest_s))


def _tightest(
    scenario: Scenario, layout: BuildingLayout, exits: frozenset[int], closed: frozenset[str]
) -> Bottleneck | None:
    """Given some time, a maximum flow finds who cannot get out in it; their gates then give a longer time to try."""
    network, legs = layout.network, legs_of(layout.network)
    people = np.zeros(network.zones)
    for count, area, allowed in zip(layout.counts, layout.areas, layout.allowed, strict=True):
        if count and allowed <= exits:
            people += np.bincount(network.zone[area], minlength=network.zones) * (count / len(area))
    usable = network.open_gates(closed)[legs.gate]
    usable &= (legs.beyond >= 0) | np.isin(network.way_of_gate[legs.gate], list(exits))
    meters, meter = np.unique(np.column_stack([legs.gate, legs.beyond])[usable], axis=0, return_inverse=True)
    capacity = np.array([network.gates[gate].capacity(scenario.model) for gate in meters[:, 0]])
    zones, nodes = np.arange(network.zones), network.zones + np.arange(len(meters))
    source, sink = nodes[-1] + 1, nodes[-1] + 2
    beyond = np.where(meters[:, 1] < 0, sink, meters[:, 1])
    edges = np.r_[zones * 0 + source, legs.zone[usable], nodes], np.r_[zones, nodes[meter.ravel()], beyond]
    best, seconds = None, 1e-3
    while True:
        limits = np.r_[people * _PARTS, np.full(usable.sum(), _UNLIMITED), np.ceil(capacity * seconds * _PARTS)]
        graph = csr_array(
            (np.minimum(limits, _UNLIMITED).astype(np.int32), np.array(edges, np.int32)), (sink + 1, sink + 1)
        )
        spare = graph - maximum_flow(graph, source, sink).flow
        inside = np.zeros(sink + 1, bool)
        inside[breadth_first_order(spare > 0, source, return_predecessors=False)] = True
        cut = inside[nodes] & ~inside[beyond]
        if not cut.any():
            return best
        gates = tuple(network.gates[gate] for gate in dict.fromkeys(meters[cut, 0].tolist()))
        found = Bottleneck(gates, float(people[inside[zones]].sum()), float(capacity[cut].sum()), inside[zones], exits)
        if found.seconds <= seconds * (1 + 1e-6):
            return best
        best, seconds = found, found.seconds
