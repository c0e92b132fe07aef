"""Worked cases of the move rules. A row of the picture is a row of the room; arrows are people with their target."""

import numpy as np
import pytest
from numba import njit

from evacsim import Simulation
from evacsim.engine.paper.kernel.moves import move_people, settle_conflicts
from evacsim.engine.paper.kernel.passing import find_crossing, pass_each_other
from evacsim.engine.paper.kernel.scan import widen_scan
from evacsim.engine.paper.kernel.state import EAST, NORTH, SOUTH, WEST
from tests.helpers import drawn

WISHES = {">": EAST, "^": NORTH, "<": WEST, "v": SOUTH, "o": 0}


@njit
def resolve(state, routes, rules):
    clocks, grid, people, work = state
    for cell in people.cell:
        widen_scan(clocks[0], grid, cell)
    crossing = find_crossing(clocks[0], grid, work)
    targets = settle_conflicts(clocks[0], grid, work)
    pass_each_other(crossing, clocks[0], grid, people, work, routes, rules)
    move_people(targets, clocks[0], grid, people, work, routes, rules)


def after_moves(picture, exits=""):
    """The picture after the moves, with people numbered in reading order. `exits` gives each their way out."""
    rows = picture.split()
    people = [
        (x + 1, len(rows) - y, sign) for y, row in enumerate(rows) for x, sign in enumerate(row) if sign in WISHES
    ]
    wall = "#" * (len(rows[0]) + 2)
    plan = "\n".join([wall, *("W" + "." * len(row) + "E" for row in rows), wall])
    groups = [
        f"count = 1\narea = [{x}, {y}, 1, 1]\nexits = ['{way}']"
        for (x, y, _), way in zip(people, exits or "E" * 9, strict=False)
    ]
    simulation = Simulation(drawn(plan, "\n[[crowd]]\n".join(groups)))
    engine = simulation._engine
    state = engine.state
    state.clock["woken"] = len(people)
    engine.refresh(np.ones(len(people), bool))
    state.grid.wish[state.people.cell] = [WISHES[people[group][2]] for group in state.people.group]
    resolve(state, engine.routes, engine.rules)
    result, now = [["."] * len(row) for row in rows], simulation.snapshot()
    for x, y, group in zip(now.x, now.y, now.group, strict=True):
        result[len(rows) - y][x - 1] = str(group + 1)
    return " ".join(map("".join, result))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        pytest.param(">..", ".1.", id="a sole claimant takes a free cell, and moves only once"),
        pytest.param(">.<", "1.2", id="two claimants block each other"),
        pytest.param(".v. >.< .^.", ".1. 2.3 .4.", id="so do four"),
        pytest.param(".v. >.< ...", ".1. 2.3 ...", id="and three"),
        pytest.param(">>>.", ".123", id="a file advances together"),
        pytest.param(".<<<", "123.", id="in either direction"),
        pytest.param("v.. >>.", "... 123", id="and round a corner"),
        pytest.param(">>o.", "123.", id="a file waits behind someone who stays"),
        pytest.param(">>.<", "12.3", id="and behind a conflict"),
        pytest.param("v.. >.. ^..", "1.. .2. 3..", id="a contested cell stays empty when it is vacated"),
        pytest.param("><", "12", id="people who follow one field do not swap"),
        pytest.param(">v ^<", "12 34", id="a closed ring does not turn"),
        pytest.param(".>>", "..1", id="whoever steps on the door is out, and the next follows"),
    ],
)
def test_move_rule(before, after):
    assert after_moves(before) == after


def test_people_bound_opposite_ways_swap():
    assert after_moves(".><.", "EW") == ".21."


def test_they_do_not_swap_backwards_or_into_a_contested_cell():
    assert after_moves(".><.", "WE") == ".12."
    assert after_moves(">><.", "EEW") == "123."
