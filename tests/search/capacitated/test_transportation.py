"""The assignment under capacities where clients must go far, against `linear_sum_assignment`, `linprog` and `milp`."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment, linprog
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import fastsep as fs
import relaxations
from fastsep._search.capacitated import _tuning

KINDS = ["town", "ties", "missing routes", "sparse", "no weights", "outliers", "many dimensions", "network"]


@pytest.fixture(params=["whole lists", "short lists"])
def _lists(request, monkeypatch):
    if request.param == "short lists":
        monkeypatch.setattr(_tuning, "LIST_ENTRIES", 1)
        monkeypatch.setattr(_tuning, "MIN_AUCTION_LIST", 3)


def district(kind, rng, n_sites=12, n_clients=60):
    """Pupils in one town, and schools all over: the arguments that say so, the table, and the weights."""
    width = 40 if kind == "many dimensions" else 2
    sites, clients = rng.random((n_sites, width)), rng.normal(0.5, 0.02, (n_clients, width))
    weights = rng.lognormal(0, 1.5, n_clients)
    if kind == "ties":
        sites, clients, weights = (4 * sites).round(), (4 * clients).round(), np.ones(n_clients)
    if kind == "no weights":
        weights[::2] = 0
    if kind == "outliers":
        sites[0], clients[0] = 1e6, -1e6
    table = cdist(sites, clients)
    given = {"points": sites, "demand": clients}
    if kind in ("missing routes", "sparse"):
        table[rng.random(table.shape) < 0.4] = np.inf
        stored = sp.csr_array(np.where(np.isinf(table), 0, table)) if kind == "sparse" else table
        given = {"points": stored, "metric": "precomputed"}
    if kind == "network":
        path = sp.diags([rng.random(99), rng.random(99)], [1, -1]).tocsr()
        nodes, homes = rng.choice(100, n_sites, replace=False), rng.integers(45, 55, n_clients)
        given, table = {"points": nodes, "demand": homes, "metric": fs.Network(path)}, dijkstra(path)[nodes][:, homes]
    return given | {"weights": weights}, table, weights


def least_total(table, weights, places):
    costs = np.where(np.isinf(table), np.inf, np.nan_to_num(table, posinf=0) * weights).repeat(places, axis=0)
    return costs[linear_sum_assignment(costs)].sum()


@pytest.mark.usefixtures("_lists")
@pytest.mark.parametrize("spare", [0, 7, 60])
@pytest.mark.parametrize("kind", KINDS)
def test_equal_loads_at_given_sites_are_proven_optimal(kind, spare):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        given, table, weights = district(kind, rng)
        places = np.append(0, rng.multinomial(60 + spare, np.full(11, 1 / 11)))
        result = fs.medoids(**given, k=12, loads=0.1, capacities=0.1 * places + 0.05 * (seed % 2))
        assert (np.bincount(result.assignment, minlength=12) <= places).all()
        assert result.distances == pytest.approx(table[result.assignment, np.arange(60)], rel=1e-12)
        assert result.total_distance == pytest.approx(least_total(table, weights, places), rel=1e-10)
        assert result.stop_reason == "optimal"


@pytest.mark.parametrize("time_limit", [0, None])
@pytest.mark.parametrize("costs", [None, 0.01])
def test_chosen_sites_get_their_best_assignment(time_limit, costs):
    points = np.random.default_rng(0).random((120, 2))
    result = fs.medoids(points, 60, capacities=2, costs=costs, time_limit=time_limit)
    assert result.total_distance == pytest.approx(least_total(cdist(points[result.indices], points), 1, 2), rel=1e-10)


def test_the_heaviest_client_gets_the_nearest_site():
    weights = np.arange(1, 101)
    result = fs.medoids(np.arange(100)[:, None], 100, demand=np.zeros((100, 1)), weights=weights, loads=1, capacities=1)
    assert (result.total_distance, result.stop_reason) == (166_650, "optimal")


def test_clients_of_no_weight_or_no_load_go_as_near_as_they_can():
    options = {"demand": [[0], [0], [9], [0]], "weights": [1, 0, 0, 1], "loads": [1, 1, 1, 0], "capacities": 1}
    assert fs.medoids([[0], [1], [5], [9]], 4, **options).assignment.tolist() == [0, 1, 3, 0]


@pytest.mark.usefixtures("_lists")
@pytest.mark.parametrize("seed", range(5))
def test_where_routes_leave_no_fit_as_many_as_possible_are_served(seed):
    rng = np.random.default_rng(seed)
    table = np.where(rng.random((10, 30)) < 0.25, rng.random((10, 30)), np.inf)
    table[:, :5], table[0] = np.inf, rng.random(30)
    padded = np.minimum(table, 1e3).repeat(3, axis=0)
    best = padded[linear_sum_assignment(padded)]
    with pytest.warns(fs.InputWarning, match="no room"):
        result = fs.medoids(table, 10, metric="precomputed", capacities=3)
    assert (len(result.unserved), result.total_distance) == ((best == 1e3).sum(), pytest.approx(best[best < 1e3].sum()))
    assert result.stop_reason != "optimal"


@pytest.mark.parametrize("kind", KINDS)
def test_unequal_loads_against_milp(kind):
    rng = np.random.default_rng(0)
    given, table, weights = district(kind, rng, 6, 16)
    loads = rng.integers(0, 5, 16)
    capacities = rng.uniform(0.2, 0.3, 6) * loads.sum()
    costs = np.where(np.isinf(table), np.inf, np.nan_to_num(table, posinf=0) * weights)
    least = relaxations.capacitated(costs, capacities, loads, 6, None, [], None)
    result = fs.medoids(**given, k=6, loads=loads, capacities=capacities)
    assert result.lower_bound <= least * (1 + 1e-9) and result.total_distance <= 1.01 * least


def test_unequal_loads_that_go_far_are_near_the_linear_programme():
    """There are more open sites than any client lists."""
    rng = np.random.default_rng(0)
    given, table, weights = district("town", rng, 70, 700)
    loads = rng.integers(1, 6, 700)
    capacity = loads.sum() // 63
    site_rows, client_rows = sp.kron(sp.eye(70), loads[None]), sp.kron(np.ones((1, 70)), sp.eye(700))
    relaxed = linprog((table * weights).ravel(), site_rows, np.full(70, capacity), client_rows, np.ones(700)).fun
    result = fs.medoids(**given, k=70, loads=loads, capacities=capacity, max_iter=0)
    assert 0.98 * relaxed <= result.lower_bound <= relaxed * (1 + 1e-9)
    assert len(result.unserved) == 0 and result.total_distance <= 1.015 * relaxed


def test_too_many_sites_for_an_auction_are_still_filled_well(monkeypatch):
    monkeypatch.setattr(_tuning, "AUCTION_SITES", 0)
    monkeypatch.setattr(_tuning, "AUCTION_PAIRS", 0)
    points = np.random.default_rng(0).random((200, 2))
    result = fs.medoids(points, 20, capacities=10, max_iter=1)
    assert np.bincount(result.assignment).max() == 10
    assert result.total_distance <= 1.03 * least_total(cdist(points[result.indices], points), 1, 10)
    assert fs.medoids(points[:20], 20, demand=points, capacities=10).stop_reason == "optimal"
