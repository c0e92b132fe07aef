"""What people expect of the queues on a path: how long they are now, and when the last of them will have cleared.

Times are steps from now. A gate's *lead* is the time until the first of those who mean to pass it can be there.
"""

import numpy as np

from evacsim.engine.building.kernel.distances import plain_distance
from evacsim.engine.building.kernel.state import NONE, STEP_S, Record, Site, State
from evacsim.engine.building.kernel.travel import USUAL_PACE, travel_time
from evacsim.geometry.navigation.going_back import RELUCTANT
from evacsim.support.jit import routine, rule, unsigned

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
    """Return whether any gate has enough people due to turn someone away."""
    for gate in range(len(state.meters)):
        if not state.meters[gate].due:
            continue
        if work_at(state, site, gate) > 0:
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
    for path_id in walkers:
        person = state.people[path_id]
        path = paths[unsigned(person.path)]
        path.lead = min(path.lead, travel_time(person, plain_distance(site, person.leg, person.place)))
    for path_id in range(len(paths) - 1, -1, -1):
        path = paths[path_id]
        meter = state.meters[site.legs.gate[path.leg]]
        meter.lead = min(meter.lead, path.lead)
        if path.onward != NONE:
            onward = paths[path.onward]
            onward.lead = min(onward.lead, path.lead + (path.walk_m - onward.walk_m) * USUAL_PACE)


@rule
def note_lead(state: State, site: Site, person: Record) -> None:
    """Count a person who has just changed their path towards the leads of its gates."""
    lead = travel_time(person, plain_distance(site, person.leg, person.place))
    path_id = person.path
    while path_id != NONE:
        path = state.paths[path_id]
        meter = state.meters[site.legs.gate[path.leg]]
        meter.lead = min(meter.lead, lead)
        if path.onward != NONE:
            lead += (path.walk_m - state.paths[path.onward].walk_m) * USUAL_PACE
        path_id = path.onward


@rule
def weighed(state: State, site: Site, path_id: int) -> Record:
    """Return a path, with its figures brought up to date if anyone has switched since they were found."""
    path = state.paths[unsigned(path_id)]
    if path.weighed_at != state.clock[0].switches:
        _weigh(state, site, path_id)
    return path


@routine
def _weigh(state: State, site: Site, path_id: int) -> None:
    """Weigh the part of a path that is out of date, from its far end back."""
    now, depth = state.clock[0].switches, 0
    while path_id != NONE and state.paths[path_id].weighed_at != now:
        state.trace[depth], depth = path_id, depth + 1
        path_id = state.paths[path_id].onward
    for index in range(depth - 1, -1, -1):
        path = state.paths[state.trace[index]]
        path.weighed_at, path.queue_time_ahead = now, 0.0
        path.clears, path.clears_m, path.headway = 0.0, 0.0, 0.0
        if path.onward != NONE:
            onward = state.paths[path.onward]
            path.queue_time_ahead = queue_time_on(state, site, onward)
            path.clears, path.clears_m, path.headway = onward.clears, onward.clears_m, onward.headway
        gate = site.legs.gate[path.leg]
        lead = min(state.meters[gate].lead, state.meters[site.gates.twin[gate]].lead)
        if lead == np.inf:  # no one is due at the gate, but some may be at a pinch
            lead = 0.0
        for limit in (path.pinch, gate):
            work = work_at(state, site, limit)
            if work > 0 and lead + work + path.walk_m * USUAL_PACE > usually_cleared_at(path):
                path.clears, path.clears_m, path.headway = lead + work, path.walk_m, site.gates.headway[limit]


@rule
def queue_time_on(state: State, site: Site, path: Record) -> float:
    """Return the waits in all the queues that stand on a weighed path, for someone who has yet to come to it."""
    wait = queue_time(site, path.leg, state.traffic[path.leg].bound)
    return wait + reluctance(site, path) + path.queue_time_ahead


@rule
def reluctance(site: Site, path: Record) -> float:
    """Return the steps that a path's first leg counts for extra, if it leads back."""
    return RELUCTANCE if site.openings.attitude[unsigned(path.route), unsigned(path.leg)] == RELUCTANT else 0.0


@rule
def cleared_at(path: Record, person: Record) -> float:
    """Return the steps until a person would be out, if they were the last through a weighed path's busiest gate."""
    return path.clears + travel_time(person, path.clears_m)


@rule
def usually_cleared_at(path: Record) -> float:
    """Return `cleared_at` for someone of the usual pace."""
    return path.clears + path.clears_m * USUAL_PACE
