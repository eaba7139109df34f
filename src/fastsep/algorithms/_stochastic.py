"""Stochastic greedy, from Mirzasoleiman et al., "Lazier Than Lazy Greedy"."""

import math

import numpy as np

from fastsep_kernels import pool

from .. import _checks
from .._checks import Rows, Seed
from ._greedy_sampling import DEFAULT_EPSILON, EPSILON_LIMIT
from ._run import SLACK, Run


def stochastic_greedy(run: Run, k: int, *, epsilon: float = DEFAULT_EPSILON, rng: Seed = 0) -> Rows:
    """k times, add the best of a sample of `n / k * log(1 / epsilon)` candidates. One round per pick.

    The expected value is (1 - 1/e - epsilon) OPT or more.
    """
    k, before = _checks.count(k, "k"), run._size
    epsilon, generator = _checks.fraction(epsilon, "epsilon", EPSILON_LIMIT), _checks.generator(rng)
    remaining = np.flatnonzero(run._bounds > 0)
    size = len(remaining)
    sample_size = math.ceil(size / max(min(k, size), 1) * -math.log(epsilon))
    while size and run._size - before < k:
        drawn = min(sample_size, size)
        pool.draw_to_end(remaining, size, generator.random(drawn))
        size -= drawn
        # A candidate that gains nothing never will again, so it does not go back.
        sample = run._filter(remaining[size : size + drawn], math.ulp(0))
        if len(sample):
            gains = run._bounds[sample]
            best = int((gains >= gains.max() * (1 - SLACK)).argmax())
            run._add(sample[best : best + 1], gains[best : best + 1])
            sample[best] = sample[-1]
            size += len(sample) - 1
    return run.indices[before:]
