"""The fast way to read columns. It declines wherever Arrow might read a file otherwise than `records` does."""

import re
from typing import Any

import numpy as np

from .._extras import require
from ._header import Layout
from ._text import Text, line_end

_BLOCK = 1 << 18


def read_regular(text: Text, layout: Layout) -> dict[str, Any] | None:
    """The wanted columns by role: int64 if all are plain integer labels, and trimmed text otherwise."""
    data, separator, offset = text.data, text.separator, line_end(text.data, layout.start)
    quoted = b'"' in data
    if quoted and separator != " " and b' "' in data:
        return None
    if separator == " " and b"#" in data and re.search(rb"[ \t]#[ \t]", data):
        return None
    numbered = len(layout.columns) == 2 and _has_plain_integers(data, offset, separator)
    # Arrow splits at one character only, so a tab among spaces needs tidying first.
    mixed = separator == " " and data.find(b"\t", offset) >= 0
    arrays = None if mixed else _parse(memoryview(data)[offset:], separator, layout, quoted, numbered)
    if arrays is None and separator in " \t":
        gap = separator.encode()
        body = data[offset:].replace(b"\t", gap).replace(gap + b"\n", b"\n")
        if separator == " ":
            while b"  " in body:
                body = body.replace(b"  ", b" ")
            body = body.replace(b" \n", b"\n").replace(b"\n ", b"\n").lstrip(b" ")
        arrays = _parse(body, separator, layout, quoted, numbered)
    return arrays


def _has_plain_integers(data: bytes, offset: int, separator: str) -> bool:
    """Whether the file is free of "007", "-0" and "0x10", which would lose their spelling as integers."""
    if data.startswith(b"0", offset) and data[offset + 1 : offset + 2].isdigit():
        return False
    if any(data.find(sign, offset) >= 0 for sign in (b"-0", b"+", b"x", b"X") if sign[:1] in data):
        return False
    chars = np.frombuffer(data, np.uint8)
    for start in range(offset, len(chars), _BLOCK):
        block = chars[start : start + _BLOCK + 2]
        starts_field = (block[:-2] <= ord('"')) | (block[:-2] == ord(separator))
        if (starts_field & (block[1:-1] == ord("0")) & (block[2:] - np.uint8(ord("0")) < 10)).any():
            return False
    return True


def _parse(body: Any, separator: str, layout: Layout, quoted: bool, numbered: bool) -> dict[str, Any] | None:
    pa, pc, csv = (require(name, "files") for name in ("pyarrow", "pyarrow.compute", "pyarrow.csv"))
    types = {
        str(i): pa.int64() if numbered and i in layout.columns.values() else pa.string() for i in range(layout.width)
    }
    try:
        table = csv.read_csv(
            pa.BufferReader(body),
            csv.ReadOptions(column_names=list(types)),
            csv.ParseOptions(delimiter=separator, newlines_in_values=quoted),
            csv.ConvertOptions(column_types=types, null_values=[], check_utf8=False),
        )
    except pa.ArrowInvalid:
        return _parse(body, separator, layout, quoted, False) if numbered else None
    texts = [column for column in table.columns if column.type == pa.string()]
    if quoted and any(pc.any(pc.match_substring(column, "\n")).as_py() for column in texts):
        return None  # perhaps a stray quote
    if numbered:
        return {role: table.column(i) for role, i in layout.columns.items()}
    arrays = {role: pc.utf8_trim_whitespace(table.column(i)) for role, i in layout.columns.items()}
    for role, column in arrays.items():
        # An empty cell may be a row of bare separators, and a column's name a second header.
        odd = ["", layout.header[layout.columns[role]]] if layout.header else [""]
        if any(pc.any(pc.equal(column, cell)).as_py() for cell in odd):
            return None
    return arrays
