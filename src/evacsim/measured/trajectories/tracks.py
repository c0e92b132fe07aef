"""Telling the formats of trajectory files apart, and loading each. PedPy reads HDF5 and SQLite, and pandas text."""

import io
import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from evacsim.errors import InputError
from evacsim.measured.options import Options
from evacsim.measured.trajectories.samples import Tracks, settle_frame_rate, settle_unit, tracks_from_table
from evacsim.measured.trajectories.text import tracks_from_text
from evacsim.measured.unpacking import read_head, read_unpacked, unpacked_file
from evacsim.support.files import decode

MAX_TRAJECTORY_MB = 1000
_HEAD_LENGTH = 2000  # a format shows within so many bytes
_LONGEST_CAUSE = 200  # characters of another library's message


def trajectory_form(path: Path) -> str | None:
    """Return the kind of trajectory file that this plainly is: "hdf5", "sqlite", "vadere" or "text".

    The content tells, after unpacking if it is gzip. Bare columns of numbers could be anything, and give None.
    """
    head = read_head(path, _HEAD_LENGTH)
    if head.startswith(b"\x89HDF"):
        return "hdf5"
    if head.startswith(b"SQLite format 3"):
        return "sqlite"
    if head.startswith((b"#IDXCOL", b"pedestrianId")):
        return "vadere" if b"startX" in head else None  # Vadere's other tables begin alike
    if head.startswith(b"#") and b"framerate" in head:
        return None if b"Cumulative pedestrians" in head else "text"  # jpsreport's N-t files begin alike
    return None


def load_tracks(path: Path, options: Options) -> Tracks:
    """Read a trajectory file of any known format, plain or packed with gzip."""
    form = trajectory_form(path)
    if form in ("hdf5", "sqlite"):
        pedpy = _require("pedpy")
        load = _from_hdf5 if form == "hdf5" else _from_sqlite
        with unpacked_file(path, MAX_TRAJECTORY_MB) as plain_path, _naming_the_file(path, plain_path):
            return load(pedpy, plain_path, options)
    _require("pandas")
    text = decode(read_unpacked(path, MAX_TRAJECTORY_MB), str(path))
    with _naming_the_file(path, path):
        if "startX" in text[:_HEAD_LENGTH]:
            return _from_vadere(text, options)
        return tracks_from_text(text, options)


def _require(package: str) -> ModuleType:
    """Import an optional package, or say how to install it.

    PedPy turns on every library's log when it is imported, unless the root logger has a handler.
    """
    placeholder = logging.NullHandler()
    logging.root.addHandler(placeholder)
    try:
        return import_module(package)
    except ImportError:
        raise InputError(f"these tracks need {package}: run pip install {package}") from None
    finally:
        logging.root.removeHandler(placeholder)


@contextmanager
def _naming_the_file(path: Path, plain_path: Path) -> Iterator[None]:
    """Turn any failure into an InputError that names the user's file, and not its unpacked copy at `plain_path`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # pandas, h5py and sqlite3 each have errors of their own
        message = str(error).replace(str(plain_path), str(path))
        cause = message.partition(" Please check")[0][:_LONGEST_CAUSE].strip()
        raise InputError(
            f"{path}: cannot be read as trajectories with an id, a frame or time, x and y: {cause}"
        ) from None


def _from_hdf5(pedpy: Any, path: Path, options: Options) -> Tracks:
    """Read an HDF5 file of the Jülich archive."""
    unit = settle_unit("m", options)
    loaded = pedpy.load_trajectory_from_ped_data_archive_hdf5(trajectory_file=path)
    return tracks_from_table(loaded.data, settle_frame_rate(loaded.frame_rate, options), unit, [])


def _from_sqlite(pedpy: Any, path: Path, options: Options) -> Tracks:
    """Read JuPedSim's SQLite file, with the column `floor` that our own export adds and PedPy passes over."""
    import pandas as pd

    unit = settle_unit("m", options)
    loaded = pedpy.load_trajectory_from_jupedsim_sqlite(trajectory_file=path)
    table = loaded.data
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
        columns = [name for _, name, *_ in database.execute("PRAGMA table_info(trajectory_data)")]
        if "floor" in columns:
            floors = pd.read_sql("SELECT id, frame, floor FROM trajectory_data", database)
            table = table.merge(floors, on=["id", "frame"])
    return tracks_from_table(table, settle_frame_rate(loaded.frame_rate, options), unit, [])


def _from_vadere(text: str, options: Options) -> Tracks:
    """Read Vadere's rows of footsteps. A track runs through their starts, and to the end of the last one."""
    import pandas as pd

    unit = settle_unit("m", options)
    steps = pd.read_csv(io.StringIO(text), sep=r"\s+", comment="#")
    steps = steps.rename(columns=lambda name: name.split("-")[0])  # startX-PID1 is startX
    table = steps[["pedestrianId", "simTime", "startX", "startY"]].set_axis(["id", "time", "x", "y"], axis=1)
    if "endX" in steps:
        last_steps = steps.sort_values("simTime").drop_duplicates("pedestrianId", keep="last")
        ends = last_steps[["pedestrianId", "endTime", "endX", "endY"]].set_axis(table.columns, axis=1)
        table = pd.concat([table, ends])
    if options.fps:
        options.used.add("fps")
        table["frame"] = table["time"] * options.fps
    return tracks_from_table(table.drop_duplicates(["id", "time"]), options.fps, unit, [])
