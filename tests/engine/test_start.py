"""A run that starts without a sweep gives what a sweep would have given."""

import numpy as np
import pytest

import fastsep as fs
from cases import from_entries
from fastsep._engine import _tuning
from fastsep._engine._deferred_pool import DeferredPool
from fastsep._engine._state import RunState

N = 6000
WEIGHTS = {
    "even": lambda rng, items: rng.uniform(0.5, 1.5, items),
    "skewed": lambda rng, items: rng.lognormal(0, 3, items),
    "mostly zero": lambda rng, items: 1.0 * (rng.random(items) < 0.02),
    "all zero": lambda rng, items: np.zeros(items),
    "tied": lambda rng, items: np.full(items, 0.25),
    "tiny": lambda rng, items: rng.integers(1, 3, items) * 2.0**-1000,
}
RESTRICTIONS = {
    "all rows": {},
    "initial": {"initial": np.arange(0, N, 50)},
    "candidates": {"initial": [7], "candidates": np.arange(1, N, 3)},
}


def uneven_rows(items):
    """Rows of log-normal length, some of them empty. With few items, the run goes on until nothing gains."""
    rng = np.random.default_rng(0)
    lengths = rng.lognormal(2.7, 0.7, N).astype(int) * (rng.random(N) < 0.95)
    rows = np.repeat(np.arange(N), lengths)
    return (from_entries(rows, rng.integers(items, size=len(rows)), (N, items)) > 0).astype(float)


def naive_greedy(matrix, weights, k, initial=(), candidates=None):
    """The picks and their gains, from a product with the whole matrix for each."""
    uncovered = weights.copy()
    uncovered[matrix[list(initial)].indices] = 0
    allowed = np.isin(np.arange(N), np.arange(N) if candidates is None else candidates)
    allowed[list(initial)] = False
    picks, gains = [], []
    for _ in range(k):
        each = np.where(allowed, matrix @ uncovered, -1)
        picks.append(int(np.argmax(each >= each.max() * (1 - 1e-13))))
        gains.append(each[picks[-1]])
        allowed[picks[-1]] = False
        uncovered[matrix[[picks[-1]]].indices] = 0
    return picks, gains


@pytest.fixture
def never_sweep(monkeypatch):
    monkeypatch.setattr(_tuning, "SWEEP_ALWAYS_BELOW", 0)
    monkeypatch.setattr(_tuning, "MOST_ENTRIES_DUE", 1)


@pytest.mark.parametrize("restriction", RESTRICTIONS)
@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize(("items", "k"), [(50_000, 40), (2000, 300)])
def test_every_method_gives_what_it_does_after_a_sweep(items, k, kind, restriction, never_sweep, monkeypatch):
    matrix = uneven_rows(items)
    weights = WEIGHTS[kind](np.random.default_rng(1), items)
    options = RESTRICTIONS[restriction]

    def solve():
        methods = ["greedy", "ls+gs", "ls+gs-paper", "lat", "stochastic"]
        return [fs.maximize(fs.Coverage(matrix, weights), k, method=method, **options) for method in methods]

    results = solve()
    picks, gains = naive_greedy(matrix, weights, k, **options)
    assert results[0].indices.tolist() == picks
    assert results[0].gains == pytest.approx(gains, rel=1e-12, abs=0)

    monkeypatch.setattr(_tuning, "SWEEP_ALWAYS_BELOW", np.inf)
    for result, swept in zip(results, solve(), strict=True):
        assert result.indices.tolist() == swept.indices.tolist()
        assert result.upper_bound == pytest.approx(swept.upper_bound, rel=1e-12, abs=0)
        assert (result.n_queries, result.n_rounds) == (swept.n_queries, swept.n_rounds)


def test_a_run_that_a_callback_ends_keeps_its_bound(never_sweep):
    f = fs.Coverage(uneven_rows(50_000), np.random.default_rng(1).uniform(0.5, 1.5, 50_000))

    def stop(progress):
        raise StopIteration

    assert fs.maximize(f, 40, callback=stop).upper_bound == pytest.approx(np.sort(f.gains())[-40:].sum())


def test_few_singletons_are_found_where_the_lengths_say_much(monkeypatch):
    monkeypatch.setattr(_tuning, "SWEEP_ALWAYS_BELOW", 0)
    monkeypatch.setattr(_tuning, "DEFERRED_SAMPLE_STRIDE", 7)
    matrix = uneven_rows(50_000)

    def pool_of(kind):
        weights = WEIGHTS[kind](np.random.default_rng(1), 50_000)
        return RunState(fs.Coverage(matrix, weights), None, None, 1, k=20).pool

    even = pool_of("even")
    even.best(20)
    assert 20 <= np.count_nonzero(even.found) < N / 10
    assert not isinstance(pool_of("skewed"), DeferredPool)
