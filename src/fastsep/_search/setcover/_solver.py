"""Weighted set cover: the cheapest rows that cover every item, once or several times, or a share of their weight.

Greedy gives a first cover (Chvátal, "A greedy heuristic for the set-covering problem"). Presolve shrinks the instance,
and then the row-weighting search and the Lagrangian bound take their iterations. Whenever reduced-cost fixing has
removed much of the matrix, all of this starts again on the rest. The outline is that of Caprara, Fischetti and Toth,
"A heuristic method for the set covering problem" (1999).
"""

import math
from contextlib import closing

import numpy as np

from ..._engine._constraints import ConstraintTracker
from ..._engine._pool import SLACK
from ..._engine._state import RunState
from ..._input._arrays import Rows
from ..._input._matrix import unchecked
from ..._problem import Problem
from ...algorithms._greedy import greedy
from ...objectives._base import Objective
from ...objectives._coverage import Coverage
from ...objectives._features import FeatureBased
from .._clock import Clock
from .._stopping import StoppingRule
from . import _tuning
from ._incumbent import SetCoverIncumbent
from ._instance import SetCoverInstance
from ._presolve import presolve
from ._primal_dual import SetCoverLoop


def solve_set_cover(
    best: SetCoverIncumbent, stopping: StoppingRule, rng: np.random.Generator, n_threads: int | None, effort: int = 1
) -> None:
    """Give `best` a cover, whatever the limits, and improve it and its bound until `stopping` says to stop.

    With default limits, it takes `effort` times the usual iterations.
    """
    clock = stopping.clock
    instance = best.instance()
    stopping.expect_sweeps_of(instance.sweep_work)
    with stopping.step("greedy cover"):
        _offer_greedy_cover(best, instance, n_threads)
        if best.cost == math.inf:  # greedy stopped a rounding error short
            best.offer(best.allowed)
    ordering_time = _tuning.FINAL_ORDERING_SHARE_OF_GREEDY * clock.used()
    stopping.reserve(min(ordering_time, _tuning.FINAL_ORDERING_MAX_SHARE * clock.limit))

    while stopping.should_continue():
        with stopping.step("presolve"):
            instance = _presolve_in_time(instance, clock)
            _offer_greedy_cover(best, instance, n_threads)
            # Fixing keeps only the covers that beat the best. If it has left none, the best is optimal.
            best.raise_bound(instance.fixed_cost if instance.is_feasible else math.inf)
        if instance.is_decided or not stopping.should_continue():
            return
        if stopping.limits.are_default:
            stopping.limits = stopping.limits._replace(iterations=effort * _default_iterations(instance))
        with stopping.step("row weighting and bound"):
            reduced = _iterate_until_reduced(SetCoverLoop(best, instance, stopping, rng, n_threads), stopping)
        if reduced is None:
            return
        instance = reduced


def _default_iterations(instance: SetCoverInstance) -> int:
    """Enough for the bound to converge, but fewer where the matrix is tiny or huge."""
    if_tiny = _tuning.TINY_INSTANCE_ITERATIONS + instance.nnz
    if_huge = max(_tuning.DEFAULT_SWEEP_WORK // instance.sweep_work, _tuning.HUGE_INSTANCE_ITERATIONS)
    return min(_tuning.DEFAULT_ITERATIONS, if_tiny, if_huge)


def _presolve_in_time(instance: SetCoverInstance, clock: Clock) -> SetCoverInstance:
    deadline = clock.used() + _tuning.PRESOLVE_TIME_SHARE * clock.left()
    return presolve(instance, lambda: clock.used() < deadline)


def _iterate_until_reduced(loop: SetCoverLoop, stopping: StoppingRule) -> SetCoverInstance | None:
    """Iterate until fixing gives a much smaller instance, and return that. Return None if the search ends first."""
    reduced = None
    while reduced is None and stopping.should_continue():
        loop.iterate()
        stopping.count_iteration()
        if stopping.iterations % _tuning.FIXING_PERIOD == 0:
            reduced = loop.fix_by_reduced_cost()
    loop.finish()
    return reduced


def _offer_greedy_cover(best: SetCoverIncumbent, instance: SetCoverInstance, n_threads: int | None) -> None:
    if not instance.is_decided:
        best.offer(instance.with_fixed_rows(_greedy_cover(instance, n_threads)))
    elif instance.is_feasible:
        best.offer(instance.fixed_rows)


def _greedy_cover(instance: SetCoverInstance, n_threads: int | None) -> Rows:
    """Pick the row that covers the most new weight for its cost, until enough is covered."""
    f: Objective
    target = None
    if instance.is_multicover:
        f = FeatureBased(unchecked(instance.by_row), concave="saturate", cap=instance.times)
    elif instance.is_partial:
        f = Coverage(unchecked(instance.by_row, pattern=True), instance.weights)
        target = instance.required_weight / (1 - SLACK)  # the tracker stops short of a target by this slack
    else:
        f = Coverage(unchecked(instance.by_row, pattern=True))
    tracker = ConstraintTracker(Problem(token=None, k=None, target=target), 0.0, instance.costs)
    with closing(RunState(f, None, None, n_threads)) as state:
        greedy(state, f.n_candidates, tracker)
        return state.picks.made()
