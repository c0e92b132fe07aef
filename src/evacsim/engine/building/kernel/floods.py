"""Going round a crowd. A plain field sends everyone along one line; a flooded one counts people as slow ground.

A leg is flooded only while its people are held up and yet its doorsteps are not full: behind a busy gate, another
path would gain nothing. That keeps floods rare.
"""

import numpy as np

from evacsim.engine.building.kernel.agenda import call_now
from evacsim.engine.building.kernel.heights import flood_of
from evacsim.engine.building.kernel.state import NONE, STEP_S, Record, Site, State
from evacsim.geometry.navigation.marching import clear, offer
from evacsim.support.jit import routine, rule, signed, unsigned

HELD_UP = 0.5 / STEP_S  # how long someone has stood
HELD_UP_SHARE = 0.05
FULL_SHARE = 0.5
FLOOD_LASTS = 10 / STEP_S
REVIEW_STEPS = 8
PAST_STANDING, PAST_WALKING = 4.0, 1.0  # extra metres for each metre


@routine
def flood_legs(state: State, site: Site, walkers: np.ndarray) -> None:
    legs, now, used, changes = site.legs, state.clock[0].step, 0, 0
    for leg in range(len(state.traffic)):
        state.traffic[leg].held_up = 0
    for number in walkers:
        person = state.people[number]
        state.traffic[unsigned(person.leg)].held_up += is_standing(person, now) | (
            now - person.squeezed_at <= REVIEW_STEPS
        )
    for leg in range(len(state.traffic)):
        traffic = state.traffic[leg]
        if traffic.held_up > HELD_UP_SHARE * traffic.bound and not legs.on_strip[leg] and _is_starved(state, site, leg):
            traffic.flood_until = now + FLOOD_LASTS
        first, stop = site.ground.zone_first[legs.zone[leg]], site.ground.zone_first[legs.zone[leg] + 1]
        was_flooded = traffic.flooded
        traffic.flooded = now < traffic.flood_until and traffic.bound > 0 and used + stop - first <= state.flood_room
        if traffic.flooded:
            traffic.flood = used - first
            used += stop - first
            _flood(state, site, leg, first, stop)
        traffic.changed = traffic.flooded or was_flooded
        changes += traffic.changed
    if changes:
        for number in walkers:
            if state.traffic[unsigned(state.people[number].leg)].changed:
                call_now(state, signed(number))


@rule
def is_standing(person: Record, now: int) -> bool:
    return now - 1 - person.ready > HELD_UP


@rule
def _is_starved(state: State, site: Site, leg: int) -> bool:
    taken = 0
    for crossing in range(site.legs.first[leg], site.legs.first[leg + 1]):
        occupant = state.spots[site.legs.start[crossing]].occupant
        taken += occupant != NONE and state.people[occupant].leg == leg
    return taken < FULL_SHARE * (site.legs.first[leg + 1] - site.legs.first[leg])


@rule
def _flood(state: State, site: Site, leg: int, first: int, stop: int) -> None:
    now, zone = state.clock[0].step, site.legs.zone[leg]
    if state.slowness_at[zone] < now:  # half of it is remembered, or the crowd would swing from side to side
        memory = 0.5 if now - state.slowness_at[zone] <= REVIEW_STEPS else 0.0
        state.slowness_at[zone] = now
        for place in range(first, stop):
            state.slowness[place] = memory * state.slowness[place] + (1 - memory) * _slowness(state, place, now)
    heap = flood_of(state, leg, first)
    clear(heap, stop - first)
    for crossing in range(site.legs.first[leg], site.legs.first[leg + 1]):
        offer(heap, site.legs.start[crossing] - first, 0.0)


@rule
def _slowness(state: State, place: int, now: int) -> float:
    spot = state.spots[place]
    if spot.waiter != NONE or (spot.occupant != NONE and is_standing(state.people[spot.occupant], now)):
        return 1 + PAST_STANDING
    return 1 + PAST_WALKING if spot.occupant != NONE or spot.free_at >= now else 1.0
