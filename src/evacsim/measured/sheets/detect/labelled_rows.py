"""Rows that have a time, but whose label says that it is not simply one person's exit."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from evacsim.errors import brief
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.cells import as_count
from evacsim.measured.sheets.columns import Column, Sheet
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.detect.rows import A_SUMMARY, Rows, is_alarm
from evacsim.measured.sheets.rules import first_answer

_LETTER = re.compile(r"[^\W\d_]")
_SEVERAL_PEOPLE = re.compile(
    r"\b([2-9]|two|three|four|zwei|drei|deux|trois|dos|tres) (people|persons|pers|together|kids|children|kinder|leute)"
    r"|^\(?([x×+] ?\d\d?|\d\d? ?[x×])\)?$| [x×]\d\d?$|(group of|groupe de|grupo de) \d|\d person(en|nes|as)",
    re.IGNORECASE,
)
_TWO_NAMES = re.compile(r"\w (and|und|et|y|&|\+) \w")
_BACK_IN = re.compile(r"back in|re-?ent(er|r)|returned|zurück|wieder (rein|hinein)|retourn|rentr|vuelve|volvi", re.I)
_SUMMARY_WORDS = v.SUMMARIES | v.SHARES
_TELLING_WORDS = v.ALARMS | v.HAPPENINGS | _SUMMARY_WORDS
_MOST_LABELS = 5000  # with more different labels, only those near the ends of the sheet are looked at
_END_ROWS = 200
_FOOTER_ROWS = 8


class Meaning(Enum):
    """What a label says about its row."""

    SUMMARY = auto()
    ALARM = auto()
    EVENT = auto()
    SEVERAL_PEOPLE = auto()
    WENT_BACK_IN = auto()
    UNLIKE_THE_OTHERS = auto()
    PERHAPS_AN_EVENT = auto()
    AN_EXIT = auto()


@dataclass(frozen=True)
class LabelColumn:
    """A column of words beside the times. A label's shape is the label with its numbers blanked."""

    column: Column
    layout: Layout

    @cached_property
    def _usual(self) -> tuple[str, float]:
        """The most common shape, and the share of the rows that have it."""
        shapes = Counter(map(_shape, self.column.sample))
        shape, rows = shapes.most_common(1)[0] if shapes else ("", 0)
        return shape, rows / len(self.column.head)

    @property
    def usual_shape(self) -> str:
        """The most common shape."""
        return self._usual[0]

    @property
    def names_people(self) -> bool:
        """Whether this is the column that names or numbers each row's person."""
        return self.column is self.layout.person

    @property
    def is_uniform(self) -> bool:
        """Whether it labels people or events, and most rows alike: "Person 1", "Person 2"."""
        return self._usual[1] > 0.7 and (self.names_people or self.column.says(v.EVENTS))

    def odd_labels(self) -> set[str]:
        """Return the labels whose rows need a closer look."""
        cells = self.column.cells
        labels = set(cells)
        if len(labels) > _MOST_LABELS:
            labels = {*cells[:_END_ROWS], *cells[-_END_ROWS:]}
        return set(filter(self._is_odd, labels))

    def says_several_people(self, label: str) -> bool:
        """Tell whether a label is like "x3" or "Ann and Bo". Under Name or Badge, "X3" is someone's code."""
        if not self.names_people:
            return bool(_SEVERAL_PEOPLE.search(label))
        return not self._is_usual(label) and bool(_SEVERAL_PEOPLE.search(label) or _TWO_NAMES.search(label))

    def _is_usual(self, label: str) -> bool:
        return self._usual[1] > 0.3 and _shape(label) == self.usual_shape

    def _is_odd(self, label: str) -> bool:
        if self.says_several_people(label):
            return True
        if self._is_usual(label):
            return False
        is_telling = v.words(label) & _TELLING_WORDS or _BACK_IN.search(label)
        return bool(is_telling or (self.is_uniform and _LETTER.search(label)))


@dataclass(frozen=True)
class LabelledRow:
    """A row with an odd label in a column. `follows_a_summary` if some total or mean has been left out already."""

    labels: LabelColumn
    index: int
    follows_a_summary: bool

    @property
    def label(self) -> str:
        """Its cell in the column of labels."""
        return self.labels.column.cells[self.index]

    @property
    def words(self) -> frozenset[str]:
        """The folded words of its label."""
        return v.words(self.label)

    @property
    def person_cell(self) -> str | None:
        """Its cell in the column of people, if the sheet has one besides the labels."""
        person = self.labels.layout.person
        return None if person is None or self.labels.names_people else person.cells[self.index]

    @property
    def has_a_count(self) -> bool:
        """Whether it says how many people it stands for."""
        return any(as_count(column.cells[self.index]) is not None for column in self.labels.layout.counts)

    @property
    def is_about_nobody(self) -> bool:
        """Whether its label is surely no remark about a person, such as "did not hear the alarm"."""
        if self.words <= _TELLING_WORDS | v.EVENT_FILLERS or self.labels.column.says(v.EVENTS):
            return True
        if self.labels.names_people:
            return self.labels.is_uniform
        if self.person_cell is None:
            return self.index == 0
        return self.person_cell in ("", "0", "-")


def label_begins_with_total_or_mean(row: LabelledRow) -> Meaning | None:
    """Leave out a Total, Mean or Flow in the footer, or wherever it names no one. Among names, Max is one."""
    if not v.words(row.label.split()[0]) & _SUMMARY_WORDS or row.words & v.HAPPENINGS:
        return None
    if "max" in row.words and not row.labels.is_uniform and not row.follows_a_summary:
        return None
    is_in_the_footer = row.index >= len(row.labels.column.cells) - _FOOTER_ROWS
    return Meaning.SUMMARY if row.is_about_nobody or is_in_the_footer else None


def label_says_alarm(row: LabelledRow) -> Meaning | None:
    """Take the alarm as the clock's zero. In the first row, one word for it among others is enough."""
    if is_alarm(row.label) or (row.index == 0 and row.is_about_nobody and row.words & v.ALARMS):
        return Meaning.ALARM
    return None


def row_has_a_count(row: LabelledRow) -> Meaning | None:
    """Count a row that counts people, whatever else is noted beside them."""
    return Meaning.AN_EXIT if row.has_a_count else None


def label_says_an_event(row: LabelledRow) -> Meaning | None:
    """Leave out an event such as the all clear, unless the row names a person or a door."""
    is_named = (row.person_cell or "")[:1].isalpha() or row.words & (v.PERSON | v.DOORS)
    if row.is_about_nobody and row.words & (v.ALARMS | v.HAPPENINGS) and not is_named:
        return Meaning.EVENT
    return None


def label_says_several_people(row: LabelledRow) -> Meaning | None:
    """Warn of a note such as "x3". Notes are too various to be added up."""
    return Meaning.SEVERAL_PEOPLE if row.labels.says_several_people(row.label) else None


def label_says_back_in(row: LabelledRow) -> Meaning | None:
    """Warn of someone who went back in. The time may be that of either crossing."""
    return Meaning.WENT_BACK_IN if _BACK_IN.search(row.label) else None


def label_is_unlike_the_others(row: LabelledRow) -> Meaning | None:
    """Ask about other words among "Person 1", "Person 2". They may name an event that no vocabulary has."""
    labels, usual_words = row.labels, v.words(row.labels.usual_shape)
    is_a_person = any(map(str.isdecimal, row.label)) or (usual_words and usual_words <= row.words)
    if labels.is_uniform and labels.column is not labels.layout.direction and not is_a_person:
        return Meaning.UNLIKE_THE_OTHERS
    return None


def first_or_last_row_mentions_an_event(row: LabelledRow) -> Meaning | None:
    """Warn of a word for an event at either end of the sheet, where it would change the total time."""
    if row.index in (0, len(row.labels.column.cells) - 1) and row.words & (v.ALARMS | v.HAPPENINGS):
        return Meaning.PERHAPS_AN_EVENT
    return None


LABELLED_ROW_RULES = (
    label_begins_with_total_or_mean,
    label_says_alarm,
    row_has_a_count,
    label_says_an_event,
    label_says_several_people,
    label_says_back_in,
    label_is_unlike_the_others,
    first_or_last_row_mentions_an_event,
)


def sort_labelled_rows(sheet: Sheet, layout: Layout, rows: Rows, options: Options) -> None:
    """Sort out the rows by their labels, and warn of those that are counted as one exit but may not be."""
    for column in sheet.columns:
        if column not in layout.values and _has_letters(column):
            _sort_by_column(sheet, LabelColumn(column, layout), rows, options)
    if layout.direction:
        _leave_out_entries(layout.direction, rows)
    if not layout.counts:
        for column in sheet.columns:
            if column not in layout.used and _may_hold_group_sizes(column):
                rows.remarks.append(f"{column.title} is taken as a label. If it counts people, say --count-column.")


def _sort_by_column(sheet: Sheet, labels: LabelColumn, rows: Rows, options: Options) -> None:
    odd_labels = labels.odd_labels()
    if not odd_labels:
        return
    for index, label in enumerate(labels.column.cells):
        if label in odd_labels and rows.kept[index]:
            row = LabelledRow(labels, index, follows_a_summary=A_SUMMARY in rows.left_out)
            _act_on(first_answer(LABELLED_ROW_RULES, row), row, sheet, rows, options)


def _act_on(meaning: Meaning | None, row: LabelledRow, sheet: Sheet, rows: Rows, options: Options) -> None:
    said = f"{sheet.place(row.index)} says {brief(row.label)}"
    match meaning:
        case Meaning.SUMMARY:
            rows.leave(row.index, A_SUMMARY)
        case Meaning.ALARM:
            rows.alarms.append(row.index)
            rows.kept[row.index] = row.has_a_count
        case Meaning.EVENT:
            rows.leave(row.index, f"the event {brief(row.label)}")
        case Meaning.SEVERAL_PEOPLE:
            rows.remarks.append(f"{said}, but counts as one person; for several, add a column of counts.")
        case Meaning.WENT_BACK_IN | Meaning.PERHAPS_AN_EVENT:
            rows.remarks.append(f"{said}, and is counted as an exit.")
        case Meaning.UNLIKE_THE_OTHERS:
            finding = f"{said}, unlike the other rows of {row.labels.column.title}, so it may be an event"
            rows.suspect_event(finding, "If it is an event, delete the row.", options)


def _leave_out_entries(direction: Column, rows: Rows) -> None:
    for row, cell in enumerate(direction.cells):
        if rows.kept[row] and v.words(cell) and v.words(cell) <= v.INWARDS:
            rows.leave(row, "a crossing inwards")


def _has_letters(column: Column) -> bool:
    text = "".join(column.cells)
    return not text.isdecimal() and bool(_LETTER.search(text))


def _may_hold_group_sizes(column: Column) -> bool:
    """Tell whether the numbers under Group go up and down, as sizes do and as the numbers of groups seldom do."""
    if not column.says(v.GROUPS) or column.counts is None:
        return False
    return column.counts.min() > 0 and bool((np.diff(column.counts) < 0).any())


def _shape(label: str) -> str:
    return re.sub(r"\d+", "0", label.casefold())
