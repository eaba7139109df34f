"""Hold an oracle that fastsep did not write to what the proofs assume, using only the answers it gives anyway."""

import warnings
from typing import Any

import numpy as np

from .._input._arrays import Floats, Rows
from ..objectives._oracle import ObjectiveWarning, Oracle

# The error that rounding can explain, as a share of the largest answer.
DOUBLE_ROUNDING = 1e-9
_SINGLE_ROUNDING = 1e-5
_SHOWN_AT_EACH_END = 10


def show(rows: Rows) -> str:
    """A set as it appears in a message. The middle of a long one is left out."""
    members = [str(row) for row in np.sort(rows).tolist()]
    hidden = len(members) - 2 * _SHOWN_AT_EACH_END
    if hidden > 0:
        members[_SHOWN_AT_EACH_END:-_SHOWN_AT_EACH_END] = [f"... {hidden} more ..."]
    return "{" + ", ".join(members) + "}"


class ValidatingOracle:
    """An oracle that passes on finite, non-negative gains, and warns of the first evidence against the function.

    The evidence is also appended to `faults`, which all the oracles of a run share.
    """

    def __init__(self, oracle: Oracle, n: int, faults: list[str]) -> None:
        self.inner = oracle
        self.tolerance = 0.0  # the error that rounding can explain in the latest answers
        self._faults = faults
        self._members = np.empty(0, np.int64)
        self._latest_gains = np.full(n, np.inf)
        self._size_at_latest_gain = np.zeros(n, np.int64)  # how many members the set had then
        self._largest_answer = 0.0

    def gains(self, candidates: Rows) -> Floats:
        gains, tolerance = self._read(self.inner.gains(candidates.copy()), len(candidates), "gains")
        is_finite = np.isfinite(gains)
        is_wrong = ~is_finite | (gains < -tolerance) | (gains > self._latest_gains[candidates] + tolerance)
        if is_wrong.any():
            at = int(np.argmax(is_wrong))
            self._report_gain(self._members, candidates[at : at + 1], gains[at], tolerance)
        gains = np.where(is_finite & (gains > 0), gains, 0.0)
        self._latest_gains[candidates] = gains
        self._size_at_latest_gain[candidates] = len(self._members)
        return gains

    def prefix_gains(self, sequence: Rows, lengths: Rows) -> Floats:
        answers = self.inner.prefix_gains(sequence.copy(), lengths.copy())
        gains, tolerance = self._read(answers, len(lengths), "prefix_gains")
        # By submodularity, the stretch between two lengths gains at most the sum of its members' latest gains.
        starts = np.concatenate([[0], lengths[:-1]])
        with np.errstate(invalid="ignore"):
            stretch_gains = np.diff(gains, prepend=0.0)
        stretch_bounds = np.add.reduceat(self._latest_gains[sequence[: lengths[-1]]] + tolerance, starts)
        is_wrong = ~np.isfinite(stretch_gains) | (stretch_gains < -tolerance) | (stretch_gains > stretch_bounds)
        if is_wrong.any():
            at = int(np.argmax(is_wrong))
            before = np.concatenate([self._members, sequence[: starts[at]]])
            self._report_gain(before, sequence[starts[at] : lengths[at]], stretch_gains[at], tolerance)
        return gains

    def add(self, candidates: Rows) -> None:
        self.inner.add(candidates.copy())
        self._members = np.concatenate([self._members, candidates])

    def _read(self, answers: Any, count: int, method: str) -> tuple[Floats, float]:
        """The `count` answers of one of the oracle's methods as floats, and the error that rounding can explain."""
        values = np.array(answers, np.float64)
        if values.shape != (count,):
            raise ValueError(f"the oracle's {method} must return {count} numbers, got shape {values.shape}")
        self._largest_answer = max(self._largest_answer, np.abs(values[np.isfinite(values)]).max(initial=0))
        share = _SINGLE_ROUNDING if getattr(answers, "dtype", None) == np.float32 else DOUBLE_ROUNDING
        self.tolerance = max(share * self._largest_answer, getattr(self.inner, "rounding", 0.0))
        return values, self.tolerance

    def _report_gain(self, before: Rows, added: Rows, gain: float, tolerance: float) -> None:
        """Say what is wrong with the gain of the set `added` to the set `before`."""
        after = np.concatenate([before, added])
        if not np.isfinite(gain):
            kind = "NaN" if np.isnan(gain) else "infinite"
            self._report(f"f({show(after)}) - f({show(before)}) is {kind}", before, after)
        elif gain < -tolerance:
            self._report(f"f is not monotone: f({show(after)}) is {-gain:g} below f({show(before)})", before, after)
        else:
            earlier = self._members[: self._size_at_latest_gain[added].max()]
            earlier_sets = f"subsets of {show(earlier)}" if len(added) > 1 else show(earlier)
            fault = (
                f"f is not submodular: {show(added)} adds {gain:g} to {show(before)}, but taken singly added only"
                f" {self._latest_gains[added].sum():g} to {earlier_sets}"
            )
            self._report(fault, earlier, before, after)

    def _report(self, fault: str, *sets: Rows) -> None:
        if self._faults:
            return
        self._faults.append(fault)
        warning = ObjectiveWarning(f"{fault}. The run goes on, but its result has no proven bound.")
        warning.sets = [np.sort(rows) for rows in sets]
        warnings.warn(warning, stacklevel=2)
