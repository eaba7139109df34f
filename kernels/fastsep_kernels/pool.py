"""The remembered bounds of a run: one per candidate, negative once it is picked or ruled out.

`tops` holds, for each block of candidates, a number that none of its bounds exceeds. Bounds only fall, so a caller
may lower one freely. A search skips the blocks that cannot match, and finds the rest in index order.

Non-negative floats order as their bit patterns do, and integer maxima vectorise, so both arrays are read as int64.
"""

import numpy as np

from .jit import helper, inline, kernel

BLOCK = 32
_NOISE_BITS = 10


@inline
def bits_of(value: float) -> int:
    return np.float64(value).view(np.int64)  # type: ignore[return-value]


@inline
def float_of(bits: int) -> float:
    return np.int64(bits).view(np.float64)


@inline
def rank_of(key: float) -> int:
    """Order keys with their last bits rounded off, so that rounding noise does not decide a tie."""
    return (bits_of(key) + (1 << (_NOISE_BITS - 1))) >> _NOISE_BITS


@inline
def lowest_of_rank(rank: int) -> float:
    """The smallest positive key of this rank."""
    return float_of(max((rank << _NOISE_BITS) - (1 << (_NOISE_BITS - 1)), 1))


@helper
def copy_bounds(source: np.ndarray, bounds: np.ndarray, tops: np.ndarray) -> None:
    for block in range(len(tops)):
        top = -1
        for row in range(np.uint64(block * BLOCK), np.uint64(min((block + 1) * BLOCK, len(bounds)))):
            bounds[row] = source[row]
            top = max(top, bits_of(source[row]))
        tops[block] = top


@helper
def find_rows(bounds: np.ndarray, tops: np.ndarray, threshold: float, out: np.ndarray) -> int:
    """List the rows whose bound is at least `threshold`, and tighten the tops that were visited."""
    floor = bits_of(threshold)
    count = np.uint64(0)
    for block in range(len(tops)):
        if tops[block] >= floor:
            top = -1
            for row in range(np.uint64(block * BLOCK), np.uint64(min((block + 1) * BLOCK, len(bounds)))):
                bits = bits_of(bounds[row])
                out[count] = row  # always written, kept only on a match: no branch to mispredict
                count += np.uint64(bits >= floor)
                top = max(top, bits)
            tops[block] = top
    return np.int64(count)  # type: ignore[return-value]


@helper
def highest_top(tops: np.ndarray) -> float:
    top = 0
    for block in range(len(tops)):
        top = max(top, tops[block])
    return float_of(top)


@helper
def _move_front(values: np.ndarray, start: int, stop: int, floor: int) -> int:
    """Move the values whose bits are at least `floor` to the front of the range, and return where they end."""
    for at in range(start, stop):
        value = values[at]
        values[at] = values[start]
        values[start] = value
        start += bits_of(value) >= floor
    return start


@helper
def _select(values: np.ndarray, stop: int, k: int) -> float:
    """Quickselect: put the k largest of `values[:stop]` first, and return the smallest of them."""
    start, dice = 0, 1
    while True:
        dice = (dice * 48271) % 2147483647
        pivot = values[start + dice % (stop - start)]
        larger = _move_front(values, start, stop, bits_of(pivot) + 1)
        if k <= larger:
            stop = larger
            continue
        start = _move_front(values, larger, stop, bits_of(pivot))
        if k <= start:
            return pivot


@helper
def sum_largest(values: np.ndarray, k: int, spare: np.ndarray) -> tuple[float, float]:
    """The sum of the k largest positive values, and the k-th largest (0 if there are fewer).

    `spare` has room for `min(len(values), 2 * k + BLOCK) + 1` values. Whenever it fills, it is cut back to k.
    """
    if k == 0:
        return 0.0, np.inf
    count, kth = 0, 0.0
    for row in range(len(values)):
        if values[row] > kth:
            spare[count] = values[row]
            count += 1
            if count == 2 * k + BLOCK:
                kth, count = _select(spare, count, k), k
    if count >= k:
        kth, count = _select(spare, count, k), k
    total = 0.0
    for at in range(count):
        total += spare[at]
    return total, kth


@kernel
def start(source: np.ndarray, bounds: np.ndarray, tops: np.ndarray) -> None:
    copy_bounds(source, bounds, tops)


@kernel
def at_least(bounds: np.ndarray, tops: np.ndarray, threshold: float, out: np.ndarray) -> int:
    return find_rows(bounds, tops, threshold, out)


@kernel
def highest(tops: np.ndarray) -> float:
    return highest_top(tops)


@kernel
def largest(values: np.ndarray, k: int) -> tuple[float, float]:
    return sum_largest(values, k, np.empty(min(len(values), 2 * k + BLOCK) + 1))


@kernel
def remember(bounds: np.ndarray, rows: np.ndarray, gains: np.ndarray, threshold: float) -> int:
    """Store fresh gains, move the rows that reach `threshold` to the front in order, and count them."""
    count = 0
    for at in range(len(rows)):
        row = rows[at]
        bounds[row] = gains[at]
        rows[count] = row
        count += gains[at] >= threshold
    return count


@kernel
def draw_to_end(rows: np.ndarray, size: int, uniforms: np.ndarray) -> None:
    """Move a uniform random sample of `rows[:size]`, in random order, to the end of that range."""
    for drawn in range(len(uniforms)):
        last = size - 1 - drawn
        other = min(int(uniforms[drawn] * (last + 1)), last)
        rows[last], rows[other] = rows[other], rows[last]
