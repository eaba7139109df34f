"""Each solver's bound and each rule that discards candidates, by itself, and from a poor incumbent.

A result's bound cannot show a fault once the search has found the optimum. So these tests take the bound from the part
that finds it. They also ask that it comes near the reference, since only a tight bound would show a small error.
"""

import itertools
import math

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import fastsep as fs
import naive
import relaxations
from cases import KINDS, random_case, random_limits, random_matrix
from fastsep._geometry._tables import DistanceTable
from fastsep._problem import make_problem
from fastsep._search._clock import Clock
from fastsep._search._relaxations import relax
from fastsep._search._stopping import SearchLimits, StoppingRule
from fastsep._search.kcenter._packing import packing_bound
from fastsep._search.kcenter._state import KCenterState
from fastsep._search.pmedian._caps import CapPolicy
from fastsep._search.pmedian._incumbent import PMedianIncumbent
from fastsep._search.pmedian._instance import PMedianInstance
from fastsep._search.pmedian._solution import Solution
from fastsep._search.pmedian._truncated import TruncatedPMedian
from fastsep._search.setcover import _tuning as cover_tuning
from fastsep._search.setcover._incumbent import CoverIncumbent, SetCoverIncumbent
from fastsep._search.setcover._lagrangian import SetCoverDual
from fastsep._search.setcover._presolve import presolve
from fastsep._search.setcover._primal_dual import SetCoverLoop
from fastsep._search.swaps._incumbent import SwapIncumbent
from fastsep._search.swaps._lagrangian import LagrangianDual
from fastsep._solve._siting import read_siting
from fastsep.objectives._base import compiled_of

NONE = np.empty(0, np.int64)
ROUNDING = 1e-7  # the tolerance of HiGHS


def check_shares(shares, tight):
    """A share is a lower bound over its reference, or the inverse for an upper one: none above 1, and some near it."""
    assert tight < max(shares) <= 1 + ROUNDING


def stopping_rule(incumbent, iterations=300):
    return StoppingRule(SearchLimits(iterations=iterations), Clock(math.inf), incumbent.interval)


# ---- improve


def stepped_dual(f, value, opening_costs=None, steps=200, **limits):
    """The incumbent has no picks and claims this value, which only aims the steps and sets the cut-off of fixing."""
    problem = make_problem(f, **limits)
    best = SwapIncumbent(f, problem, NONE, value, f.value(limits.get("initial", [])), 1, opening_costs)
    dual = LagrangianDual(best, relax(f, best.initial, 1))
    for _ in range(steps):
        dual.step()
    return best, dual


@pytest.mark.parametrize("limit", ["k", "budget", "quotas", "opening costs"])
@pytest.mark.parametrize("objective", [fs.Coverage, fs.FacilityLocation])
def test_the_upper_bound_approaches_the_linear_program_from_above(objective, limit):
    shares = []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        matrix, weights = random_matrix(rng, 14, 24, 0.2), rng.uniform(0.5, 2, 24)
        costs, groups = rng.uniform(1, 3, 14), np.arange(14) % 2
        limits, site_limits = {
            "budget": ({"costs": costs, "budget": 5}, [(costs, 5)]),
            "quotas": ({"groups": groups, "quotas": 1}, [(groups, 1), (1 - groups, 1)]),
        }.get(limit, ({"k": 3}, [(np.ones(14), 3)]))
        opening_costs = costs if limit == "opening costs" else None
        if opening_costs is not None:  # whole values less costs that are not whole must not be rounded
            weights = np.ceil(weights)
        worth = weights * (matrix > 0 if objective is fs.Coverage else matrix)
        optimum = -relaxations.facility_location(-worth, site_limits, opening_costs, must_serve=False)
        best, _ = stepped_dual(objective(matrix, weights), 0.8 * optimum, opening_costs, **limits)
        shares.append(optimum / best.bound)
    check_shares(shares, tight=0.998)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*KINDS, "sum"])
def test_the_upper_bound_of_every_objective_under_every_limit(kind):
    shares = []
    for seed in range(0, 32, 3):
        f, value = random_case(kind, seed, n=7)
        limits = random_limits(seed, 7)
        optimum = naive.optimum(value, 7, **limits)
        shares.append(optimum / stepped_dual(f, 0.9 * optimum, steps=100, **limits)[0].bound)
    check_shares(shares, tight=0.997)


@pytest.mark.parametrize("is_whole", [False, True])
@pytest.mark.parametrize("has_costs", [False, True])
def test_fixing_keeps_every_better_set(is_whole, has_costs):
    n_fixed = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        matrix, costs = 9 * random_matrix(rng, 10, 14), rng.uniform(5, 40, 10) * has_costs
        if is_whole:
            matrix, costs = matrix.round(), costs.round()
        formula = naive.formula("facility", matrix)
        values = {picks: formula(picks) - costs[list(picks)].sum() for picks in naive.subsets(range(10), 3)}
        optimum = max(values.values())
        just_below = optimum - (1 if is_whole else 1e-6)
        best, dual = stepped_dual(fs.FacilityLocation(matrix), just_below, costs if has_costs else None, k=3)
        dual.fix_by_reduced_cost()
        assert all(best.eligible[list(picks)].all() for picks, value in values.items() if value > just_below)
        dual.step()
        assert best.bound >= optimum * (1 - 1e-12)
        n_fixed += np.count_nonzero(~best.eligible)
    assert n_fixed > 40


def test_the_online_bound_is_exact_where_greedy_falls_short_by_all_of_it():
    """The first pick is the largest by a hair, and takes half of each of the two rows that are best together."""
    f = fs.Coverage([[1, 0, 1, 0, 1], [1, 1, 0, 0, 0], [0, 0, 1, 1, 0]], [1, 1, 1, 1, 1e-6])
    for limits in {"k": 2}, {"costs": [1, 1, 1], "budget": 2}, {"k": 2, "candidates": [0, 1, 2]}:
        result = fs.maximize(f, **limits)
        assert result.value < 3.1 and 4 <= result.upper_bound < 4.001


# ---- medoids


@pytest.mark.parametrize("form", ["table", "whole", "missing routes", "initial", "costs", "plane", "embeddings"])
def test_the_p_median_bound_approaches_the_linear_program_from_below(form):
    shares = []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        points, weights = rng.random((24, 20 if form == "embeddings" else 2)), rng.integers(1, 5, 24).astype(float)
        table = cdist(points, points) if form in ("plane", "embeddings") else rng.uniform(10, 100, (24, 24))
        table = table.round() if form == "whole" else table
        if form == "missing routes":
            table[1:][rng.random((23, 24)) < 0.3] = np.inf
        costs = rng.uniform(50, 150, 24) if form == "costs" else None
        k, initial = 24 if form == "costs" else 3, np.array([23]) if form == "initial" else NONE
        given, metric = (points, "euclidean") if form in ("plane", "embeddings") else (table, "precomputed")
        unused = dict.fromkeys(["demand", "sphere_radius", "labels", "weights", "initial", "candidates"])
        space = read_siting(given, metric=metric, **unused).space
        counted = ~np.isin(np.arange(24), initial)
        optimum = relaxations.facility_location(table * weights, [(counted, k)], costs)

        problem = PMedianInstance.of(space, weights, initial, np.flatnonzero(counted), k, False, costs)
        state = PMedianIncumbent(Solution.before_any(problem))
        state.move_to(np.arange(3))
        search = TruncatedPMedian(state, CapPolicy(), problem.sites, 10**6, stopping_rule(state), rng, 1)
        search.search_once(None, dual_steps=300)
        shares.append(state.bound / (math.ceil(optimum - ROUNDING) if form == "whole" else optimum))
    check_shares(shares, tight=0.995)


# ---- centers


@pytest.mark.parametrize("has_initial", [False, True])
def test_the_packing_bound_is_its_formula_and_below_the_least_radius(has_initial):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        table, k = rng.random((7, 9)), 2
        initial, allowed = np.arange(int(has_initial)), np.arange(int(has_initial), 7)
        least = min(table[[*initial, *sites]].min(axis=0).max() for sites in itertools.combinations(allowed, k))
        clients = np.sort(rng.choice(9, 3 if seed % 2 else 6, replace=False))
        weights = 1 + rng.random(len(clients)) / 10
        state = KCenterState(DistanceTable(table), initial, allowed, k, False)
        state.offer(allowed[:k], 2.0)

        near = table[np.ix_(allowed, clients)]
        enough = min(radius for radius in near.ravel() if ((near <= radius) @ weights).max() >= weights.sum() / k)
        bound = packing_bound(state, clients, weights, lambda: True)
        assert bound == min(enough, table[np.ix_(initial, clients)].min(initial=np.inf))
        assert 0 < bound <= least


def test_the_nearest_sites_bound_the_radius():
    table = np.random.default_rng(0).random((5, 9))
    state = KCenterState(DistanceTable(table), np.array([0]), np.arange(1, 5), 2, False)
    state.find_nearest_sites(np.arange(9))
    assert state.bound == table.min(axis=0).max()


# ---- cover


def cover_case(seed, form, n=13, items=14):
    """A matrix, costs that nearly tie, and the arguments of a plain, multiple or partial cover."""
    rng = np.random.default_rng(seed)
    matrix = rng.random((n, items)) < rng.uniform(0.15, 0.4)
    costs = rng.integers(1, 4, n) * rng.choice([1, 1.004] if seed % 2 else [1.0], n)
    times = np.minimum(rng.integers(1, 4 if form == "multiple" else 2, items), matrix.sum(axis=0))
    return matrix, costs, times, rng.uniform(1, 2, items), 0.8 if form == "partial" else 1


def incumbent_of(matrix, costs, times, weights, share):
    f = fs.Coverage(sp.csr_array(matrix), weights)
    best = SetCoverIncumbent(compiled_of(f), costs, np.arange(len(costs)), NONE, share, np.maximum(times, 1.0))
    best.offer(best.allowed)
    return best


def every_cover(matrix, costs, times, weights, share):
    """The masks of all the covers, and their costs."""
    masks = (np.arange(2 ** len(costs))[:, None] >> np.arange(len(costs)) & 1).astype(float)
    is_short = masks @ matrix < times
    masks = masks[is_short @ weights <= (1 - share) * weights[times > 0].sum()]
    return masks > 0, masks @ costs


FORMS = pytest.mark.parametrize("form", ["plain", "multiple", "partial"])


@FORMS
def test_the_cover_bound_approaches_the_linear_program_from_below(form):
    shares = []
    for seed in range(12):
        matrix, costs, times, weights, share = case = cover_case(seed, form)
        best = incumbent_of(*case)
        dual = SetCoverDual(best.instance(), 1)
        for _ in range(200):
            dual.step(best.cost + 1)
            best.raise_bound(dual.bound)
        required = None if share == 1 else share * weights[times > 0].sum()
        shares.append(dual.bound / relaxations.set_cover(1.0 * matrix, costs, times, weights, required))
        assert best.bound <= every_cover(*case)[1].min() + 1e-12
    check_shares(shares, tight=0.995)


def test_a_bound_is_rounded_up_only_to_a_cost_that_a_cover_can_have():
    for bound, rounded in (600, 600), (600 + 1e-10, 600), (600.1, 606):
        best = CoverIncumbent(np.array([6.0, 12.0, 606.0]), np.arange(3))
        best.raise_bound(bound)
        assert best.bound == rounded


@FORMS
def test_fixing_keeps_every_cheaper_cover(form, monkeypatch):
    monkeypatch.setattr(cover_tuning, "REBUILD_SHARE", 1)
    n_fixed = 0
    for seed in range(30):
        case = cover_case(seed, form)
        masks, totals = every_cover(*case)
        best = incumbent_of(*case)
        best.cost = totals.min() + (1e-6 if seed % 2 else 1)
        instance = best.instance()
        loop = SetCoverLoop(best, instance, stopping_rule(best), np.random.default_rng(0), 1)
        for _ in range(60):
            loop.iterate(search=False)
        fixed_out = np.setdiff1d(instance.rows, loop.fix_by_reduced_cost().rows)
        assert not masks[totals < best.cost - 1e-9][:, fixed_out].any()
        n_fixed += len(fixed_out)
    assert n_fixed > 30


@FORMS
def test_presolve_keeps_the_least_cost(form):
    n_removed = 0
    for seed in range(150):
        matrix, _, times, weights, share = case = cover_case(seed, form, n=10, items=6)
        left = presolve(incumbent_of(*case).instance(), lambda: True)
        rest = 0.0
        if not left.is_decided:
            share_left = left.required_weight / left.weights.sum()
            masks, totals = every_cover(left.by_row.toarray(), left.costs, left.times, left.weights, share_left)
            rest = totals.min()
            is_short = matrix[left.with_fixed_rows(masks[totals.argmin()])].sum(axis=0) < times
            assert weights[is_short].sum() <= (1 - share) * weights[times > 0].sum()
        assert left.fixed_cost + rest == pytest.approx(every_cover(*case)[1].min(), rel=1e-12)
        n_removed += 10 - len(left.rows)
    assert n_removed > 300


def test_the_bound_of_a_submodular_cover_is_the_knapsack_of_a_sum_of_scores():
    rng = np.random.default_rng(0)
    scores, costs = rng.uniform(1, 2, (2, 12))
    least = relaxations.least(costs, [(scores, 0.6 * scores.sum(), np.inf)])
    assert fs.cover(fs.Score(scores), costs, share=0.6).lower_bound == pytest.approx(least, rel=1e-8)


# ---- A bound that is wrong all the same


def break_p_median(monkeypatch):
    original = TruncatedPMedian._lower_bound
    monkeypatch.setattr(TruncatedPMedian, "_lower_bound", lambda *arguments: 1.1 * original(*arguments))
    return fs.medoids(np.random.default_rng(0).random((30, 2)), 3)


def break_p_center(monkeypatch):
    monkeypatch.setattr(KCenterState, "raise_bound", lambda state, bound: setattr(state, "bound", 9.0))
    return fs.centers(np.random.default_rng(0).random((30, 2)), 3)


def break_cover(monkeypatch):
    original = CoverIncumbent.raise_bound
    monkeypatch.setattr(CoverIncumbent, "raise_bound", lambda best, bound: original(best, bound + 100))
    return fs.cover(random_case("coverage", 0, 30, 30)[0])


def break_improve(monkeypatch):
    monkeypatch.setattr(LagrangianDual, "_rounded", lambda dual, bound: bound / 2)
    f = random_case("facility", 1, 30, 30)[0]
    return fs.improve(f, fs.maximize(f, 4), None, max_iter=50)


@pytest.mark.parametrize("solve", [break_p_median, break_p_center, break_cover, break_improve])
def test_a_bound_that_the_answer_beats_is_no_proof(solve, monkeypatch):
    with pytest.warns(RuntimeWarning, match="nothing is proven"):
        result = solve(monkeypatch)
    assert result.gap == 1 and result.stop_reason == "max_iter"
