"""Two forms of Dijkstra's algorithm ("A note on two problems in connexion with graphs", 1959) that SciPy does not
offer.

One finds each node's few nearest sources in a single search. The other lists what is near each source, and touches
only the nodes that it reaches. Both keep a binary heap in which an outdated entry is skipped when it comes up.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.intrinsics import signed, unsigned
from ..runtime.jit import give_up_if_slow, inline, kernel

# A kernel returns after it has followed about this many arcs, since Ctrl-C has to wait for it.
_ARCS_PER_CALL = 1 << 22
# An entry of the heap holds a node in its low bits, and the number of a source above them.
_NODE_BITS = 32
_NODE_MASK = (1 << _NODE_BITS) - 1


class Arcs(NamedTuple):
    """A directed graph in CSR form."""

    starts: np.ndarray
    heads: np.ndarray
    lengths: np.ndarray


class Heap(NamedTuple):
    keys: np.ndarray
    entries: np.ndarray


class Sources(NamedTuple):
    """Where a search starts, at what distance, and the number by which each start is known."""

    nodes: np.ndarray
    distances: np.ndarray
    numbers: np.ndarray


class Targets(NamedTuple):
    """What a search looks for. The targets at node v are `members[starts[v] : starts[v + 1]]`."""

    starts: np.ndarray
    members: np.ndarray
    radii: np.ndarray  # per target: it is listed only if it is nearer than this
    reach: np.ndarray  # per node: a path that is this long there is of no use to any target


class Workspace(NamedTuple):
    """The arrays of one thread's searches."""

    distances: np.ndarray  # per node; equal to `Targets.reach` between searches
    touched: np.ndarray  # space for every node
    heap: Heap  # space for every arc, and one more
    found: np.ndarray  # the lists, end to end; space for every target, and more
    found_distances: np.ndarray


@inline
def _push(heap: Heap, size: int, key: float, entry: int) -> None:
    """Add to a heap of this size."""
    at = size
    while at > 0:
        parent = (at - 1) >> 1
        if heap.keys[unsigned(parent)] <= key:
            break
        heap.keys[unsigned(at)] = heap.keys[unsigned(parent)]
        heap.entries[unsigned(at)] = heap.entries[unsigned(parent)]
        at = parent
    heap.keys[unsigned(at)] = key
    heap.entries[unsigned(at)] = entry


@inline
def _pop(heap: Heap, size: int) -> tuple[float, int]:
    """Take the least entry from a heap of this size."""
    least = heap.keys[0], signed(heap.entries[0])
    last = size - 1
    # The gap sinks to a leaf, and the last entry rises from there. The choice of child then needs no branch.
    at, child = 0, 1
    while child < last:
        child += heap.keys[unsigned(child + 1)] < heap.keys[unsigned(child)]
        heap.keys[unsigned(at)] = heap.keys[unsigned(child)]
        heap.entries[unsigned(at)] = heap.entries[unsigned(child)]
        at, child = child, 2 * child + 1
    if at < last:
        _push(heap, at, heap.keys[unsigned(last)], heap.entries[unsigned(last)])
    return least


@inline
def _offer(distances: np.ndarray, numbers: np.ndarray, node: int, distance: float, source: int) -> bool:
    """Keep the source if it is among the node's nearest so far, and say so. Of equals, the lower number wins."""
    row = unsigned(node)
    if distance > distances[row, 0]:
        return False
    count = distances.shape[1]
    place = 0
    for at in range(1, count):
        if numbers[row, at] == source:
            place = at
    if (distance, source) >= (distances[row, place], signed(numbers[row, place])):
        return False
    while place + 1 < count and (distance, source) < (distances[row, place + 1], signed(numbers[row, place + 1])):
        distances[row, place] = distances[row, place + 1]
        numbers[row, place] = numbers[row, place + 1]
        place += 1
    distances[row, place] = distance
    numbers[row, place] = source
    return True


@inline
def _is_current(distances: np.ndarray, numbers: np.ndarray, node: int, distance: float, source: int) -> bool:
    for at in range(distances.shape[1]):
        if numbers[unsigned(node), at] == source:
            return distances[unsigned(node), at] == distance
    return False


@kernel
def find_nearest(
    arcs: Arcs, sources: Sources, distances: np.ndarray, numbers: np.ndarray, heap: Heap, size: int, n_started: int
) -> tuple[int, int]:
    """Go on with a search for each node's nearest sources, which has ended once `size` is 0 and all are started.

    `distances` and `numbers` are nodes by ranks, the farthest first. At the start they hold the distance from which a
    source does not count, and -1. The search pauses if the heap is half full; the other half must have room for the
    arcs of any node. Return the new `size` and `n_started`.
    """
    if n_started == 0:
        for at in range(len(sources.nodes)):
            _offer(distances, numbers, sources.nodes[at], sources.distances[at], sources.numbers[at])
    work = 0
    while work < _ARCS_PER_CALL and 2 * size < len(heap.keys):
        give_up_if_slow()
        # The sources bypass the heap, which would be slow with one at nearly every node.
        if n_started < len(sources.nodes):
            node, distance, source = sources.nodes[n_started], sources.distances[n_started], sources.numbers[n_started]
            n_started += 1
        elif size > 0:
            distance, entry = _pop(heap, size)
            node, source = entry & _NODE_MASK, entry >> _NODE_BITS
            size -= 1
        else:
            break
        if _is_current(distances, numbers, node, distance, source):
            for arc in range(unsigned(arcs.starts[node]), unsigned(arcs.starts[node + 1])):
                head, farther = signed(arcs.heads[arc]), distance + arcs.lengths[arc]
                work += distances.shape[1]
                if _offer(distances, numbers, head, farther, source):
                    _push(heap, size, farther, source << _NODE_BITS | head)
                    size += 1
    return size, n_started


@inline
def _search(
    arcs: Arcs, source: int, radius: float, targets: Targets, space: Workspace, n_found: int, most_found: int
) -> tuple[int, int]:
    """Add to the lists the targets near one source, the nearest first. Return their new length, and the nodes met."""
    distances = space.distances
    if not min(radius, distances[source]) > 0:
        return n_found, 0
    distances[source] = 0.0
    space.touched[0] = source
    _push(space.heap, 0, 0.0, source)
    size = n_touched = 1
    while size > 0 and n_found < most_found:
        distance, node = _pop(space.heap, size)
        size -= 1
        if distance > distances[unsigned(node)]:
            continue
        for at in range(unsigned(targets.starts[unsigned(node)]), unsigned(targets.starts[unsigned(node + 1)])):
            target = targets.members[at]
            if distance < targets.radii[unsigned(target)] and n_found < most_found:
                space.found[unsigned(n_found)] = target
                space.found_distances[unsigned(n_found)] = distance
                n_found += 1
        for arc in range(unsigned(arcs.starts[unsigned(node)]), unsigned(arcs.starts[unsigned(node + 1)])):
            head, farther = unsigned(arcs.heads[arc]), distance + arcs.lengths[arc]
            if farther < min(distances[head], radius):
                if distances[head] == targets.reach[head]:
                    space.touched[unsigned(n_touched)] = head
                    n_touched += 1
                distances[head] = farther
                _push(space.heap, size, farther, signed(head))
                size += 1
    for at in range(n_touched):
        distances[unsigned(space.touched[at])] = targets.reach[unsigned(space.touched[at])]
    return n_found, n_touched


@kernel
def list_near_targets(
    arcs: Arcs, sources: np.ndarray, radii: np.ndarray, targets: Targets, most: int, space: Workspace, ends: np.ndarray
) -> tuple[int, int]:
    """List up to `most` targets for each source, among those nearer than its radius, and note where each list ends.

    It pauses when another list might not fit. Return how many sources are done, and how many nodes they met.
    """
    n_found = work = 0
    for at in range(len(sources)):
        give_up_if_slow()
        if n_found + most > len(space.found) or work > _ARCS_PER_CALL:
            return at, work
        n_found, n_touched = _search(arcs, sources[at], radii[at], targets, space, n_found, n_found + most)
        ends[at] = n_found
        work += n_touched
    return len(sources), work
