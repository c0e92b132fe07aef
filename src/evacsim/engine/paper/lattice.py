"""A plan as the kernel sees it: a flat, padded grid, and the weights of each route across it."""

from functools import lru_cache

import numpy as np

from evacsim.engine.paper.kernel.state import AWAKE, EAST, FREE, NORTH, SOUTH, WALL, WEST, Routes, margin
from evacsim.geometry.floor_field import joint_field
from evacsim.geometry.plan import Plan

Doors = frozenset[int]


class Lattice:
    """The numbering of a plan's cells. A spare column keeps the end of one row from touching the next."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.stride = plan.width + 1
        self.margin = margin(self.stride)
        self.size = (self.stride * plan.height + 7) // 8 * 8 + 2 * self.margin
        self.door_at = self.flatten(plan.door_at, -1)
        self.area_at = self.flatten(plan.area_at, -1)
        self.plan_index = self.flatten(np.arange(plan.floor.size, dtype=np.int32).reshape(plan.floor.shape), -1)

    def flatten(self, array: np.ndarray, fill: float) -> np.ndarray:
        """An array over the plan as one over the grid."""
        flat = np.full(self.size, fill, array.dtype)
        flat[self.margin :][: self.stride * self.plan.height].reshape(-1, self.stride)[:, :-1] = array
        return flat

    def cells(self, indices: np.ndarray) -> np.ndarray:
        """The grid cells of flat indices into the plan."""
        return (self.margin + indices + indices // self.plan.width).astype(np.uint32)

    def coordinates(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The plan's x and y of grid cells."""
        y, x = np.divmod(cells.astype(np.int32) - self.margin, self.stride)
        return x, y


@lru_cache(maxsize=4)
def lattice_of(plan: Plan) -> Lattice:
    return Lattice(plan)


@lru_cache(maxsize=16)
def walls_of(lattice: Lattice, open_doors: Doors) -> np.ndarray:
    """The ground bytes of the empty room."""
    passable = lattice.flatten(lattice.plan.floor, False) | np.isin(lattice.door_at, list(open_doors))
    return np.where(passable, FREE, WALL).astype(np.uint8)


@lru_cache(maxsize=16)
def reach_of(lattice: Lattice, doors: Doors) -> np.ndarray:
    """The cells from which one of the doors can be reached."""
    return lattice.flatten(lattice.plan.reaches(doors), False)


@lru_cache(maxsize=8)
def routes_of(lattice: Lattice, doors_of_group: tuple[Doors, ...], noise: float) -> Routes:
    """The tables for groups that head for these doors. Groups with the same doors share a route."""
    distinct = list(dict.fromkeys(doors_of_group))
    weights = np.zeros((len(distinct), lattice.size, 4), np.float32)
    marks = np.full((len(distinct), lattice.size), AWAKE, np.uint8)
    heaviest = 0.0
    for route, doors in enumerate(distinct):
        field = lattice.flatten(joint_field(lattice.plan, doors), np.inf)
        reached = np.isfinite(field)
        cells = np.flatnonzero(reached & (lattice.door_at < 0))
        offsets = (1, lattice.stride, -1, -lattice.stride)
        for side, (offset, bit) in enumerate(zip(offsets, (EAST, NORTH, WEST, SOUTH), strict=True)):
            gain = field[cells] - field[cells + offset]
            weights[route, cells, side] = np.exp(gain / noise)
            marks[route, cells[gain > 0]] |= bit
        marks[route, reached & (lattice.door_at >= 0)] = FREE
        heaviest = max(heaviest, float(weights[route].sum(axis=1).max()))
    of_group = np.array([distinct.index(doors) * lattice.size for doors in doors_of_group], np.uint32)
    near_exits = _near(lattice, frozenset().union(*distinct))
    return Routes(weights.reshape(-1, 4), marks.ravel(), of_group, near_exits, heaviest, len(distinct) > 1)


def _near(lattice: Lattice, doors: Doors) -> np.ndarray:
    floor = lattice.flatten(lattice.plan.floor, False)
    rings = [np.flatnonzero(np.isin(lattice.door_at, list(doors)))]
    for _ in range(3):
        floor[rings[-1]] = False
        ring = np.unique(rings[-1][:, None] + np.array([1, lattice.stride, -1, -lattice.stride]))
        rings.append(ring[floor[ring]])
    return np.concatenate(rings[1:]).astype(np.uint32)
