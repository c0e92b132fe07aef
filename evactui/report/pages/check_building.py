"""What `check` shows of a building: its floors, spaces and openings, and the hand calculation."""

import numpy as np
from rich.console import Console
from rich.segment import Segment, Segments
from rich.text import Text

from evacsim.geometry.building.parts import CELL_M, Building
from evacsim.geometry.building.ways import DoorWay, ExitWay, StairWay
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
from evactui.report.terminal.side_by_side import floor_title, printed
from evactui.report.words import count, gap_name, listed, number, seconds

_MOST_FLOORS = 6
_MOST_ROWS = 40


def show_building(
    console: Console, scenario: Scenario, layout: BuildingLayout, survey: Survey, places: np.ndarray, groups: np.ndarray
) -> None:
    """Print a building's size, floors, tables and hand calculation. `places` and `groups` are a sample crowd's."""
    console.print(_size_line(scenario, layout, survey))
    _show_floors(console, scenario, layout, places, groups)

    rows = [[space.name, str(space.floor), number(space.area_m2), f"{space.people:,.0f}"] for space in survey.spaces]
    _show_table(console, Table(["Space", "Floor", "Area (m²)", "People"], rows), "space", "spaces")

    header = ["Exit, door or stair", "Floor", "Kind", "At (m)", "Width (m)", "Clear (m)", "Capacity (people/s)"]
    rows = [_passage_row(passage) for passage in survey.passages]
    _show_table(console, Table(header, rows), "exit, door or stair", "exits, doors or stairs")

    assert survey.hand
    console.print()
    console.print(render(hand_statement(survey.hand, layout.plan), console))
    console.print()


def _size_line(scenario: Scenario, layout: BuildingLayout, survey: Survey) -> str:
    """Write a building's size, and how many people, exits, doors and stairs it has."""
    building = layout.plan
    west, south, east, north = building.bounds
    counts = [count(layout.people, "person", "people"), count(len(building.exits), ExitWay.label)]
    if scenario.doors:
        counts.append(count(len(scenario.doors), DoorWay.label))
    if scenario.stairs:
        counts.append(count(len(scenario.stairs), StairWay.label))
    floors = f"on {len(building.floors)} floors" if len(building.floors) > 1 else "of floor"
    return f"{east - west:.4g} × {north - south:.4g} m, {number(survey.area_m2)} m² {floors}; {', '.join(counts)}"


def _show_table(console: Console, table: Table, singular: str, plural: str) -> None:
    """Print the first rows of a table, and count the others by these nouns."""
    console.print()
    console.print(render(Table(table.header, table.rows[:_MOST_ROWS]), console))
    hidden = len(table.rows) - _MOST_ROWS
    if hidden > 0:
        console.print(f"and {count(hidden, f'more {singular}', f'more {plural}')}; --json lists them all")


def _show_floors(
    console: Console, scenario: Scenario, layout: BuildingLayout, places: np.ndarray, groups: np.ndarray
) -> None:
    """Print the floors with a sample crowd, and their legend. Of many floors, the lowest and the top one."""
    drawing, look = drawing_of(layout.plan, CELL_M), look_of(console)
    seats = layout.network.places[places]
    storeys = drawing.storeys
    if len(storeys) > _MOST_FLOORS:
        storeys = (*storeys[: _MOST_FLOORS - 1], storeys[-1])
    sheets, floors = printed(drawing, len(storeys), console.width), []
    for storey in storeys:
        here = seats["level"] == storey.floor
        blueprint = Blueprint(storey, sheets.window, look)
        lines = blueprint.lines(scenario.closed_at_start, seats["shown"][here], GROUP + groups[here] % LEVELS)
        floors.append((floor_title(storey, len(drawing.storeys)), lines))
    for line in sheets.lines(floors):
        console.print(Segments([*line, Segment.line()]), end="")
    signs = signs_in(scenario, has_closed=bool(scenario.closed_at_start))
    legend = [Text.assemble(styled(sign, look), f" {sign.label}") for sign in signs]
    legend.append(Text(f"a character is {sheets.window.column_m:.2g} × {2 * sheets.window.column_m:.2g} m"))
    hidden = len(drawing.storeys) - len(storeys)
    if hidden:
        legend.append(Text(f"({count(hidden, 'more floor')} in `evactui watch`)"))
    console.print(Text("  ").join(legend))


def _passage_row(passage: Passage) -> list[str]:
    """Return the row of an exit, a door, a stair or a safe area."""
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
    """Give the hand calculation's time, and the queue and the walk from which it follows."""
    text = "No opening limits the flow."
    cut = hand.bottleneck
    if cut:
        names = [_gate_name(gate, building) for gate in cut.gates]
        queue = f"{cut.people:,.0f} people ÷ {number(cut.capacity_per_s)} people/s = {seconds(cut.seconds)}"
        text = f"{queue} through {listed(names)}, plus {hand.first_s:.0f} s of walking."
    text += f" The longest walk takes {seconds(hand.longest_s)}"
    if hand.slowest_s == hand.total_s:
        text += f" at the mean speed, and a slow walker makes it {seconds(hand.slowest_s)}"
    text += ". Delays and events are left out."
    return Statement(f"Hand calculation: {seconds(hand.total_s)}.", text)


def _gate_name(gate: Gate, building: Building) -> str:
    """Return the name of a gate's exit, door or stair, or the words for a gap that no one declared."""
    if gate.section is None:
        return building.ways[gate.way].name
    return gap_name(place_text(gate.at) + building.on_floor(gate.floor), gate.section.width_m, gate.section.is_corridor)
