"""The short lists that one round of annealing works on: likely sites, and each client's nearest among them."""

from typing import NamedTuple

import numpy as np

from fastsep_kernels.search import capacities as kernels

from ..._geometry._assignment import Assignment
from ..._input._arrays import Floats, Rows
from ..pmedian import _proposals
from ..pmedian._instance import PMedianInstance
from ..pmedian._solution import Solution
from . import _tuning
from ._state import CapacitatedState
from ._transportation import cheapest_sites

# A client of no weight counts for this share of the mean, so that it still goes to a near site where there is room.
_LEAST_WEIGHT = 1e-9


class ShortLists(NamedTuple):
    """An instance for the kernels, whose site i is `sites[i]`. `distances` belong to the entries of `by_client`."""

    instance: kernels.Instance
    sites: Rows
    distances: Floats

    def places_of(self, sites: Rows) -> Rows:
        return np.where(sites < 0, len(self.sites), np.searchsorted(self.sites, sites))

    def assignment(self, places: Rows) -> Assignment:
        lists = self.instance.by_client
        is_chosen = lists.members == np.repeat(places, np.diff(lists.starts))
        return Assignment(np.append(self.sites, -1)[places], self.distances[is_chosen])


def short_lists(state: CapacitatedState, rows: Rows, current: Assignment, rng: np.random.Generator) -> ShortLists:
    """Lists around these new sites, which hold the current assignment."""
    relaxed = state.relaxed
    open_sites = np.union1d(state.initial, rows)
    sites = np.union1d(open_sites, _pool(state, rows, current, rng))
    weights = np.maximum(relaxed.weights, _LEAST_WEIGHT * (relaxed.weights.mean() or 1.0))
    rates = weights / np.maximum(state.loads, _LEAST_WEIGHT * (state.loads.mean() or 1.0))
    clients, places, distances = _near_pairs(relaxed, sites, open_sites, rates, state.transport(rows).prices, current)

    # Opening costs that dwarf the distances must not set the temperature, or the clusters would melt.
    total_distance = current.total_distance(weights)
    typical_cost = total_distance + min(relaxed.opening_cost(rows), total_distance)
    costs = np.where(places < len(sites), weights[clients] * distances, 0)
    unit = typical_cost / len(weights) or costs.mean() or 1.0
    costs /= unit
    opening_costs = np.append(np.where(np.isin(sites, state.initial), 0, relaxed.site_costs(sites)), 0) / unit
    above_any_total = 2 * (len(weights) * costs.max() + opening_costs.sum()) + 1
    costs[places == len(sites)] = above_any_total * relaxed.priorities

    # These two sorts take a fraction of the time of one `np.lexsort`.
    nearest_first = np.argsort(distances)
    by_site = nearest_first[np.argsort(places[nearest_first].astype(np.min_scalar_type(len(sites))), kind="stable")]
    load_unit = 2.0 ** np.round(np.log2(state.loads.mean() or 1.0))  # a power of two changes no sum's rounding
    instance = kernels.Instance(
        by_client=_as_lists(clients, len(weights), places, costs),
        by_site=_as_lists(places[by_site], len(sites) + 1, clients[by_site], costs[by_site]),
        loads=state.loads / load_unit,
        capacities=np.append(state.limits[sites] / load_unit, np.inf),
        opening_costs=opening_costs,
        is_fixed=np.append(np.isin(sites, state.initial), True),
        min_open=relaxed.min_sites,
        max_open=relaxed.max_sites,
    )
    return ShortLists(instance, sites, distances)


def _as_lists(owners: Rows, n_owners: int, members: Rows, costs: Floats) -> kernels.CostLists:
    return kernels.CostLists(np.searchsorted(owners, np.arange(n_owners + 1)), members.astype(np.int32), costs)


def _pool(state: CapacitatedState, rows: Rows, current: Assignment, rng: np.random.Generator) -> Rows:
    """All the allowed sites if their lists fit; otherwise the clusters' central sites, and others drawn by cost."""
    relaxed = state.relaxed
    k = max(len(rows), 1)
    per_pick = max(_tuning.LIST_ENTRIES // (_tuning.CLUSTERS_PER_LIST * len(state.loads)), _tuning.MIN_POOL_PER_PICK)
    if not (relaxed.space.parts_are_cheap or relaxed.space.holds_every_pair):  # each site takes a search of its own
        per_pick = min(per_pick, _tuning.MAX_SEARCHED_POOL_PER_PICK)
    if len(relaxed.sites) <= per_pick * k:
        return relaxed.sites
    # The proposals go by who is served where, so they are shown this assignment in place of the nearest sites.
    clusters = Solution.assigned(relaxed, rows, current)
    n_central = min(per_pick // 2, int(np.sqrt(per_pick)) + 1)
    parts = [_proposals.central(clusters, n_central, rng), _proposals.drawn_by_cost(clusters, per_pick * k // 2, rng)]
    limits = state.limits[relaxed.sites]
    if limits.min() < limits.max():
        large = relaxed.sites[np.argsort(-limits, kind="stable")[: int(_tuning.LARGE_SITES_SHARE * len(limits)) + 1]]
        parts += [large[:k], _proposals.nearest_of(relaxed, large, current.innermost_clients())]
    return np.concatenate(parts)


def _near_pairs(
    relaxed: PMedianInstance, sites: Rows, open_sites: Rows, rates: Floats, prices: Floats, current: Assignment
) -> tuple[Rows, Rows, Floats]:
    """Clients, places in `sites` and distances, by client and then by distance.

    A client lists its own site, its nearest ones, the open ones that are cheapest at these prices, and going unserved.
    """
    n_clients, n_sites = len(current.sites), len(sites)
    affordable = max(_tuning.LIST_ENTRIES // n_clients, _tuning.MIN_OPEN_LISTED)
    n_near = min(_tuning.CLUSTERS_PER_LIST * n_sites // max(len(open_sites), 1) + _tuning.MIN_OPEN_LISTED, n_sites)
    columns = [(current.distances[:, None], np.searchsorted(sites, current.sites)[:, None])]
    if n_near > 0:
        columns.append(relaxed.space.nearest_exactly(sites, n_near))
    if n_open := min(affordable, _tuning.MAX_OPEN_LISTED, len(open_sites)):
        if prices.any():
            distances, places, *_ = cheapest_sites(relaxed.space, open_sites, rates, prices, n_open)
        else:  # the nearest are then the cheapest, and are found without measuring every pair
            distances, places = relaxed.space.nearest_exactly(open_sites, n_open)
        columns.append((distances, np.searchsorted(sites, open_sites)[places]))
    distances, places = map(np.hstack, zip(*columns, strict=True))

    def sort_by(keys: np.ndarray) -> None:
        order = np.argsort(keys, axis=1, kind="stable")
        distances[:], places[:] = np.take_along_axis(distances, order, 1), np.take_along_axis(places, order, 1)

    places[np.isinf(distances)] = n_sites
    sort_by(places)
    distances[:, 1:][places[:, 1:] == places[:, :-1]] = np.inf  # a site is listed once
    sort_by(distances)
    is_listed = np.column_stack([np.isfinite(distances), np.ones(n_clients, bool)])
    distances = np.column_stack([distances, np.full(n_clients, np.inf)])
    places = np.column_stack([places, np.full(n_clients, n_sites)])
    return is_listed.nonzero()[0], places[is_listed], distances[is_listed]
