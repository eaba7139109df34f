"""The check that columns which seem to be identical are so."""

import numpy as np

from ..runtime.intrinsics import unsigned
from ..runtime.jit import KernelFamily


@KernelFamily
def are_in_columns(matrix: tuple, groups: np.ndarray, columns: tuple, spare: np.ndarray) -> bool:
    """Whether each entry of a CSR matrix is also that of `columns`, another one, in the column of its item's group.

    `spare` has a NaN for each group, before and after.
    """
    starts, items, entries = matrix
    short_starts, short_items, short_entries = columns
    agree = True
    for row in range(len(starts) - 1):
        for at in range(short_starts[row], short_starts[row + 1]):
            spare[short_items[at]] = short_entries[at]
        for at in range(unsigned(starts[row]), unsigned(starts[row + 1])):
            agree &= spare[unsigned(groups[unsigned(items[at])])] == np.float64(entries[at])
        for at in range(short_starts[row], short_starts[row + 1]):
            spare[short_items[at]] = np.nan
    return agree
