"""Sieve-Streaming, with a candidate buffer beside the sieves.

The problem is to maximise a monotone submodular function over k rows, in one pass and in memory that does not grow
with the number of rows.

The *sieves* carry the guarantee. Each has a threshold, and takes every arriving row that adds at least that much to
what it holds. Until it has k rows, every other row adds less, so OPT <= its value + k * threshold. The thresholds form
a geometric series. A sieve is dropped once k * threshold is at most the best value so far, so no live sieve is full,
and one whose threshold is above every singleton is still empty. The lowest live threshold is therefore at most `ratio`
times the best value over k, and OPT <= (1 + ratio) * that value.

Sieves alone are often far from greedy. So the *candidate buffer* also keeps greedy's picks among the kept rows, and
the runners-up at a few checkpoints along those picks. In practice, greedy on the buffer gives the answer.

Sources: Badanidiyuru, Mirzasoleiman, Karbasi and Krause, "Streaming Submodular Maximization: Massive Data
Summarization on the Fly" (2014). Dropping sieves by the best value so far is from Kazemi, Mitrovic, Zadimoghaddam,
Lattanzi and Karbasi, "Submodular Streaming in All Its Glory: Tight Approximation, Minimum Memory and Low Adaptive
Complexity" (2019).
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastsep_kernels.selection.sieves import AdmissionTests, admit_rows, offer_to_sieve

from .._input._arrays import NO_ROWS, Floats, Rows
from .._input._limits import check_memory
from .._result import Result
from ..objectives._base import Objective, compiled_of
from ..objectives._compiled import CompiledOracle

# The `stream` report of `asv_bench.reports.diversity` checks these constants, for value, time and memory. The
# guarantee depends on none of them.
#
# Rows are ranked against these prefixes of greedy's picks, given as shares of k. Each checkpoint keeps rows that the
# others would miss, and may cost every arriving row one more gain.
_CHECKPOINTS = (0.0, 0.25, 0.5, 0.75, 1.0)
# Each checkpoint keeps k runners-up and this many more, so that a small k still leaves greedy a real choice.
_EXTRA_RUNNERS_UP = 128
# Admitted rows wait until there are this many for each pick, and this many in all, so that they share the cost of one
# run of greedy. Waiting longer takes more memory, and leaves the thresholds low for longer.
_PENDING_PER_PICK = 3
_LEAST_PENDING = 256
# Waiting rows from more batches than this are joined, so that tiny batches do not pile up as tiny matrices.
_MOST_PENDING_BLOCKS = 32


class RowBlock(NamedTuple):
    """Some rows of the stream, with their numbers, which rise, and their labels, which may be None."""

    matrix: Any
    numbers: Rows
    labels: np.ndarray

    def positions(self, numbers: Rows) -> Rows:
        """Where the rows with these numbers are in this block."""
        return np.searchsorted(self.numbers, numbers)

    def take(self, positions: Rows) -> "RowBlock":
        return RowBlock(self.matrix[positions], self.numbers[positions], self.labels[positions])


class Sieve(NamedTuple):
    """The rows that one threshold has taken, and their value. The threshold is `base_threshold * ratio**level`."""

    level: int
    rows: Rows
    value: float


class Summary(NamedTuple):
    """What is left of the rows that have been absorbed. Every set of rows is held as their numbers in the stream.

    Attributes:
        kept: The rows that a sieve, the candidate buffer or the best set holds.
        best: The best set that greedy or a sieve has held.
        best_value: Its value.
        base_threshold: The threshold at level 0: the best of the first singletons that were not all 0.
        sieves: The live sieves, by rising level.
        greedy_picks: Greedy's picks among the kept rows, in order.
        buffer_thresholds: For each checkpoint, the gain that a row needs to become a runner-up.
        n_queries: The queries that absorbing has made.
        n_rounds: Their adaptive rounds.
    """

    kept: RowBlock | None = None
    best: Rows = NO_ROWS
    best_value: float = 0.0
    base_threshold: float = 0.0
    sieves: tuple[Sieve, ...] = ()
    greedy_picks: Rows = NO_ROWS
    buffer_thresholds: tuple[float, ...] = ()
    n_queries: int = 0
    n_rounds: int = 0

    def counting(self, n_queries: int, n_rounds: int) -> "Summary":
        return self._replace(n_queries=self.n_queries + n_queries, n_rounds=self.n_rounds + n_rounds)


class StreamState(NamedTuple):
    """All that a stream remembers. It is never changed in place, so a batch that fails halfway leaves no trace.

    Attributes:
        summary: What is left of the absorbed rows.
        pending: The rows that were admitted since the last were absorbed.
        n_seen: How many rows have arrived.
        top_singletons: The k largest values of single rows, whose sum bounds the optimum.
        n_queries: The queries that admission has made.
    """

    summary: Summary = Summary()
    pending: tuple[RowBlock, ...] = ()
    n_seen: int = 0
    top_singletons: Floats = np.empty(0)
    n_queries: int = 0

    def to_tuples(self) -> tuple[Any, ...]:
        """The form that pickles hold. It names no class, but the order of the fields is part of the stored format."""
        summary = self.summary._asdict()
        if self.summary.kept is not None:
            summary["kept"] = tuple(self.summary.kept)
        summary["sieves"] = tuple(tuple(sieve) for sieve in self.summary.sieves)
        pending = [tuple(block) for block in self.pending]
        return tuple(summary.values()), pending, self.n_seen, self.top_singletons, self.n_queries

    @classmethod
    def from_tuples(cls, stored: tuple[Any, ...]) -> "StreamState":
        summary_fields, pending, n_seen, top_singletons, n_queries = stored
        summary = Summary._make(summary_fields)
        summary = summary._replace(
            kept=None if summary.kept is None else RowBlock._make(summary.kept),
            sieves=tuple(map(Sieve._make, summary.sieves)),
        )
        return cls(summary, tuple(map(RowBlock._make, pending)), n_seen, top_singletons, n_queries)


def _concatenate(blocks: Sequence[RowBlock]) -> RowBlock:
    matrices, numbers, labels = zip(*blocks, strict=True)
    if any(map(sp.issparse, matrices)):
        matrix = sp.vstack([sp.csr_array(each) for each in matrices], format="csr")
    else:
        matrix = np.concatenate(matrices)
    return RowBlock(matrix, np.concatenate(numbers), np.concatenate(labels))


class SieveStreaming:
    """The steps that lead from one `StreamState` to the next.

    Args:
        build: Makes the objective over some rows, from their matrix.
        greedy: Runs exact greedy on an objective, for k picks.
        k: The number of picks.
        epsilon: The best set is worth at least `1/2 - epsilon` of the optimum.
    """

    def __init__(
        self, build: Callable[[Any], Objective], greedy: Callable[[Objective, int], Result], k: int, epsilon: float
    ) -> None:
        self.build = build
        self._greedy = greedy
        self._k = k
        self._ratio = (1 + 2 * epsilon) / (1 - 2 * epsilon)  # This makes 1 / (1 + ratio) equal to 1/2 - epsilon.
        self._checkpoints = sorted({round(share * k) for share in _CHECKPOINTS})
        self._last_tests: tuple[Summary, AdmissionTests] | None = None

    def update(self, state: StreamState, batch: Objective, numbers: Rows | None) -> StreamState:
        """The state after the candidates of `batch`, which are numbered in order of arrival unless `numbers` says."""
        n = batch.n_candidates
        if self._k == 0:
            return state._replace(n_seen=state.n_seen + n)
        compiled = compiled_of(batch)
        summary, pending, n_queries = state.summary, state.pending, state.n_queries
        capacity = max(_PENDING_PER_PICK * self._k, _LEAST_PENDING)
        singletons = np.zeros(n)
        matrix = None  # Most batches have no row that is admitted, so this is fetched only when one is.
        start = 0
        while start < n:
            capacity_left = capacity - sum(len(block.numbers) for block in pending)
            admitted = np.empty(min(capacity_left, n - start), np.int64)
            tests = self._admission_tests(summary, batch)
            start, n_admitted, n_asked = admit_rows[compiled.variant](
                compiled.model, tests, singletons, start, admitted
            )
            n_queries += n_asked
            if n_admitted:
                if matrix is None:
                    matrix = compiled.entries()
                rows = admitted[:n_admitted]
                row_numbers = state.n_seen + rows if numbers is None else numbers[rows]
                pending += (RowBlock(matrix[rows], row_numbers, _labels_of(batch, rows)),)
            # Rows are absorbed at a fixed count, so the picks do not depend on where the batches are cut.
            if n_admitted == capacity_left:
                summary = self.absorb(summary, pending)
                pending = ()
            elif len(pending) > _MOST_PENDING_BLOCKS:
                pending = (_concatenate(pending),)
        top_singletons = self._top_k(state.top_singletons, singletons)
        return StreamState(summary, pending, state.n_seen + n, top_singletons, n_queries)

    def _top_k(self, top: Floats, new: Floats) -> Floats:
        """The k largest positive values of both arrays, where `top` has at most k."""
        floor = top.min() if len(top) == self._k else 0.0
        top = np.concatenate([top, new[new > floor]])
        if len(top) > self._k:
            return np.partition(top, -self._k)[-self._k :].copy()
        return top

    def _admission_tests(self, summary: Summary, batch: Objective) -> AdmissionTests:
        """A row is admitted if it would become a runner-up at some checkpoint, or if some sieve would take it."""
        if self._last_tests is not None and self._last_tests[0] is summary:
            return self._last_tests[1]
        empty_state = compiled_of(batch).new_state()
        if summary.kept is None:
            tests = AdmissionTests(np.zeros((1, len(empty_state)), empty_state.dtype), np.zeros(1), 1)
        else:
            sets = [summary.greedy_picks[:size] for size in self._checkpoints]
            sets += [sieve.rows for sieve in summary.sieves]
            thresholds = list(summary.buffer_thresholds)
            thresholds += [self._threshold(summary, sieve.level) for sieve in summary.sieves]
            needed = len(sets) * empty_state.nbytes
            check_memory(needed, f"a stream with {len(summary.sieves):,} sieves", "raise epsilon")
            states = np.zeros((len(sets), len(empty_state)), empty_state.dtype)
            oracle = CompiledOracle(compiled_of(self.build(summary.kept.matrix)), 1)
            for state, numbers in zip(states, sets, strict=True):
                oracle.state = state  # The oracle now commits straight into this row of `states`.
                oracle.add(summary.kept.positions(numbers))
            tests = AdmissionTests(states, np.array(thresholds), len(self._checkpoints))
        self._last_tests = summary, tests
        return tests

    def absorb(self, summary: Summary, pending: Sequence[RowBlock]) -> Summary:
        """Show the pending rows to greedy and to the sieves, and then drop every row that nothing holds."""
        if not pending:
            return summary
        if summary.kept is None:
            block, first_new = _concatenate(pending), 0
        else:
            block, first_new = _concatenate([summary.kept, *pending]), len(summary.kept.numbers)
        f = self.build(block.matrix)
        summary, runners_up = self._refill_buffer(summary, f, block)
        summary = self._update_sieves(summary, f, block, first_new)
        held = [summary.best, summary.greedy_picks, runners_up, *(sieve.rows for sieve in summary.sieves)]
        return summary._replace(kept=block.take(block.positions(np.unique(np.concatenate(held)))))

    def _refill_buffer(self, summary: Summary, f: Objective, block: RowBlock) -> tuple[Summary, Rows]:
        """Run greedy on the block, whose objective is f. Return the new summary, and the runners-up's numbers."""
        result = self._greedy(f, self._k)
        picks = block.numbers[result.indices]
        if result.value >= summary.best_value:
            summary = summary._replace(best=picks, best_value=result.value)
        runners_up = []
        thresholds = []
        for size in self._checkpoints:
            positions, threshold = self._runners_up(f, result.indices[:size])
            runners_up.append(block.numbers[positions])
            thresholds.append(threshold)
        # The checkpoints do not depend on one another, so they count as one round.
        summary = summary.counting(result.n_queries + len(thresholds) * f.n_candidates, result.n_rounds + 1)
        return summary._replace(greedy_picks=picks, buffer_thresholds=tuple(thresholds)), np.concatenate(runners_up)

    def _runners_up(self, f: Objective, picks: Rows) -> tuple[Rows, float]:
        """The rows that add most to these picks, and the least gain that would displace one."""
        gains = f.gains(given=picks, n_threads=1)
        rows = np.argsort(-gains, kind="stable")[: self._k + _EXTRA_RUNNERS_UP]
        return rows[gains[rows] > 0], float(np.nextafter(gains[rows[-1]], np.inf))

    def _update_sieves(self, summary: Summary, f: Objective, block: RowBlock, first_new: int) -> Summary:
        """Offer the block's new rows to every sieve that is or becomes live, from the highest threshold down."""
        singletons = f.gains(n_threads=1)
        if not singletons.any():
            return summary
        best_singleton = float(singletons.max())
        if summary.base_threshold == 0:
            summary = summary._replace(base_threshold=best_singleton)
        rows_at_level = {sieve.level: sieve.rows for sieve in summary.sieves}
        sieves = []
        level = self._first_level_above(summary, best_singleton)
        while self._is_live(summary, level):
            threshold = self._threshold(summary, level)
            offered = first_new + np.flatnonzero(singletons[first_new:] >= threshold)
            held = block.positions(rows_at_level.get(level, NO_ROWS))
            held, value, n_queries = self._offer(f, held, offered, threshold)
            sieve = Sieve(level, block.numbers[held], value)
            summary = summary.counting(n_queries, n_rounds=n_queries)
            if value > summary.best_value:
                summary = summary._replace(best=sieve.rows, best_value=value)
            if len(held) < self._k:
                sieves.append(sieve)
            level -= 1
        # A lower sieve may have raised the best value since a higher one was found live.
        live = [sieve for sieve in reversed(sieves) if self._is_live(summary, sieve.level)]
        return summary._replace(sieves=tuple(live))

    def _offer(self, f: Objective, held: Rows, offered: Rows, threshold: float) -> tuple[Rows, float, int]:
        """Offer rows in turn to a sieve. Return the rows that it then holds, their value, and the queries made."""
        oracle = CompiledOracle(compiled_of(f), 1)
        value_before = float(oracle.add(held).sum())
        gains = np.zeros(len(offered))
        picks_left = self._k - len(held)
        start = 0
        while picks_left > 0 and start < len(offered):
            n_seen, n_taken = offer_to_sieve[oracle.variant](
                oracle.model, oracle.state, offered[start:], threshold, picks_left, gains[start:]
            )
            start += n_seen
            picks_left -= n_taken
        return np.concatenate([held, offered[gains > 0]]), value_before + float(gains.sum()), start

    def _threshold(self, summary: Summary, level: int) -> float:
        try:
            return summary.base_threshold * self._ratio**level
        except OverflowError:
            # After a tiny first row, such as 1e-310, the power alone can overflow though the threshold is ordinary.
            return math.exp(math.log(summary.base_threshold) + level * math.log(self._ratio))

    def _first_level_above(self, summary: Summary, value: float) -> int:
        return math.floor((math.log(value) - math.log(summary.base_threshold)) / math.log(self._ratio)) + 1

    def _is_live(self, summary: Summary, level: int) -> bool:
        """Whether k rows that just reach this level's threshold would beat the best set."""
        return self._k * self._threshold(summary, level) > summary.best_value

    def upper_bound(self, summary: Summary) -> float:
        """No k of the rows seen are worth more than this, provided that none is pending."""
        bounds = [sieve.value + self._k * self._threshold(summary, sieve.level) for sieve in summary.sieves]
        return min(bounds, default=math.inf)


def _labels_of(batch: Objective, rows: Rows) -> np.ndarray:
    """The rows' labels as an array of objects, in which a label that is a tuple stays one entry."""
    if batch.labels is None:
        return np.full(len(rows), None, object)
    return np.fromiter((batch.labels[row] for row in rows.tolist()), object, len(rows))
