"""From columns of labels to row and column numbers."""

import re
import unicodedata
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from .._extras import require
from ._columns import Columns
from ._text import is_number, show

_CHECKED = 20_000  # labels searched for slips, which takes a Python loop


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
        codes, labels = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
        for index, doubt in islice(_doubts(labels[:_CHECKED]), 1):
            row = int(np.argmax(codes == index)) % len(columns.arrays[roles[0]])
            warnings.warn(f"{columns.place(row)}: {show(labels[index])} {doubt}", stacklevel=1)
        return codes, labels
    if ids.min() >= 0 and ids.max() < 4 * len(ids):  # a look-up table is several times faster than hashing
        used = np.zeros(ids.max() + 1, bool)
        used[ids] = True
        return (np.cumsum(used, dtype=np.int32) - 1)[ids], np.flatnonzero(used).tolist()
    encoded = pa.array(ids).dictionary_encode()
    distinct, rank = np.unique(encoded.dictionary.to_numpy(), return_inverse=True)
    # JSON readers round larger integers.
    exact = max(-int(distinct[0]), int(distinct[-1])) < 2**53
    return rank.astype(np.int32)[encoded.indices.to_numpy()], (distinct if exact else distinct.astype(str)).tolist()


def _doubts(labels: list[str]) -> Iterator[tuple[int, str]]:
    """Labels that look like slips. They are kept as written, since "A" and "a" may well be two things."""
    others = [i for i, label in enumerate(labels) if not re.fullmatch("0|[1-9][0-9]*", label)]
    if len(labels) > 4 and 0 < len(others) <= 1 + len(labels) // 20 and not is_number(labels[others[0]]):
        yield others[0], "is not a number, unlike most labels; it was kept as a label"
    seen: dict[str, int] = {}
    for i, label in enumerate(labels):
        key = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
        if re.fullmatch(r"[1-9][0-9]*\.0+|[1-9](\.[0-9]+)?e\+[0-9]+", key):  # an id that went through a float
            key = f"{float(key):.17g}"
        if seen.setdefault(key, i) != i:
            yield i, f"looks like {show(labels[seen[key]])}; they were kept as two labels"


def _integers(column: Any) -> np.ndarray | None:
    """The column as integers, if writing them out gives back the very same text."""
    pa, pc = require("pyarrow", "files"), require("pyarrow.compute", "files")
    try:
        pc.cast(column[:100], pa.int64())  # Arrow is slow to fail on a long column of words
        ids = pc.cast(column, pa.int64())
    except pa.ArrowInvalid:
        return None
    return ids.to_numpy() if pc.all(pc.equal(pc.cast(ids, pa.string()), column)).as_py() else None
