import numpy as np
import pytest
import scipy.sparse as sp

pytest.importorskip("sklearn")

from sklearn.datasets import make_blobs
from sklearn.feature_selection import SelectKBest, f_classif, f_regression, r_regression
from sklearn.utils.estimator_checks import parametrize_with_checks

from fastsep.sklearn import FeatureSelector
from peaks import peak_bytes


def blobs():
    return make_blobs([120, 60, 20], centers=30 * np.eye(3), random_state=0)


class AnovaScores:
    """`f_classif` with a fixed repr: test ids that hold an address differ between parallel workers."""

    def __call__(self, X, y):
        return f_classif(X, y)

    def __repr__(self):
        return "anova"


@pytest.mark.slow
@parametrize_with_checks([FeatureSelector(), FeatureSelector(score_func=AnovaScores())])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_a_frame_keeps_its_labels_and_types():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(blobs()[0], columns=list("abc"), index=np.arange(200)[::-1]).astype({"c": "int32"})
    columns = FeatureSelector(2).set_output(transform="pandas").fit(frame)
    pd.testing.assert_frame_equal(columns.transform(frame), frame.iloc[:, np.sort(columns.indices_)])


@pytest.mark.parametrize(
    ("selector", "message"),
    [
        *[(FeatureSelector(k), "k must") for k in (0, -1, 2.5, True, "all", None)],
        (FeatureSelector(score_func="f_classif"), "score_func must"),
        (FeatureSelector(score_func=r_regression), r"score_func\(X, y\)\[0\] is negative"),
    ],
)
def test_bad_options(selector, message):
    with pytest.raises((TypeError, ValueError), match=message):
        selector.fit(*blobs())


@pytest.mark.parametrize("container", [np.array, sp.csr_matrix, sp.csc_array])
def test_columns_are_greedy_on_squared_correlation(container):
    rng = np.random.default_rng(0)
    X = np.maximum(rng.normal(size=(200, 6)) @ rng.normal(size=(6, 40)), 0)
    expected = []
    squared = np.corrcoef(X.T) ** 2
    for _ in range(4):
        expected.append(max(range(40), key=lambda column: squared[[*expected, column]].max(axis=0).sum()))
    rescaled = np.column_stack([X * np.logspace(-9, 9, 40), np.full(200, 0.1), np.zeros(200)])
    assert FeatureSelector(4).fit(container(rescaled)).indices_.tolist() == expected


def test_scores_favour_relevant_columns_but_not_their_copies():
    rng = np.random.default_rng(0)
    strong, weak, *noise = rng.normal(size=(6, 500))
    X, y = np.column_stack([strong, -strong, weak, *noise]), 2 * strong + weak > 0
    assert SelectKBest(k=2).fit(X, y).get_support(indices=True).tolist() == [0, 1]
    assert FeatureSelector(2, score_func=f_classif).fit(X, y).indices_.tolist() in ([0, 2], [1, 2])


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
@pytest.mark.parametrize("scale", [1, 0.1, 0.3, 0.7])
def test_perfect_and_constant_columns_are_scored(scale):
    X, y = blobs()
    X = np.column_stack([np.full(200, scale), X % 1, scale * y])
    assert FeatureSelector(1, score_func=f_classif).fit(X, y).indices_.tolist() == [4]


@pytest.mark.slow
@pytest.mark.parametrize("container", [np.array, sp.csr_array])
def test_many_columns_take_little_memory_and_keep_one_of_each_family(container):
    rng = np.random.default_rng(0)
    families = rng.random((100, 800)) * (rng.random((100, 800)) < 0.2)
    X = container(np.repeat(families, 10, axis=1) * rng.uniform(0.99, 1.01, (100, 8000)))
    selector = FeatureSelector(800)
    assert peak_bytes(lambda: selector.fit(X)) < 300e6  # all pairs would take 512 MB
    assert len(set(selector.indices_ // 10)) == 800


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("container", [np.array, sp.csr_array])
@pytest.mark.parametrize(("n", "slope", "offset"), [(30, 1, 0), (30, -3, 0), (200, 1, 1000), (3, 1, 0)])
def test_a_column_that_equals_the_target_is_kept_first(container, n, slope, offset):
    for seed in range(50):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(n, 6)) + offset
        X[:, 0] = X[:, 3] + 0.05 * rng.normal(size=n)
        assert FeatureSelector(2, score_func=f_regression).fit(container(X), slope * X[:, 3]).indices_[0] == 3


@pytest.mark.parametrize("score", [-np.inf, -1e300, -1e13, -1])
def test_a_negative_score_is_named_however_large(score):
    with pytest.raises(ValueError, match=r"score_func\(X, y\)\[0\] is negative"):
        FeatureSelector(1, score_func=lambda X, y: [score, 1, 2]).fit(*blobs())


@pytest.mark.parametrize("scores", [[1, np.inf, 2], [1e150, 3e150, 0], [[1, 9, 2], [0.5, 0.1, 0.4]], (1, 9, 2)])
def test_scores_of_any_size_and_form(scores):
    X = np.random.default_rng(0).normal(size=(200, 3))
    assert FeatureSelector(1, score_func=lambda X, y: scores).fit(X, blobs()[1]).indices_.tolist() == [1]


@pytest.mark.parametrize("container", [np.array, sp.csr_array, sp.csc_matrix])
@pytest.mark.parametrize(("offset", "scale"), [(1e9, 1), (-1e12, 1), (0, 1e200), (0, 1e-200)])
def test_equal_columns_are_kept_once_at_any_offset_and_scale(container, offset, scale):
    for seed in range(10):
        a, b = np.random.default_rng(seed).normal(size=(2, 100))
        X = np.column_stack([a, a, b]) * scale + offset
        assert sorted(FeatureSelector(2).fit(container(X)).indices_) in ([0, 2], [1, 2])


def test_a_perfect_column_far_from_zero_is_kept():
    for seed in range(25):
        X = np.random.default_rng(seed).normal(size=(30, 5))
        assert 3 in FeatureSelector(2, score_func=f_regression).fit(X + 1e6, X[:, 3]).indices_


def test_sorted_scores_are_named():
    scores = pytest.importorskip("pandas").Series([1.0, 2, 9]).sort_values(ascending=False)
    with pytest.warns(UserWarning, match="sort_index"):
        FeatureSelector(1, score_func=lambda X, y: scores).fit(np.eye(3), [0, 1, 2])
