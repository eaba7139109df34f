"""The online bound: an upper bound on the optimum from the gains that a run has asked for anyway.

For any set S, submodularity gives OPT <= f(S) + the largest feasible sum of gains to S. Lazy upper bounds are at least
those gains, so they may stand in for them. The *headroom* is that bound less the value of the picks.

Source: Leskovec et al., "Cost-effective outbreak detection in networks" (2007).
"""

import numpy as np

from .._problem import Problem
from ._pool import SLACK
from ._state import RunState


def online_bound(state: RunState, problem: Problem) -> float:
    """The least of the online bound at the start, that at the end, and f of all the candidates.

    Valuing all the candidates may add them to the run's oracle, so the run cannot go on afterwards.
    """
    value = state.value()
    if problem.k is None or problem.budget is not None or problem.quotas is not None:
        gain_at_start = problem.best_linear(state.singletons)[0]
        gain_at_end = problem.best_linear(state.pool.bounds)[0]
    else:
        k = min(problem.k, state.available)
        gain_at_start = state.sum_of_best_singletons(k)
        gain_at_end = state.pool.sum_of_best(k)
    headroom = min(gain_at_end, state.oracle.base + gain_at_start - value)
    headroom = _capped_by_all_candidates(state, problem, value, headroom)
    if state.oracle.faults:  # the bound rests on submodularity, which the objective has been seen to break
        return np.inf
    return bound_from_headroom(value, headroom)


def _capped_by_all_candidates(state: RunState, problem: Problem, value: float, headroom: float) -> float:
    """The smaller of the headroom and what all the candidates together would add to the picks."""
    oracle = state.oracle
    if oracle.compiled and problem.candidates is None:  # f of all rows is the same for every run, so it is cached
        return oracle.inner.headroom_up_to(headroom, value, state.pool.bounds)
    if oracle.compiled:
        return min(headroom, oracle.inner.add_rest(state.pool.bounds, headroom)[0])
    if headroom > 0:
        return min(headroom, oracle.joint_gain(state.pool.gaining()))
    return headroom


def bound_from_headroom(value: float, headroom: float) -> float:
    """The upper bound. Headroom that rounding can explain is none, so that an optimal set has a gap of exactly 0."""
    return value + headroom if headroom > SLACK * abs(value) else value
