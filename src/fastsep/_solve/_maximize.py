"""`maximize`: check the arguments, run a method, and report."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from .._engine._constraints import ConstraintTracker
from .._engine._online_bound import online_bound
from .._engine._picks import Stopped
from .._engine._state import RunState
from .._input import _scalars
from .._input._arrays import Seed
from .._input._labels import labels_at
from .._problem import Problem, make_problem
from .._result import Progress, Result
from ..algorithms import _api, _greedy_sampling, _linear_seq, _tail
from ..algorithms._constrained_greedy import constrained_greedy
from ..algorithms._greedy import greedy
from ..algorithms._run import Run, run_on, state_of
from ..algorithms._small_greedy import is_small, solve_small
from ..objectives._base import Objective, check_is_objective
from ._progress import progress_bar


class _RandomisedMethod(NamedTuple):
    """A function of a run, k, `rng` and perhaps `epsilon`; and the number that its epsilon must be below."""

    solve: Callable[..., object]
    epsilon_limit: float


_RANDOMISED_METHODS = {
    "ls+gs-paper": _RandomisedMethod(partial(_api.ls_gs, form="tuned"), _greedy_sampling.EPSILON_LIMIT),
    "ls+gs": _RandomisedMethod(_api.ls_gs, _greedy_sampling.EPSILON_LIMIT),
    "ls+pgb": _RandomisedMethod(_api.ls_pgb, _greedy_sampling.EPSILON_LIMIT),
    "lat": _RandomisedMethod(_api.low_adap_top, _linear_seq.EPSILON_LIMIT),
    "stochastic": _RandomisedMethod(_api.stochastic_greedy, _greedy_sampling.EPSILON_LIMIT),
}
METHODS = ("auto", "greedy", *_RANDOMISED_METHODS)


def maximize(
    f: Objective,
    k: int | None = None,
    *,
    method: str = "auto",
    epsilon: float | None = None,
    initial: Any = None,
    candidates: Any = None,
    costs: Any = None,
    budget: float | None = None,
    groups: Any = None,
    quotas: Any = None,
    target: float | None = None,
    min_gain: float | None = None,
    rng: Seed = 0,
    n_threads: int | None = None,
    callback: Callable[[Progress], object] | None = None,
    progress: bool = False,
) -> Result:
    """Pick up to k candidates that make f as large as possible, and bound how far from the best they are.

    This is monotone submodular maximisation, under a cardinality constraint (`k`), a knapsack (`budget`) or a partition
    matroid (`quotas`). On `Coverage` it is maximum coverage, or the maximal covering location problem (MCLP); on
    `FacilityLocation` it picks exemplars, or a coreset. Under `k` alone, greedy is worth at least 1 - 1/e of the
    optimum.

    There are exactly `min(k, available)` picks unless another limit ends the run. Once nothing gains, the rest are the
    lowest unused indices. `k`, `budget` and `quotas` count new picks only, not `initial`.

    Args:
        f: The objective.
        k: The number of picks. Optional if `budget`, `quotas`, `target` or `min_gain` is given.
        method: `"greedy"` (exact, ties to the lowest index), `"ls+gs-paper"` (the paper's LS+GS), `"ls+gs"`,
            `"ls+pgb"`, `"lat"` or `"stochastic"`. `"ls+gs"` and `"ls+pgb"` keep their papers' guarantees, but on most
            inputs make every pick by windows, which are in neither paper, and so give the same result as each other.
            `"auto"` is `"ls+gs"` if `epsilon` is given or f's queries run side by side, and otherwise `"greedy"`,
            which is also the only method for `budget`, `quotas`, `target` and `min_gain`.
        epsilon: The error of a randomised method: 0.03 by default, and 0.21 for `"lat"`.
        initial: Picks already made, as row numbers, as labels that are not integers, or as a boolean mask.
        candidates: The only candidates that may be picked, in any of those forms.
        costs: Non-negative, `(n_candidates,)`. Needs `budget` or `target`.
        budget: The most that the picks may cost together.
        groups: Each candidate's group, as any hashable name, `(n_candidates,)`. Needs `quotas`.
        quotas: The most picks per group: one integer, or a mapping in which a group left out has no limit.
        target: Stop as soon as the value reaches this.
        min_gain: Stop when no candidate adds more than this.
        rng: A seed or a generator. The default repeats; None asks for fresh entropy.
        n_threads: The most threads to use; Numba's setting by default. The picks do not depend on it.
        callback: Called with a `Progress` after each pick or batch of picks. Raise `StopIteration` to end the run
            and keep the picks so far.
        progress: Show a progress bar (needs the `progress` extra).

    Returns:
        The picks in order, their value, and a proven upper bound on the optimum.

    Raises:
        ValueError: An argument is out of range, or the method cannot honour it.
        TypeError: An argument has the wrong type.

    Examples:
        >>> import fastsep as fs
        >>> f = fs.Coverage.from_sets({"a": [1, 2, 3, 4], "b": [1, 2, 5], "c": [3, 4, 6]})
        >>> result = fs.maximize(f, 2)
        >>> result.labels, result.value, result.upper_bound
        (['a', 'b'], 5.0, 6.0)
        >>> fs.maximize(f, costs=[3, 1, 1], budget=2).labels
        ['b', 'c']

    References:
        - Nemhauser, Wolsey and Fisher, "An analysis of approximations for maximizing submodular set functions - I"
          (1978).
        - Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable Maximization" (2023).
    """
    # On a small problem, checking the arguments would take longer than greedy. So a call that has nothing to check
    # goes straight to one kernel. These tests are written out here because even a function call would show.
    has_only_k = (
        initial is None
        and candidates is None
        and costs is None
        and budget is None
        and groups is None
        and quotas is None
        and target is None
        and min_gain is None
    )
    is_plain_greedy = method in ("auto", "greedy") and epsilon is None
    is_unwatched = callback is None and progress is False
    has_valid_threads = n_threads is None or (type(n_threads) is int and n_threads > 0)
    has_valid_seed = rng is None or (type(rng) is int and rng >= 0)
    if has_only_k and is_plain_greedy and is_unwatched and has_valid_threads and has_valid_seed and is_small(f, k):
        result = solve_small(f, k)
        if result is not None:
            return result

    check_is_objective(f)
    problem = make_problem(f, k, initial, candidates, costs, budget, groups, quotas, target, min_gain)
    method = _choose_method(f, method, epsilon, problem.limit_names())
    options: dict[str, Any] = {"rng": _scalars.seed(rng)}
    if epsilon is not None:  # otherwise each method keeps its own default
        options["epsilon"] = epsilon
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, got {type(callback).__name__}")
    if not progress:
        return _solve(f, problem, method, options, n_threads, callback)
    with progress_bar(k, callback) as callback_with_bar:
        return _solve(f, problem, method, options, n_threads, callback_with_bar)


def _choose_method(f: Objective, method: str, epsilon: float | None, limits: list[str]) -> str:
    """Resolve `"auto"`, and refuse an epsilon or one of the named `limits` if the method cannot honour it."""
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(map(repr, METHODS))}; got {method!r}")
    if method == "auto":
        wants_few_rounds = f.parallel_queries or epsilon is not None
        method = "ls+gs" if wants_few_rounds and not limits else "greedy"

    if method == "greedy":
        if epsilon is not None:
            why_greedy = f", which {limits[0]} needs," if limits else ""
            raise ValueError(f"epsilon does not apply: method 'greedy'{why_greedy} is exact, so leave it out")
    elif limits:
        raise ValueError(f"method {method!r} does not support {limits[0]}; use method='greedy' or 'auto'")
    elif epsilon is not None:
        _scalars.fraction(epsilon, "epsilon", _RANDOMISED_METHODS[method].epsilon_limit)
    return method


def _solve(
    f: Objective,
    problem: Problem,
    method: str,
    options: dict[str, Any],
    n_threads: int | None,
    callback: Callable[[Progress], object] | None,
) -> Result:
    """Run the method on checked arguments, and bound the optimum."""
    has_limits = bool(problem.limit_names())
    state = RunState(
        f, problem.initial, problem.candidates, _scalars.threads(n_threads), None if has_limits else problem.k
    )
    with run_on(state) as run:
        state.picks.callback = callback
        k = state.available if problem.k is None else min(problem.k, state.available)
        try:
            if has_limits:
                stop_reason = constrained_greedy(state, k, problem)
            else:
                _make_k_picks(run, k, method, options)
                stop_reason = "k" if k == problem.k else "exhausted"
            upper_bound = online_bound(state, problem)
        except Stopped:
            stop_reason = "callback"
            # The oracle may be ahead of the picks that the callback saw, so the bound comes from the start alone.
            upper_bound = max(online_bound(state.fork(), problem), run.value)

        gains = state.pick_gains().copy()  # this can take a round, so it comes before the counts are read
        indices = run.indices
        return Result(
            indices=indices,
            gains=gains,
            value=run.value,
            upper_bound=upper_bound,
            method=method,
            n_queries=run.n_queries,
            n_rounds=run.n_rounds,
            stop_reason=stop_reason,
            labels=labels_at(f.labels, indices),
            _problem=problem,
        )


def _make_k_picks(run: Run, k: int, method: str, options: dict[str, Any]) -> None:
    state = state_of(run)
    if method == "greedy":
        state.sum_of_best_singletons(k)  # the bound will need it, and before any pick the pool finds it quickly
        greedy(state, k)
    else:
        _RANDOMISED_METHODS[method].solve(run, k, **options)
    if method == "lat":  # LowAdapTop may stop short while candidates still gain
        _tail.add_best_gains(state, k - state.picks.size)
    if state.picks.size < k:  # nothing gains any more
        ConstraintTracker().fill_up(state, k)
