"""ThresholdBlockSeq (the paper's Algorithm 3), and ThresholdSeq as its one-block case."""

import math
from typing import Any

import numpy as np

from fastsep_kernels import pool

from .. import _checks
from .._checks import Rows, Seed
from ._lengths import prefix_lengths
from ._run import Run

PHI = 0.11879  # the share of the remaining elements that an outer iteration has to remove
ONE_BLOCK = 2**62
_SHORT_BLOCK = 256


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
    """Add a set T of at most k candidates whose mean gain is about `threshold` or more.

    On return, the gain of T is at least `(1 - epsilon) / (1 + epsilon) * threshold * len(T)`, and if T has fewer
    than k members, every candidate's gain is below the threshold.

    Args:
        run: Gives the paper's g, as f conditioned on the run's picks.
        k: The paper's k'.
        threshold: The paper's tau; positive.
        epsilon: The paper's epsilon', in (0, 1).
        candidates: The paper's G; all by default.
        block_floor: The smallest block. 1 gives the paper's size; the default suits the objective.
        rng: A seed or a generator.
    """
    k, threshold = _checks.count(k, "k"), _checks.fraction(threshold, "threshold", math.inf)
    epsilon, floor = _checks.fraction(epsilon, "epsilon"), smallest_block(run, block_floor)
    rows, before = run._choices(candidates), run._size
    add_above(run, rows[run._bounds[rows] >= threshold], k, threshold, epsilon, floor, _checks.generator(rng))
    return run.indices[before:]


def threshold_seq(
    run: Run, k: int, threshold: float, *, epsilon: float = 0.01, candidates: Any = None, rng: Seed = 0
) -> Rows:
    """ThresholdSeq, of Chen, Dey and Kuhnle: `threshold_block_seq` with one block that is all that remains."""
    return threshold_block_seq(
        run, k, threshold, epsilon=epsilon, candidates=candidates, block_floor=ONE_BLOCK, rng=rng
    )


def smallest_block(run: Run, block_floor: int | None) -> int:
    return run._f._block_floor if block_floor is None else _checks.count(block_floor, "block_floor", least=1)


def add_above(
    run: Run, remaining: Rows, k: int, threshold: float, epsilon: float, block_floor: int, rng: np.random.Generator
) -> None:
    """ThresholdBlockSeq on checked arguments. It overwrites `remaining`."""
    goal = run._size + k
    most_blocks = 4 * (1 + 4 / max(epsilon, 1e-300)) * math.log(2 / (1 - PHI))
    # The paper's cap on outer iterations only bounds its analysis: each one adds an element or ends the loop.
    while run._size < goal and len(remaining):
        remaining = run._filter(remaining, threshold)
        size = len(remaining)
        block_size = max(math.ceil(epsilon / (4 * (1 - 4 * PHI)) * size), block_floor)
        blocks = 0
        while size and blocks < most_blocks:
            drawn = min(max(block_size, run._stride if block_floor > 1 else 0), size)
            pool.draw_to_end(remaining, size, rng.random(drawn))
            size -= drawn
            block = remaining[size : size + drawn]
            alive = run._filter(block, threshold) if blocks else block  # the first block was filtered just above
            blocks += 1
            taken = _add_best_prefix(run, alive[: goal - run._size], threshold, epsilon)
            if run._size == goal:
                return
            # What is neither picked nor known to be dead can be drawn again.
            block[: len(alive) - taken] = alive[taken:]
            size += len(alive) - taken
            # A phi share gone is all that the analysis asks for. While most of a block is alive, a filter is wasted.
            if size <= (1 - PHI) * len(remaining) and (size <= block_size or 2 * len(alive) < drawn):
                break
        remaining = remaining[:size]


def _add_best_prefix(run: Run, sequence: Rows, threshold: float, epsilon: float) -> int:
    """Add the longest good prefix, stretched by 1 + epsilon, and return its length."""
    taken = len(sequence)
    if taken > 1:
        lengths = prefix_lengths(taken, epsilon)
        totals = run._prefix_gains(sequence, lengths)
        good = pool.longest_good(totals, lengths, threshold, epsilon)
        taken = min(int((1 + epsilon) * good), taken)
        _adapt_stride(run, sequence, taken, totals[-1], epsilon)
    run._add(sequence[:taken])
    return taken


def _adapt_stride(run: Run, sequence: Rows, taken: int, joint_gain: float, epsilon: float) -> None:
    """Size the next block at twice what was just taken: that saves rounds, and costs at most two queries a pick.

    A long block is tested in long stretches, which can hide overlap. So it only grows while it overlaps little.
    """
    stride = 2 * taken
    if stride > _SHORT_BLOCK:
        overlap = 1 - joint_gain / pool.total_of(run._bounds, sequence)
        if not overlap <= epsilon / 8:
            stride = max(_SHORT_BLOCK, taken if overlap <= epsilon / 4 else taken // 2)
    elif taken == len(sequence):
        stride = max(stride, run._stride)  # a short sequence taken whole says nothing against longer ones
    run._stride = stride
