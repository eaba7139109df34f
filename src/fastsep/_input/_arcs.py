"""From roads and their directions to arcs, which are one-way; and the signs that a direction has been misread."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ._arrays import Floats

# OpenStreetMap's `oneway` and GMNS's `directed`; and the 1, 0 and -1 of planners' tools. A -1 runs from the second end.
_DIRECTIONS = {"yes": 1, "true": 1, "1": 1, "no": 0, "false": 0, "0": 0, "-1": -1}
NO_DIRECTION = "is no direction; write yes, true or 1 for one-way, -1 for the other way, and no, false or 0 for both"
LISTED_BOTH_WAYS = (
    "some roads are listed both ways, and others are not or differ in length, but each was read as two-way"
)
TWO_WAY_ROADS_DIFFER = "each two-way road has a row for each way, and where they differ the shorter counts for both"
_SAME_LENGTH = 1e-6  # The two ways along one road may differ by this share, from rounding.


class Edges(NamedTuple):
    """Checked edges. `tails` and `heads` are positions in `nodes`, an array of int64 or of objects."""

    nodes: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    lengths: Floats

    def in_directions(self, directions: Any) -> "Edges":
        """The arcs of these roads. A direction, of all or of each, is 1 for forwards, -1 for back, and 0 for both."""
        directions = np.broadcast_to(directions, len(self.tails))
        return self._both_ways(directions >= 0, self.lengths, directions <= 0)

    def with_reverse_lengths(self, reverse_lengths: Floats) -> "Edges":
        """The arcs of these roads, which a negative length closes in that direction."""
        return self._both_ways(self.lengths >= 0, reverse_lengths, reverse_lengths >= 0)

    def _both_ways(self, forwards: np.ndarray, reverse_lengths: Floats, back: np.ndarray) -> "Edges":
        return Edges(
            self.nodes,
            np.append(self.tails[forwards], self.heads[back]),
            np.append(self.heads[forwards], self.tails[back]),
            np.append(self.lengths[forwards], reverse_lengths[back]),
        )

    def look_one_way(self) -> bool:
        """Whether some roads are listed both ways, and others are not or differ in length."""
        shape = len(self.nodes), len(self.nodes)
        shift = self.lengths.max(initial=0) * _SAME_LENGTH or 1.0  # keeps the roads of length 0 in the matrix
        roads = sp.csr_array((self.lengths + shift, (self.tails, self.heads)), shape=shape)
        back = roads.T.tocsr()
        has_both_ways = roads.multiply(back).nnz > np.count_nonzero(roads.diagonal())
        return bool(has_both_ways and (roads > back * (1 + _SAME_LENGTH)).nnz)


def directions_named(words: Iterable[str]) -> Floats:
    """The direction that each word stands for, or NaN."""
    return np.array([_DIRECTIONS.get(word.strip().lower().removesuffix(".0"), np.nan) for word in words], np.float64)


def two_way_roads_differ(roads: Edges, directions: Floats) -> bool:
    """Whether every two-way road has a row for each way, as OSMnx writes them, and the two differ in length."""
    two_way = Edges(roads.nodes, *(column[directions == 0] for column in roads[1:]))
    n_nodes, tails, heads = len(roads.nodes), two_way.tails.astype(np.int64), two_way.heads.astype(np.int64)
    return bool(np.isin(heads * n_nodes + tails, tails * n_nodes + heads).all()) and two_way.look_one_way()
