"""Run the kernels that validate a matrix's entries, in calls of bounded length and on several threads."""

from typing import Any

import numpy as np

from fastsep_kernels import scan
from fastsep_kernels.runtime import threads
from fastsep_kernels.runtime.jit import WORK_PER_CALL

from ._arrays import NO_ROWS, Floats, frozen

# Testing an entry takes a quarter of the time of using it in a gain, or less.
_PIECES_PER_CALL = 4 * WORK_PER_CALL // scan.PIECE
# Fewer pieces than this do not pay for waking other threads.
_PARALLEL_PIECES = 8

_NO_INDICES = frozen(np.empty(0, np.int32))
NO_SUMS = np.empty(0)


def scan_dense(array: np.ndarray, row_sums: Floats = NO_SUMS) -> int:
    """`scan_entries` for a read-only, C-ordered matrix of float32 or float64."""
    n, width = array.shape
    if len(row_sums) == 0:
        return scan_entries(_NO_INDICES, _NO_INDICES, array.reshape(-1), width)
    # The narrower type shares its compiled code with most sparse matrices.
    indptr = frozen(np.arange(n + 1, dtype=np.int32 if array.size < 2**31 else np.int64) * width)
    return scan_entries(indptr, indptr[:0], array.reshape(-1), width, row_sums)


def scan_entries(
    indptr: np.ndarray, indices: np.ndarray, values: np.ndarray, width: int, row_sums: Floats = NO_SUMS
) -> int:
    """Test every index and value of a CSR matrix whose `indptr` is sound, and return the flags of what was found.

    Unless `row_sums` is empty, it gets the sum of each row.
    """
    variant = indices.dtype.char + values.dtype.char
    # Empty rows at the end begin just past the last entry, so that place needs a piece too.
    pieces = max(len(indices), len(values)) // scan.PIECE + 1
    if pieces < _PARALLEL_PIECES:
        return scan.scan[variant](indptr, indices, values, width, row_sums, 0, pieces)
    matrix = (indptr, indices, values, width, row_sums)
    # A constructor takes no `n_threads`, so it must not be the first to start Numba's threads.
    n_threads = None if threads.started() else 1
    if n_threads == 1:
        threads.compile_once_started(scan.scan_parallel[variant], *matrix, 0, NO_ROWS)
    found = 0
    for start in range(0, pieces, _PIECES_PER_CALL):
        found |= _scan_on_threads(variant, matrix, start, min(_PIECES_PER_CALL, pieces - start), n_threads)
    return found


def _scan_on_threads(variant: str, matrix: tuple[Any, ...], start: int, count: int, n_threads: int | None) -> int:
    """Scan `count` pieces from piece `start` on. `matrix` holds the kernels' leading arguments."""
    found = np.zeros(count, np.int64)

    def serial(first: int, last: int) -> None:
        found[first] = scan.scan[variant](*matrix, start + first, start + last)

    def parallel(first: int, last: int, _: int) -> None:
        scan.scan_parallel[variant](*matrix, start + first, found[first:last])

    threads.share_out(count, serial, parallel, n_threads)
    return int(np.bitwise_or.reduce(found))


def compile_parallel_scans(n_threads: int | None) -> None:
    """Compile the parallel form of every scan that is in use."""
    for variant in list(scan.scan):
        indices, values = (frozen(np.zeros(1, code)) for code in variant)
        _scan_on_threads(variant, (indices, indices[:0], values, 0, NO_SUMS), 0, 1, n_threads)
