"""A stretch of consecutive runs: the unit that is computed, sent and stored."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from evacsim.engine.results import RunResult

STATUSES = ("finished", "step_limit", "shut_in")
RUN = np.dtype(
    [
        ("run", "<i4"),
        ("people", "<i4"),
        ("escaped", "<i4"),
        ("status", "u1"),  # an index into STATUSES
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

    @classmethod
    def of(cls, results: list[RunResult]) -> Self:
        rows = [
            (
                result.run,
                result.people,
                result.escaped,
                STATUSES.index(result.status),
                result.steps,
                (result.tipped_step or 0) if result.can_tip else -1,
                result.idle_steps,
            )
            for result in results
        ]
        return cls(
            np.array(rows, RUN),
            np.array([list(result.draws.values()) for result in results], "<f8"),
            np.concatenate([result.escape_steps for result in results], dtype="<i4"),
            np.concatenate([result.exit for result in results]).astype("u1"),
            np.concatenate([result.group for result in results]),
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
            self.runs[first:stop], self.draws[first:stop], self.step[escapes], self.exit[escapes], self.group[escapes]
        )
