"""The floor field of one exit: how far each cell is from safety (minus the paper's A)."""

import math

import numpy as np

from evacsim.geometry.grid.plan import Plan
from evacsim.support.caching import keeps_mb
from evacsim.support.jit import entry_point, rule
from evacsim.support.stages import counted

_SIGHT_LINES = 8  # the most cells before a door that another cell tries to see
_TILE = 32  # the side of a tile, in cells
_TILE_MARGIN = 1.5 * _TILE  # within a tile, each of two distances differs from the middle's by less than half this
_ACCEPTED = -1  # the heap position of a cell whose distance is final
_STRAIGHT_ON = 1 - 1e-6  # two neighbours that differ by more span no front, so the walk comes from the lower one


@keeps_mb(256)  # all 26 exits of the largest map
def floor_field(plan: Plan, door_index: int) -> np.ndarray:
    """Return the distance in cells to a door's safe point, less the door's width; infinite where there is no way.

    Cells that see the floor before the door have the paper's straight distance. Fast marching carries it on round
    obstacles. Every cell gets its value from a lower neighbour, so the field has no minimum but the door.
    """
    door = plan.doors[door_index]
    floor = np.pad(plan.floor, 1)
    safe_x, safe_y = door.safe_point
    y, x = np.ogrid[-1 : plan.height + 1, -1 : plan.width + 1]
    straight = np.sqrt((x - safe_x) ** 2 + (y - safe_y) ** 2)
    stride = floor.shape[1]
    seeds = np.array([(y + 1) * stride + x + 1 for x, y in door.cells])
    front = np.array([(x + 1, y + 1) for x, y in door.front if plan.floor[y, x]])
    front = front[np.unique(np.linspace(0, len(front) - 1, _SIGHT_LINES).round().astype(int))]
    walls_below = np.pad((~floor).cumsum(0, dtype=np.int32).cumsum(1, dtype=np.int32), ((1, 0), (1, 0)))
    distance = np.full(floor.size, np.inf)
    heap, place = np.empty(floor.size + 1, np.int32), np.zeros(floor.size, np.int32)
    _march(floor, walls_below, straight.ravel(), seeds, front, distance, heap, place, np.zeros(floor.size, np.bool_))
    return distance.reshape(floor.shape)[1:-1, 1:-1] - door.width


def joint_field(plan: Plan, doors: frozenset[int]) -> np.ndarray:
    """Return the field of someone who takes the nearest of these doors."""
    field = np.full(plan.floor.shape, np.inf)
    if doors and _is_plain_room(plan):
        goals = np.array([(*plan.doors[door].safe_point, plan.doors[door].width) for door in doors])
        _fill_straight(field, goals)
        for door in doors:
            x, y = np.array(plan.doors[door].cells).T
            safe_x, safe_y = plan.doors[door].safe_point
            field[y, x] = np.sqrt((x - safe_x) ** 2 + (y - safe_y) ** 2) - plan.doors[door].width
        return field
    for door in counted("floor fields", sorted(doors)):
        np.minimum(field, floor_field(plan, door), out=field)
    return field


def _is_plain_room(plan: Plan) -> bool:
    """Return whether the floor is one bare rectangle. Then every cell sees every door, and no field is marched."""
    inner = plan.floor[1:-1, 1:-1]
    return bool(inner.all() and plan.floor.sum() == inner.size)


@entry_point
def _fill_straight(field: np.ndarray, goals: np.ndarray) -> None:
    """Fill the field of a plain room with the straight distance to the nearest goal.

    A row of `goals` has a safe point's x and y, and its door's width. Each tile skips the doors far from it.
    """
    height, width = field.shape
    for low in range(1, height - 1, _TILE):
        for left in range(1, width - 1, _TILE):
            nearest = np.inf
            for goal in goals:
                nearest = min(nearest, _straight(goal, left + _TILE // 2, low + _TILE // 2))
            for goal in goals:
                if _straight(goal, left + _TILE // 2, low + _TILE // 2) < nearest + _TILE_MARGIN:
                    for y in range(low, min(low + _TILE, height - 1)):
                        for x in range(left, min(left + _TILE, width - 1)):
                            field[y, x] = min(field[y, x], _straight(goal, x, y))


@rule
def _straight(goal: np.ndarray, x: int, y: int) -> float:
    """Return the distance in cells from a cell to a goal's safe point, less the width of its door."""
    across, along = x - goal[0], y - goal[1]
    return math.sqrt(across * across + along * along) - goal[2]


@entry_point
def _march(
    floor: np.ndarray,
    walls_below: np.ndarray,
    straight: np.ndarray,
    seeds: np.ndarray,
    front: np.ndarray,
    distance: np.ndarray,
    heap: np.ndarray,
    place: np.ndarray,
    looked: np.ndarray,
) -> None:
    """Fill `distance` by fast marching: accept cells in order of distance, beginning with the `seeds`.

    A cell that sees one of the `front` cells gets its `straight` distance; `looked` marks those that have tried.
    `walls_below` is a summed-area table of all that is no floor. `heap` counts from 1, and `place` is a cell's position
    in it.
    """
    stride = floor.shape[1]
    size = 0
    for cell in seeds:
        size += 1
        distance[cell] = straight[cell]
        _sift_up(heap, place, distance, size, cell)
    while size:
        cell = heap[1]
        size -= 1
        _sift_down(heap, place, distance, size, heap[size + 1])
        place[cell] = _ACCEPTED
        for near in (cell + 1, cell + stride, cell - 1, cell - stride):
            y, x = divmod(near, stride)
            if not floor[y, x] or place[near] == _ACCEPTED or (looked[near] and distance[near] == straight[near]):
                continue
            value = min(distance[near], _walked(distance, place, near, stride))
            if not looked[near] and distance[cell] < straight[near]:
                looked[near] = True
                for target in range(len(front)):
                    if _clear_line(floor, walls_below, x, y, front[target, 0], front[target, 1]):
                        value = straight[near]
                        break
            distance[near] = value
            if place[near] == 0:
                size += 1
                place[near] = size
            _sift_up(heap, place, distance, place[near], near)


@rule
def _walked(distance: np.ndarray, place: np.ndarray, cell: int, stride: int) -> float:
    """Return a cell's distance by a walk, at any angle, from its accepted neighbours (the upwind eikonal update)."""
    across = along = np.inf
    for sign in (-1, 1):
        if place[cell + sign] == _ACCEPTED:
            across = min(across, distance[cell + sign])
        if place[cell + sign * stride] == _ACCEPTED:
            along = min(along, distance[cell + sign * stride])
    gap = abs(across - along)
    if gap > _STRAIGHT_ON:
        return min(across, along) + 1
    return (across + along + math.sqrt(2 - gap * gap)) / 2


@rule
def _clear_line(floor: np.ndarray, walls_below: np.ndarray, x: int, y: int, to_x: int, to_y: int) -> bool:
    """Return whether the line between two cell centres touches nothing but floor, not even at a corner."""
    left, right, low, high = min(x, to_x), max(x, to_x) + 1, min(y, to_y), max(y, to_y) + 1
    if walls_below[high, right] - walls_below[low, right] == walls_below[high, left] - walls_below[low, left]:
        return True
    run, rise = abs(to_x - x), abs(to_y - y)
    step_x = 1 if to_x > x else -1
    step_y = 1 if to_y > y else -1
    error = run - rise
    while x != to_x or y != to_y:
        if error == 0 and not (floor[y, x + step_x] and floor[y + step_y, x]):
            return False
        sideways, upwards = error >= 0, error <= 0
        x, y = x + step_x * sideways, y + step_y * upwards
        error += 2 * (run * upwards - rise * sideways)
        if not floor[y, x]:
            return False
    return True


@rule
def _sift_up(heap: np.ndarray, place: np.ndarray, distance: np.ndarray, at: int, cell: int) -> None:
    """Put a cell into the heap at position `at`, or as far above it as its distance calls for."""
    while at > 1 and distance[heap[at // 2]] > distance[cell]:
        heap[at] = heap[at // 2]
        place[heap[at]] = at
        at //= 2
    heap[at], place[cell] = cell, at


@rule
def _sift_down(heap: np.ndarray, place: np.ndarray, distance: np.ndarray, size: int, cell: int) -> None:
    """Put a cell into the heap at its top, or as far below it as its distance calls for."""
    at = 1
    while 2 * at <= size:
        child = 2 * at + (2 * at < size and distance[heap[2 * at + 1]] < distance[heap[2 * at]])
        if distance[heap[child]] >= distance[cell]:
            break
        heap[at] = heap[child]
        place[heap[at]] = at
        at = child
    heap[at], place[cell] = cell, at
