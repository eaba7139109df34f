"""The volume algorithm: minimise a Lagrangian bound, a convex function of the multipliers that is not smooth.

It is a subgradient method with two changes. Each step starts from the best multipliers so far, and follows an
exponential average of the subgradients, which zigzags far less than the latest one. The same average of the relaxed
solutions approaches a solution of the linear relaxation, and tells a local search which rows are promising.

The source is Barahona and Anbil, "The volume algorithm: producing primal solutions with a subgradient method" (2000).
"""

import math
from typing import NamedTuple

import numpy as np

from fastsep_kernels.search.subgradient import MultiplierBox, projected_step, update_direction

from .._input._arrays import Floats, Rows
from . import _tuning


class RelaxedSolution(NamedTuple):
    """The solution of a Lagrangian subproblem: its objective, the rows that it takes, and how much of each."""

    objective: float
    rows: Rows
    shares: Floats


class VolumeAlgorithm:
    """The caller solves the relaxed problem at `trial`, reports that to `update`, and asks `propose` for the next.

    Attributes:
        trial: The multipliers to evaluate next.
        bound: The lowest bound so far.
        multipliers: Those that gave it.
        averaged_primal: How much of each row the relaxed solutions take, on average.
        steps: The number of trials so far.
        converged: Whether the bound has all but stopped moving.
    """

    def __init__(self, box: MultiplierBox, n_rows: int, schedule: _tuning.VolumeSchedule) -> None:
        self.box = box
        self.trial = box.low.copy()
        self.bound = math.inf
        self.multipliers = box.low.copy()
        self.averaged_primal = np.zeros(n_rows)
        self.steps = 0
        self.converged = False
        self._schedule = schedule
        self._direction = np.zeros(len(box.low))
        self._squared_length = 0.0
        self._step_factor = _tuning.FIRST_STEP_FACTOR
        self._averaging_weight = _tuning.FIRST_AVERAGING_WEIGHT
        self._failures = 0
        self._bound_at_last_check = math.inf

    def warm_start(self, box: MultiplierBox, n_rows: int, multipliers: Floats) -> None:
        """Go on with a similar problem over the same items, from these multipliers and with the averages so far."""
        self.box = box
        self.trial = np.clip(multipliers, box.low, box.high)
        self.bound = math.inf
        self.converged = False
        self._bound_at_last_check = math.inf
        self._step_factor = max(self._step_factor, _tuning.WARM_START_STEP_FACTOR)
        if n_rows != len(self.averaged_primal):
            self.averaged_primal = np.zeros(n_rows)

    def propose(self, target: float) -> None:
        """Set `trial` by Polyak's step: the nearer the bound is to a `target` that it cannot pass, the shorter."""
        step = 0.0
        if self._squared_length > 0:
            step = max(self._step_factor * (self.bound - target) / self._squared_length, 0.0)
        projected_step(self.box, self.multipliers, self._direction, step, self.trial)

    def update(self, bound: float, solution: RelaxedSolution, usage: Floats, target: float, restart: bool) -> None:
        """Take in the evaluation of `trial`.

        Args:
            bound: The bound there.
            solution: The relaxed solution there.
            usage: How much of each item that solution uses, where 1 is balance.
            target: As in `propose`.
            restart: The trial is a guess at where to start. If it is the best so far it replaces the averages, and
                otherwise it is forgotten.
        """
        improved = bound < self.bound
        self.steps += 1
        if restart and not improved:
            return
        if improved:
            self.bound = bound
            self.multipliers, self.trial = self.trial, self.multipliers
        weight = 1.0 if restart else self._averaging_weight
        self.averaged_primal *= 1 - weight
        self.averaged_primal[solution.rows] += weight * solution.shares
        self._squared_length, agreement = update_direction(self.box, self.multipliers, self._direction, usage, weight)
        self._adapt_step_factor(improved, agreement)
        if self.steps % _tuning.PROGRESS_PERIOD == 0:
            self._check_progress(target)

    def _adapt_step_factor(self, improved: bool, agreement: float) -> None:
        """Lengthen the step if it helped and the way on is the same. Shorten it after several failures in a row."""
        self._failures = 0 if improved else self._failures + 1
        if improved and agreement > 0:
            self._step_factor = min(self._step_factor * _tuning.STEP_GROWTH, _tuning.MAX_STEP_FACTOR)
        elif self._failures == self._schedule.patience:
            self._step_factor = max(self._step_factor * _tuning.STEP_SHRINKAGE, self._schedule.min_step_factor)
            self._failures = 0

    def _check_progress(self, target: float) -> None:
        """Average over more steps if the bound moves slowly, and note whether it has all but stopped."""
        gap = max(self.bound - target, math.ulp(self.bound))
        progress = (self._bound_at_last_check - self.bound) / gap
        if progress < _tuning.SLOW_PROGRESS:
            decayed = self._averaging_weight / self._schedule.averaging_decay
            self._averaging_weight = max(decayed, self._schedule.min_averaging_weight)
        self.converged = progress < _tuning.CONVERGED_PROGRESS
        self._bound_at_last_check = self.bound
