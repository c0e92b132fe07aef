"""Passing a gate: its meter, and the arches that competing people form in it."""

import math

import numpy as np

from evacsim.engine.building.kernel.agenda import call
from evacsim.engine.building.kernel.chance import ARCH, YIELD, chance
from evacsim.engine.building.kernel.meters import count_across, count_through, limits_free_at
from evacsim.engine.building.kernel.moves import can_swap, earliest, enter, leave, swap
from evacsim.engine.building.kernel.routes import finish_leg
from evacsim.engine.building.kernel.starting import make_room_on
from evacsim.engine.building.kernel.state import GONE, NONE, STEP_S, Record, Site, State
from evacsim.engine.building.kernel.travel import travel_time
from evacsim.engine.log import note_passage
from evacsim.geometry.navigation.limits import NO_LIMITS
from evacsim.geometry.navigation.marching import links_of
from evacsim.support.jit import pasted, rule

ARCH_TRY = 0.5 / STEP_S  # between two tries to resolve an arch
GRIDLOCK = 30 / STEP_S  # if no gate is passed for so long, queues block each other in a ring, and people push through


@pasted
def pass_gate(state: State, site: Site, person_id: int) -> None:
    """Let a person go through from a doorstep, once the meter allows it and the place beyond is free.

    If someone stands there who gives way, the two change places.
    """
    clock, person, legs = state.clock[0], state.people[person_id], site.legs
    meter, beyond = state.meters[legs.meter[person.leg]], legs.end[person.crossing]
    is_exit = legs.exit[person.leg] != NONE
    if is_exit:
        free_at = person.ready + travel_time(person, legs.crossing_m[person.crossing])
    else:
        free_at = state.spots[beyond].free_at
    time = earliest(state, person, max(free_at, meter.free_at))
    clock.meters_awaited_until = max(clock.meters_awaited_until, meter.free_at)
    if time >= clock.step:
        call(state, person_id, time)
        return

    other_id = NONE
    if not is_exit:
        make_room_on(state, site, beyond)
        other_id = state.spots[beyond].occupant
    limits = site.limits.of_crossing[person.crossing]
    if other_id != NONE:  # the two cancel out on every section, but the other needs their own gate to be free
        time = max(time, state.meters[legs.meter[leg_back(site, person.leg)]].free_at)
    elif limits != NO_LIMITS:
        time = max(time, limits_free_at(state, site, limits, person))

    if time >= clock.step or (other_id != NONE and not gives_way(state, site, state.people[other_id], person)):
        call(state, person_id, 0.0)
    elif is_arched(state, site, person_id, meter):
        meter.free_at, clock.gates_busy_at = clock.step - 1 + ARCH_TRY, clock.step
        call(state, person_id, meter.free_at)
    elif other_id != NONE:
        _swap_through(state, site, person_id, other_id, time)
    else:
        _go_through(state, site, person_id, time)


@rule
def _go_through(state: State, site: Site, person_id: int, time: float) -> None:
    """Move a person through their gate at `time`: out of the building, or onto the free place beyond."""
    clock, person, legs = state.clock[0], state.people[person_id], site.legs
    gate, limits = legs.gate[person.leg], site.limits.of_crossing[person.crossing]
    count_through(state, site, gate, person, time)
    if limits != NO_LIMITS:
        count_across(state, site, limits, person, time)
    clock.gates_busy_at = clock.step
    leave(state, site, person_id, time)
    note_passage(state.log, person_id, gate, clock.step)
    if legs.exit[person.leg] != NONE:
        escape(state, site, person_id)
    else:
        done = time + travel_time(person, legs.crossing_m[person.crossing])
        enter(state, site, person_id, legs.end[person.crossing], done, through_gate=True)


@rule
def _swap_through(state: State, site: Site, person_id: int, other_id: int, time: float) -> None:
    """Let a person change places with someone beyond their gate. Each is counted in their own direction."""
    person, other, legs = state.people[person_id], state.people[other_id], site.legs
    gate, gate_back = legs.gate[person.leg], legs.gate[leg_back(site, person.leg)]
    count_through(state, site, gate, person, time)
    count_through(state, site, gate_back, other, time)
    swap(state, site, person_id, other_id, max(time, other.ready), legs.crossing_m[person.crossing], through_gate=True)
    note_passage(state.log, person_id, gate, state.clock[0].step)
    note_passage(state.log, other_id, gate_back, state.clock[0].step)


@rule
def leg_back(site: Site, leg: int) -> int:
    """Return the leg the other way through a leg's gate. If that leads nowhere, the leg itself stands in for it."""
    return leg if site.legs.reverse[leg] == NONE else site.legs.reverse[leg]


@rule
def gives_way(state: State, site: Site, other: Record, person: Record) -> bool:
    """Return whether whoever stands beyond the gate changes places with a person."""
    clock = state.clock[0]
    if not can_swap(state, other):
        return False
    if other.leg == NONE or (other.leg == site.legs.reverse[person.leg] and other.crossing != NONE):
        return True
    return clock.step - max(clock.gates_busy_at, person.ready) > GRIDLOCK


@rule
def is_arched(state: State, site: Site, person_id: int, meter: Record) -> bool:
    """Return whether an arch blocks a person's gate, after letting one form or dissolve.

    The three nearest contend, and each yields with chance √Π. An arch holds while two do not.
    """
    clock, person = state.clock[0], state.people[person_id]
    if meter.arch[0] == NONE:
        if chance(clock, person_id, ARCH) >= site.legs.arch_chance[person.leg]:
            return False
        meter.arch[0] = person_id
        meter.arch[1] = _nearest_rival(state, site, person, NONE)
        meter.arch[2] = _nearest_rival(state, site, person, meter.arch[1])
    pushing = 0
    for rival in meter.arch:
        if rival != NONE and chance(clock, rival, YIELD) >= math.sqrt(state.people[rival].propensity):
            pushing += 1
    if pushing < 2:
        meter.arch[0] = NONE
    return pushing >= 2


@rule
def _nearest_rival(state: State, site: Site, person: Record, besides: int) -> int:
    """Return the nearest neighbour on a person's own leg, other than `besides`; or NONE."""
    links = site.ground.links
    nearest, nearest_m = NONE, np.inf
    for link in links_of(links, person.place):
        other_id = state.spots[links.to[link]].occupant
        is_rival = other_id != NONE and other_id != besides and state.people[other_id].leg == person.leg
        if is_rival and links.length[link] < nearest_m:
            nearest, nearest_m = other_id, links.length[link]
    return nearest


@rule
def escape(state: State, site: Site, person_id: int) -> None:
    """Record that a person has passed an exit, and count them out."""
    clock, person = state.clock[0], state.people[person_id]
    record = state.escapes[clock.escaped]
    record.step, record.crossing, record.person = clock.step, person.crossing, person_id
    finish_leg(state, site, person_id)
    clock.other_way += person.detour != 0
    person.status = GONE
    clock.escaped += 1
    clock.inside -= 1
    clock.walking -= 1
