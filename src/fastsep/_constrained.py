"""Greedy under a budget, quotas, a target or a least gain."""

import numpy as np

from fastsep_kernels import ledger

from ._checks import Floats
from ._problem import Problem
from .algorithms._greedy import NO_LIMITS, greedy
from .algorithms._run import SLACK, Run


def limits_of(problem: Problem, base: float, prices: Floats | None = None) -> ledger.Limits:
    """A new ledger for one pass, on a run whose initial set is worth `base`. Copies have one Numba type."""
    target = np.inf if problem.target is None else problem.target
    return ledger.Limits(
        NO_LIMITS.prices if prices is None else prices.copy(),
        NO_LIMITS.costs if problem.costs is None else problem.costs.copy(),
        NO_LIMITS.groups if problem.groups is None else problem.groups.copy(),
        NO_LIMITS.room if problem.quotas is None else problem.quotas.copy(),
        problem.spend_limit,
        (target * (1 - SLACK) if target > 0 else target) - base,
        problem.min_gain or 0.0,
    )


def _price_lists(problem: Problem, k: int) -> list[Floats | None]:
    """What each pass divides gains by.

    Gain per cost alone can be beaten without limit by one dear candidate, and a pass by plain gain starts with the
    best of those. If k binds too, both can fail, so a third pass charges for the share of each limit used.
    """
    if problem.costs is None:
        return [None]
    lists = [problem.costs, None]
    if problem.k is not None and problem.budget and k:
        lists.append(problem.costs / problem.budget + 1 / k)
    return lists


def constrained_greedy(start: Run, k: int, problem: Problem) -> tuple[Run, str]:
    """The best of the passes, and why it ended."""
    passes: list[tuple[Run, ledger.Limits, Floats]] = []
    for prices in _price_lists(problem, k):
        run = start._fork() if passes else start
        run._callback = start._callback
        limits = limits_of(problem, run._base, prices)
        tally = greedy(run, k, limits)
        passes.append((run, limits, tally))
    run, limits, tally = passes[0]
    for other in passes[1:]:
        if _beats(other[2], tally, limits.target):
            run, limits, tally = other
    return run, _finish(run, k, problem, limits, tally)


def _beats(tally: Floats, best: Floats, target: float) -> bool:
    """More value wins, up to the target; then less cost."""
    gained, best_gained = min(tally[ledger.GAINED], target), min(best[ledger.GAINED], target)
    if abs(gained - best_gained) > SLACK * abs(best_gained):
        return bool(gained > best_gained)
    return bool(tally[ledger.SPENT] < best[ledger.SPENT] * (1 - SLACK))


def fill_up(run: Run, k: int, limits: ledger.Limits, tally: Floats) -> None:
    """Add the lowest unused indices that fit, up to k picks."""
    rows = np.empty(k - run._size, np.int64)
    run._add(rows[: ledger.fill_up(limits, tally, run._bounds, rows)])


def _finish(run: Run, k: int, problem: Problem, limits: ledger.Limits, tally: Floats) -> str:
    if tally[ledger.GAINED] >= limits.target:
        return "target"
    if problem.fills_up:
        fill_up(run, k, limits, tally)
    if run._size == problem.k:
        return "k"
    blocked = np.flatnonzero(run._bounds >= 0 if problem.fills_up else run._bounds > limits.min_gain)
    if len(blocked):
        has_room = len(limits.groups) == 0 or limits.room[limits.groups[blocked]].any()
        return "budget" if has_room else "quotas"
    if problem.target is not None and run._bounds.max(initial=0) == 0:
        return "target_unreachable"
    if run._size == run._available:
        return "exhausted"
    return "no_gain" if problem.min_gain is None else "min_gain"
