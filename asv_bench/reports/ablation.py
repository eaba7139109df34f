"""What gets worse when each special case of accelerated LS+GS is switched off.

Rounds, queries and values repeat exactly, so this needs no quiet machine.
"""

from unittest import mock

import numpy as np

import cases
import fastsep as fs
from fastsep._engine import _tuning

from ..benchmarks import inputs
from .common import Command

NEVER = 10**12
# The constant that switches each case off, and the value that does it.
SPECIAL_CASES = {
    "Taking only greedy's picks when k is small": ("FEW_PICKS", 0),
    "TBS for crowded thresholds": ("CROWD", NEVER),
    "A longer first line when k is large": ("PICKS_PER_FIRST_LINE_PLACE", NEVER),
    "Lining up more candidates than planned, once they are refreshed": ("LINE_OVERRUN", 1),
    "Smaller windows after a line that made only one pick": ("SURVIVORS_WHILE_PAUSED", _tuning.SHORTEST_LINE),
    "Keeping picks that overlap by a little more than ε": ("EXTRA_LOSS_PER_EPSILON", 0),
    "Nearly greedy's picks, where exact ones are few": ("NEAR_PICKS_ADVANTAGE", NEVER),
    "Shuffling tied candidates that overlap": ("TIES_PER_PICK_TO_SHUFFLE", NEVER),
    "Shrinking a long block whose members overlap": ("SHORT_BLOCK", NEVER),
    "Skipping the filter while most of a block passes it": ("MOSTLY_ALIVE", 2),
}


def problems(scale):
    """Each input's name, objective and k."""
    features = fs.FeatureBased(inputs.features(50 * scale))
    return [
        ("bounded", fs.Coverage(*inputs.bounded(1000 * scale)), 2 * scale),
        ("bounded, many picks", fs.Coverage(*inputs.bounded(2000 * scale)), 200 * scale),
        ("bounded, p=256", fs.Coverage(*inputs.bounded(200 * scale, 256)), 2 * scale),
        ("social", fs.Coverage(inputs.social(370 * scale)), 10 * scale),
        ("neighbours", fs.FacilityLocation(inputs.neighbours(300 * scale)), 10 * scale),
        ("dense", fs.FacilityLocation(inputs.cosines(10 * scale)), scale),
        ("features", features, 3 * scale),
        ("features, few picks", features, scale),
        ("ring", fs.Coverage(inputs.ring(10 * scale)), 2 * scale),
        ("long ring", fs.Coverage(inputs.ring(300 * scale)), 60 * scale),
        ("copies", fs.Coverage(inputs.copies(200 * scale, 5 * scale)), 4 * scale),
        ("chain", fs.Coverage(*cases.chain(20 * scale)), 2 * scale),
    ]


def windows(report):
    chosen = problems(2 if report.quick else 100)

    def outcomes():
        results = [(fs.maximize(f, k, method="ls+gs"), f) for _, f, k in chosen]
        return np.array([(r.n_rounds, max(r.n_queries - f.n_candidates, 1), r.value) for r, f in results])

    def worst(ratios, at, digits):
        return "" if ratios[at] == 1 else f"{ratios[at]:.{digits}f} ({chosen[at][0]})"

    usual = outcomes()
    table = [["Without", "Rounds", "Queries after the first pass", "Value"]]
    for name, (constant, off) in SPECIAL_CASES.items():
        with mock.patch.object(_tuning, constant, off):
            rounds, queries, value = (outcomes() / usual).T
        table.append(
            [
                name,
                worst(rounds, rounds.argmax(), 2),
                worst(queries, queries.argmax(), 2),
                worst(value, value.argmin(), 4),
            ]
        )
    report.publish("ablation-windows", table)


COMMAND = Command(__doc__, {"windows": windows})

if __name__ == "__main__":
    COMMAND.run()
