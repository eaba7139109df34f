"""LinearSeq and LowAdapLinearSeq: pick at most k candidates worth a constant share of OPT, in O(log n) rounds.

A set A grows, beyond k if need be, while some candidate gains `f(A) / k`. Each iteration filters out the others,
shuffles the rest, cuts them into blocks, and adds a prefix of blocks whose mean gains are good. Since f(A) grows
geometrically, its last k members hold a constant share of its value. LowAdapLinearSeq stops sooner.

Source: Chen, Dey and Kuhnle, "Best of Both Worlds: Practical and Theoretically Optimal Submodular Maximization in
Parallel" (2021). The prefix rule has the same repair as that of ThresholdBlockSeq.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._engine._pool import SLACK
from .._engine._state import RunState
from .._input._arrays import Floats, Rows
from ._threshold import prefix_lengths

EPSILON_LIMIT = 0.5

# Says whether to stop growing A, given the candidates that passed the latest filter. It must stop when there are none.
StopCondition = Callable[[Rows], bool]


class GrownSet(NamedTuple):
    """What `grow` found: the last k members of A, f(A), and the candidates that still gain `f(A) / k`."""

    last: Rows
    value: float
    remaining: Rows


def ratio(epsilon: float) -> float:
    """The share of the optimum that LinearSeq is proven to reach."""
    return 1 / (4 + 4 * (2 - epsilon) * epsilon / ((1 - epsilon) * (1 - 2 * epsilon)))


def linear_seq(state: RunState, rows: Rows, k: int, epsilon: float, rng: np.random.Generator) -> None:
    """Pick at most k of `rows`, on a run that has no picks."""
    state.add(grow(state, rows, k, epsilon, rng, until=none_remain).last)


def low_adap_linear_seq(state: RunState, rows: Rows, k: int, epsilon: float, rng: np.random.Generator) -> None:
    """LinearSeq, stopped once at most k candidates remain. It picks those if they beat the last k members of A."""
    grown = grow(state, rows, k, epsilon, rng, until=lambda remaining: len(remaining) <= k)
    remaining_value = state.oracle.joint_gain(grown.remaining)
    last_value = state.oracle.joint_gain(grown.last)
    state.add(grown.remaining if remaining_value > last_value * (1 + SLACK) else grown.last)


def none_remain(remaining: Rows) -> bool:
    """LinearSeq's own stop condition. Once it holds, no k of the rows are worth more than 2 f(A)."""
    return len(remaining) == 0


def grow(
    state: RunState, rows: Rows, k: int, epsilon: float, rng: np.random.Generator, until: StopCondition
) -> GrownSet:
    """Grow A from `rows`. It grows on a fork of the run, since it may pass k members and most are dropped again."""
    singletons = state.pool.bounds[rows]
    if k == 0 or singletons.max(initial=0) == 0:
        return GrownSet(rows[:0], 0.0, rows[:0])
    k = min(k, len(rows))
    fork = state.fork()
    best = int(np.argmax(singletons >= singletons.max() * (1 - SLACK)))
    fork.add(rows[best : best + 1])
    value = float(singletons[best])

    remaining = rows
    while True:
        threshold = max(value / k * (1 - SLACK), math.ulp(0))
        remaining = fork.reaching(threshold, among=remaining[fork.pool.bounds[remaining] >= threshold])
        if until(remaining):
            return GrownSet(fork.picks.made()[-k:], value, remaining)
        rng.shuffle(remaining)
        value = _add_prefix(fork, remaining, value, k, epsilon)


def _add_prefix(fork: RunState, sequence: Rows, value: float, k: int, epsilon: float) -> float:
    """Add a prefix of the filtered, shuffled sequence to A, which is worth `value`. Return A's new value."""
    ends = _block_ends(len(sequence), k, epsilon)
    values = value + fork.oracle.prefix_gains(sequence, ends)
    block, is_good = _last_qualifying_block(ends, np.append(value, values), k, epsilon)
    if is_good:
        prefix = sequence[: ends[block]]
        new_value = values[block]
    else:  # the repair: without its last element, a bad block lengthens the prefix by at most 1 + epsilon
        prefix = sequence[: ends[block] - 1]
        new_value = value + fork.oracle.joint_gain(prefix)
    fork.add(prefix)
    return float(np.fmax(value, new_value))  # fmax, because a faulty objective may have answered NaN


def _block_ends(length: int, k: int, epsilon: float) -> Rows:
    """Where the blocks of a sequence end: at geometric lengths up to k, and then about every `epsilon * k` elements."""
    geometric = prefix_lengths(k, epsilon)
    evenly_spaced = np.arange(k, length, int(epsilon * k) + 1)[1:]
    ends = np.concatenate([geometric, evenly_spaced])
    return np.append(ends[ends < length], length)


def _last_qualifying_block(ends: Rows, values: Floats, k: int, epsilon: float) -> tuple[int, bool]:
    """The last block that qualifies and is bad or final, and whether it is good.

    `values` holds f(A), and then the value at the end of each block. A block is good if its mean gain is at least
    `(1 - epsilon) / k` of the value before it. It qualifies if no bad block precedes it, or if k good elements do.
    """
    starts = np.append(0, ends[:-1])
    is_good = np.diff(values) >= (ends - starts) * (1 - epsilon) * values[:-1] / k
    is_good[0] = True  # its one element passed the filter
    bad_ends = np.where(is_good, 0, ends)
    last_bad_end = np.append(0, np.maximum.accumulate(bad_ends)[:-1])
    qualifies = (last_bad_end == 0) | (starts - last_bad_end >= k)
    is_final = ends == ends[-1]
    block = np.flatnonzero(qualifies & (~is_good | is_final))[-1]
    return block, is_good[block]
