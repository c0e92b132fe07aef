"""A run that remembers where it was copied, and what a search for a rare run brings back."""

from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple, Self

from evacsim.engine.results import Status
from evacsim.engine.simulation import Simulation


class Lineage(NamedTuple):
    """A run's number, and the steps at which it took fresh random numbers, with their keys."""

    run: int
    forks: tuple[tuple[int, int], ...]


@dataclass
class Walker:
    """A run in a search, with its `forks` as in `Lineage`, and its agitation when that was last looked at."""

    simulation: Simulation
    forks: tuple[tuple[int, int], ...] = ()
    agitation: float = 0.0

    def copy(self) -> Self:
        """Return a copy that goes on exactly as this run would."""
        return type(self)(self.simulation.copy(), self.forks, self.agitation)

    def fork(self, dice: Random) -> Self:
        """Return a copy that goes its own way, with fresh random numbers."""
        key = int(dice.random() * 2**53)
        child = type(self)(self.simulation.copy(), (*self.forks, (self.simulation.step, key)), self.agitation)
        child.simulation.reseed(key)
        return child


@dataclass
class Repeat:
    """What one repeat of a search brings back.

    That is an unbiased estimate, the steps that it took, and one of the runs that make it up, picked by weight.

    `stages` are estimates too, for each method: of ever rarer events, each of which the wanted one implies.
    """

    estimate: float = 0.0
    steps: int = 0
    example: Lineage | None = None
    stages: dict[str, list[float]] = field(default_factory=dict)

    def count(self, walker: Walker, weight: float, dice: Random) -> None:
        """Add a run that meets the event to the estimate. It becomes the example with its share of the weight."""
        self.estimate += weight
        if dice.random() * self.estimate < weight:
            self.example = Lineage(walker.simulation.run, walker.forks)

    def advance(self, walker: Walker, until: int) -> None:
        """Advance a run to step `until`, and add the steps that it made to the cost."""
        before = walker.simulation.step
        self.steps += walker.simulation.advance(until - before).step - before


def is_late(simulation: Simulation, last_step: int) -> bool:
    """Return whether a run has missed the limit. One that leaves people behind misses every limit."""
    status = simulation.status
    if status == Status.RUNNING:
        return simulation.step >= last_step
    return status != Status.FINISHED
