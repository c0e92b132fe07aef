"""J*, the contagion strength at which half of the runs tip, by simulation."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evacsim.errors import InputError
from evacsim.loading import with_overrides
from evacsim.scenario.schema import Scenario

HORIZON_STEPS = 4000  # a run counts as tipped if it tips within these
Runner = Callable[[Scenario], Any]
"""Runs a batch, as `run_batch` does, and gives its `Results`."""
_HALVINGS = 9
_WEAKEST, _STRONGEST = 1e-3, 1e7  # the strengths between which J* is looked for
_LIKELIHOOD_DROP = 1.92  # at the ends of a 95% interval: half the 95th percentile of χ² with one degree of freedom


@dataclass(frozen=True)
class Critical:
    """J* with its 95% interval. `trials` are the strengths tried, each with its runs that tipped and that could."""

    strength: float
    interval: tuple[float, float]
    trials: list[tuple[float, int, int]]


def critical_strength(scenario: Scenario, runs: int, run: Runner, guess: float = 3.0) -> Critical:
    """Find J*: bracket it from `guess` on, halve the bracket, then fit a logistic curve.

    Each of the last four trials has `runs` runs, and the others a quarter. Only a run's first 4,000 steps count.
    """
    if "contagion.strength" in scenario.vary or any(event.strength is not None for event in scenario.events):
        raise InputError("J* is not defined where [vary] or an event sets the contagion strength")
    search = _Search(scenario, run)
    few = max(runs // 4, 2)
    low, high = search.bracket(guess, few)
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        if search.mostly_tips(middle, few):
            high = middle
        else:
            low = middle
    for _ in range(2):  # trials on the curve's two flanks say most about it
        centre, width, _ = fit_logistic(search.trials)
        for side in (-1, 1):
            search.mostly_tips(centre * math.exp(side * width), runs)
    centre, _, interval = fit_logistic(search.trials)
    return Critical(centre, interval, search.trials)


@dataclass
class _Search:
    """The trials of one search for J*, as `Critical` holds them."""

    scenario: Scenario
    run: Runner
    trials: list[tuple[float, int, int]] = field(default_factory=list)

    def mostly_tips(self, strength: float, runs: int) -> bool:
        """Run and record a trial. Return whether at least half of the runs that could tip did."""
        strength = float(f"{strength:.6g}")
        settings = {
            "contagion.strength": strength,
            "run.seed": (self.scenario.run.seed + len(self.trials)) % 2**63,  # so that trials are independent
            "run.runs": runs,
            "run.max_steps": min(self.scenario.run.max_steps or HORIZON_STEPS, HORIZON_STEPS),
        }
        rows = self.run(with_overrides(self.scenario, settings)).runs.table()[0]
        steps = rows["tipped_step"]  # 0 if a run did not tip, and -1 if it could not
        tipped, could_tip = int((steps > 0).sum()), int((steps >= 0).sum())
        if not could_tip:
            raise InputError(
                "J* is not defined here: the crowd starts with a mean propensity below 0.5, so it cannot tip"
            )
        self.trials.append((strength, tipped, could_tip))
        return 2 * tipped >= could_tip

    def bracket(self, guess: float, runs: int) -> tuple[float, float]:
        """Halve or double the guess until the outcome changes. Return the strengths on each side, the lower first."""
        tips = self.mostly_tips(guess, runs)
        factor = 0.5 if tips else 2.0
        while self.mostly_tips(guess * factor, runs) == tips:
            guess *= factor
            if not _WEAKEST < guess < _STRONGEST:
                how_many = "most" if tips else "few"
                raise InputError(f"J* was not found: {how_many} runs tip even at J = {guess:.3g}")
        low, high = sorted((guess, guess * factor))
        return low, high


def fit_logistic(trials: list[tuple[float, int, int]]) -> tuple[float, float, tuple[float, float]]:
    """Fit a logistic curve in log J. Return its midpoint, its width, and the midpoint's 95% interval.

    The interval is that of the profile likelihood. A grid stands in for an optimiser, which would diverge on the
    all-or-none data of a large room.
    """
    strengths, tipped, runs = np.array(trials, float).T
    logs, widths = np.log(strengths), np.geomspace(2e-4, 1, 60)
    low, high = logs.min() - 0.5, logs.max() + 0.5
    for _ in range(3):  # each round lays the grid over the last one's interval
        centres = np.linspace(low, high, 601)
        score = (logs - centres[:, None, None]) / widths[:, None]
        likelihood = -(tipped * np.logaddexp(0, -score) + (runs - tipped) * np.logaddexp(0, score)).sum(axis=2)
        profile = likelihood.max(axis=1)
        inside = centres[profile >= profile.max() - _LIKELIHOOD_DROP]
        spacing = centres[1] - centres[0]
        low, high = inside[0] - spacing, inside[-1] + spacing
    best = profile.argmax()
    return (
        math.exp(centres[best]),
        float(widths[likelihood[best].argmax()]),
        (math.exp(inside[0]), math.exp(inside[-1])),
    )
