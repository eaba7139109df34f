"""Black-box functions, objectives of the user's own, and the checks on both."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastsep as fs
import naive
from cases import KINDS, METHODS, check_result, low_frequency, random_case


@pytest.mark.parametrize("method", METHODS)
class TestEveryMethodOnOracles:
    def test_no_set_is_paid_for_twice_and_the_count_is_true(self, method):
        (_, value), asked = random_case("function", 0, n=60, items=20), []
        f = fs.SetFunction(lambda s: asked.append(tuple(s)) or value(s), 60)
        result = fs.maximize(f, 15, method=method, initial=[7])
        assert len(set(asked)) == len(asked) == result.n_queries
        assert all(list(s) == sorted(set(s)) for s in asked)

    def test_batches_executors_and_the_matrix_agree(self, method):
        matrix = np.random.default_rng(0).integers(0, 99, (50, 40)) * (np.random.default_rng(1).random((50, 40)) < 0.1)
        value, whole = naive.formula("facility", matrix), fs.FacilityLocation(matrix)
        expected = fs.maximize(whole, 10, method=method).indices.tolist()
        with ThreadPoolExecutor(4) as pool:
            for batch in (False, True, 3):
                fn = (lambda sets: [value(s) for s in sets]) if batch else value
                for executor in (None, pool):
                    f = fs.SetFunction(fn, 50, whole.p, batch=batch, executor=executor)
                    assert fs.maximize(f, 10, method=method).indices.tolist() == expected

    @pytest.mark.parametrize("offset", [1e6, -50])
    def test_the_empty_set_may_be_worth_something(self, method, offset):
        _, value = random_case("function", 0)
        result = fs.maximize(fs.SetFunction(lambda s: value(s) + offset, 9), 3, method=method)
        check_result(result, lambda s: value(s) + offset)
        assert naive.optimum(value, 9, 3) + offset - 1e-6 <= result.upper_bound < np.inf

    @pytest.mark.parametrize(
        ("fn", "cause"),
        [
            (lambda s: np.nan if 3 in s else len(s), "NaN"),
            (lambda s: np.nan if len(s) > 1 else len(s), "NaN"),
            (lambda s: len(s) ** 2, "not submodular"),
            (lambda s: len(s) * (2.5 - len(s)), "not monotone"),
        ],
    )
    def test_evidence_is_reported_with_its_sets_and_voids_the_bound(self, method, fn, cause):
        with pytest.warns(fs.ObjectiveWarning, match=cause + r".*\{|\{.*" + cause) as caught:
            result = fs.maximize(fs.SetFunction(fn, 8), 4, method=method)
        assert len(caught) == 1
        assert (len(set(result.indices)), result.upper_bound) == (4, np.inf)
        *_, before, after = caught[0].message.sets
        assert set(before) < set(after)

    def test_float32_rounding_is_no_evidence(self, method):
        weights = np.random.default_rng(0).random(60).astype(np.float32)
        assert fs.maximize(fs.SetFunction(lambda s: float(weights[s].sum()), 60), 30, method=method).gap < 1

    def test_an_objective_of_ones_own(self, method):
        f = Distinct([0, 0, 1, 2, 2, 3])
        result = fs.maximize(f, 3, method=method, initial=[0])
        assert result.value == f.value([0, *result.indices]) >= 3
        assert (result.upper_bound, f.open_oracles) == (4, 0)


class Distinct(fs.Objective):
    """The number of colours among the picks."""

    def __init__(self, colours):
        self.colours, self.n_candidates, self.open_oracles = np.array(colours), len(colours), 0

    def oracle(self):
        self.open_oracles += 1
        return DistinctOracle(self)


class DistinctOracle:
    def __init__(self, f):
        self.f, self.seen = f, set()

    def gains(self, candidates):
        return [colour not in self.seen for colour in self.f.colours[candidates]]

    def prefix_gains(self, sequence, lengths):
        return [len(set(self.f.colours[sequence[:length]]) - self.seen) for length in lengths]

    def add(self, candidates):
        self.seen.update(self.f.colours[candidates])

    def close(self):
        self.f.open_oracles -= 1


def test_a_round_really_runs_side_by_side():
    everyone, met = threading.Barrier(6, timeout=60), []

    def fn(picks):
        if len(picks) == 1:
            met.append(everyone.wait())
        return len(picks)

    with ThreadPoolExecutor(6) as pool:
        assert fs.maximize(fs.SetFunction(fn, 6, executor=pool), 2).method == "ls+gs"
    assert sorted(met) == list(range(6))


def test_only_the_listed_prefixes_are_evaluated():
    sizes = []
    oracle = fs.SetFunction(lambda s: sizes.append(len(s)) or len(s), 100).oracle()
    assert oracle.prefix_gains(np.arange(100), np.array([1, 10, 100])).tolist() == [1, 10, 100]
    assert sizes == [0, 1, 10, 100]


@pytest.mark.parametrize("error", [KeyError("mine"), StopIteration(), KeyboardInterrupt()])
def test_the_users_exception_arrives_unchanged(error):
    def fn(picks):
        if len(picks) == 2:
            raise error
        return len(picks)

    with ThreadPoolExecutor(2) as pool:
        for executor in (None, pool):
            for call in (
                lambda f: fs.maximize(f, 3),
                lambda f: f.value([0, 1]),
                lambda f: fs.maximize(f + f, 3),
                fs.check_objective,
            ):
                with pytest.raises(type(error)) as caught:
                    call(fs.SetFunction(fn, 5, executor=executor))
                assert caught.value is error


def test_a_function_that_scribbles_on_its_argument_does_no_harm():
    def fn(picks):
        total = picks.sum()
        picks[:] = 0
        return total

    assert fs.maximize(fs.SetFunction(fn, 5), 2).indices.tolist() == [4, 3]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fs.SetFunction(3, 3), "callable"),
        (lambda: fs.SetFunction(len, 10**12), "too large"),
        (lambda: fs.SetFunction(len, 3, p=0), "p must"),
        (lambda: fs.SetFunction(len, 3, executor=4), "executor"),
        (lambda: fs.maximize(fs.SetFunction(len, 3), 1, n_threads=2), "executor"),
        (lambda: fs.maximize(fs.SetFunction(lambda s: None, 3), 1), "real number"),
        (lambda: fs.maximize(fs.SetFunction(lambda s: [1], 3, batch=True), 1), "one number per set"),
        (lambda: fs.maximize(fs.SetFunction(lambda s: np.nan, 3), 1), r"f\(\{\}\) is NaN"),
    ],
)
def test_misuse(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize("kind", [*KINDS, "sum", "function"])
def test_check_objective_passes_what_is_sound(kind):
    for n in (1, 2, 30, 600):
        assert fs.check_objective(random_case(kind, 1, n=n)[0], samples=5) == []


@pytest.mark.parametrize(
    ("fn", "p", "kind"),
    [
        (lambda s: len(s) ** 2, None, "submodular"),
        (lambda s: len(s) * (10 - len(s)), None, "monotone"),
        (lambda s: min(len(s), 1), 3, "p"),
        (lambda s: np.nan if len(s) > 2 else len(s), None, "finite"),
    ],
)
def test_check_objective_finds_each_kind_of_fault(fn, p, kind):
    assert [violation.kind for violation in fs.check_objective(fs.SetFunction(fn, 20, p))] == [kind]


def test_check_objective_finds_an_oracle_that_contradicts_itself(monkeypatch):
    monkeypatch.setattr(DistinctOracle, "prefix_gains", lambda self, sequence, lengths: lengths)
    assert "consistent" in [violation.kind for violation in fs.check_objective(Distinct([0] * 9))]


def test_a_users_own_attributes_do_not_collide_with_the_packages():
    class Mine(fs.Objective):
        n_candidates = 3
        _compiled, _terms, _narrow, rows = "sqrt", ("cat", "dog"), True, 7

        def oracle(self):
            return fs.Score([1, 3, 2]).oracle()

    f = Mine()
    assert fs.maximize(f, target=5).indices.tolist() == [1, 2]
    assert fs.improve(f, fs.maximize(f, 2), None, max_iter=3).value == f.value([1, 2]) == 5
    assert fs.maximize(f + fs.Score([9, 0, 0]), 1).indices.tolist() == [0]


@pytest.mark.parametrize("limits", [{}, {"budget": 25.0, "costs": np.linspace(0.5, 1.5, 300)}])
def test_greedy_keeps_the_workers_of_an_executor_busy(limits):
    f = fs.Coverage(*low_frequency(300))
    first_round = threading.Barrier(32)
    calls = itertools.count()

    def fn(rows):
        if len(rows) == 1 and next(calls) < 288:  # these calls overlap, as those of a slow function do
            first_round.wait(60)
        return f.value(rows)

    alone = fs.maximize(fs.SetFunction(f.value, 300), 30, method="greedy", **limits)
    with ThreadPoolExecutor(32) as executor:
        shared = fs.maximize(fs.SetFunction(fn, 300, executor=executor), 30, method="greedy", **limits)
    with ThreadPoolExecutor(1) as executor:
        one_worker = fs.maximize(fs.SetFunction(f.value, 300, executor=executor), 30, method="greedy", **limits)
    assert alone.indices.tolist() == shared.indices.tolist() == one_worker.indices.tolist()
    assert shared.n_rounds < alone.n_rounds / 2
    assert one_worker.n_queries < 2 * alone.n_queries
