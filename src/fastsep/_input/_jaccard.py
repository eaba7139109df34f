"""Points for the Jaccard distance, which compares sets.

A row of a matrix stands for the set of its non-zero columns. Python sets are turned into such rows. Lists of ids and
packed bits also describe sets, but they look like a matrix, so they draw a warning.
"""

from collections.abc import Set
from typing import Any

import numpy as np
import scipy.sparse as sp

from . import _frames, _sets
from ._arrays import Labels
from ._frames import Keyed, LabelledMatrix
from ._labels import Names, listed
from ._warnings import warn

IDS_REMEDY = "if a row lists ids, pass Python sets, as in [set(row) for row in rows]"
_BITS_REMEDY = "if it holds packed bits, pass np.unpackbits(rows.view(np.uint8), axis=1)"

_METRICS_OF_BITS = ("hamming", "dice", "rogerstanimoto", "russellrao", "sokalsneath", "yule")
_LEAST_ROWS = 3  # Fewer rows of counts look like ids by chance too often.
_SAMPLE_VALUES = 1 << 16  # About this many values, in the first rows, are enough to judge by.
# With this share of non-zeros, each row is nearly the set of all columns.
_NEARLY_FULL = 0.98
# In lists of ids that are not sorted, the id 0 takes up to this share of the places.
_MOST_ZERO_IDS = 0.2
# In packed bits the upper half of a word is set about as often as the lower. In counts it is set far less often.
_LEAST_UPPER_TO_LOWER_BITS = 1 / 3


def from_sets(data: Any, name: str) -> LabelledMatrix | None:
    """A column of Python sets as a CSR matrix with a column for each member; None if the data is anything else."""
    if sp.issparse(data) or (isinstance(data, np.ndarray) and data.dtype != object):
        return None
    labels = None
    if _frames.is_frame(data):
        frame, labels, _ = _frames.split(data)
        if frame.shape[1] != 1:
            return None
        data = _frames.column(frame, 0)
    column = _frames.keyed(data, name)
    if isinstance(column, Keyed):
        labels, column = column.keys, column.values
    if getattr(column, "ndim", 1) != 1 or not hasattr(column, "__len__"):
        return None
    if not any(isinstance(entry, Set) for entry in column):
        return None
    matrix, members = _sets.membership(listed(column), labels, name)
    return LabelledMatrix(matrix, labels, members)


def over_all_members(sites: Any, site_members: Labels, clients: Any, client_members: Labels) -> tuple[Any, Any, Names]:
    """Two matrices of sets, each with its own members as columns, as CSR matrices over the members of both."""
    column_of = {member: column for column, member in enumerate(site_members)}
    client_columns = np.array([column_of.setdefault(member, len(column_of)) for member in client_members], np.int64)
    sites = sp.csr_array(sites, dtype=np.float64, copy=True)
    sites.resize(sites.shape[0], len(column_of))
    entries = sp.coo_array(clients, dtype=np.float64)
    clients = sp.csr_array(
        (entries.data, (entries.row, client_columns[entries.col])), shape=(entries.shape[0], len(column_of))
    )
    return sites, clients, Names(column_of)


def warn_if_not_indicators(values: Any, name: str) -> None:
    """Warn of a matrix whose non-zero columns are unlikely to be the sets that the user has in mind."""
    if sp.issparse(values) or len(values) < _LEAST_ROWS:
        return
    sample = values[: max(_SAMPLE_VALUES // values.shape[1], _LEAST_ROWS)]
    if ((sample == 0) | (sample == 1)).all():
        return
    if np.count_nonzero(sample) >= _NEARLY_FULL * sample.size:
        cause = "has almost no zeros, so the distances are all about 0"
    elif _could_be_ids(sample):
        cause = "looks like lists of ids"
    elif _could_be_packed_bits(sample):
        cause = "looks like packed bits"
    else:
        return
    warn(
        f"metric='jaccard' compares the rows' sets of non-zero columns, but {name} {cause}; {IDS_REMEDY};"
        f" {_BITS_REMEDY}; and to confirm the non-zero columns, pass {name} != 0"
    )


def warn_if_packed_bits(values: Any, name: str, metric: str) -> None:
    """SciPy's other metrics for bits would take a whole word for one of them."""
    is_for_bits = metric in _METRICS_OF_BITS and not sp.issparse(values)
    if is_for_bits and _could_be_packed_bits(values[: _SAMPLE_VALUES // values.shape[1] + _LEAST_ROWS]):
        warn(
            f"metric={metric!r} compares whole entries, but {name} looks like packed bits; {_BITS_REMEDY}; and to"
            f" confirm whole entries, pass {name}.astype(int)"
        )


def _could_be_ids(rows: np.ndarray) -> bool:
    """Whether each row may list distinct ids, padded at its end with 0 or -1 to the length of the longest."""
    width = rows.shape[1]
    if rows.max() <= width or (rows != np.rint(rows)).any():
        return False
    ordered = np.sort(rows, axis=1)
    if ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] > 0)).any():
        return False
    is_id = rows > 0
    # A zero that comes before an id is no padding, so it has to be the id 0. Sorted lists have that first.
    precedes_an_id = np.logical_or.accumulate(is_id[:, ::-1], axis=1)[:, ::-1]
    zero_ids = ~is_id & precedes_an_id
    if (zero_ids.sum(axis=1) > 1).any() or zero_ids[:, 1:].sum() > _MOST_ZERO_IDS * precedes_an_id.sum():
        return False
    return bool(is_id[:, -1].any())


def _could_be_packed_bits(words: np.ndarray) -> bool:
    """Whether these are unsigned integers whose upper bits are set about as often as their lower bits."""
    if words.dtype.kind != "u" or len(np.unique(words)) <= 2:  # A mask of 0 and 255 is no packed bits.
        return False
    half = words.dtype.type(4 * words.itemsize)
    n_upper = _count_bits(words >> half)
    return n_upper >= _LEAST_UPPER_TO_LOWER_BITS * (_count_bits(words) - n_upper)


def _count_bits(words: np.ndarray) -> int:
    return int(np.unpackbits(words.ravel().view(np.uint8)).sum())
