"""Stochastic greedy: pick k candidates worth `(1 - 1/e - epsilon) OPT` in expectation, in about k rounds.

Each pick is the best of a random sample of `n / k * log(1 / epsilon)` candidates, so the queries do not grow with k.

Source: Mirzasoleiman, Badanidiyuru, Karbasi, Vondrák and Krause, "Lazier Than Lazy Greedy" (2015).
"""

import math

import numpy as np

from .._engine._blocks import Urn
from .._engine._pool import SLACK
from .._engine._state import RunState


def stochastic_greedy(state: RunState, k: int, epsilon: float, rng: np.random.Generator) -> None:
    """Draw k samples, and add the best of each. A sample in which nothing gains makes no pick."""
    urn = Urn(state.pool.gaining(), rng)
    n_samples = min(k, urn.size)
    if n_samples == 0:
        return
    sample_size = math.ceil(urn.size / n_samples * -math.log(epsilon))
    for _ in range(n_samples):
        # A candidate that gains nothing never will again, so it does not go back in the urn.
        sample = state.reaching(math.ulp(0), among=urn.draw(sample_size))
        if len(sample) == 0:
            continue
        gains = state.pool.bounds[sample]
        best = int((gains >= gains.max() * (1 - SLACK)).argmax())
        state.add(sample[best : best + 1], gains[best : best + 1])
        sample[best] = sample[-1]
        urn.put_back(sample[:-1])
