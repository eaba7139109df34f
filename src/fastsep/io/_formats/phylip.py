"""PHYLIP distance matrices: the number of places, then each one's name and its distances.

The matrix is square or one triangle, with or without its diagonal. A long row may run over several lines.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._input._limits import check_memory
from ..._input._pairwise import symmetrized
from .._dataset import Dataset
from .._file import File
from .._notes import show
from .._tables.contents import is_amount
from .._tables.labels import distinct_labels
from .._tables.numbers import read_numbers
from .._tables.text import is_number
from .._tables.values import Column, Texts
from .rows import row_of_each_member

COUNT_LINE = re.compile(rb"(?:\s*#.*)*\s*([1-9]\d{0,8})[ \t]*\n")
_ZERO = re.compile(r"-?0*[.,]?0*([eE][+-]?\d+)?")
_IDENTITIES = (50, 100)  # Tools leave out the pairs that are less alike than this range.
_STRICT_NAME = 10  # In strict PHYLIP a name fills this many characters, and the first distance may touch it.
# The columns that row i of n holds. A name such as "Strain 1" could pass for a diagonal, so those shapes come last.
_SHAPES = {
    "square": lambda i, n: range(n),
    "lower triangle": lambda i, n: range(i),
    "upper triangle": lambda i, n: range(i + 1, n),
    "lower triangle and diagonal": lambda i, n: range(i + 1),
    "upper triangle and diagonal": lambda i, n: range(i, n),
}


class Row(NamedTuple):
    line: int
    name: str
    cells: list[str]


def read_phylip(file: File) -> Dataset:
    readings = parse_phylip(file.utf8)
    if not readings:
        raise ValueError(
            "this is not one PHYLIP matrix, or it is cut short: a line with the number of places, then each one's name "
            "and its distances, as a square or a triangle"
        )
    shape, rows = _likeliest(file, readings)
    n = len(rows)
    check_memory(8.0 * n * n, f"the distances between {n:,} places", "list only the near pairs")
    names = Column("candidate", Texts.of(row.name for row in rows), lambda i: f"line {rows[i].line}")
    labels = distinct_labels(file.notes, names)
    owners = row_of_each_member([len(row.cells) for row in rows])
    cells = Column("distance", Texts.of(cell for row in rows for cell in row.cells), lambda i: names.place(owners[i]))
    matrix = np.full((n, n), np.inf)
    columns = [j for i in range(n) for j in _SHAPES[shape](i, n)]
    matrix[owners, columns] = read_numbers(file.notes, [cells], decimal=None, has_semicolons=False)[0]
    if "diagonal" not in shape and shape != "square":
        _warn_if_identities(file, matrix[np.isfinite(matrix)])
    if shape != "square":
        matrix, _ = symmetrized(matrix, None, None)
    file.notes.append(f"{shape} of distances")
    return Dataset(matrix, labels, labels, "phylip", distances=True)


def _likeliest(file: File, readings: dict[str, list[Row]]) -> tuple[str, list[Row]]:
    """A number after a name may be part of the name, or the diagonal. It is the diagonal if that makes it all 0."""
    for shape, rows in readings.items():
        at = 0 if shape.startswith("upper") else -1
        if "diagonal" in shape and all(_ZERO.fullmatch(row.cells[at]) for row in rows):
            return shape, rows
    (shape, rows), *others = readings.items()
    for other, other_rows in others:
        if len({row.name for row in other_rows}) == len(other_rows) and len(rows) > 1:
            file.notes.warn(
                f"line {rows[0].line}: the name was read as {show(rows[0].name)} and the rest as a {shape}, but it may "
                f"be {show(other_rows[0].name)} in a {other}; put a tab after each name"
            )
            break
    return shape, rows


def _warn_if_identities(file: File, values: np.ndarray) -> None:
    """Genome tools write per cent identity in this layout too, and without a diagonal only its range gives it away."""
    low, high = _IDENTITIES
    if not file.options.distances and len(values) > 1 and low < values.min() and values.max() <= high:
        file.notes.warn(
            f"every value is between {low} and {high}, as per cent identities are, but was read as a distance, in "
            "which less is nearer; subtract identities from 100, or pass `distances=True` to confirm"
        )


def parse_phylip(data: bytes) -> dict[str, list[Row]]:
    """The shapes that account for every line of the file, each with its rows."""
    declared = COUNT_LINE.match(data)
    if declared is None or int(declared[1]) > data.count(b"\n"):
        return {}
    n = int(declared[1])
    below = enumerate(data[declared.end() :].decode().split("\n"), declared[0].count(b"\n") + 1)
    lines = [(number, line) for number, line in below if line.strip()]
    has_tabs = any("\t" in line.strip() for _, line in lines[:2])
    readings = {}
    for shape, columns in _SHAPES.items():
        for split_name in _at_tab, str.split, _at_fixed_width, _before_numbers:
            if rows := _rows(iter(lines), [len(columns(i, n)) for i in range(n)], split_name):
                readings[shape] = rows
                break
        if rows and has_tabs and split_name is _at_tab:  # a tab leaves no doubt where a name ends
            return {shape: rows}
    return readings


def _rows(lines: Iterator[tuple[int, str]], sizes: list[int], split_name: Callable[[str], list[str]]) -> list[Row]:
    """Rows with these numbers of distances, each starting a line; or none, if the lines do not fit exactly."""
    rows = []
    for size, (number, line) in zip(sizes, lines, strict=False):
        name, *cells = split_name(line)
        while len(cells) < size:
            cells += next(lines, (0, "unfinished"))[1].split()
        if not name or len(cells) != size or not all(map(is_amount, cells[:1] + cells[-1:])):
            return []
        rows.append(Row(number, name, cells))
    return rows if len(rows) == len(sizes) and next(lines, None) is None else []


def _at_tab(line: str) -> list[str]:
    name, _, rest = line.lstrip().partition("\t")
    return [name.strip(), *rest.split()]


def _at_fixed_width(line: str) -> list[str]:
    """Strict PHYLIP. What holds a decimal number after a space is no name, but a shorter name and a distance."""
    name = line[:_STRICT_NAME].strip()
    return ["" if re.search(r"\s\d*\.", name) else name, *line[_STRICT_NAME:].split()]


def _before_numbers(line: str) -> list[str]:
    """The name runs up to the first later word that is a number."""
    words = line.split()
    end = next((i for i in range(1, len(words)) if is_number(words[i])), len(words))
    return [" ".join(words[:end]), *words[end:]]
