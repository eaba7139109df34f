"""Single swaps, each judged on all clients: the one step of the search that rests on no guess.

Each candidate in turn is priced against every open site, and its best swap is made if that lowers the cost. With
candidates drawn by cost this is LocalSearch++ (Lattanzi and Sohler, "A Better k-means++ Algorithm via Local Search",
2019), and with every site as a candidate it is FasterPAM. `fastsep_kernels.search.medoid_swaps` has the loop.

With opening costs a candidate may also be opened beside the others, and at the end the sites that no longer pay for
themselves are closed. These are the add, drop and swap moves of Arya et al., "Local Search Heuristics for k-Median and
Facility Location Problems" (2004).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from fastsep_kernels.search import medoid_swaps as kernels
from fastsep_kernels.search.adjacency import Adjacency

from ..._input._arrays import NO_ROWS, Floats, Rows
from ..._input._selections import filled_up
from .._clock import Clock
from . import _proposals, _tuning
from ._incumbent import PMedianIncumbent
from ._instance import PMedianInstance
from ._solution import JUST_BELOW, Solution

# A swap has to save this share of the prohibitive cost, which is far more than rounding can feign.
_MIN_SAVING = 1e-10


class _Batch(NamedTuple):
    """Candidates whose lists are held together, and about the work of trying each."""

    sites: Rows
    works: Floats


def swap_round(
    incumbent: PMedianIncumbent, n_draws: int, per_cluster: int, rng: np.random.Generator, clock: Clock
) -> bool:
    """Try sites drawn by cost, and then those that may be the best of their cluster. Say whether there was time."""
    instance = incumbent.instance
    if len(incumbent.rows) < instance.min_sites:  # annealing leaves out the sites that would save nothing
        incumbent.move_to(filled_up(incumbent.rows, instance.sites, instance.min_sites))
    drawn = _proposals.newcomers(incumbent.best, n_draws, rng)
    if instance.space.holds_every_pair:
        central = instance.sites
    elif clock.left() > incumbent.pace.seconds_for(incumbent.best.pass_work):
        central = _proposals.central(incumbent.best, per_cluster, rng)
    else:
        central = NO_ROWS
    central = rng.permutation(np.setdiff1d(central, np.union1d(drawn, incumbent.rows), assume_unique=True))
    return swap_in(incumbent, np.concatenate([drawn, central]), clock)


def swap_in(incumbent: PMedianIncumbent, candidates: Rows, clock: Clock) -> bool:
    """Try these closed sites in order, and offer the outcome. Say whether there was time to try any."""
    instance, start = incumbent.instance, incumbent.best
    prohibitive = _prohibitive_cost(start)
    cheapest = _cheapest_sites(start, prohibitive)
    # A client of no weight matters only while it could lose its last route.
    radii = np.where((instance.weights > 0) | np.isinf(start.second), JUST_BELOW * start.second, 0.0)
    np.minimum(radii, instance.reach, out=radii)
    min_saving = _MIN_SAVING * prohibitive
    rows, slot_costs = _slots(start, len(candidates))
    had_time = len(candidates) == 0
    for batch in _batches(start, candidates, radii):
        sites = batch.sites[np.cumsum(batch.works) * incumbent.pace.seconds_for(1) < clock.left()]
        if len(sites) == 0:
            break
        newcomers = np.full(len(rows), -1)
        costs = instance.site_costs(sites)
        lists = _client_lists(instance, sites, radii)
        kernels.swap_eagerly(cheapest, lists, costs, _by_slot(cheapest, slot_costs), min_saving, newcomers)
        del lists
        rows[newcomers >= 0] = sites[newcomers[newcomers >= 0]]
        had_time = True
    if instance.opening_costs is not None:
        costliest_first = np.argsort(-slot_costs, kind="stable")
        kernels.close_unprofitable(cheapest, _by_slot(cheapest, slot_costs), costliest_first, min_saving)
    del cheapest  # measuring the outcome takes as much memory again
    rows = rows[slot_costs != kernels.EMPTY]
    if not np.array_equal(rows, start.rows):
        incumbent.offer(np.sort(rows))
    return had_time


def _slots(solution: Solution, n_candidates: int) -> tuple[Rows, Floats]:
    """Each slot's site and its opening cost: the open sites, and an empty slot for each candidate that may join."""
    n_empty = min(solution.instance.max_sites - len(solution.rows), n_candidates)
    rows = np.append(solution.rows, np.full(n_empty, -1))
    return rows, np.append(solution.instance.site_costs(solution.rows), np.full(n_empty, kernels.EMPTY))


def _by_slot(cheapest: kernels.CheapestSites, slot_costs: Floats) -> kernels.Slots:
    """Each slot's loss and its clients. Slot numbers are raised by 1 meanwhile, so that the fallback can have 0."""
    numbers = cheapest.slots + np.int32(1)
    shape = len(numbers), len(slot_costs) + 1
    losses = np.bincount(numbers[:, 0], cheapest.costs[:, 1] - cheapest.costs[:, 0], shape[1])[1:] - slot_costs
    starts = np.arange(0, numbers.size + 1, numbers.shape[1], dtype=np.int32 if numbers.size < 2**31 else np.int64)
    by_slot = sp.csr_array((np.ones(numbers.size, bool), numbers.ravel(), starts), shape=shape).tocsc()
    clients = Adjacency(by_slot.indptr[1:].astype(np.int64), by_slot.indices.astype(np.int32, copy=False))
    return kernels.Slots(slot_costs, losses, clients, relief=np.zeros(len(slot_costs)))


def _prohibitive_cost(solution: Solution) -> float:
    """A cost that no swap could make up for. It stands in for infinity, and is no larger than it has to be.

    While everyone is served, that is anything above the present total. Otherwise it has to be above any total at all,
    so that serving one more client is worth every rise in distance.
    """
    return solution.instance.cost_ceiling() if solution.unserved else 2 * solution.cost


def _cheapest_sites(solution: Solution, prohibitive: float) -> kernels.CheapestSites:
    instance = solution.instance
    if_unserved = prohibitive * instance.priorities
    fallback = _costs_up_to(if_unserved, instance.weights, instance.ceilings)
    costs = _costs_up_to(fallback[:, None], instance.weights[:, None], solution.distances)
    return kernels.CheapestSites(costs, solution.slots.copy(), fallback)


def _costs_up_to(limits: Floats, weights: Floats, distances: Floats) -> Floats:
    """Weight times distance, or the limit if that is lower or there is no route."""
    with np.errstate(invalid="ignore"):  # no weight and no route give NaN, which `fmin` passes over
        costs = weights * distances
    return np.fmin(costs, limits, out=costs)


def _client_lists(instance: PMedianInstance, candidates: Rows, radii: Floats) -> kernels.ClientLists:
    lists = instance.space.within(candidates, radii)
    lists.data *= instance.weights[lists.indices]
    return kernels.ClientLists(lists.indptr.astype(np.int64), lists.indices.astype(np.int32, copy=False), lists.data)


def _batches(solution: Solution, candidates: Rows, radii: Floats) -> Iterator[_Batch]:
    """The candidates in runs whose lists fit in memory."""
    space, n_clients = solution.instance.space, len(radii)
    capacity = max(_tuning.SWAP_LIST_CAPACITY, _tuning.SWAP_LIST_ENTRIES_PER_CLIENT * n_clients)
    longest = n_clients * min(space.pair_work, 1)  # a sparse table's rows are shorter
    if len(candidates) * longest <= capacity:
        lengths = np.full(len(candidates), min(2 * n_clients / solution.k, longest))
    else:
        lengths = space.list_lengths(candidates, radii)
    works = space.within_work(n_clients, 2 * n_clients / solution.k) + _tuning.WORK_PER_LIST_ENTRY * lengths
    ends = np.flatnonzero(np.diff(np.cumsum(lengths) // capacity)) + 1
    for sites, site_works in zip(np.split(candidates, ends), np.split(works, ends), strict=True):
        yield _Batch(sites, site_works)
