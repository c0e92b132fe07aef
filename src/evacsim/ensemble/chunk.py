"""A stretch of consecutive runs: the unit that is computed, sent and stored."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Self

import numpy as np

from evacsim.engine.results import LeftBehind, RunResult, Status
from evacsim.stats.histogram import Histogram

MOST_LEFT = 20  # entries for a run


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
        ("tipped_step", "<i4"),  # 0 if it did not tip, -1 if it could not
        ("idle_steps", "<i4"),
    ]
)


@dataclass(frozen=True)
class Chunk:
    """`runs` and `draws` have a row for each run, and the rest an entry for each escape, run after run."""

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
        rows = [
            (
                result.run,
                result.people,
                result.escaped,
                StoredStatus[result.status.name],
                result.steps,
                (result.tipped_step or 0) if result.can_tip else -1,
                result.idle_steps,
            )
            for result in results
        ]
        logs = [result.traffic for result in results if result.traffic]
        cells, stood = np.concatenate([log.cells for log in logs]), np.concatenate([log.stood for log in logs])
        choices = [log.choices for log in logs if log.choices is not None]
        return cls(
            np.array(rows, RUN),
            np.array([list(result.draws.values()) for result in results], "<f8"),
            np.concatenate([result.escape_steps for result in results], dtype="<i4"),
            _compact(np.concatenate([result.exit for result in results])),
            _compact(np.concatenate([result.group for result in results])),
            {result.run: _largest(result.left) for result in results if result.left},
            _stacked([log.spaces for log in logs]),
            _stacked([log.ways for log in logs]),
            _stacked([log.gap for log in logs]),
            Histogram.merged(cells.astype(np.int64), stood),
            _stacked(choices) if choices else None,
        )

    @property
    def span(self) -> range:
        """The numbers of its runs."""
        return range(int(self.runs["run"][0]), int(self.runs["run"][-1]) + 1)

    def part(self, wanted: range) -> Self | None:
        """The runs whose numbers lie in `wanted`."""
        span = self.span
        first, stop = max(wanted.start, span.start) - span.start, min(wanted.stop, span.stop) - span.start
        if first >= stop:
            return None
        escapes = slice(self.runs["escaped"][:first].sum(), self.runs["escaped"][:stop].sum())
        return type(self)(
            self.runs[first:stop],
            self.draws[first:stop],
            self.step[escapes],
            self.exit[escapes],
            self.group[escapes],
            {run: entries for run, entries in self.left.items() if run in wanted},
            None if self.spaces is None else self.spaces[first:stop],
            None if self.ways is None else self.ways[first:stop],
            None if self.gaps is None else self.gaps[first:stop],
            self.stood if stop - first == len(span) else None,
            None if self.choices is None else self.choices[first:stop],
        )


def _stacked(tables: list[np.ndarray]) -> np.ndarray:
    """As `np.stack`, which is slow on records: it compares their types field by field."""
    content = bytearray().join(table.tobytes() for table in tables)
    return np.frombuffer(content, tables[0].dtype).reshape(len(tables), *tables[0].shape)


def _compact(numbers: np.ndarray) -> np.ndarray:
    return numbers.astype("u1" if numbers.itemsize == 1 else "<u2")


def _largest(entries: tuple[LeftBehind, ...]) -> tuple[LeftBehind, ...]:
    """Those who are shut in come first, since they are the cause of the others."""
    return tuple(sorted(entries, key=lambda entry: (entry.cause != "shut_in", -entry.people))[:MOST_LEFT])
