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
_ROOM_TOLERANCE_M = 0.005  # how far a room is simplified again, once it is cut from the floor
_GRID_M = 0.001
_NARROWEST_DOOR_M, _WIDEST_DOOR_M = 0.5, 3.0
_SMALLEST_ROOM_M2 = 1.0
_SMALLEST_FURNITURE_M2 = 0.01
_PILLAR_RADIUS_M = 0.75  # a hole in the floor that fits in a smaller circle is a pillar
_TOUCHING_M = 0.01
_LONGEST_NAME = 80
# A size with its unit, such as "12 m²" or "3 x 4 m"; or a decimal number, such as the level "+2.80".
_MEASURE = re.compile(r"[\d\s.,+±x×-]+(m²|m2|m|mm|cm|qm|sq\.? ?ft|sf)|[+±-]?\d+[.,]\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Room:
    """One space of a floor, with the furniture in it. `name` is empty if no text lies in it."""

    name: str
    shape: Geometry
    furniture: list[Geometry]


def tidy(area: Geometry, tolerance_m: float = SIMPLIFY_M) -> Geometry:
    """Return an area simplified, and with its corners on whole millimetres."""
    rounded = shapely.set_precision(area.simplify(tolerance_m), _GRID_M)
    return area_of(shapely.set_precision(rounded, 0))  # or shapely would round whatever is made from it


def rooms_of(sketch: Sketch, *, split: bool) -> tuple[list[Room], list[Gap]]:
    """Return the rooms of a sketch, and their doors. Without `split` it is one room, whose doorways act as gaps."""
    floor = tidy(sketch.floor)
    shapes, doors = _split(floor) if split else ([floor], [])
    return [Room(_name(shape, sketch), shape, _furniture_in(shape, sketch)) for shape in shapes], doors


def _furniture_in(shape: Geometry, sketch: Sketch) -> list[Geometry]:
    """Return the parts of a sketch's furniture that stand in a room, without slivers."""
    parts = [part for piece in sketch.furniture for part in polygons_of(piece & shape)]
    tidied = [tidy(part) for part in parts if part.area > _SMALLEST_FURNITURE_M2]
    return [part for part in tidied if not part.is_empty]


def _split(floor: Geometry) -> tuple[list[Geometry], list[Gap]]:
    """Cut a floor at the doorways that part two rooms. Return the rooms, from the south-west, and those doorways."""
    doors = _doorways(floor)
    while True:
        pieces, sides = cut_at(floor, doors)
        parting = [
            door
            for door, (left, right) in zip(doors, sides, strict=True)
            if left != right and min(pieces[left].area, pieces[right].area) >= _SMALLEST_ROOM_M2
        ]
        if len(parting) == len(doors):
            shapes = [tidy(piece, _ROOM_TOLERANCE_M) for piece in pieces]
            return sorted(shapes, key=_south_then_west), doors
        doors = parting


def _doorways(floor: Geometry) -> list[Gap]:
    """Return the gaps that may be doors. The gap beside a pillar is none: a door has walls on both sides."""
    shapely.prepare(floor)
    rings = [ring for part in polygons_of(floor) for ring in part.interiors]
    pillars = [ring for ring in rings if shapely.minimum_bounding_radius(ring) < _PILLAR_RADIUS_M]
    return [
        gap
        for gap in find_gaps(floor)
        if _NARROWEST_DOOR_M <= gap.width_m <= _WIDEST_DOOR_M
        and is_doorway(floor, gap)
        and not shapely.dwithin(shapely.multipoints(gap.ends), pillars, _TOUCHING_M).any()
    ]


def _south_then_west(shape: Geometry) -> list[float]:
    """Return the key by which rooms are sorted: their south and west edges, to 0.1 m."""
    west, south, _, _ = shape.bounds
    return np.round([south, west], 1).tolist()


def _name(shape: Geometry, sketch: Sketch) -> str:
    """Return the first text in a room. Words go before bare numbers, and those before a measure such as its area."""
    texts = [text for text, at in sketch.labels if shape.intersects(at)]
    texts.sort(key=lambda text: (bool(_MEASURE.fullmatch(text)), not any(letter.isalpha() for letter in text)))
    return texts[0][:_LONGEST_NAME] if texts else ""
