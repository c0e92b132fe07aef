"""What people expect of the queues on a path: how long they are now, and when the last of them will have cleared."""

import numpy as np

from evacsim.engine.building.kernel.heights import distance
from evacsim.engine.building.kernel.state import NONE, STEP_S, Record, Site, State
from evacsim.geometry.navigation.going_back import RELUCTANT
from evacsim.support.jit import routine, rule, unsigned

USUAL_PACE = 1 / (1.34 * STEP_S)
NO_QUEUE = 3 / STEP_S  # a wait shorter than this turns no one away
RELUCTANCE = 60 / STEP_S  # what a leg that leads back counts for


@rule
def queue_time(site: Site, leg: int, people: int) -> float:
    """Return the wait behind so many people on a leg."""
    return max(people * site.legs.queue_headway[unsigned(leg)] - NO_QUEUE, 0.0)


@rule
def work_at(state: State, site: Site, gate: int) -> float:
    """Return the time that a gate needs for all who mean to pass it, in both directions."""
    work, twin = state.meters[gate].due * site.gates.headway[gate], site.gates.twin[gate]
    if twin != gate:
        work += state.meters[twin].due * site.gates.headway[twin]
    return max(work - NO_QUEUE, 0.0)


@rule
def has_queues(state: State, site: Site) -> bool:
    for gate in range(len(state.meters)):  # noqa: SIM110, since numba compiles no generator
        if state.meters[gate].due and work_at(state, site, gate) > 0:
            return True
    return False


@routine
def find_leads(state: State, site: Site, walkers: np.ndarray) -> None:
    """Note for each gate how soon the first of those who mean to pass it can be there."""
    paths = state.paths[: state.clock[0].paths]
    for path in paths:
        path.lead = np.inf
    for gate in site.legs.gate:
        state.meters[gate].lead = np.inf
    for number in walkers:
        person = state.people[number]
        path = paths[unsigned(person.path)]
        path.lead = min(path.lead, distance(site, person.leg, person.place) * person.pace)
    for number in range(len(paths) - 1, -1, -1):
        path = paths[number]
        meter = state.meters[site.legs.gate[path.leg]]
        meter.lead = min(meter.lead, path.lead)
        if path.onward != NONE:
            onward = paths[path.onward]
            onward.lead = min(onward.lead, path.lead + (path.walk_m - onward.walk_m) * USUAL_PACE)


@rule
def note_lead(state: State, site: Site, person: Record) -> None:
    """Count a person who has just changed their path towards the leads of its gates."""
    lead, number = distance(site, person.leg, person.place) * person.pace, person.path
    while number != NONE:
        path = state.paths[number]
        meter = state.meters[site.legs.gate[path.leg]]
        meter.lead = min(meter.lead, lead)
        if path.onward != NONE:
            lead += (path.walk_m - state.paths[path.onward].walk_m) * USUAL_PACE
        number = path.onward


@rule
def weighed(state: State, site: Site, number: int) -> Record:
    """Return a path, with its figures brought up to date if anyone has switched since they were found."""
    path = state.paths[unsigned(number)]
    if path.weighed_at != state.clock[0].switches:
        _weigh(state, site, number)
    return path


@routine
def _weigh(state: State, site: Site, number: int) -> None:
    """Weigh the part of a path that is out of date, from its far end back."""
    now, depth = state.clock[0].switches, 0
    while number != NONE and state.paths[number].weighed_at != now:
        state.trace[depth], depth = number, depth + 1
        number = state.paths[number].onward
    for index in range(depth - 1, -1, -1):
        path = state.paths[state.trace[index]]
        path.weighed_at, path.queues_ahead = now, 0.0
        path.clears, path.clears_m, path.headway = 0.0, 0.0, 0.0
        if path.onward != NONE:
            onward = state.paths[path.onward]
            path.queues_ahead = queues_on(state, site, onward)
            path.clears, path.clears_m, path.headway = onward.clears, onward.clears_m, onward.headway
        gate = site.legs.gate[path.leg]
        lead = min(state.meters[gate].lead, state.meters[site.gates.twin[gate]].lead)
        if lead == np.inf:  # no one is due at the gate, but some may be at a pinch
            lead = 0.0
        for limit in (path.pinch, gate):
            work = work_at(state, site, limit)
            if work > 0 and lead + work + path.walk_m * USUAL_PACE > cleared_at(path, USUAL_PACE):
                path.clears, path.clears_m, path.headway = lead + work, path.walk_m, site.gates.headway[limit]


@rule
def queues_on(state: State, site: Site, path: Record) -> float:
    """Return the waits in all the queues that stand on a weighed path, for someone who has yet to come to it."""
    wait = queue_time(site, path.leg, state.traffic[path.leg].bound)
    return wait + reluctance(site, path) + path.queues_ahead


@rule
def reluctance(site: Site, path: Record) -> float:
    return RELUCTANCE if site.openings.attitude[unsigned(path.route), unsigned(path.leg)] == RELUCTANT else 0.0


@rule
def cleared_at(path: Record, pace: float) -> float:
    """Return when someone of this pace would be out, if they were the last through a weighed path's busiest gate."""
    return path.clears + path.clears_m * pace
