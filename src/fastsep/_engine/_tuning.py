"""The engine's tuned constants, mostly for LS+GS and its relatives. No guarantee on the value depends on them.

They trade rounds against queries and against value, and none is a time. `asv_bench.reports.experiments` checks them:
each group names the sections of that report that it moves. `asv_bench.reports.ablation` switches off ten special cases.
"""

# ---- The paper's parameters, by default. Sections: real, synthetic.

# The error of GreedySampling. A smaller one means more thresholds, and a value nearer greedy's.
DEFAULT_EPSILON = 0.03
# The error of LinearSeq, as its authors set it.
DEFAULT_LS_EPSILON = 0.21
# The share of OPT that the top elements hold. Their number grows as 1 / (1 - alpha).
DEFAULT_ALPHA = 0.9

# ---- The bracket and the thresholds. Sections: rounds-n, rounds-k, real.

# LinearSeq is skipped if the best singletons bracket OPT within this factor. Any constant gives the theorem, and up
# to here LinearSeq costs more than the thresholds that it saves.
WIDEST_BRACKET = 64
# To value a list of best singletons longer than this, every so-manyth of them is tried first. That saves up to a tenth
# of a run.
LONG_BRACKET_LIST = 256
BRACKET_LIST_STRIDE = 8
# The first threshold is at most this many times the paper's. From a lower start, the best candidates are shuffled in
# among average ones.
FIRST_THRESHOLD_FACTOR = 2
# Gains are negligible once k of them are below this share of a lower bound on OPT.
NEGLIGIBLE_SHARE = 1e-3
# The thresholds that follow that, before the tail makes the remaining picks.
MAX_NEGLIGIBLE_THRESHOLDS = 16
# Limits move by this relative amount, so that whole-number gains never sit on one, where rounding would pick the side.
NUDGE = 1e-7
# The tail lines up more candidates than it needs picks, in case the best overlap: a multiple of them, plus a margin.
TAIL_LINE_PER_PICK = 4
TAIL_LINE_MARGIN = 1024

# ---- The blocks of ThresholdBlockSeq. Section: thresholds.

# The smallest block. The paper's is often one element, which costs a round for each pick. A larger floor saves rounds,
# and wastes more queries where a block's members overlap.
DEFAULT_BLOCK_FLOOR = 64
# Adaptive blocks grow to this multiple of the prefix last taken.
BLOCK_GROWTH = 2
# Beyond this size a block is tested in stretches of several elements, which can hide overlap. It then grows only
# while its members take at most the first share of epsilon from each other, and shrinks if they take over the second.
SHORT_BLOCK = 256
OVERLAP_TO_GROW = 1 / 8
OVERLAP_TO_SHRINK = 1 / 4
# While at least this share of a block passes its filter, filtering all the remaining candidates would be wasted.
MOSTLY_ALIVE = 1 / 2

# ---- Windows, in the accelerated form. Sections: rounds-k, rounds-p, slow-bounded, slow-power-law, real.

# Up to this k each pick moves the value visibly, so windows are strict: they take only what greedy would.
FEW_PICKS = 256
# ThresholdBlockSeq serves a threshold that more candidates than this reach.
CROWD = 8192
ROUNDS_FOR_A_CROWD = 4  # that the run must be able to afford
# Gains this close, relative to their size, count as tied.
TIE = 1e-9

# The first window and line are in proportion to the picks, from `SHORTEST_LINE` to `LONGEST_FIRST_LINE`.
PICKS_PER_FIRST_LINE_PLACE = 8
LONGEST_FIRST_LINE = 256
# A window's size follows the length that lines need. It changes by at most this factor at a time, so that one odd
# window does not throw it off.
SMALLEST_WINDOW = 32
WINDOW_GROWTH = 2
# A window grows only if it found this share of the candidates that it looked for. Otherwise it overshoots, and few
# picks from weighted coverage take half as long again.
FILLED_SHARE = 1 / 2

# A window is found by guessing its depth: the logarithm of the highest bound over its lowest. Selecting the best bounds
# instead takes no more rounds, but up to a quarter longer on a graph with hubs.
FIRST_DEPTH = 0.05
GREATEST_DEPTH = 10
DEPTH_CORRECTION = 2  # the largest factor by which one guess differs from the last
GREATEST_OVERSHOOT = 4  # a guess that finds this multiple of the candidates wanted is given up

# A longer line makes more picks a round, and wastes more queries where its members overlap.
SHORTEST_LINE = 64
LONGEST_LINE = 8192
# The next line is this multiple of the picks that the last one made.
LINE_GROWTH = 3
# A line may run to this multiple of its intended length, since its refresh is paid for. That saves a tenth of the
# rounds.
LINE_OVERRUN = 2
# After lines that make no extra pick, some windows go without one. Such a window should hold this many candidates
# after its refresh. Without those pauses, a chain of overlapping rows takes nearly twice the rounds.
SURVIVORS_WHILE_PAUSED = 8

# A line that is not strict keeps a candidate that loses epsilon of its gain, plus this multiple of epsilon up to a cap.
# With epsilon alone, a run takes up to twice the rounds.
EXTRA_LOSS_PER_EPSILON = 2
GREATEST_EXTRA_LOSS = 0.1
# It also keeps one whose step is this multiple of the optimum's mean gain, whatever it has lost. Otherwise a large
# graph with hubs takes a third more rounds.
RICH_STEP = 2
# A strict line settles for near-greedy picks if the exact ones, plus one, are this many times fewer. Otherwise
# features that all overlap a little take a fifth more rounds.
NEAR_PICKS_ADVANTAGE = 2
# Windows stop being strict if the ties for the best gain are this many times the picks that a line made. Otherwise a
# ring takes twenty times the rounds.
TIES_PER_PICK_TO_SHUFFLE = 32

# ---- Starting without a sweep. None changes a result. A sweep would more than double the time of few picks.

# With less work than this in a sweep, avoiding it costs about as much as making it.
SWEEP_ALWAYS_BELOW = 1 << 20
# Whether to defer singletons is judged on every so many rows. It is a prime, so as to miss any period in the input.
DEFERRED_SAMPLE_STRIDE = 251
# They are deferred if the k best can be found from this share of the entries. A run goes on to need more than those,
# and reads them in a less orderly way than a sweep does.
MOST_ENTRIES_DUE = 1 / 4
# Singletons are found down to this share of the level that a search needs. A deeper step finds more that are never
# needed, and a shallower one is taken more often.
DEFERRED_STEP = 0.9
