"""A list of roads, each with two ends and a length, which is read as a network."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..._geometry._network import network_of
from ..._input._edges import checked_edges, id_array
from .._dataset import Dataset
from .._file import File
from .._notes import count, listed, show
from .._tables.contents import is_numeric
from .._tables.labels import encode
from .._tables.names import edge_columns, fold, mentioning
from .._tables.numbers import read_numbers
from .._tables.table import Table
from .edges import dimacs_edges


def read_roads(file: File) -> Dataset:
    directed = file.options.directed
    if file.typed is None and file.text.dimacs:
        tails, heads, nodes, table, are_arcs = dimacs_edges(file.text, file.text.dimacs)
        if len(table.names) != 3:
            raise ValueError("each road needs a length, after its two ends")
        length = table.load({"distance": 2})[0]["distance"]
        directed = are_arcs if directed is None else directed
    else:
        if file.typed is None and edge_columns(file.text.head[0].fields):
            file.settle_header(True)
        table = file.table
        roles = _find_columns(file, table)
        columns, _ = table.load(roles)
        table.note_columns(roles)
        ends, nodes = encode(file.notes, columns["candidate"], columns["item"])
        (tails, heads), length = np.split(ends, 2), columns["distance"]
    lengths = read_numbers(file.notes, [length], file.options.decimal, table.has_semicolons)[0].ravel()
    length.refuse(np.isinf(lengths), "is missing or infinite; give each road a length, and leave closed ones out")
    if directed is None and (sign := _sign_of_one_way_roads(table, tails, heads, lengths, len(nodes))):
        file.notes.warn(f"{sign}, but each was read as two-way; pass `directed=True`, or `directed=False` to confirm")
    file.notes.append(count(len(lengths), f"{'one' if directed else 'two'}-way road"))
    return as_network(tails, heads, lengths, nodes, bool(directed), "roads")


def as_network(
    tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray, nodes: Sequence[int | str], directed: bool, format: str
) -> Dataset:
    """A data set in which every node is a candidate and an item. The roads' ends are positions in `nodes`."""
    network = network_of(checked_edges(id_array(nodes), tails, heads, lengths, directed))
    return Dataset(None, nodes, nodes, format, points=network.nodes, metric=network)


def _find_columns(file: File, table: Table) -> dict[str, int]:
    options = file.options
    ends = table.find("candidate", options.candidate), table.find("item", options.item)
    if ends[0] is None and ends[1] is None:
        by_osmnx = ends if {"u", "v"} - set(table.names) else (table.names.index("u"), table.names.index("v"))
        ends = edge_columns(table.names) or ((0, 1) if len(table.names) <= 3 else by_osmnx)
    tail, head = ends
    if tail is None or head is None or tail == head:
        raise ValueError(
            f"name both ends of a road, with `candidate=` and `item=`: the columns are {listed(table.names)}"
        )
    length = table.find("distance", options.distance)
    if length is None:
        others = table.other_columns([tail, head, *mentioning(table.names, "id"), table.index])
        named = [i for i in mentioning(table.names, "distance") if i in others]
        found = named or [i for i in others if is_numeric(table.head[i]) and len(table.names) == 3]
        if len(found) != 1:
            raise ValueError(
                f"name the column of the roads' lengths with `distance=`: the columns are {listed(table.names)}"
            )
        length = found[0]
    return {"candidate": tail, "item": head, "distance": length}


def _sign_of_one_way_roads(
    table: Table, tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray, n_nodes: int
) -> str | None:
    for name in table.names:
        if fold(name) in ("oneway", "direction", "directed"):
            return f"the column {show(name)} says that some roads may be one-way"
    listed_roads = sparse.csr_array((lengths + 1.0, (tails, heads)), shape=(n_nodes, n_nodes))
    n_both_ways = listed_roads.multiply(listed_roads.T).nnz - np.count_nonzero(listed_roads.diagonal())
    if n_both_ways and (listed_roads != listed_roads.T).nnz:
        return "some roads are listed both ways, and others are not or differ in length"
    return None
