"""Trajectory files as arrays of samples. PedPy reads HDF5 and SQLite; text is read by its headers."""

import io
import logging
import re
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.support.files import decode, read_bytes

MAX_TRAJECTORY_MB = 1000
_MARKS = {b"\x89HDF": "hdf5", b"SQLite format 3": "sqlite", b"#IDXCOL": "vadere", b"pedestrianId": "vadere"}
_ROLES = {
    "x": {"x"},
    "y": {"y"},
    "z": {"z"},
    "frame": v.FRAMES | {"fr"},
    "time": v.TIMES,
    "id": v.PERSON - {"name", "index"} | {"pid", "ped", "track", "persid"},
    "floor": {"floor", "storey", "level", "etage", "stockwerk", "planta", "piso"},
}
_PLAIN = frozenset({"m", "cm", "mm", "s", "ms", "sec", "pos", "position", "coord", "in", "sim", "nr", "no"})
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}


@dataclass(frozen=True)
class Tracks:
    """Samples in order of person, then time. With `fps`, `clock` counts frames, and otherwise seconds."""

    person: np.ndarray
    clock: np.ndarray
    x_m: np.ndarray
    y_m: np.ndarray
    z_m: np.ndarray | None
    floor: np.ndarray | None
    fps: float | None
    remarks: list[str]


def trajectory_form(path: Path) -> str | None:
    """The kind of trajectory file that this plainly is. Bare columns of numbers could be anything."""
    try:
        if not path.is_file():  # a pipe can be read only once
            return None
        with path.open("rb") as file:
            head = file.read(2000)
    except OSError:
        return None
    marked = next((form for mark, form in _MARKS.items() if head.startswith(mark)), None)
    if marked == "vadere" and b"startX" not in head:
        return None
    return marked or ("text" if head.startswith(b"#") and b"framerate" in head else None)


def _require(package: str) -> ModuleType:
    """PedPy turns on every library's log when it is imported, unless the root logger has a handler."""
    placeholder = logging.NullHandler()
    logging.root.addHandler(placeholder)
    try:
        return import_module(package)
    except ImportError:
        raise InputError(f"these tracks need {package}: run pip install {package}") from None
    finally:
        logging.root.removeHandler(placeholder)


def load_tracks(path: Path, options: Options) -> Tracks:
    form = trajectory_form(path)
    reader = _require("pedpy" if form in ("hdf5", "sqlite") else "pandas")
    text = "" if form in ("hdf5", "sqlite") else decode(read_bytes(path, MAX_TRAJECTORY_MB), str(path))
    try:
        if form in ("hdf5", "sqlite"):
            return _from_pedpy(reader, path, form, options)
        return _from_vadere(text, options) if "startX" in text[:2000] else _from_text(text, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # pandas, h5py and sqlite3 each have errors of their own
        cause = str(error).partition(" Please check")[0][:200].strip()
        raise InputError(
            f"{path}: cannot be read as trajectories with an id, a frame or time, x and y: {cause}"
        ) from None


def _from_pedpy(pedpy: Any, path: Path, form: str, options: Options) -> Tracks:
    if path.stat().st_size > MAX_TRAJECTORY_MB * 2**20:
        raise InputError(f"the file is larger than the limit of {MAX_TRAJECTORY_MB} MB")
    _metres("m", options)
    if form == "hdf5":
        loaded = pedpy.load_trajectory_from_ped_data_archive_hdf5(trajectory_file=path)
        return _ordered(loaded.data, _rate(loaded.frame_rate, options), 1.0, [])
    import pandas as pd

    loaded = pedpy.load_trajectory_from_jupedsim_sqlite(trajectory_file=path)
    data = loaded.data
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
        if "floor" in [row[1] for row in database.execute("PRAGMA table_info(trajectory_data)")]:
            data = data.merge(pd.read_sql("SELECT id, frame, floor FROM trajectory_data", database), on=["id", "frame"])
    return _ordered(data, _rate(loaded.frame_rate, options), 1.0, [])


def _from_vadere(text: str, options: Options) -> Tracks:
    """Each row is a footstep. A track runs through their starts, and to the end of the last one."""
    import pandas as pd

    _metres("m", options)
    steps = pd.read_csv(io.StringIO(text), sep=r"\s+", comment="#").rename(columns=lambda name: name.split("-")[0])
    data = steps[["pedestrianId", "simTime", "startX", "startY"]].set_axis(["id", "time", "x", "y"], axis=1)
    if "endX" in steps:
        last = steps.sort_values("simTime").drop_duplicates("pedestrianId", keep="last")
        ends = last[["pedestrianId", "endTime", "endX", "endY"]].set_axis(data.columns, axis=1)
        data = pd.concat([data, ends])
    if options.fps:
        options.used.add("fps")
        data["frame"] = data["time"] * options.fps
    return _ordered(data.drop_duplicates(["id", "time"]), options.fps, 1.0, [])


def _from_text(text: str, options: Options) -> Tracks:
    import pandas as pd

    lines = text[:200_000].split("\n")
    start = next((index for index, line in enumerate(lines) if _is_data(line)), None)
    if start is None:
        raise InputError("the file holds no rows of an id, a frame or time, x and y")
    separator = next((mark for mark in ";\t," if mark in lines[start].strip()), " ")
    header, names, roles = _header(lines[:start], separator)
    data = pd.read_csv(
        io.StringIO(text),
        sep=r"\s+" if separator == " " or (separator == "\t" and not roles) else separator,
        decimal="," if separator != "," and "," in lines[start] else ".",
        header=None,
        skiprows=start,
        comment="#",
        skipinitialspace=True,
        low_memory=False,
    )
    remarks = [] if roles else ["columns taken as id, frame, x, y"]
    roles = roles or {role: index for index, role in enumerate(("id", "frame", "x", "y", "z")[: data.shape[1]])}
    if "y" not in roles or max(roles[role] for role in ("id", "x", "y")) >= data.shape[1]:
        raise InputError("trajectories need columns of an id, a frame or time, x and y; for a sheet, leave out --line")
    roles = {role: index for role, index in roles.items() if index < data.shape[1]}
    comments = "\n".join(lines[:start])
    stated = re.search(r"(?:frame ?rate|fps)\D{0,5}(\d+(?:\.\d+)?(?:e[-+]?\d+)?)", comments, re.IGNORECASE)
    if "time" in roles and "frame" in roles:
        del roles["time" if stated or options.fps else "frame"]
    if unused := [repr(name) for index, name in enumerate(names) if index not in roles.values() and name]:
        remarks.append(f"left out: {', '.join(unused)}")
    data = data[list(roles.values())].set_axis(list(roles), axis=1)
    units = _cells(lines[header + 1], separator) if header is not None and header + 1 < start else []

    def unit_of(role: str) -> frozenset[str]:
        below = units[roles[role]] if len(units) == len(names) > 0 else ""
        return v.words(f"{names[roles[role]]} {below}") if names else frozenset()

    if "time" in roles and unit_of("time") & v.MILLISECONDS:
        data["time"] /= 1000
    fps = _rate(float(stated[1]) if stated else None, options) if "frame" in roles else None
    unit = next(iter(unit_of("x") & _METRES.keys()), None) or _commented_unit(comments)
    return _ordered(data, fps, _metres(unit, options), remarks)


def _cells(line: str, separator: str) -> list[str]:
    line = line.lstrip("# ")
    cells = line.split(separator) if separator != " " and separator in line else re.split(r"\s+(?![\[(])", line.strip())
    return [cell.strip(' "') for cell in cells]


def _is_data(line: str) -> bool:
    numbers = [cell for cell in re.split(r'[\s,;"]+', line) if re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?", cell)]
    return not line.lstrip().startswith("#") and len(numbers) >= 3


def _header(lines: list[str], separator: str) -> tuple[int | None, list[str], dict[str, int]]:
    """The last line that names the columns, its names, and the column of each role."""
    for number in reversed(range(len(lines))):
        names = _cells(lines[number], separator)
        roles: dict[str, int] = {}
        for index, name in enumerate(names):
            words = v.words(name) - _PLAIN
            role = next((role for role, known in _ROLES.items() if words and words <= known), None)
            if role:
                roles.setdefault(role, index)
        if {"id", "x", "y"} <= roles.keys() and roles.keys() & {"frame", "time"}:
            return number, names, roles
        if {"x", "y"} <= roles.keys() and not lines[number].startswith("#"):
            raise InputError("the header names x and y, but not both an id and a frame or time; rename those columns")
    return None, [], {}


def _commented_unit(comments: str) -> str | None:
    if re.search(r"\bx/cm\b|\bin (cm|centimet(re|er)s?)\b|\bunits?\W+cm\b", comments, re.IGNORECASE):
        return "cm"
    return "m" if re.search(r"\bx/m\b|\bin (m|met(re|er)s?)\b|\bunits?\W+m\b", comments, re.IGNORECASE) else None


def _rate(stated: float | None, options: Options) -> float:
    options.used.add("fps")
    if stated and options.fps and abs(stated - options.fps) > 1e-6:
        raise InputError(f"the file states {stated:g} frames a second, not {options.fps:g}; leave out --fps")
    if not (rate := stated or options.fps):
        raise InputError("the file states no frame rate; give it with --fps (and its unit, if need be, with --unit)")
    return rate


def _metres(stated: str | None, options: Options) -> float:
    options.used.add("unit")
    if stated and options.unit and stated != options.unit:
        raise InputError(f"the file's lengths are in {stated}, not {options.unit}; leave out --unit")
    if not (unit := stated or options.unit):
        raise InputError("the file states no unit of length; give it with --unit m or --unit cm")
    return _METRES[unit]


def _ordered(data: Any, fps: float | None, metres: float, remarks: list[str]) -> Tracks:
    clock = "frame" if fps else "time"
    whole = data.dropna(subset=["id", clock, "x", "y"])
    if len(whole) < len(data):
        remarks = [*remarks, f"{len(data) - len(whole):,} rows without a position are left out"]
    if whole.empty:
        raise InputError("the file holds no positions")
    person, times = whole["id"].factorize()[0], whole[clock].to_numpy(float)
    order = np.lexsort((times, person))
    person, times = person[order], times[order]
    x_m, y_m = (whole[name].to_numpy(float)[order] * metres for name in "xy")
    if ((np.diff(person) == 0) & (np.diff(times) == 0) & (np.hypot(np.diff(x_m), np.diff(y_m)) > 0.5)).any():
        raise InputError("one id is at two places at once; give each run its own file, and the columns a header")
    z_m = whole["z"].to_numpy(float)[order] * metres if "z" in whole else None
    floor = whole["floor"].to_numpy(float)[order] if "floor" in whole and whole["floor"].dtype.kind in "if" else None
    return Tracks(person, times, x_m, y_m, z_m, floor, fps, remarks)
