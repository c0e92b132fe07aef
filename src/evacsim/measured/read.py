"""Reading any measured file, be it a sheet or trajectories."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.drill import Measurements
from evacsim.measured.options import Options
from evacsim.measured.sheets.read import read_sheets
from evacsim.measured.trajectories.crossings import Line
from evacsim.measured.trajectories.exits import read_trajectories
from evacsim.measured.trajectories.tracks import trajectory_form


def read_exits(
    *paths: str | Path,
    column: str | None = None,
    run_column: str | None = None,
    door_column: str | None = None,
    count_column: str | None = None,
    layout: str | None = None,
    lapses: bool | None = None,
    time_format: str | None = None,
    alarm: str | float | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    line: Sequence[float] | Sequence[Sequence[float]] | None = None,
    fps: float | None = None,
    unit: str | None = None,
    floor: float | None = None,
    height: float | None = None,
    outward: str | None = None,
) -> Measurements:
    """Read sheets of exit times; or, with a door `line` (x1, y1, x2, y2 in metres) or a list of them, trajectories.

    The arguments are the flags of `evactui analyze`. If they leave several readings of a sheet open, the InputError
    lists those that fit.
    """
    doors = None if line is None else _lines(line)
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise InputError("a file is given twice, and would count as two drills")
    measured = Measurements()
    for path in map(Path, paths):
        options = Options(
            column=_text(column),
            run_column=_text(run_column),
            door_column=_text(door_column),
            count_column=_text(count_column),
            layout=layout,
            lapses=lapses,
            time_format=time_format,
            alarm=_text(alarm),
            decimal=decimal,
            sheet=sheet,
            fps=fps,
            unit=unit,
            floor=floor,
            height=height,
            outward=outward,
        )
        if doors:
            measured += read_trajectories(path, doors, options)
        elif trajectory_form(path):
            raise InputError(f"{path}: these are trajectories; give the door with --line X1,Y1,X2,Y2, in metres")
        else:
            measured += read_sheets(path, options)
        measured.warnings.extend(f"{path.name}: {flag} has no effect on this file." for flag in options.unused_flags())
    return measured


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _lines(given: Sequence[float] | Sequence[Sequence[float]]) -> list[Line]:
    """Return one door's line or several as a list, and refuse any that is no line."""
    try:
        rows = np.atleast_2d(np.array(given, float)).tolist()
    except ValueError:
        rows = [[]]
    lines = []
    for row in rows:
        if np.shape(row) != (4,) or not all(map(math.isfinite, row)) or row[:2] == row[2:]:
            raise InputError("--line takes the two different ends of the door in metres, as in --line=-0.4,0,0.4,0")
        lines.append((row[0], row[1], row[2], row[3]))
    if len({frozenset((line[:2], line[2:])) for line in lines}) < len(lines):
        raise InputError("a --line is given twice")
    return lines
