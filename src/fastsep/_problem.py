"""Which sets are feasible: the checked constraints of a run, and the most that they let a linear value reach."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from ._input import _frames, _scalars, _selections, _vectors
from ._input._arrays import Floats, Rows
from ._largest import places_of_largest
from .objectives._base import Objective, rounding_of, token_of

# With this margin for rounding, three costs of 0.1 fit a budget of 0.3.
_BUDGET_SLACK = 1 + 1e-13


class Problem(NamedTuple):
    """The checked arguments of a run. A limit that was not given is None.

    Results carry this and users pickle them, so only ever add fields, at the end and with defaults.

    Attributes:
        token: Identifies the objective, so that `improve` can refuse a result that came from another.
        groups: Each candidate's group, numbered from 0.
        quotas: The most picks for each group number.
        rounding: The share by which the costs and the budget may be off, if they came as float32.
    """

    token: Hashable
    k: int | None
    initial: Rows | None = None
    candidates: Rows | None = None
    costs: Floats | None = None
    budget: float | None = None
    groups: Rows | None = None
    quotas: Rows | None = None
    target: float | None = None
    min_gain: float | None = None
    rounding: float = 0.0

    @property
    def spend_limit(self) -> float:
        """The budget with a margin for rounding; infinite if there is none."""
        return np.inf if self.budget is None else self.budget * (_BUDGET_SLACK + self.rounding)

    @property
    def fills_up(self) -> bool:
        """Whether picks go on when nothing gains. Seats are filled; a budget alone is not spent on nothing."""
        if self.target is not None or self.min_gain is not None:
            return False
        return self.k is not None or self.budget is None

    def limit_names(self) -> list[str]:
        """The constraints in force other than k, `initial` and `candidates`."""
        return [name for name in ("budget", "quotas", "target", "min_gain") if getattr(self, name) is not None]

    def among(self, rows: Rows) -> "Problem":
        """The same limits on these candidates alone, numbered from 0, with nothing picked."""
        costs = None if self.costs is None else self.costs[rows]
        groups = None if self.groups is None else self.groups[rows]
        return self._replace(initial=None, candidates=None, costs=costs, groups=groups)

    def best_linear(self, values: Floats) -> tuple[float, Rows, Floats]:
        """An upper bound on the sum of `values` over a feasible set, with the rows and shares that attain it.

        It is the tighter of two relaxations: k and the quotas, and the budget spent on fractions of candidates.
        """
        if self.k is not None and self.budget is None and self.quotas is None:
            rows, total = places_of_largest(values, self.k)
            return total, rows, np.ones(len(rows))
        rows = np.flatnonzero(values > 0)
        relaxations = []
        if self.costs is not None and self.budget is not None:
            rows = rows[self.costs[rows] <= self.spend_limit]
            relaxations.append(_fractional_knapsack(values, rows, self.costs, self.spend_limit))
        if self.k is not None or self.quotas is not None or not relaxations:
            rows = self._best_within_counts(values, rows)
            relaxations.append((rows, np.ones(len(rows))))
        solutions = [(float((values[rows] * shares).sum()), rows, shares) for rows, shares in relaxations]
        return min(solutions, key=lambda solution: solution[0])

    def _best_within_counts(self, values: Floats, rows: Rows) -> Rows:
        """Those of the rows with the largest sum of values under k and the quotas."""
        if self.groups is not None and self.quotas is not None:
            rows = rows[np.lexsort((-values[rows], self.groups[rows]))]
            groups = self.groups[rows]
            rank_in_group = np.arange(len(rows)) - np.searchsorted(groups, groups)
            rows = rows[rank_in_group < self.quotas[groups]]
        if self.k is not None and self.k < len(rows):
            rows = rows[np.argpartition(-values[rows], self.k)[: self.k]]
        return rows


def _fractional_knapsack(values: Floats, rows: Rows, costs: Floats, budget: float) -> tuple[Rows, Floats]:
    """The rows and shares of most value within the budget: whole rows by rising cost per value, then a part of one."""
    row_costs = costs[rows]
    rates = np.cbrt(row_costs) / np.cbrt(values[rows])  # cube roots keep the order, and the ratio from overflowing
    least_cost = float(row_costs.min(initial=np.inf))
    if budget < least_cost * (len(rows) - 1):
        # Even the cheapest rows use the budget up by this place in the order, so no later one needs sorting.
        last = min(int(budget / least_cost), len(rows) - 1)
        is_early = rates <= np.partition(rates, last)[last]
        rows = rows[is_early]
        rates = rates[is_early]
    rows = rows[np.argsort(rates, kind="stable")]
    row_costs = costs[rows]
    spent_before = np.cumsum(row_costs) - row_costs
    budget_left = np.maximum(budget - spent_before, 0)
    shares = np.divide(budget_left, row_costs, out=np.ones(len(rows)), where=row_costs > budget_left)
    return rows[shares > 0], shares[shares > 0]


def make_problem(
    f: Objective,
    k: Any = None,
    initial: Any = None,
    candidates: Any = None,
    costs: Any = None,
    budget: Any = None,
    groups: Any = None,
    quotas: Any = None,
    target: Any = None,
    min_gain: Any = None,
) -> Problem:
    """Check the arguments of these names that `maximize` takes, and match what has labels to the candidates."""
    n, labels = f.n_candidates, f.labels
    if budget is not None and costs is None:
        raise ValueError("budget needs costs, one per candidate")
    if costs is not None and budget is None and target is None:
        raise ValueError("costs need a budget to stay within, or a target to reach cheaply")
    if (groups is None) != (quotas is None):
        raise ValueError("groups and quotas go together: a group per candidate, and the most picks per group")
    if k is None and budget is None and quotas is None and target is None and min_gain is None:
        raise ValueError("k is needed unless budget, quotas, target or min_gain ends the run")

    initial = _frames.keyed(initial, "initial")
    candidates = _frames.keyed(candidates, "candidates")
    costs = _frames.keyed(costs, "costs")
    groups = _frames.keyed(groups, "groups")
    if labels is None:
        _vectors.check_one_order(costs=costs, groups=groups, initial=initial, candidates=candidates)
    if groups is not None:
        groups, quotas = _vectors.numbered_groups(_vectors.by_label(groups, n, labels, "groups"), quotas, n)
    # A number that came as float32 may be a little off what was meant, so each threshold gives way by that much.
    if target is not None:
        exact = _scalars.number(target, "target", finite=False, least=-np.inf)
        target = exact * (1 - _vectors.rounding(target) - rounding_of(f)) if exact > 0 else exact
    if min_gain is not None:
        min_gain = _scalars.number(min_gain, "min_gain") * (1 + _vectors.rounding(min_gain) + rounding_of(f))
    return Problem(
        token=token_of(f),
        k=None if k is None else _scalars.count(k, "k"),
        initial=None if initial is None else _selections.rows(initial, n, "initial", labels, distinct=True),
        candidates=None if candidates is None else _selections.rows(candidates, n, "candidates", labels, distinct=True),
        costs=None if costs is None else _vectors.vector(costs, n, "costs", "candidate", labels),
        budget=None if budget is None else _scalars.number(budget, "budget", finite=False),
        groups=groups,
        quotas=quotas,
        target=target,
        min_gain=min_gain,
        rounding=0.0 if budget is None else _vectors.rounding(costs) + _vectors.rounding(budget),
    )
