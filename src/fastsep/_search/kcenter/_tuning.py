"""The tuned constants of the k-center solver.

None bears on whether a radius or a bound is right, only on how soon they are good. Names in brackets are the sections
of `asv_bench.reports.centers` that check a constant. *Work* is counted in reads of a table's entry.
"""

# Farthest-first [embeddings, million]

# The far clients that are kept up to date pick by pick. More cost more for each pick, and last for more picks.
FAR_CLIENTS = 4096
# Clients that missed at most this share of the open sites are first screened by the fast distances.
SCREENED_SHARE_OF_SITES = 0.25
# Every client's nearest site is found at once if that takes at most this work.
MAX_NEAREST_SITES_WORK = 1 << 29
# Otherwise they are found in batches, as they are needed.
CLIENTS_PER_SITE_SEARCH = 256

# Sharing out a time limit

# Measuring k sites on all clients, a *pass*, is taken to need this share of the time that the traversal took.
PASSES_PER_TRAVERSAL = 0.5
# The time that is kept back for the last swaps.
PASSES_KEPT_FOR_SWAPS = 12
# They end once a round saves less than this share of the total distance.
MIN_SAVING_OF_TOTAL = 0.01

# The default search [published, plane, embeddings]

# The search ends after this much work per pair of a site and a client, within these limits.
DEFAULT_WORK_PER_PAIR = 1 << 15
MIN_DEFAULT_WORK = 1 << 28
MAX_DEFAULT_WORK = 1 << 30
# On a large problem one iteration is more work than that. It still gets up to this many to beat farthest-first.
DEFAULT_TRIES_TO_IMPROVE = 3
MAX_DEFAULT_ITERATIONS = 100
# Where a search passes over the far pairs, an iteration's cost hardly grows with the input, and fewer than these leave
# the radius a tenth or more too large. [also `asv_bench.reports.networks`]
MIN_DEFAULT_ITERATIONS_WITH_PRUNING = 18
# A grid of many clients is sized by this share of farthest-first's radius. The radius can lose a cell's diagonal.
TYPICAL_SHARE_OF_RADIUS = 0.25

# Work

# Finding one near pair, and building it into a subproblem; and testing it for dominance.
WORK_PER_LIST_ENTRY = 40
WORK_PER_DOMINANCE_ENTRY = 100
# Python's part of one step of the dual.
WORK_PER_DUAL_STEP = 50_000

# Subproblems [published, plane, embeddings]

# The farthest clients start as active, in proportion to the picks and within limits. As many others are drawn.
FIRST_ACTIVE_PER_PICK = 8
MIN_FIRST_ACTIVE = 128
MAX_FIRST_ACTIVE = 4096
# Of the clients that a cover misses, the larger of these two numbers become active. Fewer make for more rounds.
NEW_ACTIVE_PER_PICK = 1
MIN_NEW_ACTIVE = 256
# The sites are sampled if listing them all would take more than this work.
SUBPROBLEM_WORK = 1 << 26
MIN_SITES_PER_PICK = 4  # in that sample
# The sites whose lists stand for all, where their length has to be known in advance.
SAMPLED_SITES = 128
# Dominance removes a third of the entries in the plane, and the dual converges further without them.
DOMINANCE_ROUNDS = 2

# The search [published]

# It aims below the radius by at most this share of the gap. A failure divides the share by the factor, and a success
# multiplies it.
MAX_AIM_SHARE_OF_GAP = 0.3
AIM_FACTOR = 2
# The *patience* is the work of one run of row weighting, per entry of the subproblem. Each failure raises it,
# but only so far, since a new core and new penalties do more than a longer run.
FIRST_PATIENCE = 100.0
PATIENCE_GROWTH = 1.7
MAX_PATIENCE = 1500.0
# A subproblem counts as having at least these entries, since a shorter run would not repay building it.
MIN_PATIENCE_ENTRIES = 1 << 13
# A run goes by slices, so that it ends soon after it has a cover, and soon after the time limit.
SLICES_PER_RUN = 32
MAX_SLICE_WORK = 1 << 22
# From this patience on, a run is long enough to repay dominance and a dual.
MIN_PATIENCE_FOR_CORE = 400
# The share of the sites in a core. A small one is searched much faster but may lack a cover, so each run draws one
# from this range, whose top rises with each failure in a row.
CORE_SHARES = (0.3, 0.45)
CORE_SHARE_PER_FAILURE = 0.03
# The larger the mean penalty at the start, the longer the multipliers steer the run.
MEAN_START_PENALTY = 10

# The bound [published]

# The bound's work per unit of the search's. It halves with each finished bisection, down to the second figure.
FIRST_BOUND_WORK_RATIO = 1.0
MIN_BOUND_WORK_RATIO = 0.1
# A bisection is finished once it fails to close this share of the gap. That halves likewise.
FIRST_RESOLUTION = 0.04
FINEST_RESOLUTION = 0.005
# Above 1, the estimate of the largest radius that can be refuted errs low, so that the next step is likely to succeed.
ESTIMATE_EXPONENT = 1.1
# The dual's steps aim at this multiple of k.
DUAL_AIM = 1.05
# It refutes a radius once it is above k by this share, which is far more than the check of its weights may round away.
DUAL_MARGIN = 1e-6
# It gives up if this many more periods like its last would not bring it to k.
DUAL_HOPEFUL_PERIODS = 3
# The period, in steps, doubles with each finished bisection.
FIRST_DUAL_PERIOD = 200
MAX_DUAL_PERIOD = 1600
# Weights are checked against blocks of sites with this many pairs, but with enough sites to repay a k-d tree.
PACKING_BLOCK_PAIRS = 1 << 24
MIN_PACKING_BLOCK_SITES = 4096
