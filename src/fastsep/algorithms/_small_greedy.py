"""Plain greedy on small compiled objectives, in one call of the kernel. The picks are those of `_greedy.py`.

On a small problem, setting up a run would cost several times what the kernel does.
"""

from typing import Any

import numpy as np

from fastsep_kernels.runtime.jit import WORK_PER_CALL
from fastsep_kernels.selection import batches, greedy
from fastsep_kernels.selection.blocks import BLOCK
from fastsep_kernels.selection.constraints import GAINED, HEADROOM, PICKS, QUERIES, ROUNDS, TALLY_SIZE

from .._engine._constraints import NO_LIMITS
from .._engine._online_bound import bound_from_headroom
from .._input._labels import labels_at
from .._problem import Problem
from .._result import Result
from ..objectives._base import compiled_of, token_of

# Up to this much work in a sweep, threads cannot pay, and setting up a run is a visible share of it.
# `python -m asv_bench.reports.speed small` checks it.
_SMALL_WORK = 1 << 17
_NO_LIMITS = tuple(NO_LIMITS)


def is_small(f: Any, k: Any) -> bool:
    """Whether `solve_small` takes these arguments, which nobody has checked yet."""
    compiled = compiled_of(f)
    return compiled is not None and compiled.work <= _SMALL_WORK and type(k) is int and 0 < k <= compiled.n


def solve_small(f: Any, k: Any) -> Result | None:
    """The result, or None if the run proved long and the general path has to take over."""
    compiled = compiled_of(f)
    model, variant, n = compiled.model, compiled.variant, compiled.n
    state = compiled.new_state()
    singletons = compiled.singletons
    if singletons is None:
        singletons = np.empty(n)
        batches.sweep[variant](model, state, True, singletons, 0, n)
        compiled.singletons = singletons

    picks, gains, tally = np.empty(k, np.int64), np.zeros(k), np.zeros(TALLY_SIZE)
    keys, maxima, band_gains = np.empty(n), np.empty(n // BLOCK + 1), np.empty(n + 1)
    queue, heap = np.empty((2, n), np.int64), np.empty((2, n), np.int64)
    workspace = (keys, maxima, queue, heap, band_gains, picks, gains, tally)
    if greedy.advance[variant](model, state, _NO_LIMITS, workspace, WORK_PER_CALL, singletons) != greedy.FINISHED:
        return None
    counts = tally.tolist()
    made, value = int(counts[PICKS]), counts[GAINED]
    if made < k:  # Once nothing gains, the rest are the lowest unused indices.
        picks[made:] = np.setdiff1d(np.arange(k), picks[:made])[: k - made]

    # A frozen dataclass's own __init__ sets each field by a slow path, which would be a tenth of this run.
    result = object.__new__(Result)
    result.__dict__.update(
        indices=picks,
        gains=gains,
        value=value,
        upper_bound=bound_from_headroom(value, counts[HEADROOM]),
        method="greedy",
        n_queries=n + int(counts[QUERIES]),
        n_rounds=1 + int(counts[ROUNDS]),
        n_iter=0,
        stop_reason="k",
        labels=labels_at(f.labels, picks),
        _problem=Problem(token_of(f), k),
    )
    return result
