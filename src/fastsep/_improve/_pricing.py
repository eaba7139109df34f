"""Lower the Lagrangian bound by the volume algorithm (Barahona and Anbil): subgradient steps with a memory.

The same memory, applied to the rows that the prices favour, approaches the solution of the linear relaxation.
"""

import math
from itertools import pairwise

import numpy as np

from fastsep_kernels import prices as kernels

from .._checks import Floats
from ._incumbent import Incumbent
from ._relaxations import Relaxation, has_whole_values

_ROUNDING = 1e-13  # of the sum that is the bound
_START_SHARES = (0.9, 0.7, 0.5, 0.25)
_PATIENCE = 4  # failed steps before the step shrinks
_SMALLEST_PACE = 2e-3


class Pricing:
    """Attributes:
    values: What each candidate is worth at the best prices.
    shares: How much of each candidate the relaxation takes, on average.
    settled: Whether the bound has stopped moving.
    """

    def __init__(self, best: Incumbent, terms: list[tuple[float, Relaxation]], scores: Floats) -> None:
        self._best, self._terms, self._scores = best, terms, scores
        self._whole = has_whole_values(best.f)
        ends = np.cumsum([0] + [len(term.weights) for _, term in terms]).tolist()
        self._spans = [slice(start, stop) for start, stop in pairwise(ends)]

        def joined(parts: list[Floats]) -> Floats:
            return np.concatenate([np.empty(0), *parts])

        low, high = joined([term.low for _, term in terms]), joined([term.high for _, term in terms])
        rows = np.concatenate([best.initial, best.rows])
        self._natural = np.clip(joined([term.natural(rows) for _, term in terms]), low, high)
        scales = joined([_scales(self._natural[span], high[span]) for span in self._spans])
        self._box = kernels.Box(low, high, joined([factor * term.weights for factor, term in terms]), scales)
        self._prices, self._trial = low.copy(), low.copy()
        self._direction, self._usage = np.zeros(len(low)), np.empty(len(low))
        self._bound, self._length = np.inf, 0.0
        self._pace, self._memory, self._failures = 0.1, 0.2, 0
        self._mark = np.inf
        self.steps = 0
        self.values, self.shares = np.zeros(best.f.n_candidates), np.zeros(best.f.n_candidates)
        self._trial_values, self._closed = np.zeros(best.f.n_candidates), np.flatnonzero(~best.open)
        self.settled = False

    def _evaluate(self) -> float:
        """The bound's constant at the trial prices. It fills the trial values."""
        values, constant = self._trial_values, 0.0
        if len(self._terms) == 1 and self._terms[0][0] == 1 and len(self._scores) == 0:
            constant = self._terms[0][1].evaluate(self._trial, values)
        else:
            values[:] = self._scores if len(self._scores) else 0
            part = np.empty(len(values))
            for (factor, term), span in zip(self._terms, self._spans, strict=True):
                constant += factor * term.evaluate(self._trial[span], part)
                values += factor * part
        values[self._closed] = -1.0
        self._best.count(len(values))
        return self._best.base + constant

    def step(self) -> None:
        best, box = self._best, self._box
        starting = self.steps < len(_START_SHARES)
        if starting:
            self._trial[:] = box.low + _START_SHARES[self.steps] * (self._natural - box.low)
        else:
            # Polyak's step: the nearer the best set is to the bound, the shorter.
            step = self._pace * (self._bound - best.value) / self._length if self._length > 0 else 0.0
            kernels.move(box, self._prices, self._direction, max(step, 0.0), self._trial)
        constant = self._evaluate()
        total, rows, shares = best.problem.best_linear(self._trial_values)
        bound = constant + total
        improved = bound < self._bound
        self.steps += 1
        if starting and not improved:
            return
        for (_, term), span in zip(self._terms, self._spans, strict=True):
            term.usage(rows, shares, self._usage[span])
        if improved:
            self._bound = bound
            self._prices, self._trial = self._trial, self._prices
            self.values, self._trial_values = self._trial_values, self.values
            best.bound = min(best.bound, max(self._rounded(bound), best.value))
        memory = 1.0 if starting else self._memory
        self._length, agreement = kernels.blend(box, self._prices, self._direction, self._usage, memory)
        self.shares *= 1 - memory
        self.shares[rows] += memory * shares
        self._adapt(improved, agreement)

    def _rounded(self, bound: float) -> float:
        return math.floor(bound * (1 + 1e-11)) if self._whole and bound < 2**36 else bound * (1 + _ROUNDING)

    def _adapt(self, improved: bool, agreement: float) -> None:
        self._failures = 0 if improved else self._failures + 1
        if improved and agreement > 0:
            self._pace = min(self._pace * 1.1, 2.0)
        elif self._failures == _PATIENCE:
            self._pace, self._failures = max(self._pace * 0.66, _SMALLEST_PACE), 0
        if self.steps % 50 == 0:
            closed = (self._mark - self._bound) / max(self._bound - self._best.value, math.ulp(self._bound))
            if closed < 0.2:
                self._memory = max(self._memory / 1.5, 0.01)
            self.settled, self._mark = closed < 0.003, self._bound

    def rule_out(self) -> None:
        """Close the candidates that would pull the bound down to the best value: no better set holds them."""
        best, k = self._best, self._best.problem.k
        if best.problem.limit_names() or k is None or not math.isfinite(self._bound):
            return
        _, rows, _ = best.problem.best_linear(self.values)
        displaced = self.values[rows].min() if len(rows) == k > 0 else 0.0
        needed = best.value + (1 - 1e-3 if self._whole and self._bound < 2**36 else -1e-11 * self._bound)
        best.open &= (self.values > 0) & (self._bound - displaced + self.values >= needed) | (
            (self.values <= 0) & (self._bound - displaced >= needed)
        )
        self._closed = np.flatnonzero(~best.open)
        if len(best.open) - len(self._closed) <= k:
            best.offer(np.flatnonzero(best.open))
            best.bound = min(best.bound, best.value)


def _scales(natural: Floats, high: Floats) -> Floats:
    """How far each price may have to move: its size at the best set, but not much less than is usual."""
    usual = natural[natural > 0].mean() if natural.any() else high.max(initial=0)
    return np.minimum(np.maximum(natural, usual), high)
