"""A scenario's shapes as shapely polygons."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely import Geometry, Polygon

from evacsim.errors import brief

NO_AREA_M2 = 1e-9
"""An overlap of two shapes that is smaller than this is rounding."""

_MOST_COLLECTIONS = 100  # more could be nested deep enough to overflow the parser's stack
_FARTHEST = 1e8  # from the origin, in the shape's own unit
_THINNEST_RECTANGLE_M = 1e-6
_CROSSED_AREA_M2 = 1e-4  # a ring crosses itself if repairing it changes its area by more


def place_text(point: Any) -> str:
    """Return a point as text for a message, to the centimetre."""
    x, y = (f"{round(float(value), 2) + 0.0:.12g}" for value in point[:2])  # adding zero turns -0 into 0
    return f"({x}, {y})"


def inner_point(area: Geometry) -> np.ndarray:
    """Return the x and y of a point that lies inside an area, as its centroid need not."""
    return shapely.get_coordinates(shapely.point_on_surface(area))[0]


def corner_count(shape: Sequence[Any] | str) -> int:
    """Count a shape's corners without building it. WKT repeats a ring's first corner, which makes up for a comma."""
    return shape.count(",") if isinstance(shape, str) else len(shape)


def polygons_of(geometry: Geometry) -> list[Polygon]:
    """Return the polygons in any geometry."""
    if isinstance(geometry, Polygon):
        return [] if geometry.is_empty else [geometry]
    return [polygon for part in getattr(geometry, "geoms", ()) for polygon in polygons_of(part)]


def joined(polygons: Sequence[Polygon]) -> Geometry:
    """Return polygons that do not overlap, as one geometry."""
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(list(polygons))


def read_shape(shape: Sequence[Any] | str) -> Geometry:
    """Return the area of a rectangle, a list of corners or WKT text. Raises ValueError with the cause."""
    if isinstance(shape, str):
        return shapely.union_all([_sound(polygon) for polygon in _read_wkt(shape)])
    if not isinstance(shape[0], float | int):
        return _sound(Polygon(shape))
    x, y, width, height = map(float, shape)
    if min(width, height) < _THINNEST_RECTANGLE_M:
        raise ValueError(f"the rectangle at {place_text((x, y))} has no area; it reads [x, y, width, height]")
    return shapely.box(x, y, x + width, y + height)


def _read_wkt(text: str) -> list[Polygon]:
    """Return the polygons of a WKT text. Raises ValueError if it holds anything else."""
    if text.upper().count("COLLECTION") > _MOST_COLLECTIONS:
        raise ValueError(f"holds more than the limit of {_MOST_COLLECTIONS} collections")
    try:
        with np.errstate(invalid="ignore", over="ignore"):
            geometry = shapely.force_2d(shapely.from_wkt(re.sub(r"\s+", " ", text).strip()))
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        cause = str(error).rpartition("Exception: ")[2].strip()[:120]
        raise ValueError(f"{brief(text)} is not WKT such as 'POLYGON ((0 0, 4 0, 4 3, 0 0))': {cause}") from None
    polygons, corners = polygons_of(geometry), shapely.get_coordinates(geometry)
    if not polygons or shapely.get_num_coordinates(polygons).sum() != len(corners):
        raise ValueError("WKT must hold polygons and nothing else; draw a wall as a hole with some thickness")
    if not (np.abs(corners) <= _FARTHEST).all():
        raise ValueError(f"coordinates must be numbers within ±{_FARTHEST:,.0f}")
    return polygons


def _sound(polygon: Polygon) -> Geometry:
    """Return a polygon as a valid area. Holes may touch or overlap each other and the outline, as drawn walls do."""
    if polygon.is_valid:
        return polygon
    outline, holes = _ring_area(polygon.exterior), [_ring_area(ring) for ring in polygon.interiors]
    for hole in holes:
        if not outline.intersects(hole):
            raise ValueError(f"the hole at {place_text(inner_point(hole))} lies outside the outline")
    parts = polygons_of(outline.difference(shapely.union_all(holes)))
    if not parts:
        raise ValueError(f"the holes of the shape at {place_text(inner_point(outline))} leave no area")
    return joined(parts)


def _ring_area(ring: shapely.LinearRing) -> Geometry:
    """Return the area inside a ring, which may touch itself. Raises ValueError if it crosses itself or is flat."""
    drawn = Polygon(ring)
    parts = polygons_of(shapely.make_valid(drawn))
    if not parts:
        raise ValueError(f"the shape at {place_text(ring.coords[0])} has no area")
    if abs(joined(parts).area - drawn.area) > _CROSSED_AREA_M2:
        crossing = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(drawn))
        where = crossing.groups() if crossing else ring.coords[0]
        raise ValueError(f"the shape crosses itself at {place_text(where)}; list its corners in order round it")
    return joined(parts)
