"""The Lagrangian upper bound on the best value of a submodular objective, under k, a budget and quotas.

Multipliers turn the objective into a linear function above it (`_relaxations.py`), whose maximum over the feasible
sets is easy to bound. Every choice of multipliers so gives an upper bound, and the volume algorithm (`_volume.py`)
looks for the lowest. For k alone on facility location, this is the bound of Cornuéjols, Fisher and Nemhauser,
"Location of bank accounts to optimize float" (1977), and the p-median bound of `medoids`. Opening costs are linear
already, so each is subtracted from its row's value. That gives their bound for uncapacitated facility location.
"""

import math
from itertools import pairwise

import numpy as np

from fastsep_kernels.search.subgradient import MultiplierBox

from ..._input._arrays import Floats, Rows
from .._integrality import MAX_ROUNDED, ROUNDING_MARGIN, are_integers, has_integer_values
from .._relaxations import RelaxedSum
from .._tuning import QUICK
from .._volume import RelaxedSolution, VolumeAlgorithm
from . import _tuning
from ._incumbent import SwapIncumbent

_ALMOST_ONE = 1 - 1e-3  # among integers a better set is worth 1 more; this leaves a margin for rounding
_INELIGIBLE = -1.0  # the value of a row that the relaxed solution may not take


class LagrangianDual:
    """Each `step` costs one sweep of the matrix, and may lower the bound of `best`.

    The multipliers of all the terms of a sum stand in one vector.

    Attributes:
        values: What each candidate is worth at the best multipliers.
        volume: The state of the volume algorithm, with those multipliers and the averaged primal solution.
    """

    def __init__(self, best: SwapIncumbent, relaxed: RelaxedSum) -> None:
        self._best = best
        self._terms, self._scores = relaxed
        self._has_integer_values = has_integer_values(best.f)
        if best.opening_costs is not None and not are_integers(best.opening_costs):
            self._has_integer_values = False
        relaxations = [relaxation for _, relaxation in self._terms]
        ends = np.cumsum([0] + [len(relaxation.weights) for relaxation in relaxations]).tolist()
        self._spans = [slice(start, stop) for start, stop in pairwise(ends)]

        low = _joined([relaxation.low for relaxation in relaxations])
        high = _joined([relaxation.high for relaxation in relaxations])
        weights = _joined([factor * relaxation.weights for factor, relaxation in self._terms])
        picks = np.concatenate([best.initial, best.rows])
        touching = _joined([relaxation.multipliers_at(picks) for relaxation in relaxations])
        self._touching = np.clip(touching, low, high)
        scales = _joined([_move_scales(self._touching[span], high[span]) for span in self._spans])

        n = best.f.n_candidates
        self.volume = VolumeAlgorithm(MultiplierBox(low, high, weights, scales), n, QUICK)
        self.values = np.zeros(n)
        self._trial_values = np.zeros(n)
        self._usage = np.empty(len(low))
        self._ineligible = np.flatnonzero(~best.eligible)
        self._bound_on_ruled_out = -math.inf  # the sets that fixing has ruled out, which later steps do not see

    def resume(self, earlier: "LagrangianDual", lift: Floats) -> None:
        """Take over the volume algorithm of a problem in which each item was worth `lift` less."""
        earlier.volume.warm_start(self.volume.box, len(self.values), earlier.volume.multipliers + lift)
        self.volume = earlier.volume

    def step(self) -> None:
        """Evaluate the next multipliers, and pass on their bound if it is the lowest so far."""
        best, volume = self._best, self.volume
        is_starting = volume.steps < len(_tuning.START_SHARES)
        if is_starting:
            low = volume.box.low
            volume.trial[:] = low + _tuning.START_SHARES[volume.steps] * (self._touching - low)
        elif math.isfinite(volume.bound):  # otherwise a warm start has set the trial
            volume.propose(best.value)
        constant = self._evaluate_trial()
        solution = RelaxedSolution(*best.problem.best_linear(self._trial_values))
        bound = constant + solution.objective
        for (_, relaxation), span in zip(self._terms, self._spans, strict=True):
            relaxation.usage(solution.rows, solution.shares, self._usage[span])
        if bound < volume.bound:
            self.values, self._trial_values = self._trial_values, self.values
            best.bound = min(best.bound, max(self._rounded(bound), self._bound_on_ruled_out))
        volume.update(bound, solution, self._usage, best.value, restart=is_starting)

    def relaxed_rows(self) -> Rows:
        """The rows that are worth most at the best multipliers."""
        return self._best.problem.best_linear(self.values)[1]

    def _evaluate_trial(self) -> float:
        """Fill in the rows' values at the trial multipliers, and return the bound's constant term."""
        values, trial = self._trial_values, self.volume.trial
        if self._scores is None and [factor for factor, _ in self._terms] == [1]:
            _, relaxation = self._terms[0]
            constant = relaxation.evaluate(trial, values)  # a lone term needs no second array
        else:
            constant = 0.0
            values[:] = 0 if self._scores is None else self._scores
            term_values = np.empty(len(values))
            for (factor, relaxation), span in zip(self._terms, self._spans, strict=True):
                constant += factor * relaxation.evaluate(trial[span], term_values)
                values += factor * term_values
        if self._best.opening_costs is not None:
            values -= self._best.opening_costs
        values[self._ineligible] = _INELIGIBLE
        self._best.count(len(values))
        return self._best.base + constant

    def _can_round(self, bound: float) -> bool:
        return self._has_integer_values and bound < MAX_ROUNDED

    def _rounded(self, bound: float) -> float:
        """The bound, rounded down if every set is worth an integer."""
        return math.floor(bound * (1 + ROUNDING_MARGIN)) if self._can_round(bound) else bound

    def fix_by_reduced_cost(self) -> None:
        """Make ineligible each candidate that would pull the bound down to the best value: no better set holds it.

        Forcing a candidate into the relaxed solution displaces the least of its k rows. That holds under k alone, so
        under any other limit nothing is fixed.
        """
        best, bound = self._best, self.volume.bound
        k = best.problem.k
        if best.problem.limit_names() or k is None or not math.isfinite(bound):
            return
        rows = self.relaxed_rows()
        displaced = self.values[rows].min() if k > 0 and len(rows) == k else 0.0
        bounds_if_picked = bound - displaced + self.values
        least_better = best.value + (_ALMOST_ONE if self._can_round(bound) else -ROUNDING_MARGIN * bound)
        is_ruled_out = best.eligible & (bounds_if_picked < least_better)
        if is_ruled_out.any():
            self._bound_on_ruled_out = max(
                self._bound_on_ruled_out, self._rounded(bounds_if_picked[is_ruled_out].max())
            )
        best.eligible &= ~is_ruled_out
        self._ineligible = np.flatnonzero(~best.eligible)
        # No better set can do more than take all that are left, provided that they fit and cost nothing to open.
        if np.count_nonzero(best.eligible) <= (k if best.opening_costs is None else 0):
            best.offer(np.flatnonzero(best.eligible))
            best.bound = min(best.bound, best.value)


def _joined(parts: list[Floats]) -> Floats:
    """The parts as one vector. A sum of scores alone has none."""
    return np.concatenate([np.empty(0), *parts])


def _move_scales(touching: Floats, high: Floats) -> Floats:
    """How far each multiplier may have to move: its size at the best set, but no less than the mean of those sizes."""
    typical = touching[touching > 0].mean() if touching.any() else high.max(initial=0)
    return np.minimum(np.maximum(touching, typical), high)
