"""Who to try in which step. A needless try changes nothing, so people are called whenever they might move."""

from numba.cpython.unsafe.numbers import trailing_zeros

from evacsim.engine.building.kernel.heights import height
from evacsim.engine.building.kernel.state import AGENDA_STEPS, NONE, Site, State
from evacsim.geometry.navigation.marching import links_of
from evacsim.support.jit import rule, signed, unsigned


@rule
def call(state: State, person: int, time: float) -> None:
    """Try a person in the step that covers `time`, or in the next one if that is later."""
    now = state.clock[0].step
    _mark(state, person, max(int(min(time, now + AGENDA_STEPS - 2)), now) + 1)


@rule
def call_neighbours(state: State, site: Site, place: int, time: float) -> None:
    """Something changes on a place at `time`, which concerns those who might step down to it.

    If that is in this step, some have had their turn and some have not.
    """
    links, now = site.ground.links, state.clock[0].step
    for link in links_of(links, place):
        person = state.spots[links.to[link]].occupant
        if person == NONE:
            continue
        leg = state.people[unsigned(person)].leg
        if leg != NONE and height(state, site, leg, links.to[link]) > height(state, site, leg, place):
            call(state, person, time)
            if time < now:
                _mark(state, person, now)


@rule
def call_now(state: State, person: int) -> None:
    """Try a person in this step, unless their turn has passed."""
    _mark(state, person, state.clock[0].step)


@rule
def next_called(state: State, first: int, stop: int) -> int:
    """The first person from `first` on who is called in this step, or `stop`. Takes them off the agenda."""
    called = state.agenda[state.clock[0].step & (AGENDA_STEPS - 1)]
    while first < stop:
        bits = called[first >> 6] >> unsigned(first & 63)
        if bits == 0:
            first = (first | 63) + 1
            continue
        first += int(signed(trailing_zeros(bits)))
        if first < stop:
            called[first >> 6] &= ~(unsigned(1) << unsigned(first & 63))
            return first
    return stop


@rule
def note_under_way(state: State, person: int, is_under_way: bool) -> None:
    bit = unsigned(1) << unsigned(person & 63)
    others = state.under_way[person >> 6] & ~bit
    state.under_way[person >> 6] = others | bit if is_under_way else others


@rule
def list_under_way(state: State) -> int:
    """List the people who are on a leg, and count them. So a review spends nothing on anyone else."""
    count = 0
    for word in range(len(state.under_way)):
        bits = state.under_way[word]
        while bits:
            state.listed[unsigned(count)] = 64 * word + signed(trailing_zeros(bits))
            bits &= bits - unsigned(1)
            count += 1
    return count


@rule
def _mark(state: State, person: int, step: int) -> None:
    state.agenda[step & (AGENDA_STEPS - 1), unsigned(person >> 6)] |= unsigned(1) << unsigned(person & 63)
