"""Reading any measured file."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

from evacsim.errors import InputError
from evacsim.measured.drill import Measurements
from evacsim.measured.sheet import SheetOptions, read_sheet
from evacsim.measured.trajectories import Line, read_trajectories, trajectory_form


def read_exits(
    *paths: str | Path,
    column: str | None = None,
    run_column: str | None = None,
    lapses: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    line: Sequence[float] | None = None,
    fps: float | None = None,
    unit: str | None = None,
) -> Measurements:
    """Read sheets of exit times; or, with a door `line` (x1, y1, x2, y2 in metres), trajectories.

    The arguments are the flags of `evactui analyze`. An ambiguity that they do not settle raises InputError.
    """
    if decimal not in (None, "comma", "point"):
        raise InputError(f"--decimal takes comma or point, not {decimal!r}")
    if unit not in (None, "m", "cm"):
        raise InputError(f"--unit takes m or cm, not {unit!r}")
    if fps is not None and not 0 < fps <= 10_000:
        raise InputError(f"--fps must be above 0 and at most 10,000, not {fps:g}")
    door = None if line is None else _line(line)
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise InputError("a file is given twice, and would count as two drills")
    column, run_column = (None if name is None else str(name) for name in (column, run_column))
    found = Measurements()
    for path in map(Path, paths):
        if door:
            one = read_trajectories(path, door, fps, unit)
        elif trajectory_form(path):
            raise InputError(f"{path}: these are trajectories; give the door with --line X1,Y1,X2,Y2, in metres")
        else:
            one = read_sheet(path, SheetOptions(column, run_column, lapses, decimal, sheet, fps))
        found += one
    return found


def _line(line: Sequence[float]) -> Line:
    if len(line) != 4 or not all(map(math.isfinite, line)) or tuple(line[:2]) == tuple(line[2:]):
        raise InputError("--line takes the two different ends of the door in metres, as in --line=-0.4,0,0.4,0")
    return line[0], line[1], line[2], line[3]
