"""What holds in every building: no wall is crossed, whoever has a way gets out, and the rest are counted."""

from itertools import pairwise

import numpy as np
import pytest
import shapely

from evacsim import Simulation
from tests.buildings import build, track
from tests.random_buildings import one_floor, storeys


@pytest.mark.parametrize("seed", range(80))
def test_everyone_gets_out_and_no_move_crosses_a_wall(seed):
    data, walls = one_floor(np.random.default_rng(seed))
    simulation = Simulation(build(data, {"run.max_steps": 20_000}))
    moves = []
    for before, now in pairwise(track(simulation)):
        stayed = np.isin(before.person, now.person)
        step = np.array([[before.x_m[stayed], before.y_m[stayed]], [now.x_m, now.y_m]]).transpose(2, 0, 1)
        moves += list(step[(step[:, 0] != step[:, 1]).any(axis=1)])
        assert len(set(zip(now.x_m, now.y_m, strict=True))) == len(now.person)
    assert simulation.status == "finished"
    assert not shapely.intersects(walls, shapely.multilinestrings(moves))


def has_a_way(data, closed, start, allowed):
    """By the scenario's own doors and stairs. The rooms of these buildings lie in a row, 4 m each."""
    joins = [
        (door["name"], (door["floor"], int(door["name"][-1]) - 1), (door["floor"], int(door["name"][-1])))
        for door in data["doors"]
    ]
    for stair in data["stairs"]:
        joins.append((stair["name"], *((stair[end]["floor"], int(stair["name"][-1])) for end in ("top", "bottom"))))
    reached = {start}
    for _ in joins:
        reached |= {room for name, *rooms in joins if name not in closed and reached & set(rooms) for room in rooms}
    goals = {"a": (0, 0), "b": (data["exits"][1]["floor"], 2)}
    return any(goals[name] in reached for name in allowed if name not in closed)


@pytest.mark.parametrize("seed", range(80))
def test_with_floors_and_closing_doors_all_who_have_a_way_get_out_and_the_rest_are_counted(seed):
    data = storeys(np.random.default_rng(seed))
    simulation = Simulation(build(data, {"run.max_steps": 20_000}))
    result, end = simulation.finish(), simulation.snapshot()
    assert result.status in ("finished", "shut_in")
    assert result.escaped + sum(entry.people for entry in result.left) == result.people
    assert all(entry.cause == "shut_in" and entry.closed for entry in result.left)
    opened_later = {event.get("open") for event in data["events"] if event["at_s"] > result.steps / 4}
    for x, y, floor, group in zip(end.x_m, end.y_m, end.floor, end.group, strict=True):
        rooms = [space for space in simulation.plan.spaces if space.floor == floor]
        for index, room in enumerate(rooms):
            if shapely.contains_xy(room.outline, x, y):
                allowed = data["crowd"][group].get("exits", "ab")
                assert not has_a_way(data, end.closed - opened_later, (room.floor, index), allowed)
