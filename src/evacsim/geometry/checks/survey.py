"""The figures of a sound scenario that need no run: what `evactui check` lists."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from evacsim.geometry.building.ways import ExitWay, Way
from evacsim.geometry.checks.plan_warnings import calibration_note, closing_warnings
from evacsim.geometry.grid.crowd import Layout
from evacsim.geometry.layout import AnyLayout, build_layout
from evacsim.scenario.schema import Scenario
from evacsim.support.stages import stage

if TYPE_CHECKING:
    from evacsim.geometry.checks.hand_calculation import HandCalculation
    from evacsim.geometry.navigation.crowd import BuildingLayout


@dataclass(frozen=True)
class Passage:
    """An exit, door or stair. A safe area has no width, and neither it nor the paper's rules have a set capacity."""

    name: str
    kind: type[Way]
    floor: int
    at_m: tuple[float, float]
    width_m: float | None
    capacity_per_s: float | None  # of a stair, downwards
    is_open: bool
    clear_width_m: float | None  # what furniture leaves of its width


@dataclass(frozen=True)
class SpaceFigures:
    name: str
    floor: int
    area_m2: float
    people: float  # on average, with those who arrive there


@dataclass(frozen=True)
class Survey:
    layout: AnyLayout
    area_m2: float
    passages: list[Passage]
    spaces: list[SpaceFigures]
    left_out_m2: float
    hand: "HandCalculation | None"
    notes: list[str]
    warnings: list[str]


def survey(scenario: Scenario) -> Survey:
    layout = build_layout(scenario)
    warnings = list(closing_warnings(scenario, layout))
    if isinstance(layout, Layout):
        return _of_cells(scenario, layout, warnings)
    with stage("the hand calculation"):
        return _of_building(scenario, layout, warnings)


def _of_cells(scenario: Scenario, layout: Layout, warnings: list[str]) -> Survey:
    plan, cell_m, passages = layout.plan, scenario.units.cell_m, []
    for door in plan.doors:
        x, y = ((np.mean(door.cells, axis=0) + 0.5) * cell_m).tolist()
        width_m = door.width * cell_m
        passages.append(Passage(door.name, ExitWay, 0, (x, y), width_m, None, door.open, width_m))
    outside = np.pad(~plan.floor & ~plan.wall & (plan.door_at < 0), 1, constant_values=True)
    gaps = np.argwhere(plan.floor & (outside[2:, 1:-1] | outside[:-2, 1:-1] | outside[1:-1, 2:] | outside[1:-1, :-2]))
    notes = [
        f"The floor at ({x}, {y}) has no wall beside it. That is no exit, and acts as a wall." for y, x in gaps[:1]
    ]
    notes += filter(None, [calibration_note(scenario)])
    return Survey(layout, float(plan.floor.sum()) * cell_m**2, passages, [], 0.0, None, notes, warnings)


def _of_building(scenario: Scenario, layout: "BuildingLayout", warnings: list[str]) -> Survey:
    from evacsim.geometry.checks.area_warnings import start_area_warnings
    from evacsim.geometry.checks.hand_calculation import hand_calculation
    from evacsim.geometry.navigation.pockets import left_out
    from evacsim.geometry.shapes import inner_point, place_text, polygons_of

    network, building, closed = layout.network, layout.plan, scenario.closed_at_start
    passages = []
    for gate in network.gates:
        if gate.way >= 0 and not gate.leads_up:
            way, capacity = building.ways[gate.way], gate.capacity(scenario.model) if gate.width_m else None
            is_open = way.name not in closed
            passages.append(
                Passage(way.name, type(way), gate.floor, gate.at, way.width_m, capacity, is_open, gate.width_m)
            )
    people = np.zeros(len(building.spaces))
    for count, area in zip(layout.counts, layout.areas, strict=True):
        people += np.bincount(network.places["space"][area], minlength=len(people)) * count / max(len(area), 1)
    spaces = [
        SpaceFigures(space.name, space.floor, space.walkable.area, float(count))
        for space, count in zip(building.spaces, people, strict=True)
    ]
    pockets = [(part, space) for i, space in enumerate(building.spaces) for part in polygons_of(left_out(network, i))]
    left_out_m2, notes = sum(part.area for part, _ in pockets), []
    if left_out_m2 >= 0.05:
        largest, space = max(pockets, key=lambda pocket: pocket[0].area)
        notes.append(
            f"{left_out_m2:,.1f} m² in slivers and pockets cannot be reached, and no one starts there. The largest is "
            f"{largest.area:,.1f} m² at {place_text(inner_point(largest))}{building.on_floor(space.floor)}."
        )
    warnings += start_area_warnings(scenario, layout)
    hand = hand_calculation(scenario, layout)
    return Survey(layout, building.area_m2, passages, spaces, left_out_m2, hand, notes, warnings)
