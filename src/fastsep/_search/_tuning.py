"""The tuned constants that the solvers share: those of the volume algorithm, and of its sweeps.

None bears on whether a bound is valid, only on how soon it is tight. The reports `asv_bench.reports.cities` and
`asv_bench.reports.cover` check them, the second against the optimum of the linear relaxation.
"""

from typing import NamedTuple


class VolumeSchedule(NamedTuple):
    """How quickly the volume algorithm calms down. Calming sooner gives a good bound early, and a looser one at last.

    Attributes:
        patience: The steps in a row that fail to lower the bound before the step factor shrinks.
        min_step_factor: The step factor never shrinks below this.
        averaging_decay: What divides the averaging weight when progress is slow.
        min_averaging_weight: The averaging weight never falls below this.
    """

    patience: int
    min_step_factor: float
    averaging_decay: float
    min_averaging_weight: float


QUICK = VolumeSchedule(patience=4, min_step_factor=2e-3, averaging_decay=1.5, min_averaging_weight=0.01)
# Slower at first, but on dense matrices it ends several times nearer to the relaxation's optimum.
THOROUGH = VolumeSchedule(patience=7, min_step_factor=1e-4, averaging_decay=2.0, min_averaging_weight=0.003)

# The step factor multiplies Polyak's step, which converges for factors of up to 2. It grows slowly after a good step
# and shrinks fast after failures, since a step that is too long wastes a whole sweep.
FIRST_STEP_FACTOR = 0.1
MAX_STEP_FACTOR = 2.0
STEP_GROWTH = 1.1
STEP_SHRINKAGE = 0.66
# After a warm start the multipliers have some way to go again, so the step factor is raised to at least this.
WARM_START_STEP_FACTOR = 0.02

# The weight of the newest subgradient in the average. More follows the multipliers sooner, and zigzags more.
FIRST_AVERAGING_WEIGHT = 0.2

# Progress is the share of the gap that this many steps have closed. Fewer steps would mistake a pause for the end.
PROGRESS_PERIOD = 50
SLOW_PROGRESS = 0.2  # below this, the averaging weight decays
CONVERGED_PROGRESS = 0.003  # below this, the bound counts as converged

# A sweep of fewer matrix entries than this runs on one thread. On busy cores each parallel sweep can wait
# milliseconds for its other threads, which thousands of short sweeps cannot afford.
MIN_PARALLEL_SWEEP = 1 << 21

# A search of this many entries, such as `medoids` on 180 points, would outlast the time that is allowed for running
# its kernels as plain Python. So it compiles them at once.
MIN_ENTRIES_TO_COMPILE = 1 << 15

# The usage that stands in for an item whose multiplier is 0 under a concave curve, where the true one is undefined.
# Anything above 1 lets the multiplier try to leave 0; this much does so gently.
USAGE_AT_ZERO = 1.25

# Merging clients and items, which `asv_bench.reports.many_clients` checks.

# With fewer clients, the search on all of them takes a second or so, and proves a tighter bound.
MIN_CLIENTS_FOR_GRID = 1 << 17
MIN_CLIENTS_PER_CELL = 8
# The sides of a cell to try, as shares of a client's typical distance to its site. A side widens the proven gap by
# about 0.4 times itself.
CELL_SIDES = (0.05, 0.1, 0.2)
# With fewer items, a sweep takes no time worth saving.
MIN_ITEMS_TO_MERGE = 1 << 10
# Identical items are first looked for in one part in this many of the columns,
MERGING_TRIAL_PARTS = 16
# and then in all of them if at least this share of that part would go. That is so from about two copies of each item.
MIN_SHARE_MERGED = 0.03
