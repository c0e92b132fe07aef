"""What the kernel works on.

Cells are numbered row by row, so the neighbours of cell c are c + 1 (east), c + stride (north), c - 1 (west) and
c - stride (south). What a person is like is stored on their cell and moves with them, so that the rules can run on
*blocks* of eight adjacent cells. Lanes without a person compute on stale values, which `ground` then masks. A margin
of wall at both ends of the grid keeps every vector inside it.
"""

from typing import Any, NamedTuple

import numpy as np

from evacsim.engine.log import Log

# Directions, as bits.
EAST, NORTH, WEST, SOUTH = 0x10, 0x20, 0x40, 0x80
ANY_DIRECTION = EAST | NORTH | WEST | SOUTH

# A cell's byte in `Grid.ground`. Someone AWAKE with a way out adds the directions in which their field falls.
FREE, WALL, DELAYED, AWAKE = 0, 1, 2, 3

GONE = 0
"""The cell of someone who has escaped; it lies in the margin."""

Cell = Any
"""A cell's number, of any integer type. Unsigned ones spare numba its check for negative indices."""

Clock = Any
CLOCK = np.dtype(
    [
        ("step", "i8"),
        ("inside", "i8"),
        ("escaped", "i8"),
        ("woken", "i8"),  # people wake in the order of their numbers
        ("tipped_at", "i8"),
        ("exits_unused", "i8"),  # steps since the first escape with no one near an exit
        ("scan_from", "i8"),  # the rules have nothing to do outside this range of cells
        ("scan_to", "i8"),
        ("random", "u8"),
        ("tickets", "i8"),  # for these, see enclosed.py
        ("ticket_hazard", "f8"),
        ("next_ticket", "f8"),
        ("reissue_below", "i8"),
        ("visit_all", "i8"),
    ]
)
"""The counters of a run."""
ESCAPE = np.dtype([("step", "i4"), ("cell", "i4"), ("person", "i4")], align=True)
"""Who left by which door cell, and when."""


class Rules(NamedTuple):
    """The constants of the model; they change only at an event."""

    exponent: float  # k / η
    penalty: float  # exp(-H / η)
    contagious: bool
    strength: float  # J
    memory: float  # in steps
    max_slope: float  # the bound on f′, which is dψ/dΠ


class Routes(NamedTuple):
    """The floor fields that people follow. A route is the row at which its table starts; add a cell to it."""

    weights: np.ndarray  # (rows, 4): exp(ΔA / η) to the east, north, west and south; 0 into a wall
    marks: np.ndarray  # the ground byte of a person on that cell; FREE on an exit, which is free again at once
    of_group: np.ndarray
    near_exits: np.ndarray  # the cells within three steps of an exit in use, nearest first
    heaviest: float  # the largest sum of a row of weights
    may_cross: bool  # whether two groups follow different fields


class Grid(NamedTuple):
    """Arrays over cells."""

    stride: int
    ground: np.ndarray
    wish: np.ndarray  # the direction of this step's target
    arrival: np.ndarray  # the direction in which this cell's sole claimant would enter
    competing: np.ndarray
    person: np.ndarray
    ease: np.ndarray  # 1 if free, else exp(-H / η)
    weights: np.ndarray  # the occupant's row of `Routes.weights`, as four grids end to end
    own_weight: np.ndarray  # s = Π^(k/η); with contagion, the weight under this step's strategy
    blend: np.ndarray  # Π·s + 1 - Π, see targets.py; 1 with contagion
    propensity: np.ndarray  # Π; this and the rest move only with contagion
    rivalry: np.ndarray  # 1 - Π, apart, so that it keeps its digits when Π is near 1
    psi: np.ndarray
    intrinsic_psi: np.ndarray


class People(NamedTuple):
    """Arrays over people, by number, and the record of escapes and queues."""

    cell: np.ndarray
    group: np.ndarray
    delay: np.ndarray
    moved_at: np.ndarray
    intrinsic: np.ndarray  # Π⁰
    escapes: np.ndarray  # in their order
    door_at: np.ndarray  # by cell
    log: Log


class Work(NamedTuple):
    """The vector generator, the tickets of enclosed.py, and lists that last one step."""

    random: np.ndarray
    tickets: np.ndarray
    push_bound: np.ndarray
    words: np.ndarray
    blocks: np.ndarray
    crossing: np.ndarray
    targets: np.ndarray


class State(NamedTuple):
    """All that changes during a run."""

    clock: np.ndarray
    grid: Grid
    people: People
    work: Work


def margin(stride: int) -> int:
    """Return the number of cells needed before the first row, and after the last."""
    return (3 * stride + 96) // 8 * 8


def allocate(cells: int, stride: int, people: int, door_at: np.ndarray, log: Log) -> State:
    """Return an empty state for a grid of so many cells, and so many people."""
    floats = _aligned(13 * cells).reshape(13, cells)  # a double takes two rows
    grid = Grid(
        stride,
        ground=np.zeros(cells, "u1"),
        wish=np.zeros(cells, "u1"),
        arrival=np.zeros(cells, "u1"),
        competing=np.zeros(cells, "u1"),
        person=np.zeros(cells, "u4"),
        ease=floats[0],
        weights=floats[1:5].ravel(),
        own_weight=floats[5],
        blend=floats[6],
        propensity=floats[7],
        rivalry=floats[8],
        psi=floats[9:11].ravel().view("f8"),
        intrinsic_psi=floats[11:].ravel().view("f8"),
    )
    crowd = People(
        cell=np.zeros(people, "u4"),
        group=np.zeros(people, "u1"),
        delay=np.zeros(people, "i4"),
        moved_at=np.zeros(people, "i4"),
        intrinsic=np.zeros(people, "f8"),
        escapes=np.zeros(people, ESCAPE),
        door_at=door_at,
        log=log,
    )
    work = Work(  # lists have spare entries, since they are filled several at a time
        random=np.zeros(32, "u4"),
        tickets=np.zeros(5 * people + 1, "u4"),
        push_bound=np.zeros(people, "f8"),
        words=np.zeros(cells // 64 + 2, "i8"),
        blocks=np.zeros(cells // 8 + 16, "u4"),
        crossing=np.zeros(people + 8, "u4"),
        targets=np.zeros(people + 8, "u4"),
    )
    return State(np.zeros(1, CLOCK), grid, crowd, work)


def _aligned(count: int) -> np.ndarray:
    """Return single-precision zeros that start on a cache line, so that no block lies across two."""
    spare = np.zeros(count + 16, "f4")
    return spare[-spare.ctypes.data % 64 // spare.itemsize :][:count]
