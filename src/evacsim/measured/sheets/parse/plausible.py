"""Signs that a reading of a sheet is not what its keeper meant. A flag that insists on the reading overrules them."""

from dataclasses import replace

import numpy as np

from evacsim.measured.drill import Drill
from evacsim.measured.options import TIME_FORMATS, Options
from evacsim.measured.sheets.parse.forms import Clock, Times
from evacsim.measured.sheets.unclear import (
    AN_EXIT,
    EXIT_TIMES,
    LAPSES,
    Choice,
    Unclear,
    failed_check,
    layouts,
    time_formats,
)

MOST_PER_S = 12.0  # twice what was measured at a door 2.75 m wide
SLOWEST_LAPSE_S = 20.0
_FEWEST_LAPSES = 8  # fewer prove nothing
_EQUAL_WITHIN = 0.02
_LONGER_UNITS = {"s": [*time_formats("min", "min.sec", "days"), LAPSES], "mm:ss": time_formats("hh:mm")}
_SHORTER_UNITS = {"s": time_formats("ms"), "min": time_formats("s"), "hh:mm:ss": time_formats("mm:ss", "mm:ss:cc")}
_FRAMES_ADVICE = "If they are the frames of a video, give the format frames, and their rate with --fps."


def check_pace(drill: Drill, times: Times, options: Options) -> None:
    """Ask about the unit of times at which a drill is too fast for a door, or too slow for a queue."""
    if options.time_format is not None:
        return
    as_it_stands = time_formats(times.form if times.form in TIME_FORMATS else "hh:mm:ss", insists=True)
    if finding := _too_fast(drill):
        raise Unclear(finding, _LONGER_UNITS.get(times.form, []) + as_it_stands)
    if not times.stated and times.clock is not Clock.DATE_AND_TIME and (finding := _too_slow(drill)):
        advice = _FRAMES_ADVICE if times.form == "s" else ""
        raise Unclear(finding, _SHORTER_UNITS.get(times.form, []) + as_it_stands, advice)


def unlikely_pace(drills: list[Drill]) -> str | None:
    """Return what is wrong with the pace of the first drill that is too fast or too slow, or None."""
    return next(filter(None, (_too_fast(drill) or _too_slow(drill) for drill in drills)), None)


def check_equal_lapses(drill: Drill, other_columns: list[Choice], options: Options) -> list[str]:
    """Ask about people who leave to the beat of a clock. Another column may hold the counts, or the true times."""
    if options.lapses is not None:
        return []
    for lapses in _lapses_by_door(drill):
        if np.ptp(lapses) < _EQUAL_WITHIN * lapses.mean():
            finding = f"all lapses are {lapses[0]:g} s, as in a tally or a column of row numbers"
            question = Unclear(finding, other_columns + layouts("people", insists=True))
            return failed_check(question, options, is_softened=options.layout is not None)
    return []


def check_zeros(seconds: np.ndarray, options: Options) -> list[str]:
    """Ask about a time of 0, which may be the stopwatch's start, or stand for someone who was not seen."""
    zeros, others = np.flatnonzero(seconds == 0), seconds[seconds != 0]
    if not len(zeros) or len(others) < _FEWEST_LAPSES or others.min() < 0:
        return []
    lapses = np.diff(np.sort(others))
    stands_apart = others.min() > max(4 * lapses.mean(), np.quantile(lapses, 0.98))
    breaks_the_order = zeros[-1] >= len(zeros) and (np.diff(others) >= 0).all()
    if not stands_apart and not breaks_the_order:
        return []
    question = Unclear(
        f"a time of 0 stands apart from the others, which begin at {others.min():g} s",
        [Choice("it is the start, or someone not seen", {"alarm": "0"}), AN_EXIT],
    )
    return failed_check(question, options, is_softened=options.layout is not None or options.lapses is not None)


def check_missing_minutes(seconds: np.ndarray, options: Options) -> None:
    """Ask about seconds that go back from the high fifties to the first few, as if only they had been written down."""
    back = restarts(seconds)
    if options.lapses is not None or not len(back) or seconds.max() >= 60:
        return
    if (seconds[back - 1] > 52).all() and (seconds[back] < 8).all():
        raise Unclear(
            "the times go back to 0 after 59, as if their minutes were missing",
            [replace(EXIT_TIMES, meaning="the times are whole as they stand", insists=True)],
            "If the minutes are missing, add them.",
        )


def check_order(series: list[np.ndarray]) -> None:
    """Ask about numbers in no order. Those that nearly all rise, or nearly all fall, are times."""
    signs = np.concatenate([np.sign(np.diff(values)) for values in series])
    rising, falling = np.count_nonzero(signs > 0), np.count_nonzero(signs < 0)
    if min(rising, falling) > 0.1 * (rising + falling) or (len(signs) and not rising + falling):
        raise Unclear(
            "the numbers are not in order, so they may be lapses or unsorted exit times",
            [LAPSES, EXIT_TIMES, *layouts("laps")],
        )


def restarts(seconds: np.ndarray) -> np.ndarray:
    """Return where times that are otherwise in order go back by much: a second list, a wrapped clock or a slip."""
    steps = np.diff(seconds)
    if len(steps) < _FEWEST_LAPSES or np.count_nonzero(steps < 0) > max(1, 0.1 * len(steps)):
        return np.empty(0, int)
    return np.flatnonzero(steps < -np.ptp(seconds) / 4) + 1


def placeholders(values: np.ndarray) -> np.ndarray:
    """Mark numbers such as -1 and 999, which stand for people not seen."""
    low, high = np.isin(values, (-1, -9, -99, -999, -9999)), np.isin(values, (999, 9999, 99999))
    others = values[~(low | high)]
    if not len(others):
        return low
    return (low & (others.min() >= 0)) | (high & (values > 2 * others.max()))


def _lapses_by_door(drill: Drill) -> list[np.ndarray]:
    """Return the lapses of each door that has enough of them to judge."""
    by_door = map(np.diff, drill.doors.values() or [drill.times_s])
    return [lapses for lapses in by_door if len(lapses) >= _FEWEST_LAPSES and lapses.any()]


def _too_fast(drill: Drill) -> str | None:
    for lapses in _lapses_by_door(drill):
        if lapses.mean() < 1 / MOST_PER_S:
            return f"{len(lapses) + 1:,} people in {round(lapses.sum(), 3):,g} s is more than a door passes"
    return None


def _too_slow(drill: Drill) -> str | None:
    lapses = np.diff(drill.times_s)
    if len(lapses) < _FEWEST_LAPSES or lapses.mean() <= SLOWEST_LAPSE_S:
        return None
    if np.median(lapses[lapses > 0]) > SLOWEST_LAPSE_S / 2:  # and not one long pause
        return f"one person every {lapses.mean():,.0f} s is too slow for a queue at a door"
    return None
