"""`medoids` and `centers` on the cells of a grid of their clients, against brute force on all of them."""

import itertools
import logging

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import fastsep as fs
from fastsep._search import _tuning

N_CLIENTS = 6000


@pytest.fixture(autouse=True)
def _coarse_grid_of_few_clients(monkeypatch, caplog):
    """Coarse cells move the clients far, which is where a wrong bound would show."""
    monkeypatch.setattr(_tuning, "MIN_CLIENTS_FOR_GRID", 1000)
    monkeypatch.setattr(_tuning, "CELL_SIDES", (0.3, 1.0, 3.0))
    caplog.set_level(logging.DEBUG, "fastsep")


def instance(seed, metric, offset=0.0):
    rng = np.random.default_rng(seed)
    sites = rng.random((9, 2)) * 10 + 1 + offset
    clients = sites[rng.integers(9, size=N_CLIENTS)] + rng.normal(size=(N_CLIENTS, 2)) * 0.7
    return sites, clients, cdist(sites, clients, {"manhattan": "cityblock"}.get(metric, metric)), rng


def best_of(cost, sizes, rows=range(9)):
    return min(cost(list(picks)) for size in sizes for picks in itertools.combinations(rows, size))


@pytest.mark.parametrize(
    ("metric", "offset"), [("euclidean", 0), ("euclidean", 1e9), ("sqeuclidean", 0), ("manhattan", 0), ("cosine", 0)]
)
def test_medoids_measures_every_client_and_its_bound_holds(metric, offset, caplog):
    for seed in range(3):
        sites, clients, table, rng = instance(seed, metric, offset)
        weights = rng.lognormal(size=N_CLIENTS) * rng.integers(2, size=N_CLIENTS)
        result = fs.medoids(sites, 3, demand=clients, weights=weights, metric=metric, initial=[0], rng=seed)
        best = best_of(lambda rows: table[[0, *rows]].min(axis=0) @ weights, [3], range(1, 9))  # noqa: B023
        assert result.total_distance == pytest.approx(table[[0, *result.indices]].min(axis=0) @ weights)
        assert 0.5 * best < result.lower_bound <= best <= result.total_distance * (1 + 1e-9) < 1.02 * best
    assert "merged clients" in caplog.text


def test_medoids_with_opening_costs(caplog):
    sites, clients, table, rng = instance(0, "euclidean")
    costs = rng.random(9) * 3000
    result = fs.medoids(sites, demand=clients, costs=costs)
    best = best_of(lambda rows: table[rows].min(axis=0).sum() + costs[rows].sum(), range(1, 10))
    assert result.lower_bound <= best <= result.total_cost * (1 + 1e-9) < 1.02 * best
    assert "merged clients" in caplog.text


def test_further_iterations_on_all_the_clients_close_the_gap_that_the_grid_leaves():
    sites, clients, _, _ = instance(0, "euclidean")
    assert fs.medoids(sites, 3, demand=clients).gap > 0.02
    assert fs.medoids(sites, 3, demand=clients, max_iter=2000, gap=0.005).gap <= 0.005


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "manhattan"])
def test_centers_measures_every_client_and_its_bound_holds(metric, caplog):
    for seed in range(3):
        sites, clients, table, _ = instance(seed, metric)
        result = fs.centers(sites, 3, demand=clients, metric=metric, rng=seed)
        best = best_of(lambda rows: table[rows].min(axis=0).max(), [3])  # noqa: B023
        assert result.radius == pytest.approx(table[result.indices].min(axis=0).max())
        assert result.lower_bound * (1 - 1e-9) <= best <= result.radius * (1 + 1e-9) < 1.2 * best
    assert "of the clients" in caplog.text
