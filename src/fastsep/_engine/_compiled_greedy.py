"""Exact greedy on a compiled objective: the Python side of `fastsep_kernels.selection.greedy`, which has the method.

The kernel comes back here for each band that is worth several threads, and often enough for Ctrl-C to be heard.
"""

from collections.abc import Callable

import numpy as np

from fastsep_kernels.runtime.jit import WORK_PER_CALL
from fastsep_kernels.selection import greedy as kernels
from fastsep_kernels.selection._tuning import PARALLEL_WORK
from fastsep_kernels.selection.constraints import BAND_SIZE, COMPLETE_FROM, PICKS, QUERIES, ROUNDS, WORK, fill_keys
from fastsep_kernels.selection.ordering import ROW

from .._input._arrays import Floats
from ._constraints import ConstraintTracker
from ._picks import Picks
from ._pool import Pool
from ._state import RunState


def compiled_greedy(state: RunState, k: int, tracker: ConstraintTracker, keep_going: Callable[[], bool] | None) -> None:
    """On a run with no picks, add the best candidate that fits until k are picked or none gains."""
    oracle = state.oracle.inner
    tally = tracker.tally
    workspace = _new_workspace(state, k, tracker)
    advance = kernels.advance[oracle.variant]
    no_singletons: Floats | None = np.empty(0)
    if not advance.is_at_hand():  # the steps that only small problems need would take a quarter of the compiling
        advance, no_singletons = kernels.advance[oracle.variant + kernels.LOOP_ONLY], None
    limit_fields = tuple(tracker.limits)
    status = kernels.PAUSED
    try:
        while status != kernels.FINISHED and (keep_going is None or keep_going()):
            tally[COMPLETE_FROM] = state.pool.complete_from
            heavy_work = PARALLEL_WORK if oracle.may_use_threads() else WORK_PER_CALL
            status = advance(oracle.model, oracle.state, limit_fields, tuple(workspace), heavy_work, no_singletons)
            oracle.note_work(tally[WORK])
            _announce(state.picks, int(tally[PICKS]))
            if status == kernels.REFRESH:
                size = int(tally[BAND_SIZE])
                oracle.fill_gains(workspace.queue[ROW, :size], workspace.band_gains[:size], heavy=True)
            elif status == kernels.DEEPEN:
                state.pool.complete_to(tally[COMPLETE_FROM])
    finally:
        state.oracle.count(int(tally[QUERIES]), int(tally[ROUNDS]))
    if tracker.limited:  # The pass worked on a pool of its own, so the run's pool has to catch up.
        state.pool.bounds[state.picks.made()] = -1.0
        state.refresh(state.pool.gaining())


def _new_workspace(state: RunState, k: int, tracker: ConstraintTracker) -> kernels.GreedyWorkspace:
    # A band can hold every candidate, but seldom does, so few of these pages are ever touched.
    scratch = np.empty((5, len(state.pool.bounds)), np.int64)
    queue = scratch[:2]
    heap = scratch[2:4]
    band_gains = scratch[4].view(np.float64)
    keys = state.pool
    if tracker.limited:  # The keys are then not gains, so they need a pool of their own.
        fill_keys(tracker.limits, tracker.tally, state.pool.bounds, band_gains)
        keys = Pool(band_gains)
    picks = state.picks
    picks.reserve(k)
    return kernels.GreedyWorkspace(
        keys.bounds, keys.maxima, queue, heap, band_gains, picks.rows[:k], picks.gains, tracker.tally
    )


def _announce(picks: Picks, made: int) -> None:
    """Take the picks that the kernel has written as made. A callback sees them one by one."""
    if picks.callback is not None:
        for size in range(picks.size + 1, made + 1):
            picks.announce(size)
    picks.size = made
