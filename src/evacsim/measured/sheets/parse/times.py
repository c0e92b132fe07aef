"""A column of text as seconds. The form of its times is decided from the header and all the values together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evacsim.errors import InputError
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.cells import day_numbers, match_time

DAY_S = 86_400
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_UNIT_S = {"s": 1.0, "ms": 1e-3, "min": 60.0, "days": float(DAY_S)}
_NOT_A_TIME = "is not a time; write seconds (62.5) or a clock time (1:02.5, 14:03:07)"


class BadCell(ValueError):
    """The cell at `index` of a column cannot be read."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


@dataclass(frozen=True)
class Times:
    """`form` is as --time-format spells it. It is `stated` if the header or a flag gives it."""

    seconds: np.ndarray
    form: str
    stated: bool
    clock: Literal["numbers", "stopwatch", "day", "date"]


def read_times(cells: Sequence[str], header: frozenset[str], options: Options, delimiter: str) -> Times:
    text = "\n".join(cells)
    mark = {"comma": ",", "point": "."}.get(options.decimal or "") or _decimal_mark(cells, text, delimiter)
    if "," in text or "." in text:
        options.used.add("decimal")
    if text.isascii() and not text.encode().translate(
        None, f"0123456789+-\n{mark}".encode()
    ):  # the usual case, done at once
        try:
            values = np.fromiter(map(float, cells if mark == "." else text.replace(",", ".").split("\n")), float)
        except ValueError:
            values = np.empty(0)
        if len(values) == len(cells) and (np.abs(values) < 1e15).all():
            return _from_numbers(values, header, options)
    return _from_text(cells, mark, header, options)


def across_midnight(times_s: np.ndarray) -> np.ndarray:
    """Times of day with a hole of over half the clock's round in them are taken to run past its end."""
    ordered = np.sort(times_s)
    round_s = DAY_S / 2 if ordered[0] >= 3600 and 12 * 3600 <= ordered[-1] < 13 * 3600 else DAY_S  # 12:59 to 1:00
    if len(ordered) > 1 and (gaps := np.diff(ordered)).max() > max(round_s / 2, 10 * 3600):
        return times_s + round_s * (times_s <= ordered[gaps.argmax()])
    return times_s


def _stated_unit(header: frozenset[str]) -> str | None:
    if header & v.FRAMES:
        return "frames"
    if header & (v.MINUTES | {"m"}) and header & v.SECONDS:
        return "min.sec"
    units = (("ms", v.MILLISECONDS), ("min", v.MINUTES), ("s", v.SECONDS))
    return next((unit for unit, names in units if header & names), None)


def _from_numbers(values: np.ndarray, header: frozenset[str], options: Options) -> Times:
    options.used.add("time_format")
    stated = options.time_format or _stated_unit(header)
    form = stated or "s"
    whole = np.floor(values)
    hundredths = np.round((values - whole) * 100, 6)
    no_seconds = ((hundredths >= 60) | (hundredths != np.floor(hundredths))) & (values >= 0)
    if form in ("min.sec", "mm:ss"):
        if no_seconds.any():
            raise BadCell(int(no_seconds.argmax()), "is not minutes.seconds; say what it is with --time-format")
        if not hundredths.any() and not options.time_format:
            raise InputError("whole numbers under a header of minutes and seconds; say --time-format s or min")
        return Times(np.where(values < 0, values, whole * 60 + hundredths), "min.sec", True, "stopwatch")
    unsure = not options.time_format and stated in (None, "min") and not no_seconds.any()
    if unsure and len(np.unique(hundredths)) > 6 and len(np.unique(values)) >= 10:
        raise InputError(
            "no number ends in .60 to .99, so 1.02 may be 1 min 2 s; "
            f"say which with --time-format min.sec or --time-format {form}"
        )
    if form == "hhmmss":
        if (values % 100 >= 60).any():
            raise BadCell(int((values % 100 >= 60).argmax()), "has 60 seconds or more")
        seconds = values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100
        return Times(seconds, form, True, "day" if values.min() >= 10_000 else "stopwatch")
    if not options.time_format and form == "s" and not hundredths.any() and _skips_sixty_to_a_hundred(values):
        raise InputError(
            "no number ends in 60 to 99, so 102 may be 1 min 2 s; say --time-format hhmmss or --time-format s"
        )
    if form == "frames":
        return Times(values / _fps(options, "the times are frames or steps, not seconds"), form, True, "numbers")
    if form not in _UNIT_S:
        raise InputError(f"the times are plain numbers, which --time-format {form} does not fit")
    if not stated and header & v.HOURS:
        raise InputError("the header says hours, but the times are plain numbers; say what they are with --time-format")
    return Times(values * _UNIT_S[form], form, bool(stated), "numbers")


def _skips_sixty_to_a_hundred(values: np.ndarray) -> bool:
    if (values % 100 >= 60).any():
        return False
    distinct = np.unique(values[values >= 0])
    return len(distinct) >= 6 and np.ptp(distinct // 100) > 0 and bool(np.median(np.diff(distinct)) <= 15)


def _fps(options: Options, cause: str) -> float:
    if options.fps is None:
        raise InputError(f"{cause}; give their rate with --fps")
    options.used.add("fps")
    return options.fps


def _from_text(cells: Sequence[str], mark: str, header: frozenset[str], options: Options) -> Times:
    values, parts, last = np.empty(len(cells)), np.zeros(len(cells), int), np.zeros(len(cells))
    dates: dict[int, str] = {}
    frames: dict[int, str] = {}
    has_units = has_half = False
    for index, cell in enumerate(cells):
        match = match_time(cell)
        if not match:
            raise BadCell(index, _NOT_A_TIME)
        if match["clock"]:
            values[index], parts[index], last[index] = _clock(match)
            has_half = has_half or bool(match["half"])
            if match["date"]:
                dates[index] = match["date"]
            if match["frame"]:
                frames[index] = match["frame"]
            continue
        try:
            values[index] = _number(match["number"], mark) if match["number"] else _spelt(match)
        except ValueError:
            raise BadCell(index, _NOT_A_TIME) from None
        if not abs(values[index]) < 1e15:
            raise BadCell(index, _NOT_A_TIME)
        has_units = has_units or bool(match["unit"]) or not match["number"]
    if not parts.any() and all("h" in cell.lower() for cell in cells):
        return Times(values, "hh:mm:ss", True, "day")
    if not parts.any():
        return Times(values, "s", True, "numbers") if has_units else _from_numbers(values, header, options)
    if frames:
        values += _frames_s(frames, len(cells), options)
    if dates:
        return Times(values + _days_s(dates, len(cells)), "date and time", False, "date")
    if frames or has_half:
        _refuse_mixed(values, parts)
        return Times(values, "timecode" if frames else "hh:mm:ss", False, "stopwatch" if frames else "day")
    return _from_clocks(values, parts, last, header, options)


def _from_clocks(
    values: np.ndarray, parts: np.ndarray, last: np.ndarray, header: frozenset[str], options: Options
) -> Times:
    """`values` take two parts for mm:ss and three for hh:mm:ss; `last` is each one's last part."""
    options.used.add("time_format")
    flag, three = options.time_format, parts == 3
    if flag is not None and ":" not in flag:
        raise InputError(f"the times are clock readings, which --time-format {flag} does not fit")
    no_hours = bool(header & v.MINUTES) and not header & v.HOURS
    if not three.any():
        if flag == "hh:mm" or (not flag and header & v.HOURS and header & v.MINUTES and not header & v.SECONDS):
            return Times(values * 60, "hh:mm", True, "day")
        like_hours = (
            values.min() >= 5 * 60 and values.max() < 24 * 60 and np.ptp(values) < 30 and not (values % 1).any()
        )
        if like_hours and not flag and not header & v.SECONDS:
            raise InputError(
                "the times may be hours and minutes, or minutes and seconds; "
                "say which with --time-format hh:mm or --time-format mm:ss"
            )
        return Times(values, "mm:ss", bool(flag), "stopwatch")
    # A spreadsheet takes a typed 1:02 for 1:02:00, but 1:02.5 for 0:01:02.5.
    on_the_minute = three & (last == 0) & (values > 0)
    others = values[~on_the_minute]
    shifted = on_the_minute & (values > 3 * others.max(initial=0))
    if flag == "mm:ss" or (not flag and shifted.sum() >= 3):
        if not flag and not (no_hours and header & v.SECONDS):
            raise InputError(
                "the times end in :00, as when a spreadsheet takes a typed 1:02 for hours and minutes; "
                "say which with --time-format mm:ss or --time-format hh:mm:ss"
            )
        return Times(np.where(shifted, values / 60, values), "mm:ss", True, "stopwatch")
    if flag == "mm:ss:cc" or (not flag and three.all() and ((last >= 60).mean() > 0.2 or header & v.HUNDREDTHS)):
        per_second = 1000 if last.max() > 99 else 100
        return Times(np.where(three, (values - last) / 60 + last / per_second, values), "mm:ss:cc", True, "stopwatch")
    if (last[three] >= 60).any():
        raise BadCell(int((three & (last >= 60)).argmax()), "has 60 seconds or more; or is it --time-format mm:ss:cc?")
    _refuse_mixed(values, parts)
    return Times(values, "hh:mm:ss", bool(flag), "day" if three.all() and values.max() < DAY_S else "stopwatch")


def _refuse_mixed(values: np.ndarray, parts: np.ndarray) -> None:
    """A stopwatch passes from 59.5 to 1:00.2 and on to 1:00:00, but 14:03 among times of day has lost its seconds."""
    if parts.min() < parts.max() == 3 and values[parts == 3].min() >= 2 * 3600:
        raise BadCell(int(parts.argmin()), "is not written like the other times; give all as hours:minutes:seconds")


def _frames_s(frames: dict[int, str], size: int, options: Options) -> np.ndarray:
    if len(frames) < size:
        raise BadCell(min(set(range(size)) - frames.keys()), "is no timecode, as the other times are")
    numbers = np.array(list(frames.values()), float)
    fps = _fps(options, "the times are timecodes, which end in a frame (for hundredths, the rate is 100)")
    if numbers.max() >= fps:
        raise BadCell(int(numbers.argmax()), f"ends in a frame that --fps {fps:g} does not have")
    return numbers / fps


def _days_s(dates: dict[int, str], size: int) -> np.ndarray:
    if len(dates) < size:
        raise BadCell(min(set(range(size)) - dates.keys()), "is not written like the other times, which have a date")
    days = day_numbers(set(dates.values()))
    if not days:
        raise BadCell(next((index for index, date in dates.items() if not day_numbers({date})), 0), "has no real date")
    return np.array([days[date] for date in dates.values()], float) * DAY_S


def _clock(match: re.Match[str]) -> tuple[float, int, float]:
    """The seconds, how many parts they were written in, and the last part."""
    text = match["clock"] if ":" in match["clock"] else match["clock"].replace(".", ":")
    parts = [float(part) for part in text.replace(",", ".").split(":")]
    if len(parts) == 2 and not (match["half"] or match["date"]):
        return parts[0] * 60 + parts[1], 2, parts[1]
    hours, minutes, seconds = [*parts, 0.0][:3]
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "p")
    if zone := (match["zone"] or "").strip("Zz"):
        minutes -= int(zone[0] + "1") * (int(zone[1:3]) * 60 + int(zone[-2:]))
    return hours * 3600 + minutes * 60 + seconds, 3, seconds


def _spelt(match: re.Match[str]) -> float:
    """1 min 23 s, 1'23" or 10h19m36. In 10h19, the 19 is minutes."""
    hours, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("hours", "minutes", "seconds")
    )
    if match["hours"] and not match["minutes"] and match[0][-1].isdigit():
        minutes, seconds = seconds, 0
    return hours * 3600 + minutes * 60 + seconds


def _number(text: str, mark: str) -> float:
    if short := re.fullmatch(r"(\d+)['’]([0-5]\d(?:[.,]\d+)?)", text):  # 1'23
        return int(short[1]) * 60 + float(short[2].replace(",", "."))
    whole, _, fraction = text.replace("−", "-").partition(mark)
    if groups := re.findall(r"[.,'’ \xa0\u202f](\d*)", whole):
        if any(len(group) != 3 for group in groups):
            raise ValueError("not thousands")
        whole = re.sub(r"[^-+\d]", "", whole)
    return float(f"{whole}.{fraction}" if fraction else whole)


def _decimal_mark(cells: Sequence[str], text: str, delimiter: str) -> str:
    """The mark that some cell shows to be decimal. 1,234 alone shows nothing: it may be over a thousand."""
    if "," not in text and not (delimiter == ";" and "." in text):
        return "."
    unsure = []
    for index, cell in enumerate(cells):
        if ":" not in cell and ("," in cell or "." in cell):
            mark = max(".,", key=cell.rfind)
            if not _GROUPED[mark].fullmatch(cell):
                return mark
            unsure.append(index)
    if not unsure or (delimiter == ";" and not any("." in cells[index] for index in unsure)):
        return ","
    raise BadCell(
        unsure[0], "may have a decimal or a thousands mark; say which with --decimal comma or --decimal point"
    )
