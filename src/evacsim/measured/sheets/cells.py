"""What a single cell may hold: a number, a clock time, a date with a time, a duration in words, or an interval."""

import datetime
import re
from contextlib import suppress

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
LONGEST = 60


def match_time(cell: str) -> re.Match[str] | None:
    return TIME.fullmatch(cell.strip().lstrip("'")) if len(cell) < LONGEST else None


def looks_like_time(cell: str) -> bool:
    """Whether a cell is a time or an interval. 14.03.2026 is neither."""
    match = match_time(cell)
    if match and match["number"] and DATE.fullmatch(match["number"]):
        return False
    return bool(match or (len(cell) < LONGEST and INTERVAL.fullmatch(cell.strip())))


def day_numbers(dates: set[str]) -> dict[str, int]:
    """Days since 1970. Of day first and month first, the order in which the dates lie closest; {} if neither fits."""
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
