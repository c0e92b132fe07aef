"""What a `Simulation` needs of a rule set."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from evacsim.engine.results import Snapshot
from evacsim.engine.traffic import Traffic
from evacsim.scenario.schema import Event


class Clock(NamedTuple):
    step: int
    inside: int
    shut_in: int


class Change(NamedTuple):
    """Events that have happened, and the names of the ways that are closed after them."""

    events: tuple[Event, ...]
    closed: frozenset[str]
    closed_for_good: frozenset[str]  # those that no later event opens


class Escapes(NamedTuple):
    """Arrays over escapes, in their order."""

    step: np.ndarray
    person: np.ndarray
    exit: np.ndarray
    group: np.ndarray


class Remaining(NamedTuple):
    """Arrays over the people who are not out. `where` counts the scenario's spaces, and then its `way_names`."""

    group: np.ndarray
    where: np.ndarray
    point_m: np.ndarray
    shut_in: np.ndarray
    delayed: np.ndarray
    absent: np.ndarray


class Engine(Protocol):
    """The state of one run and the rules that move it. It is made from a scenario and its layout."""

    @staticmethod
    def is_compiled() -> bool:
        """Whether the kernel is ready, or will load from disk."""

    def start(self, seed: int, run: int, change: Change) -> None:
        """Draw a crowd, and go to step 0."""

    def advance(self, until: int, wait_when_shut_in: bool) -> None:
        """Make some steps towards `until`, for a few milliseconds at most."""

    def apply(self, change: Change) -> None: ...

    def reseed(self, key: int) -> None:
        """Take other random numbers from here on."""

    def set_propensities(self, person: np.ndarray, propensity: np.ndarray) -> None:
        """Set Π and Π⁰."""

    def advance_within(self, until: int, low: float, high: float) -> tuple[float, float]:
        """As `advance`, but no further than to an agitation outside the band. Returns the last one and the highest."""

    def clock(self) -> Clock: ...

    def copy(self) -> Self: ...

    def snapshot(self) -> Snapshot: ...

    def escapes(self, since: int = 0) -> Escapes: ...

    def departures(self, since: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """For each escape, the point just past the exit and a step further out, in metres."""

    def tipping(self) -> tuple[bool, int, int]:
        """Whether the run can tip, the step at which it did or 0, and the steps for which the exits were idle."""

    def traffic(self) -> Traffic: ...

    def remaining(self) -> Remaining: ...

    def floor_field(self, group: int, floor: int | None) -> np.ndarray: ...
