"""The code that a warning about a table of distances advises is run, as it is written, on the table that drew it."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist

import fastsep as fs

POINTS = np.random.default_rng(0).random((12, 2))
POINTS[5] = POINTS[4]  # a distance of 0 between two places, which a careless remedy loses
TABLE = cdist(POINTS, POINTS)
ABOVE = np.triu_indices(12, 1)
NAMES = list("abcdefghijkl")


def upper_triangle(fill):
    table = np.full((12, 12), fill)
    table[ABOVE] = TABLE[ABOVE]
    return table


def warning_about(table):
    with pytest.warns(fs.InputWarning) as caught:
        fs.medoids(table, 2, metric="precomputed")
    return str(caught[0].message)


def assert_is_the_whole_table(table):
    with warnings.catch_warnings():
        warnings.simplefilter("error", fs.InputWarning)
        for site in range(12):
            assert fs.medoids(table, 1, metric="precomputed", candidates=[site]).distances == pytest.approx(TABLE[site])


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize(
    "table",
    [
        upper_triangle(np.nan),
        upper_triangle(np.inf),
        pd.DataFrame(upper_triangle(np.nan), NAMES, NAMES),
        scipy.sparse.csr_array((TABLE[ABOVE], ABOVE), shape=(12, 12)),
    ],
    ids=["NaN", "infinity", "frame", "sparse"],
)
def test_mirroring_one_triangle(table):
    mirror, zero_diagonal = re.search(r"mirror it with (.*) and then (.*?\)|.*= 0)", warning_about(table)).groups()
    names = {"D": table, "np": np, "scipy": scipy}
    exec(mirror, names)
    for place in NAMES:
        exec(zero_diagonal, names | {"place": place})
    assert_is_the_whole_table(names["D"])


def test_adding_the_transpose_to_a_triangle_of_zeros():
    table = upper_triangle(0.0)
    assert "D + D.T" in warning_about(table)
    assert_is_the_whole_table(table + table.T)
