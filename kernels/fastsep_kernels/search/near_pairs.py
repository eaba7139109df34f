"""List the pairs of points that are within a radius, in few dimensions, straight into CSR arrays.

The clients lie in a hierarchy of bounding boxes. A group of neighbouring sites walks it once, for the clients that any
of them may reach. Those are sorted once for the whole group, so each site's row comes out in order.

A *key* is a squared Euclidean distance, or a Manhattan one. A pair is near if its key is below both its points' limits.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.intrinsics import signed, unsigned
from ..runtime.jit import give_up_if_slow, helper, inline, kernel
from ..selection.ordering import RANK, ROW, set_pair, sort_pairs


class OrderedPoints(NamedTuple):
    """Points in an order that keeps neighbours together."""

    coordinates: np.ndarray
    numbers: np.ndarray  # each one's row or column in the result
    limits: np.ndarray


class Boxes(NamedTuple):
    """A complete binary tree, in which node 1 is the root, and each leaf holds a run of the points."""

    leaf_starts: np.ndarray  # and, last, the number of points
    lows: np.ndarray
    highs: np.ndarray
    limits: np.ndarray  # the largest of any point below the node


@inline
def _term(difference: float, manhattan: bool) -> float:
    return abs(difference) if manhattan else difference * difference


@inline
def _least_key(lows: np.ndarray, highs: np.ndarray, at: int, box: np.ndarray, manhattan: bool) -> float:
    """The key between box number `at` and another. Rounding is monotone, so no pair of their points has a lower one."""
    key = 0.0
    for axis in range(lows.shape[1]):
        key += _term(max(lows[at, axis] - box[1, axis], box[0, axis] - highs[at, axis], 0.0), manhattan)
    return key


@helper
def _enclose(sites: OrderedPoints, start: int, stop: int, box: np.ndarray) -> float:
    """Set `box` to the low and the high corner of these sites, and return their largest limit."""
    limit = 0.0
    for axis in range(box.shape[1]):
        box[0, axis] = np.inf
        box[1, axis] = -np.inf
    for site in range(start, stop):
        limit = max(limit, sites.limits[site])
        for axis in range(box.shape[1]):
            box[0, axis] = min(box[0, axis], sites.coordinates[site, axis])
            box[1, axis] = max(box[1, axis], sites.coordinates[site, axis])
    return limit


@helper
def _find_near_box(
    clients: OrderedPoints, boxes: Boxes, box: np.ndarray, limit: float, manhattan: bool, found: np.ndarray
) -> int:
    """Note the clients that are near the box, as pairs of their negated number and their place. Return how many."""
    first_leaf = len(boxes.limits) // 2
    points = clients.coordinates
    count = 0
    node = 1
    while True:
        if _least_key(boxes.lows, boxes.highs, node, box, manhattan) < min(limit, boxes.limits[node]):
            if node < first_leaf:
                node *= 2
                continue
            for place in range(boxes.leaf_starts[node - first_leaf], boxes.leaf_starts[node - first_leaf + 1]):
                set_pair(found, count, -clients.numbers[place], signed(place))
                count += _least_key(points, points, place, box, manhattan) < min(limit, clients.limits[place])
        while node % 2 == 1:  # a right child is the last of its parent
            node //= 2
        if node == 0:
            return count
        node += 1


@helper
def _fill_keys(point: np.ndarray, by_axis: np.ndarray, manhattan: bool, keys: np.ndarray) -> None:
    for at in range(len(keys)):
        keys[at] = 0.0
    for axis in range(len(point)):
        for at in range(len(keys)):
            keys[at] += _term(point[axis] - by_axis[axis, at], manhattan)


@kernel
def list_near_pairs(
    sites: OrderedPoints,
    group_starts: np.ndarray,
    clients: OrderedPoints,
    boxes: Boxes,
    manhattan: bool,
    ends: np.ndarray,
    indices: np.ndarray,
    pair_keys: np.ndarray,
) -> None:
    """Write each site's near clients and their keys from its place in `ends` on, and move that place past them.

    It takes the sites from the first of `group_starts` up to the last. If `indices` is empty, the places move and
    nothing is written, which counts the pairs.
    """
    width = sites.coordinates.shape[1]
    box = np.empty((2, width))
    found = np.empty((2, len(clients.numbers)), np.int64)
    spare = np.empty((2, len(clients.numbers)), np.int64)
    hits = spare[0]
    for group in range(len(group_starts) - 1):
        start, stop = group_starts[group], group_starts[group + 1]
        count = _find_near_box(clients, boxes, box, _enclose(sites, start, stop, box), manhattan, found)
        if len(indices):
            sort_pairs(found, count, spare)  # Numba's own sort would take longer to compile than the rest of this
        by_axis = np.empty((width, count))
        limits = np.empty(count)
        for at in range(count):
            place = found[ROW, at]
            limits[at] = clients.limits[place]
            for axis in range(width):
                by_axis[axis, at] = clients.coordinates[place, axis]
        keys = np.empty(count)
        for site in range(start, stop):
            give_up_if_slow()
            _fill_keys(sites.coordinates[site], by_axis, manhattan, keys)
            site_limit = sites.limits[site]
            n_hits = 0
            for at in range(count):  # whether a client is near cannot be predicted, so the loop has no branch
                hits[unsigned(n_hits)] = at
                n_hits += keys[at] < min(site_limit, limits[at])
            first = ends[site]
            ends[site] += n_hits
            for hit in range(n_hits if len(indices) else 0):
                indices[unsigned(first + hit)] = -found[RANK, unsigned(hits[hit])]
                pair_keys[unsigned(first + hit)] = keys[unsigned(hits[hit])]
