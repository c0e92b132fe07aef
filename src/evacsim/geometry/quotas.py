"""Seating groups whose areas may overlap."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evacsim.errors import Problem, ScenarioError
from evacsim.scenario.limits import MAX_PEOPLE

_SLACKS = (1.0, 1.1, 1.3, 2.0, MAX_PEOPLE)  # how many times its even share a group may take of a piece, tried in turn
_SOURCE, _SINK = 0, 1  # the first two nodes of the flow network


@dataclass(frozen=True, eq=False)
class Quota:
    """So many people of a group, to be placed at random on an area: the rising numbers of its cells or places."""

    group: int
    count: int
    area: np.ndarray


def headcount_problems(people: int, allow_empty: bool) -> list[Problem]:
    """Return the problem with the size of a whole crowd, if it is too large or empty."""
    if people > MAX_PEOPLE:
        return [Problem("crowd", f"{people:,} people are more than the limit of {MAX_PEOPLE:,}")]
    if people == 0 and not allow_empty:
        return [Problem("crowd", "there is no one in the room; raise density, per_m2 or count")]
    return []


def in_filling_order(quotas: list[Quota], size: int, describe: Callable[[int], str]) -> tuple[Quota, ...]:
    """Return the quotas in an order in which each finds room: the smallest area first.

    Where the luck of one group could leave another short, shared cells are dealt out first. `size` is the number of
    cells or places in the plan, and `describe` says where one is. Raises ScenarioError if the people do not fit.
    """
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
    """Split each group over the pieces that the areas cut each other into, as evenly as will fit.

    It is a maximum flow of people: from a source to the groups, on to the pieces of their areas, and on to a sink.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    piece_of_cell, piece_sizes = _pieces(quotas, size)
    counts, area_sizes = np.array([(quota.count, len(quota.area)) for quota in quotas]).T

    # `group` and `piece` list each pair of a group and a piece of its area.
    pieces_by_group = [np.unique(piece_of_cell[quota.area]) for quota in quotas]
    group = np.repeat(np.arange(len(quotas)), [len(pieces) for pieces in pieces_by_group])
    piece = np.concatenate(pieces_by_group)
    even_shares = counts[group] * piece_sizes[piece] / area_sizes[group]

    group_nodes = _SINK + 1 + np.arange(len(quotas))
    piece_nodes = _SINK + 1 + len(quotas) + np.arange(len(piece_sizes))
    starts = np.r_[np.full_like(group_nodes, _SOURCE), piece_nodes, group_nodes[group]]
    ends = np.r_[group_nodes, np.full_like(piece_nodes, _SINK), piece_nodes[piece]]
    edges, nodes = np.array([starts, ends], np.int32), piece_nodes[-1] + 1
    for slack in _SLACKS:
        shares = piece_sizes[piece]
        if slack < MAX_PEOPLE:
            shares = np.minimum(np.ceil(even_shares * slack), shares)
        capacity = csr_array((np.r_[counts, piece_sizes, shares], edges), (nodes, nodes), np.int32)
        result = maximum_flow(capacity, _SOURCE, _SINK)
        seated = np.asarray(result.flow[group_nodes[group], piece_nodes[piece]]).ravel()
        if result.flow_value == counts.sum():
            cells = np.split(np.argsort(piece_of_cell, kind="stable"), piece_sizes.cumsum()[:-1])
            pairs = np.flatnonzero(seated > 0)
            return tuple(Quota(quotas[group[pair]].group, int(seated[pair]), cells[piece[pair]]) for pair in pairs)

    most_unseated = quotas[int(np.argmax(counts - np.bincount(group, seated)))]
    groups_by_piece = np.bincount(piece)
    most_shared_cell = most_unseated.area[groups_by_piece[piece_of_cell[most_unseated.area]].argmax()]
    message = (
        f"the groups' areas overlap, as at {describe(int(most_shared_cell))}, and only {result.flow_value:,} of their "
        f"{counts.sum():,} people fit; lower a density or count, or move an area"
    )
    raise ScenarioError([Problem("crowd", message)])


def _pieces(quotas: list[Quota], size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the piece of each cell, and the size of each piece. The cells of a piece lie in the same areas."""
    piece_of_cell, pieces = np.zeros(size, np.int64), 1
    for quota in quotas:  # the part of a piece that lies in the area becomes a new piece, after all others
        cut, renumbered = np.unique(piece_of_cell[quota.area], return_inverse=True)
        piece_of_cell[quota.area] = pieces + renumbered
        pieces += len(cut)
    _, piece_of_cell, sizes = np.unique(piece_of_cell, return_inverse=True, return_counts=True)
    return piece_of_cell, sizes
