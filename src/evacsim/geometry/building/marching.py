"""Fast marching over the links of one zone, and the heap that it needs. Both the set-up and the kernel use it."""

import math
from typing import NamedTuple

import numpy as np

from evacsim.geometry.building.network import Links
from evacsim.jit import entry_point, routine, rule

_DONE = -1


class Heap(NamedTuple):
    """`items` counts from 1, and its entry 0 is the size. `slot` is an item's position in it, or 0."""

    items: np.ndarray
    slot: np.ndarray
    key: np.ndarray


def new_heap(size: int) -> Heap:
    return Heap(np.zeros(size + 1, np.int32), np.zeros(size, np.int32), np.zeros(size))


@rule
def clear(heap: Heap, size: int) -> None:
    heap.items[0] = 0
    for item in range(size):
        heap.slot[item] = 0
        heap.key[item] = np.inf


@rule
def is_done(heap: Heap, item: int) -> bool:
    return heap.slot[item] == _DONE


@rule
def offer(heap: Heap, item: int, key: float) -> bool:
    """Lower the key of an item that is not done. Says whether it did."""
    items, slot, keys = heap
    if key >= keys[item] or slot[item] == _DONE:
        return False
    keys[item], at = key, slot[item]
    if at == 0:
        items[0] += 1
        at = items[0]
    while at > 1 and _before(keys, item, items[at // 2]):
        items[at] = items[at // 2]
        slot[items[at]] = at
        at //= 2
    items[at], slot[item] = item, at
    return True


@rule
def take(heap: Heap) -> int:
    """The item with the lowest key, which is then done."""
    items, slot, keys = heap
    lowest, last = items[1], items[items[0]]
    items[0] -= 1
    size, at = items[0], 1
    while 2 * at <= size:
        child = 2 * at + (2 * at < size and _before(keys, items[2 * at + 1], items[2 * at]))
        if not _before(keys, items[child], last):
            break
        items[at] = items[child]
        slot[items[at]] = at
        at = child
    items[at], slot[last] = last, at
    slot[lowest] = _DONE
    return lowest


@rule
def _before(keys: np.ndarray, one: int, other: int) -> bool:
    return keys[one] < keys[other] or (keys[one] == keys[other] and one < other)


@routine
def march(links: Links, first: int, slowness: np.ndarray, heap: Heap, field: np.ndarray) -> None:
    """Fill `field` from the seeds in the heap. Both count from place `first`, and so does `slowness`.

    A place gets its value over a link from a lower place, so the field falls along links all the way to a seed.
    """
    while heap.items[0]:
        item = take(heap)
        field[item] = heap.key[item]
        place = first + item
        for link in range(links.first[place], links.first[place + 1]):
            near = links.to[link]
            if is_done(heap, near - first):
                continue
            cost = slowness[near - first]
            value = heap.key[item] + cost * links.length[link]
            low, high = links.first[near], links.first[near + 1]
            back = low
            while links.to[back] != place:
                back += 1
            for beside in (back - 1 if back > low else high - 1, back + 1 if back + 1 < high else low):
                other = links.to[beside]
                if other != place and is_done(heap, other - first):
                    rise = heap.key[item] - heap.key[other - first]
                    across = _between(links.point, near, place, other, rise, cost)
                    # Even on the line between the two, a place must lie clearly above one of them.
                    least = min(cost * links.length[link] / 2, cost * links.length[beside] / 2 - rise)
                    value = min(value, heap.key[item] + max(across, least))
            offer(heap, near - first, max(value, heap.key[item]))


@rule
def _between(points: np.ndarray, place: int, one: int, other: int, rise: float, cost: float) -> float:
    """By how much a plane front that has passed `other`, and `rise` later `one`, reaches `place` after `one`."""
    to_x, to_y = points[place, 0] - points[one, 0], points[place, 1] - points[one, 1]
    run_x, run_y = points[other, 0] - points[one, 0], points[other, 1] - points[one, 1]
    if to_x * (to_x - run_x) + to_y * (to_y - run_y) < -0.01:  # the two lie too far apart to span a front
        return np.inf
    base = math.sqrt(run_x * run_x + run_y * run_y)
    if rise >= cost * base:
        return np.inf
    along, height = (to_x * run_x + to_y * run_y) / base, abs(to_x * run_y - to_y * run_x) / base
    sine = rise / (cost * base)
    cosine = math.sqrt(1 - sine * sine)
    if not 0 <= along + height * sine / cosine <= base:
        return np.inf
    return cost * (height * cosine - along * sine)


@entry_point
def fill_field(
    links: Links, first: int, seeds: np.ndarray, values: np.ndarray, slowness: np.ndarray, heap: Heap, field: np.ndarray
) -> None:
    clear(heap, len(field))
    for index in range(len(seeds)):
        offer(heap, seeds[index] - first, values[index])
    march(links, first, slowness, heap, field)
