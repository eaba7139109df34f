"""Each client's nearest sites, or most of them, from an inverted file index of faiss's.

The sites are cut into cells by k-means, and a client *probes* only its nearest cells. There, short codes rank the sites
(Jégou, Douze and Schmid, "Product quantization for nearest neighbor search", 2011). How many probes it takes, and
whether the codes are fine enough, depends on the points. So a sample of the clients is searched exactly, and decides
both.

The index only names the sites. Their distances are measured again.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np

from fastsep_kernels.runtime.threads import python_threads

from .._extras import require
from .._input._arrays import Floats, Rows
from .._input._warnings import warn
from . import _tuning
from ._cloud import PointCloud
from ._metrics import Metric
from ._points import PointSpace
from ._workers import spans

_BUILD_SHARE = 0.2  # of the time, for the progress bar
_SAME_DISTANCE = 1 + 1e-9
_FARTHEST = 1e12  # in units of the spread; an outlier is brought in to this, so that float32 holds its square
# In the same units, float32 begins to blur neighbours this far out. Fewer such points in the sample tell nothing.
_FAR_OFF, _LEAST_FAR_OFF = 300, 3
_CODE_BITS = 4  # for each pair of coordinates; faiss scans codes of this size in vector registers


def can_index(sites: PointCloud, metric: Metric) -> bool:
    return metric.has_chord and not sites.sparse


def import_faiss() -> Any:
    return require("faiss", "approximate")


def index_pays(space: PointSpace) -> bool:
    """An index has to be built, which takes as long as searching some thousands of clients exactly."""
    is_large = min(space.shape) > _tuning.MAX_POINTS_WITHOUT_INDEX
    return is_large and space.sites.width > _tuning.MAX_DIMENSIONS_WITHOUT_INDEX


def nearest_by_index(space: PointSpace, count: int, advance: Callable[[float], None]) -> tuple[Floats, np.ndarray]:
    """`space.nearest_exactly` of all the sites, except that some of the nearest give way to others, or to -1."""
    sites = np.arange(space.shape[0])
    places = np.empty((space.shape[1], count), np.int32)
    with _faiss_thread(space.n_threads) as call:
        index = _Index(space, count, call, advance)
        for batch in spans(len(places), _tuning.INDEX_BATCH):
            places[batch] = index.search(batch)
            advance((1 - _BUILD_SHARE) * len(places[batch]) / len(places))
    del index
    if space.is_symmetric:  # a point is its own first neighbour, even if its copies have crowded it out
        crowded_out = np.flatnonzero((places != sites[:, None]).all(axis=1))
        places[crowded_out, -1] = crowded_out
    return space.exact_distances(sites, places), places


@contextmanager
def _faiss_thread(n_threads: int | None) -> Iterator[Callable[..., Any]]:
    """Yield a function that makes a call on a thread of its own, and returns the result.

    OpenMP's setting and its team of threads belong to the thread that uses them, and end with it. So the host's own
    setting stays, and no team is left that would hang faiss in a forked child.
    """
    with ThreadPoolExecutor(1) as pool:

        def call(function: Callable[..., Any], *arguments: Any) -> Any:
            return pool.submit(function, *arguments).result()

        call(import_faiss().omp_set_num_threads, python_threads(n_threads))
        yield call


class _Index:
    """The sites of a space, in an index that finds enough of the `count` nearest. `call` runs what faiss does."""

    def __init__(
        self, space: PointSpace, count: int, call: Callable[..., Any], advance: Callable[[float], None]
    ) -> None:
        self._space = space
        self._count = count
        self._call = call
        self._faiss = import_faiss()
        rng = np.random.default_rng(0)
        n_sites, n_clients = space.shape
        n_cells = round(_tuning.CELLS_PER_ROOT_OF_SITES * math.sqrt(n_sites))
        training = space.sites.mapped(_some_of(n_sites, _tuning.TRAINING_SITES_PER_CELL * n_cells, rng))
        self._centre = np.median(training, axis=0)
        offsets = np.abs(training - self._centre).max(axis=1)
        self._unit = np.median(offsets[offsets > 0]) if offsets.any() else 1.0
        self._training = self._as_float32(training)
        self._cells = call(self._k_means, n_cells)

        self._checked = _some_of(n_clients, _tuning.CHECKED_CLIENTS, rng)
        self._sample = space.among(self._checked)
        true_distances, true_sites = self._sample.nearest_exactly(np.arange(n_sites), count)
        self._true_reach = true_distances.max(axis=1, keepdims=True) * _SAME_DISTANCE
        self._probes, recall_of_cells = self._probes_for(true_sites)
        # Codes blur the sites of a tight cluster into one, and they know no Manhattan distance.
        enough = _tuning.SHARE_THAT_CODES_MUST_FIND * recall_of_cells
        if space.metric.power == 1 or not self._try_codes(enough, advance):
            self._fill(self._plain_index(), advance)
        self._warn_of_low_recall()

    def _warn_of_low_recall(self) -> None:
        recalls = self._recalls()
        offsets = np.abs(self._as_float32(self._space.clients.mapped(self._checked))).max(axis=1)
        far_off = recalls[offsets > _FAR_OFF]
        if recalls.mean() < _tuning.LEAST_RECALL:
            recall, which = recalls.mean(), "these points"
        elif len(far_off) >= _LEAST_FAR_OFF and far_off.mean() < _tuning.LEAST_RECALL:
            recall, which = far_off.mean(), "the points that lie far off from the rest, which float32 blurs"
        else:
            return
        warn(
            f"the approximate search finds only about {recall:.0%} of the nearest neighbours of {which}, so the picks"
            " may be poorer; leave out `approximate=True` for the exact ones"
        )

    def search(self, clients: Any) -> Rows:
        """The sites that are found for these clients, the nearest first, and then -1 if they are too few."""
        points = self._as_float32(self._space.clients.mapped(clients))
        if not isinstance(self._index, self._faiss.IndexIVFFlat):
            return self._call(self._index.search, points, self._count)[1]
        # Without codes the search waits on memory, unless clients that probe the same cells follow each other.
        order = np.argsort(self._call(self._cells.search, points, 1)[1][:, 0], kind="stable")
        return self._call(self._index.search, points[order], self._count)[1][np.argsort(order)]

    def _as_float32(self, points: Floats) -> np.ndarray:
        """The points centred and scaled, so that float32 holds them, and with an even number of coordinates."""
        n_points, width = points.shape
        scaled = np.zeros((n_points, width + width % 2), np.float32)
        scaled[:, :width] = np.clip((points - self._centre) / self._unit, -_FARTHEST, _FARTHEST)
        return scaled

    def _k_means(self, n_cells: int) -> Any:
        """An index of the cells' centres."""
        width = self._training.shape[1]
        means = self._faiss.Kmeans(width, n_cells, niter=_tuning.CELL_LLOYD_ITERATIONS, min_points_per_centroid=1)
        means.train(self._training)
        centres = self._faiss.IndexFlatL2(width)
        centres.add(means.centroids)
        return centres

    def _probes_for(self, true_sites: np.ndarray) -> tuple[int, float]:
        """How many cells a client has to probe to meet enough of its nearest sites, and what share it then meets."""
        clients = self._as_float32(self._space.clients.mapped(self._checked))
        _, probed = self._call(self._cells.search, clients, min(_tuning.MAX_PROBES, self._cells.ntotal))
        met = np.zeros(probed.shape[1])
        for cells, sites in zip(probed, true_sites, strict=True):
            _, homes = self._call(self._cells.search, self._as_float32(self._space.sites.mapped(sites)), 1)
            met += (homes == cells).sum(axis=0)
        recalls = np.cumsum(met) / true_sites.size
        probes = int(np.clip(np.searchsorted(recalls, _tuning.WANTED_RECALL) + 1, _tuning.MIN_PROBES, len(recalls)))
        return probes, float(recalls[probes - 1])

    def _plain_index(self) -> Any:
        faiss = self._faiss
        metric = faiss.METRIC_L1 if self._space.metric.power == 1 else faiss.METRIC_L2
        index = faiss.IndexIVFFlat(self._cells, self._cells.d, self._cells.ntotal, metric)
        index.nprobe = self._probes
        return index

    def _try_codes(self, enough: float, advance: Callable[[float], None]) -> bool:
        """Build an index in which codes name a shortlist, which is then measured. Say whether its recall is enough."""
        faiss, cells = self._faiss, self._cells
        codes = faiss.IndexIVFPQFastScan(cells, cells.d, cells.ntotal, cells.d // 2, _CODE_BITS)
        codes.nprobe = self._probes
        self._fill(faiss.IndexRefineFlat(codes), advance)
        for factor in _tuning.SHORTLIST_FACTORS:
            self._index.k_factor = factor
            if self._recalls().mean() >= enough:
                return True
        return False

    def _fill(self, index: Any, advance: Callable[[float], None]) -> None:
        self._index = index
        self._call(index.train, self._training)
        batches = spans(self._space.shape[0], _tuning.INDEX_BATCH)
        for batch in batches:
            self._call(index.add, self._as_float32(self._space.sites.mapped(batch)))
            advance(_BUILD_SHARE / len(batches))

    def _recalls(self) -> Floats:
        """For each of the sample, the share of the sites found that are as near as its true neighbours."""
        distances = self._sample.exact_distances(np.arange(self._space.shape[0]), self.search(self._checked))
        return np.mean(distances <= self._true_reach, axis=1)


def _some_of(n: int, size: int, rng: np.random.Generator) -> Rows:
    return np.sort(rng.choice(n, min(size, n), replace=False))
