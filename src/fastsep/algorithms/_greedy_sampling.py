"""GreedySampling (GS): given a bracket on OPT, pick at most k candidates worth `(1 - 1/e - epsilon) OPT`.

A threshold falls by the factor 1 - epsilon. At each value, ThresholdBlockSeq adds candidates that reach it. If very
many reach it, p-superseparability says that they overlap little on average, so a random sample of them fills the
remaining places with no query. The guarantee then holds in expectation. Without sampling, and over ThresholdSeq, this
is the ParallelGreedyBoost of Chen, Dey and Kuhnle.

Source: Algorithm 2 of Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable
Maximization" (2023). Comments give its symbols. Where the paper reads a candidate's singleton value, this reads its
latest gain, which by submodularity is a tighter upper bound on its gain now (a lazy upper bound).
"""

import math
from typing import NamedTuple

import numpy as np

from .._engine import _tuning
from .._engine._blocks import Blocks
from .._engine._state import RunState
from .._input._arrays import Rows
from ._threshold import proven_gain, threshold_block_seq

EPSILON_LIMIT = 1 - 1 / math.e


class Bracket(NamedTuple):
    """`lower <= OPT <= upper`. They are the paper's Gamma and Gamma / beta."""

    lower: float
    upper: float


def greedy_sampling(
    state: RunState, k: int, bracket: Bracket, epsilon: float, p: float | None, blocks: Blocks, rng: np.random.Generator
) -> None:
    """Make at most k picks, from the whole ground set, on a run that has none."""
    schedule = ThresholdSchedule(state, k, bracket.upper, epsilon)
    # ThresholdBlockSeq's picks fall short of the threshold by about twice its epsilon, so it gets a third of this one.
    block_epsilon = epsilon / 3
    gained = 0.0  # a lower bound on OPT, which only tells the schedule when the gains have become negligible
    while state.picks.size < k:
        threshold = schedule.next_threshold(lower=max(bracket.lower, gained))  # tau_i
        if threshold is None:
            return
        good = state.pool.claim(threshold)  # G_i: those whose lazy upper bound reaches the threshold
        picks_left = k - state.picks.size
        if may_sample(state, len(good), picks_left, threshold, bracket.upper, epsilon, p):
            add_sample(state, good, picks_left, rng)
        else:
            added = threshold_block_seq(state, good, picks_left, threshold, block_epsilon, blocks, rng)
            gained += proven_gain(added, threshold, block_epsilon)


def may_sample(
    state: RunState, n_good: int, picks_left: int, threshold: float, upper: float, epsilon: float, p: float | None
) -> bool:
    """Whether `|G_i| >= m_i`, where `m_i = p * upper / (threshold * epsilon / 2) + picks_left - 1`.

    The inequality is solved for p. Counting a matrix's p takes a pass over it, which is spared if even p = 1 fails.
    """
    largest_p = (n_good - picks_left + 1) * (epsilon / 2) * (threshold / upper)
    return largest_p >= 1 and largest_p >= state.p(p)


def add_sample(state: RunState, good: Rows, size: int, rng: np.random.Generator) -> None:
    """The sampling branch: add a uniform sample of the claimed candidates `good`, and ask nothing about it."""
    state.pool.release(good)
    state.add(rng.choice(good, size, replace=False))
    state.picks.by_sampling += size


class ThresholdSchedule:
    """The falling thresholds tau_i.

    The paper's proof needs `tau_i >= (1 - epsilon) (OPT - f(S)) / k`. Both `upper / k` and the highest lazy upper bound
    are at least `(OPT - f(S)) / k`, so 1 - epsilon times either will do. Following the highest bound skips the
    thresholds that no candidate reaches.

    The paper stops at `Gamma / (3 k)`, where its guarantee is earned. Users expect k good picks, so this goes on until
    the gains are negligible beside OPT, which still takes O(1 / epsilon) thresholds.

    Attributes:
        highest_bound: The bound on every candidate's gain from which the latest threshold was made.
    """

    def __init__(self, state: RunState, k: int, upper: float, epsilon: float) -> None:
        self._pool = state.pool
        self._k = k
        self._upper = upper
        self._factor = (1 - epsilon) ** (1 - _tuning.NUDGE)
        self._negligible_thresholds = 0
        self.highest_bound = math.inf

    def next_threshold(self, lower: float) -> float | None:
        """The next threshold, or None at the end. `lower` is the best lower bound on OPT so far."""
        self.highest_bound = self._pool.highest()
        if self.highest_bound <= 0 or self._upper == 0:
            return None
        if self._negligible_thresholds == _tuning.MAX_NEGLIGIBLE_THRESHOLDS:
            return None
        if self._k * self.highest_bound < _tuning.NEGLIGIBLE_SHARE * lower:
            self._negligible_thresholds += 1
        ceiling = _tuning.FIRST_THRESHOLD_FACTOR * self._upper / self._k  # a constant times tau_0
        return max(min(self.highest_bound, ceiling) * self._factor, math.ulp(0))
