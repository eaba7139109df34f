"""`medoids(costs=...)`, against brute force, published optima and planted answers."""

import math
import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import fastsep as fs
import shared_data
from awkward import KINDS, METRICS, awkward, table_of
from fastsep._geometry._tables import DistanceTable
from fastsep._search._clock import Clock
from fastsep._search.pmedian._exact_swaps import swap_in
from fastsep._search.pmedian._incumbent import PMedianIncumbent
from fastsep._search.pmedian._instance import PMedianInstance
from fastsep._search.pmedian._solution import Solution

LINE = [[0], [1], [2], [10], [11], [12]]


def random_costs(rng, n, kind):
    return [
        np.full(n, 12.0),
        rng.integers(0, 40, n).astype(float),
        rng.random(n) * 30,
        np.zeros(n),
        np.full(n, 1e7),
        10 ** rng.uniform(-3, 12, n),
        np.where(rng.random(n) < 0.5, 1e30, 0.5),
    ][kind % 7]


def outcome(table, weights, costs, initial, sites):
    """How many clients are unserved, and the total cost."""
    nearest = table[[*initial, *sites]].min(axis=0, initial=np.inf)
    served = np.isfinite(nearest)
    return int((~served).sum()), float(weights[served] @ nearest[served] + costs[list(sites)].sum())


@pytest.mark.parametrize("seed", range(140))
def test_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    n_sites, n_clients = rng.integers(1, 10), rng.integers(10, 16)
    weights = rng.integers(0, 4, n_clients).astype(float)
    costs = random_costs(rng, n_sites, seed)
    if seed % 4 == 0:
        sites, clients = rng.random((n_sites, 2)) * 30, rng.random((n_clients, 2)) * 30
        table, given = table_of(sites, clients, "euclidean"), {"points": sites, "demand": clients}
    else:
        table = rng.integers(0, 30, (n_sites, n_clients)).astype(float)
        table[rng.random(table.shape) < 0.3 * (seed % 4 - 1)] = np.inf
        routes = np.nonzero(np.isfinite(table))
        sparse = sp.csr_array((table[routes], routes), table.shape)
        given = {"points": sparse if seed % 8 > 4 else table, "metric": "precomputed"}
    initial = [0] if rng.random() < 0.3 else []
    allowed = [site for site in range(n_sites) if site not in initial and rng.random() < 0.9]
    k = int(rng.integers(0, 5)) if rng.random() < 0.4 else None
    sizes = range(len(allowed) + 1 if k is None else k + 1)
    best = min(outcome(table, weights, costs, initial, s) for size in sizes for s in combinations(allowed, size))

    options = {"weights": weights, "initial": initial, "candidates": allowed, "costs": costs}
    result = fs.medoids(k=k, max_iter=100, **given, **options)
    unserved, total = outcome(table, weights, costs, initial, result.indices)
    assert set(result.indices) <= set(allowed)
    assert len(result.indices) in sizes
    assert (len(result.unserved), result.total_cost) == (unserved, pytest.approx(total))
    assert result.opening_cost == pytest.approx(costs[result.indices].sum())
    if best[0] == outcome(table, weights, costs, initial, allowed)[0]:  # everyone who has a route can be served
        assert (unserved, total) == (best[0], pytest.approx(best[1]))
        assert result.lower_bound <= best[1] * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_exact_moves_end_where_no_single_move_saves(seed):
    rng = np.random.default_rng(seed)
    table = rng.integers(0, 30, (12, 20)).astype(float)
    weights, costs, sites = np.ones(20), random_costs(rng, 12, seed % 3), np.arange(12)
    problem = PMedianInstance.of(DistanceTable(table), weights, sites[:0], sites, 12, False, costs)
    state = PMedianIncumbent(Solution.before_any(problem))
    state.move_to(sites[: 1 + seed % 12])
    before = math.inf
    while state.best.cost < before:
        before = state.best.cost
        swap_in(state, np.setdiff1d(sites, state.rows), Clock(math.inf))
    for opened in [(), *combinations(sites, 1)]:
        for closed in [(), *combinations(state.rows, 1)]:
            moved = (set(state.rows) | set(opened)) - set(closed)
            assert outcome(table, weights, costs, [], moved) >= (0, state.best.cost - 1e-9)


@pytest.mark.skipif(not shared_data.DATA.is_dir(), reason="needs the public data sets")
@pytest.mark.parametrize("name", shared_data.OPENING)
def test_published_optima(name):
    table, costs = shared_data.opening(name)
    optimum = shared_data.OPENING[name]
    result = fs.medoids(table, metric="precomputed", costs=costs)
    assert result.total_cost == pytest.approx(optimum, rel=1e-9)
    assert 0.99 * optimum <= result.lower_bound <= optimum * (1 + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "dimensions", "unequal"), [(600, 2, False), (600, 2, True), (8000, 16, True)])
def test_never_far_from_a_planted_answer(kind, n, dimensions, unequal):
    """With unequal costs, all but a few of the sites beside the planted ones are a million times as costly."""
    metric = METRICS[(KINDS.index(kind) + dimensions) % 4]
    case = awkward(kind, n, dimensions, 20, metric)
    distance = case.total(case.planted)
    costs = np.full(len(case.points), distance / 20)
    if unequal:
        is_costly = np.random.default_rng(0).random(len(costs)) < 0.99
        is_costly[case.planted] = False
        costs[is_costly] *= 1e6
    planted = distance + costs[case.planted].sum()
    result = fs.medoids(case.points, metric=metric, weights=case.weights, costs=costs)
    assert result.total_distance == pytest.approx(case.total(result.indices))
    assert result.lower_bound <= planted * (1 + 1e-9)
    assert result.total_cost <= 1.02 * planted


def test_free_sites_all_open_and_costly_ones_leave_one():
    points = np.random.default_rng(0).random((3000, 2))
    free = fs.medoids(points, costs=0)
    assert (len(free.indices), free.total_cost, free.stop_reason) == (3000, 0, "optimal")
    assert len(fs.medoids(points, costs=1e12).indices) == 1


def test_a_region_of_free_sites_fills_though_it_bears_little_of_the_cost():
    points = np.random.default_rng(0).random((4000, 2))
    is_free = points[:, 0] < 0.2
    result = fs.medoids(points, costs=np.where(is_free, 0, 1e4), max_iter=0)
    assert set(result.indices) == set(np.flatnonzero(is_free))


@pytest.mark.parametrize("has_demand", [False, True])
def test_of_many_sites_on_one_spot_the_cheapest_opens(has_demand):
    rng = np.random.default_rng(0)
    points = np.tile(rng.normal(size=(100, 2)) * 100, (300, 1))
    costs = rng.lognormal(0, 2, len(points))
    result = fs.medoids(points, demand=points.copy() if has_demand else None, costs=costs)
    assert result.total_cost == pytest.approx(costs.reshape(300, 100).min(axis=0).sum(), rel=0.01)


def test_a_first_answer_serves_everyone_however_soon_it_is_due():
    ring = sp.csr_array(sp.diags([1.0, 0.5, 1.0], offsets=[-1, 0, 1], shape=(500, 500)))
    assert len(fs.medoids(ring, metric="precomputed", costs=5, time_limit=0).unserved) == 0


def test_initial_sites_are_free_and_may_be_enough():
    result = fs.medoids(LINE, initial=[1], costs=100)
    assert (len(result.indices), result.opening_cost, result.total_cost) == (0, 0, 32)
    assert result.stop_reason == "optimal"
    assert result.to_frame().empty


def test_costs_go_by_label_and_are_shown():
    points = pd.DataFrame(LINE, index=list("abcdef"))
    costs = pd.Series({"f": 9, "e": 50, "d": 3, "c": 9, "b": 4, "a": 9})
    result = pickle.loads(pickle.dumps(fs.medoids(points, costs=costs)))
    assert dict(result.to_frame()[["label", "opening_cost"]].to_numpy()) == {"b": 4, "d": 3}
    assert "opening_cost=7, total_distance=5, total_cost=12, lower_bound=12, gap=0.00%" in repr(result)
    assert fs.medoids(points, costs=costs.to_dict()).total_cost == 12


def test_without_costs_nothing_speaks_of_them():
    result = fs.medoids(LINE, 2)
    del result.__dict__["opening_cost"], result.__dict__["_site_costs"]  # as in a pickle from before there were costs
    result = pickle.loads(pickle.dumps(result))
    assert (result.opening_cost, result.total_cost) == (0, 4)
    assert "cost" not in repr(result) + "".join(result.to_frame().columns)


@pytest.mark.parametrize(
    ("costs", "error", "message"),
    [
        (None, TypeError, "needs k.* or costs"),
        (-1, ValueError, "costs"),
        (np.nan, ValueError, "costs"),
        (np.inf, ValueError, "costs"),
        ("rent", TypeError, "pass the column itself"),
        ([1, 2], ValueError, "one number per site"),
        ([1, 2, np.nan, 4, 5, 6], ValueError, r"costs\[2\]"),
    ],
)
def test_bad_costs_are_named(costs, error, message):
    with pytest.raises(error, match=message):
        fs.medoids(LINE, costs=costs)
