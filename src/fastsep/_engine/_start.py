"""How a run gets its first lazy upper bounds: from a sweep over all candidates, or on weighted coverage from less."""

import sys

import numpy as np

from .._input._arrays import Rows
from .._input._selections import pickable
from ..objectives._base import Objective, compiled_of
from ..objectives._columns import CoverageModel
from ..objectives._compiled import CompiledOracle
from . import _tuning
from ._counting import CountingOracle
from ._deferred_pool import DeferredPool
from ._pool import Pool


def start_pool(f: Objective, oracle: CountingOracle, allowed: Rows | None, k: int | None) -> tuple[Pool, int]:
    """Begin the run of an open oracle. Return its pool, and how many rows may be picked. See `RunState`."""
    compiled = compiled_of(f)
    if k is not None and isinstance(compiled, CoverageModel) and len(compiled.weights):
        deferred = _deferred_pool(compiled, oracle, allowed, k)
        if deferred is not None:
            oracle.count(deferred.available)
            oracle.inner.begin_run(deferred.found if len(oracle.initial) == 0 else None)
            return deferred, deferred.available
    singletons, available = oracle.singletons(allowed)
    oracle.begin_run()
    return Pool(singletons), available


def _deferred_pool(
    coverage: CoverageModel, oracle: CountingOracle, allowed: Rows | None, k: int
) -> DeferredPool | None:
    """A pool that defers its singletons, or None if a sweep would serve the run better."""
    if coverage.work < _tuning.SWEEP_ALWAYS_BELOW:
        return None
    may_pick_all = allowed is None and len(oracle.initial) == 0
    if may_pick_all:
        # An objective that is run twice is likely to be run often. Then one sweep, which it keeps, is cheaper.
        if coverage.was_run or coverage.singletons is not None:
            return None
        coverage.was_run = True
    if coverage.largest_weight < sys.float_info.min:  # A deferred row must stand below every gain that is not 0.
        return None

    lengths = np.diff(coverage.matrix.indptr)
    if not may_pick_all:
        lengths[~pickable(coverage.n, oracle.initial, allowed)] = -1
    oracle_at_start = oracle.fork().inner
    level = _guess_kth_singleton(oracle_at_start, lengths, coverage.largest_weight, k)
    if level is None:
        return None
    deferred = DeferredPool(oracle_at_start, lengths, coverage.largest_weight)
    deferred.complete_to(level)
    return deferred


def _guess_kth_singleton(oracle: CompiledOracle, lengths: np.ndarray, largest_weight: float, k: int) -> float | None:
    """Guess the k-th largest singleton from a sample. None if the rows' lengths rule out too few rows below that."""
    sample = np.arange(0, len(lengths), _tuning.DEFERRED_SAMPLE_STRIDE)
    sample = sample[lengths[sample] >= 0]
    rank = k // _tuning.DEFERRED_SAMPLE_STRIDE
    if rank >= len(sample):
        return None
    level = float(np.sort(oracle.gains(sample))[-1 - rank])
    sampled_lengths = lengths[sample]
    entries_due = sampled_lengths[sampled_lengths * largest_weight >= level * _tuning.DEFERRED_STEP].sum()
    return level if entries_due <= _tuning.MOST_ENTRIES_DUE * sampled_lengths.sum() else None
