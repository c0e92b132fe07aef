"""The step: the building rules in their order."""

from evacsim.engine.building.kernel.agenda import call, list_under_way, next_called
from evacsim.engine.building.kernel.chance import ORDER, chance
from evacsim.engine.building.kernel.contagion import spread_impatience
from evacsim.engine.building.kernel.floods import REVIEW_STEPS, flood_legs
from evacsim.engine.building.kernel.gates import pass_gate
from evacsim.engine.building.kernel.routes import find_way, label_routes, wait_for
from evacsim.engine.building.kernel.starting import admit, set_off
from evacsim.engine.building.kernel.state import NONE, WAITING, WALKING, Site, State
from evacsim.engine.building.kernel.switching import switch_queues
from evacsim.engine.building.kernel.walking import walk
from evacsim.jit import entry_point, rule


@entry_point
def advance(state: State, site: Site, until: int, wait_when_shut_in: bool, rerouting: bool) -> None:
    """Step until step `until`, or until no one is left who could get out. `rerouting` follows a change of doors."""
    clock = state.clock[0]
    if rerouting:
        reroute(state, site)
    while clock.step < until and clock.inside > (0 if wait_when_shut_in else clock.shut_in):
        clock.step += 1
        clock.idle += clock.escaped > 0 and clock.at_exits == 0 and clock.step > clock.meters_awaited_until + 1
        if len(state.next_arrival):
            admit(state, site)
        if clock.step % REVIEW_STEPS == 2 and clock.walking:
            review(state, site)
        if site.rules.contagious:
            spread_impatience(state, site)
        take_turns(state, site)


@rule
def take_turns(state: State, site: Site) -> None:
    """People are numbered at random, and take turns from a random number on."""
    count = len(state.people)
    first = int(chance(state.clock[0], 0, ORDER) * count)
    for start, stop in ((first, count), (0, first)):
        number = next_called(state, start, stop)
        while number < stop:
            take_turn(state, site, number)
            number = next_called(state, number + 1, stop)


@rule
def take_turn(state: State, site: Site, number: int) -> None:
    person, now = state.people[number], state.clock[0].step
    if person.status == WAITING:
        set_off(state, site, number)
    if person.status != WALKING or person.leg == NONE:
        return
    if person.ready >= now or person.moved_at == now:
        call(state, number, person.ready)
    elif person.crossing != NONE:
        pass_gate(state, site, number)
    else:
        walk(state, site, number)


@rule
def review(state: State, site: Site) -> None:
    """Every two seconds people take stock of the queues, and of the crowd in their way."""
    walkers = state.listed[: list_under_way(state)]
    if site.rules.quickest:
        weigh_queues(state, site)
        switch_queues(state, site, walkers)
    flood_legs(state, site, walkers)


@rule
def weigh_queues(state: State, site: Site) -> None:
    clock, longest, narrowest = state.clock[0], 0, 0.0
    for leg in range(len(state.traffic)):
        longest, narrowest = max(longest, state.traffic[leg].bound), max(narrowest, site.legs.headway[leg])
    has_queues = wait_for(longest + 1, narrowest) > 0
    if has_queues or clock.had_queues:  # else the labels would come out as they are
        label_routes(state, site, True)
    clock.had_queues = has_queues


@rule
def reroute(state: State, site: Site) -> None:
    """Everyone learns at once what has closed or opened. The next review sorts out the queues."""
    state.clock[0].had_queues = True
    label_routes(state, site, False)
    for number in range(len(state.people)):
        person = state.people[number]
        if person.status == WALKING:
            if person.leg == NONE:
                person.ready = max(person.ready, state.clock[0].step)
            person.switches, person.switched_at = 0, -(2**30)
            find_way(state, site, number, NONE, False)
        call(state, number, 0.0)
