"""Fast marching over the links of one zone, and the heap that it needs. Both the set-up and the kernel use it."""

import math
from typing import NamedTuple

import numpy as np

from evacsim.geometry.navigation.network import Links
from evacsim.support.jit import entry_point, routine, rule, signed, unsigned

_DONE = -1  # the slot of an item that has been taken
_OBTUSE_M2 = -0.01  # the dot product below which two neighbours of a place make more than a right angle at it


class Heap(NamedTuple):
    """A binary heap of whole numbers, with the lowest `key` on top.

    `items` counts from 1, and its entry 0 is the size. `slot` is an item's position in it, or 0.
    """

    items: np.ndarray
    slot: np.ndarray
    key: np.ndarray


def new_heap(size: int) -> Heap:
    """Return a heap with room for the items below `size`. It must be cleared before it is used."""
    return Heap(np.zeros(size + 1, np.int32), np.zeros(size, np.int32), np.zeros(size))


@rule
def clear(heap: Heap, size: int) -> None:
    """Empty the heap, and give the items below `size` an infinite key."""
    heap.items[0] = 0
    for item in range(size):
        forget(heap, item)


@rule
def forget(heap: Heap, item: int) -> None:
    """Make an item that is not in the heap as good as new."""
    heap.slot[item], heap.key[item] = 0, np.inf


@rule
def is_done(heap: Heap, item: int) -> bool:
    """Return whether an item has been taken, so that its key is final."""
    return heap.slot[unsigned(item)] == _DONE


@rule
def offer(heap: Heap, item: int, key: float) -> bool:
    """Lower the key of an item that is not done, and put it into the heap. Return whether the key was lowered."""
    items, slot, keys = heap
    at = signed(slot[unsigned(item)])
    if key >= keys[unsigned(item)] or at == _DONE:
        return False
    keys[unsigned(item)] = key
    if at == 0:
        items[0] += 1
        at = items[0]
    while at > 1 and _before(keys, item, items[unsigned(at >> 1)]):
        _put(heap, at, items[unsigned(at >> 1)])
        at >>= 1
    _put(heap, at, item)
    return True


@rule
def take(heap: Heap) -> int:
    """Remove and return the item with the lowest key, which is then done."""
    items, slot, keys = heap
    lowest, last = items[1], items[unsigned(items[0])]
    items[0] -= 1
    size, at = items[0], 1
    while 2 * at <= size:  # the entry past the end is `last`, which may as well be compared with itself
        child = 2 * at + _before(keys, items[unsigned(2 * at + 1)], items[unsigned(2 * at)])
        if not _before(keys, items[unsigned(child)], last):
            break
        _put(heap, at, items[unsigned(child)])
        at = child
    _put(heap, at, last)
    slot[unsigned(lowest)] = _DONE
    return lowest


@rule
def _put(heap: Heap, at: int, item: int) -> None:
    """Store an item at a position of the heap."""
    heap.items[unsigned(at)], heap.slot[unsigned(item)] = item, at


@rule
def _before(keys: np.ndarray, item: int, other: int) -> bool:
    """Return whether an item has a lower key than another. Of two equal ones, the lower item comes first."""
    key, other_key = keys[unsigned(item)], keys[unsigned(other)]
    return (key < other_key) | ((key == other_key) & (item < other))


@rule
def links_of(links: Links, place: int) -> range:
    """Return the indices of a place's links."""
    return range(unsigned(links.first[unsigned(place)]), unsigned(links.first[unsigned(place + 1)]))


@routine
def march(links: Links, first: int, slowness: np.ndarray, heap: Heap, last: int) -> None:
    """Carry the heap's keys on from its seeds until the item `last` is done. Items count from place `first`.

    A place gets its value over a link from a lower place, so the field falls along links all the way to a seed.
    """
    while heap.items[0]:
        item = take(heap)
        place, key = first + item, heap.key[unsigned(item)]
        for link in links_of(links, place):
            near = links.to[link]
            if is_done(heap, near - first):
                continue
            cost = slowness[unsigned(near - first)]
            value = key + cost * links.length[link]
            low, high = signed(links.first[near]), signed(links.first[unsigned(near + 1)])
            back = low + links.back[link]
            for beside in (back - 1 if back > low else high - 1, back + 1 if back + 1 < high else low):
                other = links.to[unsigned(beside)]
                if other != place and is_done(heap, other - first):
                    rise = key - heap.key[unsigned(other - first)]
                    across = _between(links.point, near, unsigned(place), other, rise, cost)
                    # Even on the line between the two, a place must lie clearly above one of them.
                    lower_bound = min(cost * links.length[link] / 2, cost * links.length[unsigned(beside)] / 2 - rise)
                    value = min(value, key + max(across, lower_bound))
            offer(heap, near - first, max(value, key))
        if item == last:
            return


@rule
def _between(points: np.ndarray, place: int, later: int, earlier: int, rise: float, cost: float) -> float:
    """Return by how much a plane front reaches `place` after `later`, if it passed `earlier` by `rise` before.

    It is infinite if the front does not come from between the two. `cost` is that of a metre.
    """
    to_x, to_y = points[place, 0] - points[later, 0], points[place, 1] - points[later, 1]
    run_x, run_y = points[earlier, 0] - points[later, 0], points[earlier, 1] - points[later, 1]
    if to_x * (to_x - run_x) + to_y * (to_y - run_y) < _OBTUSE_M2:  # the two lie too far apart to span a front
        return np.inf
    base = math.sqrt(run_x * run_x + run_y * run_y)
    if rise >= cost * base:
        return np.inf
    along, off_the_base = (to_x * run_x + to_y * run_y) / base, abs(to_x * run_y - to_y * run_x) / base
    sine = rise / (cost * base)
    cosine = math.sqrt(1 - sine * sine)
    if not 0 <= along + off_the_base * sine / cosine <= base:
        return np.inf
    return cost * (off_the_base * cosine - along * sine)


@entry_point
def fill_field(
    links: Links, first: int, seeds: np.ndarray, values: np.ndarray, slowness: np.ndarray, heap: Heap, field: np.ndarray
) -> None:
    """Fill the field of the zone that begins at place `first`, by marching from `seeds` that start at `values`."""
    clear(heap, len(field))
    for index in range(len(seeds)):
        offer(heap, seeds[index] - first, values[index])
    march(links, first, slowness, heap, len(field))
    for item in range(len(field)):
        field[item] = heap.key[item]
