"""The k largest of many bounds, in about one pass.

The values above a floor are collected in a buffer, which quickselect (Hoare, "Algorithm 65: Find") cuts back to k
whenever it fills. Each cut raises the floor.
"""

import numpy as np

from ..runtime.intrinsics import bits_of, lowest_place, signed, unsigned
from ..runtime.jit import helper, kernel
from ..runtime.minstd import minstd_next
from ._tuning import BLOCKS_PER_WANTED, SLOW_PROGRESS
from .blocks import BLOCK, next_block, places_reaching, prefetch_block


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
def sum_largest(values: np.ndarray, maxima: np.ndarray, k: int, buffer: np.ndarray) -> tuple[float, float]:
    """The sum of the k largest positive values, and the k-th largest of them, or 0 if there are fewer.

    `maxima` is empty, or as in `blocks.py`. Those values are left at the front of `buffer`, which has space for
    `min(len(values), 2 * k + BLOCK) + 1`.
    """
    if k == 0:
        return 0.0, np.inf
    count = 0
    floor = 0.0
    block = next_block(maxima, signed(0), bits_of(floor) + 1)
    while block * BLOCK < len(values):
        following = next_block(maxima, block + 1, bits_of(floor) + 1)
        prefetch_block(values, following)
        mask = places_reaching(values, block, bits_of(floor) + 1)
        while mask:
            buffer[unsigned(count)] = values[unsigned(block * BLOCK + lowest_place(mask))]
            mask &= mask - 1
            count += 1
        if count >= 2 * k:
            floor = _quickselect(buffer, count, k)
            count = k
        block = following
    kth = _quickselect(buffer, count, k) if count >= k else 0.0
    total = 0.0
    for at in range(min(count, k)):
        total += buffer[at]
    return total, kth


@helper
def _list_best(
    bounds: np.ndarray, maxima: np.ndarray, tie_from: float, tie_to: float, ties: int, out: np.ndarray
) -> int:
    """List the rows above `tie_to`, and the first `ties` rows from `tie_from` up to that. Return their number."""
    count = 0
    block = -1
    while True:
        floor = max(bits_of(tie_from if ties else tie_to), 1)
        block = next_block(maxima, block + 1, floor)
        if block * BLOCK >= len(bounds):
            return count
        mask = places_reaching(bounds, block, floor)
        while mask:
            row = block * BLOCK + lowest_place(mask)
            mask &= mask - 1
            if bounds[row] <= tie_to:
                if ties == 0:
                    continue
                ties -= 1
            out[count] = row
            count += 1


@kernel
def largest(values: np.ndarray, k: int) -> tuple[float, float]:
    """The sum of the k largest positive values, and the k-th largest, or 0 if there are fewer."""
    return sum_largest(values, values[:0], k, np.empty(min(len(values), 2 * k + BLOCK) + 1))


@kernel
def best_rows(bounds: np.ndarray, maxima: np.ndarray, k: int, slack: float, out: np.ndarray) -> tuple[int, float]:
    """List, in index order, the k rows with the largest positive bounds. Return their number and the bounds' sum.

    Bounds within the share `slack` of the k-th largest tie with it, and the lowest rows win. `maxima` is empty, or the
    pool's viewed as floats. If `out` is empty, only the sum is found.
    """
    buffer = np.empty(min(len(bounds), 2 * k + BLOCK) + 1)
    if BLOCKS_PER_WANTED * k > len(maxima):
        maxima = maxima[:0]
    total, kth = sum_largest(bounds, maxima, k, buffer)
    if len(out) == 0:
        return 0, total
    tie_to = kth * (1 + slack)
    ties = k
    if kth > 0.0:
        for at in range(k):
            if buffer[at] > tie_to:
                ties -= 1
    return _list_best(bounds, maxima, kth * (1 - slack), tie_to, ties, out), total
