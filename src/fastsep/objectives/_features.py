"""Objectives in which an item's entries add up, with diminishing returns."""

import numbers
from typing import Any

import numpy as np

from fastsep_kernels.models import rules

from .._input import _scalars
from .._input._matrix import Csr
from ._columns import MatrixModel
from ._matrix import MatrixObjective

_CURVES = {"sqrt": rules.Sqrt, "log1p": rules.Log1p, "harmonic": rules.Harmonic}


class FeatureBased(MatrixObjective):
    """f(S) = the sum over items j of `weights[j] * concave(sum(matrix[i, j] for i in S))`.

    The items are features, such as words, and each is worth less the more of it the picks hold. It selects a coreset
    with no pairwise similarities. On approval ballots, `"harmonic"` is proportional approval voting (PAV).

    Args:
        matrix: Non-negative, `(n_candidates, n_items)`: any SciPy sparse matrix, array-like or DataFrame.
        weights: Non-negative, `(n_items,)`; 1 by default. A mapping or Series is matched to a DataFrame's columns by
            label.
        concave: `"sqrt"`; `"log1p"`; `"saturate"`, which is `min(x, cap)`; `"harmonic"`, which is
            `1 + 1/2 + ... + 1/x` at whole numbers and a straight line between them; or a number in (0, 1], for x to
            that power.
        cap: For `"saturate"`: one number, or `(n_items,)`; 1 by default.
        labels: A name per candidate, `(n_candidates,)`, returned on results. A DataFrame's index by default.
        copy: A canonical CSR matrix or a C-ordered float array is used in place. Pass True if you will edit it.

    Examples:
        >>> import fastsep as fs
        >>> f = fs.FeatureBased([[9, 0], [16, 0], [0, 4]])
        >>> f.value([0, 1]), f.value([1, 2])
        (5.0, 6.0)

    References:
        Wei, Liu, Kirchhoff, Bartels and Bilmes, "Submodular subset selection for large-scale speech training data"
        (2014).
    """

    def __init__(
        self,
        matrix: Any,
        weights: Any = None,
        concave: str | float = "sqrt",
        *,
        cap: Any = None,
        labels: Any = None,
        copy: bool = False,
    ) -> None:
        concave = _checked_concave(concave)
        if cap is not None and concave != "saturate":
            raise ValueError(f"cap applies to concave='saturate', not to {concave!r}")
        self._store(matrix, weights, labels, "matrix", copy)
        self._concave = concave
        if concave == "saturate":
            if cap is None:
                cap = 1.0
            if np.isscalar(cap):
                cap = np.full(self.n_items, _scalars.number(cap, "cap"))
            self._compiled = MatrixModel(self._matrix, rules.Saturate(self._weights, self._per_item(cap, "cap")))
        elif isinstance(concave, str):
            self._compiled = MatrixModel(self._matrix, _CURVES[concave](self._weights))
        else:
            self._compiled = MatrixModel(self._matrix, rules.Power(self._weights, concave))

    def _options(self) -> dict[str, Any]:
        caps = self._compiled.model.rule.caps if self._concave == "saturate" else None
        return {**super()._options(), "concave": self._concave, "cap": caps}


def _checked_concave(concave: Any) -> str | float:
    if isinstance(concave, str) and concave in (*_CURVES, "saturate"):
        return concave
    if isinstance(concave, numbers.Real) and not isinstance(concave, bool) and 0 < float(concave) <= 1:
        return float(concave)
    raise ValueError(
        f"concave must be 'sqrt', 'log1p', 'saturate', 'harmonic' or a power above 0 and at most 1, got {concave!r}"
    )


class ProbabilisticCoverage(MatrixObjective):
    """f(S) = the sum over items j of `weights[j] * (1 - prod(1 - matrix[i, j] for i in S))`.

    That is the expected weight covered, if candidate i covers item j with probability `matrix[i, j]`, independently. It
    is also known as noisy-OR coverage.

    Args:
        matrix: Probabilities, `(n_candidates, n_items)`: any SciPy sparse matrix, array-like or DataFrame.
        weights: Non-negative, `(n_items,)`; 1 by default. A mapping or Series is matched to a DataFrame's columns by
            label.
        labels: A name per candidate, `(n_candidates,)`, returned on results. A DataFrame's index by default.
        copy: A canonical CSR matrix or a C-ordered float array is used in place. Pass True if you will edit it.

    Examples:
        >>> import fastsep as fs
        >>> f = fs.ProbabilisticCoverage([[0.5], [0.5]])
        >>> f.value([0]), f.value([0, 1])
        (0.5, 0.75)

    References:
        El-Arini, Veda, Shahaf and Guestrin, "Turning down the noise in the blogosphere" (2009).
    """

    def __init__(self, matrix: Any, weights: Any = None, *, labels: Any = None, copy: bool = False) -> None:
        self._store(matrix, weights, labels, "matrix", copy)
        _check_probabilities(self._matrix)
        self._compiled = MatrixModel(self._matrix, rules.Chance(self._weights))


def _check_probabilities(matrix: Csr | np.ndarray) -> None:
    values = matrix.data if isinstance(matrix, Csr) else matrix.reshape(-1)
    if values.max(initial=0) > 1:
        at = int(np.argmax(values > 1))
        place = matrix.place(at) if isinstance(matrix, Csr) else str(list(divmod(at, matrix.shape[1])))
        raise ValueError(f"matrix{place} is {values[at]}; a probability is at most 1, so rescale or clip it")
