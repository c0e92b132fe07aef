"""One run as trajectories, written a frame at a time, in PedPy's text format or JuPedSim's SQLite."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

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

_LEAVER = np.dtype(
    [
        ("person", "i8"),
        ("point", "f8", 2),
        ("floor", "f8"),
        ("outward", "f8", 2),  # one step, in metres
        ("steps_to_go", "i8"),
    ]
)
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


class Frame(NamedTuple):
    """The people at one step. Their ids count from 1, and the floor of someone on a stair lies between two."""

    step: int
    ids: list[int]
    x_m: list[float]
    y_m: list[float]
    floors: list[float]


def export_trajectory(scenario: Source, path: str | Path, *, seed: int | None = None, run: int | str = 0) -> RunResult:
    """Write a run of a scenario or a batch to a .txt or .sqlite file. Frame n is step n; positions are in metres."""
    path = Path(path)
    writer = {".txt": _write_text, ".sqlite": _write_sqlite, ".db": _write_sqlite}.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path}: end the name in .txt for PedPy's text format, or in .sqlite for JuPedSim's")
    source = results_or_scenario(scenario)
    if isinstance(source, Results) and seed is not None:
        raise InputError("a batch's runs have their seed already; for another seed, give its scenario")
    scenario, run_index = run_to_simulate(source, run)
    simulation = Simulation(scenario, seed, run_index)
    try:
        with replacing(path) as scratch:
            writer(simulation, scratch)
    except sqlite3.Error as error:
        raise StorageError(f"cannot write {path}: {error}") from error
    return simulation.result()


def frames(simulation: Simulation) -> Iterator[Frame]:
    """Run a simulation, and yield everyone's position at each step, and for a few steps after they have left."""
    floors = {door.name: door.floor for door in simulation.scenario.exits}
    floor_of_exit = np.array([floors.get(name, 0) for name in simulation.scenario.exit_names])
    leavers = np.empty(0, _LEAVER)
    step, escaped = 0, 0
    while True:
        yield _frame(step, simulation, leavers)
        leavers = leavers[leavers["steps_to_go"] > 0]
        if simulation.status != Status.RUNNING and not len(leavers):
            return
        leavers["point"] += leavers["outward"]
        leavers["steps_to_go"] -= 1

        person, door, points, outward = simulation.advance(1).departures(escaped)
        just_out = np.empty(len(person), _LEAVER)
        just_out["person"], just_out["point"], just_out["outward"] = person, points, outward
        just_out["floor"], just_out["steps_to_go"] = floor_of_exit[door], BEYOND
        leavers = np.concatenate([leavers, just_out])
        step += 1
        escaped += len(person)


def _frame(step: int, simulation: Simulation, leavers: np.ndarray) -> Frame:
    """Return the frame of those who are inside, followed by those who have just left."""
    inside = simulation.snapshot()
    ids = np.concatenate([inside.person, leavers["person"]]).astype(int) + 1
    points = np.vstack([np.column_stack([inside.x_m, inside.y_m]), leavers["point"]])
    x_m, y_m = points.round(6).T.tolist()
    floors = np.concatenate([inside.floor, leavers["floor"]])
    return Frame(step, ids.tolist(), x_m, y_m, floors.round(3).tolist())


def _write_text(simulation: Simulation, path: Path) -> None:
    """Write a run in PedPy's text format. A building with other floors than the ground floor gets a column for them."""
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
    """Write a run as JuPedSim does, in version 2 of its database, with a further column for the floor."""
    units = simulation.scenario.units
    area = walkable_area(simulation.plan, units.cell_m)
    west, south, east, north = area.bounds
    metadata = {"version": 2, "fps": 1 / units.step_s, "xmin": west, "ymin": south, "xmax": east, "ymax": north}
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
