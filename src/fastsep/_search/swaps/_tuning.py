"""The tuned constants of the swap search and its bound.

They trade the quality of an early answer against that of a late one, and none bears on whether a bound is valid. The
report `asv_bench.reports.cities` checks them against published values, and `asv_bench.reports.medoids` against
published p-median optima. Work is counted in matrix entries. The few constants that are compiled into the annealing
kernel stand at the top of `fastsep_kernels/search/annealing.py`.
"""

import math

# The primal-dual loop.

# Once the bound has converged, one iteration in this many still steps the multipliers, since a better set moves
# their target. The rest of the time goes to the search.
CONVERGED_PERIOD = 16
# The iterations between two rounds of reduced-cost fixing, each of which takes a pass over the candidates.
FIXING_PERIOD = 64
# The search reads entries at random, and a sweep in order. So a slice of the search gets this many times less work
# than a sweep, to take a similar time.
SWEEP_WORK_PER_SEARCH_WORK = 16
# A slice gets at least this much work, so that Python's share of the time stays small.
MIN_SLICE_WORK = 1 << 16
# Ordering the final picks takes about this many steps of the multipliers, and that time is kept back from the search.
FINAL_ORDERING_STEPS = 3
# No more than this share of the limit is kept back.
FINAL_ORDERING_MAX_SHARE = 0.1

# The Lagrangian dual.

# The first steps try these shares of the multipliers that touch the best set, and the best of them is the start.
START_SHARES = (0.9, 0.7, 0.5, 0.25)

# The cooling cycles. Temperatures are shares of what an average pick provides alone.

# A hotter start forgets more of the starting set, and needs a longer cycle to recover.
START_TEMPERATURE = 0.06
END_TEMPERATURE = 0.003
# Each cycle's temperatures are scaled by a random factor in this range, since no one scale suits every input.
TEMPERATURE_JITTER = (0.7, 1.3)
# The end of a cycle is quenched: it is so cold that no step loses value.
QUENCH_SHARE = 0.05  # of the cycle's length
QUENCH_COOLING = 1e-7  # of its start temperature
# The first cycle is short, for a quick gain, and each later one twice as long, up to a limit that leaves time for many.
FIRST_SWEEPS = 40
MAX_SWEEPS = 500
# The temperature changes only between slices, so even a short cycle is cut into about this many. A sweep of a tiny
# core is taken to cost the given work besides its entries.
MIN_SLICES_PER_CYCLE = 8
SWEEP_OVERHEAD = 64
# Every second cycle starts from the rows of which the averaged primal solution takes more than this.
MIN_PRIMAL_SHARE = 0.05
# Under a budget or with opening costs, a better set may have more picks than the start. So a cycle has spare slots: a
# multiple of the start's picks, and a few more.
BUDGET_SLOT_FACTOR = 1.2
BUDGET_EXTRA_SLOTS = 2

# The cores: the candidates that one cycle chooses among.

# The candidates per pick of successive cycles. The small cores are mostly earlier cycles' picks, so those cycles
# recombine them. The large ones bring in rows that the multipliers undervalue.
CORE_SIZES = (8, 1, 4, 1, 16, 1, math.inf)
MIN_CORE_ROWS = 64
# A core is a copy of its rows. Past this many entries, it stops at the given number of candidates per pick.
MAX_CORE_ENTRIES = 1 << 22
LARGE_CORE_ROWS_PER_PICK = 2
# Building a core takes about as long as 12 steps of the multipliers, and is begun only with twice that time left.
MIN_STEPS_FOR_A_CYCLE = 24
# A cycle that the time limit cuts short aims to end this many steps of the multipliers before it.
STEPS_KEPT_AFTER_A_CYCLE = 2

# Plain swaps, for objectives that cannot be annealed.

# A local optimum is left by dropping up to this many random picks. More would undo most of what was found.
MAX_PERTURBED_PICKS = 3
# Under a budget, this share of the additions goes by gain for cost, and the rest by gain. Each can fail alone.
SHARE_BY_COST = 0.5

# The bound from values alone, which `asv_bench.reports.rivals bounds` checks.

# It starts from this many prefixes of the picks. The empty one gives most of what they all do.
VALUE_BOUND_PREFIXES = 8
# No further prefix is begun once this share of a time limit is gone, which leaves the rest to the swaps.
VALUE_BOUND_TIME_SHARE = 0.4
# The joint gains are asked for at lengths that grow by this share.
PREFIX_LENGTH_GROWTH = 0.02
LONGEST_DETERMINANT_PREFIX_PER_PICK = 16
# Under a time limit, the first round has this many queries,
FIRST_ROUND_QUERIES = 8
# and no round has more than this many times the most so far.
ROUND_GROWTH = 8
