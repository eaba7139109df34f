"""Budgets, quotas, targets and least gains, against brute force."""

import math

import numpy as np
import pytest

import fastsep as fs
import naive
from cases import GREEDY_RATIO, check_result, low_frequency, random_case, random_limits


def proven_ratio(limits):
    if "budget" in limits:
        return 0 if "quotas" in limits else (1 - math.exp(-0.5)) / 2 if "k" in limits else GREEDY_RATIO / 2
    return 0.5 if "quotas" in limits else GREEDY_RATIO


@pytest.mark.parametrize("kind", ["coverage", "facility", "sqrt", "function"])
def test_every_mix_is_feasible_bounded_and_keeps_its_ratio(kind):
    for seed in range(64):
        (f, value), limits = random_case(kind, seed, n=8), random_limits(seed, 8)
        initial = limits.get("initial", [])
        base, best = value(initial), naive.optimum(value, 8, **limits)
        for stop in {}, {"target": base + 0.6 * (best - base)}, {"min_gain": 1.0}:
            result = fs.maximize(f, **limits, **stop)
            check_result(result, value, initial)
            assert naive.feasible(result.indices, **limits)
            assert result.upper_bound >= best * (1 - 1e-12)
            if not stop:
                assert result.value - base >= proven_ratio(limits) * (best - base) - 1e-12
            elif "min_gain" in stop:
                assert (result.gains > 1).all()
            elif result.stop_reason == "target":
                assert result.value * (1 + 1e-9) >= stop["target"]
                assert len(result.gains) == 0 or result.value - result.gains[-1] < stop["target"]
            else:
                assert result.value < stop["target"]


def test_compiled_and_black_box_greedy_agree_under_every_mix():
    for seed in range(32):
        f, value = random_case("facility", seed, n=60, items=80, density=0.1)
        limits = random_limits(seed, 60)
        compiled, plain = fs.maximize(f, **limits), fs.maximize(fs.SetFunction(value, 60), **limits)
        assert (compiled.indices.tolist(), compiled.stop_reason) == (plain.indices.tolist(), plain.stop_reason)


def test_one_dear_candidate_beats_the_better_ratio():
    result = fs.maximize(fs.Coverage(np.eye(2), [2, 100]), costs=[1, 100], budget=100)
    assert (result.indices.tolist(), result.gains.tolist(), result.stop_reason) == ([1], [100], "budget")


def test_budget_and_k_together_find_the_middle_way():
    values, costs = [10.5] + [0.1] * 10 + [10] * 10, [100] + [0.001] * 10 + [10] * 10
    assert fs.maximize(fs.Coverage(np.eye(21), values), 10, costs=costs, budget=100).value == 100


@pytest.mark.parametrize(("worth", "cost"), [(1e90, 1e-250), (1e-250, 1e90)])
def test_ratios_beyond_the_range_of_a_float_keep_their_order(worth, cost):
    values, costs = np.array([5, 4, 4, 1]) * worth, np.array([4, 2, 2, 1]) * cost
    for f in fs.Coverage(np.eye(4), values), fs.SetFunction(lambda s: values[s].sum(), 4):
        for k in None, 3:
            result = fs.maximize(f, k, costs=costs, budget=4 * cost)
            assert result.indices.tolist() == [1, 2]
            assert result.upper_bound == pytest.approx(8 * worth, abs=0)


def test_ratios_at_both_ends_of_the_range_in_one_run():
    values, costs = [1e-200, 2e-200, 1, 1e90, 2e90], [1e99, 1e99, 1, 1e-300, 1e-300]
    result = fs.maximize(fs.Coverage(np.eye(5), values), costs=costs, budget=1.5e99)
    assert result.indices.tolist() == [4, 3, 2, 1]
    assert fs.maximize(fs.Coverage(np.eye(2)), 1, costs=[1e99, 0], budget=1e-300).indices.tolist() == [1]


def test_a_budget_allows_for_rounding_and_is_not_spent_on_nothing():
    assert fs.maximize(fs.Coverage(np.eye(4)), costs=[0.1] * 4, budget=0.3).value == 3
    result = fs.maximize(fs.Coverage(np.ones((4, 1))), costs=[1] * 4, budget=3)
    assert (result.indices.tolist(), result.stop_reason) == ([0], "no_gain")
    assert fs.maximize(fs.Coverage(np.eye(3)), costs=[0, 1, 0], budget=0).indices.tolist() == [0, 2]


def test_seats_are_filled_even_when_nothing_gains():
    result = fs.maximize(fs.Coverage(np.ones((5, 1))), groups=list("aaabb"), quotas={"a": 2, "b": 1})
    assert (result.indices.tolist(), result.stop_reason) == ([0, 1, 3], "quotas")


def test_set_cover_keeps_the_logarithmic_ratio():
    for seed in range(0, 40, 2):
        f, value = random_case("coverage", seed)
        costs, everything = np.random.default_rng(seed).uniform(1, 5, 9), value(range(9))
        cheapest = min(costs[list(s)].sum() for s in naive.subsets(range(9)) if value(s) == everything)
        result = fs.maximize(f, costs=costs, target=everything)
        assert (result.value, result.stop_reason) == (everything, "target")
        assert costs[result.indices].sum() <= (1 + math.log(f.gains().max())) * cheapest


@pytest.mark.slow
def test_a_target_on_fractional_values_keeps_the_ratio_of_its_smallest_shortfall():
    for seed in range(20):
        f, value = random_case("facility", seed, n=8)
        f, costs = 0.01 * f, np.random.default_rng(seed).uniform(1, 5, 8)  # every gain is below 1
        target, worth = 0.009 * value(range(8)), {s: 0.01 * value(s) for s in naive.subsets(range(8))}
        cheapest = min(costs[list(s)].sum() for s, v in worth.items() if v >= target)
        shortfall = min(target - v for v in worth.values() if v < target)
        spent = costs[fs.maximize(f, costs=costs, target=target).indices].sum()
        assert cheapest * (1 - 1e-12) <= spent <= (1 + math.log(target / shortfall)) * cheapest


def test_overshooting_a_target_is_not_paid_for():
    f = fs.Coverage(np.eye(4), [1000, 1, 1, 3])
    assert fs.maximize(f, costs=[100, 1, 1, 50], target=2).indices.tolist() == [1, 2]


def test_a_target_out_of_reach_gives_the_best_reachable():
    f = fs.Coverage([[1, 1, 0], [0, 1, 0]])
    result = fs.maximize(f, target=3)
    assert (result.indices.tolist(), result.value, result.stop_reason) == ([0], 2, "target_unreachable")
    assert fs.maximize(f, target=2, initial=[0]).indices.tolist() == []


def test_a_target_equal_to_the_total_is_reached_despite_rounding():
    f = fs.Coverage(*low_frequency(5000))
    assert fs.maximize(f, target=f.value(range(5000))).stop_reason == "target"


def test_min_gain_is_strict_and_leaves_nothing_better():
    result = fs.maximize(fs.Coverage(np.eye(3), [3, 2, 1]), min_gain=2)
    assert (result.indices.tolist(), result.stop_reason) == ([0], "min_gain")
