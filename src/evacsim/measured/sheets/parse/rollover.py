"""Clocks that start again in the middle of a drill: at midnight, at one o'clock, or on the hour."""

from dataclasses import dataclass

import numpy as np

from evacsim.measured.sheets.cells import DAY_S, HOUR_S
from evacsim.measured.sheets.parse.forms import Clock, Times
from evacsim.measured.sheets.rules import first_answer

_SHORTEST_NIGHT_S = 10 * HOUR_S
_PAUSE_S = 60  # a pause this long is nothing unusual in any drill


@dataclass(frozen=True)
class Rollover:
    """Readings up to `last_s` come after the clock has started again, and so are `round_s` later than they say."""

    last_s: float
    round_s: float

    def undone(self, readings_s: np.ndarray) -> np.ndarray:
        """Return readings as they would be if the clock had gone on."""
        return readings_s + self.round_s * (readings_s <= self.last_s)


def day_starts_again(times: Times) -> Rollover | None:
    """Join times of day that have a hole of over half the clock's round in them. After 12:59 may come 1:00."""
    seconds = times.seconds
    if times.clock is not Clock.TIME_OF_DAY:
        return None
    has_twelve_hours = seconds[0] >= HOUR_S and 12 * HOUR_S <= seconds[-1] < 13 * HOUR_S
    round_s = DAY_S / 2 if has_twelve_hours else DAY_S
    gaps = np.diff(seconds)
    if gaps.max() > max(round_s / 2, _SHORTEST_NIGHT_S):
        return Rollover(seconds[gaps.argmax()], round_s)
    return None


def hour_starts_again(times: Times) -> Rollover | None:
    """Go on from 59:58 to 00:02, if that leaves a usual pause in place of one of over half an hour.

    A single mistyped 55:00 among the first minutes leaves a long pause either way, and so moves nothing.
    """
    seconds = times.seconds
    if times.clock is not Clock.STOPWATCH or seconds[0] < 0 or seconds[-1] >= HOUR_S:
        return None
    gaps = np.diff(seconds)
    usual_s = max(_PAUSE_S, 2 * np.sort(gaps)[:-1].max(initial=0))
    if gaps.max() > HOUR_S / 2 and seconds[0] + HOUR_S - seconds[-1] <= usual_s:
        return Rollover(seconds[gaps.argmax()], HOUR_S)
    return None


ROLLOVER_RULES = (day_starts_again, hour_starts_again)


def find_rollover(readings_s: np.ndarray, clock: Clock) -> Rollover | None:
    """Return where the clock starts again among all the readings of one drill, in any order; or None."""
    if len(readings_s) < 2:
        return None
    return first_answer(ROLLOVER_RULES, Times(np.sort(readings_s), "s", clock))
