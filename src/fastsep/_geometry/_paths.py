"""Shortest paths in a directed graph: the drivers of the kernels in `fastsep_kernels.search.dijkstra`."""

import math
from collections.abc import Callable, Iterator
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastsep_kernels.search import dijkstra

from .._input._arrays import Floats, Rows, frozen
from . import _tuning
from ._pair_count import PairCount
from ._workers import in_threads, spans

# The peak memory of one pair, with the copies that are made on the way to an objective.
_BYTES_PER_PAIR = 32
# The reach of a node comes from subtracting lengths, so it is widened by this factor to be safe against rounding.
_REACH_SLACK = 1 + 1e-9


def as_arcs(matrix: Any) -> dijkstra.Arcs:
    starts, heads = matrix.indptr.astype(np.int64, copy=False), matrix.indices.astype(np.int32, copy=False)
    return dijkstra.Arcs(frozen(starts), frozen(heads), frozen(matrix.data))


def nearest_sources(
    arcs: dijkstra.Arcs, nodes: Rows, count: int, radius: float = math.inf
) -> tuple[Floats, np.ndarray]:
    """For every node, the `count` nearest of these that are within the radius, as `Space.nearest` gives them."""
    distances, places = _nearest(
        arcs, dijkstra.Sources(nodes, np.zeros(len(nodes)), np.arange(len(nodes))), count, radius
    )
    distances[places < 0] = np.inf
    return distances, places


def _nearest(arcs: dijkstra.Arcs, sources: dijkstra.Sources, count: int, radius: float) -> tuple[Floats, np.ndarray]:
    shape = len(arcs.starts) - 1, count
    distances, numbers = np.full(shape, float(radius)), np.full(shape, -1, np.int32)
    heap = _empty_heap(2 * len(arcs.starts))  # No node has as many arcs as there are nodes.
    size = n_started = 0
    while size > 0 or n_started < len(sources.nodes):
        if 2 * size >= len(heap.keys):
            heap = dijkstra.Heap(np.tile(heap.keys, 2), np.tile(heap.entries, 2))
        size, n_started = dijkstra.find_nearest(arcs, sources, distances, numbers, heap, size, n_started)
    return distances, numbers


def _empty_heap(capacity: int) -> dijkstra.Heap:
    return dijkstra.Heap(np.empty(capacity), np.empty(capacity, np.int64))


class TargetSearch:
    """Searches that list the targets near each source. A target counts only if it is nearer than its own radius.

    One search on the reversed arcs first finds how long a path may be at each node, and still lead to some target.
    With `pattern`, the lists hold True in place of each distance, which more than halves their memory.
    """

    def __init__(
        self, arcs: dijkstra.Arcs, reversed_arcs: dijkstra.Arcs, nodes: Rows, radii: Floats, pattern: bool = False
    ) -> None:
        n_nodes = len(arcs.starts) - 1
        reach = np.full(n_nodes, np.inf)
        if np.isfinite(radii).any():
            from_targets = dijkstra.Sources(nodes, -_REACH_SLACK * radii, np.zeros(len(nodes), np.int64))
            reach = -_nearest(reversed_arcs, from_targets, 1, 0.0)[0][:, 0]
        starts = np.append(0, np.cumsum(np.bincount(nodes, minlength=n_nodes))).astype(np.int32)
        members = np.argsort(nodes, kind="stable").astype(np.int32)
        self._arcs = arcs
        self._pattern = pattern
        self._targets = dijkstra.Targets(starts, members, np.array(radii, np.float64), reach)
        self._idle_workspaces: SimpleQueue[dijkstra.Workspace] = SimpleQueue()

    def lists(
        self,
        sources: Rows,
        radii: Floats,
        n_threads: int | None,
        advance: Callable[[float], None],
        most: int | None = None,
        max_work: float = math.inf,
    ) -> Any:
        """A canonical `csr_array` of sources by targets: the `most` nearest that are within the source's radius too.

        Return None instead once the searches have met more than `max_work` nodes.
        """
        n_targets = len(self._targets.members)
        longest = n_targets if most is None else min(most, n_targets)
        blocks = [sp.csr_array((0, n_targets), dtype=bool if self._pattern else np.float64)]
        pairs = PairCount(_BYTES_PER_PAIR)
        for block, work in self._blocks(sources, np.array(radii, np.float64), longest, n_threads):
            max_work -= work
            if max_work < 0:
                return None
            blocks.append(block)
            advance(block.shape[0] / len(sources))
            pairs.add(block.nnz)
        return sp.csr_array(sp.vstack(blocks, format="csr"))

    def _blocks(self, sources: Rows, radii: Floats, most: int, n_threads: int | None) -> Iterator[tuple[Any, int]]:
        """The lists in order, with the work of each block. Each wave of pieces tells how large the next should be."""

        def search(piece: slice) -> list[tuple[Any, int]]:
            return self._search(sources[piece], radii[piece], most)

        step = _tuning.PATH_PIECE_NODES // len(self._arcs.starts) + 1
        while len(sources):
            wave = spans(min(step * _tuning.PATH_WAVE_PIECES, len(sources)), step)
            wave_work = 1
            for blocks in in_threads(search, wave, n_threads):
                wave_work += sum(work for _, work in blocks)
                yield from blocks
            sources, radii = sources[wave[-1].stop :], radii[wave[-1].stop :]
            step = min(wave[-1].stop * _tuning.PATH_PIECE_NODES // wave_work + 1, _tuning.PATH_PIECE_GROWTH * step)

    def _search(self, sources: Rows, radii: Floats, most: int) -> list[tuple[Any, int]]:
        try:
            space = self._idle_workspaces.get_nowait()
        except Empty:
            space = self._new_workspace(most + min(most * len(sources), _tuning.PATH_PIECE_NODES))
        blocks = []
        while len(sources):
            ends = np.zeros(len(sources) + 1, np.int32)
            done, work = dijkstra.list_near_targets(self._arcs, sources, radii, self._targets, most, space, ends[1:])
            values = np.ones(ends[done], bool) if self._pattern else space.found_distances[: ends[done]].copy()
            entries = values, space.found[: ends[done]].copy(), ends[: done + 1]
            block = sp.csr_array(entries, shape=(done, len(self._targets.members)))
            block.sort_indices()
            blocks.append((block, work))
            sources, radii = sources[done:], radii[done:]
        self._idle_workspaces.put(space)
        return blocks

    def _new_workspace(self, capacity: int) -> dijkstra.Workspace:
        reach = self._targets.reach
        heap = _empty_heap(len(self._arcs.heads) + 1)
        touched, found = np.empty(len(reach), np.int32), np.empty(capacity, np.int32)
        return dijkstra.Workspace(reach.copy(), touched, heap, found, np.empty(capacity))
