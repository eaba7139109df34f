"""Tables with one row for each pair of a candidate and an item."""

import re

import numpy as np
from scipy import sparse

from ..._input._arrays import without_infinities
from .._dataset import Dataset
from .._file import File
from .._notes import count, listed, show
from .._options import COLUMNS, Options
from .._tables.contents import is_numeric
from .._tables.delimited import Delimited
from .._tables.header import first_full, named_layout, positions
from .._tables.labels import encode
from .._tables.names import coordinate_columns, fold, has_standard_names, mentioning
from .._tables.table import Table
from .._tables.values import Column, first_rows
from .rows import ATTRIBUTES, FIELDS, incidence, read_rows


def read_pairs(file: File) -> Dataset:
    table, roles = _find_columns(file)
    if file.options.distances and "distance" not in roles:
        raise ValueError("in a table of pairs, name the column of distances with `distance=`")
    columns, _ = table.load(roles)
    rows, candidates = encode(file.notes, columns["candidate"])
    cols, items = encode(file.notes, columns["item"])
    if table.has_header or len(table.names) > 2:
        table.note_columns(roles)
    if file.options.weight is None and "weight" not in roles:
        table.warn_of_unused_weights(roles.values())
    entries = columns.get("distance") or columns.get("value")
    if entries is None and file.options.distance is None and file.options.value is None:
        _warn_of_unused_entries(table, roles)

    fields, values = read_rows(file, table, columns, [entries] if entries else [])
    for role in sorted(FIELDS.keys() & roles):
        owner, keys, labels = ("item", cols, items) if role in ATTRIBUTES["item"] else ("candidate", rows, candidates)
        each = _one_for_each(columns[role], np.asarray(fields[FIELDS[role]]), keys, owner, labels)
        fields[FIELDS[role]] = each.tolist() if role == "group" else each
    shape = (len(candidates), len(items))
    if entries is None:
        matrix = incidence(shape, rows, cols)
    else:
        values = values.ravel().astype(np.float64, copy=False)
        matrix = sparse.csr_array((values, (rows, cols)), shape=shape)
        if matrix.nnz < len(rows):  # SciPy has added up the repeats.
            pairs = np.unique(rows.astype(np.int64) * shape[1] + cols, return_inverse=True)[1]
            matrix.data = _one_for_each(entries, values, pairs, "pair; keep one row for each pair")
    if matrix.nnz < len(rows):
        file.notes.append(f"{count(len(rows) - matrix.nnz, 'repeated row')} counted once")
    routes = without_infinities(matrix) if "distance" in roles else matrix
    if routes.nnz < matrix.nnz:
        file.notes.append(f"{count(matrix.nnz - routes.nnz, 'pair')} with no route")
    return Dataset(routes, candidates, items, "table", distances="distance" in roles, **fields)


def _one_for_each(
    column: Column, values: np.ndarray, keys: np.ndarray, owner: str, labels: list[int | str] | None = None
) -> np.ndarray:
    """The value of each key, from 0 up. All rows of a key must hold the same."""
    first = first_rows(keys, keys.max() + 1)
    differs = values != values[first][keys]
    if differs.any():
        key = keys[differs.argmax()]
        named = f"{owner}, {labels[key]!r}" if labels else owner
        column.refuse(differs, f"differs from that on {column.place(int(first[key]))} for the same {named}")
    return values[first]


def _warn_of_unused_entries(table: Table, roles: dict[str, int]) -> None:
    """With no distance or value every pair counts alike, so name a column of numbers that seems to measure the pairs.

    One does if its name says so, if it has no name to go by, or if it holds fractions and is no coordinate or id.
    """
    names = table.names
    measures = {i for kind in ("distance", "measure", "cost") for i in mentioning(names, kind)}
    others = {i for kind in ("id", "weight", "size") for i in mentioning(names, kind)}
    others.update(*coordinate_columns(names).values())
    for i in table.other_columns(roles.values()):
        has_fractions = any(re.search(r"[.,]\d*[1-9]", cell) for cell in table.head[i])
        if is_numeric(table.head[i]) and (i in measures or not table.has_header or (has_fractions and i not in others)):
            as_cost = f", `cost={names[i]!r}`" if i in mentioning(names, "cost") else ""
            table.notes.warn(
                f"the column {show(names[i])} is not used, so every pair counts alike; "
                f"pass `distance={names[i]!r}`{as_cost} or `value={names[i]!r}`, or `distance=''` to confirm"
            )
            return


def _find_columns(file: File) -> tuple[Table, dict[str, int]]:
    if file.typed is not None:
        return file.typed, positions(file.typed.names, _wanted(file.typed.names, file.options, "", file.typed))
    text = file.text
    header = next((record for record in text.head if has_standard_names(record.fields)), None) or first_full(text)
    layout = named_layout(text, _wanted(header.fields, file.options, f"line {header.line}: "))
    last_needed = max(i for role, i in layout.columns.items() if role != "distance")  # A blank distance is no route.
    return Delimited(text, layout, last_needed + 1), layout.columns


def _wanted(names: list[str], options: Options, where: str, typed: Table | None = None) -> dict[str, str | int]:
    """The caller's columns; or, where the candidate and item are left unnamed, those named after their roles."""
    wanted = options.columns()
    if "candidate" in wanted and "item" in wanted:
        return wanted
    present = set(map(fold, names)) - {"group", "capacity", "load"}
    defaults: dict[str, str | int] = {r: r for r in COLUMNS if r in present and getattr(options, r) != ""}
    index = None if typed is None else typed.index
    others = [i + 1 for i in range(len(names)) if i != index]
    # Filtering a frame leaves it an index of row numbers, which label nothing.
    if typed and index is not None and (len(others) == 1 or names[index] or not is_numeric(typed.head[index])):
        others.insert(0, index + 1)
        if "item" in defaults | wanted:
            defaults.setdefault("candidate", index + 1)
    if len(others) == 2 and not defaults and not wanted:
        return {"candidate": others[0], "item": others[1]}
    taken = {fold(str(name)) for name in wanted.values()}
    if wanted.keys() & {"value", "distance"}:
        taken |= {"value", "distance"}
    wanted = {role: name for role, name in defaults.items() if role not in taken} | wanted
    if not {"candidate", "item"} <= wanted.keys():
        raise ValueError(
            f"{where}name the table's columns with `candidate=` and `item=` if a row is a pair, or with `coordinates=` "
            f"if it is a point; or pass `format='wide'` or `format='lists'`. The columns are {listed(names)}"
        )
    if {"value", "distance"} <= wanted.keys():
        raise ValueError(f"{where}the table has both a value and a distance; choose with `value=` or `distance=`")
    return wanted
