"""Turn work into seconds, so that no step is begun which would overrun a time limit."""

import math

import numpy as np

from ..._geometry._space import Space
from .._clock import Clock
from . import _tuning
from ._solution import Solution


class Pace:
    """It goes by the quickest pass so far, since others may have been held up."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._seconds_per_work = math.inf

    def observe(self, work: float, seconds: float) -> None:
        self._seconds_per_work = min(self._seconds_per_work, seconds / max(work, 1))

    def seconds_for(self, work: float) -> float:
        return max(work * self._seconds_per_work, self._space.seconds_for_new_pairs(work))

    def seconds_to_measure_exactly(self, solution: Solution) -> float:
        """How long a pass in float64 should take, going by a trial on some of the clients."""
        if self._space.is_exact:
            return self.seconds_for(solution.pass_work)
        trial = self._space.among(np.arange(0, self._space.shape[1], _tuning.TRIAL_STRIDE))
        stopwatch = Clock(math.inf)
        trial.nearest_exactly(solution.rows, 1)
        return stopwatch.used() * _tuning.TRIAL_STRIDE
