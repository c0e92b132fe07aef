"""Exit times from counts of people: at a moment, in each interval, so far, or still inside."""

import re
from dataclasses import dataclass

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.columns import Column
from evacsim.measured.sheets.detect.layout import COUNTED
from evacsim.measured.sheets.load.table import MAX_ROWS

COARSE_S = 1.0


@dataclass(frozen=True)
class Counted:
    """`kind` is as --layout spells it. `interval_s` is set where people were spread over intervals."""

    times_s: np.ndarray
    kind: str
    interval_s: float | None = None
    still_inside: int = 0


def exits_from_counts(
    times_s: np.ndarray,
    starts_s: np.ndarray | None,
    counts: np.ndarray,
    kind: str | None,
    column: Column,
    time: Column,
    options: Options,
) -> Counted:
    """`starts_s` are the starts of the intervals that end at `times_s`, where the sheet gives them.

    A count of -1 is an empty cell.
    """
    order = np.argsort(times_s, kind="stable")
    times_s, counts = times_s[order], counts[order]
    step_s = regular_step(times_s)
    if starts_s is not None:
        starts_s = starts_s[order][counts >= 0]
    times_s, counts, every_row = times_s[counts >= 0], counts[counts >= 0], (counts >= 0).all()
    if kind is None:
        timed = starts_s is not None or step_s is not None or bool((time.words | column.words) & v.LAPSES)
        kind = "intervals" if timed else "counts"
    if options.count_column is None:
        _refuse_rates(column, step_s)
    if (
        kind == "counts"
        and not every_row
        and options.layout is None
        and column.cells.count("") > 0.1 * len(order)
        and not column.words & (v.DOORS | v.PLACES)
    ):
        raise InputError(
            f"{column.title} has empty cells, which may mean one person or none; fill them in, "
            "or say --layout counts to leave their rows out"
        )
    if kind in ("counts", "intervals") and len(counts) > 5 and counts[-1] == counts[:-1].sum() > 2 * counts[:-1].max():
        raise InputError(
            f"the last count in {column.title} is the sum of the others; label its row Total, or delete it"
        )
    still_inside = int(counts[-1]) if kind == "remaining" else 0
    if kind in ("cumulative", "remaining"):
        counts = np.diff(counts, prepend=0) if kind == "cumulative" else -np.diff(counts, prepend=counts[0])
        if counts.min() < 0:
            raise InputError(
                f"the count in {column.title} {'falls' if kind == 'cumulative' else 'rises'} at "
                f"{times_s[counts.argmin()]:g} s, which a running count cannot; correct it, or say --layout counts"
            )
    if counts.sum() > MAX_ROWS:
        raise InputError(f"{column.title} counts more than the limit of {MAX_ROWS:,} people; is it the --count-column?")
    gaps = np.diff(times_s)
    at_moments = (
        kind != "intervals" and (step_s or 0) <= COARSE_S and np.median(counts) < 5 and counts[1:].min(initial=1) > 0
    )
    if starts_s is None:
        if kind == "counts" or at_moments or not len(gaps) or np.median(gaps) < COARSE_S:
            return Counted(np.repeat(times_s, counts), kind, None, still_inside)
        starts_s, times_s = _intervals(times_s, counts, kind, step_s, time)
    # A watch read every so often puts people about the middle; one read at every tenth person puts that one last.
    offset = 1.0 if step_s is None and kind != "intervals" else 0.5
    place = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts) + offset
    lengths = times_s - starts_s
    spread = np.repeat(starts_s, counts) + place * np.repeat(lengths / np.maximum(counts, 1), counts)
    return Counted(spread.round(3), kind, float(np.median(lengths)), still_inside)


def _intervals(
    times_s: np.ndarray, counts: np.ndarray, kind: str, step_s: float | None, time: Column
) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends. A time ends its interval, unless the header says otherwise or people are counted at 0."""
    gaps = np.diff(times_s)
    if kind == "intervals":
        lengths = np.full(len(times_s), step_s) if step_s else np.r_[gaps[0], gaps]
        opens = bool(time.words & v.STARTS - v.FILLERS) or (times_s[0] == 0 and counts[0] > 0)
        return (times_s, times_s + lengths) if opens else (times_s - lengths, times_s)
    first_s = step_s or gaps[0] * max(counts[0] - 1, 0) / max(counts[1], 1)
    return np.r_[max(times_s[0] - first_s, min(times_s[0], 0)), times_s[:-1]], times_s


def _refuse_rates(column: Column, step_s: float | None) -> None:
    rate = re.search(r"(?:\b(?:per|pro|par|por) |/ ?)(min|s\b|se[ckg])", column.name, re.IGNORECASE)
    per_row = rate is not None and step_s == (60 if rate[1].lower() == "min" else 1)
    if "%" in column.name or ((rate or column.words & v.SHARES) and not per_row):
        raise InputError(
            f"{column.title} may be a share or a rate, not a number of people; if it is one, say --count-column "
            f"{column.number}"
        )


def regular_step(times_s: np.ndarray) -> float | None:
    """The step of times that were set by the clock, not by people. Empty intervals may have been left out."""
    gaps = np.diff(times_s).round(3)
    if len(gaps) < 2 or not gaps.min() > 0:
        return None
    steps = gaps / gaps.min()
    usual = np.mean(steps < 1.05) >= (0.5 if gaps.min() >= 5 else 0.85)
    return float(gaps.min()) if usual and np.allclose(steps, steps.round(), atol=0.05) else None


def kind_of_counts(series: list[np.ndarray], column: Column, options: Options) -> str | None:
    """As --layout spells it; None where each row counts for itself. All doors and drills are judged together."""
    if options.layout in COUNTED:
        return options.layout
    series = [counts[counts >= 0] for counts in series]
    steps = np.concatenate([np.diff(counts) for counts in series])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if column.words & v.REMAINING:
        return "remaining"
    if column.words & v.TOTALS and rises > 4 * falls:
        return "cumulative"
    if column.words & (v.TOTALS - {"total", "gesamt", "summe", "sum", "suma"}) and rises:
        raise InputError(f"{column.title} is called a running count, but falls; correct it, or say --layout counts")
    if max(rises, falls) >= 7 and min(rises, falls) <= 0.15 * max(rises, falls):
        return "cumulative" if rises > falls else "remaining"
    if (max(rises, falls) >= 2 and not min(rises, falls)) or (max(rises, falls) >= 5 and min(rises, falls) == 1):
        running = "cumulative" if rises > falls else "remaining"
        raise InputError(
            f"{column.title} may be a running count, or count each row for itself; "
            f"say --layout {running}, --layout intervals or --layout counts"
        )
    return None
