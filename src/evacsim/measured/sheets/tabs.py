"""A workbook with a sheet for each door, or for each drill."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from evacsim.measured import vocabulary as v
from evacsim.measured.drill import Drill, Measurements, head_count
from evacsim.measured.options import Options
from evacsim.measured.sheets.load.workbook import SeveralSheets
from evacsim.measured.sheets.sheet import read_sheet

_ABOUT = re.compile(
    r"info(s|rmation(s|en)?|rmacion)?|not(es?|izen|as)|read ?me|about|cover|summary|overview|details|legende?|"
    r"deckblatt|hinweise|(u|ue)bersicht|zusammenfassung|remarques|resumen?|portada"
)


def read_sheets(path: Path, options: Options) -> Measurements:
    """A file's one table; or all its sheets, if they are named like doors or like drills."""
    try:
        return read_sheet(path, options, path.name)
    except SeveralSheets as several:
        names = [name for name in several.names if not _ABOUT.fullmatch(v.fold(name))]
        left_out = [f"{path.name}: the sheet {name!r} is left out." for name in several.names if name not in names]
        by_door = all(v.words(name) & (v.DOORS | v.PLACES) and not v.words(name) & v.RUNS for name in names)
        by_drill = all(v.words(name) & v.RUNS and v.words(name) <= v.RUNS | v.NUMBERS for name in names)
        if len(names) < 2 or not (by_door or by_drill):
            raise
        each = [read_sheet(path, replace(options, sheet=name), f"{path.name} {name}") for name in names]
        found = sum(each, Measurements(warnings=left_out))
        if by_drill:
            return found
        if len(found.drills) != len(names) or not _are_one_drill(found.drills):
            raise
    merged = Drill(
        path.name,
        np.sort(np.concatenate([drill.times_s for drill in found.drills])),
        doors={name: drill.times_s for name, drill in zip(names, found.drills, strict=True)},
        alarm_s=next((drill.alarm_s for drill in found.drills if drill.alarm_s is not None), None),
        interval_s=max((drill.interval_s for drill in found.drills if drill.interval_s), default=None),
    )
    note = f"{path.name}: {head_count([merged])}, a sheet for each, taken to be on one clock."
    return Measurements([merged], [note, *found.notes], found.warnings)


def _are_one_drill(doors: list[Drill]) -> bool:
    """Whether each is one door, and all were in use at the same time, after the same alarm."""
    together = max(door.times_s[0] for door in doors) <= min(door.times_s[-1] for door in doors)
    alarms = {door.alarm_s for door in doors} - {None}
    return bool(together) and len(alarms) <= 1 and all(len(door.doors) <= 1 for door in doors)
