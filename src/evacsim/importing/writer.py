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
from evacsim.importing.floor.rooms import rooms_of, tidy
from evacsim.importing.sketch import Sketch, WayOut
from evacsim.scenario.writing import toml_value
from evacsim.support.files import printable

M2_A_PERSON = 10
_CHECK = (
    "Check the scale against a length that you know; that every exit is there, at its clear width; that no doorway "
    "is closed and no wall is open; and the number of people, their speeds and their delay_s."
)


@dataclass
class Entry:
    """A table of the file. One with a `doubt` is commented out, under that sentence."""

    section: str
    keys: dict[str, Any]
    doubt: str = ""

    def text(self) -> str:
        lines = [f"[[{self.section}]]", *(f"{key} = {_value(value)}" for key, value in self.keys.items())]
        if not self.doubt:
            return "\n".join(lines)
        return "\n".join([_comment(self.doubt), *(f"# {line}" for line in "\n".join(lines).split("\n"))])


@dataclass
class Draft:
    """The tables of a scenario, in the making."""

    entries: list[Entry] = field(default_factory=list)
    guessed: list[str] = field(default_factory=list)
    _names: set[tuple[str, str]] = field(default_factory=set)

    def active(self, section: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.section == section and not entry.doubt]

    def add(self, section: str, name: str, floor: int, keys: dict[str, Any], doubt: str = "") -> str:
        """Under a name that is not yet taken. Returns it."""
        family = section if section in ("spaces", "crowd") else "ways"
        stem, unique, number = name[:150], name[:150], 1
        while (family, unique) in self._names:
            number += 1
            unique = f"{stem} ({number})"
        self._names.add((family, unique))
        self.entries.append(Entry(section, {"name": unique} | ({"floor": floor} if floor else {}) | keys, doubt))
        return unique

    def count(self, section: str) -> int:
        return sum(entry.section == section for entry in self.entries)


def draft_of(sketches: dict[int, Sketch], people: int | None, split: bool) -> Draft:
    """`sketches` are by floor."""
    draft, exit_names = Draft(), {}
    for floor, sketch in sketches.items():
        rooms, doors = rooms_of(sketch, split and sketch.has_rooms)
        for room in rooms:
            keys = {"shape": room.shape} | ({"obstacles": room.furniture} if room.furniture else {})
            draft.add("spaces", room.name or f"space {draft.count('spaces') + 1}", floor, keys)
        for door in doors:
            draft.add("doors", f"door {draft.count('doors') + 1}", floor, _opening(door.ends))
        exit_names[floor] = [_add_exit(draft, way, floor) for way in sketch.exits]
        for ends in sketch.openings or ([] if sketch.exits else _likely_openings(sketch.floor)):
            _add_exit(draft, WayOut(ends=ends), floor, "If this is a way out, remove the # signs:")
        if floor - 1 in sketches:
            ends_of = {end: {"floor": at, "at": [0, 0]} for end, at in (("top", floor), ("bottom", floor - 1))}
            doubt = "Stairs are not imported. For each, give a point on a wall of both floors:"
            draft.add("stairs", f"stair {floor}", 0, ends_of | {"width_m": 1.2, "length_m": 9}, doubt)
    _add_crowd(draft, sketches, exit_names, people)
    return draft


def _opening(ends: np.ndarray) -> dict[str, Any]:
    return {
        "at": [_in_centimetres(x) for x in ends.mean(axis=0).tolist()],
        "width_m": math.floor(100 * math.dist(*ends) + 0.45) / 100,
    }


def _add_exit(draft: Draft, way: WayOut, floor: int, doubt: str = "") -> str:
    keys = _opening(way.ends) if way.ends is not None else {"shape": tidy(way.area, 0.002)}
    return draft.add("exits", way.name or f"exit {draft.count('exits') + 1}", floor, keys, doubt)


def _likely_openings(floor: Geometry) -> list[np.ndarray]:
    """Where a closed outline has a short end, as a doorway or a corridor does; else the middle of its longest wall."""
    corners = shapely.get_coordinates(orient(max(polygons_of(tidy(floor)), key=shapely.area)).exterior)[:-1]
    runs = np.roll(corners, -1, axis=0) - corners
    before, lengths = np.roll(runs, 1, axis=0), np.hypot(*runs.T)
    turns_in = (before[:, 0] * runs[:, 1] - before[:, 1] * runs[:, 0]) / (lengths * np.roll(lengths, 1)) > 0.7
    short_ends = np.flatnonzero(turns_in & np.roll(turns_in, -1) & (lengths >= 0.6) & (lengths <= 3))
    shallow_first = sorted(short_ends, key=lambda edge: min(lengths[edge - 1], lengths[(edge + 1) % len(lengths)]))
    if shallow_first:
        return [np.array([corners[edge], corners[edge] + runs[edge]]) for edge in shallow_first[:8]]
    edge = lengths.argmax()
    return [corners[edge] + runs[edge] * (0.5 + np.array([[-0.5], [0.5]]) / max(lengths[edge], 1))]


def _add_crowd(draft: Draft, sketches: dict[int, Sketch], exit_names: dict[int, list[str]], people: int | None) -> None:
    starts = [(floor, start) for floor, sketch in sketches.items() for start in sketch.starts]
    if not starts:
        count = people or max(round(sum(sketch.floor.area for sketch in sketches.values()) / M2_A_PERSON), 1)
        draft.add("crowd", "people", 0, {"count": count})
        if not people:
            draft.guessed.append(f"a crowd of {count:,}, one for each {M2_A_PERSON} m²; --people sets their number")
        return
    sizes = np.array(
        [max(start.area.area / M2_A_PERSON, 1) if start.count is None else start.count for _, start in starts]
    )
    if people:
        shares = sizes if sizes.any() else np.ones(len(sizes))
        sizes = np.diff(np.round(np.r_[0, shares.cumsum()] * people / shares.sum()))
    elif any(start.count is None for _, start in starts):
        draft.guessed.append(
            f"a start area with no number has one person for each {M2_A_PERSON} m²; --people sets the total"
        )
    for (floor, start), size in zip(starts, sizes.round().astype(int).tolist(), strict=True):
        keys = {"area_m": tidy(start.area), "count": size} | start.keys
        if 0 < len(start.exits) < sum(map(len, exit_names.values())):
            keys["exits"] = [exit_names[floor][index] for index in start.exits]
        draft.add("crowd", start.name or f"group {draft.count('crowd') + 1}", floor, keys)


def scenario_text(draft: Draft, name: str, sources: list[str], guessed: list[str], left_out: list[str]) -> str:
    head = [_comment(f"Imported from {', '.join(sources)}. {_CHECK}")]
    head += [_comment(f"Guessed: {line}.") for line in guessed] + [_comment(f"Left out: {line}.") for line in left_out]
    order = ("spaces", "doors", "stairs", "exits", "crowd")
    tables = [entry.text() for entry in sorted(draft.entries, key=lambda entry: order.index(entry.section))]
    return "\n\n".join(["\n".join([*head, "format = 2", f"name = {toml_value(name)}"]), *tables]) + "\n"


def _comment(text: str) -> str:
    return textwrap.fill(printable(text), 118, initial_indent="# ", subsequent_indent="#   ")


def _value(value: Any) -> str:
    if isinstance(value, Geometry):
        return _shape(value)
    if isinstance(value, list) and value and isinstance(value[0], Geometry):
        return "[\n" + "".join(f"    {_shape(shape)},\n" for shape in value) + "]"
    return toml_value(value)


def _shape(area: Geometry) -> str:
    """The simplest of the three forms that holds it."""
    parts = polygons_of(area)
    if len(parts) != 1 or parts[0].interiors:
        rings = shapely.to_wkt(area, rounding_precision=3).replace("), (", "),\n(").split("\n")
        return "'''\n" + "\n".join(textwrap.fill(ring, 118, subsequent_indent="  ") for ring in rings) + "'''"
    west, south, east, north = map(_in_centimetres, area.bounds)
    if len(parts[0].exterior.coords) == 5 and area.envelope.area - area.area < 1e-6:
        return f"[{_numbers(west, south, east - west, north - south)}]"
    corners = [f"[{_numbers(*corner)}]" for corner in parts[0].exterior.coords[:-1]]
    if len(corners) <= 5:
        return f"[{', '.join(corners)}]"
    return "[\n" + "".join(f"    {', '.join(corners[at : at + 5])},\n" for at in range(0, len(corners), 5)) + "]"


def _in_centimetres(metres: float) -> float:
    """If it is but a millimetre off, as the face of a wall drawn as one line is."""
    return round(metres, 2 if abs(metres - round(metres, 2)) < 0.0015 else 3) + 0.0


def _numbers(*values: float) -> str:
    return ", ".join(f"{round(value, 3) + 0.0:.12g}" for value in values)
