"""A second file that describes the clients: their points, or their weights for a table of distances."""

from dataclasses import replace

import numpy as np

from .._dataset import Dataset
from .._file import File
from .._notes import count, listed
from .._tables.contents import is_numeric
from .._tables.labels import distinct_labels
from .._tables.names import mentioning
from .rows import read_rows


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
    return replace(sites, items=clients.candidates, demand=clients.points, weights=clients.weights)


def with_weights(data: Dataset, file: File) -> Dataset:
    """Give each item the weight that the clients' file has under its label, in whatever order they stand there."""
    table = file.table
    items = list(map(str, data.items))
    labelled = table.find("item", file.options.item)
    if labelled is None:
        # Weights may equal some ids by chance, so a column that is called a weight is passed over.
        free = table.other_columns(mentioning(table.names, "weight")) or [0]
        labelled = max(free, key=lambda i: len(set(table.head[i]).intersection(items)))
    weighing = table.find("weight", file.options.weight)
    if weighing is None:
        numeric = [i for i in table.other_columns([labelled]) if table.names[i] and is_numeric(table.head[i])]
        found = [i for i in mentioning(table.names, "weight") if i in numeric] or numeric
        if len(found) != 1:
            raise ValueError(f"name the clients' weights with `weight=`: the columns are {listed(table.names)}")
        weighing = found[0]
    roles = {"item": labelled, "weight": weighing}
    columns, _ = table.load(roles)
    table.note_columns(roles)
    weights = read_rows(file, table, columns)[0]["weights"]
    weight_of = dict(zip(map(str, distinct_labels(file.notes, columns["item"])), weights, strict=True))
    if missing := [item for item in items if item not in weight_of]:
        are_rows = weight_of.keys() >= set(map(str, data.candidates))
        hint = "; if the table's rows are the clients, pass `transpose=True`" if are_rows else ""
        raise ValueError(f"each client of the table needs exactly one row, which {listed(missing)} lacks{hint}")
    if unknown := sorted(weight_of.keys() - set(items)):
        file.notes.warn(f"left out, since the table has no distance to them: {listed(unknown)}")
    return replace(data, weights=np.array([weight_of[item] for item in items]))
