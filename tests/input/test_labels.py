"""Labelled input is matched by label, refused, or named in a warning; and plain input draws no warning."""

import subprocess
import sys
from collections import Counter, defaultdict
from decimal import Decimal
from itertools import product

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import fastsep as fs
from fastsep._input import _frames
from fastsep.algorithms import Run
from peaks import peak_bytes

pl = pytest.importorskip("polars")
pa = pytest.importorskip("pyarrow")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SETS = {"a": [1, 2, 3], "b": [4, 5], "c": [6]}
F = fs.Coverage.from_sets(SETS)
NUMBERED = fs.Coverage.from_sets(dict(zip([1, 2, 3], SETS.values(), strict=True)))
EYE = np.eye(3)
COLUMNS = [list, tuple, np.array, pd.Series, pd.Index, pl.Series, pa.array, lambda x: pa.chunked_array([x])]
FRAMES = [pd.DataFrame, pl.DataFrame, pa.table]


def test_a_mask_is_matched_by_label():
    mask = {"c": True, "b": True, "a": False}
    pairs = {"name": list(mask), "open": list(mask.values())}
    for given in mask, pd.Series(mask), pd.Series(mask, dtype="boolean"), *(frame(pairs) for frame in FRAMES):
        assert fs.maximize(F, 1, candidates=given).labels == ["b"]
        assert fs.maximize(F, 1, initial=given).labels == ["a"]
        assert (F.value(given), F.gains(given).tolist(), F.assign(given)[0]) == (3, [2, 1], -1)


@pytest.mark.parametrize("column", [*COLUMNS, set, iter])
def test_text_labels_work_wherever_row_numbers_do(column):
    assert fs.maximize(F, 1, initial=column(["a"])).labels == ["b"]
    assert fs.maximize(F, 1, candidates=column(["c"])).labels == ["c"]
    assert F.value(column(["a"])) == Run(F, initial=column(["a"])).value == 3
    assert F.gains(column(["a", "b"]), given=column(["a"])).tolist() == [0, 2]
    assert F.assign(column(["c"]))[-1] == F.rows(column(["c"]))[0] == 2


@pytest.mark.parametrize(
    "labels",
    [[(0, 1), (1, 0), (1, 1)], pd.date_range("2020", periods=3), np.arange(3).astype("M8[D]").astype("M8[ns]")],
    ids=["tuples", "timestamps", "datetime64"],
)
def test_labels_of_other_kinds(labels):
    f = fs.Coverage(EYE, labels=labels)
    assert fs.maximize(f, 1, candidates=labels[1:]).indices.tolist() == [1]


def test_integers_stay_row_numbers_and_a_list_that_could_be_labels_is_named():
    for column in list, pd.Series, pd.Index, pl.Series, pa.array, set:
        with pytest.warns(UserWarning, match=r"initial is read as row numbers.*f\.rows") as caught:
            assert fs.maximize(NUMBERED, 1, initial=column([1])).labels == [1]
        assert caught.pop(UserWarning).filename == __file__
    for call in NUMBERED.value, NUMBERED.gains, NUMBERED.assign, lambda rows: Run(NUMBERED, candidates=rows):
        with pytest.warns(UserWarning, match="could be labels"):
            call([2])
    first = fs.maximize(NUMBERED, 1, initial=NUMBERED.rows([1]))
    assert fs.improve(NUMBERED, first, None, max_iter=2).labels == [2]
    assert (NUMBERED.value(first.indices), NUMBERED.value([0, 1]), NUMBERED.value(range(3))) == (2, 5, 6)
    assert fs.Coverage(pd.DataFrame(EYE)).value([1]) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: F.value(["d"]), r"indices\[0\] is 'd', which is no candidate's label"),
        (lambda: F.value("a"), "wrap it in a list"),
        (lambda: F.rows("a"), "wrap it in a list"),
        (lambda: F.value(["a", 1]), "mixes row numbers"),
        (lambda: F.value({"a": 1}), "True or False"),
        (lambda: F.value(pd.Series({"a": True})), "no entry for 'b'"),
        (lambda: F.value(pl.Series([True, None, False])), r"indices\[1\] is missing"),
        (lambda: fs.maximize(F, 1, initial=["a", "a"]), r"repeats index 0 \('a'\)"),
        (lambda: NUMBERED.value([3]), r"out of range.*f\.rows"),
        (lambda: NUMBERED.value([1.0]), r"f\.rows"),
        (lambda: NUMBERED.rows([True, True]), "mask"),
        (lambda: fs.Coverage(EYE).rows([1]), "no labels"),
        (lambda: fs.Coverage(EYE, labels=list("aab")).value(["a"]), "several candidates"),
        (lambda: fs.maximize(F, costs=pd.Series(1, list("abca")), budget=1), "repeats the label 'a'"),
        (lambda: fs.maximize(F, costs=pd.Series([1, None, 1], list("bca")), budget=1), r"costs\['c'\] is NaN"),
        (lambda: fs.maximize(F, groups=[0] * 3, quotas=pd.Series([1, 2], [0, 0])), "quotas repeats"),
        (lambda: fs.maximize(F, groups=pa.chunked_array([["x", None, "x"]]), quotas=1), r"groups\[1\] is missing"),
        (lambda: fs.Score(pd.DataFrame(EYE)), "3 columns"),
        (lambda: fs.Score(pd.DataFrame(EYE[:, :2] / 2)), "holds no labels"),
        (lambda: F + fs.Score({"a": 1, "b": 1, "d": 1}), "Score has no entry for 'c'"),
        (lambda: fs.Coverage(pd.DataFrame({"name": ["a"], "x": [1]})), r"matrix\['name'\].*make it the index"),
        (lambda: fs.Coverage(pl.DataFrame({"name": ["a", "a"], "x": [1, 1]})), "no label twice"),
        (lambda: fs.Coverage(pl.DataFrame({"x": ["1,5", "2"], "y": [1, 1]})), r"matrix\['x'\]"),
        (lambda: fs.Coverage(pl.LazyFrame({"x": [1]})), "collect"),
        *[(lambda frame=frame: fs.Coverage(frame({"x": [1, None]})), r"\[1, 0\] is NaN") for frame in FRAMES],
    ],
)
def test_what_cannot_be_matched_is_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


SORTED = pd.Series([1, 5, 9]).sort_values(ascending=False)


@pytest.mark.parametrize(
    "call",
    [
        lambda f, x: fs.maximize(f, costs=x, budget=1),
        lambda f, x: fs.maximize(f, groups=x, quotas=1),
        lambda f, x: fs.maximize(f, 1, candidates=x > 1),
        lambda f, x: f.value(x > 1),
        lambda f, x: f + fs.Score(x),
        lambda f, x: 2 * fs.Score(x) + f,
        lambda f, x: fs.Score([1, 1, 1]) + fs.Score(x),
        lambda f, x: f + fs.Coverage(x.to_frame()),
        lambda f, x: fs.Coverage(EYE, x),
        lambda f, x: fs.Coverage(EYE, labels=x),
        lambda f, x: fs.Coverage.from_graph(EYE, x),
        lambda f, x: fs.Coverage.from_distances(1 - EYE, x),
        lambda f, x: fs.FacilityLocation.from_distances(1 - EYE, x),
        lambda f, x: fs.FeatureBased(EYE, concave="saturate", cap=x),
    ],
)
def test_a_sorted_series_beside_unlabelled_rows_is_named(call):
    with pytest.warns(UserWarning, match=r"in the order given.*sort_index") as caught:
        call(fs.Coverage(EYE), SORTED)
    assert [warning.category for warning in caught].count(fs.InputWarning) == 1
    for plain in SORTED.sort_index(), SORTED.set_axis([3, 8, 20]), SORTED.set_axis(list("xyz")):
        call(fs.Coverage(EYE), plain)


def test_two_series_in_different_orders_beside_unlabelled_rows_are_named():
    costs = SORTED.set_axis(list("xyz"))
    with pytest.warns(UserWarning, match="costs and groups list the same labels in different orders"):
        fs.maximize(fs.Coverage(EYE), costs=costs, budget=9, groups=costs[::-1], quotas=1)


def test_a_sorted_series_beside_a_frame_is_matched():
    f = fs.Coverage(pd.DataFrame(EYE))
    assert fs.maximize(f, costs=SORTED, budget=1).indices.tolist() == [0]
    result = fs.maximize(f + fs.Score(SORTED), 1)
    assert result.indices.tolist() == result.labels == [2]
    backwards = fs.Coverage(pd.DataFrame(EYE)[::-1])
    assert fs.maximize(backwards + fs.Score(SORTED.sort_index()), 1).labels == [2]
    assert fs.maximize(backwards + fs.Score([0, 0, 1]), 1).labels == [0]
    assert fs.Coverage(pd.DataFrame(EYE), labels=SORTED).labels == (1, 5, 9)


@pytest.mark.parametrize("stored", [lambda ids: pd.RangeIndex(ids.start, ids.stop, ids.step), lambda ids: list(ids)])
def test_ids_in_a_range_index_are_ids(stored):
    f = fs.Coverage(EYE, labels=[30, 10, 20])
    assert fs.maximize(f, costs=pd.Series([9, 9, 1, 9], stored(range(0, 40, 10))), budget=1).labels == [20]
    for ids in range(20, 50, 10), range(1, 4):
        with pytest.raises(ValueError, match="no entry for"):
            fs.maximize(f, costs=pd.Series(1, stored(ids)), budget=1)


def test_a_default_index_is_no_labels_unless_it_could_be_ids():
    costs, filtered = pd.Series([9, 1, 9]), fs.Coverage(EYE[:2], labels=[1, 0])
    assert fs.maximize(F, costs=costs, budget=1).labels == ["b"]
    assert fs.maximize(filtered, costs=costs, budget=1).labels == [1]
    with pytest.warns(UserWarning, match="no entry for 3"):
        assert fs.maximize(NUMBERED, costs=costs, budget=1).labels == [2]
    with pytest.raises(ValueError, match="no entry for 3"):
        fs.maximize(NUMBERED, costs=costs.rename_axis("id"), budget=1)
    with pytest.warns(UserWarning, match="no entry for 'a'"):
        assert fs.maximize(F, costs=pd.Series([0, 9, 1, 9])[1:], budget=1).labels == ["b"]


def test_mappings_answer_for_missing_keys_and_for_column_numbers():
    assert fs.maximize(F, costs=defaultdict(lambda: 9, b=1), budget=1).labels == ["b"]
    frame = pl.DataFrame({"x": [1, 0], "y": [0, 1]})
    for weights in Counter(y=2), {1: 2, 0: 0}, pd.Series([0, 2]), [Decimal(0), Decimal(2)]:
        assert fs.Coverage(frame, weights).gains().tolist() == [0, 2]


def test_the_items_of_a_square_matrix_go_by_the_labels_of_its_rows():
    weights, labels = pd.Series({"c": 3, "a": 1, "b": 2}), list("abc")
    for f in (
        fs.FacilityLocation(EYE, weights, labels=labels),
        fs.Coverage.from_distances(1 - EYE, 0.5, weights, labels=labels),
        fs.FacilityLocation.from_distances(1 - EYE, weights, radius=1, labels=labels),
        fs.FacilityLocation.from_neighbors(sp.csr_array(EYE), weights, values="similarity", labels=labels),
    ):
        assert f.gains().tolist() == [1, 2, 3]
    with pytest.warns(UserWarning, match="candidates' labels in another order"):
        fs.FacilityLocation(EYE, weights.set_axis([9, 7, 8]), labels=[7, 8, 9])


@pytest.mark.parametrize("index", [[7, 3, 5], range(4, 7), list("abc"), [(1, "a"), (1, "b"), (2, "a")]], ids=str)
def test_a_pandas_index_survives_arrow(index):
    frame = pd.DataFrame(EYE, pd.Index(index), list("xyz"))
    f = fs.Coverage(pa.table(frame))
    assert (f.labels, f.n_items) == (tuple(index), 3)


@pytest.mark.parametrize("frame", FRAMES)
def test_a_first_column_of_integer_ids_is_named(frame):
    for head in "id", "site_id", "storeID", "index", "Unnamed: 0":
        with pytest.warns(UserWarning, match="looks like ids"):
            fs.FacilityLocation.from_distances(frame({head: [7, 8, 9], "x": [1, 2, 3]}))
    fs.Coverage(frame({"madrid": [7, 8, 9], "x": [1, 2, 3]}))
    fs.Coverage(frame({"id": [1, 0, 1], "x": [1, 2, 3]}))


@pytest.mark.parametrize("gap", [float("nan"), None, pd.NA, pd.NaT], ids=repr)
def test_gaps_in_sets_are_no_items(gap):
    with pytest.warns(UserWarning, match=r"sets\['a'\] holds .* left out"):
        f = fs.Coverage.from_sets({"a": [1, gap, float("nan")], "b": [2, 3]}, {1: 1, 2: 1, 3: 1})
    assert (f.gains().tolist(), f.n_items) == ([1, 2], 3)


def test_a_table_is_not_a_list_of_sets():
    marks = {"x": [1, 1, 1, 0], "y": [0, 0, 0, 1]}
    for frame in FRAMES:
        with pytest.raises(ValueError, match=r"0/1 table goes to Coverage\("):
            fs.Coverage.from_sets(frame(marks))
        with pytest.warns(UserWarning, match="pairs are grouped first"):
            fs.Coverage.from_sets(frame({"who": list("aab"), "what": list("xyz")}))
        assert fs.Coverage.from_sets(frame({"a": [1, 2], "b": [2, 3]})).labels == ("a", "b")
        f = fs.Coverage.from_sets(frame({"who": list(SETS), "what": list(SETS.values())}))
        assert (f.labels, f.gains().tolist()) == (F.labels, [3, 2, 1])
    for sets in marks, EYE, EYE.astype(bool).tolist(), {"a": {"x": 1, "y": 0}}:
        with pytest.warns(UserWarning, match=r"0/1 table goes to Coverage\("):
            fs.Coverage.from_sets(sets)
    with pytest.raises(TypeError, match="sparse matrix"):
        fs.Coverage.from_sets(sp.csr_array(EYE))
    assert fs.Coverage.from_sets([[0, 1], [1, 0], [0, 1]]).n_items == 2


class Tensor:
    """As in PyTorch, an element is a tensor too, and hashes by identity."""

    def __init__(self, values):
        array = np.asarray(values)
        self.ndim, self.item, self.tolist, self._array = array.ndim, array.item, array.tolist, array

    def __iter__(self):
        return map(Tensor, self._array)


def test_the_elements_of_tensors_and_arrow_arrays_count_by_value():
    rows = [[1, 2], [2, 3]]
    for sets in (
        Tensor(rows),
        list(Tensor(rows)),
        [list(row) for row in Tensor(rows)],
        [[(item, "x") for item in row] for row in Tensor(rows)],
        pa.array(rows),
        list(pa.array(rows)),
        pl.Series(rows),
    ):
        assert fs.Coverage.from_sets(sets).value([0, 1]) == 3
    assert len(fs.maximize(F, groups=list(Tensor([0, 0, 0])), quotas=1).indices) == 1


def test_weights_of_sets_may_not_repeat_an_item():
    with pytest.raises(ValueError, match="weights repeats the label 'x'"):
        fs.Coverage.from_sets({"a": ["x"], "b": ["y"]}, pd.Series([9, 2, 1], index=["x", "y", "x"]))


@pytest.mark.parametrize("column", [np.array, list, pd.Series, pl.Series, pa.array])
def test_float32_numbers_meet_the_limits_that_they_were_written_for(column):
    f, tenths = fs.Coverage(np.eye(8)), np.full(8, 0.1, np.float32)
    assert len(fs.maximize(f, costs=column(tenths), budget=0.3).indices) == 3
    assert len(fs.maximize(f, costs=column(tenths), budget=0.29999).indices) == 2
    assert len(fs.maximize(f, costs=column(np.full(8, 0.1)), budget=np.float32(0.7)).indices) == 7
    assert len(fs.maximize(f, costs=column(np.float32([2**24] + [1] * 7)), budget=2**24 - 1).indices) == 7
    assert len(fs.maximize(fs.Score([0.1] * 8), target=np.float32(0.3)).indices) == 3
    if column is not list:
        assert len(fs.maximize(fs.Coverage(np.eye(8), column(np.full(8, 0.7, "f4"))), target=1.4).indices) == 2
        assert len(fs.maximize(fs.Score(column(tenths)), min_gain=0.1).indices) == 0


@pytest.mark.parametrize("build", [fs.Coverage, fs.FacilityLocation])
def test_a_sparse_frame_stays_sparse(build):
    matrix = sp.random(20_000, 200, 0.001, "csr", random_state=0)
    frame = pd.DataFrame.sparse.from_spmatrix(matrix).astype(pd.SparseDtype(float, 0))
    frame[0] = frame[0].sparse.to_dense()
    assert peak_bytes(lambda: build(frame)) < 8e6  # dense, it takes 32 MB
    assert build(frame).gains().tolist() == build(matrix).gains().tolist()
    ones = pd.DataFrame({"x": pd.arrays.SparseArray([1.0, 0.0], fill_value=1.0)})
    assert build(ones).gains().tolist() == [1, 0]


@pytest.mark.parametrize("kind", ["Int64", "Float64", "boolean", "double[pyarrow]", {0: bool}], ids=str)
def test_a_nullable_or_mixed_frame_makes_no_python_objects(kind):
    plain = pd.DataFrame(np.random.default_rng(0).integers(0, 2, (1000, 200)).astype(float))
    frame = plain.astype(kind)
    assert peak_bytes(lambda: _frames.table(frame, "frame")) < 1.5 * 8 * plain.size
    assert fs.FacilityLocation(frame).gains().tolist() == plain.sum(axis=1).tolist()


def test_no_frame_library_is_imported():
    code = (
        "import sys, fastsep as fs; f = fs.Score({'a': 1}); f.rows(['a']);"
        "assert not {'pandas', 'polars', 'pyarrow'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


NAMINGS = {
    "text": lambda n, kind: [f"{kind}{at}" for at in range(n)],
    "from 0": lambda n, kind: list(range(n)),
    "from 1": lambda n, kind: list(range(1, n + 1)),
    "spaced": lambda n, kind: list(range(100, 100 + 10 * n, 10)),
}
CONSTRUCTORS = {
    "Coverage": lambda table, weights, cap, radius: fs.Coverage(table, weights),
    "FacilityLocation": lambda table, weights, cap, radius: fs.FacilityLocation(table, weights),
    "FeatureBased": lambda table, weights, cap, radius: fs.FeatureBased(table, weights, "saturate", cap=cap),
    "ProbabilisticCoverage": lambda table, weights, cap, radius: fs.ProbabilisticCoverage(table, weights),
    "within": lambda table, weights, cap, radius: fs.Coverage.from_distances(table, radius, weights),
    "median": lambda table, weights, cap, radius: fs.FacilityLocation.from_distances(table, weights, radius=radius),
}


@pytest.mark.parametrize(("naming", "constructor"), list(product(NAMINGS, CONSTRUCTORS)))
def test_no_order_naming_or_library_changes_the_answer(naming, constructor):
    n, m, build = 9, 12, CONSTRUCTORS[constructor]
    rows, items = NAMINGS[naming](n, "r"), NAMINGS[naming](m, "i")
    rng = np.random.default_rng([list(NAMINGS).index(naming), list(CONSTRUCTORS).index(constructor)])

    def one_of(options):
        return options[rng.integers(len(options))]

    def shuffled(values, labels):
        order = rng.permutation(len(labels)) if rng.random() < 0.8 else np.arange(len(labels))
        pairs = {"label": [labels[at] for at in order], "value": values[order].tolist()}
        mapping = dict(zip(*pairs.values(), strict=True))
        series = pd.Series(mapping)
        return one_of([mapping, series, series.convert_dtypes(), series.to_frame(), *(f(pairs) for f in FRAMES)])

    def selection(mask):
        named = [rows[at] for at in rng.permutation(np.flatnonzero(mask))]
        return one_of([shuffled(mask, rows), one_of(COLUMNS)(named) if naming == "text" else f.rows(named)])

    for _ in range(12):
        matrix = rng.random((n, m)) * (rng.random((n, m)) < 0.5)
        weights, cap = rng.random((2, m))
        scores, costs, radius = rng.random((3, n))
        groups, roles = np.array(list("xyz"))[rng.integers(0, 3, n)], rng.permutation(n)
        held, allowed, quotas = roles < 1, roles < 7, np.array([1, 2, 1])
        plain = build(matrix, weights, cap, radius)
        frame = pd.DataFrame(matrix, rows, items).iloc[rng.permutation(n), rng.permutation(m)]
        as_text = frame.rename(columns=str)
        arrow = pa.Table.from_pandas(as_text, preserve_index=True)
        tables = [frame, frame.astype("Float64"), frame.astype(object), arrow, pl.from_arrow(arrow)]
        if naming == "text":
            tables += [pl.from_pandas(frame.reset_index()), pa.table(frame.reset_index().to_dict("list"))]
        f = build(one_of(tables), shuffled(weights, items), shuffled(cap, items), shuffled(radius, rows))
        assert f.gains(f.rows(rows)) == pytest.approx(plain.gains())
        if not isinstance(f, fs.Coverage):  # the rest is the same for all, and each sum would compile its own kernels
            continue

        plain += 0.1 * fs.Score(scores)
        limits = {"costs": costs, "groups": groups, "quotas": dict(zip("xyz", quotas, strict=True))}
        expected = fs.maximize(plain, 3, initial=held, candidates=allowed, budget=1.5, **limits)
        score = 0.1 * fs.Score(shuffled(scores, rows))
        f = one_of([f + score, score + f])
        limits = {"costs": shuffled(costs, rows), "groups": shuffled(groups, rows), "quotas": shuffled(quotas, "xyz")}
        result = fs.maximize(f, 3, initial=selection(held), candidates=selection(allowed), budget=1.5, **limits)
        assert result.labels == [rows[at] for at in expected.indices]
        assert result.value == pytest.approx(expected.value)
        assert f.value(selection(allowed)) == pytest.approx(plain.value(allowed))
        assert f.gains(f.rows(rows), given=selection(held)) == pytest.approx(plain.gains(given=held))
