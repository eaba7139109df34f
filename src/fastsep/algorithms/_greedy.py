"""Exact greedy: again and again, add the best candidate that the constraints allow, ties to the lowest index.

With only a limit k, its value is at least 1 - 1/e of the optimum (Nemhauser, Wolsey and Fisher, "An analysis of
approximations for maximizing submodular set functions - I", 1978). Gains are evaluated lazily, as in Minoux,
"Accelerated greedy algorithms for maximizing submodular set functions" (1978): an old gain is an upper bound on the
current one, so only the candidate with the highest bound needs a query.
"""

import heapq
from collections.abc import Callable

import numpy as np

from .._engine._compiled_greedy import compiled_greedy
from .._engine._constraints import ConstraintTracker
from .._engine._state import RunState

# A candidate in the heap: its negated rank, its row, and the number of picks at which its gain was found.
_Entry = tuple[int, int, int]


def greedy(
    state: RunState, k: int, tracker: ConstraintTracker | None = None, keep_going: Callable[[], bool] | None = None
) -> None:
    """On a run with no picks, add the best candidate that fits until k are picked or none gains.

    It also ends once `keep_going()` is false. That is asked between rounds, or between calls of a kernel.
    """
    if tracker is None:
        tracker = ConstraintTracker()
    if state.oracle.compiled:
        compiled_greedy(state, k, tracker, keep_going)
    else:
        _lazy_greedy(state, k, tracker, keep_going)


def _lazy_greedy(state: RunState, k: int, tracker: ConstraintTracker, keep_going: Callable[[], bool] | None) -> None:
    """Lazy greedy on a heap, through the oracle protocol."""
    picks = state.picks
    bounds = state.pool.bounds
    worth_picking = np.flatnonzero(bounds > tracker.limits.min_gain).tolist()
    heap = [(-tracker.rank(row, bounds[row]), row, 0) for row in worth_picking]
    heapq.heapify(heap)
    n_refreshed = 0  # for this pick, and a share of those for the ones before
    while heap and picks.size < k and not tracker.reached():
        if keep_going is not None and not keep_going():
            return
        if _top_is_stale(heap, picks.size):
            # Where queries run side by side, a long search widens its rounds, in case more workers are free than
            # have been seen. That takes at most about twice the queries.
            batch = max(state.oracle.lazy_batch, n_refreshed if state.f.parallel_queries else 0)
            n_refreshed += _refresh_top(state, heap, tracker, batch)
            continue
        # Its gain is current, and every other rank is an upper bound, so it is the best.
        _, row, _ = heapq.heappop(heap)
        if tracker.fits(row):
            tracker.charge(row, bounds[row])
            state.add(np.array([row]), bounds[[row]])
            n_refreshed //= 4


def _top_is_stale(heap: list[_Entry], n_picks: int) -> bool:
    _, _, found_at = heap[0]
    return found_at != n_picks


def _refresh_top(state: RunState, heap: list[_Entry], tracker: ConstraintTracker, batch: int) -> int:
    """In one round, find the gains of the first stale candidates, and say how many. Drop those of no more use."""
    n_picks = state.picks.size
    stale: list[int] = []
    while heap and _top_is_stale(heap, n_picks) and len(stale) < batch:
        _, row, _ = heapq.heappop(heap)
        if tracker.fits(row):
            stale.append(row)
    gains = state.refresh(np.array(stale, np.int64))
    for row, gain in zip(stale, gains.tolist(), strict=True):
        if gain > tracker.limits.min_gain:
            heapq.heappush(heap, (-tracker.rank(row, gain), row, n_picks))
    return len(stale)
