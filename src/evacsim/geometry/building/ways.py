"""The kinds of way that a scenario declares: exits, doors, stairs and safe areas.

Each kind owns its capacity, the word that reports use for it, and the letter that marks it on a plan.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import shapely
from shapely import Geometry

from evacsim.scenario.schema import Model


@dataclass(frozen=True, eq=False)
class Face:
    """One side of an opening: its two `ends` on the wall of a space, and a point there for each file of people."""

    space: int
    ends: np.ndarray
    lanes: np.ndarray
    inward: np.ndarray

    @property
    def middle(self) -> np.ndarray:
        """The point halfway between its ends."""
        return self.ends.mean(axis=0)


@dataclass(frozen=True, eq=False)
class Way:
    """What all kinds of way share. `key` is its place in the scenario, such as `doors.3`."""

    label: ClassVar[str]
    sign: ClassVar[str]
    leads_out: ClassVar[bool] = False  # whether those who pass it have escaped

    name: str
    key: str
    floor: int
    width_m: float | None
    faces: tuple[Face, ...]

    @property
    def middle(self) -> np.ndarray:
        """The point at which reports place it."""
        return self.faces[0].middle

    def capacity(self, model: Model, effective_width_m: float, *, upwards: bool = False) -> float:
        """Return the people/s who pass when a calm queue stands before it."""
        return model.flow_per_m_s * effective_width_m


@dataclass(frozen=True, eq=False)
class ExitWay(Way):
    """An opening in an outer wall. It has one face."""

    label = "exit"
    sign = "E"
    leads_out = True


@dataclass(frozen=True, eq=False)
class DoorWay(Way):
    """An opening between two spaces. It has a face in each."""

    label = "door"
    sign = "D"


@dataclass(frozen=True, eq=False)
class StairWay(Way):
    """A flight between two floors. Its faces are its top and its bottom, and `floor` is that of its top."""

    label = "stair"
    sign = "S"

    length_m: float

    def capacity(self, model: Model, effective_width_m: float, *, upwards: bool = False) -> float:
        """Return the people/s who pass in one direction: a share of the flow on the level."""
        share = model.stair_flow.up if upwards else model.stair_flow.down
        return share * model.flow_per_m_s * effective_width_m


@dataclass(frozen=True, eq=False)
class SafeArea(Way):
    """A part of the floor that counts as an exit. It has no width and no faces."""

    label = "safe area"
    sign = "E"
    leads_out = True

    area: Geometry

    @property
    def middle(self) -> np.ndarray:
        """A point that lies within the area."""
        return shapely.get_coordinates(shapely.point_on_surface(self.area))[0]

    def capacity(self, model: Model, effective_width_m: float, *, upwards: bool = False) -> float:
        """Return infinity: only the floor round a safe area limits the flow into it."""
        return math.inf

    def nearest_inside(self, point: np.ndarray) -> np.ndarray:
        """Return the point of the area that is nearest to a given one."""
        return shapely.get_coordinates(shapely.shortest_line(shapely.Point(point), self.area))[1]
