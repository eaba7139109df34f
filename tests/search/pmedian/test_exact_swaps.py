"""Exact swaps, against trying every swap on a dense table."""

import math

import numpy as np
import pytest

from fastsep._geometry._tables import DistanceTable
from fastsep._search._clock import Clock
from fastsep._search.pmedian._exact_swaps import swap_in
from fastsep._search.pmedian._incumbent import PMedianIncumbent
from fastsep._search.pmedian._instance import PMedianInstance
from fastsep._search.pmedian._solution import Solution


def outcome(table, weights, sites):
    """What is unserved and the total, of which the first counts for more."""
    nearest = table[list(sites)].min(axis=0)
    served = np.isfinite(nearest)
    return round((1 + weights / weights.mean())[~served].sum(), 9), float(weights[served] @ nearest[served])


def instance(seed):
    """A table with ties, weightless clients, and for some seeds missing routes, a huge entry or an initial site."""
    rng = np.random.default_rng(seed)
    table = rng.integers(0, 30, (14, 25)).astype(float)
    if seed % 2:
        table[rng.random(table.shape) < 0.6] = np.inf
    else:
        table[rng.random(table.shape) < 0.1] = 1e18
        table[1] = 30  # the start is far below that
    weights = rng.integers(0, 4, 25).astype(float)
    initial = np.arange(1 if seed % 3 == 0 else 0)
    k = 1 + seed % 5
    problem = PMedianInstance.of(DistanceTable(table), weights, initial, np.arange(1, 14), k, False)
    state = PMedianIncumbent(Solution.before_any(problem))
    state.move_to(np.arange(1, k + 1))
    return table, weights, initial, state


@pytest.mark.parametrize("seed", range(30))
def test_a_candidate_gets_its_best_swap(seed):
    table, weights, initial, state = instance(seed)
    for candidate in range(6, 14):
        before = set(state.rows)
        choices = [before, *((before - {closed}) | {candidate} for closed in before)]
        best = min(outcome(table, weights, [*initial, *sites]) for sites in choices)
        swap_in(state, np.array([candidate]), Clock(math.inf))
        assert outcome(table, weights, [*initial, *state.rows]) == best


@pytest.mark.parametrize("seed", range(0, 30, 2))
def test_no_swap_of_a_long_run_does_harm(seed):
    """Each further candidate leaves the outcome at least as good, though the costs are not measured again between."""
    outcomes = []
    for last in range(6, 14):
        table, weights, initial, state = instance(seed)
        swap_in(state, np.arange(6, last + 1), Clock(math.inf))
        outcomes.append(outcome(table, weights, [*initial, *state.rows]))
    assert outcomes == sorted(outcomes, reverse=True)
