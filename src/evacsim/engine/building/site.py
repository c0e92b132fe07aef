"""A building as the kernel sees it, with the constants that tie the rules to measurements."""

import math
from functools import lru_cache

import numpy as np
import shapely

from evacsim.engine.building.kernel import state
from evacsim.engine.building.kernel.state import NONE, STEP_S
from evacsim.geometry.building.parts import CELL_M
from evacsim.geometry.navigation.fields import fields_of
from evacsim.geometry.navigation.legs import Legs, legs_of
from evacsim.geometry.navigation.network import FREE_GATE, Gate, Network
from evacsim.geometry.navigation.pinches import pinches_of
from evacsim.scenario.schema import Model

SIGHT_M = 10.0
_USUAL_SPEED = 1.34
_BESIDE_M = 0.66  # a stretched cell's side, and less than its diagonal
_SPARE = 1.6  # what a stair's lanes could carry, over what its meter lets in
_SIGNATURES, _SCRAMBLER = 2**31 - 1, 1_103_515_245  # give each way a number that no few others add up to
_SLACK_S = 0.5
_SLACK_ALONG_THE_WAY_S = 3.0  # along a corridor, people bunch up behind slow walkers
_NEAR_GATE = (0.0, 0.3, 0.6)  # shares of the time gap on a doorstep, and one and two links from it


# These two are fitted to Weidmann's curve at a flow of 1.3, and to the Jülich corridor at 1.9.


def time_gap_s(flow_per_m_s: float) -> float:
    return max(min(0.71 - 0.125 * flow_per_m_s, 1.7 / flow_per_m_s - 0.42), 0.1)


def caution_s(flow_per_m_s: float) -> float:
    return max(2.6 * (1 / flow_per_m_s - 1 / 1.9), 0.0)


def arch_chance(gate: Gate) -> float:
    """The chance that two who do not yield get wedged."""
    if gate.arch_m is None:
        return 0.0
    return round(min(math.exp(-(gate.arch_m - 0.6) / 0.2), 1.0), 9)


@lru_cache(maxsize=2)
def gates_table(network: Network, model: Model) -> state.Gates:
    headway = np.array([1 / (gate.capacity(model) * STEP_S) for gate in network.gates])
    return state.Gates(headway, np.array([_slack_s(gate) / STEP_S for gate in network.gates]), network.twin_of_gate)


def _slack_s(gate: Gate) -> float:
    """Return the idle time that a meter makes up for, so that several in a row pass as many people as one."""
    if gate.section is None or (gate.section.is_gate and gate.section.is_narrowing):
        return _SLACK_S
    return _SLACK_ALONG_THE_WAY_S


@lru_cache(maxsize=2)
def legs_table(network: Network, model: Model) -> state.Legs:
    legs = legs_of(network)
    fields, way = fields_of(legs, model.stair_speed), network.way_of_gate[legs.gate]
    return state.Legs(
        of_zone=legs.of_zone,
        zone=legs.zone,
        gate=legs.gate,
        exit=np.where(legs.beyond < 0, way, NONE).astype(np.int32),
        reverse=legs.reverse,
        meter=network.meter_of_gate[legs.gate],
        on_strip=legs.on_strip,
        is_opening=np.array([gate.is_opening for gate in network.gates])[legs.gate],
        pinch=pinches_of(fields).from_place,
        signature=((way.astype(np.int64) + 1) * _SCRAMBLER % _SIGNATURES) ** 2 % _SIGNATURES,
        queue_headway=gates_table(network, model).headway[_gates_queued_for(legs)],
        arch_chance=np.array([arch_chance(gate) for gate in network.gates])[legs.gate],
        base=fields.base,
        field=fields.values,
        first=legs.first,
        start=legs.crossings["start"].copy(),
        end=legs.crossings["end"].copy(),
        crossing_m=fields.crossing_m,
        first_turn=fields.first_turn,
        turn_from=fields.turn_from,
        turn_m=fields.turn_m,
        turn_pinch=pinches_of(fields).of_turn,
    )


def _gates_queued_for(legs: Legs) -> np.ndarray:
    """Return each leg's gate; for a leg off a strip, the gate by which its people came on."""
    network = legs.network
    gate_of_way = {(gate.way, gate.leads_up): index for index, gate in enumerate(network.gates)}
    gates, first = legs.gate.copy(), legs.crossings[legs.first[:-1]]
    for leg in np.flatnonzero(legs.gate == FREE_GATE).tolist():
        gates[leg] = gate_of_way[network.places["strip"][first["start"][leg]], first["slope_m"][leg] > 0]
    return gates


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
