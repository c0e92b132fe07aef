"""Finding the cells where something can happen, 64 at a time and with few branches."""

import numpy as np

from evacsim.engine.paper.kernel.simd import (
    LANES,
    Vector,
    bits,
    by_block,
    count_bits,
    load,
    load64,
    lowest_bit,
    store,
    where,
)
from evacsim.engine.paper.kernel.state import ANY_DIRECTION, AWAKE, DELAYED, FREE, Clock, Grid, Rules, Work
from evacsim.support.jit import rule

# Row m lists the first cell of each block whose bit is set in m.
_BLOCK_STARTS = np.array(
    [sorted(range(0, 64, LANES), key=lambda cell: ~m >> cell // LANES & 1) for m in range(256)], np.uint32
).ravel()


@rule
def find_blocks(clock: Clock, grid: Grid, work: Work, rules: Rules) -> int:
    """List the blocks to visit, and count them. Sets all bits of `wish` for the people who choose there.

    Those are the walkers with a free neighbour: the crowd's edge and the rims of its gaps. For the rest, see
    enclosed.py. Contagion concerns everyone, so then every block with a person is listed.
    """
    ground, stride = grid.ground, grid.stride
    exposed_below = 255 if clock.visit_all else FREE + 1
    person_bit = DELAYED if rules.contagious else 0
    words = 0
    for cell in range(clock.scan_from, clock.scan_to, 64):
        own = load64(ground, cell)
        lowest = _lower(load64(ground, cell + 1), load64(ground, cell - 1))
        lowest = _lower(lowest, _lower(load64(ground, cell + stride), load64(ground, cell - stride)))
        wish = where((own > AWAKE) & (lowest < exposed_below), own | ANY_DIRECTION, 0)
        store(grid.wish, cell, wish)
        words = note_word(work, words, bits(by_block(wish | (own & person_bit)) != 0))
    count = 0
    for index in range(words):
        blocks = work.words[index]
        store(work.blocks, count, load(_BLOCK_STARTS, LANES * blocks) + (clock.scan_from + 64 * index))
        count += count_bits(blocks)
    return count


@rule
def narrow_scan(blocks: int, clock: Clock, grid: Grid, work: Work) -> None:
    """Shrink the scanned range to what the listed blocks can affect."""
    clock.scan_from, clock.scan_to = len(grid.ground), 0
    if blocks:
        widen_scan(clock, grid, work.blocks[0])
        widen_scan(clock, grid, work.blocks[np.uint64(blocks - 1)] + LANES - 1)


@rule
def widen_scan(clock: Clock, grid: Grid, cell: int) -> None:
    """Take in a cell, and the two rows each way in which a move from it can change who has a choice."""
    clock.scan_from = min(clock.scan_from, (cell - 2 * grid.stride) & -LANES)
    clock.scan_to = max(clock.scan_to, cell + 2 * grid.stride + 1)


@rule
def note_word(work: Work, words: int, word: int) -> int:
    """Keep the bits of the scan's next 64 cells. Returns the number of words kept.

    Lists are made from them afterwards. Virtual machines often bar a load from overtaking a store whose address is not
    yet known, and a loop that wrote to the end of a list would then take its turns one by one.
    """
    work.words[np.uint64(words)] = word
    return words + 1


@rule
def list_cells(work: Work, words: int, first: int, cells: np.ndarray) -> int:
    """List the cells whose bits are set in the kept words, which begin at the cell `first`, and count them."""
    count = 0
    for index in range(words):
        word, cell, at = work.words[index], first + 64 * index, count
        count += count_bits(word)
        while True:
            for _ in range(4):  # a fixed number, past the last bit too, is cheaper than a mispredicted branch
                cells[np.uint64(at)] = cell + lowest_bit(word)
                word &= word - 1
                at += 1
            if not word:
                break
    return count


@rule
def _lower(first: Vector, second: Vector) -> Vector:
    """Return the lower of two vectors, lane by lane."""
    return where(first < second, first, second)
