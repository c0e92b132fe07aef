"""However small a plan is drawn, every opening and every lone person can be seen."""

import numpy as np
import pytest
from rich.cells import cell_len

from evacsim import Simulation, load_scenario
from evacsim.geometry.drawing import drawing_of
from evactui.report.terminal.blueprint import Blueprint
from evactui.report.terminal.palette import FLOOR, GROUP, LEVELS, PERSON, WALL, Look
from evactui.report.terminal.picture import shrink
from evactui.report.terminal.side_by_side import framed

LOOKS = [Look(256, True), Look(16, True), Look(0, True), Look(0, False)]


def text_of(lines):
    return "\n".join("".join(segment.text for segment in line) for line in lines)


@pytest.mark.parametrize("size", [(36, 18), (24, 10), (120, 50)])
@pytest.mark.parametrize("name", ["school", "tower", "theatre", "rimea-08-three-storeys"])
def test_every_opening_and_every_lone_person_has_a_character(name, size):
    simulation = Simulation(load_scenario(name)).advance(200)
    drawing, people = drawing_of(simulation.plan, 0.5), simulation.snapshot()
    storey = drawing.storeys[-1]
    blueprint = Blueprint(storey, framed(drawing, *size), Look(0, True))
    openings = set(range(len(storey.openings)))
    for x, y in np.column_stack([people.x_m, people.y_m])[(people.floor == storey.floor) & (people.stair < 0)][:60]:
        assert text_of(blueprint.lines(frozenset(), np.array([[x, y]]), np.array([GROUP - 1]))).count("@") == 1
    assert set(blueprint.signs.ravel()) - {-1} == openings


@pytest.mark.parametrize("look", LOOKS)
def test_wide_letters_keep_the_lines_straight_and_closed_ways_are_marked(look):
    simulation = Simulation(load_scenario("nightclub", {"spaces.1.name": "大厅", "exits.0.name": "正门"})).advance(200)
    drawing, people = drawing_of(simulation.plan, 0.5), simulation.snapshot()
    blueprint = Blueprint(drawing.storeys[0], framed(drawing, 80, 24), look)
    codes = PERSON + people.person % LEVELS
    text = text_of(blueprint.lines(frozenset({"inner door"}), np.column_stack([people.x_m, people.y_m]), codes))
    assert {cell_len(line) for line in text.split("\n")} == {80}
    assert "大厅" in text and "正门" in text and "X" in text and "D" not in text


@pytest.mark.parametrize("factor", [2, 3, 5])
def test_a_shrunk_map_keeps_a_doorway_and_someone_alone_by_a_wall(factor):
    for at in range(1, 14):
        codes = np.full((15, 15), FLOOR, np.uint8)
        codes[:, 7] = WALL
        codes[at, 7] = FLOOR
        assert shrink(codes, factor)[at // factor, 7 // factor] == FLOOR
        codes[at, 7], codes[at, 6] = WALL, PERSON
        assert np.count_nonzero(shrink(codes, factor) == PERSON) == 1
