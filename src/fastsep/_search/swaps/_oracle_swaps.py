"""Iterated local search by swaps, for any objective: it asks only for gains, through the oracle protocol.

Each pick in turn is taken out, and the best candidate put in: the interchange heuristic of Nemhauser, Wolsey and
Fisher, "An analysis of approximations for maximizing submodular set functions I" (1978). At a local optimum, the search
goes on from the best set so far, less a few random picks.
"""

from contextlib import closing

import numpy as np

from ..._engine._pool import SLACK
from ..._engine._state import RunState
from ..._input._arrays import NO_ROWS, Rows
from . import _tuning
from ._incumbent import SwapIncumbent

# When gains are divided by costs, a free row counts as costing this share of the budget, and never exactly 0.
_LEAST_COST_SHARE = 1e-12
_TINY = 1e-100


class OracleSwaps:
    """Each `step` costs one round of gains, and offers `best` any better set that it finds."""

    def __init__(self, best: SwapIncumbent, rng: np.random.Generator) -> None:
        self._best = best
        self._rng = rng
        self._rows = best.rows  # the next pick to take out is the first
        self._value = best.value
        self._failures = 0  # steps since the last gain
        self._tabu = NO_ROWS  # the picks that a perturbation dropped, until their places are filled

    def step(self) -> None:
        if self._failures == 0 and self._best.may_join(self._rows).any():
            by_cost = bool(np.isfinite(self._best.budget)) and self._rng.random() < _tuning.SHARE_BY_COST
            self._move_if_better(*self._with_best_addition(self._rows, by_cost))
        elif self._failures > len(self._rows):
            self._perturb()
        else:
            self._tabu = NO_ROWS
            self._move_if_better(*self._with_best_addition(self._rows[1:]))

    def _move_if_better(self, rows: Rows, value: float) -> None:
        if value - self._value > SLACK * abs(value):
            self._rows, self._value = rows, value
            self._failures = 0
            self._best.offer(rows, value)
        else:
            self._rows = np.roll(self._rows, -1)
            self._failures += 1

    def _perturb(self) -> None:
        """Start again from the best set, with a few of its picks dropped and made tabu."""
        shuffled = self._rng.permutation(self._best.rows)
        n_dropped = self._rng.integers(1, _tuning.MAX_PERTURBED_PICKS + 1)
        self._tabu = shuffled[:n_dropped]
        self._rows, self._value = self._with_best_addition(shuffled[n_dropped:])
        self._failures = 0

    def _with_best_addition(self, kept: Rows, by_cost: bool = False) -> tuple[Rows, float]:
        """`kept` and the best candidate that fits beside them, if any gains; and the value of that set."""
        best = self._best
        allowed = best.may_join(kept)
        allowed[self._tabu] = False
        initial = np.concatenate([best.initial, kept])
        with closing(RunState(best.f, initial, np.flatnonzero(allowed), best.n_threads)) as state:
            gains, value = state.singletons, state.oracle.base
            best.count_run(state)
        merits = gains
        if by_cost:
            merits = gains / np.maximum(best.costs, best.budget * _LEAST_COST_SHARE + _TINY)
        row = int(np.argmax(merits))
        if gains[row] > 0:
            return np.append(kept, row), value + gains[row]
        return kept, value
