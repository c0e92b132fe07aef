"""The smallest value in a sweep that meets a time limit: how wide must this door be?"""

import json
from typing import Any

from evacsim.ensemble.records import Smallest, SweepPoint

MOST_MISSED = 0.05
"""The share of runs that may take longer than the limit, at a value that counts as meeting it."""


def smallest_values(points: list[SweepPoint]) -> list[Smallest]:
    """Return the smallest value of the first key that holds numbers, for each setting of the other keys.

    The summaries must have a limit.
    """
    numeric = [key for key in points[0]["set"] if all(type(point["set"][key]) in (int, float) for point in points)]
    if not numeric:
        return []
    key = numeric[0]
    lines: dict[str, list[SweepPoint]] = {}  # by the other settings, as JSON
    for point in sorted(points, key=lambda point: point["set"][key]):
        others = {name: value for name, value in point["set"].items() if name != key}
        lines.setdefault(json.dumps(others, sort_keys=True), []).append(point)
    return [_smallest_along(key, json.loads(others_text), line) for others_text, line in lines.items()]


def _smallest_along(key: str, others: dict[str, Any], line: list[SweepPoint]) -> Smallest:
    """Return the smallest value that meets the limit, among points that differ only in `key` and are sorted by it."""
    limits = {point["set"][key]: point["summary"]["limit"] for point in line}
    met, surely_met, later_misses = [], [], []
    for value, limit in limits.items():
        if limit["simulated"] <= MOST_MISSED:
            met.append(value)
        elif met:
            later_misses.append(value)
        interval = limit["simulated_ci"]
        if interval and interval[1] <= MOST_MISSED:
            surely_met.append(value)
    return Smallest(
        key=key,
        set=others,
        value=min(met, default=None),
        sure_value=min(surely_met, default=None),
        is_first=min(limits) in met,
        fails_again_at=min(later_misses, default=None),
    )
