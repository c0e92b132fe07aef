"""The warnings of an analysis: numbers that may not be what they seem, and what the figures cannot show."""

import numpy as np

from evacsim.measured.analysis.records import MeasuredSummary
from evacsim.measured.drill import Drill

_FEWEST_JUDGED_LAPSES = 10  # among fewer, equal lapses or one long one are nothing odd
_EQUAL_WITHIN_S = 1e-9  # the rounding of floats
_MOST_DRILL_WARNINGS = 10
_SHORT_TAIL = 1000  # lapses; a tail of fewer says little about its distribution
_SHORT_SAMPLE = 30  # lapses


def drill_warnings(drills: list[Drill]) -> list[str]:
    """Return a warning for each drill whose times are evenly spaced, or look as if one were mistyped.

    Even times may be the rows of a count per interval. Where the sheet was read as one, they are to be expected.
    """
    warnings = []
    for drill in drills:
        lapses = np.diff(drill.times_s)
        if len(lapses) < _FEWEST_JUDGED_LAPSES:
            continue
        if np.ptp(lapses) < _EQUAL_WITHIN_S and not drill.interval_s:
            warnings.append(
                f"{drill.name}: all lapses are equal. If it is a tally, give a row for each person instead."
            )
        elif lapses.max() > lapses.sum() / 2:
            longest = lapses.argmax()
            start_s, end_s = drill.times_s[longest], drill.times_s[longest + 1]
            warnings.append(
                f"{drill.name}: the lapse from {start_s:g} to {end_s:g} s is most of the drill. Is a time mistyped?"
            )
    return warnings[:_MOST_DRILL_WARNINGS]


def summary_warnings(summary: MeasuredSummary) -> list[str]:
    """Return the warnings about a short tail, a short sample, and simulated runs that did not finish."""
    warnings = []
    lapse_count = summary["lapses"]["count"]
    tail_count = summary["tail"]["count"] or 0
    if tail_count < _SHORT_TAIL and not summary["coarse_s"]:
        few = f"The {tail_count:,} lapses in the tail" if tail_count else f"{lapse_count:,} lapses"
        warnings.append(
            f"{few} do not prove a power law, nor rule one out: longer clogs than any seen here can happen."
        )
    if lapse_count < _SHORT_SAMPLE:
        warnings.append(f"With only {lapse_count} lapses, even the width of the prediction is uncertain.")
    if "against" in summary and summary["against"]["unfinished"]:
        warnings.append(f"{summary['against']['unfinished']} of the simulated runs did not finish.")
    return warnings
