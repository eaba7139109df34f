"""The p-median problem, the best sites so far with their cost over all clients, and a bound on the least cost.

The problem: open k sites so that the sum, over the clients, of weight times distance to the nearest open site is least.
With opening costs, those of the open sites are added to that sum, and k is only the most that may be opened.
"""

import copy
import math
from typing import NamedTuple

import numpy as np

from ..._engine._pool import SLACK
from ..._geometry._assignment import Assignment
from ..._geometry._space import Space
from ..._input._arrays import NO_ROWS, Floats, Rows
from ..._input._process import cached_property
from ..._problem import Problem
from .._clock import Clock
from .._incumbent import PROOF_ROUNDING, Incumbent, Interval
from . import _tuning

DEPTH = 3  # how many of its nearest open sites are kept for each client
# Radii are shortened by this factor. Otherwise rounding could list every site that only ties, which may be all of them.
JUST_BELOW = 1 - 1e-14
_JUST_ABOVE = 1 + 1e-13


class Evaluation(NamedTuple):
    """How a set of sites serves the clients.

    Attributes:
        distances: Clients by `DEPTH`: the distances to the nearest sites, rising, and at most the client's ceiling.
        slots: The places of those sites in the set; -1 where the ceiling stands in for a site.
        unserved: The sum of the `priorities` of the clients with no route.
        cost: That of the other clients, and of opening the sites.
    """

    distances: Floats
    slots: np.ndarray
    unserved: float
    cost: float

    @property
    def nearest(self) -> Floats:
        return self.distances[:, 0]

    @property
    def third(self) -> Floats:
        return self.distances[:, 2]


class PMedianState(Incumbent):
    """The instance and its incumbent. A set that leaves less `unserved` always wins; of equals, the cheaper does.

    Attributes:
        ceilings: The distance at which each client is served whatever is opened, by an initial site; or infinity.
        sites: Those that may be opened, rising.
        problem: The limits on the set, of which `medoids` uses only k.
        opening_costs: One for each site of the space, or None if exactly k sites open for nothing.
        own_sites: For each client, the allowed site that is known to be at the same place, or -1.
        priorities: What it counts to leave each client unserved: 1, plus its weight over the mean weight.
        penalty: What the truncated problem charges for a unit of `unserved`, on top of a client's cap.
        reach: A pair that is this far apart, or farther, has no route. Only exact swaps keep to it.
        rows: The best set so far. `distances`, `slots`, `unserved` and `cost` are those of its `Evaluation`.
    """

    def __init__(
        self,
        space: Space,
        weights: Floats,
        ceilings: Floats,
        sites: Rows,
        problem: Problem,
        opening_costs: Floats | None = None,
    ) -> None:
        self.space = space
        self.weights = weights
        self.ceilings = ceilings
        self.sites = sites
        self.problem = problem
        self.opening_costs = opening_costs
        self.priorities = 1 + weights / weights.mean() if weights.any() else np.ones(len(weights))
        self.own_sites = np.full(len(weights), -1)
        self.penalty = 0.0
        self.reach = math.inf
        self.bound = -math.inf
        shape = len(weights), DEPTH
        no_sites = Evaluation(
            np.broadcast_to(ceilings[:, None], shape), np.full(shape, -1, np.int32), math.inf, math.inf
        )
        self._keep(NO_ROWS, no_sites)
        self._seconds_per_work = math.inf

    @classmethod
    def before_search(
        cls,
        space: Space,
        weights: Floats,
        initial: Rows,
        allowed: Rows,
        k: int,
        clients_are_sites: bool,
        opening_costs: Floats | None = None,
    ) -> "PMedianState":
        """The state of opening k of the `allowed` sites, or all if they are fewer, beside the `initial` ones."""
        ceilings = space.nearest_exactly(initial, 1)[0][:, 0] if len(initial) else np.full(len(weights), np.inf)
        state = cls(space, weights, ceilings, allowed, Problem(None, min(k, len(allowed))), opening_costs)
        state.bound = 0.0  # no distance is negative
        if clients_are_sites:
            state.own_sites[allowed] = allowed
        return state

    @property
    def max_sites(self) -> int:
        assert self.problem.k is not None
        return self.problem.k

    @property
    def min_sites(self) -> int:
        """With opening costs, a site opens only if it pays, so none is added to make up a number."""
        return self.max_sites if self.opening_costs is None else 0

    @property
    def k(self) -> int:
        """How many sites a good set has, which sizes each step. With opening costs, it goes by the best set so far."""
        return self.max_sites if self.opening_costs is None else max(len(self.rows), 1)

    def site_costs(self, rows: Rows) -> Floats:
        return np.zeros(len(rows)) if self.opening_costs is None else self.opening_costs[rows]

    def opening_cost(self, rows: Rows) -> float:
        return float(self.site_costs(rows).sum())

    @cached_property
    def cheap_classes(self) -> list[Rows]:
        """Ever smaller sets of the sites that are cheapest to open. There are none if all cost the same."""
        if self.opening_costs is None:
            return []
        classes: list[Rows] = []
        sites = self.sites
        while True:
            costs = self.opening_costs[sites]
            quantile = np.quantile(costs, _tuning.CHEAP_CLASS_SHARE, method="lower")
            sites = sites[(costs <= quantile) & (costs < costs.max())]
            if len(sites) == 0:
                return classes
            classes.append(sites)

    @property
    def n_pairs(self) -> int:
        return len(self.sites) * len(self.weights)

    @property
    def has_choice(self) -> bool:
        """Whether there are several sets of sites, and any client to choose them for."""
        must_open_all = self.opening_costs is None and self.max_sites == len(self.sites)
        return self.max_sites > 0 and not must_open_all and len(self.weights) > 0

    @property
    def nearest(self) -> Floats:
        """Each client's distance to its nearest open site. `second` and `third` are to the next two."""
        return self.distances[:, 0]

    @property
    def second(self) -> Floats:
        return self.distances[:, 1]

    @property
    def third(self) -> Floats:
        return self.distances[:, 2]

    def interval(self) -> Interval:
        """Sites that leave a client unserved prove nothing, whatever they cost."""
        return Interval(self.bound, math.inf if self.unserved else self.cost)

    def interval_at(self, exact_cost: float) -> Interval:
        """What is proven about the best set, given its exact cost."""
        if not self.has_choice:
            return Interval(exact_cost, exact_cost)
        if self.unserved:
            return Interval(0.0, math.inf)
        is_proven = abs(exact_cost - self.bound) <= PROOF_ROUNDING * exact_cost
        return Interval(exact_cost if is_proven else self.bound, exact_cost)

    def evaluate(self, rows: Rows) -> Evaluation:
        """Measure these sites against every client, as precisely as it takes for their cost to be trusted."""
        while True:
            found = self._measure(rows)
            shortfall = self.space.shortfall(rows, found.slots[:, 0], found.nearest, self.weights)
            if shortfall <= _tuning.TOLERATED_SHORTFALL * abs(found.cost) or not self.refine():
                return found

    def refine(self) -> bool:
        """Measure more precisely from now on, starting with the best set. Return False if that is not possible."""
        if not self.space.refine():
            return False
        if len(self.rows):
            self._keep(self.rows, self._measure(self.rows))
        return True

    def _measure(self, rows: Rows) -> Evaluation:
        """One *pass* of these sites over the clients, the unit in which the solver's work is counted."""
        stopwatch = Clock(math.inf)
        distances, slots = self.space.nearest(rows, DEPTH)
        _sort_heaps(distances, slots)
        if self.reach < math.inf:
            distances[distances >= self.reach] = np.inf
        ceilings = self.ceilings[:, None]
        slots[distances >= ceilings] = -1
        np.minimum(distances, ceilings, out=distances)
        found = self._evaluation(rows, distances, slots)
        self._seconds_per_work = min(self._seconds_per_work, stopwatch.used() / max(self._work_of_pass(len(rows)), 1))
        return found

    def _evaluation(self, rows: Rows, distances: Floats, slots: np.ndarray) -> Evaluation:
        nearest = distances[:, 0]
        unserved = float(self.priorities[np.isinf(nearest)].sum())
        return Evaluation(distances, slots, unserved, self._total_cost(rows, nearest))

    def _total_cost(self, rows: Rows, nearest: Floats) -> float:
        return float(self.costs(nearest).sum()) + self.opening_cost(rows)

    def offer(self, rows: Rows) -> Evaluation:
        """Measure these sites, and keep them if they are better than the best so far."""
        found = self.evaluate(rows)
        if (found.unserved, found.cost + SLACK * abs(found.cost)) < (self.unserved, self.cost):
            self._keep(rows, found)
        return found

    @property
    def standing(self) -> tuple[float, float]:
        return self.unserved, self.cost

    def has_saved(self, share: float, since: tuple[float, float]) -> bool:
        """Whether what is unserved, or the cost, has fallen by more than this share from an earlier `standing`."""
        return any(now < before * (1 - share) for now, before in zip(self.standing, since, strict=True))

    def move_to(self, rows: Rows) -> None:
        """Measure these sites and keep them, whether or not they are better."""
        self._keep(rows, self.evaluate(rows))

    def _keep(self, rows: Rows, evaluation: Evaluation) -> None:
        self.rows = rows
        self.distances = evaluation.distances
        self.slots = evaluation.slots
        self.unserved = evaluation.unserved
        self.cost = evaluation.cost

    def exact_cost(self) -> float:
        """The cost of the best set, to the precision of float64. `cost` may be a little short of it."""
        distances = self.space.nearest_exactly(self.rows, 1)[0][:, 0]
        return self._total_cost(self.rows, np.minimum(distances, self.ceilings))

    @property
    def pass_work(self) -> float:
        """The work of measuring the open sites against every client."""
        return self._work_of_pass(len(self.rows))

    def _work_of_pass(self, n_sites: int) -> float:
        return self.space.nearest_work(n_sites) + len(self.weights) * _tuning.PASS_WORK_PER_CLIENT

    def seconds_for(self, work: float) -> float:
        """How long this much work should take. It goes by the quickest pass, since others may have been held up."""
        return max(work * self._seconds_per_work, self.space.seconds_for_new_pairs(work))

    def seconds_to_measure_exactly(self) -> float:
        """How long `exact_cost` should take, going by a trial on some of the clients."""
        if self.space.is_exact:
            return self.seconds_for(self.pass_work)
        trial = self.space.among(np.arange(0, len(self.weights), _tuning.TRIAL_STRIDE))
        stopwatch = Clock(math.inf)
        trial.nearest_exactly(self.rows, 1)
        return stopwatch.used() * _tuning.TRIAL_STRIDE

    def costs(self, distances: Floats) -> Floats:
        """What each client costs at these distances; 0 where it is unserved."""
        return self.weights * np.where(np.isfinite(distances), distances, 0)

    def _largest_cost_terms(self) -> tuple[Floats, float]:
        """The weights and the longest distance, with 1 for either if it is 0, so that a penalty made of them is not."""
        longest = self.space.longest()
        return self.weights if self.weights.any() else np.ones(1), longest if longest > 0 else 1.0

    def cost_ceiling(self) -> float:
        """A cost above that of any set. It is asked for only where some pair has no route."""
        weights, longest = self._largest_cost_terms()
        return 2 * (float(weights.sum()) * longest + self.opening_cost(self.sites))

    def raise_penalty(self) -> bool:
        """Charge more for going unserved, and say so; unless the charge outweighs every distance already."""
        weights, longest = self._largest_cost_terms()
        before = self.penalty
        raised = _tuning.PENALTY_GROWTH * before if before else float(weights.mean()) * longest
        self.penalty = min(raised, self.cost_ceiling())
        if self.penalty > _tuning.PENALTY_GROWTH:  # whole costs stay whole, where that changes the penalty little
            self.penalty = float(np.ceil(self.penalty))
        return self.penalty > before

    def caps(self, nearest: Floats, list_ends: Floats) -> Floats:
        """The most that each client costs in the truncated problem, if its list ends at the distance `list_ends`.

        A far end is brought in. A cap that dwarfs the typical cost would set the temperature of the search and the
        steps of the multipliers, and drown the differences that matter in rounding.
        """
        costs = self.costs(nearest)
        mean = np.abs(costs).sum() / max(len(costs), 1)
        allowance = np.maximum(_tuning.CAP_MEAN_COSTS * mean, self._cluster_allowance())
        if mean > _tuning.MIN_MEAN_FOR_WHOLE_CAPS and (costs == np.floor(costs)).all():
            allowance = np.ceil(allowance)
        highest = costs + _tuning.CAP_OWN_COSTS * np.abs(costs) + allowance
        highest += self.penalty * self.priorities
        return np.where(np.isinf(list_ends), highest, np.minimum(self.costs(list_ends), highest))

    def _cluster_allowance(self) -> Floats:
        """Each client's part of an allowance that is the same for every cluster, however few its clients.

        Without it, the site of a far outlier would look almost free to close. So would a site that costs far more
        to open than the others, and its cluster gets a multiple of that cost instead.
        """
        slots = self.slots[:, 0] + 1  # those served by no open site count as one more cluster
        allowance: Floats | float = _tuning.CAP_CLUSTER_COSTS * max(self.cost, 0) / max(len(self.rows), 1)
        if self.opening_costs is not None:
            own_site_costs = np.append(0.0, self.opening_costs[self.rows])[slots]
            allowance = np.maximum(allowance, _tuning.CAP_CLUSTER_COSTS * own_site_costs)
        return allowance / np.bincount(slots)[slots]

    def radii(self, caps: Floats) -> Floats:
        """The distance below which each client costs less than its cap."""
        # For a client of no weight, a cap above 0 is the penalty, and any route at all avoids that.
        weightless = np.where(caps > 0, np.inf, np.minimum(self.nearest, 0))
        radii = np.divide(caps, self.weights, out=weightless, where=self.weights > 0)
        return np.multiply(radii, JUST_BELOW, out=radii, where=radii > 0)

    def cost_shares(self) -> Floats:
        """Each client's share of the cost; before any site is open, of the weight. The unserved come first."""
        if_unserved = self.priorities if len(self.rows) else self.weights
        return shares_of(np.where(np.isinf(self.nearest), if_unserved, shares_of(self.costs(self.nearest))))

    def ignore_unreachable_clients(self) -> None:
        """Let the clients that no site reaches count as served, at no cost, since no choice can help them."""
        least_distances = self.space.nearest(self.sites, 1)[0][:, 0]
        self.ceilings[np.isinf(least_distances) & np.isinf(self.ceilings)] = 0.0
        self.move_to(self.rows)

    def limit_reach(self, radius: float) -> None:
        """Take away the routes that are longer than this, which the open sites do without."""
        self.reach = max(radius, float(self.nearest.max(initial=0))) * _JUST_ABOVE
        self.ceilings[self.ceilings >= self.reach] = np.inf
        is_too_far = self.distances >= self.reach
        self.distances[is_too_far] = np.inf
        self.slots[is_too_far] = -1

    def ignore(self, clients: np.ndarray) -> None:
        """Take away the weight of the clients in this mask."""
        self.weights[clients] = 0
        self.cost = self._total_cost(self.rows, self.nearest)

    def among(self, clients: Rows, weights: Floats) -> "PMedianState":
        """The same open sites, for only these clients, with these weights."""
        part = PMedianState(
            self.space.among(clients), weights, self.ceilings[clients], self.sites, self.problem, self.opening_costs
        )
        part.own_sites = self.own_sites[clients]
        part.penalty = self.penalty
        part._keep(self.rows, part._evaluation(self.rows, self.distances[clients], self.slots[clients]))
        return part

    def with_assignment(self, rows: Rows, assignment: Assignment) -> "PMedianState":
        """A copy in which these sites are open and serve the clients so. It is fit only for proposing sites."""
        other = copy.copy(self)
        slots = np.where(np.isin(assignment.sites, rows), np.searchsorted(rows, assignment.sites), -1)
        other.rows, other.distances, other.slots = rows, assignment.distances[:, None], slots[:, None]
        return other


def shares_of(values: Floats) -> Floats:
    """The values over their sum. If all are 0, they stay so."""
    return values / values.sum() if values.any() else values


def _sort_heaps(distances: Floats, slots: np.ndarray) -> None:
    """Sort rows of three, rising, that have their largest first. It is several times as fast as `argsort`."""
    in_order = distances[:, 1] <= distances[:, 2]
    for array in distances, slots:
        farthest = array[:, 0].copy()
        array[:, 0] = np.where(in_order, array[:, 1], array[:, 2])
        array[:, 1] = np.where(in_order, array[:, 2], array[:, 1])
        array[:, 2] = farthest
