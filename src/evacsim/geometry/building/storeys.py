"""Each storey of a building as one floor, with the sections that limit the flow across it."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely

from evacsim.geometry.building.parts import Building, SpaceShape
from evacsim.geometry.building.sections import Section, find_sections
from evacsim.geometry.building.wall_lines import WallLines, wall_lines
from evacsim.geometry.building.ways import DoorWay, Face, SafeArea
from evacsim.geometry.vectors import lengthened
from evacsim.support.stages import counted

_INSET_M = 0.02  # so much of a gate at each end may lie outside its space


@dataclass(frozen=True, eq=False)
class Storey:
    """The walls of one floor, and the sections across it.

    `gates` are listed by the space that they lie in, counted in the order of the storey's `spaces`.
    """

    spaces: dict[int, int]  # from a space's index in the building to its number on the storey
    lines: WallLines
    gates: dict[int, list[Section]]
    other_sections: list[Section]

    def gates_in(self, space: int) -> list[Section]:
        """Return the gates that lie in a space, given by its index in the building."""
        return self.gates.get(self.spaces[space], [])

    def narrowest_across(self, path: np.ndarray) -> float:
        """Return the least width of the sections that a straight path crosses; infinite if there are none."""
        crossed = self._tree.query(shapely.LineString(path), "intersects")
        return min((self._sections[index].width_m for index in crossed), default=np.inf)

    @cached_property
    def _sections(self) -> list[Section]:
        """The gates, followed by the other sections."""
        return [*(gate for gates in self.gates.values() for gate in gates), *self.other_sections]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        """A spatial index of `_sections`."""
        return shapely.STRtree([shapely.LineString(section.ends) for section in self._sections])


@lru_cache(maxsize=4)
def storeys_of(building: Building) -> dict[int, Storey]:
    """Return the storeys by their floor. Those that are alike are searched once."""
    spaces: dict[int, dict[int, SpaceShape]] = defaultdict(dict)
    openings = _openings_by_floor(building)
    areas = defaultdict(list)
    for index, space in enumerate(building.spaces):
        spaces[space.floor][index] = space
    for way in building.ways:
        if isinstance(way, SafeArea):
            areas[way.floor].append(way.area)
    searched: dict[tuple[bytes, ...], Storey] = {}
    storeys = {}
    for floor in counted("finding the narrow places", building.floors):
        shapes = [shape for space in spaces[floor].values() for shape in (space.outline, space.walkable)]
        ends = [face.ends.tobytes() for faces in openings[floor] for face in faces]
        key = (*shapely.to_wkb(shapes), b"", *ends, b"", *shapely.to_wkb(areas[floor]))
        if key not in searched:
            lines = wall_lines(spaces[floor], openings[floor])
            searched[key] = _storey(list(spaces[floor].values()), lines, find_sections(lines, areas[floor]))
        storeys[floor] = replace(searched[key], spaces={index: rank for rank, index in enumerate(spaces[floor])})
    return storeys


def _openings_by_floor(building: Building) -> dict[int, list[tuple[Face, ...]]]:
    """Return the faces of each opening, by floor. A door has two; each end of a stair is an opening of its own."""
    openings = defaultdict(list)
    for way in building.ways:
        if isinstance(way, DoorWay):
            openings[building.spaces[way.faces[0].space].floor].append(way.faces)
        else:
            for face in way.faces:
                openings[building.spaces[face.space].floor].append((face,))
    return openings


def _storey(spaces: list[SpaceShape], lines: WallLines, sections: list[Section]) -> Storey:
    """Return a storey with each gate in its space. One that is in none lies in a doorway, and is no gate after all."""
    gates = [section for section in sections if section.is_gate]
    others = [section for section in sections if not section.is_gate]
    inner = shapely.linestrings(lengthened(np.reshape([gate.ends for gate in gates], (-1, 2, 2)), -_INSET_M))
    space, covered = shapely.STRtree(inner).query([space.walkable for space in spaces], "covers")
    space_of = dict(zip(covered.tolist(), space.tolist(), strict=True))
    by_space = defaultdict(list)
    for index, gate in enumerate(gates):
        if index in space_of:
            by_space[space_of[index]].append(gate)
        else:
            others.append(replace(gate, is_gate=False))
    return Storey({}, lines, dict(by_space), others)
