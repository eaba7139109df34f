"""A list of roads, each with two ends and a length, which is read as a network."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._geometry._network import Network, network_of
from ..._input._arcs import (
    LISTED_BOTH_WAYS,
    NO_DIRECTION,
    TWO_WAY_ROADS_DIFFER,
    Edges,
    directions_named,
    two_way_roads_differ,
)
from ..._input._arrays import Floats
from ..._input._edges import checked_edges, id_array
from .._dataset import Dataset
from .._file import File
from .._notes import count, listed, show
from .._tables.contents import is_numeric
from .._tables.labels import encode
from .._tables.names import edge_columns, fold, mentioning
from .._tables.numbers import read_numbers
from .._tables.table import Table
from .._tables.values import Column, texts
from .edges import dimacs_edges

_ONE_WAY = re.compile(r"(is)?oneway|dir|direction|directed")
_BACK = re.compile(r"^(reverse|rev|backward|back)|(reverse|rev|backward|back)$")


def read_roads(file: File) -> Dataset:
    options = file.options
    directed, doubt = options.directed, None
    if file.typed is None and file.text.dimacs:
        if options.one_way or options.reverse_distance:
            raise ValueError("a DIMACS file has no column for `one_way=` or `reverse_distance=`; its arcs are one-way")
        tails, heads, nodes, table, are_arcs = dimacs_edges(file.text, file.text.dimacs)
        if len(table.names) != 3:
            raise ValueError("each road needs a length, after its two ends")
        columns = table.load({"distance": 2})[0]
        directed = are_arcs if directed is None else directed
    else:
        if file.typed is None and edge_columns(file.text.head[0].fields):
            file.settle_header(True)
        table = file.table
        if doubt := _unused_directions(file, table):
            file.notes.likely_cause = doubt
        roles = _find_columns(file, table)
        columns, _ = table.load(roles)
        table.note_columns(roles)
        ends, nodes = encode(file.notes, columns["candidate"], columns["item"])
        tails, heads = np.split(ends, 2)
    may_be_closed = "reverse distance" in columns
    lengths = _lengths(file, table, columns["distance"], may_be_closed)
    roads = checked_edges(id_array(nodes), tails, heads, lengths, may_be_closed=may_be_closed)
    if may_be_closed:
        back = _lengths(file, table, replace(columns["reverse distance"], role="distance"), may_be_closed)
        arcs = roads.with_reverse_lengths(checked_edges(*roads[:3], back, may_be_closed=True).lengths)
    elif "direction" in columns:
        arcs = roads.in_directions(_directions(file, columns["direction"], roads))
    else:
        arcs = roads.in_directions(int(bool(directed)))
        if doubt:
            file.notes.warn(f"each road was read as two-way, but {doubt}, or `directed=False` to confirm")
        elif directed is None and roads.look_one_way():
            file.notes.warn(f"{LISTED_BOTH_WAYS}; pass `directed=True`, or `directed=False` to confirm")
    if may_be_closed or "direction" in columns:
        file.notes.append(f"{count(len(lengths), 'road')}, which make {count(len(arcs.lengths), 'one-way arc')}")
    else:
        file.notes.append(count(len(lengths), f"{'one' if directed else 'two'}-way road"))
    if options.reverse:
        arcs = arcs._replace(tails=arcs.heads, heads=arcs.tails)
        file.notes.append("trips run from the client to the site")
    return as_network(arcs, nodes, "roads")


def as_network(arcs: Edges, nodes: Sequence[int | str], format: str) -> Dataset:
    """A data set in which every node is a candidate and an item."""
    network = network_of(arcs)
    return Dataset(None, nodes, nodes, format, points=network.nodes, metric=network)


def in_largest_component(data: Dataset, warnings: list[str]) -> Dataset:
    """Leave out the rest of the network, and the candidates and items that stand there."""
    assert isinstance(data.metric, Network)
    network = data.metric.largest_component()
    kept_nodes = set(network.nodes.tolist())
    changes: dict[str, Any] = {}
    left_out = [f"{len(data.metric.nodes) - len(kept_nodes):,} of {count(len(data.metric.nodes), 'node')}"]
    for noun, labels, fields in (
        ("site", "candidates", ("points", "costs", "capacities")),
        ("client", "items", ("demand", "weights", "loads")),
    ):
        nodes = getattr(data, labels)
        is_kept = np.array([node in kept_nodes for node in nodes], bool)
        changes[labels] = [node for node in nodes if node in kept_nodes]
        changes |= {field: getattr(data, field)[is_kept] for field in fields if getattr(data, field) is not None}
        left_out.append(count(len(nodes) - len(changes[labels]), noun))
    note = f"left out, as not in the largest component: {', '.join(left_out)}"
    if len(kept_nodes) < len(data.metric.nodes):
        examples = [str(node) for node in data.metric.nodes.tolist() if node not in kept_nodes]
        warnings.append(f"{note}; the nodes are {listed(examples)}")
    return replace(data, metric=network, notes=(*data.notes, note), **changes)


def _lengths(file: File, table: Table, column: Column, may_be_closed: bool) -> Floats:
    decimal = file.options.decimal
    lengths = read_numbers(file.notes, [column], decimal, table.has_semicolons, signed=may_be_closed)[0].ravel()
    remedy = "write -1 where that way is closed" if may_be_closed else "leave closed ones out"
    column.refuse(~np.isfinite(lengths), f"is missing or infinite; give each road a length, and {remedy}")
    return lengths


def _directions(file: File, column: Column, roads: Edges) -> Floats:
    directions = directions_named(texts(column.values))
    column.refuse(np.isnan(directions), NO_DIRECTION)
    if fold(str(file.options.one_way)) == "dirflag":
        file.notes.warn("in GMNS, dir_flag tells how a link is drawn; pass `one_way='directed'` for how it is driven")
    if two_way_roads_differ(roads, directions):
        file.notes.warn(f"{TWO_WAY_ROADS_DIFFER}; pass `directed=True` in place of `one_way=`")
    return directions


def _find_columns(file: File, table: Table) -> dict[str, int]:
    options = file.options
    tail, head = table.find("candidate", options.candidate), table.find("item", options.item)
    if tail is None and head is None:
        tail, head = _usual_ends(table.names)
    if tail is None or head is None or tail == head:
        raise ValueError(
            f"name both ends of a road, with `candidate=` and `item=`: the columns are {listed(table.names)}"
        )
    found = {
        "candidate": tail,
        "item": head,
        "distance": table.find("distance", options.distance),
        "reverse distance": table.find("reverse_distance", options.reverse_distance),
        "direction": table.find("one_way", options.one_way),
    }
    if found["distance"] is None and found["reverse distance"] is not None:
        found["distance"] = _forward_column(table.names, found["reverse distance"])
    if found["distance"] is None:
        found["distance"] = _only_length(table, list(found.values()))
    return {role: column for role, column in found.items() if column is not None}


def _usual_ends(names: list[str]) -> tuple[int | None, int | None]:
    folded = list(map(fold, names))
    if ends := edge_columns(names):
        return ends
    if "u" in folded and "v" in folded:  # as OSMnx names them
        return folded.index("u"), folded.index("v")
    if len(names) > 3:
        return None, None
    others = [i for i in range(len(names)) if i not in mentioning(names, "distance")]
    return (others[0], others[1]) if len(others) == 2 else (0, 1)


def _only_length(table: Table, taken: list[int | None]) -> int:
    others = table.other_columns([*taken, *mentioning(table.names, "id"), table.index])
    found = [i for i in mentioning(table.names, "distance") if i in others]
    if len(found) == 1:  # beside `length`, a `length_m` may be the one that is meant
        found = [i for i in others if fold(table.names[i]).startswith(fold(table.names[found[0]]))]
    elif not found and len(table.other_columns(taken)) == 1:
        found = [i for i in others if is_numeric(table.head[i])]
    if len(found) != 1:
        raise ValueError(
            f"name the column of the roads' lengths with `distance=`: the columns are {listed(table.names)}"
        )
    return found[0]


def _forward_column(names: list[str], column: int) -> int | None:
    """The column of which this one is the reverse by its name, as `cost` is of `reverse_cost`."""
    folded = list(map(fold, names))
    for forward in _BACK.sub("", folded[column]), re.sub("ba$", "ab", folded[column]):
        if forward != folded[column] and forward in folded:
            return folded.index(forward)
    return None


def _unused_directions(file: File, table: Table) -> str | None:
    """What to pass, if a column seems to give each road's direction and no option says how to take them."""
    options = file.options
    if any(option is not None for option in (options.directed, options.one_way, options.reverse_distance)):
        return None
    for i, name in enumerate(table.names):
        if _forward_column(table.names, i) is not None:
            return f"the column {show(name)} seems to hold the lengths back; pass `reverse_distance={name!r}`"
    for name in table.names:
        if _ONE_WAY.fullmatch(fold(name)):
            return f"the column {show(name)} says that some roads may be one-way; pass `one_way={name!r}`"
    return None
