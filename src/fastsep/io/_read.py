"""The one entry point: open a file, settle its format, and hand it to that format's reader."""

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace

from .._geometry._metrics import metric_name
from .._geometry._network import Network
from .._input._warnings import warn
from ._dataset import Dataset
from ._file import File
from ._formats import FORMATS, read_as
from ._formats.joins import at_nodes, with_axes_in_one_order, with_facts, with_points
from ._formats.roads import in_largest_component
from ._guess import guess
from ._guess.container import open_file
from ._notes import Notes
from ._options import Options
from ._source import Source
from ._source import load as load_bytes
from ._tables.workbook import sheet_names


def read(
    source: Source,
    *,
    format: str | None = None,
    directed: bool | None = None,
    distances: bool = False,
    candidate: str | int | None = None,
    item: str | int | None = None,
    value: str | int | None = None,
    distance: str | int | None = None,
    weight: str | int | None = None,
    cost: str | int | None = None,
    group: str | int | None = None,
    capacity: str | int | None = None,
    load: str | int | None = None,
    network: bool = False,
    one_way: str | int | None = None,
    reverse_distance: str | int | None = None,
    reverse: bool = False,
    largest_component: bool = False,
    transpose: bool = False,
    coordinates: Sequence[str | int] | str | None = None,
    metric: str | None = None,
    clients: Source | None = None,
    sites: Source | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    comments: str | None = None,
    header: bool | None = None,
    skip: int = 0,
) -> Dataset:
    """Read candidates and items from a file, plain or compressed with gzip, bzip2, xz or zip.

    Columns are given by name, in any case, or by number from 1. The name "" says that there is no such column.

    Args:
        source: A path or an open file.
        format: "npz", "npy", "mtx", "edges", "roads", "sets", "phylip", "orlib", "pmed", "metis", "libsvm",
            "word2vec", "tsplib" or "pabulib"; or the layout of a table in CSV, Parquet, JSON or .xlsx: "table" (a row
            for each pair), "wide", "lists" or "points". By default the file must show which it is.
        directed: Whether a pair holds in one direction only. False reads pairs or distances that are listed once
            both ways. The default is False for edges and True for tables, with a warning if the file says otherwise.
        distances: For a matrix or a wide table, the entries are distances.
        candidate: A table's column of candidates, or an edge list's column of sources.
        item: A table's column of items, or an edge list's column of targets.
        value: A table's column of similarities, feature values or probabilities.
        distance: A table's column of distances.
        weight: A table's column of item weights.
        cost: A table's column of candidate costs.
        group: A table's column of candidate groups.
        capacity: A table's column of candidate capacities.
        load: A table's column of what each item uses of a capacity.
        network: The file lists roads, and distances run along them. `candidate`, `item` and `distance` name the
            columns of a road's two ends and its length. Roads are two-way unless `directed` is True.
        one_way: A network's column of directions: yes, true or 1 for one-way, -1 for one-way from the second end, and
            no, false or 0 for two-way.
        reverse_distance: Or its column of the lengths of the way back. A negative length then closes that way.
        reverse: For a network, trips run from the item to the candidate.
        largest_component: Keep only the largest part of a network in which every node can reach every other, with the
            candidates and items in it. A warning says what is left out.
        transpose: For a matrix, a wide table or lists, the file's rows are the items.
        coordinates: The columns of a point's coordinates, as a list or joined by commas.
        metric: The distance between points. The default is "haversine" for latitude and longitude, "cosine" for
            embeddings, and otherwise "euclidean". Giving it says that an array's rows are points.
        clients: A second file, or another sheet of the workbook, with the items' points or, for a table of
            distances, their weights. For a network it has their nodes. `item`, `weight` and `load` name its columns.
        sites: Likewise, the candidates' `cost` and `capacity`, which are joined to a table of distances by label. For a
            network it has their nodes, and only those are candidates.
        sheet: The sheet of a workbook, or the key of a JSON object, that holds the data.
        encoding: The encoding of text that is neither UTF-8 nor marked, such as "cp1252".
        separator: The character between fields; " " is any run of white space. The default is a guess.
        decimal: "." or ",". The default is the one that fits every number.
        comments: The characters that start a comment line; "" for none. The default is "#" and "%".
        header: Whether the first line names the columns. The default is a guess.
        skip: How many lines to drop from the top.

    Returns:
        The matrix or the points, with the file's labels, weights, costs and groups, and notes on how it was read.

    Raises:
        ValueError: The file is faulty or ambiguous. The message gives the line, the cause and the option to pass.
        ImportError: Parquet and .xlsx need the `files` extra.

    Examples:
        >>> from io import StringIO
        >>> from fastsep.io import read
        >>> file = StringIO('''site,town
        ... north,Ash
        ... north,Birch
        ... south,Birch''')
        >>> data = read(file, candidate="site", item="town")
        >>> list(data.candidates), list(data.items), data.matrix.shape
        (['north', 'south'], ['Ash', 'Birch'], (2, 2))
    """
    arguments = locals()
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    options = Options(**{field.name: arguments[field.name] for field in fields(Options)})
    options = replace(options, metric=metric_name(metric))
    messages: list[str] = []
    first, of_clients, of_sites = _options_of_each_file(options, format, clients is not None, sites is not None)
    with _opened(source, format, first, messages) as main:
        data = read_as(guess(main, format), main)
    if clients is not None:
        with _opened(*_sheet_or_file(main, clients, of_clients), messages) as file:
            file.role = "item"
            data = _joined(data, main, file)
    if sites is not None:
        with _opened(*_sheet_or_file(main, sites, of_sites), messages) as file:
            data = _joined(data, main, file)
    if largest_component:
        data = in_largest_component(data, messages)
    for message in messages:
        warn(message)
    return data


def _options_of_each_file(
    options: Options, format: str | None, has_clients: bool, has_sites: bool
) -> tuple[Options, Options, Options]:
    """Those of the first file, the clients' and the sites'. `item=` is the clients', unless it names a pair's end."""
    if options.network or format == "roads":
        names_pairs = options.candidate is not None and options.item is not None
        candidate_is_first = names_pairs or not has_sites
    else:
        names_pairs = options.distance is not None or options.value is not None
        candidate_is_first = True
    first = options
    if has_clients:
        first = replace(first, item=options.item if names_pairs else None, load=None)
        first = replace(first, weight=None if options.distances else "")
    if has_sites:
        first = replace(first, candidate=options.candidate if candidate_is_first else None, cost="", capacity=None)
    joined = replace(options, sheet=None, distance=None, value=None, group=None, network=False)
    of_clients = replace(joined, item=None if names_pairs else options.item, candidate=None, cost="", capacity=None)
    of_sites = replace(
        joined, candidate=None if candidate_is_first else options.candidate, item=None, weight="", load=None
    )
    return first, of_clients, of_sites


def _sheet_or_file(main: File, source: Source, options: Options) -> tuple[Source, None, Options]:
    """The arguments that open a further file, which may be another sheet of the first."""
    sheets = sheet_names(main.workbook) if main.workbook else []
    if main.workbook and str(source).casefold() in map(str.casefold, sheets) and not os.path.exists(str(source)):
        return io.BytesIO(main.workbook), None, replace(options, sheet=str(source))
    return source, None, options


def _joined(data: Dataset, main: File, file: File) -> Dataset:
    """The data of the first file, with the clients or the sites that a further one describes."""
    who = "clients" if file.role == "item" else "sites"
    if isinstance(data.metric, Network):
        data = at_nodes(data, file)
    elif data.points is None:
        data = with_facts(data, file)
    elif who == "sites":
        raise ValueError("`sites=` needs a table of distances or a network; points have such columns in their own file")
    else:
        data, demand = with_axes_in_one_order(data, main.axes, read_as(guess(file, None), file), file)
        return replace(with_points(data, demand), notes=(*data.notes[:-1], f"clients: {demand.description}"))
    unused = (*data.unused, *file.notes.unused_numbers) if who == "sites" else data.unused
    return replace(data, notes=(*data.notes, f"{who}: {'; '.join(file.notes)}"), unused=unused)


@contextmanager
def _opened(source: Source, format: str | None, options: Options, messages: list[str]) -> Iterator[File]:
    """The file, whose name is put in front of any error in the block. Its warnings are added to `messages`."""
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise TypeError(f"source must be a path or an open file, not {type(source).__name__}")
    name = str(os.fspath(source) if isinstance(source, str | os.PathLike) else getattr(source, "name", "the input"))
    notes = Notes()
    try:
        yield open_file(load_bytes(source, notes), name, format, options, notes)
    except ValueError as error:
        cause = f" (note that {notes.likely_cause})" if notes.likely_cause else ""
        raise ValueError(f"{name}: {error}{cause}") from error
    messages += [f"{name}: {warning}" for warning in notes.warnings]
