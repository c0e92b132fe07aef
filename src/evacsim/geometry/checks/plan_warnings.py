"""What a user should know of a sound scenario before they trust its times."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from evacsim.errors import brief
from evacsim.geometry.grid.plan import build_plan
from evacsim.geometry.layout import AnyLayout
from evacsim.scenario.schema import Event, Scenario, Units


def unlike_the_papers_room(scenario: Scenario) -> list[str]:
    """Return in words what a plan under the paper's rules has that their one room does not."""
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
    """Return whether a scenario has the paper's rules and room: one exit, no inner walls, and their cell size."""
    return scenario.model.rules == "paper" and not unlike_the_papers_room(scenario)


def calibration_note(scenario: Scenario) -> str | None:
    """Return a note that the times are not calibrated, if the paper's rules run on a plan unlike their room."""
    features = unlike_the_papers_room(scenario)
    if not features:
        return None
    return (
        f"Under the paper's rules times are not calibrated for buildings, and this plan has "
        f'{" and ".join(features)}; set rules = "building" under [model].'
    )


def closing_warnings(scenario: Scenario, layout: AnyLayout) -> Iterator[str]:
    """Yield a warning for each group that events leave without a way out, with the closing that does it."""
    closings = _final_closings(scenario)
    if not closings:
        return
    names = list(closings)
    never_open = scenario.closed_at_start - {event.open for event in scenario.events}
    for group, count in enumerate(layout.counts):

        def is_cut_off(last_closing: int, group: int = group) -> bool:
            return not layout.can_leave(group, never_open | frozenset(names[: last_closing + 1]))

        if count and is_cut_off(len(names) - 1):
            first_to_cut_off = bisect_left(range(len(names)), x=True, key=is_cut_off)
            index, event = closings[names[first_to_cut_off]]
            yield (
                f"events.{index}: once {brief(event.close)} closes at {event.at_s:g} s, people of "
                f"{brief(scenario.crowd[group].name)} have no way left to an exit that they may use, and no event "
                "opens one; any who are not out by then stay inside"
            )


def _final_closings(scenario: Scenario) -> dict[str, tuple[int, Event]]:
    """Return by name the ways that events close for good, each with that event and its index, in order of time."""
    closings: dict[str, tuple[int, Event]] = {}
    for index, event in sorted(enumerate(scenario.events), key=lambda pair: pair[1].at_s):
        if event.close and event.close not in closings:
            closings[event.close] = (index, event)
        if event.open:
            closings.pop(event.open, None)
    return closings
