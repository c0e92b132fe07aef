"""J*, the contagion strength at which half of the runs tip, by simulation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from evacsim.errors import InputError
from evacsim.loading import with_overrides
from evacsim.scenario.schema import Scenario

HORIZON_STEPS = 4000
Runner = Callable[[Scenario], Any]
"""Runs a batch, as `run_batch` does, and gives its `Results`."""
_HALVINGS = 9


@dataclass(frozen=True)
class Critical:
    """J* with its 95% interval. `trials` are the strengths tried, each with its runs that tipped and that could."""

    strength: float
    interval: tuple[float, float]
    trials: list[tuple[float, int, int]]


def critical_strength(scenario: Scenario, runs: int, run: Runner, guess: float = 3.0) -> Critical:
    """Bracket J*, halve the bracket, then fit a logistic curve. Only a run's first 4,000 steps count."""
    if "contagion.strength" in scenario.vary or any(event.strength is not None for event in scenario.events):
        raise InputError("J* is not defined where [vary] or an event sets the contagion strength")
    trials: list[tuple[float, int, int]] = []

    def mostly_tips(strength: float, size: int) -> bool:
        settings = {
            "contagion.strength": float(f"{strength:.6g}"),
            "run.seed": (scenario.run.seed + len(trials)) % 2**63,  # so that trials are independent
            "run.runs": size,
            "run.max_steps": min(scenario.run.max_steps or HORIZON_STEPS, HORIZON_STEPS),
        }
        steps = run(with_overrides(scenario, settings)).runs.table()[0]["tipped_step"]
        if (steps < 0).all():
            raise InputError(
                "J* is not defined here: the crowd starts with a mean propensity below 0.5, so it cannot tip"
            )
        trials.append((settings["contagion.strength"], int((steps > 0).sum()), int((steps >= 0).sum())))
        return 2 * trials[-1][1] >= trials[-1][2]

    few = max(runs // 4, 2)
    tips = mostly_tips(guess, few)
    factor = 0.5 if tips else 2.0
    while mostly_tips(guess * factor, few) == tips:
        guess *= factor
        if not 1e-3 < guess < 1e7:
            raise InputError(f"J* was not found: {'most' if tips else 'few'} runs tip even at J = {guess:.3g}")
    low, high = sorted((guess, guess * factor))
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if mostly_tips(middle, few) else (middle, high)
    for _ in range(2):
        centre, width, _ = fit_logistic(trials)
        for side in (-1, 1):
            mostly_tips(centre * math.exp(side * width), runs)
    centre, _, interval = fit_logistic(trials)
    return Critical(centre, interval, trials)


def fit_logistic(trials: list[tuple[float, int, int]]) -> tuple[float, float, tuple[float, float]]:
    """The midpoint, the width in log J, and the midpoint's profile-likelihood interval.

    A grid stands in for an optimiser, which would diverge on the all-or-none data of a large room.
    """
    strengths, tipped, runs = np.array(trials, float).T
    logs, widths = np.log(strengths), np.geomspace(2e-4, 1, 60)
    low, high = logs.min() - 0.5, logs.max() + 0.5
    for _ in range(3):
        centres = np.linspace(low, high, 601)
        score = (logs - centres[:, None, None]) / widths[:, None]
        likelihood = -(tipped * np.logaddexp(0, -score) + (runs - tipped) * np.logaddexp(0, score)).sum(axis=2)
        profile = likelihood.max(axis=1)
        inside = centres[profile >= profile.max() - 1.92]
        low, high = inside[0] - (centres[1] - centres[0]), inside[-1] + (centres[1] - centres[0])
    best = profile.argmax()
    return (
        math.exp(centres[best]),
        float(widths[likelihood[best].argmax()]),
        (math.exp(inside[0]), math.exp(inside[-1])),
    )
