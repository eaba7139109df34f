"""The rule under which the Lagrangian bound of `improve` evaluates a concave objective.

An item's Lagrange multiplier chooses a tangent to its curve. Up to the point where the two touch, the tangent replaces
the curve, and lies above it. The tangent's height at the start is paid once, in the bound's constant term, so a row is
credited only with what it adds to that.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..runtime.jit import by_class
from .rules import Chance, Harmonic, Log1p, Power, Saturate, Sqrt, rise


class Tangent(NamedTuple):
    """The concave rule `curve`, with a tangent for each item.

    The tangent has this `slope`, touches the curve `reach` beyond what the item holds, and starts `lift` above it.
    """

    weights: np.ndarray
    curve: Any
    slope: np.ndarray
    reach: np.ndarray
    lift: np.ndarray


@by_class
def stretch(curve: Any, entry: float) -> float:
    """How far an entry moves an item along the curve's axis, on which entries add up."""
    raise NotImplementedError


@stretch.of(Sqrt, Power, Log1p, Saturate, Harmonic)
def _stretch_sum(curve: Any, entry: float) -> float:
    return entry


@stretch.of(Chance)
def _stretch_chance(curve: Chance, entry: float) -> float:
    # Chances of a miss multiply, so their logarithms are what adds up, under the curve 1 - exp(-x).
    return -math.log1p(-entry) if entry < 1.0 else np.inf


@rise.of(Tangent)
def _rise_tangent(rule: Tangent, item: Any, held: float, entry: float) -> float:
    amount = stretch(rule.curve, entry)
    if amount <= rule.reach[item]:
        return rule.slope[item] * amount
    return rise(rule.curve, item, held, entry) - rule.lift[item]
