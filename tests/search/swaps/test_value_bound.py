"""The bound from values alone, for objectives with no Lagrangian bound."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastsep as fs
import naive
from cases import ThroughProtocol, random_case, random_limits
from fastsep._problem import make_problem
from fastsep._search import _clock
from fastsep._search._stopping import SearchLimits, StoppingRule
from fastsep._search.swaps._incumbent import SwapIncumbent
from fastsep._search.swaps._value_bound import ValueBound, joint_gain_bounds, most_gain


def raw_bound(f, picks, **limits):
    """From an incumbent that claims no value, so that nothing but the bound's own argument holds it up."""
    best = SwapIncumbent(f, make_problem(f, **limits), picks, 0.0, f.value(limits.get("initial", [])), 1)
    ValueBound(best, StoppingRule(SearchLimits(), _clock.Clock(math.inf), best.interval)).lower()
    return best.bound


def case(kind, seed, n=9):
    if kind == "determinant":
        points = np.random.default_rng(seed).normal(size=(n, 3))
        kernel = points @ points.T
        return fs.LogDeterminant(kernel), lambda s: np.linalg.slogdet(np.eye(len(s)) + kernel[np.ix_(s, s)])[1]
    f, value = random_case("coverage" if kind == "function" else kind, seed, n=n, items=10)
    if kind == "function":  # its empty set is not worth 0
        return fs.SetFunction(lambda s: 5 + value(s), n), lambda s: 5 + value(s)
    return ThroughProtocol(f), value


@pytest.mark.parametrize("kind", ["function", "facility", "sqrt", "determinant"])
def test_it_is_above_the_optimum_under_every_limit_and_often_close(kind):
    shares = []
    for seed in range(32):
        (f, value), limits = case(kind, seed), random_limits(seed, 9)
        picks = fs.maximize(f, **limits).indices
        shares.append(naive.optimum(value, 9, **limits) / raw_bound(f, picks, **limits))
    assert 0.995 < max(shares) <= 1 + 1e-12


@pytest.mark.parametrize("seed", range(20))
def test_the_recurrence_against_its_definition_and_every_subset(seed):
    _, value = random_case("coverage", seed, n=10, items=12)
    order = sorted(range(10), key=lambda row: -value([row]))
    gains, joint = (np.array([value(order[at * is_alone : at + 1]) for at in range(10)]) for is_alone in (1, 0))
    lengths = np.array([1, 3, 7])
    coarse = joint_gain_bounds(gains, lengths, joint[lengths - 1])
    assert (coarse >= joint - 1e-12).all() and coarse[lengths - 1] == pytest.approx(joint[lengths - 1])
    expected = 0.0
    for k in range(1, 5):
        expected = np.minimum(joint, expected + gains).max()
        assert most_gain(gains, joint, k) == pytest.approx(expected)
        assert naive.optimum(value, 10, k) - 1e-12 <= expected <= most_gain(gains, coarse, k) + 1e-12


def groups_of_copies(picks):
    """Twenty groups of 15 copies, each worth less than the last. The online bound counts the best copies k times."""
    return float((0.9 ** np.unique(picks // 15)).sum())


def test_improve_proves_what_the_online_bound_cannot_and_counts_its_queries():
    asked, threads = [], set()

    def function(picks):
        asked.append(picks)
        threads.add(threading.get_ident())
        return groups_of_copies(picks)

    with ThreadPoolExecutor(2) as pool:
        f = fs.SetFunction(function, 300, executor=pool)
        given = fs.maximize(f, 5, method="greedy")
        result = fs.improve(f, given, None, max_iter=1)
    assert given.gap > 0.1 and (result.gap, result.stop_reason) == (0, "optimal")
    assert result.n_queries == len(asked) and result.n_rounds <= given.n_rounds + 6
    assert threading.get_ident() not in threads


@pytest.mark.parametrize("seconds", [0.05, 0.29, 0.5, 2])
@pytest.mark.parametrize("value", [groups_of_copies, random_case("facility", 0, n=300, items=40)[1]])
def test_it_keeps_the_time_limit(monkeypatch, seconds, value):
    now = [0.0]

    def takes_a_millisecond(picks):
        now[0] += 0.001
        return value(picks)

    monkeypatch.setattr(_clock, "working_time", lambda: now[0])
    f = fs.SetFunction(takes_a_millisecond, 300)
    given = fs.maximize(f, 5)
    began = now[0]
    result = fs.improve(f, given, seconds)
    assert now[0] - began <= seconds + 0.02
    assert result.stop_reason == ("optimal" if value is groups_of_copies and seconds >= 0.5 else "time_limit")


def test_a_function_that_is_not_submodular_gets_no_bound():
    def late_bonus(picks):
        return groups_of_copies(picks) + 100 * (8 <= len(picks) < 200)

    f = fs.SetFunction(late_bonus, 300)
    given = fs.maximize(f, 5)
    with pytest.warns(fs.ObjectiveWarning, match="not submodular"):
        result = fs.improve(f, given, None, max_iter=3)
    assert given.upper_bound < math.inf == result.upper_bound
    assert fs.improve(f, result, None, max_iter=3).upper_bound == math.inf


@pytest.mark.filterwarnings("error")
def test_rounding_in_float32_is_no_crossed_bound():
    for seed in range(20):
        scores = np.random.default_rng(seed).random(8).astype(np.float32).repeat(5)
        f = fs.SetFunction(lambda picks, scores=scores: scores[::5][np.unique(picks // 5)].sum(), 40)
        assert fs.improve(f, fs.maximize(f, 4), None, max_iter=8).gap < 1e-5
