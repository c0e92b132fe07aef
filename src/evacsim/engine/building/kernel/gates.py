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
from evacsim.engine.log import note_passage
from evacsim.geometry.navigation.limits import NO_LIMITS
from evacsim.geometry.navigation.marching import links_of
from evacsim.support.jit import rule

ARCH_TRY = 0.5 / STEP_S  # between two tries to resolve an arch
GRIDLOCK = 30 / STEP_S  # if no gate is passed for so long, queues block each other in a ring, and people push through


@rule
def pass_gate(state: State, site: Site, number: int) -> None:
    """Go through from a doorstep, once the meter allows it and the place beyond is free."""
    clock, person, legs = state.clock[0], state.people[number], site.legs
    meter, beyond = state.meters[legs.meter[person.leg]], legs.end[person.crossing]
    metres, is_exit = legs.crossing_m[person.crossing], legs.exit[person.leg] != NONE
    free_at = person.ready + metres * person.pace if is_exit else state.spots[beyond].free_at
    time = earliest(state, person, max(free_at, meter.free_at))
    clock.meters_awaited_until = max(clock.meters_awaited_until, meter.free_at)
    if time >= clock.step:
        call(state, number, time)
        return
    other = NONE
    if not is_exit:
        make_room_on(state, site, beyond)
        other = state.spots[beyond].occupant
    limits = site.limits.of_crossing[person.crossing]
    if other != NONE:  # the two cancel out on every section, but the other needs their own gate to be free
        time = max(time, state.meters[legs.meter[leg_back(site, person.leg)]].free_at)
    elif limits != NO_LIMITS:
        time = max(time, limits_free_at(state, site, limits, person))
    if time >= clock.step or (other != NONE and not gives_way(state, site, state.people[other], person)):
        call(state, number, 0.0)
        return
    if is_arched(state, site, number, meter):
        meter.free_at, clock.gates_busy_at = clock.step - 1 + ARCH_TRY, clock.step
        call(state, number, meter.free_at)
        return
    gate = legs.gate[person.leg]
    count_through(state, site, gate, person, time)
    if other != NONE:
        back = leg_back(site, person.leg)
        count_through(state, site, legs.gate[back], state.people[other], time)
        swap(state, site, number, other, max(time, state.people[other].ready), metres, through_gate=True)
        note_passage(state.log, number, gate, clock.step)
        note_passage(state.log, other, legs.gate[back], clock.step)
        return
    if limits != NO_LIMITS:
        count_across(state, site, limits, person, time)
    clock.gates_busy_at = clock.step
    leave(state, site, number, time)
    note_passage(state.log, number, gate, clock.step)
    if is_exit:
        escape(state, site, number)
    else:
        enter(state, site, number, beyond, time + metres * person.pace, through_gate=True)


@rule
def leg_back(site: Site, leg: int) -> int:
    """Return the leg the other way through a leg's gate. If that leads nowhere, the leg itself stands in for it."""
    return leg if site.legs.reverse[leg] == NONE else site.legs.reverse[leg]


@rule
def gives_way(state: State, site: Site, other: Record, person: Record) -> bool:
    """Whether whoever stands beyond the gate changes places with a person."""
    clock = state.clock[0]
    if not can_swap(state, other):
        return False
    if other.leg == NONE or (other.leg == site.legs.reverse[person.leg] and other.crossing != NONE):
        return True
    return clock.step - max(clock.gates_busy_at, person.ready) > GRIDLOCK


@rule
def is_arched(state: State, site: Site, number: int, meter: Record) -> bool:
    """The three nearest contend, and each yields with chance √Π. An arch may form, and holds while two do not."""
    clock, person = state.clock[0], state.people[number]
    if meter.arch[0] == NONE:
        if chance(clock, number, ARCH) >= site.legs.arch_chance[person.leg]:
            return False
        meter.arch[0] = number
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
    links = site.ground.links
    nearest, least = NONE, np.inf
    for link in links_of(links, person.place):
        other = state.spots[links.to[link]].occupant
        if other != NONE and other != besides and state.people[other].leg == person.leg and links.length[link] < least:
            nearest, least = other, links.length[link]
    return nearest


@rule
def escape(state: State, site: Site, number: int) -> None:
    clock, person = state.clock[0], state.people[number]
    record = state.escapes[clock.escaped]
    record[0], record[1], record[2] = clock.step, person.crossing, number
    finish_leg(state, site, number)
    clock.other_way += person.detour != 0
    person.status = GONE
    clock.escaped += 1
    clock.inside -= 1
    clock.walking -= 1
