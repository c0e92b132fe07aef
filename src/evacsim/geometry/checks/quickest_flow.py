"""The least time in which streams of people can pass a building's gates and sections, as a linear programme.

Its unknowns are that time, and how many of each stream take each kind of step from one *cell* to another. Cells are
the zones, cut further by those sections that can matter. The programme's prices say which limits decide the time.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_diag, csr_array, hstack, vstack
from scipy.sparse.csgraph import connected_components

from evacsim.errors import EvacsimError
from evacsim.geometry.checks.streams import Stream
from evacsim.geometry.navigation.legs import Legs
from evacsim.geometry.navigation.limits import BACKWARD, EITHER_WAY, FORWARD, limits_of
from evacsim.scenario.schema import Model

_NO_LEG = -1
_OUTSIDE = -1
_STEP_COST_S = 1e-7  # keeps people from needless steps, and changes no time that is shown
_GAP_BONUS = 1.0005  # of two limits that are as tight, the one with a name is the more useful answer
_MOST_CELLS = 20_000
_ROUNDING = 1e-6
_DECIDING_PRICE = 100 * _ROUNDING  # a limit with a lower price does not decide the time


@dataclass(frozen=True, eq=False)
class QuickestFlow:
    """The least time in which everyone can leave, and the limits that decide it.

    `gates` decide the time: `people` pass them, and need `queue_s` for it; the rest of `total_s` is walking.

    `price_s` has for each stream and place the seconds that one more person there would add.
    """

    total_s: float
    gates: list[int]
    people: float
    queue_s: float
    price_s: list[np.ndarray]


class _Steps(NamedTuple):
    """The kinds of step between cells. `passes` has a column for each, and a row for each meter and direction."""

    cell: np.ndarray  # by place
    start: np.ndarray
    end: np.ndarray  # or _OUTSIDE
    leg: np.ndarray
    passes: csr_array
    seconds: csr_array  # what a step takes of the meters' time


class _Solution(NamedTuple):
    """The optimum of one programme, with the prices of its limits and of its cells."""

    total_s: float
    people: np.ndarray  # by step
    meter_price: np.ndarray
    cell_price_s: np.ndarray  # by stream and cell


def quickest_flow(legs: Legs, model: Model, streams: list[Stream]) -> QuickestFlow:
    """Return the quickest flow. A meter's time begins with the first person's walk, and ends with the walk beyond."""
    programme = _Programme(legs, model, streams)
    counted = np.zeros(len(legs.network.gates), bool)  # the sections that cut cells
    steps = programme.steps(counted)
    while True:
        solution = programme.solve_by_the_ways_in_reach(steps)
        overrun = programme.may_be_overrun(steps, solution) & ~counted
        if not overrun.any():
            break
        counted = counted | overrun
        finer = programme.steps(counted)
        if finer.cell.max() > _MOST_CELLS:
            break
        steps = finer
    return programme.result(steps, solution)


class _Programme:
    """The linear programme of one building and crowd.

    A *meter* counts the people through a gate or section; both gates of a stair share one. Meter m has row 2m, and row
    2m + 1 for those who cross a section backwards. The *lists* and their *entries* are those of `Limits`.
    """

    def __init__(self, legs: Legs, model: Model, streams: list[Stream]) -> None:
        network, limits = legs.network, limits_of(legs)
        self.legs, self.limits, self.streams = legs, limits, streams
        self.all_go_nearest = model.exit_choice == "nearest"
        self.headway_s = np.array([1 / gate.capacity(model) for gate in network.gates])
        self.meter = network.meter_of_gate
        self.bonus = np.where(network.way_of_gate < 0, _GAP_BONUS, 1.0).repeat(2)
        self.list_of_entry = np.repeat(np.arange(len(limits.first) - 1), np.diff(limits.first))
        self.by_nearest = np.sum([stream.by_nearest for stream in streams], axis=0)
        self.limits_everyone = ~np.isin(limits.opening, self.meter[legs.gate[self.by_nearest > 0]])
        self.link = np.flatnonzero(limits.of_link)
        self.link_start = np.searchsorted(network.links.first, self.link, side="right") - 1
        self.start_of_list = np.zeros(len(limits.first) - 1, int)
        self.start_of_list[limits.of_link[self.link]] = self.link_start
        self.start_of_list[limits.of_crossing] = legs.crossings["start"]

    def steps(self, counted: np.ndarray) -> _Steps:
        """Return the steps between the cells that the gates and the counted sections leave."""
        legs, limits = self.legs, self.limits
        by_list = self._meters_by_list(counted)
        # A hash of each list's column: lists that count on the same meters share it, and those on none have 0.
        kind_of_list = np.random.default_rng(0).integers(1, 2**40, 2 * len(counted)).astype(float) @ by_list
        is_cut = kind_of_list[limits.of_link[self.link]] != 0
        cut_links = self.link[is_cut]
        cell = self._cells(cut_links)

        # Each crossing of a gate is a step, and so is each link that is cut. Of those that are alike, one stays.
        start = cell[np.r_[legs.crossings["start"], self.link_start[is_cut]]]
        end_place = np.r_[legs.crossings["end"], legs.network.links.to[cut_links]]
        end = np.where(end_place < 0, _OUTSIDE, cell[np.maximum(end_place, 0)])
        leg = np.r_[np.repeat(np.arange(legs.count), np.diff(legs.first)), np.full(len(cut_links), _NO_LEG)]
        lists = np.r_[limits.of_crossing, limits.of_link[cut_links]]
        _, kinds = np.unique(np.column_stack([start, end, leg, kind_of_list[lists]]), axis=0, return_index=True)
        start, end, leg, across = start[kinds], end[kinds], leg[kinds], by_list[:, lists[kinds]]

        # A step counts on the sections that it crosses, and on its own gate.
        through = np.flatnonzero(leg != _NO_LEG)
        own_gate = legs.gate[leg[through]]
        own_entries = 2 * self.meter[own_gate], through
        passes = across + csr_array((np.ones(len(through)), own_entries), across.shape)
        seconds = across * self.headway_s.repeat(2)[:, None]
        seconds += csr_array((self.headway_s[own_gate], own_entries), across.shape)
        return _Steps(cell, start, end, leg, csr_array(passes), csr_array(seconds))

    def _meters_by_list(self, counted: np.ndarray) -> csr_array:
        """Return what a step with each list of limits adds to each meter's rows; -1 where it nets another off."""
        limits = self.limits
        entry = np.flatnonzero(counted[limits.gate] | (limits.direction == EITHER_WAY))
        gate, direction, owner = limits.gate[entry], limits.direction[entry], self.list_of_entry[entry]
        is_net = direction != EITHER_WAY
        own_row, opposite_row = 2 * gate + (direction == BACKWARD), 2 * gate + (direction == FORWARD)
        signs = np.r_[np.ones(len(entry)), -np.ones(is_net.sum())]
        rows, columns = np.r_[own_row, opposite_row[is_net]], np.r_[owner, owner[is_net]]
        return csr_array((signs, (rows, columns)), (2 * len(counted), len(limits.first) - 1))

    def _cells(self, cut_links: np.ndarray) -> np.ndarray:
        """Return the cell of each place: the parts that the zones fall into without these links."""
        network = self.legs.network
        if not len(cut_links):
            return network.zone
        links, is_kept = network.links, np.ones(len(network.links.to), bool)
        is_kept[cut_links] = False
        graph = csr_array((is_kept, links.to.astype(np.int32), links.first.astype(np.int32)), (len(network.zone),) * 2)
        graph.eliminate_zeros()
        return connected_components(graph, directed=False)[1]

    def solve_by_the_ways_in_reach(self, steps: _Steps) -> _Solution:
        """Solve without the legs that are so far off that everyone is out before anyone could leave by them."""
        optional = [stream.first_out_s[stream.is_taken & (stream.by_nearest == 0)] for stream in self.streams]
        reaches_s = np.unique(np.ceil(np.concatenate([[0], *optional])))
        low, high = 0, len(reaches_s) - 1
        best = self._solve(steps, reaches_s[high])
        if best.total_s > reaches_s[high]:
            return best
        while low < high:
            middle = (low + high) // 2
            solution = self._solve(steps, reaches_s[middle])
            if solution.total_s <= reaches_s[middle + 1]:
                high = middle
            else:
                low = middle + 1
            best = min(best, solution, key=lambda tried: tried.total_s)
        return best

    def _solve(self, steps: _Steps, reach_s: float) -> _Solution:
        """Solve with the nearest ways out, and the other legs by which someone can be out within `reach_s`.

        The unknowns are the people of each stream on each step, and last of all the time.
        """
        cells, columns, balances = steps.cell.max() + 1, [], []
        walk_s, inside = np.full(self.legs.count, np.inf), np.flatnonzero(steps.end != _OUTSIDE)
        every = np.arange(len(steps.start))
        balance = csr_array((np.ones(len(every)), (steps.start, every)), (cells, len(every)))
        balance -= csr_array((np.ones(len(inside)), (steps.end[inside], inside)), balance.shape)
        for stream in self.streams:
            is_usable = (stream.is_taken & (stream.first_out_s <= reach_s)) | (stream.by_nearest > 0)
            walk_s[is_usable] = np.minimum(walk_s, stream.first_out_s)[is_usable]
            columns.append(np.flatnonzero(np.r_[is_usable, True][steps.leg]))
            balances.append(balance[:, columns[-1]])
        step = np.concatenate(columns)
        seconds = steps.seconds[:, step]
        meters = np.flatnonzero((seconds > 0).sum(axis=1))
        limits = [hstack([seconds[meters] / self.bonus[meters, None], -np.ones((len(meters), 1))])]
        bounds = [-self._walks_s(walk_s)[meters // 2]]
        if self.all_go_nearest:
            by_leg = csr_array(
                (np.ones(len(step)), (steps.leg[step] + 1, np.arange(len(step)))), (len(walk_s) + 1, len(step) + 1)
            )
            limits.append(by_leg[1:])
            bounds.append(self.by_nearest + _ROUNDING)
        optimum = linprog(
            np.r_[np.full(len(step), _STEP_COST_S), 1],
            A_ub=vstack(limits),
            b_ub=np.concatenate(bounds),
            A_eq=hstack([block_diag(balances), csr_array((cells * len(balances), 1))]),
            b_eq=np.concatenate([np.bincount(steps.cell, stream.people, cells) for stream in self.streams]),
            method="highs-ds",
        )
        if not optimum.success:
            raise EvacsimError(f"the hand calculation failed: {optimum.message}")
        meter_price = np.zeros(seconds.shape[0])
        meter_price[meters] = -optimum.ineqlin.marginals[: len(meters)]
        people = np.bincount(step, optimum.x[:-1], len(every))
        return _Solution(float(optimum.x[-1]), people, meter_price, optimum.eqlin.marginals.reshape(-1, cells))

    def _walks_s(self, by_leg: np.ndarray) -> np.ndarray:
        """Return for each meter the walk of the first who can leave by way of it; a section takes its zones'."""
        legs, network = self.legs, self.legs.network
        by_meter, by_zone = np.full(len(network.gates), np.inf), np.full(network.zones, np.inf)
        np.minimum.at(by_meter, self.meter[legs.gate], by_leg)
        np.minimum.at(by_zone, legs.zone, by_leg)
        np.minimum.at(by_meter, self.limits.gate, by_zone[network.zone[self.start_of_list[self.list_of_entry]]])
        return np.where(np.isinf(by_meter), 0, by_meter)

    def may_be_overrun(self, steps: _Steps, solution: _Solution) -> np.ndarray:
        """Return which sections lie in cells that more people leave than the section could pass in the time."""
        cells = steps.cell.max() + 1
        leaving = np.bincount(steps.start, solution.people, cells)
        is_net = self.limits.direction != EITHER_WAY
        cell = steps.cell[self.start_of_list[self.list_of_entry[is_net]]]
        section, cell = np.divmod(np.unique(self.limits.gate[is_net] * np.int64(cells) + cell), cells)
        most = np.bincount(section, leaving[cell], len(self.headway_s))
        return (most * self.headway_s > solution.total_s) & self.limits_everyone

    def result(self, steps: _Steps, solution: _Solution) -> QuickestFlow:
        """Return a solution by gates and places, with the bonus of the gaps taken out of its time."""
        deciding = np.flatnonzero(solution.meter_price > _DECIDING_PRICE)
        people, seconds = (steps.passes @ solution.people)[deciding], (steps.seconds @ solution.people)[deciding]
        queue_s = float(solution.meter_price[deciding] @ seconds)
        total_s = solution.total_s + float(solution.meter_price[deciding] @ (seconds - seconds / self.bonus[deciding]))
        prices = [price_s[steps.cell] for price_s in solution.cell_price_s]
        return QuickestFlow(total_s, (deciding // 2).tolist(), float(people.sum()), queue_s, prices)
