"""Submodular cover, for any objective: the cheapest set whose value reaches a target.

The cover is greedy's, less its redundant picks. There is no search. The lower bound comes from submodularity: whatever
a set lacks of the target, the gains to it of the rows of any cover add up to at least as much. So each set gives a
knapsack whose least cost is a bound. Both are from Wolsey, "An analysis of the greedy algorithm for the submodular set
covering problem" (1982).

Each of these steps can be cut short by a time limit. Only a few single passes over the candidates cannot.
"""

from collections.abc import Callable
from contextlib import closing

import numpy as np

from ..._engine._pool import SLACK, SUM_ROUNDING
from ..._engine._state import RunState
from ..._input._arrays import NO_ROWS, Floats, Rows
from ..._problem import Problem
from ...algorithms._constrained_greedy import constrained_greedy
from ...objectives._base import Objective
from .._clock import Clock
from .._stopping import StoppingRule
from . import _tuning
from ._incumbent import CoverIncumbent
from ._knapsack import min_knapsack
from ._redundancy import RedundancyTest, oracle_holding


def solve_submodular_cover(
    f: Objective, best: CoverIncumbent, problem: Problem, share: float, stopping: StoppingRule, n_threads: int | None
) -> bool:
    """Give `best` a cover and a bound, and return whether the limits allowed every step."""
    with closing(RunState(f, problem.initial, problem.candidates, n_threads)) as state:
        cover = _SubmodularCover(state, best, share, stopping)
        finished = cover.solve(problem)
        if state.oracle.faults:  # the bound rests on submodularity, which the objective has shown that it lacks
            best.bound = 0.0
    return finished


def time_share(clock: Clock, share: float) -> Callable[[], bool]:
    """A test for a step that may use this share of the time that is left. A small problem is never cut short."""
    deadline = max(clock.used() + share * clock.left(), _tuning.GRACE_SECONDS)
    return lambda: clock.used() < deadline


class _SubmodularCover:
    """The steps of one solve. An iteration is one try for the bound."""

    def __init__(self, state: RunState, best: CoverIncumbent, share: float, stopping: StoppingRule) -> None:
        self._state = state
        self._best = best
        self._stopping = stopping
        self._clock = stopping.clock
        self._wants_everything = share == 1
        base = state.oracle.base
        full_value = base + state.oracle.joint_gain(best.allowed)
        # A share of a negative value would be more than all of it.
        self._target = share * full_value if full_value > 0 else full_value
        self._rounding = SLACK * abs(self._target)
        self._required = self._target - self._rounding - base  # the gain that makes a set a cover

    def solve(self, problem: Problem) -> bool:
        """Return whether the limits allowed every step."""
        state, best, clock = self._state, self._best, self._clock
        # So far there was one sweep of gains and one pass of additions, which is also what the result will take.
        self._stopping.reserve(_tuning.FINAL_PASSES * clock.used())

        greedy_in_time = time_share(clock, _tuning.GREEDY_TIME_SHARE)
        constrained_greedy(state, state.available, problem._replace(target=self._target), greedy_in_time)
        is_greedy = greedy_in_time()
        if not is_greedy:
            self._complete_in_batches()
        path = state.picks.made()

        order = best.costliest_first(path)
        test = RedundancyTest(state, order, NO_ROWS, self._required, dropping=True)

        def drop_redundant(share_of_time: float) -> None:
            test.run(time_share(clock, share_of_time))
            best.replace_with(path[~np.isin(path, order[test.redundant])])

        # A cheaper cover comes before a proof, but it must leave the bound some time. It gets back what is not used.
        drop_redundant(_tuning.REDUNDANCY_TIME_SHARE)
        is_bounded = self._bound_along(path, state.pick_gains())
        if not test.is_finished:
            drop_redundant(1.0)
        if is_bounded and self._wants_everything:  # with less, hardly any row is one that no cover can do without
            is_bounded = self._bound_by_forced_rows()
        return is_greedy and test.is_finished and is_bounded

    def _complete_in_batches(self) -> None:
        """Reach the target from where greedy ran out of time. Each batch of the best rows doubles the picks."""
        state = self._state
        in_time = time_share(self._clock, 1.0)
        missing = self._required - float(state.pick_gains().sum())
        while missing > 0 and len(state.pool.gaining()):
            rows = state.pool.gaining()
            rates = self._best.costs[rows] / state.pool.bounds[rows]
            batch = rows[np.argsort(rates, kind="stable")[: state.picks.size + 1]]
            gains = state.oracle.steps(batch)
            n_useful = np.searchsorted(np.cumsum(gains), missing) + 1
            batch, gains = batch[:n_useful], gains[:n_useful]
            state.pool.bounds[batch] = 0.0  # what gains nothing now never will
            state.add(batch[gains > 0], gains[gains > 0])
            missing -= float(gains[gains > 0].sum())
            if missing > 0 and in_time():
                state.refresh(state.pool.gaining())

    def _bound_along(self, path: Rows, gains: Floats) -> bool:
        """Try the bound at several sets along greedy's path. Return whether the limits allowed all of them."""
        shortfalls = self._required - np.concatenate([[0.0], np.cumsum(gains)])
        sizes = {max(int((shortfalls > part * self._required).sum()) - 1, 0) for part in _tuning.BOUND_SHORTFALLS}
        for size in sorted(sizes):
            if not self._stopping.should_continue():
                return False
            self._best.raise_bound(self._bound_beyond(path[:size]))
            self._stopping.count_iteration()
        return True

    def _bound_by_forced_rows(self) -> bool:
        """Every cover pays for the rows that all the others cannot make up for. Return whether all were found."""
        best = self._best
        if not self._stopping.should_continue():
            return False
        others = np.setdiff1d(best.allowed, best.rows, assume_unique=True)
        test = RedundancyTest(self._state, best.rows, others, self._required, dropping=False)
        test.run(time_share(self._clock, 1.0))
        forced = best.rows[test.needed]
        best.raise_bound(best.costs[forced].sum() + self._bound_beyond(forced))
        return test.is_finished

    def _bound_beyond(self, rows: Rows) -> float:
        """A lower bound on what any cover spends outside `rows`. Its other rows have to make up what these lack."""
        others = np.setdiff1d(self._best.allowed, rows, assume_unique=True)
        gains = self._state.singletons[others]
        missing = self._required - self._rounding
        if len(rows) and len(others):
            oracle, gained = oracle_holding(self._state, rows)
            gains = oracle.gains(others)
            missing -= gained
        solution, _ = min_knapsack(np.array(gains, np.float64), self._best.costs[others], missing * (1 - SUM_ROUNDING))
        return solution.objective
