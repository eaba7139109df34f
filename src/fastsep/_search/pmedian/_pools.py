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
from ._caps import CapPolicy, radii_of
from ._incumbent import PMedianIncumbent
from ._solution import DEPTH, Solution, shares_of
from ._truncated import TruncatedPMedian


def search_pool(
    incumbent: PMedianIncumbent,
    policy: CapPolicy,
    stopping: StoppingRule,
    rng: np.random.Generator,
    n_threads: int | None,
) -> None:
    """Search one pool, and offer the outcome to the incumbent."""
    best, weights = incumbent.best, incumbent.instance.weights
    if _judging_clients(best) == len(weights):
        judge = incumbent
        pool = _pool(best, best, policy, rng, stopping.clock)
    else:
        chances = np.minimum(_judging_clients(best) * (best.cost_shares() + shares_of(weights)) / 2, 1)
        clients = np.flatnonzero(rng.random(len(chances)) < chances)
        sample = best.among(clients, weights[clients] / chances[clients])
        pool = _pool(best, sample, policy, rng, stopping.clock)
        # A sampled client stands for many. Its own site would save it its whole distance, but not the others theirs.
        is_biased = np.isin(sample.instance.own_sites, pool) & (chances[clients] < 1)
        judge = PMedianIncumbent(sample.with_weights(np.where(is_biased, 0, sample.instance.weights)))
    search = TruncatedPMedian(judge, policy, pool, _tuning.DEFAULT_LIST_CAPACITY, stopping, rng, n_threads)
    search.search_once(_tuning.POOL_CYCLE)
    if judge.rows is not incumbent.rows:
        incumbent.offer(judge.rows)


def pool_work(best: Solution) -> float:
    """About the work of the steps of `search_pool` that cannot be cut short."""
    pool_size = best.k * (1 + _central_per_cluster(best)) + _draws(best)
    n_pairs = _judging_clients(best) * pool_size
    n_entries = n_pairs * DEPTH / best.k
    listing = best.instance.space.within_work(n_pairs, n_entries) + _tuning.WORK_PER_LIST_ENTRY * n_entries
    return 2 * best.pass_work + listing


def _judging_clients(best: Solution) -> int:
    """About how many clients judge a pool: all of them, unless a sample would be less than half."""
    ample = max(_tuning.AMPLE_SAMPLE_PER_PICK * best.k, _tuning.MIN_SAMPLE)
    size = min(ample, max(_tuning.MIN_SAMPLE_PER_PICK * best.k, _tuning.MAX_AMPLE_SAMPLE))
    n_clients = len(best.instance.weights)
    return size if 2 * size < n_clients else n_clients


def _draws(best: Solution) -> int:
    per_pick = _tuning.DRAWS_PER_PICK if best.instance.space.has_means else _tuning.DRAWS_PER_PICK_WITHOUT_MEANS
    return max(per_pick * best.k, _tuning.MIN_POOL_DRAWS)


def _central_per_cluster(best: Solution) -> int:
    return max(_tuning.POOL_CENTRAL_PER_CLUSTER, _tuning.MIN_POOL_CENTRAL_SITES // best.k)


def _pool(best: Solution, sample: Solution, policy: CapPolicy, rng: np.random.Generator, clock: Clock) -> Rows:
    """The open sites, those near their clusters' centres, and others that could serve the costly clients."""
    space = best.instance.space
    if space.has_cells:
        radii = radii_of(sample, policy.around(sample, sample.second))  # as if each client's nearest site were closed
        parts = [_proposals.best_in_cells(sample, radii, _tuning.CELL_SITES_PER_PICK * best.k, rng, clock)]
    else:
        parts = [_proposals.drawn_by_cost(best, _draws(best), rng)]
    if not space.may_be_slow and clock.left() > 0:
        parts.append(_proposals.central(best, _central_per_cluster(best), rng))
    return np.unique(np.concatenate([best.rows, *parts]))
