"""A sketch's floor as spaces and doors."""

import re
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from evacsim.geometry.shapes import polygons_of
from evacsim.importing.floor.enclosure import cut_at, is_doorway
from evacsim.importing.floor.gaps import Gap, find_gaps
from evacsim.importing.sketch import Sketch, area_of

SIMPLIFY_M = 0.02
_DOOR_M = (0.5, 3.0)
_SMALLEST_ROOM_M2 = 1.0


@dataclass(frozen=True)
class Room:
    name: str
    shape: Geometry
    furniture: list[Geometry]


def tidy(area: Geometry, tolerance_m: float = SIMPLIFY_M) -> Geometry:
    """Simplified, and on whole millimetres."""
    rounded = shapely.set_precision(area.simplify(tolerance_m), 0.001)
    return area_of(shapely.set_precision(rounded, 0))  # or shapely would round whatever is made from it


def rooms_of(sketch: Sketch, split: bool) -> tuple[list[Room], list[Gap]]:
    """Without `split` the floor is one space, whose doorways act as gaps."""
    floor = tidy(sketch.floor)
    shapes, doors = _split(floor) if split else ([floor], [])
    rooms = []
    for shape in shapes:
        furniture = [part for piece in sketch.furniture for part in polygons_of(piece & shape) if part.area > 0.01]
        furniture = [tidied for part in furniture if not (tidied := tidy(part)).is_empty]
        rooms.append(Room(_name(shape, sketch), shape, furniture))
    return rooms, doors


def _split(floor: Geometry) -> tuple[list[Geometry], list[Gap]]:
    """At the doorways that part two rooms. The gap beside a pillar is none: a door has walls on both sides."""
    shapely.prepare(floor)
    rings = [ring for part in polygons_of(floor) for ring in part.interiors]
    pillars = [ring for ring in rings if shapely.minimum_bounding_radius(ring) < 0.75]
    doors = [
        gap
        for gap in find_gaps(floor)
        if _DOOR_M[0] <= gap.width_m <= _DOOR_M[1]
        and is_doorway(floor, gap)
        and not shapely.dwithin(shapely.multipoints(gap.ends), pillars, 0.01).any()
    ]
    while True:
        pieces, sides = cut_at(floor, doors)
        parting = [
            door
            for door, (one, other) in zip(doors, sides, strict=True)
            if one != other and min(pieces[one].area, pieces[other].area) >= _SMALLEST_ROOM_M2
        ]
        if len(parting) == len(doors):
            shapes = [tidy(piece, 0.005) for piece in pieces]
            return sorted(shapes, key=lambda shape: np.round(shape.bounds[1::-1], 1).tolist()), doors
        doors = parting


def _name(shape: Geometry, sketch: Sketch) -> str:
    """The first text in it, unless that is a figure such as its area."""
    texts = [text for text, at in sketch.labels if shape.intersects(at)]
    is_measure = re.compile(r"[\d\s.,+±x×-]+(m²|m2|m|mm|cm|qm|sq\.? ?ft|sf)|[+±-]?\d+[.,]\d+", re.IGNORECASE).fullmatch
    texts.sort(key=lambda text: (bool(is_measure(text)), not any(letter.isalpha() for letter in text)))
    return texts[0][:80] if texts else ""
