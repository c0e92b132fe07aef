"""One run as trajectories, written a frame at a time, in PedPy's text format or JuPedSim's SQLite."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from evacsim.engine.results import RunResult, Status
from evacsim.engine.simulation import Simulation
from evacsim.ensemble.results import Results
from evacsim.ensemble.sources import Source, results_or_scenario, run_to_simulate
from evacsim.errors import InputError, StorageError
from evacsim.export.area import BEYOND, walkable_area
from evacsim.support.files import replacing

STOREY_M = 3.0
"""A scenario gives no heights, so z is the floor times this."""

Frame = tuple[int, list[int], list[float], list[float], list[float]]  # its number, and the ids, x, y and floors
_SCHEMA = """
    PRAGMA journal_mode = OFF;
    CREATE TABLE trajectory_data (
        frame INTEGER NOT NULL, id INTEGER NOT NULL, pos_x REAL NOT NULL, pos_y REAL NOT NULL,
        ori_x REAL NOT NULL, ori_y REAL NOT NULL, floor REAL NOT NULL
    );
    CREATE INDEX frame_id_idx ON trajectory_data (frame, id);
    CREATE TABLE metadata (key TEXT NOT NULL UNIQUE PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE geometry (hash INTEGER NOT NULL UNIQUE, wkt TEXT NOT NULL);
    CREATE TABLE frame_data (frame INTEGER NOT NULL, geometry_hash INTEGER NOT NULL);
"""


def export_trajectory(scenario: Source, path: str | Path, *, seed: int | None = None, run: int | str = 0) -> RunResult:
    """Write a run of a scenario or a batch to a .txt or .sqlite file. Frame n is step n; positions are in metres."""
    path = Path(path)
    writer = {".txt": _write_text, ".sqlite": _write_sqlite, ".db": _write_sqlite}.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path}: end the name in .txt for PedPy's text format, or in .sqlite for JuPedSim's")
    source = results_or_scenario(scenario)
    if isinstance(source, Results) and seed is not None:
        raise InputError("a batch's runs have their seed already; for another seed, give its scenario")
    scenario, number = run_to_simulate(source, run)
    simulation = Simulation(scenario, seed, number)
    try:
        with replacing(path) as scratch:
            writer(simulation, scratch)
    except sqlite3.Error as error:
        raise StorageError(f"cannot write {path}: {error}") from error
    return simulation.result()


def frames(simulation: Simulation) -> Iterator[Frame]:
    """Everyone's position at each step, and for a few steps after they have left."""
    floors = {door.name: door.floor for door in simulation.scenario.exits}
    floor_of_exit = np.array([floors.get(name, 0) for name in simulation.scenario.exit_names])
    leaving = np.empty((0, 7))  # rows of person, x, y, floor, the step outward in x and y, and the steps still to go
    frame, escaped = 0, 0
    while True:
        inside = simulation.snapshot()
        rows = np.vstack([np.column_stack([inside.person, inside.x_m, inside.y_m, inside.floor]), leaving[:, :4]])
        x, y = rows[:, 1:3].round(6).T.tolist()
        yield frame, (rows[:, 0].astype(int) + 1).tolist(), x, y, rows[:, 3].round(3).tolist()
        leaving = leaving[leaving[:, 6] > 0]
        if simulation.status != Status.RUNNING and not len(leaving):
            return
        leaving[:, 1:3] += leaving[:, 4:6]
        leaving[:, 6] -= 1
        person, door, points, outward = simulation.advance(1).departures(escaped)
        fresh = [person, points, floor_of_exit[door], outward, np.full(len(person), BEYOND)]
        leaving = np.vstack([leaving, np.column_stack(fresh)])
        frame, escaped = frame + 1, escaped + len(person)


def _write_text(simulation: Simulation, path: Path) -> None:
    storeyed = any(space.floor for space in simulation.scenario.spaces)
    with path.open("w", encoding="utf-8") as file:
        # No names or other free text here: PedPy takes any "in cm" in a comment for the unit.
        file.write(f"# framerate: {1 / simulation.scenario.units.step_s:.15g}\n")
        file.write("# id frame x/m y/m z/m floor\n" if storeyed else "# id frame x/m y/m z/m\n")
        for frame, ids, xs, ys, floors in frames(simulation):
            heights = [f"{floor * STOREY_M:g} {floor:g}" for floor in floors] if storeyed else ["0"] * len(ids)
            rows = zip(ids, xs, ys, heights, strict=True)
            file.write("".join([f"{person} {frame} {x} {y} {height}\n" for person, x, y, height in rows]))


def _write_sqlite(simulation: Simulation, path: Path) -> None:
    units = simulation.scenario.units
    area = walkable_area(simulation.plan, units.cell_m)
    metadata = {"version": 2, "fps": 1 / units.step_s} | dict(
        zip(("xmin", "ymin", "xmax", "ymax"), area.bounds, strict=True)
    )
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(_SCHEMA)
        database.executemany(
            "INSERT INTO metadata VALUES (?, ?)", [(key, str(value)) for key, value in metadata.items()]
        )
        database.execute("INSERT INTO geometry VALUES (1, ?)", [area.wkt])
        for frame, *columns in frames(simulation):
            database.execute("INSERT INTO frame_data VALUES (?, 1)", [frame])
            rows = ((frame, *row) for row in zip(*columns, strict=True))
            database.executemany("INSERT INTO trajectory_data VALUES (?, ?, ?, ?, 0, 0, ?)", rows)
