"""A column of text as seconds. The form of its times is decided from the header and all the values together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from evacsim.measured.options import Options
from evacsim.measured.sheets.cells import DAY_S, HOUR_S, day_numbers, match_time
from evacsim.measured.sheets.parse.clocks import ClockReadings, times_from_clock
from evacsim.measured.sheets.parse.forms import BadCell, Clock, Times, frame_rate
from evacsim.measured.sheets.parse.numbers import times_from_numbers
from evacsim.measured.sheets.unclear import DECIMAL_MARKS

_MARKS = {"comma": ",", "point": "."}
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_WITH_A_PRIME = re.compile(r"(\d+)['’]([0-5]\d(?:[.,]\d+)?)")  # 1'23
_NOT_A_TIME = "is not a time; write seconds (62.5) or a clock time (1:02.5, 14:03:07)"
_LARGEST = 1e15


@dataclass
class _Cells:
    """A column's cells, taken apart. The arrays are those of `ClockReadings`; `dates` and `frames` are by row."""

    seconds: np.ndarray
    parts: np.ndarray
    last_part: np.ndarray
    dates: dict[int, str] = field(default_factory=dict)
    frames: dict[int, str] = field(default_factory=dict)
    has_units: bool = False
    has_am_or_pm: bool = False

    def add_clock(self, row: int, match: re.Match[str]) -> None:
        """Take a clock reading apart."""
        self.seconds[row], self.parts[row], self.last_part[row] = _clock_reading(match)
        self.has_am_or_pm |= bool(match["half"])
        if match["date"]:
            self.dates[row] = match["date"]
        if match["frame"]:
            self.frames[row] = match["frame"]

    def add_number(self, row: int, match: re.Match[str], mark: str) -> None:
        """Take a number or a duration in words."""
        try:
            self.seconds[row] = _number(match["number"], mark) if match["number"] else _duration_in_words(match)
        except ValueError:
            raise BadCell(row, _NOT_A_TIME) from None
        if not abs(self.seconds[row]) < _LARGEST:
            raise BadCell(row, _NOT_A_TIME)
        self.has_units |= bool(match["unit"] or not match["number"])


def read_times(cells: Sequence[str], header: frozenset[str], options: Options, delimiter: str) -> Times:
    """Return the times in a column's cells. `header` has the words above them, and `delimiter` is the file's."""
    text = "\n".join(cells)
    mark = _MARKS[options.decimal] if options.decimal else _decimal_mark(cells, text, delimiter)
    if "," in text or "." in text:
        options.used.add("decimal")
    values = _plain_numbers(cells, text, mark)
    if values is not None:
        return times_from_numbers(values, header, options)
    taken_apart = _take_apart(cells, mark)
    if taken_apart.parts.any():
        return _from_clock_cells(taken_apart, header, options)
    if all("h" in cell.lower() for cell in cells):  # 10h19m36
        return Times(taken_apart.seconds, "hh:mm:ss", Clock.TIME_OF_DAY, stated=True)
    if taken_apart.has_units:
        return Times(taken_apart.seconds, "s", Clock.NUMBERS, stated=True)
    return times_from_numbers(taken_apart.seconds, header, options)


def _plain_numbers(cells: Sequence[str], text: str, mark: str) -> np.ndarray | None:
    """Return the cells as numbers, if all are plain ones. This usual case is done at once, for speed."""
    if not text.isascii() or text.encode().translate(None, f"0123456789+-\n{mark}".encode()):
        return None
    with_points = cells if mark == "." else text.replace(",", ".").split("\n")
    try:
        values = np.fromiter(map(float, with_points), float)
    except ValueError:
        return None
    return values if len(values) == len(cells) and (np.abs(values) < _LARGEST).all() else None


def _take_apart(cells: Sequence[str], mark: str) -> _Cells:
    taken_apart = _Cells(np.empty(len(cells)), np.zeros(len(cells), int), np.zeros(len(cells)))
    for row, cell in enumerate(cells):
        match = match_time(cell)
        if not match:
            raise BadCell(row, _NOT_A_TIME)
        if match["clock"]:
            taken_apart.add_clock(row, match)
        else:
            taken_apart.add_number(row, match, mark)
    return taken_apart


def _from_clock_cells(cells: _Cells, header: frozenset[str], options: Options) -> Times:
    """Return the times of clock readings. A date, a frame or a PM leaves no question about their form."""
    seconds = cells.seconds
    if cells.frames:
        seconds = seconds + _frames_s(cells.frames, len(seconds), options)
    if cells.dates:
        return Times(seconds + _days_s(cells.dates, len(seconds)), "date and time", Clock.DATE_AND_TIME)
    readings = ClockReadings(seconds, cells.parts, cells.last_part, header, options)
    if cells.frames:
        readings.refuse_mixed_forms()
        return Times(seconds, "timecode", Clock.STOPWATCH)
    if cells.has_am_or_pm:
        readings.refuse_mixed_forms()
        return Times(seconds, "hh:mm:ss", Clock.TIME_OF_DAY)
    return times_from_clock(readings)


def _frames_s(frames: dict[int, str], rows: int, options: Options) -> np.ndarray:
    """Return the fractions of a second that the frames of timecodes stand for."""
    if len(frames) < rows:
        raise BadCell(min(set(range(rows)) - frames.keys()), "is no timecode, as the other times are")
    numbers = np.array(list(frames.values()), float)
    fps = frame_rate(options, "the times are timecodes, which end in a frame (for hundredths, the rate is 100)")
    if numbers.max() >= fps:
        raise BadCell(numbers.argmax(), f"ends in a frame that a rate of {fps:g} does not have")
    return numbers / fps


def _days_s(dates: dict[int, str], rows: int) -> np.ndarray:
    """Return the seconds from 1970 to the start of each date."""
    if len(dates) < rows:
        raise BadCell(min(set(range(rows)) - dates.keys()), "is not written like the other times, which have a date")
    days = day_numbers(set(dates.values()))
    if not days:
        raise BadCell(next((row for row, date in dates.items() if not day_numbers({date})), 0), "has no real date")
    return np.array([days[date] for date in dates.values()], float) * DAY_S


def _clock_reading(match: re.Match[str]) -> tuple[float, int, float]:
    """Return a reading's seconds, how many parts they were written in, and the last part."""
    text = match["clock"] if ":" in match["clock"] else match["clock"].replace(".", ":")
    parts = [float(part) for part in text.replace(",", ".").split(":")]
    if len(parts) == 2 and not (match["half"] or match["date"]):
        return parts[0] * 60 + parts[1], 2, parts[1]
    hours, minutes, seconds = [*parts, 0.0][:3]
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "p")
    if zone := (match["zone"] or "").strip("Zz"):
        minutes -= int(zone[0] + "1") * (int(zone[1:3]) * 60 + int(zone[-2:]))
    return hours * HOUR_S + minutes * 60 + seconds, 3, seconds


def _duration_in_words(match: re.Match[str]) -> float:
    """Return the seconds of 1 min 23 s, 1'23" or 10h19m36. In 10h19, the 19 is minutes."""
    hours, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("hours", "minutes", "seconds")
    )
    if match["hours"] and not match["minutes"] and match[0][-1].isdigit():
        minutes, seconds = seconds, 0
    return hours * HOUR_S + minutes * 60 + seconds


def _number(text: str, mark: str) -> float:
    """Return a number with this decimal mark. Any other mark in it must set off thousands."""
    if primed := _WITH_A_PRIME.fullmatch(text):
        return int(primed[1]) * 60 + float(primed[2].replace(",", "."))
    whole, _, fraction = text.replace("−", "-").partition(mark)
    if groups := re.findall(r"[.,'’ \xa0\u202f](\d*)", whole):
        if any(len(group) != 3 for group in groups):
            raise ValueError("not thousands")
        whole = re.sub(r"[^-+\d]", "", whole)
    return float(f"{whole}.{fraction}" if fraction else whole)


def _decimal_mark(cells: Sequence[str], text: str, delimiter: str) -> str:
    """Return the mark that some cell shows to be decimal. 1,234 alone shows nothing: it may be over a thousand."""
    if "," not in text and not (delimiter == ";" and "." in text):
        return "."
    unsure = []
    for row, cell in enumerate(cells):
        if ":" not in cell and ("," in cell or "." in cell):
            mark = max(".,", key=cell.rfind)
            if not _GROUPED[mark].fullmatch(cell):
                return mark
            unsure.append(row)
    if not unsure or (delimiter == ";" and not any("." in cells[row] for row in unsure)):
        return ","
    raise BadCell(unsure[0], "may have a decimal or a thousands mark", DECIMAL_MARKS)
