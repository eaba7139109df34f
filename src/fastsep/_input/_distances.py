"""Tables of distances, as routing engines and numerical libraries really give them."""

import re
from typing import Any

import numpy as np
import scipy.sparse as sp

from . import _frames, _matrix, _pairwise
from ._arrays import REAL_KINDS, Labels, entry_position, without_infinities
from ._frames import LabelledMatrix
from ._ids import is_id_name
from ._labels import listed
from ._no_route import are_rounding, least_sentinel, longest_distance
from ._warnings import warn

# A distance from a place to itself is often found as a difference of large squares. However large those are, a
# negative result is rounding if it is within this share of the longest distance.
_SELF_ROUNDING_SHARE = 1e-6

# A frame of pairs has a column for each end and one to three of measures. Its first rows are enough to show it.
_PAIR_FRAME_WIDTHS = (3, 4, 5)
_PAIR_FRAME_SAMPLE = 1000
_END_NAME = re.compile(
    r"(?i)(from|to|origin|dest|destination|source|target|input|candidate|item|site|client)([_ ]?id)?"
)


def table(
    distances: Any, name: str = "distances", *, no_route: bool = False, may_be_same_places: bool = True
) -> LabelledMatrix:
    """Checked distances with their labels: an array, or a private `csr_array` that keeps its stored zeros.

    The array is the caller's own if nothing had to change. A negative that is only rounding becomes 0.

    Args:
        distances: Sites by clients, in any container.
        name: What messages call it.
        no_route: Turn NaN, None, masked entries and routers' sentinels into infinity, and store no infinity in a
            sparse matrix. Otherwise the first three are refused, and sentinels stay.
        may_be_same_places: Whether the sites may be the clients, so that the table is checked for triangles and
            similarities, and may be condensed.
    """
    matrix, labels, items = _numbers_and_labels(distances, name, no_route)
    # A Series with an index of its own lists pairs or clients, whose number may fit a condensed table by chance.
    if may_be_same_places and type(matrix) is np.ndarray and matrix.ndim == 1 and not _has_own_index(distances, name):
        matrix = _pairwise.from_condensed(matrix, name)
    matrix = _checked_structure(matrix, name)
    is_dense = type(matrix) is np.ndarray
    values = matrix if is_dense else matrix.data

    least = np.minimum.reduce(values, None) if values.size else 0
    if least != least:  # The minimum is NaN if any value is.
        if not no_route:
            advice = _advice(matrix, labels, items, name, about="one_way") if may_be_same_places else None
            raise ValueError(advice or _describe_missing_value(matrix, values, name, is_frame=items is not None))
        values = np.fmin(values, np.inf)
        least = values.min()
    if least < 0:
        advice = _advice(matrix, labels, items, name, about="similarities") if may_be_same_places else None
        if advice is not None and not are_rounding(np.array([least]), values).all():
            raise ValueError(advice)  # Correlations and cosines can be negative.
        values = _without_rounding(values, matrix, name)
    if no_route:
        sentinel = least_sentinel(values)
        if sentinel < np.inf:
            values = np.where(values >= sentinel, np.inf, values)

    if is_dense:
        matrix = values
    else:
        matrix.data = values
        if no_route:
            matrix = without_infinities(matrix)
    if may_be_same_places:
        advice = _advice(matrix, labels, items, name)
        if advice is not None:
            warn(advice)
    return LabelledMatrix(matrix, labels, items)


def _numbers_and_labels(distances: Any, name: str, no_route: bool) -> LabelledMatrix:
    if type(distances) is sp.csr_array or (type(distances) is np.ndarray and distances.dtype.kind in REAL_KINDS):
        return LabelledMatrix(distances)
    remedy = _pivot_remedy(distances)
    # None becomes NaN even where it is refused, to get the error for NaN. A masked array has an error of its own.
    allow_missing = no_route or not isinstance(distances, np.ma.MaskedArray)
    try:
        found = _frames.table(distances, name, allow_missing=allow_missing, absent=np.inf)
    except TypeError as error:
        if remedy is None:
            raise
        raise TypeError(f"{name} must be a table of numbers, sites by clients; {remedy}") from error
    if remedy is not None:
        warn(f"{name} is read as a table of sites by clients, ids included; {remedy}")
    return found


def _has_own_index(values: Any, name: str) -> bool:
    series = _frames.keyed(values, name)
    return isinstance(series, _frames.Keyed) and not series.default


def _advice(
    matrix: Any, labels: Labels | None, items: Labels | None, name: str, about: str | None = None
) -> str | None:
    """The cause and the remedy, if the table is ambiguous; with `about`, only if its ambiguity is of that kind."""
    ambiguity = _pairwise.find_ambiguity(matrix, labels, items)
    if ambiguity is None or about not in (None, ambiguity.kind):
        return None
    if ambiguity.kind == "similarities":
        return (
            f"{name} {ambiguity.cause}; subtract similarities from their largest value, or give them to"
            " FacilityLocation itself. If the diagonal only stands for no route, make it 0"
        )
    if ambiguity.kind == "mostly_zero":
        return (
            f"{name} {ambiguity.cause}; for distances along the graph pass scipy.sparse.csgraph.shortest_path(D) or"
            " metric=fastsep.Network(scipy.sparse.csr_array(D)), and for direct"
            " links alone make the other pairs infinite"
        )
    if sp.issparse(matrix):
        # A sum or a maximum with the transpose would drop the stored zeros, and so their routes.
        both_ways = "np.tile((g := D.tocoo()).data, 2), (np.r_[g.row, g.col], np.r_[g.col, g.row])"
        mirror, zero_diagonal = f"D = scipy.sparse.csr_array(({both_ways}), D.shape)", "D.setdiag(0)"
    elif labels is not None and items is not None:
        mirror, zero_diagonal = "D = D.combine(D.T, np.fmin)", "D.loc[place, place] = 0"
    else:
        mirror, zero_diagonal = "D = np.fmin(D, D.T)", "np.fill_diagonal(D, 0)"
    remedies = {
        "one_way": f"if the routes go both ways, mirror it with {mirror} and then {zero_diagonal}",
        "zero_triangle": "pass D + D.T",
        "no_self_distances": f"store a 0 for each, with {zero_diagonal}",
    }
    roads = f"; {_pairwise.ROADS_ADVICE}" if sp.issparse(matrix) else ""
    return f"{name} {ambiguity.cause}; {remedies[ambiguity.kind]}; for a file, read it with `directed=False`{roads}"


def _pivot_remedy(frame: Any) -> str | None:
    """What to do, if this is a frame with a row for each pair: a site, a client, and their distance."""
    if not _frames.is_frame(frame) or frame.shape[1] not in _PAIR_FRAME_WIDTHS:
        return None
    column_names = _frames.header(frame)
    sites, clients = (listed(_frames.column(frame, at)[:_PAIR_FRAME_SAMPLE]) for at in (0, 1))
    are_named_as_ends = all(map(_is_end_name, column_names[:2]))
    hold_text = all(isinstance(entry, str) for entry in sites[:1] + clients[:1])
    if not (are_named_as_ends or hold_text):
        return None
    try:
        sites_repeat = len(set(sites)) < len(sites)
        pairs_repeat = len(set(zip(sites, clients, strict=True))) < len(sites)
    except TypeError:  # The cells hold lists.
        return None
    if pairs_repeat or not sites_repeat:
        return None
    site, client, *_, distance = column_names
    return f"if a row is a pair, first pivot(index={site!r}, columns={client!r}, values={distance!r})"


def _is_end_name(column_name: Any) -> bool:
    return is_id_name(column_name) or (isinstance(column_name, str) and _END_NAME.fullmatch(column_name) is not None)


def _checked_structure(matrix: Any, name: str) -> Any:
    """A 2-D array, or a private CSR matrix whose indices are sound."""
    if type(matrix) is not np.ndarray:
        if matrix.format in ("dia", "bsr"):
            raise TypeError(
                f"{name} in {matrix.format.upper()} format cannot tell a distance of 0 from an absent one;"
                " build it as CSR or COO"
            )
        return _matrix.canonical(matrix, name)
    if matrix.ndim == 1:
        raise ValueError(
            f"{name} must be a 2-D table of sites by clients, got shape {matrix.shape}; expand a Series of pairs with"
            " unstack, and reshape the distances of one client to (-1, 1)"
        )
    return _matrix.two_dimensional(matrix, name)


def _describe_missing_value(matrix: Any, values: np.ndarray, name: str, is_frame: bool) -> str:
    if is_frame:
        remedy = "D = D.astype(float).fillna(np.inf), or in polars D.fill_null(np.inf).fill_nan(np.inf)"
    elif sp.issparse(matrix):
        remedy = "D.data[np.isnan(D.data)] = np.inf"
    else:
        remedy = "D = np.nan_to_num(np.array(D, float), nan=np.inf, posinf=np.inf)"
    position = entry_position(matrix, int(np.argmax(np.isnan(values))))
    return f"{name}{position} is NaN or missing; if that means no route, make it infinity: {remedy}"


def _without_rounding(values: np.ndarray, matrix: Any, name: str) -> np.ndarray:
    """A copy of the matrix's values with 0 for each negative. One that is more than rounding is refused."""
    positions = np.flatnonzero(values < 0)
    negatives = values.flat[positions]
    rounding = are_rounding(negatives, values)
    if values.ndim == 2 and values.shape[0] == values.shape[1]:
        on_diagonal = positions % (len(values) + 1) == 0
        rounding |= on_diagonal & (negatives >= -_SELF_ROUNDING_SHARE * longest_distance(values))
    if not rounding.all():
        at = int(positions[np.argmin(rounding)])
        raise ValueError(
            f"{name}{entry_position(matrix, at)} is negative ({values.flat[at]:g}); a distance is at least 0, and"
            " infinity means out of reach"
        )
    return np.maximum(values, 0)
