"""A CSR matrix under one of the rules of `rules.py`."""

from typing import Any, NamedTuple

import numpy as np

from ..runtime.intrinsics import prefetch, signed, unsigned
from ..runtime.jit import inline, simd
from . import calls
from ._tuning import CACHED_STATE
from .calls import ROW_OVERHEAD, gain, prefetch_span
from .lists import listed_gain
from .rules import merge, rise


class Sparse(NamedTuple):
    """A CSR matrix under a rule. The state is what each item holds, as a float64."""

    indptr: np.ndarray
    indices: np.ndarray
    data: np.ndarray
    rule: Any


@inline
def row_span(model: Any, row: int) -> tuple[Any, Any]:
    """Where the entries of a CSR row start and stop, as unsigned integers."""
    return unsigned(model.indptr[row]), unsigned(model.indptr[row + 1])


@calls.gain.of(Sparse)
def _gain(model: Sparse, state: np.ndarray, row: int) -> float:
    start, stop = row_span(model, row)
    return listed_gain(model.rule, state, model.indices, model.data, start, stop)


@simd
def _unweighted_singleton(rule: Any, items: np.ndarray, entries: np.ndarray) -> float:
    total = 0.0
    for at in range(len(entries)):
        total += rise(rule, unsigned(items[at]), 0.0, np.float64(entries[at]))
    return total


@calls.singleton_gain.of(Sparse)
def _singleton_gain(model: Sparse, state: np.ndarray, row: int) -> float:
    if len(model.rule.weights):
        return gain(model, state, row)
    # With no weights, and a state that is all 0, there is nothing scattered to read.
    start, stop = model.indptr[row], model.indptr[row + 1]
    return _unweighted_singleton(model.rule, model.indices[start:stop], model.data[start:stop])


@calls.commit.of(Sparse)
def _commit(model: Sparse, state: np.ndarray, row: int) -> None:
    start, stop = row_span(model, row)
    for at in range(start, stop):
        item = unsigned(model.indices[at])
        state[item] = merge(model.rule, state[item], np.float64(model.data[at]))


@calls.gain_and_commit.of(Sparse)
def _gain_and_commit(model: Sparse, state: np.ndarray, row: int) -> float:
    weights = model.rule.weights
    total = 0.0
    start, stop = row_span(model, row)
    for at in range(start, stop):
        item = unsigned(model.indices[at])
        entry = np.float64(model.data[at])
        weight = weights[item] if len(weights) else 1.0
        total += weight * rise(model.rule, item, state[item], entry)
        state[item] = merge(model.rule, state[item], entry)
    return total


@calls.restore.of(Sparse)
def _restore(model: Sparse, state: np.ndarray, source: np.ndarray, row: int) -> None:
    start, stop = row_span(model, row)
    for at in range(start, stop):
        item = unsigned(model.indices[at])
        state[item] = source[item]


@calls.work.of(Sparse)
def _work(model: Sparse, row: int) -> int:
    return signed(model.indptr[row + 1] - model.indptr[row]) + ROW_OVERHEAD


@calls.prefetch_offsets.of(Sparse)
def _prefetch_offsets(model: Sparse, row: int) -> None:
    prefetch(model.indptr, row)


@calls.prefetch_entries.of(Sparse)
def _prefetch_entries(model: Sparse, row: int) -> None:
    prefetch_span(model.indices, model.indptr[row], model.indptr[row + 1])
    prefetch_span(model.data, model.indptr[row], model.indptr[row + 1])


@calls.prefetch_items.of(Sparse)
def _prefetch_items(model: Sparse, state: np.ndarray, row: int) -> None:
    if len(state) > CACHED_STATE:
        start, stop = row_span(model, row)
        for at in range(start, stop):
            prefetch(state, model.indices[at])
