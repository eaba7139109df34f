"""Points of unusual types, on the edge of a radius, in copies, or far off from each other."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import fastsep as fs
from fastsep._geometry import _trees

pytestmark = pytest.mark.filterwarnings("error::fastsep.InputWarning")


@pytest.mark.parametrize("n_neighbors", [None, 40])
@pytest.mark.parametrize("width", [2, 30])
def test_a_squared_distance_that_equals_the_radius_is_within_it(width, n_neighbors):
    sites, clients = np.random.default_rng(0).integers(0, 3, (2, 40, width))
    table = cdist(sites, clients, "sqeuclidean")
    for radius in np.unique(table)[:12]:
        f = fs.Coverage.from_points(sites, clients, radius=radius, n_neighbors=n_neighbors, metric="sqeuclidean")
        assert f.gains().tolist() == (table <= radius).sum(axis=1).tolist()


def test_packed_bits_are_named_and_both_remedies_work():
    rows = np.array([[0], [0], [252], [254], [255]], np.uint8)
    with pytest.warns(fs.InputWarning, match="looks like packed bits"):
        fs.medoids(rows, 1, metric="hamming")
    assert fs.medoids(np.unpackbits(rows.view(np.uint8), axis=1), 1, metric="hamming").indices.tolist() == [2]
    assert fs.medoids(rows.astype(int), 1, metric="hamming").indices[0] in (0, 1)


def test_bfloat16():
    points = np.array([[0, 0], [1, 0], [2.5, 0]], pytest.importorskip("ml_dtypes").bfloat16)
    assert fs.medoids(points, 1).total_distance == 2.5
    assert fs.FacilityLocation(points).gains().tolist() == [0, 1, 2.5]


@pytest.mark.parametrize("width", [2, 30])
def test_each_of_many_copies_is_its_own_neighbour(width):
    points = np.random.default_rng(0).random((2000, width))
    points[::2] = 0.5
    assert len(_trees._without_needless_copies(points, 3)) == 1003
    assert fs.Coverage.from_points(points, n_neighbors=1).gains().tolist() == [1] * 2000
    f = fs.FacilityLocation.from_points(points, n_neighbors=3, radius=9)
    assert f.gains().sum() == pytest.approx((9 - np.sort(cdist(points, points))[:, :3]).sum())


def test_lists_that_are_full_inside_the_radius_are_named():
    rng = np.random.default_rng(0)
    points = np.vstack([rng.random((200, 8)), 2 + rng.normal(0, 1e-4, (500, 8))])
    with pytest.warns(fs.InputWarning, match="500 of the points.*raise `n_neighbors=`, or leave it out"):
        fs.Coverage.from_points(points, radius=0.01, n_neighbors=10)
    for n_neighbors in 501, None:
        assert len(fs.cover(fs.Coverage.from_points(points, radius=0.01, n_neighbors=n_neighbors)).indices) == 201


@pytest.mark.slow
def test_the_index_says_so_if_it_blurs_a_far_group():
    pytest.importorskip("faiss")
    rng = np.random.default_rng(0)
    points = rng.normal(size=(200, 24))[rng.integers(200, size=34_000)] + rng.normal(0, 0.3, (34_000, 24))
    fs.Coverage.from_points(points, n_neighbors=10, approximate=True)
    points[::4] += 1e7
    with pytest.warns(fs.InputWarning, match="far off from the rest"):
        fs.Coverage.from_points(points, n_neighbors=10, approximate=True)
