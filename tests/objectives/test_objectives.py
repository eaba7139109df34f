"""Each objective is its documented formula, however its matrix arrives."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import fastsep as fs
import naive
from cases import KINDS, build, from_entries, random_case, random_matrix
from fastsep.objectives._base import token_of
from fastsep.objectives._matrix import item_labels_of
from fastsep_kernels import scan

ALL_KINDS = [*KINDS, "dense", "sum", "long sum", "function"]


@pytest.mark.parametrize("kind", ALL_KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_formula_gains_and_p_hold_on_every_subset(kind, seed):
    f, value = random_case(kind, seed, n=6, items=8, density=0.5)
    singles = sum(value([x]) for x in range(6))
    for picks in naive.subsets(range(6)):
        gains = [value({*picks, x}) - value(picks) for x in range(6)]
        assert f.value(picks) == pytest.approx(value(picks))
        assert f.gains(given=picks) == pytest.approx(gains, abs=1e-12)
        assert f.gains([5, 0, 5], picks) == pytest.approx([gains[5], gains[0], gains[5]], abs=1e-12)
        assert sum(gains) >= singles - f.p * value(picks) - 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_dense_kernels_match_the_formula_at_every_vector_remainder(kind):
    rng = np.random.default_rng(0)
    for items in (1, 7, 33, 130):
        matrix, weights = random_matrix(rng, 5, items, 0.8, kind), rng.random(items)
        f, value = build(kind, matrix, weights), naive.formula(kind, matrix, weights)
        assert f.gains(given=[1, 2]) == pytest.approx([value({1, 2, x}) - value([1, 2]) for x in range(5)])
        assert f.p == (matrix != 0).sum(axis=0).max()


def test_harmonic_is_exact_for_large_entries():
    matrix = np.array([[0.25, 1000], [300.5, 70]])
    assert build("harmonic", matrix).value([0, 1]) == pytest.approx(naive.formula("harmonic", matrix)([0, 1]), 1e-13)


def test_caps_per_item_and_certain_coverage():
    assert fs.FeatureBased(np.ones((3, 3)), concave="saturate", cap=[0, 2, 5]).value([0, 1, 2]) == 5
    assert fs.ProbabilisticCoverage([[0.3], [1.0], [0.9]]).gains(given=[0, 1]).tolist() == [0, 0, 0]


@pytest.mark.parametrize("kind", ["coverage", "facility", "dense", "sum"])
def test_the_oracle_leaves_no_trace_of_a_prefix(kind):
    f, value = random_case(kind, 1, n=40, items=30, density=0.1)
    rng, oracle, held = np.random.default_rng(0), f.oracle(), []
    for step in range(12):
        rest = rng.permutation(np.setdiff1d(np.arange(40), held))
        expected = [value([*held, *rest[:size]]) - value(held) for size in (1, 3, 9)]
        assert oracle.prefix_gains(rest[:9], np.array([1, 3, 9])) == pytest.approx(expected)
        assert oracle.gains(rest[:4]) == pytest.approx([value([*held, x]) - value(held) for x in rest[:4]])
        added = [rest[:2], rest[5:7], rest[:0]][step % 3]
        oracle.add(added)
        held += added.tolist()


def test_coverage_with_more_weights_than_fit_in_cache():
    rng, items = np.random.default_rng(0), 2**20 + 1
    small, weights = random_matrix(rng, 60, 200, 0.1), rng.lognormal(0, 8, items)
    rows, columns = np.nonzero(small)
    result = fs.maximize(
        fs.Coverage(from_entries(rows, columns, (60, items)), weights), 60, candidates=None, callback=id
    )
    covered = np.zeros(200, bool)
    for row, gain in zip(result.indices, result.gains, strict=True):
        gains = (small != 0) @ (weights[:200] * ~covered)
        assert gain == pytest.approx(gains[row], rel=1e-12, abs=0) == pytest.approx(gains.max(), rel=1e-12, abs=0)
        covered |= small[row] != 0


def _wide_indices(matrix):
    matrix = sp.csr_array(matrix)
    matrix.indptr, matrix.indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    return matrix


def _untidy(matrix):
    """Unsorted rows, every entry split in two, and stored zeros."""
    n, items = matrix.shape
    indices = np.tile(np.arange(items)[::-1], 2 * n)
    data = np.hstack([matrix[:, ::-1] // 2, matrix[:, ::-1] - matrix[:, ::-1] // 2]).ravel()
    return sp.csr_array((data.astype(float), indices.astype(np.int32), np.arange(n + 1, dtype=np.int32) * 2 * items))


def _read_only(matrix):
    matrix = matrix.astype(float)
    matrix.setflags(write=False)
    return matrix


def _snapshot(matrix):
    return matrix.to_dict() if isinstance(matrix, pd.DataFrame) else pickle.dumps(matrix)


FORMS = {
    **{
        f"{form}_{kind}": getattr(sp, f"{form}_{kind}")
        for form in ("csr", "csc", "coo", "lil", "dok", "bsr", "dia")
        for kind in ("array", "matrix")
    },
    **{f"dense {t}": lambda m, t=t: m.astype(t) for t in ("u1", "i8", "f2", "f4", "f8", ">f8", "g", "O")},
    **{f"csr {t}": lambda m, t=t: sp.csr_array(m.astype(t)) for t in ("u1", "i8", "f4", "g")},
    "fortran": np.asfortranarray,
    "strided": lambda m: np.repeat(m.astype(float), 2, axis=1)[:, ::2],
    "read-only": _read_only,
    "lists": np.ndarray.tolist,
    "frame": pd.DataFrame,
    "nullable frame": lambda m: pd.DataFrame(m).astype("Int64"),
    "wide indices": _wide_indices,
    "untidy": _untidy,
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["coverage", "facility"])
def test_every_form_of_a_matrix_gives_the_same_picks_and_is_left_unchanged(form, kind):
    matrix = np.ceil(random_matrix(np.random.default_rng(3), 20, 24, 0.2)).astype(int)
    given = FORMS[form](matrix)
    before = _snapshot(given)
    f = build(kind, given)
    assert fs.maximize(f, 12).indices.tolist() == naive.greedy(naive.formula(kind, matrix), 20, 12)
    assert f.p == (matrix != 0).sum(axis=0).max()
    assert _snapshot(given) == before


def test_duplicates_mean_their_sum_without_wrapping():
    entries = sp.coo_array((np.array([128, 128], np.uint8), ([0, 0], [0, 0])), shape=(1, 1))
    assert fs.FacilityLocation(entries).value([0]) == 256
    assert fs.Coverage(entries).value([0]) == 1


def test_a_stale_canonical_flag_is_not_believed():
    matrix = sp.csr_array(np.ones((1, 2)))
    assert matrix.has_canonical_format
    matrix.indices[:] = 0
    assert fs.Coverage(matrix).value([0]) == 1


def test_canonical_arrays_are_shared_unless_a_copy_is_asked_for(tmp_path):
    matrix = sp.csr_array(np.eye(3))
    for name in ("data", "indices", "indptr"):
        np.save(tmp_path / name, getattr(matrix, name))
        setattr(matrix, name, np.load(tmp_path / f"{name}.npy", mmap_mode="r"))
    shared, copied = fs.FacilityLocation(matrix), fs.FacilityLocation(matrix, copy=True)
    assert fs.maximize(shared, 2).value == 2
    for name in ("data", "indices", "indptr"):
        assert np.shares_memory(getattr(shared._matrix, name), getattr(matrix, name))
        assert not np.shares_memory(getattr(copied._matrix, name), getattr(matrix, name))


def test_weights_are_float64_and_private():
    weights = np.array([2**24, 2**24 + 1], float)
    f = fs.Coverage(sp.csr_array(np.eye(2, dtype=np.float32)), weights)
    weights[0] = 1e9
    assert fs.maximize(f, 1).indices.tolist() == [1]


@pytest.mark.parametrize("kind", KINDS)
def test_a_weight_of_three_is_three_copies(kind):
    matrix = random_matrix(np.random.default_rng(0), 5, 4, 0.7, kind)
    weighted, copies = build(kind, matrix, [3, 1, 1, 1]), build(kind, matrix[:, [0, 0, 0, 1, 2, 3]])
    assert weighted.value([0, 2, 3]) == pytest.approx(copies.value([0, 2, 3]))


@pytest.mark.parametrize("kind", [*KINDS, "dense", "sum", "long sum"])
def test_objectives_survive_pickling_and_copying(kind):
    f, value = random_case(kind, 1)
    for twin in (pickle.loads(pickle.dumps(f)), copy.deepcopy(f)):
        assert twin.value([1, 4]) == pytest.approx(value([1, 4]))
        assert (twin.p, token_of(twin)) == (f.p, token_of(f))


RELEASED_NAMES = [
    "fastsep.objectives._matrix rebuild",
    "fastsep.objectives._sum Score",
    "fastsep.objectives._sum weighted_sum",
    "fastsep.objectives._compiled Form",
    "fastsep_kernels.models.determinants Gram",
    "fastsep_kernels.models.determinants new_factor",
]


@pytest.mark.parametrize("name", RELEASED_NAMES)
def test_the_names_in_released_pickles_resolve(name):
    module, attribute = name.split()
    assert callable(pickle.loads(f"c{module}\n{attribute}\n.".encode()))


class Shops(fs.Coverage):
    __slots__ = ("owner",)

    def __init__(self, n, city):
        super().__init__(np.eye(n), np.arange(n), labels=list("abc"))
        self.city, self.owner = city, self


class Capped(fs.FeatureBased):
    def __init__(self, city):
        super().__init__(pd.DataFrame(9 * np.eye(3), columns=list("xyz")), concave="saturate", cap=[0, 1, 2])
        self.city = city


class Ranks(fs.Score):
    def __init__(self, *, city):
        super().__init__({"a": 0, "b": 1, "c": 2})
        self.city = city


@pytest.mark.parametrize("make", [lambda: Shops(3, "Oslo"), lambda: Capped("Oslo"), lambda: Ranks(city="Oslo")])
def test_a_subclass_with_its_own_constructor_survives_pickling_and_copying(make):
    f = make()
    for twin in (pickle.loads(pickle.dumps(f)), copy.deepcopy(f), pickle.loads(pickle.dumps(2 * f))._terms[0][1]):
        assert (type(twin), twin.city, twin.labels, token_of(twin)) == (type(f), "Oslo", f.labels, token_of(f))
        assert (twin.gains().tolist(), item_labels_of(twin)) == ([0, 1, 2], item_labels_of(f))
        assert not isinstance(f, Shops) or twin.owner is twin


def test_labels_come_back_and_labelled_arguments_are_matched_by_label():
    frame = pd.DataFrame(np.eye(3), index=["a", "b", "c"], columns=["x", "y", "z"])
    f = fs.Coverage(frame, pd.Series({"z": 5, "x": 1, "y": 2}))
    assert fs.maximize(f, 2).labels == ["c", "b"]
    assert fs.maximize(f, costs={"c": 9, "a": 1, "b": 1}, budget=2).labels == ["b", "a"]
    assert fs.maximize(f + fs.Score({"a": 9, "b": 0, "c": 0}), 1).labels == ["a"]
    assert fs.maximize(f + fs.Score({"b": 9, "c": 0, "a": 0}), 1).labels == ["b"]
    with pytest.raises(ValueError, match="label their candidates differently"):
        f + fs.Coverage(frame[::-1])
    with pytest.raises(ValueError, match="weights has no entry for 'y'"):
        fs.Coverage(frame, {"x": 1, "z": 1})


def test_assign_names_the_server_of_each_item():
    matrix = np.array([[1.0, 3, 0, 0], [2, 3, 1, 0], [9, 9, 9, 9]])
    for form in (matrix, sp.csr_array(matrix)):
        assert fs.FacilityLocation(form).assign([0, 1]).tolist() == [1, 0, 1, -1]
        assert fs.Coverage(form).assign([0, 1]).tolist() == [0, 0, 1, -1]


def test_sums_scale_and_refuse_what_would_break_them():
    f = fs.Coverage(np.eye(3))
    assert (np.float64(0.5) * (f + f * 3)).value([0]) == 2
    assert (f + fs.SetFunction(lambda s: 7 + len(s), 3)).value([0, 1]) == 11
    assert (f + fs.SetFunction(len, 3)).p is None
    with pytest.raises(ValueError, match="factor"):
        -1 * f
    with pytest.raises(ValueError, match="same candidates"):
        f + fs.Coverage(np.eye(4))
    with pytest.raises(TypeError):
        f + 1


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.int64])
@pytest.mark.parametrize("entries", [0, 70, scan.PIECE, 9 * scan.PIECE])
def test_the_row_sums_from_validation_are_the_singletons(entries, dtype):
    # Rows are empty, short, and longer than a piece of the scan. The last ones are empty.
    rng = np.random.default_rng(0)
    ends = np.minimum(np.cumsum([*rng.integers(0, 90, 1000), 2 * scan.PIECE, *rng.integers(0, 900, 1500)]), entries)
    rows = np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))
    values = rng.integers(1, 1000, entries).astype(dtype)
    matrix = from_entries(rows, np.arange(entries), (len(ends), entries), values)
    assert fs.FacilityLocation(matrix).gains().tolist() == np.bincount(rows, values, len(ends)).tolist()
    dense = np.resize(values, (entries // 70, 70))
    assert fs.FacilityLocation(dense).gains().tolist() == dense.sum(axis=1).tolist()
