"""From columns of labels to row and column numbers."""

from typing import Any

import numpy as np

from .._extras import require
from ._columns import Columns


def encode(columns: Columns, *roles: str) -> tuple[np.ndarray, list[Any]]:
    """Number the labels of these columns, end to end: integers in rising order, text as it first appears."""
    pa, pc = require("pyarrow", "files"), require("pyarrow.compute", "files")
    chunks = [chunk for role in roles for chunk in columns.arrays[role].chunks]
    column = pa.chunked_array(chunks, columns.arrays[roles[0]].type)
    if not len(column):
        return np.empty(0, np.int32), []
    ids = column.to_numpy() if column.type == pa.int64() else _integers(column)
    if ids is None:
        for role in roles:
            columns.refuse(pc.equal(columns.arrays[role], "").to_numpy(), role, "")
        encoded = column.cast(pa.large_string()).combine_chunks().dictionary_encode()
        return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
    if ids.min() >= 0 and ids.max() < 4 * len(ids):  # a look-up table is several times faster than hashing
        used = np.zeros(ids.max() + 1, bool)
        used[ids] = True
        return (np.cumsum(used, dtype=np.int32) - 1)[ids], np.flatnonzero(used).tolist()
    codes, distinct = require("pandas", "files").factorize(ids, size_hint=1024)
    distinct, rank = np.unique(distinct, return_inverse=True)
    # JSON readers round larger integers.
    exact = max(-int(distinct[0]), int(distinct[-1])) < 2**53
    return rank.astype(np.int32)[codes], (distinct if exact else distinct.astype(str)).tolist()


def _integers(column: Any) -> np.ndarray | None:
    """The column as integers, if writing them out gives back the very same text."""
    pa, pc = require("pyarrow", "files"), require("pyarrow.compute", "files")
    try:
        pc.cast(column[:100], pa.int64())  # Arrow is slow to fail on a long column of words
        ids = pc.cast(column, pa.int64())
    except pa.ArrowInvalid:
        return None
    return ids.to_numpy() if pc.all(pc.equal(pc.cast(ids, pa.string()), column)).as_py() else None
