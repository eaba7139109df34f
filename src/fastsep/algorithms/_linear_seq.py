"""LinearSeq and LowAdapLinearSeq, from Chen, Dey and Kuhnle, "Best of Both Worlds: Practical and Theoretically
Optimal Submodular Maximization in Parallel"."""

import math
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Rows, Seed
from ._lengths import prefix_lengths
from ._run import SLACK, Run

DEFAULT_EPSILON = 0.21
EPSILON_LIMIT = 0.5


def ratio(epsilon: float) -> float:
    """The share of the optimum that LinearSeq is proven to reach."""
    return 1 / (4 + 4 * (2 - epsilon) * epsilon / ((1 - epsilon) * (1 - 2 * epsilon)))


def linear_seq(run: Run, k: int, *, epsilon: float = DEFAULT_EPSILON, candidates: Any = None, rng: Seed = 0) -> Rows:
    """Add at most k candidates worth `1 / (4 + 4 (2 - e) e / ((1 - e) (1 - 2 e)))` of their optimum, for e = epsilon.

    Args:
        run: A run with no picks yet.
        k: The most picks to make.
        epsilon: The paper's epsilon-hat, in (0, 1/2).
        candidates: All by default.
        rng: A seed or a generator.
    """
    run._require_empty("linear_seq")
    k, epsilon = _checks.count(k, "k"), _checks.fraction(epsilon, "epsilon", EPSILON_LIMIT)
    run._add(grow(run, run._choices(candidates), k, epsilon, _checks.generator(rng), leave=0)[0])
    return run.indices


def low_adap_linear_seq(
    run: Run, k: int, *, epsilon: float = DEFAULT_EPSILON, candidates: Any = None, rng: Seed = 0
) -> Rows:
    """`linear_seq`, stopped once at most k candidates remain. The 4 that starts the ratio's divisor becomes 5."""
    run._require_empty("low_adap_linear_seq")
    k, epsilon = _checks.count(k, "k"), _checks.fraction(epsilon, "epsilon", EPSILON_LIMIT)
    last, remaining, _ = grow(run, run._choices(candidates), k, epsilon, _checks.generator(rng), leave=k)
    run._add(remaining if run._joint_gain(remaining) > run._joint_gain(last) * (1 + SLACK) else last)
    return run.indices


def grow(
    run: Run, rows: Rows, k: int, epsilon: float, rng: np.random.Generator, leave: int
) -> tuple[Rows, Rows, float]:
    """Grow a set A, on a fork of the run, until at most `leave` of `rows` gain f(A) / k.

    Return the last k members of A, those rows, and f(A).
    """
    singletons = run._bounds[rows]
    if k == 0 or singletons.max(initial=0) == 0:
        return rows[:0], rows[:0], 0.0
    k, fork = min(k, len(rows)), run._fork()
    first = int(np.argmax(singletons >= singletons.max() * (1 - SLACK)))
    value = float(singletons[first])
    fork._add(rows[first : first + 1])
    while True:
        threshold = max(value / k * (1 - SLACK), math.ulp(0))
        rows = fork._filter(rows[fork._bounds[rows] >= threshold], threshold)
        if len(rows) <= leave:
            return fork.indices[-k:], rows, value
        rng.shuffle(rows)
        ends = np.concatenate([prefix_lengths(k, epsilon), np.arange(k, len(rows), int(epsilon * k) + 1)[1:]])
        ends = np.append(ends[ends < len(rows)], len(rows))
        starts = np.append(0, ends[:-1])
        after = value + fork._prefix_gains(rows, ends)
        before = np.append(value, after[:-1])
        good = after - before >= (ends - starts) * (1 - epsilon) * before / k
        good[0] = True  # it passed the filter
        # A block qualifies if no bad block precedes it, or if k good elements do.
        last_bad_end = np.append(0, np.maximum.accumulate(np.where(good, 0, ends))[:-1])
        qualifies = (last_bad_end == 0) | (starts - last_bad_end >= k)
        block = np.flatnonzero(qualifies & (~good | (ends == len(rows))))[-1]
        added = rows[: ends[block] if good[block] else ends[block] - 1]
        # fmax, because a faulty objective may have answered NaN.
        value = float(np.fmax(value, after[block] if good[block] else value + fork._joint_gain(added)))
        fork._add(added)
