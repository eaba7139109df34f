"""The paper's value oracle: a black box that is asked about whole sets."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from .._input import _scalars, _vectors
from .._input._arrays import Floats, Rows
from .._input._limits import check_shape
from ._base import Objective
from ._tuning import SETS_IN_FLIGHT, SETS_PER_TASK

# The relative error to expect in a function's values, if it computes in single or in double precision.
_FLOAT32_ROUNDING = 1e-5
_FLOAT64_ROUNDING = 1e-12
# These low bits of a float64 are 0 if it was made from a float32.
_BITS_BEYOND_FLOAT32 = np.uint64(2**29 - 1)
# Small counts, and their halves and quarters, have those bits 0 too, but are exact.
_FINEST_EXACT_FRACTION = 256
_LARGEST_EXACT_FLOAT32 = 2**24


class SetFunction(Objective):
    """f(S) = `fn(S)`, for a monotone submodular function that you compute yourself. f(empty) need not be 0.

    This is the value oracle model, in which f is a black box. Within a run, no set is evaluated twice. An exception
    from `fn` ends the run and arrives unchanged.

    Args:
        fn: Takes the set as a sorted int64 array of its own, `(n_picks,)`, and returns a number.
        n: The number of candidates.
        p: The function's superseparability, if you know it. `check_objective` tests the claim.
        batch: If True, `fn` takes a list of such arrays and returns a number for each. An integer also caps the
            length of that list, which with an executor is the size of one task (16 for True).
        executor: Runs the queries of a round side by side. It stays yours to shut down.
        labels: A name per candidate, returned on results.

    Examples:
        >>> import fastsep as fs
        >>> topics = [{"tax"}, {"tax", "law"}, {"art"}]
        >>> f = fs.SetFunction(lambda picks: len({topic for i in picks for topic in topics[i]}), 3)
        >>> fs.maximize(f, 2).indices.tolist()
        [1, 2]

    References:
        Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable Maximization" (2023).
    """

    def __init__(
        self,
        fn: Callable[[Any], Any],
        n: int,
        p: float | None = None,
        *,
        batch: bool | int = False,
        executor: Executor | None = None,
        labels: Any = None,
    ) -> None:
        if not callable(fn):
            raise TypeError(f"fn must be callable, got {type(fn).__name__}")
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise TypeError(f"executor must be a concurrent.futures.Executor, got {type(executor).__name__}")
        self.n_candidates = _scalars.count(n, "n")
        check_shape((self.n_candidates, 0), "n")
        if p is not None:
            _scalars.number(p, "p", least=1)
        self.p = p
        self.labels = _vectors.row_labels(labels, None, self.n_candidates)
        self._fn = fn
        self._executor = executor
        self._batch = _sets_per_call(batch, executor)
        self.parallel_queries = executor is not None or self._batch > 1

    def oracle(self) -> "_SetOracle":
        return self._oracles(None)()

    def _oracles(self, n_threads: int | None) -> Callable[[], "_SetOracle"]:
        if n_threads is not None and n_threads > 1:
            raise ValueError("n_threads does not apply to a SetFunction; give it an executor instead")
        return partial(_SetOracle, _Memo(_Caller(self._fn, self._executor, self._batch), self.n_candidates))


class _Caller:
    """Calls the function for one run.

    Attributes:
        sets_at_once: The most sets that the executor has been seen to work on together. No executor says how many
            workers it has, but each future says whether it is running.
    """

    def __init__(self, fn: Callable[[Any], Any], executor: Executor | None, batch: int) -> None:
        self._fn = fn
        self._executor = executor
        self._batch = batch
        self.sets_at_once = 1

    def evaluate(self, sets: list[Rows]) -> list[Any]:
        """What `fn` says of each set."""
        if self._batch == 0:
            return self._call_on_each(sets)
        batches = [sets[at : at + self._batch] for at in range(0, len(sets), self._batch)]
        sizes = [len(batch) for batch in batches]  # They are taken now, since `fn` may change the list that it gets.
        answers = self._call_on_each(batches)
        for answer, size in zip(answers, sizes, strict=True):
            if np.ndim(answer) != 1 or len(answer) != size:
                raise ValueError(f"fn must return one number per set: it got {size} and gave shape {np.shape(answer)}")
        return list(chain.from_iterable(answers))

    def _call_on_each(self, arguments: list[Any]) -> list[Any]:
        if self._executor is None:
            return [self._fn(argument) for argument in arguments]
        futures: list[Future[Any]] = []
        try:
            for argument in arguments:
                futures.append(self._executor.submit(self._fn, argument))
            answers = []
            for future in futures:
                answers.append(future.result())
                if len(answers).bit_count() == 1:  # a few looks are enough
                    # From the end, no worker is counted twice as it moves on to a later task.
                    n_running = sum(map(_is_running, reversed(futures)))
                    self.sets_at_once = max(self.sets_at_once, n_running * max(self._batch, 1))
            return answers
        except BaseException:
            for future in futures:
                future.cancel()
            raise


def _is_running(future: Any) -> bool:
    """Some libraries' futures, such as those of Dask's own client, cannot say."""
    return hasattr(future, "running") and future.running()


def _sets_per_call(batch: bool | int, executor: Executor | None) -> int:
    """The longest list of sets to pass to `fn`, or 0 if it takes one set and no list."""
    if not isinstance(batch, bool | np.bool_):
        return _scalars.count(batch, "batch", least=1)
    if not batch:
        return 0
    return SETS_IN_FLIGHT if executor is None else SETS_PER_TASK


def _as_float(answer: Any) -> float:
    with suppress(TypeError, ValueError):
        if np.ndim(answer) == 0 and not isinstance(answer, str | bytes) and not np.iscomplexobj(answer):
            return float(answer)
    raise TypeError(f"fn must return a real number, got {answer!r}; if it takes a list of sets, pass batch=True")


class _Memo:
    """The values that one run has paid for, shared by all its oracles.

    A set is known by the XOR of its members' random 128-bit codes (Zobrist hashing). So the key of a set with one
    more member takes one operation, and the members are listed only for a set that has to be evaluated.
    """

    def __init__(self, caller: _Caller, n: int) -> None:
        self.caller = caller
        self.codes = np.random.default_rng(0).integers(0, 2**64, (n, 2), np.uint64)
        self.known: dict[bytes, float] = {}
        self._largest = 0.0
        self._all_fit_float32 = True
        self._all_exact = True

    def values(self, codes: np.ndarray, members_of: Callable[[int], Rows]) -> Floats:
        """The value of each coded set. `members_of(i)` lists the i-th, and is called only for new ones."""
        keys = [code.tobytes() for code in codes]
        missing = list({key: at for at, key in enumerate(keys) if key not in self.known}.items())
        for start in range(0, len(missing), SETS_IN_FLIGHT):
            in_flight = missing[start : start + SETS_IN_FLIGHT]
            sets = [np.sort(members_of(at)) for _, at in in_flight]
            answers = np.array([_as_float(answer) for answer in self.caller.evaluate(sets)])
            self.known.update(zip([key for key, _ in in_flight], answers.tolist(), strict=True))
            self._note_precision(answers[np.isfinite(answers)])
        return np.array([self.known[key] for key in keys])

    def _note_precision(self, values: Floats) -> None:
        self._largest = max(self._largest, np.abs(values).max(initial=0))
        if (values.view(np.uint64) & _BITS_BEYOND_FLOAT32).any():
            self._all_fit_float32 = False
        scaled = values * _FINEST_EXACT_FRACTION
        if (scaled != np.round(scaled)).any() or self._largest >= _LARGEST_EXACT_FLOAT32:
            self._all_exact = False

    @property
    def rounding(self) -> float:
        """The error to expect in a difference of values: more if they look as if they were computed in float32."""
        is_float32 = self._all_fit_float32 and not self._all_exact
        return self._largest * (_FLOAT32_ROUNDING if is_float32 else _FLOAT64_ROUNDING)


class _SetOracle:
    """The oracle protocol on a `SetFunction`: a gain is the difference of two values from the memo."""

    def __init__(self, memo: _Memo) -> None:
        self._memo = memo
        self._members = np.empty(0, np.int64)
        self._code = np.zeros(2, np.uint64)

    def _gains(self, codes: np.ndarray, additions: Callable[[int], Rows]) -> Floats:
        """f(S + T) - f(S) for each coded set T. `additions(i)` lists the members of the i-th."""

        # S itself goes first, so that f(S) is evaluated in the round that needs it, and takes none of its own.
        def members_of(at: int) -> Rows:
            return self._members if at == 0 else np.concatenate([self._members, additions(at - 1)])

        values = self._memo.values(np.vstack([self._code, codes ^ self._code]), members_of)
        with np.errstate(invalid="ignore"):
            return values[1:] - values[0]

    def gains(self, candidates: Rows) -> Floats:
        return self._gains(self._memo.codes[candidates], lambda at: candidates[at : at + 1])

    def prefix_gains(self, sequence: Rows, lengths: Rows) -> Floats:
        empty_set = np.zeros(2, np.uint64)
        prefix_codes = np.bitwise_xor.accumulate(np.vstack([empty_set, self._memo.codes[sequence]]))
        return self._gains(prefix_codes[lengths], lambda at: sequence[: lengths[at]])

    def add(self, candidates: Rows) -> None:
        self._members = np.concatenate([self._members, candidates])
        self._code = self._code ^ np.bitwise_xor.reduce(self._memo.codes[candidates])

    def value_with(self, rows: Rows) -> float:
        """f(rows), which need not be 0 for no rows."""
        code = np.bitwise_xor.reduce(self._memo.codes[rows])
        return float(self._memo.values(code[None], lambda _: rows)[0])

    @property
    def queries_at_once(self) -> int:
        return self._memo.caller.sets_at_once

    @property
    def paid(self) -> int:
        """How many sets the run has had evaluated."""
        return len(self._memo.known)

    @property
    def rounding(self) -> float:
        return self._memo.rounding
