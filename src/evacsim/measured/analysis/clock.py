"""The clocks of drills: how finely they tick, and where they start."""

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.drill import COARSE_S, Drill

_MICROSECONDS_PER_S = 1e6
_SHORTEST_SPAN_S = 1e-6
_LONGEST_SPAN_S = 1e9  # over thirty years
_MOST_TICKS = 2e9  # in one drill, so that sums of squares fit in 64 bits
_FEWEST_LAPSES = 20  # fewer may all be multiples of a long step by chance


def in_ticks(drills: list[Drill]) -> tuple[float, list[np.ndarray]]:
    """Return the longest tick that all lapses are multiples of (often a frame), in seconds, and each drill's times.

    The times are whole ticks since the drill's first exit.
    """
    span_s = max(drill.times_s[-1] - drill.times_s[0] for drill in drills)
    if not _SHORTEST_SPAN_S <= span_s <= _LONGEST_SPAN_S:
        cause = "all exits have the same time" if span_s < 1 else "the exits span over thirty years"
        raise InputError(f"{cause}; is this the right --column, and does it have seconds?")
    times_us = [_microseconds(drill.times_s - drill.times_s[0]) for drill in drills]
    tick_us = int(np.gcd.reduce(np.concatenate(times_us)))
    while span_s * _MICROSECONDS_PER_S / tick_us > _MOST_TICKS:
        tick_us *= 10
    return tick_us / _MICROSECONDS_PER_S, [(times + tick_us // 2) // tick_us for times in times_us]


def coarse_tick_s(drills: list[Drill]) -> float | None:
    """Return the step of the coarsest drill's clock, if it is too long to show a burst or the shape of a tail."""
    lapses_us = [_microseconds(np.diff(drill.times_s)) for drill in drills]
    judged = [lapses for lapses in lapses_us if len(lapses) >= _FEWEST_LAPSES]
    if not judged:
        judged = [np.concatenate(lapses_us)]
    tick_s = max(int(np.gcd.reduce(lapses)) for lapses in judged) / _MICROSECONDS_PER_S
    return tick_s if tick_s >= COARSE_S else None


def all_have_alarms(drills: list[Drill]) -> bool:
    """Return whether every drill states the time of its alarm."""
    return all(drill.alarm_s is not None for drill in drills)


def zeros_s(drills: list[Drill]) -> list[float]:
    """Return the time that each drill counts from: its alarm if all have one, or else its first exit."""
    if all_have_alarms(drills):
        return [drill.alarm_s for drill in drills if drill.alarm_s is not None]
    return [drill.times_s[0] for drill in drills]


def _microseconds(seconds: np.ndarray) -> np.ndarray:
    return np.round(seconds * _MICROSECONDS_PER_S).astype(np.int64)
