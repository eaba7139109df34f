"""The tuned constants of the search with capacities, which `asv_bench.reports.capacities` checks."""

# Each phase of the auction divides epsilon by this, and first cuts the prices by this many of the last epsilon. If that
# proves too little, the phase is run again with a cut that is this many times as deep.
EPSILON_DIVISOR = 8
PRICE_CUT_PER_EPSILON = 2
PRICE_CUT_GROWTH = 4
# A bidder lists at least this many sites. With fewer, its list has to be made again more often.
MIN_AUCTION_LIST = 24
# Where sites have yet to be chosen, there is an auction only for up to so many open sites, or up to so many pairs.
AUCTION_SITES = 1024
AUCTION_PAIRS = 1 << 25
# The auction ends within this share of the optimum: with equal loads, and where it only prices the capacities.
EXACT_AUCTION_GAP = 1e-11
ROUGH_AUCTION_GAP = 1e-4

# The search without capacities, which gives the start and the bound, may take this share of a time limit.
RELAXATION_TIME_SHARE = 0.3

# Each client lists about as many sites as there are around this many open ones. The sites are a pool of likely ones if
# the lists would otherwise pass this many entries, but never fewer than so many for each that is open.
CLUSTERS_PER_LIST = 6
LIST_ENTRIES = 1 << 21
MIN_POOL_PER_PICK = 5
MAX_SEARCHED_POOL_PER_PICK = 12  # on a network
# It also lists the open sites that are cheapest with their prices: as many as fit in LIST_ENTRIES, within these limits.
MIN_OPEN_LISTED = 8
MAX_OPEN_LISTED = 48
# A pool holds the nearest of this share of the sites that have the largest capacities.
LARGE_SITES_SHARE = 0.1

# Rounds take turns to start from these temperatures, in units of the mean client's cost. From 1, the clusters melt.
FIRST_TEMPERATURES = (0.3, 0.1)
LAST_TEMPERATURE = 0.005
# Sweeps over the clients: in the first answer, and in a round. A round has as many as make these steps, within these
# limits, and the rounds after the default's are this many times as long.
FIRST_SWEEPS = 100
FIRST_STEPS_WITH_EQUAL_LOADS = 1 << 20  # at most, since that round has only to move the sites
ROUND_STEPS = 1 << 22
MIN_SWEEPS = 200
MAX_SWEEPS_PER_CLIENT = 20
LATER_ROUNDS_GROWTH = 3
# The default search has at least this many rounds, and a small problem as many as fit in one round's steps, up to the
# second figure. It goes on while a round saves this share of the cost.
MIN_ROUNDS = 2
MAX_ROUNDS = 16
MIN_SAVING = 0.01
# Sites get a chance to move after this many sweeps, which take about as long.
SWEEPS_PER_SITE_MOVE = 5
# The price of an overloaded site rises by this much in a round if it is over throughout, but by at least and at most
# these factors a sweep.
LOG_PRICE_RISE = 20
PRICE_RISES = (1.02, 1.1)
# Its price falls at this share of that rate while it fits, so that it is overloaded about that share of the time.
PRICE_DECAY = 0.1
# After cooling, the prices only rise, for at most this many sweeps. Then any overload is evicted.
MAX_REPAIR_SWEEPS = 600
# Under a time limit, cooling ends by this share of the time that was left, since the repair comes after it.
COOLING_TIME_SHARE = 0.85
