"""What independent repeats say about their common mean."""

import math
from itertools import zip_longest

import numpy as np
from scipy.special import stdtrit

from evacsim.rare_events.walker import Find

FEWEST_HITS = 10
"""With fewer repeats above 0, their spread says too little."""


def interval(estimates: np.ndarray) -> tuple[float, float] | None:
    """95%, by Student's t on the logarithm of the mean.

    A repeat is far more often too low than too high, so the upper end also has Cornish and Fisher's term for the skew.
    """
    if (hits := np.count_nonzero(estimates)) < FEWEST_HITS:
        return None
    mean, root, t = float(estimates.mean()), math.sqrt(len(estimates)), float(stdtrit(hits - 1, 0.975))
    deviations = estimates / mean - 1
    sd = float(deviations.std(ddof=1))
    skew = float((deviations**3).mean()) / sd**3 if sd > 1e-9 else 0
    upward = t + max(skew, 0) * (2 * t * t + 1) / (6 * root)
    return min(mean * math.exp(-t * sd / root), 1), min(mean * math.exp(upward * sd / root), 1)


def upper_bound(finds: list[Find]) -> float:
    """From the last stage on the way to the event whose chance is known within a factor of two."""
    total = 0.0 if finds else 1.0
    for method in finds[0].stages if finds else ():
        stages = zip_longest(*(find.stages[method] for find in finds), fillvalue=0.0)
        known = [ends for stage in stages if (ends := interval(np.array(stage))) and ends[1] < 4 * ends[0]]
        total += known[-1][1] if known else 1
    return min(total, 1)
