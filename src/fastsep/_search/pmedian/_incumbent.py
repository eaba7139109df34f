"""The best sites so far, and a bound on the least cost."""

import math

from ..._engine._pool import SLACK
from ..._input._arrays import Rows
from .._clock import Clock
from .._incumbent import PROOF_ROUNDING, Incumbent, Interval
from . import _tuning
from ._instance import PMedianInstance
from ._pace import Pace
from ._solution import Solution


class PMedianIncumbent(Incumbent):
    """It measures every set that it is given against all the clients.

    Attributes:
        best: The best solution so far, whose sites are `rows`.
        bound: It starts at 0, unless distances may be negative.
        pace: How fast its passes have gone.
    """

    def __init__(self, start: Solution, bound: float = 0.0) -> None:
        self.keep(start)
        self.bound = bound
        self.pace = Pace(start.instance.space)

    @property
    def instance(self) -> PMedianInstance:
        return self.best.instance

    def interval(self) -> Interval:
        """Sites that leave a client unserved prove nothing, whatever they cost."""
        return Interval(self.bound, math.inf if self.best.unserved else self.best.cost)

    def interval_at(self, exact_cost: float) -> Interval:
        """What is proven about the best set, given its exact cost."""
        if not self.instance.has_choice:
            return Interval(exact_cost, exact_cost)
        if self.best.unserved:
            return Interval(0.0, math.inf)
        is_proven = abs(exact_cost - self.bound) <= PROOF_ROUNDING * exact_cost
        return Interval(exact_cost if is_proven else self.bound, exact_cost)

    def offer(self, rows: Rows) -> Solution:
        """Measure these sites, and keep them if they are better than the best so far."""
        found = self._measure_precisely(rows)
        if (found.unserved, found.cost + SLACK * abs(found.cost)) < self.best.standing:
            self.keep(found)
        return found

    def move_to(self, rows: Rows) -> None:
        """Measure these sites and keep them, whether or not they are better."""
        self.keep(self._measure_precisely(rows))

    def keep(self, solution: Solution) -> None:
        """Go on from this solution, and in its instance, which has the same space."""
        self.best = solution
        self.rows = solution.rows

    def refine(self) -> bool:
        """Measure more precisely from now on, starting with the best set. Return False if that is not possible."""
        if not self.instance.space.refine():
            return False
        if len(self.rows):
            self.keep(self._measure(self.rows))
        return True

    def _measure_precisely(self, rows: Rows) -> Solution:
        """Measure as precisely as it takes for the cost to be trusted."""
        instance = self.instance
        while True:
            found = self._measure(rows)
            shortfall = instance.space.shortfall(rows, found.slots[:, 0], found.nearest, instance.weights)
            if shortfall <= _tuning.TOLERATED_SHORTFALL * abs(found.cost) or not self.refine():
                return found

    def _measure(self, rows: Rows) -> Solution:
        stopwatch = Clock(math.inf)
        found = Solution.measured(self.instance, rows)
        self.pace.observe(found.pass_work, stopwatch.used())
        return found
