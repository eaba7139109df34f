"""What every objective has in common: the public methods, pickling, and adding up with others.

Users subclass `Objective`, and ruff forbids reaching into a private attribute from another module. So the rest of the
package goes through the functions here: `internals_of`, `compiled_of`, `token_of` and `rounding_of`.
"""

import itertools
import numbers
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from inspect import ismemberdescriptor
from typing import Any, NamedTuple

import numpy as np

from fastsep_kernels.scan import VALUE_LIMIT

from .._input import _labels, _scalars, _selections, _vectors
from .._input._arrays import Floats, Labels, Rows
from .._input._warnings import warn
from ._compiled import CompiledOracle
from ._model import CompiledModel, fused
from ._oracle import Oracle, SumOracle, opened, value_with
from ._tuning import LAZY_BATCH_OF_A_SUM, MOST_FUSED_TERMS

# A weighted sum, as pairs of a factor and an objective.
Terms = Sequence[tuple[float, "Objective"]]
# With a smaller factor than this, no weighted sum of values can overflow.
_FACTOR_LIMIT = VALUE_LIMIT**0.5
# With the process id, which a fork changes, these make a token unique without asking for entropy each time.
_PROCESS = os.urandom(8)
_serial = itertools.count()


class Objective(ABC):
    """A monotone submodular function on the subsets of `range(n_candidates)`.

    Monotone means that no candidate lowers the value, and submodular that a candidate adds no more to a set than to any
    of its subsets. Objectives over the same candidates can be added, and scaled by a non-negative number:
    `f + 0.5 * g`.

    To plug in your own, subclass this, set `n_candidates` and write `oracle()`; `Oracle` has an example.

    Attributes:
        n_candidates: How many things there are to pick from.
        p: The function is p-superseparable: adding a set S lowers the sum of all candidates' gains by at most p times
            what S gains. None if that is not known.
        labels: A name for each candidate, or None.
        parallel_queries: Whether a batch of queries costs about as much as one. If so, `"auto"` saves rounds.

    Examples:
        >>> import fastsep as fs
        >>> f = fs.Coverage([[1, 1, 0], [0, 1, 1]])
        >>> f.value([0, 1]), f.gains(given=[0]).tolist()
        (3.0, [0.0, 1.0])
        >>> (f + 2 * fs.Coverage([[1], [0]])).value([0])
        4.0

    References:
        - Nemhauser, Wolsey and Fisher, "An analysis of approximations for maximizing submodular set functions - I"
          (1978).
        - Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable Maximization" (2023).
    """

    n_candidates: int
    p: float | None = None
    labels: Labels | None = None
    parallel_queries: bool = False

    # `Internals` says what these two mean.
    _lazy_batch = 1
    _trusted = False
    # This makes NumPy leave the product of one of its scalars and an objective to `__rmul__`.
    __array_ufunc__ = None

    @abstractmethod
    def oracle(self) -> Oracle:
        """Start the state of one run.

        Returns:
            A new oracle, whose current set is empty.
        """

    def _oracles(self, n_threads: int | None) -> Callable[[], Oracle]:
        """What one run makes its oracles with. They may share a cache."""
        compiled = compiled_of(self)
        return self.oracle if compiled is None else partial(CompiledOracle, compiled, n_threads)

    def _fastsep_inside(self) -> "Internals":
        """What `internals_of` returns. The long name keeps clear of whatever a user's subclass defines."""
        return Internals(self._oracles, self._trusted, self._lazy_batch, [(1.0, self)])

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_id": token_of(self)}

    def rows(self, labels: Any) -> Rows:
        """Look up candidates by label. Elsewhere integers are row numbers; here they are labels too.

        Args:
            labels: A list of the objective's labels.

        Returns:
            The row number of each, `(len(labels),)`.

        Examples:
            >>> import fastsep as fs
            >>> fs.Coverage([[1, 0], [0, 1]], labels=[70, 30]).rows([30]).tolist()
            [1]
        """
        if self.labels is None:
            raise ValueError("this objective has no labels; build it with labels=, or use row numbers")
        if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
            raise TypeError(f"labels must be a list of labels, got {labels!r}; wrap it in a list")
        wanted = _labels.listed(labels)
        has_booleans = any(isinstance(label, bool | np.bool_) for label in wanted)
        if has_booleans and bool not in map(type, self.labels):
            raise TypeError("labels must be a list of labels, got a boolean mask; pass a mask on as it is")
        return _labels.rows_of(wanted, self.labels, "labels")

    def value(self, indices: Any) -> float:
        """Evaluate f on a set.

        Args:
            indices: The set, as row numbers, as labels that are not integers, or as a boolean mask.

        Returns:
            Its value.
        """
        rows = np.unique(_selections.rows(indices, self.n_candidates, "indices", self.labels))
        compiled = compiled_of(self)
        if compiled is not None:
            return float(CompiledOracle(compiled, None).add(rows).sum())
        with opened(self.oracle) as oracle:
            return value_with(oracle, rows)

    def gains(self, candidates: Any = None, given: Any = (), *, n_threads: int | None = None) -> Floats:
        """Find the marginal gain of each candidate over a set.

        Args:
            candidates: Those to ask about, as row numbers, as labels that are not integers, or as a boolean mask; all
                by default.
            given: The set, in any of those forms.
            n_threads: The most threads to use; Numba's setting by default.

        Returns:
            `f(given + x) - f(given)` for each x in `candidates`, in their order.
        """
        n = self.n_candidates
        held = np.unique(_selections.rows(given, n, "given", self.labels))
        with opened(self._oracles(_scalars.threads(n_threads))) as oracle:
            if len(held):
                oracle.add(held)
            if candidates is None and isinstance(oracle, CompiledOracle):
                result = oracle.all_gains() if len(held) else oracle.singletons().copy()
                result[held] = 0.0
                return result
            rows = np.arange(n) if candidates is None else _selections.rows(candidates, n, "candidates", self.labels)
            is_new = ~np.isin(rows, held)
            result = np.zeros(len(rows))
            if is_new.any():
                result[is_new] = oracle.gains(rows[is_new])
            return result

    def __add__(self, other: Any) -> "Objective":
        if isinstance(other, int) and other == 0:  # The built-in sum() starts from 0.
            return self
        if not isinstance(other, Objective):
            return NotImplemented
        return weighted_sum(_in_one_order([*internals_of(self).terms, *internals_of(other).terms]))

    def __mul__(self, factor: float) -> "Objective":
        if not isinstance(factor, numbers.Real):
            return NotImplemented
        return weighted_sum([(_scalars.number(factor, "the factor of an objective"), self)])

    __radd__ = __add__
    __rmul__ = __mul__

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.n_candidates:,} candidates)"


class Internals(NamedTuple):
    """What the rest of the package needs of an objective, and users do not.

    Attributes:
        oracles: Given a number of threads, what one run makes its oracles with.
        trusted: Whether it is monotone and submodular by construction, so that its answers need no checking.
        lazy_batch: How many lazy upper bounds greedy refreshes in one round, if the objective is not compiled.
        terms: The objective as a weighted sum. Anything but a sum is its own only term.
        narrow: Those of its weights or scores that came in less precision than float64.
        ordered_as: Gives the objective with its candidates in the order of some labels. None if it cannot be reordered.
    """

    oracles: Callable[[int | None], Callable[[], Any]]
    trusted: bool
    lazy_batch: int
    terms: Terms
    narrow: tuple[np.ndarray, ...] = ()
    ordered_as: Callable[[Labels], Objective] | None = None


def internals_of(f: Objective) -> Internals:
    return f._fastsep_inside()  # noqa: SLF001 - the one way in


def rounding_of(f: Objective) -> float:
    """The share by which a value may be off, because weights or scores came in less precision than float64."""
    arrays = [array for _, part in internals_of(f).terms for array in internals_of(part).narrow]
    return max(map(_vectors.rounding, arrays), default=0.0)


def compiled_of(f: Objective) -> Any:
    """The objective's `CompiledModel`, or None. Building its `Internals` would be a visible share of a small run."""
    compiled = getattr(f, "_compiled", None)
    # A user's subclass may have its own use for the name.
    return compiled if isinstance(compiled, CompiledModel) else None


def token_of(f: Objective) -> Hashable:
    """What ties a result to its objective. It is made when first asked for, and survives pickling."""
    # A user's subclass may forbid setting attributes. `setdefault` also makes two threads agree on one token.
    attributes = f.__dict__
    if "_id" not in attributes:
        attributes.setdefault("_id", (_PROCESS, os.getpid(), next(_serial)))
    return attributes["_id"]


def rebuild(build: Any, arguments: tuple[Any, ...], options: dict[str, Any], token: Any) -> Any:
    """Unpickle through the constructor: the arrays are checked again, and no kernel layout is ever stored."""
    objective = build(*arguments, **options)
    objective.__dict__["_id"] = token
    return objective


def revive(kind: Any, base: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """As `rebuild`, but through the constructor of a built-in base class, since a subclass's may take anything."""
    objective = kind.__new__(kind)
    base.__init__(objective, *arguments, **options)
    return objective


def check_is_objective(f: Any) -> None:
    if not isinstance(f, Objective):
        raise TypeError(
            f"f must be an objective, got {type(f).__name__}; wrap a matrix in Coverage, FacilityLocation or"
            " FeatureBased, and a function in SetFunction"
        )


class CompiledObjective(Objective):
    """A built-in objective that the kernels evaluate. A subclass sets `_compiled` to its `CompiledModel`."""

    _compiled: Any
    _narrow: tuple[np.ndarray, ...] = ()
    _trusted = True
    # The attributes that a pickle leaves out, because the constructor makes them again.
    _rebuilt: tuple[str, ...] = ("_compiled",)

    def oracle(self) -> CompiledOracle:
        return CompiledOracle(self._compiled, None)

    def _fastsep_inside(self) -> Internals:
        return Internals(self._oracles, self._trusted, self._lazy_batch, [(1.0, self)], self._narrow)

    def _reduced(self, arguments: tuple[Any, ...], options: dict[str, Any]) -> tuple[Any, ...]:
        """What `__reduce__` returns, given the arguments of the built-in constructor."""
        return revive, (type(self), built_in_class(self), arguments, options), pickled_state(self, self._rebuilt)


def built_in_class(f: Objective) -> Any:
    """The class of `f`, or if that is a user's subclass, its nearest base in this package."""
    return next(kind for kind in type(f).__mro__ if kind.__module__.startswith(f"{__package__}."))


def pickled_state(f: Objective, left_out: tuple[str, ...]) -> Any:
    """The state that pickle sets on a revived objective: its attributes but those left out, and any `__slots__`."""
    state: Any = f.__getstate__()
    if not isinstance(state, dict):  # A user's subclass has its own format.
        return state
    attributes = {name: value for name, value in state.items() if name not in left_out}
    slots = {
        name: getattr(f, name)
        for kind in type(f).__mro__
        for name, member in vars(kind).items()
        if ismemberdescriptor(member) and hasattr(f, name)
    }
    return (attributes, slots) if slots else attributes


class Sum(Objective):
    """A weighted sum of any objectives. A short one of compiled terms is one model; any other asks each term."""

    _compiled: CompiledModel | None = None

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
        self._trusted = all(internals_of(part).trusted for part in parts)
        self._lazy_batch = LAZY_BATCH_OF_A_SUM if self._trusted else 1
        if len(parts) <= MOST_FUSED_TERMS and all(map(compiled_of, parts)):
            self._compiled = fused([(factor, compiled_of(part)) for factor, part in terms])

    @property
    def p(self) -> float | None:  # type: ignore[override]
        """The largest p of the terms, if every one of those is known."""
        each = [part.p for _, part in self._terms]
        known = [p for p in each if p is not None]
        return max(known) if len(known) == len(each) else None

    def oracle(self) -> Oracle:
        return self._oracles(None)()

    def _oracles(self, n_threads: int | None) -> Callable[[], Oracle]:
        if self._compiled is not None:
            return super()._oracles(n_threads)
        makers = [(factor, internals_of(part).oracles(n_threads)) for factor, part in self._terms]
        return lambda: SumOracle([(factor, make()) for factor, make in makers])

    def _fastsep_inside(self) -> Internals:
        return super()._fastsep_inside()._replace(terms=self._terms)

    def __reduce__(self) -> tuple[Any, ...]:
        return rebuild, (weighted_sum, (self._terms,), {}, token_of(self))

    def __repr__(self) -> str:
        return " + ".join(repr(part) if factor == 1 else f"{factor:g} * {part!r}" for factor, part in self._terms)


def _in_one_order(terms: Terms) -> Terms:
    """Match each `Score` to the labels of the other terms. A term with no labels is taken to be in their order."""
    parts = [part for _, part in terms]
    fixed = [part for part in parts if internals_of(part).ordered_as is None]
    # The order is that of the first labelled term, and of one that cannot be reordered if there is such a term.
    leader = next((part for part in fixed + parts if part.labels is not None), None)
    if leader is None or leader.labels is None:
        return terms
    labels = leader.labels
    ordered = [(factor, _ordered_as(part, labels)) for factor, part in terms]

    # Labels that are row numbers in another order leave it open which order an unlabelled term is in. But a plain
    # array of scores beside a labelled matrix can only be in that matrix's order.
    is_shuffled = _labels.are_numbering(labels) and tuple(labels) != tuple(range(len(labels)))
    in_doubt = fixed if leader in fixed else [part for _, part in ordered]
    if is_shuffled and any(part.labels is None for part in in_doubt):
        warn(
            f"{type(leader).__name__} is added in the order given, though its labels number the rows in another order,"
            " and another term has no labels to match it with; give every term labels, or use .sort_index() to go by"
            " the index, or .to_numpy() to keep the order"
        )
    return ordered


def _ordered_as(f: Objective, labels: Labels) -> Objective:
    reorder = internals_of(f).ordered_as
    return f if reorder is None else reorder(labels)


def weighted_sum(terms: Terms) -> Objective:
    """The sum of the terms, with any sums among them multiplied out."""
    flat = [(outer * inner, part) for outer, f in terms for inner, part in internals_of(f).terms]
    for factor, _ in flat:
        if factor >= _FACTOR_LIMIT:
            raise ValueError(f"the factor of an objective must be below {_FACTOR_LIMIT:g}, got {factor:g}")
    return Sum(flat)
