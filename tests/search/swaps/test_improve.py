"""The swap search and the Lagrangian bound."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, milp

import fastsep as fs
import naive
import shared_data
from cases import KINDS, check_result, needs_data, random_case, random_limits, random_matrix
from fastsep._search import _clock


def steps(f, result, count, **options):
    return fs.improve(f, result, time_limit=None, max_iter=count, **options)


@pytest.mark.parametrize("kind", [*KINDS, "dense", "sum", "long sum", "function"])
def test_under_every_constraint_the_set_is_feasible_and_the_bound_true(kind):
    optimal, gaps = 0, []
    for seed in range(32):
        (f, value), limits = random_case(kind, seed, n=9, items=14), random_limits(seed, 9)
        best = naive.optimum(value, 9, **limits)
        given = fs.maximize(f, **limits, **({} if seed & 3 else {"method": "lat"}))
        result = steps(f, given, 80, rng=seed)
        check_result(result, value, limits.get("initial", ()))
        assert naive.feasible(result.indices, **limits)
        assert given.value <= result.value
        assert best * (1 - 1e-12) <= result.upper_bound <= given.upper_bound * (1 + 1e-12)
        assert "budget" in limits or len(result.indices) == len(given.indices)
        optimal += result.value >= best * (1 - 1e-12)
        gaps.append((given.gap, result.gap))
    assert optimal >= 30
    before, after = np.mean(gaps, axis=0)
    assert after < (before if kind == "function" else before / 2)


@pytest.mark.filterwarnings("ignore:after a target")
@pytest.mark.parametrize("stop", [{"target": 20}, {"min_gain": 2}, {"target": 20, "costs": np.arange(1, 13)}])
def test_after_a_stop_rule_the_picks_and_their_cost_do_not_grow(stop):
    for seed in range(8):
        f, value = random_case("facility", seed, n=12, items=14)
        given = fs.maximize(f, 6, **stop)
        result, costs = steps(f, given, 60), stop.get("costs", np.ones(12))
        assert len(result.indices) <= len(given.indices)
        assert costs[result.indices].sum() <= costs[given.indices].sum()
        assert result.value >= given.value
        assert result.upper_bound >= naive.optimum(value, 12, 6) * (1 - 1e-12)


def solve_by_milp(matrix, weights, k):
    """Facility location: a share of each entry, at most its row's pick, and at most 1 per item."""
    entries, (n, items) = sp.coo_array(matrix), matrix.shape
    each, ones = np.arange(entries.nnz), np.ones(entries.nnz)
    picks = sp.coo_array((ones, (each, entries.row)), shape=(entries.nnz, n))
    shares = sp.coo_array((ones, (entries.col, each)), shape=(items, entries.nnz))
    rows = sp.bmat([[-picks, sp.identity(entries.nnz)], [None, shares], [np.ones((1, n)), None]], format="csr")
    found = milp(
        np.r_[np.zeros(n), -entries.data * weights[entries.col]],
        constraints=LinearConstraint(sp.csr_matrix(rows), ub=np.r_[0 * ones, np.ones(items), k]),
        integrality=np.r_[np.ones(n), 0 * ones],
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    return -found.fun


@pytest.mark.parametrize("kind", ["coverage", "facility", "dense"])
@pytest.mark.parametrize("seed", range(3))
def test_against_an_exact_solver(kind, seed):
    rng = np.random.default_rng(seed)
    matrix, weights = random_matrix(rng, 90, 150, 0.04), rng.integers(1, 20, 150)
    if kind == "coverage":
        matrix = (matrix != 0).astype(float)
    build = fs.Coverage if kind == "coverage" else fs.FacilityLocation
    f = build(matrix if kind == "dense" else sp.csr_array(matrix), weights)
    best, result = solve_by_milp(matrix, weights, 15), steps(f, fs.maximize(f, 15), 400)
    assert 0.998 * best <= result.value <= best * (1 + 1e-7)
    assert best * (1 - 1e-7) <= result.upper_bound <= 1.02 * best
    assert kind != "coverage" or result.upper_bound == int(result.upper_bound)


def test_it_says_why_it_stopped_and_repeats_exactly():
    f, _ = random_case("coverage", 1, n=300, items=400, density=0.03)
    given = fs.maximize(f, 25)
    first, second = steps(f, given, 100, n_threads=1), steps(f, given, 100, n_threads=2)
    assert (first.indices.tolist(), first.upper_bound) == (second.indices.tolist(), second.upper_bound)
    assert (first.stop_reason, first.method) == ("max_iter", "greedy+improve")
    near = fs.improve(f, given, None, gap=(given.gap + first.gap) / 2)
    assert (near.stop_reason, near.gap < given.gap) == ("gap", True)
    unchanged = fs.improve(f, first, time_limit=0)
    assert (unchanged.stop_reason, unchanged.value, unchanged.method) == ("time_limit", first.value, first.method)
    trap = fs.Coverage.from_sets([[1, 2, 4, 5], [1, 2, 3], [4, 5, 6], [7]])
    escaped = steps(trap, fs.maximize(trap, 2), 10**6)
    assert (sorted(escaped.indices), escaped.gap, escaped.stop_reason) == ([1, 2], 0, "optimal")


def test_the_time_limit_is_kept_on_a_simulated_clock(monkeypatch):
    ticks = iter(np.arange(0, 10, 0.001))
    f, _ = random_case("coverage", 1, n=300, items=400, density=0.03)
    given = fs.maximize(f, 25)
    monkeypatch.setattr(_clock.Clock, "used", lambda self: next(ticks))
    result = fs.improve(f, given, time_limit=1.0)
    assert (result.stop_reason, result.value > given.value) == ("time_limit", True)
    assert 0.9 <= next(ticks) <= 1.1


def test_a_result_belongs_to_its_objective():
    (f, _), (other, _) = random_case("coverage", 1), random_case("coverage", 2)
    result = fs.maximize(f, 2)
    assert steps(*pickle.loads(pickle.dumps((f, result))), 5).value >= result.value
    with pytest.raises(ValueError, match="another objective"):
        fs.improve(other, result)
    for options in {"time_limit": -1}, {"gap": 5}, {"max_iter": 1.5}, {"time_limit": None}:
        with pytest.raises((ValueError, TypeError), match=next(iter(options))):
            fs.improve(f, result, **options)


def test_nothing_to_do():
    for f in fs.Coverage(np.zeros((3, 0))), fs.Coverage(np.eye(3)), fs.Score([1, 2, 3]), fs.SetFunction(len, 3):
        for k in (0, 2, 5):
            assert steps(f, fs.maximize(f, k), 5).stop_reason == "optimal"


def test_a_stopped_run_is_completed():
    def stop(progress):
        raise StopIteration

    for kind in ("coverage", "sqrt"):
        f, _ = random_case(kind, 1, n=30)
        stopped = fs.maximize(f, 20, callback=stop)
        assert len(stopped.indices) < len(steps(f, stopped, 200).indices) == 20


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("name", shared_data.CITIES)
def test_the_published_city_values(name):
    f = fs.Coverage(*shared_data.city(name))
    for k, published in zip(range(50, 101, 10), shared_data.CITIES[name][1], strict=True):
        result = steps(f, fs.maximize(f, k), 2000)
        assert result.value >= 0.995 * published
        assert published <= result.upper_bound
        assert result.gap <= 0.025


@needs_data
def test_both_store_optima():
    table = pd.read_csv(shared_data.DATA / "spatial" / "sf_stores.csv", dtype={"DestinationName": str})
    distances = table.pivot(index="name", columns="DestinationName", values="distance")
    demand = table.groupby("DestinationName")["demand"].first()
    for f in fs.Coverage.from_distances(distances, 5000, demand), fs.FacilityLocation.from_distances(distances, demand):
        result = steps(f, fs.maximize(f, 4), 300)
        assert sorted(result.labels) == ["Store_11", "Store_12", "Store_15", "Store_2"]
        assert result.value == 875_247 or isinstance(f, fs.FacilityLocation)
    assert np.average(distances.loc[result.labels].min(), weights=demand) == pytest.approx(2982.126857989)


@pytest.mark.slow
@needs_data
def test_florida_roads_come_within_one_percent():
    f = fs.Coverage(shared_data.graph("road-FLA.gr.xz"))
    given = fs.maximize(f, 100_000)
    result = steps(f, given, 400, gap=0.01)
    assert (result.stop_reason, result.value > given.value, len(result.indices)) == ("gap", True, 100_000)
