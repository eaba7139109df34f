"""Which sets are feasible: the checked constraints of a run, and the most that they let a linear value reach."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fastsep_kernels import pool

from . import _checks
from ._checks import Floats, Rows
from .objectives._base import Objective

# Three costs of 0.1 fit a budget of 0.3.
_BUDGET_SLACK = 1 + 1e-13


class Problem(NamedTuple):
    """Results carry this and users pickle them, so only ever add fields, at the end and with defaults."""

    token: Hashable
    k: int | None
    initial: Rows | None = None
    candidates: Rows | None = None
    costs: Floats | None = None
    budget: float | None = None
    groups: Rows | None = None  # numbered from 0
    quotas: Rows | None = None  # by group number
    target: float | None = None
    min_gain: float | None = None

    @property
    def spend_limit(self) -> float:
        return np.inf if self.budget is None else self.budget * _BUDGET_SLACK

    @property
    def fills_up(self) -> bool:
        """Whether picks go on when nothing gains. Seats are filled; a budget alone is not spent on nothing."""
        return self.target is None and self.min_gain is None and (self.k is not None or self.budget is None)

    def limit_names(self) -> list[str]:
        """The constraints in force other than k, `initial` and `candidates`."""
        return [name for name in ("budget", "quotas", "target", "min_gain") if getattr(self, name) is not None]

    def best_linear(self, values: Floats) -> tuple[float, Rows, Floats]:
        """An upper bound on the sum of `values` over a feasible set, with the rows and shares that attain it.

        It is the tighter of two relaxations: k and the quotas, and the budget spent on fractions of candidates.
        """
        if self.k is not None and self.budget is None and self.quotas is None:
            rows = np.empty(min(self.k, len(values)), np.int64)
            count, total = pool.best_rows(values, len(rows), 0.0, rows)
            return total, rows[:count], np.ones(count)
        rows = np.flatnonzero(values > 0)
        options = []
        if self.costs is not None and self.budget is not None:
            rows = rows[self.costs[rows] <= self.spend_limit]
            order = rows[np.argsort(self.costs[rows] / values[rows], kind="stable")]
            costs = self.costs[order]
            left = self.spend_limit - (np.cumsum(costs) - costs)
            shares = np.divide(np.maximum(left, 0), costs, out=np.ones(len(order)), where=costs > np.maximum(left, 0))
            options.append((order[shares > 0], shares[shares > 0]))
        if self.groups is not None and self.quotas is not None:
            rows = rows[np.lexsort((-values[rows], self.groups[rows]))]
            groups = self.groups[rows]
            rows = rows[np.arange(len(rows)) - np.searchsorted(groups, groups) < self.quotas[groups]]
        if self.k is not None and self.k < len(rows):
            rows = rows[np.argpartition(-values[rows], self.k)[: self.k]]
        options.append((rows, np.ones(len(rows))))
        totals = [(float((values[rows] * shares).sum()), rows, shares) for rows, shares in options]
        return min(totals, key=lambda option: option[0])


def make_problem(
    f: Objective,
    k: Any,
    initial: Any,
    candidates: Any,
    costs: Any,
    budget: Any,
    groups: Any,
    quotas: Any,
    target: Any,
    min_gain: Any,
) -> Problem:
    n = f.n_candidates
    if budget is not None and costs is None:
        raise ValueError("budget needs costs, one per candidate")
    if costs is not None and budget is None and target is None:
        raise ValueError("costs need a budget to stay within, or a target to reach cheaply")
    if (groups is None) != (quotas is None):
        raise ValueError("groups and quotas go together: a group per candidate, and the most picks per group")
    if k is None and budget is None and quotas is None and target is None and min_gain is None:
        raise ValueError("k is needed unless budget, quotas, target or min_gain ends the run")
    if groups is not None:
        groups, quotas = _numbered_groups(_checks.by_label(groups, n, f.labels, "groups"), quotas, n)
    return Problem(
        f._token,
        None if k is None else _checks.count(k, "k"),
        None if initial is None else _checks.rows(initial, n, "initial", distinct=True),
        None if candidates is None else _checks.rows(candidates, n, "candidates", distinct=True),
        None if costs is None else _checks.vector(costs, n, "costs", "candidate", f.labels),
        None if budget is None else _checks.number(budget, "budget", finite=False),
        groups,
        quotas,
        None if target is None else _checks.number(target, "target", finite=False, least=-np.inf),
        None if min_gain is None else _checks.number(min_gain, "min_gain"),
    )


def _numbered_groups(groups: Any, quotas: Any, n: int) -> tuple[Rows, Rows]:
    numbers: dict[Any, int] = {}
    names = _checks.label_list(groups, n, "groups") or ()
    try:
        numbered = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int64)
    except TypeError:
        raise TypeError("groups must hold one hashable name per candidate; a candidate is in one group") from None
    for name, number in numbers.items():
        if name is None or type(name).__name__ == "NAType" or name != name:
            raise ValueError(f"groups[{np.argmax(numbered == number)}] is missing; put it in a group of its own")
    if not isinstance(quotas, Mapping) and not hasattr(quotas, "items"):
        if np.ndim(quotas) != 0:
            raise TypeError("quotas must be one integer, or a mapping from group to integer")
        return numbered, np.full(len(numbers), min(_checks.count(quotas, "quotas"), n), np.int64)
    given = {name: min(_checks.count(quota, f"quotas[{name!r}]"), n) for name, quota in quotas.items()}
    unknown, free = [name for name in given if name not in numbers], [name for name in numbers if name not in given]
    if unknown and free:
        raise ValueError(f"quotas names {unknown[0]!r}, which is no group, and leaves out {free[0]!r}; is it a typo?")
    return numbered, np.array([given.get(name, n) for name in numbers], np.int64)
