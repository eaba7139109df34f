"""Candidates given as collections of items."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import chain
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from . import _frames
from ._arrays import Labels, Rows
from ._frames import Keyed, LabelledMatrix
from ._labels import Names, is_missing, listed, plain
from ._vectors import check_distinct
from ._warnings import warn

_TABLE_REMEDY = "a 0/1 table goes to Coverage(table)"
_INTEGER_TYPES = frozenset({int, np.int64, np.int32})
_MANY_MEMBERS = 4096  # below this, a dictionary numbers them as fast as NumPy does


class _Collections(NamedTuple):
    """A collection of items for each candidate. `are_columns` says that each was a column of a frame."""

    each: list[Any]
    labels: Names | None = None
    are_columns: bool = False


def incidence(sets: Any, weights: Any) -> tuple[LabelledMatrix, Any]:
    """The matrix of sets by items, with its labels; and the weights in the order of the items."""
    weights = _frames.keyed(weights, "weights")
    weighted_items = Names()
    if weights is not None:
        if not isinstance(weights, Keyed):
            raise TypeError("weights must map each item to its weight, since items are named rather than numbered")
        check_distinct(weights.keys, "weights")
        weighted_items = weights.keys
    collections = _collections(sets)
    matrix, items = membership(collections.each, collections.labels, "sets", weighted_items)
    sizes = np.diff(matrix.indptr)
    matrix, items = _without_missing(matrix, items, len(weighted_items), collections.labels)
    _check_not_a_table(matrix, items, sizes, collections.are_columns)
    if weights is not None and len(items) > len(weighted_items):
        raise ValueError(f"weights has no entry for item {items[len(weighted_items)]!r}; give one for every item")
    return LabelledMatrix(matrix, collections.labels, items), None if weights is None else weights.values


def membership(collections: list[Any], labels: Labels | None, name: str, first_items: Labels = ()) -> tuple[Any, Names]:
    """A CSR matrix with a 1 for each member of each collection, and the item that each column stands for.

    The columns are `first_items`, and then the others as first seen. An item that is listed twice is stored twice.
    """
    members: list[Any] = []
    indptr = [0]
    for row, collection in enumerate(collections):
        if type(collection) not in (list, set, tuple):
            collection = _members(collection, f"{name}[{row if labels is None else labels[row]!r}]")
        members += collection
        indptr.append(len(members))
    indices, items = _numbered(members, first_items, name)
    # Elements of tensors do not hash by value. Looking for them among the items is cheaper than among the members.
    if not _are_ids(items) and any(plain(item) is not item for item in items):
        indices, items = _numbered(listed(members), first_items, name)
    index_type = np.int32 if len(indices) <= np.iinfo(np.int32).max else np.int64
    arrays = np.ones(len(indices), np.float32), np.array(indices, index_type), np.array(indptr, index_type)
    return sp.csr_array(arrays, shape=(len(collections), len(items))), items


def _are_ids(items: Labels) -> bool:
    """Whether all are plain integers or strings, as is usual. It is far quicker than asking each what it is."""
    return {int, str}.issuperset(map(type, items))


def _numbered(members: list[Any], first_items: Labels, name: str) -> tuple[Any, Names]:
    """The column of each member, and the item of each column."""
    if len(members) >= _MANY_MEMBERS and _INTEGER_TYPES.issuperset(map(type, chain(first_items, members))):
        with suppress(OverflowError):  # an integer of over 64 bits needs the general way
            return _numbered_integers(members, first_items)
    column_of = {item: column for column, item in enumerate(first_items)}
    try:
        columns = [column_of.setdefault(item, len(column_of)) for item in members]
    except TypeError as error:
        raise TypeError(f"{name} must hold hashable items, such as numbers, text or tuples ({error})") from None
    return columns, Names(column_of)


def _numbered_integers(members: list[Any], first_items: Labels) -> tuple[Rows, Names]:
    """`_numbered` by sorting, which is several times as fast as a dictionary of many keys."""
    values = np.fromiter(chain(first_items, members), np.int64, len(first_items) + len(members))
    distinct, ranks = np.unique(values, return_inverse=True)
    first_places = np.full(len(distinct), len(values))
    np.minimum.at(first_places, ranks, np.arange(len(values)))
    as_first_seen = np.argsort(first_places)
    columns = np.empty(len(distinct), np.int64)
    columns[as_first_seen] = np.arange(len(distinct))
    return columns[ranks[len(first_items) :]], Names(distinct[as_first_seen].tolist())


def _members(collection: Any, name: str) -> list[Any]:
    """The items of a collection that is not a list, a set or a tuple."""
    if isinstance(collection, str | bytes) or not isinstance(collection, Iterable):
        remedy = "use [] for none" if is_missing(collection) else "wrap it in a list"
        raise TypeError(f"{name} must be a collection of items, got {collection!r}; {remedy}")
    if isinstance(collection, Mapping) and any(map(_is_zero, collection.values())):
        warn(f"sets maps an item to 0 or False, but every key is read as a member; leave it out, or {_TABLE_REMEDY}")
    return listed(collection)


def _is_zero(value: Any) -> bool:
    return isinstance(value, Number | np.bool_) and not value


def _collections(sets: Any) -> _Collections:
    if sp.issparse(sets):
        raise TypeError("sets is a sparse matrix; pass it to Coverage(matrix)")
    if _frames.is_frame(sets):
        found = _frame_collections(sets)
        if found is not None:
            return found
    given = _frames.keyed(sets, "sets")
    if isinstance(given, Keyed):
        return _Collections(_as_list(given.values), given.keys)
    if hasattr(sets, "items"):  # Some views, such as those of NetworkX, act as mappings without being one.
        return _collections(dict(sets.items()))
    return _Collections(_as_list(given))


def _as_list(values: Any) -> list[Any]:
    return values if isinstance(values, list) else listed(values)


def _frame_collections(frame: Any) -> _Collections | None:
    """The sets of a frame; or None if it is a column of collections, perhaps after one of labels, as `keyed` reads."""
    column_names = _frames.header(frame)
    columns = [listed(_frames.column(frame, at)) for at in range(len(column_names))]
    examples = [next(filter(_is_present, column), None) for column in columns]
    collection_types: tuple[type, ...] = (list, set, np.ndarray)
    if any(type(example) is str for example in examples):
        # A tuple can be one item, so it counts as a collection only beside a column of names.
        collection_types += (tuple, frozenset)
    holds_collections = [isinstance(example, collection_types) for example in examples]
    if not any(holds_collections):
        _warn_if_lists_are_text(column_names, columns)
        return _Collections(columns, Names(column_names), are_columns=True)
    if holds_collections == [True, False] and isinstance(examples[1], str):
        return _Collections(columns[0], Names(columns[1]))
    return None


def _is_present(cell: Any) -> bool:
    """Whether a cell is not missing. One with a length is never asked, because an array has no truth value."""
    return hasattr(cell, "__len__") or not is_missing(cell)


def _warn_if_lists_are_text(column_names: list[Any], columns: list[list[Any]]) -> None:
    """Warn of a column of names beside one of cells such as "sql, go"."""
    if len(columns) != 2:
        return
    with_separators = [
        column_name
        for column_name, column in zip(column_names, columns, strict=True)
        if any(isinstance(cell, str) and re.search("[,;|]", cell) for cell in column)
    ]
    if len(with_separators) == 1:
        warn(
            "each column of sets is read as one candidate's items; if a row is a candidate, make lists of"
            f" {with_separators[0]!r} with .str.split"
        )


def _without_missing(matrix: Any, items: Names, n_weighted: int, labels: Names | None) -> tuple[Any, Names]:
    """Drop the NaN and None that pad a frame's short columns, unless they are among the first, weighted, items."""
    missing = [] if _are_ids(items) else [at for at in range(n_weighted, len(items)) if is_missing(items[at])]
    if not missing:
        return matrix, items
    first_entry = np.argmax(matrix.indices == missing[0])
    row = int(np.searchsorted(matrix.indptr, first_entry, side="right")) - 1
    warn(
        f"sets[{row if labels is None else labels[row]!r}] holds {items[missing[0]]!r}, which is taken for a missing"
        " value and left out; drop such values first, or replace them with a name"
    )
    kept = np.setdiff1d(np.arange(len(items)), missing)
    return matrix[:, kept], Names(items[at] for at in kept.tolist())


def _check_not_a_table(matrix: Any, items: Names, sizes: np.ndarray, are_columns: bool) -> None:
    """A table of 0 and 1, of counts or of pairs is a list of lists too, and gives itself away by its repeats."""
    is_binary = 0 < len(items) <= 2 and set(items) <= {0, 1} and len(np.unique(sizes)) == 1
    if not is_binary and not are_columns:
        return
    has_repeats = sp.coo_array(matrix).tocsr().nnz < len(matrix.indices)  # The conversion adds up repeated entries.
    if is_binary and are_columns and has_repeats:
        raise ValueError(f"sets holds only 0 and 1, so each column would be the set {{0, 1}}; {_TABLE_REMEDY}")
    if is_binary and (has_repeats or are_columns or isinstance(items[0], bool)):
        warn(f"sets holds only 0 and 1, which are read as the names of two items; {_TABLE_REMEDY}")
    elif are_columns and has_repeats:
        warn(
            "each column of sets is read as one candidate's items, but a column repeats an item; a table of counts"
            " goes to Coverage(table), and pairs are grouped first: frame.groupby(candidate)[item].agg(list)"
        )
