"""The figures of a sound scenario that need no run: what `evactui check` lists."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from evacsim.geometry.building.ways import ExitWay, Way
from evacsim.geometry.checks.plan_warnings import calibration_note, closing_warnings
from evacsim.geometry.grid.crowd import Layout
from evacsim.geometry.grid.plan import Plan
from evacsim.geometry.layout import AnyLayout, build_layout
from evacsim.scenario.schema import Scenario
from evacsim.support.stages import stage

if TYPE_CHECKING:
    from evacsim.geometry.checks.hand_calculation import HandCalculation
    from evacsim.geometry.navigation.crowd import BuildingLayout

_NOTABLE_POCKETS_M2 = 0.05  # less would be shown as 0.0 m²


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
    """The walkable area of one space, and the people who start in it."""

    name: str
    floor: int
    area_m2: float
    people: float  # on average, with those who arrive there


@dataclass(frozen=True)
class Survey:
    """The areas, capacities and hand calculation of a scenario, with notes and warnings for its user.

    `left_out_m2` is floor that no one can reach. Under the paper's rules there are no `spaces`, and `hand` is None.
    """

    layout: AnyLayout
    area_m2: float
    passages: list[Passage]
    spaces: list[SpaceFigures]
    left_out_m2: float
    hand: "HandCalculation | None"
    notes: list[str]
    warnings: list[str]


def survey(scenario: Scenario) -> Survey:
    """Work out all that can be said of a scenario without a run. Raises ScenarioError if it is not sound."""
    layout = build_layout(scenario)
    warnings = list(closing_warnings(scenario, layout))
    if isinstance(layout, Layout):
        return _of_cells(scenario, layout, warnings)
    with stage("the hand calculation"):
        return _of_building(scenario, layout, warnings)


def _of_cells(scenario: Scenario, layout: Layout, warnings: list[str]) -> Survey:
    """Return the survey of a plan under the paper's rules."""
    plan, cell_m, passages = layout.plan, scenario.units.cell_m, []
    for door in plan.doors:
        x, y = ((np.mean(door.cells, axis=0) + 0.5) * cell_m).tolist()
        width_m = door.width * cell_m
        passages.append(Passage(door.name, ExitWay, 0, (x, y), width_m, None, door.open, width_m))
    notes = [note for note in (_missing_wall_note(plan), calibration_note(scenario)) if note]
    area_m2 = float(plan.floor.sum()) * cell_m**2
    return Survey(layout, area_m2, passages, spaces=[], left_out_m2=0.0, hand=None, notes=notes, warnings=warnings)


def _missing_wall_note(plan: Plan) -> str | None:
    """Return a note on the first floor cell that borders on the outside, if there is one."""
    outside = np.pad(~plan.floor & ~plan.wall & (plan.door_at < 0), 1, constant_values=True)
    borders_outside = outside[2:, 1:-1] | outside[:-2, 1:-1] | outside[1:-1, 2:] | outside[1:-1, :-2]
    cells = np.argwhere(plan.floor & borders_outside)
    if not len(cells):
        return None
    y, x = cells[0]
    return f"The floor at ({x}, {y}) has no wall beside it. That is no exit, and acts as a wall."


def _of_building(scenario: Scenario, layout: "BuildingLayout", warnings: list[str]) -> Survey:
    """Return the survey of a plan under the building rules."""
    from evacsim.geometry.checks.area_warnings import start_area_warnings
    from evacsim.geometry.checks.hand_calculation import hand_calculation

    passages, spaces = _passages(scenario, layout), _space_figures(layout)
    left_out_m2, notes = _unreachable_floor(layout)
    warnings += start_area_warnings(scenario, layout)
    hand = hand_calculation(scenario, layout)
    return Survey(layout, layout.plan.area_m2, passages, spaces, left_out_m2, hand, notes, warnings)


def _passages(scenario: Scenario, layout: "BuildingLayout") -> list[Passage]:
    """Return the figures of each declared way. A stair is listed once, by its gate downwards."""
    passages, closed = [], scenario.closed_at_start
    for gate in layout.network.gates:
        way = gate.declared
        if way is None or gate.leads_up:
            continue
        capacity = gate.capacity(scenario.model) if gate.width_m else None
        is_open = way.name not in closed
        passages.append(Passage(way.name, type(way), gate.floor, gate.at, way.width_m, capacity, is_open, gate.width_m))
    return passages


def _space_figures(layout: "BuildingLayout") -> list[SpaceFigures]:
    """Return the figures of each space. A group's people are spread evenly over its places."""
    spaces, space_of_place = layout.plan.spaces, layout.network.places["space"]
    people = np.zeros(len(spaces))
    for count, area in zip(layout.counts, layout.areas, strict=True):
        people += np.bincount(space_of_place[area], minlength=len(people)) * count / max(len(area), 1)
    return [
        SpaceFigures(space.name, space.floor, space.walkable.area, float(count))
        for space, count in zip(spaces, people, strict=True)
    ]


def _unreachable_floor(layout: "BuildingLayout") -> tuple[float, list[str]]:
    """Return the m² of floor that no one can reach, and a note on it unless it is next to nothing."""
    from evacsim.geometry.navigation.pockets import left_out
    from evacsim.geometry.shapes import inner_point, place_text, polygons_of

    network, building = layout.network, layout.plan
    pockets = [(part, space) for i, space in enumerate(building.spaces) for part in polygons_of(left_out(network, i))]
    left_out_m2 = sum(part.area for part, _ in pockets)
    if left_out_m2 < _NOTABLE_POCKETS_M2:
        return left_out_m2, []
    largest, space = max(pockets, key=lambda pocket: pocket[0].area)
    note = (
        f"{left_out_m2:,.1f} m² in slivers and pockets cannot be reached, and no one starts there. The largest is "
        f"{largest.area:,.1f} m² at {place_text(inner_point(largest))}{building.on_floor(space.floor)}."
    )
    return left_out_m2, [note]
