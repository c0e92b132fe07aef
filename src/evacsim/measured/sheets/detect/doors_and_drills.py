"""Which drill and which door each row of a sheet belongs to."""

from dataclasses import dataclass

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.sheets.cells import DATE, DAY_S, day_numbers
from evacsim.measured.sheets.columns import Column, Sheet
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.detect.rows import Rows

_DITTO = {'"', "''", "〃", "ditto", "dito", "idem", "do."}
NO_DOOR = "(not given)"
_LONGEST_PAUSE_S = 1800  # within one drill


@dataclass(frozen=True)
class Labels:
    """A label for each row of a sheet. `codes` has an index into `names` for each row."""

    names: list[str]
    codes: np.ndarray


def drill_labels(sheet: Sheet, layout: Layout, rows: Rows) -> Labels:
    """Return each row's drill, from the column of drills or else from the headings."""
    if layout.run is None:
        return _from_headings(rows, v.RUNS)
    labels = _from_column(layout.run, rows)
    if "" in labels.names:
        blank = np.flatnonzero(rows.kept & (labels.codes == labels.names.index("")))
        if len(blank):
            raise InputError(f"{sheet.place(blank[0])} names no drill; fill in its cell of the run column")
    return labels


def door_labels(layout: Layout, rows: Rows) -> Labels:
    """Return each row's door, from the column of doors or else from the headings."""
    if layout.door is None:
        return _from_headings(rows, v.DOORS | v.PLACES)
    labels = _from_column(layout.door, rows)
    return Labels([name or NO_DOOR for name in labels.names], labels.codes)


def join_nights(drills: Labels, rows: np.ndarray, times_s: np.ndarray) -> Labels:
    """Return the labels with two dates made one, where a drill runs through the midnight between them."""
    days = day_numbers({name for name in drills.names if DATE.fullmatch(name)})
    by_day = {day: drills.names.index(name) for name, day in days.items()}
    codes = drills.codes.copy()
    for day, code in by_day.items():
        if day + 1 in by_day:
            evening, morning = (times_s[drills.codes[rows] == date] for date in (code, by_day[day + 1]))
            if len(evening) and len(morning) and morning.min() + DAY_S - evening.max() < _LONGEST_PAUSE_S:
                codes[drills.codes == by_day[day + 1]] = code
    return Labels(drills.names, codes)


def _from_column(column: Column, rows: Rows) -> Labels:
    """Return a column's labels. A ditto repeats the one above, and so does a blank if each is written only once."""
    cells, distinct = column.cells, dict.fromkeys(column.cells)
    if "" in distinct or _DITTO & distinct.keys():
        written = [cell for cell, kept in zip(cells, rows.kept, strict=True) if kept and cell]
        heads_blocks = len(written) == len(set(written)) and bool(cells[int(rows.kept.argmax())] or cells[0])
        cells, last = [], ""
        for cell in column.cells:
            if cell not in _DITTO and (cell or not heads_blocks):
                last = cell
            cells.append(last)
        distinct = dict.fromkeys(cells)
    return _coded(cells, list(distinct))


def _coded(cells: list[str], distinct: list[str]) -> Labels:
    """Give each label a code. Those that differ only in case, accents, spaces or a full stop are one."""
    names: list[str] = []
    by_key: dict[str, int] = {}
    codes = {}
    for label in distinct:
        codes[label] = by_key.setdefault("".join(v.fold(label).split()).rstrip("."), len(names))
        if codes[label] == len(names):
            names.append(label)
    return Labels(names, np.fromiter(map(codes.__getitem__, cells), int, len(cells)))


def _from_headings(rows: Rows, kind: frozenset[str]) -> Labels:
    """Label each row by the last heading above it that has a word of this kind."""
    labels = Labels([""], np.zeros(len(rows.kept), int))
    for row, text in sorted(rows.headings.items()):
        if v.words(text) & kind:
            if text not in labels.names:
                labels.names.append(text)
            labels.codes[max(row, 0) :] = labels.names.index(text)
    return labels
