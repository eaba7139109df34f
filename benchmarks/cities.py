"""`improve` beside SciPy's `milp` (HiGHS) on the published city instances: the table and plot of docs/improve.md.

Usage: python benchmarks/cities.py [SECONDS]
"""

import sys
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from matplotlib.figure import Figure
from scipy.optimize import LinearConstraint, milp

import fastsep as fs

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
import shared_data  # noqa: E402

PLOTTED = [("NewYork", 50), ("NewYork", 90), ("Bronx", 70)]


def by_improve(f, k, seconds):
    began = time.perf_counter()
    result = fs.improve(f, fs.maximize(f, k), seconds)
    return time.perf_counter() - began, result.value, result.upper_bound


def by_milp(matrix, demand, k, seconds):
    n, began = len(demand), time.perf_counter()
    rows = sp.csr_matrix(sp.bmat([[-matrix.T.astype(float), sp.identity(n)], [np.ones((1, n)), None]]))
    found = milp(
        np.r_[np.zeros(n), -demand],
        constraints=LinearConstraint(rows, ub=np.r_[np.zeros(n), k]),
        integrality=np.r_[np.ones(n), np.zeros(n)],
        bounds=(0, 1),
        options={"time_limit": seconds},
    )
    value, bound = (np.nan if x is None else -x for x in (found.fun, found.mip_dual_bound))
    return time.perf_counter() - began, value, bound


def main(seconds=5.0):
    cities = {name: shared_data.city(name) for name in shared_data.CITIES}
    published = {
        (name, k): value
        for name, (_, values) in shared_data.CITIES.items()
        for k, value in zip(range(50, 101, 10), values, strict=True)
    }
    fs.warmup(fs.Coverage(*cities["NewYork"]), everything=True)
    print("| City | k | Published | Greedy | `improve` | Proven gap |\n|---|---|---|---|---|---|")
    last = {}
    for (name, k), best in published.items():
        f = fs.Coverage(*cities[name])
        _, value, bound = last[name, k] = by_improve(f, k, seconds)
        share = "matched" if value == best else f"{value / best:.4%}"
        print(f"| {name} | {k} | {best:,} | {fs.maximize(f, k).value / best:.1%} | {share} | {1 - value / bound:.2%} |")
    roads = fs.Coverage(shared_data.graph("road-FLA.gr.xz"))
    greedy = fs.maximize(roads, 100_000)
    print("Florida roads:", greedy, fs.improve(roads, greedy, 2 * seconds), sep="\n")
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    for ax, (name, k) in zip(figure.subplots(1, len(PLOTTED), sharey=True), PLOTTED, strict=True):
        f = fs.Coverage(*cities[name])
        curves = {
            "improve": [*(by_improve(f, k, limit) for limit in (0.01, 0.03, 0.1, 0.3, 1)), last[name, k]],
            "milp": [by_milp(*cities[name], k, limit) for limit in (2, 5, 15)],
        }
        for colour, (label, points) in enumerate(curves.items()):
            times, values, bounds = np.transpose(points) * [[1], [100 / published[name, k]], [100 / published[name, k]]]
            print(
                name, k, label, *(f"{t:.2f}s {v:.2f}..{b:.2f}" for t, v, b in zip(times, values, bounds, strict=True))
            )
            # What is off the scale is drawn on its edge.
            ax.plot(times, np.maximum(values, 94), "o-", color=f"C{colour}", label=f"{label}: value")
            ax.plot(times, np.minimum(bounds, 106), "v--", color=f"C{colour}", label=f"{label}: bound")
        ax.axhline(100, color="0.7", linewidth=0.8, zorder=0)
        ax.set(title=f"{name}, k={k}", xscale="log", xlabel="seconds", ylim=(93.8, 106.2))
    figure.axes[0].set_ylabel("% of the published value")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(ROOT / "docs" / "figures" / "cities.png", dpi=90)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
