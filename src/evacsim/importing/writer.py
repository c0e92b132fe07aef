"""Sketches as the text of a scenario that a person can read and edit."""

import math
import textwrap
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from shapely import Geometry
from shapely.geometry.polygon import orient

from evacsim.geometry.shapes import polygons_of
from evacsim.geometry.vectors import cross
from evacsim.importing.floor.rooms import rooms_of, tidy
from evacsim.importing.sketch import Sketch, Start, WayOut
from evacsim.scenario.writing import toml_value
from evacsim.support.files import printable

M2_A_PERSON = 10
"""The floor for each person, where a file gives no number of people."""

_LINE_WIDTH = 118
_CORNERS_A_LINE = 5
_LONGEST_NAME = 150
_EXIT_TOLERANCE_M = 0.002  # how far a safe area is simplified
_WIDTH_ROUNDING_CM = 0.45  # added before a width is rounded down, so that half a centimetre does not widen it
_NEARLY_WHOLE_M = 0.0015
_BOX_ROUNDING_M2 = 1e-6
_SHORT_END_M = (0.6, 3)  # the lengths of wall that may be the end of a doorway or a corridor
_SHARP_TURN = 0.7  # the sine from which a corner counts
_MOST_OFFERED_EXITS = 8
_CHECK = (
    "Check the scale against a length that you know; that every exit is there, at its clear width; that no doorway "
    "is closed and no wall is open; and the number of people, their speeds and their delay_s."
)


@dataclass
class Entry:
    """A table of the file. One with a `warning` is commented out, under that sentence."""

    section: str
    keys: dict[str, Any]
    warning: str = ""

    def text(self) -> str:
        """Return the table as TOML."""
        lines = [f"[[{self.section}]]", *(f"{key} = {_value(value)}" for key, value in self.keys.items())]
        if not self.warning:
            return "\n".join(lines)
        return "\n".join([_comment(self.warning), *(f"# {line}" for line in "\n".join(lines).split("\n"))])


@dataclass
class Draft:
    """The tables of a scenario, in the making."""

    entries: list[Entry] = field(default_factory=list)
    guessed: list[str] = field(default_factory=list)
    _names: set[tuple[str, str]] = field(default_factory=set)

    def active(self, section: str) -> list[Entry]:
        """Return the tables of a section that are not commented out."""
        return [entry for entry in self.entries if entry.section == section and not entry.warning]

    def add(self, section: str, name: str, floor: int, keys: dict[str, Any], warning: str = "") -> str:
        """Add a table, and return its name. One that is taken gets a number; exits, doors and stairs share theirs."""
        family = section if section in ("spaces", "crowd") else "ways"
        stem = unique = name[:_LONGEST_NAME]
        repeat = 1
        while (family, unique) in self._names:
            repeat += 1
            unique = f"{stem} ({repeat})"
        self._names.add((family, unique))
        head: dict[str, Any] = {"name": unique}
        if floor:
            head["floor"] = floor
        self.entries.append(Entry(section, head | keys, warning))
        return unique

    def count(self, section: str) -> int:
        """Return the number of tables in a section, with those that are commented out."""
        return sum(entry.section == section for entry in self.entries)


def draft_of(sketches: dict[int, Sketch], people: int | None, *, split: bool) -> Draft:
    """Return the tables for some sketches, which are by floor. With `split`, they are cut into any rooms."""
    draft, exit_names = Draft(), {}
    for floor, sketch in sketches.items():
        _add_rooms(draft, sketch, floor, split=split and sketch.has_rooms)
        exit_names[floor] = [_add_exit(draft, way, floor) for way in sketch.exits]
        _offer_exits(draft, sketch, floor)
        if floor - 1 in sketches:
            _offer_stair(draft, floor)
    _add_crowd(draft, sketches, exit_names, people)
    return draft


def _add_rooms(draft: Draft, sketch: Sketch, floor: int, *, split: bool) -> None:
    """Add the spaces of a floor, and the doors between them."""
    rooms, doors = rooms_of(sketch, split=split)
    for room in rooms:
        keys = {"shape": room.shape}
        if room.furniture:
            keys["obstacles"] = room.furniture
        draft.add("spaces", room.name or f"space {draft.count('spaces') + 1}", floor, keys)
    for door in doors:
        draft.add("doors", f"door {draft.count('doors') + 1}", floor, _opening(door.ends))


def _offer_exits(draft: Draft, sketch: Sketch, floor: int) -> None:
    """Add as comments the unmarked openings of a floor, or likely ones if it has neither those nor exits."""
    openings = sketch.openings
    if not openings and not sketch.exits:
        openings = _likely_openings(sketch.floor)
    for ends in openings:
        _add_exit(draft, WayOut(ends=ends), floor, "If this is a way out, remove the # signs:")


def _offer_stair(draft: Draft, floor: int) -> None:
    """Add as a comment a stair down from a floor, for the user to fill in."""
    keys = {
        "top": {"floor": floor, "at": [0, 0]},
        "bottom": {"floor": floor - 1, "at": [0, 0]},
        "width_m": 1.2,
        "length_m": 9,
    }
    warning = "Stairs are not imported. For each, give a point on a wall of both floors:"
    draft.add("stairs", f"stair {floor}", 0, keys, warning)


def _opening(ends: np.ndarray) -> dict[str, Any]:
    """Return the keys of an opening between two points: its middle, and its width in whole centimetres."""
    return {
        "at": [_in_centimetres(x) for x in ends.mean(axis=0).tolist()],
        "width_m": math.floor(100 * math.dist(*ends) + _WIDTH_ROUNDING_CM) / 100,
    }


def _add_exit(draft: Draft, way: WayOut, floor: int, warning: str = "") -> str:
    """Add an exit, as an opening or a safe area, and return its name."""
    keys = _opening(way.ends) if way.ends is not None else {"shape": tidy(way.area, _EXIT_TOLERANCE_M)}
    return draft.add("exits", way.name or f"exit {draft.count('exits') + 1}", floor, keys, warning)


def _likely_openings(floor: Geometry) -> list[np.ndarray]:
    """Return the ends of the likely exits of a closed outline.

    They are where it has a short end, as a doorway or a corridor does; or else a metre in the middle of its longest
    wall.
    """
    corners = shapely.get_coordinates(orient(max(polygons_of(tidy(floor)), key=shapely.area)).exterior)[:-1]
    runs = np.roll(corners, -1, axis=0) - corners
    before, lengths = np.roll(runs, 1, axis=0), np.hypot(*runs.T)
    turns_in = cross(before, runs) / (lengths * np.roll(lengths, 1)) > _SHARP_TURN
    is_short = (lengths >= _SHORT_END_M[0]) & (lengths <= _SHORT_END_M[1])
    short_ends = np.flatnonzero(turns_in & np.roll(turns_in, -1) & is_short)
    shallow_first = sorted(short_ends, key=lambda edge: min(lengths[edge - 1], lengths[(edge + 1) % len(lengths)]))
    if shallow_first:
        return [np.array([corners[edge], corners[edge] + runs[edge]]) for edge in shallow_first[:_MOST_OFFERED_EXITS]]
    edge = lengths.argmax()
    return [corners[edge] + runs[edge] * (0.5 + np.array([[-0.5], [0.5]]) / max(lengths[edge], 1))]


def _add_crowd(draft: Draft, sketches: dict[int, Sketch], exit_names: dict[int, list[str]], people: int | None) -> None:
    """Add a group for each start area, or else one for the whole building. `people` is their total, if it is given."""
    starts = [(floor, start) for floor, sketch in sketches.items() for start in sketch.starts]
    if not starts:
        _add_one_group(draft, sum(sketch.floor.area for sketch in sketches.values()), people)
        return
    if not people and any(start.count is None for _, start in starts):
        draft.guessed.append(
            f"a start area with no number has one person for each {M2_A_PERSON} m²; --people sets the total"
        )
    sizes = _group_sizes([start for _, start in starts], people)
    for (floor, start), size in zip(starts, sizes, strict=True):
        keys = {"area_m": tidy(start.area), "count": size} | start.keys
        if 0 < len(start.exits) < sum(map(len, exit_names.values())):
            keys["exits"] = [exit_names[floor][index] for index in start.exits]
        draft.add("crowd", start.name or f"group {draft.count('crowd') + 1}", floor, keys)


def _add_one_group(draft: Draft, area_m2: float, people: int | None) -> None:
    """Add a group that starts anywhere. Without `people`, its size is guessed from the area."""
    count = people or max(round(area_m2 / M2_A_PERSON), 1)
    draft.add("crowd", "people", 0, {"count": count})
    if not people:
        draft.guessed.append(f"a crowd of {count:,}, one for each {M2_A_PERSON} m²; --people sets their number")


def _group_sizes(starts: list[Start], people: int | None) -> list[int]:
    """Return the people of each start area: its own number or a guess, scaled to a total of `people` if given."""
    sizes = np.array(
        [max(start.area.area / M2_A_PERSON, 1) if start.count is None else start.count for start in starts]
    )
    if people:
        shares = sizes if sizes.any() else np.ones(len(sizes))
        sizes = np.diff(np.round(np.r_[0, shares.cumsum()] * people / shares.sum()))
    return sizes.round().astype(int).tolist()


def scenario_text(draft: Draft, name: str, sources: list[str], guessed: list[str], left_out: list[str]) -> str:
    """Return a draft as a scenario file, under comments on its sources and on what was guessed and left out."""
    head = [_comment(f"Imported from {', '.join(sources)}. {_CHECK}")]
    head += [_comment(f"Guessed: {line}.") for line in guessed] + [_comment(f"Left out: {line}.") for line in left_out]
    order = ("spaces", "doors", "stairs", "exits", "crowd")
    tables = [entry.text() for entry in sorted(draft.entries, key=lambda entry: order.index(entry.section))]
    return "\n\n".join(["\n".join([*head, "format = 2", f"name = {toml_value(name)}"]), *tables]) + "\n"


def _comment(text: str) -> str:
    """Return a text as a TOML comment, wrapped over lines."""
    return textwrap.fill(printable(text), _LINE_WIDTH, initial_indent="# ", subsequent_indent="#   ")


def _value(value: Any) -> str:
    """Return a value as TOML. It may be a shape, or a list of shapes."""
    if isinstance(value, Geometry):
        return _shape(value)
    if isinstance(value, list) and value and isinstance(value[0], Geometry):
        return "[\n" + "".join(f"    {_shape(shape)},\n" for shape in value) + "]"
    return toml_value(value)


def _shape(area: Geometry) -> str:
    """Return an area as TOML, in the simplest form that holds it: a rectangle, a list of corners, or WKT."""
    parts = polygons_of(area)
    if len(parts) != 1 or parts[0].interiors:
        rings = shapely.to_wkt(area, rounding_precision=3).replace("), (", "),\n(").split("\n")
        return "'''\n" + "\n".join(textwrap.fill(ring, _LINE_WIDTH, subsequent_indent="  ") for ring in rings) + "'''"
    west, south, east, north = map(_in_centimetres, area.bounds)
    points = parts[0].exterior.coords[:-1]
    if len(points) == 4 and area.envelope.area - area.area < _BOX_ROUNDING_M2:
        return f"[{_numbers(west, south, east - west, north - south)}]"
    corners = [f"[{_numbers(*corner)}]" for corner in points]
    if len(corners) <= _CORNERS_A_LINE:
        return f"[{', '.join(corners)}]"
    lines = [", ".join(corners[at : at + _CORNERS_A_LINE]) for at in range(0, len(corners), _CORNERS_A_LINE)]
    return "[\n" + "".join(f"    {line},\n" for line in lines) + "]"


def _in_centimetres(metres: float) -> float:
    """Round metres to the centimetre if they are but a millimetre off, and otherwise to the millimetre.

    The face of a wall that was drawn as one line is so far off.
    """
    digits = 2 if abs(metres - round(metres, 2)) < _NEARLY_WHOLE_M else 3
    return round(metres, digits) + 0.0  # adding zero turns -0 into 0


def _numbers(*values: float) -> str:
    """Return lengths as text, to the millimetre and with commas between them."""
    return ", ".join(f"{round(value, 3) + 0.0:.12g}" for value in values)
