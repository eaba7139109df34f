"""The cheapest set that covers everything, or a share of it."""

import math
from collections.abc import Callable
from contextlib import closing
from typing import Any

import numpy as np

from .._engine._constraints import ConstraintTracker
from .._engine._state import RunState
from .._input import _frames, _scalars, _selections, _vectors
from .._input._arrays import NO_FLOATS, NO_ROWS, Floats, Rows, Seed
from .._input._labels import are_numbering, labels_at, plain
from .._input._warnings import warn
from .._problem import Problem, make_problem
from .._search._clock import Clock
from .._search._merging import merge_items, with_items_merged
from .._search._ordering import add_best_first
from .._search._stopping import StoppingRule, checked_limits
from .._search.setcover._incumbent import CoverIncumbent, SetCoverIncumbent
from .._search.setcover._solver import solve_set_cover
from .._search.setcover._submodular_cover import solve_submodular_cover, time_share
from ..objectives._base import Objective, check_is_objective, compiled_of, rounding_of
from ..objectives._columns import CoverageModel, MatrixModel
from ..objectives._matrix import item_labels_of
from ._cover_result import CoverResult
from ._progress import iteration_bar


def cover(
    f: Objective,
    costs: Any = None,
    share: float = 1.0,
    initial: Any = None,
    candidates: Any = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    max_iter: int | None = None,
    rng: Seed = 0,
    *,
    times: Any = 1,
    n_threads: int | None = None,
    progress: bool = False,
) -> CoverResult:
    """Find the cheapest picks that cover all that can be covered, and bound how much cheaper any could be.

    That is, minimise the cost of S subject to `f(initial + S) >= share * f(initial + candidates)`. On `Coverage` it is
    weighted set cover, or the location set covering problem (LSCP); `share` makes it partial cover, and `times`
    multicover. Those get a search and a Lagrangian bound. On any other objective it is submodular cover, which gets
    greedy, less its redundant picks, and a weaker bound.

    Args:
        f: The objective.
        costs: Non-negative, `(n_candidates,)`; 1 by default, which asks for the fewest picks.
        share: How much to cover, from 0 to 1, of the weight that can be covered.
        initial: Picks already made, as row numbers, as labels that are not integers, or as a boolean mask. They cost
            nothing.
        candidates: The only candidates that may be picked, in any of those forms.
        time_limit: Seconds to go on for, unless the cover is proven optimal sooner. Compilation is not counted, and
            a first cover is always finished: greedy's for `Coverage`, and a rougher one for any other objective.
        gap: Stop once the proven gap is at most this share.
        max_iter: The most iterations. Each is at most one sweep for the bound, and a slice of the search. With neither
            limit, their number depends on the input alone. Without a `time_limit` the result repeats exactly.
        rng: A seed or a generator.
        times: For `Coverage`, how many picks have to cover each item: one count, or `(n_items,)`; a mapping or Series
            is matched by label. Initial picks count. An item with too few rows gets all that it has, and is listed in
            `uncoverable`. It cannot be combined with a `share` below 1.
        n_threads: The most threads to use; Numba's setting by default. The result does not depend on it.
        progress: Show the cost and the bound as they move (needs the `progress` extra).

    Returns:
        The picks, their cost, a proven lower bound on the cost, and the items that cannot be covered.

    Examples:
        >>> import fastsep as fs
        >>> f = fs.Coverage.from_sets({"a": [1, 2, 3, 4], "b": [1, 2, 5], "c": [3, 4, 6]})
        >>> result = fs.cover(f)
        >>> sorted(result.labels), result.cost, result.stop_reason
        (['b', 'c'], 2.0, 'optimal')

    References:
        - Toregas, Swain, ReVelle and Bergman, "The location of emergency service facilities" (1971).
        - Caprara, Fischetti and Toth, "A heuristic method for the set covering problem" (1999).
        - Gao, Yao, Weise and Li, "An efficient local search heuristic with row weighting for the unicost set covering
          problem" (2015).
        - Wolsey, "An analysis of the greedy algorithm for the submodular set covering problem" (1982).
    """
    check_is_objective(f)
    # Costs are accepted only with a budget or a target. The real target is known once f(candidates) is.
    problem = make_problem(f, initial=initial, candidates=candidates, costs=costs, target=math.inf)
    share = _checked_share(share, f)
    item_times = _checked_times(times, f, share)
    limits = checked_limits(time_limit, gap, max_iter)
    generator = _scalars.generator(rng)
    n_threads = _scalars.threads(n_threads)
    held = NO_ROWS if problem.initial is None else problem.initial
    allowed = np.flatnonzero(_selections.pickable(f.n_candidates, held, problem.candidates))
    row_costs = np.ones(f.n_candidates) if problem.costs is None else problem.costs

    clock = Clock(limits.seconds)
    best: CoverIncumbent
    if isinstance(compiled_of(f), CoverageModel):
        merged, groups = merge_items(f, item_times)
        merged_times = item_times if groups is None else item_times[groups.members]
        best = SetCoverIncumbent(compiled_of(merged), row_costs, allowed, held, share, merged_times)
        is_uncoverable = best.is_uncoverable if groups is None else best.is_uncoverable[groups.numbers]
        uncoverable = np.flatnonzero(is_uncoverable)
    else:
        merged = with_items_merged(f)
        uncoverable = _uncoverable(f, np.concatenate([held, allowed]))
        best = CoverIncumbent(row_costs, allowed)
    with iteration_bar(progress, lambda: f"cost={best.cost:.6g}, bound={best.bound:.6g}") as show:
        stopping = StoppingRule(limits, clock, best.interval, show)
        if isinstance(best, SetCoverIncumbent):
            solve_set_cover(best, stopping, generator, n_threads)
            greedy_has_finished = False
            may_reorder = None  # the solver has kept time back for that
        else:
            with stopping.step("greedy cover and bound"):
                greedy_has_finished = solve_submodular_cover(merged, best, problem, share, stopping, n_threads)
            may_reorder = time_share(clock, 1.0)
    proven = best.interval().checked()
    best.bound = proven.lower
    reason = (proven.proof(limits.gap) or "greedy") if greedy_has_finished else stopping.reason(proven)
    return _result(f, best, problem, uncoverable, reason, stopping.iterations, may_reorder, n_threads)


def _checked_share(share: Any, f: Objective) -> float:
    """The share, lowered by what float32 may have added to it or to the weights: 0.3 of ten items is three."""
    if _scalars.number(share, "share") > 1:
        raise ValueError(f"share is between 0 and 1 (0.95 is 95%), got {share!r}")
    if share == 1:
        return 1.0
    return float(share) * (1 - _vectors.rounding(share) - rounding_of(f))


def _checked_times(times: Any, f: Objective, share: float) -> Floats:
    """How many picks each item of a coverage needs. Any other objective takes only the default, and gets no counts."""
    is_one_count = np.isscalar(times) or times is None or getattr(times, "ndim", None) == 0
    count = _scalars.count(plain(times), "times") if is_one_count else None
    compiled = compiled_of(f)
    if not isinstance(compiled, CoverageModel):
        if count != 1:
            raise ValueError(
                f"times counts the picks that cover an item, so it needs a Coverage, not a {type(f).__name__}; build"
                " one from the matrix, or with Coverage.from_points or from_distances and a radius"
            )
        return NO_FLOATS
    if count is None:
        counts = _times_per_item(times, f, compiled.matrix.shape)
    else:  # no item has more rows than there are, and a larger integer may not fit a float
        counts = np.full(compiled.matrix.shape[1], float(min(count, f.n_candidates + 1)))
    if share < 1 and (counts != 1).any():
        raise ValueError(
            "times and a share below 1 cannot be combined, since the share could be of the items that get their full"
            " count, or of all the counts. For the second, pass FeatureBased(matrix, weights, 'saturate', cap=times)"
            " and the share"
        )
    return counts


def _times_per_item(times: Any, f: Objective, shape: tuple[int, int]) -> Floats:
    """One whole number for each item, matched by label as weights are."""
    given = _frames.keyed(times, "times")
    items = item_labels_of(f)
    if items is None:
        items = _vectors.item_labels(given, f.labels, shape, "times")
    counts = _vectors.vector(given, shape[1], "times", "item (column)", items)
    fractions = np.flatnonzero(counts != np.floor(counts))
    if len(fractions):
        at = int(fractions[0])
        raise ValueError(
            f"times[{at if items is None else repr(items[at])}] is {counts[at]}; a count is a whole number"
        )
    is_by_position = not isinstance(given, _frames.Keyed)
    if is_by_position and items is not None and are_numbering(items) and list(items) != list(range(len(items))):
        warn(
            "times is read in the order of the columns, though the items' labels number them in another order; pass"
            " dict(enumerate(times)) to go by label"
        )
    return counts


def _result(
    f: Objective,
    best: CoverIncumbent,
    problem: Problem,
    uncoverable: Rows,
    reason: str,
    n_iter: int,
    may_reorder: Callable[[], bool] | None,
    n_threads: int | None,
) -> CoverResult:
    with closing(RunState(f, problem.initial, best.rows, n_threads)) as state:
        add_best_first(state, best.rows, ConstraintTracker(problem, 0.0, problem.costs), may_reorder)
        indices = state.picks.made()
        gains = state.pick_gains().copy()
        value = state.value()
    return CoverResult(
        indices=indices,
        gains=gains,
        costs=best.costs[indices],
        cost=best.cost,
        lower_bound=best.bound,
        value=value,
        uncoverable=uncoverable,
        stop_reason=reason,
        labels=labels_at(f.labels, indices),
        uncoverable_labels=labels_at(item_labels_of(f), uncoverable),
        n_iter=n_iter,
    )


def _uncoverable(f: Objective, rows: Rows) -> Rows:
    """The items that none of these rows has. Only an objective of one matrix has items."""
    compiled = compiled_of(f)
    if not isinstance(compiled, MatrixModel):
        return NO_ROWS
    return np.flatnonzero(compiled.levels(rows) == 0)
