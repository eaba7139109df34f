"""Single swaps, each judged on all clients: the one step of the search that rests on no guess.

Each candidate in turn is priced against every open site, and its best swap is made if that lowers the cost. With
candidates drawn by cost this is LocalSearch++ (Lattanzi and Sohler, "A Better k-means++ Algorithm via Local Search"),
and with every site as a candidate it is FasterPAM. `fastsep_kernels.search.medoid_swaps` has the loop.

With opening costs a candidate may also be opened beside the others, and at the end the sites that no longer pay for
themselves are closed. These are the add, drop and swap moves of Arya et al., "Local Search Heuristics for k-Median and
Facility Location Problems".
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
from ._state import JUST_BELOW, PMedianState

# A swap has to save this share of the prohibitive cost, which is far more than rounding can feign.
_MIN_SAVING = 1e-10


class _Batch(NamedTuple):
    """Candidates whose lists are held together, and about the work of trying each."""

    sites: Rows
    works: Floats


def swap_round(state: PMedianState, n_draws: int, per_cluster: int, rng: np.random.Generator, clock: Clock) -> bool:
    """Try sites drawn by cost, and then those that may be the best of their cluster. Say whether there was time."""
    if len(state.rows) < state.min_sites:  # annealing leaves out the sites that would save nothing
        state.move_to(filled_up(state.rows, state.sites, state.min_sites))
    drawn = _proposals.newcomers(state, n_draws, rng)
    if state.space.holds_every_pair:
        central = state.sites
    elif clock.left() > state.seconds_for(state.pass_work):
        central = _proposals.central(state, per_cluster, rng)
    else:
        central = NO_ROWS
    central = rng.permutation(np.setdiff1d(central, np.union1d(drawn, state.rows), assume_unique=True))
    return swap_in(state, np.concatenate([drawn, central]), clock)


def swap_in(state: PMedianState, candidates: Rows, clock: Clock) -> bool:
    """Try these closed sites in order, and offer the outcome to the state. Say whether there was time to try any."""
    prohibitive = _prohibitive_cost(state)
    cheapest = _cheapest_sites(state, prohibitive)
    # A client of no weight matters only while it could lose its last route.
    radii = np.where((state.weights > 0) | np.isinf(state.second), JUST_BELOW * state.second, 0.0)
    np.minimum(radii, state.reach, out=radii)
    min_saving = _MIN_SAVING * prohibitive
    rows, slot_costs = _slots(state, len(candidates))
    had_time = len(candidates) == 0
    for batch in _batches(state, candidates, radii):
        sites = batch.sites[np.cumsum(batch.works) * state.seconds_for(1) < clock.left()]
        if len(sites) == 0:
            break
        newcomers = np.full(len(rows), -1)
        costs = state.site_costs(sites)
        lists = _client_lists(state, sites, radii)
        kernels.swap_eagerly(cheapest, lists, costs, _by_slot(cheapest, slot_costs), min_saving, newcomers)
        del lists
        rows[newcomers >= 0] = sites[newcomers[newcomers >= 0]]
        had_time = True
    if state.opening_costs is not None:
        costliest_first = np.argsort(-slot_costs, kind="stable")
        kernels.close_unprofitable(cheapest, _by_slot(cheapest, slot_costs), costliest_first, min_saving)
    del cheapest  # measuring the outcome takes as much memory again
    rows = rows[slot_costs != kernels.EMPTY]
    if not np.array_equal(rows, state.rows):
        state.offer(np.sort(rows))
    return had_time


def _slots(state: PMedianState, n_candidates: int) -> tuple[Rows, Floats]:
    """Each slot's site and its opening cost: the open sites, and an empty slot for each candidate that may join."""
    n_empty = min(state.max_sites - len(state.rows), n_candidates)
    rows = np.append(state.rows, np.full(n_empty, -1))
    return rows, np.append(state.site_costs(state.rows), np.full(n_empty, kernels.EMPTY))


def _by_slot(cheapest: kernels.CheapestSites, slot_costs: Floats) -> kernels.Slots:
    """Each slot's loss and its clients. Slot numbers are raised by 1 meanwhile, so that the fallback can have 0."""
    numbers = cheapest.slots + np.int32(1)
    shape = len(numbers), len(slot_costs) + 1
    losses = np.bincount(numbers[:, 0], cheapest.costs[:, 1] - cheapest.costs[:, 0], shape[1])[1:] - slot_costs
    starts = np.arange(0, numbers.size + 1, numbers.shape[1], np.int32 if numbers.size < 2**31 else np.int64)
    by_slot = sp.csr_array((np.ones(numbers.size, bool), numbers.ravel(), starts), shape=shape).tocsc()
    clients = Adjacency(by_slot.indptr[1:].astype(np.int64), by_slot.indices.astype(np.int32, copy=False))
    return kernels.Slots(slot_costs, losses, clients, relief=np.zeros(len(slot_costs)))


def _prohibitive_cost(state: PMedianState) -> float:
    """A cost that no swap could make up for. It stands in for infinity, and is no larger than it has to be.

    While everyone is served, that is anything above the present total. Otherwise it has to be above any total at all,
    so that serving one more client is worth every rise in distance.
    """
    return state.cost_ceiling() if state.unserved else 2 * state.cost


def _cheapest_sites(state: PMedianState, prohibitive: float) -> kernels.CheapestSites:
    if_unserved = prohibitive * state.priorities
    fallback = _costs_up_to(if_unserved, state.weights, state.ceilings)
    costs = _costs_up_to(fallback[:, None], state.weights[:, None], state.distances)
    return kernels.CheapestSites(costs, state.slots.copy(), fallback)


def _costs_up_to(limits: Floats, weights: Floats, distances: Floats) -> Floats:
    """Weight times distance, or the limit if that is lower or there is no route."""
    with np.errstate(invalid="ignore"):  # no weight and no route give NaN, which `fmin` passes over
        costs = weights * distances
    return np.fmin(costs, limits, out=costs)


def _client_lists(state: PMedianState, candidates: Rows, radii: Floats) -> kernels.ClientLists:
    lists = state.space.within(candidates, radii)
    lists.data *= state.weights[lists.indices]
    return kernels.ClientLists(lists.indptr.astype(np.int64), lists.indices.astype(np.int32, copy=False), lists.data)


def _batches(state: PMedianState, candidates: Rows, radii: Floats) -> Iterator[_Batch]:
    """The candidates in runs whose lists fit in memory."""
    n_clients = len(radii)
    capacity = max(_tuning.SWAP_LIST_CAPACITY, _tuning.SWAP_LIST_ENTRIES_PER_CLIENT * n_clients)
    longest = n_clients * min(state.space.pair_work, 1)  # a sparse table's rows are shorter
    if len(candidates) * longest <= capacity:
        lengths = np.full(len(candidates), min(2 * n_clients / state.k, longest))
    else:
        lengths = _sampled_lengths(state, candidates, radii)
    works = state.space.within_work(n_clients, 2 * n_clients / state.k) + _tuning.WORK_PER_LIST_ENTRY * lengths
    ends = np.flatnonzero(np.diff(np.cumsum(lengths) // capacity)) + 1
    for sites, site_works in zip(np.split(candidates, ends), np.split(works, ends), strict=True):
        yield _Batch(sites, site_works)


def _sampled_lengths(state: PMedianState, candidates: Rows, radii: Floats) -> Floats:
    """About how long each candidate's list is, going by a sample of the clients, or of the candidates."""
    if state.space.follows_paths:  # fewer clients would not shorten a search
        some = candidates[:: _tuning.MIN_SAMPLE_STRIDE]
        return np.full(len(candidates), state.space.within(some, radii).nnz / len(some))
    stride = max(len(radii) // _tuning.SWAP_LIST_SAMPLE, _tuning.MIN_SAMPLE_STRIDE)
    sample = np.arange(0, len(radii), stride)
    return float(stride) * np.diff(state.space.among(sample).within(candidates, radii[sample]).indptr)
