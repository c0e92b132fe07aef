"""Domains of propensity, measured at the same stage of every run: once half of the crowd's bulk has tipped.

At a fixed time, a run near J* shows no domain yet, or one that has filled the room.
"""

from dataclasses import dataclass

import numpy as np

from evacsim.engine.results import Status
from evacsim.engine.simulation import Simulation
from evacsim.theory import patterns
from evacsim.theory.critical import HORIZON_STEPS, Critical

FRACTIONS = (1.0, 1.03, 1.1, 1.25)  # of J*, at which domains are measured
CALM_FRACTION = 0.8  # of J*, at which a calm crowd is measured for comparison
MOST_STEPS = 2 * HORIZON_STEPS
_LOOK_EVERY = 10  # steps


@dataclass(frozen=True)
class Domains:
    """For each of `FRACTIONS`, the correlation lengths of the runs that got half way, and the median one's map."""

    critical: Critical
    maps: list[np.ndarray | None]
    lengths: list[np.ndarray]


def when_half_tipped(simulation: Simulation) -> np.ndarray | None:
    """Advance until half of the bulk is below 0.5, and return the map of propensities; None if that never comes."""
    while simulation.status == Status.RUNNING and simulation.step < MOST_STEPS:
        snapshot = simulation.advance(_LOOK_EVERY).snapshot()
        image = patterns.propensity_map(simulation.plan, snapshot)
        inner = image[patterns.bulk(image)]
        has_gathered = 2 * len(inner) > len(snapshot.x)  # until then, the crowd has no bulk
        if has_gathered and np.mean(inner < 0.5) >= 0.5:
            return image
    return None


def measure_domains(critical: Critical, images: list[list[np.ndarray | None]]) -> Domains:
    """Measure the correlation length of each map of propensities.

    `images` has a row for each of `FRACTIONS`, and in it an entry for each run.
    """
    maps, lengths = [], []
    for row in images:
        measured = [(patterns.correlation_length(image), image) for image in row if image is not None]
        ordered = sorted(((length, image) for length, image in measured if length), key=lambda pair: pair[0])
        maps.append(ordered[len(ordered) // 2][1] if ordered else None)
        lengths.append(np.array([length for length, _ in ordered]))
    return Domains(critical, maps, lengths)
