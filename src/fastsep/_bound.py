"""The upper bound that a run gets for free."""

import numpy as np

from fastsep_kernels import pool

from ._checks import Floats
from ._problem import Problem
from .algorithms._run import SLACK, Run


def free_bound(run: Run, problem: Problem) -> float:
    """For any set S, OPT <= f(S) + the best feasible sum of gains to S, and remembered gains are at least those.

    This takes the least of that at the start, that at the end, and f(all). It uses the run's oracle up.
    """

    def most(gains: Floats) -> float:
        if problem.k is None or problem.budget is not None or problem.quotas is not None:
            return problem.best_linear(gains)[0]
        return pool.largest(gains, min(problem.k, len(gains)))[0]

    value = run.value
    room = min(run._base + most(run._singletons) - value, most(run._bounds))
    if run._compiled:
        room = min(room, run._oracle.headroom(run._bounds, room))
    elif room > 0:
        room = min(room, run._joint_gain(np.flatnonzero(run._bounds > 0)))
    if run._faults:
        return np.inf
    return value + room if room > SLACK * abs(value) else value
