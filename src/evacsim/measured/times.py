"""A column of text as seconds: plain numbers in either decimal convention, and clock times."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

_TIME = re.compile(
    r"""(?P<date>\d{4}-\d\d-\d\d[T ]\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:Z|[-+]\d\d:?\d\d)?)
      | (?P<clock>\d+(?::[0-5]?\d){1,2}(?:[.,]\d+)?) \s* (?P<half>[ap]m)?
      | (?P<number>[-+−]?(?:\d[\d.,'’\x20\xa0\u202f]*?|[.,]\d+)(?:e[-+]?\d+)?) \s* (?:s|sec)?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_LONGEST = 60
_DAY_S = 86_400


class BadCell(ValueError):
    """The cell at `index` of a column cannot be read."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


def looks_like_time(cell: str) -> bool:
    return len(cell) < _LONGEST and bool(_TIME.fullmatch(cell.strip().lstrip("'")))


def to_seconds(cells: Sequence[str], decimal: str | None, delimiter: str) -> tuple[np.ndarray, bool]:
    """The values, and whether they are times of day."""
    mark = {"comma": ",", "point": "."}.get(decimal or "") or _decimal_mark(cells, delimiter)
    text = "\n".join(cells)
    if not re.search(rf"[^-+\d\n{mark}]", text, re.ASCII):  # the usual case, done at once
        try:
            values = np.array(text.replace(",", ".").split("\n"), float)
            if len(values) == len(cells) and (np.abs(values) < 1e15).all():
                return values, False
        except ValueError:
            pass
    values, forms = np.empty(len(cells)), []
    for index, cell in enumerate(cells):
        match = _TIME.fullmatch(cell.lstrip("'")) if len(cell) < _LONGEST else None
        try:
            values[index] = _seconds(match, mark) if match else np.nan
        except ValueError:
            values[index] = np.nan
        if not match or not abs(values[index]) < 1e15:
            raise BadCell(index, "is not a time; write seconds (62.5) or a clock time (1:02.5, 14:03:07)")
        forms.append(3 if match["date"] else cell.count(":"))
    # A stopwatch passes from 59.5 to 1:00.2 and on to 1:00:00, but 14:03 among times of day has lost its seconds.
    kinds = np.array(forms)
    if kinds.min() < kinds.max() and kinds.max() >= 2 and values[kinds == kinds.max()].min() >= 2 * 3600:
        raise BadCell(int(kinds.argmin()), "is not written like the other times; give all as hours:minutes:seconds")
    return values, bool((kinds == 2).all() and values.max() < _DAY_S)


def across_midnight(times_s: np.ndarray) -> np.ndarray:
    """Times of day with a hole of over half the clock's round in them are taken to run past its end."""
    ordered = np.sort(times_s)
    round_s = _DAY_S / 2 if ordered[0] >= 3600 and 12 * 3600 <= ordered[-1] < 13 * 3600 else _DAY_S  # 12:59 to 1:00
    if len(ordered) > 1 and (gaps := np.diff(ordered)).max() > max(round_s / 2, 10 * 3600):
        return times_s + round_s * (times_s <= ordered[gaps.argmax()])
    return times_s


def _seconds(match: re.Match[str], mark: str) -> float:
    if match["date"]:
        moment = datetime.datetime.fromisoformat(re.sub(r"[T ](\d):", r"T0\1:", match["date"]))
        return moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp()
    if match["clock"]:
        parts = [float(part) for part in match["clock"].replace(",", ".").split(":")]
        if match["half"]:
            parts = [parts[0] % 12 + 12 * (match["half"].lower() == "pm"), *parts[1:], 0][:3]
        return sum(part * 60**place for place, part in enumerate(reversed(parts)))
    whole, _, fraction = match["number"].replace("−", "-").partition(mark)
    if groups := re.findall(r"[.,'’ \xa0\u202f](\d*)", whole):
        if any(len(group) != 3 for group in groups):
            raise ValueError("not thousands")
        whole = re.sub(r"[^-+\d]", "", whole)
    return float(f"{whole}.{fraction}" if fraction else whole)


def _decimal_mark(cells: Sequence[str], delimiter: str) -> str:
    """The mark that some cell shows to be decimal. 1,234 alone shows nothing: it may be over a thousand."""
    text = "\n".join(cells)
    if "," not in text and not (delimiter == ";" and "." in text):
        return "."
    marked = [(index, cell) for index, cell in enumerate(cells) if ":" not in cell and ("," in cell or "." in cell)]
    for _, cell in marked:
        mark = max(".,", key=cell.rfind)
        if not _GROUPED[mark].fullmatch(cell):
            return mark
    if not marked or (delimiter == ";" and not any("." in cell for _, cell in marked)):
        return ","
    raise BadCell(
        marked[0][0], "may have a decimal or a thousands mark; say which with --decimal comma or --decimal point"
    )
