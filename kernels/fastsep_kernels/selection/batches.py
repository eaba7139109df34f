"""The oracle's operations on a batch of rows: finding gains, committing rows, and undoing that.

Ctrl-C has to wait for a kernel. So a loop here either stops after about `WORK_PER_CALL` and says how far it got, or
is given a range that `cut_by_work` has measured.
"""

from typing import Any

import numpy as np
from numba import prange

from ..models import calls
from ..models.calls import (
    commit,
    commit_work,
    gain,
    gain_and_commit,
    gain_work,
    prefetch_ahead,
    restore,
    singleton_gain,
    work,
)
from ..runtime.jit import WORK_PER_CALL, KernelFamily, ParallelKernelFamily, helper, kernel
from ._tuning import LONGEST_WORK_STRIDE, PIECE_WORK, SWEEP_AHEAD, WORK_SAMPLES

# An empty list of rows stands for all of them, in order. Finding the gains of those is a *sweep*.
ALL_ROWS = np.empty(0, np.int64)
# The most pieces that `cut_by_work` makes in one call.
MOST_PIECES = WORK_PER_CALL // PIECE_WORK
# In the output of `add`, this asks for the row's gain.
UNKNOWN_GAIN = -1.0


@kernel
def in_range(rows: np.ndarray, count: int) -> bool:
    """Whether every row is from 0 to `count - 1`."""
    outside = False
    for at in range(len(rows)):
        outside |= (rows[at] < 0) | (rows[at] >= count)
    return not outside


@helper
def fill_gains(model: Any, state: Any, rows: np.ndarray, out: np.ndarray, start: int, stop: int) -> None:
    """Write the gains of `rows[start:stop]` to the same places of `out`."""
    if calls.fill_batch(model, state, rows, out, start, stop):
        return
    for at in range(start, stop):
        prefetch_ahead(model, state, rows, at, stop)
        out[at] = gain(model, state, rows[at])


@helper
def fill_sweep(model: Any, state: Any, first: bool, out: np.ndarray, start: int, stop: int) -> None:
    """Write the gains of the rows from `start` to `stop`. `first` promises that the state is that of the empty set."""
    for row in range(start, stop):
        if row + SWEEP_AHEAD < stop:
            calls.prefetch_items(model, state, row + SWEEP_AHEAD)
        out[row] = singleton_gain(model, state, row) if first else gain(model, state, row)


@KernelFamily
def cut_by_work(model: Any, state: Any, rows: np.ndarray, start: int, stop: int, cuts: np.ndarray) -> int:
    """Cut the places from `start` towards `stop` into pieces of about equal work, up to one call's worth.

    Piece i runs from `cuts[i]` to `cuts[i + 1]`. Return the number of pieces.
    """
    # One row usually speaks for its neighbours. But where the state grows, they may be far more picks behind than it.
    stride = 1 if calls.state_grows(model) else min(1 + (stop - start) // WORK_SAMPLES, LONGEST_WORK_STRIDE)
    pieces = 0
    piece_work = 0
    total_work = 0
    cuts[0] = start
    for at in range(start, stop, stride):
        piece_work += stride * gain_work(model, state, rows[at] if len(rows) else at)
        if piece_work >= PIECE_WORK or at + stride >= stop:
            pieces += 1
            cuts[pieces] = min(at + stride, stop)
            total_work += piece_work
            piece_work = 0
            if total_work >= WORK_PER_CALL:
                break
    return pieces


# The greedy loop and the `prange` loop call the helpers, and Python calls them through these entry points.
gains = KernelFamily(fill_gains)
sweep = KernelFamily(fill_sweep)


@helper
def _try_to_fill(model: Any, state: Any, rows: np.ndarray, first: bool, out: np.ndarray, start: int, stop: int) -> bool:
    try:
        if len(rows):
            fill_gains(model, state, rows, out, start, stop)
        else:
            fill_sweep(model, state, first, out, start, stop)
    except Exception:
        return False
    return True


@ParallelKernelFamily
def gains_parallel(
    model: Any, state: Any, rows: np.ndarray, first: bool, out: np.ndarray, cuts: np.ndarray, succeeded: np.ndarray
) -> None:
    """`gains`, or `sweep` for `ALL_ROWS`, on each range between two `cuts`, side by side.

    One thread sums each gain, so the numbers are the same. Where a range has not `succeeded`, the caller repeats it
    on one thread, which raises the error.
    """
    # Numba cannot pass a nested tuple to the body of a `prange` loop, but it can pass a list that holds one.
    box = [(model, state)]
    for share in prange(len(cuts) - 1):
        succeeded[share] = _try_to_fill(box[0][0], box[0][1], rows, first, out, cuts[share], cuts[share + 1])


@KernelFamily
def add(model: Any, state: Any, rows: np.ndarray, out: np.ndarray, start: int) -> int:
    """Commit the rows in order, from place `start` on. Return the place to go on from.

    Wherever `out` is negative, it gets what that row gained when it was committed.
    """
    done = 0
    for at in range(start, len(rows)):
        prefetch_ahead(model, state, rows, at, len(rows))
        done += commit_work(model, state, rows[at])
        if out[at] < 0.0:
            out[at] = gain_and_commit(model, state, rows[at])
        else:
            commit(model, state, rows[at])
        if done >= WORK_PER_CALL:
            return at + 1
    return len(rows)


@KernelFamily
def settle(model: Any, state: Any, trial: Any, rows: np.ndarray, kept: int, start: int) -> int:
    """Given a `trial` that is `state` plus `rows`, make both `state` plus `rows[:kept]`.

    It begins at place `start`, and returns the place to go on from.
    """
    done = 0
    for at in range(start, len(rows)):
        if at < kept:
            done += commit_work(model, state, rows[at])
            commit(model, state, rows[at])
        else:
            done += work(model, rows[at])
            restore(model, trial, state, rows[at])
        if done >= WORK_PER_CALL:
            return at + 1
    return len(rows)


@helper
def commit_rest(model: Any, state: Any, bounds: np.ndarray, start: int, enough: float) -> tuple[int, float]:
    """Commit the rows from `start` on whose bound is positive, until they have gained `enough`.

    Return the row to go on from, and the gain.
    """
    if calls.state_grows(model):  # Committing all the rows would cost far more than the run did, so nothing is learnt.
        return len(bounds), np.inf
    done = 0
    total = 0.0
    for row in range(start, len(bounds)):
        if row + SWEEP_AHEAD < len(bounds):
            calls.prefetch_items(model, state, row + SWEEP_AHEAD)
        if bounds[row] > 0.0:
            total += gain_and_commit(model, state, row)
            done += work(model, row)
            if total >= enough or done >= WORK_PER_CALL:
                return row + 1, total
    return len(bounds), total


add_rest = KernelFamily(commit_rest)
