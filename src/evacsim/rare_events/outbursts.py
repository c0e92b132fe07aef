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
from evacsim.rare_events.walker import Repeat, Walker, is_late

RUNS = 16
"""The runs of a repeat. Many, since what counts most is a rare outburst that starts with a jump."""
_TRIALS = 100  # copies from a level, if a fair share reach the next; more if few do
_PASSING = 0.3  # the fair share
_SPACING = 1.5  # closer levels would pick runs by their noise
_CALM_SHARE = 0.95  # of an ordinary run's steps
_MOST_LEVELS = 30
_MEMORY = 50e6  # bytes for the runs of one level
_LOWEST_CALM = 1e-9  # so that a run with no agitation at all is below the calm level
_ENOUGH_PASSED = 30  # the trials that the pilot wants at a new level
_MOST_TRIED = 50 * _TRIALS  # and the most that it starts to get them
_FINISHED_COPIES = 3  # of the tipped runs, which go on to the limit


@dataclass(frozen=True)
class Ladder:
    """Rising levels of agitation, and the number of `trials` that start from each.

    The first level is the calm one, and past the last the run has tipped.
    """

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
        """Add a run. A pool that has twice `most` is first thinned to `most`."""
        if len(self.walkers) >= 2 * self.most:
            kept = self.drawn(self.most)
            self.walkers = [kept_walker for kept_walker, _ in kept]
            self.weights = [kept_weight for _, kept_weight in kept]
        self.walkers.append(walker)
        self.weights.append(weight)

    def drawn(self, count: int) -> list[tuple[Walker, float]]:
        """Draw `count` runs, with their new weights. A run may be drawn several times.

        They are drawn by the root of their weight, so that one heavy run does not crowd out the rest.
        """
        if not self.walkers:
            return []
        roots = np.sqrt(self.weights)
        ends = np.cumsum(roots)
        points = (np.arange(count) + self.dice.random()) * ends[-1] / count
        picks = np.searchsorted(ends, points).clip(max=len(ends) - 1)
        return [(self.walkers[pick], float(roots[pick] * ends[-1] / count)) for pick in picks]


@dataclass(frozen=True)
class _Search:
    """The moves of a search whose calm level is `calm`. Every step is added to the cost of `repeat`."""

    last_step: int | None
    calm: float
    dice: Random
    repeat: Repeat

    def within(self, walker: Walker, low: float, high: float) -> float | None:
        """Advance until the agitation leaves a band. Return its peak, or None if the run was over."""
        before = walker.simulation.step
        seen = walker.simulation.advance_within(low, high, self.last_step)
        self.repeat.steps += walker.simulation.step - before
        if seen is None:
            return None
        walker.agitation, peak = seen
        return peak

    def outbursts(self, first: Simulation) -> Iterator[Walker]:
        """Yield the first state of each outburst, in the runs numbered from `first`'s on."""
        for run in range(first.run, first.run + RUNS):
            walker = Walker(first.copy().restart(run))
            while walker.agitation < math.inf:  # it is infinite once the run has tipped
                peak = self.within(walker, -1, self.calm)
                if peak is None or peak < self.calm:
                    break
                yield walker.copy()
                self.climb(walker, math.inf)

    def climb(self, walker: Walker, level: float) -> float:
        """Go on until the level is reached, or the outburst is over. Return its peak."""
        start = walker.agitation
        if start >= level:
            return start
        peak = self.within(walker, math.nextafter(self.calm, -1), level)
        return max(start, peak or 0)

    def pool(self, first: Simulation) -> _Pool:
        """Return an empty pool for as many runs like `first` as fit into a level's memory."""
        run_bytes = 100 * first.size + 200 * first.people  # roughly
        return _Pool(int(np.clip(_MEMORY / run_bytes, 10, _TRIALS)), self.dice)


def find_tipping(first: Simulation, last_step: int | None, ladder: Ladder, dice: Random, repeat: Repeat) -> None:
    """Add the chance of tipping to `repeat`. With `last_step`, a run counts only if it tips and is then late."""
    search = _Search(last_step, ladder.levels[0], dice, repeat)
    tipped = _climb_ladder(search, first, ladder)
    if last_step is None:
        for walker, weight in zip(tipped.walkers, tipped.weights, strict=True):
            repeat.count(walker, weight, dice)
        return
    for walker, weight in tipped.drawn(_FINISHED_COPIES):
        trial = walker.fork(dice)
        repeat.advance(trial, last_step)
        if is_late(trial.simulation, last_step):
            repeat.count(trial, weight, dice)


def _climb_ladder(search: _Search, first: Simulation, ladder: Ladder) -> _Pool:
    """Carry the outbursts' weight up from level to level, each of which is a stage. Return the runs that tipped."""
    levels = (*ladder.levels, math.inf)
    pools = [search.pool(first) for _ in levels]
    stages = search.repeat.stages.setdefault("tipping", [])
    for start in search.outbursts(first):
        pools[bisect_right(levels, start.agitation) - 1].add(start, 1 / RUNS)
    for rung, trials in enumerate(ladder.trials):
        pool = pools[rung]
        pools[rung] = search.pool(first)
        for walker, weight in pool.drawn(trials):
            trial = walker.fork(search.dice)
            if search.climb(trial, levels[rung + 1]) >= levels[rung + 1]:
                pools[bisect_right(levels, trial.agitation) - 1].add(trial, weight)
        stages.append(sum(sum(higher.weights) for higher in pools))
    return pools[-1]


def place_ladder(first: Simulation, last_step: int | None, dice: Random, pilot: Repeat) -> Ladder:
    """Return a ladder, each of whose levels a fair share of trials from the one below pass. `pilot` gets the cost."""
    search = _Search(last_step, 0, dice, pilot)
    search = replace(search, calm=_calm_level(search, first))
    pool = search.pool(first)
    for start in search.outbursts(first):
        pool.add(start, 1)
    levels = [search.calm]
    trials = []
    while pool.walkers and len(levels) < _MOST_LEVELS:
        peaks = sorted(search.climb(walker.fork(dice), math.inf) for walker, _ in pool.drawn(_TRIALS // 2))
        level = max(peaks[int((1 - _PASSING) * len(peaks))], _SPACING * levels[-1])
        if level == math.inf:
            break
        pool, tried = _try_level(search, first, pool, level)
        levels.append(level)
        trials.append(round(_TRIALS * math.sqrt(_PASSING * tried / max(sum(pool.weights), 1))))
    return Ladder(tuple(levels), (*trials, _TRIALS // 4))  # the last climb is long, and likely


def _calm_level(search: _Search, first: Simulation) -> float:
    """Return the agitation that an ordinary run stays under for most of its steps."""
    walker = Walker(first.copy())
    seen = [0.0]
    while search.within(walker, 0, 0) is not None and walker.agitation < math.inf:  # an empty band makes one step
        seen.append(walker.agitation)
    return max(float(np.quantile(seen, _CALM_SHARE, method="lower")), _LOWEST_CALM)


def _try_level(search: _Search, first: Simulation, pool: _Pool, level: float) -> tuple[_Pool, int]:
    """Start trials from a pool until enough have reached a level. Return those, and the number that were started."""
    passed = search.pool(first)
    tried = 0
    while len(passed.walkers) < min(_ENOUGH_PASSED, passed.most) and tried < _MOST_TRIED:
        tried += _TRIALS
        for walker, _ in pool.drawn(_TRIALS):
            trial = walker.fork(search.dice)
            if search.climb(trial, level) >= level:
                passed.add(trial, 1)
    return passed, tried
