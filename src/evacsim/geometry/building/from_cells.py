"""A room or map of cells as a building of one space."""

from functools import lru_cache

import numpy as np
import shapely
from shapely import Geometry

from evacsim.geometry.building.parts import CELL_M, Building, SpaceShape
from evacsim.geometry.building.ways import ExitWay, Face, Way
from evacsim.geometry.grid.plan import Door, Plan


def cells_as_area(cells: np.ndarray, cell_m: float = CELL_M) -> Geometry:
    """Return the area that the true cells of an array indexed [y, x] cover."""
    edges = np.diff(cells.astype(np.int8), axis=1, prepend=0, append=0)
    (row, start), (_, end) = np.nonzero(edges == 1), np.nonzero(edges == -1)
    area = shapely.union_all(shapely.box(start, row, end, row + 1)).simplify(0)
    return shapely.transform(area, lambda points: points * cell_m)


@lru_cache(maxsize=4)
def building_of(plan: Plan) -> Building:
    """Return a plan of cells as a building of one space. An exit lies where its cells meet the floor."""
    floor = cells_as_area(plan.floor)
    exits = tuple(_exit(f"exits.{index}", door, plan) for index, door in enumerate(plan.doors))
    return Building((SpaceShape("room", 0, floor, floor),), exits, (0.0, 0.0))


def _exit(key: str, door: Door, plan: Plan) -> Way:
    """Return the exit of a door of cells, with a lane for each of them that has floor before it."""
    front = np.array([(x, y) for x, y in door.front if plan.floor[y, x]])
    outward = np.array(door.outward, float)
    along, width_m = np.array([outward[1], -outward[0]]), len(front) * CELL_M
    lanes = (front + 0.5 + outward / 2) * CELL_M
    lanes = lanes[np.argsort(lanes @ along)]
    ends = np.array([lanes[0] - along * CELL_M / 2, lanes[-1] + along * CELL_M / 2])
    return ExitWay(door.name, key, 0, width_m, (Face(0, ends, lanes, -outward),))
