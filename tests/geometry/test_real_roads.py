"""Roads with directions, scraps and places off the street, against NetworkX; and the remedies that messages give."""

import io
import pickle
import re
import tracemalloc
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import fastsep as fs
from fastsep._cli._run import run
from fastsep._geometry import _tuning
from fastsep.io import read

pytestmark = pytest.mark.filterwarnings("error::fastsep.InputWarning")


def table_of(roads, sites=None, clients=None):
    """Every distance, as the public interface gives it."""
    sites, clients = (roads.nodes if side is None else side for side in (sites, clients))
    columns = [fs.FacilityLocation.from_points(sites, [each], radius=1024, metric=roads).gains() for each in clients]
    savings = np.column_stack(columns)
    return np.where(savings == 0, np.inf, 1024 - savings)


def random_town(seed):
    """A network with every kind of road and some places; and the same in NetworkX, with the places' connectors."""
    rng = np.random.default_rng(seed)
    tails, heads = rng.integers(12, size=(2, 20))
    lengths, back = rng.integers(0, 9, (2, 20))
    directions = rng.integers(-1, 2, 20)
    if seed % 2:
        lengths, back = np.where(directions < 0, -1, lengths), np.where(directions > 0, -1, back)
        roads = fs.Network.from_edges(tails, heads, lengths, reverse_lengths=back)
    else:
        back = lengths
        roads = fs.Network.from_edges(tails, heads, lengths, directed=directions)
    graph = nx.MultiDiGraph()
    for tail, head, there, home, direction in zip(tails, heads, lengths, back, directions, strict=True):
        graph.add_weighted_edges_from([(tail, head, there)] * int(direction >= 0))
        graph.add_weighted_edges_from([(head, tail, home)] * int(direction <= 0))
    connectors = list(zip("pppqqrs", rng.choice(roads.nodes, 7), rng.integers(0, 3, 7), strict=True))
    return (
        roads.attach(*zip(*connectors[:2], strict=True)).attach(*zip(*connectors[2:], strict=True)),
        graph,
        connectors,
    )


def by_networkx(graph, connectors, nodes):
    graph = graph.copy()
    for place, node, length in connectors:
        graph.add_weighted_edges_from([(place, node, length), (node, place, length)])
    places = {place for place, _, _ in connectors}

    def distance(site, client):
        without_others = nx.restricted_view(graph, places - {site, client}, [])
        return nx.single_source_dijkstra_path_length(without_others, site).get(client, np.inf)

    return np.array([[distance(site, client) for client in nodes] for site in nodes])


@pytest.mark.parametrize("seed", range(8))
def test_directions_places_and_components_against_networkx(seed):
    roads, graph, connectors = random_town(seed)
    table = by_networkx(graph, connectors, roads.nodes)
    assert table_of(pickle.loads(pickle.dumps(roads))).tolist() == table.tolist()
    assert table_of(roads.reverse()).tolist() == table.T.tolist()

    main = roads.largest_component()
    junctions = {node for node in main.nodes if not isinstance(node, str)}
    components = list(nx.strongly_connected_components(graph))
    assert junctions in components and len(junctions) == max(map(len, components))
    kept = [connector for connector in connectors if connector[1] in junctions]
    assert set(main.nodes) - junctions == {place for place, _, _ in kept}
    assert table_of(main).tolist() == by_networkx(graph.subgraph(junctions), kept, main.nodes).tolist()


@pytest.mark.parametrize("seed", range(8))
def test_the_solvers_search_such_a_network_as_they_do_its_table(seed, monkeypatch):
    warnings.simplefilter("ignore", fs.InputWarning)  # these towns have scraps
    monkeypatch.setattr(_tuning, "MAX_TABULATED_PATHS", 0)
    roads, graph, connectors = random_town(seed)
    table = by_networkx(graph, connectors, roads.nodes)
    found, best = fs.medoids(roads.nodes, 4, metric=roads), fs.medoids(table, 4, metric="precomputed")
    assert found.distances.tolist() == table[found.indices].min(axis=0).tolist()
    assert (len(found.unserved), found.total_distance) == (len(best.unserved), best.total_distance)
    assert found.predict(roads.nodes[-2:]).tolist() == found.assignment[-2:].tolist()
    centres = fs.centers(roads.nodes, 4, metric=roads)
    assert centres.distances.tolist() == table[centres.indices].min(axis=0).tolist()


def test_no_path_cuts_through_a_zone_and_the_walk_counts():
    streets = fs.Network.from_edges(["a", "b"], ["b", "c"], [10, 10])
    zoned = streets.attach(["Z", "Z", "Y", "X"], ["a", "c", "a", "c"], [0, 0, 1, 1])
    assert fs.medoids(streets.nodes, 1, demand=["X", "Y", "Z"], metric=zoned).total_distance == 22
    homes = list("pqrst")
    town = fs.Network.from_edges([0], [1], [1000]).attach(homes, [0, 0, 0, 1, 1], [300, 400, 500, 10, 20])
    assert fs.Coverage.from_points([0, 1], homes, radius=200, metric=town).gains().tolist() == [0, 2]


def best_of(data):
    result = fs.medoids(data.points, 1, demand=data.demand, metric=data.metric)
    return result.labels[0], result.total_distance


LOOPS = {
    "reverse_cost": "id,source,target,cost,reverse_cost/1,1,2,1,-1/2,2,3,1,-1/3,4,3,-1,1/4,4,1,5,5",
    "directed": "from_node_id,to_node_id,directed,length/1,2,TRUE,1/2,3,TRUE,1/3,4,TRUE,1/4,1,FALSE,5",
    "oneway": "u,v,key,oneway,reversed,length/1,2,0,True,False,1/2,3,0,True,False,1/3,4,0,True,False,1/"
    "4,1,0,False,False,5/1,4,0,False,True,5",
    "one_way": "from,to,metres,one_way/1,2,1,yes/3,2,1,-1/3,4,1,Yes/4,1,5,no",
    "dir": "from,to,length,dir/1,2,1,1/3,2,1,-1/3,4,1,1/4,1,5,0",
}


def csv(text):
    return io.StringIO(text.replace("/", "\n") + "\n")


@pytest.mark.parametrize("column", LOOPS)
def test_a_column_of_directions_is_named_and_its_option_reads_it(column):
    with pytest.raises((ValueError, fs.InputWarning)) as named:
        read(csv(LOOPS[column]), network=True)
    ((option, value),) = re.findall(r"`(one_way|reverse_distance)='(\w+)'`", str(named.value))
    assert best_of(read(csv(LOOPS[column]), network=True, **{option: value})) == (1, 6)
    assert best_of(read(csv(LOOPS[column]), network=True, reverse=True, **{option: value})) == (4, 6)


def test_the_flags(tmp_path, capsys):
    path = tmp_path / "roads.csv"
    path.write_text(csv(LOOPS["dir"] + "/8,9,1,0").getvalue())
    command = ["medoids", str(path), "--network", "-k", "2", "--json"]
    assert run(command) == 0
    said = capsys.readouterr().err
    assert "--one-way 'dir'" in said and "--largest-component" in said
    assert run([*command, "-k", "1", "--one-way", "dir", "--reverse", "--largest-component"]) == 0
    printed, said = capsys.readouterr()
    assert '"selected": [4]' in printed and "2 of 6 nodes" in said and "'8', '9'" in said


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("u,v,length,oneway/1,2,1,reversible", {"one_way": "oneway"}, "line 2.*'reversible' is no direction"),
        ("u,v,length,oneway/1,2,1,T", {"one_way": "oneway"}, "is no direction"),
        ("u,v,length,oneway/1,2,1,yes/2,3,1,", {"one_way": "oneway"}, "line 3.*empty"),
        ("u,v,length,oneway/1,2,1,yes", {"one_way": "oneway", "directed": True}, "only one of"),
        ("u,v,cost,reverse_cost/1,2,1,1/2,3,1,", {"reverse_distance": "reverse_cost"}, "line 3"),
        ("u,v,length,length_m/1,2,0.001,90", {}, "with `distance=`"),
        ('<?xml version="1.0"?>\n<graphml>', {}, "GraphML"),
    ],
)
def test_bad_files(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(csv(text), network=True, **options)


def test_columns_that_would_mislead_draw_a_warning():
    both_ways = "u,v,time,oneway/1,2,10,no/2,1,20,no"
    with pytest.warns(fs.InputWarning, match="`directed=True`"):
        read(csv(both_ways), network=True, one_way="oneway")
    assert table_of(read(csv(both_ways), network=True, directed=True).metric).tolist() == [[0, 10], [20, 0]]
    gmns = "from,to,length,directed,dir_flag/1,2,1,true,-1"
    with pytest.warns(fs.InputWarning, match="`one_way='directed'`"):
        read(csv(gmns), network=True, one_way="dir_flag")
    assert table_of(read(csv(gmns), network=True, one_way="directed").metric).tolist() == [[0, 1], [np.inf, 0]]


@pytest.mark.parametrize("header", ["length,u,v", "metres,a,b"])
def test_the_length_may_come_first(header):
    assert read(csv(f"{header}/50,1,2/70,2,3"), network=True).metric.nodes.tolist() == [1, 2, 3]


def test_dimacs_arcs_with_tabs_are_one_way():
    assert table_of(read(csv("p sp 2 1/a\t1\t2\t5"), network=True).metric).tolist() == [[0, 5], [np.inf, 0]]


def test_the_largest_component_of_a_file_keeps_each_client_with_its_weight():
    files = {"clients": csv("node,population/x,7/c,5/a,1"), "sites": csv("node,cost/y,1/a,2/c,3")}
    with pytest.warns(fs.InputWarning, match="2 of 5 nodes, 1 site, 1 client"):
        data = read(csv("from,to,km/x,y,1/a,b,1/b,c,1"), network=True, largest_component=True, **files)
    assert (data.items, data.demand.tolist(), data.weights.tolist()) == (["c", "a"], ["c", "a"], [5, 1])
    assert (data.candidates, data.points.tolist(), data.costs.tolist()) == (["a", "c"], ["a", "c"], [2, 3])


def test_arcs_that_are_given_with_no_direction_draw_a_warning():
    arcs = [1, 2, 3, 4, 1], [2, 3, 4, 1, 4], [1, 1, 1, 5, 5]
    with pytest.warns(fs.InputWarning, match="pass directed=True, or directed=False"):
        fs.Network.from_edges(*arcs)
    for directed, best in (True, [1]), (False, [2]), (pd.Series(["yes"] * 5), [1]), (np.ones(5), [1]):
        roads = fs.Network.from_edges(*arcs, directed=directed)
        assert fs.medoids(roads.nodes[:2], 1, demand=roads.nodes, metric=roads).labels == best


@pytest.mark.parametrize("solve", [fs.medoids, fs.centers])
def test_a_pick_on_a_scrap_is_announced_whatever_its_share(solve):
    roads = fs.Network.from_edges([*range(39), 50], [*range(1, 40), 51], None)
    with pytest.warns(fs.InputWarning, match="2 of the clients.*take 1 of the 2 sites.*largest_component"):
        solve(roads.nodes, 2, metric=roads)
    main = roads.largest_component()
    assert max(solve(main.nodes, 2, metric=main).labels) < 40


def test_the_remedy_for_one_triangle_keeps_zeros_and_parallel_roads():
    graph = sp.coo_array(([0, 2, 3, *[1] * 9], ([0, 1, 1, *range(2, 11)], [1, 2, 2, *range(3, 12)])), shape=(12, 12))
    with pytest.warns(fs.InputWarning, match="one triangle") as caught:
        fs.Network(graph)
    remedy = re.search(r"Network\.from_edges\(.*?\)", str(caught[0].message)).group()
    assert table_of(eval(remedy, {"Network": fs.Network, "g": graph.tocoo()}), [2], [0]).tolist() == [[2]]


def test_the_manuals_mask_works_for_ids_that_are_tuples():
    roads, open_nodes = fs.Network(nx.grid_2d_graph(1, 3), length=None), [(0, 2)]
    mask = [node in open_nodes for node in roads.nodes]
    assert fs.medoids(roads.nodes, 0, initial=mask, metric=roads).distances.tolist() == [2, 1, 0]


class OtherGraph:
    """Stands in for igraph's."""

    def to_networkx(self):
        return nx.path_graph(2)


def test_graphs_in_the_wrong_form_are_named():
    graph = nx.Graph([("a", "b", {"weight": "2.5"})])
    with pytest.raises(ValueError, match=r"is text; convert each with float\(\)"):
        fs.Network(graph)
    graph["a"]["b"]["weight"] = float("2.5")
    with pytest.raises(TypeError, match=r"its nodes, with metric=fastsep.Network\(graph\)"):
        fs.medoids(graph, 1)
    with pytest.raises(ValueError, match=r"pass fastsep.Network\(graph\)"):
        fs.medoids(graph.nodes, 1, metric=graph)
    assert fs.medoids(graph.nodes, 1, metric=fs.Network(graph)).total_distance == 2.5
    with pytest.raises(TypeError, match=r"graph.to_networkx\(\)"):
        fs.Network(OtherGraph())
    assert len(fs.Network(OtherGraph().to_networkx(), length=None).nodes) == 2


ROAD = fs.Network.from_edges([0], [1], [1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fs.Network.from_edges([0], [1], [1], directed=["F"]), r"directed\[0\], 'F', is no direction"),
        (lambda: fs.Network.from_edges([0], [1], [1], directed=[None]), "is no direction"),
        (lambda: fs.Network.from_edges([0], [1], [1], directed=[1, 0]), "each of the 1 edges"),
        (lambda: fs.Network.from_edges([0], [1], [1], True, reverse_lengths=[1]), "not both"),
        (lambda: fs.Network.from_edges([0], [1], [1], reverse_lengths=[np.nan]), "back along the edge from 0 to 1"),
        (lambda: ROAD.attach([0], [1], [1]), "has the id of a junction"),
        (lambda: ROAD.attach(["p"], [7], [1]), "no node of the network"),
        (lambda: ROAD.attach(["p"], [0, 1], [1]), "each connector needs both"),
        (lambda: ROAD.attach([None], [0], [1]), r"places\[0\] is missing"),
        (lambda: ROAD.attach(["p"], [0], [-1]), "negative"),
        (lambda: ROAD.attach(["p"], [0], [1]).attach(["q"], ["p"], [1]), "name a junction"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_the_remedy_for_places_with_the_ids_of_junctions():
    homes = [("home", place) for place in [0, 1]]
    assert table_of(ROAD.attach(homes, [1, 0], [2, 4]), homes[:1], homes[1:]).tolist() == [[7]]


def test_a_long_road_is_no_sentinel():
    roads = fs.Network.from_edges(["a", "a"], ["b", "c"], [1, 2e6])
    f = fs.FacilityLocation.from_points(["a"], ["b", "c"], metric=roads)
    assert 2e6 < f.gains()[0] < 2e6 + 10  # the radius is just above the long road, so both count


def test_a_network_without_cycles_takes_linear_memory(monkeypatch):
    monkeypatch.setattr(_tuning, "MAX_TABULATED_ROUTES", 1 << 16)
    n, rng = 4000, np.random.default_rng(0)
    tails = np.arange(n).repeat(5)
    roads = fs.Network.from_edges(tails, tails + rng.integers(1, 50, len(tails)), None, directed=True)
    fs.medoids(roads.nodes, 2, metric=roads, max_iter=0)  # compiles
    tracemalloc.start()
    fs.medoids(roads.nodes, 2, metric=roads, max_iter=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n


def test_a_subclass_keeps_its_class():
    class Streets(fs.Network):
        pass

    roads = Streets(nx.path_graph(2), length=None)
    derived = roads.reverse(), roads.largest_component(), roads.attach(["home"], [0], [1])
    assert {type(each) for each in derived} == {Streets}
