"""One run's side of the oracle boundary: its picks, the gains it remembers, and the count of what it asked."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fastsep_kernels import pool

from .. import _checks
from .._checks import Floats, Rows
from .._oracle import value_with
from .._result import Progress
from ..objectives._base import Objective, check_is_objective
from ..objectives._compiled import CompiledOracle
from ._watch import Watch, show

# Values this close, relative to their size, are a tie. Rescaling the input must not change a comparison.
SLACK = 1e-12
NO_ROWS = np.empty(0, np.int64)


class Stopped(Exception):
    """The callback ended this run."""

    def __init__(self, run: "Run") -> None:
        self.run = run


class Run:
    """The state that the building blocks work on. Starting one asks for every singleton: n queries, one round.

    Use it as a context manager if the objective's oracles hold resources, as those on a cluster do.

    Args:
        f: The objective.
        initial: Picks already made. The blocks then maximise the gain over them.
        candidates: The only candidates that may be picked.
        n_threads: As in `fastsep.maximize`.
    """

    # Members with a leading underscore are for the drivers of this package.

    def __init__(self, f: Objective, *, initial: Any = None, candidates: Any = None, n_threads: int | None = None):
        check_is_objective(f)
        n = f.n_candidates
        self._f = f
        self._initial = NO_ROWS if initial is None else _checks.rows(initial, n, "initial", distinct=True)
        allowed = None if candidates is None else _checks.rows(candidates, n, "candidates", distinct=True)
        self._make_oracle = f._oracles(_checks.threads(n_threads))
        self._callback: Callable[[Progress], object] | None = None
        # A fork shares these.
        self._best_singletons: dict[int, float] = {}
        self._counts = [0, 0]
        self._faults: list[str] = []
        self._opened: list[Any] = []
        try:
            self._base = self._open_oracle(measure=True)
            self._singletons = self._first_round(allowed)
        except BaseException:
            self.close()
            raise
        self._reset()

    def _open_oracle(self, measure: bool) -> float:
        """Start an oracle on the initial set; with `measure`, return that set's value."""
        oracle: Any = self._make_oracle()
        self._compiled = type(oracle) is CompiledOracle
        self._oracle = oracle
        if self._compiled:
            return float(oracle.add(self._initial).sum()) if len(self._initial) else 0.0
        self._opened.append(oracle)
        base = value_with(oracle, self._initial.copy()) if measure else 0.0
        if not math.isfinite(base):
            raise ValueError(f"f({show(self._initial)}) is {'NaN' if base != base else base}; gains start from it")
        if not self._f._trusted:
            self._oracle = Watch(oracle, self._f.n_candidates, self._faults)
        if len(self._initial):
            self._oracle.add(self._initial)
        return base

    def _first_round(self, allowed: Rows | None) -> Floats:
        """Each candidate's gain over the initial set, and -1 for one that may not be picked."""
        n = self._available = self._f.n_candidates
        if self._compiled and allowed is None and len(self._initial) == 0:
            self._counts[:] = n, 1
            return self._oracle.singletons()
        usable = np.full(n, allowed is None)
        if allowed is not None:
            usable[allowed] = True
        usable[self._initial] = False
        rows = np.flatnonzero(usable)
        self._available = len(rows)
        singletons = np.full(n, -1.0)
        if len(rows):
            singletons[rows] = self._oracle.gains(rows)
            self._count(len(rows))
        return singletons

    def _reset(self) -> None:
        n = len(self._singletons)
        self._size = 0
        self._picks, self._gains = np.empty(n, np.int64), np.empty(n)
        self._stride = 0  # the block size that ThresholdBlockSeq has worked up to
        self._gains_known = True
        self._gained = 0.0
        # A remembered gain bounds every later gain of that candidate.
        self._bounds, self._tops = np.empty(n), np.empty(n // pool.BLOCK + 1, np.int64)
        pool.start(self._singletons, self._bounds, self._tops)
        self._found: Rows | None = None

    def _fork(self) -> "Run":
        """A run from the same start, with no picks and no callback. Its queries count as this run's."""
        fork = copy.copy(self)
        fork._callback = None
        fork._open_oracle(measure=False)
        fork._reset()
        return fork

    def _count(self, queries: int, rounds: int = 1) -> None:
        paid = None if self._compiled else getattr(self._opened[0], "paid", None)
        if paid is not None:  # the oracle has a cache, and knows what was really evaluated
            queries = paid - self._counts[0]
            rounds = min(rounds, queries)
        self._counts[0] += queries
        self._counts[1] += rounds

    def _choices(self, candidates: Any) -> Rows:
        """A caller's candidates (all by default), less those that are picked or ruled out."""
        if candidates is None:
            return np.flatnonzero(self._bounds >= 0)
        rows = _checks.rows(candidates, len(self._bounds), "candidates", distinct=True)
        return rows[self._bounds[rows] >= 0]

    def _ask(self, rows: Rows) -> Floats:
        """Current gains, in one round. Before the first pick they are known already."""
        if self._size == 0 or len(rows) == 0:
            return self._bounds[rows]
        gains = self._oracle.gains(rows)
        self._count(len(rows))
        return gains

    def _refresh(self, rows: Rows) -> Floats:
        gains = self._bounds[rows] = self._ask(rows)
        return gains

    def _filter(self, rows: Rows, threshold: float) -> Rows:
        """Those of `rows` whose gain reaches the threshold now. They are moved to the front of `rows`."""
        return rows[: pool.remember(self._bounds, self._tops, rows, self._ask(rows), threshold)]

    def _prefix_gains(self, sequence: Rows, lengths: Rows) -> Floats:
        totals = self._oracle.prefix_gains(sequence, lengths)
        self._count(len(lengths))
        return totals

    def _joint_gain(self, rows: Rows) -> float:
        return float(self._prefix_gains(rows, np.array([len(rows)]))[0]) if len(rows) else 0.0

    def _each_gain(self, rows: Rows) -> Floats:
        """What each of `rows` would gain at its turn."""
        return np.diff(self._prefix_gains(rows, np.arange(1, len(rows) + 1)), prepend=0.0)

    def _add(self, rows: Rows, gains: Floats | None = None) -> None:
        """Commit. Unless the oracle or the driver knows each pick's gain, it is asked for when it is needed."""
        if len(rows) == 0:
            return
        if gains is None and self._callback is not None and not self._compiled:
            gains = self._each_gain(rows)
        returned = self._oracle.add(rows)
        if self._compiled:
            gains = returned
        end = self._size + len(rows)
        self._picks[self._size : end] = rows
        self._bounds[rows] = -1.0
        if gains is None:
            self._gains_known = False
        else:
            self._gains[self._size : end] = gains
        self._announce(end)

    def _announce(self, size: int) -> None:
        """Take the first `size` places of the pick arrays as made, and tell the callback."""
        before, self._size = self._size, size
        if self._callback is not None:
            self._gained += float(self._gains[before:size].sum())
            try:
                self._callback(Progress(_checks.frozen(self._picks[:size]), self._base + self._gained))
            except StopIteration:
                raise Stopped(self) from None

    def _pick_gains(self) -> Floats:
        if not self._gains_known:
            self._gains[: self._size] = self._fork()._each_gain(self._picks[: self._size])
            self._gains_known = True
        return self._gains[: self._size]

    def _claim(self, threshold: float) -> Rows:
        """The candidates whose remembered gain reaches the threshold, valid until the next call. No query.

        Each must then be picked or filtered, or later calls may miss it.
        """
        if self._found is None:
            self._found = np.empty(len(self._bounds), np.int64)
        return self._found[: pool.claim(self._bounds, self._tops, threshold, self._found)]

    def _best(self, count: int) -> Rows:
        """The `count` candidates with the largest positive remembered gains, ties to the lowest index. No query."""
        rows = np.empty(min(count, len(self._bounds)), np.int64)
        found, total = pool.best_rows(self._bounds, len(rows), SLACK, rows)
        if self._size == 0:
            self._best_singletons[len(rows)] = total
        return rows[:found]

    def _sum_of_best_singletons(self, count: int) -> float:
        known = self._best_singletons.get(count)
        return pool.largest(self._singletons, count)[0] if known is None else known

    def _require_empty(self, name: str) -> None:
        if self._size:
            raise ValueError(f"{name} needs a run with no picks yet; pass earlier picks as Run(f, initial=...)")

    @property
    def indices(self) -> Rows:
        """The picks so far, in order."""
        return self._picks[: self._size].copy()

    @property
    def value(self) -> float:
        """f of the initial set and the picks. On an objective that is not compiled, this can take a round."""
        return self._base + float(np.add.reduce(self._pick_gains()))

    @property
    def n_queries(self) -> int:
        """Gains and prefix values asked for so far."""
        return self._counts[0]

    @property
    def n_rounds(self) -> int:
        """Adaptive rounds so far."""
        return self._counts[1]

    def close(self) -> None:
        """Release what the oracles hold."""
        for oracle in self._opened:
            if hasattr(oracle, "close"):
                oracle.close()

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
