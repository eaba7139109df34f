"""LS+GS (the paper's Algorithm 1), and LS+PGB as its case without p or blocks."""

import math

import numpy as np

from .. import _checks
from .._checks import Rows, Seed
from . import _linear_seq
from ._greedy_sampling import DEFAULT_EPSILON, EPSILON_LIMIT, check_p, descend
from ._low_adap_top import DEFAULT_ALPHA, top_elements
from ._run import Run
from ._threshold import ONE_BLOCK, smallest_block


def ls_gs(
    run: Run,
    k: int,
    *,
    epsilon: float = DEFAULT_EPSILON,
    ls_epsilon: float = _linear_seq.DEFAULT_EPSILON,
    alpha: float = DEFAULT_ALPHA,
    p: float | None = None,
    block_floor: int | None = None,
    tight_bounds: bool = True,
    rng: Seed = 0,
) -> Rows:
    """Bracket the optimum, then run `greedy_sampling`. The expected value is (1 - 1/e - epsilon) OPT or more.

    Args:
        run: A run with no picks yet.
        k: The most picks to make.
        epsilon: In (0, 1 - 1/e).
        ls_epsilon: LinearSeq's error, the paper's epsilon-hat; in (0, 1/2).
        alpha: As in `low_adap_top`.
        p: The objective's own by default. If it is unknown or `math.inf`, this is the paper's general case.
        block_floor: As in `threshold_block_seq`.
        tight_bounds: Use the tightest proven bracket, and skip LinearSeq if the k best singletons give one that is
            narrow enough. False always runs LinearSeq and uses the paper's Gamma and beta.
        rng: A seed or a generator.
    """
    run._require_empty("ls_gs")
    k, generator = min(_checks.count(k, "k"), run._available), _checks.generator(rng)
    epsilon = _checks.fraction(epsilon, "epsilon", EPSILON_LIMIT)
    ls_epsilon = _checks.fraction(ls_epsilon, "ls_epsilon", _linear_seq.EPSILON_LIMIT)
    alpha, p, floor = _checks.fraction(alpha, "alpha"), check_p(p), smallest_block(run, block_floor)

    best = run._best(k)
    upper = run._sum_of_best_singletons(k)
    if not tight_bounds or not _worth(run, best, alpha * _linear_seq.ratio(ls_epsilon) * upper):
        top = top_elements(run, k, alpha, p)
        if len(top) == np.count_nonzero(run._bounds > 0):
            alpha = 1.0
        last, _, grown = _linear_seq.grow(run, top, k, ls_epsilon, generator, leave=0)
        if tight_bounds:
            upper = min(upper, 2 * grown / alpha)
        else:
            upper = run._joint_gain(last) / (alpha * _linear_seq.ratio(ls_epsilon))
    descend(run, k, upper, epsilon, p, floor, generator)
    return run.indices


def _worth(run: Run, rows: Rows, wanted: float) -> bool:
    """Whether these rows reach a value. A quarter of a long list usually settles it, for a quarter of the work."""
    return (len(rows) > 1024 and run._joint_gain(rows[::4].copy()) >= wanted) or run._joint_gain(rows) >= wanted


def ls_pgb(
    run: Run,
    k: int,
    *,
    epsilon: float = DEFAULT_EPSILON,
    ls_epsilon: float = _linear_seq.DEFAULT_EPSILON,
    tight_bounds: bool = True,
    rng: Seed = 0,
) -> Rows:
    """LS+PGB, of Chen, Dey and Kuhnle: LinearSeq on every element, then `parallel_greedy_boost`.

    The arguments are those of `ls_gs`. The value is (1 - 1/e - epsilon) OPT or more on every run.
    """
    return ls_gs(
        run,
        k,
        epsilon=epsilon,
        ls_epsilon=ls_epsilon,
        p=math.inf,
        block_floor=ONE_BLOCK,
        tight_bounds=tight_bounds,
        rng=rng,
    )
