"""Parquet as a table. Typed columns stay typed, and the index that pandas stored gives the labels."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..._extras import require
from ..._input._arrays import EXACT_INTEGERS
from ..._input._frames import pandas_index
from .._notes import Notes, show
from .._options import Options
from .._source import check_expansion
from .names import coordinate_columns
from .table import Table
from .values import Lists, Texts, Values

_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def open_parquet(data: bytes, options: Options, notes: Notes) -> Table:
    pa = require("pyarrow", "files")
    pq = require("pyarrow.parquet", "files")
    with _explained(pa):
        # Text stays as its dictionary and row numbers, which is quicker, and cannot blow up as it is read.
        schema = pq.read_schema(pa.BufferReader(data))
        text_columns = [field.name for field in schema if field.type in (pa.string(), pa.large_string())]
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=text_columns)
        index = pandas_index(schema, file.metadata.num_rows)
        _check_size(file.metadata, len(data))
    names = ["" if name.startswith("__index_level_") else name for name in schema.names]
    index_column = index.columns[0] if len(index.columns) == 1 else None
    if index.ids is not None:
        index_column = len(names)
        names.append(str(index.name or ""))

    def values_of(i: int) -> Values:
        if i == len(schema):
            return np.array(index.ids)
        if len(schema.get_all_field_indices(schema[i].name)) > 1:
            raise ValueError(f"several columns are named {show(names[i])}; rename them")
        with _explained(pa):
            values = _values(pa, file.read([schema[i].name]).column(0), notes)
        if isinstance(values, Texts):
            size = np.fromiter(map(len, values.words), np.int64)[values.codes].sum()
            check_expansion(size, len(data), "Parquet", by_ratio=False)
        return values

    notes.append("Parquet")
    if not (options.columns().keys() >= {"candidate", "item"} or options.coordinates or coordinate_columns(names)):
        _doubt_records_of_coordinates(pa, schema, notes)
    opaque = [i for i, field in enumerate(schema) if _is_opaque(pa, field.type)]
    return Table(names, values_of, notes, index_column, opaque=opaque)


def _doubt_records_of_coordinates(pa: Any, schema: Any, notes: Notes) -> None:
    for field in schema:
        if pa.types.is_struct(field.type) and coordinate_columns([member.name for member in field.type]):
            notes.likely_cause = (
                f"the column {show(field.name)} holds records of coordinates, which are read only as labels; "
                "for points, give each coordinate a column, as pyarrow's Table.flatten() does"
            )
            notes.warn(notes.likely_cause)
            return


def _check_size(metadata: Any, file_size: int) -> None:
    groups = list(map(metadata.row_group, range(metadata.num_row_groups)))
    counts = [sum(group.column(i).num_values for group in groups) for i in range(metadata.num_columns)]
    # A column of one value is ordinary and shrinks to nothing, so the ratio is asked only of a byte for each row.
    check_expansion(max([sum(group.total_byte_size for group in groups), *counts]), file_size, "Parquet")
    check_expansion(8 * max(counts, default=0), file_size, "Parquet", by_ratio=False)


def _is_opaque(pa: Any, kind: Any) -> bool:
    """Whether the type holds bytes or records, for which Arrow has no text that keeps distinct values apart."""
    is_bytes = pa.types.is_binary(kind) or pa.types.is_large_binary(kind) or pa.types.is_fixed_size_binary(kind)
    if isinstance(kind, pa.BaseExtensionType):
        return not _is_list(pa, kind.storage_type)
    return is_bytes or pa.types.is_struct(kind) or pa.types.is_map(kind)


def _is_list(pa: Any, kind: Any) -> bool:
    return pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind)


def _values(pa: Any, array: Any, notes: Notes) -> Values:
    """A chunked array as numbers, lists or text. Distinct values stay distinct."""
    pc = require("pyarrow.compute", "files")
    kind = array.type
    if pa.types.is_dictionary(kind):
        if kind.value_type not in (pa.string(), pa.large_string()):
            return _values(pa, array.cast(kind.value_type), notes)
        whole = array.unify_dictionaries().combine_chunks()
        words = np.array([*whole.dictionary.fill_null("").to_pylist(), ""], object)
        return Texts.from_codes(words, whole.indices.cast(pa.int64()).fill_null(len(words) - 1).to_numpy())
    if _is_opaque(pa, kind):
        return Texts.of(_opaque_texts(array.to_pylist()))
    if isinstance(kind, pa.BaseExtensionType):  # a tensor
        return _values(pa, pa.chunked_array([chunk.storage for chunk in array.chunks], kind.storage_type), notes)
    if _is_list(pa, kind):
        sizes = pc.list_value_length(array).fill_null(0).to_numpy()
        return Lists(np.concatenate([[0], np.cumsum(sizes)]), _values(pa, pc.list_flatten(array), notes))
    if pa.types.is_floating(kind) or (pa.types.is_integer(kind) and not array.null_count):
        return array.to_numpy()
    if pa.types.is_duration(kind):
        if "durations in seconds" not in notes:
            notes.append("durations in seconds")
        return array.cast(pa.int64()).to_numpy() / _TICKS_PER_SECOND[kind.unit]
    if pa.types.is_boolean(kind):
        return array.cast(pa.float64()).to_numpy()
    # Integers with nulls become text too, since floats would round long ids.
    text = array.cast(pa.large_string())
    if pa.types.is_decimal(kind):
        floats = text.cast(pa.float64())
        is_lossless = pc.count_distinct(floats) == pc.count_distinct(text)
        if is_lossless and not (np.abs(floats.to_numpy()) >= EXACT_INTEGERS).any():
            return floats.to_numpy()
    return _values(pa, text.dictionary_encode(), notes)


def _opaque_texts(cells: list[Any]) -> list[str]:
    """Records as JSON, UUIDs as usual, and bytes in hexadecimal, unless all are text, as old writers store it."""
    held = [cell for cell in cells if cell is not None]
    if all(isinstance(cell, bytes) and _is_plain_text(cell) for cell in held):
        return [(cell or b"").decode() for cell in cells]
    as_text = {bytes: lambda cell: f"0x{cell.hex()}", type(None): lambda _: "", dict: _as_json, list: _as_json}
    return [as_text.get(type(cell), str)(cell) for cell in cells]


def _is_plain_text(cell: bytes) -> bool:
    text = cell.decode(errors="surrogateescape")
    return text.isprintable() and text == text.strip()


def _as_json(record: Any) -> str:
    return json.dumps(record, ensure_ascii=False, default=str)


@contextmanager
def _explained(pa: Any) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, KeyError) as error:
        raise ValueError(f"the Parquet data cannot be read ({error})") from error
