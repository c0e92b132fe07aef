"""What the building kernel works on. `evacsim.geometry.building.network` explains places, gates and legs.

Times count in steps, and step k covers the time from k - 1 to k. Each person has a finer clock, `ready`: the time at
which their last move is over. They move at most once a step, and make up for a late move with the next ones.
"""

from typing import Any, NamedTuple

import numpy as np

from evacsim.engine.log import Log
from evacsim.geometry.building.marching import Heap
from evacsim.geometry.building.network import Links

STEP_S = 0.25
NONE = -1
ABSENT, WAITING, WALKING, GONE = range(4)  # not yet arrived; delayed; under way, or with no way out; escaped
AGENDA_STEPS = 64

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
        ("at_exits", "i8"),
        ("idle", "i8"),  # steps since the first escape with no one near an exit, or waiting for a meter
        ("meters_awaited_until", "f8"),
        ("tipped_at", "i8"),
        ("gates_busy_at", "i8"),  # the last step in which someone passed a gate, or was wedged in one
        ("had_queues", "i8"),  # at the last review
    ]
)
PERSON = np.dtype(
    [
        ("ready", "f8"),
        ("pace", "f8"),  # steps a level metre
        ("headway", "f8"),  # the distance that they keep, as a multiple of the usual one
        ("place", "i4"),
        ("leg", "i4"),
        ("crossing", "i4"),  # of their leg, if they stand on its doorstep
        ("status", "u1"),
        ("competing", "?"),
        ("shut_in", "?"),
        ("group", "i4"),
        ("moved_at", "i4"),
        ("squeezed_at", "i4"),
        ("switched_at", "i4"),
        ("switches", "i4"),
        ("knows", "u8"),  # a bit for each doubtful exit
        ("arrives", "f8"),
        ("starts", "f8"),
        ("propensity", "f8"),  # Π
        ("psi", "f8"),
        ("intrinsic_psi", "f8"),
    ],
    align=True,
)
SPOT = np.dtype([("free_at", "f8"), ("occupant", "i4"), ("waiter", "i4")])
"""A place during a run. Someone who waits for their delay to pass leaves room to squeeze by."""
METER = np.dtype([("free_at", "f8"), ("arch", "i4", 3)], align=True)
"""A gate during a run: when the next person may pass, and who is wedged in it."""
TRAFFIC = np.dtype(
    [
        ("flood", "i8"),  # where its flooded field is, as `Legs.base` is for the plain one
        ("flooded", "?"),
        ("changed", "?"),  # its field, at the last review
        ("flood_until", "i4"),
        ("bound", "i4"),  # people who queue for it
        ("lead", "f8"),  # how soon the first of them gets to its gate
        ("least", "f8"),  # the time in queues that no one who joins it can beat
        ("held_up", "i4"),
    ],
    align=True,
)
"""A leg during a run."""
LABEL = np.dtype(
    [("walk_m", "f8"), ("later", "f8"), ("headway", "f8"), ("shortest_m", "f8"), ("barred", "?")], align=True
)
"""The best way on from a leg's gate: its length, the wait in its queues, and the headway of its narrowest gate.

`shortest_m` leaves queues out of account. A leg is `barred` if it enters a stair that leads away from the exits.
"""


class Rules(NamedTuple):
    quickest: bool
    contagious: bool
    strength: float
    memory: float
    max_slope: float


class Ground(NamedTuple):
    """Arrays over places."""

    links: Links
    zone: np.ndarray
    zone_first: np.ndarray
    time_gap: np.ndarray  # how long it stays blocked once it is left
    caution: np.ndarray  # how much longer a step from it takes when people stand all round
    is_doorstep: np.ndarray
    beside: np.ndarray  # its four nearest neighbours
    in_sight: np.ndarray  # a bit for each doubtful exit


class Legs(NamedTuple):
    """Arrays over legs, their crossings and their turns; see `geometry.building.legs` and `fields`."""

    of_zone: np.ndarray
    zone: np.ndarray
    gate: np.ndarray
    exit: np.ndarray  # NONE for an inner gate
    reverse: np.ndarray
    queue: np.ndarray  # the leg that counts its people: those off one end of a stair share a queue
    on_strip: np.ndarray
    other_end: np.ndarray  # for a leg onto a stair, the one onto it from the floor at its other end
    headway: np.ndarray  # the mean time between two people through its gate
    arch_chance: np.ndarray
    base: np.ndarray
    field: np.ndarray
    first: np.ndarray
    start: np.ndarray
    end: np.ndarray
    crossing_m: np.ndarray
    first_turn: np.ndarray
    turn_from: np.ndarray
    turn_m: np.ndarray


class Groups(NamedTuple):
    """A *route* is a set of exits. A group has one for the exits that all its people know, and one for each other."""

    route_exits: np.ndarray  # by route and exit
    route: np.ndarray
    doubts: np.ndarray  # the bits of the exits that only some know
    route_of_doubt: np.ndarray
    area_first: np.ndarray  # of the groups that arrive
    area: np.ndarray


class Openings(NamedTuple):
    """What changes only at an event."""

    is_open: np.ndarray  # by gate
    near_exit: np.ndarray  # by place
    hopeless: np.ndarray  # by group and zone: no way out, now or after any later event


class Site(NamedTuple):
    """All that a step only reads."""

    ground: Ground
    legs: Legs
    groups: Groups
    openings: Openings
    rules: Rules


class State(NamedTuple):
    """All that changes during a run."""

    clock: np.ndarray
    people: np.ndarray
    spots: np.ndarray
    meters: np.ndarray
    traffic: np.ndarray
    labels: np.ndarray  # by route and leg
    agenda: np.ndarray  # by step, a bit for each person who may be able to move in it
    under_way: np.ndarray  # a bit for each person who is on a leg
    listed: np.ndarray  # their numbers, at a review
    arrivals: np.ndarray  # people, by group and time
    next_arrival: np.ndarray  # for each group that arrives, its next and its end in `arrivals`
    escapes: np.ndarray  # rows of step, crossing and person
    slowness: np.ndarray
    slowness_at: np.ndarray  # by zone
    floods: Heap
    flood_room: int  # in places
    heap: Heap
    log: Log
