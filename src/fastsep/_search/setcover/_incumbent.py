"""The cheapest cover so far, and the highest lower bound."""

import math

import numpy as np

from fastsep_kernels.runtime.jit import WORK_PER_CALL
from fastsep_kernels.search import set_cover, subgradient

from ..._engine._pool import SLACK
from ..._input._arrays import NO_ROWS, Floats, Rows
from ...objectives._columns import CoverageModel
from .._incumbent import Incumbent, Interval
from .._integrality import MAX_ROUNDED, ROUNDING_MARGIN, are_integers, cost_gcd
from ._instance import SetCoverInstance, adjacency

_LEAST_VISIBLE_GCD = 1e-9  # as a share of the cost; a smaller one is too near the margin for rounding to be of use
_WEIGHT_ROUNDING = 1e-14  # the share by which a sum of weights may be off
_SURPLUS_ROUNDING = 1e-9  # likewise for a weight from which a million others have been taken, one by one


class CoverIncumbent(Incumbent):
    """For any objective. It takes the caller's word that a set is a cover.

    Attributes:
        costs: Of every candidate.
        allowed: The candidates that may be picked.
        cost: That of `rows`; infinite before the first cover.
        bound_on_ruled_out: No cover that reduced-cost fixing has ruled out costs less than this.
    """

    def __init__(self, costs: Floats, allowed: Rows) -> None:
        self.costs = costs
        self.allowed = allowed
        self.rows = NO_ROWS
        self.cost = math.inf
        self.bound = 0.0
        self.bound_on_ruled_out = math.inf
        self._gcd = cost_gcd(costs[allowed])

    def interval(self) -> Interval:
        return Interval(self.bound, self.cost)

    def keep_if_cheaper(self, cover: Rows) -> None:
        cost = self._cost_of(cover)
        if cost < self.cost:
            self.rows, self.cost = cover, cost

    def replace_with(self, cover: Rows) -> None:
        """Keep this cover, whatever it costs."""
        self.rows, self.cost = cover, self._cost_of(cover)

    def _cost_of(self, rows: Rows) -> float:
        return math.fsum(self.costs[rows].tolist())

    def raise_bound(self, bound: float) -> None:
        """Take in a bound on the covers that are not ruled out, rounded up to a cost that a set can have."""
        if self._gcd > 0 and bound < MAX_ROUNDED * self._gcd:
            bound = math.ceil(bound / self._gcd * (1 - ROUNDING_MARGIN)) * self._gcd
        self.bound = max(self.bound, min(bound, self.bound_on_ruled_out))

    def cutoff(self) -> float:
        """The most that a cheaper cover can cost, with a margin for rounding."""
        if self._gcd > _LEAST_VISIBLE_GCD * self.cost:
            return (self.cost - self._gcd) * (1 + ROUNDING_MARGIN)
        return self.cost * (1 - SLACK)

    def costliest_first(self, rows: Rows) -> Rows:
        """The order in which to drop redundant rows. Of equals, the later goes first."""
        return rows[np.argsort(self.costs[rows], kind="stable")[::-1]]


class SetCoverIncumbent(CoverIncumbent):
    """For coverage. Each set is checked against the objective's own matrix, so a fault in presolve cannot pass.

    Each item needs `times` picks, with the initial ones, or as many as there are. Below a `share` of 1, that is 1.

    Attributes:
        is_uncoverable: A mask of the items that have fewer allowed and initial rows than `times`.
    """

    def __init__(
        self, compiled: CoverageModel, costs: Floats, allowed: Rows, initial: Rows, share: float, times: Floats
    ) -> None:
        super().__init__(costs, allowed)
        self._compiled = compiled
        weights = compiled.item_weights()
        initial_counts = _cover_counts(compiled, initial)
        allowed_counts = _cover_counts(compiled, allowed)
        self.is_uncoverable = initial_counts + allowed_counts < times
        # The new picks that each item needs and can get.
        self._times = np.clip(times - initial_counts, 0, allowed_counts).astype(np.int64)
        # The weights of the items that are left to cover, and 0 for the others.
        self._weights = np.where(self._times > 0, weights, 0.0)
        # How much of that weight a cover needs. None is every item, however light it is beside the others.
        self._required_weight: float | None = None
        if share < 1:
            base = float(weights[initial_counts > 0].sum())
            required = share * (base + float(self._weights.sum())) * (1 - SLACK) - base
            self._required_weight = math.ceil(required) if are_integers(weights) else required

    def instance(self) -> SetCoverInstance:
        """The whole problem, with the rows that cost nothing fixed in."""
        matrix = self._compiled.entries()
        if len(self.allowed) < matrix.shape[0]:
            matrix = matrix[self.allowed]
        is_wanted = self._weights > 0
        if not is_wanted.all():
            matrix = matrix[:, is_wanted]
        if self._required_weight is None:
            weights, allowance = np.ones(matrix.shape[1]), 0.0
        else:
            weights, total = self._weights[is_wanted], float(self._weights.sum())
            # Rounding may only make the instance allow more, since its bounds must hold for the real problem.
            allowance = max(total - self._required_weight, 0.0) + _WEIGHT_ROUNDING * total
        whole = SetCoverInstance(
            matrix, self.allowed, self.costs[self.allowed], self._times[is_wanted], weights, allowance
        )
        return whole.after_picking(np.flatnonzero(whole.costs == 0))

    def offer(self, rows: Rows) -> None:
        """Keep these rows, less the redundant ones, if they are a cover and then cheaper."""
        if self._required_weight is not None and self._required_weight <= 0:
            self.keep_if_cheaper(NO_ROWS)
            return
        # The surplus is used up by subtraction, which loses a required weight that is tiny beside it. If too much was
        # dropped for that reason, a second try holds a little of the surplus back.
        for usable_share in (1.0, 1 - _SURPLUS_ROUNDING):
            picks = self.costliest_first(rows)
            excess = _cover_counts(self._compiled, picks) - self._times
            surplus = self._surplus(excess)
            if surplus < 0:
                return
            self._drop_redundant(picks, excess, usable_share * surplus)
            if self._surplus(excess) >= 0:
                self.keep_if_cheaper(picks[picks >= 0])
                return

    def _drop_redundant(self, picks: Rows, excess: Floats, surplus: float) -> None:
        """Overwrite with -1, in order, the picks that the cover can do without, and keep `excess` current."""
        drop = set_cover.drop_redundant[self._compiled.variant]
        for piece in _pieces(self._compiled, picks):
            surplus = drop(adjacency(self._compiled.matrix), self._weights, excess, piece, surplus)

    def _surplus(self, excess: Floats) -> float:
        """The weight that is covered beyond what is required, or a negative number. `excess` is picks less `times`."""
        if self._required_weight is None:
            return -float(self._weights[excess < 0].sum())
        return float(self._weights[excess >= 0].sum()) - self._required_weight


def _cover_counts(compiled: CoverageModel, rows: Rows) -> Floats:
    """How many of these rows cover each item."""
    counts = np.zeros(compiled.matrix.shape[1])
    empty_state = compiled.new_state()
    for piece in _pieces(compiled, rows):
        subgradient.usage[compiled.variant](compiled.model, empty_state, piece, np.ones(len(piece)), counts)
    return counts


def _pieces(compiled: CoverageModel, rows: Rows) -> list[Rows]:
    """Views of the rows, each short enough that Ctrl-C need not wait long for a kernel."""
    return np.array_split(rows, compiled.work // WORK_PER_CALL + 1)
