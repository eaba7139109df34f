"""The boundary between the drivers and an objective's oracle, at which queries and rounds are counted.

A *query* is one gain or one prefix value. A *round* is a batch of queries that do not depend on each other.
"""

import copy
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._input._arrays import Floats, Rows
from .._input._selections import pickable
from ..objectives._base import Objective, compiled_of, internals_of
from ..objectives._oracle import close, value_with
from ._validating import ValidatingOracle, show


@dataclass(slots=True)
class QueryTally:
    """What a run and all its forks have asked.

    Attributes:
        queries: The queries that were evaluated. An answer from a `SetFunction`'s cache does not count.
        rounds: The rounds in which some were.
        requested_rounds: The rounds that drivers asked for. Neither a cache nor a callback moves this count, so it is
            the only one on which picks may depend.
    """

    queries: int = 0
    rounds: int = 0
    requested_rounds: int = 0


class CountingOracle:
    """An objective's oracle, started from the initial set, with every question counted. Call `open` before use.

    Attributes:
        inner: The oracle that answers. Using it directly is not counted, so follow that with `count`.
        base: The value of the initial set.
        compiled: Whether `inner` is a `CompiledOracle`, which has more methods than the protocol's three.
        trusted: Whether fastsep wrote the objective. The answers of any other are validated.
        faults: The evidence so far that the objective is not monotone submodular. Forks share it.
    """

    inner: Any
    base: float

    def __init__(self, f: Objective, initial: Rows, n_threads: int | None) -> None:
        internals = internals_of(f)
        self.initial = initial
        self.compiled = compiled_of(f) is not None
        self.trusted = internals.trusted
        self._lazy_batch = internals.lazy_batch
        self.tally = QueryTally()
        self.faults: list[str] = []
        self._new_oracle = internals.oracles(n_threads)
        self._n_candidates = f.n_candidates
        self._opened: list[Any] = []  # the oracles to close, of this run and of its forks

    @property
    def n_queries(self) -> int:
        return self.tally.queries

    @property
    def n_rounds(self) -> int:
        return self.tally.rounds

    @property
    def lazy_batch(self) -> int:
        """How many stale gains lazy greedy can refresh in one round, for about the cost of one."""
        return max(self._lazy_batch, getattr(self._opened[0], "queries_at_once", 1))

    def open(self, base_is_known: bool = False) -> None:
        """Start a new oracle that holds the initial set. If this fails, `close` still releases it."""
        oracle = self._new_oracle()
        self.inner = oracle
        if self.compiled:
            self.base = float(oracle.add(self.initial).sum()) if len(self.initial) else 0.0
            return
        self._opened.append(oracle)
        if not base_is_known:
            self.base = value_with(oracle, self.initial.copy())
            if not math.isfinite(self.base):
                shown = "NaN" if math.isnan(self.base) else self.base
                raise ValueError(f"f({show(self.initial)}) is {shown}; gains start from it")
        if not self.trusted:
            self.inner = ValidatingOracle(oracle, self._n_candidates, self.faults)
        if len(self.initial):
            self.inner.add(self.initial)

    def begin_run(self) -> None:
        """Let a compiled oracle take the shortcuts that are valid while its set only grows."""
        if self.compiled:
            self.inner.begin_run()

    def fork(self) -> "CountingOracle":
        """Another oracle that holds only the initial set. It shares this one's tally, and is closed with it."""
        fork = copy.copy(self)
        fork.open(base_is_known=True)
        fork.begin_run()
        return fork

    def count(self, queries: int, rounds: int = 1) -> None:
        """Record queries that have just been answered."""
        tally = self.tally
        # An oracle with a cache knows how many sets it has really evaluated.
        evaluated = None if self.compiled else getattr(self._opened[0], "paid", None)
        if evaluated is not None:
            queries = evaluated - tally.queries
            rounds = min(rounds, queries)
        tally.queries += queries
        tally.rounds += rounds

    def singletons(self, allowed: Rows | None) -> tuple[Floats, int]:
        """Each candidate's gain over the initial set, or -1 if it may not be picked; and how many may be."""
        if self.compiled and allowed is None and len(self.initial) == 0:
            self.count(self._n_candidates)
            return self.inner.singletons(), self._n_candidates
        rows = np.flatnonzero(pickable(self._n_candidates, self.initial, allowed))
        singletons = np.full(self._n_candidates, -1.0)
        if len(rows):
            singletons[rows] = self.gains(rows)
        return singletons, len(rows)

    def gains(self, rows: Rows) -> Floats:
        """Each row's gain to the current set. One round."""
        gains = self.inner.gains(rows)
        self.count(len(rows))
        self.tally.requested_rounds += 1
        return gains

    def prefix_gains(self, sequence: Rows, lengths: Rows) -> Floats:
        """The joint gain of each listed prefix of the sequence. One round."""
        gains = self.inner.prefix_gains(sequence, lengths)
        self.count(len(lengths))
        self.tally.requested_rounds += 1
        return gains

    def joint_gain(self, rows: Rows) -> float:
        """What the rows gain together. One query, unless there are none."""
        if len(rows) == 0:
            return 0.0
        return float(self.prefix_gains(rows, np.array([len(rows)]))[0])

    def steps(self, rows: Rows) -> Floats:
        """What each row would gain after all those before it. One round."""
        self.tally.requested_rounds += 1
        return self.steps_to_report(rows)

    def steps_to_report(self, rows: Rows) -> Floats:
        """`steps`, for a result or a callback. It is not a requested round, so reporting cannot change the picks."""
        if self.compiled:  # a difference of prefix gains would round a small step away
            steps = self.inner.try_out(rows).copy()
        else:
            prefix_gains = self.inner.prefix_gains(rows, np.arange(1, len(rows) + 1))
            with np.errstate(invalid="ignore"):
                steps = np.diff(prefix_gains, prepend=0.0)
        self.count(len(rows))
        return steps

    def close(self) -> None:
        for oracle in self._opened:
            close(oracle)
