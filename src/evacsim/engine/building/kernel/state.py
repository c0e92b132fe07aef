"""What the building kernel works on. `evacsim.geometry.navigation.network` explains places, gates and legs.

Times count in steps, and step k covers the time from k - 1 to k. Each person has a finer clock, `ready`: the time at
which their last move is over. They move at most once a step, and make up for a late move with the next ones.

A *meter* is the clock of a gate or section, which says when the next person may pass. A *path* is a chain of legs to an
exit, and a *route* is the set of exits that someone may head for. A *review* is the stock that people take every two
seconds of the queues, and of the crowd in their way. A *strip* holds the places of a stair.
"""

from typing import Any, NamedTuple

import numpy as np

from evacsim.engine.building.kernel.by_reference import by_reference
from evacsim.engine.log import Log
from evacsim.geometry.navigation.limits import Limits
from evacsim.geometry.navigation.marching import Heap
from evacsim.geometry.navigation.network import Links

STEP_S = 0.25
NONE = -1
ABSENT, WAITING, WALKING, GONE = range(4)  # not yet arrived; delayed; under way, or with no way out; escaped
REVIEW_STEPS = 8  # between two reviews
AGENDA_STEPS = 64  # how far ahead the agenda reaches; a power of two
LONG_AGO = -(2**30)  # the step of something that has never happened
OWN_TIME_WEIGHT = 0.1
"""In the cost of a path, what a person's own time counts for beside the time at which the path clears."""

Record = Any
"""One row of an array with one of the types below."""

CLOCK = np.dtype(
    [
        ("key", "u8"),  # of the run's random numbers
        ("step", "i8"),
        ("inside", "i8"),  # those who have yet to arrive among them
        ("escaped", "i8"),
        ("walking", "i8"),
        ("shut_in", "i8"),
        ("at_exits", "i8"),  # walkers near an open exit
        ("exits_unused", "i8"),  # steps since the first escape with no one near an exit, or waiting for a meter
        ("meters_awaited_until", "f8"),  # the latest time for which someone has waited at a meter
        ("tipped_at", "i8"),  # the first step with a mean Π below a half, or 0
        ("gates_busy_at", "i8"),  # the last step in which someone passed a gate, or was wedged in one
        ("had_queues", "i8"),  # at the last review
        ("is_weighed", "?"),  # whether the last review weighed the paths
        ("paths", "i8"),  # how many are stored
        ("switches", "i8"),  # rises with every review, and with every switch in one
        ("passed_again", "i8"),  # how often someone has passed an opening for a second time
        ("other_way", "i8"),  # how many have left by another way than their nearest
    ],
    align=True,
)
"""The counters of a run."""
PERSON = np.dtype(
    [
        ("ready", "f8"),  # when their last move is over
        ("pace", "f8"),  # steps a level metre; read it through `travel_time`
        ("headway", "f8"),  # the distance that they keep, as a multiple of the usual one
        ("place", "i4"),
        ("path", "i4"),
        ("leg", "i4"),  # the first of their path
        ("pinch", "i4"),  # on their way to its gate, from where they took it
        ("crossing", "i4"),  # of their leg, if they stand on its doorstep
        ("status", "u1"),
        ("competing", "?"),
        ("shut_in", "?"),
        ("has_switched", "?"),  # from their shortest path, for a queue
        ("has_left_room", "?"),
        ("group", "i4"),
        ("came_by", "i4"),  # the meter of the last opening that they passed
        ("moved_at", "i4"),
        ("squeezed_at", "i4"),
        ("switched_at", "i4"),
        ("switches", "i4"),  # since the last opening that they passed
        ("detour", "i8"),  # the signature of their way, less that of their nearest
        ("knows", "u8"),  # a bit for each partly known exit
        ("arrives", "f8"),  # when they come into the building
        ("starts", "f8"),  # when their delay has passed
        ("propensity", "f8"),  # Π
        ("psi", "f8"),  # ψ, with Π = ½ + atan(ψ)/π
        ("intrinsic_psi", "f8"),  # ψ⁰
    ],
    align=True,
)
"""A person during a run."""
SPOT = np.dtype([("free_at", "f8"), ("occupant", "i4"), ("waiter", "i4")])
"""A place during a run. Someone who waits for their delay to pass leaves room to squeeze by."""
METER = np.dtype(
    [
        ("free_at", "f8"),  # when the next person may pass a gate
        ("free_each_way", "f8", 2),  # and a section that is no gate
        ("lead", "f8"),  # how soon the first of those who are due can be there
        ("due", "i4"),  # people whose path passes it
        ("bound", "i4"),  # people for whom it is the pinch on their present leg
        ("crossed", "i4"),  # by steps that are not its own crossings, net
        ("arch", "i4", 3),  # who is wedged in it
    ],
    align=True,
)
"""A gate or section during a run."""
TRAFFIC = np.dtype(
    [
        ("congestion_base", "i8"),  # where its congestion field is, as `Legs.base` is for the plain one
        ("is_congested", "?"),  # whether people steer by a congestion field
        ("changed", "?"),  # its field, at the last review
        ("congested_until", "i4"),
        ("bound", "i4"),  # people who are on it
        ("due", "i4"),  # people whose path takes it, now or later
        ("held_up", "i4"),  # people on it who stood or squeezed by, at the last review
    ],
    align=True,
)
"""A leg during a run."""
PATH = np.dtype(
    [
        ("route", "i4"),
        ("leg", "i4"),
        ("onward", "i4"),  # the path that follows the leg
        ("pinch", "i4"),  # of the turn onto that path
        ("older", "i4"),  # the path that was stored before it, of those with this route and leg
        ("walk_m", "f8"),  # from the leg's gate to the exit
        ("signature", "i8"),  # the same for all paths by the same exit, doors and stairs
        ("weighed_at", "i8"),  # `Clock.switches` when the next four were found
        ("queue_time_ahead", "f8"),  # the waits in the queues that stand beyond the leg's gate
        ("clears", "f8"),  # when all who are due will have passed its busiest gate
        ("clears_m", "f8"),  # from that gate to the exit
        ("headway", "f8"),  # of that gate
        ("lead", "f8"),  # how soon anyone on it can be at the leg's gate
        ("moves_to", "i4"),  # when the store is closed up
        ("is_used", "?"),
        ("has_loop", "?"),
    ],
    align=True,
)
"""A chain of legs to an exit."""
BEST_PATHS = np.dtype([("shortest", "i4"), ("quickest", "i4"), ("newest", "i4"), ("onward", "i4"), ("turn", "i4")])
"""Of the paths of a route that begin with a leg: the shortest, the quickest, and the one that was stored last.

`onward` and `turn` are the offer of the lowest route cost so far, during a search.
"""
ESCAPE = np.dtype([("step", "i4"), ("crossing", "i4"), ("person", "i4")], align=True)
"""Who left by which crossing of an exit, and when."""
ARRIVING = np.dtype([("next", "i8"), ("stop", "i8")], align=True)
"""The part of `State.arrivals` that holds the people of one group who have yet to come in."""


class Rules(NamedTuple):
    """The settings of the model, which change only at an event."""

    quickest: bool  # whether people weigh the queues, or keep to the shortest path
    contagious: bool
    strength: float  # J
    memory: float  # in steps
    max_slope: float  # the bound on f′, which is dψ/dΠ
    has_whole_trails: bool  # no two gates share a bit


@by_reference
class Ground(NamedTuple):
    """Arrays over places."""

    links: Links
    zone: np.ndarray
    zone_first: np.ndarray
    time_gap: np.ndarray  # how long it stays blocked once it is left
    crowding_delay: np.ndarray  # how much longer a step from it takes when people stand all round
    is_doorstep: np.ndarray
    beside: np.ndarray  # its four nearest neighbours
    in_sight: np.ndarray  # a bit for each partly known exit


@by_reference
class Legs(NamedTuple):
    """Arrays over legs, their crossings and their turns; see `geometry.navigation.legs` and `fields`."""

    of_zone: np.ndarray
    zone: np.ndarray
    gate: np.ndarray
    exit: np.ndarray  # NONE for an inner gate
    reverse: np.ndarray
    meter: np.ndarray  # the gate whose meter counts its people: both ways along a flight share one
    on_strip: np.ndarray
    is_opening: np.ndarray  # its gate is declared, or a doorway
    signature: np.ndarray  # a number for its exit, door or stair; 0 for any other gate
    queue_headway: np.ndarray  # the time for each person on it: its gate's headway, or that of its strip
    arch_chance: np.ndarray
    base: np.ndarray
    field: np.ndarray
    pinch: np.ndarray  # indexed as the field is
    first: np.ndarray
    start: np.ndarray
    end: np.ndarray
    crossing_m: np.ndarray
    first_turn: np.ndarray
    turn_from: np.ndarray
    turn_m: np.ndarray
    turn_pinch: np.ndarray


@by_reference
class Gates(NamedTuple):
    """Arrays over gates and sections."""

    headway: np.ndarray  # the mean time between two people
    slack: np.ndarray  # the unused time that it makes up for
    twin: np.ndarray  # the gate for the other direction


@by_reference
class Groups(NamedTuple):
    """Arrays over the crowd's groups and their routes.

    A *route* is a set of exits. A group has one for the exits that all its people know, and one for each partly known
    exit.
    """

    route_exits: np.ndarray  # by route and exit
    route: np.ndarray
    partly_known: np.ndarray  # the bits of the exits that only some know
    route_of_partly_known: np.ndarray
    area_first: np.ndarray  # of the groups that arrive
    area: np.ndarray


@by_reference
class Openings(NamedTuple):
    """What changes only at an event."""

    is_open: np.ndarray  # by gate
    near_exit: np.ndarray  # by place
    hopeless: np.ndarray  # by group and zone: no way out, now or after any later event
    attitude: np.ndarray  # by route and leg; see `geometry.navigation.going_back`


@by_reference
class Site(NamedTuple):
    """All that a step only reads."""

    ground: Ground
    legs: Legs
    gates: Gates
    limits: Limits
    groups: Groups
    openings: Openings
    rules: Rules


@by_reference
class State(NamedTuple):
    """All that changes during a run."""

    clock: np.ndarray
    people: np.ndarray
    spots: np.ndarray
    meters: np.ndarray
    traffic: np.ndarray
    best_paths: np.ndarray  # by route and leg
    paths: np.ndarray
    trace: np.ndarray  # room for the records of one path
    trails: np.ndarray  # by person, a bit for each opening that they have passed
    misjudged: np.ndarray  # by leg, a factor near 1 on its length, which settles ties anew in each run
    agenda: np.ndarray  # by step, a bit for each person who may be able to move in it
    under_way: np.ndarray  # a bit for each person who is on a leg
    listed: np.ndarray  # their numbers, at a review
    arrivals: np.ndarray  # people, by group and time
    next_arrival: np.ndarray  # for each group that arrives
    escapes: np.ndarray  # in their order
    slowness: np.ndarray  # by place, the metres that a metre counts for in a congestion field
    slowness_at: np.ndarray  # by zone, the step in which that was found
    congestion_fields: Heap  # of all congested legs, end to end
    congestion_room: int  # in places
    heap: Heap  # room for one search of legs, or one ranking of people
    log: Log
