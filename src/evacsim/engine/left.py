"""Who is left in a run that did not finish, where, and why."""

from collections.abc import Mapping

import numpy as np

from evacsim.engine.interface import Remaining
from evacsim.engine.results import Cause, LeftBehind
from evacsim.scenario.schema import Event, Scenario

_CAUSES: tuple[Cause, ...] = ("shut_in", "not_arrived", "delayed", "under_way")


def left_behind(scenario: Scenario, people: Remaining, blame: Mapping[int, Event]) -> tuple[LeftBehind, ...]:
    """An entry for each group and cause, with the space that holds most of them."""
    cause = np.select([people.shut_in, people.absent, people.delayed], [0, 1, 2], 3)
    kinds = people.group.astype(int) * len(_CAUSES) + cause
    closings = sorted((event for event in scenario.events if event.close), key=lambda event: event.at_s)
    entries = []
    for kind in np.unique(kinds).tolist():
        group, why = divmod(kind, len(_CAUSES))
        where, points = people.where[kinds == kind], people.point_m[kinds == kind]
        most = int(np.bincount(where).argmax())
        points = points[where == most]
        x, y = points[((points - points.mean(axis=0)) ** 2).sum(axis=1).argmin()].round(2).tolist()
        event = blame.get(group, closings[-1] if closings else None) if _CAUSES[why] == "shut_in" else None
        space, floor = _place(scenario, most)
        entries.append(
            LeftBehind(
                group=scenario.crowd[group].name,
                people=len(where),
                cause=_CAUSES[why],
                space=space,
                floor=floor,
                at_m=(x, y),
                closed=event.close if event else None,
                closed_at_s=event.at_s if event else None,
            )
        )
    return tuple(entries)


def _place(scenario: Scenario, where: int) -> tuple[str | None, int]:
    if not scenario.spaces:
        return None, 0
    if where < len(scenario.spaces):
        return scenario.spaces[where].name, scenario.spaces[where].floor
    stair = scenario.stairs[where - len(scenario.spaces) - len(scenario.exits) - len(scenario.doors)]
    return stair.name, stair.top.floor
