"""A function as the metric gets the user's own objects, and its faults are named."""

import itertools
import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.linalg import norm
from scipy.spatial.distance import cdist

import fastsep as fs
from fastsep.sklearn import RowSelector

pytestmark = pytest.mark.filterwarnings("error::fastsep.InputWarning")


def letters_apart(a, b):
    return len(set(a) ^ set(b))


def lengths_and_sums(a, b):
    return abs(len(a) - len(b)) + abs(np.sum(a) - np.sum(b))


def over_shared_cells(a, b):
    assert a.dtype == np.float64
    return np.nansum(np.abs(a - b))


def gower(a, b):
    return abs(a[0] - b[0]) / 40 + (a[1] != b[1])


def differing_bits(a, b):
    return (int(a[0]) ^ int(b[0])).bit_count()


WORDS = ["tea", "teal", "steal", "moon", "mood", "doom", "x"]
SERIES = [[1, 2], [1, 2, 1], [2, 2], [9, 9, 9, 9], [9, 8, 9, 9, 1], [30]]
GAPS = np.array([[0, np.nan], [1, 1], [np.nan, 2], [9, 9], [8, np.nan], [9, 7]])
PEOPLE = {"age": [20, 25, 28, 60, 61, 70], "job": ["cook", "cook", "vet", "vet", "vet", "cook"]}
HASHES = [[2**60], [2**60 + 1], [2**60 + 3], [2**63 + 2**20 - 1], [2**63 + 2**20 - 2]]
# What is passed, the objects that it stands for, and their distance.
CASES = {
    "strings": (WORDS, WORDS, letters_apart),
    "an array of strings": (np.array(WORDS), WORDS, letters_apart),
    "a Series of strings": (pd.Series(WORDS), WORDS, letters_apart),
    "sets": (list(map(set, WORDS)), WORDS, letters_apart),
    "unequal lists": (SERIES, SERIES, lengths_and_sums),
    "unequal arrays": (list(map(np.array, SERIES)), SERIES, lengths_and_sums),
    "images": (np.arange(24.0).reshape(6, 2, 2) ** 2, np.arange(24.0).reshape(6, 2, 2) ** 2, lengths_and_sums),
    "gaps": (GAPS, GAPS, over_shared_cells),
    "a frame with gaps": (pd.DataFrame(GAPS), GAPS, over_shared_cells),
    "pandas": (pd.DataFrame(PEOPLE), list(zip(*PEOPLE.values(), strict=True)), gower),
    "polars": (pl.DataFrame(PEOPLE), list(zip(*PEOPLE.values(), strict=True)), gower),
    "hashes": (np.array(HASHES, np.uint64), HASHES, differing_bits),
    "hashes in lists": (HASHES, HASHES, differing_bits),
    "hashes in a frame": (pd.DataFrame({"h": np.array(HASHES, np.uint64)[:, 0], "z": 0.5}), HASHES, differing_bits),
}


@pytest.mark.parametrize("case", CASES)
def test_every_call_against_brute_force(case):
    given, objects, metric = CASES[case]
    table = np.array([[metric(a, b) for b in objects] for a in objects], float)
    choices = [table[list(sites)].min(axis=0) for sites in itertools.combinations(range(len(table)), 2)]
    result = pickle.loads(pickle.dumps(fs.medoids(given, 2, metric=metric)))
    assert result.total_distance == pytest.approx(min(map(sum, choices)))
    assert table[result.predict(given), range(len(table))] == pytest.approx(result.distances)
    assert fs.centers(given, 2, demand=given, metric=metric).radius == pytest.approx(min(map(max, choices)))
    assert fs.Coverage.from_points(given, radius=2, metric=metric).gains().tolist() == (table <= 2).sum(axis=1).tolist()


def test_the_function_gets_the_objects_themselves_and_keys_are_labels():
    things = {name: object() for name in "abc"}
    place = {id(thing): at for at, thing in enumerate(things.values())}
    assert fs.medoids(things, 1, metric=lambda a, b: abs(place[id(a)] - place[id(b)])).labels == ["b"]


def test_new_series_may_have_other_lengths_than_the_first():
    result = fs.medoids([[0, 0], [9, 9]], 2, metric=lengths_and_sums)
    assert result.predict([[9, 9, 1]]).tolist() == [1]
    assert result.predict([[0], [6, 6, 6]]).tolist() == [0, 1]
    assert fs.medoids([[0], [9, 9]], 2, metric=lengths_and_sums).predict([[8, 8]]).tolist() == [1]
    with pytest.raises(ValueError, match="bare numbers; reshape"):
        result.predict([9, 9])


@pytest.mark.parametrize("points", ["word", {"a", "b"}, iter(WORDS)])
def test_what_is_no_sequence_of_points_is_refused(points):
    with pytest.raises(TypeError, match="sequence of points"):
        fs.medoids(points, 1, metric=letters_apart)


def test_the_columns_of_frames_must_agree():
    result = fs.medoids(pd.DataFrame(PEOPLE), 2, metric=gower)
    with pytest.raises(ValueError, match="one order"):
        result.predict(pd.DataFrame(PEOPLE)[["job", "age"]])


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_rounding_below_0_is_forgiven(dtype):
    def cosine(a, b):
        a, b = a.astype(dtype), b.astype(dtype)
        return 1 - a @ b / norm(a) / norm(b)

    for seed in range(5):
        points = np.random.default_rng(seed).normal(size=(30, 5))
        expected = fs.medoids(points, 3, metric="cosine").total_distance
        assert fs.medoids(points, 3, metric=cosine).total_distance == pytest.approx(expected, rel=1e-5)


def test_jensen_shannon_puts_proportional_rows_at_0():
    rng = np.random.default_rng(0)
    points = rng.random((2, 9))[np.arange(40) % 2] * rng.random((40, 1))
    assert fs.medoids(points, 2, metric="jensenshannon").total_distance == pytest.approx(0, abs=1e-6)
    with pytest.raises(ValueError, match="'jensenshannon' returned"):
        fs.medoids(np.vstack([points, np.zeros(9)]), 2, metric="jensenshannon")


@pytest.mark.parametrize("call", [fs.medoids, fs.centers, lambda *a, **o: fs.Coverage.from_points(a[0], radius=1, **o)])
def test_a_similarity_as_the_metric_is_named(call):
    prints = np.random.default_rng(0).random((20, 32)) < 0.4
    with pytest.warns(fs.InputWarning, match="as a similarity does"):
        call(prints, 1, metric=lambda a, b: (a @ b) / np.maximum(a, b).sum())
    call(prints, 1, metric=lambda a, b: 1 - (a @ b) / np.maximum(a, b).sum())


def test_too_few_points_for_mahalanobis_are_named():
    points = np.random.default_rng(0).normal(size=(70, 64))
    with pytest.warns(fs.InputWarning, match="30 are too few for 64 dimensions"):
        fs.medoids(points[:30], 2, metric="mahalanobis")
    fs.medoids(points, 2, metric="mahalanobis")


def test_tanimoto_is_given_its_name_here():
    with pytest.raises(ValueError, match="Tanimoto distance is 'jaccard'"):
        fs.medoids(np.eye(3), 1, metric="tanimoto")


@pytest.mark.parametrize("n_neighbors", [None, 30])
def test_the_selector_takes_rows_with_gaps(n_neighbors):
    rng = np.random.default_rng(0)
    points = 20 * rng.normal(size=(3, 6))[np.arange(90) % 3] + rng.normal(size=(90, 6))
    points[np.arange(90), rng.integers(6, size=90)] = np.nan
    kept = RowSelector(3, metric="nan_euclidean", n_neighbors=n_neighbors).fit(points).indices_
    assert sorted(kept % 3) == [0, 1, 2]
    with pytest.raises(ValueError, match="NaN"):
        RowSelector(3).fit(points)


def test_the_ranking_of_centers_is_farthest_first():
    assert fs.centers(np.arange(11)[:, None], 4, max_iter=0).ranking.tolist() == [0, 10, 5, 2]
    points = np.random.default_rng(0).random((300, 2))
    for initial in [], [4, 9]:
        result = fs.centers(points, 12, initial=initial, max_iter=6)
        assert sorted(result.ranking) == sorted(result.indices)
        for at in range(0 if initial else 1, 12):
            before, rest = [*initial, *result.ranking[:at]], result.ranking[at:]
            assert cdist(points[before], points[rest]).min(axis=0).argmax() == 0


def test_input_warnings_are_user_warnings_of_their_own_class():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fs.Coverage.from_sets([["a", None]])
    assert [(each.category, each.filename) for each in caught] == [(fs.InputWarning, __file__)]
    assert issubclass(fs.InputWarning, UserWarning)
