"""The step: the building rules in their order."""

import numpy as np

from evacsim.engine.building.kernel.agenda import call, list_under_way, next_called
from evacsim.engine.building.kernel.chance import ORDER, chance
from evacsim.engine.building.kernel.congestion import update_congestion_fields
from evacsim.engine.building.kernel.contagion import spread_impatience
from evacsim.engine.building.kernel.gates import pass_gate
from evacsim.engine.building.kernel.paths import make_room
from evacsim.engine.building.kernel.queues import find_leads, has_queues
from evacsim.engine.building.kernel.route_costs import find_best_paths
from evacsim.engine.building.kernel.routes import find_way, follow, is_open
from evacsim.engine.building.kernel.starting import admit, set_off
from evacsim.engine.building.kernel.state import LONG_AGO, NONE, REVIEW_STEPS, WAITING, WALKING, Site, State
from evacsim.engine.building.kernel.switching import switch_paths
from evacsim.engine.building.kernel.walking import walk
from evacsim.support.jit import entry_point, pasted

FIRST_REVIEW = 2  # the step after those with no delay have set off


@entry_point
def advance(state: State, site: Site, until: int, wait_when_shut_in: bool) -> None:
    """Step until step `until`, or until no one is left who could get out.

    With `wait_when_shut_in`, go on for as long as anyone is inside.
    """
    clock = state.clock[0]
    while clock.step < until and clock.inside > (0 if wait_when_shut_in else clock.shut_in):
        clock.step += 1
        if clock.escaped > 0 and clock.at_exits == 0 and clock.step > clock.meters_awaited_until + 1:
            clock.exits_unused += 1
        if len(state.next_arrival):
            admit(state, site)
        if clock.step % REVIEW_STEPS == FIRST_REVIEW and clock.walking:
            review(state, site)
        if site.rules.contagious:
            spread_impatience(state, site)
        take_turns(state, site)


@pasted
def take_turns(state: State, site: Site) -> None:
    """Give a turn to everyone who is on this step's agenda.

    People are numbered at random, and take turns from a random number on.
    """
    count = len(state.people)
    first = int(chance(state.clock[0], 0, ORDER) * count)
    for start, stop in ((first, count), (0, first)):
        person_id = next_called(state, start, stop)
        while person_id < stop:
            take_turn(state, site, person_id)
            person_id = next_called(state, person_id + 1, stop)


@pasted
def take_turn(state: State, site: Site, person_id: int) -> None:
    """Let a person set off, pass their gate or walk on, if they are ready to."""
    person, now = state.people[person_id], state.clock[0].step
    if person.status == WAITING:
        set_off(state, site, person_id)
    if person.status != WALKING or person.leg == NONE:
        return
    if person.ready >= now or person.moved_at == now:
        call(state, person_id, person.ready)
    elif person.crossing != NONE:
        pass_gate(state, site, person_id)
    else:
        walk(state, site, person_id)


@pasted
def review(state: State, site: Site) -> None:
    """Let people take stock of the queues, and of the crowd in their way."""
    walkers = state.listed[: list_under_way(state)]
    if site.rules.quickest and weigh_queues(state, site, walkers):
        switch_paths(state, site, walkers)
    update_congestion_fields(state, site, walkers)


@pasted
def weigh_queues(state: State, site: Site, walkers: np.ndarray) -> bool:
    """Find the quickest paths, and return True; or return False if there are no queues, and were none last time."""
    clock = state.clock[0]
    had_queues, clock.had_queues = clock.had_queues, has_queues(state, site)
    clock.is_weighed = had_queues or clock.had_queues
    if clock.is_weighed:
        clock.switches += 1
        has_room = make_room(state)
        find_leads(state, site, walkers)
        if has_room:
            find_best_paths(state, site, counting_queues=True)
    return clock.is_weighed


@entry_point
def reroute(state: State, site: Site) -> None:
    """Let everyone learn at once what has closed or opened. The next review sorts out the queues."""
    clock = state.clock[0]
    clock.had_queues, clock.is_weighed = True, False
    if not make_room(state):
        for person_id in range(len(state.people)):
            follow(state, site, person_id, NONE)
        make_room(state)
    find_best_paths(state, site, counting_queues=False)
    for person_id in range(len(state.people)):
        person = state.people[person_id]
        if person.status == WALKING:
            if person.leg == NONE:
                person.ready = max(person.ready, clock.step)
            person.switches, person.switched_at = 0, LONG_AGO
            for word in range(state.trails.shape[1]):
                state.trails[person_id, word] = 0
            if person.path == NONE or not person.has_switched or not is_open(state, site, person.path):
                find_way(state, site, person_id)
        call(state, person_id, 0.0)
