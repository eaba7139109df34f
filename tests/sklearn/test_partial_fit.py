"""RowSelector in batches."""

import numpy as np
import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

import fastsep as fs
from fastsep.sklearn import RowSelector

X = np.random.default_rng(0).random((900, 12)) ** 4


@pytest.mark.slow
@parametrize_with_checks([RowSelector(3, objective="sqrt"), RowSelector(3, objective="sqrt", per_class=True)])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("per_class", [False, True])
def test_the_picks_are_those_of_a_stream_for_each_class(per_class):
    y = np.where(np.arange(900) % 3 * (np.arange(900) > 400), "a", "b")  # "a" is missing from the first batch
    selector, expected = RowSelector(5, objective="sqrt", per_class=per_class), []
    for start in range(0, 900, 300):
        selector.partial_fit(X[start : start + 300], y[start : start + 300])
    for rows in [np.flatnonzero(y == name) for name in "ab"] if per_class else [np.arange(900)]:
        stream = fs.Stream(fs.FeatureBased, 5)
        stream.update(X[rows])
        expected += rows[stream.result().indices].tolist()
    assert selector.indices_.tolist() == expected


def test_fit_starts_over_and_settings_may_not_change():
    selector = RowSelector(2, objective="coverage").partial_fit(X)
    assert selector.fit(X).partial_fit(np.eye(2)).indices_.tolist() == [0, 1]
    with pytest.raises(ValueError, match="cannot change"):
        selector.set_params(k=3).partial_fit(np.eye(2))


@pytest.mark.parametrize(
    ("selector", "why"), [(RowSelector(5), "'sqrt'"), (RowSelector(0.5, objective="sqrt"), "count")]
)
def test_where_it_cannot_stream(selector, why):
    with pytest.raises(AttributeError) as caught:
        selector.partial_fit(X)
    assert why in str(caught.value.__cause__)
