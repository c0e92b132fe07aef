"""Figures as words."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from evactui.report.document import Tone

UNKNOWN = "n/a"
VERDICTS: dict[str, tuple[str, Tone]] = {
    "holds": ("holds", "good"),
    "too_narrow": ("too narrow", "bad"),
    "too_wide": ("too wide", "unsure"),
    "undecided": ("undecided", "unsure"),
}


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
    if share is None:
        return UNKNOWN
    return f"{number(100 * share, 2)}%" if share >= 1e-6 or share == 0 else "under 0.0001%"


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


def lapse_facts(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """The lines on lapses, tail and bursts, which simulated and measured reports share."""
    lapses, tail, bursts = summary["lapses"], summary["tail"], summary["bursts"]
    if not lapses["count"]:
        return [("Lapses", "none: it takes two escapes")]
    lapse_line = (
        f"mean {seconds(lapses['mean'])}, sd {seconds(lapses['sd'])}, longest {seconds(lapses['max'])}; "
        f"{lapses['count']:,} lapses, {percent(lapses['zero_share'])} zero; correlation {number(lapses['lag1'], 2)}"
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
    return [("Lapses", lapse_line), ("Tail", tail_line), ("Bursts", burst_line)]
