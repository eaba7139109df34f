"""A boolean CSR matrix from pairs."""

import numpy as np
from scipy import sparse


def pattern(shape: tuple[int, int], *pairs: tuple[np.ndarray, np.ndarray]) -> sparse.csr_array:
    """True at each (rows, columns) pair. One sort of packed keys takes half the time of SciPy's COO to CSR."""
    keys = np.empty(sum(len(rows) for rows, _ in pairs), np.int64)
    start = 0
    for rows, columns in pairs:
        part = keys[start : start + len(rows)]
        np.left_shift(rows, 32, out=part, dtype=np.int64)
        part |= columns
        start += len(rows)
    keys.sort()
    repeats = np.flatnonzero(keys[1:] == keys[:-1])
    indices = np.delete(keys.astype(np.int32), repeats)
    indptr = np.searchsorted(keys, np.arange(shape[0] + 1, dtype=np.int64) << 32)
    indptr -= np.searchsorted(repeats, indptr)
    if len(indices) < 2**31:
        indptr = indptr.astype(np.int32)
    return sparse.csr_array((np.ones(len(indices), bool), indices, indptr), shape=shape)
