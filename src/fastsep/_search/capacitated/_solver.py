"""The capacitated p-median problem, and with opening costs single-source capacitated facility location.

The problem without capacities gives the first sites, and a bound, since capacities can only raise the cost. If its
answer does not fit, an auction assigns the clients and prices the room (`_transportation.py`). Rounds of annealing
follow (`fastsep_kernels.search.capacities`). Each works on short lists around the best assignment so far, cools, and
then raises the prices of overload until none is left.
"""

import math

import numpy as np

from fastsep_kernels.runtime.minstd import MINSTD_MODULUS
from fastsep_kernels.search import capacities as kernels

from ..._engine._pool import SUM_ROUNDING
from ..._geometry._assignment import Assignment, assign
from ..._input._arrays import Rows
from .._clock import Clock
from .._stopping import SearchLimits, StoppingRule
from ..pmedian._incumbent import PMedianIncumbent
from ..pmedian._solution import Solution
from ..pmedian._solver import PMedianSolver
from ..setcover._knapsack import min_knapsack
from . import _tuning
from ._lists import short_lists
from ._state import CapacitatedState


def solve_capacitated(
    state: CapacitatedState, stopping: StoppingRule, rng: np.random.Generator, n_threads: int | None
) -> None:
    """Give `state` a first answer, whatever the limits, and improve it until `stopping` says to stop."""
    state.check_loads_can_fit()
    rows, nearest = _solve_without_capacities(state, stopping, rng, n_threads)
    if (state.used(nearest.sites) <= state.limits).all():
        state.keep_if_best(rows, nearest)
        if stopping.limits.are_default or not stopping.should_continue():
            return
    else:
        with stopping.step("first assignment"):
            _find_first_assignment(state, _with_room_for(state.load_for_new_sites(), state, rows, rng), rng)
    if state.relaxed.has_choice or not state.assigns_exactly:
        _anneal_in_rounds(state, stopping, rng)


def _find_first_assignment(state: CapacitatedState, rows: Rows, rng: np.random.Generator) -> None:
    """The auction's assignment, and a short round of annealing if that has anything left to do."""
    state.expect_open_sites(len(state.initial) + len(rows))
    start, has_choice = state.transport(rows).assignment, state.relaxed.has_choice
    sweeps = _tuning.FIRST_SWEEPS
    if state.assigns_exactly:
        state.keep_if_best(rows, start)
        sweeps = min(sweeps, _tuning.FIRST_STEPS_WITH_EQUAL_LOADS // len(state.loads)) if has_choice else 0
    if sweeps:
        _anneal(state, rows, start, _tuning.FIRST_TEMPERATURES[-1], sweeps, Clock(math.inf), rng)
    if not has_choice:
        state.bound_by_prices(rows)


def _solve_without_capacities(
    state: CapacitatedState, stopping: StoppingRule, rng: np.random.Generator, n_threads: int | None
) -> tuple[Rows, Assignment]:
    """The answer of that problem's default search; or of its whole search, if no capacity could ever bind."""
    relaxed = state.relaxed
    incumbent = PMedianIncumbent(Solution.before_any(relaxed))
    own_stopping = StoppingRule(stopping.limits, stopping.clock, incumbent.interval)
    if state.loads.sum() > state.limits[np.union1d(state.initial, relaxed.sites)].min(initial=np.inf):
        clock = Clock(_tuning.RELAXATION_TIME_SHARE * stopping.clock.left())
        own_stopping = StoppingRule(SearchLimits(), clock, incumbent.interval)
    rows = PMedianSolver(incumbent, own_stopping, rng, n_threads).solve()
    nearest = assign(relaxed.space, np.union1d(state.initial, rows))
    state.bound = incumbent.interval_at(nearest.total_distance(relaxed.weights) + relaxed.opening_cost(rows)).lower
    if relaxed.opening_costs is not None:  # the open sites must also hold all the load
        lacking = state.load_for_new_sites()
        holds = np.minimum(state.limits[relaxed.sites], max(lacking, 0))
        cheapest_room, _ = min_knapsack(holds, relaxed.site_costs(relaxed.sites), lacking * (1 - SUM_ROUNDING))
        state.bound = max(state.bound, cheapest_room.objective)
    return rows, nearest


def _with_room_for(load: float, state: CapacitatedState, rows: Rows, rng: np.random.Generator) -> Rows:
    """These sites, with others added or put in place of the smallest, until together they hold this load."""
    relaxed, limits = state.relaxed, state.limits
    # The largest come first, and equals at random. Annealing moves them to where they are needed.
    closed = rng.permutation(np.setdiff1d(relaxed.sites, rows))
    closed = closed[np.argsort(-limits[closed], kind="stable")]
    n_added = min(int(np.searchsorted(np.cumsum(np.append(limits[rows].sum(), limits[closed])), load)), len(closed))
    n_added = min(n_added, relaxed.max_sites - len(rows))
    rows, closed = np.append(rows, closed[:n_added]), closed[n_added:]
    rows = rows[np.argsort(limits[rows], kind="stable")]
    for at, site in enumerate(closed[: len(rows)]):
        if limits[rows].sum() >= load or limits[site] <= limits[rows[at]]:
            break
        rows[at] = site
    return np.sort(rows)


def _anneal_in_rounds(state: CapacitatedState, stopping: StoppingRule, rng: np.random.Generator) -> None:
    n_clients = len(state.loads)
    sweeps = max(
        min(_tuning.ROUND_STEPS // max(n_clients, 1), _tuning.MAX_SWEEPS_PER_CLIENT * n_clients), _tuning.MIN_SWEEPS
    )
    usual_rounds = min(max(_tuning.ROUND_STEPS // max(sweeps * n_clients, 1), _tuning.MIN_ROUNDS), _tuning.MAX_ROUNDS)
    is_past_default = False
    fixed_seconds = 0.0
    while n_clients and stopping.has_time_for(2 * fixed_seconds):
        before = state.unserved, state.cost * (1 - _tuning.MIN_SAVING)
        temperature = _tuning.FIRST_TEMPERATURES[stopping.iterations % len(_tuning.FIRST_TEMPERATURES)]
        length = sweeps * (_tuning.LATER_ROUNDS_GROWTH if is_past_default else 1)
        with stopping.step("annealing the assignment"):
            if state.unserved and state.relaxed.has_choice:
                _offer_more_room(state, rng)
            fixed_seconds = _anneal(state, state.rows, state.assignment, temperature, length, stopping.clock, rng)
        stopping.count_iteration()
        is_past_default |= stopping.iterations >= usual_rounds and (state.unserved, state.cost) >= before
        if is_past_default and stopping.limits.are_default:
            return


def _offer_more_room(state: CapacitatedState, rng: np.random.Generator) -> None:
    """Annealing tries the sites near each client, so it may never meet a far one that has room for those left out."""
    left_out = state.loads[state.is_reachable & ~state.assignment.served].sum()
    rows = _with_room_for(state.limits[state.rows].sum() + left_out, state, state.rows, rng)
    state.offer(rows, state.assignment.only(np.isin(state.assignment.sites, np.union1d(state.initial, rows))))


def _anneal(
    state: CapacitatedState,
    rows: Rows,
    start: Assignment,
    first_temperature: float,
    sweeps: int,
    clock: Clock,
    rng: np.random.Generator,
) -> float:
    """One round, which offers the best that it finds. Return the seconds that it took apart from the cooling."""
    began = clock.used()
    lists = short_lists(state, rows, start, rng)
    is_open = np.append(np.isin(lists.sites, np.union1d(state.initial, rows)), True)
    run = _Run(lists.instance, lists.places_of(start.sites), is_open, sweeps, rng)
    cooling = Clock(_tuning.COOLING_TIME_SHARE * max(clock.left() - (clock.used() - began), 1e-9))
    done = 0
    while (progress := max(done / sweeps, cooling.used() / cooling.limit)) < 1:
        run.step(first_temperature * (_tuning.LAST_TEMPERATURE / first_temperature) ** progress, prices_fall=True)
        done += _tuning.SWEEPS_PER_SITE_MOVE
    cooling_seconds = cooling.used()
    # Only the sites matter if the auction assigns the clients afresh.
    repair_sweeps = min(sweeps, _tuning.MAX_REPAIR_SWEEPS) if state.assigns_exactly else _tuning.MAX_REPAIR_SWEEPS
    for _ in range(repair_sweeps // _tuning.SWEEPS_PER_SITE_MOVE):
        if run.step(_tuning.LAST_TEMPERATURE) or clock.left() <= 0:
            break
    run.descend()
    places, is_open = run.best()
    state.offer(np.setdiff1d(lists.sites[is_open[:-1]], state.initial), lists.assignment(places))
    return clock.used() - began - cooling_seconds


class _Run:
    """The kernels' state in one round, and the cheapest that it has been in with no overload."""

    def __init__(
        self, instance: kernels.Instance, places: Rows, is_open: np.ndarray, sweeps: int, rng: np.random.Generator
    ) -> None:
        n_clients, n_sites = len(places), len(is_open)
        self._instance = instance
        self._state = kernels.State(
            site_of=places,
            paid=np.empty(n_clients),
            following=np.empty(n_clients, np.int64),
            preceding=np.empty(n_clients, np.int64),
            first=np.full(n_sites, -1),
            used=np.zeros(n_sites),
            is_open=is_open,
            prices=np.ones(n_sites),
            random=rng.integers(1, MINSTD_MODULUS, 1),
        )
        kernels.start(instance, self._state)
        # A client moves to the site that opens or from the one that closes, and never both.
        self._moves = kernels.Moves(np.empty(n_clients, np.int64), np.empty(n_clients, np.int64), np.empty(n_clients))
        self._price_rise = float(np.clip(1 + _tuning.LOG_PRICE_RISE / sweeps, *_tuning.PRICE_RISES))
        self._best = places, is_open  # until something fits, these are the state's own arrays
        self._least_cost = math.inf

    def step(self, temperature: float, prices_fall: bool = False) -> bool:
        """Move the sites once and the clients a few times. Say whether everything fits."""
        instance, state = self._instance, self._state
        state.used[:] = np.bincount(state.site_of, instance.loads, len(state.used))  # running sums would drift
        price_fall = self._price_rise**-_tuning.PRICE_DECAY if prices_fall else 1.0
        kernels.move_sites(instance, state, temperature, self._moves)
        fits = kernels.move_clients(
            instance, state, temperature, _tuning.SWEEPS_PER_SITE_MOVE, self._price_rise, price_fall
        )
        if fits and (cost := state.paid.sum() + instance.opening_costs[state.is_open].sum()) < self._least_cost:
            self._best, self._least_cost = (state.site_of.copy(), state.is_open.copy()), cost
        return fits

    def descend(self) -> None:
        """If everything fits, make only the moves that save and keep it so."""
        if (self._state.used <= self._instance.capacities).all():
            self._state.prices[:] = kernels.GREATEST_PRICE
            for _ in range(2):
                self.step(0.0)

    def best(self) -> tuple[Rows, np.ndarray]:
        """Each client's place, and the mask of the open sites."""
        return self._best
