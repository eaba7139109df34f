"""Greedy under a budget, quotas, a target or a least gain.

Without costs this is one pass of greedy that skips what does not fit. With costs, ranking by gain per cost can be
beaten without limit by one costly candidate, so several passes rank in different ways and the best one is kept.
docs/maximize.md lists what is proven for each constraint.

Source, for a budget: Khuller, Moss and Naor, "The budgeted maximum coverage problem" (1999), and Leskovec et al.,
"Cost-effective outbreak detection in networks" (2007).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._engine._constraints import ConstraintTracker
from .._engine._counting import CountingOracle
from .._engine._picks import Picks
from .._engine._pool import Pool
from .._engine._state import RunState
from .._input._arrays import Floats
from .._problem import Problem
from ._greedy import greedy


class _GreedyPass(NamedTuple):
    """A finished pass: its tracker, and the parts of the run's state that a restart replaces."""

    tracker: ConstraintTracker
    oracle: CountingOracle
    pool: Pool
    picks: Picks


def constrained_greedy(state: RunState, k: int, problem: Problem, keep_going: Callable[[], bool] | None = None) -> str:
    """Leave the picks of the best pass in `state`, and return the reason why that pass ended.

    `keep_going` is as in `greedy`. If it cuts the passes short, the reason means nothing.
    """
    first_divisors, *other_divisors = _divisors_of_each_pass(problem, k)
    best = _run_pass(state, k, problem, first_divisors, keep_going)
    for divisors in other_divisors:
        state.restart()
        latest = _run_pass(state, k, problem, divisors, keep_going)
        if latest.tracker.beats(best.tracker):
            best = latest
    state.oracle = best.oracle
    state.pool = best.pool
    state.picks = best.picks

    if best.tracker.reached():
        return "target"
    if problem.fills_up:
        best.tracker.fill_up(state, k)
    if state.picks.size == problem.k:
        return "k"
    return _why_short(state, problem, best.tracker)


def _divisors_of_each_pass(problem: Problem, k: int) -> list[Floats | None]:
    """What each pass divides the gains by, to rank the candidates. None ranks them by plain gain.

    The pass by plain gain starts with the best single candidate, which is what the pass by gain per cost can miss.
    If k binds too, both can fail, so a third pass charges a candidate for its share of each of the two limits.
    """
    if problem.costs is None:
        return [None]
    divisors = [problem.costs, None]
    if problem.k is not None and problem.budget and k > 0:
        # A candidate that costs more than the budget is never picked. Clipping its cost keeps the share finite.
        share_of_budget = np.minimum(problem.costs, 2 * problem.budget) / problem.budget
        divisors.append(share_of_budget + 1 / k)
    return divisors


def _run_pass(
    state: RunState, k: int, problem: Problem, divisors: Floats | None, keep_going: Callable[[], bool] | None
) -> _GreedyPass:
    tracker = ConstraintTracker(problem, state.oracle.base, divisors)
    greedy(state, k, tracker, keep_going)
    return _GreedyPass(tracker, state.oracle, state.pool, state.picks)


def _why_short(state: RunState, problem: Problem, tracker: ConstraintTracker) -> str:
    """The stop reason of a run that reached neither k picks nor its target."""
    bounds = state.pool.bounds
    limits = tracker.limits
    is_wanted = bounds >= 0 if problem.fills_up else bounds > limits.min_gain
    blocked = np.flatnonzero(is_wanted)
    if len(blocked):
        # A wanted candidate whose group has quota left can only have been kept out by its cost.
        has_quotas = len(limits.groups) > 0
        if has_quotas and not limits.quota_left[limits.groups[blocked]].any():
            return "quotas"
        return "budget"
    if problem.target is not None and bounds.max(initial=0) == 0:
        return "target_unreachable"
    if state.picks.size == state.available:
        return "exhausted"
    return "no_gain" if problem.min_gain is None else "min_gain"
