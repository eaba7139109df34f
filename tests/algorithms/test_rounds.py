"""The rounds of accelerated LS+GS and its relatives, and what saving them may cost in value."""

import math

import numpy as np
import pytest
import scipy.sparse as sp

import fastsep as fs
import naive
import shared_data
from cases import (
    GREEDY_RATIO,
    STEEP,
    ThroughProtocol,
    chain,
    copies,
    from_entries,
    low_frequency,
    needs_data,
    one_row_covers_all,
)
from fastsep._engine._counting import CountingOracle
from fastsep._engine._round_budget import RoundBudget
from fastsep._engine._windows import Windows
from fastsep.algorithms import Run
from fastsep.algorithms._run import state_of

EXTRA_ROUNDS = {"ls+gs": 10, "ls+pgb": 10, "stochastic": 4}  # as docs/maximize.md states


def town(seed, n=1500):
    rng = np.random.default_rng(seed)
    points = rng.random((n, 2))
    near = np.linalg.norm(points[:, None] - points, axis=2) < 0.06
    return fs.Coverage(near, rng.lognormal(6, 1, n).round())


@pytest.mark.parametrize("k", [2, 40, 2000])
@pytest.mark.parametrize("make", STEEP)
def test_steep_weights_take_few_rounds_and_keep_greedys_value(make, k):
    f = fs.Coverage(*make(3000))
    result = fs.maximize(f, k, method="ls+gs")
    assert len(set(result.indices)) == k
    assert result.n_rounds <= min(k + 10, 200)
    assert result.value == pytest.approx(fs.maximize(f, k, method="greedy").value, rel=1e-6)


@pytest.mark.parametrize("epsilon", [1e-6, 0.03, 0.5])
@pytest.mark.parametrize("method", EXTRA_ROUNDS)
def test_rounds_never_pass_k_by_more_than_the_stated_constant(method, epsilon):
    rng = np.random.default_rng(0)
    everything_overlaps = fs.FacilityLocation(rng.random((400, 600)))
    pairs = fs.Coverage(*copies(600, each=200))
    for f in everything_overlaps, pairs, fs.Coverage(*one_row_covers_all(400)), fs.Coverage(*chain(1400, 0.99)):
        for k in 1, 2, 7, 30, 300:
            counted = ThroughProtocol(f)
            result = fs.maximize(counted, k, method=method, epsilon=epsilon)
            assert result.n_rounds == counted.rounds <= k + EXTRA_ROUNDS[method]
            assert result.value >= (GREEDY_RATIO - epsilon) * fs.maximize(f, k).value


def test_stochastic_greedy_replaces_the_picks_of_samples_that_held_no_gain():
    """After one pick, 3 of 3,000 candidates gain, and a sample seldom holds one."""
    f = fs.Coverage(from_entries(np.arange(3000), np.maximum(np.arange(3000) - 2996, 0), (3000, 4)))
    for seed in range(5):
        result = fs.maximize(f, 5, method="stochastic", epsilon=0.6, rng=seed)
        assert result.value == 4
        assert result.n_rounds <= 5 + 4
    few_gain = fs.Coverage(*copies(3000, each=1000))
    assert fs.maximize(few_gain, 100, method="stochastic", epsilon=0.6).value == pytest.approx(1 + 0.95 + 0.95**2)


def test_the_guarantee_does_not_rest_on_the_tuning(monkeypatch):
    """Windows that take every copy of a row, or that never hold a pick, are held to the theorem and to the cap."""
    f = fs.Coverage(from_entries(np.arange(1000), np.arange(1000) // 20, (1000, 50)))

    def keep_all(self, gains, steps):
        return np.arange(min(len(gains), self._round_budget.picks_left))

    with monkeypatch.context() as patch:
        patch.setattr(Windows, "keep", keep_all)
        assert (GREEDY_RATIO - 0.03) * 50 <= fs.maximize(f, 50, method="ls+gs").value < 50

    real = Windows.least_gain

    def refuse_all_but_the_whole_pool(self, outside_bound):
        has_picks = self._round_budget.picks_left < 50
        return math.inf if has_picks and outside_bound > 0 else real(self, outside_bound)

    monkeypatch.setattr(Windows, "least_gain", refuse_all_but_the_whole_pool)
    monkeypatch.setattr(Windows, "_window_size", property(lambda self: 2, lambda self, size: None), raising=False)
    matrix, weights = copies(4000)
    counted = ThroughProtocol(fs.Coverage(matrix, weights))
    result = fs.maximize(counted, 50, method="ls+gs")
    assert result.value >= (GREEDY_RATIO - 0.03) * weights[:50].sum()
    assert 50 < counted.rounds <= 50 + 10


def test_the_guarantee_is_earned_before_the_unneeded_picks():
    for epsilon in np.geomspace(1e-6, 0.632, 200):
        round_budget = RoundBudget(state_of(Run(fs.Coverage(np.eye(1)))), 1, epsilon)
        assert -math.expm1(-round_budget._rate * (1 - round_budget._unneeded_picks)) >= GREEDY_RATIO - epsilon


def test_few_picks_are_as_good_as_greedys_in_half_the_rounds():
    for seed in range(6):
        f = town(seed)
        for k in 5, 20, 80:
            result = fs.maximize(f, k, method="ls+gs", rng=seed)
            assert result.value >= 0.999 * fs.maximize(f, k, method="greedy").value
        assert result.n_rounds <= 40


def test_ties_that_overlap_in_index_order_are_shuffled():
    result = fs.maximize(fs.Coverage(*chain(8000, fall=1.0)), 200, method="ls+gs")
    assert result.n_rounds <= 20
    assert result.value >= 0.99 * 800


def test_windows_and_blocks_pick_alike_on_a_matrix_and_through_the_protocol():
    for matrix, k in (low_frequency(3000)[0], 100), (low_frequency(3000)[0], 900), (chain(12_000)[0], 2000):
        f = fs.Coverage(matrix)
        direct, plain = (fs.maximize(g, k, method="ls+gs", rng=3) for g in (f, ThroughProtocol(f)))
        assert (direct.indices.tolist(), direct.gains.tolist()) == (plain.indices.tolist(), plain.gains.tolist())


@pytest.mark.parametrize("method", ["ls+gs-paper", "ls+gs"])
@pytest.mark.parametrize("k", [100, 300, 900])
def test_no_question_names_a_candidate_twice_or_one_that_is_picked(monkeypatch, k, method):
    """A concave sum would gain from the same row again, and a user's function may assume a set."""
    picked = set()

    def strict(real):
        def ask(self, rows, *rest):
            assert len(set(rows.tolist()) - picked) == len(rows)
            return real(self, rows, *rest)

        return ask

    f = fs.Coverage(*low_frequency(3000))
    for name in "gains", "steps", "prefix_gains":
        monkeypatch.setattr(CountingOracle, name, strict(getattr(CountingOracle, name)))
    result = fs.maximize(f, k, method=method, callback=lambda progress: picked.update(progress.indices.tolist()))
    assert len(picked) == len(result.indices) == k
    picked.clear()
    concave = fs.FeatureBased(sp.csr_array(np.random.default_rng(0).random((2500, 30))))
    assert len(set(fs.maximize(concave, k, method=method).indices)) == k


def test_a_slow_oracle_takes_far_fewer_rounds_than_picks():
    matrix, weights = low_frequency(400)
    value = naive.formula("coverage", sp.csr_array(matrix).toarray(), weights)
    result = fs.maximize(fs.SetFunction(value, 400, p=4), 100, method="ls+gs")
    assert result.n_rounds <= 50
    assert result.gains.sum() == pytest.approx(value(result.indices))


@needs_data
@pytest.mark.parametrize("name", shared_data.CITIES)
def test_the_cities(name):
    f = fs.Coverage(*shared_data.city(name))
    for k in range(50, 101, 10):
        result = fs.maximize(f, k, method="ls+gs", rng=k)
        assert result.value >= 0.995 * fs.maximize(f, k, method="greedy").value
        assert result.n_rounds <= 0.6 * k
