"""Exit times from trajectories: each person's first crossing of a line, through PedPy."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from evacsim.errors import InputError
from evacsim.files import decode, read_bytes
from evacsim.measured.drill import Drill, Measurements

MAX_TRAJECTORY_MB = 1000
Line = tuple[float, float, float, float]
_MARKS = {b"\x89HDF": "hdf5", b"SQLite format 3": "sqlite", b"#IDXCOL": "vadere", b"pedestrianId": "vadere"}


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
    return marked or ("text" if head.startswith(b"#") and b"framerate" in head else None)


def read_trajectories(path: Path, line: Line, fps: float | None, unit: str | None) -> Measurements:
    try:
        import pedpy
    except ImportError:
        raise InputError("trajectories need PedPy: in evactui's folder, run pip install '.[trajectories]'") from None
    try:
        tracks = _load(pedpy, path, fps, unit)
        _, crossings = pedpy.compute_n_t(traj_data=tracks, measurement_line=pedpy.MeasurementLine([line[:2], line[2:]]))
    except InputError:
        raise
    except Exception as error:  # PedPy passes on the errors of pandas, h5py and sqlite3 as they come
        raise InputError(f"{path}: {_explain(str(error))}") from None
    if fps is not None and abs(fps - tracks.frame_rate) > 1e-6:
        raise InputError(f"{path}: the file states {tracks.frame_rate:g} frames a second, not {fps:g}; leave out --fps")
    tracked, data = int(tracks.data["id"].nunique()), tracks.data
    if not len(crossings):
        raise InputError(
            f"{path}: none of the {tracked:,} people crosses the line. It is in metres, and the tracks span "
            f"x {data.x.min():.2f} to {data.x.max():.2f} and y {data.y.min():.2f} to {data.y.max():.2f}"
        )
    missed = tracked - len(crossings)
    warning = (
        f"{path.name}: {missed:,} of {tracked:,} tracked people never crossed the line; is it as long as the door?"
    )
    return Measurements(
        [Drill(path.name, np.sort(crossings["frame"].to_numpy() / tracks.frame_rate), missed)],
        [
            f"{path.name}: {tracked:,} people tracked at {tracks.frame_rate:g} frames a second; "
            f"{missed:,} never crossed the line"
        ],
        [warning] * bool(missed),
    )


def _load(pedpy: Any, path: Path, fps: float | None, unit: str | None) -> Any:
    form = trajectory_form(path) or "text"
    if form == "text":
        units = {"m": pedpy.TrajectoryUnit.METER, "cm": pedpy.TrajectoryUnit.CENTIMETER, None: None}
        with tempfile.TemporaryDirectory() as folder:  # PedPy reads only clean UTF-8
            clean = Path(folder, "tracks.txt")
            clean.write_text(decode(read_bytes(path, MAX_TRAJECTORY_MB), str(path)).lstrip(), encoding="utf-8")
            return pedpy.load_trajectory_from_txt(
                trajectory_file=clean, default_frame_rate=fps, default_unit=units[unit]
            )
    if path.stat().st_size > MAX_TRAJECTORY_MB * 2**20:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_TRAJECTORY_MB} MB")
    if unit == "cm":
        raise InputError(f"{path}: this format is always in metres; leave out --unit")
    if form == "hdf5":
        return pedpy.load_trajectory_from_ped_data_archive_hdf5(trajectory_file=path)
    if form == "sqlite":
        return pedpy.load_trajectory_from_jupedsim_sqlite(trajectory_file=path)
    if fps is None:
        raise InputError(f"{path}: Vadere records events, not frames; give the rate to read them at, such as --fps 25")
    return pedpy.load_trajectory_from_vadere(trajectory_file=path, frame_rate=fps)


def _explain(message: str) -> str:
    """PedPy's complaints, in terms of our flags."""
    if message.startswith("Frame rate is needed"):
        return "the file states no frame rate; give it with --fps (and its unit, if need be, with --unit m or cm)"
    if message.startswith("Unit is needed"):
        return "the file states no unit of length; give it with --unit m or --unit cm"
    if "seems to differ" in message:
        return f"the file contradicts --fps or --unit ({message.rpartition(': ')[2]}); leave the flag out"
    return (
        f"cannot be read as trajectories with columns id, frame, x and y: {message.partition(' Please check')[0][:200]}"
    )
