"""The building blocks of Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable
Maximization" (2023), with the paper's parameters.

Each function takes a `Run`, adds its picks to it and returns them. Unlike `fastsep.maximize`, a function may return
fewer than k picks. The run counts the queries and rounds.
"""

from ._api import (
    greedy_sampling,
    linear_seq,
    low_adap_linear_seq,
    low_adap_top,
    ls_gs,
    ls_pgb,
    parallel_greedy_boost,
    stochastic_greedy,
    threshold_block_seq,
    threshold_seq,
)
from ._run import Run

__all__ = [
    "Run",
    "greedy_sampling",
    "linear_seq",
    "low_adap_linear_seq",
    "low_adap_top",
    "ls_gs",
    "ls_pgb",
    "parallel_greedy_boost",
    "stochastic_greedy",
    "threshold_block_seq",
    "threshold_seq",
]
