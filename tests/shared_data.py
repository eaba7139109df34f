"""The public data sets that lie beside the checkout, and their published answers. Benchmarks use these too."""

import lzma
from pathlib import Path

import numpy as np
import scipy.sparse as sp

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SPHERE_RADIUS = 6_378_100
GRAPHS = ["ca-GrQc.txt", "ca-CondMat.txt", "p2p-Gnutella31.txt", "road-NY.gr.xz", "road-FLA.gr.xz"]
# Radius in metres, and the covered demand for k = 50, 60, ..., 100, from Maximo, Cordeau and Nascimento.
CITIES = {
    "NewYork": (400, [1153640, 1288174, 1396333, 1481434, 1539992, 1574256]),
    "Bronx": (600, [1205051, 1290635, 1348232, 1376061, 1384376, 1385099]),
}


def city_points(name):
    lines = [line.split() for line in (DATA / "spatial" / f"{name}.txt").read_text().splitlines()]
    numbers = [line for line in lines if line and not line[0][0].isalpha()]
    half = len(numbers) // 2
    return np.array(numbers[:half], float), np.array(numbers[half:], float)[:, -1]


def city(name):
    """Which site covers which point, and each point's demand."""
    points, demand = city_points(name)
    north, east = np.radians(points).T
    half_chord = (
        np.sin((north[:, None] - north) / 2) ** 2
        + np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
    )
    return sp.csr_array(2 * SPHERE_RADIUS * np.arcsin(np.sqrt(half_chord)) <= CITIES[name][0]), demand


def graph(name):
    """Each node covers itself and its neighbours."""
    path = DATA / "graphs" / name
    if name.endswith(".xz"):
        with lzma.open(path, "rt") as text:
            edges = np.loadtxt(text, skiprows=1, dtype=np.int64)
    else:
        edges = np.loadtxt(path, dtype=np.int64)
    ids, ends = np.unique(edges, return_inverse=True)
    u, v = ends.reshape(-1, 2).T.astype(np.int32)
    loops = np.arange(len(ids), dtype=np.int32)
    places = np.concatenate([u, v, loops]), np.concatenate([v, u, loops])
    return sp.csr_array((np.ones(len(places[0]), bool), places))
