"""The tuned constants of the p-median solver.

Names in brackets are the sections of `asv_bench.reports.medoids` that check a constant; "embeddings" stands for those
on words and on Fashion-MNIST. *Work* is counted in reads of a table's entry. Where a time limit needs it in seconds,
the rate is measured in the run itself.
"""

import math

from ..swaps._annealing import CoolingCycle

# Which steps run, and for how long

# A problem with this few pairs is usually proven optimal within these iterations, so it gets them by default. Lists of
# as few entries are always short enough to anneal. [graphs]
SMALL_PROBLEM_PAIRS = 1 << 18
SMALL_PROBLEM_ITERATIONS = 400
# More batches of seeds come nearer to k-means++, and each costs a pass.
SEED_BATCHES = 3
# The first answer is mended until a round of swaps saves less than this share of the cost. [first-answers]
GROSS_SAVING = 0.15
# A later step is repeated until it saves less than this. [awkward]
MIN_SAVING = 1e-3
# Every site is listed if finding the pairs takes at most this work, or no more than the passes that pools would take.
ALWAYS_AFFORDABLE_WORK = 1 << 29
PASSES_OF_POOLS = 18
# The lists of every site are annealed up to this many sites per pick. [published]
MAX_SITES_PER_PICK_TO_ANNEAL = 80
# Entries in the truncated lists, in the default search and after it. An entry takes about 50 bytes. [growth]
DEFAULT_LIST_CAPACITY = 1 << 23
MAX_LIST_CAPACITY = 1 << 25

# Work

# A pass of the open sites over the clients takes this much for each client, however few the sites are.
PASS_WORK_PER_CLIENT = 100
# Listing one pair, and searching on it once.
WORK_PER_LIST_ENTRY = 20
# To learn how long the exact measurement of the answer will take, one client in this many is measured. [time-limits]
TRIAL_STRIDE = 32
# The share of the cost that rounding may hide before the distances are measured more precisely. [awkward]
TOLERATED_SHORTFALL = 1e-3

# Exact swaps

# A round draws clients by cost, in proportion to the picks.
PICKS_PER_DRAW = 2
# With few picks it still draws enough to find any group that bears 1 / MIN_DRAWS of the cost. [awkward]
MIN_DRAWS = 48
# The sites that a round tries near each cluster's centre. One of them is often open already.
CENTRAL_PER_CLUSTER = 2
MIN_CENTRAL_SITES = 16  # over all the clusters
# Without means, those are chosen from the sites nearest to the open one: this times the square of the number wanted.
NEAR_SITES_PER_CENTRAL = 24
CLIENTS_THAT_JUDGE_CENTRAL = 192  # a sample of the cluster
# Where a sample would be no cheaper, this many sites around the open one are tried in place of each, unjudged.
# [`asv_bench.reports.networks`]
TRIES_PER_CENTRAL = 4
# With time left and nothing saved, those numbers double, up to this factor.
MAX_BREADTH = 16
# In a step towards a cluster's geometric median, no client counts as nearer than this share of the mean distance.
MIN_WEISZFELD_DISTANCE = 0.5
# The entries in the lists of one batch of candidates. The larger of these two limits holds. [growth]
SWAP_LIST_CAPACITY = 1 << 20
SWAP_LIST_ENTRIES_PER_CLIENT = 2

# Opening costs [`asv_bench.reports.opening_costs`]

# Seeding goes on while a round multiplies the open sites by at least this. Later steps add sites too, but more slowly.
MIN_SEED_GROWTH = 1.2
# Where scarce routes force sites open, each that a cover saves is a large share of the cost, and later steps seldom
# save one. So its search takes this many times the default iterations of `cover`.
COVER_EFFORT_WITH_COSTS = 4
# Each class of cheap sites is this share of the last. More classes find a site of the right cost more surely, and each
# adds to the candidates of every step.
CHEAP_CLASS_SHARE = 0.25

# Pools [embeddings, growth]

# The sites that are drawn by cost, per pick: beside the central ones, and where no means can name those.
DRAWS_PER_PICK = 2
DRAWS_PER_PICK_WITHOUT_MEANS = 12
MIN_POOL_DRAWS = 128  # in all [awkward]
# The sites near each cluster's centre. A pool for a small k is cheap, so it gets more.
POOL_CENTRAL_PER_CLUSTER = 4
MIN_POOL_CENTRAL_SITES = 160
# In many dimensions, the sites that the cells name, per pick.
CELL_SITES_PER_PICK = 2
# Clients in a cell. Larger cells name better sites, at a cost that is quadratic in their size.
MIN_CELL_CLIENTS = 500
MAX_CELL_CLIENTS = 2000
# The clients that judge a pool: an ample number per pick while that is within these sizes, and past them the least.
AMPLE_SAMPLE_PER_PICK = 180
MIN_SAMPLE_PER_PICK = 64
MIN_SAMPLE = 1 << 13
MAX_AMPLE_SAMPLE = 1 << 15
# A cooler or shorter cycle leaves a small k in local optima several per cent above the best. [awkward]
POOL_CYCLE = CoolingCycle(12, math.inf, 0.15)

# Truncated lists [published]

# A client's cap is at most its cost, plus a multiple of that, plus an allowance. The allowance is a multiple of the
# mean client's cost, or its part of a multiple of the mean cluster's if that is more. Lower caps shorten the lists and
# steady the search, but hide more of what closing a site would cost. [also awkward]
CAP_OWN_COSTS = 2
CAP_MEAN_COSTS = 8
CAP_CLUSTER_COSTS = 4
# Whole costs get whole caps, so that the bound can be rounded up; unless their mean is so small that 1 would dwarf it.
MIN_MEAN_FOR_WHOLE_CAPS = 0.1
# The penalty for an unserved client starts mild, since a large one drowns the distances, and grows by this factor.
PENALTY_GROWTH = 8
# Lists that would overflow end at this rank among a sample of the sites. A higher rank evens their lengths more.
CUT_RANK = 4
# The first cooling cycle on every site. It starts from good sites, so it is short and cool.
EVERY_SITE_CYCLE = CoolingCycle(24, math.inf, 0.04)
# Steps of the multipliers with default limits. Where the lists are long, most are taken on a sample of the sites.
DEFAULT_DUAL_STEPS = 72
WARM_START_SITES_PER_PICK = 24
WARM_START_DUAL_STEPS = 112
DUAL_STEPS_AFTER_WARM_START = 8
# How often the lists may grow for the bound's sake alone.
MAX_WIDENINGS = 3
# Lists are built only if the time left is this many times what that takes.
MIN_TIME_PER_BUILD = 3

# `improve` uses short lists only for a large matrix, and only if they would be smaller than it by a clear factor.
IMPROVE_MIN_ENTRIES = 1 << 14
IMPROVE_MIN_SHRINKAGE = 1.5
IMPROVE_LIST_CAPACITY = 1 << 24
