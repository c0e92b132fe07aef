"""What independent repeats say about their common mean."""

import math
from itertools import zip_longest

import numpy as np
from scipy.special import stdtrit

from evacsim.rare_events.walker import Repeat
from evacsim.stats.inference import UPPER_95

FEWEST_HITS = 10
"""With fewer repeats above 0, their spread says too little."""
_ALIKE_SD = 1e-9  # repeats that differ less have no skew
_WIDEST_KNOWN = 4  # an interval's upper end over its lower, for a chance that is known within a factor of two


def interval(estimates: np.ndarray) -> tuple[float, float] | None:
    """Return a 95% interval for the repeats' mean, by Student's t on its logarithm; None with too few hits.

    A repeat is far more often too low than too high, so the upper end also has Cornish and Fisher's term for the skew.
    """
    hits = np.count_nonzero(estimates)
    if hits < FEWEST_HITS:
        return None
    mean = float(estimates.mean())
    root = math.sqrt(len(estimates))
    t = float(stdtrit(hits - 1, UPPER_95))
    deviations = estimates / mean - 1
    sd = float(deviations.std(ddof=1))
    skew = float((deviations**3).mean()) / sd**3 if sd > _ALIKE_SD else 0
    upward = t + max(skew, 0) * (2 * t * t + 1) / (6 * root)
    return min(mean * math.exp(-t * sd / root), 1), min(mean * math.exp(upward * sd / root), 1)


def upper_bound(repeats: list[Repeat]) -> float:
    """Return an upper bound on the chance of an event that too few repeats met: the sum of each method's bound."""
    if not repeats:
        return 1.0
    total = 0.0
    for method in repeats[0].stages:
        total += _last_known_bound([repeat.stages[method] for repeat in repeats])
    return min(total, 1)


def _last_known_bound(stages_by_repeat: list[list[float]]) -> float:
    """Return the upper end for the last stage on the way to the event whose chance is known within a factor of two."""
    bound = 1.0
    for estimates in zip_longest(*stages_by_repeat, fillvalue=0.0):
        ends = interval(np.array(estimates))
        if ends and ends[1] < _WIDEST_KNOWN * ends[0]:
            bound = ends[1]
    return bound
