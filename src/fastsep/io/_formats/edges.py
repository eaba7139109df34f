"""Edge lists, plain or with a DIMACS or PACE problem line. A node covers itself and its neighbours."""

import re
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..._input._limits import check_shape
from .._dataset import Dataset
from .._file import File
from .._notes import count, listed, show
from .._source import line_at
from .._tables.contents import INTEGER, is_numeric
from .._tables.delimited import Delimited
from .._tables.header import ASK_HEADER, Layout, edge_layout, named_layout, positions
from .._tables.labels import encode
from .._tables.names import edge_columns, fold, mentioning
from .._tables.table import Table
from .._tables.text import MANY_ROWS, Text, commonest_width, is_number
from .rows import incidence

NETWORKX_ATTRIBUTES = re.compile(rb"[ \t,;]\"?\{(?:[\"'].*)?\}\"?[ \t]*(?=\n)")  # a dictionary that ends the line
WEIGHTS_UNUSED = "the edges' weights are not used; a node covers its neighbours whatever the edge's weight"
_HINT = "; if these are not edges pass `format=`, and to drop lines at the top pass `skip=`"
_BOTH_WAYS = "but each edge was read both ways; pass `directed=True`, or `directed=False` to confirm"
_MOST_NODES_PER_EDGE = 1.8  # Two is a list in which no node recurs, and a connected graph has about one at most.


def read_edges(file: File) -> Dataset:
    options = file.options
    wanted = options.columns()
    if len(wanted) == 1:
        raise ValueError("name both ends of an edge, with `candidate=` and `item=`")
    if file.typed is None and b"}" in file.utf8 and NETWORKX_ATTRIBUTES.search(file.utf8):
        if re.search(rb"\{.*['\"]weight['\"]+:", file.utf8) and not wanted:
            file.notes.warn(WEIGHTS_UNUSED)
        file.utf8 = NETWORKX_ATTRIBUTES.sub(b"", file.utf8)
        file.notes.append("edge attributes not used")
    if file.typed is None and file.text.dimacs:
        sources, targets, labels, table, are_arcs = dimacs_edges(file.text, file.text.dimacs)
        if len(table.names) > 2:
            file.notes.warn(WEIGHTS_UNUSED)
        if are_arcs and options.directed is None:
            file.notes.warn(f"lines that start with 'a' are directed arcs, {_BOTH_WAYS}")
    else:
        sources, targets, labels = _read_ends(file, wanted)
    file.notes.append(f"{count(len(sources), 'edge')}, {'directed' if options.directed else 'undirected'}")
    matrix = neighbourhoods(len(labels), sources, targets)
    return Dataset(matrix if options.directed else matrix + matrix.T, labels, labels, "edges")


def neighbourhoods(n: int, sources: np.ndarray, targets: np.ndarray) -> sparse.csr_array:
    """Each node covers itself and its targets."""
    nodes = np.arange(n, dtype=np.int32)
    return incidence((n, n), np.concatenate([sources, nodes]), np.concatenate([targets, nodes]))


def _read_ends(file: File, wanted: dict[str, str | int]) -> tuple[np.ndarray, np.ndarray, Sequence[int | str]]:
    """The number of each edge's source and target, and the nodes' labels."""
    table = file.typed
    if table is None:
        layout = named_layout(file.text, wanted) if wanted else edge_layout(file.text)
        ends = layout.columns
        table = Delimited(file.text, layout, max(ends.values()) + 1, _HINT)
        if not any(table.head):
            raise ValueError(f"{table.where}a header with no edges below it")
    else:
        first, second = edge_columns(table.names) or (0, 1)
        ends = positions(table.names, wanted or {"candidate": first + 1, "item": second + 1})
    codes, labels = encode(file.notes, *table.load(ends)[0].values())
    sources, targets = np.split(codes, 2)
    if table.has_header or len(table.names) > 2:
        table.note_columns(ends)
    if not table.has_header and file.options.header is None:
        _check_first_edge(file.text, table, codes, labels)
    if not wanted:
        _warn_of_weights(table, ends)
    if file.guessed and file.options.directed is None:
        _warn_if_no_graph(table, sources, targets, len(labels))
    if file.options.directed is None and (sign := _sign_of_direction(file, table, ends)):
        file.notes.warn(f"{sign}, {_BOTH_WAYS}")
    return sources, targets, labels


def _warn_of_weights(table: Table, ends: dict[str, int]) -> None:
    others = table.other_columns([*ends.values(), *mentioning(table.names, "id")])
    if names := [table.names[i] for i in others if table.names[i] and is_numeric(table.head[i])]:
        table.notes.warn(
            f"the numbers in column {listed(names)} are not used; a node covers its neighbours whatever the edge's "
            "weight. To use them, pass `network=True` for roads, or read a table: name `candidate=`, `item=`, and "
            "`value=` or `distance=`"
        )


def _warn_if_no_graph(table: Table, sources: np.ndarray, targets: np.ndarray, n: int) -> None:
    is_source = np.zeros(n, bool)
    is_source[sources] = True
    if len(sources) >= MANY_ROWS and n > _MOST_NODES_PER_EDGE * len(sources):
        table.notes.warn("hardly any node is used twice; pass `format='points'` for coordinates, or `format='edges'`")
    elif len(sources) > 3 and 1 < is_source.sum() < n - 1 and not is_source[targets].any():
        table.notes.warn(
            "no label is in both columns, yet both were read as nodes that can be picked; "
            "pass `format='table'` for candidates and their items, or `format='edges'`"
        )


def _sign_of_direction(file: File, table: Table, ends: dict[str, int]) -> str | None:
    for line, comment in file.text.comments.items() if file.typed is None else ():
        if re.search(r"(?i)(?<!not )\b(directed|asym|digraph)\b(?!\W*(false|no|0)\b)", comment):
            return f"line {line} says that the graph is directed"
    if any({cell.casefold() for cell in cells} == {"directed"} for cells in table.head):
        return "a column says that the edges are directed"
    first, second = (table.names[i] for i in ends.values())
    if re.search("from|origin|follow|parent|citing", fold(first)):
        return f"the columns {show(first)} and {show(second)} have a direction"
    return None


def _check_first_edge(text: Text, table: Table, codes: np.ndarray, labels: Sequence[int | str]) -> None:
    """Stop where the whole file suggests that its first line is no edge."""
    n_edges = len(codes) // 2
    first_ends = codes[[0, n_edges]]
    a, b = (labels[code] for code in first_ends)
    may_be = f"{table.place(0)}: {show(f'{a} {b}')} may be"
    if isinstance(a, int):
        # The number of nodes is at least the largest id, and two of the labels may be these counts alone.
        if n_edges > 3 and b == n_edges - 1 and a >= max(len(labels) - 2, int(labels[-1 if a >= b else -2])):
            raise ValueError(f"{may_be} the numbers of nodes and edges; {ASK_HEADER}")
        return
    uses = np.bincount(codes)
    if uses[first_ends].max() == 1 < uses.max() and not (is_number(a) and is_number(str(b))):
        message = f"{may_be} a header, since neither name is used again; {ASK_HEADER}"
        # Spreadsheets and data frames write headers; files split by spaces seldom have one.
        if text.separator != " ":
            raise ValueError(message)
        text.notes.warn(f"{message} (it was read as data)")


def dimacs_edges(
    text: Text, problem: re.Match[bytes]
) -> tuple[np.ndarray, np.ndarray, Sequence[int | str], Table, bool]:
    """`p KIND n m`, then m edges over the nodes 1 to n, each perhaps after `e` or `a`. `c` starts a comment.

    Return the edges' sources and targets, the nodes' labels, the table of the edges, and whether they are arcs.
    """
    n, m = int(problem[1]), int(problem[2])
    line = line_at(text.data, problem.end() - 1)
    body = text.data[problem.end() - 1 :]
    check_shape((n, n), f"line {line}: the declared graph")
    if m * len("1 2\n") >= len(body):
        raise ValueError(f"line {line}: {m:,} edges are declared, more than the file can hold")
    text.data = b"\n" * (line - 1) + re.sub(rb"\n(?:c\b.*|[ea][ \t])", b"\n", body)
    text.head = text.first_records(" ")
    text.notes.append(f"{count(n, 'node')} declared on line {line}")
    width = max(commonest_width(text.head), 2) if text.head else 2
    table = Delimited(text, Layout(line, width, None), 2)
    columns = table.load({"candidate": 0, "item": 1})[0].values()
    codes, labels = encode(text.notes, *columns)
    if len(codes) != 2 * m:
        raise ValueError(f"line {line}: {m:,} edges are declared, but the file holds {len(codes) // 2:,}")
    if labels and isinstance(labels[0], str):
        labels = [int(label) if INTEGER.fullmatch(label.lstrip("0")) else 0 for label in labels]
    sources, targets = np.split(np.array(labels, np.float64)[codes] - 1, 2)
    for column, nodes in zip(columns, (sources, targets), strict=True):
        column.refuse((nodes < 0) | (nodes >= n), f"is not one of the declared nodes, 1 to {n}")
    are_arcs = re.search(rb"\na[ \t]", body) is not None
    return sources.astype(np.int32), targets.astype(np.int32), range(1, n + 1), table, are_arcs
