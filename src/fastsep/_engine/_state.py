"""One run as a driver sees it."""

import copy
import math

import numpy as np

from .._input._arrays import NO_ROWS, Floats, Rows
from .._largest import sum_of_largest
from ..objectives._base import Objective
from ._counting import CountingOracle
from ._picks import Picks
from ._pool import Pool
from ._start import start_pool


class RunState:
    """Keeps the oracle, the pool and the picks of a run in step. Starting one asks for every singleton, in one round.

    Args:
        f: The objective.
        initial: Checked rows that are picked already. All gains are over these.
        allowed: The checked rows that may be picked, or None for all.
        n_threads: The most threads that a compiled oracle may use.
        k: The most picks that the run will make, if that is its only limit. Then the singletons that cannot matter may
            never be computed (see `DeferredPool`). They count as queries all the same.

    Attributes:
        oracle: Holds the initial set and the picks, and counts the queries and rounds.
        pool: Each candidate's latest gain, which is a lazy upper bound on its gain now (Minoux).
        picks: The picks so far, without the initial set.
        available: How many candidates could be picked at the start.
    """

    def __init__(
        self, f: Objective, initial: Rows | None, allowed: Rows | None, n_threads: int | None, k: int | None = None
    ) -> None:
        self.f = f
        self.oracle = CountingOracle(f, NO_ROWS if initial is None else initial, n_threads)
        try:
            self.oracle.open()
            self.pool, self.available = start_pool(f, self.oracle, allowed, k)
        except BaseException:
            self.oracle.close()
            raise
        self.picks = Picks(self.oracle.base)
        self._sums_of_best_singletons: dict[int, float] = {}

    @property
    def singletons(self) -> Floats:
        """Each candidate's gain before the first pick, or -1 if it may not be picked. Do not write to it."""
        return self.pool.singletons()

    def restart(self) -> None:
        """Drop the picks, and what was learnt since the first of them. The counts of queries and rounds go on."""
        self.oracle = self.oracle.fork()
        self.pool = Pool(self.singletons)
        self.picks = Picks(self.oracle.base, self.picks.callback)

    def fork(self) -> "RunState":
        """A run from the same start, with no picks and no callback. Its queries count as this one's."""
        fork = copy.copy(self)
        fork.restart()
        fork.picks.callback = None
        return fork

    def p(self, given: float | None) -> float:
        """The given p, else the objective's, else infinity. Ask late: a matrix takes a pass to count its p."""
        # A sum over columns keeps its p when conditioned on an initial set. Functions in general do not.
        if given is None and (self.oracle.trusted or len(self.oracle.initial) == 0):
            given = self.f.p
        return math.inf if given is None else max(given, 1)

    def refresh(self, rows: Rows) -> Floats:
        """Ask for these rows' gains in one round, store them as their bounds, and return them."""
        gains = self._current_gains(rows)
        self.pool.bounds[rows] = gains
        return gains

    def reaching(self, threshold: float, among: Rows) -> Rows:
        """Filter in one round: the rows whose gain reaches the threshold now. They overwrite the front of `among`."""
        return self.pool.remember(among, self._current_gains(among), threshold)

    def _current_gains(self, rows: Rows) -> Floats:
        if self.picks.size == 0 or len(rows) == 0:  # before the first pick, the bounds are the gains
            return self.pool.bounds[rows]
        return self.oracle.gains(rows)

    def add(self, rows: Rows, gains: Floats | None = None) -> None:
        """Pick these rows, in order. Pass each one's gain if it is known: that can save the result a round."""
        if len(rows) == 0:
            return
        oracle = self.oracle
        if oracle.compiled:
            self._record(rows, oracle.inner.add(rows))
            return
        if gains is None and self.picks.callback is not None:
            gains = oracle.steps_to_report(rows)
        oracle.inner.add(rows)
        self._record(rows, gains)

    def add_tried(self, line: Rows, kept: Rows, gains: Floats) -> None:
        """`add` the places `kept` of the line whose steps were just asked for. A negative gain is one not known."""
        if self.oracle.compiled:
            self._record(line[kept], self.oracle.inner.add_tried(kept, gains))
        else:
            self.add(line[kept], gains if gains.min() >= 0 else None)

    def _record(self, rows: Rows, gains: Floats | None) -> None:
        """Enter rows that the oracle has just added in the picks, and take them out of the pool."""
        picks = self.picks
        end = picks.size + len(rows)
        picks.reserve(end)
        picks.rows[picks.size : end] = rows
        self.pool.bounds[rows] = -1.0
        if gains is None:
            picks.gains_known = False
        else:
            picks.gains[picks.size : end] = gains
        picks.announce(end)

    def best(self, count: int) -> Rows:
        """The `count` rows with the highest positive bounds, in index order. It makes no query."""
        rows, total = self.pool.best(count)
        if self.picks.size == 0:
            self._sums_of_best_singletons[count] = total
        return rows

    def sum_of_best_singletons(self, count: int) -> float:
        """An upper bound on what any `count` candidates gain. It is quickest if first asked for before any pick."""
        sums = self._sums_of_best_singletons
        if count not in sums:
            if self.picks.size == 0:
                sums[count] = self.pool.sum_of_best(count)
            else:
                sums[count] = sum_of_largest(self.singletons, count)
        return sums[count]

    def pick_gains(self) -> Floats:
        """Each pick's gain when it was made. On an objective that is not compiled, this can take a round."""
        picks = self.picks
        if not picks.gains_known:
            picks.gains[: picks.size] = self.oracle.fork().steps_to_report(picks.made())
            picks.gains_known = True
        return picks.gains[: picks.size]

    def value(self) -> float:
        """f of the initial set and the picks."""
        return self.oracle.base + float(np.add.reduce(self.pick_gains()))

    def close(self) -> None:
        self.oracle.close()
