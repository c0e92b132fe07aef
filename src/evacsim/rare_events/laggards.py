"""The chance of a run that is late without having tipped: weighted runs advance together, and the slow are copied.

The runs are laid along a line, the furthest behind first, each as long as its weight. The line is cut into strata that
grow geometrically, and each stratum passes its length to a copy of the run under a random point of it. So each run
keeps its weight on average, however they were ranked, and each tenfold step towards the rare end gets as many copies.
"""

from dataclasses import dataclass
from random import Random

import numpy as np

from evacsim.engine.simulation import Simulation
from evacsim.rare_events.walker import Repeat, Walker, is_late

_SMALLEST = 1e-14  # runs that together weigh less are dropped
_CLOG_TO_COME = 0.5  # how much longer a clog is expected to last, as a share of its age


@dataclass(frozen=True)
class Strata:
    """The `size` strata into which the line of runs is cut.

    `depth` is the chance down to which they shrink, and `stride` the steps between two thinnings.
    """

    size: int
    depth: float
    stride: int

    def cuts(self) -> np.ndarray:
        """Return the bounds of the strata, from 0 to 1, the smallest stratum first."""
        growth = round((1 + 1 / self.depth) ** (1 / self.size), 6)
        ends = np.cumsum(np.cumprod(np.full(self.size, growth)))
        return np.r_[0, ends / ends[-1]]


def find_late(first: Simulation, last_step: int, strata: Strata, dice: Random, repeat: Repeat) -> None:
    """Add to `repeat` the chance of a run that is late without having tipped.

    It starts from `strata.size` runs, numbered from `first`'s on.
    """
    runs = [(Walker(first.copy().restart(first.run + index)), 1 / strata.size) for index in range(strata.size)]
    cuts = strata.cuts()
    step, late_weight = 0, 0.0
    stages = repeat.stages["late"] = []
    while runs:
        step = min(step + strata.stride, last_step)
        running = []
        for walker, weight in runs:
            repeat.advance(walker, step)
            if walker.simulation.has_tipped:
                continue
            if is_late(walker.simulation, last_step):
                repeat.count(walker, weight, dice)
                late_weight += weight
            elif walker.simulation.inside:
                running.append((walker, weight))
        running_weight = sum(weight for _, weight in running)
        stages.append(late_weight + running_weight)
        running.sort(key=lambda pair: -_backlog(pair[0].simulation))
        runs = _resampled(running, cuts, dice) if running_weight > _SMALLEST else []


def _backlog(simulation: Simulation) -> float:
    """Return how far behind a run is: the people inside, and those whom a clog will yet hold back.

    The longer a clog has lasted, the longer it will.
    """
    escaped = simulation.people - simulation.inside
    return simulation.inside + _CLOG_TO_COME * simulation.stalled_steps * escaped / simulation.step


def _resampled(runs: list[tuple[Walker, float]], cuts: np.ndarray, dice: Random) -> list[tuple[Walker, float]]:
    """Return a run for each stratum, with the stratum's weight. A run that is picked again is forked."""
    ends = np.cumsum([weight for _, weight in runs])
    weights = np.diff(cuts) * ends[-1]
    points = cuts[:-1] * ends[-1] + dice.random() * weights
    parents = np.searchsorted(ends, points, side="right").clip(max=len(runs) - 1).tolist()
    children = []
    previous = None
    for parent, weight in zip(parents, weights.tolist(), strict=True):
        walker, _ = runs[parent]
        if parent == previous:
            walker = walker.fork(dice)
        children.append((walker, weight))
        previous = parent
    return children
