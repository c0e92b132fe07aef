"""A file's one table, or a workbook with a sheet for each door or for each drill."""

import re
from dataclasses import replace

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.drill import Drill, Measurements, head_count
from evacsim.measured.options import Options
from evacsim.measured.sheets.drills import read_drills
from evacsim.measured.sheets.load.table import SheetFile, no_collection, read_table
from evacsim.measured.sheets.load.workbook import SeveralSheets
from evacsim.measured.sheets.unclear import Unclear

_ABOUT = re.compile(
    r"info(s|rmation(s|en)?|rmacion)?|not(es?|izen|as)|read ?me|about|cover|summary|overview|details|legende?|"
    r"deckblatt|hinweise|(u|ue)bersicht|zusammenfassung|remarques|resumen?|portada"
)


def read_tabs(file: SheetFile, options: Options) -> Measurements:
    """Return the drills of a file's one table; or of all its sheets, if they are named like doors or like drills."""
    try:
        return _read_one(file, options, file.name)
    except SeveralSheets as several:
        measured = _read_together(file, several.names, options)
        if measured is None:
            raise
        return measured


def _read_one(file: SheetFile, options: Options, name: str) -> Measurements:
    with no_collection():  # until the rows have been freed
        return read_drills(read_table(file, options), options, name)


def _read_together(file: SheetFile, all_names: list[str], options: Options) -> Measurements | None:
    """Return the drills of several sheets, or None if it is not plain that they belong together."""
    names = [name for name in all_names if not _ABOUT.fullmatch(v.fold(name))]
    are_drills = all(map(_names_a_drill, names))
    if len(names) < 2 or not (are_drills or all(map(_names_a_door, names))):
        return None
    left_out = [f"{file.name}: the sheet {name!r} is left out." for name in all_names if name not in names]
    measured = sum((_read_named(file, name, options) for name in names), Measurements(warnings=left_out))
    if are_drills:
        return measured
    if len(measured.drills) != len(names) or not _are_one_drill(measured.drills):
        return None
    merged = _merged(file.name, dict(zip(names, measured.drills, strict=True)))
    note = f"{file.name}: {head_count([merged])}, a sheet for each, taken to be on one clock."
    return Measurements([merged], [note, *measured.notes], measured.warnings)


def _read_named(file: SheetFile, sheet: str, options: Options) -> Measurements:
    """Read one of several sheets, and name it in any error."""
    try:
        return _read_one(file, replace(options, sheet=sheet), f"{file.name} {sheet}")
    except Unclear as question:
        raise Unclear(f"sheet {sheet!r}: {question.finding}", question.choices, question.advice) from None
    except InputError as error:
        raise InputError(f"sheet {sheet!r}: {error}") from None


def _names_a_door(sheet: str) -> bool:
    return bool(v.words(sheet) & (v.DOORS | v.PLACES)) and not v.words(sheet) & v.RUNS


def _names_a_drill(sheet: str) -> bool:
    return bool(v.words(sheet) & v.RUNS) and v.words(sheet) <= v.RUNS | v.NUMBERS


def _are_one_drill(doors: list[Drill]) -> bool:
    """Tell whether each is one door, and all were in use at the same time, after the same alarm."""
    together = max(door.times_s[0] for door in doors) <= min(door.times_s[-1] for door in doors)
    alarms = {door.alarm_s for door in doors} - {None}
    return bool(together) and len(alarms) <= 1 and all(len(door.doors) <= 1 for door in doors)


def _merged(name: str, doors: dict[str, Drill]) -> Drill:
    return Drill(
        name,
        np.sort(np.concatenate([door.times_s for door in doors.values()])),
        doors={label: door.times_s for label, door in doors.items()},
        alarm_s=next((door.alarm_s for door in doors.values() if door.alarm_s is not None), None),
        interval_s=max((door.interval_s for door in doors.values() if door.interval_s), default=None),
    )
