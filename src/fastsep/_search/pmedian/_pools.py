"""Search a *pool* of a few times k likely sites, on a sample of the clients if they are many.

A short annealing runs on the pool's truncated lists. That moves many sites at once and gets out of local
optima, in time and memory that are linear in the clients. But the pool, the sample and the caps are all guesses, so the
outcome is kept only if it is better over all clients.
"""

import numpy as np

from ..._input._arrays import Rows
from .._clock import Clock
from .._stopping import StoppingRule
from . import _proposals, _tuning
from ._state import DEPTH, PMedianState, shares_of
from ._truncated import TruncatedPMedian


def search_pool(state: PMedianState, stopping: StoppingRule, rng: np.random.Generator, n_threads: int | None) -> None:
    """Search one pool, and offer the outcome to the state."""
    if _judging_clients(state) == len(state.weights):
        judge = state
        pool = _pool(state, judge, rng, stopping.clock)
    else:
        chances = np.minimum(_judging_clients(state) * (state.cost_shares() + shares_of(state.weights)) / 2, 1)
        clients = np.flatnonzero(rng.random(len(chances)) < chances)
        judge = state.among(clients, state.weights[clients] / chances[clients])
        pool = _pool(state, judge, rng, stopping.clock)
        # A sampled client stands for many. Its own site would save it its whole distance, but not the others theirs.
        judge.ignore(np.isin(judge.own_sites, pool) & (chances[clients] < 1))
    search = TruncatedPMedian(judge, pool, _tuning.DEFAULT_LIST_CAPACITY, stopping, rng, n_threads)
    search.search_once(_tuning.POOL_CYCLE, _tuning.MAX_TRIES)
    if judge.rows is not state.rows:
        state.offer(judge.rows)


def pool_work(state: PMedianState) -> float:
    """About the work of the steps of `search_pool` that cannot be cut short."""
    pool_size = state.k * (1 + _central_per_cluster(state)) + _draws(state)
    n_pairs = _judging_clients(state) * pool_size
    n_entries = n_pairs * DEPTH / state.k
    return 2 * state.pass_work + state.space.within_work(n_pairs, n_entries) + _tuning.WORK_PER_LIST_ENTRY * n_entries


def _judging_clients(state: PMedianState) -> int:
    """About how many clients judge a pool: all of them, unless a sample would be less than half."""
    ample = max(_tuning.AMPLE_SAMPLE_PER_PICK * state.k, _tuning.MIN_SAMPLE)
    size = min(ample, max(_tuning.MIN_SAMPLE_PER_PICK * state.k, _tuning.MAX_AMPLE_SAMPLE))
    return size if 2 * size < len(state.weights) else len(state.weights)


def _draws(state: PMedianState) -> int:
    per_pick = _tuning.DRAWS_PER_PICK if state.space.has_means else _tuning.DRAWS_PER_PICK_WITHOUT_MEANS
    return max(per_pick * state.k, _tuning.MIN_POOL_DRAWS)


def _central_per_cluster(state: PMedianState) -> int:
    return max(_tuning.POOL_CENTRAL_PER_CLUSTER, _tuning.MIN_POOL_CENTRAL_SITES // state.k)


def _pool(state: PMedianState, judge: PMedianState, rng: np.random.Generator, clock: Clock) -> Rows:
    """The open sites, those near their clusters' centres, and others that could serve the costly clients."""
    if state.space.has_cells:
        parts = [_proposals.best_in_cells(judge, _tuning.CELL_SITES_PER_PICK * state.k, rng, clock)]
    else:
        parts = [_proposals.drawn_by_cost(state, _draws(state), rng)]
    if (state.space.has_means or state.space.follows_paths) and clock.left() > 0:
        parts.append(_proposals.central(state, _central_per_cluster(state), rng))
    return np.unique(np.concatenate([state.rows, *parts]))
