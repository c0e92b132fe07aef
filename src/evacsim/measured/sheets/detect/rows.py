"""What has been found out about the rows of a sheet."""

from dataclasses import dataclass, field

import numpy as np

from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.columns import Sheet
from evacsim.measured.sheets.unclear import AN_EXIT, Unclear, failed_check

A_SUMMARY = "a total or mean"
_MOST_LINES_LISTED = 8
_MOST_WARNINGS = 10
_ALARM_WORDS = v.ALARMS | v.EVENT_FILLERS | v.UNITS | {"at", "um", "a", "las"}


@dataclass
class Rows:
    """The sorting of a sheet's rows.

    `kept` marks the rows of exits. `headings` are rows that name the door or the drill of those below them.
    `left_out` lists the rows that are not counted, by cause. `remarks` are warnings about rows that are counted.
    """

    kept: np.ndarray
    alarms: list[int] = field(default_factory=list)
    headings: dict[int, str] = field(default_factory=dict)
    left_out: dict[str, list[int]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def leave(self, row: int, cause: str) -> None:
        """Leave a row out, and name it in the warning for its cause."""
        self.kept[row] = False
        self.report([row], cause)

    def report(self, rows: list[int], cause: str) -> None:
        """Name rows in the warning for a cause. Their cells in other columns may still count."""
        if rows:
            self.left_out.setdefault(cause, []).extend(rows)

    def suspect_event(self, finding: str, advice: str, options: Options) -> None:
        """Ask about a row that may be an event. A --layout that is given for another reason leaves a warning."""
        question = Unclear(finding, [AN_EXIT], advice)
        self.remarks += failed_check(question, options, is_softened=options.layout is not None)

    def warnings(self, sheet: Sheet) -> list[str]:
        """Return a warning for each cause of rows that are left out, and then the remarks."""
        warnings = [_left_out_warning(sheet, cause, rows) for cause, rows in self.left_out.items()]
        warnings += self.remarks[:_MOST_WARNINGS]
        if len(self.remarks) > _MOST_WARNINGS:
            warnings.append(f"{len(self.remarks) - _MOST_WARNINGS:,} more warnings about rows are not shown.")
        return warnings


def is_alarm(label: str) -> bool:
    """Tell whether a label says no more than that the alarm sounded."""
    words = v.words(label)
    return bool(words & v.ALARMS) and words <= _ALARM_WORDS


def _left_out_warning(sheet: Sheet, cause: str, rows: list[int]) -> str:
    lines = [sheet.line(row) for row in sorted(set(rows))]
    listed = ", ".join(map(str, lines[:_MOST_LINES_LISTED]))
    if len(lines) > _MOST_LINES_LISTED:
        listed += ", ..."
    how_many = "1 row" if len(lines) == 1 else f"{len(lines):,} rows"
    return f"{how_many} with {cause} not counted: {'column' if sheet.table.turned else 'line'} {listed}."
