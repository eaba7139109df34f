"""When a search stops, and why: the one rule behind `time_limit`, `gap` and `max_iter`."""

import copy
import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from fastsep_kernels.runtime import tiers

from .._input import _scalars
from . import _tuning
from ._clock import Clock
from ._incumbent import Interval

_LOG = logging.getLogger("fastsep")


class SearchLimits(NamedTuple):
    """What the caller allows a search. A limit that was not given is infinite."""

    seconds: float = math.inf
    gap: float = 0.0
    iterations: float = math.inf

    @property
    def are_default(self) -> bool:
        """Whether neither time nor iterations are limited, so that the solver chooses how long to go on."""
        return math.isinf(self.seconds) and math.isinf(self.iterations)


def checked_limits(time_limit: Any, gap: Any, max_iter: Any) -> SearchLimits:
    """The limits that the public arguments of these names ask for."""
    seconds = math.inf if time_limit is None else _scalars.number(time_limit, "time_limit", finite=False)
    iterations = math.inf if max_iter is None else _scalars.count(max_iter, "max_iter")
    share = _scalars.number(gap, "gap")
    if share > 1:
        raise ValueError(f"gap is a share between 0 and 1 (0.01 is 1%), got {gap!r}")
    return SearchLimits(seconds, share, iterations)


class StoppingRule:
    """Ends a search once its gap is small enough, or its time or its iterations are used up.

    Args:
        limits: What the caller allows.
        clock: Started with `limits.seconds`.
        interval: Gives the range that holds the optimum now, as `Incumbent.interval` does.
        on_iteration: Called with the number of iterations so far, after each one.
        maximises: Whether the interval's lower end is the best value so far, and not the bound.
    """

    def __init__(
        self,
        limits: SearchLimits,
        clock: Clock,
        interval: Callable[[], Interval],
        on_iteration: Callable[[int], None] | None = None,
        maximises: bool = False,
    ) -> None:
        self.limits = limits
        self.clock = clock
        self.iterations = 0
        self._interval = interval
        self._on_iteration = on_iteration
        self._maximises = maximises

    def proof(self) -> str | None:
        """`"optimal"` or `"gap"` if the search has proven what was asked of it, and otherwise None."""
        return self._interval().proof(self.limits.gap)

    def should_continue(self) -> bool:
        return self.iterations < self.limits.iterations and self.clock.left() > 0 and self.proof() is None

    def expect_sweeps_of(self, entries: float) -> None:
        """Hear the size of what the search will read again and again, so that no time goes on interpreting it."""
        if entries >= _tuning.MIN_ENTRIES_TO_COMPILE and self.limits.iterations > 0:
            tiers.stop_interpreting()

    def has_time_for(self, seconds: float) -> bool:
        """Whether to begin a step of this length that cannot be cut short."""
        return self.should_continue() and self.clock.left() > seconds

    def count_iteration(self) -> None:
        self.iterations += 1
        if self._on_iteration is not None:
            self._on_iteration(self.iterations)

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Log what is done inside this as one line, with its time, and the best answer and the bound after it."""
        began = self.clock.used()
        yield
        if _LOG.isEnabledFor(logging.DEBUG):
            lower, upper = self._interval()
            standing = ("value", lower, upper) if self._maximises else ("cost", upper, lower)
            _LOG.debug("%s: %.3f s, %s %.8g, bound %.8g", name, self.clock.used() - began, *standing)

    @contextmanager
    def at_most(self, iterations: int) -> Iterator[None]:
        """Inside this, the search also stops once it has taken so many iterations in all."""
        limits = self.limits
        self.limits = limits._replace(iterations=min(limits.iterations, iterations))
        try:
            yield
        finally:
            self.limits = limits

    def part(self, interval: Callable[[], Interval]) -> "StoppingRule":
        """A rule for the search of a smaller problem, which uses this one's time and iterations, but not its gap."""
        limits = SearchLimits(self.limits.seconds, 0.0, self.limits.iterations - self.iterations)
        return StoppingRule(limits, copy.copy(self.clock), interval, lambda _: self.count_iteration())

    def reserve(self, seconds: float) -> None:
        """Keep some of the time, though never more than half, for what follows the search."""
        self.clock.limit -= min(seconds, self.clock.limit / 2)

    def reason(self, proven: Interval) -> str:
        """Why a search that has proven this ended: `"optimal"`, `"gap"`, `"time_limit"` or `"max_iter"`.

        A search may end a little before its time limit, since it begins no step that would overrun it. One with
        default limits ends after as many iterations as its solver chose, which counts as `"max_iter"`.
        """
        is_out_of_time = self.iterations < self.limits.iterations and math.isfinite(self.limits.seconds)
        return proven.proof(self.limits.gap) or ("time_limit" if is_out_of_time else "max_iter")
