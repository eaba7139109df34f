"""A whole greedy run in one call, for problems so small that calling several kernels would cost more than they do."""

from typing import Any

import numpy as np

from ..runtime.intrinsics import signed
from ..runtime.jit import WORK_PER_CALL, KernelFamily, allocating
from .batches import commit_rest, fill_gains, fill_sweep
from .blocks import BLOCK
from .constraints import BAND_SIZE, GAINED, PICKS, QUERIES, ROUNDS, TALLY_SIZE, WORK, Limits
from .greedy import FINISHED, REFRESH, GreedyWorkspace, band_work, take_bands
from .ordering import ROW
from .pool import copy_bounds
from .top_k import sum_largest

# In place of the number of picks, if the run proved too long for one call.
TOO_LONG = -1
OUTCOME_SIZE = 5


@allocating
def _solve(
    model: Any, state: Any, singletons: np.ndarray, known: bool, picks: np.ndarray, gains: np.ndarray
) -> tuple[int, float, float, int, int]:
    """Fill `picks` and `gains`, and also `singletons` unless they are `known`.

    Return the outcome: the number of picks that gain, their value, the most by which the optimum can exceed that, and
    the numbers of queries and rounds.
    """
    n = len(singletons)
    k = len(picks)
    if not known:
        fill_sweep(model, state, True, singletons, signed(0), n)
    keys = np.empty(n)
    maxima = np.empty(n // BLOCK + 1, np.int64)
    copy_bounds(singletons, keys, maxima)
    queue = np.empty((2, n), np.int64)
    heap = np.empty((2, n), np.int64)
    spare = np.empty(n + 1)
    tally = np.zeros(TALLY_SIZE)
    workspace = GreedyWorkspace(keys, maxima, queue, heap, spare, picks, gains, tally)
    no_floats = keys[:0]
    no_integers = maxima[:0]
    no_limits = Limits(no_floats, no_floats, no_integers, no_integers, np.inf, np.inf, 0.0)

    status = REFRESH
    while status == REFRESH:
        size = int(tally[BAND_SIZE])
        tally[WORK] += band_work(model, state, queue[ROW], size, signed(WORK_PER_CALL))
        if tally[WORK] >= WORK_PER_CALL:
            break
        fill_gains(model, state, queue[ROW], spare, signed(0), size)
        status = take_bands(model, state, no_limits, workspace)
    if status != FINISHED:
        return TOO_LONG, 0.0, 0.0, 0, 0

    # The online bound: the least of that at the start, that at the end, and the value of all candidates.
    headroom = sum_largest(singletons, no_floats, k, spare)[0] - tally[GAINED]
    headroom = min(headroom, sum_largest(keys, no_floats, k, spare)[0])
    headroom = min(headroom, commit_rest(model, state, keys, signed(0), headroom)[1])
    return int(tally[PICKS]), tally[GAINED], headroom, n + int(tally[QUERIES]), 1 + int(tally[ROUNDS])


solve = KernelFamily(_solve)


@KernelFamily
def solve_each(problems: Any, count: int, picks: np.ndarray, gains: np.ndarray, outcomes: np.ndarray) -> None:
    """`solve` the first `count` of a tuple of (model, state, singletons, known). Each fills a row of the outputs."""
    for at in range(count):
        model, state, singletons, known = problems[at]
        made, value, headroom, queries, rounds = _solve(model, state, singletons, known, picks[at], gains[at])
        outcomes[at, 0] = made
        outcomes[at, 1] = value
        outcomes[at, 2] = headroom
        outcomes[at, 3] = queries
        outcomes[at, 4] = rounds
