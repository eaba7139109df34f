"""When an optimum can only be a whole number of some unit, so that a bound on it may be rounded."""

import math

import numpy as np

from fastsep_kernels.models import rules
from fastsep_kernels.models.sets import Sets
from fastsep_kernels.models.sums import Scores

from .._input._arrays import EXACT_INTEGERS, Floats
from ..objectives._base import Objective, compiled_of, internals_of

# A bound is loosened by this share before it is rounded, in case float64 rounding has carried it past a whole number.
ROUNDING_MARGIN = 1e-11
# From this many units on, that margin comes near a whole unit, so rounding would gain nothing.
MAX_ROUNDED = 2**36

_CHUNK = 1 << 16


def are_integers(values: np.ndarray) -> bool:
    """Whether all values are whole. It goes by chunks, to copy no large matrix and to stop at the first fraction."""
    flat = values.reshape(-1)
    chunks = (flat[start : start + _CHUNK] for start in range(0, len(flat), _CHUNK))
    return all((chunk == np.floor(chunk)).all() for chunk in chunks)


def has_integer_values(f: Objective) -> bool:
    """Whether every set is worth an integer. Only for an objective that has a Lagrangian relaxation."""
    for factor, part in internals_of(f).terms:
        model = compiled_of(part).model
        if isinstance(model, Scores):
            arrays = [model.values]
        elif isinstance(model, Sets):
            arrays = [model.weights]
        elif isinstance(model.rule, rules.Largest | rules.Saturate):
            arrays = [*model.rule, model.data]  # a rule is a tuple of its weights and any caps
        else:
            return False
        if factor != math.floor(factor) or not all(map(are_integers, arrays)):
            return False
    return True


def cost_gcd(costs: Floats) -> float:
    """What every sum of these costs is a multiple of, if they are all equal or all integers; otherwise 0."""
    costs = costs[costs > 0]
    if len(costs) == 0:
        return 0.0
    if costs.min() == costs.max():
        return float(costs[0])
    if costs.max() < EXACT_INTEGERS and are_integers(costs):
        return float(np.gcd.reduce(costs.astype(np.int64)))
    return 0.0
