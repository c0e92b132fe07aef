"""From a scenario's spaces, doors, stairs and exits to a `Building`, with every fault and its place."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice

import numpy as np
import shapely
from shapely import Geometry

from evacsim.errors import Problem, ScenarioError, brief
from evacsim.geometry.building.parts import CELL_M, Building, SpaceShape
from evacsim.geometry.building.walls import Walls
from evacsim.geometry.building.ways import DoorWay, ExitWay, Face, SafeArea, StairWay, Way
from evacsim.geometry.faults import MOST_PROBLEMS, fault, raise_any
from evacsim.geometry.shapes import NO_AREA_M2, corner_count, inner_point, joined, place_text, polygons_of, read_shape
from evacsim.scenario.limits import MAX_CELLS, MAX_CORNERS, MAX_EXTENT_M, MAX_FLOORS
from evacsim.scenario.parsing import too_many_corners
from evacsim.scenario.schema import Door, Exit, Space, Stair

_SLIVER_M = 0.01  # an overlap thinner than this is rounding
_MOST_UNSMOOTHED_CORNERS = 500
_SMOOTHING_M = 0.003
_END_SHARE = 0.02  # so much of an opening at each end may touch another
_SAME_LINE_M = 1e-3
_SAME_DIRECTION = 0.9  # the cosine from which two openings face the same way
_MOST_FLOORS_LISTED = 20


@lru_cache(maxsize=4)
def read_building(
    spaces: tuple[Space, ...], doors: tuple[Door, ...], stairs: tuple[Stair, ...], exits: tuple[Exit, ...]
) -> Building:
    """Return the building that a scenario's tables describe. Raises ScenarioError with its faults.

    Openings are looked for once the spaces are sound.
    """
    _refuse_excess(spaces, exits)
    shapes = _read_spaces(spaces)
    site = _Site(shapes)
    ways, problems = [], []
    if not exits:
        problems.append(Problem("exits", "the building has no exit; add an [[exits]] table"))
    sections: dict[str, Sequence[Exit | Door | Stair]] = {"exits": exits, "doors": doors, "stairs": stairs}
    for section, entries in sections.items():
        for index, entry in enumerate(entries):
            try:
                ways.append(site.way(f"{section}.{index}", entry))
            except ScenarioError as error:
                problems += error.details
            if len(problems) >= MOST_PROBLEMS:
                raise ScenarioError(problems)
    raise_any(problems + list(_overlapping_openings(ways)))
    west, south, _, _ = shapely.total_bounds([shape.outline for shape in shapes])
    corner = (math.floor(west / CELL_M) * CELL_M, math.floor(south / CELL_M) * CELL_M)
    return Building(shapes, tuple(ways), corner)


def _refuse_excess(spaces: tuple[Space, ...], exits: tuple[Exit, ...]) -> None:
    """Raise ScenarioError if there are too many floors or corners, before any shape is built."""
    floors = len({space.floor for space in spaces})
    if floors > MAX_FLOORS:
        raise fault("spaces", f"{floors:,} floors are more than the limit of {MAX_FLOORS}")
    shapes = [shape for space in spaces for shape in (space.shape, *space.obstacles)]
    shapes += [door.shape for door in exits if door.shape]
    corners = sum(map(corner_count, shapes))
    if corners > MAX_CORNERS:
        raise ScenarioError([too_many_corners(corners)])


def refuse_vast(key: str, area_m2: float) -> None:
    """Raise ScenarioError, under a dotted key, if an area has more cells than the limit."""
    cells = round(area_m2 / CELL_M**2)
    if cells > MAX_CELLS:
        limit = f"{MAX_CELLS:,} ({MAX_CELLS * CELL_M**2:,.0f} m²)"
        raise fault(key, f"{cells:,} floor cells are more than the limit of {limit}; are they in metres?")


def _read_spaces(spaces: tuple[Space, ...]) -> tuple[SpaceShape, ...]:
    """Return the shape of each space, with its obstacles cut out. Raises ScenarioError with their faults."""
    drawn = _read_areas(spaces)
    _refuse_vast_outlines([outline for outline, *_ in drawn])
    shapes = []
    problems: list[Problem] = []
    for index, (space, (outline, *obstacles)) in enumerate(zip(spaces, drawn, strict=True)):
        shapely.prepare(outline)
        walkable = outline
        if obstacles:
            problems += _stray_obstacles(f"spaces.{index}", space.name, outline, obstacles)
            walkable = joined(polygons_of(outline.difference(shapely.union_all(obstacles))))
        if walkable.is_empty:
            where = place_text(inner_point(outline))
            problems.append(Problem(f"spaces.{index}.obstacles", f"they cover all the floor at {where}"))
        shapes.append(SpaceShape(space.name, space.floor, outline, walkable))
    raise_any(problems + list(islice(_overlapping_spaces(shapes), MOST_PROBLEMS)))
    return tuple(shapes)


def _read_areas(spaces: tuple[Space, ...]) -> list[list[Geometry]]:
    """Return for each space its outline, followed by its obstacles. Raises ScenarioError for unreadable shapes."""
    drawn, problems = [], []
    for index, space in enumerate(spaces):
        by_key = {"shape": space.shape} | {f"obstacles.{i}": obstacle for i, obstacle in enumerate(space.obstacles)}
        areas = []
        for key, shape in by_key.items():
            try:
                areas.append(_smoothed(read_shape(shape)))
            except ValueError as error:
                problems.append(Problem(f"spaces.{index}.{key}", str(error)))
        drawn.append(areas)
    raise_any(problems)
    return drawn


def _refuse_vast_outlines(outlines: list[Geometry]) -> None:
    """Raise ScenarioError if the spaces are too large, or too far apart. Four sides of wall count as a cell."""
    refuse_vast("spaces", max(shapely.area(outlines).sum(), shapely.length(outlines).sum() * CELL_M / 4))
    bounds = shapely.total_bounds(outlines)
    south_west, north_east = bounds[:2], bounds[2:]
    extent_m = max(north_east - south_west)
    if extent_m > MAX_EXTENT_M:
        reach = f"from {place_text(south_west)} to {place_text(north_east)}"
        raise fault("spaces", f"they reach {extent_m:,.0f} m, {reach}; the limit is {MAX_EXTENT_M:,} m")


def _stray_obstacles(key: str, name: str, outline: Geometry, obstacles: list[Geometry]) -> Iterator[Problem]:
    """Yield a problem for each obstacle that lies outside its space."""
    for index in np.flatnonzero(~shapely.intersects(outline, obstacles)):
        where = place_text(inner_point(obstacles[index]))
        yield Problem(
            f"{key}.obstacles.{index}",
            f"the obstacle at {where} lies outside {brief(name)}; its coordinates are those of the whole plan",
        )


def _smoothed(area: Geometry) -> Geometry:
    """Return an area, simplified if it has very many corners.

    A finely drawn curve would take minutes to lay out, and its rounding would look like corners.
    """
    if shapely.get_num_coordinates(area) > _MOST_UNSMOOTHED_CORNERS:
        return area.simplify(_SMOOTHING_M)
    return area


def _overlapping_spaces(shapes: list[SpaceShape]) -> Iterator[Problem]:
    """Yield a problem for each space that overlaps an earlier one of its floor."""
    for indices in _by_floor(shapes).values():
        outlines = np.array([shapes[index].outline for index in indices])
        tree = shapely.STRtree(outlines)
        for position, core in enumerate(shapely.buffer(outlines, -_SLIVER_M, join_style="mitre")):
            overlapped = tree.query(core, "intersects")
            earlier = overlapped[overlapped < position]
            if len(earlier):
                space, other = shapes[indices[position]], shapes[indices[earlier.min()]]
                shared = space.outline.intersection(other.outline)
                where = place_text(inner_point(joined(polygons_of(shared))))
                yield Problem(
                    f"spaces.{indices[position]}.shape",
                    f"{brief(space.name)} overlaps {brief(other.name)} by {shared.area:.3g} m² at {where}; "
                    "spaces of one floor may touch, but not overlap",
                )


def _by_floor(shapes: Sequence[SpaceShape]) -> dict[int, list[int]]:
    """Return the indices of the spaces on each floor."""
    floors = defaultdict(list)
    for index, shape in enumerate(shapes):
        floors[shape.floor].append(index)
    return dict(floors)


def _overlapping_openings(ways: list[Way]) -> Iterator[Problem]:
    """Yield a problem for each exit or door that overlaps an earlier one. Together they would pass twice the people."""
    by_space: dict[int, list[tuple[Way, Face]]] = defaultdict(list)
    for way in ways:
        if isinstance(way, ExitWay | DoorWay):
            for face in way.faces:
                by_space[face.space].append((way, face))
    overlapped = {}
    for openings in by_space.values():
        owners, faces = zip(*openings, strict=True)
        for later, earlier in _overlapping_faces(faces):
            overlapped[owners[later]] = owners[earlier]
    for way, other in overlapped.items():
        message = f"the opening at {place_text(way.middle)} overlaps {brief(other.name)}; move one of them"
        yield Problem(f"{way.key}.at", message)


def _overlapping_faces(faces: Sequence[Face]) -> Iterator[tuple[int, int]]:
    """Yield the indices, the higher first, of each two faces of a space that take the same stretch of wall."""
    if len(faces) < 2:
        return
    lines = [shapely.LineString((1 - _END_SHARE) * face.ends + _END_SHARE * face.ends[::-1]) for face in faces]
    for later, earlier in shapely.STRtree(lines).query(lines, "dwithin", _SAME_LINE_M).T.tolist():
        if later > earlier and faces[later].inward @ faces[earlier].inward > _SAME_DIRECTION:
            yield later, earlier


class _Site:
    """The floors of a building, on which it places ways. Its methods raise ScenarioError with one problem."""

    def __init__(self, shapes: tuple[SpaceShape, ...]) -> None:
        self._shapes = shapes
        self._floors = _by_floor(shapes)
        self._walls: dict[int, Walls] = {}

    def way(self, key: str, entry: Exit | Door | Stair) -> Way:
        """Return the way that an entry of the scenario declares. `key` is the entry's path, such as `doors.3`."""
        if isinstance(entry, Stair):
            return self._stair(key, entry)
        if isinstance(entry, Door):
            faces = self._faces(key, DoorWay, entry.floor, entry.at, entry.width_m)
            return DoorWay(entry.name, key, entry.floor, entry.width_m, faces)
        if entry.shape is not None and (entry.at, entry.width_m) == (None, None):
            return self._safe_area(key, entry)
        if entry.shape is not None or entry.at is None or entry.width_m is None:
            raise fault(key, "give at = [x, y] and width_m for a door, or else shape for a safe area")
        faces = self._faces(key, ExitWay, entry.floor, entry.at, entry.width_m)
        return ExitWay(entry.name, key, entry.floor, entry.width_m, faces)

    def _stair(self, key: str, stair: Stair) -> Way:
        """Return a stair, with a face at its top and one at its bottom."""
        if stair.top.floor <= stair.bottom.floor:
            floors = f"its top is on floor {stair.top.floor} and its bottom on floor {stair.bottom.floor}"
            raise fault(key, f"{floors}; the top must be on a higher floor")
        top = self._faces(f"{key}.top", StairWay, stair.top.floor, stair.top.at, stair.width_m)
        bottom = self._faces(f"{key}.bottom", StairWay, stair.bottom.floor, stair.bottom.at, stair.width_m)
        return StairWay(stair.name, key, stair.top.floor, stair.width_m, top + bottom, length_m=stair.length_m)

    def _safe_area(self, key: str, entry: Exit) -> Way:
        """Return the safe area of an exit that has a shape. It must reach onto the floor."""
        assert entry.shape is not None
        floor = [self._shapes[index].walkable for index in self._spaces_on(key, entry.floor)]
        try:
            area = read_shape(entry.shape)
        except ValueError as error:
            raise fault(f"{key}.shape", str(error)) from None
        touched = np.array(floor)[shapely.intersects(area, floor)]
        if shapely.area(shapely.intersection(touched, area)).sum() < NO_AREA_M2:
            raise fault(
                f"{key}.shape",
                f"the area at {place_text(inner_point(area))} lies on no floor; "
                "let it reach into a space, or give at and width_m for a door",
            )
        return SafeArea(entry.name, key, entry.floor, None, (), area)

    def _spaces_on(self, key: str, floor: int) -> list[int]:
        """Return the indices of the spaces on a floor, which must have some."""
        if floor not in self._floors:
            known = ", ".join(map(str, sorted(self._floors)[:_MOST_FLOORS_LISTED]))
            raise fault(f"{key}.floor", f"there is no space on floor {floor}; the floors are {known}")
        return self._floors[floor]

    def _faces(self, key: str, kind: type[Way], floor: int, at: tuple[float, ...], width_m: float) -> tuple[Face, ...]:
        """Return the faces of an opening at a point: two for a door, and one for an exit or the end of a stair."""
        if floor not in self._walls:
            self._walls[floor] = Walls({index: self._shapes[index] for index in self._spaces_on(key, floor)})
        walls, point = self._walls[floor], np.array(at, float)
        try:
            if kind is DoorWay:
                return walls.door(point, width_m)
            if kind is ExitWay:
                return (walls.exit(point, width_m),)
            return (walls.stair_end(point, width_m),)
        except ValueError as error:
            on_floor = f"on floor {floor}, " if len(self._floors) > 1 else ""
            raise fault(f"{key}.at", f"{on_floor}{error}") from None
