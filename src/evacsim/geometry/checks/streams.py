"""The crowd as the hand calculation sees it: streams of people who may use the same exits, and the ways they take."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from evacsim.geometry.navigation.crowd import BuildingLayout
from evacsim.geometry.navigation.fields import Fields, ShortestWays, fields_of
from evacsim.geometry.navigation.going_back import UNUSED, attitudes
from evacsim.geometry.navigation.legs import legs_of
from evacsim.scenario.schema import Scenario
from evacsim.scenario.speeds import mean_speed

_MOST_STREAMS = 16  # with more sets of allowed exits, the smallest groups count as one that may use all of theirs
_AS_SHORT_M = 0.01  # ways that differ by less are equally short
_NO_WALK_M = 1e-9  # to the search, zero would mean no edge


@dataclass(frozen=True, eq=False)
class Stream:
    """People who may use the same exits. `people` and `walk_m` are arrays over places, and the rest over legs."""

    groups: list[int]
    speed_m_s: float
    people: np.ndarray  # how many start there, on average
    walk_m: np.ndarray  # to the nearest exit
    is_taken: np.ndarray
    by_nearest: np.ndarray  # how many pass if all take their nearest way
    first_out_s: np.ndarray  # the walk of the first person who can leave by it


def streams_of(scenario: Scenario, layout: BuildingLayout) -> list[Stream]:
    """Return the streams of a crowd. A way that an event opens counts as open."""
    by_exits: dict[frozenset[int], list[int]] = {}
    for group in sorted(range(len(layout.counts)), key=lambda group: -layout.counts[group]):
        if layout.counts[group]:
            by_exits.setdefault(layout.allowed[group], []).append(group)
    sets = list(by_exits.items())
    if len(sets) > _MOST_STREAMS:
        rest = sets[_MOST_STREAMS - 1 :]
        exits = frozenset().union(*(exits for exits, _ in rest))
        sets[_MOST_STREAMS - 1 :] = [(exits, [group for _, groups in rest for group in groups])]
    return [_stream(scenario, layout, exits, groups) for exits, groups in sets]


def _stream(scenario: Scenario, layout: BuildingLayout, exits: frozenset[int], groups: list[int]) -> Stream:
    """Return the stream of some groups that may use these exits."""
    fields = fields_of(legs_of(layout.network), scenario.model.stair_speed)
    closed = scenario.closed_at_start - {event.open for event in scenario.events}
    ways, people = fields.shortest_ways(exits, closed), np.zeros(len(layout.network.places))
    for group in groups:
        people[layout.areas[group]] += layout.counts[group] / len(layout.areas[group])
    speeds = [mean_speed(scenario.crowd[group].speed_m_s) for group in groups]
    speed_m_s = float(np.average(speeds, weights=[layout.counts[group] for group in groups]))
    by_nearest = _people_by_the_nearest_way(fields, ways, people)
    is_taken = by_nearest > 0
    if scenario.model.exit_choice == "quickest":
        is_taken |= np.isfinite(ways.from_gate_m) & (attitudes(fields, scenario.model, exits, closed) != UNUSED)
    first_out_m = _first_arrivals_m(fields, people, is_taken) + ways.from_gate_m
    is_taken &= np.isfinite(first_out_m) | (by_nearest > 0)
    first_out_m[np.isinf(first_out_m)] = 0
    return Stream(groups, speed_m_s, people, ways.from_place_m, is_taken, by_nearest, first_out_m / speed_m_s)


def _people_by_the_nearest_way(fields: Fields, ways: ShortestWays, starting: np.ndarray) -> np.ndarray:
    """Return how many take each leg if all go the shortest way. Between ways that are as short, they split evenly."""
    legs, people = fields.legs, np.zeros(fields.legs.count)

    def send_on(zone: int, places: np.ndarray, counts: np.ndarray, nearer_than_m: float) -> None:
        """Share the people at some places of a zone among its best legs whose gate is nearer to an exit."""
        options = np.arange(legs.of_zone[zone], legs.of_zone[zone + 1])
        options = options[ways.from_gate_m[options] < nearer_than_m]
        walks_m = fields.values[fields.base[options, None] + places] + ways.from_gate_m[options, None]
        is_best = walks_m <= walks_m.min(axis=0) + _AS_SHORT_M
        people[options] += (is_best * counts / is_best.sum(axis=0)).sum(axis=1)

    starts = np.flatnonzero(starting)
    zones, firsts = np.unique(legs.network.zone[starts], return_index=True)
    for zone, places in zip(zones.tolist(), np.split(starts, firsts[1:]), strict=True):
        send_on(zone, places, starting[places], np.inf)
    for leg in np.argsort(-ways.from_gate_m, kind="stable").tolist():
        next_leg = ways.next_leg[leg]
        if people[leg] and next_leg >= 0:
            ends = legs.crossings["end"][legs.first[leg] : legs.first[leg + 1]]
            if legs.on_strip[next_leg]:
                people[next_leg] += people[leg]
            else:
                send_on(legs.beyond[leg], ends, np.full(len(ends), people[leg] / len(ends)), ways.from_gate_m[leg])
    return people


def _first_arrivals_m(fields: Fields, people: np.ndarray, is_taken: np.ndarray) -> np.ndarray:
    """Return for each leg the shortest walk to its gate from any start, by the legs that are taken."""
    legs = fields.legs
    direct_m = np.full(legs.count, np.inf)
    for leg in np.flatnonzero(is_taken).tolist():
        direct_m[leg] = fields.over_zone(leg)[people[legs.places_of(leg)] > 0].min(initial=np.inf)
    turn_to = np.repeat(np.arange(legs.count), np.diff(fields.first_turn))
    turns, firsts, start = is_taken[turn_to], np.flatnonzero(np.isfinite(direct_m)), legs.count
    edges = np.r_[fields.turn_from[turns], np.full(len(firsts), start)], np.r_[turn_to[turns], firsts]
    lengths = np.r_[fields.turn_m[turns], direct_m[firsts] + _NO_WALK_M]
    return dijkstra(csr_array((lengths, np.array(edges, np.int32)), (start + 1, start + 1)), indices=start)[:-1]
