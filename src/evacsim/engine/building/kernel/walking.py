"""Walking across a zone, down the field of one's leg."""

import numpy as np

from evacsim.engine.building.kernel.agenda import call
from evacsim.engine.building.kernel.heights import distance, height, reached
from evacsim.engine.building.kernel.meters import count_across, limits_free_at
from evacsim.engine.building.kernel.moves import can_swap, earliest, enter, leave, swap
from evacsim.engine.building.kernel.state import NONE, STEP_S, Record, Site, State
from evacsim.geometry.navigation.limits import NO_LIMITS
from evacsim.geometry.navigation.marching import links_of
from evacsim.support.jit import rule, signed, unsigned

LEAST_SLOPE = 0.1  # what a step must gain, for each metre of it
LEAST_COST = 0.85  # a step aside takes the time of this share of its length
PAST_A_WAITER = 0.01  # so that any other way comes first
PATIENCE = 5 / STEP_S  # after which a person pushes past those who go elsewhere


@rule
def walk(state: State, site: Site, number: int) -> None:
    """Take the steepest free step; failing that, change places with someone who comes the other way."""
    person, links, now = state.people[number], site.ground.links, state.clock[0].step
    leg, here = person.leg, reached(state, site, person)
    step, best, passing, steepest, retry = NONE, 0.0, NONE, 0.0, np.inf
    for link in links_of(links, person.place):
        drop, spot = here - height(state, site, leg, links.to[link]), state.spots[links.to[link]]
        if drop <= 0 or (spot.occupant != NONE and state.people[unsigned(spot.occupant)].leg == leg):
            continue
        slope = drop / links.length[link]
        if slope < LEAST_SLOPE:
            continue
        if spot.occupant != NONE:
            retry = 0.0
            if slope > steepest and lets_by(state, site, state.people[spot.occupant], person):
                passing, steepest = signed(link), slope
        elif spot.free_at >= now:
            retry = min(retry, spot.free_at)
        elif (appeal := slope if spot.waiter == NONE else slope * PAST_A_WAITER) > best:
            limits = site.limits.of_link[link]
            if limits == NO_LIMITS or limits_free_at(state, site, limits, person) < now:
                step, best = signed(link), appeal
            else:
                retry = 0.0
    if step != NONE:
        place = signed(links.to[step])
        time, metres = earliest(state, person, state.spots[place].free_at), distance_gained(site, person, step)
        limits = site.limits.of_link[step]
        if limits != NO_LIMITS:
            time = max(time, limits_free_at(state, site, limits, person))
            count_across(state, site, limits, person, time)
        done = time + metres * person.pace + hindrance(state, site, person.place)
        leave(state, site, number, time)
        enter(state, site, number, place, done, False)
    elif passing != NONE:
        oncoming = state.spots[links.to[passing]].occupant
        time = earliest(state, person, state.people[oncoming].ready)
        swap(state, site, number, oncoming, time, distance_gained(site, person, passing), False)
    elif retry < np.inf:
        call(state, number, retry)


@rule
def distance_gained(site: Site, person: Record, link: int) -> float:
    """A move costs what it gains on the plain field, so a zigzag takes as long as the straight line."""
    links = site.ground.links
    gain = distance(site, person.leg, person.place) - distance(site, person.leg, links.to[link])
    return max(gain, LEAST_COST * links.length[link])


@rule
def hindrance(state: State, site: Site, place: int) -> float:
    """People step more slowly the more of the places round them are taken."""
    links, taken = site.ground.links, 0
    for link in links_of(links, place):
        taken += state.spots[links.to[link]].occupant != NONE
    share = taken / np.float64(links.first[place + 1] - links.first[place])
    return site.ground.caution[place] * share * share


@rule
def lets_by(state: State, site: Site, other: Record, person: Record) -> bool:
    """Whether someone who goes elsewhere, or nowhere, changes places with a person."""
    if not can_swap(state, other):
        return False
    if other.leg == NONE or state.clock[0].step - person.ready > PATIENCE:
        return True
    if other.crossing != NONE:
        return False
    there = reached(state, site, other)
    return height(state, site, other.leg, person.place) < there
