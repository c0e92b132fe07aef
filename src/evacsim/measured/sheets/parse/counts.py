"""Exit times from counts of people: at a moment, in each interval, so far, or still inside."""

from dataclasses import dataclass

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.drill import COARSE_S
from evacsim.measured.sheets.columns import Column
from evacsim.measured.sheets.load.table import MAX_ROWS
from evacsim.measured.sheets.unclear import Unclear, layouts

RUNNING_KINDS = ("cumulative", "remaining")
_TOO_LARGE_A_GROUP = 5  # to leave in one moment, as a rule
_STEP_WITHIN = 0.05


@dataclass(frozen=True)
class Tally:
    """The counts of one door in one drill, in the order of time.

    `kind` is as --layout spells it. `starts_s` are the starts of the intervals that end at `times_s`, where the sheet
    gives them. `step_s` is set if the times were set by the clock. `time` and `column` are the sheet's columns.
    """

    times_s: np.ndarray
    starts_s: np.ndarray | None
    counts: np.ndarray
    kind: str
    step_s: float | None
    time: Column
    column: Column

    def people_per_row(self) -> np.ndarray:
        """Return how many people leave in each row."""
        if self.kind not in RUNNING_KINDS:
            return self.counts
        if self.kind == "cumulative":
            people, wrong_way = np.diff(self.counts, prepend=0), "falls"
        else:
            people, wrong_way = -np.diff(self.counts, prepend=self.counts[0]), "rises"
        if people.min() < 0:
            raise Unclear(
                f"the count in {self.column.title} {wrong_way} at {self.times_s[people.argmin()]:g} s, "
                "which a running count cannot",
                layouts("counts", insists=True),
                "If it is a running count, correct it.",
            )
        return people


def exits_from_counts(tally: Tally) -> tuple[np.ndarray, float | None]:
    """Return an exit time for each person; and the usual length of an interval, if they were spread over intervals."""
    people = tally.people_per_row()
    if people.sum() > MAX_ROWS:
        raise InputError(f"{tally.column.title} counts more than the limit of {MAX_ROWS:,} people; does it count them?")
    if tally.starts_s is not None:
        starts_s, ends_s = tally.starts_s, tally.times_s
    elif _are_moments(tally, people):
        return np.repeat(tally.times_s, people), None
    else:
        starts_s, ends_s = _intervals(tally, people)
    # A watch read every so often puts people about the middle; one read at every tenth person puts that one last.
    offset = 1.0 if tally.step_s is None and tally.kind != "intervals" else 0.5
    rank = np.arange(people.sum()) - np.repeat(np.cumsum(people) - people, people) + offset
    lengths_s = ends_s - starts_s
    exits_s = np.repeat(starts_s, people) + rank * np.repeat(lengths_s / np.maximum(people, 1), people)
    return exits_s.round(3), float(np.median(lengths_s))


def regular_step(times_s: np.ndarray) -> float | None:
    """Return the step of times that were set by the clock, not by people. Empty intervals may have been left out."""
    gaps = np.diff(times_s).round(3)
    if len(gaps) < 2 or not gaps.min() > 0:
        return None
    steps = gaps / gaps.min()
    # People who are timed to the second often come a second apart; five seconds apart, they seldom do.
    least_share = 0.5 if gaps.min() >= 5 else 0.85
    if np.mean(steps < 1 + _STEP_WITHIN) >= least_share and np.allclose(steps, steps.round(), atol=_STEP_WITHIN):
        return float(gaps.min())
    return None


def _are_moments(tally: Tally, people: np.ndarray) -> bool:
    """Tell whether people left at the rows' very times: so it is said, or the rows are close, or each is an exit."""
    gaps = np.diff(tally.times_s)
    if tally.kind == "counts" or not len(gaps) or np.median(gaps) < COARSE_S:
        return True
    if tally.kind == "intervals" or (tally.step_s or 0) > COARSE_S:
        return False
    return bool(np.median(people) < _TOO_LARGE_A_GROUP and people[1:].min() > 0)


def _intervals(tally: Tally, people: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the starts and ends. A time ends its interval, unless the header says not or people are counted at 0."""
    times_s, gaps = tally.times_s, np.diff(tally.times_s)
    if tally.kind == "intervals":
        lengths_s = np.full(len(times_s), tally.step_s) if tally.step_s else np.r_[gaps[0], gaps]
        if tally.time.says(v.STARTS - v.FILLERS) or (times_s[0] == 0 and people[0] > 0):
            return times_s, times_s + lengths_s
        return times_s - lengths_s, times_s
    # The people of a running count's first row are taken to have come at the pace of the second.
    first_s = tally.step_s or gaps[0] * max(people[0] - 1, 0) / max(people[1], 1)
    return np.r_[max(times_s[0] - first_s, min(times_s[0], 0)), times_s[:-1]], times_s
