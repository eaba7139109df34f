"""The log-determinant of a kernel."""

from functools import partial
from typing import Any

import numpy as np

from fastsep_kernels.models import calls
from fastsep_kernels.models.determinants import Gram, KernelMatrix, new_factor

from .._input import _kernels, _scalars, _vectors
from .._input._arrays import Floats, frozen
from ._base import CompiledObjective, pickled_state, revive
from ._model import CompiledModel

# If a diagonal entry is more than this many times the noise, float64 rounds the noise away.
_LARGEST_RATIO = 1e15


class LogDeterminant(CompiledObjective):
    """f(S) = log det(I + kernel[S, S] / noise): high for picks that are each strong and unlike one another.

    Maximising it is MAP inference, at size k, for the determinantal point process (DPP) with `L = I + kernel / noise`.
    It is also twice the information gain of observing a Gaussian process at S, with noise of this variance.

    Args:
        kernel: `(n_candidates, n_candidates)`, symmetric and positive semi-definite. Entries may be negative.
        noise: Above 0. The smaller it is, the less a near copy of a pick is worth.
        labels: A name per candidate, `(n_candidates,)`, returned on results. A DataFrame's index by default.
        copy: A C-ordered float array is used in place. Pass True if you will edit it.

    Examples:
        >>> import fastsep as fs
        >>> f = fs.LogDeterminant([[1.0, 0.9, 0.0], [0.9, 1.0, 0.0], [0.0, 0.0, 1.0]])
        >>> round(f.value([0, 1]), 2), round(f.value([0, 2]), 2)
        (1.16, 1.39)

    References:
        - Kulesza and Taskar, "Determinantal Point Processes for Machine Learning" (2012).
        - Chen, Zhang and Zhou, "Fast Greedy MAP Inference for Determinantal Point Process to Improve Recommendation
          Diversity" (2018).
    """

    _given: Any  # The validated kernel matrix, or the `Vectors` that `from_points` made.
    _rebuilt = ("_compiled", "_given")

    def __init__(self, kernel: Any, noise: float = 1.0, *, labels: Any = None, copy: bool = False) -> None:
        self._noise = _scalars.fraction(noise, "noise", np.inf)
        model: Gram | KernelMatrix
        if isinstance(kernel, _kernels.Vectors):
            self._given = kernel
            index = kernel.labels
            diagonal = self._per_noise(kernel.lengths**2)
            model = Gram(diagonal, kernel.points, frozen(kernel.scales / self._noise**0.5))
            variant = "Gram" + kernel.points.dtype.char
        else:
            self._given, index = _kernels.matrix(kernel, copy)
            diagonal = self._per_noise(self._given.diagonal().astype(np.float64))
            model = KernelMatrix(diagonal, self._given, 1 / self._noise)
            variant = "KernelMatrix" + self._given.dtype.char
        n = len(diagonal)
        self.n_candidates = n
        if labels is not None or index is not None:
            self.labels = _vectors.row_labels(labels, index, n)
        self._compiled = CompiledModel(model, variant, n, n * calls.work(model, 0), partial(new_factor, model))

    @classmethod
    def from_points(
        cls,
        points: Any,
        relevance: Any = None,
        metric: str = "cosine",
        noise: float = 1.0,
        *,
        labels: Any = None,
        copy: bool = False,
    ) -> "LogDeterminant":
        """The kernel is `relevance[i] * relevance[j] * similarity(points[i], points[j])`, and is never stored.

        Args:
            points: The candidates, `(n_candidates, n_dimensions)`. A zero vector is worth nothing.
            relevance: Non-negative, `(n_candidates,)`; 1 by default. A Series is matched by label.
            metric: The similarity: `"cosine"`, or `"dot"` for the plain dot product.
            noise: Above 0. The smaller it is, the less a near copy of a pick is worth.
            labels: A name per candidate, `(n_candidates,)`, returned on results. A DataFrame's index by default.
            copy: A C-ordered float array is used in place. Pass True if you will edit it.

        Returns:
            The objective, with a candidate per point.

        Examples:
            >>> import fastsep as fs
            >>> f = fs.LogDeterminant.from_points([[1, 0], [1, 0.1], [0, 1]], relevance=[3, 2.9, 2])
            >>> fs.maximize(f, 2).indices.tolist()
            [0, 2]
        """
        vectors = _kernels.vectors(points, relevance, metric, labels, copy)
        f = cls(vectors, noise)
        _kernels.warn_if_relevance_is_small(vectors, f._noise)
        return f

    def _per_noise(self, diagonal: Floats) -> Floats:
        """The kernel's diagonal in units of the noise."""
        if len(diagonal) and not diagonal.max() <= _LARGEST_RATIO * self._noise:
            raise ValueError(
                f"noise is {self._noise:g}, and is lost in rounding beside candidate {diagonal.argmax()}'s own kernel"
                f" entry, {diagonal.max():g}; raise it to at least {diagonal.max() / _LARGEST_RATIO:g}"
            )
        return frozen(diagonal / self._noise)

    def __reduce__(self) -> tuple[Any, ...]:
        given = self._given
        if isinstance(given, _kernels.Vectors):
            arguments = (type(self), given.points, given.relevance, given.metric, self._noise)
            return _revive_from_points, arguments, pickled_state(self, self._rebuilt)
        return self._reduced((given, self._noise), {})

    def __setstate__(self, state: Any) -> None:
        """As pickle does by default, but without the kernels' own layout, which pickles of format 2 carry."""
        attributes, slots = state if isinstance(state, tuple) else (state, {})
        if isinstance(attributes.get("_form"), CompiledModel):
            attributes = {name: value for name, value in attributes.items() if name not in ("_form", "_given")}
        self.__dict__.update(attributes)
        for name, value in slots.items():
            setattr(self, name, value)


def _revive_from_points(kind: Any, points: Any, relevance: Any, metric: str, noise: float) -> Any:
    """Unpickle what `from_points` made. Pickles name this function."""
    vectors = _kernels.vectors(points, relevance, metric, labels=None, copy=False)
    return revive(kind, LogDeterminant, (vectors, noise), {})
