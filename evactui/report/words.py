"""Numbers, times and lists in the words that every report uses."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from evacsim.stats.tally import STRAGGLERS
from evactui.report.document import Tone

if TYPE_CHECKING:
    from evacsim.ensemble.records import BatchSummary

UNKNOWN = "n/a"
VERDICTS: dict[str, tuple[str, Tone]] = {
    "holds": ("fits", "good"),
    "too_narrow": ("misses slow runs", "bad"),
    "too_wide": ("overstates the spread", "unsure"),
    "undecided": ("undecided", "unsure"),
}
"""For each verdict on the micro-macro relation, its words in a table and its tone."""

_WIDEST_CORRIDOR_M = 6.0  # what is wider is called floor
_TINY = 1e-4  # smaller numbers are written with an exponent
_SMALLEST_SHARE = 1e-6  # that is written out: 0.0001%
_SPARE_DIGIT = 0.3  # about log10(2): a share near 100% gets another digit once it lacks under 5, 0.5, 0.05... percent
_ROUNDS_TO_TEN_S = 9.95  # shorter times keep a decimal
_SMALLEST_P = 0.001  # that is written out
_POOR_FIT_P = 0.1  # a goodness-of-fit p-value below this speaks against a power law


def number(value: float | None, digits: int = 3) -> str:
    """Write a number to so many significant digits, without an exponent unless it is tiny."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    if abs(value) < _TINY:
        return f"{value:.{max(digits - 1, 1)}g}"
    magnitude = math.floor(math.log10(abs(value)))
    decimals = max(0, digits - 1 - magnitude)
    return f"{value:,.{decimals}f}"


def seconds(value: float | None) -> str:
    """Write seconds to three significant digits, as 0.412 s or 1,250 s."""
    return UNKNOWN if value is None else f"{number(value)} s"


def percent(share: float | None) -> str:
    """Write a share from 0 to 1 as a percentage, never rounded to 0% or 100%. Those two are "none" and "all"."""
    if share is None:
        return UNKNOWN
    if share == 0:
        return "none"
    if share == 1:
        return "all"
    if share < _SMALLEST_SHARE:
        return "under 0.0001%"
    if 1 - share < _SMALLEST_SHARE:
        return "over 99.9999%"
    digits = max(2, 1 - math.floor(math.log10(1 - share) + _SPARE_DIGIT))
    return f"{number(100 * share, digits)}%"


def chance(share: float, ends: Sequence[float] | None, runs: int, *, brief: bool = False) -> str:
    """Write a share of runs with its 95% interval. Where none or all did, give the bound that so many runs allow."""
    low, high = ends or (0, 1)
    if 0 < share < 1:
        of_runs = "" if brief else " of runs"
        return f"{percent(share)}{of_runs} ({percent(low)} to {percent(high)})"
    bound = f"above {percent(low)}" if share else f"below {percent(high)}"
    if brief:
        return f"{percent(share)} ({bound})"
    return f"{percent(share)} of {count(runs, 'run')} (chance {bound})"


def duration(value: float | None, unknown: str = UNKNOWN) -> str:
    """Write seconds as 8.5 s, 42 s, 4 min 05 s or 2 h 05 min."""
    if value is None:
        return unknown
    if value < _ROUNDS_TO_TEN_S:
        return f"{round(value, 1):g} s"
    minutes, second = divmod(round(value), 60)
    if minutes >= 120:
        hours, minute = divmod(round(value / 60), 60)
        return f"{hours} h {minute:02} min"
    if minutes:
        return f"{minutes} min {second:02} s"
    return f"{second} s"


def span(ends: Sequence[float]) -> str:
    """Write an interval of seconds, as 42 s to 1 min 05 s."""
    return f"{duration(ends[0])} to {duration(ends[1])}"


def time_unit(longest_s: float) -> tuple[str, float]:
    """Return the name of the unit for an axis of times, and its length in seconds."""
    return ("minutes", 60.0) if longest_s >= 120 else ("seconds", 1.0)


def made_runs(summary: "BatchSummary") -> int:
    """Return how many runs of a batch were simulated, whether or not everyone got out."""
    return summary["runs"]["finished"] + summary["runs"]["unfinished"]


def clock(value: float) -> str:
    """Write seconds as 02:41 or 1:02:41."""
    minutes, second = divmod(int(value), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute:02}:{second:02}"


def interval(ends: Sequence[float] | None, show: Callable[[Any], str] = number) -> str:
    """Write a 95% interval in brackets, to follow its figure; or nothing, if there is none."""
    return f" ({show(ends[0])} to {show(ends[1])})" if ends else ""


def p_value(p: float | None) -> str:
    """Write a p-value as p = 0.034 or p < 0.001."""
    if p is None:
        return UNKNOWN
    if p < _SMALLEST_P:
        return f"p < {_SMALLEST_P}"
    return f"p = {p:.2g}"


def count(value: float, singular: str, plural: str = "") -> str:
    """Write a count with its noun, as 1 run or 1,200 runs. Without `plural`, an s is added."""
    if value == 1:
        return f"1 {singular}"
    return f"{value:,.0f} {plural or singular + 's'}"


def listed(names: Sequence[str], most: int = 4) -> str:
    """Join names as in a sentence. Of more than `most`, the last are only counted: a, b, c and 5 others."""
    shown = list(names)
    if len(names) > most:
        shown = [*names[: most - 1], f"{len(names) - most + 1:,} others"]
    if len(shown) == 1:
        return shown[0]
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def lapse_facts(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return the labelled lines on lapses, tail and bursts, which simulated and measured reports share."""
    lapses, tail, bursts = summary["lapses"], summary["tail"], summary["bursts"]
    if not lapses["count"]:
        return [("Lapses", "none: it takes two escapes")]
    lapse_line = (
        f"mean {seconds(lapses['mean'])}, sd {seconds(lapses['sd'])}, longest {seconds(lapses['max'])}; "
        f"{lapses['count']:,} lapses, {percent(lapses['zero_share'])} of them zero; "
        f"correlation {number(lapses['lag1'], 2)}"
    )
    burst_line = f"{number(bursts['mean'])} people on average, at most {bursts['threshold_s']:.3g} s apart"
    if bursts["decay"] is not None:
        burst_line += f"; from 3 on, each size is {number(bursts['decay'], 2)} times as frequent as the last"
    notes = _tail_notes(tail, summary.get("trim", 0))
    return [("Lapses", lapse_line), ("Tail", _tail_line(tail)), *notes, ("Bursts", burst_line)]


def _tail_line(tail: Mapping[str, Any]) -> str:
    """Write the exponent of the tail, and whether a power law describes it."""
    if tail["alpha"] is None:
        return "too little data for an exponent"
    test = tail["vs_exponential"]
    shape = "a power law beats an exponential" if tail["power_law"] else "not shown to be a power law"
    if tail.get("fit_p") is not None and tail["fit_p"] < _POOR_FIT_P:
        shape += ", yet fits poorly"
    return (
        f"α = {number(tail['alpha'])}{interval(tail['alpha_ci'])} on {tail['count']:,} lapses from "
        f"{seconds(tail['xmin'])}; {shape} (log-likelihood ratio {number(test['ratio'], 2)}, {p_value(test['p'])})"
    )


def _tail_notes(tail: Mapping[str, Any], trim: int) -> list[tuple[str, str]]:
    """Return the lines on the tail's second fit, and on stragglers if the tail rests on them."""
    notes = []
    cross_check, stragglers = tail["cross_check"], tail["stragglers"]
    if cross_check:
        fit = f"α = {number(cross_check['alpha'])} from {seconds(cross_check['xmin'])}"
        notes.append(("Cross-check", f"{fit}, where the Kolmogorov-Smirnov distance is least"))
    if stragglers and stragglers["carry_tail"]:
        last = f"a run's last {STRAGGLERS} escapes"
        if trim:
            last += " that are kept"
        shares = (
            f"{stragglers['share']:.0%} of its lapses and {stragglers['share_of_longest']:.0%} of its longest, "
            f"but {percent(stragglers['share_of_all'])} of all"
        )
        notes.append(("Stragglers", f"the tail rests on them, so α does not measure clogs alone: {last} make {shares}"))
    return notes


def gap_name(place: str, width_m: float | None, is_corridor: bool) -> str:
    """Return the words for a narrow place that no one declared."""
    if width_m is None:
        return f"the gap at {place}"
    width = f"{round(width_m, 2):g} m wide"
    if not is_corridor:
        return f"the gap at {place} (a pinch, {width})"
    noun = "corridor" if width_m <= _WIDEST_CORRIDOR_M else "floor"
    return f"the {noun} at {place} ({width})"
