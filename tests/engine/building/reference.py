"""The building rules as plain Python: everyone is tried in every step, and nothing is kept that can be counted anew.

It takes the network, its fields and the drawn crowd from a simulation at step 0, and must then give the very same run.
"""

import math
from types import SimpleNamespace

import numpy as np

from evacsim.geometry.navigation.marching import fill_field, new_heap
from tests.engine.building.reference_ways import SECOND, WayFinding, travel_time

ABSENT, WAITING, WALKING, GONE = range(4)
ORDER, STRATEGY, ARCH, YIELD, SEAT = range(5)
FORWARD, BACKWARD, EITHER_WAY = range(3)


class Reference(WayFinding):
    def __init__(self, simulation):
        engine = simulation._engine
        self.ground, self.legs, self.gates, self.limits, self.groups, openings, self.rules = engine.site
        self.is_open, self.attitude, self.arriving = openings.is_open, openings.attitude, engine.setting.arriving
        self.misjudged = engine.state.misjudged
        self.key, self.step = int(engine.state.clock["key"][0]), 0
        names = engine.state.people.dtype.names
        self.people = [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in engine.state.people.tolist()]
        for person_id, person in enumerate(self.people):
            person.id, person.leg, person.path, person.trail = person_id, None, (), set()
        self.occupant, self.free_at = {}, {}
        self.waiter = {person.place: person for person in self.people if person.status == WAITING}
        self.meter, self.arch, self.gates_busy_at = {}, {}, 0
        self.lead, self.congestion_fields, self.congested_until = {}, {}, {}
        self.slowness, self.slowness_at = np.ones(len(self.ground.zone), np.float32), {}
        self.escapes = []
        self.shortest = [self.best_paths(route, queues=False) for route in range(len(self.groups.route_exits))]
        self.had_queues, self.is_weighed = True, False

    def advance(self):
        self.step += 1
        self.admit()
        if self.step % (2 * SECOND) == 2 and self.walking():
            if self.rules.quickest:
                self.review_paths()
            self.update_congestion_fields()
        if self.rules.contagious:
            self.spread_impatience()
        first = int(self.chance(0, ORDER) * len(self.people))
        for person in self.people[first:] + self.people[:first]:
            if person.status == WAITING:
                self.set_off(person)
            if person.status == WALKING and person.leg is not None and self.is_ready(person):
                if self.crossing(person) is None:
                    self.walk(person)
                else:
                    self.pass_gate(person)

    def chance(self, person_id, purpose):
        mixed = (self.key + (self.step << 28 | person_id << 8 | purpose) * 0x9E3779B97F4A7C15) % 2**64
        mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB % 2**64
        return (((mixed ^ mixed >> 31) >> 12) + 0.5) / 2**52

    def walking(self):
        return [person for person in self.people if person.status == WALKING]

    def neighbours(self, place):
        links = self.ground.links
        rows = range(links.first[place], links.first[place + 1])
        return [(int(links.to[row]), float(links.length[row]), self.limits.of_link[row]) for row in rows]

    def plain_distance(self, leg, place):
        return float(self.legs.field[self.legs.base[leg] + place])

    def distance_to_gate(self, leg, place):
        if leg in self.congestion_fields:
            return float(self.congestion_fields[leg][place])
        return self.plain_distance(leg, place)

    def crossing(self, person):
        rows = range(self.legs.first[person.leg], self.legs.first[person.leg + 1])
        return next((row for row in rows if self.legs.start[row] == person.place), None)

    def is_ready(self, person):
        return person.ready < self.step and person.moved_at < self.step

    # Starting

    def admit(self):
        areas = np.split(self.groups.area, self.groups.area_first[1:-1])
        for area, group in zip(areas, self.arriving, strict=False):
            due = [p for p in self.people if p.status == ABSENT and p.group == group and p.arrives < self.step]
            for person in sorted(due, key=lambda person: person.arrives):
                tries = [int(self.chance(person.id, SEAT + attempt) * len(area)) for attempt in range(16)]
                places = [*area[tries], *np.roll(area, -tries[-1] - 1)]
                free = [
                    p for p in places if p not in self.occupant | self.waiter and self.free_at.get(p, 0) < self.step
                ]
                if not free:
                    break
                person.status, person.place, person.moved_at = WAITING, int(free[0]), self.step
                person.starts += max(self.step - 1 - person.arrives, 0)
                self.waiter[person.place] = person
                self.set_off(person)

    def set_off(self, person):
        if person.starts < self.step and person.place not in self.occupant:
            person.status, person.ready = WALKING, max(person.starts, self.step - 1)
            self.occupant[person.place] = self.waiter.pop(person.place)
            self.look_around(person)
            self.find_way(person)

    # Walking

    def walk(self, person):
        free, oncoming = [], []
        for place, length, limits in self.neighbours(person.place):
            drop = self.distance_to_gate(person.leg, person.place) - self.distance_to_gate(person.leg, place)
            gain = self.plain_distance(person.leg, person.place) - self.plain_distance(person.leg, place)
            slope, metres = drop / length, max(gain, 0.85 * length)
            if slope < 0.1:
                continue
            if place not in self.occupant:
                if max(self.free_at.get(place, 0), self.limits_free_at(person, limits)) < self.step:
                    free.append((slope * 0.01 if place in self.waiter else slope, place, metres, limits))
            elif self.lets_by(self.occupant[place], person):
                oncoming.append((slope, place, metres))
        if free:
            _, place, metres, limits = max(free, key=lambda option: option[0])
            time = self.earliest(person, max(self.free_at.get(place, 0), self.limits_free_at(person, limits)))
            self.count_across(person, limits, time)
            share = np.mean([near in self.occupant for near, *_ in self.neighbours(person.place)])
            crowding_delay = float(self.ground.crowding_delay[person.place]) * share * share
            done = time + travel_time(person, metres) + crowding_delay
            self.leave(person, time)
            self.enter(person, place, done, through_gate=False)
        elif oncoming:
            _, place, metres = max(oncoming, key=lambda option: option[0])
            other = self.occupant[place]
            self.swap(person, other, self.earliest(person, other.ready), metres, through_gate=False)

    def lets_by(self, other, person):
        if other.leg == person.leg or not self.is_ready(other):
            return False
        if other.leg is None or self.step - person.ready > 5 * SECOND:
            return True
        is_oncoming = self.distance_to_gate(other.leg, person.place) < self.distance_to_gate(other.leg, other.place)
        return is_oncoming and self.crossing(other) is None

    def earliest(self, person, time):
        return max(person.ready, time, self.step - SECOND)

    def leave(self, person, time):
        del self.occupant[person.place]
        self.free_at[person.place] = time + float(self.ground.time_gap[person.place]) * person.headway

    def enter(self, person, place, done, through_gate):
        row = self.crossing(person) if through_gate else None
        self.occupant[place], person.place, person.ready, person.moved_at = person, place, done, self.step
        if place in self.waiter:
            person.ready, person.squeezed_at = done + SECOND, self.step
        has_learnt = self.look_around(person)
        if through_gate:
            beyond = -1 if row is None else self.legs.end[row]
            if beyond < 0 or self.ground.zone[beyond] != self.ground.zone[place]:  # they were pushed through
                self.find_way(person)
                return
            self.finish_leg(person)
        if has_learnt or (through_gate and not self.is_weighed):
            self.keep_to_the_shortest(person)
        elif through_gate:
            self.choose_on_entering(person)

    def swap(self, first, second, time, metres, through_gate):
        for person, place in ((first, second.place), (second, first.place)):
            self.enter(person, place, time + travel_time(person, metres) + 0.6 * SECOND, through_gate)

    # Meters

    def own_headway(self, person, gate):
        return self.gates.headway[gate] * person.headway * (1 - 0.1 * max(1 - 2 * person.propensity, 0))

    def count_through(self, person, gate, time):
        meter = min(gate, self.gates.twin[gate])
        if self.gates.headway[gate]:
            self.meter[meter] = max(self.meter.get(meter, 0), time - self.gates.slack[gate]) + self.own_headway(
                person, gate
            )

    def sections_crossed(self, person, limits):
        """A section that ends in an opening does not limit those who use that opening."""
        for entry in range(self.limits.first[limits], self.limits.first[limits + 1]):
            gate = self.limits.gate[entry]
            if self.limits.opening[gate] not in (person.came_by, self.legs.meter[person.leg]):
                yield gate, self.limits.direction[entry]

    def limits_free_at(self, person, limits):
        crossed = self.sections_crossed(person, limits)
        return max(
            (self.meter.get(gate if direction == EITHER_WAY else (gate, direction), 0) for gate, direction in crossed),
            default=0,
        )

    def count_across(self, person, limits, time):
        for gate, direction in self.sections_crossed(person, limits):
            if direction == EITHER_WAY:
                self.count_through(person, gate, time)
            else:
                taken, back = self.own_headway(person, gate), FORWARD + BACKWARD - direction
                self.meter[gate, direction] = (
                    max(self.meter.get((gate, direction), 0), time - self.gates.slack[gate]) + taken
                )
                self.meter[gate, back] = self.meter.get((gate, back), 0) - taken

    # Gates

    def pass_gate(self, person):
        row, gate = self.crossing(person), self.legs.meter[person.leg]
        beyond, metres, is_exit = int(self.legs.end[row]), self.legs.crossing_m[row], self.legs.exit[person.leg] >= 0
        other = self.occupant.get(beyond)
        clear_at = person.ready + travel_time(person, metres) if is_exit else self.free_at.get(beyond, 0)
        back = person.leg if self.legs.reverse[person.leg] < 0 else self.legs.reverse[person.leg]
        limits = self.limits.of_crossing[row]
        also_free_at = self.meter.get(self.legs.meter[back], 0) if other else self.limits_free_at(person, limits)
        time = self.earliest(person, max(clear_at, self.meter.get(gate, 0), also_free_at))
        if time >= self.step or (other and not self.gives_way(other, person)):
            return
        if self.is_arched(person, gate):
            self.meter[gate], self.gates_busy_at = self.step - 1 + SECOND / 2, self.step
            return
        self.count_through(person, self.legs.gate[person.leg], time)
        if other:
            self.count_through(other, self.legs.gate[back], time)
            self.swap(person, other, max(time, other.ready), metres, through_gate=True)
            return
        self.count_across(person, limits, time)
        self.gates_busy_at = self.step
        self.leave(person, time)
        if is_exit:
            self.escapes.append((self.step, person.id, int(self.legs.exit[person.leg])))
            person.status, person.leg, person.path = GONE, None, ()
        else:
            self.enter(person, beyond, time + travel_time(person, metres), through_gate=True)

    def gives_way(self, other, person):
        if not self.is_ready(other):
            return False
        if other.leg is None or (other.leg == self.legs.reverse[person.leg] and self.crossing(other) is not None):
            return True
        return self.step - max(self.gates_busy_at, person.ready) > 30 * SECOND

    def is_arched(self, person, gate):
        if gate not in self.arch:
            if self.chance(person.id, ARCH) >= self.legs.arch_chance[person.leg]:
                return False
            nearest = [
                self.occupant.get(place) for place, *_ in sorted(self.neighbours(person.place), key=lambda x: x[1])
            ]
            self.arch[gate] = [person, *(other for other in nearest if other and other.leg == person.leg)][:3]
        if sum(self.chance(rival.id, YIELD) >= math.sqrt(rival.propensity) for rival in self.arch[gate]) < 2:
            del self.arch[gate]
        return gate in self.arch

    # Going round a crowd

    def is_standing(self, person):
        return self.step - 1 - person.ready > SECOND / 2

    def update_congestion_fields(self):
        self.congestion_fields, used = {}, 0
        for leg in range(len(self.legs.zone)):
            own = [person for person in self.people if person.leg == leg]
            held_up = sum(self.is_standing(p) or self.step - p.squeezed_at <= 2 * SECOND for p in own)
            doorsteps = self.legs.start[self.legs.first[leg] : self.legs.first[leg + 1]]
            is_starved = sum(person.place in doorsteps for person in own) < len(doorsteps) / 2
            if held_up > 0.05 * len(own) and is_starved and not self.legs.on_strip[leg]:
                self.congested_until[leg] = self.step + 10 * SECOND
            first, stop = self.ground.zone_first[self.legs.zone[leg] :][:2].tolist()
            if own and self.step < self.congested_until.get(leg, 0) and used + stop - first <= 4 * len(self.slowness):
                used += stop - first
                self.update_slowness(first, stop)
                field = self.congestion_fields[leg] = np.zeros(len(self.slowness), np.float32)
                seeds = (doorsteps.copy(), np.zeros(len(doorsteps)))
                fill_field(
                    self.ground.links, np.int32(first), *seeds, self.slowness[first:], new_heap(stop), field[first:stop]
                )

    def update_slowness(self, first, stop):
        age = self.step - self.slowness_at.get(first, -math.inf)
        self.slowness_at[first], memory = self.step, 0.5 if age <= 2 * SECOND else 0
        for place in range(first, stop) if age else ():
            person = self.occupant.get(place)
            now = 2 if person or self.free_at.get(place, 0) >= self.step else 1
            if place in self.waiter or (person and self.is_standing(person)):
                now = 5
            self.slowness[place] = memory * float(self.slowness[place]) + (1 - memory) * now

    # Contagion

    def spread_impatience(self):
        competing = {p.place for p in self.walking() if self.chance(p.id, STRATEGY) >= p.propensity}
        for person in self.people:
            if person.status in (WAITING, WALKING):
                rivals = sum(place in competing for place in self.ground.beside[person.place])
                rate = min(math.pi * (1 + person.psi**2), self.rules.max_slope) / self.rules.memory
                person.psi += rate * (person.intrinsic_psi - person.psi - self.rules.strength * rivals)
                person.propensity = 0.5 + math.atan(person.psi) / math.pi
