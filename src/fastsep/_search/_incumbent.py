"""What every search keeps: the best solution so far, and a proven bound on the optimum."""

import math
import warnings
from abc import ABC, abstractmethod
from typing import NamedTuple

from .._engine._online_bound import bound_from_headroom
from .._input._arrays import Rows

# A bound within this share of the answer equals it, but for rounding. The share covers float64 products of vectors.
PROOF_ROUNDING = 1e-9


class Interval(NamedTuple):
    """A range that holds the optimum.

    To maximise, `lower` is the best value so far and `upper` the bound. To minimise, `lower` is the bound and `upper`
    the least cost so far, which is infinite until a feasible solution is known.
    """

    lower: float
    upper: float

    def is_closed(self) -> bool:
        """Whether the ends have met, but for rounding, so that there is nothing left to search for."""
        return bound_from_headroom(self.lower, self.upper - self.lower) == self.lower

    def checked(self, maximises: bool = False) -> "Interval":
        """The range to report: closed exactly if only rounding parts its ends, and with no bound if they have crossed.

        A bound that the answer itself beats is wrong, however it came about, so it must not pass for a proof.
        """
        answer, bound, no_bound = (self.lower, self.upper, math.inf) if maximises else (self.upper, self.lower, 0.0)
        if self.lower - self.upper > PROOF_ROUNDING * abs(answer):
            warnings.warn(
                f"the answer, {answer:.10g}, is better than the bound that was found for it, {bound:.10g}, so nothing"
                " is proven. Either a function of yours is not submodular or does not repeat its values, or this is a"
                " bug in fastsep",
                RuntimeWarning,
                stacklevel=2,
            )
            bound = no_bound
        elif self.is_closed():
            bound = answer
        return Interval(answer, bound) if maximises else Interval(bound, answer)

    def proof(self, gap: float) -> str | None:
        """The stop reason that this range supports: `"optimal"`, `"gap"` if it is within `gap`, or None."""
        if self.is_closed():
            return "optimal"
        if 0 < self.upper < math.inf and 1 - self.lower / self.upper <= gap:
            return "gap"
        return None


class Incumbent(ABC):
    """The meeting point of a local search, which offers solutions, and a dual, which tightens `bound`.

    Each problem has its own test of what is feasible and better, so each subclass writes its own `offer`.

    Attributes:
        rows: The picks of the best solution so far.
        bound: No solution is better than this.
    """

    rows: Rows
    bound: float

    @abstractmethod
    def interval(self) -> Interval:
        """What is known of the optimum now."""

    def is_optimal(self) -> bool:
        return self.interval().is_closed()
