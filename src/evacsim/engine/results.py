"""What a simulation hands out: a moment of it, and its outcome."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

import numpy as np

from evacsim.engine.traffic import Traffic


class Status(StrEnum):
    """How far a run has got. Each value equals its string, and shows as that."""

    RUNNING = "running"
    FINISHED = "finished"  # everyone has escaped
    STEP_LIMIT = "step_limit"  # it was stopped with people inside
    SHUT_IN = "shut_in"  # those inside have no way out

    def __repr__(self) -> str:
        return repr(self.value)


Cause = Literal["shut_in", "not_arrived", "delayed", "under_way"]


def _nothing() -> np.ndarray:
    """Return the empty array that stands for a field left out."""
    return np.empty(0)


@dataclass(frozen=True)
class Snapshot:
    """The people inside after `step` steps; each array has one entry a person.

    `x` and `y` count cells from the plan's south-west corner, and `x_m` and `y_m` are metres. On a stair, `floor` lies
    between two floors, and `stair` indexes the scenario's `way_names`; elsewhere it is -1. `delayed` people have not
    set off yet. `closed` names the exits, doors and stairs that are closed.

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
    x_m: np.ndarray = field(default_factory=_nothing)
    y_m: np.ndarray = field(default_factory=_nothing)
    floor: np.ndarray = field(default_factory=_nothing)
    delayed: np.ndarray = field(default_factory=_nothing)
    closed: frozenset[str] = frozenset()
    stair: np.ndarray = field(default_factory=_nothing)

    def __repr__(self) -> str:
        return f"<Snapshot at step {self.step}: {len(self.person):,} inside, {self.competing.sum():,} competing>"


@dataclass(frozen=True)
class LeftBehind:
    """People of one group who are not out, for one cause. Most are in `space`, round `at_m`.

    For people who are shut in, `closed` names the exit, door or stair whose closing did it, at `closed_at_s`.
    """

    group: str
    people: int
    cause: Cause
    space: str | None
    floor: int
    at_m: tuple[float, float]
    closed: str | None
    closed_at_s: float | None

    def __str__(self) -> str:
        who = f"{self.people:,} of {self.group!r}"
        where = f"round ({self.at_m[0]:.12g}, {self.at_m[1]:.12g}) m"
        if self.space is not None:
            on_floor = f" on floor {self.floor}" if self.floor else ""
            where = f"in {self.space!r}{on_floor}, {where}"
        if self.cause == "shut_in":
            since = f" since {self.closed!r} closed at {self.closed_at_s:g} s" if self.closed else ""
            return f"{who}, {where}, can reach no exit that they may use{since}"
        state = {"not_arrived": "have yet to arrive", "delayed": "still wait for their delay to pass"}
        return f"{who}, {where}, {state.get(self.cause, 'are still under way')}"


@dataclass(frozen=True)
class RunResult:
    """The escapes of one run so far, in order; each array has one entry an escape.

    `exit` and `group` index the plan's doors and the scenario's crowd. `tipped_step` is the step at which the mean
    propensity first fell below a half; `can_tip` is false without contagion, or for a crowd that starts below it.
    `idle_steps` counts the steps since the first escape with no one within three cells of an open exit.
    `left` says who is still inside once a run has ended unfinished.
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
    left: tuple[LeftBehind, ...] = ()
    traffic: Traffic | None = None

    def __repr__(self) -> str:
        escapes = f"{self.escaped:,} of {self.people:,} out after {self.steps * self.step_s:g} s"
        return f"<RunResult of run {self.run}: {self.status}, {escapes}>"

    @property
    def escaped(self) -> int:
        """The number of people who are out."""
        return len(self.escape_steps)

    @property
    def finished(self) -> bool:
        """Whether everyone is out."""
        return self.status == Status.FINISHED

    @property
    def escape_times_s(self) -> np.ndarray:
        """The time of each escape, in seconds from the start."""
        return self.escape_steps * self.step_s

    @property
    def total_time_s(self) -> float | None:
        """The time of the last escape, in seconds; None while anyone is inside."""
        return self.steps * self.step_s if self.finished else None
