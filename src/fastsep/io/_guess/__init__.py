"""The one place that decides what a file is. A format needs evidence; without it, the caller is asked.

The evidence is weighed in order: what holds the data, what the text announces, its columns, and last its bare lines.
"""

import re
from dataclasses import replace

from .._file import File
from .._formats import mtx, orlib, sets
from .._tables.header import Layout
from .._tables.names import edge_columns, has_standard_names
from .columns import as_pairs, by_columns
from .container import SUFFIXES, is_array
from .foreign import refuse_text
from .lines import by_lines
from .signature import by_signature, is_networkx


def guess(file: File, format: str | None) -> str:
    """The format to read: the caller's, or the one that the options and the content show."""
    options = file.options
    if options.network and format is None:
        if _is_pmed(file):
            return "pmed"
        if file.typed is None and file.workbook is None and file.suffix not in SUFFIXES and not options.columns():
            refuse_text(file.utf8)
        return "roads"
    if format in (None, "points") and is_array(file):
        if format == "points" and options.metric is None:
            file.options = replace(options, metric="euclidean")
        is_zipped = file.data.startswith(b"PK") or (file.suffix == ".npz" and not file.data.startswith(b"\x93"))
        return "npz" if is_zipped else "npy"
    if format is not None:
        return format
    if file.typed is None and (file.suffix == ".mtx" or mtx.BANNER.match(file.utf8)):
        return "mtx"
    if options.directed and not options.name_entries:
        return "edges"
    if file.typed is not None:
        return by_columns(file.typed, options) or as_pairs(file.typed, options)
    if not options.columns() and is_networkx(file):
        return "edges"
    if file.workbook is None and file.suffix not in SUFFIXES and (found := by_signature(file)):
        return found
    return _by_fields(file)


def _is_pmed(file: File) -> bool:
    if is_array(file):
        raise ValueError("`network=True` needs a list of roads; in Python, give a sparse matrix to fastsep.Network")
    is_bare_numbers = file.typed is None and re.fullmatch(rb"\s*\d+[ \t]+\d+[ \t]+\d+\s[\d\s.]*", file.utf8)
    return bool(is_bare_numbers) and orlib.is_pmed(file.number_lines)


def _by_fields(file: File) -> str:
    """The format of text that does not announce itself."""
    options = file.options
    head = file.text.head
    if file.text.dimacs:
        return "edges"
    has_standard_header = any(has_standard_names(record.fields) for record in head)
    if options.name_points and not has_standard_header:
        return "points"
    has_names = has_standard_header or options.columns()
    if not has_names and not options.distances and not options.transpose:
        if file.suffix in SUFFIXES:
            return SUFFIXES[file.suffix]
        if sets.are_named(head) and not edge_columns(head[0].fields):
            return "sets"
    if isinstance(file.layout, Layout) and (found := by_columns(file.table, options)):
        return found
    if (options.distances or options.transpose) and not has_standard_header:
        return "table" if options.columns().keys() >= {"candidate", "item"} else "wide"
    return "table" if has_names else by_lines(file)
