"""Tables whose candidates and items are the same places. `_input._pairwise` knows their shapes; this applies it."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..._input._pairwise import ROADS_ADVICE, find_ambiguity, symmetrized
from .._dataset import Dataset
from .._file import File
from .._tables.labels import as_labels
from .rows import ATTRIBUTES, FIELDS

# A road map lists at most this many roads a place, even with both directions. Fewer places than this prove nothing.
_MOST_ROADS_PER_JUNCTION = 4
_LEAST_JUNCTIONS = 8


def with_direction(file: File, data: Dataset) -> Dataset:
    """Fill in the other direction of each pair if the caller says so, or else warn where it seems to be missing."""
    if not data.distances and data.format != "table":
        return data
    if file.guessed and _looks_like_roads(data):
        file.notes.warn(
            f"each place has a distance to only a few others; {ROADS_ADVICE}, and if only these direct links count,"
            " pass `format='table'` to confirm"
        )
    if file.options.directed is False:
        return _undirected(file, data)
    has_entries = data.format == "table" or (data.format == "wide" and data.matrix.dtype != bool)
    found = find_ambiguity(data.matrix, data.candidates, data.items) if has_entries else None
    # The solvers are given the bare matrix of distances, and warn by themselves of what that shows.
    if found is None or file.options.directed or (data.distances and find_ambiguity(data.matrix, None, None)):
        return data
    if data.distances and found.kind == "similarities":
        file.notes.warn(f"the table {found.cause}; name a column of similarities with `value=`")
    elif data.distances or found.kind == "one_way":
        confirm = f"`format={data.format!r}` `directed=True` to confirm"
        file.notes.warn(f"the table {found.cause}; pass `directed=False` to read each pair both ways, or {confirm}")
    return data


def _undirected(file: File, data: Dataset) -> Dataset:
    """Other readings of such a table are possible, so one that cannot be undirected stays as it is, with a warning."""
    labels = {"candidate": list(map(str, data.candidates)), "item": list(map(str, data.items))}
    matrix = sparse.csr_array(data.matrix, dtype=np.float64) if sparse.issparse(data.matrix) else data.matrix
    try:
        if set(labels["candidate"]).isdisjoint(labels["item"]):
            raise ValueError("no label is both a candidate and an item")
        matrix, _ = symmetrized(matrix, labels["candidate"], labels["item"])
    except ValueError as error:
        file.notes.warn(f"`directed=False` was not applied: {error}")
        return data
    places = list(dict.fromkeys(labels["candidate"] + labels["item"]))
    fields: dict[str, Any] = {}
    for role, field in FIELDS.items():
        if getattr(data, field) is not None:
            owner = "item" if role in ATTRIBUTES["item"] else "candidate"
            value_of = dict(zip(labels[owner], getattr(data, field), strict=True))
            for place in places:
                if place not in value_of:
                    raise ValueError(f"{place!r} is never the {owner}, so has no {role}; add a row from it to itself")
            values = [value_of[place] for place in places]
            fields[field] = values if role == "group" else np.array(values)
    if data.matrix.dtype == bool:
        matrix.data = np.ones(matrix.nnz, bool)  # As in a graph, each place covers itself.
    elif not data.distances and not matrix.diagonal().any():
        file.notes.warn("no place has a value for itself, so a pick does not serve its own place; add a row for each")
    file.notes.append("undirected")
    names = as_labels(places)
    return replace(data, matrix=matrix, candidates=names, items=names, **fields)


def _looks_like_roads(data: Dataset) -> bool:
    """Whether the pairs join places to a few others, and not to themselves, as a search for neighbours would."""
    if not data.distances or data.format != "table":
        return False
    n_places = len({*data.candidates, *data.items})
    n_on_both_sides = len(data.candidates) + len(data.items) - n_places
    is_sparse = data.matrix.nnz <= _MOST_ROADS_PER_JUNCTION * n_places and n_places >= _LEAST_JUNCTIONS
    return bool(is_sparse and n_on_both_sides > n_places / 3 and np.count_nonzero(data.matrix.data == 0) < n_places / 2)
