"""What a run returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _display
from ._extras import require
from ._input._arrays import Floats, Rows
from ._problem import Problem


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The picks of a run, their value, and a proof of how good they are.

    Attributes:
        indices: The new picks' row numbers, `(n_picks,)`, distinct, in the order picked.
        gains: Each pick's marginal gain when it was picked, `(n_picks,)`. They sum to `value - f(initial)`.
        value: `f(initial + indices)`.
        upper_bound: No feasible set is worth more, up to float64 rounding. Infinite if nothing is proven.
        method: The method that ran.
        n_queries: Gains and prefix values asked for.
        n_rounds: Batches of queries that had to wait for an earlier batch.
        stop_reason: Why the run ended. From `maximize`: `"k"`; `"exhausted"` (no candidate is left); `"budget"` or
            `"quotas"` (nothing else fits); `"target"`, `"target_unreachable"`, `"min_gain"`, `"no_gain"` or
            `"callback"`. From `improve`: `"optimal"`, `"most_value"`, `"gap"`, `"time_limit"` or `"max_iter"`.
        labels: The picks' labels, if the objective has any.
        n_iter: The iterations that `improve` took, as its `max_iter` counts them; 0 from `maximize`.

    Examples:
        >>> import fastsep as fs
        >>> f = fs.Coverage.from_sets({"a": [1, 2, 3, 4], "b": [1, 2, 5], "c": [3, 4, 6]})
        >>> result = fs.maximize(f, 2)
        >>> result.indices.tolist(), result.gains.tolist(), round(result.gap, 3), result.stop_reason
        ([0, 1], [4.0, 1.0], 0.167, 'k')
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
    _problem: Problem | None = field(default=None)
    n_iter: int = 0

    @property
    def gap(self) -> float:
        """`1 - value / upper_bound`: the most by which the picks can fall short of the best, as a share of it."""
        return _display.relative_gap(self.value, self.upper_bound)

    def __repr__(self) -> str:
        return _display.summary(self, ["value", "upper_bound", "gap", "method"])

    def to_frame(self) -> Any:
        """Tabulate the picks.

        Returns:
            A pandas DataFrame with a row per pick: `index`, `label` if any, `gain`, and the `value` so far.
        """
        return _display.pick_frame(self, _display.gain_columns(self.gains, self.value))

    def plot(self, ax: Any = None) -> Any:
        """Draw value against picks, with the upper bound.

        Args:
            ax: The Matplotlib axes to draw on; new ones by default.

        Returns:
            The axes.
        """
        ticker = require("matplotlib.ticker", "plot")
        ax = _display.axes_or_new(ax)
        values = _display.running_values(self.gains, self.value)
        _display.plot_values(ax, np.arange(len(values)), values, "picks", self.method)
        if np.isfinite(self.upper_bound):
            _display.plot_bound(ax, "upper bound", self.upper_bound, self.gap)
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        return ax


def problem_of(result: Result) -> Problem | None:
    """The constraints of the run that gave this result, if it records them."""
    return result._problem  # noqa: SLF001 - stored results have this name, and users have no need of it


@dataclass(frozen=True, eq=False)
class Progress:
    """What the `callback` of `maximize` is shown.

    Attributes:
        indices: The picks so far, `(n_picks,)`, read-only.
        value: Their value, with the initial set.

    Examples:
        >>> import fastsep as fs
        >>> f = fs.Coverage.from_sets({"a": [1, 2, 3, 4], "b": [1, 2, 5], "c": [3, 4, 6]})
        >>> result = fs.maximize(f, 2, callback=lambda progress: print(progress.indices.tolist(), progress.value))
        [0] 4.0
        [0, 1] 5.0
    """

    indices: Rows
    value: float
