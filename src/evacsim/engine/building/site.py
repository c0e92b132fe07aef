"""A building as the kernel sees it, with the constants that tie the rules to measurements."""

import math
from functools import lru_cache

import numpy as np
import shapely

from evacsim.engine.building.kernel import state
from evacsim.engine.building.kernel.state import NONE, STEP_S
from evacsim.engine.building.kernel.travel import USUAL_SPEED_M_S
from evacsim.geometry.building.parts import CELL_M
from evacsim.geometry.navigation.fields import fields_of
from evacsim.geometry.navigation.legs import Legs, legs_of
from evacsim.geometry.navigation.network import FREE_GATE, Gate, Network
from evacsim.geometry.navigation.pinches import pinches_of
from evacsim.scenario.schema import Model

SIGHT_M = 10.0  # the furthest from which people notice an exit that they did not know
_NEIGHBOURS = 4  # as on the paper's grid
_BESIDE_M = 0.66  # a stretched cell's side, and less than its diagonal
_SPARE = 1.6  # what a stair's lanes could carry, over what its meter lets in
_SIGNATURES, _SCRAMBLER = 2**31 - 1, 1_103_515_245  # give each way a number that no few others add up to
_SLACK_S = 0.5  # at an opening or a narrowing
_SLACK_ALONG_THE_WAY_S = 3.0  # along a corridor, people bunch up behind slow walkers
_NEAR_GATE = (0.0, 0.3, 0.6)  # shares of the time gap on a doorstep, and one and two links from it

# The time gap and the crowding delay are fitted to Weidmann's curve at a flow of 1.3 people/(m·s), and to the Jülich
# corridor at 1.9.
_GAP_AT_NO_FLOW_S = 0.71
_GAP_FALL = 0.125  # seconds for each unit of flow
_GAP_CYCLE, _GAP_WALK_S = 1.7, 0.42  # a high flow needs a gap of at most _GAP_CYCLE / flow, less _GAP_WALK_S
_SHORTEST_GAP_S = 0.1
_CROWDING = 2.6  # seconds of delay for each unit of 1 / flow
_UNCROWDED_FLOW = 1.9  # from this flow on there is no crowding delay

# Roughly fitted to the tail exponents of Pastor and others (2015).
_ARCH_CERTAIN_M = 0.6  # up to this width an arch always forms
_ARCH_DECAY_M = 0.2  # each such further width divides the chance by e


def time_gap_s(flow_per_m_s: float) -> float:
    """Return the seconds for which a place stays blocked once it is left, where the floor carries this flow."""
    fitted_s = _GAP_AT_NO_FLOW_S - _GAP_FALL * flow_per_m_s
    longest_s = _GAP_CYCLE / flow_per_m_s - _GAP_WALK_S
    return max(min(fitted_s, longest_s), _SHORTEST_GAP_S)


def crowding_delay_s(flow_per_m_s: float) -> float:
    """Return the extra seconds that a move takes with neighbours all round, where the floor carries this flow."""
    return max(_CROWDING * (1 / flow_per_m_s - 1 / _UNCROWDED_FLOW), 0.0)


def arch_chance(gate: Gate) -> float:
    """Return the chance that two who do not yield get wedged in a gate, to nine decimals so that machines agree."""
    if gate.arch_m is None:
        return 0.0
    return round(min(math.exp(-(gate.arch_m - _ARCH_CERTAIN_M) / _ARCH_DECAY_M), 1.0), 9)


@lru_cache(maxsize=2)
def gates_table(network: Network, model: Model) -> state.Gates:
    """Return the kernel's arrays over gates and sections, with times in steps."""
    headway = np.array([1 / (gate.capacity(model) * STEP_S) for gate in network.gates])
    slack = np.array([_slack_s(gate) / STEP_S for gate in network.gates])
    return state.Gates(headway, slack, network.twin_of_gate)


def _slack_s(gate: Gate) -> float:
    """Return the unused time that a meter makes up for, so that several in a row pass as many people as one."""
    if gate.section is None or (gate.section.is_gate and gate.section.is_narrowing):
        return _SLACK_S
    return _SLACK_ALONG_THE_WAY_S


@lru_cache(maxsize=2)
def legs_table(network: Network, model: Model) -> state.Legs:
    """Return the kernel's arrays over legs, their crossings and their turns."""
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
def ground_table(network: Network, model: Model, partly_known: tuple[int, ...]) -> state.Ground:
    """Return the kernel's arrays over places. `partly_known` are the exits that not everyone knows."""
    legs = legs_of(network)
    is_doorstep = np.zeros(len(network.places), bool)
    is_doorstep[legs.crossings["start"]] = True
    in_sight = np.zeros(len(network.places), np.uint64)
    for bit, exit_id in enumerate(partly_known):
        in_sight[_places_that_see(network, exit_id)] |= np.uint64(1 << bit)
    # The meter alone shall limit a gate, so people close up before and behind it.
    crossings, shares = network.crossings, np.ones(len(network.places))
    gated = np.concatenate([crossings["start"], crossings["end"][crossings["end"] >= 0]])
    for share, ring in zip(_NEAR_GATE, rings_round(network, gated, len(_NEAR_GATE)), strict=True):
        shares[ring] = share
    crowding_delay = crowding_delay_s(model.flow_per_m_s) * (network.places["strip"] < 0)
    return state.Ground(
        network.links,
        network.zone,
        network.zone_first,
        time_gap=(_time_gaps_s(network, model) * shares / STEP_S).astype(np.float32),
        crowding_delay=(crowding_delay * shares / STEP_S).astype(np.float32),
        is_doorstep=is_doorstep,
        beside=_beside(network),
        in_sight=in_sight,
    )


def _time_gaps_s(network: Network, model: Model) -> np.ndarray:
    """Return the seconds for which each place stays blocked once it is left.

    A place in a wider lane is refilled sooner, so that a corridor's flow follows its true width.
    """
    places = network.places
    lanes = places["lane_m"].astype(float) / CELL_M
    walk_s = CELL_M / USUAL_SPEED_M_S
    gaps = (time_gap_s(model.flow_per_m_s) + walk_s) / lanes - walk_s
    on_stair = places["strip"] >= 0
    for flow, speed in ((model.stair_flow.down, model.stair_speed.down), (model.stair_flow.up, model.stair_speed.up)):
        cycle_s = 1 / (_SPARE * flow * model.flow_per_m_s * CELL_M * lanes[on_stair])
        gaps[on_stair] = np.minimum(gaps[on_stair], cycle_s - walk_s / speed)
    return np.maximum(gaps, 0)


def rings_round(network: Network, places: np.ndarray, count: int) -> list[np.ndarray]:
    """Return `count` rings of places: the places themselves, those one link away, and so on."""
    links, seen = network.links, np.zeros(len(network.places), bool)
    rings = [np.unique(places)]
    while len(rings) < count:
        seen[rings[-1]] = True
        firsts = links.first[rings[-1]].astype(np.int64)
        sizes = links.first[rings[-1] + 1] - firsts
        outgoing = np.repeat(firsts - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())  # all the ring's links
        near = np.unique(links.to[outgoing])
        rings.append(near[~seen[near]])
    return rings


@lru_cache(maxsize=2)
def _beside(network: Network) -> np.ndarray:
    """Return the four nearest places of each, padded with NONE. Across an opening, the doorstep opposite counts too."""
    links, crossings = network.links, network.crossings
    near = np.flatnonzero(links.length <= _BESIDE_M)
    is_short = crossings["level_m"] + np.abs(crossings["slope_m"]) <= _BESIDE_M
    across = crossings[(crossings["end"] >= 0) & is_short]
    start = np.r_[np.searchsorted(links.first, near, side="right") - 1, across["start"]]
    end, length = np.r_[links.to[near], across["end"]], np.r_[links.length[near], across["level_m"]]
    order = np.argsort(start + length.round(3), kind="stable")  # by place, and then by length, which is below 1
    start, end = start[order], end[order]
    rank = np.arange(len(start)) - np.searchsorted(start, start)
    beside = np.full((len(network.places), _NEIGHBOURS), NONE, np.int32)
    kept = rank < _NEIGHBOURS
    beside[start[kept], rank[kept]] = end[kept]
    return beside


def exit_doorsteps(network: Network, exits: list[int]) -> np.ndarray:
    """Return the places from which people step out through any of these exits."""
    crossings = network.crossings
    return crossings["start"][np.isin(network.way_of_gate[crossings["gate"]], exits)]


def _places_that_see(network: Network, exit_id: int) -> np.ndarray:
    """Return the places from which an exit is seen: those of its own space, over furniture but not through walls."""
    doorsteps, seeing = exit_doorsteps(network, [exit_id]), []
    for space in np.unique(network.places["space"][doorsteps]):
        span, outline = network.spans[space], network.building.spaces[space].outline
        targets = network.places["point"][doorsteps[network.places["space"][doorsteps] == space]]
        points = shapely.points(network.places["point"][span.start : span.stop])
        near = np.flatnonzero(shapely.dwithin(shapely.multipoints(targets), points, SIGHT_M))
        lines = shapely.shortest_line(points[near], shapely.multipoints(targets))
        seeing.append(span.start + near[(shapely.length(lines) == 0) | shapely.covers(outline, lines)])
    return np.concatenate(seeing)
