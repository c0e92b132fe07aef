"""Seating groups whose areas may overlap."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evacsim.errors import ScenarioError
from evacsim.scenario.limits import MAX_PEOPLE


@dataclass(frozen=True, eq=False)
class Quota:
    """So many people of a group, to be placed at random on an area: the rising numbers of its cells or places."""

    group: int
    count: int
    area: np.ndarray


def headcount_problems(people: int, allow_empty: bool) -> list[str]:
    if people > MAX_PEOPLE:
        return [f"crowd: {people:,} people are more than the limit of {MAX_PEOPLE:,}"]
    if people == 0 and not allow_empty:
        return ["crowd: there is no one in the room; raise density, per_m2 or count"]
    return []


def in_filling_order(quotas: list[Quota], size: int, describe: Callable[[int], str]) -> tuple[Quota, ...]:
    """Smallest area first. Where the luck of one group could leave another short, shared cells are dealt out first."""
    order = sorted((quota for quota in quotas if quota.count), key=lambda quota: len(quota.area))
    used, seated = np.zeros(size, bool), 0
    for position, quota in enumerate(order):
        if quota.count + seated > len(quota.area) and used[quota.area].any():
            inside = np.zeros(size, bool)
            inside[quota.area] = True
            taken = sum(min(other.count, int(np.count_nonzero(inside[other.area]))) for other in order[:position])
            if quota.count + taken > len(quota.area):
                return _deal_out(order, size, describe)
        used[quota.area] = True
        seated += quota.count
    return tuple(order)


def _deal_out(quotas: list[Quota], size: int, describe: Callable[[int], str]) -> tuple[Quota, ...]:
    """Split each group over the pieces that the areas cut each other into, as evenly as will fit."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    piece, pieces = np.zeros(size, np.int64), 1
    for quota in quotas:  # the part of a piece that lies in the area becomes a new piece, after all others
        cut, renumbered = np.unique(piece[quota.area], return_inverse=True)
        piece[quota.area] = pieces + renumbered
        pieces += len(cut)
    _, piece, sizes = np.unique(piece, return_inverse=True, return_counts=True)
    held = [np.unique(piece[quota.area]) for quota in quotas]
    group, part = np.repeat(np.arange(len(quotas)), [len(parts) for parts in held]), np.concatenate(held)
    counts, areas = np.array([(quota.count, len(quota.area)) for quota in quotas]).T
    even = counts[group] * sizes[part] / areas[group]
    groups, parts = 2 + np.arange(len(quotas)), 2 + len(quotas) + np.arange(len(sizes))  # 0 is the source, 1 the sink
    edges = np.r_[0 * groups, parts, groups[group]], np.r_[groups, np.ones_like(parts), parts[part]]
    for slack in (1.0, 1.1, 1.3, 2.0, MAX_PEOPLE):
        shares = np.minimum(np.ceil(even * slack), sizes[part]) if slack < MAX_PEOPLE else sizes[part]
        capacity = csr_array((np.r_[counts, sizes, shares], np.array(edges, np.int32)), (parts[-1] + 1,) * 2, np.int32)
        result = maximum_flow(capacity, 0, 1)
        flow = np.asarray(result.flow[groups[group], parts[part]]).ravel()
        if result.flow_value == counts.sum():
            cells = np.split(np.argsort(piece, kind="stable"), sizes.cumsum()[:-1])
            return tuple(Quota(quotas[group[i]].group, int(flow[i]), cells[part[i]]) for i in np.flatnonzero(flow > 0))
    short = quotas[int(np.argmax(counts - np.bincount(group, flow)))]
    shared = short.area[np.bincount(part)[piece[short.area]].argmax()]
    raise ScenarioError(
        [
            f"crowd: the groups' areas overlap, as at {describe(int(shared))}, and only {result.flow_value:,} of their "
            f"{counts.sum():,} people fit; lower a density or count, or move an area"
        ]
    )
