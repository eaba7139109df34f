"""LS+GS: pick at most k candidates worth `(1 - 1/e - epsilon) OPT` in expectation, in rounds that do not grow with n.

It brackets OPT within a constant factor, looking only at the candidates with the best singleton values (top pruning).
Then it runs GreedySampling on the whole ground set. Without p, and over ThresholdSeq, this is the LS+PGB of Chen, Dey
and Kuhnle.

Source: Algorithm 1 of Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable
Maximization" (2023). Comments give its symbols. The width of the bracket, 1 / beta, only bounds the number of
thresholds, so any bracket of constant width gives the theorem.
"""

from typing import NamedTuple

import numpy as np

from .._engine import _tuning
from .._engine._blocks import Blocks
from .._engine._state import RunState
from .._input._arrays import Rows
from . import _linear_seq
from ._greedy_sampling import Bracket, greedy_sampling
from ._low_adap_top import top_elements


class LsGsParameters(NamedTuple):
    """The paper's parameters, checked. `ls_epsilon` is its epsilon-hat, and a `p` of None is the objective's own."""

    k: int
    epsilon: float
    ls_epsilon: float
    alpha: float
    p: float | None


def printed_ls_gs(state: RunState, parameters: LsGsParameters, blocks: Blocks, rng: np.random.Generator) -> None:
    """Algorithm 1 as printed. Make at most k picks, on a run that has none."""
    k, epsilon, ls_epsilon, _, p = parameters
    top, share_in_top = _prune(state, parameters)  # A
    linear_seq_picks = _linear_seq.grow(state, top, k, ls_epsilon, rng, _linear_seq.none_remain).last  # Q
    gamma = state.oracle.joint_gain(linear_seq_picks)
    beta = share_in_top * _linear_seq.ratio(ls_epsilon)
    greedy_sampling(state, k, Bracket(gamma, gamma / beta), epsilon, p, blocks, rng)


def tuned_ls_gs(state: RunState, parameters: LsGsParameters, blocks: Blocks, rng: np.random.Generator) -> None:
    """The same, from a tighter bracket."""
    bracket = tight_bracket(state, parameters, rng)
    greedy_sampling(state, parameters.k, bracket, parameters.epsilon, parameters.p, blocks, rng)


def tight_bracket(
    state: RunState,
    parameters: LsGsParameters,
    rng: np.random.Generator,
    until: _linear_seq.StopCondition = _linear_seq.none_remain,
) -> Bracket:
    """A bracket that is usually far narrower than the paper's, for fewer queries. `until` may cut LinearSeq short.

    It prunes to the k best singletons first: OPT lies between their joint value and the sum of their values. Only if
    that bracket is wide does LinearSeq run, on the paper's top elements.
    """
    best = state.best(parameters.k)
    upper = state.sum_of_best_singletons(parameters.k)
    enough = upper / _tuning.WIDEST_BRACKET
    lower = _value_up_to(state, best, enough)
    if lower >= enough:
        return Bracket(lower, upper)

    top, share_in_top = _prune(state, parameters)
    grown = _linear_seq.grow(state, top, parameters.k, parameters.ls_epsilon, rng, until)
    if len(grown.remaining):
        return Bracket(lower, upper)
    # LinearSeq's ratio is proven in two steps, which bound OPT from both sides by the value of the set that it grew.
    proven_gamma = 2 * _linear_seq.ratio(parameters.ls_epsilon) * grown.value
    return Bracket(max(lower, proven_gamma), min(upper, 2 * grown.value / share_in_top))


def _prune(state: RunState, parameters: LsGsParameters) -> tuple[Rows, float]:
    """The top elements, and the share of OPT that k of them are proven to reach: alpha, or 1 if none was pruned."""
    top = top_elements(state, parameters.k, parameters.alpha, parameters.p)
    is_everything = len(top) == len(state.pool.gaining())
    return top, 1.0 if is_everything else parameters.alpha


def _value_up_to(state: RunState, rows: Rows, enough: float) -> float:
    """The joint gain of the rows, or of a part of them if that is `enough`. On a long list it usually is."""
    if len(rows) > _tuning.LONG_BRACKET_LIST:
        value_of_part = state.oracle.joint_gain(rows[:: _tuning.BRACKET_LIST_STRIDE].copy())
        if value_of_part >= enough:
            return value_of_part
    return state.oracle.joint_gain(rows)
