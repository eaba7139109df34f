"""The building blocks of Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable
Maximization", with the paper's parameters.

Each function takes a `Run`, adds its picks to it and returns them. Unlike `fastsep.maximize`, a block may return
fewer than k picks. The run counts the queries and rounds.
"""

from ._greedy_sampling import greedy_sampling, parallel_greedy_boost
from ._linear_seq import linear_seq, low_adap_linear_seq
from ._low_adap_top import low_adap_top
from ._ls_gs import ls_gs, ls_pgb
from ._run import Run
from ._stochastic import stochastic_greedy
from ._threshold import threshold_block_seq, threshold_seq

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
