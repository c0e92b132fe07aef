"""Coming in during the run, and setting off once one's delay has passed."""

from evacsim.engine.building.kernel.agenda import call, call_neighbours, call_now
from evacsim.engine.building.kernel.chance import SEAT, chance
from evacsim.engine.building.kernel.routes import find_way, look_around
from evacsim.engine.building.kernel.state import NONE, WAITING, WALKING, Site, State
from evacsim.support.jit import routine, rule

SEAT_TRIES = 16


@routine
def admit(state: State, site: Site) -> None:
    """Those whose time has come take a free place of their area, in their order, as soon as there is one."""
    clock, groups = state.clock[0], site.groups
    for row in range(len(state.next_arrival)):
        waiting = state.next_arrival[row]
        while waiting[0] < waiting[1] and state.people[state.arrivals[waiting[0]]].arrives < clock.step:
            number = state.arrivals[waiting[0]]
            place = _free_place(state, site, number, groups.area_first[row], groups.area_first[row + 1])
            if place == NONE:
                break
            person = state.people[number]
            person.status, person.place, state.spots[place].waiter = WAITING, place, number
            person.starts += max(clock.step - 1 - person.arrives, 0.0)
            person.moved_at = clock.step  # so that they are seen there before they move
            if site.openings.hopeless[person.group, site.ground.zone[place]] and not person.shut_in:
                person.shut_in = True
                clock.shut_in += 1
            set_off(state, site, number)  # at once, or a queue would take the place
            call_now(state, number)
            waiting[0] += 1


@rule
def _free_place(state: State, site: Site, number: int, first: int, stop: int) -> int:
    """Random tries; and in an area that is nearly full, a search from the last of them."""
    clock, index = state.clock[0], 0
    for attempt in range(SEAT_TRIES + stop - first):
        if attempt < SEAT_TRIES:
            index = int(chance(clock, number, SEAT + attempt) * (stop - first))
        else:
            index = (index + 1) % (stop - first)
        spot = state.spots[site.groups.area[first + index]]
        if spot.occupant == NONE and spot.waiter == NONE and spot.free_at < clock.step:
            return site.groups.area[first + index]
    return NONE


@rule
def set_off(state: State, site: Site, number: int) -> None:
    """Someone who is being passed just then starts when the other has gone; one with nowhere to go makes room."""
    clock, person = state.clock[0], state.people[number]
    spot = state.spots[person.place]
    other = spot.occupant
    if person.starts >= clock.step or (other != NONE and state.people[other].leg != NONE):
        call(state, number, person.starts)
        return
    person.status, person.ready = WALKING, max(person.starts, clock.step - 1.0)
    spot.waiter, spot.occupant = other, number
    if other == NONE:
        clock.walking += 1
        clock.at_exits += site.openings.near_exit[person.place]
    else:
        state.people[other].status = WAITING
        call(state, other, 0.0)
        call_now(state, other)
    look_around(site, person)
    find_way(state, site, number)
    call_neighbours(state, site, person.place, 0.0)


@rule
def make_room_on(state: State, site: Site, place: int) -> None:
    """Let someone with nowhere to go stand aside from a doorstep. A swap might push them through a closed gate."""
    spot, clock = state.spots[place], state.clock[0]
    other = spot.occupant
    if other != NONE and state.people[other].leg == NONE and spot.waiter == NONE:
        state.people[other].status = WAITING
        spot.waiter, spot.occupant = other, NONE
        clock.walking -= 1
        clock.at_exits -= site.openings.near_exit[place]
        call(state, other, 0.0)
        call_now(state, other)
        call_neighbours(state, site, place, 0.0)
