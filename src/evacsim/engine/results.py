"""What a simulation hands out: a moment of it, and its outcome."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

Status = Literal["running", "finished", "step_limit", "shut_in"]


@dataclass(frozen=True)
class Snapshot:
    """The people inside after `step` steps; each array has one entry a person.

    Without contagion the engine draws a strategy only where it can affect a move, so `competing` is then a
    separate draw with the same probabilities.
    """

    step: int
    person: np.ndarray
    x: np.ndarray
    y: np.ndarray
    group: np.ndarray
    propensity: np.ndarray
    competing: np.ndarray
    waited_steps: np.ndarray
    open_exits: frozenset[int]
    strength: float


@dataclass(frozen=True)
class RunResult:
    """The escapes of one run so far, in order; each array has one entry an escape.

    `exit` and `group` index the plan's doors and the scenario's crowd. `tipped_step` is the step at which the mean
    propensity first fell below a half; `can_tip` is false without contagion, or for a crowd that starts below it.
    `idle_steps` counts the steps since the first escape with no one within three cells of an open exit.
    """

    run: int
    people: int
    status: Status
    steps: int
    step_s: float
    escape_steps: np.ndarray
    exit: np.ndarray
    group: np.ndarray
    can_tip: bool
    tipped_step: int | None
    idle_steps: int
    draws: dict[str, float]

    @property
    def escaped(self) -> int:
        return len(self.escape_steps)

    @property
    def finished(self) -> bool:
        return self.status == "finished"

    @property
    def escape_times_s(self) -> np.ndarray:
        return self.escape_steps * self.step_s

    @property
    def total_time_s(self) -> float | None:
        """The time of the last escape; None while anyone is inside."""
        return self.steps * self.step_s if self.finished else None
