"""Tables in CSV or Parquet, with one row for each pair of a candidate and an item."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from .._extras import require
from ._columns import Columns, note_columns, read_columns
from ._dataset import Dataset
from ._header import first_full, fold, listed, named_layout, positions
from ._labels import encode
from ._numbers import read_numbers
from ._options import COLUMNS, Options
from ._pattern import pattern
from ._text import Text, count


def has_standard_names(names: list[str]) -> bool:
    return {"candidate", "item"} <= set(map(fold, names))


def _wanted(names: list[str], options: Options, where: str = "") -> dict[str, str | int]:
    """The caller's columns; or, where the candidate and item are left unnamed, those named after their roles."""
    wanted = options.columns()
    if "candidate" in wanted and "item" in wanted:
        return wanted
    defaults: dict[str, str | int] = {role: role for role in COLUMNS if role in map(fold, names)}
    if len(names) == 2 and not defaults and not wanted:
        return {"candidate": 1, "item": 2}
    taken = {fold(str(name)) for name in wanted.values()}
    if wanted.keys() & {"value", "distance"}:
        taken |= {"value", "distance"}
    wanted = {role: name for role, name in defaults.items() if role not in taken} | wanted
    if not {"candidate", "item"} <= wanted.keys():
        raise ValueError(
            f"{where}name the table's columns with `candidate=` and `item=`, or pass another `format=`; "
            f"the columns are {listed(names)}"
        )
    if {"value", "distance"} <= wanted.keys():
        raise ValueError(f"{where}the table has both a value and a distance; choose with `value=` or `distance=`")
    return wanted


def read_csv(text: Text) -> Dataset:
    header = next((record for record in text.head if has_standard_names(record.fields)), None) or first_full(text)
    layout = named_layout(text, _wanted(header.fields, text.options, f"line {header.line}: "))
    return _assemble(read_columns(text, layout), text.options, text.notes, text.separator == ";")


def read_parquet(data: bytes, options: Options, notes: list[str]) -> Dataset:
    pa, pc, pq = (require(name, "files") for name in ("pyarrow", "pyarrow.compute", "pyarrow.parquet"))
    options.allow_only((*COLUMNS, "decimal"), "Parquet")
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        names = file.schema_arrow.names
        found = positions(names, _wanted(names, options))
        table = file.read(list({names[i] for i in found.values()}))
        arrays = {role: table.column(names[i]) for role, i in found.items()}
        for role in ("candidate", "item"):
            arrays[role] = pc.utf8_trim_whitespace(pc.cast(arrays[role], pa.string())).fill_null("")
        notes.append("Parquet")
        note_columns(names, found, notes)
        return _assemble(Columns(arrays, lambda row: f"row {row + 1}"), options, notes, semicolons=False)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, KeyError) as error:
        raise ValueError(f"the Parquet data cannot be read ({error})") from error


def _assemble(columns: Columns, options: Options, notes: list[str], semicolons: bool) -> Dataset:
    rows, candidates = encode(columns, "candidate")
    cols, items = encode(columns, "item")
    if not len(rows):
        raise ValueError("the table has no rows below its header")
    shape = (len(candidates), len(items))
    roles = [role for role in COLUMNS[2:] if role in columns.arrays]
    numbers = read_numbers(columns, roles, options.decimal, semicolons, notes)

    def first_rows(role: str, keys: np.ndarray, owner: Callable[[int], str]) -> np.ndarray:
        """The first row of each key, in the order of the keys; its other rows must hold the same number."""
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        differs = numbers[role] != numbers[role][first][inverse]
        if differs.any():
            row = int(differs.argmax())
            earlier = columns.place(int(first[inverse[row]]))
            columns.refuse(differs, role, f"differs from that on {earlier} for the same {owner(row)}")
        return first

    weights = costs = None
    if "weight" in numbers:
        weights = numbers["weight"][first_rows("weight", cols, lambda row: f"item, {items[cols[row]]!r}")]
    if "cost" in numbers:
        costs = numbers["cost"][first_rows("cost", rows, lambda row: f"candidate, {candidates[rows[row]]!r}")]
    role = "distance" if "distance" in numbers else "value"
    if role in numbers:
        kept = first_rows(role, rows.astype(np.int64) * shape[1] + cols, lambda _: "pair; keep one row for each pair")
        repeats = len(rows) - len(kept)
        kept = kept[np.isfinite(numbers[role][kept])]  # an infinite distance is out of reach, as an absent one is
        matrix = sparse.csr_array((numbers[role][kept], (rows[kept], cols[kept])), shape=shape)
    else:
        matrix = pattern(shape, (rows, cols))
        repeats = len(rows) - matrix.nnz
    if repeats:
        notes.append(f"{count(repeats, 'repeated row')} counted once")
    return Dataset(matrix, candidates, items, "table", tuple(notes), weights, costs, role == "distance")
