"""Going round a crowd. A plain field sends everyone along one line; a *congestion field* counts people as slow ground.

A leg has a congestion field only while its people are held up and yet its doorsteps are not full: behind a busy gate,
another path would gain nothing. That keeps such fields rare. They are seeded here, and marched in `distances.py`.
"""

import numpy as np

from evacsim.engine.building.kernel.agenda import call_now
from evacsim.engine.building.kernel.distances import congestion_field_of
from evacsim.engine.building.kernel.state import NONE, REVIEW_STEPS, STEP_S, Record, Site, State
from evacsim.geometry.navigation.marching import clear, offer
from evacsim.support.jit import routine, rule, signed, unsigned

HELD_UP = 0.5 / STEP_S  # someone who has stood for longer is held up
HELD_UP_SHARE = 0.05  # a leg is congested if more than this share of its people are held up,
FULL_SHARE = 0.5  # and less than this share of its doorsteps are taken
CONGESTION_LASTS = 10 / STEP_S  # how long the field is kept after that
PAST_STANDING, PAST_WALKING = 4.0, 1.0  # extra metres for each metre
REMEMBERED_SHARE = 0.5  # of a place's slowness at the last review; without it the crowd would swing from side to side


@routine
def update_congestion_fields(state: State, site: Site, walkers: np.ndarray) -> None:
    """Decide which legs have a congestion field until the next review, and start those fields anew."""
    legs, now = site.legs, state.clock[0].step
    _count_held_up(state, walkers)
    places_used, changes = 0, 0
    for leg in range(len(state.traffic)):
        traffic = state.traffic[leg]
        if traffic.held_up > HELD_UP_SHARE * traffic.bound and not legs.on_strip[leg] and _is_starved(state, site, leg):
            traffic.congested_until = now + CONGESTION_LASTS
        first, stop = site.ground.zone_first[legs.zone[leg]], site.ground.zone_first[legs.zone[leg] + 1]
        was_congested = traffic.is_congested
        has_room = places_used + stop - first <= state.congestion_room
        traffic.is_congested = now < traffic.congested_until and traffic.bound > 0 and has_room
        if traffic.is_congested:
            traffic.congestion_base = places_used - first
            places_used += stop - first
            _seed_field(state, site, leg, first, stop)
        traffic.changed = traffic.is_congested or was_congested
        changes += traffic.changed
    if changes:
        for person_id in walkers:
            if state.traffic[unsigned(state.people[person_id].leg)].changed:
                call_now(state, signed(person_id))


@rule
def _count_held_up(state: State, walkers: np.ndarray) -> None:
    """Count for each leg the people who stand, or have squeezed by someone since the last review."""
    now = state.clock[0].step
    for leg in range(len(state.traffic)):
        state.traffic[leg].held_up = 0
    for person_id in walkers:
        person = state.people[person_id]
        has_squeezed = now - person.squeezed_at <= REVIEW_STEPS
        state.traffic[unsigned(person.leg)].held_up += _is_standing(person, now) | has_squeezed


@rule
def _is_standing(person: Record, now: int) -> bool:
    """Return whether a person has not moved for long enough to count as held up."""
    return now - 1 - person.ready > HELD_UP


@rule
def _is_starved(state: State, site: Site, leg: int) -> bool:
    """Return whether too few of a leg's doorsteps hold its own people to keep its gate busy."""
    taken = 0
    for crossing in range(site.legs.first[leg], site.legs.first[leg + 1]):
        occupant = state.spots[site.legs.start[crossing]].occupant
        taken += occupant != NONE and state.people[occupant].leg == leg
    return taken < FULL_SHARE * (site.legs.first[leg + 1] - site.legs.first[leg])


@rule
def _seed_field(state: State, site: Site, leg: int, first: int, stop: int) -> None:
    """Start a leg's congestion field from its doorsteps. Its zone has the places from `first` to `stop`.

    The slowness of those places is brought up to date first, unless another leg of the zone has just done that.
    """
    now, zone = state.clock[0].step, site.legs.zone[leg]
    if state.slowness_at[zone] < now:
        memory = REMEMBERED_SHARE if now - state.slowness_at[zone] <= REVIEW_STEPS else 0.0
        state.slowness_at[zone] = now
        for place in range(first, stop):
            state.slowness[place] = memory * state.slowness[place] + (1 - memory) * _slowness(state, place, now)
    field = congestion_field_of(state, leg, first)
    clear(field, stop - first)
    for crossing in range(site.legs.first[leg], site.legs.first[leg + 1]):
        offer(field, site.legs.start[crossing] - first, 0.0)


@rule
def _slowness(state: State, place: int, now: int) -> float:
    """Return the metres that a metre across a place counts for, by who is on it."""
    spot = state.spots[place]
    if spot.waiter != NONE or (spot.occupant != NONE and _is_standing(state.people[spot.occupant], now)):
        return 1 + PAST_STANDING
    if spot.occupant != NONE or spot.free_at >= now:
        return 1 + PAST_WALKING
    return 1.0
