"""What a reader makes of one file: a floor in metres, before it is a scenario."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from evacsim.errors import InputError
from evacsim.geometry.shapes import joined, polygons_of

MAX_FILE_MB = 200
UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
"""The metres in each unit that a file may have."""
SMALLEST_M, LARGEST_M = 1.5, 2000.0
"""How far across a building can be."""
_SMALLEST_LIKELY_M = 4  # no unit is suggested that would make it smaller


@dataclass(frozen=True)
class Options:
    """What the user says of a file: its `unit`, a picture's `scale` in metres/pixel, and a drawing's layers."""

    unit: str | None = None
    scale: float | None = None
    walls: tuple[str, ...] = ()
    exits: tuple[str, ...] = ()


@dataclass(frozen=True)
class WayOut:
    """An exit of a sketch: an opening between two `ends`, or else a safe `area`."""

    name: str = ""
    ends: np.ndarray | None = None
    area: Geometry | None = None


@dataclass(frozen=True)
class Start:
    """An area where people start. `keys` are further keys of its group, and `exits` index the sketch's."""

    area: Geometry
    count: int | None
    name: str = ""
    keys: dict[str, Any] = field(default_factory=dict)
    exits: tuple[int, ...] = ()


@dataclass
class Sketch:
    """One floor in metres, with what was guessed and left out in reading it.

    `openings` are unmarked ones in the outer wall. With `has_rooms`, the floor is split at its doorways.
    """

    floor: Geometry
    furniture: list[Geometry] = field(default_factory=list)
    exits: list[WayOut] = field(default_factory=list)
    openings: list[np.ndarray] = field(default_factory=list)
    starts: list[Start] = field(default_factory=list)
    labels: list[tuple[str, shapely.Point]] = field(default_factory=list)
    has_rooms: bool = False
    guessed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)


def area_of(geometry: Geometry) -> Geometry:
    """Return the polygons of any geometry as one valid area."""
    return joined(polygons_of(shapely.union_all(polygons_of(shapely.make_valid(geometry)))))


def extent_of(geometries: Any) -> float:
    """Return the longer side of the box round some geometries, in their own unit."""
    bounds = shapely.total_bounds(geometries)
    return float(max(bounds[2:] - bounds[:2]))


def require_building_size(extent: float, unit: str, metres: float, largest_m: float = LARGEST_M) -> None:
    """Raise InputError unless a plan is as large as a building, and suggest the units in which it would be.

    `extent` is in the file's units, each of so many `metres`.
    """
    if SMALLEST_M <= extent * metres <= largest_m:
        return
    if not math.isfinite(extent):
        raise InputError("it holds a coordinate that is no number")
    likely = [name for name, size in UNITS.items() if _SMALLEST_LIKELY_M <= extent * size <= largest_m]
    options = ", or ".join(f"{size_text(extent * UNITS[name])} with --unit {name}" for name in likely)
    hint = f"It would be {options}" if options else "No --unit gives a likely size; is something drawn far away?"
    raise InputError(
        f"in {unit} it is {size_text(extent * metres)} across, which is hardly a building. What is its unit? {hint}"
    )


def size_text(metres: float) -> str:
    """Return a length as text, in km, m or cm as suits it."""
    if metres >= 1000:
        return f"{metres / 1000:,.4g} km"
    if metres >= 1:
        return f"{metres:.3g} m"
    return f"{metres * 100:.3g} cm"
