"""The objectives' tuned constants. None of them changes a value by more than rounding.

`python -m asv_bench.reports.peers` checks those for thinning, and `python -m asv_bench.reports.speed` those for
batches. The others have no benchmark of their own.
"""

# Each new mix of terms in a sum compiles its own kernels. Past this many terms, that takes longer than it saves.
MOST_FUSED_TERMS = 3
# In a longer sum, a round costs a call from Python for each term. So greedy refreshes this many gains in one.
LAZY_BATCH_OF_A_SUM = 32

# A batch that looks light by the mean row is measured row by row, if both its rows and the work of a sweep
# reach these. With less, measuring costs about as much as threads could save.
MEASURED_FROM_ROWS = 64
MEASURED_FROM_WORK = 1 << 21
# The parallel kernel takes a second or two to compile. A job waits for that only if a sweep of its objective is this
# much work, which takes about a millisecond,
LARGE_MODEL_WORK = 1 << 20
# or once it has done this much on one thread, which takes a tenth of a second or more.
LONG_JOB_WORK = 1 << 27
# Copying this many bytes of a state takes about as long as committing or undoing one entry of a sparse row.
BYTES_COPIED_PER_WORK = 64

# A dense matrix is thinned only from this many entries and items. A smaller one stays in cache, where vector
# instructions read a whole row as fast as a loop reads its list.
THINNING_FROM_ENTRIES = 1 << 19
THINNING_FROM_ITEMS = 256
# A row's list holds at most one in this many of its entries. At 12 bytes each, that is a byte per entry of the matrix.
THINNING_RATIO = 12
# All the lists of a run together hold at most this many entries, which is 200 MB.
MOST_THINNED_ENTRIES = 1 << 24

# A `SetFunction` has at most this many sets in flight, which bounds the memory of a round over many candidates.
SETS_IN_FLIGHT = 4096
# With `batch=True`, one task of an executor holds this many sets. Fewer balance better, and more save on dispatch.
SETS_PER_TASK = 16
