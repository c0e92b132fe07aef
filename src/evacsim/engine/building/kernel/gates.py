"""Passing a gate: its meter, and the arches that competing people form in it."""

import math

import numpy as np

from evacsim.engine.building.kernel.agenda import call
from evacsim.engine.building.kernel.chance import ARCH, YIELD, chance
from evacsim.engine.building.kernel.moves import can_swap, earliest, enter, leave, swap
from evacsim.engine.building.kernel.routes import follow
from evacsim.engine.building.kernel.state import GONE, NONE, STEP_S, Record, Site, State
from evacsim.engine.log import note_passage
from evacsim.geometry.building.marching import links_of
from evacsim.jit import rule

SLACK = 0.5 / STEP_S  # idle time that a meter makes up for, so that two gates in a row pass as many as one
HURRY = 0.1  # the share by which someone of propensity 0 shortens their headway
ARCH_TRY = 0.5 / STEP_S  # between two tries to resolve an arch
GRIDLOCK = 30 / STEP_S  # if no gate is passed for so long, queues block each other in a ring, and people push through


@rule
def pass_gate(state: State, site: Site, number: int) -> None:
    """Go through from a doorstep, once the meter allows it and the place beyond is free."""
    clock, person, legs = state.clock[0], state.people[number], site.legs
    meter, beyond = state.meters[legs.gate[person.leg]], legs.end[person.crossing]
    metres, is_exit = legs.crossing_m[person.crossing], legs.exit[person.leg] != NONE
    if is_exit:
        free_at, other = person.ready + metres * person.pace, NONE
    else:
        free_at, other = state.spots[beyond].free_at, state.spots[beyond].occupant
    time = earliest(state, person, max(free_at, meter.free_at))
    clock.meters_awaited_until = max(clock.meters_awaited_until, meter.free_at)
    if time >= clock.step or (other != NONE and not gives_way(state, site, state.people[other], person)):
        call(state, number, time)
        return
    if is_arched(state, site, number, meter):
        meter.free_at, clock.gates_busy_at = clock.step - 1 + ARCH_TRY, clock.step
        call(state, number, meter.free_at)
        return
    gate, headway = legs.gate[person.leg], legs.headway[person.leg]
    count_through(meter, person, headway, time)
    if other != NONE:
        count_through(meter, state.people[other], headway, time)
        back = legs.reverse[person.leg]
        swap(state, site, number, other, max(time, state.people[other].ready), metres, True)
        note_passage(state.log, number, gate, clock.step)
        note_passage(state.log, other, gate if back == NONE else legs.gate[back], clock.step)
        return
    clock.gates_busy_at = clock.step
    leave(state, site, number, time)
    note_passage(state.log, number, gate, clock.step)
    if is_exit:
        escape(state, site, number)
    else:
        enter(state, site, number, beyond, time + metres * person.pace, True)


@rule
def count_through(meter: Record, person: Record, headway: float, time: float) -> None:
    """The gate's headway is one over its capacity. Each person keeps their own multiple of it, at every gate."""
    if headway > 0:
        haste = 1 - HURRY * max(1 - 2 * person.propensity, 0.0)
        meter.free_at = max(meter.free_at, time - SLACK) + headway * person.headway * haste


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
    follow(state, site, number, NONE)
    person.status = GONE
    clock.escaped += 1
    clock.inside -= 1
    clock.walking -= 1
