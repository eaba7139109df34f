"""The selection loops' tuned constants. None of them changes greedy's picks.

`python -m asv_bench.reports.speed large small` checks them.
"""

# Lazy greedy refreshes together the candidates whose key is at least this share of the highest. A wider band makes
# larger batches, which suit threads and prefetching, but refreshes more candidates that would never have come up.
BAND_SHARE = 0.95

# Less work than this, in sparse entries, does not pay for waking other threads.
PARALLEL_WORK = 1 << 16
# A batch is cut into pieces of about this much work, and each thread takes an equal number of them.
PIECE_WORK = 1 << 12
# In cutting a batch, one row's work stands for that of its neighbours: of as many as still leave this many rows
# looked at, up to a limit. Fewer looks make the cutting cheaper, and the pieces less even.
WORK_SAMPLES = 512
LONGEST_WORK_STRIDE = 32

# How many rows ahead a loop prefetches: a candidate's bound, its whole block of bounds, and in a sweep its items.
BOUND_AHEAD = 16
BLOCK_AHEAD = 4
SWEEP_AHEAD = 4

# Quickselect spends a pass on a pivot's equals only if less than this share of the range was larger than the pivot.
SLOW_PROGRESS = 1 / 8
