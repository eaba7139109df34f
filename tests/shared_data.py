"""The public data sets, and their published answers. Benchmarks use these too."""

import lzma
import os
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

DATA = Path(os.environ.get("FASTSEP_DATA") or Path(__file__).parents[1] / "data").resolve()
HOW_TO_GET = "no public data: run `python asv_bench/fetch_data.py FOLDER`, and set FASTSEP_DATA to that folder"
SPHERE_RADIUS = 6_378_100
GRAPHS = ["ca-GrQc.txt", "ca-CondMat.txt", "p2p-Gnutella31.txt", "road-NY.gr.xz", "road-FLA.gr.xz"]
# Radius in metres, and the covered demand for k = 50, 60, ..., 100, from Maximo, Cordeau and Nascimento.
CITIES = {
    "NewYork": (400, [1153640, 1288174, 1396333, 1481434, 1539992, 1574256]),
    "Bronx": (600, [1205051, 1290635, 1348232, 1376061, 1384376, 1385099]),
}
# The least total distance. TSPLIB's are from Duran-Mateluna, Ales and Elloumi, by (points, k).
PMED = {1: 5819, 5: 1355, 10: 1255, 15: 1729, 20: 1789, 25: 1828, 30: 1989, 35: 10400, 40: 5128}
TSPLIB = {
    ("rl1304", 100): 491639,
    ("fl1400", 50): 28486,
    ("fl1400", 300): 6109,
    ("pcb3038", 20): 839494,
    ("pcb3038", 100): 351500,
    ("pcb3038", 300): 186833,
}
# The least largest distance, as Pullan gives it.
PMED_RADII = {1: 127, 5: 48, 10: 20, 15: 18, 20: 13, 25: 11, 30: 9, 35: 30, 40: 13}
# The least opening cost plus distance, with any number of sites, from OR-Library.
OPENING = {
    "cap71": 932615.75,
    "cap103": 893782.1125,
    "cap131": 793439.5625,
    "capa": 17156454.4783,
    "capc": 11505594.32878,
}


def pmed(number):
    """The shortest paths of one of Beasley's graphs, and its k. Of repeated edges the last counts."""
    (n, _, k), *edges = np.loadtxt(DATA / "pmed" / f"pmed{number}.txt", dtype=int)
    lengths = np.zeros((n, n))
    for u, v, length in edges:
        lengths[u - 1, v - 1] = lengths[v - 1, u - 1] = length
    return shortest_path(sp.csr_matrix(lengths)), int(k)


def tsplib_points(name):
    lines = map(str.split, (DATA / "tsplib" / f"{name}.tsp").read_text().splitlines())
    return np.array([line[1:] for line in lines if line and line[0].isdigit()], float)


def tsplib(name):
    """Euclidean distances, rounded down."""
    points = tsplib_points(name)
    return np.floor(cdist(points, points))


def opening(name):
    """One of Beasley's warehouse problems without its capacities: sites by clients, and each site's opening cost."""
    with lzma.open(DATA / "opening" / f"{name}.txt.xz", "rt") as text:
        n_sites, n_clients, *words = text.read().split()
    n_sites, n_clients = int(n_sites), int(n_clients)
    costs = np.array(words[1 : 2 * n_sites : 2], float)
    demands_and_distances = np.array(words[2 * n_sites :], float).reshape(n_clients, n_sites + 1)
    return np.ascontiguousarray(demands_and_distances[:, 1:].T), costs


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
    return neighbourhoods(edges)


def neighbourhoods(edges):
    ids, ends = np.unique(edges, return_inverse=True)
    u, v = ends.reshape(-1, 2).T.astype(np.int32)
    loops = np.arange(len(ids), dtype=np.int32)
    places = np.concatenate([u, v, loops]), np.concatenate([v, u, loops])
    return sp.csr_array((np.ones(len(places[0]), bool), places))


def coquimbo():
    """The one-way arcs (from, to, metres), and each node's id and population."""
    with lzma.open(DATA / "roads" / "coquimbo-roads.csv.xz", "rt") as text:
        tails, heads, metres = np.loadtxt(text, delimiter=",", skiprows=1).T
    with lzma.open(DATA / "roads" / "coquimbo-nodes.csv.xz", "rt") as text:
        nodes, people = np.genfromtxt(text, delimiter=",", skip_header=1, usecols=(0, 3), filling_values=0).T
    return (tails.astype(int), heads.astype(int), metres), nodes.astype(int), people


def roads(name):
    """The ends of the two-way edges of a road graph, from 0, and seeded lengths, since the file has none."""
    with lzma.open(DATA / "graphs" / f"{name}.gr.xz", "rt") as text:
        tails, heads = np.loadtxt(text, skiprows=1, dtype=np.int64).T - 1
    return tails, heads, np.random.default_rng(0).lognormal(4.5, 0.7, len(tails))


# The least total cost that is known with capacities. The first four and Holmberg's are proven.
CAPACITATED = {
    "cpmp08.txt": 820,
    "cpmp20.txt": 1005,
    "SJC2.dat": 33270.94,
    "SJC4a.dat": 61925.51,
    "p3038_600.dat": 122710.58,
    "fnl4461_0100.txt": 548909.01,
    "holmberg-p1.txt": 8848,
    "holmberg-p25.txt": 11630,
    "holmberg-p41.txt": 6589,
    "holmberg-p71.txt": 25540,
}


def capacitated(name):
    """The arguments of `medoids` for one of those instances."""
    first, second, *numbers = np.array((DATA / "capacity" / name).read_text().replace("\0", " ").split(), float)
    n, numbers = int(first), np.array(numbers)
    if name.startswith("holmberg"):
        capacities, costs = numbers[: 2 * n].reshape(n, 2).T
        loads, *table = numbers[2 * n :].reshape(n + 1, int(second))
        return {
            "points": np.array(table),
            "metric": "precomputed",
            "costs": costs,
            "capacities": capacities,
            "loads": loads,
        }
    rows = numbers[: 4 * n].reshape(n, 4)
    arguments = {"points": rows[:, :2], "k": int(second), "capacities": rows[:, 2], "loads": rows[:, 3]}
    if name.startswith("cpmp"):
        arguments.update(points=np.floor(cdist(rows[:, :2], rows[:, :2])), metric="precomputed")
    return arguments


# From the tables that Chen, Dey and Kuhnle publish with their code, by input and k: greedy's value; and for LS+PGB and
# for FAST, the share of that and the queries.
RIVALS = {
    ("Epinions", 26): (105.6, (0.9975, 26_791), (0.8641, 27_121)),
    ("Epinions", 416): (765.3, (0.9958, 30_800), (0.9172, 95_692)),
    ("Epinions", 2658): (3216.0, (0.9845, 91_013), (0.9695, 145_393)),
    ("Small world", 160): (2348, (0.9756, 117_592), (0.9156, 335_373)),
    ("Small world", 1280): (17_369, (0.9627, 179_069), (0.9029, 477_567)),
    ("Small world", 10_000): (96_381, (0.9895, 519_144), (0.9744, 387_875)),
}


def influence():
    """On Epinions, the chance that each picked node wins each other over: 1 for itself, and 0.01 for a neighbour."""
    with lzma.open(DATA / "graphs" / "soc-epinions.csv.xz", "rt") as text:
        chances = 0.01 * neighbourhoods(np.loadtxt(text, delimiter=",", skiprows=1, dtype=np.int64))
    chances.setdiag(1)
    return chances
