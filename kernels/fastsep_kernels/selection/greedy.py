"""Exact greedy: again and again, pick the candidate with the highest key, ties to the lowest index.

This is the lazy greedy of Minoux, "Accelerated greedy algorithms for maximizing submodular set functions" (1978), taken
one *band* at a time. A band is every candidate whose lazy upper bound is within a few percent of the highest.

1. The band is refreshed as one batch, which can run in parallel.
2. Most of it falls below the band's floor, and goes back to the pool at no further cost.
3. The rest are sorted and taken lazily. That is exact, because no candidate outside the band can beat one that is
   still above the floor.
"""

from typing import Any, NamedTuple

import numpy as np

from ..models.calls import commit, gain, gain_work, growth_work, prefetch_ahead
from ..runtime.intrinsics import prefetch, signed
from ..runtime.jit import WORK_PER_CALL, KernelFamily, helper, inline
from ._tuning import BAND_SHARE, BOUND_AHEAD
from .batches import commit_rest, fill_gains
from .constraints import (
    BAND_FLOOR,
    BAND_SIZE,
    COMPLETE_FROM,
    GAINED,
    HEADROOM,
    PICKS,
    QUERIES,
    ROUNDS,
    WORK,
    Limits,
    charge,
    fits,
    key_of,
)
from .ordering import RANK, ROW, comes_first, heap_drop_first, heap_push, lowest_of_rank, rank_of, set_pair, sort_pairs
from .pool import claim_rows, copy_bounds, highest_bound, put_back
from .top_k import select_largest

# Why `advance` returned.
FINISHED = 0
PAUSED = 1  # It has done one call's work. Call it again.
REFRESH = 2  # The band is left to the caller, who may use threads. Fill in its gains, and call again.
DEEPEN = 3  # The next band reaches below `tally[COMPLETE_FROM]`, which now holds its floor. Complete the pool to there.

# The end of the name of a variant of `advance` whose `singletons` are None.
LOOP_ONLY = "-loop"

_POOL_IS_INCOMPLETE = -1
_LARGEST_FLOAT = float(np.finfo(np.float64).max)


class GreedyWorkspace(NamedTuple):
    """The arrays of one pass. `picks` has length k, and the others have space for every candidate."""

    keys: np.ndarray  # With `maxima`, a pool of lazy upper bounds on the keys.
    maxima: np.ndarray
    queue: np.ndarray  # The band, as (rank, row) pairs.
    heap: np.ndarray  # The pairs that fell behind in the queue, but not out of the band.
    band_gains: np.ndarray  # The gains of the queue's rows, when it has just been refreshed.
    picks: np.ndarray
    pick_gains: np.ndarray
    tally: np.ndarray


@inline
def _is_finished(limits: Limits, workspace: GreedyWorkspace) -> bool:
    return workspace.tally[PICKS] >= len(workspace.picks) or workspace.tally[GAINED] >= limits.target


@helper
def _next_band(limits: Limits, workspace: GreedyWorkspace) -> int:
    """Put the rows of the next band in the queue. Return their number, 0 if nothing gains, or `_POOL_IS_INCOMPLETE`."""
    tally = workspace.tally
    rows = workspace.queue[ROW]
    size = 0
    while size == 0:
        # The highest key is usually just below the last band's floor, which spares a search for it.
        top = tally[BAND_FLOOR] if tally[BAND_FLOOR] > 0.0 else highest_bound(workspace.maxima)
        if top == 0.0:
            return 0
        # The floor is the lowest key of its rank, so that candidates that tie are in one band.
        floor = lowest_of_rank(rank_of(min(top, _LARGEST_FLOAT) * BAND_SHARE))
        if floor < tally[COMPLETE_FROM]:
            tally[COMPLETE_FROM] = floor
            return _POOL_IS_INCOMPLETE
        for at in range(claim_rows(workspace.keys, workspace.maxima, floor, rows)):
            if fits(limits, tally, rows[at]):
                rows[size] = rows[at]
                size += 1
            else:
                workspace.keys[rows[at]] = 0.0
        tally[BAND_FLOOR] = floor if size else 0.0
    return size


@helper
def _sort_band(limits: Limits, workspace: GreedyWorkspace, size: int) -> int:
    """Store a refreshed band's keys in the pool. Sort the rows that are still in the band, and return their number."""
    queue = workspace.queue
    count = 0
    for at in range(size):
        row = queue[ROW, at]
        prefetch(workspace.keys, queue[ROW, min(at + BOUND_AHEAD, size - 1)])
        key = key_of(limits, workspace.tally, row, workspace.band_gains[at])
        put_back(workspace.keys, workspace.maxima, row, key)
        # Every pair is written, and the comparison is added as a number, since a branch would often mispredict.
        set_pair(queue, count, rank_of(key), row)
        count += key >= workspace.tally[BAND_FLOOR]
    sort_pairs(queue, count, workspace.heap)
    return count


@inline
def _pick(model: Any, state: Any, limits: Limits, workspace: GreedyWorkspace, row: int, current_gain: float) -> None:
    commit(model, state, row)
    workspace.keys[row] = -1.0
    made = int(workspace.tally[PICKS])
    workspace.picks[made] = row
    workspace.pick_gains[made] = current_gain
    charge(limits, workspace.tally, row, current_gain)


@helper
def _take_band(model: Any, state: Any, limits: Limits, workspace: GreedyWorkspace, size: int) -> int:
    """Lazy greedy over the sorted queue, until the band is empty or a call's work is done. Return the work."""
    queue = workspace.queue
    heap = workspace.heap
    tally = workspace.tally
    rows = queue[ROW]
    at = 0
    waiting = 0
    done = 0
    queries = 0
    while (at < size or waiting) and done < WORK_PER_CALL:
        if at == size or (waiting and comes_first(heap[RANK, 0], heap[ROW, 0], queue[RANK, at], rows[at])):
            row = heap[ROW, 0]
            heap_drop_first(heap, waiting)
            waiting -= 1
        else:
            prefetch_ahead(model, state, rows, at, size)
            row = rows[at]
            at += 1

        done += gain_work(model, state, row)
        current_gain = gain(model, state, row) if fits(limits, tally, row) else 0.0
        queries += 1
        key = key_of(limits, tally, row, current_gain)
        workspace.keys[row] = key
        if key < tally[BAND_FLOOR]:
            continue

        rank = rank_of(key)
        behind_queue = at < size and comes_first(queue[RANK, at], rows[at], rank, row)
        if behind_queue or (waiting and comes_first(heap[RANK, 0], heap[ROW, 0], rank, row)):
            heap_push(heap, waiting, rank, row)
            waiting += 1
        else:
            done += growth_work(model, state)
            _pick(model, state, limits, workspace, row, current_gain)
            if _is_finished(limits, workspace):
                break
    tally[QUERIES] += queries
    tally[ROUNDS] += queries
    return done


@inline
def _band_work(model: Any, state: Any, rows: np.ndarray, size: int, enough: int) -> int:
    """The work of refreshing a band. Counting stops once that is `enough`."""
    total = 0
    for at in range(size):
        total += gain_work(model, state, rows[at])
        if total >= enough:
            break
    return total


@KernelFamily
def advance(
    model: Any, state: Any, limit_fields: tuple, workspace_fields: tuple, heavy_work: int, singletons: Any
) -> int:
    """Go on picking, and return FINISHED, PAUSED, REFRESH or DEEPEN.

    It returns REFRESH at a band whose gains take `heavy_work` or more. The caller then fills `band_gains` for the first
    `tally[BAND_SIZE]` rows of the queue.

    On a small problem, each call of a kernel costs as much as the work does. So the `Limits` and the `GreedyWorkspace`
    come as plain tuples, whose types Numba finds sooner. And given `singletons`, this one call is a whole run: it
    starts the pool from them, and ends with the online bound in `tally[HEADROOM]`. An empty array skips both steps. So
    does None, for which Numba does not even compile them; that signature has a variant of its own.
    """
    limits = Limits(*limit_fields)
    workspace = GreedyWorkspace(*workspace_fields)
    tally = workspace.tally
    tally[WORK] = 0
    rows = workspace.queue[ROW]
    if singletons is not None and len(singletons):
        copy_bounds(singletons, workspace.keys, workspace.maxima)
    while not _is_finished(limits, workspace):
        if tally[WORK] >= WORK_PER_CALL:
            return PAUSED
        size = int(tally[BAND_SIZE])
        tally[BAND_SIZE] = 0
        if size == 0:
            size = _next_band(limits, workspace)
            if size == _POOL_IS_INCOMPLETE:
                return DEEPEN
            if size == 0:
                break
            tally[WORK] += len(workspace.maxima)
            if tally[PICKS] == 0 and len(limits.divisors) == 0:  # Then the keys are the current gains.
                for at in range(size):
                    workspace.band_gains[at] = workspace.keys[rows[at]]
            else:
                tally[QUERIES] += size
                tally[ROUNDS] += 1
                refresh_work = _band_work(model, state, rows, size, heavy_work)
                if refresh_work >= heavy_work:
                    tally[BAND_SIZE] = size
                    return REFRESH
                fill_gains(model, state, rows, workspace.band_gains, signed(0), size)
                tally[WORK] += refresh_work
        size = _sort_band(limits, workspace, size)
        tally[WORK] += _take_band(model, state, limits, workspace, size)
    if singletons is not None and len(singletons):
        # That is the least of the bound at the start, that at the end, and the value of all candidates.
        k, spare = len(workspace.picks), workspace.band_gains
        headroom = select_largest(singletons, spare[:0], k, spare)[0] - tally[GAINED]
        headroom = min(headroom, select_largest(workspace.keys, workspace.maxima, k, spare)[0])
        tally[HEADROOM] = min(headroom, commit_rest(model, state, workspace.keys, signed(0), headroom)[1])
    return FINISHED
