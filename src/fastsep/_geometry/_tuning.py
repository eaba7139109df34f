"""The tuned constants of the distance computations.

They trade time against memory, and none changes a distance by more than rounding. `asv_bench.reports.medoids` checks
them: `published` for tables, the embeddings for matrix products and cells, and `growth` for memory.
"""

# Pairs in one tile. Larger tiles suit BLAS, and smaller ones are still in cache when a kernel reads them.
TILE_PAIRS = 1 << 20
# The fewest clients in a tile, so that the kernels' inner loops stay long when the sites are many.
MIN_TILE_WIDTH = 1024
# The side of a tile that serves both its rows and its columns. At a power of two, its columns would thrash the cache.
SYMMETRIC_TILE_SIDE = 1000
# Coordinates of one side, or entries of a table, that are held converted at a time.
BLOCK_NUMBERS = 1 << 22
# Coordinates that go through each step of a conversion together, so that they stay in cache between the steps.
CONVERSION_NUMBERS = 1 << 17
# Clients with at most this many coordinates in all stay converted from one search to the next.
MAX_CACHED_NUMBERS = 1 << 23
# Pairs that one kernel call may list.
LIST_BUFFER_PAIRS = 1 << 18
# The lengths of lists are judged by about this many clients,
LIST_SAMPLE = 512
# but by no more than one in this many.
MIN_SAMPLE_STRIDE = 16

# Above this many dimensions a k-d tree visits most of its leaves, and matrix products are faster.
MAX_TREE_DIMENSIONS = 12
# In more than this many, the cells of a fine grid seldom hold more than one point.
MAX_GRID_DIMENSIONS = 4
# A k-d tree has to be built first, so it pays only from these sizes: for a search within a radius, and for the nearest.
MIN_TREE_SITES_WITHIN = 512
MIN_TREE_SITES_NEAREST = 512
MIN_TREE_PAIRS_NEAREST = 1 << 23
# For an exact answer a tree needs no second look, so it pays from fewer sites.
MIN_TREE_SITES_EXACT = 32
# Ordering the clients takes a tree of their own, which pays once that of the sites is too large for the cache.
MIN_SITES_TO_ORDER_CLIENTS = 1 << 16
COPIES_SAMPLE_STRIDE = 128  # one site in this many is looked at for copies, which finds a group of some hundreds
TREE_LEAF_POINTS = 16
# Finding one near pair with a tree, in reads of a table's entry.
TREE_WORK_PER_PAIR = 40
# Neighbouring sites that share one walk of the tree. More share its cost, but each meets more clients that are too far.
TREE_GROUP_SITES = 64
# What a thread takes at a time, and so what Ctrl-C waits for: groups of sites, or the pairs of the nearest sites.
TREE_BATCH_GROUPS = 32
TREE_BATCH_PAIRS = 1 << 15

# Sites times clients times dimensions, from which the speed of float32 products is worth their error.
MIN_FLOAT32_WORK = 1 << 26
# The same product, up to which differences take no longer than looking after the error of products does.
MAX_DIFFERENCES_WORK = 1 << 20
# A key is measured again, to see what rounding has done to it, if that may be more than this share of it.
SUSPECT_KEY_ERROR = 0.01
# The cost of one distance between points, in reads of a table's entry: a fixed part, and one read for this many
# coordinates. The key is the metric's power: 2 uses BLAS, 1 a kernel, and 0 the metric's own function.
FIXED_PAIR_WORK = 2
COORDINATES_PER_READ = {2: 48, 1: 12, 0: 16}
COORDINATES_PER_READ_BY_DIFFERENCES = 4
# One call of the user's function, in the same unit. It is that of about the quickest function in Python; a time limit
# goes by the measured rate.
FUNCTION_PAIR_WORK = 256
# What the function returns is kept if there are at most this many pairs, at 9 bytes each.
MAX_REMEMBERED_PAIRS = 25_000_000

# Cells only have to keep most neighbours together, so a few of Lloyd's iterations on a small sample place them.
CELL_TRAINING_POINTS = 96
CELL_LLOYD_ITERATIONS = 4
# Scores of points against the cells' axes that are held at a time.
CELL_SCORES = 1 << 21

# Approximate neighbours [`asv_bench.reports.building`]

# Up to this many dimensions, sites or clients, the exact search is about as fast as an index.
MAX_DIMENSIONS_WITHOUT_INDEX = 6
MAX_POINTS_WITHOUT_INDEX = 1 << 15
# More cells mean fewer sites in each probe, and more centres to compare every point with.
CELLS_PER_ROOT_OF_SITES = 2
TRAINING_SITES_PER_CELL = 32
# Points that faiss takes in one call, and so what Ctrl-C waits for.
INDEX_BATCH = 1 << 14
# The clients whose exact neighbours are found, to set the index by.
CHECKED_CLIENTS = 256
# A client probes as many cells as hold this share of its neighbours, within these limits. With less, the picks fall
# below 98% of the exact graph's lead over random ones. Below the last share, the search warns.
WANTED_RECALL = 0.93
MIN_PROBES = 8
MAX_PROBES = 96
LEAST_RECALL = 0.6
# The codes name the first of these multiples of the neighbours that finds this share of those in the probed cells.
SHORTLIST_FACTORS = (2, 4, 8)
SHARE_THAT_CODES_MUST_FIND = 0.94

# Networks [`asv_bench.reports.networks`]

# Settling one node, in reads of a table's entry; and how often a search for the nearest sites usually settles each.
PATH_WORK_PER_NODE = 64
USUAL_NEAREST_COUNT = 3
# Reading a node's list of this many nearest sites, for each of its arcs, takes as long as settling it.
LIST_READS_PER_NODE = 16
# A thread takes a *piece* at a time: searches that meet about this many nodes.
PATH_PIECE_NODES = 1 << 16
# The searches in a piece are counted anew after each *wave* of pieces.
PATH_WAVE_PIECES = 64
PATH_PIECE_GROWTH = 8  # at most, from wave to wave, since Ctrl-C waits for a piece
# This many searches of the whole network take no longer than a solver's passes over it do.
FEW_SEARCHES = 256
# A solver gets a table of up to this many pairs, if that takes few searches or they meet no more nodes than this.
MAX_TABULATED_PATHS = 1 << 22
# The routes between strongly connected components are listed only if their searches meet at most this many of those.
MAX_TABULATED_ROUTES = 1 << 22
