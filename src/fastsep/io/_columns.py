"""Columns of a delimited file as Arrow arrays."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from .._extras import require
from ._arrow import read_regular
from ._header import Layout, listed
from ._text import Record, Text, blank_lines, count, is_number, records, show


@dataclass(frozen=True)
class Columns:
    arrays: dict[str, Any]  # role -> Arrow chunked array
    place: Callable[[int], str]  # row -> "line 12", worked out only for a message

    def refuse(self, bad: np.ndarray, role: str, problem: str) -> None:
        """Raise for the first row that is `bad`, if there is one."""
        if bad.any():
            row = int(bad.argmax())
            cell = self.arrays[role][row].as_py()
            cause = "is empty" if cell in (None, "") else f"{show(str(cell))} {problem}"
            raise ValueError(f"{self.place(row)}: the {role} {cause}")


def read_columns(text: Text, layout: Layout, hint: str = "") -> Columns:
    """Read with Arrow where the file is regular; else with `csv`, which is slower but knows its lines."""
    pa = require("pyarrow", "files")
    text.notes.append(text.separated)
    if titles := [r for r in text.head if r.line <= layout.start and r.fields != layout.header]:
        text.notes.append(f"{count(len(titles), 'title line')} skipped, from {show(titles[0].fields)}")
    if layout.header:
        text.notes.append(f"header on line {layout.start}")

    def rows() -> Any:
        for line, fields in records(blank_lines(text.data, layout.start), text.separator):
            if len(fields) == 1 and text.separator == "\t":
                fields = fields[0].split()  # typed by hand, with spaces for the tab
            if fields != layout.header:
                yield Record(line, fields)

    arrays = read_regular(text, layout)
    if arrays is None:
        cells: dict[str, list[str]] = {role: [] for role in layout.columns}
        # Only under a header can short rows be told from broken ones.
        least = max(layout.columns.values()) + 1 if layout.header else layout.width
        for line, fields in rows():
            if not least <= len(fields) <= layout.width:
                if len(fields) > layout.width and text.separator == ",":
                    hint = f"; a label or number that holds a comma needs quotes{hint}"
                raise ValueError(
                    f"line {line}: {count(len(fields), text.separated + ' field')} "
                    f"where {layout.width} are expected, in {show(fields)}{hint}"
                )
            for role, column in layout.columns.items():
                cells[role].append(fields[column])
        arrays = {role: pa.chunked_array([column], pa.string()) for role, column in cells.items()}
    # A label such as "#1 Store" would otherwise vanish as a comment.
    if text.separator != " " and (layout.header or not is_number(text.head[-1].fields[0])):
        text.refuse_doubtful(
            [
                (line, comment)
                for line, comment in text.comments
                if line > (layout.start or text.head[0].line)
                and re.match(r".\w", comment)
                and comment.count(text.separator) >= layout.width - 1
            ]
        )
    if layout.header or layout.width > 2:
        note_columns(layout.header or [str(i + 1) for i in range(layout.width)], layout.columns, text.notes)
    return Columns(arrays, lambda row: f"line {next(islice(rows(), row, None)).line}")


def note_columns(names: list[str], columns: dict[str, int], notes: list[str]) -> None:
    notes.append("columns " + ", ".join(f"{role} = {show(names[i])}" for role, i in columns.items()))
    if unused := [name for i, name in enumerate(names) if i not in columns.values()]:
        notes.append(f"columns not used: {listed(unused)}")
