"""What is kept in memory of an ensemble: a row for each run, and tallies of the lapses."""

import numpy as np

from evacsim.engine.results import LeftBehind, Status
from evacsim.ensemble.chunk import RUN, Chunk, StoredStatus
from evacsim.ensemble.totals import Totals
from evacsim.scenario.schema import Scenario
from evacsim.stats.tally import LapseTally, trimmed

ROW = np.dtype([*RUN.descr, ("first_step", "<i4"), ("lapse_squares", "<i8")])
"""A run's stored row, with the step of its first escape and the sum of its squared lapses."""


class Collection:
    """The runs of an ensemble so far. It takes chunks in any order.

    `whole` tallies all lapses. `trim` leaves the first and last escapes of each run out of `shown` and `by_exit`.
    """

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
        """Add a chunk's runs, none of which may be here yet."""
        run_numbers, escaped = chunk.runs["run"], chunk.runs["escaped"].astype(np.int64)
        rows = np.zeros(len(run_numbers), ROW)
        for name in RUN.names or ():
            rows[name] = chunk.runs[name]
        first_escapes = np.cumsum(escaped) - escaped
        rows["first_step"][escaped > 0] = chunk.step[first_escapes[escaped > 0]]
        rows["lapse_squares"] = self.whole.add(run_numbers, escaped, chunk.step)
        self.exit_escapes += np.bincount(chunk.exit, minlength=len(self.exit_names))
        self._tally_shown(chunk, escaped)
        self._note_left(chunk)
        self.totals.add(chunk)
        self._rows.append(rows)
        self._draws.append(chunk.draws)
        self.count += len(rows)

    def _tally_shown(self, chunk: Chunk, escaped: np.ndarray) -> None:
        """Add the trimmed lapses to `shown` and `by_exit`, where those are tallies of their own."""
        run_numbers, steps, exits = chunk.runs["run"], chunk.step, chunk.exit
        if self.trim:
            escaped, kept = trimmed(escaped, self.trim)
            steps, exits = steps[kept], exits[kept]
            self.shown.add(run_numbers, escaped, steps)
        if len(self.by_exit) > 1:
            row_of_escape = np.repeat(np.arange(len(escaped)), escaped)
            for exit_index in np.unique(exits).tolist():
                here = exits == exit_index
                escaped_here = np.bincount(row_of_escape[here], minlength=len(escaped))
                self.by_exit[exit_index].add(run_numbers, escaped_here, steps[here])

    def _note_left(self, chunk: Chunk) -> None:
        """Keep who was left inside in the first run of each status."""
        for run, entries in chunk.left.items():
            status = StoredStatus(chunk.runs["status"][run - chunk.span.start]).status
            if status not in self.left or run < self.left[status][0]:
                self.left[status] = (run, entries)

    def table(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows of the runs and their `[vary]` draws, in the order of their numbers."""
        if len(self._rows) > 1:
            rows, draws = np.concatenate(self._rows), np.concatenate(self._draws)
            order = np.argsort(rows["run"])
            self._rows, self._draws = [rows[order]], [draws[order]]
        return self._rows[0], self._draws[0]

    def total_steps(self) -> np.ndarray:
        """Return the length of each run in steps; infinite for one that did not finish."""
        rows, _ = self.table()
        return np.where(rows["status"] == StoredStatus.FINISHED, rows["steps"], np.inf)
