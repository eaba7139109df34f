"""ThresholdBlockSeq (TBS): add at most k candidates whose mean gain is about a threshold or more.

An outer iteration filters out the candidates whose gain has fallen below the threshold. Its inner iterations each
draw a random block of the others, filter that, and add the longest prefix whose mean gain is still good. With one
block that holds all the candidates, this is the ThresholdSeq of Chen, Dey and Kuhnle.

Source: Algorithm 3 of Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable
Maximization" (2023). Comments give its symbols. The prefix rule is repaired, as `choose_prefix` explains.
"""

from functools import lru_cache

import numpy as np

from .._engine._blocks import Blocks, Urn
from .._engine._state import RunState
from .._input._arrays import Floats, Rows


def threshold_block_seq(
    state: RunState, good: Rows, k: int, threshold: float, epsilon: float, blocks: Blocks, rng: np.random.Generator
) -> int:
    """Add a set T of at most k of the candidates `good`, which this overwrites. Return the size of T.

    T gains at least `proven_gain(len(T), threshold, epsilon)`. If it has fewer than k members, the gain of every
    candidate in `good` is now below the threshold.
    """
    start = state.picks.size
    goal = start + k
    remaining = good
    # The paper gives up after numOut iterations, but only for its analysis: each adds an element or ends the loop.
    while len(remaining) and state.picks.size < goal:
        remaining = state.reaching(threshold, among=remaining)  # E_i
        remaining = add_from_blocks(state, remaining, goal, threshold, epsilon, blocks, rng)
    return state.picks.size - start


def add_from_blocks(
    state: RunState,
    remaining: Rows,
    goal: int,
    threshold: float,
    epsilon: float,
    blocks: Blocks,
    rng: np.random.Generator,
) -> Rows:
    """The inner loop, on candidates that have just been filtered. It ends early once the run has `goal` picks.

    Return the candidates that were neither picked nor seen to fall below the threshold.
    """
    urn = Urn(remaining, rng)
    picks_at_filter = state.picks.size
    for block in blocks.draw(urn, epsilon):  # B, which is in random order already
        is_filtered = state.picks.size == picks_at_filter
        alive = block if is_filtered else state.reaching(threshold, among=block)  # B*
        sequence = alive[: goal - state.picks.size]  # its first maxSize elements
        length, sequence_gain = choose_prefix(state, sequence, threshold, epsilon)  # lambda_best
        blocks.observe(sequence, sequence_gain, length, epsilon)
        state.add(sequence[:length])
        state.picks.by_tbs += length
        if state.picks.size == goal:
            break
        urn.put_back(alive[length:])
    return urn.rest()


def choose_prefix(state: RunState, sequence: Rows, threshold: float, epsilon: float) -> tuple[int, float]:
    """How many of a filtered sequence to add, and the joint gain of the whole sequence. It takes one round.

    The paper adds the listed prefix that follows the longest good one, and its value lemma takes that to be at most
    1 + epsilon times as long. After rounding it need not be, since 2 follows 1, and then a worthless duplicate is
    added. So this rule stretches the longest good prefix by 1 + epsilon itself, and the lemma holds exactly.
    """
    if len(sequence) <= 1:  # it has just passed the filter, so there is nothing to ask
        return len(sequence), state.pool.total(sequence)
    lengths = prefix_lengths(len(sequence), epsilon)  # Lambda
    gains = state.oracle.prefix_gains(sequence, lengths)
    longest_good = _longest_good(lengths, gains, threshold, epsilon)  # max Lambda*
    return min(int((1 + epsilon) * longest_good), len(sequence)), gains[-1]


@lru_cache(maxsize=1024)
def prefix_lengths(longest: int, epsilon: float) -> Rows:
    """1, then `floor((1 + epsilon) * length) + 1` each time, then `longest`. The array is shared: do not write to it.

    The paper lists `floor((1 + epsilon) ** h)`. In this list, a length stretched by 1 + epsilon ends just one short of
    the next, which is what the paper's argument for progress needs of the repaired rule.
    """
    lengths = []
    length = 1
    while length < longest:
        lengths.append(length)
        length = int((1 + epsilon) * length) + 1
    return np.array([*lengths, longest])


def _longest_good(lengths: Rows, gains: Floats, threshold: float, epsilon: float) -> int:
    """The longest of the listed prefixes that gains `(1 - epsilon) * threshold` per element.

    The stretch between two lengths counts for at most the threshold per element, so that elements far above the
    threshold cannot pay for worthless ones. The paper's argument for progress never counts on more than that.
    """
    counted = np.empty(len(lengths))
    counted[0] = threshold  # the first element passed the filter
    with np.errstate(invalid="ignore", over="ignore"):  # a faulty objective may have answered with infinities
        np.minimum(gains[1:] - gains[:-1], threshold * (lengths[1:] - lengths[:-1]), out=counted[1:])
        is_good = counted.cumsum() >= (1 - epsilon) * threshold * lengths
    return int(lengths[is_good][-1])


def proven_gain(size: int, threshold: float, epsilon: float) -> float:
    """The least that a set of this size gains if `threshold_block_seq` added it, by the paper's theorem on TBS."""
    return size * threshold * (1 - epsilon) / (1 + epsilon)
