import importlib
import pickle
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import fastsep as fs

pytest.importorskip("sklearn")

from sklearn.base import clone
from sklearn.datasets import make_blobs
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

from fastsep.sklearn import RowSelector
from peaks import peak_bytes


def blobs(sizes=(120, 60, 20)):
    return make_blobs(list(sizes), centers=30 * np.eye(len(sizes)), random_state=0)


def plain_greedy(similarity, k, weights=1):
    picks, best = [], np.zeros(similarity.shape[1])
    for _ in range(k):
        picks.append(int((np.maximum(similarity, best) * weights).sum(axis=1).argmax()))
        best = np.maximum(best, similarity[picks[-1]])
    return picks


@parametrize_with_checks([RowSelector(), RowSelector(per_class=True)])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "cityblock", "chebyshev"])
@pytest.mark.parametrize("container", [np.array, np.ndarray.tolist, sp.csr_matrix, sp.coo_array])
def test_rows_are_nearer_than_the_greedy_medoids(metric, container):
    X = np.random.default_rng(0).normal(size=(150, 4))
    distances = cdist(X, X, metric)
    greedy = plain_greedy(distances.max() - distances, 6)
    selector = RowSelector(6, metric=metric)
    kept, y = selector.fit_resample(container(X), np.arange(150))
    assert distances[y].min(axis=0).sum() < distances[greedy].min(axis=0).sum()
    served = np.bincount(distances[selector.indices_].argmin(axis=0)).tolist()
    assert served == sorted(served, reverse=True)
    assert y.tolist() == sorted(selector.indices_) == selector.sample_indices_.tolist()
    assert sp.issparse(kept) == sp.issparse(container(X))
    np.testing.assert_array_equal(kept.toarray() if sp.issparse(kept) else kept, X[y])
    assert RowSelector(6, metric=metric, n_neighbors=150).fit(container(X)).indices_.tolist() == greedy


@pytest.mark.parametrize("metric", ["seuclidean", "mahalanobis", "correlation", "hamming", "jaccard", "minkowski"])
@pytest.mark.parametrize(("copies", "n_neighbors"), [(4, None), (4, 5), (1500, None)])
def test_a_metric_works_at_every_size(metric, copies, n_neighbors):
    X = np.tile(np.array([[1, 0, 0, 0, 7], [0, 2, 0, 1, 0], [0, 0, 9, 1, 1]]), (copies, 1))
    assert sorted(RowSelector(3, metric=metric, n_neighbors=n_neighbors).fit(X).indices_ % 3) == [0, 1, 2]


def test_haversine_takes_radians_and_names_degrees():
    towns = np.array([[60, 10], [60, 11], [60, 12], [60, 179.9], [60, -179.9], [60, -179.7]])
    assert sorted(RowSelector(2, metric="haversine").fit(np.radians(towns)).indices_) == [1, 4]
    with pytest.raises(ValueError, match="in radians"):
        RowSelector(2, metric="haversine").fit(towns)


def test_it_has_what_imbalanced_learn_asks_of_a_sampler():
    ensemble = pytest.importorskip("imblearn.ensemble")
    X, y = blobs()
    sampler = RowSelector("minority", per_class=True)
    assert not hasattr(sampler, "sample_indices_")
    bagging = ensemble.BalancedBaggingClassifier(n_estimators=2, sampler=sampler, random_state=0).fit(X, y)
    assert bagging.score(X, y) == 1


def test_rows_far_from_the_origin_are_picked_alike_and_left_unchanged():
    X, _ = blobs()
    far = X + 1e9
    np.testing.assert_array_equal(RowSelector(5).fit(far).indices_, RowSelector(5).fit(X).indices_)
    np.testing.assert_array_equal(far, X + 1e9)


@pytest.mark.parametrize(("objective", "build"), [("sqrt", fs.FeatureBased), ("coverage", fs.Coverage)])
def test_objectives_on_the_matrix_itself(objective, build):
    X = sp.random(80, 40, 0.1, "csr", random_state=0)
    picks = RowSelector(7, objective=objective).fit(X).indices_
    np.testing.assert_array_equal(picks, fs.maximize(build(X), 7).indices)


@pytest.mark.parametrize(
    ("k", "counts"), [(30, [30, 30, 20]), (0.1, [12, 6, 2]), (0.001, [1, 1, 1]), ("minority", [20, 20, 20])]
)
def test_per_class(k, counts):
    X, y = blobs()
    picks = RowSelector(k, per_class=True).fit(X, y).indices_
    assert np.bincount(y[picks]).tolist() == counts
    alone = np.flatnonzero(y == 1)[RowSelector(counts[1]).fit(X[y == 1]).indices_]
    np.testing.assert_array_equal(picks[y[picks] == 1], alone)


@pytest.mark.parametrize("n_neighbors", [None, 2, 100])
def test_identical_rows_give_distinct_picks(n_neighbors):
    assert sorted(RowSelector(99, n_neighbors=n_neighbors).fit(np.ones((30, 2))).indices_) == list(range(30))


def test_clone_and_pickle():
    X, y = blobs()
    selector = RowSelector(4, per_class=True).fit(X, y)
    assert not hasattr(clone(selector), "indices_")
    np.testing.assert_array_equal(clone(selector).fit(X, y).indices_, selector.indices_)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(selector)).indices_, selector.indices_)


def test_frames_keep_their_labels_and_types():
    pd = pytest.importorskip("pandas")
    X, y = blobs()
    frame = pd.DataFrame(X, columns=list("abc"), index=np.arange(200)[::-1]).astype({"c": "int32"})
    target = pd.Series(np.array(["x", "y", "z"])[y], index=frame.index, dtype="category")
    selector = RowSelector(3, per_class=True)
    kept, labels = selector.fit_resample(frame, target)
    pd.testing.assert_frame_equal(kept, frame.iloc[np.sort(selector.indices_)])
    pd.testing.assert_series_equal(labels, target.iloc[np.sort(selector.indices_)])


@pytest.mark.parametrize("container", [np.array, sp.csr_matrix])
def test_a_pipeline_trains_on_the_picks_and_predicts_every_row(container):
    pipeline = pytest.importorskip("imblearn.pipeline")
    X, y = blobs()
    model = pipeline.make_pipeline(RowSelector(2, per_class=True), KNeighborsClassifier(1)).fit(container(X), y)
    assert model[-1].n_samples_fit_ == 6
    np.testing.assert_array_equal(model.predict(container(X)), y)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"k": 30}, {"k": 1000}, {"k": 1000, "n_neighbors": 60}])
def test_many_rows_take_little_memory_and_beat_random_picks(options):
    X = np.random.default_rng(0).random((30_000, 2))
    selector = RowSelector(**options).fit(X)
    first = selector.indices_
    assert peak_bytes(lambda: selector.fit(X)) < 500e6  # all pairs would take 7.2 GB
    np.testing.assert_array_equal(selector.indices_, first)
    picked, random = (cdist(X[-2000:], X[rows]).min(axis=1).mean() for rows in (first, np.arange(len(first))))
    assert picked < 0.9 * random


@pytest.mark.parametrize(
    ("selector", "message"),
    [
        *[(RowSelector(k), "k must") for k in (0, -1, 2.5, True, "all", None)],
        (RowSelector("minority"), "per_class=True"),
        (RowSelector(objective="median"), "objective must"),
        (RowSelector(objective="sqrt"), "Negative values"),
        (RowSelector(objective="sqrt", metric="cosine"), "apply to facility location"),
        (RowSelector(metric="precomputed"), "from_distances"),
        (RowSelector(n_neighbors=0), "n_neighbors must"),
    ],
)
def test_bad_options(selector, message):
    with pytest.raises((TypeError, ValueError), match=message):
        selector.fit(*blobs())


def test_bad_targets():
    X, y = blobs()
    with pytest.raises(ValueError, match="continuous"):
        RowSelector(per_class=True).fit(X, X[:, 0])
    with pytest.raises(ValueError, match="y has 199 rows"):
        RowSelector().fit_resample(X, y[1:])


def test_a_missing_scikit_learn_gives_the_install_command(monkeypatch):
    for name in [name for name in sys.modules if name.partition(".")[0] == "sklearn"]:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, "fastsep.sklearn")
    with pytest.raises(ImportError, match=r'needs sklearn: run pip install "fastsep\[sklearn\]"'):
        importlib.import_module("fastsep.sklearn")


@pytest.mark.filterwarnings("error")
def test_neighbours_among_identical_rows_give_no_warning():
    assert len(RowSelector(3, n_neighbors=2).fit(np.ones((30, 4))).sample_indices_) == 3
