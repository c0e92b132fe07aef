"""Exported tracks of buildings, and the summary's figures counted again from them."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
import shapely

from evacsim import export_trajectory, load_scenario, run_batch
from tests.helpers import drawn


def tracks(scenario, tmp_path):
    """Rows of id, frame, x, y and floor, person by person."""
    export_trajectory(scenario, tmp_path / "a.txt")
    rows = np.loadtxt(tmp_path / "a.txt")
    return rows[np.lexsort((rows[:, 1], rows[:, 0]))][:, [0, 1, 2, 3, -1]]


@pytest.mark.parametrize("name", ["school", "theatre"])
def test_clearing_times_and_passages_are_those_of_the_trajectory(name, tmp_path):
    scenario = load_scenario(name)
    summary, rows = run_batch(scenario, runs=1).summary(), tracks(scenario, tmp_path)
    person, frame, x, y, floor = rows.T
    for space, figures in zip(scenario.spaces, summary["spaces"], strict=True):
        west, south, width, height = space.shape
        inside = shapely.contains_xy(shapely.box(west, south, west + width, south + height), x, y) & (
            floor == space.floor
        )
        assert figures["clear_s"]["mean"] == (frame[inside].max(initial=-1) + 1) / 4
    moved = np.flatnonzero((np.diff(person) == 0) & ((np.diff(x) != 0) | (np.diff(y) != 0)))
    steps = shapely.linestrings(np.stack([rows[moved, 2:4], rows[moved + 1, 2:4]], axis=1))
    used = {way["name"]: way for way in summary["doors"] + summary["exits"]}
    walls = [shapely.box(a, b, a + c, b + d).boundary for a, b, c, d in (space.shape for space in scenario.spaces)]
    for way in (*scenario.doors, *scenario.exits):
        near = shapely.Point(way.at).buffer(way.width_m / 2)
        opening = (
            shapely.union_all(
                [wall for wall, space in zip(walls, scenario.spaces, strict=True) if space.floor == way.floor]
            )
            & near
        )
        through = moved[
            shapely.intersects(opening, steps) & (floor[moved] == way.floor) & (floor[moved + 1] == way.floor)
        ]
        assert used[way.name].get("mean_passages", used[way.name].get("mean_escapes")) == len(through)
        assert used[way.name]["last_s"]["mean"] == frame[through + 1].max() / 4
    for top in {stair.top.floor for stair in scenario.stairs}:
        flights = [used[stair.name] for stair in scenario.stairs if stair.top.floor == top]
        between = (floor < top) & (floor > top - 1)
        assert sum(flight["mean_passages"] for flight in flights) == len(set(person[between]))
        assert max(flight["last_s"]["mean"] for flight in flights) == (frame[between].max() + 1) / 4


def test_a_maps_named_areas_clear_as_the_trajectory_shows(tmp_path):
    scenario = drawn("########\n#aaa.bb#\n#aaa.bbA\n########", "count = 9")
    _, frame, x, _, _ = tracks(scenario, tmp_path).T
    cleared = [space["clear_s"]["mean"] for space in run_batch(scenario, runs=1).summary()["spaces"]]
    assert cleared == [(frame[(x > west) & (x < east)].max() + 1) / 4 for west, east in ((0.5, 2), (2.5, 3.5))]


@pytest.mark.parametrize("name", ["office", "school"])
def test_pedpy_reads_both_formats_and_the_tracks_lie_in_the_area(name, tmp_path):
    pedpy = pytest.importorskip("pedpy")
    scenario = load_scenario(name)
    for ending in ("txt", "sqlite"):
        people = export_trajectory(scenario, tmp_path / f"a.{ending}").people
    text = pedpy.load_trajectory_from_txt(trajectory_file=tmp_path / "a.txt")
    stored = pedpy.load_trajectory_from_jupedsim_sqlite(trajectory_file=tmp_path / "a.sqlite")
    area = pedpy.load_walkable_area_from_jupedsim_sqlite(trajectory_file=tmp_path / "a.sqlite")
    assert text.data.id.nunique() == stored.data.id.nunique() == people
    assert pedpy.is_trajectory_valid(traj_data=stored, walkable_area=area)
    with closing(sqlite3.connect(tmp_path / "a.sqlite")) as database:
        floors = database.execute("SELECT min(floor), max(floor) FROM trajectory_data").fetchone()
    assert floors == (0, 2 if name == "school" else 0)
