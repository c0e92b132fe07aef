"""Leaving one place and taking another: what every kind of move has in common."""

from evacsim.engine.building.kernel.agenda import call, call_neighbours
from evacsim.engine.building.kernel.routes import crossing_at, find_way, finish_leg, keep_to_the_shortest, look_around
from evacsim.engine.building.kernel.state import NONE, STEP_S, Record, Site, State
from evacsim.engine.building.kernel.switching import choose_on_entering
from evacsim.engine.building.kernel.travel import travel_time
from evacsim.engine.log import note_move
from evacsim.support.jit import routine, rule, signed

MOST_LAG = 4  # steps that a person's clock may be behind
SQUEEZE = 1 / STEP_S  # what it costs to get by someone who waits
SWAP = 0.6 / STEP_S  # and by someone who comes the other way


@rule
def earliest(state: State, person: Record, free_at: float) -> float:
    """Return when a move begins that is made in this step, and is possible from `free_at` on."""
    return max(person.ready, free_at, state.clock[0].step - MOST_LAG)


@rule
def leave(state: State, site: Site, person_id: int, time: float) -> None:
    """Take a person off their place at `time`. It stays blocked for a time gap, which is what slows a dense crowd."""
    person = state.people[person_id]
    note_leaving(state, person_id, time)
    spot = state.spots[person.place]
    spot.occupant = NONE
    spot.free_at = time + site.ground.time_gap[person.place] * person.headway
    state.clock[0].at_exits -= site.openings.near_exit[person.place]
    call_neighbours(state, site, person.place, spot.free_at)


@rule
def note_leaving(state: State, person_id: int, time: float) -> None:
    """Log for how many whole steps a person has stood on the place that they leave at `time`."""
    person = state.people[person_id]
    stood = int(time - person.ready + 0.5)
    note_move(state.log, person_id, person.place, stood, state.clock[0].step)


@rule
def enter(state: State, site: Site, person_id: int, place: int, done: float, through_gate: bool) -> None:
    """Put a person on a place at once; their move is over at the time `done`."""
    clock, person, spot = state.clock[0], state.people[person_id], state.spots[place]
    spot.occupant, person.place, person.ready = person_id, place, done
    person.moved_at = clock.step
    clock.at_exits += site.openings.near_exit[place]
    if spot.waiter != NONE:
        person.ready += SQUEEZE
        person.squeezed_at = clock.step
    has_learnt = look_around(site, person)
    if through_gate or has_learnt:
        _go_on(state, site, person_id, through_gate, has_learnt)
    person.crossing = crossing_at(site, person.leg, place)
    call(state, person_id, person.ready)


@routine
def _go_on(state: State, site: Site, person_id: int, through_gate: bool, has_learnt: bool) -> None:
    """Let a person who has come through a gate, or has learnt of an exit, look at their path again."""
    person = state.people[person_id]
    if through_gate and person.leg != NONE and _has_crossed(site, person):
        finish_leg(state, site, person_id)
    elif through_gate or person.path == NONE:  # they were pushed through, and their path is lost
        is_shut_in = site.openings.hopeless[person.group, site.ground.zone[person.place]]
        state.clock[0].shut_in += signed(is_shut_in) - signed(person.shut_in)
        person.shut_in = is_shut_in
        find_way(state, site, person_id)
        return
    if has_learnt or not state.clock[0].is_weighed:
        keep_to_the_shortest(state, site, person_id)
    else:
        choose_on_entering(state, site, person_id)


@rule
def _has_crossed(site: Site, person: Record) -> bool:
    """Return whether a person who stood on a doorstep of their leg is now in the zone that it leads to."""
    if person.crossing == NONE or site.legs.exit[person.leg] != NONE:
        return False
    return site.ground.zone[site.legs.end[person.crossing]] == site.ground.zone[person.place]


@routine
def swap(
    state: State, site: Site, first_id: int, second_id: int, time: float, metres: float, through_gate: bool
) -> None:
    """Let two people change places, `metres` apart, starting at `time`."""
    first_place, second_place = state.people[first_id].place, state.people[second_id].place
    for place in (first_place, second_place):
        state.clock[0].at_exits -= site.openings.near_exit[place]
        call_neighbours(state, site, place, 0.0)
    for person_id, place in ((signed(first_id), second_place), (signed(second_id), first_place)):
        note_leaving(state, person_id, time)
        done = time + travel_time(state.people[person_id], metres) + SWAP
        enter(state, site, person_id, place, done, through_gate)


@rule
def can_swap(state: State, other: Record) -> bool:
    """Return whether someone has finished their last move, and made none in this step."""
    now = state.clock[0].step
    return other.ready < now and other.moved_at < now
