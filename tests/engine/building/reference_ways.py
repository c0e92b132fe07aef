"""Way-finding as plain Python, for `reference.py`. A path is a tuple of steps, and every queue is counted anew."""

import heapq
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

SECOND = 4  # steps
USUAL_PACE = 1 / (1.34 / SECOND)
NO_PINCH = 0
ONWARD, RELUCTANT, UNUSED = range(3)


class Step(NamedTuple):
    route: int
    leg: int
    walk_m: float  # from the leg's gate to the exit
    pinch: int  # after the leg's gate


class Queues(NamedTuple):
    due: Counter  # by gate or section
    bound: Counter  # by leg


class Weight(NamedTuple):
    queue_time_ahead: float
    clears: float
    clears_m: float
    headway: float


def travel_time(person, metres):
    return metres * person.pace


class WayFinding:
    """The part of the reference that gives people their paths."""

    def best_paths(self, route, queues):
        """Return the path of the lowest route cost from each leg that has one."""
        legs, best, offers, heap = self.legs, {}, {}, []

        def offer(step, onward):
            if not self.is_open[legs.gate[step.leg]] or (queues and self.attitude[route, step.leg] == UNUSED):
                return
            route_cost = cleared = own_time = step.walk_m * USUAL_PACE
            if queues and onward:
                weight = self.weigh(onward)
                at_the_pinch = self.work(step.pinch, self.seen) + route_cost
                cleared = max(route_cost, weight.clears + weight.clears_m * USUAL_PACE, at_the_pinch)
                own_time += self.queue_time_on(onward)
            route_cost = cleared + 0.1 * own_time if queues else route_cost
            if step.leg not in best and route_cost < offers.get(step.leg, [math.inf])[0]:
                offers[step.leg] = (route_cost, (step, *onward))
                heapq.heappush(heap, (route_cost, step.leg))

        for leg in np.flatnonzero(legs.exit >= 0).tolist():
            if self.groups.route_exits[route, legs.exit[leg]]:
                offer(Step(route, leg, legs.crossing_m[legs.first[leg]] * self.misjudged[leg], NO_PINCH), ())
        while heap:
            _, leg = heapq.heappop(heap)
            if leg not in best:
                path = best[leg] = offers[leg][1]
                for turn in range(legs.first_turn[leg], legs.first_turn[leg + 1]):
                    walk_m = path[0].walk_m + legs.turn_m[turn] * self.misjudged[leg]
                    offer(Step(route, int(legs.turn_from[turn]), walk_m, int(legs.turn_pinch[turn])), path)
        return best

    def options(self, person, best_paths, legs=None):
        """Yield the best paths from a person's zone, to the exits that they know."""
        zone = self.ground.zone[person.place]
        partly_known = [route for bit, route in enumerate(self.groups.route_of_partly_known) if person.knows >> bit & 1]
        for route in (self.groups.route[person.group], *partly_known):
            for leg in legs or range(self.legs.of_zone[zone], self.legs.of_zone[zone + 1]):
                if leg in best_paths[route]:
                    yield best_paths[route][leg]

    def follow(self, person, path):
        person.path, person.leg = path, path[0].leg if path else None
        if path:
            person.pinch = self.pinch_from(person.leg, person.place)

    def pinch_from(self, leg, place):
        return int(self.legs.pinch[self.legs.base[leg] + place])

    def retraces(self, person, path):
        meters = [self.legs.meter[step.leg] for step in path if self.legs.meter[step.leg]]
        return len(set(meters)) < len(meters) or not person.trail.isdisjoint(meters)

    # By distance

    def shortest_of(self, person, paths):
        return min(paths, key=lambda path: self.plain_distance(path[0].leg, person.place) + path[0].walk_m, default=())

    def find_way(self, person):
        if not any(self.options(person, self.shortest)):
            person.knows = int(self.groups.partly_known[person.group])
        path = self.shortest_of(person, self.options(person, self.shortest))
        if path != person.path:
            person.has_switched = person.has_left_room = False
        self.follow(person, path)

    def keep_to_the_shortest(self, person):
        if not person.has_switched and not self.legs.on_strip[person.leg]:
            paths = self.options(person, self.shortest)
            path = self.shortest_of(person, [p for p in paths if p == person.path or not self.retraces(person, p)])
            if path and path != person.path:
                self.follow(person, path)

    def finish_leg(self, person):
        if self.legs.is_opening[person.leg]:
            person.came_by, person.has_left_room = self.legs.meter[person.leg], True
            person.switches, person.switched_at = 0, -math.inf
            person.trail.add(person.came_by)
        self.follow(person, person.path[1:])

    def look_around(self, person):
        knew = person.knows
        person.knows |= int(self.ground.in_sight[person.place] & self.groups.partly_known[person.group])
        return person.knows != knew

    # The queues

    def under_way(self):
        return [person for person in self.people if person.path]

    def count_queues(self):
        due = Counter(person.pinch for person in self.under_way())
        for path, people in Counter(person.path for person in self.under_way()).items():
            for step in path:
                due[self.legs.gate[step.leg]] += people
                due[step.pinch] += people
        return Queues(due, Counter(person.leg for person in self.under_way()))

    def take_stock(self):
        """People weigh the paths by these counts until the next review, or until someone switches in this one."""
        self.seen, self.weights = self.count_queues(), {}

    def note_lead(self, person):
        lead = travel_time(person, self.plain_distance(person.leg, person.place))
        for step, following in zip(person.path, (*person.path[1:], person.path[-1]), strict=True):
            gate = self.legs.gate[step.leg]
            self.lead[gate] = min(self.lead.get(gate, math.inf), lead)
            lead += (step.walk_m - following.walk_m) * USUAL_PACE

    def work(self, gate, queues):
        both_ways = dict.fromkeys((gate, self.gates.twin[gate]))
        return max(sum(queues.due[either] * self.gates.headway[either] for either in both_ways) - 3 * SECOND, 0)

    def queue_time(self, leg, people):
        return max(people * self.legs.queue_headway[leg] - 3 * SECOND, 0)

    def reluctance(self, step):
        return 60 * SECOND if self.attitude[step.route, step.leg] == RELUCTANT else 0

    def queue_time_on(self, path):
        wait = self.queue_time(path[0].leg, self.seen.bound[path[0].leg])
        return wait + self.reluctance(path[0]) + self.weigh(path).queue_time_ahead

    def weigh(self, path):
        if path not in self.weights:
            step, onward, gate = path[0], path[1:], self.legs.gate[path[0].leg]
            weight = Weight(0, 0, 0, 0)
            if onward:
                weight = self.weigh(onward)._replace(queue_time_ahead=self.queue_time_on(onward))
            leads = [self.lead[either] for either in (gate, self.gates.twin[gate]) if either in self.lead]
            for limit in (step.pinch, gate):
                work = self.work(limit, self.seen)
                clears = min(leads, default=0) + work
                if work and clears + step.walk_m * USUAL_PACE > weight.clears + weight.clears_m * USUAL_PACE:
                    weight = Weight(weight.queue_time_ahead, clears, step.walk_m, self.gates.headway[limit])
            self.weights[path] = weight
        return self.weights[path]

    # By queues

    def review_paths(self):
        self.take_stock()
        had_queues, self.had_queues = self.had_queues, any(self.work(gate, self.seen) for gate in self.seen.due)
        self.is_weighed = had_queues or self.had_queues
        if not self.is_weighed:
            return
        self.lead = {}
        for person in self.under_way():
            self.note_lead(person)
        self.quickest = [self.best_paths(route, queues=True) for route in range(len(self.shortest))]
        ranking = []
        for person in self.under_way():
            _, gain = self.better_path(person, self.may_turn(person), self.seen)
            if gain > 0:
                ranking.append((-gain, person.id))
        for _, person_id in sorted(ranking):
            person = self.people[person_id]
            path, gain = self.better_path(person, self.may_turn(person), self.seen)
            if gain > 0:
                self.switch(person, path)
                self.note_lead(person)
                self.take_stock()

    def choose_on_entering(self, person):
        if not self.legs.on_strip[person.leg] and not self.is_committed(person):
            path, gain = self.better_path(person, may_turn=True, now=self.count_queues())
            if gain > 0:
                self.switch(person, path)

    def switch(self, person, path):
        if path[0].leg != person.leg:
            person.switched_at, person.switches = self.step, person.switches + 1
        person.has_switched = True
        self.follow(person, path)

    def is_committed(self, person):
        return self.step - person.switched_at < 10 * SECOND

    def may_turn(self, person):
        is_at_the_front = self.plain_distance(person.leg, person.place) <= 1
        return not (self.is_committed(person) or is_at_the_front or self.legs.on_strip[person.leg])

    def better_path(self, person, may_turn, now):
        best, best_gain = None, 0
        for path in self.options(person, self.quickest, None if may_turn else [person.leg]):
            if path == person.path:
                continue
            gain = self.gain(person, path, now)
            if gain > best_gain and self.would_take(person, path):
                best, best_gain = path, gain
        return best, best_gain

    def due_on(self, leg):
        return sum(step.leg == leg for person in self.under_way() for step in person.path)

    def outlook(self, person, path, now):
        """Return a person's own time, the part of it in queues, and the soonest and latest that the path clears."""
        leg, weight, metres = path[0].leg, self.weigh(path), self.plain_distance(path[0].leg, person.place)
        walk, walk_on = travel_time(person, metres), travel_time(person, path[0].walk_m)
        pinch = person.pinch if leg == person.leg else self.pinch_from(leg, person.place)
        wait = self.queue_time(leg, now.bound[leg] + (leg != person.leg))
        if pinch != NO_PINCH:
            at_the_pinch = sum(other.pinch == pinch for other in self.under_way())
            wait = max(wait, at_the_pinch * self.gates.headway[pinch] - 3 * SECOND)
        wait = wait + min(self.lead.get(self.legs.gate[leg], math.inf), walk) if wait > 0 and metres > 1 else 0
        to_the_gate = max(walk, wait) + 0.1 * min(walk, wait)
        own_time = to_the_gate + walk_on + self.reluctance(path[0]) + weight.queue_time_ahead
        limits = [(weight.clears + travel_time(person, weight.clears_m), weight.headway), (walk + walk_on, 0)]
        if pinch != NO_PINCH:
            limits.append((self.work(pinch, now) + walk_on, self.gates.headway[pinch]))
        behind = self.due_on(leg) - now.bound[leg]
        soonest = max(cleared - behind * headway for cleared, headway in limits)
        return own_time, max(wait - walk, 0) + weight.queue_time_ahead, soonest, max(cleared for cleared, _ in limits)

    def gain(self, person, path, now):
        own_time, own_queues, own_soonest, own_latest = self.outlook(person, person.path, now)
        time, queues, soonest, latest = self.outlook(person, path, now)
        turns = path[0].leg != person.leg
        margin = SECOND + 0.02 * latest + self.weigh(path).headway + self.weigh(person.path).headway
        margin *= 1 + turns * person.switches
        clears = soonest if queues + 3 * SECOND < own_queues else latest
        clears_sooner = max(own_soonest - latest - margin, 0) - max(clears - own_latest, 0)
        if not turns:
            return clears_sooner + 0.1 * min(own_time - time, 0)
        worth_it = (SECOND + 0.02 * (time - self.weigh(path).queue_time_ahead)) * (1 + 3 * person.switches)
        return clears_sooner + 0.1 * (own_time - time - worth_it)

    def would_take(self, person, path):
        new = [step for step in path if step.leg not in {own.leg for own in person.path}]
        goes_back = any(self.attitude[step.route, step.leg] != ONWARD or self.is_opposed(step.leg) for step in new)
        return not self.retraces(person, path) and not (person.has_left_room and goes_back)

    def is_opposed(self, leg):
        gate = self.legs.gate[leg]
        if self.gates.twin[gate] != gate:
            return self.count_queues().due[self.gates.twin[gate]] > 0
        return self.legs.is_opening[leg] and self.due_on(self.legs.reverse[leg]) > 0
