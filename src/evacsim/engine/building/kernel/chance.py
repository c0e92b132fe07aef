"""Random numbers that depend only on the run, the step, the person and the purpose.

So the kernel can skip people who cannot move, and still give the run that trying everyone gives.
"""

import numpy as np

from evacsim.engine.building.kernel.state import Record
from evacsim.support.jit import rule

ORDER, STRATEGY, ARCH, YIELD, SEAT = range(5)  # purposes; each further try at a seat takes the next number


@rule
def chance(clock: Record, person_id: int, purpose: int) -> float:
    """Return a uniform number in (0, 1) for a person and a purpose, in the clock's step."""
    count = (np.uint64(clock.step) << np.uint64(28)) | (np.uint64(person_id) << np.uint64(8)) | np.uint64(purpose)
    mixed = clock.key + count * np.uint64(0x9E3779B97F4A7C15)  # SplitMix64
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (np.int64((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52
