"""What the plain numbers in a column of times mean."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.cells import DAY_S, HOUR_S
from evacsim.measured.sheets.parse.forms import BadCell, Clock, Times, frame_rate
from evacsim.measured.sheets.rules import first_answer
from evacsim.measured.sheets.unclear import Unclear, time_formats

_UNIT_S = {"s": 1.0, "ms": 1e-3, "min": 60.0, "days": float(DAY_S)}
_UNIT_WORDS = (("ms", v.MILLISECONDS), ("min", v.MINUTES), ("s", v.SECONDS))
# Chance alone seldom keeps so many different numbers, and different endings, below 60.
_FEWEST_NUMBERS = 10
_FEWEST_ENDINGS = 7
_FEWEST_WHOLE_NUMBERS = 6
_LONGEST_USUAL_STEP = 15


@dataclass(frozen=True)
class Numbers:
    """A column of plain numbers, and the words of its header."""

    values: np.ndarray
    header: frozenset[str]
    options: Options

    @cached_property
    def stated_form(self) -> str | None:
        """The form that the flag gives, or else the header."""
        if self.options.time_format:
            return self.options.time_format
        if self.header & v.FRAMES:
            return "frames"
        if self.header & (v.MINUTES | {"m"}) and self.header & v.SECONDS:
            return "min.sec"
        return next((unit for unit, words in _UNIT_WORDS if self.header & words), None)

    @cached_property
    def hundredths(self) -> np.ndarray:
        """What stands after each number's decimal mark, in hundredths."""
        return np.round((self.values - np.floor(self.values)) * 100, 6)

    @cached_property
    def ends_in_no_seconds(self) -> np.ndarray:
        """Whether what stands after each number's decimal mark is anything but 00 to 59."""
        return ((self.hundredths >= 60) | (self.hundredths != np.floor(self.hundredths))) & (self.values >= 0)


def stated_as_minutes_and_seconds(numbers: Numbers) -> Times | None:
    """Read 1.02 as 62 s, if the header or the flag speaks of both minutes and seconds."""
    if numbers.stated_form not in ("min.sec", "mm:ss"):
        return None
    if numbers.ends_in_no_seconds.any():
        raise BadCell(numbers.ends_in_no_seconds.argmax(), "is not minutes.seconds", time_formats("s", "min"))
    if not numbers.hundredths.any() and not numbers.options.time_format:
        raise Unclear("whole numbers stand under a header of minutes and seconds", time_formats("s", "min", "hhmmss"))
    values = numbers.values
    seconds = np.where(values < 0, values, np.floor(values) * 60 + numbers.hundredths)
    return Times(seconds, "min.sec", Clock.STOPWATCH, stated=True)


def no_decimals_reach_sixty(numbers: Numbers) -> None:
    """Ask about many numbers of which none ends in .60 to .99. A stopwatch's 1:02 is often typed as 1.02."""
    if numbers.options.time_format or numbers.stated_form not in (None, "min") or numbers.ends_in_no_seconds.any():
        return
    if len(np.unique(numbers.hundredths)) >= _FEWEST_ENDINGS and len(np.unique(numbers.values)) >= _FEWEST_NUMBERS:
        raise Unclear(
            "no number ends in .60 to .99, so 1.02 may be 1 min 2 s",
            time_formats("min.sec") + time_formats(numbers.stated_form or "s", insists=True),
        )


def stated_as_clock_without_colons(numbers: Numbers) -> Times | None:
    """Read 102 as 1:02, and 140307 as 14:03:07, if the flag says so."""
    if numbers.stated_form != "hhmmss":
        return None
    values = numbers.values
    hours, minutes, seconds = values // 10_000, values // 100 % 100, values % 100
    if (seconds >= 60).any():
        raise BadCell((seconds >= 60).argmax(), "has 60 seconds or more")
    clock = Clock.TIME_OF_DAY if hours.min() >= 1 else Clock.STOPWATCH
    return Times(hours * HOUR_S + minutes * 60 + seconds, "hhmmss", clock, stated=True)


def whole_numbers_skip_sixty_to_a_hundred(numbers: Numbers) -> None:
    """Ask about whole numbers that go by small steps from 58 to 102. A clock's colons may have been left out."""
    values = numbers.values
    if numbers.options.time_format or numbers.stated_form not in (None, "s"):
        return
    if numbers.hundredths.any() or (values % 100 >= 60).any():
        return
    distinct = np.unique(values[values >= 0])
    if len(distinct) < _FEWEST_WHOLE_NUMBERS or np.median(np.diff(distinct)) > _LONGEST_USUAL_STEP:
        return
    if np.ptp(distinct // 100) > 0:
        raise Unclear(
            "no number ends in 60 to 99, so 102 may be 1 min 2 s",
            time_formats("hhmmss") + time_formats("s", insists=True),
        )


def stated_as_frames(numbers: Numbers) -> Times | None:
    """Divide frames or steps by their rate, which only the user knows."""
    if numbers.stated_form != "frames":
        return None
    fps = frame_rate(numbers.options, "the times are frames or steps, not seconds")
    return Times(numbers.values / fps, "frames", Clock.NUMBERS, stated=True)


def header_says_hours(numbers: Numbers) -> None:
    """Ask about plain numbers under a header of hours. No drill is timed in hours, so the cells lost their format."""
    if not numbers.stated_form and numbers.header & v.HOURS:
        choices = time_formats("days", "hhmmss", "min.sec", "min", "s")
        raise Unclear("the header says hours, but the times are plain numbers", choices)


def in_the_stated_unit_or_seconds(numbers: Numbers) -> Times:
    """Take the unit that is stated, or else seconds. The pace of the drill is checked afterwards."""
    form = numbers.stated_form or "s"
    if form not in _UNIT_S:
        raise InputError(f"the times are plain numbers, which the format {form} does not fit")
    return Times(numbers.values * _UNIT_S[form], form, Clock.NUMBERS, stated=bool(numbers.stated_form))


NUMBER_RULES = (
    stated_as_minutes_and_seconds,
    no_decimals_reach_sixty,
    stated_as_clock_without_colons,
    whole_numbers_skip_sixty_to_a_hundred,
    stated_as_frames,
    header_says_hours,
    in_the_stated_unit_or_seconds,
)


def times_from_numbers(values: np.ndarray, header: frozenset[str], options: Options) -> Times:
    """Return the times that plain numbers stand for."""
    options.used.add("time_format")
    times = first_answer(NUMBER_RULES, Numbers(values, header, options))
    assert times is not None  # the last rule always answers
    return times
