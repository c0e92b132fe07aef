"""The lattice as a picture of palette codes, and that picture as terminal lines."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np
from rich.segment import Segment

from evacsim.geometry.grid.plan import Plan
from evactui.report.terminal.palette import CLOSED, DELAYED, EXIT, FLOOR, GROUP, OUTSIDE, PERSON, WALL, Look, character

if TYPE_CHECKING:
    from evacsim.geometry.building.parts import Building


def plan_picture(plan: Plan, open_exits: Collection[int]) -> np.ndarray:
    """The empty plan, indexed [y, x]."""
    picture = np.where(plan.floor, FLOOR, np.where(plan.wall, WALL, OUTSIDE)).astype(np.uint8)
    for index, door in enumerate(plan.doors):
        x, y = zip(*door.cells, strict=True)
        picture[y, x] = EXIT if index in open_exits else CLOSED
    return picture


def fitting_zoom(plan: "Plan | Building", columns: int, rows: int) -> int:
    """The largest zoom at which the plan fits. Zoom n > 0 is n pixels a cell, and -n is n cells a pixel."""
    room = min(max(columns, 1) / plan.width, 2 * max(rows, 1) / plan.height)
    return int(room) if room >= 1 else -math.ceil(1 / room)


def shrink(picture: np.ndarray, factor: int) -> np.ndarray:
    """Merge squares of cells. People blend to their mean.

    Exits stay visible, and so do thin walls, the doorways in them, and someone with no one else in sight nearby.
    """
    padded = np.pad(picture, [(0, -size % factor) for size in picture.shape])
    cells, doorways = (_squares(layer, factor) for layer in (padded, _doorways(padded, factor)))
    highest = cells.max(axis=0)
    people = (cells >= PERSON) & (cells < GROUP)
    counted = people.sum(axis=0, dtype=np.int32)
    mean = ((cells * people).sum(axis=0, dtype=np.int32) + counted // 2) // np.maximum(counted, 1)
    merged = np.where((highest >= PERSON) & (highest < GROUP), mean, highest)
    is_open, has_people = doorways.any(axis=0), (highest >= DELAYED) & (highest < CLOSED)
    merged[is_open & (highest == WALL)] = FLOOR
    walled = ((cells == WALL).sum(axis=0) >= factor) & (highest < CLOSED) & ~is_open
    shown = np.pad(has_people & ~walled, 1)
    has_company = shown[2:, 1:-1] | shown[:-2, 1:-1] | shown[1:-1, 2:] | shown[1:-1, :-2]
    return np.where(walled & (has_company | ~has_people), WALL, merged).astype(np.uint8)


def _squares(layer: np.ndarray, factor: int) -> np.ndarray:
    return np.array([layer[row::factor, column::factor] for row in range(factor) for column in range(factor)])


def _doorways(picture: np.ndarray, factor: int) -> np.ndarray:
    """The first cell of each gap between walls that is too narrow to be sure of a square of its own."""
    found = np.zeros(picture.shape, bool)
    for view, marks in ((picture, found), (picture.T, found.T)):
        wall = np.pad(view == WALL, ((0, 0), (1, 2 * factor)))
        ahead = np.any([wall[:, 2 + reach :][:, : view.shape[1]] for reach in range(2 * factor - 1)], axis=0)
        marks |= wall[:, : view.shape[1]] & ahead & (view != WALL) & (view != OUTSIDE)
    return found


def zoomed(picture: np.ndarray, zoom: int) -> np.ndarray:
    return shrink(picture, -zoom) if zoom < 0 else picture.repeat(zoom, axis=0).repeat(zoom, axis=1)


def pair_rows(pixels: np.ndarray) -> np.ndarray:
    """Rows of pixels from the top down, two to a character: upper * 256 + lower."""
    pixels = np.pad(pixels, ((0, len(pixels) % 2), (0, 0))).astype(np.uint16)
    return pixels[::2] * 256 + pixels[1::2]


def segments(row: np.ndarray, look: Look) -> list[Segment]:
    """A row of `pair_rows`, with each run of equal characters as one segment."""
    starts = [0, *(np.flatnonzero(row[1:] != row[:-1]) + 1).tolist()]
    result = []
    for start, end, pair in zip(starts, [*starts[1:], len(row)], row[starts].tolist(), strict=True):
        glyph, style = character(pair >> 8, pair & 255, look)
        result.append(Segment(glyph * (end - start), style))
    return result
