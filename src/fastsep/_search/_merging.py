"""Presolve for `improve` and `cover`: merge identical items into one, with the sum of their weights.

Every set is worth just what it was. With few candidates and very many items, such as sites and addresses, only a few
thousand different columns may be left.

Each row gets a random factor, and each column's entries are summed under those. Equal columns get equal sums. Others
almost never do, and the columns are compared all the same before any is merged.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from fastsep_kernels.scan import VALUE_LIMIT
from fastsep_kernels.search import merging as kernels

from .._input._arrays import Floats, frozen
from .._input._groups import Groups
from ..objectives._base import Objective, compiled_of, internals_of, weighted_sum
from ..objectives._matrix import MatrixObjective, among_items
from . import _tuning


def with_items_merged(f: Objective) -> Objective:
    """The same function on fewer items, or `f` itself if it has too few identical ones."""
    terms = internals_of(f).terms
    merged = [(factor, merge_items(part)[0]) for factor, part in terms]
    if all(new is old for (_, new), (_, old) in zip(merged, terms, strict=True)):
        return f
    return merged[0][1] if terms[0][1] is f else weighted_sum(merged)


def merge_items(f: Objective, kinds: Floats | None = None) -> tuple[Objective, Groups | None]:
    """For one term: the merged objective, and the items that each of its own stands for; or `f` and None.

    Items are merged only if they agree in `kinds`, and in their caps if they have any.
    """
    if not isinstance(f, MatrixObjective) or f.n_items < max(_tuning.MIN_ITEMS_TO_MERGE, f.n_candidates + 1):
        return f, None
    compiled = compiled_of(f)
    matrix = compiled.entries()
    if kinds is None:
        kinds = getattr(getattr(compiled.model, "rule", None), "caps", np.zeros(f.n_items))
    n_tried = max(f.n_items // _tuning.MERGING_TRIAL_PARTS, _tuning.MIN_ITEMS_TO_MERGE)
    tried = _likely_equal(matrix[:, :n_tried], kinds[:n_tried])
    if len(tried.members) > (1 - _tuning.MIN_SHARE_MERGED) * n_tried:
        return f, None
    groups = _likely_equal(matrix, kinds)
    columns = _columns(matrix, groups)
    weights = groups.sums(compiled.item_weights())
    is_exact = np.array_equal(kinds[groups.members][groups.numbers], kinds) and _are_copies(matrix, columns, groups)
    if not is_exact or weights.max() >= VALUE_LIMIT:
        return f, None
    return among_items(f, columns, groups.members, weights), groups


def _likely_equal(matrix: Any, kinds: Floats) -> Groups:
    factors = np.random.default_rng(0).uniform(1, 2, matrix.shape[0])
    # BLAS would not add up every column in the same order.
    sums = factors @ matrix if sp.issparse(matrix) else np.einsum("i,ij->j", factors, matrix)
    return Groups.of_equal(sums * (1 + np.log1p(kinds)))


def _columns(matrix: Any, groups: Groups) -> Any:
    """One column from each group."""
    if not sp.issparse(matrix):
        return matrix.take(groups.members, axis=1)
    return matrix[:, groups.members].sorted_indices()


def _are_copies(matrix: Any, columns: Any, groups: Groups) -> bool:
    """Whether every column of the matrix is a copy of its group's."""
    if not sp.issparse(matrix):
        return all(np.array_equal(row, short[groups.numbers]) for row, short in zip(matrix, columns, strict=True))
    # If every entry is also in its group's column, and there are as many as those stand for, then none is missing.
    if np.bincount(groups.numbers)[columns.indices].sum() != matrix.nnz:
        return False
    short_rows = columns.indptr.astype(np.int64), columns.indices.astype(np.int64), columns.data.astype(np.float64)
    arrays = tuple(map(frozen, (matrix.indptr, matrix.indices, matrix.data)))
    are_in_columns = kernels.are_in_columns[matrix.indices.dtype.char + matrix.dtype.char]
    return bool(are_in_columns(arrays, groups.numbers, short_rows, np.full(columns.shape[1], np.nan)))
