"""The guard on the memory of a search by radius, whose number of pairs is not known in advance."""

from .._input._limits import check_memory

# Finding the memory limit takes as long as a batch of a search, so it is asked for only after this much growth.
_GROWTH_BETWEEN_CHECKS = 1.25


class PairCount:
    """Counts the pairs as they are found, and refuses them once they would not fit."""

    def __init__(self, bytes_per_pair: int) -> None:
        self.total = 0
        self._bytes_per_pair = bytes_per_pair
        self._checked_up_to = 0.0

    def add(self, n_pairs: int) -> None:
        self.total += n_pairs
        if self.total > self._checked_up_to:
            self._checked_up_to = _GROWTH_BETWEEN_CHECKS * self.total
            self.check()

    def check(self) -> None:
        """Refuse the pairs so far if they would not fit. A caller asks this before it allocates for all of them."""
        n_bytes = self._bytes_per_pair * self.total
        check_memory(n_bytes, "the list of pairs within the radius", "lower it, or pass n_neighbors too")
