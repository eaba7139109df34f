"""Weighted sums of objectives, and the per-candidate score that is often one of their terms."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from fastsep_kernels import models
from fastsep_kernels.scan import VALUE_LIMIT

from .. import _checks
from .._checks import Floats, Rows
from .._oracle import Oracle, value_with
from ._base import Objective
from ._compiled import Compiled
from ._matrix import rebuild

Terms = Sequence[tuple[float, Objective]]
# Each new mix of terms compiles its own kernels. Past this many, that would take longer than it saves.
_MOST_FUSED = 3


class Score(Compiled):
    """f(S) = the sum of `scores[i]` over S. Add it to another objective to trade relevance against diversity.

    Args:
        scores: One non-negative number per candidate.
        labels: A name per candidate. The index of a Series by default.
    """

    p = 1

    def __init__(self, scores: Any, *, labels: Any = None) -> None:
        if labels is None and hasattr(scores, "items"):
            labels = [label for label, _ in scores.items()]
            scores = [score for _, score in scores.items()]
            labels = None if labels == list(range(len(labels))) else labels
        if not hasattr(scores, "__len__"):
            raise TypeError(f"scores must hold one number per candidate, got {scores!r}")
        self.n_candidates = self._work = len(scores)
        self.labels = _checks.label_list(labels, self.n_candidates)
        self._model = models.Scores(_checks.vector(scores, self.n_candidates, "scores", "candidate", self.labels))
        self._variant = "Scores"

    def _new_state(self) -> Any:
        return np.empty(0)

    def __reduce__(self) -> tuple[Any, ...]:
        return rebuild, (Score, (self._model.values,), {"labels": self.labels}, self._token)


class Sum(Objective):
    """A weighted sum of any objectives, which asks each term's own oracle."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        parts = [part for _, part in terms]
        self.n_candidates = parts[0].n_candidates
        self.labels = next((part.labels for part in parts if part.labels is not None), None)
        for part in parts:
            if part.n_candidates != self.n_candidates:
                raise ValueError(
                    f"objectives in a sum need the same candidates, got {self.n_candidates} and {part.n_candidates}"
                )
            if part.labels is not None and tuple(part.labels) != tuple(self.labels or ()):
                raise ValueError("objectives in a sum label their candidates differently; put them in one order")
        self.parallel_queries = any(part.parallel_queries for part in parts)
        self._trusted = all(part._trusted for part in parts)
        self._lazy_batch = 32 if self._trusted else 1

    @property
    def p(self) -> float | None:  # type: ignore[override]
        each = [part.p for _, part in self._terms]
        return None if None in each else max(p for p in each if p is not None)

    def oracle(self) -> Oracle:
        return self._oracles(None)()

    def _oracles(self, n_threads: int | None) -> Callable[[], Oracle]:
        makers = [(factor, part._oracles(n_threads)) for factor, part in self._terms]
        return lambda: _SumOracle([(factor, make()) for factor, make in makers])

    def __reduce__(self) -> tuple[Any, ...]:
        return rebuild, (weighted_sum, (self._terms,), {}, self._token)

    def __repr__(self) -> str:
        return " + ".join(repr(part) if factor == 1 else f"{factor:g} * {part!r}" for factor, part in self._terms)


class _SumOracle:
    def __init__(self, terms: list[tuple[float, Any]]) -> None:
        self._terms = terms

    def _total(self, ask: Callable[[Any], Any]) -> Any:
        return sum([factor * np.asarray(ask(oracle)) for factor, oracle in self._terms])

    def gains(self, candidates: Rows) -> Floats:
        return self._total(lambda oracle: oracle.gains(candidates))

    def prefix_gains(self, sequence: Rows, lengths: Rows) -> Floats:
        return self._total(lambda oracle: oracle.prefix_gains(sequence, lengths))

    def add(self, candidates: Rows) -> None:
        for _, oracle in self._terms:
            oracle.add(candidates)

    def value_with(self, rows: Rows) -> float:
        return float(self._total(lambda oracle: value_with(oracle, rows)))

    @property
    def rounding(self) -> float:
        return float(self._total(lambda oracle: getattr(oracle, "rounding", 0.0)))

    def close(self) -> None:
        for _, oracle in self._terms:
            if hasattr(oracle, "close"):
                oracle.close()


class FusedSum(Compiled, Sum):
    """A short sum of compiled objectives, as one kernel model."""

    def __init__(self, terms: Sequence[tuple[float, Compiled]]) -> None:
        Sum.__init__(self, terms)
        self._parts = [part for _, part in terms]
        scaled: list[Any] = [models.Scaled(part._model, factor) for factor, part in terms]
        self._model = reduce(models.Plus, scaled)
        self._variant = "+".join(part._variant for part in self._parts) + "+"
        self._work = sum(part._work for part in self._parts)

    def _new_state(self) -> Any:
        return reduce(lambda left, right: (left, right), [part._new_state() for part in self._parts])


def terms_of(f: Objective) -> Terms:
    return f._terms if isinstance(f, Sum) else [(1.0, f)]


def weighted_sum(terms: Terms) -> Objective:
    flat = [(outer * inner, part) for outer, f in terms for inner, part in terms_of(f)]
    for factor, _ in flat:
        if factor >= VALUE_LIMIT**0.5:
            raise ValueError(f"the factor of an objective must be below {VALUE_LIMIT**0.5:g}, got {factor:g}")
    compiled = [(factor, part) for factor, part in flat if isinstance(part, Compiled)]
    return FusedSum(compiled) if len(compiled) == len(flat) <= _MOST_FUSED else Sum(flat)
