import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import label

from evacsim import ScenarioError, Simulation
from evacsim.geometry.grid.floor_field import floor_field, joint_field
from evacsim.geometry.grid.plan import Plan
from evacsim.geometry.layout import build_layout
from tests.engine.paper import reference
from tests.helpers import assert_same_mean, drawn, finish, room, same_escapes


@pytest.mark.parametrize("door", [1, 2, 5, 12])
def test_an_empty_room_has_the_papers_field(door):
    attractiveness, _ = reference.paper_room(12, door)
    assert Simulation(room(12, {"exits.0.width": door})).floor_field() == pytest.approx(-attractiveness - door)


def test_the_papers_room_as_a_map_gives_the_same_runs():
    plan = "\n".join(["#" * 12, *["#" + "." * 10 + "#"] * 10, "#####AA#####"])
    as_map = drawn(plan, "density = 0.6\npropensity = 'strongly-competitive'")
    assert all(map(same_escapes, finish(as_map, 5), finish(room(10, {"exits.0.width": 2}), 5)))


@pytest.mark.parametrize("wall", ["north", "east", "west"])
def test_the_door_gives_the_same_statistics_on_any_wall(wall):
    def sample(side, seed):
        results = finish(room(11, {"exits.0.wall": side, "run.seed": seed}), 1000)
        return [[result.steps, (np.diff(result.escape_steps) > 10).sum()] for result in results]

    assert_same_mean(sample("south", 0), sample(wall, 1))


def test_the_field_leads_round_a_wall_at_any_angle():
    rows = [
        "#" * 43,
        *["#" + "." * 41 + "#"] * 20,
        "#" * 31 + "." * 11 + "#",
        *["#" + "." * 41 + "#"] * 10,
        "#" * 31 + "A" + "#" * 11,
    ]
    field = Simulation(drawn("\n".join(rows))).floor_field()
    assert field[30, 5] - field[12, 31] == pytest.approx(np.hypot(26, 18), rel=0.04)


def test_a_diagonal_wall_is_not_seen_through():
    field = Simulation(drawn("#####\n#...#\n#.#.#\n##..#\n###A#")).floor_field()
    assert field[2, 1] > field[3, 1] > field[3, 2] > field[3, 3]


def random_plan(kind, rng):
    size = int(rng.integers(3, 9)) * 2 + 1
    floor = np.zeros((size, size), bool)
    if kind == "maze":  # one-cell corridors
        floor[1, 1], path = True, [(1, 1)]
        while path:
            y, x = path[-1]
            steps = [(y + dy, x + dx) for dy, dx in ((0, 2), (2, 0), (0, -2), (-2, 0))]
            if free := [cell for cell in steps if min(cell) > 0 and max(cell) < size and not floor[cell]]:
                path.append(free[rng.integers(len(free))])
                floor[path[-1]] = floor[(y + path[-1][0]) // 2, (x + path[-1][1]) // 2] = True
            else:
                path.pop()
    elif kind == "cup":  # a U that opens away from the door
        floor[1:-1, 1:-1] = True
        floor[2, 2:-2] = floor[2:-2, 2] = floor[2:-2, -3] = False
    else:
        floor[2:-1, 1:-1] = rng.random((size - 3, size - 2)) > 0.3
    floor[1, 1:-1] |= kind != "maze"
    floor[1, 1] = True
    regions = label(floor)[0]
    cells = np.where(regions == regions[1, 1], ".", "#")
    start = 1 if kind == "maze" else int(rng.integers(1, size - 2))
    cells[0, start : min(start + (1 if kind == "maze" else int(rng.integers(1, 7))), size - 1)] = "A"
    return "\n".join(map("".join, np.rot90(cells, int(rng.integers(4)))))


@pytest.mark.parametrize("kind", ["maze", "cup", "rubble"])
@given(seed=st.integers(0, 10**6))
def test_everyone_gets_out_of_any_connected_plan(kind, seed):
    simulation = Simulation(drawn(random_plan(kind, np.random.default_rng(seed)), "density = 0.5"))
    field = np.pad(simulation.floor_field(), 1, constant_values=np.inf)
    lowest = np.minimum.reduce([field[2:, 1:-1], field[:-2, 1:-1], field[1:-1, 2:], field[1:-1, :-2]])
    assert (lowest < field[1:-1, 1:-1])[simulation.plan.floor].all()
    assert simulation.finish().finished


@given(seed=st.integers(0, 10**6))
def test_regions_are_those_that_scipy_finds(seed):
    floor = np.random.default_rng(seed).random((25, 30)) > 0.42
    expected, count = label(floor)
    regions = Plan(floor, ~floor, floor, ()).regions
    assert len(set(zip(expected[floor], regions[floor], strict=True))) == len(set(regions[floor])) == count
    assert regions[floor].all() and not regions[~floor].any()


@pytest.mark.parametrize(
    ("plan", "crowd", "rest", "message"),
    [
        ("######\n#.#..A\n######", "count = 1", "", r"could start at \(1, 1\).*walls cut them off"),
        ("#####\nB.#.A\n#####", "count = 1\nexits = ['A']", "", r"could start at \(1, 1\)"),
        ("####\n#..A\n####", "count = 1", "[[exits]]\nname = 'A'\nopen = false", "closed, and no event opens one"),
        ("#####\n#.A.#\n#####", "count = 1", "", "floor along one side"),
        ("####\nA..A\n####", "count = 1", "", "not one straight row"),
        ("####\n#..#\n####", "count = 1", "", "has no exit"),
        ("####\n#.?A\n####", "count = 1", "", r"row 2, column 3 holds '\?'"),
        ("####\n#..A\n####", "count = 3", "", "3 people do not fit on 2 cells"),
        ("####\n#..A\n####", "count = 1\narea = 's'", "", "no area 's'"),
        ("####\n#..A\n####", "count = 1\narea = [3, 1, 5, 1]", "", "off the plan"),
        ("####\n#..A\n####", "count = 2", "[[crowd]]\ncount = 1", "only 2 of their 3 people fit"),
        ("####\n#..A\n####", "count = 1", "[[events]]\nat_s = 1\nclose = 'a'", "case matters: write 'A'"),
        ("####\n#..A\n####", "count = 1", "[[exits]]\nname = 'A'\nwidth = 2", "only name and open"),
    ],
)
def test_a_faulty_plan_is_refused_with_its_cause(plan, crowd, rest, message):
    with pytest.raises(ScenarioError, match=message):
        drawn(plan, crowd, rest)


def test_groups_with_overlapping_areas_always_fit_when_they_can():
    crowd = [{"area": [1, 1, 6, 10], "count": 50}, {"area": [5, 1, 6, 10], "count": 50}]
    for run in range(20):
        start = Simulation(room(10, {"crowd": crowd}), run=run).snapshot()
        assert len(set(zip(start.x, start.y, strict=True))) == 100
        assert start.x[start.group == 0].max() <= 6 and start.x[start.group == 1].min() >= 5


def test_people_start_on_uniformly_drawn_cells():
    visits = np.zeros((7, 7))
    for run in range(2000):
        start = Simulation(room(5), run=run).snapshot()
        visits[start.y, start.x] += 1
    assert np.abs(visits[1:-1, 1:-1] / 2000 - 0.6).max() < 4 * np.sqrt(0.24 / 2000)


@pytest.mark.parametrize("seed", range(25))
def test_a_plain_rooms_field_is_to_the_last_bit_the_marched_one(seed):
    rng = np.random.default_rng(seed)
    size, exits = int(rng.integers(1, 150)), []
    for wall in rng.permutation(["south", "north", "east", "west"])[: rng.integers(1, 5)].tolist():
        ends = np.unique(rng.integers(0, size + 1, 6).tolist() if size > 6 else [0, size]).tolist()
        exits += [{"wall": wall, "offset": a, "width": b - a} for a, b in zip(ends[::2], ends[1::2], strict=False)]
    plan = build_layout(room(size, {"exits": exits, "crowd.0.count": 1})).plan
    doors = frozenset(range(0, len(exits), 1 + seed % 2))
    assert np.array_equal(joint_field(plan, doors), np.min([floor_field(plan, door) for door in doors], axis=0))


def test_events_on_a_plain_room_march_no_field_and_closed_exits_of_a_map_get_none():
    floor_field.cache_clear()
    exits = [{"wall": "south", "offset": 2 * number} for number in range(64)]
    Simulation(room(130, {"exits": exits, "crowd.0.count": 1})).intervene(close="exit1")
    assert not floor_field.cache
    simulation = Simulation(drawn("#####\nA.#.B\n#...#\n#####", rest="[[exits]]\nname = 'B'\nopen = false"))
    assert len(floor_field.cache) == 1
    simulation.intervene(open="B")
    assert len(floor_field.cache) == 2
