"""A plan as the kernel sees it: a flat, padded grid, and the weights of each route across it."""

from functools import lru_cache

import numpy as np

from evacsim.engine.paper.kernel.state import AWAKE, EAST, FREE, NORTH, SOUTH, WALL, WEST, Routes, margin
from evacsim.geometry.grid.floor_field import joint_field
from evacsim.geometry.grid.plan import Plan
from evacsim.support.caching import keeps_mb
from evacsim.support.stages import counted

Doors = frozenset[int]
_STRETCH = 2**14  # cells that are worked on together, so that they stay in the processor's cache
_NEAR_CELLS = 3  # how far from an exit someone counts as being near it


class Lattice:
    """The numbering of a plan's cells. A spare column keeps the end of one row from touching the next."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.stride = plan.width + 1
        self.margin = margin(self.stride)
        self.size = (self.stride * plan.height + 7) // 8 * 8 + 2 * self.margin
        self.door_at = self.flatten(plan.door_at, fill=-1)
        self.area_at = self.flatten(plan.area_at, fill=-1)
        self.plan_index = self.flatten(np.arange(plan.floor.size, dtype=np.int32).reshape(plan.floor.shape), fill=-1)

    def flatten(self, array: np.ndarray, fill: float) -> np.ndarray:
        """Return an array over the plan as one over the grid, with `fill` in the margins and the spare column."""
        flat = np.full(self.size, fill, array.dtype)
        flat[self.margin :][: self.stride * self.plan.height].reshape(-1, self.stride)[:, :-1] = array
        return flat

    def cells(self, indices: np.ndarray) -> np.ndarray:
        """Return the grid cells of flat indices into the plan."""
        return (self.margin + indices + indices // self.plan.width).astype(np.uint32)

    def door_cells(self, doors: Doors) -> np.ndarray:
        """Return the grid cells of these doors."""
        indices = [y * self.plan.width + x for door in doors for x, y in self.plan.doors[door].cells]
        return self.cells(np.array(indices, np.int64))

    def coordinates(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the plan's x and y of grid cells."""
        y, x = np.divmod(cells.astype(np.int32) - self.margin, self.stride)
        return x, y


@lru_cache(maxsize=4)
def lattice_of(plan: Plan) -> Lattice:
    """Return a plan's lattice. It is the same object each time, so the tables below can be cached by it."""
    return Lattice(plan)


@keeps_mb(16)
def walls_of(lattice: Lattice, open_doors: Doors) -> np.ndarray:
    """Return the ground bytes of the empty room."""
    passable = lattice.flatten(lattice.plan.floor, fill=False)
    passable[lattice.door_cells(open_doors)] = True
    return np.where(passable, FREE, WALL).astype(np.uint8)


@keeps_mb(16)
def reach_of(lattice: Lattice, doors: Doors) -> np.ndarray:
    """Return for each cell whether one of the doors can be reached from it."""
    return lattice.flatten(lattice.plan.reaches(doors), fill=False)


@keeps_mb(128)
def routes_of(lattice: Lattice, doors_of_group: tuple[Doors, ...], noise: float) -> Routes:
    """Return the tables for groups that head for these doors. Groups with the same doors share a route."""
    distinct = list(dict.fromkeys(doors_of_group))
    weights = np.zeros((len(distinct), lattice.size, 4), np.float32)
    marks = np.full((len(distinct), lattice.size), AWAKE, np.uint8)
    heaviest, sides = 0.0, ((1, EAST), (lattice.stride, NORTH), (-1, WEST), (-lattice.stride, SOUTH))
    for route, doors in enumerate(counted("routes", distinct)):
        field = lattice.flatten(joint_field(lattice.plan, doors), fill=np.inf)
        field_of_floor = field.copy()  # -inf where no one takes a step from, so that all weights there are 0
        field_of_floor[lattice.door_cells(doors)] = -np.inf
        field_of_floor[np.isinf(field)] = -np.inf
        for first in range(lattice.margin, lattice.size - lattice.margin, _STRETCH):
            cells = slice(first, min(first + _STRETCH, lattice.size - lattice.margin))
            for side, (offset, bit) in enumerate(sides):
                gain = field_of_floor[cells] - field[cells.start + offset : cells.stop + offset]
                weights[route, cells, side] = np.exp(gain / noise)
                marks[route, cells] |= (gain > 0) * np.uint8(bit)
            east, north, west, south = weights[route, cells].T
            heaviest = max(heaviest, float((east + north + west + south).max()))
        marks[route, lattice.door_cells(doors)] = FREE
    of_group = np.array([distinct.index(doors) * lattice.size for doors in doors_of_group], np.uint32)
    near_exits = _near(lattice, frozenset().union(*distinct))
    return Routes(weights.reshape(-1, 4), marks.ravel(), of_group, near_exits, heaviest, len(distinct) > 1)


def _near(lattice: Lattice, doors: Doors) -> np.ndarray:
    """Return the floor cells within a few steps of these doors, nearest first."""
    floor = lattice.flatten(lattice.plan.floor, fill=False)
    rings = [lattice.door_cells(doors)]
    for _ in range(_NEAR_CELLS):
        floor[rings[-1]] = False
        ring = np.unique(rings[-1][:, None] + np.array([1, lattice.stride, -1, -lattice.stride]))
        rings.append(ring[floor[ring]])
    return np.concatenate(rings[1:]).astype(np.uint32)
