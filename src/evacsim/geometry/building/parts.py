"""A building as it is drawn. All lengths are metres, in the scenario's own coordinates."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from evacsim.geometry.building.ways import Way

CELL_M = 0.5
"""The side of the square that one person takes."""
NARROWEST_M = 0.298
"""No one passes less. It leaves a seat row of 0.3 m some room for rounding."""
SHOULDER_M = NARROWEST_M / 2
"""From the middle of a person to the nearest wall."""

_LANE_ROUNDING = 0.01  # of a lane: a width that is over a whole number of lanes by less gets no further one
_JAMB_CLEARANCE_M = 0.18  # from the outermost lane to the end of its opening


@dataclass(frozen=True, eq=False)
class SpaceShape:
    """The shape of one space. `outline` is bounded by walls; `walkable` is what the furniture leaves of it."""

    name: str
    floor: int
    outline: Geometry
    walkable: Geometry


@dataclass(frozen=True, eq=False)
class Building:
    """The spaces of all floors, and the exits, doors and stairs between them.

    `ways` are in the order of `Scenario.way_names`. Cells count from `corner`, and serve only to show it.
    """

    spaces: tuple[SpaceShape, ...]
    ways: tuple[Way, ...]
    corner: tuple[float, float]

    @property
    def exits(self) -> tuple[Way, ...]:
        """The ways that lead out, safe areas included."""
        return tuple(way for way in self.ways if way.leads_out)

    @cached_property
    def floors(self) -> list[int]:
        """The numbers of the floors that have a space, lowest first."""
        return sorted({space.floor for space in self.spaces})

    @cached_property
    def area_m2(self) -> float:
        """The walkable area of all spaces, without the stairs."""
        return float(sum(space.walkable.area for space in self.spaces))

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The west, south, east and north edges of all floors together."""
        west, south, east, north = shapely.total_bounds([space.outline for space in self.spaces]).tolist()
        return west, south, east, north

    @property
    def width(self) -> int:
        """The number of cells from `corner` to the east edge."""
        return math.ceil((self.bounds[2] - self.corner[0]) / CELL_M)

    @property
    def height(self) -> int:
        """The number of cells from `corner` to the north edge."""
        return math.ceil((self.bounds[3] - self.corner[1]) / CELL_M)

    def cells(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the x and y of the cells that hold these points, or lie nearest to them."""
        x, y = np.floor((points - self.corner) / CELL_M).astype(np.int32).T
        return x.clip(0, self.width - 1), y.clip(0, self.height - 1)

    def on_floor(self, floor: int) -> str:
        """Return " on floor N" to follow a place in a message, or nothing if there is only one floor."""
        return f" on floor {floor}" if len(self.floors) > 1 else ""


def lane_offsets(width_m: float) -> np.ndarray:
    """Return where people pass an opening, in metres from its middle. They keep their shoulders clear of its ends."""
    lanes = math.ceil(width_m / CELL_M - _LANE_ROUNDING)
    reach = max(width_m / 2 - _JAMB_CLEARANCE_M, 0)
    return np.clip(((np.arange(lanes) + 0.5) / lanes - 0.5) * width_m, -reach, reach)
