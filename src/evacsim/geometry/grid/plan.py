"""The floor plan, from a rectangle or a map. Arrays are indexed [y, x], with y running north."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from evacsim.errors import Problem, ScenarioError, brief, suggest
from evacsim.geometry.faults import fault
from evacsim.scenario.schema import Exit, Room

OUTWARD = {"east": (1, 0), "north": (0, 1), "west": (-1, 0), "south": (0, -1)}
"""The step in x and y that leads out through each wall."""

_MOST_STRAY_ROWS = 10  # the most rows with a wrong character that one error lists


@dataclass(frozen=True)
class Door:
    """An exit in the plan: a straight row of (x, y) cells, left in the direction `outward`."""

    name: str
    cells: tuple[tuple[int, int], ...]
    outward: tuple[int, int]
    open: bool

    @property
    def width(self) -> int:
        """The number of its cells."""
        return len(self.cells)

    @property
    def front(self) -> tuple[tuple[int, int], ...]:
        """The cells just before the door."""
        return tuple((x - self.outward[0], y - self.outward[1]) for x, y in self.cells)

    @property
    def safe_point(self) -> tuple[float, float]:
        """Where people head: behind the middle of the door, by its width."""
        x, y = np.mean(self.cells, axis=0) + self.width * np.array(self.outward)
        return float(x), float(y)


@dataclass(frozen=True, eq=False)
class Plan:
    """Floor, walls and doors. A cell that is none of them lies outside, and stops people as a wall does."""

    floor: np.ndarray
    wall: np.ndarray
    letters: np.ndarray
    doors: tuple[Door, ...]
    corner: tuple[float, float] = (0.0, 0.0)  # where its cells count from, in metres

    @property
    def width(self) -> int:
        """The number of cells from west to east, walls included."""
        return self.floor.shape[1]

    @property
    def height(self) -> int:
        """The number of cells from south to north, walls included."""
        return self.floor.shape[0]

    @property
    def floors(self) -> list[int]:
        """The numbers of its floors, as a building has them: only the ground floor."""
        return [0]

    @cached_property
    def door_at(self) -> np.ndarray:
        """The index of the door that a cell belongs to, or -1."""
        index = np.full(self.floor.shape, -1, np.int8)
        for door_index, door in enumerate(self.doors):
            x, y = zip(*door.cells, strict=True)
            index[y, x] = door_index
        return index

    @cached_property
    def regions(self) -> np.ndarray:
        """A positive label for each stretch of floor that a person can walk; 0 off the floor.

        scipy.ndimage.label does this, but importing it would double the time that `evactui check` takes.
        """
        starts = np.diff(self.floor.astype(np.int8), axis=1, prepend=0) == 1
        rows = np.cumsum(starts, dtype=np.int32).reshape(starts.shape) * self.floor  # a label for each run in a row
        joined = self.floor[:-1] & self.floor[1:]
        above, below = rows[1:][joined], rows[:-1][joined]
        root = np.arange(rows.max() + 1, dtype=np.int32)
        while (root[above] != root[below]).any():
            np.minimum.at(root, np.maximum(root[above], root[below]), np.minimum(root[above], root[below]))
            while (root != root[root]).any():
                root = root[root]
        return root[rows]

    @cached_property
    def area_names(self) -> list[str]:
        """The lower-case letters of a map."""
        return [chr(code) for code in np.flatnonzero(np.bincount(self.letters.ravel())) if code >= ord("a")]

    @cached_property
    def area_at(self) -> np.ndarray:
        """The index of the named area that a cell belongs to, or -1."""
        index_of_letter = np.full(256, -1, np.int8)
        index_of_letter[[ord(name) for name in self.area_names]] = range(len(self.area_names))
        return index_of_letter[self.letters]

    def reaches(self, doors: frozenset[int]) -> np.ndarray:
        """Return the floor cells from which one of these doors can be reached."""
        served = np.zeros(self.regions.max() + 1, bool)
        for door in doors:
            x, y = zip(*self.doors[door].front, strict=True)
            served[self.regions[y, x]] = True
        return served[self.regions] & self.floor


@lru_cache(maxsize=4)
def build_plan(room: Room, exits: tuple[Exit, ...]) -> Plan:
    """Return the plan of a room. Raises ScenarioError with all that is wrong with it."""
    if room.map is not None:
        return _drawn(room.map, exits)
    assert room.width and room.height
    return _rectangle(room.width, room.height, exits)


def _rectangle(width: int, height: int, exits: tuple[Exit, ...]) -> Plan:
    """Return the plan of a bare room with so many cells of floor, and a wall round them."""
    if not exits:
        raise fault("exits", "the room has no exit; add an [[exits]] table")
    problems = []
    doors: list[Door] = []
    for index, entry in enumerate(exits):
        key = f"exits.{index}"
        try:
            door = _door_in_wall(key, entry, width, height)
        except ScenarioError as error:
            problems += error.details
            continue
        overlapped = [other for other in doors if set(other.cells) & set(door.cells)]
        if overlapped:
            name = brief(overlapped[0].name)
            problems.append(Problem(key, f"overlaps the exit {name}; give it another offset or wall"))
        doors.append(door)
    if problems:
        raise ScenarioError(problems)
    floor = np.pad(np.ones((height, width), bool), 1)
    wall = ~floor
    for door in doors:
        for x, y in door.cells:
            wall[y, x] = False
    return Plan(floor, wall, np.zeros(floor.shape, np.uint8), tuple(doors))


def _door_in_wall(key: str, entry: Exit, width: int, height: int) -> Door:
    """Return an exit's door in a wall of a bare room. Raises ScenarioError if it does not fit there."""
    runs_east = entry.wall in ("south", "north")
    length = width if runs_east else height
    start = (length - entry.width) // 2 if entry.offset is None else entry.offset
    if entry.width > length:
        raise fault(
            f"{key}.width",
            f"a door of {entry.width} cells is wider than the {entry.wall} wall, "
            f"which has {length}; narrow the door or widen the room",
        )
    if start + entry.width > length:
        raise fault(
            f"{key}.offset",
            f"the door runs past the end of the {entry.wall} wall; the offset can be at most {length - entry.width}",
        )
    line = {"south": 0, "west": 0, "north": height + 1, "east": width + 1}[entry.wall]
    along = range(start + 1, start + 1 + entry.width)
    cells = tuple((at, line) if runs_east else (line, at) for at in along)
    return Door(entry.name, cells, OUTWARD[entry.wall], entry.open)


def _drawn(drawing: str, exits: tuple[Exit, ...]) -> Plan:
    """Return the plan of a map: # is wall, . and lower-case letters are floor, and upper-case letters are exits."""
    cells = _map_cells(drawing)
    floor = (cells == ord(".")) | (cells >= ord("a"))
    if not floor.any():
        raise fault("room.map", "has no floor; draw it with . (spaces are outside)")
    names = sorted(letter for letter in set(drawing) if letter.isupper())
    problems = list(_map_exit_problems(names, exits))
    closed = {entry.name for entry in exits if not entry.open}
    doors = []
    for name in names:
        try:
            doors.append(_drawn_door(name, cells == ord(name), floor, is_open=name not in closed))
        except ValueError as error:
            problems.append(Problem("room.map", str(error)))
    if problems:
        raise ScenarioError(problems)
    return Plan(floor, cells == ord("#"), cells, tuple(doors))


def _map_cells(drawing: str) -> np.ndarray:
    """Return the character codes of a map, indexed [y, x]. Raises ScenarioError for characters that mean nothing."""
    lines = drawing.split("\n")
    problems = []
    for row, line in enumerate(lines, 1):
        stray = re.search(r"[^#.a-zA-Z ]", line)
        if stray:
            remedy = "indent all rows alike, with spaces" if stray[0] == "\t" else "use # . a-z A-Z and spaces"
            problems.append(Problem("room.map", f"row {row}, column {stray.start() + 1} holds {stray[0]!r}; {remedy}"))
    if problems:
        raise ScenarioError(problems[:_MOST_STRAY_ROWS])
    width = max(map(len, lines))
    text = "".join(line.ljust(width) for line in reversed(lines))
    return np.frombuffer(text.encode(), np.uint8).reshape(len(lines), width)


def _map_exit_problems(names: list[str], exits: tuple[Exit, ...]) -> Iterator[Problem]:
    """Yield the problems between the exits that a map has, by name, and the scenario's tables for them."""
    if not names:
        yield Problem("room.map", "has no exit; draw one with an upper-case letter in a wall")
    for index, entry in enumerate(exits):
        key = f"exits.{index}"
        if entry.name not in names:
            yield Problem(f"{key}.name", f"the map has no exit {brief(entry.name)}; {suggest(entry.name, names)}")
        if entry != Exit(name=entry.name, open=entry.open):
            yield Problem(key, "with a map, give only name and open; the map places and sizes the door")


def _drawn_door(name: str, marked: np.ndarray, floor: np.ndarray, is_open: bool) -> Door:
    """Return the door of the cells that a letter marks. Raises ValueError unless they are a row along the floor."""
    y, x = np.nonzero(marked)
    where = f"the exit {name} at ({x[0]}, {y[0]})"
    if min(np.ptp(x), np.ptp(y)) > 0 or np.ptp(x) + np.ptp(y) + 1 != len(x):
        raise ValueError(f"{where} is not one straight row of cells; give each door its own letter")
    padded = np.pad(floor, 1)
    sides = [(dx, dy) for dx, dy in OUTWARD.values() if padded[y + 1 - dy, x + 1 - dx].any()]
    if len(sides) != 1 or sides[0][0] * np.ptp(x) or sides[0][1] * np.ptp(y):
        raise ValueError(f"{where} must have floor along one side, and only wall or outside on the others")
    return Door(name, tuple(zip(x.tolist(), y.tolist(), strict=True)), sides[0], is_open)
