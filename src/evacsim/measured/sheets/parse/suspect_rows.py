"""Rows that are read as exits, but may be none."""

from collections import Counter

import numpy as np

from evacsim.errors import InputError, brief
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.columns import Sheet
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.parse.plausible import restarts

_MOST_NAMES = 100_000
_NAME_PARTS = {"name", "surname", "vorname", "nachname", "prenom", "nombre", "apellido", "apellidos"}


def doubt_exits(sheet: Sheet, layout: Layout, values: np.ndarray, rows: np.ndarray, options: Options) -> list[str]:
    """Warnings on the times of one door, which stand in these rows."""
    found = [
        f"the times go back at {sheet.place(rows[index])}. All are taken as one drill at one door; "
        "if another begins there, add a column that names it. Or is a time mistyped?"
        for index in (restarts(values)[:3] if options.lapses is None else ())
    ]
    person = layout.person
    if person and person.words & v.PERSON and len(layout.times) == 1 and len(person.cells) <= _MOST_NAMES:
        parts = [person, *(one for one in sheet.columns if one is not person and one.words & _NAME_PARTS)]
        names = Counter(" ".join(one.cells[row] for one in parts) for row in rows if person.cells[row])
        if twice := [brief(name) for name, times in names.items() if times > 1]:
            listed = ", ".join(twice[:4]) + (", ..." if len(twice) > 4 else "")
            found.append(f"{person.title} has {listed} more than once, and each row is counted as a person.")
    return found


def doubt_ends(sheet: Sheet, layout: Layout, values: np.ndarray, rows: np.ndarray, options: Options) -> list[str]:
    """A first or last time that stands apart may be an event. With words of its own and no number, it is refused."""
    if len(values) < 12 or options.layout or sheet.is_export:
        return []
    order = np.argsort(values, kind="stable")
    lapses = np.diff(values[order])
    usual = lapses[1:-1].mean()
    found = []
    for end, which in ((0, "first"), (-1, "last")):
        if not lapses[end] > max(4 * usual, np.quantile(lapses[1:-1], 0.95)) > 0:
            continue
        row = rows[order[end]]
        apart = f"{sheet.place(row)} is {lapses[end]:.3g} s apart from the other exits"
        if phrase := _own_phrase(sheet, layout, row):
            raise InputError(
                f"{apart} and says {brief(phrase)}, so it may be an event; call it Alarm or All clear, "
                "or say --layout people if it is someone's exit"
            )
        if lapses[end] > max(8 * usual, 1.5 * lapses[1:-1].max()):
            found.append(f"{apart}, and is counted as the {which}. Is it an exit?")
    return found


def _own_phrase(sheet: Sheet, layout: Layout, row: int) -> str | None:
    """Words that only this row has, and that are not written like a name."""
    if layout.person and any(map(str.isdecimal, layout.person.cells[row].lstrip("0"))):
        return None
    for column in sheet.columns:
        text = column.cells[row]
        if column in layout.values or not text[:1].isalpha() or any(map(str.isdecimal, text)):
            continue
        is_name = column is layout.person and all(word[0].isupper() for word in text.split())
        if not is_name and column.cells.count(text) == 1:
            return text
    return None
