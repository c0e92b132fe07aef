"""What `check` shows of a building: its floors, spaces and openings, and the hand calculation."""

import numpy as np
from rich.console import Console
from rich.segment import Segment, Segments
from rich.text import Text

from evacsim.geometry.building.parts import CELL_M, Building
from evacsim.geometry.building.ways import StairWay
from evacsim.geometry.checks.hand_calculation import HandCalculation
from evacsim.geometry.checks.survey import Passage, Survey
from evacsim.geometry.drawing import drawing_of
from evacsim.geometry.navigation.crowd import BuildingLayout
from evacsim.geometry.navigation.network import Gate
from evacsim.geometry.shapes import place_text
from evacsim.scenario.schema import Scenario
from evactui.report.document import Statement, Table
from evactui.report.terminal.blueprint import Blueprint
from evactui.report.terminal.blueprint_signs import signs_in, styled
from evactui.report.terminal.console import look_of, render
from evactui.report.terminal.palette import GROUP, LEVELS
from evactui.report.terminal.side_by_side import printed
from evactui.report.words import count, gap_name, listed, number, seconds

_MOST_FLOORS = 6
_MOST_ROWS = 40


def show_building(
    console: Console, scenario: Scenario, layout: BuildingLayout, survey: Survey, places: np.ndarray, groups: np.ndarray
) -> None:
    building = layout.plan
    west, south, east, north = building.bounds
    parts = [count(layout.people, "person", "people"), count(len(building.exits), "exit")]
    parts += [count(len(ways), kind) for kind, ways in (("door", scenario.doors), ("stair", scenario.stairs)) if ways]
    floors = f" on {len(building.floors)} floors" if len(building.floors) > 1 else " of floor"
    console.print(f"{east - west:.4g} × {north - south:.4g} m, {number(survey.area_m2)} m²{floors}; {', '.join(parts)}")
    _show_floors(console, scenario, layout, places, groups)
    spaces = [[one.name, str(one.floor), number(one.area_m2), f"{one.people:,.0f}"] for one in survey.spaces]
    passages = [_passage_row(passage) for passage in survey.passages]
    for table, what in (
        (Table(["Space", "Floor", "Area (m²)", "People"], spaces), "space"),
        (Table(["Way", "Floor", "Kind", "At (m)", "Width (m)", "Clear (m)", "Capacity (people/s)"], passages), "way"),
    ):
        console.print()
        console.print(render(Table(table.header, table.rows[:_MOST_ROWS]), console))
        if len(table.rows) > _MOST_ROWS:
            console.print(f"and {count(len(table.rows) - _MOST_ROWS, f'more {what}')}; --json lists them all")
    assert survey.hand
    console.print()
    console.print(render(hand_statement(survey.hand, building), console))
    console.print()


def _show_floors(
    console: Console, scenario: Scenario, layout: BuildingLayout, places: np.ndarray, groups: np.ndarray
) -> None:
    drawing, look, seats = drawing_of(layout.plan, CELL_M), look_of(console), layout.network.places[places]
    storeys = drawing.storeys
    if len(storeys) > _MOST_FLOORS:
        storeys = (*storeys[: _MOST_FLOORS - 1], storeys[-1])
    sheets, floors = printed(drawing, len(storeys), console.width), []
    for storey in storeys:
        here = seats["level"] == storey.floor
        blueprint = Blueprint(storey, sheets.window, look)
        lines = blueprint.lines(scenario.closed_at_start, seats["shown"][here], GROUP + groups[here] % LEVELS)
        floors.append((f"floor {storey.floor}" if len(drawing.storeys) > 1 else "", lines))
    for line in sheets.lines(floors):
        console.print(Segments([*line, Segment.line()]), end="")
    signs = signs_in(scenario, has_closed=bool(scenario.closed_at_start))
    legend = [Text.assemble(styled(sign, look), f" {sign.label}") for sign in signs]
    legend.append(Text(f"a character is {sheets.window.column_m:.2g} × {2 * sheets.window.column_m:.2g} m"))
    if hidden := len(drawing.storeys) - len(storeys):
        legend.append(Text(f"({count(hidden, 'more floor')} in `evactui watch`)"))
    console.print(Text("  ").join(legend))


def _passage_row(passage: Passage) -> list[str]:
    kind = passage.kind.label
    capacity = number(passage.capacity_per_s) if passage.capacity_per_s else "no limit"
    return [
        passage.name,
        str(passage.floor),
        kind if passage.is_open else f"{kind}, closed",
        place_text(passage.at_m),
        f"{passage.width_m:g}" if passage.width_m else "",
        f"{round(passage.clear_width_m, 2):g}" if passage.clear_width_m else "",
        f"{capacity} down" if passage.kind is StairWay else capacity,
    ]


def hand_statement(hand: HandCalculation, building: Building) -> Statement:
    text = "No opening limits the flow."
    if cut := hand.bottleneck:
        names = [_gate_name(gate, building) for gate in cut.gates]
        queue = f"{cut.people:,.0f} people ÷ {number(cut.capacity_per_s)} a second = {seconds(cut.seconds)}"
        text = f"{queue} through {listed(names)}, plus {hand.first_s:.0f} s of walking."
    text += f" The longest walk takes {seconds(hand.longest_s)}"
    if hand.slowest_s == hand.total_s:
        text += f" at the mean speed, and a slow walker makes it {seconds(hand.slowest_s)}"
    text += ". Delays and events are left out."
    return Statement(f"Hand calculation: {seconds(hand.total_s)}.", text)


def _gate_name(gate: Gate, building: Building) -> str:
    if gate.section is None:
        return building.ways[gate.way].name
    return gap_name(place_text(gate.at) + building.on_floor(gate.floor), gate.section.width_m, gate.section.is_corridor)
