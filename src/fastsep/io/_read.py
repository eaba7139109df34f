"""The one entry point: open a file, settle its format, and hand it to that format's reader."""

import os
import re

from ._dataset import Dataset
from ._edges import read_edges
from ._guess import guess_text
from ._mtx import BANNER, read_mtx
from ._numpy import read_npy, read_npz
from ._options import FORMATS, Options
from ._sets import read_sets
from ._source import Source, load, to_utf8
from ._table import read_csv, read_parquet
from ._text import Text, blank_lines


def read(
    source: Source,
    *,
    format: str | None = None,
    directed: bool = False,
    distances: bool = False,
    candidate: str | int | None = None,
    item: str | int | None = None,
    value: str | int | None = None,
    distance: str | int | None = None,
    weight: str | int | None = None,
    cost: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    comments: str | None = None,
    header: bool | None = None,
    skip: int = 0,
) -> Dataset:
    """Read a file, plain or compressed with gzip, bzip2 or xz.

    Columns are given by name, in any case, or by number from 1.

    Args:
        source: A path or an open file.
        format: "npz", "npy", "mtx", "edges", "sets" or "table" (CSV or Parquet). The default is a guess.
        directed: For edges, a source covers its target but not the reverse.
        distances: For npz, npy and mtx, the entries are distances.
        candidate: A table's column of candidates, or an edge list's column of sources.
        item: A table's column of items, or an edge list's column of targets.
        value: A table's column of similarities, feature values or probabilities.
        distance: A table's column of distances.
        weight: A table's column of item weights.
        cost: A table's column of candidate costs.
        encoding: The encoding of text that is neither UTF-8 nor marked, such as "cp1252".
        separator: The character between fields; " " is any run of white space. The default is a guess.
        decimal: "." or ",". The default is the one that fits every number.
        comments: The characters that start a comment line; "" for none. The default is "#" and "%".
        header: Whether the first line names the columns. The default is a guess.
        skip: How many lines to drop from the top.

    Raises:
        ValueError: The file is faulty or ambiguous. The message gives the line, the cause and the option to pass.
        ImportError: Edges and tables need the `files` extra.
    """
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise TypeError(f"source must be a path or an open file, not {type(source).__name__}")
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    options = Options(
        directed=directed,
        distances=distances,
        candidate=candidate,
        item=item,
        value=value,
        distance=distance,
        weight=weight,
        cost=cost,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        comments=comments,
        header=header,
        skip=skip,
    )
    name = str(os.fspath(source) if isinstance(source, str | os.PathLike) else getattr(source, "name", "the input"))
    try:
        return _read(source, os.path.splitext(re.sub(r"\.(gz|bz2|xz)$", "", name.lower()))[1], format, options)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error


def _read(source: Source, suffix: str, format: str | None, options: Options) -> Dataset:
    notes: list[str] = []
    data = load(source, notes)
    if data.startswith(b"PAR1\x15") or (data.startswith(b"PAR1") and data.endswith(b"PAR1")):
        if format not in (None, "table"):
            raise ValueError(f"this is a Parquet file, which is read as a table, not as {format}")
        return read_parquet(data, options, notes)
    if re.match(rb"\x80[\x02-\x05]", data):
        raise ValueError("this is a pickle, which is never loaded; use numpy.save or scipy.sparse.save_npz")
    format = format or ("npy" if data.startswith(b"\x93NUMPY") else "npz" if data.startswith(b"PK\3\4") else None)
    if format is None and suffix in (".npy", ".npz"):
        format = suffix[1:]
    if format in ("npy", "npz"):
        matrix, first = (read_npy if format == "npy" else read_npz)(data), 0
        notes.append("rows numbered from 0")
    else:
        data = blank_lines(to_utf8(data, options.encoding, notes), options.skip)
        if not (format == "mtx" or (format is None and (suffix == ".mtx" or BANNER.match(data)))):
            text = Text(data, options, notes)
            format = format or guess_text(text, suffix)
            options.allow_only(FORMATS[format], format)
            return {"edges": read_edges, "sets": read_sets, "table": read_csv}[format](text)
        matrix, first, format = read_mtx(data, notes), 1, "mtx"
    options.allow_only(FORMATS[format], format)
    rows, columns = (range(first, first + n) for n in matrix.shape)
    return Dataset(matrix, rows, columns, format, tuple(notes), distances=options.distances)
