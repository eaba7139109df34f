"""What holds the data, going by the first bytes: an archive, a workbook, Parquet, JSON or an array."""

import os
import re
from dataclasses import fields

from .._file import File
from .._notes import Notes, show
from .._options import FIELDS, LINES, Options
from .._source import unzip, zip_members
from .._tables.json import open_json
from .._tables.parquet import open_parquet
from .._tables.workbook import sheet_as_csv
from .foreign import refuse_binary

_LAYOUTS = ("roads", "table", "wide", "lists", "points", "edges")
SUFFIXES = {".edges": "edges", ".edgelist": "edges", ".el": "edges", ".sets": "sets", ".basket": "sets"}


def open_file(data: bytes, name: str, format: str | None, options: Options, notes: Notes) -> File:
    """Look inside whatever holds the data: an archive, a workbook, Parquet or JSON."""
    suffix = os.path.splitext(re.sub(r"\.(gz|bz2|xz)$", "", name.lower()))[1]
    file = File(data, suffix, options, notes, guessed=format is None)
    refuse_binary(data)
    if data.startswith(b"PK\3\4") and format != "npz":
        members = zip_members(data)
        if "xl/workbook.xml" in members:
            _allow(options, format, "a workbook", ("encoding", "separator"), "sets")
            file.workbook = data
            file.suffix = ".csv"
            file.data = sheet_as_csv(data, options, notes)
        elif "content.xml" in members or "xl/workbook.bin" in members:
            raise ValueError("this is an OpenDocument or .xlsb file; save it as .xlsx or CSV")
        elif not all(member.endswith(".npy") for member in members):
            inner = unzip(data, members, notes)
            if inner.startswith(b"PK\3\4"):
                raise ValueError(f"this is a zip archive of {show(members[0])}; extract it")
            return open_file(inner, members[0], format, options, notes)
    elif data.startswith(b"PAR1\x15") or (data.startswith(b"PAR1") and data.endswith(b"PAR1")):
        _allow(options, format, "Parquet", (*LINES, *FIELDS, "sheet"))
        file.typed = open_parquet(data, options, notes)
    elif format in (None, *_LAYOUTS) and not is_array(file) and _is_json(file, format):
        _allow(options, format, "JSON", FIELDS)
        file.typed = open_json(file.utf8, options, notes, format in ("edges", "table") or options.directed is True)
    elif options.sheet is not None:
        raise ValueError("`sheet=` applies only to a workbook or JSON")
    return file


def _allow(options: Options, format: str | None, kind: str, barred: tuple[str, ...], *also: str) -> None:
    """Refuse a format that this kind of file cannot hold, and the options that it has no use for."""
    if format not in (None, *_LAYOUTS, *also):
        raise ValueError(f"this is {kind}, which is read as a table, not as {format}")
    options.allow_only(tuple(field.name for field in fields(options) if field.name not in barred), kind)


def is_array(file: File) -> bool:
    marked = file.data.startswith((b"\x93NUMPY", b"PK\3\4"))
    return file.workbook is None and file.typed is None and (marked or file.suffix in (".npy", ".npz"))


def _is_json(file: File, format: str | None) -> bool:
    if format is None and file.suffix in SUFFIXES:
        return False
    start = rb"[\s\x1e]*(?://.*\s*)*"  # A GeoJSON text sequence puts the byte 0x1E before each value.
    if re.match(start + rb'(\{\s*["}]|\[\s*[\[{\]])', file.utf8):
        return True
    # A label may start with a bracket too, so a lone one counts only if nothing else is said about the file.
    return format is None and not file.options.columns() and re.match(start + rb"[\[{]", file.utf8) is not None
