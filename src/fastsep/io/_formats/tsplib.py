"""TSPLIB and its relatives: `KEY : value` lines, then sections of coordinates or distances, and perhaps demands."""

import re
from typing import Any

import numpy as np

from .._dataset import Dataset
from .._file import File
from .._notes import count, listed, show
from .._tables.numeric import read_number_lines

SECTION = re.compile(rb"(?m)^[ \t]*([A-Z_]+_SECTION|EOF)[ \t:]*$")
_METRICS = {
    **dict.fromkeys(("EUC", "CEIL", "EXACT", "ATT"), "euclidean"),
    "MAN": "manhattan",
    "MAX": "chebyshev",
    "GEOM": "haversine",
}


def read_tsplib(file: File) -> Dataset:
    data = file.utf8
    top, *parts = SECTION.split(data)
    facts = {key: value.strip() for key, value in re.findall(r"(?m)^\s*([A-Z_]+)[ \t]*:(.*)", top.decode())}
    n = int(facts["DIMENSION"]) if facts.get("DIMENSION", "").isdecimal() else 0
    if not n:
        raise ValueError("a TSPLIB file gives its DIMENSION above its first section")
    # Each section keeps blank lines in place of all that stands above it, so that line numbers stay true.
    sections: dict[str, bytes] = {}
    n_above = top.count(b"\n")
    for name, body in zip(map(bytes.decode, parts[::2]), parts[1::2], strict=True):
        if name in sections:
            raise ValueError(f"line {n_above + 1}: a second {name}; keep one problem in each file")
        if name != "EOF":
            sections[name] = b"\n" * n_above + body
        n_above += body.count(b"\n")

    labels: Any = range(1, n + 1)
    fields: dict[str, Any]
    if "EDGE_WEIGHT_SECTION" in sections and file.options.metric is None:
        values = read_number_lines(sections.pop("EDGE_WEIGHT_SECTION")).values
        fields = {"matrix": _explicit(values, n, facts.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")), "distances": True}
        file.notes.append("distances")
    elif "NODE_COORD_SECTION" in sections and not file.options.distances:
        points = _node_lines(sections, "NODE_COORD_SECTION", n)
        if points.shape[1] > 2:
            labels, points = points[:, 0].astype(np.int64).tolist(), points[:, 1:]
        if len(set(labels)) < n:
            raise ValueError("NODE_COORD_SECTION must give each node a number of its own, of at most 15 digits")
        points, metric = _measured(points, facts.get("EDGE_WEIGHT_TYPE", ""), file.options.metric)
        fields = {"matrix": None, "points": points, "metric": metric}
        file.notes.append("distances not rounded")
    else:
        raise ValueError("this TSPLIB file lacks the NODE_COORD_SECTION or EDGE_WEIGHT_SECTION to be read")
    if "DEMAND_SECTION" in sections:
        demand = _node_lines(sections, "DEMAND_SECTION", n)
        if demand.shape[1] > 1 and demand[:, 0].tolist() != list(labels):
            raise ValueError("DEMAND_SECTION must list the nodes in their order")
        fields["weights"] = demand[:, -1]
        file.notes.append("demands as weights")
    if sections:
        file.notes.append(f"not used: {listed(list(sections))}")
    return Dataset(candidates=labels, items=labels, format="tsplib", **fields)


def _node_lines(sections: dict[str, bytes], name: str, n: int) -> np.ndarray:
    """Take out a section that has a line for each node."""
    body = sections.pop(name)
    lines = read_number_lines(body)
    widths = lines.widths[lines.widths > 0]
    if len(widths) != n or np.ptp(widths):
        line = len(body) - len(body.lstrip(b"\n"))
        raise ValueError(f"line {line}: {name} must have {count(n, 'line')} of one length; it has {len(widths):,}")
    return lines.values.reshape(n, -1)


def _measured(points: np.ndarray, kind: str, metric: str | None) -> tuple[np.ndarray, str]:
    """The points and the metric for an EDGE_WEIGHT_TYPE."""
    if kind == "GEO":  # These are degrees, with minutes after the point.
        return np.trunc(points) + (points - np.trunc(points)) * 100 / 60, metric or "haversine"
    metric = metric or _METRICS.get(kind.partition("_")[0])
    if metric is None:
        raise ValueError(
            f"this TSPLIB file's EDGE_WEIGHT_TYPE, {show(kind)}, names no known distance; "
            "pass `metric='haversine'` for latitude and longitude, or `metric='euclidean'`"
        )
    return points / np.sqrt(10) if kind == "ATT" else points, metric


def _explicit(values: np.ndarray, n: int, form: str) -> np.ndarray:
    """The square table of distances for an EDGE_WEIGHT_FORMAT."""
    found = re.fullmatch("FULL_MATRIX|(UPPER|LOWER)(_DIAG)?_(ROW|COL)", form)
    if not found:
        raise ValueError(f"{show(form)} is no EDGE_WEIGHT_FORMAT of TSPLIB")
    triangle, diagonal, order = found.groups()
    offset = 0 if diagonal else 1
    expected = (n - offset) * (n - offset + 1) // 2 if triangle else n * n
    if len(values) != expected:
        raise ValueError(f"EDGE_WEIGHT_SECTION holds {len(values):,} numbers; a {form} of {n:,} nodes has {expected:,}")
    if not triangle:
        # Asymmetric files put a large number on the diagonal, to keep a tour moving.
        return np.where(np.eye(n, dtype=bool), 0, values.reshape(n, n))
    matrix = np.zeros((n, n))
    rows, columns = (
        np.triu_indices(n, offset) if (triangle == "UPPER") == (order == "ROW") else np.tril_indices(n, -offset)
    )
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix
