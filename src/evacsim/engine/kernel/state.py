"""What the kernel works on.

Cells are numbered row by row on a padded grid, so the neighbours of cell c are c + 1 (east), c + stride (north),
c - 1 (west) and c - stride (south). People inside fill slots 0 to `inside` - 1; one who escapes hands the slot to
the last. Lists end in `SLACK` spare entries, since vectors read and write past the last real one.
"""

from typing import Any, NamedTuple

import numpy as np

SLACK = 16
GONE = 0xFFFFFFFF

# A cell's byte in `Grid.ground`. A person who can walk adds the directions in which their field falls.
FREE = 0
TAKEN = 1
EAST, NORTH, WEST, SOUTH = 0x10, 0x20, 0x40, 0x80

STANDING = 0
"""The route of people whose delay has not passed: it leads nowhere."""

Clock = Any
CLOCK = np.dtype(
    [
        ("step", "i8"),
        ("inside", "i8"),
        ("escaped", "i8"),
        ("woken", "i8"),  # people wake in the order of their numbers
        ("tipped_at", "i8"),
        ("scan_from", "i8"),  # no one outside this range of cells has a free neighbour
        ("scan_to", "i8"),
        ("first_push", "i8"),  # where this step's claims by enclosed people start
        ("random", "u8"),
        ("tickets", "i8"),  # see enclosed.py
        ("ticket_hazard", "f8"),
        ("next_ticket", "f8"),
        ("reissue_below", "i8"),
        ("visit_all", "i8"),
    ]
)


class Rules(NamedTuple):
    """The constants of the model; they change only at an event."""

    exponent: float  # k / η
    penalty: float  # exp(-H / η)
    contagious: bool
    strength: float
    memory: float
    max_slope: float


class Routes(NamedTuple):
    """The floor fields that people follow. A route is the row at which its table starts; add a cell to it."""

    weights: np.ndarray  # (rows, 4): exp(ΔA / η) to the east, north, west and south; 0 into a wall
    marks: np.ndarray  # the ground byte of a person on that cell; FREE on an exit, which is free again at once
    of_group: np.ndarray
    heaviest: float  # the largest sum of a row of weights
    may_cross: bool  # whether two groups follow different fields


class Grid(NamedTuple):
    """Arrays over cells."""

    stride: int
    ground: np.ndarray
    slot: np.ndarray
    claims: np.ndarray
    follower: np.ndarray
    competing: np.ndarray


class Slots(NamedTuple):
    """Arrays over the people inside."""

    person: np.ndarray
    cell: np.ndarray
    route: np.ndarray
    propensity: np.ndarray  # Π
    rivalry: np.ndarray  # 1 - Π, apart, so that it keeps its digits when Π is near 1
    own_weight: np.ndarray  # Π^(k/η); with contagion, the weight under this step's strategy
    competes: np.ndarray  # with contagion only
    psi: np.ndarray
    intrinsic_psi: np.ndarray
    moved_at: np.ndarray


class People(NamedTuple):
    """Arrays over everyone, by number, and the record of escapes."""

    slot: np.ndarray
    group: np.ndarray
    delay: np.ndarray
    escape_step: np.ndarray
    escape_cell: np.ndarray
    escape_person: np.ndarray


class Work(NamedTuple):
    """The vector generator, the tickets of enclosed.py, and lists that last one step."""

    random: np.ndarray
    tickets: np.ndarray
    push_bound: np.ndarray
    words: np.ndarray
    word_cells: np.ndarray
    active: np.ndarray
    origin: np.ndarray
    target: np.ndarray
    sole: np.ndarray


class State(NamedTuple):
    """All that changes during a run."""

    clock: np.ndarray
    grid: Grid
    slots: Slots
    people: People
    work: Work


def allocate(cells: int, stride: int, people: int) -> State:
    """An empty state."""

    def lists(size: int, *kinds: str) -> list[np.ndarray]:
        return [np.zeros(size + SLACK, kind) for kind in kinds]

    return State(
        np.zeros(1, CLOCK),
        Grid(stride, *lists(cells, "u1", "u4", "u1", "u4", "u1")),
        Slots(*lists(people, "u4", "u4", "u4", "f4", "f4", "f4", "u1", "f8", "f8", "i4")),
        People(*lists(people, "u4", "u1", "i4", "i4", "u4", "u4")),
        Work(
            *lists(32, "u4"),
            *lists(5 * people, "u4"),
            *lists(people, "f8"),
            *lists(cells // 64, "i8", "u4"),
            *lists(people, "u4", "u4", "u4", "u4"),
        ),
    )
