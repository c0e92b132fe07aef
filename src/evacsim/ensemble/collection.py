"""What is kept in memory of an ensemble: a row for each run, and tallies of the lapses."""

import numpy as np

from evacsim.engine.results import LeftBehind, Status
from evacsim.ensemble.chunk import RUN, Chunk, StoredStatus
from evacsim.ensemble.totals import Totals
from evacsim.scenario.schema import Scenario
from evacsim.stats.tally import LapseTally, trimmed

ROW = np.dtype([*RUN.descr, ("first_step", "<i4"), ("lapse_squares", "<i8")])


class Collection:
    """Takes chunks in any order. `trim` leaves the first and last escapes of each run out of `shown` and `by_exit`."""

    def __init__(self, scenario: Scenario, trim: int = 0) -> None:
        self.scenario = scenario
        self.trim = trim
        self.exit_names = scenario.exit_names
        self.whole = LapseTally()
        self.shown = LapseTally() if trim else self.whole
        self.by_exit = [LapseTally() for _ in self.exit_names] if len(self.exit_names) > 1 else [self.shown]
        self.exit_escapes = np.zeros(len(self.exit_names), np.int64)
        self.totals = Totals(scenario)
        self.count = 0
        self.left: dict[Status, tuple[int, tuple[LeftBehind, ...]]] = {}  # by status, of the first run that has it
        self._rows = [np.empty(0, ROW)]
        self._draws = [np.empty((0, len(scenario.vary)))]

    def add(self, chunk: Chunk) -> None:
        numbers, sizes = chunk.runs["run"], chunk.runs["escaped"].astype(np.int64)
        rows = np.zeros(len(numbers), ROW)
        for name in RUN.names or ():
            rows[name] = chunk.runs[name]
        rows["first_step"][sizes > 0] = chunk.step[(np.cumsum(sizes) - sizes)[sizes > 0]]
        rows["lapse_squares"] = self.whole.add(numbers, sizes, chunk.step)
        self.exit_escapes += np.bincount(chunk.exit, minlength=len(self.exit_names))
        steps, exits = chunk.step, chunk.exit
        if self.trim:
            sizes, kept = trimmed(sizes, self.trim)
            steps, exits = steps[kept], exits[kept]
            self.shown.add(numbers, sizes, steps)
        if len(self.by_exit) > 1:
            run_index = np.repeat(np.arange(len(sizes)), sizes)
            for door in np.unique(exits).tolist():
                here = exits == door
                self.by_exit[door].add(numbers, np.bincount(run_index[here], minlength=len(sizes)), steps[here])
        for run, entries in chunk.left.items():
            status = StoredStatus(rows["status"][run - chunk.span.start]).status
            if status not in self.left or run < self.left[status][0]:
                self.left[status] = (run, entries)
        self.totals.add(chunk)
        self._rows.append(rows)
        self._draws.append(chunk.draws)
        self.count += len(rows)

    def table(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows of the runs and their `[vary]` draws, in the order of their numbers."""
        if len(self._rows) > 1:
            rows, draws = np.concatenate(self._rows), np.concatenate(self._draws)
            order = np.argsort(rows["run"])
            self._rows, self._draws = [rows[order]], [draws[order]]
        return self._rows[0], self._draws[0]

    def total_steps(self) -> np.ndarray:
        """The length of each run; infinite for one that did not finish."""
        rows, _ = self.table()
        return np.where(rows["status"] == StoredStatus.FINISHED, rows["steps"], np.inf)
