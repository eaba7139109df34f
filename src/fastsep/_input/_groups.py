"""Group the equal values of a long array."""

from typing import NamedTuple

import numpy as np

from ._arrays import Floats, Rows


class Groups(NamedTuple):
    """The group of each place, and one member of each group."""

    numbers: Rows
    members: Rows

    @classmethod
    def of_equal(cls, keys: np.ndarray) -> "Groups":
        # `np.unique` would rank the keys to find these. Where the groups are few, that is several times as slow.
        ordered = np.sort(keys)
        distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
        numbers = np.searchsorted(distinct, keys).astype(np.int64, copy=False)
        members = np.empty(len(distinct), np.int64)
        members[numbers] = np.arange(len(keys))
        return cls(numbers, members)

    def sums(self, values: Floats) -> Floats:
        """The sum of these values in each group."""
        return np.asarray(np.bincount(self.numbers, values, len(self.members)), np.float64)
