"""Any plan as lines and areas in metres, for whatever shows or exports it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from shapely import Geometry

from evacsim.geometry.building.from_cells import cells_as_area
from evacsim.geometry.building.parts import Building, SpaceShape
from evacsim.geometry.building.ways import DoorWay, ExitWay, Face, SafeArea, StairWay, Way
from evacsim.geometry.grid.plan import Door, Plan
from evacsim.geometry.shapes import inner_point, joined, polygons_of

_DOORWAY_OVERLAP_M = 0.03  # a doorway's floor reaches this far into each space, so that it cuts the wall's line


@dataclass(frozen=True, eq=False)
class Opening:
    """An exit, a door, an end of a stair or a safe area, as it is drawn on one floor.

    `outward` is the unit vector that leads out of its space. `to_floor` is the floor at a stair's other end.
    """

    name: str
    kind: type[Way]
    ends: np.ndarray
    outward: np.ndarray
    area: Geometry
    to_floor: int | None = None

    @property
    def middle(self) -> np.ndarray:
        """The point halfway between its ends."""
        return self.ends.mean(axis=0)


@dataclass(frozen=True, eq=False)
class Label:
    """The name of a space, and the width that there is for it."""

    text: str
    at: np.ndarray
    room_m: float
    area_m2: float


@dataclass(frozen=True, eq=False)
class FloorDrawing:
    """The drawing of one floor. `ground` and `furniture` are areas; `walls` are lines, with the openings left out."""

    floor: int
    ground: Geometry
    furniture: Geometry
    walls: Geometry
    openings: tuple[Opening, ...]
    labels: tuple[Label, ...]


@dataclass(frozen=True, eq=False)
class Drawing:
    """The drawings of all floors, lowest first. `bounds` are their west, south, east and north edges, in metres."""

    storeys: tuple[FloorDrawing, ...]
    bounds: tuple[float, float, float, float]


@lru_cache(maxsize=4)
def drawing_of(plan: Plan | Building, cell_m: float) -> Drawing:
    """Return the drawing of a plan. `cell_m` is the side of a cell, and counts only for a plan of cells."""
    if isinstance(plan, Plan):
        storeys = [_cell_storey(plan, cell_m)]
    else:
        storeys = [_storey(plan, floor) for floor in plan.floors]
    west, south, east, north = shapely.total_bounds([storey.ground for storey in storeys]).tolist()
    return Drawing(tuple(storeys), (west, south, east, north))


def _storey(building: Building, floor: int) -> FloorDrawing:
    """Draw one floor of a building. A building of a single space gets no label."""
    spaces = [space for space in building.spaces if space.floor == floor]
    outlines = [space.outline for space in spaces]
    openings = [opening for way in building.ways for opening in _openings(building, way, floor)]
    doorways = [opening.area for opening in openings if opening.kind is DoorWay]
    labels = []
    if len(building.spaces) > 1:
        labels = [_label(space.name, space.outline) for space in spaces]
    return FloorDrawing(
        floor,
        ground=shapely.union_all([*outlines, *doorways]),
        furniture=_furniture(spaces),
        walls=_walls(outlines, openings),
        openings=tuple(openings),
        labels=tuple(labels),
    )


def _furniture(spaces: list[SpaceShape]) -> Geometry:
    """Return the area that the obstacles of some spaces cover."""
    pieces = []
    for space in spaces:
        if space.walkable is not space.outline:
            pieces += polygons_of(space.outline.difference(space.walkable))
    return joined(pieces)


def _openings(building: Building, way: Way, floor: int) -> list[Opening]:
    """Return what a way shows on one floor: one opening, or none if it does not touch that floor."""
    if isinstance(way, SafeArea):
        ends = np.array([way.middle, way.middle])
        return [Opening(way.name, SafeArea, ends, np.zeros(2), way.area)] if way.floor == floor else []
    floors = [building.spaces[face.space].floor for face in way.faces]
    if isinstance(way, StairWay):
        return [
            Opening(way.name, StairWay, face.ends, -face.inward, _doorway(face, face.ends), other_floor)
            for face, own_floor, other_floor in zip(way.faces, floors, floors[::-1], strict=True)
            if own_floor == floor
        ]
    if floors[0] != floor:
        return []
    near, far = way.faces[0], way.faces[-1]
    return [Opening(way.name, type(way), (near.ends + far.ends) / 2, -near.inward, _doorway(near, far.ends))]


def _doorway(face: Face, far_ends: np.ndarray) -> Geometry:
    """Return the floor in an opening, and a little to both sides."""
    overlap = _DOORWAY_OVERLAP_M * face.inward
    return shapely.Polygon([*(face.ends + overlap), *(far_ends - overlap)[::-1]]).convex_hull


def _walls(outlines: list[Geometry], openings: list[Opening]) -> Geometry:
    """Return the outlines as lines, with a gap at each exit, door and stair."""
    gaps = shapely.union_all([opening.area for opening in openings if opening.kind is not SafeArea])
    return shapely.union_all(shapely.boundary(outlines)).difference(gaps)


def _label(text: str, area: Geometry) -> Label:
    """Place a text inside the largest part of an area, and measure the free width from west to east there."""
    largest = max(polygons_of(area), key=lambda part: part.area)
    west, _, east, _ = largest.bounds
    at = inner_point(largest)
    across = largest.intersection(shapely.LineString([(west, at[1]), (east, at[1])]))
    return Label(text, at, float(shapely.length(shapely.get_parts(across)).max(initial=0)), largest.area)


def _cell_storey(plan: Plan, cell_m: float) -> FloorDrawing:
    """Draw a plan of cells, with a label for each lettered area."""
    ground = cells_as_area(plan.floor, cell_m)
    openings = [_cell_exit(door, cell_m) for door in plan.doors]
    labels = [_label(name, cells_as_area(plan.letters == ord(name), cell_m)) for name in plan.area_names]
    return FloorDrawing(0, ground, joined([]), _walls([ground], openings), tuple(openings), tuple(labels))


def _cell_exit(door: Door, cell_m: float) -> Opening:
    """Return the opening of a door of cells. It lies on the line where they meet the floor."""
    cells, outward = np.array(door.cells) + 0.5, np.array(door.outward, float)
    along = np.abs(outward[::-1]) / 2
    ends = (np.array([cells.min(axis=0) - along, cells.max(axis=0) + along]) - outward / 2) * cell_m
    return Opening(door.name, ExitWay, ends, outward, _doorway(Face(0, ends, ends, -outward), ends))
