"""What the readers share: a matrix from pairs, and the weight, cost and so on that columns give to each row."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._file import File
from .._tables.labels import encode
from .._tables.names import fold
from .._tables.numbers import read_numbers
from .._tables.table import Table
from .._tables.values import Column

ATTRIBUTES = {"candidate": ("cost", "group", "capacity"), "item": ("weight", "load")}
# The field of a `Dataset` for each of those.
FIELDS = {"weight": "weights", "cost": "costs", "group": "groups", "capacity": "capacities", "load": "loads"}
_CERTAIN_NAMES = {"weight": ("weight",), "cost": ("cost", "fixedcost", "openingcost", "setupcost")}


def incidence(shape: tuple[int, int], rows: np.ndarray, columns: np.ndarray) -> sparse.csr_array:
    """True at each (row, column), however often it is given."""
    places = rows.astype(np.int32, copy=False), columns.astype(np.int32, copy=False)
    return sparse.csr_array((np.ones(len(rows), bool), places), shape=shape)


def row_of_each_member(sizes: np.ndarray | Sequence[int]) -> np.ndarray:
    return np.repeat(np.arange(len(sizes)), sizes)


def attribute_columns(file: File, table: Table, roles: tuple[str, ...]) -> dict[str, int]:
    """The columns that the caller names for these roles, or else those whose names leave no doubt."""
    folded = set(map(fold, table.names))
    found = {}
    for role in roles:
        wanted = getattr(file.options, role)
        if wanted is None:
            wanted = next((name for name in _CERTAIN_NAMES.get(role, ()) if name in folded), None)
        if (i := table.find(role, wanted)) is not None:
            found[role] = i
    return found


def read_rows(
    file: File, table: Table, columns: dict[str, Column], block: Sequence[Column] = ()
) -> tuple[dict[str, Any], Any]:
    """The `Dataset` fields that these columns fill, and the `block` as one array. All share one decimal mark."""
    roles = [role for role in FIELDS if role in columns and role != "group"]
    numeric = [*block, *(columns[role] for role in roles)]
    numbers = read_numbers(file.notes, numeric, file.options.decimal, table.has_semicolons)
    fields: dict[str, Any] = {FIELDS[role]: x for role, x in zip(roles, numbers[len(block) :], strict=True)}
    if "group" in columns:
        codes, names = encode(table.notes, columns["group"])
        fields["groups"] = np.array(names, object)[codes].tolist()
    pieces = [values.reshape(-1, piece.width) for piece, values in zip(block, numbers, strict=False)]
    return fields, np.hstack(pieces) if len(pieces) > 1 else next(iter(pieces), None)
