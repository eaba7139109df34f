"""The public functions of `fastsep.algorithms`. Each checks its arguments and calls a driver; none is an algorithm.

`greedy_sampling` and `ls_gs` also choose between the paper's driver and the accelerated one.
"""

import logging
import math
from typing import Any

from .._engine._blocks import ONE_BLOCK, Blocks
from .._engine._pool import SLACK
from .._engine._round_budget import RoundBudget
from .._engine._state import RunState
from .._engine._tuning import DEFAULT_ALPHA, DEFAULT_EPSILON, DEFAULT_LS_EPSILON
from .._input import _scalars, _selections
from .._input._arrays import Rows, Seed
from . import _accelerated, _greedy_sampling, _linear_seq, _low_adap_top, _ls_gs, _stochastic, _threshold
from ._run import Run, blocks_of, state_of
from ._tail import add_tail

_LOG = logging.getLogger("fastsep")
_FORMS = ("printed", "tuned", "accelerated")


def ls_gs(
    run: Run,
    k: int,
    *,
    epsilon: float = DEFAULT_EPSILON,
    ls_epsilon: float = DEFAULT_LS_EPSILON,
    alpha: float = DEFAULT_ALPHA,
    p: float | None = None,
    form: str = "accelerated",
    block_floor: int | None = None,
    tight_bounds: bool = True,
    rng: Seed = 0,
) -> Rows:
    """LS+GS: bracket the optimum, then run `greedy_sampling`, for an expected (1 - 1/e - epsilon) OPT or more.

    Args:
        run: A run with no picks yet.
        k: The most picks to make.
        epsilon: The error in the ratio, in (0, 1 - 1/e).
        ls_epsilon: LinearSeq's error, the paper's epsilon-hat; in (0, 1/2).
        alpha: In (0, 1): the share of the optimum that the top elements, on which LinearSeq runs, are proven to hold.
        p: The superseparability; the objective's own by default. If it is unknown or `math.inf`, this is the paper's
            general case.
        form: `"printed"` is the paper's Algorithm 1, with its own bracket and blocks. `"tuned"` has a tighter
            bracket and blocks of at least 64, and is `maximize`'s `"ls+gs-paper"`. `"accelerated"` also has windows and
            a cap on the rounds, and is `maximize`'s `"ls+gs"`.
        block_floor: The smallest block of ThresholdBlockSeq, in place of the form's own. 1 is the paper's size, and
            switches off the windows and the cap on the rounds.
        tight_bounds: False uses the paper's bracket in any form, and switches those off too.
        rng: A seed or a generator.

    Returns:
        The picks' row numbers, in order; at most k.

    Examples:
        >>> import fastsep as fs
        >>> run = fs.algorithms.Run(fs.Coverage.from_sets([[1, 2, 3], [3], [4, 5]]))
        >>> sorted(fs.algorithms.ls_gs(run, 2).tolist())
        [0, 2]

    References:
        Algorithm 1 of Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable
        Maximization" (2023).
    """
    state = _state_without_picks(run, "ls_gs")
    parameters = _ls_gs.LsGsParameters(
        k=min(_scalars.count(k, "k"), state.available),
        epsilon=_scalars.fraction(epsilon, "epsilon", _greedy_sampling.EPSILON_LIMIT),
        ls_epsilon=_scalars.fraction(ls_epsilon, "ls_epsilon", _linear_seq.EPSILON_LIMIT),
        alpha=_scalars.fraction(alpha, "alpha"),
        p=_checked_p(p),
    )
    if form not in _FORMS:
        raise ValueError(f"form must be one of {', '.join(map(repr, _FORMS))}, got {form!r}")
    blocks: Blocks = blocks_of(run, 1 if form == "printed" and block_floor is None else block_floor)
    if form != "accelerated":
        blocks = Blocks(blocks.floor)
    if form == "printed" or not tight_bounds:
        driver = _ls_gs.printed_ls_gs
    elif form == "tuned" or blocks.floor == 1:
        driver = _ls_gs.tuned_ls_gs
    else:
        driver = _accelerated.ls_gs
    driver(state, parameters, blocks, _scalars.generator(rng))
    _finish(state, parameters.k)
    return run.indices


def ls_pgb(
    run: Run,
    k: int,
    *,
    epsilon: float = DEFAULT_EPSILON,
    ls_epsilon: float = DEFAULT_LS_EPSILON,
    tight_bounds: bool = True,
    rng: Seed = 0,
) -> Rows:
    """LS+PGB: LinearSeq on every element, then `parallel_greedy_boost`.

    The value is (1 - 1/e - epsilon) OPT or more on every run.

    Args:
        run: A run with no picks yet.
        k: The most picks to make.
        epsilon: The error in the ratio, in (0, 1 - 1/e).
        ls_epsilon: LinearSeq's error, in (0, 1/2).
        tight_bounds: True gives the accelerated form, which uses the tightest proven bracket on the optimum and may
            skip LinearSeq; it usually makes the same picks as `ls_gs`. False follows its authors' pseudocode. Their
            own code has further shortcuts, and asks fewer queries.
        rng: A seed or a generator.

    Returns:
        The picks' row numbers, in order; at most k.

    Examples:
        >>> import fastsep as fs
        >>> run = fs.algorithms.Run(fs.Coverage.from_sets([[1, 2, 3], [3], [4, 5]]))
        >>> sorted(fs.algorithms.ls_pgb(run, 2).tolist())
        [0, 2]

    References:
        Chen, Dey and Kuhnle, "Best of Both Worlds: Practical and Theoretically Optimal Submodular Maximization in
        Parallel" (2021).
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
    """GreedySampling (GS): lower a threshold step by step, adding what reaches it.

    The expected value is (1 - 1/e - epsilon) OPT or more.

    Args:
        run: A run with no picks yet.
        k: The most picks to make.
        gamma: With `beta`, brackets the optimum: `gamma <= OPT <= gamma / beta`.
        beta: In (0, 1].
        epsilon: The error in the ratio, in (0, 1 - 1/e).
        p: The superseparability; the objective's own by default. `math.inf`, like an unknown p, switches the sampling
            branch off.
        block_floor: The smallest block of ThresholdBlockSeq, 64 by default. 1 gives the paper's form: its block size,
            no windows and no cap on rounds.
        rng: A seed or a generator.

    Returns:
        The picks' row numbers, in order; at most k.

    Examples:
        >>> import fastsep as fs
        >>> run = fs.algorithms.Run(fs.Coverage.from_sets([[1, 2, 3], [3], [4, 5]]))
        >>> sorted(fs.algorithms.greedy_sampling(run, 2, gamma=3, beta=0.5).tolist())
        [0, 2]

    References:
        Algorithm 2 of Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable
        Maximization" (2023).
    """
    state = _state_without_picks(run, "greedy_sampling")
    k = _scalars.count(k, "k")
    gamma = _scalars.number(gamma, "gamma")
    if not 0 < _scalars.number(beta, "beta") <= 1:
        raise ValueError(f"beta must be above 0 and at most 1, got {beta!r}")
    upper = gamma / beta
    if k > 0 and upper < state.sum_of_best_singletons(1) * (1 - SLACK):
        raise ValueError(f"gamma / beta is {upper:g}, less than one candidate is worth; it must be at least OPT")
    epsilon = _scalars.fraction(epsilon, "epsilon", _greedy_sampling.EPSILON_LIMIT)
    p = _checked_p(p)
    blocks = blocks_of(run, block_floor)
    generator = _scalars.generator(rng)

    k = min(k, state.available)
    if blocks.floor == 1:
        _greedy_sampling.greedy_sampling(
            state, k, _greedy_sampling.Bracket(gamma, upper), epsilon, p, blocks, generator
        )
    else:
        _accelerated.greedy_sampling(state, RoundBudget(state, k, epsilon), upper, p, blocks, generator)
    _finish(state, k)
    return run.indices


def parallel_greedy_boost(
    run: Run, k: int, gamma: float, beta: float, *, epsilon: float = DEFAULT_EPSILON, rng: Seed = 0
) -> Rows:
    """ParallelGreedyBoost (PGB): lower a threshold step by step, adding what reaches it by ThresholdSeq.

    It is `greedy_sampling` with one block and no sampling branch. The value is (1 - 1/e - epsilon) OPT or more.

    Args:
        run: A run with no picks yet.
        k: The most picks to make.
        gamma: With `beta`, brackets the optimum: `gamma <= OPT <= gamma / beta`.
        beta: In (0, 1].
        epsilon: The error in the ratio, in (0, 1 - 1/e).
        rng: A seed or a generator.

    Returns:
        The picks' row numbers, in order; at most k.

    Examples:
        >>> import fastsep as fs
        >>> run = fs.algorithms.Run(fs.Coverage.from_sets([[1, 2, 3], [3], [4, 5]]))
        >>> sorted(fs.algorithms.parallel_greedy_boost(run, 2, gamma=3, beta=0.5).tolist())
        [0, 2]

    References:
        Chen, Dey and Kuhnle, "Best of Both Worlds: Practical and Theoretically Optimal Submodular Maximization in
        Parallel" (2021).
    """
    return greedy_sampling(run, k, gamma, beta, epsilon=epsilon, p=math.inf, block_floor=ONE_BLOCK, rng=rng)


def threshold_block_seq(
    run: Run,
    k: int,
    threshold: float,
    *,
    epsilon: float = 0.01,
    candidates: Any = None,
    block_floor: int | None = None,
    rng: Seed = 0,
) -> Rows:
    """ThresholdBlockSeq (TBS): add a set T of at most k candidates whose mean gain is about `threshold` or more.

    On return, the gain of T is at least `(1 - epsilon) / (1 + epsilon) * threshold * len(T)`, and if T has fewer
    than k members, every candidate's gain is below the threshold.

    Args:
        run: Gains are over its picks so far, which gives the paper's g.
        k: The most picks to add; the paper's k'.
        threshold: The gain to reach, above 0; the paper's tau.
        epsilon: The error, in (0, 1); the paper's epsilon'.
        candidates: Those that may be added, as row numbers, as labels that are not integers, or as a boolean mask; all
            by default. They are the paper's G.
        block_floor: The smallest block, 64 by default. Blocks also grow while they are taken whole, except that 1
            gives exactly the paper's size.
        rng: A seed or a generator.

    Returns:
        The row numbers of T, in the order added.

    Examples:
        >>> import fastsep as fs
        >>> run = fs.algorithms.Run(fs.Coverage.from_sets([[1, 2, 3], [3], [4, 5]]))
        >>> sorted(fs.algorithms.threshold_block_seq(run, 3, threshold=2).tolist())
        [0, 2]

    References:
        Algorithm 3 of Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable
        Maximization" (2023).
    """
    state = state_of(run)
    k = _scalars.count(k, "k")
    threshold = _scalars.fraction(threshold, "threshold", math.inf)
    epsilon = _scalars.fraction(epsilon, "epsilon")
    blocks = blocks_of(run, block_floor)
    rows = _pickable(state, candidates)
    generator = _scalars.generator(rng)

    start = state.picks.size
    good = rows[state.pool.bounds[rows] >= threshold]
    _threshold.threshold_block_seq(state, good, k, threshold, epsilon, blocks, generator)
    return run.indices[start:]


def threshold_seq(
    run: Run, k: int, threshold: float, *, epsilon: float = 0.01, candidates: Any = None, rng: Seed = 0
) -> Rows:
    """ThresholdSeq: add a set T of at most k candidates whose mean gain is about `threshold` or more.

    It is `threshold_block_seq` with one block that is all that remains. The gain of T is at least
    `(1 - epsilon) / (1 + epsilon) * threshold * len(T)`, and if T has fewer than k members, every candidate's gain is
    below the threshold.

    Args:
        run: Gains are over its picks so far.
        k: The most picks to add.
        threshold: The gain to reach, above 0.
        epsilon: The error, in (0, 1).
        candidates: Those that may be added, as row numbers, as labels that are not integers, or as a boolean mask; all
            by default.
        rng: A seed or a generator.

    Returns:
        The row numbers of T, in the order added.

    Examples:
        >>> import fastsep as fs
        >>> run = fs.algorithms.Run(fs.Coverage.from_sets([[1, 2, 3], [3], [4, 5]]))
        >>> sorted(fs.algorithms.threshold_seq(run, 3, threshold=2).tolist())
        [0, 2]

    References:
        Chen, Dey and Kuhnle, "Best of Both Worlds: Practical and Theoretically Optimal Submodular Maximization in
        Parallel" (2021).
    """
    return threshold_block_seq(
        run, k, threshold, epsilon=epsilon, candidates=candidates, block_floor=ONE_BLOCK, rng=rng
    )


def low_adap_top(
    run: Run,
    k: int,
    *,
    epsilon: float = DEFAULT_LS_EPSILON,
    alpha: float = DEFAULT_ALPHA,
    p: float | None = None,
    rng: Seed = 0,
) -> Rows:
    """LowAdapTop (LAT): `low_adap_linear_seq` on the candidates that are worth most alone.

    Those top elements number `ceil(p * k / (1 - alpha) + k)`. The value is `alpha / (5 + O(epsilon))` of the optimum or
    more, in rounds that depend on p, and not on n or k.

    Args:
        run: A run with no picks yet.
        k: The most picks to make.
        epsilon: The error, in (0, 1/2).
        alpha: In (0, 1): the share of the optimum that the top elements are proven to hold.
        p: The superseparability; the objective's own by default. If it is unknown or `math.inf`, every element is a top
            element.
        rng: A seed or a generator.

    Returns:
        The picks' row numbers, in order; at most k.

    Examples:
        >>> import fastsep as fs
        >>> run = fs.algorithms.Run(fs.Coverage.from_sets([[1, 2, 3], [3], [4, 5]]))
        >>> fs.algorithms.low_adap_top(run, 2).tolist()  # it may stop short of k
        [0]

    References:
        Algorithm 4 of Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable
        Maximization" (2023).
    """
    state = _state_without_picks(run, "low_adap_top")
    k = _scalars.count(k, "k")
    alpha = _scalars.fraction(alpha, "alpha")
    epsilon = _scalars.fraction(epsilon, "epsilon", _linear_seq.EPSILON_LIMIT)
    _low_adap_top.low_adap_top(state, k, alpha, epsilon, _checked_p(p), _scalars.generator(rng))
    return run.indices


def linear_seq(run: Run, k: int, *, epsilon: float = DEFAULT_LS_EPSILON, candidates: Any = None, rng: Seed = 0) -> Rows:
    """LinearSeq (LS): add at most k candidates worth a constant share of their optimum, in O(log n) rounds.

    The share is `1 / (4 + 4 (2 - e) e / ((1 - e) (1 - 2 e)))`, for e = epsilon.

    Args:
        run: A run with no picks yet.
        k: The most picks to make.
        epsilon: The error, in (0, 1/2).
        candidates: Those that may be added, as row numbers, as labels that are not integers, or as a boolean mask; all
            by default.
        rng: A seed or a generator.

    Returns:
        The picks' row numbers, in order; at most k.

    Examples:
        >>> import fastsep as fs
        >>> run = fs.algorithms.Run(fs.Coverage.from_sets([[1, 2, 3], [3], [4, 5]]))
        >>> sorted(fs.algorithms.linear_seq(run, 2).tolist())
        [0, 2]

    References:
        Chen, Dey and Kuhnle, "Best of Both Worlds: Practical and Theoretically Optimal Submodular Maximization in
        Parallel" (2021).
    """
    state = _state_without_picks(run, "linear_seq")
    k = _scalars.count(k, "k")
    epsilon = _scalars.fraction(epsilon, "epsilon", _linear_seq.EPSILON_LIMIT)
    _linear_seq.linear_seq(state, _pickable(state, candidates), k, epsilon, _scalars.generator(rng))
    return run.indices


def low_adap_linear_seq(
    run: Run, k: int, *, epsilon: float = DEFAULT_LS_EPSILON, candidates: Any = None, rng: Seed = 0
) -> Rows:
    """LowAdapLinearSeq: `linear_seq`, stopped once at most k candidates remain, which saves rounds.

    The picks are worth `1 / (5 + 4 (2 - e) e / ((1 - e) (1 - 2 e)))` of the candidates' optimum, for e = epsilon.

    Args:
        run: A run with no picks yet.
        k: The most picks to make.
        epsilon: The error, in (0, 1/2).
        candidates: Those that may be added, as row numbers, as labels that are not integers, or as a boolean mask; all
            by default.
        rng: A seed or a generator.

    Returns:
        The picks' row numbers, in order; at most k.

    Examples:
        >>> import fastsep as fs
        >>> run = fs.algorithms.Run(fs.Coverage.from_sets([[1, 2, 3], [3], [4, 5]]))
        >>> fs.algorithms.low_adap_linear_seq(run, 2).tolist()  # it may stop short of k
        [0]

    References:
        Chen, Dey and Kuhnle, "Best of Both Worlds: Practical and Theoretically Optimal Submodular Maximization in
        Parallel" (2021).
    """
    state = _state_without_picks(run, "low_adap_linear_seq")
    k = _scalars.count(k, "k")
    epsilon = _scalars.fraction(epsilon, "epsilon", _linear_seq.EPSILON_LIMIT)
    _linear_seq.low_adap_linear_seq(state, _pickable(state, candidates), k, epsilon, _scalars.generator(rng))
    return run.indices


def stochastic_greedy(run: Run, k: int, *, epsilon: float = DEFAULT_EPSILON, rng: Seed = 0) -> Rows:
    """Stochastic greedy: k times, add the best of a sample of `n / k * log(1 / epsilon)` candidates.

    The expected value is (1 - 1/e - epsilon) OPT or more. It takes one round per pick, and at most two more to replace
    picks that would have gained nothing.

    Args:
        run: Gains are over its picks so far.
        k: The most picks to add.
        epsilon: The error in the ratio, in (0, 1 - 1/e).
        rng: A seed or a generator.

    Returns:
        The row numbers that this call added to the run, in order; at most k.

    Examples:
        >>> import fastsep as fs
        >>> run = fs.algorithms.Run(fs.Coverage.from_sets([[1, 2, 3], [3], [4, 5]]))
        >>> sorted(fs.algorithms.stochastic_greedy(run, 2).tolist())
        [0, 2]

    References:
        Mirzasoleiman, Badanidiyuru, Karbasi, Vondrák and Krause, "Lazier Than Lazy Greedy" (2015).
    """
    state = state_of(run)
    k = _scalars.count(k, "k")
    epsilon = _scalars.fraction(epsilon, "epsilon", _greedy_sampling.EPSILON_LIMIT)
    start = state.picks.size
    _stochastic.stochastic_greedy(state, k, epsilon, _scalars.generator(rng))
    added = state.picks.size - start
    add_tail(state, min(k, state.available) - added)
    return run.indices[start:]


def _finish(state: RunState, k: int) -> None:
    """Make the picks that GreedySampling has left, and log which step made how many."""
    picks = state.picks
    by_windows = picks.size - picks.by_tbs - picks.by_sampling
    before_tail = picks.size
    add_tail(state, k - picks.size)
    counts = picks.by_tbs, picks.by_sampling, by_windows, picks.size - before_tail
    _LOG.debug("picks: %d by ThresholdBlockSeq, %d by sampling, %d by windows, %d by the tail", *counts)


def _state_without_picks(run: Run, function_name: str) -> RunState:
    state = state_of(run)
    if state.picks.size > 0:
        raise ValueError(f"{function_name} needs a run with no picks yet; pass earlier picks as Run(f, initial=...)")
    return state


def _checked_p(p: float | None) -> float | None:
    return None if p is None else _scalars.number(p, "p", finite=False, least=1)


def _pickable(state: RunState, candidates: Any) -> Rows:
    """A caller's candidates (all by default), less those that are picked or ruled out."""
    if candidates is None:
        return state.pool.unpicked()
    rows = _selections.rows(candidates, state.f.n_candidates, "candidates", state.f.labels, distinct=True)
    return rows[state.pool.bounds[rows] >= 0]
