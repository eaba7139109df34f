"""Numbers as people write them: with a decimal point or comma, and perhaps grouped in thousands."""

from typing import Any

import numpy as np

from .._extras import require
from ._columns import Columns

_SPACES = " '\u00a0\u202f\u2019"
_GROUPS = {".": "," + _SPACES, ",": "." + _SPACES}


def read_numbers(
    columns: Columns, roles: list[str], decimal: str | None, semicolons: bool, notes: list[str]
) -> dict[str, np.ndarray]:
    """These columns as non-negative float64. Only a distance may be infinite."""
    pa, pc = require("pyarrow", "files"), require("pyarrow.compute", "files")
    arrays = {role: columns.arrays[role] for role in roles}
    numbers = None
    # Semicolons come from places where 1.234 may well be a thousand and more.
    if decimal == "." or (decimal is None and not semicolons):
        try:
            numbers = {role: pc.cast(array, pa.float64(), safe=False) for role, array in arrays.items()}
        except pa.ArrowInvalid:
            numbers = None
    if numbers is None:
        arrays = {role: pc.cast(array, pa.string()).fill_null("") for role, array in arrays.items()}
        mark = _decimal_mark(columns, arrays, decimal)
        notes.extend(["decimal comma"] if mark == "," else [])
        plain = {role: pc.replace_substring_regex(array, f"[{_GROUPS[mark]}+]", "") for role, array in arrays.items()}
        numbers = {role: pc.cast(pc.replace_substring(array, ",", "."), pa.float64()) for role, array in plain.items()}
    result = {role: array.to_numpy() for role, array in numbers.items()}
    for role, values in result.items():
        columns.refuse(values < 0, role, "is negative; it must be 0 or more")
        columns.refuse(np.isnan(values) if role == "distance" else ~np.isfinite(values), role, "is not a finite number")
    return result


def _decimal_mark(columns: Columns, arrays: dict[str, Any], decimal: str | None) -> str:
    """The one mark under which every cell is a number."""
    pc = require("pyarrow.compute", "files")

    def misfits(mark: str) -> dict[str, np.ndarray]:
        whole = rf"(\d+|[1-9]\d{{0,2}}([{_GROUPS[mark]}]\d{{3}})+)"
        number = rf"(?i)^[+-]?(({whole}([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?|inf|infinity)$"
        return {role: ~pc.match_substring_regex(array, number).to_numpy() for role, array in arrays.items()}

    bad = {mark: misfits(mark) for mark in decimal or ".,"}
    totals = {mark: sum(int(rows.sum()) for rows in bad[mark].values()) for mark in bad}
    mark = min(totals, key=totals.__getitem__)
    for role, rows in bad[mark].items():
        columns.refuse(rows, role, f"is not a number with a decimal {'point' if mark == '.' else 'comma'}")
    if totals == {".": 0, ",": 0}:
        for role, array in arrays.items():
            marked = pc.match_substring_regex(array, "[.,]").to_numpy()
            columns.refuse(marked, role, "may hold decimals or thousands; pass `decimal='.'` or `decimal=','`")
    return mark
