"""The tuned constants of the set-cover solver.

They trade the quality of an early answer against that of a late one, and none bears on whether a cover or a bound is
valid. The report `asv_bench.reports.cover` checks them on the OR-Library instances and on a road network, and the
benchmark `asv_bench.benchmarks.cover` on partial covers. Work is counted in matrix entries. The few constants that are
compiled into the search stand at the top of `fastsep_kernels/search/row_weighting.py`.
"""

# The default number of iterations, when the caller gives no limit.

# Enough for the bound to converge on the OR-Library instances.
DEFAULT_ITERATIONS = 1500
# A tiny instance gets only this many, and one more for each of its non-zeros.
TINY_INSTANCE_ITERATIONS = 100
# A huge one gets as many sweeps as add up to this work, but no fewer than give a useful bound.
DEFAULT_SWEEP_WORK = 1 << 30
HUGE_INSTANCE_ITERATIONS = 200

# Sharing out a time limit.

# Ordering the final picks is a greedy run on the picks alone. This share of the first greedy run's time is kept for
# it, up to the given share of the limit.
FINAL_ORDERING_SHARE_OF_GREEDY = 0.5
FINAL_ORDERING_MAX_SHARE = 0.1
# Presolve pays off only through the search and the bound, so it gets at most this share of the time that is left.
PRESOLVE_TIME_SHARE = 1 / 3

# Presolve.

# Another round follows one that left at most this share of the non-zeros. Later rounds seldom find more than that.
PRESOLVE_REPEAT_SHARE = 0.98
# A pass for dominance can be quadratic on a dense matrix, so it is cut off at the sum of these two amounts of work.
DOMINANCE_WORK_PER_ENTRY = 32
DOMINANCE_BASE_WORK = 1 << 27

# The primal-dual loop.

# Once the bound has converged, one iteration in this many still steps the multipliers.
CONVERGED_PERIOD = 8
# A slice of the search gets one unit of work per non-zero, as a sweep has. A small instance gets more, so that
# Python's share of the time stays small: this much, but no more than the given work per non-zero.
MIN_SLICE_WORK = 1 << 17
MAX_SLICE_WORK_PER_ENTRY = 64
# The iterations between two rounds of reduced-cost fixing.
FIXING_PERIOD = 50
# Dropping the ruled-out rows loses the multipliers, so it is done only if at most this share of non-zeros is left.
REBUILD_SHARE = 0.5

# The Lagrangian dual.

# No item is worth more than the last row that it needs. But the multipliers are known only up to a common factor, so
# each may rise to this many times that. More headroom makes the steps coarser.
MULTIPLIER_HEADROOM = 4
# The bound can plateau and then rise again. So convergence is believed only once the steps, or their work, have
# reached a minimum.
MIN_DUAL_STEPS = 1000
MIN_DUAL_WORK = 1 << 29
# The critical rate of the knapsack moves little from step to step, so rows this far above the last are tried last.
RATE_GUESS_MARGIN = 1.1

# The runs of the row-weighting search. No one setting suits all matrices, so each run draws one from each list.

# The rows that each item brings into the core, for each pick that it needs. A small core is searched faster, and may
# lack the best cover.
CORE_ROWS_PER_ITEM = (3, 4, 5, 6, 8, 16, 64)
# The mean penalty at the start. The larger it is, the longer the multipliers steer the run.
MEAN_START_PENALTIES = (10, 100, 100, 1000)
# A run starts from a known cover with a chance of this many times the gap, up to the given chance. The wider the gap,
# the less the relaxation says about good covers, as on the hypercube instance scpcyc07.
KNOWN_START_CHANCE_PER_GAP = 3
MAX_KNOWN_START_CHANCE = 0.8
# Otherwise it starts from the averaged primal solution, with each row rounded at a random threshold in this range.
ROUNDING_THRESHOLDS = (0.3, 0.7)
# A run ends after this much work per non-zero of its core without a cheaper cover. Some runs get a multiple of it.
PATIENCE_PER_ENTRY = 500
# A run that is behind the best cover ends after this many times its patience, even while it still improves.
PATIENCES_WHILE_BEHIND = 2
# A run that began before this step of the multipliers is steered by poor ones.
EARLY_DUAL_STEPS = 128
# So if it began at step s, it ends at step STALE_STEPS_FACTOR * s + STALE_EXTRA_STEPS.
STALE_STEPS_FACTOR = 4
STALE_EXTRA_STEPS = 32
# Checking a cover takes a pass over it, so a run offers its best only after this much work per non-zero.
WORK_PER_OFFER = 32

# Covers of other objectives.

# The bound is tried at the points of greedy's path where these shares of the required gain are still missing. Early
# points suit a low target, and late ones a high target.
BOUND_SHORTFALLS = (1.0, 0.5, 0.25, 0.1, 0.03, 0.01, 0.0)
# How a time limit is shared out there, as the section `time_limits` of `asv_bench.reports.cover` checks. This many
# times the time of the first passes is kept back, for those that follow the limit.
FINAL_PASSES = 1
# Greedy gets this share of the rest. A cover that it cannot finish is completed in batches, which is quick and worse.
GREEDY_TIME_SHARE = 0.75
# Dropping redundant picks then gets this share of what is left, before the bound has its go.
REDUNDANCY_TIME_SHARE = 0.5
# Neither is cut short within this many seconds of the start, so a small problem gets greedy's cover at any limit.
GRACE_SECONDS = 0.05
