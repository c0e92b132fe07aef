"""Two inline generators: SplitMix64 for single draws, and eight lanes of SFC32 for vectors."""

import numpy as np

from evacsim.engine.paper.kernel.simd import LANES, Vector, convert, load, store
from evacsim.engine.paper.kernel.state import Clock
from evacsim.support.jit import rule

Lanes = tuple[Vector, Vector, Vector, Vector]


@rule
def random_bits(clock: Clock) -> np.uint64:
    """Return the next 64 bits of SplitMix64, whose state is in the clock."""
    clock.random += np.uint64(0x9E3779B97F4A7C15)
    mixed = (clock.random ^ (clock.random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@rule
def uniform(clock: Clock) -> float:
    """Return a uniform number in (0, 1)."""
    return float(np.int64(random_bits(clock) >> np.uint64(12)) + 0.5) * 2.0**-52


@rule
def load_lanes(memory: np.ndarray) -> Lanes:
    """Return the vector generator's state from memory, to be kept in registers during a loop."""
    return load(memory, 0), load(memory, LANES), load(memory, 2 * LANES), load(memory, 3 * LANES)


@rule
def save_lanes(memory: np.ndarray, lanes: Lanes) -> None:
    """Write the vector generator's state back to memory."""
    for part in range(4):
        store(memory, part * LANES, lanes[part])


@rule
def uniforms(lanes: Lanes) -> tuple[Vector, Lanes]:
    """Return eight uniform numbers in [0, 1], and the generator's next state."""
    a, b, c, counter = lanes
    word = a + b + counter
    lanes = (b ^ (b >> 9), c + (c << 3), ((c << 21) | (c >> 11)) + word, counter + 1)
    return convert(word >> 1, np.float32) * 2.0**-31, lanes
