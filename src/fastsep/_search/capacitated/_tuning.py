"""The tuned constants of the search with capacities, which `asv_bench.reports.capacities` checks."""

# The auction

EPSILON_DIVISOR = 8  # from one phase to the next
# A phase starts by cutting the prices, by this multiple of the last epsilon.
PRICE_CUT_PER_EPSILON = 2
# If that proves too little, the phase is run again with a cut that is deeper by this factor.
PRICE_CUT_GROWTH = 4
# The fewest sites that a bidder lists. A shorter list has to be made again more often.
MIN_AUCTION_LIST = 24
# Where sites have yet to be chosen, the auction is left out if the open sites and their pairs pass both of these.
AUCTION_SITES = 1024
AUCTION_PAIRS = 1 << 25
# The auction ends within this share of the optimum.
EXACT_AUCTION_GAP = 1e-11  # with equal loads
ROUGH_AUCTION_GAP = 1e-4  # with others, where it only prices the capacities

# The lists

# A client's list spans about the area that this many open sites serve.
CLUSTERS_PER_LIST = 6
# If the lists of all the sites would hold more entries than this, only a pool of likely sites is listed.
LIST_ENTRIES = 1 << 21
MIN_POOL_PER_PICK = 5
MAX_SEARCHED_POOL_PER_PICK = 12  # on a network, where each takes a search
# A client also lists the open sites that are cheapest with their prices: as many as `LIST_ENTRIES` has room for.
MIN_OPEN_LISTED = 8
MAX_OPEN_LISTED = 48
# A pool holds the nearest of this share of the sites that have the largest capacities.
LARGE_SITES_SHARE = 0.1

# Annealing. A *step* is one client's chance to move, and a *sweep* is a step for each client.

# Rounds take turns to start from these temperatures, in units of the mean client's cost. From 1, the clusters melt.
FIRST_TEMPERATURES = (0.3, 0.1)
LAST_TEMPERATURE = 0.005
# The round of the first answer.
FIRST_SWEEPS = 100
FIRST_STEPS_WITH_EQUAL_LOADS = 1 << 20  # at most, since that round has only to move the sites
# A later round has about `ROUND_STEPS` steps, within two limits on its sweeps.
ROUND_STEPS = 1 << 22
MIN_SWEEPS = 200
MAX_SWEEPS_PER_CLIENT = 20
# Rounds past the default search are longer by this factor.
LATER_ROUNDS_GROWTH = 3
# The default search has as many rounds as add up to `ROUND_STEPS`, within these limits.
MIN_ROUNDS = 2
MAX_ROUNDS = 16
# It then goes on while a round saves this share of the cost.
MIN_SAVING = 0.01
# Moving the sites once takes about as long as these sweeps.
SWEEPS_PER_SITE_MOVE = 5
# The logarithm of a site's price rises by this much in a round, if the site is overloaded throughout.
LOG_PRICE_RISE = 20
PRICE_RISES = (1.02, 1.1)  # the least and the greatest factor in one sweep
# While a site fits, its price falls at this share of that rate. So it is overloaded about that share of the time.
PRICE_DECAY = 0.1
# After cooling, the prices only rise, for at most this many sweeps. Then any overload is evicted.
MAX_REPAIR_SWEEPS = 600

# Sharing out a time limit

RELAXATION_TIME_SHARE = 0.3  # for the search without capacities, which gives the start and the bound
COOLING_TIME_SHARE = 0.85  # of the time that is left when a round starts; the repair comes after it
