"""Points as people hold them, and every metric of `from_points`."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import fastsep as fs
from fastsep._geometry import _tuning

FRAMES = [pd.DataFrame, pl.DataFrame, pa.table]
pytestmark = pytest.mark.filterwarnings("error")


def covered(points, demand=None, **options):
    return fs.Coverage.from_points(points, demand, **options)._compiled.entries().toarray()


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(
    ("east", "north"), [("longitude", "latitude"), ("LON", "Lat"), ("pickup_lng", "pickupLat"), ("Long (deg)", "north")]
)
def test_named_angles_are_read_by_name(frame, east, north):
    towns = frame({east: [10, 11], north: [60, 60]})
    assert covered(towns, metric="haversine", radius=60_000).all()
    assert covered(towns, frame({"lat": [60], "people": [7], "lon": [10.5]}), metric="haversine", radius=30_000).all()
    assert fs.medoids(towns, 1, metric="haversine").total_distance == pytest.approx(55_597, abs=1)


@pytest.mark.parametrize("frame", FRAMES)
def test_doubtful_columns_are_named(frame):
    for call in fs.FacilityLocation.from_points, lambda sites, demand: fs.medoids(sites, 1, demand):
        with pytest.raises(ValueError, match="put them in one order"):
            call(frame({"x": [0], "y": [5]}), frame({"Y": [5], "X": [0]}))
    with pytest.raises(ValueError, match="put them in one order"):
        fs.medoids(frame({"x": [0], "y": [5]}), 1).predict(frame({"y": [5], "x": [0]}))
    with pytest.raises(ValueError, match="several columns"):
        covered(frame({"from_lat": [0], "from_lon": [0], "to_lat": [1], "to_lon": [1]}), metric="haversine", radius=1)
    with pytest.warns(UserWarning, match="x is usually the longitude"):
        covered(frame({"x": [0], "y": [5]}), metric="haversine", radius=1)
    with pytest.warns(UserWarning, match="takes them as flat"):
        fs.medoids(frame({"lat": [0], "lon": [5]}), 1)


def test_a_column_of_vectors_and_decimals():
    rows, names = [[0.0, 0], [1, 0], [5, 5]], ["a", "b", "c"]
    labelled = [pd.Series(rows, names), pd.Series(map(np.array, rows), names), pd.DataFrame({"v": rows}, names)]
    labelled += [pl.DataFrame({"id": names, "v": rows}), pa.table({"id": names, "v": rows})]
    labelled += [dict(zip(names, rows, strict=True)), pd.DataFrame(rows, names).map(Decimal)]
    plain = [pl.Series(rows), pl.Series(rows, dtype=pl.Array(pl.Float32, 2)), pa.array(rows), pa.chunked_array([rows])]
    plain += [pa.array(rows, pa.list_(pa.float32(), 2)), [[Decimal(x) for x in row] for row in rows]]
    for at, points in enumerate(labelled + plain):
        f = fs.Coverage.from_points(points, radius=1)
        assert (f.gains().tolist(), f.labels) == ([2, 2, 1], tuple(names) if at < len(labelled) else None)
    for bad, message in (pd.Series([[0, 0], None]), r"points\[1\] is None"), (pd.Series([[0, 0], [1]]), "ragged"):
        with pytest.raises(ValueError, match=message):
            covered(bad, radius=1)


def test_geopandas_points():
    geopandas = pytest.importorskip("geopandas")
    towns = geopandas.GeoDataFrame({"n": [1, 2]}, ["Ask", "Bru"], geometry=geopandas.points_from_xy([10, 11], [60, 60]))
    towns = towns.set_crs(4326)
    for points in towns, towns.geometry, list(towns.geometry):
        assert covered(points, metric="haversine", radius=60_000).all()
    flat = towns.to_crs(25832)
    result = fs.medoids(flat, 1, weights=towns["n"][::-1])
    assert (result.labels, result.total_distance) == (["Bru"], pytest.approx(55_700, rel=0.01))
    with pytest.raises(ValueError, match="is projected"):
        covered(flat, metric="haversine", radius=1)
    with pytest.raises(ValueError, match="is a Polygon"):
        covered(flat.buffer(1), radius=1)
    with pytest.warns(UserWarning, match="in degrees"):
        covered(towns, radius=1)
    with pytest.raises(ValueError, match="different coordinate systems"):
        covered(flat, towns.to_crs(3857), radius=1)


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cosine", "manhattan", "jaccard"])
@pytest.mark.parametrize(("width", "container"), [(5, np.array), (30, np.array), (30, sp.csr_array)])
def test_every_metric_and_a_radius_for_each_site(monkeypatch, metric, width, container):
    monkeypatch.setattr(_tuning, "MIN_TREE_SITES_WITHIN", 8)
    monkeypatch.setattr(_tuning, "MIN_TREE_SITES_NEAREST", 2)
    monkeypatch.setattr(_tuning, "TREE_GROUP_SITES", 4)
    rng = np.random.default_rng(0)
    sites, demand = (rng.normal(size=(n, width)) * (rng.random((n, width)) < 0.5) + np.eye(width)[0] for n in (40, 70))
    table = (
        cdist(sites != 0, demand != 0, metric)
        if metric == "jaccard"
        else cdist(sites, demand, metric.replace("manhattan", "cityblock"))
    )
    points, radii = (container(sites), container(demand)), table.max() * rng.random(40)
    for radius in radii, radii[0]:
        assert (covered(*points, metric=metric, radius=radius) == (table <= np.reshape(radius, (-1, 1)))).all()
    similarity = fs.FacilityLocation.from_points(*points, metric=metric, radius=radii)._compiled.entries().toarray()
    assert similarity == pytest.approx(np.maximum(radii[:, None] - table, 0), abs=1e-9)
    near = covered(*points, metric=metric, n_neighbors=3)
    assert np.sort(np.where(near, table, np.inf), axis=0)[:4] == pytest.approx(
        np.vstack([np.sort(table, axis=0)[:3], np.full(70, np.inf)])
    )
    every = fs.FacilityLocation.from_points(*points, metric=metric)._compiled.entries()
    assert every == pytest.approx(np.maximum((1 if metric == "cosine" else table.max()) - table, 0), abs=1e-3)


def test_radii_and_weights_are_matched_by_label():
    sites = pd.DataFrame([[0, 0], [10, 0]], ["a", "b"])
    options = {"radius": pd.Series({"b": 10, "a": 1}), "weights": {"b": 5, "a": 1}}
    assert fs.Coverage.from_points(sites, **options).gains().tolist() == [1, 6]
    assert fs.Coverage.from_points(sites.to_numpy(), labels=["a", "b"], **options).gains().tolist() == [1, 6]


@pytest.mark.parametrize("options", [{"radius": 1, "n_neighbors": 5}, {"radius": 5}, {"n_neighbors": 3}])
def test_an_outlier_changes_nothing_for_the_others(options):
    points = np.random.default_rng(0).normal(size=(50, 20))
    with_outlier = np.vstack([points, np.full(20, 1e12)])
    assert (covered(with_outlier, **options)[:50, :50] == covered(points, **options)).all()
    result = fs.medoids(with_outlier, 4, max_iter=300)
    assert result.total_distance == pytest.approx(fs.medoids(points, 3, max_iter=300).total_distance)
