"""From a scenario's spaces, doors, stairs and exits to a `Building`, with every fault and its place."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
import shapely

from evacsim.errors import ScenarioError, brief
from evacsim.geometry.building.parts import CELL_M, Building, SpaceShape
from evacsim.geometry.building.walls import Walls
from evacsim.geometry.building.ways import DoorWay, ExitWay, Face, SafeArea, StairWay, Way
from evacsim.geometry.shapes import corner_count, inner_point, joined, place_text, polygons_of, read_shape
from evacsim.scenario.limits import MAX_CELLS, MAX_CORNERS, MAX_EXTENT_M, MAX_FLOORS
from evacsim.scenario.parsing import too_many_corners
from evacsim.scenario.schema import Exit
from evacsim.scenario.schema.spaces import Door, Space, Stair

_MOST_PROBLEMS = 50
_SLIVER_M = 0.01  # an overlap thinner than this is rounding


@lru_cache(maxsize=4)
def read_building(
    spaces: tuple[Space, ...], doors: tuple[Door, ...], stairs: tuple[Stair, ...], exits: tuple[Exit, ...]
) -> Building:
    """Raises ScenarioError. Openings are looked for once the spaces are sound."""
    _refuse_excess(spaces, exits)
    shapes = _read_spaces(spaces)
    site = _Site(shapes)
    ways, problems = [], [] if exits else ["exits: the building has no exit; add an [[exits]] table"]
    sections: dict[str, Sequence[Exit | Door | Stair]] = {"exits": exits, "doors": doors, "stairs": stairs}
    for section, entries in sections.items():
        for index, entry in enumerate(entries):
            try:
                ways.append(site.way(f"{section}.{index}", entry))
            except ValueError as error:
                problems.append(str(error))
            if len(problems) >= _MOST_PROBLEMS:
                raise ScenarioError(problems)
    _raise_any(problems + list(_overlapping_openings(ways)))
    west, south, _, _ = shapely.total_bounds([shape.outline for shape in shapes])
    return Building(shapes, tuple(ways), (math.floor(west / CELL_M) * CELL_M, math.floor(south / CELL_M) * CELL_M))


def _raise_any(problems: list[str]) -> None:
    if problems:
        raise ScenarioError(problems[:_MOST_PROBLEMS])


def _refuse_excess(spaces: tuple[Space, ...], exits: tuple[Exit, ...]) -> None:
    if (floors := len({space.floor for space in spaces})) > MAX_FLOORS:
        raise ScenarioError([f"spaces: {floors:,} floors are more than the limit of {MAX_FLOORS}"])
    shapes = [shape for space in spaces for shape in (space.shape, *space.obstacles)]
    shapes += [door.shape for door in exits if door.shape]
    if (corners := sum(map(corner_count, shapes))) > MAX_CORNERS:
        raise ScenarioError([too_many_corners(corners)])


def refuse_vast(key: str, area_m2: float) -> None:
    if (cells := round(area_m2 / CELL_M**2)) > MAX_CELLS:
        limit = f"{MAX_CELLS:,} ({MAX_CELLS * CELL_M**2:,.0f} m²)"
        raise ScenarioError([f"{key}: {cells:,} floor cells are more than the limit of {limit}; are they in metres?"])


def _read_spaces(spaces: tuple[Space, ...]) -> tuple[SpaceShape, ...]:
    problems, drawn = [], []
    for index, space in enumerate(spaces):
        areas = []
        for key, shape in [("shape", space.shape), *((f"obstacles.{i}", one) for i, one in enumerate(space.obstacles))]:
            try:
                areas.append(_smoothed(read_shape(shape)))
            except ValueError as error:
                problems.append(f"spaces.{index}.{key}: {error}")
        drawn.append(areas)
    _raise_any(problems)
    outlines = [areas[0] for areas in drawn]
    refuse_vast("spaces", max(shapely.area(outlines).sum(), shapely.length(outlines).sum() * CELL_M / 4))
    bounds = shapely.total_bounds(outlines)
    if (extent := max(bounds[2:] - bounds[:2])) > MAX_EXTENT_M:
        reach = f"from {place_text(bounds[:2])} to {place_text(bounds[2:])}"
        raise ScenarioError([f"spaces: they reach {extent:,.0f} m, {reach}; the limit is {MAX_EXTENT_M:,} m"])
    shapes = []
    for index, (space, (outline, *obstacles)) in enumerate(zip(spaces, drawn, strict=True)):
        shapely.prepare(outline)
        for number in np.flatnonzero(~shapely.intersects(outline, obstacles)) if obstacles else ():
            where = place_text(inner_point(obstacles[number]))
            problems.append(
                f"spaces.{index}.obstacles.{number}: the obstacle at {where} lies outside {brief(space.name)}; "
                "its coordinates are those of the whole plan"
            )
        walkable = joined(polygons_of(outline.difference(shapely.union_all(obstacles)))) if obstacles else outline
        if walkable.is_empty:
            problems.append(f"spaces.{index}.obstacles: they cover all the floor at {place_text(inner_point(outline))}")
        shapes.append(SpaceShape(space.name, space.floor, outline, walkable))
    _raise_any(problems + list(_overlapping_spaces(shapes)))
    return tuple(shapes)


def _smoothed(area: shapely.Geometry) -> shapely.Geometry:
    """A finely drawn curve would take minutes to lay out, and its rounding would look like corners."""
    return area.simplify(0.003) if shapely.get_num_coordinates(area) > 500 else area


def _overlapping_spaces(shapes: list[SpaceShape]) -> Iterator[str]:
    found = 0
    for indices in _by_floor(shapes).values():
        outlines = np.array([shapes[index].outline for index in indices])
        tree = shapely.STRtree(outlines)
        for later, core in enumerate(shapely.buffer(outlines, -_SLIVER_M, join_style="mitre")):
            others = tree.query(core, "intersects")
            if len(others := others[others < later]):
                one, other = indices[later], indices[others.min()]
                shared = shapes[one].outline.intersection(shapes[other].outline)
                yield (
                    f"spaces.{one}.shape: {brief(shapes[one].name)} overlaps {brief(shapes[other].name)} by "
                    f"{shared.area:.3g} m² at {place_text(inner_point(joined(polygons_of(shared))))}; "
                    "spaces of one floor may touch, but not overlap"
                )
                found += 1
                if found == _MOST_PROBLEMS:
                    return


def _by_floor(shapes: Sequence[SpaceShape]) -> dict[int, list[int]]:
    floors = defaultdict(list)
    for index, shape in enumerate(shapes):
        floors[shape.floor].append(index)
    return dict(floors)


def _overlapping_openings(ways: list[Way]) -> Iterator[str]:
    """Two doors in one place would pass twice the people."""
    openings = [way for way in ways if isinstance(way, ExitWay | DoorWay)]
    owners = [(way, face) for way in openings for face in way.faces]
    lines = [shapely.LineString(0.98 * face.ends + 0.02 * face.ends[::-1]) for _, face in owners]
    by_space = defaultdict(list)
    for index, (_, face) in enumerate(owners):
        by_space[face.space].append(index)
    clashes = {}
    for indices in by_space.values():
        if len(indices) > 1:
            here = [lines[index] for index in indices]
            for one, other in np.array(indices)[shapely.STRtree(here).query(here, "dwithin", 1e-3)].T.tolist():
                if one > other and owners[one][1].inward @ owners[other][1].inward > 0.9:
                    clashes[owners[one][0]] = owners[other][0]
    for way, other in clashes.items():
        yield f"{way.key}.at: the opening at {place_text(way.middle)} overlaps {brief(other.name)}; move one of them"


class _Site:
    """Places openings on the floors. Its methods raise ValueError with the key and the cause."""

    def __init__(self, shapes: tuple[SpaceShape, ...]) -> None:
        self._shapes = shapes
        self._floors = _by_floor(shapes)
        self._walls: dict[int, Walls] = {}

    def way(self, key: str, entry: Exit | Door | Stair) -> Way:
        if isinstance(entry, Stair):
            return self._stair(key, entry)
        if isinstance(entry, Door):
            faces = self._faces(key, DoorWay, entry.floor, entry.at, entry.width_m)
            return DoorWay(entry.name, key, entry.floor, entry.width_m, faces)
        if entry.shape is not None and (entry.at, entry.width_m) == (None, None):
            return self._safe_area(key, entry)
        if entry.shape is not None or entry.at is None or entry.width_m is None:
            raise ValueError(f"{key}: give at = [x, y] and width_m for a door, or else shape for a safe area")
        faces = self._faces(key, ExitWay, entry.floor, entry.at, entry.width_m)
        return ExitWay(entry.name, key, entry.floor, entry.width_m, faces)

    def _stair(self, key: str, stair: Stair) -> Way:
        if stair.top.floor <= stair.bottom.floor:
            floors = f"its top is on floor {stair.top.floor} and its bottom on floor {stair.bottom.floor}"
            raise ValueError(f"{key}: {floors}; the top must be on a higher floor")
        top = self._faces(f"{key}.top", StairWay, stair.top.floor, stair.top.at, stair.width_m)
        bottom = self._faces(f"{key}.bottom", StairWay, stair.bottom.floor, stair.bottom.at, stair.width_m)
        return StairWay(stair.name, key, stair.top.floor, stair.width_m, top + bottom, length_m=stair.length_m)

    def _safe_area(self, key: str, door: Exit) -> Way:
        assert door.shape is not None
        floor = [self._shapes[index].walkable for index in self._spaces_on(key, door.floor)]
        try:
            area = read_shape(door.shape)
        except ValueError as error:
            raise ValueError(f"{key}.shape: {error}") from None
        touched = np.array(floor)[shapely.intersects(area, floor)]
        if shapely.area(shapely.intersection(touched, area)).sum() < 1e-9:
            raise ValueError(
                f"{key}.shape: the area at {place_text(inner_point(area))} lies on no floor; "
                "let it reach into a space, or give at and width_m for a door"
            )
        return SafeArea(door.name, key, door.floor, None, (), area)

    def _spaces_on(self, key: str, floor: int) -> list[int]:
        if floor not in self._floors:
            known = ", ".join(map(str, sorted(self._floors)[:20]))
            raise ValueError(f"{key}.floor: there is no space on floor {floor}; the floors are {known}")
        return self._floors[floor]

    def _faces(self, key: str, kind: type[Way], floor: int, at: tuple[float, ...], width_m: float) -> tuple[Face, ...]:
        if floor not in self._walls:
            self._walls[floor] = Walls({index: self._shapes[index] for index in self._spaces_on(key, floor)})
        walls, point = self._walls[floor], np.array(at, float)
        try:
            if kind is DoorWay:
                return walls.door(point, width_m)
            return (walls.exit(point, width_m) if kind is ExitWay else walls.stair_end(point, width_m),)
        except ValueError as error:
            raise ValueError(f"{key}.at: {f'on floor {floor}, ' if len(self._floors) > 1 else ''}{error}") from None
