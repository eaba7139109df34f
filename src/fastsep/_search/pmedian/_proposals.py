"""Sites that are worth a try, found without measuring every pair. These are guesses: others judge them."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..._engine._state import RunState
from ..._geometry._assignment import Assignment
from ..._geometry._space import Cell
from ..._input._arrays import NO_ROWS, Floats, Rows
from ...algorithms._greedy import greedy
from ...objectives._facility import FacilityLocation
from .._clock import Clock
from . import _tuning
from ._instance import PMedianInstance
from ._solution import Solution, shares_of

_LARGE_FLOAT32 = 1e30  # stands in for an infinite radius


def drawn_by_cost(solution: Solution, count: int, rng: np.random.Generator) -> Rows:
    """The sites nearest to `count` clients, who are drawn in proportion to what they cost, as in k-means++.

    The draws are systematic: evenly spaced along the cumulative cost, with each cluster's clients ordered by distance.
    So a far group that bears one `count`-th of the cost is all but sure to be drawn from.
    """
    order = (
        _by_cluster_and_distance(solution) if len(solution.rows) else rng.permutation(len(solution.instance.weights))
    )
    cumulative = np.cumsum(_inclusion_chances(solution.cost_shares(), count)[order])
    marks = np.arange(rng.random(), cumulative[-1])
    clients = np.unique(order[np.searchsorted(cumulative[:-1], marks, side="right")])
    return _sites_for(solution.instance, clients)


def _sites_for(instance: PMedianInstance, clients: Rows) -> Rows:
    """The nearest site to each of these clients. That may be costly to open, so each cheap class adds its own."""
    sites = _sites_near(instance, clients)
    for cheap_sites in instance.cheap_classes:
        sites = np.union1d(sites, nearest_of(instance, cheap_sites, clients))
    return sites


def newcomers(solution: Solution, count: int, rng: np.random.Generator) -> Rows:
    """Closed sites that are drawn by cost, in random order.

    With opening costs, up to as many follow that would pay for themselves by their own client alone. Where a region of
    cheap sites bears little of the cost, the draws would be slow to fill it.
    """
    instance = solution.instance
    drawn = rng.permutation(np.setdiff1d(drawn_by_cost(solution, count, rng), solution.rows))
    if instance.opening_costs is None:
        return drawn
    clients = np.flatnonzero(instance.own_sites >= 0)
    own_sites = instance.own_sites[clients]
    paying = own_sites[instance.costs(solution.nearest)[clients] > instance.opening_costs[own_sites]]
    paying = rng.permutation(np.setdiff1d(paying, np.union1d(drawn, solution.rows)))
    return np.concatenate([drawn, paying[:count]])


def with_random_sites(instance: PMedianInstance, rows: Rows, size: int, rng: np.random.Generator) -> Rows:
    """These rising sites, and others if it takes them to make `size`."""
    if len(rows) >= size:
        return rows
    return np.union1d(rows, rng.choice(np.setdiff1d(instance.sites, rows), size - len(rows), replace=False))


def _by_cluster_and_distance(solution: Solution) -> Rows:
    distances = np.where(np.isinf(solution.nearest), 0, solution.nearest)
    fractions = distances / (2 * distances.max()) if distances.any() else distances
    return np.argsort(solution.slots[:, 0] + fractions)


def _inclusion_chances(shares: Floats, count: int) -> Floats:
    """Chances in proportion to the shares that sum to about `count`. What a client has above 1 goes to the others."""
    chances = count * shares
    while (chances > 1).any():
        is_sure = chances >= 1
        rest = chances[~is_sure].sum()
        chances = np.where(is_sure, 1, chances / (rest or 1.0) * max(count - np.count_nonzero(is_sure), 0))
    return chances


def _sites_near(instance: PMedianInstance, clients: Rows) -> Rows:
    """For each of these clients the nearest allowed site, without repeats."""
    own_sites = instance.own_sites[clients]
    others = clients[own_sites < 0]
    if len(others) == 0:
        return own_sites
    return np.union1d(own_sites[own_sites >= 0], nearest_of(instance, instance.sites, others))


def nearest_of(instance: PMedianInstance, sites: Rows, clients: Rows) -> Rows:
    """The nearest of these sites to each of these clients that has a route to one."""
    _, places = instance.space.among(clients).nearest(sites, 1)
    return sites[places[places >= 0]]


def central(solution: Solution, per_cluster: int, rng: np.random.Generator) -> Rows:
    """For each open site, the sites nearest to the point that would serve its clients best; also among the cheap."""
    instance = solution.instance
    space = instance.space
    if not space.has_means:
        # A site is worth judging on a sample of its cluster only where that costs less than trying it on all clients.
        near_open_sites = _best_near_open_sites if space.parts_are_cheap else _around_open_sites
        return near_open_sites(solution, per_cluster, rng)
    centring = _centring_weights(solution, space.means_are_best)
    if centring.shape[0] == 0:
        return NO_ROWS
    found = [space.nearest_to_means(centring, instance.sites, min(per_cluster, len(instance.sites)))]
    found += [space.nearest_to_means(centring, cheap_sites, 1) for cheap_sites in instance.cheap_classes]
    if instance.cheap_classes:
        found.append(_cheapest_replacements(solution, centring))
    return np.unique(np.concatenate(found))


def _around_open_sites(solution: Solution, per_cluster: int, rng: np.random.Generator) -> Rows:
    """Sites at every scale of distance from each open one: the logarithm of their rank in its cluster is uniform."""
    order = _by_cluster_and_distance(solution)
    slots, starts, sizes = np.unique(solution.slots[order, 0], return_index=True, return_counts=True)
    starts, sizes = starts[slots >= 0, None], sizes[slots >= 0, None]
    count = _tuning.TRIES_PER_CENTRAL * per_cluster
    exponents = (np.arange(count) + rng.random((len(sizes), count))) / count
    ranks = np.minimum((sizes / 2) ** exponents, sizes - 1).astype(np.int64)
    return _sites_for(solution.instance, np.unique(order[starts + ranks]))


def _best_near_open_sites(solution: Solution, per_cluster: int, rng: np.random.Generator) -> Rows:
    """For each cluster, those of the sites near its innermost client that serve a sample of its clients best.

    In many dimensions a cluster's best site is among the nearest of almost every client. In few, the open site moves
    towards it round by round.
    """
    instance = solution.instance
    innermost = Assignment(solution.slots[:, 0], solution.nearest).innermost_clients()
    if len(innermost) == 0:
        return NO_ROWS
    n_near = min(_tuning.NEAR_SITES_PER_CENTRAL * per_cluster**2, len(instance.sites))
    _, near_places = instance.space.among(innermost).nearest(instance.sites, n_near)
    found = [NO_ROWS]
    for slot, places in zip(solution.slots[innermost, 0], near_places, strict=True):
        members = np.flatnonzero(solution.slots[:, 0] == slot)
        chances = _inclusion_chances(shares_of(instance.weights[members]), _tuning.CLIENTS_THAT_JUDGE_CENTRAL)
        is_drawn = rng.random(len(members)) < chances
        sample, weights = members[is_drawn], instance.weights[members[is_drawn]] / chances[is_drawn]
        sites = instance.sites[places[places >= 0]]
        totals = instance.space.among(sample).within(sites, np.full(len(sample), np.inf)) @ weights
        if instance.opening_costs is not None:
            totals += instance.opening_costs[sites]
        found.append(sites[np.argsort(totals, kind="stable")[:per_cluster]])
    return np.unique(np.concatenate(found))


def _cheapest_replacements(solution: Solution, centring: Any) -> Rows:
    """For each cluster, the site with the least opening cost plus the cost of moving all its clients that far.

    Among many sites on about one spot, a search by distance alone would seldom meet the cheapest.
    """
    instance = solution.instance
    assert instance.opening_costs is not None
    distances, clusters = instance.space.nearest_means(centring, instance.sites)
    cluster_weights = centring.astype(bool) @ instance.weights
    totals = instance.opening_costs[instance.sites] + cluster_weights[clusters] * distances
    cheapest_first = np.argsort(totals, kind="stable")
    _, first_places = np.unique(clusters[cheapest_first], return_index=True)
    return instance.sites[cheapest_first[first_places]]


def _centring_weights(solution: Solution, is_squared: bool) -> Any:
    """Clusters by clients, sparse, with rows that sum to 1: the weights whose mean is the cluster's centre.

    For squared distances the centre is the plain mean. For others it is the geometric median, which outliers do not
    drag away. One step of Weiszfeld's algorithm towards it, from the open site, divides each weight by its distance.
    """
    instance = solution.instance
    clients = np.flatnonzero((solution.slots[:, 0] >= 0) & (instance.weights > 0))
    slots = solution.slots[clients, 0]
    weights = instance.weights[clients]
    weights = weights / np.bincount(slots, weights)[slots]
    if not is_squared:
        distances = solution.nearest[clients]
        mean_distances = np.bincount(slots, weights * distances)[slots]
        relative = np.divide(distances, mean_distances, out=np.ones(len(clients)), where=mean_distances > 0)
        # Without a least distance, the client at the open site would hold the centre there.
        weights /= np.maximum(relative, _tuning.MIN_WEISZFELD_DISTANCE)
        weights /= np.bincount(slots, weights)[slots]
    matrix = sp.csr_array((weights, (slots, clients)), (len(solution.rows), len(instance.weights)))
    return matrix[np.flatnonzero(np.diff(matrix.indptr))]


def best_in_cells(solution: Solution, radii: Floats, count: int, rng: np.random.Generator, clock: Clock) -> Rows:
    """The sites that would save the most within their own cell, were each client as far off as its radius.

    In many dimensions a random client is a poor site, and the good ones are few. Greedy finds them, at a cost that is
    quadratic only in the size of a cell.
    """
    instance = solution.instance
    space = instance.space
    n_clients = len(instance.weights)
    sites = None  # the clients themselves
    if np.count_nonzero(instance.own_sites >= 0) < n_clients / 2:
        sites = rng.choice(instance.sites, min(len(instance.sites), 2 * n_clients), replace=False)
    is_allowed = np.zeros(space.shape[0], bool)
    is_allowed[instance.sites] = True
    radii = np.minimum(radii, _LARGE_FLOAT32)
    size = int(np.clip(count // 2, _tuning.MIN_CELL_CLIENTS, _tuning.MAX_CELL_CLIENTS))
    found = [NO_ROWS]
    gains = [np.empty(0)]
    for cell in space.cells(sites, size, rng):
        if clock.left() <= 0:
            break
        # Each cell names twice its share, and the gains decide among the cells.
        quota = 2 * count * len(cell.clients) // n_clients + 2
        cell_sites, cell_gains = _greedy_in_cell(cell, radii, instance.weights, is_allowed, quota)
        found.append(cell_sites)
        gains.append(cell_gains)
    return np.concatenate(found)[np.argsort(-np.concatenate(gains), kind="stable")[:count]]


def _greedy_in_cell(
    cell: Cell, radii: Floats, weights: Floats, is_allowed: np.ndarray, count: int
) -> tuple[Rows, Floats]:
    """Greedy's first picks among the cell's sites, and their gains. The cell's distances are used up."""
    savings = np.subtract(radii[cell.clients].astype(cell.distances.dtype), cell.distances, out=cell.distances)
    f = FacilityLocation(np.maximum(savings, 0, out=savings), weights[cell.clients])
    allowed = is_allowed[cell.sites]
    run = RunState(f, None, None if allowed.all() else np.flatnonzero(allowed), 1)
    greedy(run, min(count, run.available))
    return cell.sites[run.picks.made()], run.pick_gains()
