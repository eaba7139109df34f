"""How an objective is laid out, and what one row does to the state of a run.

Each model answers these calls:

- `gain(model, state, row)`: the row's marginal gain, summed by one thread in a fixed order.
- `first_gain(model, state, row)`: the same to rounding, when the state is known to be that of the empty set.
- `commit(model, state, row)`: put the row in the state.
- `restore(model, state, source, row)`: copy from `source` at least the part of the state that the row touches.
- `work(model, row)`: the cost of a gain, in matrix entries.
- `fetch_place(model, row)`, `fetch_row(model, row)`, `fetch_items(model, state, row)`: prefetch, in turn, where the
  row is, its entries, and what they point to.

Indices are cast to unsigned, which spares Numba's test for negative ones. They were validated before.
"""

from typing import Any, NamedTuple

import numpy as np

from .jit import by_class, inline, simd
from .primitives import after, prefetch, signed, unsigned
from .rules import merge, rise

gain = by_class()
first_gain = by_class()
commit = by_class()
restore = by_class()
work = by_class()
fetch_place = by_class()
fetch_row = by_class()
fetch_items = by_class()

_ROW_OVERHEAD = 8  # reaching a row costs about as much as this many entries
CACHED_WEIGHTS = 1 << 20  # more weights than this come from main memory
_ONE, _SIX, _LOW_BITS = unsigned(1), unsigned(6), unsigned(63)


class Sets(NamedTuple):
    """Coverage. The state is one bit per item, so that it stays in cache; the matrix values are never read.

    `totals` is empty, or holds each row's whole weight. Then a gain subtracts the covered items from it, which
    reads fewer weights for as long as most items are open.
    """

    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray
    totals: np.ndarray


class Sparse(NamedTuple):
    """A CSR matrix under a rule. The state is one float64 per item."""

    indptr: np.ndarray
    indices: np.ndarray
    data: np.ndarray
    rule: Any


class Dense(NamedTuple):
    """A C-ordered matrix under a rule. The state is one float64 per item."""

    data: np.ndarray
    rule: Any


class Scores(NamedTuple):
    """A fixed gain per row. The state is unused."""

    values: np.ndarray


class Scaled(NamedTuple):
    inner: Any
    factor: float


class Plus(NamedTuple):
    """The state is the pair of the two states."""

    left: Any
    right: Any


@inline
def _is_covered(state: np.ndarray, item: Any) -> Any:
    return state[item >> _SIX] >> (item & _LOW_BITS) & _ONE


@gain.of(Sets)
def _gain_sets(model: Sets, state: np.ndarray, row: int) -> float:
    # No loop branches on an item, since that would often mispredict.
    start, stop = unsigned(model.indptr[row]), unsigned(model.indptr[row + 1])
    if len(model.weights) == 0:
        at, count = start, stop - start
        while at < stop:
            count -= _is_covered(state, unsigned(model.indices[at]))
            at = after(at)
        return float(signed(count))
    if len(model.totals):
        at, total = start, model.totals[row]
        while at < stop:
            item = unsigned(model.indices[at])
            covered = _is_covered(state, item)
            total -= model.weights[item * covered] * signed(covered)  # an open item reads weight 0, from cache
            at = after(at)
        if 8.0 * total >= model.totals[row]:  # otherwise too many digits have cancelled
            return total
    at, total = start, 0.0
    while at < stop:
        item = unsigned(model.indices[at])
        total += model.weights[item] * signed(_is_covered(state, item) ^ _ONE)
        at = after(at)
    return total


@first_gain.of(Sets)
def _first_gain_sets(model: Sets, state: np.ndarray, row: int) -> float:
    if len(model.weights) == 0:
        return float(model.indptr[row + 1] - model.indptr[row])
    total = 0.0
    for at in range(unsigned(model.indptr[row]), unsigned(model.indptr[row + 1])):
        total += model.weights[unsigned(model.indices[at])]
    return total


@commit.of(Sets)
def _commit_sets(model: Sets, state: np.ndarray, row: int) -> None:
    at, stop = unsigned(model.indptr[row]), unsigned(model.indptr[row + 1])
    while at < stop:
        item = unsigned(model.indices[at])
        state[item >> _SIX] |= _ONE << (item & _LOW_BITS)
        at = after(at)


@restore.of(Sets)
def _restore_sets(model: Sets, state: np.ndarray, source: np.ndarray, row: int) -> None:
    for at in range(unsigned(model.indptr[row]), unsigned(model.indptr[row + 1])):
        word = unsigned(model.indices[at]) >> _SIX
        state[word] = source[word]


@fetch_items.of(Sets)
def _fetch_items_sets(model: Sets, state: np.ndarray, row: int) -> None:
    start, stop = unsigned(model.indptr[row]), unsigned(model.indptr[row + 1])
    if len(model.totals):
        for at in range(start, stop):
            item = unsigned(model.indices[at])
            prefetch(model.weights, item * _is_covered(state, item))
    elif len(model.weights) > CACHED_WEIGHTS:
        for at in range(start, stop):
            prefetch(model.weights, model.indices[at])


@fetch_row.of(Sets)
def _fetch_row_sets(model: Sets, row: int) -> None:
    _fetch_span(model.indices, model.indptr[row], model.indptr[row + 1])


@inline
def _fetch_span(array: np.ndarray, start: int, stop: int) -> None:
    # Three lines cover a typical row without a loop; the hardware follows a longer one by itself.
    prefetch(array, start)
    prefetch(array, min(start + 16, stop))
    prefetch(array, min(start + 32, stop))


@gain.of(Sparse)
def _gain_sparse(model: Sparse, state: np.ndarray, row: int) -> float:
    start, stop = unsigned(model.indptr[row]), unsigned(model.indptr[row + 1])
    weights = model.rule.weights
    total = 0.0
    if len(weights) == 0:
        for at in range(start, stop):
            item = unsigned(model.indices[at])
            total += rise(model.rule, item, state[item], np.float64(model.data[at]))
    else:
        for at in range(start, stop):
            item = unsigned(model.indices[at])
            total += weights[item] * rise(model.rule, item, state[item], np.float64(model.data[at]))
    return total


@simd
def _first_sparse_gain(rule: Any, indices: np.ndarray, entries: np.ndarray) -> float:
    total = 0.0
    for at in range(len(entries)):
        total += rise(rule, unsigned(indices[at]), 0.0, np.float64(entries[at]))
    return total


@first_gain.of(Sparse)
def _first_gain_sparse(model: Sparse, state: np.ndarray, row: int) -> float:
    if len(model.rule.weights):
        return gain(model, state, row)
    start, stop = model.indptr[row], model.indptr[row + 1]
    return _first_sparse_gain(model.rule, model.indices[start:stop], model.data[start:stop])


@first_gain.of(Dense, Scores, Scaled, Plus)
def _first_gain_as_any(model: Any, state: Any, row: int) -> float:
    return gain(model, state, row)


@commit.of(Sparse)
def _commit_sparse(model: Sparse, state: np.ndarray, row: int) -> None:
    for at in range(unsigned(model.indptr[row]), unsigned(model.indptr[row + 1])):
        item = unsigned(model.indices[at])
        state[item] = merge(model.rule, state[item], np.float64(model.data[at]))


@restore.of(Sparse)
def _restore_sparse(model: Sparse, state: np.ndarray, source: np.ndarray, row: int) -> None:
    for at in range(unsigned(model.indptr[row]), unsigned(model.indptr[row + 1])):
        item = unsigned(model.indices[at])
        state[item] = source[item]


@fetch_row.of(Sparse)
def _fetch_row_sparse(model: Sparse, row: int) -> None:
    _fetch_span(model.indices, model.indptr[row], model.indptr[row + 1])
    _fetch_span(model.data, model.indptr[row], model.indptr[row + 1])


@work.of(Sets, Sparse)
def _work_sparse(model: Any, row: int) -> int:
    return signed(model.indptr[row + 1] - model.indptr[row]) + _ROW_OVERHEAD


@fetch_place.of(Sets, Sparse)
def _fetch_place_sparse(model: Any, row: int) -> None:
    prefetch(model.indptr, row)


@simd
def _dense_row_gain(rule: Any, state: np.ndarray, entries: np.ndarray) -> float:
    total = 0.0
    if len(rule.weights) == 0:
        for item in range(len(entries)):
            total += rise(rule, item, state[item], np.float64(entries[item]))
    else:
        for item in range(len(entries)):
            total += rule.weights[item] * rise(rule, item, state[item], np.float64(entries[item]))
    return total


@gain.of(Dense)
def _gain_dense(model: Dense, state: np.ndarray, row: int) -> float:
    return _dense_row_gain(model.rule, state, model.data[row])


@commit.of(Dense)
def _commit_dense(model: Dense, state: np.ndarray, row: int) -> None:
    entries = model.data[row]
    for item in range(len(entries)):
        state[item] = merge(model.rule, state[item], np.float64(entries[item]))


@restore.of(Dense)
def _restore_dense(model: Dense, state: np.ndarray, source: np.ndarray, row: int) -> None:
    for item in range(len(state)):
        state[item] = source[item]


@work.of(Dense)
def _work_dense(model: Dense, row: int) -> int:
    return model.data.shape[1] // 2 + _ROW_OVERHEAD


@fetch_row.of(Dense)
def _fetch_row_dense(model: Dense, row: int) -> None:
    width = model.data.shape[1]
    _fetch_span(model.data, row * width, (row + 1) * width)


@gain.of(Scores)
def _gain_scores(model: Scores, state: np.ndarray, row: int) -> float:
    return model.values[row]


@commit.of(Scores)
def _commit_scores(model: Scores, state: np.ndarray, row: int) -> None:
    pass


@restore.of(Scores)
def _restore_scores(model: Scores, state: np.ndarray, source: np.ndarray, row: int) -> None:
    pass


@work.of(Scores)
def _work_scores(model: Scores, row: int) -> int:
    return 1


@fetch_row.of(Scores)
@fetch_place.of(Scores, Dense)
def _fetch_nothing(model: Any, row: int) -> None:
    pass


@fetch_items.of(Sparse)
def _fetch_items_sparse(model: Sparse, state: np.ndarray, row: int) -> None:
    if len(state) > 2 * CACHED_WEIGHTS:
        for at in range(unsigned(model.indptr[row]), unsigned(model.indptr[row + 1])):
            prefetch(state, model.indices[at])


@fetch_items.of(Dense, Scores, Scaled, Plus)
def _fetch_no_items(model: Any, state: Any, row: int) -> None:
    pass


@gain.of(Scaled)
def _gain_scaled(model: Scaled, state: Any, row: int) -> float:
    return model.factor * gain(model.inner, state, row)


@commit.of(Scaled)
def _commit_scaled(model: Scaled, state: Any, row: int) -> None:
    commit(model.inner, state, row)


@restore.of(Scaled)
def _restore_scaled(model: Scaled, state: Any, source: Any, row: int) -> None:
    restore(model.inner, state, source, row)


@work.of(Scaled)
def _work_scaled(model: Scaled, row: int) -> int:
    return work(model.inner, row)


@fetch_place.of(Scaled)
def _fetch_place_scaled(model: Scaled, row: int) -> None:
    fetch_place(model.inner, row)


@fetch_row.of(Scaled)
def _fetch_row_scaled(model: Scaled, row: int) -> None:
    fetch_row(model.inner, row)


@gain.of(Plus)
def _gain_plus(model: Plus, state: Any, row: int) -> float:
    return gain(model.left, state[0], row) + gain(model.right, state[1], row)


@commit.of(Plus)
def _commit_plus(model: Plus, state: Any, row: int) -> None:
    commit(model.left, state[0], row)
    commit(model.right, state[1], row)


@restore.of(Plus)
def _restore_plus(model: Plus, state: Any, source: Any, row: int) -> None:
    restore(model.left, state[0], source[0], row)
    restore(model.right, state[1], source[1], row)


@work.of(Plus)
def _work_plus(model: Plus, row: int) -> int:
    return work(model.left, row) + work(model.right, row)


@fetch_place.of(Plus)
def _fetch_place_plus(model: Plus, row: int) -> None:
    fetch_place(model.left, row)
    fetch_place(model.right, row)


@fetch_row.of(Plus)
def _fetch_row_plus(model: Plus, row: int) -> None:
    fetch_row(model.left, row)
    fetch_row(model.right, row)


@inline
def look_ahead(model: Any, state: Any, rows: np.ndarray, at: int, stop: int) -> None:
    """Prefetch for the rows that follow `rows[at]`."""
    if at + 16 < stop:
        fetch_place(model, rows[at + 16])
    if at + 8 < stop:
        fetch_row(model, rows[at + 8])
    if at + 2 < stop:
        fetch_items(model, state, rows[at + 2])
