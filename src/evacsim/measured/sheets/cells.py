"""What a single cell may hold: a number, a count, a clock time, a date with a time, a duration or an interval."""

import datetime
import math
import re
from contextlib import suppress

from evacsim.measured import vocabulary as v

DAY_S = 86_400
HOUR_S = 3600
_DATE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
_DECIMAL = r"\d+(?:[.,]\d+)?"
TIME = re.compile(
    rf"""(?:(?P<date>{_DATE}),?[T\x20]+)?
        (?P<clock>\d+(?::[0-5]?\d)(?::\d\d?\d?)?(?:[.,]\d+)? | \d\d?\.[0-5]\d\.\d\d(?:,\d+)?)
        (?:(?<=:\d\d:\d\d)[:;](?P<frame>\d\d\d?))?
        \s* (?:(?P<half>[ap])\.?\s?m\.? | (?P<zone>Z|(?(date)[-+]\d\d:?\d\d|Z)) | uhr | h | min | s)?
      | (?P<number>[-+−]?(?:\d[\d.,'’\x20\xa0\u202f]*?|[.,]\d+)(?:e[-+]?\d+)?)
        \s* (?P<unit>s|secs?|se[kg]|seconds?|sekunden|secondes?|segundos?|"|'')?\.?
      | (?=\d) (?:(?P<hours>\d+)\s*h\s*)? (?:(?P<minutes>{_DECIMAL})\s*(?:minut[a-z]*|mins?|mn|m|['’′])\s*)?
        (?:(?P<seconds>{_DECIMAL})\s*(?:se[ckg][a-z]*|s|["″”]|'')?)?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
INTERVAL = re.compile(r"(\d[\d:.,]*) ?s? ?(?:-|–|—|to|bis|à|a) ?(\d[\d:.,]*) ?(?:s|sec|sek|seg)?")
DATE = re.compile(_DATE)
_LONGEST_TIME = 60  # characters
_LONGEST_ABSENCE = 40
_WHOLE_NUMBER = re.compile(r"\+?\d{1,9}([.,]00?|(\.\d+)?[eE]\+?0?\d)?", re.ASCII)
_TALLY = re.compile(r"[|Il/xX✓✔ ]+")


def match_time(cell: str) -> re.Match[str] | None:
    """Return the parts of a cell that holds one time, as the groups of `TIME`; or None."""
    if len(cell) >= _LONGEST_TIME:
        return None
    return TIME.fullmatch(cell.strip().lstrip("'"))


def looks_like_time(cell: str) -> bool:
    """Tell whether a cell is a time or an interval. 14.03.2026 is neither."""
    match = match_time(cell)
    if match and match["number"] and DATE.fullmatch(match["number"]):
        return False
    return bool(match or (len(cell) < _LONGEST_TIME and INTERVAL.fullmatch(cell.strip())))


def is_missing(cell: str) -> bool:
    """Tell whether a cell says that someone was not seen."""
    return not cell[:1].isdigit() and len(cell) < _LONGEST_ABSENCE and bool(v.NOT_SEEN.fullmatch(v.fold(cell)))


def as_count(cell: str) -> int | None:
    """Return the whole number of people in a cell, written in digits or as strokes; or None."""
    if _WHOLE_NUMBER.fullmatch(cell):
        number = float(cell.replace(",", "."))
        return int(number) if number.is_integer() else None
    if _TALLY.fullmatch(cell):
        return len(cell.replace(" ", ""))
    return None


def rough_seconds(cell: str) -> float:
    """Return a cell's number or clock reading as seconds, whatever its true unit; or NaN."""
    match = match_time(cell)
    if not match:
        return math.nan
    parts = (match["clock"] or match["number"] or "").replace(",", ".").split(":")
    try:
        return sum(float(part) * 60**place for place, part in enumerate(reversed(parts)))
    except ValueError:
        return math.nan


def day_numbers(dates: set[str]) -> dict[str, int]:
    """Return the days since 1970 of each date, or nothing if one is no real date.

    Of day first and month first, the order is taken in which the dates lie closest.
    """
    readings = []
    for day_first in (True, False):
        with suppress(ValueError):
            readings.append({date: _day_number(date, day_first) for date in dates})
    return min(readings, key=lambda days: max(days.values(), default=0) - min(days.values(), default=0), default={})


def _day_number(date: str, day_first: bool) -> int:
    first, second, third = map(int, re.split("[-/.]", date))
    if first > 999:
        year, month, day = first, second, third
    else:
        year = third if third > 99 else 2000 + third
        day, month = (first, second) if day_first else (second, first)
    return (datetime.date(year, month, day) - datetime.date(1970, 1, 1)).days
