"""`medoids` with capacities, beside SciPy's `milp` (HiGHS) and spopt."""

import warnings
from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import fastsep as fs
import shared_data

from .common import Command, duration, has_data, timed

SECONDS = 5
# The exact solvers have a variable for each pair. With more than this many, they take minutes just to start.
MOST_PAIRS = 200_000


def warm_up():
    for n in 200, 3000:
        fs.medoids(np.random.default_rng(0).random((n, 2)), 20, capacities=n // 20, max_iter=0)
    fs.medoids(np.random.default_rng(0).random((20, 30)), costs=1, capacities=5, metric="precomputed")


def by_milp(table, capacities, loads, k, costs):
    """The cost that the strong formulation reaches, and whether that is proven optimal."""
    n, m = table.shape
    constraints = [
        LinearConstraint(sp.hstack([sp.csr_array((m, n)), sp.kron(np.ones((1, n)), sp.eye(m))]), 1, 1),
        LinearConstraint(sp.hstack([-sp.kron(sp.eye(n), np.ones((m, 1))), sp.eye(n * m)]), ub=0),
        LinearConstraint(sp.hstack([-sp.diags(capacities), sp.kron(sp.eye(n), loads[None])]), ub=0),
        LinearConstraint(np.append(np.ones(n), np.zeros(n * m)), ub=k or n),
    ]
    objective = np.append(np.zeros(n) if costs is None else costs, table)
    found = milp(
        objective, constraints=constraints, integrality=1, bounds=Bounds(0, 1), options={"time_limit": SECONDS}
    )
    return found.fun, found.status == 0


def by_spopt(table, capacities, loads, k):
    """Its weights are the loads too, so the distances are divided by them."""
    import pulp
    from spopt.locate import PMedian

    model = PMedian.from_cost_matrix((table / loads).T, loads, k, facility_capacities=capacities)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model.problem.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=SECONDS))
    status = model.problem.sol_status
    has_answer = status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
    return model.problem.objective.value() if has_answer else None, status == pulp.LpSolutionOptimal


def rival_cells(solve, best):
    (cost, is_proven), seconds = timed(solve)
    outcome = "no answer" if cost is None else f"{max(cost / best - 1, 0):.2%}{', proven' * is_proven}"
    return [outcome, duration(seconds)]


def published(report):
    if not has_data():
        return
    warm_up()
    rows = [["Instance", "Sites x clients", "`medoids`", "Proven gap", "`milp`", "Time", "spopt", "Time"]]
    for name, best in list(shared_data.CAPACITATED.items())[: 1 if report.quick else None]:
        given = shared_data.capacitated(name)
        result = fs.medoids(**given, time_limit=SECONDS)
        points, k = given["points"], given.get("k")
        shape = points.shape if "metric" in given else (len(points),) * 2
        cells = [f"{shape[0]:,} x {shape[1]:,}", f"{max(result.total_cost / best - 1, 0):.2%}", f"{result.gap:.1%}"]
        if shape[0] * shape[1] <= MOST_PAIRS:
            problem = points if "metric" in given else cdist(points, points), given["capacities"], given["loads"], k
            cells += rival_cells(partial(by_milp, *problem, given.get("costs")), best)
            cells += rival_cells(partial(by_spopt, *problem), best) if k else []
        rows.append([name.partition(".")[0], *cells, *[""] * (7 - len(cells))])
    report.publish("capacities-published", rows)


def equal_groups(report):
    warm_up()
    n = 2000 if report.quick else 100_000
    points = np.random.default_rng(0).random((n, 2))
    free = fs.medoids(points, 100).total_distance
    rows = [[f"{n:,} points in 100 groups of equal size", "Unserved", "Above the answer without capacities", "Time"]]
    for title, limit in ("First answer", 0), ("Default", None):
        result, seconds = timed(partial(fs.medoids, points, 100, capacities=n // 100, time_limit=limit))
        rows.append([title, str(len(result.unserved)), f"{result.total_distance / free - 1:.2%}", duration(seconds)])
    report.publish("capacities-equal-groups", rows)


def given_sites(report):
    warm_up()
    rng = np.random.default_rng(0)
    n = 1000 if report.quick else 20_000
    schools, everywhere, in_town = rng.random((100, 2)), rng.random((n, 2)), rng.normal(0.5, 0.02, (n, 2))
    rows = [[f"{n:,} pupils, 100 open schools, a tenth of the room spare", "Proven gap", "Time"]]
    for title, pupils, loads in (
        ("All over the district", everywhere, np.ones(n)),
        ("In one town", in_town, np.ones(n)),
        ("In one town, with loads of 1 to 5", in_town, rng.integers(1, 6, n)),
    ):
        options = {"demand": pupils, "loads": loads, "capacities": loads.sum() // 90}
        result, seconds = timed(partial(fs.medoids, schools, 100, **options))
        rows.append([title, f"{result.gap:.2%}", duration(seconds)])
    report.publish("capacities-given-sites", rows)


def on_roads(report):
    warm_up()
    side = 20 if report.quick else 70
    rng = np.random.default_rng(0)
    nodes = np.arange(side**2).reshape(side, side)
    tails, heads = np.append(nodes[:, :-1], nodes[:-1]), np.append(nodes[:, 1:], nodes[1:])
    graph = sp.csr_array((rng.uniform(0.5, 1.5, len(tails)), (tails, heads)), shape=(side**2, side**2))
    roads, homes = fs.Network.from_edges(tails, heads, graph[tails, heads]), rng.choice(side**2, 1000)

    def by_network():
        return fs.medoids(roads.nodes, 10, demand=homes, metric=roads, capacities=100)

    def by_table():
        return fs.medoids(dijkstra(graph, False, homes).T.copy(), 10, metric="precomputed", capacities=100)

    by_network()  # compiles
    rows = [[f"1,000 clients on a grid of {side**2:,} nodes, k=10", "Total", "Time"]]
    for title, solve in ("As a `Network`", by_network), ("Making a table, and solving on that", by_table):
        result, seconds = timed(solve)
        rows.append([title, f"{result.total_distance:,.0f}", duration(seconds)])
    report.publish("capacities-roads", rows)


SECTIONS = {"published": published, "equal-groups": equal_groups, "given-sites": given_sites, "roads": on_roads}
COMMAND = Command(__doc__, SECTIONS)

if __name__ == "__main__":
    COMMAND.run()
