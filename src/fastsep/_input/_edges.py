"""The edges of a network, from a sparse matrix, a NetworkX graph or columns; and arguments that name its nodes.

The file readers use this module, so it does not load Numba.
"""

import numbers
from collections.abc import Mapping, Set
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from . import _frames
from ._arrays import Floats, Rows, real_array
from ._labels import Names, NodeIds, is_missing, listed, with_aliases
from ._limits import check_shape
from ._warnings import warn

_LENGTH_LIMIT = 1e90  # Below this, no path is too long for the kernels.
_LEAST_EDGES_OF_A_TRIANGLE = 10  # Fewer may all lead to higher numbers by chance.


class Edges(NamedTuple):
    """Checked edges. `tails` and `heads` are positions in `nodes`, which is an array of int64 or of objects."""

    nodes: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    lengths: Floats
    directed: bool


def from_graph(graph: Any, length: Any) -> Edges:
    if sp.issparse(graph):
        return _from_matrix(graph, length)
    if hasattr(graph, "is_directed") and hasattr(graph, "edges") and hasattr(graph, "nodes"):
        return _from_networkx(graph, length)
    raise TypeError(
        f"graph must be a SciPy sparse matrix or a NetworkX graph, got {type(graph).__name__}; for columns of edges use"
        " Network.from_edges, and for a table of distances metric='precomputed'"
    )


def _from_matrix(graph: Any, length: Any) -> Edges:
    if graph.ndim != 2 or graph.shape[0] != graph.shape[1]:
        raise ValueError(f"graph must be square, got shape {graph.shape}; for a list of edges use Network.from_edges")
    if length not in ("weight", None):
        raise ValueError(f"length={length!r} names an attribute, but a matrix has only its entries; leave it out")
    if length is not None and graph.dtype == bool:
        raise TypeError("graph holds booleans, which are no lengths; pass length=None to count edges")
    check_shape(graph.shape, "graph")
    if hasattr(graph, "check_format"):  # Converting a matrix with faulty indices could end the process.
        graph = graph.copy()
        graph.check_format(full_check=True)
    entries = sp.coo_array(graph)  # This keeps repeated entries apart, so that they can be parallel edges.
    if graph.format == "bsr" and not entries.data.all():
        raise TypeError("graph in BSR format cannot tell a length of 0 from no edge; build it as CSR or COO")
    tails, heads = entries.row, entries.col
    if len(tails) >= _LEAST_EDGES_OF_A_TRIANGLE and ((tails <= heads).all() or (tails >= heads).all()):
        warn(
            "graph has one triangle only, so every road is read as one-way; for two-way roads pass graph + graph.T,"
            " and to confirm one-way roads use Network.from_edges(..., directed=True)"
        )
    return checked_edges(
        np.arange(graph.shape[0]), tails, heads, None if length is None else entries.data, directed=True
    )


def _from_networkx(graph: Any, length: Any) -> Edges:
    ids = Names(graph.nodes)
    edges = list(graph.edges(data=True))
    tails, heads = (np.array([ids.places[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    lengths = None if length is None else [attributes.get(length) for _, _, attributes in edges]
    for (tail, head, attributes), value in zip(edges, lengths or [], strict=False):
        if value is None:
            raise ValueError(
                f"the edge from {tail!r} to {head!r} has no {length!r}; its attributes are {list(attributes)}. Name the"
                " one that holds lengths with length=, or pass length=None to count edges"
            )
    return checked_edges(id_array(ids), tails, heads, lengths, graph.is_directed())


def from_columns(sources: Any, targets: Any, lengths: Any, directed: Any) -> Edges:
    if not isinstance(directed, bool | np.bool_):
        raise TypeError(f"directed must be True or False, got {type(directed).__name__}; list two-way roads both ways")
    tails, heads = _id_column(sources, "sources"), _id_column(targets, "targets")
    if len(tails) != len(heads):
        raise ValueError(f"sources has {len(tails)} entries and targets has {len(heads)}; each edge needs both")
    ends = np.column_stack([tails, heads]).ravel()
    if ends.dtype != object:
        nodes, places = np.unique(ends, return_inverse=True)
    else:
        try:
            ids = Names(dict.fromkeys(ends.tolist()))
        except TypeError as error:
            raise TypeError(f"a node's id must be a number, text or a tuple, but one is of {error}") from None
        for node in ids:
            if is_missing(node):
                at = next(at for at, end in enumerate(ends) if end is node)
                raise ValueError(f"{('sources', 'targets')[at % 2]}[{at // 2}] is missing; each edge needs both ends")
            if not isinstance(node, str) and str(node) in ids.places:
                raise ValueError(f"the nodes include both {node!r} and {str(node)!r}; give all the ids one type")
        nodes, places = id_array(ids), np.array([ids.places[end] for end in ends], np.int64)
    return checked_edges(nodes, places[::2], places[1::2], lengths, bool(directed))


def _id_column(values: Any, name: str) -> np.ndarray:
    is_table = getattr(values, "ndim", 1) != 1 or _frames.is_frame(values)
    if isinstance(values, str | bytes | Set | Mapping) or is_table or not hasattr(values, "__len__"):
        raise TypeError(f"{name} must be a flat sequence of node ids, got {type(values).__name__}")
    if isinstance(values, np.ndarray) and values.dtype.kind == "i" and not np.ma.is_masked(values):
        return np.asarray(values, np.int64)
    return id_array(listed(values))


def id_array(ids: Any) -> np.ndarray:
    """The ids as int64 if they all are such, and otherwise as they came."""
    kinds = set(map(type, ids))
    if all(issubclass(kind, int | np.signedinteger) and kind is not bool for kind in kinds):
        try:
            return np.array(ids, np.int64)
        except OverflowError:
            pass
    return np.fromiter(ids, object, len(ids))


def checked_edges(nodes: np.ndarray, tails: np.ndarray, heads: np.ndarray, lengths: Any, directed: bool) -> Edges:
    """The edges, once their lengths are found sound. With None, each counts 1."""

    def refuse(at: int, value: Any) -> ValueError:
        tail, head = nodes[[tails[at], heads[at]]].tolist()
        what = "is missing" if is_missing(value) else f"is {value!r}"
        fault = "negative" if isinstance(value, numbers.Real) and value < 0 else "no usable number"
        return ValueError(
            f"the length of the edge from {tail!r} to {head!r} {what}, which is {fault}; a length is finite and at"
            " least 0, and a closed road is left out"
        )

    if lengths is None:
        return Edges(nodes, tails, heads, np.ones(len(tails)), directed)
    if isinstance(lengths, str | Set | Mapping) or not hasattr(lengths, "__len__") or len(lengths) != len(tails):
        raise ValueError(f"lengths must be a column with one number for each of the {len(tails)} edges")
    if type(lengths) is not np.ndarray or lengths.dtype.kind in "Ob":
        lengths = listed(lengths)
        for at, value in enumerate(lengths):
            if isinstance(value, bool) or not isinstance(value, numbers.Number):
                raise refuse(at, value)
    values = real_array(lengths, "lengths").astype(np.float64).reshape(len(tails))
    is_sound = (values >= 0) & (values < _LENGTH_LIMIT)
    if not is_sound.all():
        at = int(np.argmin(is_sound))
        raise refuse(at, float(values[at]))
    return Edges(nodes, tails, heads, values, directed)


def places_and_labels(data: Any, name: str, nodes: Names) -> tuple[Rows, Names]:
    """For points that are given as node ids: the position of each one's node, and their own labels or else the ids."""
    if _frames.is_frame(data):
        raise TypeError(f"with a network as metric, {name} must be node ids; pass the column that holds them")
    # A NetworkX view of nodes is both a set and a mapping, and unlike a set it has an order.
    given: Any = list(data) if isinstance(data, Set) and isinstance(data, Mapping) else _frames.keyed(data, name)
    is_keyed = isinstance(given, _frames.Keyed)
    ids = NodeIds(_id_column(given.values if is_keyed else given, name).tolist())
    places = _places_of(ids, name, nodes)
    labels: Names = ids
    if is_keyed and given.default:
        ids.aliases = given.keys
    elif is_keyed:
        labels = with_aliases(given.keys, ids)
    return places, labels


def _places_of(ids: Names, name: str, nodes: Names) -> Rows:
    places = nodes.places
    found = np.empty(len(ids), np.int64)
    for at, node in enumerate(ids):
        try:
            found[at] = places[None if isinstance(node, bool) else node]  # True would otherwise find the node 1.
        except (KeyError, TypeError):
            example = f"; its nodes are such as {nodes[0]!r}" if len(nodes) else ""
            raise ValueError(f"{name}[{at}] is {node!r}, which is no node of the network{example}") from None
    return found
