"""The crowd in the plan: who may start where, and whether they fit and can get out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evacsim.errors import ScenarioError, brief, suggest
from evacsim.geometry.plan import Plan, build_plan, exit_names
from evacsim.scenario.schema import MAX_PEOPLE, Event, Group, Scenario


@dataclass(frozen=True, eq=False)
class Quota:
    """So many people of a group, to be placed at random on an area, a boolean array over the plan."""

    group: int
    count: int
    area: np.ndarray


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


def build_layout(scenario: Scenario, *, allow_empty: bool = False) -> Layout:
    """The layout of a scenario. Raises ScenarioError with all that is wrong with it."""
    problems = list(_unknown_exits(scenario))
    try:
        plan = build_plan(scenario.room, scenario.exits)
    except ScenarioError as error:
        raise ScenarioError(error.problems + problems) from None
    for index, event in enumerate(scenario.events):
        problems += [f"events.{index}.{problem}" for problem in alarm_problems(event, plan)]
    opened = {event.open for event in scenario.events}
    usable = frozenset(index for index, door in enumerate(plan.doors) if door.open or door.name in opened)
    quotas, allowed = [], []
    for index, group in enumerate(scenario.crowd):
        doors = frozenset(i for i, door in enumerate(plan.doors) if group.exits is None or door.name in group.exits)
        allowed.append(doors)
        try:
            quotas.append(_quota(index, group, plan, doors, usable))
        except ValueError as error:
            problems.append(f"crowd.{index}{error}")
    people = sum(quota.count for quota in quotas)
    if people > MAX_PEOPLE:
        problems.append(f"crowd: {people:,} people are more than the limit of {MAX_PEOPLE:,}")
    if people == 0 and not problems and not allow_empty:
        problems.append("crowd: there is no one in the room; raise density or count")
    if problems:
        raise ScenarioError(problems[:50])
    counts, areas = tuple(quota.count for quota in quotas), tuple(quota.area for quota in quotas)
    return Layout(plan, counts, tuple(allowed), areas, _in_filling_order(quotas))


def alarm_problems(event: Event, plan: Plan) -> Iterator[str]:
    """The fault of an alarm that lies off the plan."""
    if event.alarm and (event.alarm.x >= plan.width or event.alarm.y >= plan.height):
        yield f"alarm: ({event.alarm.x}, {event.alarm.y}) is off the plan, {_extent(plan)}"


def _extent(plan: Plan) -> str:
    return f"which runs from (0, 0) to ({plan.width - 1}, {plan.height - 1}), walls included"


def _unknown_exits(scenario: Scenario) -> Iterator[str]:
    names = exit_names(scenario.room, scenario.exits)
    uses = [(f"crowd.{i}.exits", name) for i, group in enumerate(scenario.crowd) for name in group.exits or ()]
    for index, event in enumerate(scenario.events):
        uses += [(f"events.{index}.{key}", name) for key in ("close", "open") if (name := getattr(event, key))]
    for key, name in [use for use in uses if use[1] not in names][:50]:
        yield f"{key}: there is no exit {brief(name)}; {suggest(name, names)}"


def _quota(index: int, group: Group, plan: Plan, doors: frozenset[int], usable: frozenset[int]) -> Quota:
    area = _area(group, plan)
    cells = int(area.sum())
    count = group.count if group.count is not None else round((group.density or 0) * cells)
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
    return Quota(index, count, area)


def _area(group: Group, plan: Plan) -> np.ndarray:
    if group.area is None:
        return plan.floor
    if isinstance(group.area, str):
        letters = [chr(code) for code in np.flatnonzero(np.bincount(plan.letters.ravel())) if code >= ord("a")]
        if group.area not in letters:
            raise ValueError(f".area: no area {brief(group.area)} is drawn in a map; {suggest(group.area, letters)}")
        return plan.letters == ord(group.area)
    x, y, width, height = group.area
    if min(x, y) < 0 or x + width > plan.width or y + height > plan.height:
        raise ValueError(f".area: {brief(list(group.area))} reaches off the plan, {_extent(plan)}")
    area = np.zeros_like(plan.floor)
    area[y : y + max(height, 0), x : x + max(width, 0)] = True
    area &= plan.floor
    if not area.any():
        raise ValueError(f".area: {brief(list(group.area))} holds no floor; it reads [x, y, width, height]")
    return area


def _in_filling_order(quotas: list[Quota]) -> tuple[Quota, ...]:
    """Smallest area first. Where the luck of one group could leave another short, shared cells are dealt out first."""
    order = sorted((quota for quota in quotas if quota.count), key=lambda quota: np.count_nonzero(quota.area))
    for position, quota in enumerate(order):
        taken = sum(min(other.count, int(np.count_nonzero(other.area & quota.area))) for other in order[:position])
        if quota.count + taken > np.count_nonzero(quota.area):
            return _deal_out(order)
    return tuple(order)


def _deal_out(quotas: list[Quota]) -> tuple[Quota, ...]:
    """Split each group over the pieces that the areas cut each other into, as evenly as will fit."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    membership = np.zeros(quotas[0].area.shape, np.uint64)
    for bit, quota in enumerate(quotas):
        membership[quota.area] |= np.uint64(1 << bit)
    pieces, sizes = np.unique(membership, return_counts=True)
    inside = (pieces >> np.arange(len(quotas), dtype=np.uint64)[:, None] & np.uint64(1)).astype(bool)
    counts = np.array([quota.count for quota in quotas])
    even = counts[:, None] * (inside * sizes) / (inside @ sizes)[:, None]
    groups, parts = slice(2, 2 + len(quotas)), slice(2 + len(quotas), None)
    for slack in (1.0, 1.1, 1.3, 2.0, MAX_PEOPLE):
        capacity = np.zeros((2 + len(quotas) + len(pieces),) * 2, np.int32)  # 0 is the source and 1 the sink
        capacity[0, groups], capacity[parts, 1] = counts, sizes
        capacity[groups, parts] = np.minimum(np.ceil(even * slack), sizes) if slack < MAX_PEOPLE else inside * sizes
        result = maximum_flow(csr_array(capacity), 0, 1)
        if result.flow_value == counts.sum():
            flow = result.flow.toarray()[groups, parts]
            masks = [membership == piece for piece in pieces]
            return tuple(Quota(quotas[g].group, int(flow[g, p]), masks[p]) for g, p in np.argwhere(flow > 0))
    raise ScenarioError(
        [
            f"crowd: the groups' areas overlap, and only {result.flow_value:,} of their {counts.sum():,} people fit; "
            "lower a density or count, or move an area"
        ]
    )
