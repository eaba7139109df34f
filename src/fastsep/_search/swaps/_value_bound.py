"""An upper bound from the objective's values alone, for an objective that has no Lagrangian relaxation.

Take any set S, and sort the candidates by their gain `g[i]` to it. Let `J[i]` be the joint gain of the first i. Now
take any feasible set in that order. If its j-th member is candidate i, then its first j members gain at most `J[i]`,
since they are among the first i; and at most `g[i]` more than its first j - 1 do. So with `V[0] = 0`,

    V[j] = the most, over i, of min(J[i], V[j - 1] + g[i])

bounds what any j candidates gain, and `f(S) + V[k]` bounds the optimum. Where the best candidates overlap, that is far
below the online bound, which adds up their gains.

Source: Balkanski, Qian and Singer, "Instance Specific Approximations for Submodular Maximization" (2021).
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import closing

import numpy as np

from ..._engine._counting import CountingOracle
from ..._engine._pool import SUM_ROUNDING
from ..._input._arrays import Floats, Rows
from ...algorithms._threshold import prefix_lengths
from .._stopping import StoppingRule
from . import _tuning
from ._incumbent import SwapIncumbent


def most_gain(gains: Floats, joint_gains: Floats, count: int) -> float:
    """`V[count]`, given the falling `gains` and upper bounds on the `joint_gains`."""
    joint_gains = np.maximum.accumulate(joint_gains)
    # `J[i]` rises and `V + g[i]` falls, so the most of their minimum is on one side of the place where they cross.
    crossings = (joint_gains - gains).tolist()
    total = 0.0
    for _ in range(count):
        at = bisect_left(crossings, total)
        if at == len(gains):
            return float(joint_gains.max(initial=0))
        total = max(total + gains[at], joint_gains[at - 1] if at else 0.0)
    return float(total)


def joint_gain_bounds(gains: Floats, lengths: Rows, known: Floats) -> Floats:
    """A bound on the joint gain of every prefix, given that of the prefixes of these rising `lengths`.

    A prefix gains no more than the next one that is known, nor than the last one plus the gains in between.
    """
    sums = np.append(0, np.cumsum(gains))
    following = np.searchsorted(lengths, np.arange(1, len(gains) + 1))
    from_last = np.append(0, known - sums[lengths])[following] + sums[1:]
    return np.minimum(from_last, np.append(known, np.inf)[following])


class ValueBound:
    """Lowers the bound of `best`, with a few prefixes of its picks as S. Each costs about one query per candidate."""

    def __init__(self, best: SwapIncumbent, stopping: StoppingRule) -> None:
        self._best = best
        self._stopping = stopping
        self._oracle = CountingOracle(best.f, best.initial, best.n_threads)
        # A budget or quotas also limit the number of picks, which is all that this bound knows of them.
        self._most_picks = math.floor(best.problem.best_linear(best.eligible * 1.0)[0] * (1 + SUM_ROUNDING))
        self._seconds_per_query = 0.0
        self._longest_round = _tuning.FIRST_ROUND_QUERIES

    def lower(self) -> None:
        """Take as many prefixes as the limits allow, and keep back the time of a round of gains for the swaps."""
        best, oracle, stopping = self._best, self._oracle, self._stopping
        sizes = np.unique(np.linspace(0, len(best.rows), _tuning.VALUE_BOUND_PREFIXES, dtype=np.int64))
        n_prefixes = int(min(len(sizes), stopping.limits.iterations))
        rows = np.flatnonzero(best.eligible)
        with closing(oracle):
            oracle.open()
            value = oracle.base
            for added in np.split(best.rows, sizes)[:n_prefixes]:
                if len(added):
                    value += oracle.joint_gain(added)
                    oracle.inner.add(added)
                    rows = np.setdiff1d(rows, added, assume_unique=True)
                rows = self._bound_from(value, rows)
                has_had_its_time = stopping.clock.used() > _tuning.VALUE_BOUND_TIME_SHARE * stopping.clock.limit
                if oracle.faults or has_had_its_time or not stopping.should_continue():
                    break
        best.queries += oracle.n_queries
        best.rounds += oracle.n_rounds
        if oracle.faults:
            best.bound = math.inf
        stopping.reserve(self._seconds_per_query * np.count_nonzero(best.eligible))

    def _bound_from(self, value: float, rows: Rows) -> Rows:
        """Take the bound from the oracle's set, which is worth `value`. Return those of the rows that still gain."""
        best = self._best
        gains = self._ask_in_time(self._oracle.gains, rows)
        if len(gains) < len(rows):
            return rows
        all_gains = np.zeros(best.f.n_candidates)
        all_gains[rows] = gains
        order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        rows, gains = rows[order], gains[order]
        bound = value + min(self._most_gain_of(rows, gains), best.problem.best_linear(all_gains)[0])
        # Each gain may be short by the rounding of a user's function, which must not look like a crossed bound.
        rounding = (self._most_picks + 1) * getattr(self._oracle.inner, "tolerance", 0.0)
        best.bound = min(best.bound, best.value if best.value - rounding <= bound < best.value else bound)
        return rows

    def _most_gain_of(self, rows: Rows, gains: Floats) -> float:
        """`most_gain`, from ever longer prefixes of these rows, until one is worth the bound or time runs short."""
        clock = self._stopping.clock
        longest = len(rows)
        # A compiled objective gets here only with a log-determinant, in which a prefix costs the cube of its length.
        is_cubic = self._oracle.compiled
        if is_cubic:
            longest = min(longest, _tuning.LONGEST_DETERMINANT_PREFIX_PER_PICK * self._most_picks)
        if longest == 0 or self._most_picks == 0:
            return 0.0
        lengths = prefix_lengths(longest, _tuning.PREFIX_LENGTH_GROWTH)
        known = np.empty(0)
        length = self._most_picks
        while True:
            length *= 2
            began = clock.used()
            wanted = lengths[len(known) : np.searchsorted(lengths, length) + 1]
            found = self._ask_in_time(lambda some: self._oracle.prefix_gains(rows[: some[-1]], some), wanted)
            known = np.append(known, found)
            bound = most_gain(gains, joint_gain_bounds(gains, lengths[: len(known)], known), self._most_picks)
            seconds_for_next = 2**3 * (clock.used() - began) if is_cubic else 0.0
            has_time = len(found) == len(wanted) and clock.left() > seconds_for_next
            if not has_time or len(known) == len(lengths) or known[-1] >= bound:
                return bound

    def _ask_in_time(self, ask: Callable[[Rows], Floats], questions: Rows) -> Floats:
        """The answers to as many of the questions as there is time for.

        A round cannot be cut short. So under a time limit the rounds start small, and grow as their pace is learnt.
        """
        clock = self._stopping.clock
        answers = np.empty(0)
        while len(answers) < len(questions) and (seconds_left := clock.left()) > 0:
            count = len(questions) - len(answers)
            if math.isfinite(seconds_left):
                affordable = seconds_left / self._seconds_per_query if self._seconds_per_query else math.inf
                count = math.ceil(min(count, self._longest_round, affordable))
            began = clock.used()
            answers = np.append(answers, ask(questions[len(answers) : len(answers) + count]))
            if _tuning.ROUND_GROWTH * count >= self._longest_round:  # a small round says little of a large one's pace
                self._seconds_per_query = (clock.used() - began) / count
            self._longest_round = max(self._longest_round, _tuning.ROUND_GROWTH * count)
        return answers
