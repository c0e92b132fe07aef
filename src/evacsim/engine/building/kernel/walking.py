"""Walking across a zone, down the field of one's leg."""

import numpy as np

from evacsim.engine.building.kernel.agenda import call
from evacsim.engine.building.kernel.moves import can_swap, earliest, enter, leave, swap
from evacsim.engine.building.kernel.state import NONE, STEP_S, Record, Site, State
from evacsim.jit import rule

LEAST_SLOPE = 0.1  # what a step must gain, for each metre of it
LEAST_COST = 0.85  # a step aside takes the time of this share of its length
PAST_A_WAITER = 0.01  # so that any other way comes first
PATIENCE = 5 / STEP_S  # after which a person pushes past those who go elsewhere


@rule
def height(state: State, site: Site, leg: int, place: int) -> float:
    """The field that people on a leg steer by."""
    traffic = state.traffic[leg]
    if traffic.flooded:
        return np.float64(state.floods[traffic.flood + place])
    return np.float64(site.legs.field[site.legs.base[leg] + place])


@rule
def walk(state: State, site: Site, number: int) -> None:
    """Take the steepest free step; failing that, change places with someone who comes the other way."""
    person, links, now = state.people[number], site.ground.links, state.clock[0].step
    here = height(state, site, person.leg, person.place)
    step, best, passing, steepest, retry = NONE, 0.0, NONE, 0.0, np.inf
    for link in range(links.first[person.place], links.first[person.place + 1]):
        slope = (here - height(state, site, person.leg, links.to[link])) / links.length[link]
        if slope < LEAST_SLOPE:
            continue
        spot = state.spots[links.to[link]]
        if spot.occupant != NONE:
            other = state.people[spot.occupant]
            if other.leg != person.leg:
                retry = 0.0
                if slope > steepest and lets_by(state, site, other, person):
                    passing, steepest = link, slope
        elif spot.free_at >= now:
            retry = min(retry, spot.free_at)
        elif (appeal := slope if spot.waiter == NONE else slope * PAST_A_WAITER) > best:
            step, best = link, appeal
    if step != NONE:
        place = links.to[step]
        time, metres = earliest(state, person, state.spots[place].free_at), distance_gained(site, person, step)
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
    legs, links = site.legs, site.ground.links
    base = legs.base[person.leg]
    gain = np.float64(legs.field[base + person.place]) - np.float64(legs.field[base + links.to[link]])
    return max(gain, LEAST_COST * links.length[link])


@rule
def hindrance(state: State, site: Site, place: int) -> float:
    """People step more slowly the more of the places round them are taken."""
    links, taken = site.ground.links, 0
    for link in range(links.first[place], links.first[place + 1]):
        taken += state.spots[links.to[link]].occupant != NONE
    share = taken / (links.first[place + 1] - links.first[place])
    return site.ground.caution[place] * share * share


@rule
def lets_by(state: State, site: Site, other: Record, person: Record) -> bool:
    """Whether someone who goes elsewhere, or nowhere, changes places with a person."""
    if not can_swap(state, other):
        return False
    if other.leg == NONE or state.clock[0].step - person.ready > PATIENCE:
        return True
    return other.crossing == NONE and height(state, site, other.leg, person.place) < height(
        state, site, other.leg, other.place
    )
