"""Exact greedy under a ledger of limits, ties to the lowest index."""

import heapq

import numpy as np

from fastsep_kernels import greedy as kernels
from fastsep_kernels import ledger, pool
from fastsep_kernels.ledger import Limits

from .._checks import Floats
from ._run import NO_ROWS, Run

NO_LIMITS = Limits(np.empty(0), np.empty(0), NO_ROWS, NO_ROWS, np.inf, np.inf, 0.0)


def greedy(run: Run, k: int, limits: Limits = NO_LIMITS) -> Floats:
    """On a run with no picks, add the best candidate that fits until k are picked or none gains. Return the tally."""
    tally = np.zeros(ledger.TALLY_SIZE)
    (_compiled if run._compiled else _lazy)(run, k, limits, tally)
    return tally


def _lazy(run: Run, k: int, limits: Limits, tally: Floats) -> None:
    """Minoux's lazy greedy, through the oracle protocol."""

    def entry(row: int, gain: float) -> tuple[int, int, int]:
        return -int(pool.rank_of(ledger.key_of(limits, tally, row, gain))), row, run._size

    rows = np.flatnonzero(run._bounds > limits.min_gain)
    heap = list(map(entry, rows.tolist(), run._bounds[rows].tolist()))
    heapq.heapify(heap)
    while heap and run._size < k and tally[ledger.GAINED] < limits.target:
        if heap[0][2] == run._size:  # its gain is current, and every other key is an upper bound
            row = heapq.heappop(heap)[1]
            if ledger.fits(limits, tally, row):
                ledger.charge(limits, tally, row, run._bounds[row])
                run._add(np.array([row]), run._bounds[[row]])
            continue
        stale: list[int] = []
        while heap and heap[0][2] != run._size and len(stale) < run._f._lazy_batch:
            row = heapq.heappop(heap)[1]
            if ledger.fits(limits, tally, row):
                stale.append(row)
        for row, gain in zip(stale, run._refresh(np.array(stale, np.int64)).tolist(), strict=True):
            if gain > limits.min_gain:
                heapq.heappush(heap, entry(row, gain))


def _compiled(run: Run, k: int, limits: Limits, tally: Floats) -> None:
    """The same picks from the kernels, which come back here for each band that is worth several threads."""
    oracle, n = run._oracle, len(run._bounds)
    keys, tops = run._bounds, run._tops
    if limits is not NO_LIMITS:  # keys are then not gains, so they need a pool of their own
        keys, tops = np.empty(n), np.empty_like(tops)
        ledger.first_keys(limits, tally, run._bounds, keys)
        pool.start(keys, keys, tops)
    queue, heap = np.empty((2, n), np.int64), np.empty((2, n), np.int64)
    desk = kernels.Desk(keys, tops, queue, heap, np.empty(n), run._picks[:k], run._gains, tally)
    advance = kernels.advance[oracle.variant]
    try:
        status = kernels.PAUSED
        while status != kernels.FINISHED:
            status = advance(oracle.model, oracle.state, limits, desk)
            made = int(tally[ledger.PICKS])
            if run._callback is not None:
                for size in range(run._size + 1, made + 1):
                    run._announce(size)
            run._size = made
            if status == kernels.REFRESH:
                band = int(tally[ledger.BAND])
                oracle.fill_gains(queue[1, :band], desk.fresh[:band], heavy=True)
    finally:
        run._count(int(tally[ledger.QUERIES]), int(tally[ledger.ROUNDS]))
    if limits is not NO_LIMITS:
        run._bounds[run._picks[: run._size]] = -1.0
        run._refresh(np.flatnonzero(run._bounds > 0))
