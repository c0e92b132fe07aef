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
    simulation: Simulation
    forks: tuple[tuple[int, int], ...] = ()
    agitation: float = 0.0

    def copy(self) -> Self:
        return type(self)(self.simulation.copy(), self.forks, self.agitation)

    def fork(self, dice: Random) -> Self:
        """A copy that goes its own way."""
        key = int(dice.random() * 2**53)
        child = type(self)(self.simulation.copy(), (*self.forks, (self.simulation.step, key)), self.agitation)
        child.simulation.reseed(key)
        return child


@dataclass
class Find:
    """An unbiased estimate, the steps that it took, and one of the runs that make it up, picked by weight.

    `stages` are estimates too, for each method: of ever rarer events, each of which the wanted one implies.
    """

    estimate: float = 0.0
    steps: int = 0
    example: Lineage | None = None
    stages: dict[str, list[float]] = field(default_factory=dict)

    def count(self, walker: Walker, weight: float, dice: Random) -> None:
        self.estimate += weight
        if dice.random() * self.estimate < weight:
            self.example = Lineage(walker.simulation.run, walker.forks)

    def advance(self, walker: Walker, until: int) -> None:
        before = walker.simulation.step
        self.steps += walker.simulation.advance(until - before).step - before


def is_late(simulation: Simulation, last_step: int) -> bool:
    """A run that leaves people behind misses every limit."""
    status = simulation.status
    return status != Status.FINISHED and (status != Status.RUNNING or simulation.step >= last_step)
