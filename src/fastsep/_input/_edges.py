"""The edges of a network, from a sparse matrix, a NetworkX graph or columns; and arguments that name its nodes.

The file readers use this module, so it does not load Numba.
"""

import numbers
from collections.abc import Callable, Mapping, Set
from typing import Any

import numpy as np
import scipy.sparse as sp

from . import _frames
from ._arcs import LISTED_BOTH_WAYS, NO_DIRECTION, TWO_WAY_ROADS_DIFFER, Edges, directions_named, two_way_roads_differ
from ._arrays import Rows, real_array
from ._labels import Names, NodeIds, is_missing, listed, with_aliases
from ._limits import check_shape
from ._warnings import warn

_LENGTH_LIMIT = 1e90  # Below this, no path is too long for the kernels.
_LEAST_EDGES_OF_A_TRIANGLE = 10  # Fewer may all lead to higher numbers by chance.


def is_networkx(graph: Any) -> bool:
    return all(hasattr(type(graph), name) for name in ("is_directed", "edges", "nodes"))


def from_graph(graph: Any, length: Any) -> Edges:
    if sp.issparse(graph):
        return _from_matrix(graph, length)
    if is_networkx(graph):
        return _from_networkx(graph, length)
    if hasattr(graph, "to_networkx"):
        raise TypeError("graph is of another library, such as igraph; pass graph.to_networkx()")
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
            "graph has one triangle only, so every road is read as one-way; with g = graph.tocoo(), pass"
            " Network.from_edges(g.row, g.col, g.data, directed=False) for two-way roads, or directed=True to confirm"
        )
    return checked_edges(np.arange(graph.shape[0]), tails, heads, None if length is None else entries.data)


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
    return checked_edges(id_array(ids), tails, heads, lengths).in_directions(int(graph.is_directed()))


def from_columns(sources: Any, targets: Any, lengths: Any, directed: Any, reverse_lengths: Any) -> Edges:
    ends = _ends(sources, targets)
    if reverse_lengths is not None:
        if directed is not None:
            raise ValueError("pass directed or reverse_lengths, not both; a negative length makes a road one-way")
        back = checked_edges(*ends, reverse_lengths, "reverse_lengths", may_be_closed=True).lengths
        return checked_edges(*ends, lengths, may_be_closed=True).with_reverse_lengths(back)
    roads = checked_edges(*ends, lengths)
    if directed is None and roads.look_one_way():
        warn(f"{LISTED_BOTH_WAYS}; pass directed=True, or directed=False to confirm")
    if directed is None or isinstance(directed, bool | np.bool_):
        return roads.in_directions(int(bool(directed)))
    if not _is_column(directed, len(roads.tails)):
        raise TypeError(f"directed must be True, False, or a column with an entry for each of the {len(ends[1])} edges")
    entries = listed(directed)
    directions = directions_named(map(_as_word, entries))
    if np.isnan(directions).any():
        at = int(np.isnan(directions).argmax())
        raise ValueError(f"directed[{at}], {entries[at]!r}, {NO_DIRECTION}")
    if two_way_roads_differ(roads, directions):
        warn(f"{TWO_WAY_ROADS_DIFFER}; pass directed=True")
    return roads.in_directions(directions)


def _as_word(entry: Any) -> str:
    return f"{entry:g}" if isinstance(entry, float | np.floating) else str(entry)


def connectors(nodes: Names, n_junctions: int, places: Any, junctions: Any, lengths: Any) -> Edges:
    """The arcs between places and their junctions, both ways. Its nodes are the given ones, and then the new places."""
    place_ids = _id_column(places, "places").tolist()
    heads = _places_of(Names(_id_column(junctions, "nodes").tolist()), "nodes", nodes)
    if len(place_ids) != len(heads):
        raise ValueError(f"places has {len(place_ids)} entries and nodes has {len(heads)}; each connector needs both")
    ids = _checked_ids([*nodes, *place_ids], lambda at: f"places[{at - len(nodes)}]")
    tails = np.array([ids.places[place] for place in place_ids], np.int64)
    if (tails < n_junctions).any():
        raise ValueError(
            f"the place {place_ids[int(np.argmax(tails < n_junctions))]!r} has the id of a junction; give the places"
            " ids of their own, such as [('home', place) for place in places]"
        )
    if (heads >= n_junctions).any():
        at = int(np.argmax(heads >= n_junctions))
        raise ValueError(f"nodes[{at}] is the place {nodes[heads[at]]!r}, which no path passes; name a junction")
    if lengths is None:
        raise TypeError("lengths must be a column with the length of each connector, which may be 0")
    return checked_edges(id_array(ids), tails, heads, lengths).in_directions(0)


def _ends(sources: Any, targets: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes, and the positions among them of each edge's two ends."""
    tails, heads = _id_column(sources, "sources"), _id_column(targets, "targets")
    if len(tails) != len(heads):
        raise ValueError(f"sources has {len(tails)} entries and targets has {len(heads)}; each edge needs both")
    ends = np.column_stack([tails, heads]).ravel()
    if ends.dtype != object:
        nodes, places = np.unique(ends, return_inverse=True)
    else:
        ids = _checked_ids(ends.tolist(), lambda at: f"{('sources', 'targets')[at % 2]}[{at // 2}]")
        nodes, places = id_array(ids), np.array([ids.places[end] for end in ends], np.int64)
    return nodes, places[::2], places[1::2]


def _checked_ids(given: list[Any], name_of: Callable[[int], str]) -> Names:
    """The distinct ones of these ids. `name_of` gives what an error calls the id at a position."""
    try:
        ids = Names(dict.fromkeys(given))
    except TypeError as error:
        raise TypeError(f"a node's id must be a number, text or a tuple, but one is of {error}") from None
    for node in ids:
        if is_missing(node):
            at = next(at for at, other in enumerate(given) if other is node)
            raise ValueError(f"{name_of(at)} is missing; each edge needs both ends")
        if not isinstance(node, str) and str(node) in ids.places:
            raise ValueError(f"the nodes include both {node!r} and {str(node)!r}; give all the ids one type")
    return ids


def _is_column(values: Any, length: int) -> bool:
    is_sequence = hasattr(values, "__len__") and not isinstance(values, str | Set | Mapping)
    return is_sequence and getattr(values, "ndim", 1) > 0 and len(values) == length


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


def checked_edges(
    nodes: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
    lengths: Any,
    name: str = "lengths",
    may_be_closed: bool = False,
) -> Edges:
    """The edges, once their lengths are found sound. With None, each counts 1. A closed edge has a negative one."""

    def refuse(at: int, value: Any) -> ValueError:
        tail, head = nodes[[tails[at], heads[at]]].tolist()
        what = "is missing" if is_missing(value) else f"is {value!r}"
        fault = "negative" if isinstance(value, numbers.Real) and value < 0 else "no usable number"
        remedy = "a length is finite and at least 0, and a closed road is left out"
        if isinstance(value, str):
            fault, remedy = "text", "convert each with float(), as a graph that was read from GraphML may need"
        elif may_be_closed:
            remedy = "a length is finite, and negative where that way is closed"
        way = "back along" if name == "reverse_lengths" else "of"
        return ValueError(f"the length {way} the edge from {tail!r} to {head!r} {what}, which is {fault}; {remedy}")

    if lengths is None:
        return Edges(nodes, tails, heads, np.ones(len(tails)))
    if not _is_column(lengths, len(tails)):
        raise ValueError(f"{name} must be a column with one number for each of the {len(tails)} edges")
    if type(lengths) is not np.ndarray or lengths.dtype.kind in "ObU":
        lengths = listed(lengths)
        for at, value in enumerate(lengths):
            if isinstance(value, bool) or not isinstance(value, numbers.Number):
                raise refuse(at, value)
    values = real_array(lengths, name).astype(np.float64).reshape(len(tails))
    is_sound = (may_be_closed | (values >= 0)) & (values < _LENGTH_LIMIT)
    if not is_sound.all():
        at = int(np.argmin(is_sound))
        raise refuse(at, float(values[at]))
    return Edges(nodes, tails, heads, values)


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
