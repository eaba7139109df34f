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
    _block_floor = 1024
    _trusted = True

    @abstractmethod
    def _new_state(self) -> Any:
        """The model's state for the empty set."""

    def oracle(self) -> "CompiledOracle":
        return CompiledOracle(self, None)

    def _oracles(self, n_threads: int | None) -> Callable[[], "CompiledOracle"]:
        return partial(CompiledOracle, self, n_threads)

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

    __slots__ = ("_objective", "_stale", "_threads", "_trial", "model", "state", "variant")

    def __init__(self, objective: Compiled, n_threads: int | None) -> None:
        self._objective = objective
        self._threads = n_threads
        self.model = objective._model
        self.variant = objective._variant
        self.state = objective._new_state()
        # Prefixes are tried on a second state. It differs from the real one only where the stale rows touch it.
        self._trial: Any = None
        self._stale: list[Rows] = []

    def _checked(self, rows: Any) -> Rows:
        n = self._objective.n_candidates
        if type(rows) is np.ndarray and rows.dtype == _INT64 and rows.ndim == 1 and rows.flags.carray:  # noqa: SIM102
            if batches.in_range(rows, n):
                return rows
        return _checks.rows(rows, n, "candidates")

    def fill_gains(self, rows: Rows, out: Floats, heavy: bool = False) -> None:
        """Write the gains of checked rows to `out`, on several threads if the work is worth it."""
        model, state, variant, count = self.model, self.state, self.variant, len(out)
        if not heavy and self._objective._work * count < batches.PARALLEL_WORK * self._objective.n_candidates:
            batches.gains[variant](model, state, rows, out, 0, count)
            return
        cuts = np.empty(batches.MAX_CUTS + 1, np.int64)
        start = 0
        with Team(self._threads) as size:
            while start < count:
                pieces = batches.cut_by_work[variant](model, rows, start, count, cuts)
                stop = int(cuts[pieces])
                if size > 1:
                    batches.gains_parallel[variant](model, state, rows, out, cuts[: pieces + 1])
                else:
                    batches.gains[variant](model, state, rows, out, start, stop)
                start = stop

    def all_gains(self) -> Floats:
        out = np.empty(self._objective.n_candidates)
        if len(out):
            self.fill_gains(batches.ALL_ROWS, out)
        return out

    def singletons(self) -> Floats:
        """Every gain to the empty set. The objective keeps them, so nobody may write to them."""
        if self._objective._singletons is None:
            self._objective._singletons = self.all_gains()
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

    def prefix_gains(self, sequence: Rows, lengths: Rows) -> Floats:
        rows = self._checked(sequence)
        if self._trial is None:
            self._trial = _copy(self.state)
        for stale in self._stale:
            done = 0
            while done < len(stale):
                done = batches.copy_rows[self.variant](self.model, self._trial, self.state, stale, done)
        self._stale = [rows.copy()]
        totals = np.zeros(len(rows) + 1)
        np.add.accumulate(self._add_to(self._trial, rows), out=totals[1:])
        return totals[lengths]

    def add(self, candidates: Rows) -> Floats:
        """Commit, and return each candidate's gain at its turn."""
        rows = self._checked(candidates)
        if self._trial is not None and rows.tobytes() != self._stale[0][: len(rows)].tobytes():
            self._stale.append(rows.copy())
        return self._add_to(self.state, rows)

    def forget_trial(self) -> None:
        """Call this after changing `state` by any other way than `add`."""
        self._trial, self._stale = None, []

    def headroom(self, bounds: Floats, enough: float) -> float:
        """What all rows with a positive bound gain together, or at least `enough`. This uses the oracle up."""
        row, total = 0, 0.0
        while row < len(bounds) and total < enough:
            row, gained = batches.headroom[self.variant](self.model, self.state, bounds, row, enough - total)
            total += gained
        return total


def _copy(state: Any) -> Any:
    return tuple(map(_copy, state)) if isinstance(state, tuple) else state.copy()
