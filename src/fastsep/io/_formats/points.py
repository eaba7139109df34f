"""A table with a row for each point: its coordinates in columns, or an embedding in one cell."""

import re

import numpy as np

from .._dataset import Dataset
from .._file import File
from .._notes import listed, show
from .._options import Options
from .._tables.contents import counts_up, is_numeric, kind_of_list
from .._tables.labels import label_column, row_labels
from .._tables.names import called, coordinate_columns, mentioning
from .._tables.table import Table
from .lists import as_lists, list_columns
from .rows import FIELDS, attribute_columns, read_rows

_MOST_DEGREES = {"latitude": 90, "longitude": 360}
# Made-up points start near the origin, while a region in degrees mostly lies this far from it, and spans at most twice
# as much.
_DEGREES_FROM_ORIGIN = 20


def read_points(file: File) -> Dataset:
    table = file.table
    options = file.options
    if file.role == "candidate" and options.item is not None:
        raise ValueError("`item=` names the labels of `clients=`; the points' own labels are `candidate=`")
    attributes = attribute_columns(file, table, tuple(FIELDS))
    if options.weight is None and "weight" not in attributes:
        attributes |= _weight_column(table, list(attributes.values()))
    labelled = table.find(file.role, getattr(options, file.role))
    axes, unnamed = _find_axes(table, options, [labelled, *attributes.values()])
    if getattr(options, file.role) is None:
        labelled = label_column(table, table.other_columns([*attributes.values(), *axes.values(), *unnamed]))
    roles = ({} if labelled is None else {file.role: labelled}) | axes | attributes
    is_embedding = len(unnamed) == 1 and kind_of_list(table.head[unnamed[0]]) is not None
    if is_embedding:
        roles["coordinates"] = unnamed.pop()

    columns, block = table.load(roles, unnamed, "coordinate")
    if is_embedding:
        block = [as_lists(table, columns["coordinates"]).as_block("coordinate")]
    fields, points = read_rows(file, table, columns, block or [columns[axis] for axis in axes])
    if is_embedding and options.metric is None and points.shape[1] <= 3:
        raise ValueError(
            f"{table.where}the column {show(table.names[roles['coordinates']])} may hold places or embeddings; pass "
            "`metric='haversine'` for latitude then longitude, `metric='euclidean'` or `metric='cosine'`"
        )
    default_metric = "cosine" if is_embedding else "euclidean"
    metric = options.metric or ("haversine" if "latitude" in axes else default_metric)
    if "latitude" in axes and metric == "haversine":
        for (axis, most), values in zip(_MOST_DEGREES.items(), points.T, strict=True):
            problem = f"is not in degrees, which run up to {most}; for projected coordinates pass `metric='euclidean'`"
            columns[axis].refuse(np.abs(values) > most, problem)
    elif "x" in axes and options.metric is None and _look_like_degrees(points):
        file.notes.warn(
            "x and y look like longitude and latitude, but were read as a plane; "
            "pass `metric='haversine'`, or `metric='euclidean'` to confirm"
        )
    elif is_embedding and metric == "haversine" and options.coordinates is None:
        name = table.names[roles["coordinates"]]
        if name.endswith(".coordinates"):
            file.notes.warn(
                f"{show(name)} was read as latitude then longitude, but GeoJSON has them the other way round; "
                f'give each point "type": "Point", or pass `coordinates={name!r}` to confirm'
            )
    file.axes = tuple(axes)
    table.note_columns(roles, unnamed)
    labels = row_labels(table, columns.get(file.role), len(points))
    return Dataset(None, labels, labels, "points", points=points, metric=metric, **fields)


def _weight_column(table: Table, taken: list[int]) -> dict[str, int]:
    """A column that is called population or demand. One that only mentions it, as a density does, gets a warning."""
    found = [i for i in called(table.names, "weight") if i not in taken]
    if len(found) > 1:
        names = listed([table.names[i] for i in found])
        raise ValueError(f"{table.where}{names} may each be the weight; choose with `weight=`, or pass `weight=''`")
    if not found:
        table.warn_of_unused_weights(taken, "weight" if mentioning(table.names, "weight") else "size")
    return {"weight": found[0]} if found else {}


def _find_axes(table: Table, options: Options, taken: list[int | None]) -> tuple[dict[str, int], list[int]]:
    """The columns of named axes, in the metric's order; or else those of plain coordinates."""
    names = table.names
    on_sphere = options.metric == "haversine"
    if options.coordinates is not None:
        chosen = _chosen_columns(table, options)
        named = coordinate_columns([names[i] for i in chosen])
        axes = {axis: [chosen[i] for i in found] for axis, found in named.items()}
        if sorted(axes.values()) != [[i] for i in sorted(chosen)]:
            if on_sphere and len(chosen) == 2:
                return dict(zip(_MOST_DEGREES, chosen, strict=True)), []
            return {}, chosen
    else:
        axes = coordinate_columns(names, planar=options.metric not in (None, "haversine"))
        vectors = [i for i in list_columns(table, "vectors") if i not in taken]
        if not axes or (vectors and options.metric == "cosine"):
            return {}, _unnamed_axes(table, vectors, taken)
    for found in axes.values():
        if len(found) > 1:
            rivals = listed([names[i] for i in found])
            raise ValueError(f"{table.where}{rivals} may each be a coordinate; choose with `coordinates=`")
    if on_sphere and "x" in axes:
        return {"latitude": axes["y"][0], "longitude": axes["x"][0]}, []
    return {axis: found[0] for axis, found in axes.items()}, []


def _chosen_columns(table: Table, options: Options) -> list[int]:
    wanted = options.coordinates or []
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in table.names else wanted.split(",")
    # The JSON reader has split the coordinates of a GeoJSON point into two columns.
    if len(wanted) == 1 and wanted[0] not in table.names:
        path = re.sub(r"^geometry(\.|$)|coordinates$", "", str(wanted[0]))
        wanted = [path + axis for axis in _MOST_DEGREES if path + axis in table.names] or wanted
    chosen = [i for name in wanted if (i := table.find("coordinates", name)) is not None]
    if not chosen or len(set(chosen)) < len(chosen):
        raise ValueError("`coordinates=` must name each column once")
    return chosen


def _unnamed_axes(table: Table, vectors: list[int], taken: list[int | None]) -> list[int]:
    """The one column of vectors, or else all columns of numbers that play no other role."""
    vectors = vectors or [i for i in range(len(table.names)) if table.holds_lists(i) and kind_of_list(table.head[i])]
    if len(vectors) > 1:
        names = listed([table.names[i] for i in vectors])
        raise ValueError(f"{table.where}{names} each hold vectors; choose with `coordinates=`")
    ids = [table.index, *mentioning(table.names, "id"), *called(table.names, "name")]
    found = vectors or [i for i in table.other_columns(taken + ids) if table.names[i] and is_numeric(table.head[i])]
    if not found:
        raise ValueError(f"{table.where}name the coordinates with `coordinates=`: one of {listed(table.names)}")
    if len(found) > 2 and len(table.head[found[0]]) > 2 and counts_up(table.head[found[0]]):
        raise ValueError(
            f"{table.where}column {found[0] + 1} counts the rows; pass `candidate={found[0] + 1}` if it holds ids, "
            "or name the columns with `coordinates=`"
        )
    return found


def _look_like_degrees(points: np.ndarray) -> bool:
    """Whether x and y are within range, cover a region away from the origin, and have more than two decimals."""
    east, north = np.abs(points[:, :2]).T
    is_region = max(east.min(), north.min()) > _DEGREES_FROM_ORIGIN > np.ptp(north) / 2
    return bool(is_region and east.max() <= 180 and north.max() <= 90 and (np.round(points, 2) != points).any())
