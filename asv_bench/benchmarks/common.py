"""Seeded inputs, and the switch between the full grid and the quick one."""

import os

import numpy as np
import scipy.sparse as sp

import fastsep as fs

QUICK = os.environ.get("FASTSEP_ASV_QUICK") == "1"
BUILD = {
    "coverage": fs.Coverage,
    "facility": fs.FacilityLocation,
    "dense": fs.FacilityLocation,
    "sqrt": fs.FeatureBased,
}
OBJECTIVES = list(BUILD)
METHODS = ["greedy", "ls+gs", "ls+pgb", "lat", "stochastic"]
PER_ROW = 20


def grid(full, quick=None):
    """A parameter's values. The quick pass takes only the first, unless others are named."""
    return (quick or full[:1]) if QUICK else full


def matrix(objective, entries):
    """About this many entries: a square of cosines if dense, and otherwise square CSR with rows of uneven length.

    It is built with few temporaries, since asv counts them in the peak memory.
    """
    rng = np.random.default_rng(0)
    if objective == "dense":
        points = rng.normal(size=(round(entries**0.5), 16)).astype(np.float32)
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        cosines = points @ points.T
        return np.maximum(cosines, 0, out=cosines)
    n = entries // PER_ROW
    indptr = np.r_[0, rng.geometric(1 / PER_ROW, n).cumsum()].astype(np.int32)
    parts = rng.random(indptr[-1], np.float32), rng.integers(n, size=indptr[-1], dtype=np.int32), indptr
    result = sp.csr_array(parts, shape=(n, n))
    result.sum_duplicates()
    result.eliminate_zeros()
    return result


def problem(objective, entries):
    return BUILD[objective](matrix(objective, entries))


def need_threads(threads):
    if threads > (os.cpu_count() or 1):
        raise NotImplementedError("too few cores")  # asv's way to skip
