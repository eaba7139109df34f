"""The one oracle that serves every compiled model."""

from typing import Any

import numpy as np

from fastsep_kernels.models.calls import state_grows
from fastsep_kernels.runtime.jit import WORK_PER_CALL
from fastsep_kernels.runtime.threads import share_out
from fastsep_kernels.selection import batches
from fastsep_kernels.selection._tuning import PARALLEL_WORK, PIECE_WORK

from .._input import _selections
from .._input._arrays import NO_ROWS, Floats, Rows
from ._model import CompiledModel, ValueOfAll
from ._tuning import BYTES_COPIED_PER_WORK, LARGE_MODEL_WORK, LONG_JOB_WORK, MEASURED_FROM_ROWS, MEASURED_FROM_WORK

_INT64 = np.dtype(np.int64)

# Pickles of format 2 name `CompiledModel` so, in the state of a `LogDeterminant`.
Form = CompiledModel


class CompiledOracle:
    """The oracle protocol on the kernels, and what else the engine needs of a compiled objective.

    A sequence is tried out on a second state, the *trial*, which is the real one plus the rows last tried. Drivers
    usually go on to add some of those rows, and then their gains need not be found again.

    Attributes:
        model: What the kernels take as the objective.
        variant: The name of its Numba type.
        state: What the kernels know of the current set.
        work_before_threads: What is still to be done on one thread before the parallel kernel is worth compiling.
    """

    def __init__(self, compiled: CompiledModel, n_threads: int | None) -> None:
        self.model = compiled.model
        self.variant = compiled.variant
        self.state = compiled.new_state()
        self.work_before_threads: float = 0 if compiled.work >= LARGE_MODEL_WORK else LONG_JOB_WORK
        self._compiled = compiled
        self._grows = state_grows(compiled.model)
        self._threads = n_threads
        self._trial: Any = None
        self._tried = NO_ROWS
        self._tried_gains: Floats

    def begin_run(self, some_singletons: Floats | None = None) -> None:
        """Promise that no commit to the state will be undone, and that no batch will hold a row twice.

        A run that finds gains to the empty set as it goes passes the array in which it keeps them.
        """
        self.model = self._compiled.model_for_run(
            self._compiled.singletons if some_singletons is None else some_singletons
        )

    def _checked(self, rows: Any) -> Rows:
        """Rows that a kernel may trust. Users can call an oracle too, so even a driver's are tested."""
        n = self._compiled.n
        is_plain = type(rows) is np.ndarray and rows.dtype == _INT64 and rows.ndim == 1 and rows.flags.carray
        if is_plain and batches.in_range(rows, n):
            return rows
        return _selections.rows(rows, n, "candidates")

    # Gains to the current set.

    def gains(self, candidates: Rows) -> Floats:
        rows = self._checked(candidates)
        if self._grows:  # A gain then writes to its row's part of the state, so two threads must not share a row.
            distinct, places = np.unique(rows, return_inverse=True)
            return self._gains_of(distinct)[places]
        return self._gains_of(rows)

    def _gains_of(self, rows: Rows) -> Floats:
        out = np.empty(len(rows))
        if len(rows):
            self.fill_gains(rows, out)
        return out

    def all_gains(self, first: bool = False) -> Floats:
        """Every row's gain. `first` promises that the current set is empty."""
        out = np.empty(self._compiled.n)
        if len(out):
            self.fill_gains(batches.ALL_ROWS, out, first=first)
        return out

    def singletons(self) -> Floats:
        """Every gain, while the current set is empty. The model keeps them, so nobody may write to them."""
        if self._compiled.singletons is None:
            plain = self._compiled.plain_singletons()
            self._compiled.singletons = self.all_gains(first=True) if plain is None else plain
        return self._compiled.singletons

    def fill_gains(self, rows: Rows, out: Floats, heavy: bool = False, first: bool = False) -> None:
        """Write the gains of checked rows, or of `ALL_ROWS`, to `out`. Use several threads if that is worth it.

        With `heavy`, the caller knows that it is. `first` is as in `all_gains`.
        """
        count = len(out)
        is_short_sweep = len(rows) == 0 and not self._grows and self._compiled.work <= WORK_PER_CALL
        if is_short_sweep and not self.may_use_threads():
            self.note_work(self._compiled.work)
            self._fill_range(rows, first, out, 0, count)
            return
        if not heavy and not self._is_heavy(rows, count):
            self._fill_range(rows, first, out, 0, count)
            return
        start = 0
        while start < count:
            cuts = self._cut_by_work(rows, start, count)
            self._fill_pieces(rows, first, out, cuts)
            start = int(cuts[-1])

    def may_use_threads(self) -> bool:
        """Whether the parallel kernel is at hand, or the job has proved large enough to wait for it to compile.

        That goes by this oracle's work alone. So if one call does not compile the kernel, a repeat of it will not.
        """
        return self.work_before_threads <= 0 or batches.gains_parallel[self.variant].is_at_hand()

    def note_work(self, work: float) -> None:
        """Count work that threads might have shared."""
        self.work_before_threads -= work

    def _fill_range(self, rows: Rows, first: bool, out: Floats, start: int, stop: int) -> None:
        if len(rows):
            batches.gains[self.variant](self.model, self.state, rows, out, start, stop)
        else:
            batches.sweep[self.variant](self.model, self.state, first, out, start, stop)

    def _is_heavy(self, rows: Rows, count: int) -> bool:
        """Whether a batch is worth several threads, or too long for one kernel call."""
        compiled = self._compiled
        if compiled.work * count >= PARALLEL_WORK * compiled.n:
            return True
        # That went by the mean row and the empty set. The rows that a run asks about can be far longer, or far behind.
        if not self._grows and (count < MEASURED_FROM_ROWS or compiled.work < MEASURED_FROM_WORK):
            return False
        cuts = self._cut_by_work(rows, 0, count)
        return cuts[-1] < count or (len(cuts) - 1) * PIECE_WORK > PARALLEL_WORK

    def _cut_by_work(self, rows: Rows, start: int, stop: int) -> Rows:
        """The ends of pieces of about equal work, from `start` to as far towards `stop` as one kernel call may go."""
        cuts = np.empty(batches.MOST_PIECES + 1, np.int64)
        pieces = batches.cut_by_work[self.variant](self.model, self.state, rows, start, stop, cuts)
        return cuts[: pieces + 1]

    def _fill_pieces(self, rows: Rows, first: bool, out: Floats, cuts: Rows) -> None:
        """Fill `out` from the first of `cuts` to the last."""

        def serial(first_piece: int, last_piece: int) -> None:
            self._fill_range(rows, first, out, int(cuts[first_piece]), int(cuts[last_piece]))

        def parallel(first_piece: int, last_piece: int, threads: int) -> None:
            # Each thread gets one unbroken run of pieces, so that its prefetching is not cut short.
            pieces = last_piece - first_piece
            shares = cuts[[first_piece + pieces * thread // threads for thread in range(threads + 1)]]
            succeeded = np.empty(threads, bool)
            batches.gains_parallel[self.variant](self.model, self.state, rows, first, out, shares, succeeded)
            if not succeeded.all():
                serial(first_piece, last_piece)

        self.note_work(PIECE_WORK * (len(cuts) - 1))
        share_out(len(cuts) - 1, serial, parallel, self._threads if self.may_use_threads() else 1)

    # Trying a sequence out, and adding rows.

    def try_out(self, sequence: Rows) -> Floats:
        """What each row would gain after those before it. The current set stays as it was."""
        rows = self._checked(sequence).copy()
        if self._trial is None:
            self._trial = _copy(self.state)
        self._settle(0)
        self._tried_gains = self._commit(self._trial, rows)
        self._tried = rows
        return self._tried_gains

    def prefix_gains(self, sequence: Rows, lengths: Rows) -> Floats:
        steps = self.try_out(sequence)
        totals = np.zeros(len(steps) + 1)
        np.add.accumulate(steps, out=totals[1:])
        return totals[lengths]

    def add(self, candidates: Rows) -> Floats:
        """Commit the candidates, and return what each gained after those before it."""
        rows = self._checked(candidates)
        if self._trial is None:
            return self._commit(self.state, rows)
        was_just_tried = rows.tobytes() == self._tried[: len(rows)].tobytes()
        if not was_just_tried:
            self.try_out(rows)
        self._settle(len(rows))
        return self._tried_gains[: len(rows)]

    def add_tried(self, kept: Rows, gains: Floats) -> Floats:
        """`add` the rows at these rising places of the sequence last tried. Negative `gains` are filled in."""
        is_prefix = kept[-1] == len(kept) - 1
        if is_prefix:
            self._settle(len(kept))
            return self._tried_gains[: len(kept)]
        self._commit(self.state, self._tried[kept], gains)
        # The trial has the kept rows already, so only the others need undoing. But in a state that grows, what a kept
        # row holds depends on those before it.
        if not self._grows:
            self._tried[kept] = -1
            self._tried = self._tried[self._tried >= 0]
        self._settle(0)
        return gains

    def _commit(self, state: Any, rows: Rows, known_gains: Floats | None = None) -> Floats:
        """Commit the rows to this state, and return their gains. Of `known_gains`, only the negative ones are found."""
        gains = np.full(len(rows), batches.UNKNOWN_GAIN) if known_gains is None else known_gains
        done = 0
        while done < len(rows):
            done = batches.add[self.variant](self.model, state, rows, gains, done)
        return gains

    def _settle(self, kept: int) -> None:
        """Commit the first `kept` of the rows last tried, and undo the rest. The two states are then the same."""
        rows = self._tried
        if len(rows) == 0:
            return
        self._tried = NO_ROWS
        if not self._is_sooner_copied(len(rows)):
            self._settle_by_row(rows, kept)
        elif kept == len(rows):
            self.state[...] = self._trial
        else:
            self._settle_by_row(rows[:kept], kept)
            self._trial[...] = self.state

    def _is_sooner_copied(self, count: int) -> bool:
        """Whether copying the whole state costs less than walking so many rows of mean length."""
        if type(self.state) is not np.ndarray:
            return False
        return self.state.nbytes * self._compiled.n < BYTES_COPIED_PER_WORK * self._compiled.work * count

    def _settle_by_row(self, rows: Rows, kept: int) -> None:
        done = 0
        while done < len(rows):
            done = batches.settle[self.variant](self.model, self.state, self._trial, rows, kept, done)

    # The value of all candidates, which bounds that of any set. Both of these use the oracle up.

    def headroom_up_to(self, most: float, value: float, bounds: Floats) -> float:
        """The smaller of `most` and what all rows would add to the current set, which is worth `value`.

        `bounds` are the run's lazy upper bounds. The model remembers what is learnt, for later runs.
        """
        known = self._compiled.value_of_all
        if not known.is_exact and known.at_least < value + most:
            gained, is_exact = self.add_rest(bounds, most)
            known = ValueOfAll(value + gained, is_exact)
            self._compiled.value_of_all = known
        return min(known.at_least - value, most) if known.is_exact else most

    def add_rest(self, bounds: Floats, enough: float) -> tuple[float, bool]:
        """Commit rows with a positive bound until they gain `enough`. Return the gain, and whether none is left."""
        self._trial = None
        row = 0
        total = 0.0
        while row < len(bounds) and total < enough:
            row, gained = batches.add_rest[self.variant](self.model, self.state, bounds, row, enough - total)
            total += gained
        return total, row == len(bounds)


def _copy(state: Any) -> Any:
    """A copy of a state. That of a sum is a plain tuple of states."""
    return tuple(map(_copy, state)) if type(state) is tuple else state.copy()
