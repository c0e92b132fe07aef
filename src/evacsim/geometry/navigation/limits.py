"""Which sections each step crosses, besides the gate that it passes. A step is a link, or a crossing of a gate."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from evacsim.geometry.building.ways import DoorWay
from evacsim.geometry.navigation.legs import Legs
from evacsim.geometry.navigation.network import Network
from evacsim.geometry.navigation.places import LINK_M
from evacsim.geometry.vectors import cross, length, lengthened, point_along, run_of

FORWARD, BACKWARD, EITHER_WAY = range(3)
"""How a step crosses a section. A gate counts both directions together; any other section nets them off."""
NO_LIMITS = 0
"""The number of the empty list, which a step has if it crosses no section."""
NO_OPENING = -2
"""In `Limits.opening`, for a gate that ends in no opening."""
_OVERREACH_M = 0.1  # a section that ends in a doorway reaches the doorsteps there
_SAMPLE_M = 0.3
_ON_THE_LINE = 1e-7  # a place on a section counts as being to its right


class Limits(NamedTuple):
    """The sections that each link and each crossing passes, and in which direction.

    Each step has the number of a list of limits. List k has the entries from `first[k]` to `first[k + 1]`.

    `opening` is by gate: for a section that ends in an opening, the meter of that opening.
    """

    of_link: np.ndarray
    of_crossing: np.ndarray
    first: np.ndarray
    gate: np.ndarray
    direction: np.ndarray
    opening: np.ndarray


@lru_cache(maxsize=4)
def limits_of(legs: Legs) -> Limits:
    """Find the sections that each step of a building crosses, floor by floor. The latest results are kept."""
    network, links = legs.network, len(legs.network.links.to)
    by_floor: dict[int, list[int]] = {}
    for index, gate in enumerate(network.gates):
        if gate.section:
            by_floor.setdefault(gate.floor, []).append(index)
    entries = [np.empty((0, 3), np.int64)]  # rows of step, gate and direction; the crossings follow the links
    for floor, indices in by_floor.items():
        sections = list(filter(None, (network.gates[index].section for index in indices)))
        gates, is_gate = np.array(indices), np.array([section.is_gate for section in sections])
        lines = lengthened(np.array([section.ends for section in sections]), _OVERREACH_M)
        link, section, direction = _links_across(network, floor, lines[~is_gate])
        entries.append(np.column_stack([link, gates[~is_gate][section], direction]))
        lines[is_gate] = lengthened(lines[is_gate], -_OVERREACH_M)
        crossing, section, direction = _crossings_across(legs, floor, lines)
        rows = np.column_stack([links + crossing, gates[section], np.where(is_gate[section], EITHER_WAY, direction)])
        entries.append(rows[gates[section] != legs.crossings["gate"][crossing]])
    step, gate, direction = np.unique(np.concatenate(entries), axis=0).T
    limited, firsts = np.unique(step, return_index=True)
    list_of = np.zeros(links + len(legs.crossings), np.int32)
    list_of[limited] = 1 + np.arange(len(limited))
    first = np.r_[0, firsts, len(step)].astype(np.int32)
    gate, direction = gate.astype(np.int32), direction.astype(np.int8)
    return Limits(list_of[:links], list_of[links:], first, gate, direction, _openings_faced(network))


def _openings_faced(network: Network) -> np.ndarray:
    """Return for each section that ends in an opening the meter of that opening, and otherwise NO_OPENING."""
    building, thresholds, feet = network.building, defaultdict(list), defaultdict(list)
    for index, gate in enumerate(network.gates):
        if gate.section and gate.section.ends_in_an_opening:
            feet[gate.floor].append((index, gate.section.ends[1]))
        elif gate.section and gate.is_opening:
            thresholds[gate.floor].append((index, gate.section.ends))
        elif gate.is_opening:
            for face in building.ways[gate.way].faces:
                thresholds[building.spaces[face.space].floor].append((network.meter_of_gate[index], face.ends))
    faced = np.full(len(network.gates), NO_OPENING, np.int32)
    for floor in feet.keys() & thresholds.keys():
        sections, points = map(np.array, zip(*feet[floor], strict=True))
        meters, lines = map(np.array, zip(*thresholds[floor], strict=True))
        faced[sections] = meters[shapely.STRtree(shapely.linestrings(lines)).nearest(shapely.points(points))]
    return faced


def _links_across(network: Network, floor: int, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each link that crosses one of the lines, with the line and the direction."""
    if not len(lines):
        return np.arange(0), np.arange(0), np.arange(0)
    places, links = network.places, network.links
    is_in_doorway = np.array([isinstance(way, DoorWay) for way in network.building.ways] + [True])[places["strip"]]
    on_plan = np.flatnonzero((places["level"] == floor) & is_in_doorway)  # or off any strip
    samples = np.ceil(length(run_of(lines)) / _SAMPLE_M).astype(int) + 1
    line, sample = _expanded(np.zeros(len(lines), int), samples)
    along = KDTree(point_along(lines[line], sample / (samples[line] - 1)))
    near = along.sparse_distance_matrix(
        KDTree(places["shown"][on_plan]), (LINK_M + _SAMPLE_M) / 2, output_type="ndarray"
    )
    line, start = np.divmod(np.unique(line[near["i"]] * len(places) + on_plan[near["j"]]), len(places))
    first = links.first[start].astype(np.int64)
    pair, link = _expanded(first, links.first[start + 1] - first)
    line, start, end = line[pair], start[pair], links.to[link]
    crosses, direction = _crossing(np.stack([places["shown"][start], places["shown"][end]], axis=1), lines[line])
    link, line, direction = link[crosses], line[crosses], direction[crosses]
    back = links.first[end[crosses]].astype(np.int64) + links.back[link]
    return np.r_[link, back], np.r_[line, line], np.r_[direction, FORWARD + BACKWARD - direction]


def _crossings_across(legs: Legs, floor: int, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each crossing of a gate that also crosses one of the lines, with the line and the direction."""
    here = np.flatnonzero(legs.crossings["floor"] == floor)
    steps = legs.crossings["line"][here]
    step, line = shapely.STRtree(shapely.linestrings(lines)).query(shapely.linestrings(steps))
    crosses, direction = _crossing(steps[step], lines[line])
    return here[step[crosses]], line[crosses], direction[crosses]


def _crossing(steps: np.ndarray, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return whether each step crosses its line, and in which direction."""
    is_left = cross(run_of(lines)[:, None], steps - lines[:, :1]) > _ON_THE_LINE
    sides_of_the_ends = cross(run_of(steps)[:, None], lines - steps[:, :1])
    crosses = (is_left[:, 0] != is_left[:, 1]) & (sides_of_the_ends.prod(axis=1) <= 0)
    return crosses, np.where(is_left[:, 0], FORWARD, BACKWARD)


def _expanded(firsts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for all the items of some ranges the range that each is in, and the item."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (firsts - counts.cumsum() + counts)[owner]
