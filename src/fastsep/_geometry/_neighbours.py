"""The distances that `from_points` keeps, without an n-by-n array unless every pair is wanted."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._input import _scalars
from .._input._arrays import Floats, Rows, entries_where
from .._input._limits import check_memory
from .._input._warnings import warn
from . import _approximate
from ._blas import blas_threads
from ._cloud import PointCloud
from ._coordinates import Coordinates
from ._functions import FunctionSpace
from ._meter import meter
from ._metrics import nonzero_rows, unchanged
from ._pair_count import PairCount
from ._points import PointSpace, fastest_precision
from ._products import Precision
from ._reach import per_entry
from ._roads import NetworkSpace
from ._workers import spans

_BLOCK_PAIRS = 1 << 24  # about how many pairs a search by radius looks at before the memory is checked again
_MIN_BLOCK_SITES = 256  # each block converts all the clients, which this many sites repay
_MAX_DENSE_PAIRS = 1 << 30
# The peak memory of one pair, with the copies that are made on the way to an objective.
_BYTES_PER_DENSE_PAIR = 24
_BYTES_PER_SPARSE_PAIR = 48
# A search finds the distances *below* its radius, and rounds. So the radius is widened by this factor, and then by an
# amount whose square is still above 0. The pairs that this lets in are dropped afterwards.
_RADIUS_SLACK = 1 + 1e-9
_TINY_RADIUS = 1e-150
_ROUNDING = 1e-13


def distances(
    coordinates: Coordinates,
    radius: float | Floats | None,
    n_neighbors: Any,
    approximate: bool = False,
    n_threads: int | None = None,
    progress: bool = False,
    pattern: bool = False,
) -> Any:
    """Sites by clients: an array of all pairs, or a canonical `csr_array` of the near ones with its zeros stored.

    A pair is near if it is within `radius`, which is one number or one per site, and its site is among its client's
    `n_neighbors` nearest. Either may be None. A zero vector has no direction, so under cosine it is near nothing.
    With `pattern`, the caller needs only which pairs are near, and the values may be anything.
    """
    count = None if n_neighbors is None else _scalars.count(n_neighbors, "n_neighbors", least=1)
    n_threads = _scalars.threads(n_threads)
    wants_every_pair = radius is None and count is None
    # Under a function of the user's, a point need not be at 0 from itself.
    are_own_sites = coordinates.clients.values is coordinates.sites.values and coordinates.metric.function is None
    if radius is not None and (coordinates.metric.is_squared or coordinates.metric.network is not None):
        radius = radius * (1 + _ROUNDING)  # A sum of lengths, or the square of a root, may round to just above it.
    if coordinates.metric.network is not None:
        if approximate:
            raise ValueError("`approximate=True` does not apply to a network, whose exact search is fast; leave it out")
        roads = NetworkSpace.of(coordinates.metric.network, coordinates.sites, coordinates.clients)
        roads.n_threads = n_threads
        with meter(progress, None) as roads.advance:
            return _along_roads(roads, radius, count, pattern, are_own_sites)
    space = _space(coordinates, wants_every_pair)
    space.n_threads = n_threads
    if approximate:
        _check_can_approximate(space, count)
    uses_index = approximate and _approximate.index_pays(space)
    shape = coordinates.sites.values.shape[0], coordinates.clients.values.shape[0]
    if isinstance(radius, np.ndarray) and space.sites.rows is not None:
        radius = radius[space.sites.rows]

    with blas_threads(n_threads), meter(progress, None if approximate else _advice(space, count)) as advance:
        if not uses_index:
            space.advance = advance
        if wants_every_pair:
            return _every_pair(space)
        if 0 in space.shape:
            return sp.csr_array(shape)
        if count is None:
            assert radius is not None
            pairs = _without_far_pairs(_within(space, radius * _RADIUS_SLACK + _TINY_RADIUS), radius)
        else:
            count = min(count, space.shape[0])
            check_memory(_BYTES_PER_SPARSE_PAIR * count * space.shape[1], f"n_neighbors={count:,}", "lower it")
            if uses_index:
                nearest = _approximate.nearest_by_index(space, count, advance)
            else:
                nearest = space.nearest_exactly(np.arange(space.shape[0]), count)
            pairs = _nearest_pairs(*nearest, space.shape, radius, pattern, are_own_sites)
    return _among_all_points(pairs, space, shape)


def _nearest_pairs(
    distances: Floats,
    sites: np.ndarray,
    shape: tuple[int, int],
    radius: float | Floats | None,
    pattern: bool,
    are_own_sites: bool,
) -> Any:
    """The near pairs, from each client's row of its nearest sites and of their distances."""
    if are_own_sites:  # a point is its own first neighbour, even if its copies have crowded it out
        copies = np.flatnonzero(distances[:, 0] == 0)
        copies = copies[~distances[copies].any(axis=1) & (sites[copies] != copies[:, None]).all(axis=1)]
        sites[copies, 0] = copies
    pairs = _by_site(distances, sites, shape)
    if radius is None:
        return pairs
    pairs, count = _without_far_pairs(pairs, radius), sites.shape[1]
    may_lack_pairs = pattern and are_own_sites and count < shape[0]
    if may_lack_pairs and (n_full := np.count_nonzero(np.bincount(pairs.indices) == count)):
        warn(
            f"{n_full:,} of the points have all their {count:,} nearest within the radius, so others within it may"
            " be left out, and a cover may keep more than it needs; raise `n_neighbors=`, or leave it out"
        )
    return pairs


def _along_roads(
    space: NetworkSpace, radius: float | Floats | None, count: int | None, pattern: bool, are_own_sites: bool
) -> Any:
    sites = np.arange(space.shape[0])
    if count is not None and 0 not in space.shape:
        nearest = space.nearest(sites, min(count, len(sites)))
        return _nearest_pairs(*nearest, space.shape, radius, pattern, are_own_sites)
    if radius is None and count is None:
        _check_table_fits(space.shape)
        return space.every_pair()
    site_radii = np.broadcast_to(np.inf if radius is None else radius + _TINY_RADIUS, len(sites))
    return space.within_both(sites, site_radii, np.full(space.shape[1], np.inf), pattern)


def _space(coordinates: Coordinates, wants_every_pair: bool) -> PointSpace:
    """The space of the points. Only if every pair is wanted does it hold those that are near nothing."""
    sites, clients, metric = coordinates

    def cloud(points: Any) -> PointCloud:
        rows = nonzero_rows(points) if metric.name == "cosine" and not wants_every_pair else None
        has_all = rows is None or len(rows) == points.shape[0]
        return PointCloud(points, None if metric.embed is unchanged else metric.embed, None if has_all else rows)

    site_cloud = cloud(sites.values)
    client_cloud = site_cloud if clients.values is sites.values else cloud(clients.values)
    if not metric.is_built_in:
        return FunctionSpace(site_cloud, client_cloud, metric)
    # The near pairs are measured again, so their search may be coarse. A table of every pair is kept as it comes.
    precision = Precision.FLOAT64_PRODUCTS
    if not wants_every_pair:
        largest = max(sites.largest, clients.largest)
        precision = min(precision, fastest_precision(site_cloud, client_cloud, metric, largest))
    return PointSpace(site_cloud, client_cloud, metric, precision)


def _check_can_approximate(space: PointSpace, count: int | None) -> None:
    """What a large input would need is asked of a small one too, so that a trial on a sample shows it."""
    if count is None:
        raise ValueError("`approximate=True` needs `n_neighbors=`, the most neighbours to find for each point")
    if not _approximate.can_index(space.sites, space.metric):
        given = "sparse points" if space.metric.has_chord else f"metric={space.metric.argument!r}"
        raise ValueError(
            "`approximate=True` needs dense points and one of the metrics euclidean, sqeuclidean, cosine, manhattan and"
            f" haversine, not {given}; leave it out, or embed the points first, as with a truncated SVD"
        )
    _approximate.import_faiss()


def _advice(space: PointSpace, count: int | None) -> str:
    if not _approximate.can_index(space.sites, space.metric):
        return "`approximate=True` would be far faster, but needs dense points and a metric such as cosine"
    return f"pass {'`n_neighbors=` and ' if count is None else ''}`approximate=True` for a far faster one"


def _check_table_fits(shape: tuple[int, int]) -> None:
    n_sites, n_clients = shape
    what = f"a distance for each of {n_sites:,} x {n_clients:,} pairs"
    remedy = "pass n_neighbors or a radius"
    if n_sites * n_clients > _MAX_DENSE_PAIRS:
        raise ValueError(f"{what} is past the limit of {_MAX_DENSE_PAIRS:,}; {remedy}, or use fastsep.medoids")
    check_memory(_BYTES_PER_DENSE_PAIR * n_sites * n_clients, what, remedy)


def _every_pair(space: PointSpace) -> np.ndarray:
    n_sites, n_clients = space.shape
    _check_table_fits(space.shape)
    table = space.every_pair()
    if space.metric.name == "cosine":
        table[np.setdiff1d(np.arange(n_sites), nonzero_rows(space.sites.raw))] = np.inf
        table[:, np.setdiff1d(np.arange(n_clients), nonzero_rows(space.clients.raw))] = np.inf
    return table


def _by_site(values: Floats, sites: np.ndarray, shape: tuple[int, int]) -> Any:
    """From each client's row of distances and of sites, where -1 is none, to CSR."""
    index_type = np.int32 if sites.size < 2**31 else np.int64
    indptr = np.arange(len(sites) + 1, dtype=index_type) * sites.shape[1]
    if sites.min() < 0:
        is_found = sites >= 0
        indptr[1:] = np.cumsum(is_found.sum(axis=1))
        values, sites = values[is_found], sites[is_found]
    return sp.csc_array((values.ravel(), sites.ravel(), indptr), shape=shape).tocsr()


def _within(space: PointSpace, radius: float | Floats) -> Any:
    """The pairs that are nearer than their site's radius."""
    if space.prunes_far_pairs:
        return space.within_by_tree(np.arange(space.shape[0]), radius, np.inf)
    radii = np.broadcast_to(radius, space.shape[0])
    search = _rows_by_products if space.metric.is_built_in else _rows_by_function
    advance, space.advance = space.advance, lambda share: None
    blocks = []
    pairs = PairCount(_BYTES_PER_SPARSE_PAIR)
    for block in search(space, radii):
        blocks.append(block)
        pairs.add(block.nnz)
        advance(block.shape[0] / space.shape[0])
    pairs.check()
    return sp.csr_array(sp.vstack(blocks, format="csr"))


def _site_blocks(shape: tuple[int, int], n_pairs: int, min_sites: int) -> Iterator[Rows]:
    return (np.arange(span.start, span.stop) for span in spans(shape[0], max(n_pairs // shape[1], min_sites)))


def _rows_by_function(space: PointSpace, radii: Floats) -> Iterator[Any]:
    """The metric may be asymmetric, so unlike `_rows_by_products` this keeps the two sides in their places."""
    for sites in _site_blocks(space.shape, int(_BLOCK_PAIRS / space.pair_work), 1):
        yield _without_far_pairs(space.within(sites, np.full(space.shape[1], radii[sites].max())), radii[sites])


def _rows_by_products(space: PointSpace, radii: Floats) -> Iterator[Any]:
    # A radius belongs to a site here and to a client in `Space.within`, so the two sides change places.
    transposed = PointSpace(space.clients, space.sites, space.metric, space.precision)
    transposed.n_threads = space.n_threads
    clients = np.arange(space.shape[1])
    for sites in _site_blocks(space.shape, _BLOCK_PAIRS, _MIN_BLOCK_SITES):
        part = transposed.among(sites)
        pairs = part.within(clients, radii[sites]).T.tocsr().tocoo()
        if not part.is_exact:
            pairs.data = space.metric.from_key(part.exact_keys(clients, pairs.col, pairs.row))
        near = _without_far_pairs(pairs.tocsr(), radii[sites])
        if pairs.nnz > 2 * near.nnz + len(clients):  # rounding lets in so many that a finer search is the faster
            transposed.refine()
        yield near


def _without_far_pairs(pairs: Any, radius: float | Floats) -> Any:
    return entries_where(pairs, pairs.data <= per_entry(pairs, radius))


def _among_all_points(pairs: Any, space: PointSpace, shape: tuple[int, int]) -> Any:
    """The same pairs, with the rows and columns of the points that the space left out."""
    if pairs.shape == shape:
        return pairs
    pairs = pairs.tocoo()
    places = space.sites.raw_rows(pairs.row), space.clients.raw_rows(pairs.col)
    return sp.csr_array((pairs.data, tuple(side.astype(np.int32) for side in places)), shape=shape)
