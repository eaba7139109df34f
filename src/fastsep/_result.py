"""What a run returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ._checks import Floats, Rows

if TYPE_CHECKING:
    from ._problem import Problem


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The picks of a run, their value, and a proof of how good they are.

    Attributes:
        indices: The new picks, distinct, in the order picked.
        gains: Each pick's marginal gain at its turn. They sum to `value - f(initial)`.
        value: `f(initial + indices)`.
        upper_bound: No feasible set is worth more, up to float64 rounding. Infinite if nothing is proven.
        method: The method that ran.
        n_queries: Gains and prefix values asked for.
        n_rounds: Batches of queries that had to wait for an earlier batch.
        stop_reason: Why the run ended; the guide lists the reasons.
        labels: The picks' labels, if the objective has any.
    """

    indices: Rows
    gains: Floats
    value: float
    upper_bound: float
    method: str
    n_queries: int
    n_rounds: int
    stop_reason: str
    labels: list[Hashable] | None = None
    _problem: "Problem | None" = field(default=None)

    @property
    def gap(self) -> float:
        """`1 - value / upper_bound`: the most by which the picks can fall short of the best, as a share of it."""
        if self.upper_bound == self.value:
            return 0.0
        return 1.0 - self.value / self.upper_bound if self.upper_bound > 0 else 1.0

    def __repr__(self) -> str:
        shown = ", ".join(map(repr, self.labels[:5] if self.labels is not None else self.indices[:5].tolist()))
        more = ", ..." if len(self.indices) > 5 else ""
        return (
            f"Result({len(self.indices)} picks [{shown}{more}], value={self.value:.8g}, "
            f"upper_bound={self.upper_bound:.8g}, gap={self.gap:.2%}, method={self.method!r}, "
            f"stop_reason={self.stop_reason!r})"
        )

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row per pick: `index`, `label` if any, `gain`, and the `value` so far."""
        from ._report import to_frame

        return to_frame(self)

    def plot(self, ax: Any = None) -> Any:
        """Draw value against picks, with the upper bound. Return the Matplotlib axes."""
        from ._report import plot

        return plot(self, ax)


@dataclass(frozen=True, eq=False)
class Progress:
    """What a `callback` is shown.

    Attributes:
        indices: The picks so far, read-only.
        value: Their value, with the initial set.
    """

    indices: Rows
    value: float
