"""A building as the kernel sees it, with the constants that tie the rules to measurements."""

import math
from functools import lru_cache

import numpy as np
import shapely

from evacsim.engine.building.kernel import state
from evacsim.engine.building.kernel.state import NONE, STEP_S
from evacsim.geometry.building.fields import fields_of
from evacsim.geometry.building.legs import Legs, legs_of
from evacsim.geometry.building.model import CELL_M
from evacsim.geometry.building.network import Gate, Network
from evacsim.scenario.schema import Model

SIGHT_M = 10.0
_USUAL_SPEED = 1.34
_BESIDE_M = 0.66  # a stretched cell's side, and less than its diagonal
_SPARE = 1.6  # what a stair's lanes could carry, over what its meter lets in
_NEAR_GATE = (0.0, 0.3, 0.6)  # shares of the time gap on a doorstep, and one and two links from it


# These two are fitted to Weidmann's curve at a flow of 1.3, and to the Jülich corridor at 1.9.


def time_gap_s(flow_per_m_s: float) -> float:
    return max(min(0.71 - 0.125 * flow_per_m_s, 1.7 / flow_per_m_s - 0.42), 0.1)


def caution_s(flow_per_m_s: float) -> float:
    return max(2.6 * (1 / flow_per_m_s - 1 / 1.9), 0.0)


def arch_chance(gate: Gate) -> float:
    """The chance that two who do not yield get wedged."""
    if gate.width_m is None:
        return 0.0
    return round(min(math.exp(-(gate.width_m - 0.6) / 0.2), 1.0), 9)


@lru_cache(maxsize=2)
def legs_table(network: Network, model: Model) -> state.Legs:
    legs = legs_of(network)
    fields, gates = fields_of(legs, model.stair_speed), network.gates
    first = legs.crossings[legs.first[:-1]]
    on_strip = network.places["strip"][first["start"]] >= 0
    return state.Legs(
        of_zone=legs.of_zone,
        zone=legs.zone,
        gate=legs.gate,
        exit=np.where(legs.beyond < 0, network.way_of_gate[legs.gate], NONE).astype(np.int32),
        reverse=legs.reverse,
        queue=_queues(legs, on_strip, first["slope_m"]),
        on_strip=on_strip,
        other_end=_other_ends(legs, on_strip),
        headway=np.array([1 / (gate.capacity(model) * STEP_S) for gate in gates])[legs.gate],
        arch_chance=np.array([arch_chance(gate) for gate in gates])[legs.gate],
        base=fields.base,
        field=fields.values,
        first=legs.first,
        start=legs.crossings["start"].copy(),
        end=legs.crossings["end"].copy(),
        crossing_m=fields.crossing_m,
        first_turn=fields.first_turn,
        turn_from=fields.turn_from,
        turn_m=fields.turn_m,
    )


def _other_ends(legs: Legs, on_strip: np.ndarray) -> np.ndarray:
    gates = [legs.network.gates[gate] for gate in legs.gate]
    from_floor = {(gate.way, gate.kind): leg for leg, gate in enumerate(gates) if not on_strip[leg]}
    opposite = {"down": "up", "up": "down"}
    return np.array([from_floor.get((gate.way, opposite.get(gate.kind, "")), NONE) for gate in gates], np.int32)


def _queues(legs: Legs, on_strip: np.ndarray, slope_m: np.ndarray) -> np.ndarray:
    identity = np.where(on_strip, -1 - 2 * legs.zone - (slope_m > 0), np.arange(legs.count))
    _, firsts, inverse = np.unique(identity, return_index=True, return_inverse=True)
    return firsts[inverse].astype(np.int32)


@lru_cache(maxsize=2)
def ground_table(network: Network, model: Model, doubtful: tuple[int, ...]) -> state.Ground:
    """`doubtful` are the exits that not everyone knows."""
    legs = legs_of(network)
    is_doorstep = np.zeros(len(network.places), bool)
    is_doorstep[legs.crossings["start"]] = True
    in_sight = np.zeros(len(network.places), np.uint64)
    for bit, door in enumerate(doubtful):
        in_sight[_places_that_see(network, door)] |= np.uint64(1 << bit)
    # The meter alone shall limit a gate, so people close up before and behind it.
    crossings, shares = network.crossings, np.ones(len(network.places))
    gated = np.concatenate([crossings["start"], crossings["end"][crossings["end"] >= 0]])
    for share, ring in zip(_NEAR_GATE, rings_round(network, gated, len(_NEAR_GATE)), strict=True):
        shares[ring] = share
    caution = caution_s(model.flow_per_m_s) * (network.places["strip"] < 0)
    return state.Ground(
        network.links,
        network.zone,
        network.zone_first,
        time_gap=(_time_gaps_s(network, model) * shares / STEP_S).astype(np.float32),
        caution=(caution * shares / STEP_S).astype(np.float32),
        is_doorstep=is_doorstep,
        beside=_beside(network),
        in_sight=in_sight,
    )


def _time_gaps_s(network: Network, model: Model) -> np.ndarray:
    """A place in a wider lane is refilled sooner, so that a corridor's flow follows its true width."""
    places = network.places
    lanes = places["lane_m"].astype(float) / CELL_M
    walk_s = CELL_M / _USUAL_SPEED
    gaps = (time_gap_s(model.flow_per_m_s) + walk_s) / lanes - walk_s
    on_stair = places["strip"] >= 0
    for flow, speed in ((model.stair_flow.down, model.stair_speed.down), (model.stair_flow.up, model.stair_speed.up)):
        cycle_s = 1 / (_SPARE * flow * model.flow_per_m_s * CELL_M * lanes[on_stair])
        gaps[on_stair] = np.minimum(gaps[on_stair], cycle_s - walk_s / speed)
    return np.maximum(gaps, 0)


def rings_round(network: Network, places: np.ndarray, count: int) -> list[np.ndarray]:
    """The places themselves, those one link away, and so on."""
    links, seen = network.links, np.zeros(len(network.places), bool)
    rings = [np.unique(places)]
    while len(rings) < count:
        seen[rings[-1]] = True
        firsts = links.first[rings[-1]].astype(np.int64)
        sizes = links.first[rings[-1] + 1] - firsts
        near = np.unique(links.to[np.repeat(firsts - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())])
        rings.append(near[~seen[near]])
    return rings


@lru_cache(maxsize=2)
def _beside(network: Network) -> np.ndarray:
    """The four nearest places; across an opening, the doorstep opposite counts too."""
    links, crossings = network.links, network.crossings
    near = np.flatnonzero(links.length <= _BESIDE_M)
    across = crossings[(crossings["end"] >= 0) & (crossings["level_m"] + np.abs(crossings["slope_m"]) <= _BESIDE_M)]
    start = np.r_[np.searchsorted(links.first, near, side="right") - 1, across["start"]]
    end, length = np.r_[links.to[near], across["end"]], np.r_[links.length[near], across["level_m"]]
    order = np.argsort(start + length.round(3), kind="stable")
    start, end = start[order], end[order]
    rank = np.arange(len(start)) - np.searchsorted(start, start)
    beside = np.full((len(network.places), 4), NONE, np.int32)
    beside[start[rank < 4], rank[rank < 4]] = end[rank < 4]
    return beside


def exit_doorsteps(network: Network, exits: list[int]) -> np.ndarray:
    crossings = network.crossings
    return crossings["start"][np.isin(network.way_of_gate[crossings["gate"]], exits)]


def _places_that_see(network: Network, door: int) -> np.ndarray:
    """An exit is seen from its own space, over furniture but not through walls."""
    doorsteps, found = exit_doorsteps(network, [door]), []
    for space in np.unique(network.places["space"][doorsteps]):
        span, outline = network.spans[space], network.building.spaces[space].outline
        targets = network.places["point"][doorsteps[network.places["space"][doorsteps] == space]]
        points = shapely.points(network.places["point"][span.start : span.stop])
        near = np.flatnonzero(shapely.dwithin(shapely.multipoints(targets), points, SIGHT_M))
        lines = shapely.shortest_line(points[near], shapely.multipoints(targets))
        found.append(span.start + near[(shapely.length(lines) == 0) | shapely.covers(outline, lines)])
    return np.concatenate(found)
