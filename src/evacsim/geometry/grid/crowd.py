"""The crowd in a plan of cells: who may start where, and whether they fit and can get out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evacsim.errors import ScenarioError, brief, suggest
from evacsim.geometry.grid.plan import Plan, build_plan
from evacsim.geometry.quotas import Quota, headcount_problems, in_filling_order
from evacsim.scenario.schema import Alarm, Group, Scenario


@dataclass(frozen=True, eq=False)
class Layout:
    """A plan with its crowd. Filled in order, `quotas` always find room."""

    plan: Plan
    counts: tuple[int, ...]
    allowed: tuple[frozenset[int], ...]
    areas: tuple[np.ndarray, ...]
    quotas: tuple[Quota, ...]

    @property
    def people(self) -> int:
        return sum(self.counts)

    def can_leave(self, group: int, closed: frozenset[str]) -> bool:
        """Whether all of a group's area leads to one of its exits while these are closed."""
        doors = frozenset(door for door in self.allowed[group] if self.plan.doors[door].name not in closed)
        return bool(self.plan.reaches(doors).ravel()[self.areas[group]].all())

    def alarm_problems(self, alarm: Alarm) -> Iterator[str]:
        return _alarm_problems(self.plan, alarm)


def cell_layout(scenario: Scenario, allow_empty: bool = False) -> Layout:
    """Raises ScenarioError with all that is wrong with it."""
    assert scenario.room
    plan, problems = build_plan(scenario.room, scenario.exits), []
    for index, event in enumerate(scenario.events):
        problems += [f"events.{index}.{problem}" for problem in _alarm_problems(plan, event.alarm)]
    opened = {event.open for event in scenario.events}
    usable = frozenset(index for index, door in enumerate(plan.doors) if door.open or door.name in opened)
    quotas, allowed = [], []
    for index, group in enumerate(scenario.crowd):
        doors = frozenset(i for i, door in enumerate(plan.doors) if group.exits is None or door.name in group.exits)
        allowed.append(doors)
        try:
            quotas.append(_quota(index, group, plan, doors, usable, scenario.units.cell_m))
        except ValueError as error:
            problems.append(f"crowd.{index}{error}")
    counts = tuple(quota.count for quota in quotas)
    problems += headcount_problems(sum(counts), allow_empty or bool(problems))
    if problems:
        raise ScenarioError(problems[:50])
    seats = in_filling_order(quotas, plan.floor.size, lambda cell: str(divmod(cell, plan.width)[::-1]))
    return Layout(plan, counts, tuple(allowed), tuple(quota.area for quota in quotas), seats)


def _alarm_problems(plan: Plan, alarm: Alarm | None) -> Iterator[str]:
    if alarm and ((alarm.x or 0) >= plan.width or (alarm.y or 0) >= plan.height):
        yield f"alarm: ({alarm.x}, {alarm.y}) is off the plan, {_extent(plan)}"


def _extent(plan: Plan) -> str:
    return f"which runs from (0, 0) to ({plan.width - 1}, {plan.height - 1}), walls included"


def _quota(index: int, group: Group, plan: Plan, doors: frozenset[int], usable: frozenset[int], cell_m: float) -> Quota:
    try:
        area = group_cells(group, plan)
    except ValueError as error:
        raise ValueError(f".area: {error}") from None
    cells = int(area.sum())
    count = group.headcount(cells, cells * cell_m**2)
    if count > cells:
        raise ValueError(f".count: {count:,} people do not fit on {cells:,} cells; lower it or enlarge the area")
    if count and doors and (stuck := area & ~plan.reaches(doors & usable)).any():
        y, x = np.argwhere(stuck)[0]
        cause = (
            "the exits they could reach are closed, and no event opens one"
            if plan.reaches(doors)[y, x]
            else "walls cut them off; open a way, or change the group's area or exits"
        )
        raise ValueError(
            f": people of {brief(group.name)} could start at ({x}, {y}) and never reach an allowed exit "
            f"({stuck.sum():,} such cells): {cause}"
        )
    return Quota(index, count, np.flatnonzero(area).astype(np.int32))


def group_cells(group: Group, plan: Plan) -> np.ndarray:
    """The floor of a group's area, indexed [y, x]."""
    if group.area is None:
        return plan.floor
    if isinstance(group.area, str):
        letters = plan.area_names
        if group.area not in letters:
            raise ValueError(f"no area {brief(group.area)} is drawn in a map; {suggest(group.area, letters)}")
        return plan.letters == ord(group.area)
    x, y, width, height = group.area
    if min(x, y) < 0 or x + width > plan.width or y + height > plan.height:
        raise ValueError(f"{brief(list(group.area))} reaches off the plan, {_extent(plan)}")
    area = np.zeros_like(plan.floor)
    area[y : y + max(height, 0), x : x + max(width, 0)] = True
    area &= plan.floor
    if not area.any():
        raise ValueError(f"{brief(list(group.area))} holds no floor; it reads [x, y, width, height]")
    return area
