"""Who is left in a run that did not finish, where, and why."""

from collections.abc import Mapping

import numpy as np

from evacsim.engine.interface import Remaining
from evacsim.engine.results import Cause, LeftBehind
from evacsim.scenario.schema import Event, Scenario

_CAUSES: tuple[Cause, ...] = ("shut_in", "not_arrived", "delayed", "under_way")


def left_behind(scenario: Scenario, people: Remaining, blame: Mapping[int, Event]) -> tuple[LeftBehind, ...]:
    """Return an entry for each group and cause, with the space that holds most of them.

    `blame` has, for a group, the closing that shut some of it in. For any other, the scenario's last closing is named.
    """
    causes = np.select([people.shut_in, people.absent, people.delayed], [0, 1, 2], 3)  # indices into _CAUSES
    kinds = people.group.astype(int) * len(_CAUSES) + causes
    closings = sorted((event for event in scenario.events if event.close), key=lambda event: event.at_s)
    last_closing = closings[-1] if closings else None
    entries = []
    for kind in np.unique(kinds).tolist():
        group, cause = divmod(kind, len(_CAUSES))
        where, points = people.where[kinds == kind], people.point_m[kinds == kind]
        fullest = int(np.bincount(where).argmax())
        space, floor = _name_and_floor(scenario, fullest)
        closing = blame.get(group, last_closing) if _CAUSES[cause] == "shut_in" else None
        entries.append(
            LeftBehind(
                group=scenario.crowd[group].name,
                people=len(where),
                cause=_CAUSES[cause],
                space=space,
                floor=floor,
                at_m=_most_central(points[where == fullest]),
                closed=closing.close if closing else None,
                closed_at_s=closing.at_s if closing else None,
            )
        )
    return tuple(entries)


def _most_central(points_m: np.ndarray) -> tuple[float, float]:
    """Return the point that is nearest to the mean of them all, to the centimetre."""
    squares = ((points_m - points_m.mean(axis=0)) ** 2).sum(axis=1)
    x, y = points_m[squares.argmin()].round(2).tolist()
    return x, y


def _name_and_floor(scenario: Scenario, where: int) -> tuple[str | None, int]:
    """Return the name and floor of a space or stair, numbered as in `Remaining.where`. A plan of cells has no names."""
    if not scenario.spaces:
        return None, 0
    if where < len(scenario.spaces):
        return scenario.spaces[where].name, scenario.spaces[where].floor
    stair = scenario.stairs[where - len(scenario.spaces) - len(scenario.exits) - len(scenario.doors)]
    return stair.name, stair.top.floor
