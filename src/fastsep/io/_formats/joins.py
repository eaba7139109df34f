"""Further files that describe the clients or the sites: their points, their nodes, or facts to join by label."""

import re
from dataclasses import replace

import numpy as np

from ..._geometry._network import Network
from ..._input._edges import id_array
from .._dataset import Dataset
from .._file import File
from .._notes import count, listed
from .._tables.contents import is_numeric
from .._tables.labels import distinct_labels, encode
from .._tables.names import called, fold, mentioning
from .._tables.table import Table
from .rows import ATTRIBUTES, attribute_columns, read_rows

_NODE_NAME = re.compile("node|osmid|vertex|junction")


def with_axes_in_one_order(
    sites: Dataset, site_axes: tuple[str, ...], clients: Dataset, clients_file: File
) -> tuple[Dataset, Dataset]:
    """A latitude is held first, but in a plane it is a y. So beside x and y, it changes places with its longitude."""
    in_degrees = ["latitude" in axes for axes in (site_axes, clients_file.axes)]
    if "haversine" in (sites.metric, clients.metric) or sum(in_degrees) != 1:
        return sites, clients
    if "x" not in (*site_axes, *clients_file.axes):
        clients_file.notes.warn(
            "one file's points were read as latitude then longitude, and the other's coordinates have no such names, "
            "so they may be the other way round; name them too, as lat and lon or as x and y"
        )
        return sites, clients
    data = sites if in_degrees[0] else clients
    assert data.points is not None
    turned = replace(data, points=data.points[:, ::-1].copy())
    return (turned, clients) if in_degrees[0] else (sites, turned)


def with_points(sites: Dataset, clients: Dataset) -> Dataset:
    if sites.points is None or clients.points is None:
        raise ValueError("`clients=` needs points in both files")
    if sites.metric != clients.metric:
        raise ValueError(
            f"the sites' distances are {sites.metric} and the clients' {clients.metric}; "
            "give both files the same kind of coordinates, and pass `metric=`"
        )
    if sites.points.shape[1] != clients.points.shape[1]:
        raise ValueError(
            f"the sites have {count(sites.points.shape[1], 'coordinate')} and the clients {clients.points.shape[1]}; "
            "name the columns with `coordinates=`"
        )
    return replace(sites, items=clients.candidates, demand=clients.points, weights=clients.weights, loads=clients.loads)


def with_facts(data: Dataset, file: File) -> Dataset:
    """Give each item, or each candidate, what this file has under its label, in whatever order they stand there."""
    table, role = file.table, file.role
    who, own, others = (
        ("client", data.items, data.candidates) if role == "item" else ("site", data.candidates, data.items)
    )
    labels = list(map(str, own))
    labelled = table.find(role, getattr(file.options, role))
    if labelled is None:
        # Amounts may equal some ids by chance, so a column that is called one is passed over.
        labelled = max(_not_amounts(table) or [0], key=lambda i: len(set(table.head[i]).intersection(labels)))
    roles = {role: labelled} | _fact_columns(file, labelled, are_needed=True)
    columns, _ = table.load(roles)
    table.note_columns(roles)
    row_of = {str(label): row for row, label in enumerate(distinct_labels(file.notes, columns[role]))}
    if missing := [label for label in labels if label not in row_of]:
        is_turned = row_of.keys() >= set(map(str, others))
        hint = "; if the table's rows are the clients, pass `transpose=True`" if is_turned else ""
        raise ValueError(f"each {who} of the table needs exactly one row, which {listed(missing)} lacks{hint}")
    if unknown := sorted(row_of.keys() - set(labels)):
        file.notes.warn(f"left out, since the table has no distance to them: {listed(unknown)}")
    rows = [row_of[label] for label in labels]
    return replace(data, **{field: values[rows] for field, values in read_rows(file, table, columns)[0].items()})


def at_nodes(data: Dataset, file: File) -> Dataset:
    """Make the rows of this file the items, or the candidates, of a network. Each stands at the node that it names."""
    assert isinstance(data.metric, Network)
    node_named = {str(node): node for node in data.metric.nodes.tolist()}
    first_line = [] if file.typed is not None else file.text.head[0].fields
    if len(first_line) == 1 and (first_line[0] in node_named or _NODE_NAME.search(fold(first_line[0]))):
        file.settle_header(first_line[0] not in node_named)
    table, role = file.table, file.role
    located = table.find(role, getattr(file.options, role))
    if located is None:
        found = [i for i, name in enumerate(table.names) if _NODE_NAME.search(fold(name))]
        found = found or [i for i in _not_amounts(table) if all(cell in node_named for cell in table.head[i])]
        found = [0] if len(table.names) == 1 else found
        if len(found) != 1:
            raise ValueError(f"name the column of nodes with `{role}=`: the columns are {listed(table.names)}")
        located = found[0]
    roles = {role: located} | _fact_columns(file, located, are_needed=False)
    columns, _ = table.load(roles)
    table.note_columns(roles)
    codes, names = encode(file.notes, columns[role])
    columns[role].refuse(np.array([str(name) not in node_named for name in names])[codes], "is no node of the network")
    nodes = id_array([node_named[str(name)] for name in names])[codes]
    fields = read_rows(file, table, columns)[0]
    if role == "item":
        return replace(data, items=nodes.tolist(), demand=nodes, **fields)
    demand = data.points if data.demand is None else data.demand
    return replace(data, candidates=nodes.tolist(), points=nodes, demand=demand, **fields)


def _not_amounts(table: Table) -> list[int]:
    return table.other_columns([i for kind in ("weight", "cost", "capacity") for i in mentioning(table.names, kind)])


def _fact_columns(file: File, labelled: int, are_needed: bool) -> dict[str, int]:
    """The columns of a site's cost and capacity, or of a client's weight and load."""
    table, options = file.table, file.options
    if file.role == "candidate":
        roles = attribute_columns(file, table, ("cost", "capacity"))
        if options.capacity is None and (found := called(table.names, "capacity")):
            roles["capacity"] = found[0]
        if are_needed and not roles:
            raise ValueError(f"name the sites' `cost=` or `capacity=`: the columns are {listed(table.names)}")
        return roles
    roles = attribute_columns(file, table, ATTRIBUTES["item"])
    if "weight" in roles or (options.weight == "" and (roles or not are_needed)):
        return roles
    numeric = [
        i for i in table.other_columns([labelled, *roles.values()]) if table.names[i] and is_numeric(table.head[i])
    ]
    found = [i for i in mentioning(table.names, "weight") if i in numeric]
    if not found and not roles and (are_needed or len(table.names) == 2):
        found = numeric
    if len(found) > 1 or (are_needed and not found and not roles):
        raise ValueError(f"name the clients' weights with `weight=`: the columns are {listed(table.names)}")
    if found:
        return roles | {"weight": found[0]}
    if not roles:
        table.warn_of_unused_weights([labelled], "size")
    return roles
