"""The crowd in a plan of cells: who may start where, and whether they fit and can get out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evacsim.errors import Problem, ScenarioError, brief, suggest
from evacsim.geometry.faults import fault, raise_any
from evacsim.geometry.grid.plan import Plan, build_plan
from evacsim.geometry.quotas import Quota, headcount_problems, in_filling_order
from evacsim.scenario.schema import Alarm, Group, Scenario


@dataclass(frozen=True, eq=False)
class Layout:
    """A plan of cells with its crowd. Filled in order, `quotas` always find room.

    `counts`, `allowed` and `areas` have for each group its people, the doors that it may use, and its cells.
    """

    plan: Plan
    counts: tuple[int, ...]
    allowed: tuple[frozenset[int], ...]
    areas: tuple[np.ndarray, ...]
    quotas: tuple[Quota, ...]

    @property
    def people(self) -> int:
        """The number of people in all groups."""
        return sum(self.counts)

    def can_leave(self, group: int, closed: frozenset[str]) -> bool:
        """Return whether all of a group's area leads to one of its exits while these are closed."""
        doors = frozenset(door for door in self.allowed[group] if self.plan.doors[door].name not in closed)
        return bool(self.plan.reaches(doors).ravel()[self.areas[group]].all())

    def alarm_problems(self, alarm: Alarm) -> Iterator[Problem]:
        """Yield the problem with an alarm that lies off the plan. Its path counts from the event."""
        return _alarm_problems(self.plan, alarm)


def cell_layout(scenario: Scenario, allow_empty: bool = False) -> Layout:
    """Return a scenario's room with its crowd. Raises ScenarioError with all that is wrong with them."""
    assert scenario.room
    plan, problems = build_plan(scenario.room, scenario.exits), []
    for index, event in enumerate(scenario.events):
        problems += [problem.under(f"events.{index}") for problem in _alarm_problems(plan, event.alarm)]
    usable = _doors_ever_open(scenario, plan)
    allowed = tuple(_allowed_doors(group, plan) for group in scenario.crowd)
    quotas = []
    for index, group in enumerate(scenario.crowd):
        try:
            quotas.append(_quota(index, group, plan, allowed[index], usable, scenario.units.cell_m))
        except ScenarioError as error:
            problems += error.details
    counts = tuple(quota.count for quota in quotas)
    problems += headcount_problems(sum(counts), allow_empty or bool(problems))
    raise_any(problems)
    seats = in_filling_order(quotas, plan.floor.size, lambda cell: f"({cell % plan.width}, {cell // plan.width})")
    return Layout(plan, counts, allowed, tuple(quota.area for quota in quotas), seats)


def _doors_ever_open(scenario: Scenario, plan: Plan) -> frozenset[int]:
    """Return the indices of the doors that are open at the start, or that an event opens."""
    opened = {event.open for event in scenario.events}
    return frozenset(index for index, door in enumerate(plan.doors) if door.open or door.name in opened)


def _allowed_doors(group: Group, plan: Plan) -> frozenset[int]:
    """Return the indices of the doors that a group may use."""
    return frozenset(index for index, door in enumerate(plan.doors) if group.exits is None or door.name in group.exits)


def _alarm_problems(plan: Plan, alarm: Alarm | None) -> Iterator[Problem]:
    """Yield the problem with an event's alarm, if it has one that lies off the plan."""
    if alarm and ((alarm.x or 0) >= plan.width or (alarm.y or 0) >= plan.height):
        yield Problem("alarm", f"({alarm.x}, {alarm.y}) is off the plan, {_extent(plan)}")


def _extent(plan: Plan) -> str:
    """Return the end of a message, which says what cells the plan has."""
    return f"which runs from (0, 0) to ({plan.width - 1}, {plan.height - 1}), walls included"


def _quota(index: int, group: Group, plan: Plan, doors: frozenset[int], usable: frozenset[int], cell_m: float) -> Quota:
    """Return a group's people and cells. Raises ScenarioError unless they fit, and can reach a usable door."""
    key = f"crowd.{index}"
    try:
        area = group_cells(group, plan)
    except ValueError as error:
        raise fault(f"{key}.area", str(error)) from None
    cells = int(area.sum())
    count = group.headcount(cells, cells * cell_m**2)
    if count > cells:
        raise fault(f"{key}.count", f"{count:,} people do not fit on {cells:,} cells; lower it or enlarge the area")
    if count and doors:
        stuck = area & ~plan.reaches(doors & usable)
        if stuck.any():
            raise fault(key, _stuck_message(group, plan, doors, stuck))
    return Quota(index, count, np.flatnonzero(area).astype(np.int32))


def _stuck_message(group: Group, plan: Plan, doors: frozenset[int], stuck: np.ndarray) -> str:
    """Say where people of a group could start and never get out, and why."""
    y, x = np.argwhere(stuck)[0]
    if plan.reaches(doors)[y, x]:
        cause = "the exits they could reach are closed, and no event opens one"
    else:
        cause = "walls cut them off; open a way, or change the group's area or exits"
    return (
        f"people of {brief(group.name)} could start at ({x}, {y}) and never reach an allowed exit "
        f"({stuck.sum():,} such cells): {cause}"
    )


def group_cells(group: Group, plan: Plan) -> np.ndarray:
    """Return which cells are the floor of a group's area, indexed [y, x]. Raises ValueError with the cause."""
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
