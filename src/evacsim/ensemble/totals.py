"""Totals over runs for exits, doors, spaces and groups. All are whole numbers, so their order cannot change them."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from evacsim.engine.traffic import NEVER, WAY
from evacsim.ensemble.chunk import MOST_LEFT, Chunk, StoredStatus
from evacsim.scenario.schema import Scenario
from evacsim.stats.counts import Counts, Curve
from evacsim.stats.histogram import EMPTY


class GapPlace(NamedTuple):
    """Where a gap lies and how wide it is, which tell it from the others."""

    x_cm: int
    y_cm: int
    floor: int
    width_cm: int


class Totals:
    """The totals of the chunks added so far. Times are steps.

    Those of escapes cover every run. The rest cover the `logged` runs: results format 1 need not hold a log.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._groups = {group.name: index for index, group in enumerate(scenario.crowd)}
        self._exits = len(scenario.exit_names)
        self.remaining = Curve()
        self.exit_last, self.group_last = Counts(), Counts()
        self.group_people = np.zeros(len(self._groups), np.int64)
        self.group_runs = 0  # those in which the size of every group is known
        self.logged = 0
        self.space_clear, self.space_queue, self.way_last, self.way_queue = Counts(), Counts(), Counts(), Counts()
        self.space_stood = np.zeros(len(scenario.space_names), np.int64)
        self.ways = {name: np.zeros(len(scenario.way_names), np.int64) for name in WAY.names or ()}
        self.gaps: dict[GapPlace, Counter[str]] = {}  # the fields of `WAY` and `runs`, over the runs it was busiest in
        self.stood, self.mapped = EMPTY, 0  # by cell, over so many runs
        self.other_way = self.passed_again = self.with_choices = 0  # see `CHOICES`; over so many runs

    def add(self, chunk: Chunk) -> None:
        """Add a chunk's runs to every total for which it has the data."""
        self.remaining.add(chunk.runs["people"], chunk.runs["escaped"], chunk.step)
        self._add_escapes(chunk)
        if chunk.spaces is None or chunk.ways is None or chunk.gaps is None:
            return
        self.logged += len(chunk.runs)
        self.space_clear.add(chunk.spaces["clear"], unknown=chunk.spaces["clear"] == NEVER)
        self.space_queue.add(chunk.spaces["queue"])
        self.space_stood += chunk.spaces["stood"].sum(axis=0)
        self.way_last.add(chunk.ways["last"], skipped=chunk.ways["passages"] == 0)
        self.way_queue.add(chunk.ways["queue"])
        for name, totals in self.ways.items():
            totals += chunk.ways[name].sum(axis=0, dtype=np.int64)
        for *place, use in chunk.gaps[chunk.gaps["width_cm"] > 0].tolist():
            totals_of_gap = self.gaps.setdefault(GapPlace(*place), Counter())
            totals_of_gap.update(dict(zip(WAY.names or (), use, strict=True)), runs=1)
        if chunk.choices is not None:
            self.other_way += int(chunk.choices["other_way"].sum())
            self.passed_again += int(chunk.choices["passed_again"].sum())
            self.with_choices += len(chunk.runs)
        if chunk.stood is not None:
            self.stood += chunk.stood
            self.mapped += len(chunk.runs)

    def _add_escapes(self, chunk: Chunk) -> None:
        """Add the last escape by each exit and of each group, and the sizes of the groups."""
        runs, groups = len(chunk.runs), len(self._groups)
        row_of_escape = np.repeat(np.arange(runs), chunk.runs["escaped"])
        exit_last = np.zeros((runs, self._exits), np.int32)
        np.maximum.at(exit_last.ravel(), row_of_escape * self._exits + chunk.exit, chunk.step)
        self.exit_last.add(exit_last, skipped=exit_last == 0)

        run_and_group = row_of_escape * groups + chunk.group
        group_last = np.zeros((runs, groups), np.int32)
        np.maximum.at(group_last.ravel(), run_and_group, chunk.step)
        people = np.bincount(run_and_group, minlength=group_last.size).reshape(runs, -1)
        last_is_unknown = np.zeros(group_last.shape, bool)
        sizes_are_known = np.ones(runs, bool)
        for row in np.flatnonzero(chunk.runs["status"] != StoredStatus.FINISHED):
            entries = chunk.left.get(int(chunk.runs["run"][row]), ())
            if not 0 < len(entries) < MOST_LEFT:  # the list is missing, or may have been cut short
                last_is_unknown[row], sizes_are_known[row] = True, False
            for entry in entries:
                last_is_unknown[row, self._groups[entry.group]] = True
                people[row, self._groups[entry.group]] += entry.people
        self.group_last.add(group_last, unknown=last_is_unknown, skipped=(group_last == 0) & ~last_is_unknown)
        self.group_people += people[sizes_are_known].sum(axis=0)
        self.group_runs += int(sizes_are_known.sum())
