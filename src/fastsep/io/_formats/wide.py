"""A matrix written as a table: a row for each candidate and a column for each item."""

from collections import Counter
from typing import Any

import numpy as np
from scipy import sparse

from ..._input._pairwise import condensed_places, find_ambiguity, own_columns
from .._dataset import Dataset
from .._file import File
from .._notes import count, listed, show
from .._tables.contents import TOTAL, are_distinct, is_entry, is_flag, is_numeric, mostly
from .._tables.labels import as_labels, label_column, row_labels, tidied
from .._tables.names import called, mentioning, position
from .._tables.table import Table
from .._tables.text import MANY_ROWS, MOST
from .rows import ATTRIBUTES, FIELDS, attribute_columns, read_rows


def read_wide(file: File) -> Dataset:
    table = file.table
    options = file.options
    row_role, column_role = ("item", "candidate") if options.transpose else ("candidate", "item")
    if misplaced := options.columns().keys() & (
        {"candidate", "group", "capacity"} if options.transpose else {"item", "load"}
    ):
        raise ValueError(f"`{min(misplaced)}=` does not apply to a wide table whose header names the {column_role}s")
    matrix, rows, columns, fields = _read_matrix(file, row_role)
    if options.distances and not table.has_header and isinstance(rows, range):
        _warn_if_condensed(file, matrix)
    if options.distances and len(rows) == len(columns):
        if isinstance(rows, range) and table.has_header and not matrix.diagonal().any():
            rows = columns
            file.notes[-1] = "rows named as the columns are"
        matrix = _among_one_set_of_places(file, matrix, rows, columns)
    # What describes the columns stands in a row.
    role = ATTRIBUTES[column_role][0]
    row = _attribute_row(table, list(map(str, rows)), role, getattr(options, role))
    if row is not None:
        if not np.isfinite(matrix[row]).all():
            raise ValueError(f"{table.place(row)}: a {role} is missing or infinite")
        file.notes.append(f"{role}s from the row {show(str(rows[row]))}")
        for merged in file.notes.merged_numbers:
            if len(merged.columns) > 1 and table.place(row) == f"line {merged.first_line}":
                file.notes.warn(merged.doubt(role))
        fields[FIELDS[role]] = matrix[row]
        matrix, rows = np.delete(matrix, row, 0), [*rows[:row], *rows[row + 1 :]]
    if options.distances:
        file.notes.append("distances")
        if n_gaps := np.count_nonzero(np.isinf(matrix)):
            file.notes.append(f"{count(int(n_gaps), 'pair')} with no route")
    elif ((matrix == 0) | (matrix == 1)).all():
        matrix = sparse.csr_array(matrix != 0)
    file.notes.append(f"rows are {row_role}s")
    if options.transpose:
        return Dataset(matrix.T, columns, rows, "wide", distances=options.distances, **fields)
    return Dataset(matrix, rows, columns, "wide", distances=options.distances, **fields)


def _read_matrix(file: File, row_role: str) -> tuple[np.ndarray, Any, Any, dict[str, Any]]:
    """The matrix as the file has it, the labels of its rows and of its columns, and the rows' attributes."""
    table = file.table
    roles = attribute_columns(file, table, ATTRIBUTES[row_role])
    wanted = getattr(file.options, row_role)
    labelled = _label_column(table, list(roles.values()), row_role) if wanted is None else table.find(row_role, wanted)
    if labelled is not None:
        roles = {row_role: labelled} | roles
    free = table.other_columns(roles.values())
    is_listed = len(free) == 1 and table.holds_lists(free[0])
    entries = free if is_listed else _entry_columns(table, free, file.options.distances, file.options.transpose)
    columns, block = table.load(roles, entries, "distance" if file.options.distances else "entry")
    fields, matrix = read_rows(file, table, columns, [block[0].as_block(block[0].role)] if is_listed else block)
    table.note_columns(roles, entries)
    n_rows, n_columns = matrix.shape
    if is_listed or not table.has_header:
        first_row = [cells[0] for cells in table.head]
        if n_columns > 2 and str(n_rows - 1) in first_row[:2] and not any(first_row[2:]) and not is_listed:
            raise ValueError(f"{table.where}this line may give the size of the matrix; pass `skip=` to drop it")
        first = table.first_number if is_listed else 1
        column_labels: Any = range(first, first + n_columns)
    else:
        names = tidied([table.names[i] for i in entries])
        name, uses = Counter(names).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"{table.where}{uses} columns are named {show(name)}; rename or merge them")
        column_labels = as_labels(names)
    return matrix, row_labels(table, columns.get(row_role), n_rows), column_labels, fields


def _warn_if_condensed(file: File, matrix: np.ndarray) -> None:
    """SciPy's `pdist` gives one triangle as a vector, which `np.savetxt` writes as one bare column or row."""
    n_places = condensed_places(matrix.size)
    if min(matrix.shape) == 1 and n_places is not None and n_places > 2:
        file.notes.warn(
            f"the file was read as the distances of one {'client' if len(matrix) > 1 else 'site'}, but has as many as "
            f"there are pairs of {n_places} places; if it is condensed, as scipy's pdist gives, save it as .npy or "
            "pass it through squareform"
        )


def _among_one_set_of_places(file: File, matrix: np.ndarray, rows: Any, columns: Any) -> np.ndarray:
    """Refuse a blank triangle unless the caller has spoken of direction, and read a blank diagonal as 0."""
    found = find_ambiguity(matrix, rows, columns)
    if found and found.kind == "one_way" and file.options.directed is None:
        raise ValueError(f"the table {found.cause}; pass `directed=False` to mirror it, or `directed=True` to confirm")
    own = own_columns(rows, columns, len(rows))
    if len(rows) > 2 and own is not None and np.isinf(matrix[np.arange(len(rows)), own]).all():
        matrix = np.where(own[:, None] == np.arange(len(rows)), 0, matrix)
        file.notes.append("the blank diagonal read as 0")
    return matrix


def _label_column(table: Table, taken: list[int], role: str) -> int | None:
    """The column of the rows' labels. A first column of numbers needs some evidence that it holds no entries."""
    if table.index is not None:
        return table.index
    free = [i for i in table.other_columns(taken) if any(table.head[i]) and not table.holds_lists(i)]
    words = [i for i in free if not mostly(is_entry, table.head[i][:MANY_ROWS])]
    best = label_column(table, words)
    if best is not None or not free:
        return best
    first = free[0]
    name = table.names[first]
    cells = table.head[first]
    if first in words or (table.has_header and (not name or mentioning([name], "name") or mentioning([name], "id"))):
        if table.has_header and not are_distinct(cells, MOST):
            raise ValueError(
                f"{table.where}the column {show(name)} repeats its labels, as a table of pairs does; "
                "name that table's columns with `candidate=`, `item=`, and `distance=` or `value=`"
            )
        return first
    if not all(map(str.isdecimal, cells)) or not are_distinct(cells):
        return None
    repeats_header = table.has_header and cells == table.names[first + 1 :][: len(cells)]
    if repeats_header or (not all(map(is_flag, cells)) and all(all(map(is_flag, table.head[i])) for i in free[1:])):
        return first
    if len(cells) > 2 and len(cells) != len(free) and cells == sorted(cells, key=int):
        remedy = f"`{role}={first + 1}` for ids, or `{role}=''`"
        raise ValueError(f"{table.where}column {first + 1} may hold ids or entries; pass {remedy}")
    return None


def _entry_columns(table: Table, free: list[int], distances: bool, transposed: bool) -> list[int]:
    """The columns that are items, less those of remarks, sums and other facts about a row."""
    names, head = table.names, table.head
    free = [i for i in free if names[i] or any(head[i])]
    fitting = [i for i in free if mostly(is_entry, head[i][:MANY_ROWS]) and not table.holds_lists(i)]
    facts = {i for kind in ("weight", "cost", "capacity", "id", "latitude", "longitude") for i in called(names, kind)}
    facts |= {i for i in fitting[-1:] if TOTAL.fullmatch(names[i])}
    flags = set() if distances else {i for i in fitting if all(map(is_flag, head[i]))}
    if flags and len(flags) >= len(fitting) / 2:
        facts |= {i for i in fitting if not mostly(is_flag, head[i]) and is_numeric(head[i])}
    columns = [i for i in fitting if names[i] and (i not in facts or i in flags)]
    if not columns:
        raise ValueError(f"{table.where}no column holds numbers or marks; the columns are {listed(names)}")
    if dropped := sorted(set(free) - set(columns)):
        has_weights = not transposed and set(dropped) & set(called(names, "weight"))
        hint = "; if each row is an item with that weight, pass `transpose=True` and `weight=`" if has_weights else ""
        table.notes.warn(f"not read as entries of the matrix: column {listed([names[i] for i in dropped])}{hint}")
    return columns


def _attribute_row(table: Table, names: list[str], role: str, wanted: str | int | None) -> int | None:
    """The row that the caller names for the columns' weights or costs. One that merely looks so is asked about."""
    for row in (0, len(names) - 1) if wanted is None and len(names) > 1 else ():
        if called([names[row]], role):
            raise ValueError(
                f"{table.place(row)}: the row {show(names[row])} may hold {role}s; "
                f"pass `{role}={names[row]!r}` if so, or `{role}=''`"
            )
    if wanted in (None, ""):
        return None
    found = position(names, str(wanted))
    if found is None:
        raise ValueError(
            f"no row {wanted!r} for `{role}=`; in a wide table a column of weights needs `transpose=True`, "
            "and a column of costs needs it left out"
        )
    return found
