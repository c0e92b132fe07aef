"""The smallest value in a sweep that meets a time limit: how wide must this door be?"""

import json

from evacsim.ensemble.records import Smallest, SweepPoint

MOST_MISSED = 0.05


def smallest_values(points: list[SweepPoint]) -> list[Smallest]:
    """Along the first key that holds numbers, for each setting of the others. The summaries must have a limit."""
    numeric = [key for key in points[0]["set"] if all(type(point["set"][key]) in (int, float) for point in points)]
    if not numeric:
        return []
    key = numeric[0]
    lines: dict[str, list[SweepPoint]] = {}
    for point in sorted(points, key=lambda point: point["set"][key]):
        others = {name: value for name, value in point["set"].items() if name != key}
        lines.setdefault(json.dumps(others, sort_keys=True), []).append(point)
    found = []
    for others_text, line in lines.items():
        limits = {point["set"][key]: point["summary"]["limit"] for point in line}
        met = [value for value, limit in limits.items() if limit["simulated"] <= MOST_MISSED]
        sure = [value for value, limit in limits.items() if (limit["simulated_ci"] or (0, 1))[1] <= MOST_MISSED]
        later_misses = [value for value in limits if met and value > met[0] and value not in met]
        found.append(
            Smallest(
                key=key,
                set=json.loads(others_text),
                value=min(met, default=None),
                sure_value=min(sure, default=None),
                is_first=min(limits) in met,
                fails_again_at=min(later_misses, default=None),
            )
        )
    return found
