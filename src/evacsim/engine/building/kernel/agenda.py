"""Who to try in which step. A needless try changes nothing, so people are called whenever they might move.

The agenda is a ring of steps, each with a bit for each person: bit `person_id & 63` of word `person_id >> 6`.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from evacsim.engine.building.kernel.distances import distance_to_gate
from evacsim.engine.building.kernel.state import AGENDA_STEPS, NONE, Site, State
from evacsim.geometry.navigation.marching import links_of
from evacsim.support.jit import rule, signed, unsigned


@rule
def call(state: State, person_id: int, time: float) -> None:
    """Try a person in the step that covers `time`, or in the next one if that is later."""
    now = state.clock[0].step
    _mark(state, person_id, max(int(min(time, now + AGENDA_STEPS - 2)), now) + 1)


@rule
def call_neighbours(state: State, site: Site, place: int, time: float) -> None:
    """Call those who might step down to a place, on which something changes at `time`.

    If that is in this step, some have had their turn and some have not, so they are called for both.
    """
    links, now = site.ground.links, state.clock[0].step
    for link in links_of(links, place):
        person_id = state.spots[links.to[link]].occupant
        if person_id == NONE:
            continue
        leg = state.people[unsigned(person_id)].leg
        if leg == NONE:
            continue
        if distance_to_gate(state, site, leg, links.to[link]) > distance_to_gate(state, site, leg, place):
            call(state, person_id, time)
            if time < now:
                _mark(state, person_id, now)


@rule
def call_now(state: State, person_id: int) -> None:
    """Try a person in this step, unless their turn has passed."""
    _mark(state, person_id, state.clock[0].step)


@rule
def next_called(state: State, first: int, stop: int) -> int:
    """Return the first person from `first` on who is called in this step, or `stop`. Takes them off the agenda."""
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
def note_under_way(state: State, person_id: int, is_under_way: bool) -> None:
    """Note whether a person is on a leg, for `list_under_way`."""
    bit = unsigned(1) << unsigned(person_id & 63)
    others = state.under_way[person_id >> 6] & ~bit
    state.under_way[person_id >> 6] = others | bit if is_under_way else others


@rule
def list_under_way(state: State) -> int:
    """List the people who are on a leg in `State.listed`, and return how many they are.

    So a review spends nothing on anyone else.
    """
    count = 0
    for word in range(len(state.under_way)):
        bits = state.under_way[word]
        while bits:
            state.listed[unsigned(count)] = 64 * word + signed(trailing_zeros(bits))
            bits &= bits - unsigned(1)
            count += 1
    return count


@rule
def _mark(state: State, person_id: int, step: int) -> None:
    """Put a person on the agenda of a step."""
    state.agenda[step & (AGENDA_STEPS - 1), unsigned(person_id >> 6)] |= unsigned(1) << unsigned(person_id & 63)
