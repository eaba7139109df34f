"""LS+GS accelerated by windows, with at most k + 10 rounds. This is `method="ls+gs"`, and it is not in the paper.

GreedySampling spends rounds on every threshold, even on one that few candidates reach. A *window* serves many such
thresholds at once. One round refreshes the highest lazy upper bounds. A second lines up the best of them and finds
each one's *step*: its gain after all those before it. Those whose step is close to their gain are picked. Crowded
thresholds still go to the paper's sampling branch or to ThresholdBlockSeq.

`RoundBudget` holds the run to the paper's guarantee and to the cap on rounds, whatever `Windows` decides.
docs/algorithms.md has the argument.
"""

from collections.abc import Iterator

import numpy as np

from .._engine import _tuning
from .._engine._blocks import Blocks, Urn
from .._engine._pool import SLACK
from .._engine._round_budget import RoundBudget
from .._engine._state import RunState
from .._engine._windows import Windows
from .._input._arrays import Floats, Rows
from .._largest import sum_of_largest
from ._greedy_sampling import ThresholdSchedule, add_sample, may_sample
from ._ls_gs import LsGsParameters, tight_bracket
from ._threshold import add_from_blocks, proven_gain, threshold_block_seq

_ROUNDS_PER_BLOCK = 2  # a filter, and the prefixes
_ROUNDS_PER_LINEAR_SEQ_ITERATION = 3  # the prefixes, the value of a prefix that ends in a bad block, and a filter


def ls_gs(state: RunState, parameters: LsGsParameters, blocks: Blocks, rng: np.random.Generator) -> None:
    """Make at most k picks, on a run that has none."""
    round_budget = RoundBudget(state, parameters.k, parameters.epsilon)

    def is_done_or_short_of_rounds(remaining: Rows) -> bool:
        return len(remaining) == 0 or not round_budget.affords(_ROUNDS_PER_LINEAR_SEQ_ITERATION)

    if parameters.k <= _tuning.FEW_PICKS:
        # A narrow bracket is only there to bound the rounds. With few picks, the cap on them does that already.
        upper = state.sum_of_best_singletons(parameters.k)
    else:
        upper = tight_bracket(state, parameters, rng, until=is_done_or_short_of_rounds).upper
    greedy_sampling(state, round_budget, upper, parameters.p, blocks, rng)


def greedy_sampling(
    state: RunState, round_budget: RoundBudget, upper: float, p: float | None, blocks: Blocks, rng: np.random.Generator
) -> None:
    """The paper's GreedySampling, with a window in place of ThresholdBlockSeq wherever few reach the threshold."""
    k = round_budget.k
    epsilon = round_budget.epsilon
    round_budget.bound_optimum(upper)
    schedule = ThresholdSchedule(state, k, upper, epsilon)
    windows = Windows(round_budget, rng)
    while round_budget.picks_left > 0 and round_budget.rounds_left > 0:
        threshold = schedule.next_threshold(lower=round_budget.gained)
        if threshold is None:
            return
        round_budget.bound_optimum(k * schedule.highest_bound)
        good = state.pool.claim(threshold)
        if may_sample(state, len(good), round_budget.picks_left, threshold, upper, epsilon, p):
            add_sample(state, good, round_budget.picks_left, rng)
            return

        # Refreshing the window doubles as the first filter of ThresholdBlockSeq, should many candidates pass it.
        window, outside_bound = windows.widen(state.pool, good)
        rows = state.reaching(windows.least_gain(outside_bound), among=window)
        gains = state.pool.bounds[rows]
        if windows.is_crowded(gains, threshold):
            _add_crowd(state, rows[gains >= threshold], threshold, round_budget, blocks, rng)
        else:
            # The optimum's k members gain at most `outside_bound` each, but for what the window's best exceed it by.
            round_budget.bound_optimum(k * outside_bound + sum_of_largest(gains - outside_bound, k))
            _add_window(state, rows, gains, round_budget, windows)


def _add_window(state: RunState, rows: Rows, gains: Floats, round_budget: RoundBudget, windows: Windows) -> None:
    """Add the best of `rows`, whose `gains` are current, and those that overlap little with better ones."""
    places = windows.line_up(gains)
    line = rows[places]
    gains = gains[places]
    if len(line) <= 1:
        state.add(line, gains)
        state.pool.tighten(line)
        round_budget.credit(gains.sum())
        return

    steps = state.oracle.steps(line)
    steps[0] = gains[0]
    kept = windows.keep(gains, steps)
    kept = kept[: round_budget.admitted(steps[kept])]
    # Leaving rows out of the line can only raise the gains of those after them, so the steps are lower bounds.
    kept_gains = steps[kept]
    least_gain = float(kept_gains.sum())
    has_gaps = kept[-1] >= len(kept)
    if has_gaps:  # a row whose step fell short may have lost that to a row that is left out, so its gain is unknown
        kept_gains[kept_gains < gains[kept] * (1 - SLACK)] = -1
    state.add_tried(line, kept, kept_gains)
    state.pool.tighten(line[kept])
    round_budget.credit(least_gain)


def _add_crowd(
    state: RunState,
    filtered: Rows,
    threshold: float,
    round_budget: RoundBudget,
    blocks: Blocks,
    rng: np.random.Generator,
) -> None:
    """ThresholdBlockSeq from after its first filter, cut short if the rounds run out."""
    start = state.picks.size
    epsilon = round_budget.epsilon / 3
    capped = _CappedBlocks(blocks, round_budget)
    try:
        remaining = add_from_blocks(state, filtered, round_budget.k, threshold, epsilon, capped, rng)
        threshold_block_seq(state, remaining, round_budget.picks_left, threshold, epsilon, capped, rng)
    except _OutOfRounds:
        pass  # each prefix keeps the theorem's mean gain by itself, so the picks so far count in full
    round_budget.credit(proven_gain(state.picks.size - start, threshold, epsilon))


class _OutOfRounds(Exception):
    """The run cannot afford another block."""


class _CappedBlocks(Blocks):
    """Other blocks, which raise `_OutOfRounds` as soon as the run cannot afford one more."""

    def __init__(self, blocks: Blocks, round_budget: RoundBudget) -> None:
        super().__init__(blocks.floor)
        self._blocks = blocks
        self._round_budget = round_budget

    def draw(self, urn: Urn, epsilon: float) -> Iterator[Rows]:
        for block in self._blocks.draw(urn, epsilon):
            yield block
            if not self._round_budget.affords(_ROUNDS_PER_BLOCK):
                raise _OutOfRounds

    def observe(self, sequence: Rows, sequence_gain: float, taken: int, epsilon: float) -> None:
        self._blocks.observe(sequence, sequence_gain, taken, epsilon)
