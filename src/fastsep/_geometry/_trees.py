"""Searches in few dimensions, where a tree passes over most of the far pairs."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastsep_kernels.search import near_pairs as kernels

from .._input._arrays import Floats, Rows
from . import _tuning
from ._pair_count import PairCount
from ._workers import in_threads, spans

# The peak memory of one pair, with the copies that are made on the way to an objective.
_BYTES_PER_PAIR = 24


class ByLocation(NamedTuple):
    """Points in an order that keeps neighbours together, and the number that each had before."""

    coordinates: Floats
    numbers: Rows

    @classmethod
    def of(cls, points: Floats) -> "ByLocation":
        from scipy.spatial import cKDTree

        order = cKDTree(points, _tuning.TREE_LEAF_POINTS).indices.astype(np.int64)
        return cls(points.take(order, axis=0), order)

    def with_limits(self, limits: Floats | float) -> kernels.OrderedPoints:
        ordered = limits[self.numbers] if isinstance(limits, np.ndarray) else np.full(len(self.numbers), float(limits))
        return kernels.OrderedPoints(self.coordinates, self.numbers, ordered)


def keys_below_limits(
    sites: kernels.OrderedPoints,
    clients: kernels.OrderedPoints,
    manhattan: bool,
    n_threads: int | None,
    advance: Callable[[float], None],
) -> Any:
    """A canonical `csr_array` of the keys that are below both their site's limit and their client's, zeros too.

    One pass counts the pairs, so that too many are refused before they take any memory, and a second lists them.
    `advance` is told of each share of the work that is done.
    """
    boxes = _boxes_around(clients)
    n_sites = len(sites.numbers)
    group_starts = _subtree_starts(n_sites, _tuning.TREE_GROUP_SITES)
    step = _tuning.TREE_BATCH_GROUPS
    batches = [group_starts[first : first + step + 1] for first in range(0, len(group_starts) - 1, step)]

    def listed_batches(ends: Rows, indices: np.ndarray, keys: Floats) -> Iterator[Rows]:
        def list_batch(starts: Rows) -> Rows:
            kernels.list_near_pairs(sites, starts, clients, boxes, manhattan, ends, indices, keys)
            return ends[starts[0] : starts[-1]]

        return in_threads(list_batch, batches, n_threads)

    counts = np.zeros(n_sites, np.int64)
    pairs = PairCount(_BYTES_PER_PAIR)
    for batch_counts in listed_batches(counts, np.empty(0, np.int32), np.empty(0)):
        advance(0.5 / len(batches))
        pairs.add(int(batch_counts.sum()))
    pairs.check()

    indptr = np.zeros(n_sites + 1, np.int64)
    indptr[sites.numbers + 1] = counts
    np.cumsum(indptr, out=indptr)
    indices, keys = np.empty(pairs.total, np.int32), np.empty(pairs.total)
    for _ in listed_batches(indptr[sites.numbers], indices, keys):
        advance(0.5 / len(batches))
    if len(keys) < 2**31:  # SciPy would otherwise widen the indices to match
        indptr = indptr.astype(np.int32)
    return sp.csr_array((keys, indices, indptr), shape=(n_sites, len(clients.numbers)))


def _subtree_starts(n_points: int, most: int) -> Rows:
    """Halve a range of points until no part has more than `most`, and return where the parts start and end.

    SciPy's tree splits at medians too, so the parts are compact. Were it to split elsewhere, only speed would suffer.
    """
    starts = np.array([0, n_points])
    while np.diff(starts).max() > most:
        starts = np.insert(starts, np.arange(1, len(starts)), (starts[:-1] + starts[1:]) // 2)
    return starts


def _boxes_around(points: kernels.OrderedPoints) -> kernels.Boxes:
    starts = _subtree_starts(len(points.numbers), _tuning.TREE_LEAF_POINTS)

    def tree_of(values: Floats, merge: np.ufunc) -> Floats:
        levels = [merge.reduceat(values, starts[:-1])]
        while len(levels[0]) > 1:
            levels.insert(0, merge(levels[0][::2], levels[0][1::2]))
        return np.concatenate([levels[0], *levels])  # node 0 is never read

    return kernels.Boxes(
        starts,
        lows=tree_of(points.coordinates, np.minimum),
        highs=tree_of(points.coordinates, np.maximum),
        limits=tree_of(points.limits, np.maximum),
    )


def nearest_by_tree(
    sites: Floats,
    clients: Floats,
    count: int,
    power: int,
    n_threads: int | None,
    advance: Callable[[float], None],
) -> tuple[Floats, np.ndarray]:
    """Each client's `count` nearest sites, the farthest first: their chords and places, or infinity and -1."""
    from scipy.spatial import cKDTree

    kept = _without_needless_copies(sites, count)
    tree = cKDTree(sites if len(kept) == len(sites) else sites[kept])
    place_of = np.append(kept, -1)
    # Neighbouring clients visit the same part of a large tree, which then stays in cache.
    if clients is sites and len(kept) == len(sites):
        order = tree.indices
    elif len(sites) >= _tuning.MIN_SITES_TO_ORDER_CLIENTS:
        order = ByLocation.of(clients).numbers
    else:
        order = np.arange(len(clients))
    chords = np.empty((len(clients), count))
    places = np.empty((len(clients), count), np.int32)
    ranks = list(range(count, 0, -1))

    def query(span: slice) -> None:
        some = order[span]
        found_chords, found_places = tree.query(clients[some], ranks, p=power)
        chords[some] = found_chords
        places[some] = place_of[found_places]

    batches = spans(len(clients), _tuning.TREE_BATCH_PAIRS // count + 1)
    for _ in in_threads(query, batches, n_threads):
        advance(1 / len(batches))
    return chords, places


def _without_needless_copies(points: Floats, count: int) -> Rows:
    """The points' numbers, with only the first `count` on any crowded spot. A tree cannot split copies apart."""
    sample = points[np.random.default_rng(0).choice(len(points), len(points) // _tuning.COPIES_SAMPLE_STRIDE, False)]
    if len(sample) < 2 or len(np.unique(sample, axis=0)) == len(sample):
        return np.arange(len(points))
    order = np.lexsort(points.T)
    is_needless = np.zeros(len(points), bool)
    is_needless[order[count:]] = (points[order[count:]] == points[order[:-count]]).all(axis=1)
    return np.flatnonzero(~is_needless)
