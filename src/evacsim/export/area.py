"""The walkable area as one connected polygon, as PedPy needs it."""

import numpy as np
import shapely
from shapely import Geometry

from evacsim.geometry.building.from_cells import cells_as_area
from evacsim.geometry.building.parts import CELL_M, Building
from evacsim.geometry.building.ways import DoorWay, ExitWay, StairWay
from evacsim.geometry.drawing import FloorDrawing, drawing_of
from evacsim.geometry.grid.plan import Plan
from evacsim.geometry.shapes import joined, polygons_of

BEYOND = 2
"""Tracks go on for so many cells behind the door, since PedPy counts a crossing only if they do."""

_ON_THE_BOUNDARY_M = 0.001  # a wall this near to the edge of the ground is no inner wall
_HALF_A_WALL_M = 0.01
_GRID_M, _SIMPLIFY_M = 1e-4, 2e-4
_SLIVER_M2 = 0.01
_MAIN_SHARE = 0.9  # a piece with more of the floor than this stands for the building


def walkable_area(plan: Plan | Building, cell_m: float) -> Geometry:
    """Return the floor, the doors and the ground behind the exits as one polygon, in metres."""
    return _of_cells(plan, cell_m) if isinstance(plan, Plan) else _of_building(plan)


def _of_cells(plan: Plan, cell_m: float) -> Geometry:
    """Return the walkable area of a plan of cells, without the floor that leads to no door."""
    pad = BEYOND + 1
    walkable = np.pad(plan.reaches(frozenset(range(len(plan.doors)))), pad)
    for door in plan.doors:
        for distance in range(BEYOND + 1):
            x, y = (np.array(door.cells) + pad + distance * np.array(door.outward)).T
            walkable[y, x] = True
    outdoors = np.pad(~plan.floor & ~plan.wall, pad, constant_values=True)
    for cells in (walkable, walkable | outdoors, np.ones_like(walkable)):  # separate rooms are joined out of doors
        area = cells_as_area(cells, 1)
        if area.geom_type == "Polygon":
            break
    return shapely.transform(area, lambda points: (points - pad) * cell_m)


def floor_area(storey: FloorDrawing, cell_m: float) -> Geometry:
    """Return the walkable floor of a storey, with the ground behind its exits.

    A wall between two spaces that touch becomes 2 cm thick.
    """
    inner_walls = storey.walls - storey.ground.boundary.buffer(_ON_THE_BOUNDARY_M)
    thickened = inner_walls.buffer(_HALF_A_WALL_M, cap_style="square", join_style="mitre")
    parts = [storey.ground - storey.furniture - thickened]
    for opening in storey.openings:
        if opening.kind is DoorWay:
            parts.append(opening.area)
        if opening.kind is ExitWay:
            beyond = opening.ends + opening.outward * (BEYOND + 1) * cell_m
            parts += [opening.area, shapely.Polygon([*opening.ends, *beyond[::-1]])]
    whole = shapely.set_precision(shapely.union_all(parts), _GRID_M).simplify(_SIMPLIFY_M)
    return joined([part for part in polygons_of(whole) if part.area > _SLIVER_M2])


def _of_building(building: Building) -> Geometry:
    """Return the walkable area of a building. Several floors, or separate wings, get a plain box."""
    storeys = drawing_of(building, CELL_M).storeys
    pieces = [piece for storey in storeys for piece in polygons_of(floor_area(storey, CELL_M))]
    largest = max(pieces, key=lambda piece: piece.area)
    if len(building.floors) == 1 and largest.area > _MAIN_SHARE * sum(piece.area for piece in pieces):
        return largest
    stairs_m = max((way.length_m for way in building.ways if isinstance(way, StairWay)), default=0) / 2
    return shapely.envelope(shapely.GeometryCollection(pieces)).buffer(stairs_m + CELL_M, join_style="mitre")
