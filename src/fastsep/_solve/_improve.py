"""A better set and a tighter bound for a result."""

import dataclasses
from contextlib import closing

import numpy as np

from .._engine._constraints import ConstraintTracker
from .._engine._state import RunState
from .._input import _scalars, _selections
from .._input._arrays import Seed
from .._input._labels import labels_at
from .._result import Result, problem_of
from .._search._clock import Clock
from .._search._improving import improve_incumbent
from .._search._incumbent import PROOF_ROUNDING, Interval
from .._search._merging import with_items_merged
from .._search._ordering import add_best_first
from .._search._stopping import StoppingRule, checked_limits
from .._search.swaps._incumbent import SwapIncumbent
from .._search.swaps._stop_rules import reason_after_target
from ..objectives._base import Objective, check_is_objective, token_of


def improve(
    f: Objective,
    result: Result,
    time_limit: float | None = 1.0,
    gap: float = 0.0,
    max_iter: int | None = None,
    rng: Seed = 0,
    *,
    n_threads: int | None = None,
) -> Result:
    """Search for a better set and prove a tighter bound. Neither is ever worse than the one given.

    It is an anytime method for the problem that `maximize` was given. The search swaps picks, by simulated annealing
    for coverage and facility location. The bound comes from Lagrangian relaxation for an objective on a matrix, and
    from its values alone for any other.

    The run's `initial`, `candidates`, k, budget and quotas are kept. After a `target` or `min_gain`, so are the number
    of picks and their cost, and every pick still adds more than `min_gain`. `stop_reason` is `"optimal"`, `"gap"`,
    `"time_limit"` or `"max_iter"`. After a `target` it warns that the cost is not what it improves (`cover` does that),
    and says `"most_value"` in place of `"optimal"`.

    Args:
        f: The objective that `result` came from, or a pickled copy of it.
        result: From `maximize` or `improve`.
        time_limit: Seconds, not counting compilation; None for no limit.
        gap: Stop once the proven gap is at most this share.
        max_iter: The most iterations. Each is at most one sweep for the bound, and a slice of the search.
            With `time_limit=None` the result then repeats exactly.
        rng: A seed or a generator.
        n_threads: The most threads to use; Numba's setting by default.

    Returns:
        A new result, whose `method` ends in `+improve` and whose counts include those of the one given.

    Examples:
        >>> import fastsep as fs
        >>> f = fs.Coverage.from_sets({"a": [1, 2, 3, 4], "b": [1, 2, 5], "c": [3, 4, 6]})
        >>> greedy = fs.maximize(f, 2)
        >>> best = fs.improve(f, greedy)
        >>> greedy.value, best.value, sorted(best.labels), best.stop_reason
        (5.0, 6.0, ['b', 'c'], 'optimal')

    References:
        - Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing" (1983).
        - Cornuéjols, Fisher and Nemhauser, "Location of bank accounts to optimize float: an analytic study of exact and
          approximate algorithms" (1977).
        - Barahona and Anbil, "The volume algorithm: producing primal solutions with a subgradient method" (2000).
        - Balkanski, Qian and Singer, "Instance Specific Approximations for Submodular Maximization" (2021).
    """
    check_is_objective(f)
    if not isinstance(result, Result):
        raise TypeError(f"result must be a Result, got {type(result).__name__}")
    problem = problem_of(result)
    if problem is None or problem.token != token_of(f):
        raise ValueError("result came from another objective; pass the one given to maximize, or call maximize again")
    limits = checked_limits(time_limit, gap, max_iter)
    if limits.are_default and limits.gap == 0:
        raise ValueError("without a time_limit, give a max_iter or a gap: proving optimality may never end")
    generator = _scalars.generator(rng)
    n_threads = _scalars.threads(n_threads)

    clock = Clock(limits.seconds)
    base = result.value - float(result.gains.sum())
    best = SwapIncumbent(
        with_items_merged(f) if limits.seconds > 0 else f, problem, result.indices, result.value, base, n_threads
    )
    best.bound = result.upper_bound
    best.queries, best.rounds = result.n_queries, result.n_rounds
    stopping = StoppingRule(limits, clock, best.interval, maximises=True)
    improve_incumbent(best, stopping, generator)

    improved = result if best.rows is result.indices else _with_new_picks(f, result, best)
    # Merged weights are added up in another order, which must not open a gap that the search has closed.
    is_closed = best.is_optimal() and abs(best.bound - improved.value) <= PROOF_ROUNDING * abs(improved.value)
    proven = Interval(improved.value, improved.value if is_closed else best.bound).checked(maximises=True)
    return dataclasses.replace(
        improved,
        upper_bound=proven.upper,
        method=result.method.removesuffix("+improve") + "+improve",
        n_queries=best.queries,
        n_rounds=best.rounds,
        n_iter=stopping.iterations,
        stop_reason=reason_after_target(problem, stopping.reason(proven)),
    )


def _with_new_picks(f: Objective, given: Result, best: SwapIncumbent) -> Result:
    """The given result with the search's picks, unless they prove worse once they are measured one by one."""
    with closing(RunState(f, best.problem.initial, best.rows, best.n_threads)) as state:
        add_best_first(state, best.rows)
        if best.problem.fills_up and state.picks.size < best.max_picks:
            _fill_up(state, best)
        indices = state.picks.made()
        gains = state.pick_gains().copy()
        value = state.value()
        best.count_run(state)
    if value < given.value:
        return given
    labels = labels_at(f.labels, indices)
    return dataclasses.replace(given, indices=indices, gains=gains, value=value, labels=labels)


def _fill_up(state: RunState, best: SwapIncumbent) -> None:
    """The search leaves a slot empty when nothing gains, but a result has all its picks."""
    picks = state.picks.made()
    tracker = ConstraintTracker(best.problem)
    for row in picks:
        tracker.charge(row, 0.0)
    # The run was opened on the search's picks alone. A bound of 0 makes a row available, and one of -1 does not.
    available = _selections.pickable(
        best.f.n_candidates, np.concatenate([best.initial, picks]), best.problem.candidates
    )
    state.pool.bounds[:] = np.where(available, 0.0, -1.0)
    tracker.fill_up(state, best.max_picks)
