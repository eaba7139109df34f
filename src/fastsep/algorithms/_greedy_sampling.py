"""GreedySampling (the paper's Algorithm 2), and ParallelGreedyBoost as its case without sampling or blocks."""

import math

import numpy as np

from fastsep_kernels import pool

from .. import _checks
from .._checks import Rows, Seed
from ._run import SLACK, Run
from ._threshold import ONE_BLOCK, add_above, smallest_block

DEFAULT_EPSILON = 0.03
EPSILON_LIMIT = 1 - 1 / math.e


def greedy_sampling(
    run: Run,
    k: int,
    gamma: float,
    beta: float,
    *,
    epsilon: float = DEFAULT_EPSILON,
    p: float | None = None,
    block_floor: int | None = None,
    rng: Seed = 0,
) -> Rows:
    """Lower a threshold step by step, adding what reaches it. The expected value is (1 - 1/e - epsilon) OPT or more.

    Args:
        run: A run with no picks yet.
        k: The most picks to make.
        gamma: With `beta`, brackets the optimum: `gamma <= OPT <= gamma / beta`.
        beta: In (0, 1].
        epsilon: In (0, 1 - 1/e).
        p: The objective's own by default. `math.inf`, like an unknown p, switches the sampling branch off.
        block_floor: As in `threshold_block_seq`.
        rng: A seed or a generator.
    """
    run._require_empty("greedy_sampling")
    k, gamma = _checks.count(k, "k"), _checks.number(gamma, "gamma")
    if not 0 < _checks.number(beta, "beta") <= 1:
        raise ValueError(f"beta must be above 0 and at most 1, got {beta!r}")
    if k and gamma / beta < run._sum_of_best_singletons(1) * (1 - SLACK):
        raise ValueError(f"gamma / beta is {gamma / beta:g}, less than one candidate is worth; it must be at least OPT")
    epsilon = _checks.fraction(epsilon, "epsilon", EPSILON_LIMIT)
    descend(run, k, gamma / beta, epsilon, check_p(p), smallest_block(run, block_floor), _checks.generator(rng))
    return run.indices


def parallel_greedy_boost(
    run: Run, k: int, gamma: float, beta: float, *, epsilon: float = DEFAULT_EPSILON, rng: Seed = 0
) -> Rows:
    """ParallelGreedyBoost, of Chen, Dey and Kuhnle: `greedy_sampling` over ThresholdSeq, with no sampling branch."""
    return greedy_sampling(run, k, gamma, beta, epsilon=epsilon, p=math.inf, block_floor=ONE_BLOCK, rng=rng)


def check_p(p: float | None) -> float | None:
    return None if p is None else _checks.number(p, "p", finite=False, least=1)


def p_of(run: Run, p: float | None) -> float:
    """The given p, else the objective's, else infinity. Ask late: a matrix takes a pass to count its p."""
    # A sum over columns keeps its p when conditioned on an initial set. Functions in general do not.
    if p is None and (run._f._trusted or len(run._initial) == 0):
        p = run._f.p
    return math.inf if p is None else max(p, 1)


def descend(
    run: Run, k: int, upper: float, epsilon: float, p: float | None, block_floor: int, rng: np.random.Generator
) -> None:
    """GreedySampling on checked arguments, where `upper` is the paper's Gamma / beta."""
    k = min(k, run._available)
    if k == 0 or upper == 0:
        return
    # The paper starts at upper / k. From twice that, the best candidates are not shuffled in among average ones.
    # The half step keeps the largest gain off the grid of thresholds, where rounding would decide its side.
    threshold = min(2 * upper / k, pool.highest(run._tops) / (1 - epsilon) ** 0.5)
    # The paper stops at a lowest threshold. Going on until nothing gains can only add value.
    while run._size < k:
        threshold = max(threshold * (1 - epsilon), math.ulp(0))
        good = run._claim(threshold)
        if len(good) == 0:
            top = pool.highest(run._tops)
            if top == 0:
                return
            # Empty thresholds cost nothing: go straight to the last of them.
            skipped = (math.log(top) - math.log(threshold)) / math.log1p(-epsilon)
            threshold = top if skipped > 1e15 else min(threshold * (1 - epsilon) ** int(skipped), top / (1 - epsilon))
            continue
        wanted = k - run._size
        # Sampling needs len(good) >= m_i. That is m_i solved for p, so that p is only counted if it could matter.
        largest_p = (len(good) - wanted + 1) * (epsilon / 2) * (threshold / upper)
        if largest_p >= 1 and largest_p >= p_of(run, p) and len(good) >= wanted:
            run._add(rng.choice(good, wanted, replace=False))
        else:
            add_above(run, good, wanted, threshold, epsilon / 3, block_floor, rng)
