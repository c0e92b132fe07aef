"""The building rules in plain numba, for one hall whose people start at once, know every exit and take the quickest.

It is the baseline: everyone is tried in every step, and a congestion field covers the whole hall. Like the tests'
reference, it takes the network, its fields and the crowd from a simulation at step 0, and must give the very same run.
"""

import heapq
import math

import numpy as np
from numba import njit

from evacsim.geometry.navigation.marching import _between

ORDER, ARCH, YIELD = 0, 2, 3
SECOND = 4  # steps
NOBODY = -1
WAITING, WALKING = 1, 2


def evacuate(simulation):
    """Return the step at which each person escapes."""
    engine = simulation._engine
    ground, legs = engine.site.ground, engine.site.legs
    fields = legs.field.reshape(len(legs.gate), -1).astype(float)
    crossing_m = np.full(fields.shape, np.nan)  # by exit and doorstep
    crossing_m[np.repeat(np.arange(len(fields)), np.diff(legs.first)), legs.start] = legs.crossing_m
    links = ground.links
    hall = (
        links.first.astype(np.int32),
        links.to.astype(np.int32),
        links.length,
        links.point,
        ground.time_gap,
        ground.crowding_delay,
    )
    through_m = legs.crossing_m[legs.first[:-1]] * engine.state.misjudged
    exits = (fields, crossing_m, through_m, engine.site.gates.headway[legs.gate], legs.arch_chance)
    return _evacuate(engine.state.people.copy(), engine.state.clock["key"][0], hall, exits)


@njit(error_model="numpy")
def _evacuate(people, key, hall, exits):
    """Run to the end, and return the step of each person's escape. Each exit has one leg."""
    fields, crossing_m = exits[:2]
    occupant, free_at = np.full(fields.shape[1], NOBODY), np.zeros(fields.shape[1])
    bound, lead = np.zeros(len(fields), np.int64), np.zeros(len(fields))
    meter, arch = np.zeros(len(fields)), np.full((len(fields), 3), NOBODY)
    distances, congested_until = fields.copy(), np.zeros(len(fields))
    slowness, slowness_at = np.ones(fields.shape[1], np.float32), -99
    escapes, step = np.zeros(len(people), np.int64), 0
    waiting, inside = np.zeros(fields.shape[1], np.bool_), len(people)
    for person in people:
        waiting[person.place] = True
    while inside:
        step += 1
        if step % (2 * SECOND) == 2:
            _switch_queues(people, step, exits, bound, lead)
            distances[:] = fields
            for leg in range(len(fields)):
                if _is_held_up(people, step, leg, crossing_m):
                    congested_until[leg] = step + 10 * SECOND
                if bound[leg] and step < congested_until[leg]:
                    if slowness_at < step:
                        _update_slowness(slowness, step - slowness_at, people, step, occupant, free_at, waiting)
                        slowness_at = step
                    distances[leg] = _march(hall, slowness, ~np.isnan(crossing_m[leg])).astype(np.float32)
        first = int(_chance(key, step, 0, ORDER) * len(people))
        for turn in range(first, first + len(people)):
            person_id = turn if turn < len(people) else turn - len(people)
            person = people[person_id]
            if person.status == WAITING and occupant[person.place] == NOBODY:
                person.status, person.ready = WALKING, step - 1
                occupant[person.place], waiting[person.place] = person_id, False
                person.leg = (fields[:, person.place] + exits[2]).argmin()
                bound[person.leg] += 1
            if person.leg == NOBODY or person.ready >= step or person.moved_at == step:
                continue
            if np.isnan(crossing_m[person.leg, person.place]):
                _walk(people, person_id, step, hall, exits, distances, occupant, free_at, waiting)
            elif _passes(people, person_id, key, step, hall, exits, meter, arch, occupant, free_at):
                bound[person.leg] -= 1
                inside -= 1
                escapes[person_id], person.leg = step, NOBODY
    return escapes


@njit(inline="always")
def _chance(key, step, person_id, purpose):
    """Return the kernel's uniform number for a step, a person and a purpose."""
    mixed = key + np.uint64(step << 28 | person_id << 8 | purpose) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return (((mixed ^ mixed >> np.uint64(31)) >> np.uint64(12)) + 0.5) / 2.0**52


# What allocates nothing goes without numba's reference counts, which would cost more than their work.
lean = njit(error_model="numpy", forceinline=True, _nrt=False)


@lean
def _walk(people, person_id, step, hall, exits, distances, occupant, free_at, waiting):
    """Take the steepest free step; failing that, change places with someone who comes the other way."""
    (first, to, length, _, time_gap, crowding_delay), fields, crossing_m = hall, exits[0], exits[1]
    person = people[person_id]
    here, leg = person.place, person.leg
    free, best, oncoming, steepest = NOBODY, 0.0, NOBODY, 0.0
    for link in range(first[here], first[here + 1]):
        slope = (distances[leg, here] - distances[leg, to[link]]) / length[link]
        if slope < 0.1:
            continue
        if occupant[to[link]] == NOBODY:
            appeal = slope * 0.01 if waiting[to[link]] else slope
            if free_at[to[link]] < step and appeal > best:
                free, best = link, appeal
            continue
        other = people[occupant[to[link]]]
        if other.leg != leg and other.ready < step and other.moved_at < step and slope > steepest:
            comes = distances[other.leg, here] < distances[other.leg, other.place]
            if step - person.ready > 5 * SECOND or (comes and np.isnan(crossing_m[other.leg, other.place])):
                oncoming, steepest = link, slope
    link = oncoming if free == NOBODY else free
    if link == NOBODY:
        return
    there = to[link]
    metres = max(fields[leg, here] - fields[leg, there], 0.85 * length[link])
    if free == NOBODY:
        other = people[occupant[there]]
        time = max(person.ready, other.ready, step - SECOND)
        person.ready = time + metres * person.pace + 0.6 * SECOND
        other.ready, other.place, other.moved_at = time + metres * other.pace + 0.6 * SECOND, here, step
        if waiting[here]:
            other.ready, other.squeezed_at = other.ready + SECOND, step
    else:
        time, taken = max(person.ready, free_at[there], step - SECOND), 0
        for near in to[first[here] : first[here + 1]]:
            taken += occupant[near] != NOBODY
        share = taken / (first[here + 1] - first[here])
        person.ready = time + metres * person.pace + crowding_delay[here] * share * share
        free_at[here] = time + time_gap[here] * person.headway
    occupant[here], occupant[there], person.place, person.moved_at = occupant[there], person_id, there, step
    if waiting[there]:
        person.ready, person.squeezed_at = person.ready + SECOND, step


@lean
def _passes(people, person_id, key, step, hall, exits, meter, arch, occupant, free_at):
    """Let a person on a doorstep try their exit, and return whether they got out."""
    (first, to, length, _, time_gap, _), (_, crossing_m, _, headway, arch_chance) = hall, exits
    person = people[person_id]
    here, leg = person.place, person.leg
    time = max(person.ready + crossing_m[leg, here] * person.pace, meter[leg], step - SECOND)
    if time >= step:
        return False
    if arch[leg, 0] == NOBODY and _chance(key, step, person_id, ARCH) < arch_chance[leg]:
        arch[leg, 0] = person_id
        for rank in (1, 2):
            arch[leg, rank], nearest_m = NOBODY, np.inf
            for link in range(first[here], first[here + 1]):
                other = occupant[to[link]]
                if (
                    other != NOBODY
                    and other != arch[leg, rank - 1]
                    and people[other].leg == leg
                    and length[link] < nearest_m
                ):
                    arch[leg, rank], nearest_m = other, length[link]
    if arch[leg, 0] != NOBODY:
        pushing = 0
        for rival in arch[leg]:
            pushing += rival != NOBODY and _chance(key, step, rival, YIELD) >= math.sqrt(people[rival].propensity)
        if pushing >= 2:
            meter[leg] = step - 1 + SECOND / 2
            return False
        arch[leg, 0] = NOBODY
    haste = 1 - 0.1 * max(1 - 2 * person.propensity, 0.0)
    meter[leg] = max(meter[leg], time - SECOND / 2) + headway[leg] * person.headway * haste
    occupant[here], free_at[here] = NOBODY, time + time_gap[here] * person.headway
    return True


@lean
def _outlook(person, leg, exits, bound, lead):
    """Return a person's own time by an exit, when it clears, and its headway if it is busy."""
    fields, _, through_m, headway, _ = exits
    walk, walk_on = fields[leg, person.place] * person.pace, through_m[leg] * person.pace
    wait = max((bound[leg] + (person.leg != leg)) * headway[leg] - 3 * SECOND, 0.0)
    wait = wait + min(lead[leg], walk) if wait > 0 and fields[leg, person.place] > 1 else 0.0
    work = bound[leg] * headway[leg] - 3 * SECOND
    clears = max(walk + walk_on, lead[leg] + work + walk_on if work > 0 else 0.0)
    return max(walk, wait) + 0.1 * min(walk, wait) + walk_on, clears, headway[leg] if work > 0 else 0.0


@lean
def _better_leg(person, exits, bound, lead):
    """Return the exit by which a person gains most, and their gain; that is 0 if there is none."""
    own_time, own_clears, own_headway = _outlook(person, person.leg, exits, bound, lead)
    best, best_gain = NOBODY, 0.0
    for leg in range(len(bound)):
        time, clears, headway = _outlook(person, leg, exits, bound, lead)
        margin = (SECOND + 0.02 * clears + headway + own_headway) * (1 + person.switches)
        clears_sooner = max(own_clears - clears - margin, 0.0) - max(clears - own_clears, 0.0)
        gain = clears_sooner + 0.1 * (own_time - time - (SECOND + 0.02 * time) * (1 + 3 * person.switches))
        if gain > best_gain:
            best, best_gain = leg, gain
    return best, best_gain


@njit
def _switch_queues(people, step, exits, bound, lead):
    """Let people change exits, those who gain most first."""
    fields = exits[0]
    lead[:] = np.inf
    for person in people:
        if person.leg != NOBODY:
            lead[person.leg] = min(lead[person.leg], fields[person.leg, person.place] * person.pace)
    gains = []
    for person_id, person in enumerate(people):
        if person.leg != NOBODY and step - person.switched_at >= 10 * SECOND and fields[person.leg, person.place] > 1:
            gain = _better_leg(person, exits, bound, lead)[1]
            if gain > 0:
                gains.append((-gain, person_id))
    for _, person_id in sorted(gains):
        person = people[person_id]
        leg, gain = _better_leg(person, exits, bound, lead)
        if gain > 0:
            bound[person.leg] -= 1
            bound[leg] += 1
            lead[leg] = min(lead[leg], fields[leg, person.place] * person.pace)
            person.leg, person.switched_at, person.switches = leg, step, person.switches + 1


@njit
def _is_held_up(people, step, leg, crossing_m):
    """Return whether a leg's people are held up although its doorsteps are not full."""
    own = standing = on_doorsteps = 0
    for person in people:
        if person.leg == leg:
            own += 1
            standing += step - 1 - person.ready > SECOND / 2 or step - person.squeezed_at <= 2 * SECOND
            on_doorsteps += not np.isnan(crossing_m[leg, person.place])
    return standing > 0.05 * own and on_doorsteps < np.isfinite(crossing_m[leg]).sum() / 2


@njit
def _update_slowness(slowness, age, people, step, occupant, free_at, waiting):
    """Blend each place's slowness with that of the last review, which was `age` steps ago."""
    memory = 0.5 if age <= 2 * SECOND else 0.0
    for place in range(len(slowness)):
        now = 2 if occupant[place] != NOBODY or free_at[place] >= step else 1
        if waiting[place] or (occupant[place] != NOBODY and step - 1 - people[occupant[place]].ready > SECOND / 2):
            now = 5
        slowness[place] = memory * slowness[place] + (1 - memory) * now


@njit(error_model="numpy")
def _march(hall, slowness, is_doorstep):
    """Return a congestion field: the distance from the doorsteps to every place, by fast marching."""
    first, to, length, point = hall[:4]
    distance, done = np.where(is_doorstep, 0.0, np.inf), np.zeros(len(slowness), np.bool_)
    heap = [(0.0, place) for place in np.flatnonzero(is_doorstep)]
    while heap:
        _, place = heapq.heappop(heap)
        if done[place]:
            continue
        done[place] = True
        for link in range(first[place], first[place + 1]):
            near = np.int64(to[link])
            if done[near]:
                continue
            cost, low, high = slowness[near], np.int64(first[near]), np.int64(first[near + 1])
            value, back = distance[place] + cost * length[link], low
            while to[back] != place:
                back += 1
            for beside in (back - 1 if back > low else high - 1, back + 1 if back + 1 < high else low):
                if to[beside] != place and done[to[beside]]:
                    rise = distance[place] - distance[to[beside]]
                    least_rise = min(cost * length[link] / 2, cost * length[beside] / 2 - rise)
                    value = min(
                        value, distance[place] + max(_between(point, near, place, to[beside], rise, cost), least_rise)
                    )
            value = max(value, distance[place])
            if value < distance[near]:
                distance[near] = value
                heapq.heappush(heap, (value, near))
    return distance
