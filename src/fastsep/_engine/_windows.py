"""The heuristics of accelerated LS+GS: how many candidates a window holds, and which of them are worth picking.

They decide the rounds, and how near greedy's the value is. `RoundBudget` keeps the guarantee whatever they decide.
"""

import math

import numpy as np

from .._input._arrays import Floats, Rows
from . import _tuning
from ._pool import Pool, falling
from ._round_budget import RoundBudget

_NUDGED = 1 + _tuning.NUDGE
# A sum of shares that rounding has pushed just past a whole number still counts as that number.
_SHARE_ROUNDING = 1e-3


class Windows:
    """The windows of one run. For each, the driver calls `widen`, then `line_up`, then `keep`.

    A *window* is the candidates with the highest lazy upper bounds, which one round refreshes. Its *line* is the best
    of them in order, and a second round finds each one's *step*: its gain after all those before it.

    With few picks, windows are *strict*: they keep only what greedy would pick. Otherwise gains within epsilon of each
    other count as equal, and are shuffled as in ThresholdBlockSeq. A line that makes just one pick wastes a round, so
    lines then *pause* for 1, 3, 7, ... windows, each of which picks only its best candidate.
    """

    def __init__(self, round_budget: RoundBudget, rng: np.random.Generator) -> None:
        self._round_budget = round_budget
        self._rng = rng
        self._is_strict = round_budget.k <= _tuning.FEW_PICKS
        first_length = round_budget.k // _tuning.PICKS_PER_FIRST_LINE_PLACE
        self._line_length = min(max(first_length, _tuning.SHORTEST_LINE), _tuning.LONGEST_FIRST_LINE)
        self._window_size = self._line_length
        self._outside_bound = math.inf  # on the gains outside the last window
        self._depth_per_row = _tuning.FIRST_DEPTH / self._window_size  # the fall in log(bound) from row to row
        self._was_filled = True
        self._pause_length = 0
        self._pause_left = 0

    def widen(self, pool: Pool, good: Rows) -> tuple[Rows, float]:
        """A window that holds the claimed rows `good`, and a bound on every gain outside it."""
        n = len(pool.bounds)
        # A run that cannot risk a round without a pick refreshes the whole pool, which is sure to give one.
        self._window_size = min(self._window_size, n)
        size = self._window_size if self._round_budget.affords(1) else n
        window: Rows | None = None
        if len(good) >= size:
            window = good
        elif self._is_strict or size == n:
            pool.release(good)
        else:
            window = self._claim_by_depth(pool, good, size)

        if window is None:  # selecting the best is slower, but keeps ties in index order and misses none
            window = pool.best(size)[0]
            self._outside_bound = float(pool.bounds[window].min()) if len(window) == size else 0.0
        else:
            self._outside_bound = pool.highest()
        self._was_filled = len(window) >= _tuning.FILLED_SHARE * size
        return window, self._outside_bound

    def _claim_by_depth(self, pool: Pool, good: Rows, size: int) -> Rows | None:
        """Guess the level that about `size` bounds reach, and claim those. None if there prove to be far too many."""
        top = pool.highest()
        if self._outside_bound > 0:
            top = min(top, self._outside_bound)
        depth = min(self._depth_per_row * size, _tuning.GREATEST_DEPTH)
        level = max(top * math.exp(-depth * _NUDGED), math.ulp(0))
        pool.release(good)
        window = pool.claim_few(level, _tuning.GREATEST_OVERSHOOT * size)

        correction = 1 / _tuning.DEPTH_CORRECTION
        if window is not None:
            correction = _clip(size / max(len(window), 1), correction, _tuning.DEPTH_CORRECTION)
        self._depth_per_row = min(self._depth_per_row * correction, _tuning.GREATEST_DEPTH / size)
        return window

    def least_gain(self, outside_bound: float) -> float:
        """The least refreshed gain that is worth a place in the line. A run that is short of rounds asks for less."""
        round_budget = self._round_budget
        shortfall = _tuning.TIE if round_budget.spare_rounds > 0 else round_budget.epsilon / _NUDGED
        return max(outside_bound * (1 - shortfall), math.ulp(0))

    def is_crowded(self, gains: Floats, threshold: float) -> bool:
        """Whether so many of the refreshed gains reach the threshold that ThresholdBlockSeq should have them."""
        if self._is_strict or len(gains) <= _tuning.CROWD:
            return False
        if not self._round_budget.affords(_tuning.ROUNDS_FOR_A_CROWD):
            return False
        return int(np.count_nonzero(gains >= threshold)) > _tuning.CROWD

    def line_up(self, gains: Floats) -> Rows:
        """The places of the refreshed gains to try, the best first. Their number sets the size of the next window."""
        round_budget = self._round_budget
        picks_left = round_budget.picks_left
        length = min(self._line_length, picks_left + _tuning.SHORTEST_LINE)
        is_paused = self._pause_left > 0
        if is_paused:
            self._pause_left -= 1
            length = _tuning.SURVIVORS_WHILE_PAUSED
        if len(gains) > length or self._was_filled:  # a window that the pool could not fill is no reason to grow
            self._resize_window(len(gains), length)
        if is_paused or len(gains) < 2 or picks_left == 1 or not round_budget.affords(1, picks=1):
            return falling(gains)[:1]
        keys = gains if self._is_strict else self._jittered(gains)
        return falling(keys)[: _tuning.LINE_OVERRUN * length]

    def _resize_window(self, survivors: int, wanted: int) -> None:
        """Move the window's size towards one in which `wanted` candidates survive the refresh."""
        factor = _clip(wanted / max(survivors, 1), 1 / _tuning.WINDOW_GROWTH, _tuning.WINDOW_GROWTH)
        self._window_size = max(int(self._window_size * factor), _tuning.SMALLEST_WINDOW)

    def _jittered(self, gains: Floats) -> Floats:
        """The gains, each lowered at random by up to epsilon, so that sorting shuffles those that are nearly equal.

        The best is left as it is, and so stays first, because the guarantee counts on it.
        """
        factors = self._rng.uniform(1 - self._round_budget.epsilon, 1, len(gains))
        highest = gains[gains.argmax()]
        first_best = (gains >= highest * (1 - _tuning.TIE)).argmax()
        factors[first_best] = 1
        return gains * factors

    def keep(self, gains: Floats, steps: Floats) -> Rows:
        """The places in a line that are worth picking, given each one's gain alone and its step."""
        picks_left = self._round_budget.picks_left
        was_strict = self._is_strict
        shares = steps / gains
        # The sum of the shares down to a place is about how many picks greedy would make down to there.
        reach = len(gains)
        if reach > picks_left:
            reach = max(int(np.count_nonzero(shares.cumsum() < picks_left + _SHARE_ROUNDING)), 1)

        if was_strict:
            kept = self._keep_as_greedy_would(gains, steps, reach)
            if len(kept) < picks_left and _has_chained_ties(gains, len(kept)):
                self._is_strict = False
        else:
            kept = self._keep_small_losses(shares, steps, reach)

        # A line that has just ended strictness gets a fresh chance, shuffled.
        is_wasted = len(kept) == 1 and self._is_strict == was_strict
        self._pause_length = 2 * self._pause_length + 1 if is_wasted else 0
        self._pause_left = self._pause_length
        self._line_length = int(_clip(_tuning.LINE_GROWTH * len(kept), _tuning.SHORTEST_LINE, _tuning.LONGEST_LINE))
        return kept[:picks_left]

    def _keep_as_greedy_would(self, gains: Floats, steps: Floats, reach: int) -> Rows:
        """A candidate that loses nothing to better ones, or too little to fall behind the next, is greedy's pick."""
        rivals = gains.copy()
        np.minimum(gains[:-1], gains[1:], out=rivals[:-1])
        exact = (steps >= rivals * (1 - _tuning.TIE))[:reach].nonzero()[0]
        near = (steps >= gains * (1 - self._round_budget.epsilon / _NUDGED))[:reach].nonzero()[0]
        # Where all the candidates overlap a little, being exact would take many more rounds.
        if len(near) >= _tuning.NEAR_PICKS_ADVANTAGE * (len(exact) + 1):
            return near
        return exact

    def _keep_small_losses(self, shares: Floats, steps: Floats, reach: int) -> Rows:
        """Keep a candidate whose step is nearly all of its gain, or well above the optimum's mean gain."""
        round_budget = self._round_budget
        epsilon = round_budget.epsilon
        loss = epsilon + min(_tuning.EXTRA_LOSS_PER_EPSILON * epsilon, _tuning.GREATEST_EXTRA_LOSS)
        loses_little = shares >= 1 - loss / _NUDGED
        is_rich = steps >= _tuning.RICH_STEP * _NUDGED * round_budget.upper / round_budget.k
        return (loses_little | is_rich)[:reach].nonzero()[0]


def _has_chained_ties(gains: Floats, n_kept: int) -> bool:
    """Whether a line of many ties made few picks. In index order, ties can overlap like the links of a chain."""
    n_ties = int(np.count_nonzero(gains >= gains[0] * (1 - _tuning.TIE)))
    return n_ties >= _tuning.TIES_PER_PICK_TO_SHUFFLE * n_kept


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
