"""What a `Simulation` needs of a rule set."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from evacsim.engine.results import Snapshot
from evacsim.engine.traffic import Traffic
from evacsim.scenario.schema import Event


class Clock(NamedTuple):
    """The steps made, the people who are not out, and those of them who can never get out."""

    step: int
    inside: int
    shut_in: int


class Change(NamedTuple):
    """Events that have happened, and the names of the exits, doors and stairs that are closed after them."""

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


class Tipping(NamedTuple):
    """Whether a run can tip and when it did, and the steps for which its exits went unused."""

    can_tip: bool
    tipped_at: int  # the first step with a mean Π below a half, or 0
    exits_unused: int  # steps since the first escape with no one near an open exit

    @property
    def has_tipped(self) -> bool:
        """Whether a crowd that started calm has turned competitive."""
        return self.can_tip and self.tipped_at > 0


class Engine(Protocol):
    """The state of one run and the rules that move it. It is made from a scenario and its layout."""

    @staticmethod
    def is_compiled() -> bool:
        """Return whether the kernel is ready, or will load from disk."""

    def start(self, seed: int, run: int, change: Change) -> None:
        """Draw a crowd, and go to step 0."""

    def advance(self, until: int, wait_when_shut_in: bool) -> None:
        """Make some steps towards `until`, for a few milliseconds at most."""

    def apply(self, change: Change) -> None:
        """Carry out events, and take note of what is closed after them."""

    def reseed(self, key: int) -> None:
        """Take other random numbers from here on."""

    def set_propensities(self, person: np.ndarray, propensity: np.ndarray) -> None:
        """Set Π and Π⁰ of people, by their numbers."""

    def advance_within(self, until: int, low: float, high: float) -> tuple[float, float]:
        """Step as `advance` does, but stop at an agitation outside the band. Return the last one and the highest."""

    def clock(self) -> Clock:
        """Return the step, and how many people are inside and shut in."""

    def copy(self) -> Self:
        """Return an independent engine that goes on exactly as this one would."""

    def snapshot(self) -> Snapshot:
        """Return the people who are present, now."""

    def escapes(self, since: int = 0) -> Escapes:
        """Return the escapes from number `since` on."""

    def departures(self, since: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Return for each escape the point just past the exit, and a step further out, in metres."""

    def tipping(self) -> Tipping:
        """Return whether the run can tip and when it did, and for how long the exits were unused."""

    def traffic(self) -> Traffic:
        """Return what the run so far says of the spaces, exits, doors and stairs."""

    def remaining(self) -> Remaining:
        """Return the people who are not out."""

    def floor_field(self, group: int, floor: int | None) -> np.ndarray:
        """Return the field that a group follows now, in cells, indexed [y, x]; infinite where it has no way out."""
