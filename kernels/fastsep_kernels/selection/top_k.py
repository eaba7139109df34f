"""The k largest of many bounds, in about one pass.

The values above a floor are collected in a buffer, which quickselect (Hoare, "Algorithm 65: Find", 1961) cuts back to k
whenever it fills. Each cut raises the floor.
"""

import numpy as np

from ..runtime.intrinsics import bits_of, signed, unsigned
from ..runtime.jit import helper, kernel
from ..runtime.minstd import minstd_next
from ._tuning import SLOW_PROGRESS
from .blocks import BLOCK


@helper
def _partition(values: np.ndarray, start: int, stop: int, floor: int) -> int:
    """Move the values whose bits reach `floor` to the front of the range, and return where they end."""
    end = unsigned(start)
    for at in range(unsigned(start), unsigned(stop)):
        # Every value is swapped, and the comparison is added as a number, since a branch would often mispredict.
        value = values[at]
        values[at] = values[end]
        values[end] = value
        end += unsigned(bits_of(value) >= floor)
    return signed(end)


@helper
def _quickselect(values: np.ndarray, stop: int, k: int) -> float:
    """Put the k largest of `values[:stop]` first, and return the smallest of them."""
    start = 0
    random = 1
    while True:
        random = minstd_next(random)
        pivot = values[start + random % (stop - start)]
        larger_end = _partition(values, start, stop, bits_of(pivot) + 1)
        if k <= larger_end:
            stop = larger_end
        elif larger_end - start > SLOW_PROGRESS * (stop - start):
            start = larger_end
        else:
            start = _partition(values, larger_end, stop, bits_of(pivot))
            if k <= start:
                return pivot


@helper
def select_largest(values: np.ndarray, maxima: np.ndarray, k: int, buffer: np.ndarray) -> tuple[float, float]:
    """The sum of the k largest positive values, and the k-th largest of them, or 0 if there are fewer.

    k is at least 1, and `maxima` is empty or as in `blocks.py`. Those values are left at the front of `buffer`, which
    has space for `min(len(values), 2 * k + BLOCK) + 1`.
    """
    count = 0
    floor = 0.0
    last_block = len(values) // BLOCK
    for block in range(last_block + 1):
        if len(maxima) == 0 or maxima[block] > floor:
            for at in range(unsigned(block * BLOCK), unsigned(min((block + 1) * BLOCK, len(values)))):
                buffer[unsigned(count)] = values[at]
                count += values[at] > floor
        if count >= (k if block == last_block else 2 * k):
            floor = _quickselect(buffer, count, k)
            count = k
    total = 0.0
    for at in range(count):
        total += buffer[at]
    return total, floor


sum_largest = kernel(select_largest)


@kernel
def list_best(
    values: np.ndarray, maxima: np.ndarray, tie_from: float, tie_to: float, ties: int, out: np.ndarray
) -> int:
    """List the rows above `tie_to`, and the first `ties` from `tie_from` up to that. Return their number."""
    count = 0
    for block in range(len(values) // BLOCK + 1):
        if len(maxima) == 0 or maxima[block] >= (tie_from if ties else tie_to):
            for row in range(unsigned(block * BLOCK), unsigned(min((block + 1) * BLOCK, len(values)))):
                if values[row] >= tie_from and (values[row] > tie_to or ties > 0) and count < len(out):
                    ties -= values[row] <= tie_to
                    out[count] = row
                    count += 1
    return count
