"""One run as trajectories, written a frame at a time, in PedPy's text format or JuPedSim's SQLite."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from evacsim.engine.results import RunResult
from evacsim.engine.simulation import Simulation
from evacsim.errors import InputError, StorageError
from evacsim.files import replacing
from evacsim.geometry.plan import Plan
from evacsim.scenario.schema import Scenario

BEYOND = 2
"""Tracks go on for so many cells behind the door, since PedPy counts a crossing only if they do."""

Frame = tuple[int, list[int], list[float], list[float]]
_SCHEMA = """
    PRAGMA journal_mode = OFF;
    CREATE TABLE trajectory_data (
        frame INTEGER NOT NULL, id INTEGER NOT NULL, pos_x REAL NOT NULL, pos_y REAL NOT NULL,
        ori_x REAL NOT NULL, ori_y REAL NOT NULL
    );
    CREATE INDEX frame_id_idx ON trajectory_data (frame, id);
    CREATE TABLE metadata (key TEXT NOT NULL UNIQUE PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE geometry (hash INTEGER NOT NULL UNIQUE, wkt TEXT NOT NULL);
    CREATE TABLE frame_data (frame INTEGER NOT NULL, geometry_hash INTEGER NOT NULL);
"""


def export_trajectory(scenario: Scenario, path: str | Path, *, seed: int | None = None, run: int = 0) -> RunResult:
    """Write a run to a .txt or .sqlite file. Frame n is step n; positions are cell centres, in metres."""
    path = Path(path)
    writer = {".txt": _write_text, ".sqlite": _write_sqlite, ".db": _write_sqlite}.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path}: end the name in .txt for PedPy's text format, or in .sqlite for JuPedSim's")
    simulation = Simulation(scenario, seed, run)
    try:
        with replacing(path) as scratch:
            writer(simulation, scratch)
    except sqlite3.Error as error:
        raise StorageError(f"cannot write {path}: {error}") from error
    return simulation.result()


def _frames(simulation: Simulation) -> Iterator[Frame]:
    plan, cell_m = simulation.plan, simulation.scenario.units.cell_m
    outward = np.array([door.outward for door in plan.doors])
    leaving = np.empty((0, 6), int)  # rows of person, x, y, the step outward in x and y, and the steps still to go
    frame, escaped = 0, 0
    while True:
        inside = simulation.snapshot()
        ids = np.r_[inside.person, leaving[:, 0]] + 1
        x, y = ((np.r_[at, leaving[:, axis]] + 0.5) * cell_m for axis, at in ((1, inside.x), (2, inside.y)))
        yield frame, ids.tolist(), x.round(6).tolist(), y.round(6).tolist()
        leaving = leaving[leaving[:, 5] > 0]
        if simulation.status != "running" and not len(leaving):
            return
        leaving[:, 1:3] += leaving[:, 3:5]
        leaving[:, 5] -= 1
        person, door_x, door_y = simulation.advance(1).escapees(escaped)
        fresh = [person, door_x, door_y, *outward[plan.door_at[door_y, door_x]].T, np.full(len(person), BEYOND)]
        leaving = np.vstack([leaving, np.column_stack(fresh)])
        frame, escaped = frame + 1, escaped + len(person)


def _write_text(simulation: Simulation, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        # No names or other free text here: PedPy takes any "in cm" in a comment for the unit.
        file.write(f"# framerate: {1 / simulation.scenario.units.step_s:.15g}\n# id frame x/m y/m z/m\n")
        for frame, *columns in _frames(simulation):
            file.write("".join([f"{person} {frame} {x} {y} 0\n" for person, x, y in zip(*columns, strict=True)]))


def _write_sqlite(simulation: Simulation, path: Path) -> None:
    units = simulation.scenario.units
    wkt, bounds = _walkable_area(simulation.plan, units.cell_m)
    metadata = {"version": 2, "fps": 1 / units.step_s} | dict(
        zip(("xmin", "ymin", "xmax", "ymax"), bounds, strict=True)
    )
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(_SCHEMA)
        database.executemany(
            "INSERT INTO metadata VALUES (?, ?)", [(key, str(value)) for key, value in metadata.items()]
        )
        database.execute("INSERT INTO geometry VALUES (1, ?)", [wkt])
        for frame, *columns in _frames(simulation):
            database.execute("INSERT INTO frame_data VALUES (?, 1)", [frame])
            rows = ((frame, *row) for row in zip(*columns, strict=True))
            database.executemany("INSERT INTO trajectory_data VALUES (?, ?, ?, ?, 0, 0)", rows)


def _walkable_area(plan: Plan, cell_m: float) -> tuple[str, tuple[float, ...]]:
    """One connected polygon, as PedPy needs: the floor with an exit, the doors, and the ground behind them."""
    import shapely

    pad = BEYOND + 1
    walkable = np.pad(plan.reaches(frozenset(range(len(plan.doors)))), pad)
    for door in plan.doors:
        for distance in range(BEYOND + 1):
            x, y = (np.array(door.cells) + pad + distance * np.array(door.outward)).T
            walkable[y, x] = True
    outdoors = np.pad(~plan.floor & ~plan.wall, pad, constant_values=True)
    for cells in (walkable, walkable | outdoors, np.ones_like(walkable)):  # separate rooms are joined out of doors
        edges = np.diff(cells.astype(np.int8), axis=1, prepend=0, append=0)
        (row, start), (_, end) = np.nonzero(edges == 1), np.nonzero(edges == -1)
        area = shapely.union_all(shapely.box(start - pad, row - pad, end - pad, row + 1 - pad))
        if area.geom_type == "Polygon":
            break
    area = shapely.transform(area.simplify(0), lambda points: points * cell_m)
    return area.wkt, area.bounds
