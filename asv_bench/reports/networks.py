"""Siting on road networks, beside SciPy's table of all pairs and NetworKit."""

import tracemalloc
from functools import cache, partial

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, dijkstra

import fastsep as fs
import fastsep.io
import shared_data

from ..benchmarks import inputs
from .common import Command, duration, has_data, timed

# The least total and the least radius that are known, by k. Those of the zones are proven.
ZONES = {5: (1_497_796_094.7, 8231.2), 20: (760_765_248.6, 3582.2)}
MEANS_AND_RADII = {10: (1771.86, 6902.9), 100: (535.65, 1707.2)}


@cache
def warm_up():
    roads = fs.Network(inputs.streets(10_000))
    for solve in fs.medoids, fs.centers:
        solve(roads.nodes, 5, metric=roads, max_iter=3)
        solve(roads.nodes[:300], 5, metric=roads, max_iter=50)
    fs.maximize(fs.Coverage.from_points(roads.nodes, radius=9, metric=roads), 100)
    fs.warmup(fs.Coverage(sp.csr_array(np.eye(2))), fs.FacilityLocation(sp.csr_array(np.eye(2))))


def above(found, best):
    return f"{max(found / best - 1, 0):.2%}"


def coquimbo(report):
    if not has_data("roads"):
        return
    warm_up()
    (tails, heads, metres), nodes, people = shared_data.coquimbo()
    roads = fs.Network.from_edges(tails, heads, metres, directed=True)
    graph = sp.csr_array((metres, (np.searchsorted(roads.nodes, tails), np.searchsorted(roads.nodes, heads))))
    parts = connected_components(graph, connection="strong")[1]
    is_main = parts == np.bincount(parts).argmax()
    main, zones = roads.nodes[is_main], people > 0
    rows = [["Coquimbo", "`medoids`", "Proven gap", "Time", "`centers`", "Proven gap", "Time"]]

    def add_row(title, best, sites, k, weights=None, **options):
        median, median_seconds = timed(partial(fs.medoids, sites, k, metric=roads, weights=weights, **options))
        center, center_seconds = timed(partial(fs.centers, sites, k, metric=roads, **options))
        gap = f"{median.gap:.1%}" if median.lower_bound else "none"
        cells = [above(median.total_distance, best[0]), gap, duration(median_seconds)]
        rows.append([title, *cells, above(center.radius, best[1]), f"{center.gap:.1%}", duration(center_seconds)])

    for k, best in ZONES.items():
        for title, limit in ("", None), (", `time_limit=5`", 5):
            add_row(
                f"133 zones, k={k}{title}", best, roads.nodes, k, people[zones], demand=nodes[zones], time_limit=limit
            )
    for k, (mean, radius) in MEANS_AND_RADII.items():
        add_row(f"{len(main):,} nodes, k={k}", (mean * len(main), radius), main, k)
    # A tenth of the rows keeps the memory modest, and each row takes as long as any other.
    _, seconds = timed(partial(dijkstra, graph, indices=np.flatnonzero(is_main)[::10]))
    rows.append(["SciPy's table alone, from a tenth of its rows", "", "", duration(10 * seconds), "", "", ""])
    report.publish("networks-coquimbo", rows)


def by_networkit(tails, heads, lengths, k):
    import networkit

    graph = networkit.Graph(int(max(tails.max(), heads.max())) + 1, weighted=True)
    for edge in zip(tails.tolist(), heads.tolist(), lengths.tolist(), strict=True):
        graph.addEdge(*edge)
    networkit.setSeed(0, False)
    start = np.random.default_rng(0).choice(graph.numberOfNodes(), k, replace=False).tolist()
    search, seconds = timed(networkit.centrality.GroupClosenessGrowShrink(graph, start).run)
    return search.groupMaxCloseness(), seconds


def new_york(report):
    if not has_data():
        return
    warm_up()
    tails, heads, lengths = shared_data.roads("road-NY")
    graph = sp.csr_array((lengths, (tails, heads)), shape=(int(max(tails.max(), heads.max())) + 1,) * 2)

    def by_medoids():
        roads = fs.Network.from_edges(tails, heads, lengths)
        return fs.medoids(roads.nodes, 200, metric=roads).labels

    tracemalloc.start()
    ours = timed(by_medoids)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    rows = [["New York, 264,346 nodes, k=200", "Mean distance", "Time", "Peak memory"]]
    for name, (sites, seconds), memory in (
        ("`medoids`, from the edges", ours, f"{peak / 1e6:,.0f} MB"),
        ("NetworKit's `GroupClosenessGrowShrink`", by_networkit(tails, heads, lengths, 200), ""),
    ):
        mean = dijkstra(graph, directed=False, indices=sites, min_only=True).mean()
        rows.append([name, f"{mean:,.0f}", duration(seconds), memory])
    report.publish("networks-new-york", rows)


def florida(report):
    if not has_data():
        return
    warm_up()
    edges = shared_data.roads("road-FLA")
    roads, reading = timed(partial(fs.Network.from_edges, *edges))
    f, searching = timed(partial(fs.Coverage.from_points, roads.nodes, radius=950, metric=roads))
    _, picking = timed(partial(fs.maximize, f, 10_000))
    cells = [f"{f.gains().mean():.0f}", *map(duration, (reading, searching, picking, reading + searching + picking))]
    header = ["Florida", "In reach of each", "`Network`", "`from_points`", "10,000 picks", "In all"]
    report.publish("networks-florida", [header, [f"{len(roads.nodes):,} nodes", *cells]])


COMMAND = Command(__doc__, {"coquimbo": coquimbo, "new-york": new_york, "florida": florida})

if __name__ == "__main__":
    COMMAND.run()
