"""What each row of a sheet is: an exit, the alarm, a heading, or something that is left out and named."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from evacsim.errors import InputError, brief
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.cells import looks_like_time
from evacsim.measured.sheets.columns import Column, Sheet, as_count
from evacsim.measured.sheets.detect.layout import Layout

_LETTER = re.compile(r"[^\W\d_]")
_SEVERAL = re.compile(
    r"\b([2-9]|two|three|four|zwei|drei|deux|trois|dos|tres) (people|persons|pers|together|kids|children|kinder|leute)"
    r"|^[x×+] ?\d$|^\d ?[x×]$|(group of|groupe de|grupo de) \d|\d person(en|nes|as)",
    re.IGNORECASE,
)
_PAIR = re.compile(r"\w (and|und|et|y|&|\+) \w")
_BACK_IN = re.compile(r"back in|re-?ent(er|r)|returned|zurück|wieder (rein|hinein)|retourn|rentr|vuelve|volvi", re.I)
_TELLING = v.ALARMS | v.HAPPENINGS | v.SUMMARIES
_ENDS = 200  # in a long sheet, rows with labels of their own are looked for this near its ends


@dataclass
class Rows:
    """`kept` marks the rows of exits. `headings` are rows that name the door or the drill of those below them."""

    kept: np.ndarray
    alarms: list[int] = field(default_factory=list)
    headings: dict[int, str] = field(default_factory=dict)
    left_out: dict[str, list[int]] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)

    def leave(self, row: int, cause: str) -> None:
        self.kept[row] = False
        self.left_out.setdefault(cause, []).append(row)

    def warnings(self, sheet: Sheet) -> list[str]:
        found = []
        for cause, rows in self.left_out.items():
            lines = [sheet.line(row) for row in sorted(set(rows))]
            listed = ", ".join(map(str, lines[:8])) + (", ..." if len(lines) > 8 else "")
            many = "1 row" if len(lines) == 1 else f"{len(lines):,} rows"
            found.append(f"{many} with {cause} not counted: {'column' if sheet.table.turned else 'line'} {listed}.")
        return found + self.doubts[:10]


def sort_rows(sheet: Sheet, layout: Layout, options: Options) -> Rows:
    size = len(layout.times[0].cells)
    rows = Rows(np.ones(size, bool))
    if title := next((text for row in reversed(sheet.above[-2:]) if (text := _heading(row))), None):
        rows.headings[-1] = title
    for row in _rows_without_times(layout):
        _sort_untimed(sheet, layout, rows, row)
    for column in sheet.columns:
        if column not in layout.values and _has_letters(column):
            _sort_labelled(sheet, layout, rows, column, options)
    if layout.direction:
        for row, cell in enumerate(layout.direction.cells):
            if rows.kept[row] and v.words(cell) and v.words(cell) <= v.INWARDS:
                rows.leave(row, "a crossing inwards")
    for column in sheet.columns:
        if column.words & v.GROUPS and column not in layout.used and not layout.counts and _like_sizes(column):
            rows.doubts.append(f"{column.title} is taken as a label. If it counts people, say --count-column.")
    if list(rows.headings) == [-1]:
        rows.headings.clear()
    return rows


def is_alarm(text: str) -> bool:
    words = v.words(text)
    return bool(words & v.ALARMS) and words <= v.ALARMS | v.EVENT_FILLERS | v.UNITS | {"at", "um", "a", "las"}


def _has_letters(column: Column) -> bool:
    text = "".join(column.cells)
    return not text.isdecimal() and bool(_LETTER.search(text))


def _like_sizes(column: Column) -> bool:
    return column.counts is not None and column.counts.min() > 0 and bool((np.diff(column.counts) < 0).any())


def _heading(cells: list[str]) -> str | None:
    filled = [cell for cell in cells if cell]
    if len(filled) == 1 and len(filled[0].split()) < 7 and v.words(filled[0]) & (v.DOORS | v.PLACES | v.RUNS):
        return filled[0].strip("#-=*: ")
    return None


def _rows_without_times(layout: Layout) -> list[int]:
    found = None
    for column in layout.times:
        unlike = {row for row in column.digitless_rows if not looks_like_time(column.cells[row])}
        found = unlike if found is None else found & unlike
    return sorted(found or ())


def _sort_untimed(sheet: Sheet, layout: Layout, rows: Rows, row: int) -> None:
    """A row that is none of these is kept, and its cell is judged when the times are read."""
    cells = [column.cells[row] for column in sheet.columns]
    filled = [cell for cell in cells if cell]
    time = layout.times[0].cells[row]
    at_the_end = row >= len(rows.kept) - 10 and not any(map(looks_like_time, layout.times[0].cells[row:]))
    if all(column.cells[row] == column.name.partition("\n")[0] for column in layout.times) and time:
        rows.leave(row, "the header again")
    elif (heading := _heading(cells)) and not at_the_end:
        rows.kept[row] = False
        rows.headings[row] = heading
    elif cells[0].startswith("# "):
        rows.leave(row, "a comment")
    elif any(v.words(cell) & v.SUMMARIES for cell in filled[:1]):
        rows.leave(row, "a total or mean")
    elif not any(column.cells[row] for column in layout.times):
        if any(as_count(column.cells[row]) for column in layout.counts) and not at_the_end:
            raise InputError(f"{sheet.place(row)} has a count, but no time; fill it in")
        rows.leave(row, "no time")
    elif time == filled[0] and time[:1].isalpha() and (at_the_end or (len(filled) == 1 and len(cells) > 1)):
        rows.leave(row, "a remark")


def _sort_labelled(sheet: Sheet, layout: Layout, rows: Rows, column: Column, options: Options) -> None:
    """Rows that have a time, but whose label says that it is no one's exit."""
    cells = column.cells
    labels = set(cells)
    if len(labels) > 5000:
        labels = {*cells[:_ENDS], *cells[-_ENDS:]}
    shapes = Counter(map(_shape, column.sample))
    usual, often = shapes.most_common(1)[0] if shapes else ("", 0)
    share = often / len(cells[:1000])
    uniform = share > 0.7 and (column is layout.person or bool(column.words & v.EVENTS))
    odd = {
        label
        for label in labels
        if not (share > 0.3 and _shape(label) == usual)
        and (v.words(label) & _TELLING or _doubt(label, column, layout) or (uniform and _LETTER.search(label)))
    }
    for row in [row for row, cell in enumerate(cells) if cell in odd and rows.kept[row]] if odd else ():
        label = cells[row]
        said = f"{sheet.place(row)} says {brief(label)}"
        counted = any(as_count(one.cells[row]) is not None for one in layout.counts)
        meaning = _meaning(layout, rows, column, row, uniform)
        if meaning == "total":
            rows.leave(row, "a total or mean")
        elif meaning == "alarm":
            rows.alarms.append(row)
            rows.kept[row] = counted
        elif counted:
            continue
        elif meaning == "event":
            rows.leave(row, f"the event {brief(label)}")
        elif doubt := _doubt(label, column, layout):
            rows.doubts.append(f"{said}, {doubt}.")
        elif uniform and options.layout is None and column is not layout.direction and not _is_person(label, usual):
            raise InputError(
                f"{said}, unlike the other rows of {column.title}, so it may be an event; "
                "delete the row, or say --layout people if it is someone's exit"
            )
        elif row in (0, len(cells) - 1) and v.words(label) & (v.ALARMS | v.HAPPENINGS):
            rows.doubts.append(f"{said}, and is counted as an exit.")


def _meaning(layout: Layout, rows: Rows, column: Column, row: int, uniform: bool) -> str | None:
    """Total, alarm or event. A remark beside a person, such as "did not hear the alarm", is none of them."""
    label, person = column.cells[row], layout.person
    words = v.words(label)
    nobody = row == 0
    if person is not None:
        nobody = uniform if person is column else person.cells[row] in ("", "0", "-")
    sure = nobody or words <= _TELLING | v.EVENT_FILLERS or bool(column.words & v.EVENTS)
    if v.words(label.split()[0]) & v.SUMMARIES and not words & v.HAPPENINGS:
        is_name = "max" in words and not uniform and "a total or mean" not in rows.left_out
        return "total" if not is_name and (sure or row >= len(column.cells) - 8) else None
    if is_alarm(label) or (sure and words & v.ALARMS and row == 0):
        return "alarm"
    named = person is not None and person is not column and person.cells[row][:1].isalpha()
    if sure and words & (v.ALARMS | v.HAPPENINGS) and not words & (v.PERSON | v.DOORS) and not named:
        return "event"
    return None


def _doubt(label: str, column: Column, layout: Layout) -> str | None:
    if _SEVERAL.search(label) or (column is layout.person and _PAIR.search(label)):
        return "but counts as one person; for several, add a column of counts"
    return "and is counted as an exit" if _BACK_IN.search(label) else None


def _is_person(label: str, usual: str) -> bool:
    return bool(re.search(r"\d", label) or (v.words(usual) and v.words(usual) <= v.words(label)))


def _shape(label: str) -> str:
    return re.sub(r"\d+", "0", label.casefold())
