"""Tables of distances whose sites and clients are the same things, which are called places here.

Such a table is usually symmetric, so tools save space: they write one triangle, list each pair once, leave out the
diagonal, or flatten the triangle into a vector. Others write similarities in the same shape. Read as a general table
of sites by clients, each of these gives a wrong answer that looks right. This module recognises them, for files and
for Python alike.

A matrix here is dense, with infinity or NaN for no route, or CSR, where an absent entry is no route too. Nothing here
imports Numba, so that reading a file stays quick.
"""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy.sparse as sp

from ._arrays import Floats, Labels, Rows, without_infinities
from ._limits import check_memory
from ._warnings import warn

# Any two places make a triangle, and any 2 x 2 table may look like similarities, so judging starts at three.
_LEAST_PLACES = 3
# A layout shows in any part of a table. Judging only this many places keeps the cost near a millisecond.
_SAMPLE_PLACES = 200
# Pairs listed once leave about as many distinct sites as clients. Labels are not matched beyond this ratio.
_MOST_LOPSIDED = 4
# What holds for this share of the pairs counts as a rule. The rest may be failed measurements, or outliers.
_NEARLY_ALL = 0.9
# From this size on, the diagonal of an arbitrary table is the largest in every row less than once in 10^7 times.
_BEYOND_CHANCE = 8
# A one-way network with fewer routes than this can by chance have a third place beside nearly each of them.
_MANY_ROUTES = 30
# Tools compute in float32 and print few digits, so values that should be equal may differ by this share.
_ROUNDING = 1e-3

ROADS_ADVICE = (
    "if the pairs are roads and a trip may take several, read the file with `network=True`, or pass"
    " metric=fastsep.Network(...)"
)


class Ambiguity(NamedTuple):
    """A reason to think that a table does not mean what it says.

    `cause` is a clause that follows the table's name. The caller adds the remedy, which differs between Python and
    the command line.
    """

    kind: Literal["one_way", "zero_triangle", "similarities", "no_self_distances", "mostly_zero"]
    cause: str


_ONE_WAY = Ambiguity(
    "one_way",
    "gives each pair in one direction only, as one triangle of a symmetric table does, so every route is read as"
    " one-way",
)
_ZERO_TRIANGLE = Ambiguity("zero_triangle", "has only one triangle filled in, and the other is read as distances of 0")
_SIMILARITIES = Ambiguity(
    "similarities",
    "has its largest values on the diagonal, as similarities do, but is read as distances, in which less is nearer",
)
_NO_SELF_DISTANCES = Ambiguity(
    "no_self_distances", "has no distance from any place to itself, so a pick does not serve its own place"
)
_SOME_SELF_DISTANCES = Ambiguity(
    "no_self_distances", "has no distance from some places to themselves, so a pick there does not serve its own place"
)
_MOSTLY_ZERO = Ambiguity(
    "mostly_zero", "is mostly 0, as the adjacency matrix of a graph is, and each 0 is read as a distance of 0"
)


class _Places(NamedTuple):
    """Which place each column stands for. Row i stands for place i, and places that have no row come last."""

    of_column: Rows
    total: int


def find_ambiguity(matrix: Any, labels: Labels | None, items: Labels | None) -> Ambiguity | None:
    """What is suspect about a table of distances with these labels for its rows and columns, if anything.

    Asymmetric and rectangular tables, neighbour graphs and one-way networks are ordinary, and give None.
    """
    n_rows, n_columns = matrix.shape
    if labels is None or items is None or tuple(labels) == tuple(items):
        if n_rows != n_columns or n_rows < _LEAST_PLACES or _starts_like_a_full_table(matrix):
            return None
        return _judge(_sample(matrix, _in_order(n_rows)))
    if max(n_rows, n_columns) > _MOST_LOPSIDED * min(n_rows, n_columns):
        return None
    places = _match_labels(labels, items)
    if places is not None and _LEAST_PLACES <= places.total < n_rows + n_columns:
        sample = _sample(matrix, places)
        if places.total == n_rows == n_columns:
            return _judge(sample)
        # When pairs are listed once, the first place is never a client and the last is never a site. An ordinary
        # table whose sites and clients merely overlap differs in giving the shared places a distance to themselves.
        if not np.isfinite(sample.diagonal()).any() and _is_one_way(sample):
            return _ONE_WAY
    # The two sides may still be the same places under other names, such as a header of text and rows that are
    # numbered. The values can show that, but a missing diagonal alone is too weak a sign to overrule the labels.
    found = find_ambiguity(matrix, None, None)
    return None if found is not None and found.kind == "no_self_distances" else found


def _in_order(n: int) -> _Places:
    return _Places(np.arange(n), n)


def _match_labels(labels: Labels, items: Labels) -> _Places | None:
    """Match columns to rows by label, or return None if a label repeats.

    Labels are compared as text, because a header is text whatever it stands for.
    """
    place_of = {str(label): row for row, label in enumerate(labels)}
    column_names = [str(item) for item in items]
    if len(place_of) < len(labels) or len(set(column_names)) < len(items):
        return None
    of_column = [place_of.setdefault(name, len(place_of)) for name in column_names]
    return _Places(np.array(of_column, np.int64), len(place_of))


def own_columns(labels: Labels | None, items: Labels | None, n: int) -> Rows | None:
    """For a square table, the column at which each row meets itself; None if the two sides have different labels."""
    if labels is None or items is None or tuple(labels) == tuple(items):
        return np.arange(n)
    places = _match_labels(labels, items)
    if places is None or places.total != n:
        return None
    return np.argsort(places.of_column)


def _starts_like_a_full_table(matrix: Any) -> bool:
    """Whether a few entries rule out every ambiguity. Most tables pass, which spares small calls the cost of a sample.

    The first two places reach each other and are nearer to themselves, the diagonal is whole, and zeros are few.
    """
    if not isinstance(matrix, np.ndarray):
        return False
    if not (matrix.item(0, 0) < matrix.item(0, 1) < math.inf and matrix.item(1, 1) < matrix.item(1, 0) < math.inf):
        return False
    return bool(matrix.diagonal().max() < math.inf and np.count_nonzero(matrix[:2]) > 1.5 * (len(matrix) - 1))


def _sample(matrix: Any, places: _Places) -> Floats:
    """The square table among some of the places, in their order, with infinity wherever there is no route."""
    chosen = _choose_places(matrix, places)
    rows = chosen[chosen < matrix.shape[0]]
    position_of_place = np.full(places.total, -1)
    position_of_place[chosen] = np.arange(len(chosen))
    position_of_column = position_of_place[places.of_column]

    sample = np.full((len(chosen), len(chosen)), np.inf)
    if isinstance(matrix, np.ndarray):
        columns = np.flatnonzero(position_of_column >= 0)
        sample[: len(rows), position_of_column[columns]] = matrix[np.ix_(rows, columns)]
    else:
        part = matrix if len(rows) == matrix.shape[0] else matrix[rows]
        positions = position_of_column[part.indices]
        inside = positions >= 0
        sample[_row_of_each_entry(part)[inside], positions[inside]] = part.data[inside]
    sample[np.isnan(sample)] = np.inf
    return sample


def _choose_places(matrix: Any, places: _Places) -> Rows:
    """The places to judge a table by, in rising order."""
    if places.total <= _SAMPLE_PLACES:
        return np.arange(places.total)
    if isinstance(matrix, np.ndarray):
        spread = np.linspace(0, places.total - 1, _SAMPLE_PLACES).astype(np.int64)
        # A single gap in the diagonal counts, and so does an edge of a graph, but even places may have neither.
        columns = np.flatnonzero(places.of_column < len(matrix))
        gaps = columns[~np.isfinite(matrix[places.of_column[columns], columns])]
        edges = np.argmax(matrix[spread[spread < len(matrix)][:_LEAST_PLACES]] > 0, axis=1)
        return np.union1d(spread, places.of_column[np.append(edges, gaps[:1])])
    # Arbitrary places of a sparse table would have no routes among them, so take the first that its entries mention.
    entries = np.arange(min(matrix.nnz, _SAMPLE_PLACES**2 // 2))
    sites = np.searchsorted(matrix.indptr, entries, side="right") - 1
    clients = places.of_column[matrix.indices[entries]]
    mentioned, first_mention = np.unique(np.column_stack([sites, clients]), return_index=True)
    return np.sort(mentioned[np.argsort(first_mention)[:_SAMPLE_PLACES]])


def _row_of_each_entry(matrix: Any) -> Rows:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _judge(sample: Floats) -> Ambiguity | None:
    if len(sample) < _LEAST_PLACES:
        return None
    self_distances = sample.diagonal()[np.isfinite(sample.diagonal())]
    largest_on_diagonal = self_distances.max(initial=0)
    largest = sample.max(initial=0, where=np.isfinite(sample))
    if largest_on_diagonal >= (1 - _ROUNDING) * largest and _holds_similarities(sample):
        return _SIMILARITIES
    if largest_on_diagonal > _ROUNDING * largest:
        return None  # Row i is at some distance from column i, so the two are different things.
    if _has_triangle_of_zeros(sample):
        return _ZERO_TRIANGLE
    if _is_one_way(sample):
        return _ONE_WAY
    # A place that has no route at all, as when its address was not found, has none to itself either.
    lacks_only_itself = np.isinf(sample.diagonal()) & np.isfinite(sample).any(axis=0)
    if lacks_only_itself.any() and _has_one_set_of_places(sample):
        return _SOME_SELF_DISTANCES if len(self_distances) else _NO_SELF_DISTANCES
    return _MOSTLY_ZERO if _zeros_are_non_edges(sample) else None


def _zeros_are_non_edges(sample: Floats) -> bool:
    """Whether most pairs are at 0, and not because they are copies: two places at 0 from a third are apart."""
    zeros = _routes(sample) & (sample == 0)
    are_most = np.count_nonzero(zeros) > math.comb(len(sample), 2)
    return bool(are_most and (_joined_in_two_steps(zeros) & (sample > 0)).any())


def _routes(sample: Floats) -> np.ndarray:
    """A mask of the pairs of different places that have a distance."""
    routes = np.isfinite(sample)
    np.fill_diagonal(routes, False)
    return routes


def _both_directions(sample: Floats) -> tuple[Floats, Floats]:
    """The values there and back, for each pair that has both."""
    routes = _routes(sample)
    both_ways = routes & routes.T
    return sample[both_ways], sample.T[both_ways]


def _agree(there: np.ndarray, back: np.ndarray) -> np.ndarray:
    return np.isclose(there, back, rtol=_ROUNDING, atol=0)


def mostly_agree(there: np.ndarray, back: np.ndarray) -> bool:
    """Whether most pairs have the same value in both directions, which shows that the two sides are the same places."""
    return int(_agree(there, back).sum()) > len(there) / 2


def _holds_similarities(sample: Floats) -> bool:
    """Whether each place scores highest with itself, on any scale."""
    own = sample.diagonal()
    if not ((own > 0) & (own < np.inf)).all():
        return False
    agreement = _agree(*_both_directions(sample))
    is_symmetric = len(agreement) > 0 and agreement.all()
    has_one_scale = own.max() - own.min() <= _ROUNDING * own.max()
    if not (is_symmetric or has_one_scale or len(sample) >= _BEYOND_CHANCE):
        return False
    rows, columns = np.nonzero(_routes(sample))
    scores = sample[rows, columns]
    # An inner product may exceed the smaller of its two diagonal entries, but never their geometric mean.
    ceilings = own[rows] * np.sqrt(own[columns] / own[rows]) if is_symmetric else own[rows]
    return bool((scores <= ceilings * (1 + _ROUNDING)).all() and (scores < ceilings).any())


def _has_triangle_of_zeros(sample: Floats) -> bool:
    below = np.tri(len(sample), k=-1, dtype=bool)
    lower, upper = sample[below], sample.T[below]
    for zeros, other in (lower, upper), (upper, lower):
        # One distance alone is no pattern.
        if not zeros.any() and np.count_nonzero((other > 0) & (other < np.inf)) > 1:
            return True
    return False


def _is_one_way(sample: Floats) -> bool:
    """Whether this is a symmetric table that gives each pair once, rather than a network of one-way routes.

    Neither has a pair in both directions, and the order of the places may be any. They differ in which pairs they
    leave out.
    """
    routes = _routes(sample)
    n_routes = int(routes.sum())
    if n_routes == 0 or (routes & routes.T).any():
        return False
    is_transitive = not (_joined_in_two_steps(routes) & ~routes).any()
    if n_routes == math.comb(len(sample), 2):
        is_ring_of_three = len(sample) == 3 and not is_transitive
        return not is_ring_of_three
    # The shortest paths of a network with no cycles can fill most of a triangle too. There, however, two routes in a
    # row always make a third, whereas the gaps in a table fall anywhere.
    if is_transitive and np.isfinite(sample.diagonal()).any():
        return False
    # In a list of the near pairs, nearly every pair has a third place that is paired with both. The links of a network
    # seldom do, and those of a small one give themselves away by a cycle, which no triangle of a table has.
    in_a_triangle = routes & _joined_in_two_steps(routes | routes.T)
    return int(in_a_triangle.sum()) >= _NEARLY_ALL * n_routes and (n_routes >= _MANY_ROUTES or not _has_cycle(routes))


def _has_cycle(routes: np.ndarray) -> bool:
    reached = routes
    for _ in range(len(routes).bit_length()):
        reached = reached | _joined_in_two_steps(reached)
    return bool(reached.diagonal().any())


def _joined_in_two_steps(routes: np.ndarray) -> np.ndarray:
    steps = routes.astype(np.float32)
    return steps @ steps > 0


def _has_one_set_of_places(sample: Floats) -> bool:
    """Whether only the diagonal is missing, or else most pairs that are given both ways agree."""
    if np.count_nonzero(_routes(sample)) == len(sample) * (len(sample) - 1):
        return True
    return mostly_agree(*_both_directions(sample))


def warn_if_distances(points: Any, name: str) -> None:
    """Warn of coordinates that look like a table of distances: square, symmetric, and 0 on the diagonal alone."""
    if sp.issparse(points) or len(points) != points.shape[1] or len(points) < _LEAST_PLACES or points.item(0) != 0:
        return
    sample = _sample(points, _in_order(len(points)))
    are_apart = np.count_nonzero(sample > 0) > _NEARLY_ALL * len(sample) * (len(sample) - 1)
    # A symmetric table of 0 and 1 is more likely a graph, whose rows do make sense as points.
    is_binary = len(np.unique(sample[:_LEAST_PLACES])) <= 2
    if are_apart and not is_binary and not sample.diagonal().any() and np.allclose(sample, sample.T):
        warn(
            f"{name} is read as coordinates, but looks like a table of distances; for those pass"
            " metric='precomputed' to medoids, or use from_distances"
        )


def condensed_places(n_distances: int) -> int | None:
    """The number of places that have this many pairs, if there is one."""
    n = (1 + math.isqrt(1 + 8 * n_distances)) // 2
    return n if n_distances > 0 and math.comb(n, 2) == n_distances else None


def from_condensed(vector: np.ndarray, name: str) -> np.ndarray:
    """The square table for the n (n - 1) / 2 distances that `scipy.spatial.distance.pdist` returns."""
    from scipy.spatial.distance import squareform  # This is slow to import, and seldom needed.

    n = condensed_places(len(vector))
    if n is None:
        raise ValueError(
            f"{name} must be a 2-D table, or a condensed one of n (n - 1) / 2 distances as scipy's pdist gives; got"
            f" shape {vector.shape}. For one site reshape it to (1, -1), and for one client to (-1, 1)"
        )
    check_memory(n * n * vector.itemsize, f"{name} as a square table", "pass the points themselves")
    return squareform(vector, checks=False)


def symmetrized(matrix: Any, labels: Labels | None, items: Labels | None) -> tuple[Any, Labels | None]:
    """The full table that an undirected one stands for, and the labels of its places.

    The places are the rows, followed by the columns whose labels no row has. A missing direction takes the value of
    the other, as does a whole triangle of zeros, and a place with no distance to itself gets 0. The result is a new
    matrix, dense or CSR as the given one is.

    Raises:
        ValueError: A pair has two different distances, or the rows and columns cannot be matched.
    """
    if labels is None or items is None:
        if matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"an undirected table with no labels must be square, and this has shape {matrix.shape}")
        places = _in_order(matrix.shape[0])
        labels = items if labels is None else labels
    else:
        matched = _match_labels(labels, items)
        if matched is None:
            raise ValueError("an undirected table needs distinct labels, to match its rows with its columns")
        places = matched
        without_a_row = np.flatnonzero(places.of_column >= len(labels)).tolist()
        labels = [*labels, *(items[column] for column in without_a_row)]
    mirror = _mirror_sparse if sp.issparse(matrix) else _mirror_dense
    return mirror(matrix, places, range(places.total) if labels is None else labels), labels


def _mirror_dense(matrix: np.ndarray, places: _Places, labels: Labels) -> np.ndarray:
    n = places.total
    check_memory(3 * 8 * n * n, "the table with both of its triangles", "list only the near pairs")
    table = np.full((n, n), np.inf, np.result_type(matrix.dtype, np.float32))
    table[: len(matrix), places.of_column] = matrix
    table[np.isnan(table)] = np.inf

    below = np.tri(n, k=-1, dtype=bool)
    for triangle in below, below.T:
        if not table[triangle].any() and np.isfinite(table.T[triangle]).any():
            table[triangle] = np.inf
            break
    conflicts = np.isfinite(table) & np.isfinite(table.T) & ~_agree(table, table.T)
    if conflicts.any():
        i, j = np.argwhere(conflicts)[0].tolist()
        raise _conflict(labels[i], labels[j], table[i, j], table[j, i])

    table = np.minimum(table, table.T)
    unlisted = np.flatnonzero(np.isinf(table.diagonal()))
    table[unlisted, unlisted] = 0
    return table


def _mirror_sparse(matrix: Any, places: _Places, labels: Labels) -> Any:
    n = places.total
    matrix = without_infinities(sp.csr_array(matrix))
    rows, columns, values = _row_of_each_entry(matrix), places.of_column[matrix.indices], matrix.data
    for triangle, other in (rows > columns, rows < columns), (rows < columns, rows > columns):
        if np.count_nonzero(triangle) == math.comb(n, 2) and not values[triangle].any() and other.any():
            rows, columns, values = rows[~triangle], columns[~triangle], values[~triangle]
            break

    # Every entry goes in under both of its directions. Sorting then brings the values of a pair together, least first.
    unlisted = np.setdiff1d(np.arange(n), rows[rows == columns])
    keys = np.concatenate([rows * n + columns, columns * n + rows, unlisted * n + unlisted])
    values = np.concatenate([values, values, np.zeros(len(unlisted), values.dtype)])
    order = np.lexsort((values, keys))
    keys, values = keys[order], values[order]

    repeats = np.flatnonzero(keys[1:] == keys[:-1]) + 1
    conflicts = repeats[~_agree(values[repeats], values[repeats - 1])]
    if len(conflicts):
        at = conflicts[0]
        i, j = divmod(int(keys[at]), n)
        raise _conflict(labels[i], labels[j], values[at - 1], values[at])
    return sp.csr_array((np.delete(values, repeats), np.divmod(np.delete(keys, repeats), n)), shape=(n, n))


def _conflict(first: Any, second: Any, one_way: float, other_way: float) -> ValueError:
    return ValueError(
        f"the distance between {first!r} and {second!r} is {one_way:g} one way and {other_way:g} the other, so the"
        " table is not undirected; read it as directed, or keep one of the two"
    )
