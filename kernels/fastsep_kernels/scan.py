"""Validation: one pass over a matrix that nobody has vouched for. These kernels use no index that is not tested.

The loops count or combine their findings and never leave early, so that they vectorise. A scan therefore says only
what it found, and a caller that wants the place looks for it afterwards.

On request a scan also sums each row while it is in cache, which spares facility location a second read of the matrix.
"""

import numpy as np
from numba import prange

from .runtime.intrinsics import signed, unsigned
from .runtime.jit import KernelFamily, ParallelKernelFamily, helper, kernel, simd

# What a scan can find, as flags.
OUT_OF_RANGE = 1
UNSORTED = 2  # Some row's indices do not rise, so they may repeat.
BAD_VALUE = 4  # A value is negative, NaN, or not below the limit.
HAS_ZERO = 8

# Entries are scanned in pieces of this many: few enough that a second look finds them in the second-level cache, and
# enough to pay for finding a piece's first row. The asv benchmark `Reads` checks it.
PIECE = 1 << 16
# Below this, no sum of weights times entries can overflow.
VALUE_LIMIT = 1e100
# A row of up to this many entries is summed by a loop of just this length, with the surplus masked out.
_SHORT_ROW = 64


@KernelFamily
def is_rising(indptr: np.ndarray) -> bool:
    """Whether no entry is less than the one before."""
    falls = False
    for row in range(len(indptr) - 1):
        falls |= indptr[row + 1] < indptr[row]
    return not falls


@kernel
def all_allowed(values: np.ndarray) -> bool:
    """Whether every float64 is at least 0 and below the limit."""
    allowed = True
    for at in range(len(values)):
        allowed &= (values[at] >= 0) & (values[at] < VALUE_LIMIT)
    return allowed


@helper
def _scan_values(values: np.ndarray) -> int:
    # The counts are kept to 32 bits, and the limit to the values' own type, so that a vector holds more of them.
    limit = values.dtype.type(VALUE_LIMIT)
    allowed = np.int32(0)
    zeros = np.int32(0)
    for at in range(len(values)):
        allowed = np.int32(allowed + np.int32((values[at] >= 0) & (values[at] < limit)))
        zeros = np.int32(zeros + np.int32(values[at] == 0))
    return (BAD_VALUE if allowed < len(values) else 0) | (HAS_ZERO if zeros else 0)


@helper
def _first_row_from(indptr: np.ndarray, place: int) -> int:
    """The first row that starts at this place or later, by bisection."""
    low = 0
    high = len(indptr) - 1
    while low < high:
        middle = (low + high) >> 1
        if indptr[middle] < place:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def _scan_indices(indptr: np.ndarray, indices: np.ndarray, width: int, start: int, stop: int) -> int:
    # First count the steps that do not rise, without regard to rows. Then count those that begin a row, as they may.
    piece = indices[max(start - 1, 0) : stop]
    lowest = piece[0]
    highest = piece[0]
    falls = np.int32(0)
    for at in range(len(piece) - 1):
        lowest = min(lowest, piece[at + 1])
        highest = max(highest, piece[at + 1])
        falls = np.int32(falls + np.int32(piece[at + 1] <= piece[at]))
    falls_between_rows = 0
    row = _first_row_from(indptr, max(start, 1))
    while indptr[row] < stop:
        first = indptr[row]
        row += 1
        falls_between_rows += (indices[unsigned(first)] <= indices[unsigned(first - 1)]) & (indptr[row] > first)
    return (OUT_OF_RANGE if lowest < 0 or highest >= width else 0) | (UNSORTED if falls != falls_between_rows else 0)


@simd
def _sum_rows(indptr: np.ndarray, values: np.ndarray, start: int, stop: int, sums: np.ndarray) -> None:
    """Sum the rows that begin from `start` up to `stop`."""
    zero = values.dtype.type(0)
    for row in range(_first_row_from(indptr, start), _first_row_from(indptr, stop)):
        first = signed(indptr[row])
        length = indptr[row + 1] - first
        total = 0.0
        # A loop of the row's own length would mispredict at its end, which costs more than a short row does.
        if length <= _SHORT_ROW and first + _SHORT_ROW <= len(values):
            for at in range(_SHORT_ROW):
                value = values[unsigned(first + at)]
                total += np.float64(value if np.int32(at) < np.int32(length) else zero)
        else:
            for place in range(unsigned(first), unsigned(first + length)):
                total += np.float64(values[place])
        sums[row] = total


@helper
def _scan_pieces(
    indptr: np.ndarray, indices: np.ndarray, values: np.ndarray, width: int, row_sums: np.ndarray, first: int, last: int
) -> int:
    """Test pieces `first` to `last` of the entries, and return the flags of what was found.

    `indptr` must rise from 0 to the number of entries. Either `indices` or `values` may be empty, to test only the
    other. Unless `row_sums` is empty, it gets the sum of each row that begins in those pieces.
    """
    found = 0
    for piece in range(first, last):
        start = piece * PIECE
        stop = start + PIECE
        found |= _scan_values(values[start:stop])
        if len(row_sums):
            _sum_rows(indptr, values, start, stop, row_sums)
        if start < len(indices):
            found |= _scan_indices(indptr, indices, width, start, min(stop, len(indices)))
    return found


scan = KernelFamily(_scan_pieces)


@ParallelKernelFamily
def scan_parallel(
    indptr: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
    width: int,
    row_sums: np.ndarray,
    first: int,
    found: np.ndarray,
) -> None:
    """`scan` on `len(found)` pieces from `first` on, side by side, with the findings of each in `found`."""
    for at in prange(len(found)):
        piece = first + signed(at)
        found[at] = _scan_pieces(indptr, indices, values, width, row_sums, piece, piece + 1)
