"""Signs that a reading of a sheet is not what its keeper meant. A flag that settles the reading overrules them."""

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.drill import Drill
from evacsim.measured.options import Options
from evacsim.measured.sheets.parse.times import Times

MOST_PER_S = 12.0  # twice what was measured at a door 2.75 m wide
SLOWEST_LAPSE_S = 20.0
_FEWEST = 8
_TOO_FAST = {
    "s": "minutes (--time-format min or min.sec), days (--time-format days) or lapses (--lapses)",
    "mm:ss": "hours and minutes (--time-format hh:mm)",
}
_TOO_SLOW = {
    "s": "milliseconds (--time-format ms) or frames (--time-format frames --fps F)",
    "hh:mm:ss": "minutes and seconds (--time-format mm:ss, or mm:ss:cc with hundredths)",
}


def check_drill(drill: Drill, times: Times, counted: bool, options: Options) -> None:
    for door in drill.doors.values() or [drill.times_s]:
        lapses = np.diff(door)
        if len(lapses) < _FEWEST or not lapses.any():
            continue
        if not counted and np.ptp(lapses) < 0.02 * lapses.mean() and options.layout is None and options.lapses is None:
            raise InputError(
                f"all lapses are {lapses[0]:g} s, as in a tally or a column of row numbers; name the counts with "
                "--count-column or the times with --column, or say --layout people"
            )
        if options.time_format is None and lapses.mean() < 1 / MOST_PER_S:
            _refuse(f"{len(door):,} people in {lapses.sum():.3g} s is more than a door passes", _TOO_FAST, times)
    lapses = np.diff(drill.times_s)
    if len(lapses) < _FEWEST or times.stated or times.clock == "date" or options.time_format:
        return
    if lapses.mean() > SLOWEST_LAPSE_S and np.median(lapses[lapses > 0]) > SLOWEST_LAPSE_S / 2:
        _refuse(f"one person every {lapses.mean():.3g} s is too slow for a queue at a door", _TOO_SLOW, times)


def _refuse(finding: str, causes: dict[str, str], times: Times) -> None:
    cause = causes.get(times.form, "in another unit (--time-format)")
    settle = times.form if " " not in times.form and times.form != "timecode" else "hh:mm:ss"
    raise InputError(f"{finding}. The times may be {cause}; if they are right, say --time-format {settle}")


def check_zeros(values: np.ndarray, options: Options) -> None:
    """A time of 0 may be the stopwatch's start, or stand for someone who was not seen."""
    zeros, others = np.flatnonzero(values == 0), values[values != 0]
    if not len(zeros) or len(others) < _FEWEST or others.min() < 0 or options.layout or options.lapses is not None:
        return
    lapses = np.diff(np.sort(others))
    apart = others.min() > max(4 * lapses.mean(), np.quantile(lapses, 0.98))
    among = zeros[-1] >= len(zeros) and (np.diff(others) >= 0).all()
    if apart or among:
        raise InputError(
            f"a time of 0 stands apart from the others, which begin at {others.min():g} s. If it is the start, or "
            "someone not seen, say --alarm 0; if it is an exit, say --layout people"
        )


def check_wrap(values: np.ndarray, options: Options) -> None:
    back = restarts(values)
    wraps = len(back) and values.max() < 60 and (values[back - 1] > 52).all() and (values[back] < 8).all()
    if wraps and options.lapses is None:
        raise InputError(
            "the times go back to 0 after 59, as if their minutes were missing; add those, or say --times if not"
        )


def check_order(series: list[np.ndarray]) -> None:
    """Numbers that nearly all rise, or nearly all fall, are times. Any others could be lapses or shuffled times."""
    signs = np.concatenate([np.sign(np.diff(values)) for values in series])
    rising, falling = np.count_nonzero(signs > 0), np.count_nonzero(signs < 0)
    if min(rising, falling) > 0.1 * (rising + falling) or (len(signs) and not rising + falling):
        raise InputError(
            "the numbers are not in order, so they may be lapses or unsorted exit times; say --lapses or --times, "
            "or --layout laps if each is one person's lap on a stopwatch"
        )


def restarts(values: np.ndarray) -> np.ndarray:
    """Where times that are otherwise in order go back by much: a second list, a wrapped clock or a slip."""
    steps = np.diff(values)
    if len(steps) < _FEWEST or np.count_nonzero(steps < 0) > max(1, 0.1 * len(steps)):
        return np.empty(0, int)
    return np.flatnonzero(steps < -0.25 * np.ptp(values)) + 1


def placeholders(values: np.ndarray) -> np.ndarray:
    """Marks numbers such as -1 and 999, which stand for people not seen."""
    low, high = np.isin(values, (-1, -9, -99, -999, -9999)), np.isin(values, (999, 9999, 99999))
    others = values[~(low | high)]
    if not len(others):
        return low
    return (low & (others.min() >= 0)) | (high & (values > 2 * others.max()))
