"""A reader for each format, which turns an opened file into a `Dataset`."""

from collections.abc import Callable
from dataclasses import replace

from .._dataset import Dataset
from .._file import File
from .._notes import count
from .._options import FIELDS, LINES
from . import edges, lists, metis, mtx, numpy, orlib, pabulib, pairs, phylip, points, roads, sets, tsplib, vectors, wide
from .places import with_direction

_TEXT = (*LINES, *FIELDS, "sheet")
_TABLE = (*_TEXT, "decimal", "candidate", "item", "weight", "cost", "group", "capacity", "load")
_MATRIX = ("distances", "transpose", "directed", "clients")
_NETWORK = ("network", "one_way", "reverse_distance", "reverse", "largest_component")
# Each format's reader, and the options that it honours.
FORMATS: dict[str, tuple[Callable[[File], Dataset], tuple[str, ...]]] = {
    "npz": (numpy.read_npz, (*_MATRIX, "metric")),
    "npy": (numpy.read_npy, (*_MATRIX, "metric")),
    "mtx": (mtx.read_mtx, (*LINES, *_MATRIX)),
    "edges": (edges.read_edges, (*_TEXT, "directed", "candidate", "item")),
    "roads": (roads.read_roads, (*_TEXT, "decimal", "directed", "candidate", "item", "distance", "clients", *_NETWORK)),
    "sets": (sets.read_sets, (*_TEXT, "candidate")),
    "table": (pairs.read_pairs, (*_TABLE, "value", "distance", "distances", "directed", "clients")),
    "wide": (wide.read_wide, (*_TABLE, *_MATRIX)),
    "lists": (lists.read_lists, (*_TABLE, "transpose")),
    "points": (points.read_points, (*_TABLE, "coordinates", "metric", "clients")),
    "phylip": (phylip.read_phylip, (*LINES, "distances", "clients")),
    "orlib": (orlib.read_orlib, LINES),
    "pmed": (orlib.read_pmed, (*LINES, "distances", "network", "clients")),
    "metis": (metis.read_metis, LINES),
    "libsvm": (vectors.read_libsvm, (*LINES, "metric")),
    "word2vec": (vectors.read_word2vec, (*LINES, "metric", "clients")),
    "tsplib": (tsplib.read_tsplib, (*LINES, "metric", "distances")),
    "pabulib": (pabulib.read_pabulib, (*LINES, "group", "decimal")),
}


def read_as(format: str, file: File) -> Dataset:
    """Read the file in this format, and attach the notes on how that went."""
    reader, honoured = FORMATS[format]
    file.options.allow_only(honoured, format)
    data = with_direction(file, reader(file))
    if data.metric == "haversine":
        file.notes.append("great-circle distance in metres")
    elif data.points is not None and isinstance(data.metric, str):
        file.notes.append(f"{data.metric} distance in {count(data.points.shape[1], 'dimension')}")
    return replace(data, notes=(*file.notes, *data.notes), unused=tuple(file.notes.unused_numbers))
