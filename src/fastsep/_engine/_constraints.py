"""What one greedy pass may still pick, and how it ranks a candidate."""

import numpy as np

from fastsep_kernels.selection import constraints
from fastsep_kernels.selection.constraints import GAINED, SPENT, TALLY_SIZE, Limits
from fastsep_kernels.selection.ordering import rank_of

from .._input._arrays import NO_ROWS, Floats
from .._problem import Problem
from ._pool import SLACK
from ._state import RunState

NO_LIMITS = Limits(
    divisors=np.empty(0),
    costs=np.empty(0),
    groups=NO_ROWS,
    quota_left=NO_ROWS,
    budget=np.inf,
    target=np.inf,
    min_gain=0.0,
)


class ConstraintTracker:
    """The budget, quotas, target and least gain of one greedy pass, and how much of them its picks have used.

    Args:
        problem: The constraints. With None, only k limits the pass.
        base: The value of the run's initial set.
        divisors: Candidates rank by their gain over these, which are usually the costs. By default, by gain alone.

    Attributes:
        limited: Whether there is a problem.
        limits: The constraints, as the kernels take them.
        tally: The picks' number, gain and cost, at the places that `fastsep_kernels.selection.constraints` names.
    """

    def __init__(self, problem: Problem | None = None, base: float = 0.0, divisors: Floats | None = None) -> None:
        self.limited = problem is not None
        self.limits = NO_LIMITS if problem is None else _limits_of(problem, base, divisors)
        self.tally = np.zeros(TALLY_SIZE)

    def reached(self) -> bool:
        """Whether the picks reach the target."""
        return bool(self.tally[GAINED] >= self.limits.target)

    def fits(self, row: int) -> bool:
        """Whether the budget and the quotas still allow this row."""
        return constraints.fits(self.limits, self.tally, row)

    def rank(self, row: int, gain: float) -> int:
        """What greedy maximises, with rounding noise taken off."""
        return int(rank_of(constraints.key_of(self.limits, self.tally, row, gain)))

    def charge(self, row: int, gain: float) -> None:
        """Count a pick against the limits."""
        constraints.charge(self.limits, self.tally, row, gain)

    def fill_up(self, state: RunState, k: int) -> None:
        """Add the lowest unused indices that fit, up to k picks."""
        rows = np.empty(k - state.picks.size, np.int64)
        count = constraints.fill_up(self.limits, self.tally, state.pool.bounds, rows)
        state.add(rows[:count])

    def beats(self, other: "ConstraintTracker") -> bool:
        """Whether this pass did better than another. More value wins, up to the target, and then less cost."""
        gained = min(self.tally[GAINED], self.limits.target)
        other_gained = min(other.tally[GAINED], self.limits.target)
        if abs(gained - other_gained) > SLACK * abs(other_gained):
            return bool(gained > other_gained)
        return bool(self.tally[SPENT] < other.tally[SPENT] * (1 - SLACK))


def _limits_of(problem: Problem, base: float, divisors: Floats | None) -> Limits:
    target = np.inf if problem.target is None else problem.target
    if target > 0:
        target *= 1 - SLACK  # A value that falls short only by rounding reaches the target.
    # Every array is copied, since a read-only one has another Numba type, and a pass uses its quotas up.
    return Limits(
        NO_LIMITS.divisors if divisors is None else divisors.copy(),
        NO_LIMITS.costs if problem.costs is None else problem.costs.copy(),
        NO_LIMITS.groups if problem.groups is None else problem.groups.copy(),
        NO_LIMITS.quota_left if problem.quotas is None else problem.quotas.copy(),
        problem.spend_limit,
        target - base,
        0.0 if problem.min_gain is None else problem.min_gain,
    )
