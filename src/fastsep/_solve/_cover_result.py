"""What `cover` returns."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _display
from .._input._arrays import Floats, Rows


@dataclass(frozen=True, repr=False, eq=False)
class CoverResult:
    """The picks of a cover, their cost, and a proof of how cheap they are.

    Attributes:
        indices: The new picks' row numbers, `(n_picks,)`, with the most gain for the cost first. None of them is
            redundant. On an objective other than `Coverage`, a `time_limit` can cut both the ordering and that test
            short.
        gains: Each pick's marginal gain when it was picked, `(n_picks,)`. They sum to `value - f(initial)`.
        costs: Each pick's cost, `(n_picks,)`.
        cost: Their sum. `initial` is free.
        lower_bound: No set that does the job costs less, up to float64 rounding.
        value: `f(initial + indices)`.
        uncoverable: The columns in which neither an allowed row nor an initial one has an entry, or, with `times`, too
            few of them.
        stop_reason: `"optimal"`, `"gap"`, `"time_limit"`, `"max_iter"`, or `"greedy"` where there is no search.
        labels: The picks' labels, if the objective has any.
        uncoverable_labels: The labels of the uncoverable items, if the items have any.
        n_iter: The iterations that the search took, as `max_iter` counts them.

    Examples:
        >>> import fastsep as fs
        >>> result = fs.cover(fs.Coverage([[1, 1, 0], [0, 1, 0]]), costs=[3, 1])
        >>> result.indices.tolist(), result.cost, result.lower_bound, result.uncoverable.tolist()
        ([0], 3.0, 3.0, [2])
    """

    indices: Rows
    gains: Floats
    costs: Floats
    cost: float
    lower_bound: float
    value: float
    uncoverable: Rows
    stop_reason: str
    labels: list[Hashable] | None = None
    uncoverable_labels: list[Hashable] | None = None
    n_iter: int = 0

    @property
    def gap(self) -> float:
        """`1 - lower_bound / cost`: the most that a better set could save, as a share of the cost."""
        return _display.relative_gap(self.lower_bound, self.cost)

    def __repr__(self) -> str:
        remarks = _display.count_remark(self.uncoverable, "uncoverable")
        return _display.summary(self, ["cost", "lower_bound", "gap", "value"], remarks)

    def to_frame(self) -> Any:
        """Tabulate the picks.

        Returns:
            A pandas DataFrame with a row per pick: `index`, `label` if any, `cost`, `gain`, and the `value` so far.
        """
        return _display.pick_frame(self, {"cost": self.costs, **_display.gain_columns(self.gains, self.value)})

    def plot(self, ax: Any = None) -> Any:
        """Draw value against cost, pick by pick, with the lower bound on the cost.

        Args:
            ax: The Matplotlib axes to draw on; new ones by default.

        Returns:
            The axes.
        """
        ax = _display.axes_or_new(ax)
        spent = np.concatenate([[0.0], np.cumsum(self.costs)])
        _display.plot_values(ax, spent, _display.running_values(self.gains, self.value), "cost", "cover")
        _display.plot_bound(ax, "lower bound", self.lower_bound, self.gap, vertical=True)
        return ax
