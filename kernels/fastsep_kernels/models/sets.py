"""Coverage, on the pattern of a CSR matrix.

No loop here branches on whether an item is covered, since that would often mispredict. Each multiplies by the bit.
"""

from typing import Any, NamedTuple

import numpy as np

from ..runtime.intrinsics import prefetch, signed, unsigned
from ..runtime.jit import inline
from . import calls
from ._tuning import CACHED_WEIGHTS, LEAST_SHARE_LEFT
from .calls import ROW_OVERHEAD, commit, gain, prefetch_span
from .sparse import row_span

# An item's bit is number `item & _BIT_MASK` of word `item >> _WORD_SHIFT`. Numba needs all of these to be unsigned.
_ONE = unsigned(1)
_WORD_SHIFT = unsigned(6)
_BIT_MASK = unsigned(63)


class Sets(NamedTuple):
    """Coverage. The state is one bit per item, so that it stays in cache, and the matrix's values are never read.

    `weights` is empty if they are all 1. `totals` is empty, or holds each row's whole weight, with 0 where that is not
    known. A gain subtracts the covered items from a total, which reads fewer weights while most items are uncovered.
    """

    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray
    totals: np.ndarray


def nothing_covered(items: int) -> np.ndarray:
    """The state of the empty set."""
    return np.zeros(items // 64 + 1, np.uint64)


@inline
def _covered_bit(state: np.ndarray, item: Any) -> Any:
    return (state[item >> _WORD_SHIFT] >> (item & _BIT_MASK)) & _ONE


@inline
def _cover(state: np.ndarray, item: Any) -> None:
    state[item >> _WORD_SHIFT] |= _ONE << (item & _BIT_MASK)


@inline
def _count_uncovered(model: Sets, state: np.ndarray, row: int) -> int:
    start, stop = row_span(model, row)
    count = stop - start
    for at in range(start, stop):
        count -= _covered_bit(state, unsigned(model.indices[at]))
    return signed(count)


@inline
def _weigh_uncovered(model: Sets, state: np.ndarray, row: int) -> float:
    total = 0.0
    start, stop = row_span(model, row)
    for at in range(start, stop):
        item = unsigned(model.indices[at])
        total += model.weights[item] * signed(_covered_bit(state, item) ^ _ONE)
    return total


@inline
def _total_less_covered(model: Sets, state: np.ndarray, row: int) -> float:
    total = model.totals[row]
    start, stop = row_span(model, row)
    for at in range(start, stop):
        item = unsigned(model.indices[at])
        covered = _covered_bit(state, item)
        # An uncovered item reads the first weight, which is in cache, and multiplies it by 0.
        total -= model.weights[item * covered] * signed(covered)
    return total


@calls.gain.of(Sets)
def _gain(model: Sets, state: np.ndarray, row: int) -> float:
    if len(model.weights) == 0:
        return float(_count_uncovered(model, state, row))
    if len(model.totals):
        left = _total_less_covered(model, state, row)
        if left > LEAST_SHARE_LEFT * model.totals[row]:
            return left
    return _weigh_uncovered(model, state, row)


@calls.singleton_gain.of(Sets)
def _singleton_gain(model: Sets, state: np.ndarray, row: int) -> float:
    if len(model.weights) == 0:
        return float(model.indptr[row + 1] - model.indptr[row])
    total = 0.0
    start, stop = row_span(model, row)
    for at in range(start, stop):
        total += model.weights[unsigned(model.indices[at])]
    return total


@calls.commit.of(Sets)
def _commit(model: Sets, state: np.ndarray, row: int) -> None:
    start, stop = row_span(model, row)
    for at in range(start, stop):
        _cover(state, unsigned(model.indices[at]))


@calls.gain_and_commit.of(Sets)
def _gain_and_commit(model: Sets, state: np.ndarray, row: int) -> float:
    if len(model.weights):
        gained = gain(model, state, row)
        commit(model, state, row)
        return gained
    start, stop = row_span(model, row)
    count = stop - start
    for at in range(start, stop):
        item = unsigned(model.indices[at])
        count -= _covered_bit(state, item)
        _cover(state, item)
    return float(signed(count))


@calls.restore.of(Sets)
def _restore(model: Sets, state: np.ndarray, source: np.ndarray, row: int) -> None:
    start, stop = row_span(model, row)
    for at in range(start, stop):
        word = unsigned(model.indices[at]) >> _WORD_SHIFT
        state[word] = source[word]


@calls.work.of(Sets)
def _work(model: Sets, row: int) -> int:
    return signed(model.indptr[row + 1] - model.indptr[row]) + ROW_OVERHEAD


@calls.prefetch_offsets.of(Sets)
def _prefetch_offsets(model: Sets, row: int) -> None:
    prefetch(model.indptr, row)
    prefetch(model.totals, row if len(model.totals) else 0)


@calls.prefetch_entries.of(Sets)
def _prefetch_entries(model: Sets, row: int) -> None:
    prefetch_span(model.indices, model.indptr[row], model.indptr[row + 1])


@calls.prefetch_items.of(Sets)
def _prefetch_items(model: Sets, state: np.ndarray, row: int) -> None:
    start, stop = row_span(model, row)
    if len(model.totals):
        for at in range(start, stop):
            item = unsigned(model.indices[at])
            prefetch(model.weights, item * _covered_bit(state, item))
    elif len(model.weights) > CACHED_WEIGHTS:
        for at in range(start, stop):
            prefetch(model.weights, model.indices[at])
