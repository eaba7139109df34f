"""`improve` and `cover` on items that are copies of each other: merged and not, against brute force."""

import itertools

import numpy as np
import pytest
import scipy.sparse as sp

import fastsep as fs
from fastsep._search import _merging, _tuning

N_ROWS = 8


@pytest.fixture(params=["merged", "unmerged"])
def is_merged(request, monkeypatch):
    monkeypatch.setattr(_tuning, "MIN_ITEMS_TO_MERGE", 60 if request.param == "merged" else 10**9)
    return request.param == "merged"


def copies(rng, levels=(0, 0, 1)):
    """120 weighted columns, of which 14 differ."""
    columns = rng.choice(levels, (N_ROWS, 14)).astype(float)
    return columns[:, rng.integers(14, size=120)], rng.random(120) * rng.integers(2, size=120)


def subsets(rows):
    return [list(some) for size in range(len(rows) + 1) for some in itertools.combinations(rows, size)]


def objective_and_value(kind, rng):
    matrix, weights = copies(rng, (0, 0, 1) if kind == "coverage" else (0, 0, 1, 2.5))
    caps = rng.integers(1, 3, 120)
    sparse = sp.csr_array(matrix)

    def largest(rows):
        return matrix[rows].max(axis=0, initial=0) @ weights

    def capped(rows):
        return np.minimum(matrix[rows].sum(axis=0), caps) @ weights

    if kind == "sum":
        f = 2 * fs.FacilityLocation(sparse, weights) + fs.FeatureBased(sparse, weights, "saturate", cap=caps)
        return f, lambda rows: 2 * largest(rows) + capped(rows)
    if kind == "caps":
        return fs.FeatureBased(sparse, weights, "saturate", cap=caps), capped
    if kind == "coverage":
        return fs.Coverage(sparse, weights), largest
    return fs.FacilityLocation(matrix if kind == "dense" else sparse, weights), largest


@pytest.mark.parametrize("has_budget", [False, True])
@pytest.mark.parametrize("kind", ["coverage", "sparse", "dense", "caps", "sum"])
def test_improve_finds_the_best_set(kind, has_budget, is_merged):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        f, value = objective_and_value(kind, rng)
        assert (_merging.with_items_merged(f) is not f) == is_merged
        costs = rng.integers(1, 4, N_ROWS) if has_budget else np.ones(N_ROWS)
        limit = {"costs": costs, "budget": 3} if has_budget else {"k": 3}
        best = max(value([0, *rows]) for rows in subsets(range(1, N_ROWS)) if costs[rows].sum() <= 3)
        result = fs.improve(f, fs.maximize(f, initial=[0], **limit), max_iter=300, rng=seed)
        assert result.value == pytest.approx(value([0, *result.indices])) == pytest.approx(best)
        assert result.upper_bound >= best * (1 - 1e-12)


@pytest.mark.parametrize("demand", ["all", "share", "times"])
def test_cover_finds_the_cheapest_cover_and_names_the_users_items(demand, is_merged):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        matrix, weights = copies(rng)
        weights += 0.1
        costs = rng.integers(1, 9, N_ROWS)
        times = rng.integers(1, 3, 120) if demand == "times" else np.ones(120, int)
        needed = np.minimum(times, matrix.sum(axis=0))
        share = 0.8 if demand == "share" else 1.0

        def is_cover(rows, matrix=matrix, weights=weights, needed=needed, share=share):
            is_met = (matrix[[0, *rows]].sum(axis=0) >= needed) & (needed > 0)
            return weights @ is_met >= share * (weights @ (needed > 0)) - 1e-9

        best = min(costs[rows].sum() for rows in subsets(range(1, N_ROWS)) if is_cover(rows))
        options = {"times": times} if demand == "times" else {"share": share}
        result = fs.cover(fs.Coverage(matrix, weights), costs=costs, initial=[0], rng=seed, **options)
        assert is_cover(result.indices)
        assert result.lower_bound <= result.cost == best
        assert result.value == pytest.approx(weights @ matrix[[0, *result.indices]].any(axis=0))
        assert result.uncoverable.tolist() == np.flatnonzero(matrix.sum(axis=0) < times).tolist()


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("other", [[1, 0], [1, 2], [0, 1]], ids=["fewer", "other values", "other rows"])
def test_columns_whose_sums_collide_are_not_merged(form, other, monkeypatch):
    matrix = np.ones((2, 2000))
    matrix[:, 700] = other
    monkeypatch.setattr(_merging, "_likely_equal", lambda _, kinds: _merging.Groups.of_equal(kinds))
    f = fs.FacilityLocation(form(matrix))
    assert _merging.with_items_merged(f) is f
