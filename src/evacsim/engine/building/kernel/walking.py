"""Walking across a zone, down the field of one's leg."""

import numpy as np

from evacsim.engine.building.kernel.agenda import call
from evacsim.engine.building.kernel.distances import distance_to_gate, own_distance_to_gate, plain_distance
from evacsim.engine.building.kernel.meters import count_across, limits_free_at
from evacsim.engine.building.kernel.moves import can_swap, earliest, enter, leave, swap
from evacsim.engine.building.kernel.state import NONE, STEP_S, Record, Site, State
from evacsim.engine.building.kernel.travel import travel_time
from evacsim.geometry.navigation.limits import NO_LIMITS
from evacsim.geometry.navigation.marching import links_of
from evacsim.support.jit import pasted, rule, signed, unsigned

MIN_SLOPE = 0.1  # what a step must gain, for each metre of it
MIN_COST_SHARE = 0.85  # a step aside takes the time of this share of its length
PAST_A_WAITER = 0.01  # a factor on the slope towards someone who waits, so that any other step comes first
PATIENCE = 5 / STEP_S  # after which a person pushes past those who go elsewhere


@pasted
def walk(state: State, site: Site, person_id: int) -> None:
    """Take the steepest free step; failing that, change places with someone who comes the other way."""
    person, links = state.people[person_id], site.ground.links
    free_link, swap_link, retry_at = _choose_links(state, site, person)
    if free_link != NONE:
        place = signed(links.to[free_link])
        time = earliest(state, person, state.spots[place].free_at)
        metres = distance_gained(site, person, free_link)
        limits = site.limits.of_link[free_link]
        if limits != NO_LIMITS:
            time = max(time, limits_free_at(state, site, limits, person))
            count_across(state, site, limits, person, time)
        done = time + travel_time(person, metres) + crowding_delay(state, site, person.place)
        leave(state, site, person_id, time)
        enter(state, site, person_id, place, done, through_gate=False)
    elif swap_link != NONE:
        other_id = state.spots[links.to[swap_link]].occupant
        time = earliest(state, person, state.people[other_id].ready)
        metres = distance_gained(site, person, swap_link)
        swap(state, site, person_id, other_id, time, metres, through_gate=False)
    elif retry_at < np.inf:
        call(state, person_id, retry_at)


@rule
def _choose_links(state: State, site: Site, person: Record) -> tuple[int, int, float]:
    """Return the steepest link to a free place, the steepest to someone who would swap, and when to try again.

    A link is NONE if there is no such one. The time is infinite if only a move by a neighbour can change anything.
    """
    links, now = site.ground.links, state.clock[0].step
    leg, here = person.leg, own_distance_to_gate(state, site, person)
    free_link, best_appeal = NONE, 0.0
    swap_link, swap_slope = NONE, 0.0
    retry_at = np.inf
    for link in links_of(links, person.place):
        drop = here - distance_to_gate(state, site, leg, links.to[link])
        spot = state.spots[links.to[link]]
        if drop <= 0 or (spot.occupant != NONE and state.people[unsigned(spot.occupant)].leg == leg):
            continue
        slope = drop / links.length[link]
        if slope < MIN_SLOPE:
            continue
        appeal = slope if spot.waiter == NONE else slope * PAST_A_WAITER
        if spot.occupant != NONE:
            retry_at = 0.0
            if slope > swap_slope and lets_by(state, site, state.people[spot.occupant], person):
                swap_link, swap_slope = signed(link), slope
        elif spot.free_at >= now:
            retry_at = min(retry_at, spot.free_at)
        elif appeal > best_appeal:
            limits = site.limits.of_link[link]
            if limits == NO_LIMITS or limits_free_at(state, site, limits, person) < now:
                free_link, best_appeal = signed(link), appeal
            else:
                retry_at = 0.0
    return free_link, swap_link, retry_at


@rule
def distance_gained(site: Site, person: Record, link: int) -> float:
    """Return the level metres that a move along a link is charged for.

    They are what it gains on the plain field, so a zigzag takes as long as the straight line.
    """
    links = site.ground.links
    gain = plain_distance(site, person.leg, person.place) - plain_distance(site, person.leg, links.to[link])
    return max(gain, MIN_COST_SHARE * links.length[link])


@rule
def crowding_delay(state: State, site: Site, place: int) -> float:
    """Return the extra steps that a move from a place takes. They grow with the share of its neighbours taken."""
    links, taken = site.ground.links, 0
    for link in links_of(links, place):
        taken += state.spots[links.to[link]].occupant != NONE
    share = taken / np.float64(links.first[place + 1] - links.first[place])
    return site.ground.crowding_delay[place] * share * share


@rule
def lets_by(state: State, site: Site, other: Record, person: Record) -> bool:
    """Return whether someone who goes elsewhere, or nowhere, changes places with a person."""
    if not can_swap(state, other):
        return False
    if other.leg == NONE or state.clock[0].step - person.ready > PATIENCE:
        return True
    if other.crossing != NONE:
        return False
    there = own_distance_to_gate(state, site, other)
    return distance_to_gate(state, site, other.leg, person.place) < there
