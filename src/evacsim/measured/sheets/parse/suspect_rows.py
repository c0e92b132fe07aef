"""Rows that are read as exits, but whose times or names say that they may be none."""

from collections import Counter

import numpy as np

from evacsim.errors import brief
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.columns import Sheet
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.detect.rows import Rows
from evacsim.measured.sheets.parse.plausible import restarts

_MOST_NAMES = 100_000
_MOST_LISTED = 4
_FEWEST_EXITS = 12  # to tell what a usual lapse is
_NAME_PARTS = {"name", "surname", "vorname", "nachname", "prenom", "nombre", "apellido", "apellidos"}


def restart_warnings(sheet: Sheet, seconds: np.ndarray, at: np.ndarray) -> list[str]:
    """Return warnings for the first places where one door's times, which stand in the rows `at`, go back."""
    return [
        f"the times go back at {sheet.place(at[index])}. All are taken as one drill at one door; "
        "if another begins there, add a column that names it. Or is a time mistyped?"
        for index in restarts(seconds)[:3]
    ]


def repeated_name_warnings(sheet: Sheet, layout: Layout, at: np.ndarray) -> list[str]:
    """Return a warning if someone is named in more than one of the rows `at`."""
    person = layout.person
    if not person or not person.says(v.PERSON) or len(layout.times) > 1 or len(person.cells) > _MOST_NAMES:
        return []
    parts = [person, *(column for column in sheet.columns if column is not person and column.says(_NAME_PARTS))]
    names = Counter(" ".join(column.cells[row] for column in parts) for row in at if person.cells[row])
    repeated = [brief(name) for name, rows in names.items() if rows > 1]
    if not repeated:
        return []
    listed = ", ".join(repeated[:_MOST_LISTED]) + (", ..." if len(repeated) > _MOST_LISTED else "")
    return [f"{person.title} has {listed} more than once, and each row is counted as a person."]


def check_ends(sheet: Sheet, layout: Layout, rows: Rows, seconds: np.ndarray, at: np.ndarray, options: Options) -> None:
    """Warn of a drill's first or last time if it stands apart, and ask about it if its row has words of its own."""
    if len(seconds) < _FEWEST_EXITS or options.layout == "people":
        return
    order = np.argsort(seconds, kind="stable")
    lapses = np.diff(seconds[order])
    inner = lapses[1:-1]
    for end, which in ((0, "first"), (-1, "last")):
        if not lapses[end] > max(4 * inner.mean(), np.quantile(inner, 0.95)) > 0:
            continue
        row = at[order[end]]
        apart = f"{sheet.place(row)} is {lapses[end]:.3g} s apart from the other exits"
        if phrase := _own_phrase(sheet, layout, row):
            finding = f"{apart} and says {brief(phrase)}, so it may be an event"
            rows.suspect_event(finding, "If it is an event, call it Alarm or All clear.", options)
        elif lapses[end] > max(8 * inner.mean(), 1.5 * inner.max()):
            rows.remarks.append(f"{apart}, and is counted as the {which}. Is it an exit?")


def _own_phrase(sheet: Sheet, layout: Layout, row: int) -> str | None:
    """Return words that only this row has, and that are not written like a name. A numbered person has none."""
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
