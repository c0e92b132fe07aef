"""Tracks from text or CSV with a row for each sample, as PeTrack, JuPedSim and Pathfinder write them."""

import io
import re
from dataclasses import dataclass, field
from typing import Any

from evacsim.errors import InputError
from evacsim.measured import vocabulary
from evacsim.measured.options import Options
from evacsim.measured.trajectories.samples import (
    METRES_PER_UNIT,
    Tracks,
    settle_frame_rate,
    settle_unit,
    tracks_from_table,
)

_HEAD_CHARACTERS = 200_000  # the first row of samples is looked for this far
_WORDS_OF_ROLE = {
    "x": {"x"},
    "y": {"y"},
    "z": {"z"},
    "frame": vocabulary.FRAMES | {"fr"},
    "time": vocabulary.TIMES,
    "id": vocabulary.PERSON - {"name", "index"} | {"pid", "ped", "track", "persid"},
    "floor": {"floor", "storey", "level", "etage", "stockwerk", "planta", "piso"},
}
# Words of a header that say nothing about its column's role.
_FILLERS = frozenset({"m", "cm", "mm", "s", "ms", "sec", "pos", "position", "coord", "in", "sim", "nr", "no"})
_ROLES_WITHOUT_HEADER = ("id", "frame", "x", "y", "z")
_NUMBER = re.compile(r"[-+]?[\d.]+([eE][-+]?\d+)?")
_SPACE_BETWEEN_NAMES = re.compile(r"\s+(?![\[(])")
_STATED_FRAME_RATE = re.compile(r"(?:frame ?rate|fps)\D{0,5}(\d+(?:\.\d+)?(?:e[-+]?\d+)?)", re.IGNORECASE)
_STATED_UNITS = {
    "cm": re.compile(r"\bx/cm\b|\bin (cm|centimet(re|er)s?)\b|\bunits?\W+cm\b", re.IGNORECASE),
    "m": re.compile(r"\bx/m\b|\bin (m|met(re|er)s?)\b|\bunits?\W+m\b", re.IGNORECASE),
}


@dataclass(frozen=True)
class _Header:
    """The names of a file's columns, the row of units below them, and the column of each role. Each may be empty."""

    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    column_of_role: dict[str, int] = field(default_factory=dict)

    def words(self, column: int) -> frozenset[str]:
        """Return the words in a column's name and in the unit below it."""
        if not self.names:
            return frozenset()
        unit = self.units[column] if len(self.units) == len(self.names) else ""
        return vocabulary.words(f"{self.names[column]} {unit}")


def tracks_from_text(text: str, options: Options) -> Tracks:
    """Read tracks whose columns are found by their headers, or else are id, frame, x, y and z.

    The frame rate and the unit come from the lines above the samples, or else from the flags.
    """
    lines_above, first_row = _split_head(text)
    separator = next((mark for mark in ";\t," if mark in first_row.strip()), " ")
    header = _find_header(lines_above, separator)
    table = _read_rows(text, len(lines_above), first_row, separator, has_header=bool(header.names))
    comments = "\n".join(lines_above)
    stated_fps = _stated_frame_rate(comments)
    columns = _columns_to_read(header, table.shape[1])
    if "time" in columns and "frame" in columns:
        has_frame_rate = stated_fps is not None or options.fps is not None
        del columns["time" if has_frame_rate else "frame"]
    table = table[list(columns.values())].set_axis(list(columns), axis=1)
    if "time" in columns and header.words(columns["time"]) & vocabulary.MILLISECONDS:
        table["time"] /= 1000
    fps = settle_frame_rate(stated_fps, options) if "frame" in columns else None
    unit = settle_unit(_stated_unit(header.words(columns["x"]), comments), options)
    return tracks_from_table(table, fps, unit, _remarks(header, columns))


def _split_head(text: str) -> tuple[list[str], str]:
    """Return the lines above the samples, and the first row of samples: no comment, with three numbers or more."""
    lines = text[:_HEAD_CHARACTERS].split("\n")
    for index, line in enumerate(lines):
        numbers = [cell for cell in re.split(r'[\s,;"]+', line) if _NUMBER.fullmatch(cell)]
        if len(numbers) >= 3 and not line.lstrip().startswith("#"):
            return lines[:index], line
    raise InputError("the file holds no rows of an id, a frame or time, x and y")


def _find_header(lines: list[str], separator: str) -> _Header:
    """Return the last of the lines that names an id, a frame or time, x and y; or else an empty header."""
    for index in reversed(range(len(lines))):
        names = _header_cells(lines[index], separator)
        column_of_role = _roles_named(names)
        roles = column_of_role.keys()
        if {"id", "x", "y"} <= roles and roles & {"frame", "time"}:
            units = _header_cells(lines[index + 1], separator) if index + 1 < len(lines) else []
            return _Header(names, units, column_of_role)
        if {"x", "y"} <= roles and not lines[index].startswith("#"):
            raise InputError("the header names x and y, but not both an id and a frame or time; rename those columns")
    return _Header()


def _header_cells(line: str, separator: str) -> list[str]:
    """Split a line that may be a comment into names. Between spaces, a unit in brackets stays with its name."""
    line = line.lstrip("# ")
    has_separator = separator != " " and separator in line
    cells = line.split(separator) if has_separator else _SPACE_BETWEEN_NAMES.split(line.strip())
    return [cell.strip(' "') for cell in cells]


def _roles_named(names: list[str]) -> dict[str, int]:
    """Return the first column of each role that the names show."""
    column_of_role: dict[str, int] = {}
    for column, name in enumerate(names):
        words = vocabulary.words(name) - _FILLERS
        for role, known in _WORDS_OF_ROLE.items():
            if words and words <= known:
                column_of_role.setdefault(role, column)
                break
    return column_of_role


def _read_rows(text: str, skipped_lines: int, first_row: str, separator: str, *, has_header: bool) -> Any:
    """Return the rows of samples as a pandas table with numbered columns."""
    import pandas as pd

    at_white_space = separator == " " or (separator == "\t" and not has_header)
    has_decimal_commas = separator != "," and "," in first_row
    return pd.read_csv(
        io.StringIO(text),
        sep=r"\s+" if at_white_space else separator,
        decimal="," if has_decimal_commas else ".",
        header=None,
        skiprows=skipped_lines,
        comment="#",
        skipinitialspace=True,
        low_memory=False,
    )


def _columns_to_read(header: _Header, column_count: int) -> dict[str, int]:
    """Return the column of each role that the rows really have. Refuse rows without an id, x and y."""
    expected = header.column_of_role or {role: column for column, role in enumerate(_ROLES_WITHOUT_HEADER)}
    columns = {role: column for role, column in expected.items() if column < column_count}
    if not {"id", "x", "y"} <= columns.keys():
        raise InputError("trajectories need columns of an id, a frame or time, x and y; for a sheet, leave out --line")
    return columns


def _stated_frame_rate(comments: str) -> float | None:
    """Return the frames a second that the lines above the samples state, if they do."""
    match = _STATED_FRAME_RATE.search(comments)
    return float(match[1]) if match else None


def _stated_unit(x_words: frozenset[str], comments: str) -> str | None:
    """Return the unit of length in the header of x, or else in the lines above the samples, if there is one."""
    for unit in METRES_PER_UNIT:
        if unit in x_words:
            return unit
    for unit, pattern in _STATED_UNITS.items():
        if pattern.search(comments):
            return unit
    return None


def _remarks(header: _Header, columns: dict[str, int]) -> list[str]:
    """Return what the report must say of the columns: that their order was assumed, or which were left out."""
    if not header.names:
        return ["columns taken as id, frame, x, y"]
    unused = [repr(name) for column, name in enumerate(header.names) if name and column not in columns.values()]
    return [f"left out: {', '.join(unused)}"] if unused else []
