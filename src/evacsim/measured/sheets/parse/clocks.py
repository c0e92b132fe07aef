"""What the clock readings in a column of times mean."""

from dataclasses import dataclass

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.cells import DAY_S, HOUR_S
from evacsim.measured.sheets.parse.forms import BadCell, Clock, Times
from evacsim.measured.sheets.rules import first_answer
from evacsim.measured.sheets.unclear import Unclear, time_formats

_EARLIEST_DRILL_HOUR = 5
_LONGEST_DRILL_MINUTES = 30
_FEWEST_SHIFTED = 3


@dataclass(frozen=True)
class ClockReadings:
    """A column of readings such as 1:02 and 14:03:07, and the words of its header.

    `seconds` takes two parts for minutes and seconds, and three for hours, minutes and seconds. `parts` is the number
    of parts in each cell, or 0 for a plain number. `last_part` is the value of each cell's last part.
    """

    seconds: np.ndarray
    parts: np.ndarray
    last_part: np.ndarray
    header: frozenset[str]
    options: Options

    @property
    def flag(self) -> str | None:
        """The value of --time-format."""
        return self.options.time_format

    @property
    def has_three_parts(self) -> np.ndarray:
        """Whether each cell has three parts."""
        return self.parts == 3

    @property
    def header_units(self) -> set[str]:
        """Which of "h", "min" and "s" the header speaks of."""
        return {unit for unit, words in (("h", v.HOURS), ("min", v.MINUTES), ("s", v.SECONDS)) if self.header & words}

    def refuse_mixed_forms(self) -> None:
        """Refuse 14:03 among times of day, which has lost its seconds. A stopwatch may go from 59.5 to 1:00:00."""
        if self.parts.min() < self.parts.max() == 3 and self.seconds[self.has_three_parts].min() >= 2 * HOUR_S:
            raise BadCell(self.parts.argmin(), "is not written like the other times; give all as hours:minutes:seconds")


def stated_as_hours_and_minutes(readings: ClockReadings) -> Times | None:
    """Read 14:03 as a time of day, if the flag says so or the header speaks of hours and minutes alone."""
    if readings.flag == "hh:mm" or (not readings.flag and readings.header_units == {"h", "min"}):
        return Times(readings.seconds * 60, "hh:mm", Clock.TIME_OF_DAY, stated=True)
    return None


def could_be_times_of_day(readings: ClockReadings) -> None:
    """Ask about readings such as 10:05 to 10:20. A whole drill in 15 s, ten minutes after its start, would be odd."""
    minutes = readings.seconds
    if readings.flag or "s" in readings.header_units or (minutes % 1).any():
        return
    is_by_day = minutes.min() >= _EARLIEST_DRILL_HOUR * 60 and minutes.max() < 24 * 60
    if is_by_day and np.ptp(minutes) < _LONGEST_DRILL_MINUTES:
        raise Unclear(
            "the times may be hours and minutes, or minutes and seconds", time_formats("hh:mm", "mm:ss", insists=True)
        )


def minutes_and_seconds(readings: ClockReadings) -> Times:
    """Read 1:02 as a stopwatch shows it."""
    return Times(readings.seconds, "mm:ss", Clock.STOPWATCH, stated=bool(readings.flag))


TWO_PART_RULES = (stated_as_hours_and_minutes, could_be_times_of_day, minutes_and_seconds)


def typed_minutes_stored_as_hours(readings: ClockReadings) -> Times | None:
    """Undo a spreadsheet's guess. It takes a typed 1:02 for 1:02:00, but 1:02.5 for 0:01:02.5."""
    seconds = readings.seconds
    on_the_minute = readings.has_three_parts & (readings.last_part == 0) & (seconds > 0)
    shifted = on_the_minute & (seconds > 3 * seconds[~on_the_minute].max(initial=0))
    if readings.flag != "mm:ss":
        if readings.flag or shifted.sum() < _FEWEST_SHIFTED:
            return None
        if readings.header_units != {"min", "s"}:
            raise Unclear(
                "the times end in :00, as when a spreadsheet takes a typed 1:02 for hours and minutes",
                time_formats("mm:ss") + time_formats("hh:mm:ss", insists=True),
            )
    return Times(np.where(shifted, seconds / 60, seconds), "mm:ss", Clock.STOPWATCH, stated=True)


def last_part_is_hundredths(readings: ClockReadings) -> Times | None:
    """Read 01:02:75 as 62.75 s, if the flag or the header says so, or if many last parts are too large for seconds."""
    last, three = readings.last_part, readings.has_three_parts
    looks_so = three.all() and (np.mean(last >= 60) > 0.2 or readings.header & v.HUNDREDTHS)
    if readings.flag != "mm:ss:cc" and (readings.flag or not looks_so):
        return None
    per_second = 1000 if last.max() > 99 else 100
    seconds = np.where(three, (readings.seconds - last) / 60 + last / per_second, readings.seconds)
    return Times(seconds, "mm:ss:cc", Clock.STOPWATCH, stated=True)


def hours_minutes_and_seconds(readings: ClockReadings) -> Times:
    """Read 14:03:07 as a time of day; or as a stopwatch's, if some readings are shorter."""
    too_many_seconds = readings.has_three_parts & (readings.last_part >= 60)
    if too_many_seconds.any():
        raise BadCell(too_many_seconds.argmax(), "has 60 seconds or more", time_formats("mm:ss:cc"))
    readings.refuse_mixed_forms()
    is_time_of_day = readings.has_three_parts.all() and readings.seconds.max() < DAY_S
    clock = Clock.TIME_OF_DAY if is_time_of_day else Clock.STOPWATCH
    return Times(readings.seconds, "hh:mm:ss", clock, stated=bool(readings.flag))


THREE_PART_RULES = (typed_minutes_stored_as_hours, last_part_is_hundredths, hours_minutes_and_seconds)


def times_from_clock(readings: ClockReadings) -> Times:
    """Return the times that clock readings stand for."""
    readings.options.used.add("time_format")
    if readings.flag is not None and ":" not in readings.flag:
        raise InputError(f"the times are clock readings, which the format {readings.flag} does not fit")
    times = first_answer(THREE_PART_RULES if readings.has_three_parts.any() else TWO_PART_RULES, readings)
    assert times is not None  # the last rules always answer
    return times
