"""Figures as words."""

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

_WIDEST_CORRIDOR_M = 6.0


def number(value: float | None, digits: int = 3) -> str:
    """A number to so many significant digits, without an exponent unless it is tiny."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    if value == 0 or abs(value) < 1e-4:
        return f"{value:.{max(digits - 1, 1)}g}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def seconds(value: float | None) -> str:
    return UNKNOWN if value is None else f"{number(value)} s"


def percent(share: float | None) -> str:
    """Never rounded to 0% or 100%."""
    if share is None:
        return UNKNOWN
    if share in (0, 1):
        return "all" if share else "none"
    if min(share, 1 - share) < 1e-6:
        return "under 0.0001%" if share < 0.5 else "over 99.9999%"
    return f"{number(100 * share, max(2, 1 - math.floor(math.log10(1 - share) + 0.3)))}%"


def chance(share: float, ends: Sequence[float] | None, runs: int, brief: bool = False) -> str:
    """A share of runs with its 95% interval. Where none or all did, the bound that so many runs allow."""
    low, high = ends or (0, 1)
    if 0 < share < 1:
        return f"{percent(share)}{'' if brief else ' of runs'} ({percent(low)} to {percent(high)})"
    bound = f"above {percent(low)}" if share else f"below {percent(high)}"
    if brief:
        return f"{percent(share)} ({bound})"
    return f"{percent(share)} of {count(runs, 'run')} (chance {bound})"


def duration(value: float | None, unknown: str = UNKNOWN) -> str:
    """Seconds as 8.5 s, 42 s, 4 min 05 s or 2 h 05 min."""
    if value is None:
        return unknown
    if value < 9.95:
        return f"{round(value, 1):g} s"
    minutes, second = divmod(round(value), 60)
    if minutes >= 120:
        return "{} h {:02} min".format(*divmod(round(value / 60), 60))
    return f"{minutes} min {second:02} s" if minutes else f"{second} s"


def span(ends: Sequence[float]) -> str:
    return f"{duration(ends[0])} to {duration(ends[1])}"


def time_unit(longest_s: float) -> tuple[str, float]:
    """The unit for an axis of times, and its seconds."""
    return ("minutes", 60.0) if longest_s >= 120 else ("seconds", 1.0)


def made_runs(summary: "BatchSummary") -> int:
    return summary["runs"]["finished"] + summary["runs"]["unfinished"]


def clock(value: float) -> str:
    """Seconds as 02:41 or 1:02:41."""
    minutes, second = divmod(int(value), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute:02}:{second:02}"


def interval(ends: Sequence[float] | None, show: Callable[[Any], str] = number) -> str:
    """A 95% interval in brackets, to follow its figure."""
    return f" ({show(ends[0])} to {show(ends[1])})" if ends else ""


def p_value(p: float | None) -> str:
    return UNKNOWN if p is None else "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def count(value: float, one: str, many: str = "") -> str:
    return f"1 {one}" if value == 1 else f"{value:,.0f} {many or one + 's'}"


def listed(names: Sequence[str], most: int = 4) -> str:
    """Names as in a sentence."""
    shown = list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} others"]
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"


def lapse_facts(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The lines on lapses, tail and bursts, which simulated and measured reports share."""
    lapses, tail, bursts = summary["lapses"], summary["tail"], summary["bursts"]
    if not lapses["count"]:
        return [("Lapses", "none: it takes two escapes")]
    lapse_line = (
        f"mean {seconds(lapses['mean'])}, sd {seconds(lapses['sd'])}, longest {seconds(lapses['max'])}; "
        f"{lapses['count']:,} lapses, {percent(lapses['zero_share'])} of them zero; "
        f"correlation {number(lapses['lag1'], 2)}"
    )
    tail_line = "too little data for an exponent"
    if tail["alpha"] is not None:
        test = tail["vs_exponential"]
        shape = "a power law beats an exponential" if tail["power_law"] else "not shown to be a power law"
        if tail.get("fit_p") is not None and tail["fit_p"] < 0.1:
            shape += ", yet fits poorly"
        tail_line = (
            f"α = {number(tail['alpha'])}{interval(tail['alpha_ci'])} on {tail['count']:,} lapses from "
            f"{seconds(tail['xmin'])}; {shape} (log-likelihood ratio {number(test['ratio'], 2)}, {p_value(test['p'])})"
        )
    burst_line = f"{number(bursts['mean'])} people on average, at most {bursts['threshold_s']:.3g} s apart"
    if bursts["decay"] is not None:
        burst_line += f"; from 3 on, each size is {number(bursts['decay'], 2)} times as frequent as the last"
    notes = _tail_notes(tail, summary.get("trim", 0))
    return [("Lapses", lapse_line), ("Tail", tail_line), *notes, ("Bursts", burst_line)]


def _tail_notes(tail: Mapping[str, Any], trim: int) -> list[tuple[str, str]]:
    notes = []
    if other := tail["cross_check"]:
        found = f"α = {number(other['alpha'])} from {seconds(other['xmin'])}"
        notes.append(("Cross-check", f"{found}, where the Kolmogorov-Smirnov distance is least"))
    if (late := tail["stragglers"]) and late["carry_tail"]:
        last = f"a run's last {STRAGGLERS} escapes" + (" that are kept" if trim else "")
        shares = f"{late['share']:.0%} of its lapses and {late['share_of_longest']:.0%} of its longest"
        shares += f", but {percent(late['share_of_all'])} of all"
        notes.append(("Stragglers", f"the tail rests on them, so α does not measure clogs alone: {last} make {shares}"))
    return notes


def gap_name(place: str, width_m: float | None, is_corridor: bool) -> str:
    """Return the words for a narrow place that no one declared."""
    if width_m is None:
        return f"the gap at {place}"
    width = f"{round(width_m, 2):g} m wide"
    if not is_corridor:
        return f"the gap at {place} (a pinch, {width})"
    return f"the {'corridor' if width_m <= _WIDEST_CORRIDOR_M else 'floor'} at {place} ({width})"
