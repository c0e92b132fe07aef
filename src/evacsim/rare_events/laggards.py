"""The chance of a run that is late without having tipped: weighted runs advance together, and the slow are copied.

The runs are laid along a line, the furthest behind first, each as long as its weight. The line is cut into strata that
grow geometrically, and each stratum passes its length to a copy of the run under a random point of it. So each run
keeps its weight on average, however they were ranked, and each tenfold step towards the rare end gets as many copies.
"""

from dataclasses import dataclass
from random import Random

import numpy as np

from evacsim.engine.simulation import Simulation
from evacsim.rare_events.walker import Find, Walker, is_late

_SMALLEST = 1e-14  # runs that together weigh less are dropped


@dataclass(frozen=True)
class Strata:
    """`depth` is the chance down to which they shrink, and `stride` the steps between two thinnings."""

    size: int
    depth: float
    stride: int

    def cuts(self) -> np.ndarray:
        growth = round((1 + 1 / self.depth) ** (1 / self.size), 6)
        ends = np.cumsum(np.cumprod(np.full(self.size, growth)))
        return np.r_[0, ends / ends[-1]]


def find_late(first: Simulation, last_step: int, strata: Strata, dice: Random, find: Find) -> None:
    """Adds to `find`. It starts from `strata.size` runs, numbered from `first`'s on."""
    crowd = [(Walker(first.copy().restart(first.run + index)), 1 / strata.size) for index in range(strata.size)]
    cuts, step, late = strata.cuts(), 0, 0.0
    stages = find.stages["late"] = []
    while crowd:
        step, running = min(step + strata.stride, last_step), []
        for walker, weight in crowd:
            find.advance(walker, step)
            if walker.simulation.has_tipped:
                continue
            if is_late(walker.simulation, last_step):
                find.count(walker, weight, dice)
                late += weight
            elif walker.simulation.inside:
                running.append((walker, weight))
        left = sum(weight for _, weight in running)
        stages.append(late + left)
        running.sort(key=lambda pair: -_backlog(pair[0].simulation))
        crowd = _resampled(running, cuts, dice) if left > _SMALLEST else []


def _backlog(simulation: Simulation) -> float:
    """The people inside, and those whom a clog will yet hold back: the longer it has lasted, the longer it will."""
    escaped = simulation.people - simulation.inside
    return simulation.inside + 0.5 * simulation.stalled_steps * escaped / simulation.step


def _resampled(crowd: list[tuple[Walker, float]], cuts: np.ndarray, dice: Random) -> list[tuple[Walker, float]]:
    ends = np.cumsum([weight for _, weight in crowd])
    weights = np.diff(cuts) * ends[-1]
    points = cuts[:-1] * ends[-1] + dice.random() * weights
    parents = np.searchsorted(ends, points, side="right").clip(max=len(crowd) - 1).tolist()
    children = [
        crowd[parent][0].fork(dice) if parent == before else crowd[parent][0]
        for before, parent in zip([-1, *parents], parents, strict=False)
    ]
    return list(zip(children, weights.tolist(), strict=True))
