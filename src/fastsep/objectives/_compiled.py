"""Objectives that the kernels can evaluate, and the one oracle that serves them all."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fastsep_kernels import batches
from fastsep_kernels.threads import Team

from .. import _checks
from .._checks import Floats, Rows
from ._base import Objective

_INT64 = np.dtype(np.int64)


class Compiled(Objective):
    """An objective held as a kernel model. `_variant` names the model's Numba type."""

    _model: Any
    _variant: str
    _work: int  # of a sweep over all rows
    _singletons: Floats | None = None
    _total = (0.0, False)  # the most of f(all) that is known, and whether that is all of it
    _trusted = True

    @abstractmethod
    def _new_state(self) -> Any:
        """The model's state for the empty set."""

    def _model_knowing(self, singletons: Floats) -> Any:
        """The model, with any shortcut that the singletons allow."""
        return self._model

    def oracle(self) -> "CompiledOracle":
        return CompiledOracle(self, None)

    def _oracles(self, n_threads: int | None) -> Callable[[], "CompiledOracle"]:
        return partial(CompiledOracle, self, n_threads)

    def _total_up_to(self, limit: float) -> float:
        """The smaller of f(all) and `limit`. It rarely takes many rows to pass the limit, and the answer is kept."""
        known, complete = self._total
        if known < limit and not complete:
            oracle = self.oracle()
            known, complete = self._total = oracle.add_rest(oracle.singletons(), limit)
        return min(known, limit)

    def value(self, indices: Any) -> float:
        return float(self.oracle().add(np.unique(_checks.rows(indices, self.n_candidates, "indices"))).sum())

    def gains(self, candidates: Any = None, given: Any = (), *, n_threads: int | None = None) -> Floats:
        if candidates is not None:
            return super().gains(candidates, given, n_threads=n_threads)
        held = np.unique(_checks.rows(given, self.n_candidates, "given"))
        oracle = CompiledOracle(self, _checks.threads(n_threads))
        if len(held) == 0:
            return oracle.singletons().copy()
        oracle.add(held)
        result = oracle.all_gains()
        result[held] = 0.0
        return result


class CompiledOracle:
    """The oracle protocol on the kernels, plus what the compiled greedy needs."""

    __slots__ = ("_objective", "_threads", "_trial", "_tried", "_tried_gains", "model", "state", "variant")

    def __init__(self, objective: Compiled, n_threads: int | None) -> None:
        self._objective = objective
        self._threads = n_threads
        self.model = objective._model
        self.variant = objective._variant
        self.state = objective._new_state()
        # Prefixes are tried on a second state, which is the real one plus the rows last tried.
        self._trial: Any = None
        self._tried: Rows = batches.ALL_ROWS
        self._tried_gains: Floats

    def _checked(self, rows: Any) -> Rows:
        n = self._objective.n_candidates
        if type(rows) is np.ndarray and rows.dtype == _INT64 and rows.ndim == 1 and rows.flags.carray:  # noqa: SIM102
            if batches.in_range(rows, n):
                return rows
        return _checks.rows(rows, n, "candidates")

    def fill_gains(self, rows: Rows, out: Floats, heavy: bool = False, first: bool = False) -> None:
        """Write the gains of checked rows to `out`, on several threads if the work is worth it."""
        model, state, variant, count = self.model, self.state, self.variant, len(out)
        if not heavy and self._objective._work * count < batches.PARALLEL_WORK * self._objective.n_candidates:
            batches.gains[variant](model, state, rows, first, out, 0, count)
            return
        cuts = np.empty(batches.MAX_CUTS + 1, np.int64)
        start = 0
        with Team(self._threads) as size:
            while start < count:
                pieces = batches.cut_by_work[variant](model, rows, start, count, cuts)
                stop = int(cuts[pieces])
                if size > 1:
                    batches.gains_parallel[variant](model, state, rows, first, out, cuts[: pieces + 1])
                else:
                    batches.gains[variant](model, state, rows, first, out, start, stop)
                start = stop

    def all_gains(self, first: bool = False) -> Floats:
        out = np.empty(self._objective.n_candidates)
        if len(out):
            self.fill_gains(batches.ALL_ROWS, out, first=first)
        return out

    def singletons(self) -> Floats:
        """Every gain to the empty set. The objective keeps them, so nobody may write to them."""
        if self._objective._singletons is None:
            self._objective._singletons = self.all_gains(first=True)
        self.model = self._objective._model_knowing(self._objective._singletons)
        return self._objective._singletons

    def gains(self, candidates: Rows) -> Floats:
        rows = self._checked(candidates)
        out = np.empty(len(rows))
        if len(rows):
            self.fill_gains(rows, out)
        return out

    def _add_to(self, state: Any, rows: Rows) -> Floats:
        out = np.empty(len(rows))
        done = 0
        while done < len(rows):
            done = batches.add[self.variant](self.model, state, rows, out, done)
        return out

    def _settle(self, kept: int) -> None:
        """Commit the first `kept` of the rows last tried, and undo the rest."""
        rows, done = self._tried, 0
        while done < len(rows):
            done = batches.settle[self.variant](self.model, self.state, self._trial, rows, kept, done)
        self._tried = batches.ALL_ROWS

    def prefix_gains(self, sequence: Rows, lengths: Rows) -> Floats:
        rows = self._checked(sequence).copy()
        if self._trial is None:
            self._trial = _copy(self.state)
        self._settle(0)
        self._tried, self._tried_gains = rows, self._add_to(self._trial, rows)
        totals = np.zeros(len(rows) + 1)
        np.add.accumulate(self._tried_gains, out=totals[1:])
        return totals[lengths]

    def add(self, candidates: Rows) -> Floats:
        """Commit, and return each candidate's gain at its turn."""
        rows = self._checked(candidates)
        if self._trial is None:
            return self._add_to(self.state, rows)
        if rows.tobytes() != self._tried[: len(rows)].tobytes():
            self.prefix_gains(rows, rows[:0])
        self._settle(len(rows))
        return self._tried_gains[: len(rows)]

    def add_rest(self, bounds: Floats, enough: float) -> tuple[float, bool]:
        """Commit rows with a positive bound until they gain `enough`. Return the gain, and whether none is left."""
        self._trial = None
        row, total = 0, 0.0
        while row < len(bounds) and total < enough:
            row, gained = batches.add_rest[self.variant](self.model, self.state, bounds, row, enough - total)
            total += gained
        return total, row == len(bounds)


def _copy(state: Any) -> Any:
    return tuple(map(_copy, state)) if isinstance(state, tuple) else state.copy()
