"""Searching an array of bounds, a block at a time.

Beside the bounds stands an array of `maxima`: for each block, a number that none of its bounds exceeds. A search for
the bounds that reach some floor skips the blocks that cannot match. The maxima are themselves searched by blocks.
"""

import numpy as np

from ..runtime.intrinsics import bits_of, float_of, prefetch, signed, unsigned
from ..runtime.jit import inline

BLOCK = 32
_FLOAT64_PER_CACHE_LINE = 8
_BITS_OF_MINUS_ONE = bits_of(-1.0)


@inline
def survey(values: np.ndarray, block: int, floor: float) -> tuple[float, int]:
    """The highest value in a block that is below `floor`, and a mask of the block's places that reach `floor`.

    The highest is negative if all such values are, or there are none. Non-negative floats order as their bit patterns
    do, and integer maxima vectorise where those of floats do not, so the values are compared by their bits.
    """
    floor_bits = bits_of(floor)
    highest = _BITS_OF_MINUS_ONE
    mask = 0
    start = block * BLOCK
    for place in range(min(BLOCK, len(values) - start)):
        bits = bits_of(values[unsigned(start + place)])
        highest = max(highest, bits if bits < floor_bits else _BITS_OF_MINUS_ONE)
        mask |= signed(bits >= floor_bits) << place
    return float_of(highest), mask


@inline
def prefetch_block(values: np.ndarray, block: int) -> None:
    for line in range(0, BLOCK, _FLOAT64_PER_CACHE_LINE):
        prefetch(values, block * BLOCK + line)
    prefetch(values, (block + 1) * BLOCK - 1)  # An array need not start on a cache line.
