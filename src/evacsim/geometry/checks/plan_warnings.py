"""What a user should know of a sound scenario before they trust its times."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from evacsim.errors import brief
from evacsim.geometry.grid.plan import build_plan
from evacsim.geometry.layout import AnyLayout
from evacsim.scenario.schema import Event, Scenario, Units


def unlike_the_papers_room(scenario: Scenario) -> list[str]:
    """What a plan under the paper's rules has that their one room does not."""
    if scenario.model.rules != "paper" or scenario.room is None:
        return []
    plan = build_plan(scenario.room, scenario.exits)
    y, x = np.nonzero(plan.floor)
    features = {
        "several exits": len(plan.doors) > 1,
        "inner walls": len(x) < (np.ptp(x) + 1) * (np.ptp(y) + 1),
        "a changed cell_m": scenario.units.cell_m != Units().cell_m,
    }
    return [name for name, present in features.items() if present]


def is_the_papers_room(scenario: Scenario) -> bool:
    return scenario.model.rules == "paper" and not unlike_the_papers_room(scenario)


def calibration_note(scenario: Scenario) -> str | None:
    if features := unlike_the_papers_room(scenario):
        return (
            f"Under the paper's rules times are not calibrated for buildings, and this plan has "
            f'{" and ".join(features)}; set rules = "building" under [model].'
        )
    return None


def closing_warnings(scenario: Scenario, layout: AnyLayout) -> Iterator[str]:
    """The groups that events leave without a way out, each with the closing that does it."""
    events = sorted(enumerate(scenario.events), key=lambda pair: pair[1].at_s)
    for_good: dict[str, tuple[int, Event]] = {}  # in the order in which they close for the last time
    for index, event in events:
        if event.close and event.close not in for_good:
            for_good[event.close] = (index, event)
        for_good.pop(event.open or "", None)
    never_open = scenario.closed_at_start - {event.open for event in scenario.events}
    names = list(for_good)
    for group, count in enumerate(layout.counts if names else ()):

        def is_cut_off(closings: int, group: int = group) -> bool:
            return not layout.can_leave(group, never_open | frozenset(names[: closings + 1]))

        if count and is_cut_off(len(names) - 1):
            index, event = for_good[names[bisect_left(range(len(names)), True, key=is_cut_off)]]
            yield (
                f"events.{index}: once {brief(event.close)} closes at {event.at_s:g} s, people of "
                f"{brief(scenario.crowd[group].name)} have no way left to an exit that they may use, and no event "
                "opens one; any who are not out by then stay inside"
            )
