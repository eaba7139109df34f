"""`improve` on published instances, and beside SciPy's `milp` (HiGHS)."""

from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, milp

import fastsep as fs
import shared_data

from .common import Command, duration, has_data, timed

PUBLISHED = {
    (name, k): value
    for name, (_, values) in shared_data.CITIES.items()
    for k, value in zip(range(50, 101, 10), values, strict=True)
}
PLOTTED = [("NewYork", 50), ("NewYork", 90), ("Bronx", 70)]


def by_improve(matrix, demand, k, seconds):
    f = fs.Coverage(matrix, demand)
    result = fs.improve(f, fs.maximize(f, k), seconds)
    return result.value, result.upper_bound


def by_milp(matrix, demand, k, seconds):
    n = len(demand)
    rows = sp.csr_matrix(sp.bmat([[-matrix.T.astype(float), sp.identity(n)], [np.ones((1, n)), None]]))
    found = milp(
        np.r_[np.zeros(n), -demand],
        constraints=LinearConstraint(rows, ub=np.r_[np.zeros(n), k]),
        integrality=np.r_[np.ones(n), np.zeros(n)],
        bounds=(0, 1),
        options={"time_limit": seconds},
    )
    return [np.nan if x is None else -x for x in (found.fun, found.mip_dual_bound)]


def published(report):
    if has_data():
        cities = {name: shared_data.city(name) for name in shared_data.CITIES}
        table = [["City", "k", "Published", "Greedy", "`improve`", "Proven gap"]]
        for (name, k), best in PUBLISHED.items():
            greedy = fs.maximize(fs.Coverage(*cities[name]), k).value
            value, bound = by_improve(*cities[name], k, 0.02 if report.quick else report.seconds)
            share, gap = "matched" if value == best else f"{value / best:.4%}", 1 - value / bound
            shown = "under 0.01%" if 0 < gap < 1e-4 else f"{gap:.2%}"
            table.append([name, str(k), f"{best:,}", f"{greedy / best:.1%}", share, shown])
        report.publish("cities", table)


def roads(report):
    if has_data():
        file, k, seconds = ("ca-GrQc.txt", 100, 0.02) if report.quick else ("road-FLA.gr.xz", 10**5, 2 * report.seconds)
        f = fs.Coverage(shared_data.graph(file))
        greedy = fs.maximize(f, k)
        results = {"Greedy": greedy, f"`improve`, {duration(seconds)}": fs.improve(f, greedy, seconds)}
        rows = [[name, f"{result.value:,.0f}", f"{result.gap:.2%}"] for name, result in results.items()]
        report.publish("roads", [[f"k={k:,}", "Value", "Proven gap"], *rows])


def curves(report):
    if not has_data():
        return
    solvers = {"improve": (by_improve, [0.01, 0.03, 0.1, 0.3, 1, report.seconds]), "milp": (by_milp, [2, 5, 15])}
    fs.warmup(fs.Coverage(*shared_data.city("NewYork")), everything=True)
    with report.figure("cities", (10, 3.6)) as figure:
        for ax, (name, k) in zip(figure.subplots(1, len(PLOTTED), sharey=True), PLOTTED, strict=True):
            city = shared_data.city(name)
            for colour, (label, (solve, limits)) in enumerate(solvers.items()):
                runs = [timed(partial(solve, *city, k, limit)) for limit in ([0.02] if report.quick else limits)]
                found, seconds = zip(*runs, strict=True)
                values, bounds = 100 * np.transpose(found) / PUBLISHED[name, k]
                print(name, k, label, *map("{:.2f}s {:.2f}..{:.2f}".format, seconds, values, bounds))
                # What is off the scale is drawn on its edge.
                ax.plot(seconds, np.maximum(values, 94), "o-", color=f"C{colour}", label=f"{label}: value")
                ax.plot(seconds, np.minimum(bounds, 106), "v--", color=f"C{colour}", label=f"{label}: bound")
            ax.axhline(100, color="0.7", linewidth=0.8, zorder=0)
            ax.set(title=f"{name}, k={k}", xscale="log", xlabel="seconds", ylim=(93.8, 106.2))
        figure.axes[0].set_ylabel("% of the published value")
        figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)


COMMAND = Command(__doc__, {section.__name__: section for section in (published, roads, curves)}, seconds=5.0)

if __name__ == "__main__":
    COMMAND.run()
