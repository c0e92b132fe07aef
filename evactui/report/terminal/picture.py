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
    """Return the plan without people as palette codes, indexed [y, x]."""
    picture = np.where(plan.floor, FLOOR, np.where(plan.wall, WALL, OUTSIDE)).astype(np.uint8)
    for index, door in enumerate(plan.doors):
        x, y = zip(*door.cells, strict=True)
        picture[y, x] = EXIT if index in open_exits else CLOSED
    return picture


def fitting_zoom(plan: "Plan | Building", columns: int, rows: int) -> int:
    """Return the largest zoom at which the plan fits. Zoom n > 0 is n pixels a cell, and -n is n cells a pixel."""
    room = min(max(columns, 1) / plan.width, 2 * max(rows, 1) / plan.height)
    return int(room) if room >= 1 else -math.ceil(1 / room)


def shrink(picture: np.ndarray, factor: int) -> np.ndarray:
    """Merge each square of `factor` × `factor` cells into one pixel. People blend to their mean.

    Exits stay visible, and so do thin walls, the doorways in them, and someone with no one else in sight nearby.
    """
    padded = np.pad(picture, [(0, -size % factor) for size in picture.shape])
    cells = _squares(padded, factor)
    highest = cells.max(axis=0)
    merged = np.where(_is_person(highest), _mean_person(cells), highest)

    has_doorway = _squares(_doorways(padded, factor), factor).any(axis=0)
    merged[has_doorway & (highest == WALL)] = FLOOR

    # A wall that runs through a square hides its people, unless no square beside it shows any.
    walled = ((cells == WALL).sum(axis=0) >= factor) & (highest < CLOSED) & ~has_doorway
    has_people = (highest >= DELAYED) & (highest < CLOSED)
    shown = np.pad(has_people & ~walled, 1)
    has_company = shown[2:, 1:-1] | shown[:-2, 1:-1] | shown[1:-1, 2:] | shown[1:-1, :-2]
    return np.where(walled & (has_company | ~has_people), WALL, merged).astype(np.uint8)


def _is_person(codes: np.ndarray) -> np.ndarray:
    """Return which codes lie on the scale from calm to panicked."""
    return (codes >= PERSON) & (codes < GROUP)


def _mean_person(cells: np.ndarray) -> np.ndarray:
    """Return the rounded mean code of the people in each of the `_squares`."""
    people = _is_person(cells)
    counted = people.sum(axis=0, dtype=np.int32)
    total = (cells * people).sum(axis=0, dtype=np.int32)
    return (total + counted // 2) // np.maximum(counted, 1)


def _squares(layer: np.ndarray, factor: int) -> np.ndarray:
    """Return a layer cut into squares, indexed [cell of the square, y, x]."""
    return np.array([layer[row::factor, column::factor] for row in range(factor) for column in range(factor)])


def _doorways(picture: np.ndarray, factor: int) -> np.ndarray:
    """Mark the first cell of each gap between walls that is too narrow to be sure of a square of its own."""
    doorways = np.zeros(picture.shape, bool)
    for view, marks in ((picture, doorways), (picture.T, doorways.T)):
        width = view.shape[1]
        wall = np.pad(view == WALL, ((0, 0), (1, 2 * factor)))
        wall_behind = wall[:, :width]
        wall_ahead = np.any([wall[:, 2 + reach :][:, :width] for reach in range(2 * factor - 1)], axis=0)
        marks |= wall_behind & wall_ahead & (view != WALL) & (view != OUTSIDE)
    return doorways


def zoomed(picture: np.ndarray, zoom: int) -> np.ndarray:
    """Return a picture shrunk or enlarged, by a zoom as `fitting_zoom` gives it."""
    if zoom < 0:
        return shrink(picture, -zoom)
    return picture.repeat(zoom, axis=0).repeat(zoom, axis=1)


def pair_rows(pixels: np.ndarray) -> np.ndarray:
    """Pack rows of pixels, from the top down, two to a character: upper * 256 + lower."""
    pixels = np.pad(pixels, ((0, len(pixels) % 2), (0, 0))).astype(np.uint16)
    return pixels[::2] * 256 + pixels[1::2]


def segments(row: np.ndarray, look: Look) -> list[Segment]:
    """Return a row of `pair_rows` as a terminal line, with each run of equal characters as one segment."""
    starts = [0, *(np.flatnonzero(row[1:] != row[:-1]) + 1).tolist()]
    ends = [*starts[1:], len(row)]
    line = []
    for start, end, pair in zip(starts, ends, row[starts].tolist(), strict=True):
        upper, lower = divmod(pair, 256)
        glyph, style = character(upper, lower, look)
        line.append(Segment(glyph * (end - start), style))
    return line
