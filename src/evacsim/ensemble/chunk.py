"""A stretch of consecutive runs: the unit that is computed, sent and stored."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Self

import numpy as np

from evacsim.engine.results import LeftBehind, RunResult, Status
from evacsim.engine.traffic import Traffic
from evacsim.stats.histogram import Histogram

MOST_LEFT = 20  # entries of `Chunk.left` for a run

# What `tipped_step` holds in place of a step.
DID_NOT_TIP = 0
COULD_NOT_TIP = -1


class StoredStatus(IntEnum):
    """The number that stands for the `Status` of a stored run."""

    FINISHED = 0
    STEP_LIMIT = 1
    SHUT_IN = 2

    @property
    def status(self) -> Status:
        """The status that it stands for."""
        return Status[self.name]


RUN = np.dtype(
    [
        ("run", "<i4"),
        ("people", "<i4"),
        ("escaped", "<i4"),
        ("status", "u1"),  # a StoredStatus
        ("steps", "<i4"),
        ("tipped_step", "<i4"),  # or DID_NOT_TIP, or COULD_NOT_TIP
        ("idle_steps", "<i4"),
    ]
)
"""The stored row of one run."""


@dataclass(frozen=True)
class Chunk:
    """The outcomes of some consecutive runs, as arrays.

    `runs` and `draws` have a row for each run. `step`, `exit` and `group` have an entry for each escape, run after run.
    """

    runs: np.ndarray
    draws: np.ndarray  # a column for each key of [vary], in alphabetical order
    step: np.ndarray
    exit: np.ndarray
    group: np.ndarray
    left: dict[int, tuple[LeftBehind, ...]] = field(default_factory=dict)  # by the number of an unfinished run
    spaces: np.ndarray | None = None  # these three have a row for each run; see `Traffic`
    ways: np.ndarray | None = None
    gaps: np.ndarray | None = None
    stood: Histogram | None = None  # the steps stood on each cell, over all its runs
    choices: np.ndarray | None = None  # a row for each run in a building

    @classmethod
    def of(cls, results: list[RunResult]) -> Self:
        """Return the chunk of these runs, which have ended and are consecutive."""
        logs = [result.traffic for result in results if result.traffic]
        choices = [log.choices for log in logs if log.choices is not None]
        return cls(
            runs=np.array([_row(result) for result in results], RUN),
            draws=np.array([list(result.draws.values()) for result in results], "<f8"),
            step=np.concatenate([result.escape_steps for result in results], dtype="<i4"),
            exit=_compact(np.concatenate([result.exit for result in results])),
            group=_compact(np.concatenate([result.group for result in results])),
            left=_left_by_run(results),
            spaces=_stacked([log.spaces for log in logs]),
            ways=_stacked([log.ways for log in logs]),
            gaps=_stacked([log.gap for log in logs]),
            stood=_stood_by_cell(logs),
            choices=_stacked(choices) if choices else None,
        )

    @property
    def span(self) -> range:
        """The numbers of its runs."""
        return range(int(self.runs["run"][0]), int(self.runs["run"][-1]) + 1)

    def part(self, wanted: range) -> Self | None:
        """Return the chunk of the runs whose numbers lie in `wanted`, or None if there are none.

        `stood` is a total over all the runs, so it is lost unless all are wanted.
        """
        span = self.span
        first = max(wanted.start, span.start) - span.start
        stop = min(wanted.stop, span.stop) - span.start
        if first >= stop:
            return None
        rows = slice(first, stop)
        escapes = slice(self.runs["escaped"][:first].sum(), self.runs["escaped"][:stop].sum())
        return type(self)(
            runs=self.runs[rows],
            draws=self.draws[rows],
            step=self.step[escapes],
            exit=self.exit[escapes],
            group=self.group[escapes],
            left={run: entries for run, entries in self.left.items() if run in wanted},
            spaces=_rows_of(self.spaces, rows),
            ways=_rows_of(self.ways, rows),
            gaps=_rows_of(self.gaps, rows),
            stood=self.stood if stop - first == len(span) else None,
            choices=_rows_of(self.choices, rows),
        )


def _row(result: RunResult) -> tuple[int, ...]:
    """Return a run's values for the fields of `RUN`."""
    tipped_step = result.tipped_step or DID_NOT_TIP
    if not result.can_tip:
        tipped_step = COULD_NOT_TIP
    status = StoredStatus[result.status.name]
    return result.run, result.people, result.escaped, status, result.steps, tipped_step, result.idle_steps


def _left_by_run(results: list[RunResult]) -> dict[int, tuple[LeftBehind, ...]]:
    """Return who was left inside, by the number of each run that left anyone."""
    return {result.run: _largest(result.left) for result in results if result.left}


def _stood_by_cell(logs: list[Traffic]) -> Histogram:
    """Return the steps that people stood on each cell, over all these runs."""
    cells = np.concatenate([log.cells for log in logs])
    return Histogram.merged(cells.astype(np.int64), np.concatenate([log.stood for log in logs]))


def _rows_of(table: np.ndarray | None, rows: slice) -> np.ndarray | None:
    return None if table is None else table[rows]


def _stacked(tables: list[np.ndarray]) -> np.ndarray:
    """Return what `np.stack` does, which is slow on records: it compares their types field by field."""
    content = bytearray().join(table.tobytes() for table in tables)
    return np.frombuffer(content, tables[0].dtype).reshape(len(tables), *tables[0].shape)


def _compact(numbers: np.ndarray) -> np.ndarray:
    """Return the indices of exits or groups in the type that is stored: one byte each, or else two."""
    return numbers.astype("u1" if numbers.itemsize == 1 else "<u2")


def _largest(entries: tuple[LeftBehind, ...]) -> tuple[LeftBehind, ...]:
    """Return the entries with the most people. Those who are shut in come first, as the cause of the others."""
    return tuple(sorted(entries, key=lambda entry: (entry.cause != "shut_in", -entry.people))[:MOST_LEFT])
