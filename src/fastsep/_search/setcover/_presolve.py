"""Presolve for weighted set cover: a smaller instance with the same least cost.

Three classic reductions are repeated while they pay (Beasley, "An algorithm for set covering problem", 1987):

- An item with no more rows than it needs forces them all into the cover.
- Item dominance: an item can go if it has all the rows of another item, and needs no more of them than that does.
- Row dominance: a row can go if another, which costs no more, has all its items.

In a multicover, a cover may hold both a row and one that dominates it. So there a row goes only if as many rows
dominate it as any of its items needs: a cover then either lacks one of those, which can take the row's place, or holds
them all and can do without the row. In a partial cover no item has to be covered, so only row dominance holds.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fastsep_kernels.search import dominance

from ..._input._arrays import Rows
from . import _tuning
from ._instance import SetCoverInstance, adjacency

_SIGNATURE_BITS = np.uint64(1) << np.arange(64, dtype=np.uint64)


def presolve(instance: SetCoverInstance, in_time: Callable[[], bool]) -> SetCoverInstance:
    """Reduce the instance, for as long as that pays and `in_time()` holds."""
    while not instance.is_decided and in_time():
        nnz_before = instance.nnz
        if not instance.is_partial:
            # Both can be applied at once, since every cover of a dominating item covers the dominated one too,
            # whichever of its rows are forced.
            instance = instance.after_picking(_forced_rows(instance), undominated_items(instance, in_time))
        instance = instance.restricted_to(undominated_rows(instance, in_time))
        if instance.nnz > _tuning.PRESOLVE_REPEAT_SHARE * nnz_before:
            break
    return instance


def _forced_rows(instance: SetCoverInstance) -> Rows:
    needs_all_rows = np.diff(instance.by_item.indptr) == instance.times
    return np.unique(instance.by_item[needs_all_rows].indices).astype(np.int64)


def undominated_items(instance: SetCoverInstance, in_time: Callable[[], bool]) -> np.ndarray:
    kernel = dominance.drop_dominated_items[instance.variant]
    drop = partial(kernel, adjacency(instance.by_item), adjacency(instance.by_row), instance.times)
    return _undominated(instance.by_item, drop, in_time)


def undominated_rows(instance: SetCoverInstance, in_time: Callable[[], bool]) -> np.ndarray:
    by_row = instance.by_row
    if instance.is_multicover:
        needed = np.maximum.reduceat(instance.times[by_row.indices], by_row.indptr[:-1])
    else:
        needed = np.ones(by_row.shape[0], np.int64)
    kernel = dominance.drop_dominated_rows[instance.variant]
    drop = partial(kernel, adjacency(by_row), adjacency(instance.by_item), instance.costs, needed)
    return _undominated(by_row, drop, in_time)


def _undominated(lists: Any, drop: Callable[..., tuple[int, int]], in_time: Callable[[], bool]) -> np.ndarray:
    """A mask of the rows of a CSR matrix that a dominance kernel keeps. Those that it has no time for are kept too."""
    kept = np.ones(lists.shape[0], bool)
    signatures = np.bitwise_or.reduceat(_SIGNATURE_BITS[lists.indices & 63], lists.indptr[:-1])
    work_left = _tuning.DOMINANCE_WORK_PER_ENTRY * lists.nnz + _tuning.DOMINANCE_BASE_WORK
    start = 0
    while start < len(kept) and work_left > 0 and in_time():
        start, work = drop(signatures, kept, start)
        work_left -= int(work)
    return kept
