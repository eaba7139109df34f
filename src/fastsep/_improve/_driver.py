"""The turns of the search and the bound, when to stop, and the result."""

import dataclasses
import math

import numpy as np

from fastsep_kernels import ledger

from .. import _checks
from .._bound import with_room
from .._checks import Seed
from .._constrained import fill_up, limits_of
from .._result import Result
from ..algorithms._greedy import greedy
from ..algorithms._run import Run
from ..objectives._base import Objective, check_is_objective
from ..objectives._coverage import Coverage
from ..objectives._facility import FacilityLocation
from ._annealing import Annealing
from ._clock import Clock, running
from ._incumbent import Incumbent
from ._pricing import Pricing
from ._relaxations import relax
from ._swaps import Swaps

_LEAST_WORK = 1 << 16  # per turn of the search, so that Python's share stays small
_TURNS_PER_SETTLED_STEP = 16
# On busy cores, each parallel sweep can wait milliseconds for its other threads. Thousands of short ones must not.
_SHARED_WORK = 1 << 21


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

    The run's `initial`, `candidates`, k, budget and quotas are kept. After a `target` or `min_gain`, so are the
    number of picks and their cost. `stop_reason` is `"optimal"`, `"gap"`, `"time_limit"` or `"max_iter"`.

    Args:
        f: The objective that `result` came from, or a pickled copy of it.
        result: From `maximize` or `improve`.
        time_limit: Seconds, not counting compilation; None for no limit.
        gap: Stop once the proven gap is at most this share.
        max_iter: The most turns. A turn is at most one sweep for the bound, and a slice of the search.
            With `time_limit=None` the result then repeats exactly.
        rng: A seed or a generator.
        n_threads: As in `maximize`.
    """
    check_is_objective(f)
    if not isinstance(result, Result):
        raise TypeError(f"result must be a Result, got {type(result).__name__}")
    if result._problem is None or result._problem.token != f._token:
        raise ValueError("result came from another objective; pass the one given to maximize, or call maximize again")
    limit = math.inf if time_limit is None else _checks.number(time_limit, "time_limit", finite=False)
    turns = math.inf if max_iter is None else _checks.count(max_iter, "max_iter")
    if _checks.number(gap, "gap") > 1:
        raise ValueError(f"gap is a share between 0 and 1 (0.01 is 1%), got {gap!r}")
    if math.isinf(limit) and max_iter is None and gap == 0:
        raise ValueError("without a time_limit, give a max_iter or a gap: proving optimality may never end")
    generator, n_threads = _checks.generator(rng), _checks.threads(n_threads)
    with running(limit) as clock:
        best = Incumbent(f, result._problem, result, 1 if getattr(f, "_work", math.inf) < _SHARED_WORK else n_threads)
        _take_turns(best, clock, gap, turns, generator)
        out_of_time = clock.left() <= 0
    improved = _report(best, result)
    reason = _reached(improved.value, improved.upper_bound, gap) or ("time_limit" if out_of_time else "max_iter")
    return dataclasses.replace(improved, stop_reason=reason)


def _reached(value: float, bound: float, gap: float) -> str | None:
    if with_room(value, bound - value) == value:
        return "optimal"
    return "gap" if 0 < bound < math.inf and 1 - value / bound <= gap else None


def _take_turns(best: Incumbent, clock: Clock, gap: float, turns: float, rng: np.random.Generator) -> None:
    def going(turn: int) -> bool:
        return turn < turns and clock.left() > 0 and not _reached(best.value, best.bound, gap)

    if not going(0):
        return
    f = best.f
    relaxed = relax(f, best.initial, best.n_threads)
    pricing = None if relaxed is None else Pricing(best, *relaxed)
    search: Annealing | Swaps = Swaps(best, rng)
    if pricing is not None and isinstance(f, Coverage | FacilityLocation):
        search = Annealing(f, best, pricing, clock, rng)
    # A unit of the search's work takes several times as long as one of a sweep.
    work = max(getattr(f, "_work", 0) // 16, _LEAST_WORK)
    turn, step_time = 0, 0.0
    while going(turn):
        if pricing is not None and (not pricing.settled or turn % _TURNS_PER_SETTLED_STEP == 0):
            before = clock.used()
            pricing.step()
            if turn == 0:
                # Ordering the final picks takes a few steps' time, which has to come out of the limit too.
                clock.limit -= min(3 * (clock.used() - before), clock.limit / 10)
            step_time = min(step_time or math.inf, clock.used() - before)
            if turn % 64 == 63:
                pricing.rule_out()
        if going(turn):
            search.step(work, step_time)
        turn += 1
    search.finish()


def _report(best: Incumbent, given: Result) -> Result:
    f, problem, result = best.f, best.problem, given
    if best.rows is not given.indices:
        with Run(f, initial=problem.initial, candidates=best.rows, n_threads=best.n_threads) as run:
            if run._compiled:
                greedy(run, len(best.rows))  # best first, as in every other result
            run._add(run._choices(None))
            if problem.fills_up:
                _fill(run, best)
            indices, gains, value = run.indices, run._pick_gains().copy(), run.value
            best.count(run.n_queries)
            if run._faults:
                best.bound = math.inf
        labels = None if f.labels is None else [f.labels[row] for row in indices.tolist()]
        if value >= given.value:
            result = dataclasses.replace(given, indices=indices, gains=gains, value=value, labels=labels)
    proven = with_room(result.value, best.bound - result.value) == result.value
    return dataclasses.replace(
        result,
        upper_bound=result.value if proven else best.bound,
        method=given.method if given.method.endswith("+improve") else given.method + "+improve",
        n_queries=best.queries,
        n_rounds=best.rounds,
    )


def _fill(run: Run, best: Incumbent) -> None:
    """The search leaves a slot empty when nothing gains, but a result has all its picks."""
    problem, rows = best.problem, run.indices
    if len(rows) == best.most:
        return
    limits, tally = limits_of(problem, run._base), np.zeros(ledger.TALLY_SIZE)
    tally[ledger.SPENT] = best.costs[rows].sum()
    if problem.groups is not None:
        np.subtract.at(limits.room, problem.groups[rows], 1)
    run._bounds[slice(None) if problem.candidates is None else problem.candidates] = 0.0
    run._bounds[best.initial] = run._bounds[rows] = -1.0
    fill_up(run, best.most, limits, tally)
