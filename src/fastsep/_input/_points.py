"""Points, one a row: in an array, a sparse matrix, the columns of a frame, a column of vectors or a geometry."""

from collections.abc import Set
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from . import _frames, _ids, _jaccard, _matrix, _objects, _pairwise, _vectors
from ._arrays import EXACT_INTEGERS, VALUES_PER_CHUNK, Labels, entry_position
from ._axes import FUNCTION, axes_named
from ._edges import is_networkx
from ._frames import Keyed, LabelledMatrix
from ._labels import Names, listed, with_aliases
from ._warnings import warn

_COORDINATE_LIMIT = 1e100  # Below this, sums of squared coordinates stay far from overflow.
_ANGLES = ("latitude", "longitude")
# In a frame with more columns than this, a latitude and a longitude are features like the rest.
_MOST_COLUMNS_OF_A_MAP = 4
# A column counts as one of points if any of its first entries is one. More than one is asked, as some may be missing.
_ENTRIES_PROBED = 8


class Points(NamedTuple):
    """Checked points.

    Attributes:
        values: A point in each row: the caller's own array, of any real type, or a private CSR matrix. For a
            metric that is a function, it may hold NaN, or be a column of objects.
        labels: The points' labels, if they have any.
        columns: The coordinates' names, if they have any.
        largest: The largest absolute value of a coordinate.
        crs: The coordinate system of geometries, unless they were read as angles.
        from_sets: Whether the points were Python sets, whose members are then the `columns`.
    """

    values: Any
    labels: Names | None
    columns: Labels | None
    largest: float
    crs: Any = None
    from_sets: bool = False


def read(data: Any, name: str, metric: str) -> Points:
    """Check one set of points. For haversine, the columns come back as latitude and longitude."""
    if is_networkx(data):
        raise TypeError(f"{name} is a graph; pass its nodes, with metric=fastsep.Network(graph)")
    if metric == "jaccard":
        return _read_for_jaccard(data, name)
    if metric == FUNCTION and not sp.issparse(data):
        return _read_for_function(data, name)
    points = _read_coordinates(data, name, metric)
    _jaccard.warn_if_packed_bits(points.values, name, metric)
    return points


def _read_for_function(data: Any, name: str) -> Points:
    """Vectors of numbers if floats can hold the points, and otherwise the user's own objects."""
    try:
        points = _read_coordinates(data, name, FUNCTION)
    except (TypeError, ValueError):
        points = None
    if points is not None and points.largest < EXACT_INTEGERS:
        return points
    objects, labels, columns = _objects.read_objects(data, name)
    if points is not None and not _objects.has_long_integer(objects):
        return points
    return Points(objects, labels, columns, largest=0.0)


def _read_for_jaccard(data: Any, name: str) -> Points:
    sets = _jaccard.from_sets(data, name)
    if sets is not None:
        if sets.values.shape[1] == 0:
            raise ValueError(f"every set of {name} is empty, so there is nothing to compare")
        return Points(_matrix.canonical(sets.values, name), sets.labels, sets.items, largest=1.0, from_sets=True)
    try:
        points = _read_coordinates(data, name, "jaccard")
    except (TypeError, ValueError) as error:
        # Lists of ids are usually ragged, or hold text.
        raise type(error)(f"{error}; {_jaccard.IDS_REMEDY}") from None
    _jaccard.warn_if_not_indicators(points.values, name)
    return points


def _read_coordinates(data: Any, name: str, metric: str) -> Points:
    values, labels, columns = _table(data, name, metric)
    if values.ndim == 1:
        raise ValueError(
            f"{name} must be 2-D, with a point in each row, got shape {values.shape}; reshape it to (-1, 1) for one"
            " coordinate, or to (1, -1) for one point"
        )
    values = _matrix.canonical(values, name) if sp.issparse(values) else _matrix.two_dimensional(values, name)
    if values.shape[1] == 0:
        raise ValueError(f"{name} has no columns; each point needs at least one coordinate")
    if metric == FUNCTION and not sp.issparse(values):  # the function may know what to do with a gap
        largest = float(np.fmax.reduce(np.abs(values, dtype=np.float64), None, initial=0))
    else:
        largest = _largest_coordinate(values, name)
    if metric == "haversine":
        return Points(_checked_degrees(values, name), labels, columns, largest)
    # The class is asked, since a frame also shows a column named "crs" as an attribute.
    crs = getattr(data, "crs", None) if hasattr(type(data), "crs") else None
    return Points(values, labels, columns, largest, crs)


def sites_and_clients(points: Any, demand: Any, metric: str, labels: Any) -> tuple[Points, Points]:
    """Check the arguments of the calls that take points. With no `demand`, both sides share one `values`."""
    sites = read(points, "points", metric)
    index = sites.labels
    sites = sites._replace(labels=_vectors.row_labels(labels, index, sites.values.shape[0]))
    if demand is not None:
        return alike(sites, read(demand, "demand", metric), "demand", metric)
    _pairwise.warn_if_distances(sites.values, "points")
    if index is None or labels is None or sites.labels is None:
        return sites, sites
    # The clients keep the frame's index as their labels, and their weights may go by the sites' labels too.
    return sites, sites._replace(labels=with_aliases(index, sites.labels))


def alike(sites: Points, clients: Points, name: str, metric: str) -> tuple[Points, Points]:
    """Check that two sets of points have the same coordinates, and make both sparse, or objects, if one is."""
    if sites.from_sets or clients.from_sets:
        return _over_all_members(sites, clients, name)
    if sites.crs is not None and clients.crs is not None and clients.crs != sites.crs:
        raise ValueError(f"points and {name} are in different coordinate systems; pass {name}.to_crs(points.crs)")
    if sites.columns and clients.columns and _are_reordered(sites.columns, clients.columns):
        raise ValueError(
            f"points has columns {list(sites.columns)} and {name} has {list(clients.columns)}; put them in one order"
        )
    widths = [side.values.shape[1] if side.columns is None else len(side.columns) for side in (sites, clients)]
    may_differ = metric == FUNCTION and None in (sites.columns, clients.columns)  # as series of two lengths do
    if widths[0] != widths[1] and not may_differ:
        raise ValueError(f"points have {widths[0]} coordinates and {name} has {widths[1]}")
    if widths[0] != widths[1] or _objects.are_objects(sites.values) or _objects.are_objects(clients.values):
        return _as_objects(sites, clients, name)
    if sp.issparse(sites.values) == sp.issparse(clients.values):
        return sites, clients
    return _as_sparse(sites), _as_sparse(clients)


def _as_objects(sites: Points, clients: Points, name: str) -> tuple[Points, Points]:
    ours, theirs = (
        side.values if _objects.are_objects(side.values) else _objects.vectors_as_objects(side.values)
        for side in (sites, clients)
    )
    if len(ours) and len(theirs) and _objects.are_bare_numbers(ours) != _objects.are_bare_numbers(theirs):
        raise ValueError(
            f"of points and {name}, only one holds bare numbers; reshape it to (-1, 1) for one coordinate, or to"
            " (1, -1) for one point"
        )
    return sites._replace(values=ours), clients._replace(values=theirs)


def _over_all_members(sites: Points, clients: Points, name: str) -> tuple[Points, Points]:
    """Give both sides a column for every member of either. A frame's columns count as members."""
    if sites.columns is None or clients.columns is None:
        raise ValueError(
            f"one of points and {name} holds sets, and the other is a matrix whose columns have no names; pass sets"
            " for both"
        )
    site_values, client_values, members = _jaccard.over_all_members(
        sites.values, sites.columns, clients.values, clients.columns
    )
    return sites._replace(values=site_values, columns=members), clients._replace(values=client_values, columns=members)


def _as_sparse(points: Points) -> Points:
    return points._replace(values=sp.csr_array(points.values.astype(np.float64)))


def _are_reordered(site_columns: Labels, client_columns: Labels) -> bool:
    """Whether a coordinate that both sides name stands in different places. Names that merely differ are allowed."""
    site_names = list(map(_standard_name, site_columns))
    client_names = list(map(_standard_name, client_columns))
    pairs = zip(site_names, client_names, strict=True)
    return any(client_name != site_name and client_name in site_names for site_name, client_name in pairs)


def _standard_name(column_name: Any) -> Any:
    """One word for any name of a latitude, such as "pickup_lat" or "Lat (deg)", and one for a longitude."""
    if not isinstance(column_name, str):
        return column_name
    angles = axes_named(column_name).intersection(_ANGLES)
    return angles.pop() if len(angles) == 1 else column_name.strip().lower()


def _table(data: Any, name: str, metric: str) -> LabelledMatrix:
    """Any form of points as numbers and labels, whose shape and range are not checked yet."""
    if sp.issparse(data) or (isinstance(data, np.ndarray) and data.dtype != object):
        return _frames.table(data, name)
    if _frames.is_frame(data) and hasattr(type(data), "geometry"):
        data = data.geometry
    if _frames.is_frame(data):
        return _frame_table(data, name, metric)
    column = _frames.keyed(data, name)
    if not isinstance(column, Keyed):
        return LabelledMatrix(_stacked(column, name, metric))
    values = _stacked(column.values, name, metric)
    if not column.indexed and values.shape[-1] > len(values) and _are_distinct_axes(column.keys):
        warn(f"each entry of {name} is read as one point; if its keys name the columns, make a frame of it")
    return LabelledMatrix(values, column.keys)


def _are_distinct_axes(keys: Labels) -> bool:
    axes = list(map(axes_named, keys))
    return all(axes) and len(set().union(*axes)) == len(keys)


def _frame_table(data: Any, name: str, metric: str) -> LabelledMatrix:
    frame, index, _ = _frames.split(data)
    if frame.shape[1] == 1 and len(frame) > 0:
        only_column = _frames.column(frame, 0)
        if _is_point(listed(only_column[:1])[0]):
            return LabelledMatrix(_stacked(only_column, name, metric), index)

    column_names = _frames.header(frame)
    standard_names = list(map(_standard_name, column_names))
    if metric == "haversine":
        positions = _angle_columns(standard_names, name)
        if positions is not None:
            angles = [_frames.table(_frames.column(frame, at), name).values for at in positions]
            return LabelledMatrix(np.column_stack(angles), index, Names(_ANGLES))
    elif metric != FUNCTION and len(column_names) <= _MOST_COLUMNS_OF_A_MAP and set(_ANGLES) <= set(standard_names):
        warn(
            f"{name} has a latitude and a longitude, and metric={metric!r} takes them as flat; pass metric='haversine'"
        )
    # `_frames.table` looks for ids in the first column, as it does for every kind of table.
    for at in range(1, len(column_names)):
        if _ids.is_id_name(column_names[at]):
            _ids.warn_if_ids(listed(_frames.column(frame, at)), column_names[at], name)
    return _frames.table(data, name)


def _angle_columns(standard_names: list[Any], name: str) -> tuple[int, int] | None:
    """The positions of the latitude and the longitude, if the columns' names say."""
    if any(standard_names.count(angle) > 1 for angle in _ANGLES):
        raise ValueError(f"{name} has several columns of latitude or longitude; pass only the two that place it")
    if all(angle in standard_names for angle in _ANGLES):
        return standard_names.index("latitude"), standard_names.index("longitude")
    if len(standard_names) != 2:
        return None
    # Of two columns, one name is enough to tell both.
    first, second = standard_names
    if first == "latitude" or second == "longitude":
        return 0, 1
    if first == "longitude" or second == "latitude":
        return 1, 0
    if axes_named(first) == {"x"} and axes_named(second) == {"y"}:
        warn(
            f"{name} is read as (latitude, longitude), though x is usually the longitude; name the columns lat and lon"
        )
    return None


def _is_geometry(entry: Any) -> bool:
    return hasattr(entry, "geom_type")


def _is_point(entry: Any) -> bool:
    """Whether an entry is a whole point, a vector or a geometry, rather than one coordinate."""
    return _is_geometry(entry) or (hasattr(entry, "__len__") and not isinstance(entry, str | bytes))


def _stacked(column: Any, name: str, metric: str) -> Any:
    """An array from a column with a vector or a geometry in each entry; from anything else, what NumPy makes of it."""
    if getattr(column, "ndim", 1) != 1 or not hasattr(column, "__len__") or isinstance(column, str):
        return _frames.table(column, name).values
    entries = column if isinstance(column, list | tuple) else np.asarray(column)
    if getattr(entries, "ndim", 1) != 1 or not any(map(_is_point, entries[:_ENTRIES_PROBED])):
        return _frames.table(entries, name).values
    for at, entry in enumerate(entries):
        if isinstance(entry, Set):
            raise TypeError(f"{name}[{at}] is a set, which has no coordinates; sets need metric='jaccard'")
        if not _is_point(entry):
            raise ValueError(f"{name}[{at}] is {entry!r}, which is no point; drop the missing ones")
        if not _is_geometry(entry) and len(entry) != len(entries[0]):
            raise ValueError(
                f"{name} is ragged: {name}[{at}] has {len(entry)} coordinates, and the first {len(entries[0])}"
            )
    if _is_geometry(entries[0]):
        return _from_geometries(entries, _crs_of(column), name, metric)
    return _frames.table(list(entries), name).values


def _crs_of(column: Any) -> Any:
    """The coordinate system of a column of geometries. In a plain pandas Series, only its array knows that."""
    crs = getattr(column, "crs", None)
    if crs is None and hasattr(column, "array"):
        return getattr(column.array, "crs", None)
    return crs


def _from_geometries(shapes: Any, crs: Any, name: str, metric: str) -> np.ndarray:
    for at, shape in enumerate(shapes):
        if shape.geom_type != "Point" or shape.is_empty:
            kind = f"void {shape.geom_type}" if shape.is_empty else shape.geom_type
            raise ValueError(f"{name}[{at}] is a {kind}; pass points, such as .centroid")
    if metric == "haversine":
        if crs is not None and not crs.is_geographic:
            raise ValueError(
                f"{name} is projected, and haversine needs degrees; use 'euclidean', or .to_crs(4326) first"
            )
        return np.array([(shape.y, shape.x) for shape in shapes])
    if metric != FUNCTION and crs is not None and crs.is_geographic:
        warn(f"{name} is in degrees, and metric={metric!r} takes them as flat; pass metric='haversine', or project it")
    return np.array([(shape.x, shape.y) for shape in shapes])


def _largest_coordinate(values: Any, name: str) -> float:
    """The largest absolute value of a coordinate. One that is NaN, infinite or too large is refused."""
    numbers = values.data[:, None] if sp.issparse(values) else values
    width = numbers.shape[1]
    step = VALUES_PER_CHUNK // width + 1
    largest = 0.0
    for start in range(0, len(numbers), step):
        chunk = numbers[start : start + step]
        if chunk.dtype == np.float16:
            chunk = chunk.astype(np.float32)  # NumPy is slow to compare half-precision floats.
        # Unlike Python's max, NumPy's passes a NaN on.
        size = float(np.maximum(-float(chunk.min()), float(chunk.max())))
        if not size < _COORDINATE_LIMIT:
            at = start * width + int(np.argmin(np.abs(chunk, dtype=np.float64) < _COORDINATE_LIMIT))
            raise ValueError(
                f"{name}{entry_position(values, at)} is {numbers.flat[at]}; coordinates must be finite, so drop it"
            )
        largest = max(largest, size)
    return largest


def _checked_degrees(values: Any, name: str) -> np.ndarray:
    if values.shape[1] != 2:
        raise ValueError(f"{name} must have two columns for haversine, latitude and longitude; got {values.shape[1]}")
    if sp.issparse(values):
        values = values.toarray()
    past_a_pole = np.abs(values[:, 0], dtype=np.float64) > 90
    if past_a_pole.any():
        at = int(past_a_pole.argmax())
        raise ValueError(f"{name}[{at}, 0] is {values[at, 0]:g}, not a latitude; give (latitude, longitude) in degrees")
    return values
