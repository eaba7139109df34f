"""The random blocks of ThresholdBlockSeq: how they are drawn, how large they are, and how many there are."""

import math
from collections.abc import Iterator

import numpy as np

from fastsep_kernels.selection.sampling import draw_to_end

from .._input._arrays import Rows
from . import _tuning
from ._state import RunState
from ._tuning import DEFAULT_BLOCK_FLOOR

# The paper's phi: the share of the remaining candidates that an outer iteration is likely to remove. Its analysis of
# ThresholdBlockSeq's queries allows any value below 1/4, and this one makes that bound least.
PHI = 0.11879
# With this floor, one block holds all the remaining candidates, and ThresholdBlockSeq is ThresholdSeq.
ONE_BLOCK = 2**62
# Below this, 1 / epsilon could overflow. The number of blocks is unlimited in effect long before.
_LEAST_EPSILON = 1e-300


class Urn:
    """Draws uniformly and without replacement from `rows`, which it overwrites. `size` rows are left in it."""

    def __init__(self, rows: Rows, rng: np.random.Generator) -> None:
        self._rows = rows
        self._rng = rng
        self.size = len(rows)

    def draw(self, count: int) -> Rows:
        """Take out `count` rows, or all that are left, in random order. They are valid until the next `put_back`."""
        count = min(count, self.size)
        draw_to_end(self._rows, self.size, self._rng.random(count))
        self.size -= count
        return self._rows[self.size : self.size + count]

    def put_back(self, rows: Rows) -> None:
        self._rows[self.size : self.size + len(rows)] = rows
        self.size += len(rows)

    def rest(self) -> Rows:
        return self._rows[: self.size]


class Blocks:
    """The paper's blocks, but of at least `floor` candidates.

    The paper draws every block from all the candidates that passed the outer filter. Here one that is picked, or whose
    lazy upper bound has fallen below the threshold, does not go back in the urn: it could only be filtered out again.
    """

    def __init__(self, floor: int = DEFAULT_BLOCK_FLOOR) -> None:
        self.floor = floor

    def draw(self, urn: Urn, epsilon: float) -> Iterator[Rows]:
        """The blocks of one outer iteration. The caller puts back what may be drawn again before it takes the next."""
        size = self._size(urn.size, epsilon)
        for _ in range(_blocks_per_iteration(epsilon)):
            if urn.size == 0:
                return
            yield urn.draw(size)

    def observe(self, sequence: Rows, sequence_gain: float, taken: int, epsilon: float) -> None:
        """Hear that the first `taken` of a block's filtered `sequence` are about to be added. The paper ignores it."""

    def _size(self, n_remaining: int, epsilon: float) -> int:
        """The paper's |B|, from its Algorithm 3: large enough that the filter is likely to leave a useful part."""
        return max(math.ceil(epsilon / (4 * (1 - 4 * PHI)) * n_remaining), self.floor)


def _blocks_per_iteration(epsilon: float) -> int:
    """The paper's numIn: after so many blocks, a share phi of the candidates is probably below the threshold."""
    return math.ceil(4 * (1 + 4 / max(epsilon, _LEAST_EPSILON)) * math.log(2 / (1 - PHI)))


class AdaptiveBlocks(Blocks):
    """Blocks that save rounds in two ways that are not in the paper. Only the accelerated form uses them.

    Unless the floor is 1, a block grows with the prefix that was last taken. And the inner loop ends early once a phi
    share of the candidates is gone, which is all that the paper's analysis asks of it.
    """

    def __init__(self, state: RunState) -> None:
        super().__init__()
        self._state = state
        self._learnt_size = 0
        self._last_sequence_length = 0

    def draw(self, urn: Urn, epsilon: float) -> Iterator[Rows]:
        size_at_start = urn.size
        if size_at_start == 0:
            return
        least_size = self._size(size_at_start, epsilon)
        for _ in range(_blocks_per_iteration(epsilon)):
            block = urn.draw(max(least_size, self._learnt_size) if self.floor > 1 else least_size)
            yield block
            has_removed_enough = urn.size <= (1 - PHI) * size_at_start
            is_mostly_dead = self._last_sequence_length < _tuning.MOSTLY_ALIVE * len(block)
            if has_removed_enough and (urn.size <= least_size or is_mostly_dead):
                return

    def observe(self, sequence: Rows, sequence_gain: float, taken: int, epsilon: float) -> None:
        """Set the size of the next block from how much of this one was taken."""
        self._last_sequence_length = len(sequence)
        if len(sequence) <= 1:
            return
        size = _tuning.BLOCK_GROWTH * taken
        if size > _tuning.SHORT_BLOCK:
            overlap = 1 - sequence_gain / self._state.pool.total(sequence)
            size = max(_tuning.SHORT_BLOCK, _long_block_size(taken, overlap, epsilon))
        elif taken == len(sequence):  # a short sequence that is taken whole says nothing against longer ones
            size = max(size, self._learnt_size)
        self._learnt_size = size


def _long_block_size(taken: int, overlap: float, epsilon: float) -> int:
    """`overlap` is the share of their gains that the members of the last sequence took from each other."""
    if overlap <= _tuning.OVERLAP_TO_GROW * epsilon:
        return _tuning.BLOCK_GROWTH * taken
    if overlap <= _tuning.OVERLAP_TO_SHRINK * epsilon:
        return taken
    return taken // _tuning.BLOCK_GROWTH
