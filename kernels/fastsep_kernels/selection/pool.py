"""The pool of lazy upper bounds: one bound on the gain of each candidate, negative once it is picked or ruled out.

By submodularity a gain never rises, so a candidate's latest gain bounds all its later ones (Minoux, "Accelerated greedy
algorithms for maximizing submodular set functions", 1978). In place of a heap, the bounds stay in index order, with the
`maxima` of `blocks.py` beside them. So a search finds its rows in index order, which is the best order to read them in.

A search *claims* the rows that it finds: their block's maximum drops below them, so later searches may miss a claimed
row until it is put back with its new bound. Apart from that, a caller may lower any bound freely.
"""

import numpy as np

from ..runtime.intrinsics import bits_of, float_of, lowest_place, prefetch, unsigned
from ..runtime.jit import helper, inline, kernel
from ._tuning import BLOCK_AHEAD, BOUND_AHEAD
from .blocks import BLOCK, prefetch_block, survey

# Its bits are above those of any bound, infinite ones too.
_ABOVE_ALL = np.nan


@helper
def copy_bounds(source: np.ndarray, bounds: np.ndarray, maxima: np.ndarray) -> None:
    """Start a pool from the bounds in `source`."""
    for block in range(len(maxima)):
        for row in range(unsigned(block * BLOCK), unsigned(min((block + 1) * BLOCK, len(bounds)))):
            bounds[row] = source[row]
        maxima[block] = survey(source, block, _ABOVE_ALL)[0]


@helper
def claim_rows(bounds: np.ndarray, maxima: np.ndarray, threshold: float, out: np.ndarray) -> int:
    """List and claim the rows whose bound reaches `threshold`, and return their number.

    If `out` is shorter than the pool, the search stops once it is within a block of being full.
    """
    count = 0
    for first_block in range(0, len(maxima), BLOCK):
        block_mask = survey(maxima, first_block // BLOCK, threshold)[1]
        to_prefetch = block_mask
        while to_prefetch:
            prefetch_block(bounds, first_block + lowest_place(to_prefetch))
            to_prefetch &= to_prefetch - 1
        while block_mask:
            if count + BLOCK > len(out) and len(out) < len(bounds):
                return count
            block = first_block + lowest_place(block_mask)
            block_mask &= block_mask - 1
            highest_left, row_mask = survey(bounds, block, threshold)
            maxima[block] = highest_left
            while row_mask:
                out[unsigned(count)] = block * BLOCK + lowest_place(row_mask)
                row_mask &= row_mask - 1
                count += 1
    return count


@inline
def put_back(bounds: np.ndarray, maxima: np.ndarray, row: int, bound: float) -> None:
    """Give a row a new bound, and end any claim on it."""
    block = unsigned(row) // unsigned(BLOCK)
    bounds[unsigned(row)] = bound
    maxima[block] = max(maxima[block], bound)


@helper
def highest_bound(maxima: np.ndarray) -> float:
    """A number that no unclaimed bound exceeds, and that is at least 0. It compares bits, as `survey` does."""
    bits = 0
    for block in range(len(maxima)):
        bits = max(bits, bits_of(maxima[block]))
    return float_of(bits)


# The greedy loop calls the helpers, and Python calls them through these entry points.
start = kernel(copy_bounds)
claim = kernel(claim_rows)
highest = kernel(highest_bound)


@kernel
def remember(bounds: np.ndarray, maxima: np.ndarray, rows: np.ndarray, gains: np.ndarray, threshold: float) -> int:
    """Store new gains as the rows' bounds. Move the rows that reach `threshold` to the front, and count them."""
    count = 0
    for at in range(len(rows)):
        row = rows[at]
        prefetch(bounds, rows[min(at + BOUND_AHEAD, len(rows) - 1)])
        put_back(bounds, maxima, row, gains[at])
        # Every row is written, and the comparison is added as a number, since a branch would often mispredict.
        rows[count] = row
        count += gains[at] >= threshold
    return count


@kernel
def tighten(bounds: np.ndarray, maxima: np.ndarray, rows: np.ndarray) -> None:
    """Recompute the maxima of these rows' blocks, after their bounds were lowered."""
    for at in range(len(rows)):
        prefetch_block(bounds, rows[min(at + BLOCK_AHEAD, len(rows) - 1)] // BLOCK)
        block = rows[at] // BLOCK
        maxima[block] = survey(bounds, block, _ABOVE_ALL)[0]
