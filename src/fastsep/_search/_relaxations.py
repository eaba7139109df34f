"""Lagrangian relaxations: for each kind of objective, a multiplier per item gives a linear function above it.

    f(initial + S) <= f(initial) + sum(weights * offsets) + sum(values[i] for i in S)

An item's worth is a concave function of what the picks bring to it, and its multiplier is the intercept of a line above
that curve. A higher multiplier raises the item's offset, and lowers the values of the rows. The bound is convex in the
multipliers, with slope `weight * (1 - usage)`.

For facility location this is the relaxation of the assignment constraints in Cornuéjols, Fisher and Nemhauser,
"Location of bank accounts to optimize float" (1977). The rows' values are gains under a changed objective, so they come
from the objective's own kernels.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from fastsep_kernels.models import rules
from fastsep_kernels.models.sums import Scores
from fastsep_kernels.models.tangents import Tangent
from fastsep_kernels.search import subgradient
from fastsep_kernels.selection import batches

from .._input._arrays import Floats, Rows, frozen
from ..objectives._base import Objective, compiled_of, internals_of
from ..objectives._columns import CoverageModel, MatrixModel
from ..objectives._compiled import CompiledOracle
from ..objectives._model import CompiledModel
from ..objectives._tuning import LONG_JOB_WORK
from . import _tuning
from ._curves import curve_of

_CERTAIN_HAZARD = 745.0  # exp(-745) is the smallest float64, so a larger hazard means nothing more


def sweep_threads(compiled: CompiledModel | None, n_threads: int | None) -> int | None:
    """The threads for a search that sweeps this model many times: one, unless a sweep is long."""
    if compiled is not None and compiled.work < _tuning.MIN_PARALLEL_SWEEP:
        return 1
    return n_threads


class Relaxation(ABC):
    """The relaxation of one matrix objective, given an initial set.

    Attributes:
        weights: The items' weights.
        low, high: The range in which each multiplier is of any use.
    """

    low: Floats
    high: Floats

    def __init__(self, compiled: MatrixModel, initial: Rows, n_threads: int | None) -> None:
        self.weights = compiled.item_weights()
        self._compiled = compiled
        self._oracle = CompiledOracle(compiled, n_threads)
        self._oracle.work_before_threads = LONG_JOB_WORK  # a few sweeps are a small part of a search, however large
        self._oracle.add(initial)
        self._initial_levels = compiled.levels(initial)

    @abstractmethod
    def _apply(self, multipliers: Floats) -> Floats:
        """Make the oracle's gains the rows' values under these multipliers, and return each item's offset."""

    def multipliers_at(self, rows: Rows) -> Floats:
        """The multipliers whose lines touch the curves where this set stands. `rows` includes the initial set."""
        return self._compiled.levels(rows)

    def evaluate(self, multipliers: Floats, values: Floats) -> float:
        """Fill in the rows' `values`, by one sweep, and return the constant term."""
        offsets = self._apply(multipliers)
        self._oracle.fill_gains(batches.ALL_ROWS, values, first=isinstance(self._compiled, CoverageModel))
        # Unlike a BLAS product, einsum rounds alike at any thread count.
        return float(np.einsum("i,i->", self.weights, offsets))

    def usage(self, rows: Rows, shares: Floats, out: Floats) -> None:
        """Write how much of each item these shares of rows use, at the multipliers last evaluated. 1 is balance."""
        out[:] = 0
        subgradient.usage[self._oracle.variant](self._oracle.model, self._oracle.state, rows, shares, out)


class CoverageRelaxation(Relaxation):
    """A multiplier is the share of an item's weight that is granted at once. The rows compete for the rest.

    Attributes:
        residual_weights: That rest, at the multipliers last evaluated.
    """

    def __init__(self, compiled: MatrixModel, initial: Rows, n_threads: int | None) -> None:
        super().__init__(compiled, initial, n_threads)
        self.low = self._initial_levels
        self.high = np.ones(len(self.weights))
        self.residual_weights = np.empty(len(self.weights))
        self._oracle.model = compiled.model._replace(weights=frozen(self.residual_weights))

    def _apply(self, multipliers: Floats) -> Floats:
        np.subtract(1.0, multipliers, out=self.residual_weights)
        self.residual_weights *= self.weights
        return multipliers - self._initial_levels


class _FacilityRelaxation(Relaxation):
    """A multiplier is a level of similarity: the item is taken as served that well already.

    For any level m, the largest picked entry of an item is at most `m + sum(max(entry - m, 0))` over the picks.
    """

    def __init__(self, compiled: MatrixModel, initial: Rows, n_threads: int | None) -> None:
        super().__init__(compiled, initial, n_threads)
        self.low = self._initial_levels
        self.high = compiled.levels(np.arange(compiled.n))

    def _apply(self, multipliers: Floats) -> Floats:
        # The state is what each item holds, so a row's gain becomes `sum(weights * max(entries - multipliers, 0))`.
        self._oracle.state = multipliers
        return multipliers - self._initial_levels


class _ConcaveRelaxation(Relaxation):
    """The curve is replaced by a tangent up to where the two touch.

    What results is still concave, so a set of rows gains no more from it than the sum of their single gains.
    """

    def __init__(self, compiled: MatrixModel, initial: Rows, n_threads: int | None) -> None:
        super().__init__(compiled, initial, n_threads)
        self._rule = compiled.model.rule
        self._curve = curve_of(self._rule)
        self._initial_amounts = self._amounts(self._initial_levels)
        self.low = np.zeros(len(self.weights))
        self.high = self.multipliers_at(np.arange(compiled.n))
        if type(self._rule) is rules.Harmonic:
            self.high = self.high + 1  # a corner has tangents of several intercepts
        self._oracle.variant = "Tangent" + compiled.variant

    def _amounts(self, levels: Floats) -> Floats:
        """What adds up under the curve. Chances multiply, so for them it is the hazard, `-log(1 - chance)`."""
        if type(self._rule) is not rules.Chance:
            return levels
        with np.errstate(divide="ignore"):
            return np.minimum(-np.log1p(-levels), _CERTAIN_HAZARD)

    def multipliers_at(self, rows: Rows) -> Floats:
        return self._curve.intercept(self._amounts(self._compiled.levels(rows)))

    def _apply(self, multipliers: Floats) -> Floats:
        value, start = self._curve.value, self._initial_amounts
        self._touching_points, slopes = self._curve.tangent(multipliers)
        reach = np.maximum(self._touching_points - start, 0)
        offsets = np.maximum(value(start + reach) - value(start) - slopes * reach, 0)
        tangent = Tangent(self._rule.weights, self._rule, slopes, reach, offsets)
        self._oracle.model = self._compiled.model._replace(rule=tangent)
        return offsets

    def usage(self, rows: Rows, shares: Floats, out: Floats) -> None:
        """An item is in balance when the rows and the initial set bring it just to where its tangent touches."""
        super().usage(rows, shares, out)
        points = self._touching_points
        out += np.minimum(self._initial_amounts, points)
        out[:] = np.divide(out, points, out=np.full(len(out), _tuning.USAGE_AT_ZERO), where=points > 0)


class RelaxedSum(NamedTuple):
    """The relaxation of a weighted sum of objectives.

    Attributes:
        terms: The factor and the relaxation of each matrix term.
        scores: The sum of the terms that are linear already, if there are any.
    """

    terms: list[tuple[float, Relaxation]]
    scores: Floats | None


def has_relaxation(f: Objective) -> bool:
    """Whether every term of the objective is a matrix objective or a score."""
    models = [compiled_of(part) for _, part in internals_of(f).terms]
    return all(isinstance(each, MatrixModel) or (each is not None and type(each.model) is Scores) for each in models)


def relax(f: Objective, initial: Rows, n_threads: int | None) -> RelaxedSum:
    """The relaxation of an objective that has one."""
    terms: list[tuple[float, Relaxation]] = []
    scores = None
    for factor, part in internals_of(f).terms:
        compiled = compiled_of(part)
        if isinstance(compiled, MatrixModel):
            terms.append((factor, _relaxation_class(compiled)(compiled, initial, n_threads)))
        else:
            scaled = factor * compiled.model.values
            scores = scaled if scores is None else scores + scaled
    return RelaxedSum(terms, scores)


def _relaxation_class(compiled: MatrixModel) -> type[Relaxation]:
    if isinstance(compiled, CoverageModel):
        return CoverageRelaxation
    if type(compiled.model.rule) is rules.Largest:
        return _FacilityRelaxation
    return _ConcaveRelaxation
