"""The chance of tipping, by forward flux: impatience flares up often, and the flares that grow are copied.

An *outburst* is a stretch of a run above a calm level of agitation. A run tips in at most one, so the chance that it
does is the mean number of outbursts that end in tipping. Their first states are sorted into a ladder of levels. From
each level in turn, copies share out its weight, and carry it to a higher one unless they calm down first. Any ladder
gives an unbiased estimate.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from random import Random

import numpy as np

from evacsim.engine.simulation import Simulation
from evacsim.rare_events.walker import Find, Walker, is_late

RUNS = 16
"""Of a repeat. Many, since what counts most is a rare outburst that starts with a jump."""
_TRIALS = 100  # copies from a level, if a fair share reach the next; more if few do
_PASSING = 0.3  # the fair share
_SPACING = 1.5  # closer levels would pick runs by their noise
_CALM_SHARE = 0.95  # of an ordinary run's steps
_MOST_LEVELS = 30
_MEMORY = 50e6  # bytes for the runs of one level


@dataclass(frozen=True)
class Ladder:
    """`trials` start from each level. The first level is the calm one, and past the last the run has tipped."""

    levels: tuple[float, ...]
    trials: tuple[int, ...]


@dataclass
class _Pool:
    """The runs at one level, with their weights. Past `most`, they are thinned, which keeps each weight on average."""

    most: int
    dice: Random
    walkers: list[Walker] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)

    def add(self, walker: Walker, weight: float) -> None:
        if len(self.walkers) >= 2 * self.most:
            self.walkers, self.weights = map(list, zip(*self.drawn(self.most), strict=True))
        self.walkers.append(walker)
        self.weights.append(weight)

    def drawn(self, count: int) -> list[tuple[Walker, float]]:
        """With their new weights. By the root of the old, so that one heavy run does not crowd out the rest."""
        if not self.walkers:
            return []
        roots = np.sqrt(self.weights)
        ends = np.cumsum(roots)
        picks = np.searchsorted(ends, (np.arange(count) + self.dice.random()) * ends[-1] / count).clip(
            max=len(ends) - 1
        )
        return [(self.walkers[pick], float(roots[pick] * ends[-1] / count)) for pick in picks]


@dataclass(frozen=True)
class _Search:
    last_step: int | None
    calm: float
    dice: Random
    find: Find

    def within(self, walker: Walker, low: float, high: float) -> float | None:
        """Advance until the agitation leaves a band. Returns its peak, or None if the run was over."""
        before = walker.simulation.step
        seen = walker.simulation.advance_within(low, high, self.last_step)
        self.find.steps += walker.simulation.step - before
        if seen is None:
            return None
        walker.agitation = seen[0]
        return seen[1]

    def outbursts(self, first: Simulation) -> Iterator[Walker]:
        """The first state of each, in the runs numbered from `first`'s on."""
        for number in range(first.run, first.run + RUNS):
            run = Walker(first.copy().restart(number))
            while run.agitation < math.inf and (self.within(run, -1, self.calm) or 0) >= self.calm:
                yield run.copy()
                self.climb(run, math.inf)

    def climb(self, walker: Walker, level: float) -> float:
        """Go on until the level is reached, or the outburst is over. Returns its peak."""
        start = walker.agitation
        if start >= level:
            return start
        return max(start, self.within(walker, math.nextafter(self.calm, -1), level) or 0)

    def pool(self, first: Simulation) -> _Pool:
        return _Pool(int(np.clip(_MEMORY / (100 * first.size + 200 * first.people), 10, _TRIALS)), self.dice)


def find_tipping(first: Simulation, last_step: int | None, ladder: Ladder, dice: Random, find: Find) -> None:
    """Adds to `find`. With `last_step`, a run counts only if it tips and is then late."""
    search, levels = _Search(last_step, ladder.levels[0], dice, find), (*ladder.levels, math.inf)
    pools, stages = [search.pool(first) for _ in levels], find.stages.setdefault("tipping", [])
    for start in search.outbursts(first):
        pools[bisect_right(levels, start.agitation) - 1].add(start, 1 / RUNS)
    for rung, trials in enumerate(ladder.trials):
        pool, pools[rung] = pools[rung], search.pool(first)
        for walker, weight in pool.drawn(trials):
            trial = walker.fork(dice)
            if search.climb(trial, levels[rung + 1]) >= levels[rung + 1]:
                pools[bisect_right(levels, trial.agitation) - 1].add(trial, weight)
        stages.append(sum(sum(higher.weights) for higher in pools))
    tipped = pools[-1]
    for walker, weight in zip(tipped.walkers, tipped.weights, strict=True) if last_step is None else tipped.drawn(3):
        if last_step is not None:
            find.advance(walker := walker.fork(dice), last_step)
        if last_step is None or is_late(walker.simulation, last_step):
            find.count(walker, weight, dice)


def place_ladder(first: Simulation, last_step: int | None, dice: Random, find: Find) -> Ladder:
    """Each level is put where trials from the one below show that a fair share pass it. `find` gets the cost."""
    search, run, seen = _Search(last_step, 0, dice, find), Walker(first.copy()), [0.0]
    while search.within(run, 0, 0) is not None and run.agitation < math.inf:
        seen.append(run.agitation)
    search = replace(search, calm=max(float(np.quantile(seen, _CALM_SHARE, method="lower")), 1e-9))
    pool, levels, trials = search.pool(first), [search.calm], list[int]()
    for start in search.outbursts(first):
        pool.add(start, 1)
    while pool.walkers and len(levels) < _MOST_LEVELS:
        peaks = sorted(search.climb(walker.fork(dice), math.inf) for walker, _ in pool.drawn(_TRIALS // 2))
        level = max(peaks[int((1 - _PASSING) * len(peaks))], _SPACING * levels[-1])
        if level == math.inf:
            break
        passed, tried = search.pool(first), 0
        while len(passed.walkers) < min(30, passed.most) and tried < 50 * _TRIALS:
            tried += _TRIALS
            for trial in (walker.fork(dice) for walker, _ in pool.drawn(_TRIALS)):
                if search.climb(trial, level) >= level:
                    passed.add(trial, 1)
        levels.append(level)
        trials.append(round(_TRIALS * math.sqrt(_PASSING * tried / max(sum(passed.weights), 1))))
        pool = passed
    return Ladder(tuple(levels), (*trials, _TRIALS // 4))  # the last climb is long, and likely
