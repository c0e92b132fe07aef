"""Coming in during the run, and setting off once one's delay has passed."""

from evacsim.engine.building.kernel.agenda import call, call_neighbours, call_now
from evacsim.engine.building.kernel.chance import SEAT, chance
from evacsim.engine.building.kernel.routes import find_way, look_around
from evacsim.engine.building.kernel.state import NONE, WAITING, WALKING, Site, State
from evacsim.support.jit import routine, rule

SEAT_TRIES = 16  # random tries at a free place, before a search


@routine
def admit(state: State, site: Site) -> None:
    """Put those whose time has come on a free place of their area, in their order, as soon as there is one."""
    clock, groups = state.clock[0], site.groups
    for row in range(len(state.next_arrival)):
        waiting = state.next_arrival[row]
        while waiting.next < waiting.stop and state.people[state.arrivals[waiting.next]].arrives < clock.step:
            person_id = state.arrivals[waiting.next]
            place = _free_place(state, site, person_id, groups.area_first[row], groups.area_first[row + 1])
            if place == NONE:
                break
            person = state.people[person_id]
            person.status, person.place, state.spots[place].waiter = WAITING, place, person_id
            person.starts += max(clock.step - 1 - person.arrives, 0.0)
            person.moved_at = clock.step  # so that they are seen there before they move
            if site.openings.hopeless[person.group, site.ground.zone[place]] and not person.shut_in:
                person.shut_in = True
                clock.shut_in += 1
            set_off(state, site, person_id)  # at once, or a queue would take the place
            call_now(state, person_id)
            waiting.next += 1


@rule
def _free_place(state: State, site: Site, person_id: int, first: int, stop: int) -> int:
    """Return a free place among the entries `first` to `stop` of `Groups.area`, or NONE.

    It makes random tries; and in an area that is nearly full, a search from the last of them.
    """
    clock, index = state.clock[0], 0
    for attempt in range(SEAT_TRIES + stop - first):
        if attempt < SEAT_TRIES:
            index = int(chance(clock, person_id, SEAT + attempt) * (stop - first))
        else:
            index = (index + 1) % (stop - first)
        spot = state.spots[site.groups.area[first + index]]
        if spot.occupant == NONE and spot.waiter == NONE and spot.free_at < clock.step:
            return site.groups.area[first + index]
    return NONE


@rule
def set_off(state: State, site: Site, person_id: int) -> None:
    """Start a waiting person on their way, if their delay has passed.

    Someone who is being passed just then starts when the other has gone. If the other has nowhere to go, they make
    room.
    """
    clock, person = state.clock[0], state.people[person_id]
    spot = state.spots[person.place]
    other_id = spot.occupant
    if person.starts >= clock.step or (other_id != NONE and state.people[other_id].leg != NONE):
        call(state, person_id, person.starts)
        return
    person.status, person.ready = WALKING, max(person.starts, clock.step - 1.0)
    spot.waiter, spot.occupant = other_id, person_id
    if other_id == NONE:
        clock.walking += 1
        clock.at_exits += site.openings.near_exit[person.place]
    else:
        state.people[other_id].status = WAITING
        call(state, other_id, 0.0)
        call_now(state, other_id)
    look_around(site, person)
    find_way(state, site, person_id)
    call_neighbours(state, site, person.place, 0.0)


@rule
def make_room_on(state: State, site: Site, place: int) -> None:
    """Let someone with nowhere to go stand aside from a doorstep. A swap might push them through a closed gate."""
    spot, clock = state.spots[place], state.clock[0]
    other_id = spot.occupant
    if other_id != NONE and state.people[other_id].leg == NONE and spot.waiter == NONE:
        state.people[other_id].status = WAITING
        spot.waiter, spot.occupant = other_id, NONE
        clock.walking -= 1
        clock.at_exits -= site.openings.near_exit[place]
        call(state, other_id, 0.0)
        call_now(state, other_id)
        call_neighbours(state, site, place, 0.0)
