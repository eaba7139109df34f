"""`medoids` with opening costs, beside SciPy's `milp` (HiGHS)."""

from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, milp

import fastsep as fs
import shared_data

from .common import Command, duration, has_data, timed


def by_milp(table, costs, seconds):
    """The strong formulation: each client is assigned once, and no pair is used more than its site is open."""
    n_sites, n_clients = table.shape
    assigned = sp.hstack([sp.csr_array((n_clients, n_sites)), sp.kron(np.ones((1, n_sites)), sp.identity(n_clients))])
    linked = sp.hstack([-sp.kron(sp.identity(n_sites), np.ones((n_clients, 1))), sp.identity(table.size)])
    return milp(
        np.concatenate([costs, table.ravel()]),
        integrality=np.arange(n_sites + table.size) < n_sites,
        bounds=(0, 1),
        constraints=[LinearConstraint(assigned, 1, 1), LinearConstraint(linked, ub=0)],
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )


def outcome(total, bound, optimum, seconds):
    """How far a total is above the optimum, its proven gap, and the time."""
    if total is None:
        return ["none", "none", duration(seconds)]
    return [f"{abs(total / optimum - 1):.2%}", f"{abs(1 - bound / total):.2%}", duration(seconds)]


def published(report):
    if not has_data():
        return
    header = ["Instance", "Sites x clients", "Above optimum", "Proven gap", "Time"]
    rows = [[*header, "`milp`: above optimum", "Proven gap", "Time"]]
    for name in list(shared_data.OPENING)[: 1 if report.quick else None]:
        table, costs = shared_data.opening(name)
        optimum = shared_data.OPENING[name]
        solve = partial(fs.medoids, table, metric="precomputed", costs=costs)
        solve()  # loads the kernels
        ours, our_seconds = timed(partial(solve, time_limit=1))
        theirs, their_seconds = timed(partial(by_milp, table, costs, report.milp_seconds))
        row = [name, f"{table.shape[0]:,} x {table.shape[1]:,}"]
        row += outcome(ours.total_cost, ours.lower_bound, optimum, our_seconds)
        row += outcome(theirs.fun, theirs.mip_dual_bound, optimum, their_seconds)
        rows.append(row)
    report.publish("opening-costs-published", rows)


def how_many(report):
    """Distance against k for points in twelve clusters, and the k that each of three costs chooses."""
    rng = np.random.default_rng(0)
    n = 120 if report.quick else 1200
    points = rng.uniform(0, 60, (12, 2))[np.arange(n) % 12] + rng.normal(size=(n, 2))
    counts = range(1, 4 if report.quick else 41)
    with report.figure("opening-costs", (6.5, 3.6)) as figure:
        ax = figure.subplots()
        ax.plot(counts, [fs.medoids(points, k).total_distance for k in counts], ".-", label="medoids(points, k)")
        for cost in 3000, 100, 17:
            result = fs.medoids(points, costs=cost)
            k = len(result.indices)
            ax.plot(k, result.total_distance, "o", markersize=9, label=f"costs={cost} opens {k}")
        ax.set(xlabel="sites", ylabel="total distance", yscale="log")
        ax.legend()


COMMAND = Command(__doc__, {"published": published, "how-many": how_many}, milp_seconds=20)

if __name__ == "__main__":
    COMMAND.run()
