"""Ways to reach k picks, in a fixed number of rounds, after an algorithm has earned its guarantee with fewer.

None of this is in the paper, whose algorithms may return fewer than k picks. It promises nothing about the value.
"""

import math

import numpy as np

from .._engine import _tuning
from .._engine._pool import falling
from .._engine._state import RunState


def add_tail(state: RunState, picks_left: int) -> None:
    """Make up to `picks_left` more picks in two rounds. It stops short if too few candidates gain anything.

    The first round refreshes every gain. The second lines up the best and finds each one's step, which is its gain
    after all those before it. The largest steps are picked, so that of several duplicates only the first counts.
    """
    if picks_left == 0:
        return
    rows = state.reaching(math.ulp(0), among=state.pool.gaining())
    if len(rows) == 0:
        return
    rows = rows[falling(state.pool.bounds[rows])]
    line_length = _tuning.TAIL_LINE_PER_PICK * picks_left + _tuning.TAIL_LINE_MARGIN
    line = rows[:line_length]
    steps = np.fmax(state.oracle.steps(line), 0)  # fmax, because a faulty objective may have answered NaN
    gaining = line[falling(steps)[: np.count_nonzero(steps)]]
    state.add(np.append(gaining, rows[line_length:])[:picks_left])


def add_best_gains(state: RunState, picks_left: int) -> None:
    """Make up to `picks_left` more picks in one round: the highest gains, with no regard for their overlap."""
    if picks_left > 0:
        state.refresh(state.pool.gaining())
        state.add(state.best(picks_left))
