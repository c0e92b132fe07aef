"""Tracks as arrays of samples, and the steps from a table to them that all formats share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.options import Options

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_SAME_RATE_FPS = 1e-6  # the rounding of a rate that is written as text
_SAME_PLACE_M = 0.5  # two samples of one id and time that lie further apart are two people


@dataclass(frozen=True)
class Tracks:
    """The samples of all tracks, in order of person, then time.

    People are numbered from 0. With `fps`, `clock` counts frames, and otherwise seconds. `remarks` say how the file
    was read.
    """

    person: np.ndarray
    clock: np.ndarray
    x_m: np.ndarray
    y_m: np.ndarray
    z_m: np.ndarray | None
    floor: np.ndarray | None
    fps: float | None
    remarks: list[str]

    @property
    def people(self) -> int:
        """The number of tracked people."""
        return int(self.person[-1]) + 1


def settle_frame_rate(stated: float | None, options: Options) -> float:
    """Return the frames a second that the file states or `--fps` gives. Refuse a conflict, or neither."""
    options.used.add("fps")
    if stated and options.fps and abs(stated - options.fps) > _SAME_RATE_FPS:
        raise InputError(f"the file states {stated:g} frames a second, not {options.fps:g}; leave out --fps")
    fps = stated or options.fps
    if not fps:
        raise InputError("the file states no frame rate; give it with --fps (and its unit, if need be, with --unit)")
    return fps


def settle_unit(stated: str | None, options: Options) -> str:
    """Return the unit of length that the file states or `--unit` gives. Refuse a conflict, or neither."""
    options.used.add("unit")
    if stated and options.unit and stated != options.unit:
        raise InputError(f"the file's lengths are in {stated}, not {options.unit}; leave out --unit")
    unit = stated or options.unit
    if not unit:
        raise InputError("the file states no unit of length; give it with --unit m or --unit cm")
    return unit


def tracks_from_table(table: Any, fps: float | None, unit: str, remarks: list[str]) -> Tracks:
    """Return the rows of a pandas table as ordered samples in metres, without those that lack a position.

    Its columns are `id`, `x` and `y`; `frame` if there is an `fps`, or else `time`; and perhaps `z` and `floor`.
    """
    clock_column = "frame" if fps else "time"
    complete = table.dropna(subset=["id", clock_column, "x", "y"])
    if len(complete) < len(table):
        remarks = [*remarks, f"{len(table) - len(complete):,} rows without a position are left out"]
    if complete.empty:
        raise InputError("the file holds no positions")
    person = complete["id"].factorize()[0]
    clock = complete[clock_column].to_numpy(float)
    order = np.lexsort((clock, person))
    person, clock = person[order], clock[order]

    def in_metres(column: str) -> np.ndarray:
        return complete[column].to_numpy(float)[order] * METRES_PER_UNIT[unit]

    x_m, y_m = in_metres("x"), in_metres("y")
    is_repeated = (np.diff(person) == 0) & (np.diff(clock) == 0)
    if (is_repeated & (np.hypot(np.diff(x_m), np.diff(y_m)) > _SAME_PLACE_M)).any():
        raise InputError("one id is at two places at once; give each run its own file, and the columns a header")
    z_m = in_metres("z") if "z" in complete else None
    floor = None
    if "floor" in complete and complete["floor"].dtype.kind in "if":  # numbers, and not names
        floor = complete["floor"].to_numpy(float)[order]
    return Tracks(person, clock, x_m, y_m, z_m, floor, fps, remarks)
