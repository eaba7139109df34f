"""The upper bound that a run gets for free."""

import numpy as np

from fastsep_kernels import pool

from ._problem import Problem
from .algorithms._run import SLACK, Run


def free_bound(run: Run, problem: Problem) -> float:
    """For any set S, OPT <= f(S) + the best feasible sum of gains to S, and remembered gains are at least those.

    This takes the least of that at the start, that at the end, and f(all). It uses the run's oracle up.
    """
    value = run.value
    if problem.k is None or problem.budget is not None or problem.quotas is not None:
        at_start, room = problem.best_linear(run._singletons)[0], problem.best_linear(run._bounds)[0]
    else:
        k = min(problem.k, run._available)
        at_start, room = run._sum_of_best_singletons(k), pool.largest(run._bounds, k)[0]
    room = min(room, run._base + at_start - value)
    if run._compiled and problem.candidates is None:
        room = run._f._total_up_to(value + room) - value  # type: ignore[attr-defined]
    elif run._compiled:
        room = min(room, run._oracle.add_rest(run._bounds, room)[0])
    elif room > 0:
        room = min(room, run._joint_gain(np.flatnonzero(run._bounds > 0)))
    if run._faults:
        return np.inf
    return with_room(value, room)


def with_room(value: float, room: float) -> float:
    """The bound. Room that rounding can explain is none, so that an optimal set has a gap of exactly 0."""
    return value + room if room > SLACK * abs(value) else value
