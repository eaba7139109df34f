"""`cover` on published instances, beside SciPy's `milp` (HiGHS)."""

import tracemalloc
from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, milp

import cover_data
import fastsep as fs
import shared_data

from .common import Command, duration, has_data, timed

PLOTTED = ["scpb1", "scpnrg1", "rail582"]
COVERED_TWICE = ["scp41", "scp52", "scpa1", "scpnrg1"]


def by_greedy(matrix, costs):
    result = fs.maximize(fs.Coverage(matrix), target=matrix.shape[1], costs=costs)
    return len(result.indices) if costs is None else costs[result.indices].sum()


def by_cover(matrix, costs, seconds=None, times=1):
    result = fs.cover(fs.Coverage(matrix), costs, time_limit=seconds, times=times)
    return result.cost, result.lower_bound


def by_milp(matrix, costs, seconds, whole=1, times=1):
    constraints, options = LinearConstraint(matrix.T.astype(float), lb=times), {"time_limit": seconds}
    found = milp(costs, constraints=constraints, integrality=whole, bounds=(0, 1), options=options)
    return [np.nan if x is None else x for x in (found.fun, found.mip_dual_bound)]


def warm_up():
    by_cover(*cover_data.instance("scpnrg1"), 0.2)


def published(report):
    if has_data():
        warm_up()
        table = [["Instance", "Sets", "Items", "Best known", "Greedy", "`cover`", "Bound", "LP", "Time"]]
        for name, best in list(cover_data.BEST_KNOWN.items())[: 1 if report.quick else None]:
            matrix, costs = cover_data.instance(name)
            found, seconds = timed(partial(by_cover, matrix, costs))
            counts = [f"{x:,.0f}" for x in (*matrix.shape, best, by_greedy(matrix, costs), *found)]
            table.append([name, *counts, f"{by_milp(matrix, costs, 60, whole=0)[0]:.1f}", duration(seconds)])
        report.publish("cover", table)


def twice(report):
    if not has_data():
        return
    by_cover(*cover_data.instance("scpa1"), 0.2, times=2)
    table = [["Instance", "`cover`", "Bound", "Time", "`milp`", "Bound", "Time"]]
    for name in COVERED_TWICE[: 1 if report.quick else None]:
        instance, row = cover_data.instance(name), [name]
        for solve, limit in (by_cover, 2), (by_milp, 20):
            (cost, bound), seconds = timed(partial(solve, *instance, 0.05 if report.quick else limit, times=2))
            row += [f"{cost:,.0f}", f"{bound:,.0f}", duration(seconds)]
        table.append(row)
    report.publish("cover-twice", table)


def roads(report):
    if has_data():
        warm_up()
        matrix = shared_data.graph("ca-GrQc.txt" if report.quick else "road-FLA.gr.xz")
        greedy = by_greedy(matrix, None)
        table = [["Method", "Picks", "Fewer than greedy", "Bound"], ["Greedy", f"{greedy:,}", "", ""]]
        for limit in [0.02] if report.quick else [1, 3, 10]:
            (cost, bound), seconds = timed(partial(by_cover, matrix, None, limit))
            table.append([f"`cover`, {duration(seconds)}", f"{cost:,.0f}", f"{1 - cost / greedy:.1%}", f"{bound:,.0f}"])
        report.publish("cover-roads", table)
        tracemalloc.start()
        fs.cover(fs.Coverage(matrix), max_iter=40)
        print(f"Peak memory: {tracemalloc.get_traced_memory()[1] / matrix.nnz:.0f} bytes per non-zero")
        tracemalloc.stop()


def curves(report):
    if not has_data():
        return
    warm_up()
    solvers = {"cover": (by_cover, [0.01, 0.03, 0.1, 0.3, 1, 3]), "milp": (by_milp, [0.3, 1, 3, 15])}
    with report.figure("cover", (10, 3.6)) as figure:
        for ax, name in zip(figure.subplots(1, len(PLOTTED), sharey=True), PLOTTED, strict=True):
            instance = cover_data.instance(name)
            for colour, (label, (solve, limits)) in enumerate(solvers.items()):
                runs = [timed(partial(solve, *instance, limit)) for limit in ([0.02] if report.quick else limits)]
                found, seconds = zip(*runs, strict=True)
                print(name, label, *map("{:.2f}s {:.0f}..{:.1f}".format, seconds, *np.transpose(found)))
                # What is off the scale is drawn on its edge.
                costs, bounds = np.clip(100 * np.transpose(found) / cover_data.BEST_KNOWN[name], 80, 120)
                ax.plot(seconds, costs, "o-", color=f"C{colour}", label=f"{label}: cost")
                ax.plot(seconds, bounds, "^--", color=f"C{colour}", label=f"{label}: bound")
            ax.axhline(100, color="0.7", linewidth=0.8, zorder=0)
            ax.set(title=name, xscale="log", xlabel="seconds", ylim=(79.3, 120.7))
        figure.axes[0].set_ylabel("% of the best known cost")
        figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def large_objectives(scale):
    """Two objectives that have no search, with 200 and 20 times `scale` candidates."""
    rng, n = np.random.default_rng(0), 200 * scale
    entries = rng.random(10 * n), rng.integers(0, n, 10 * n, np.int32), np.arange(0, 10 * n + 1, 10, np.int32)
    return {
        f"`FacilityLocation`, {n:,} rows of 10": fs.FacilityLocation(sp.csr_array(entries, shape=(n, n))),
        f"`LogDeterminant`, {20 * scale:,} x 32": fs.LogDeterminant.from_points(rng.normal(size=(20 * scale, 32))),
    }


def time_limits(report):
    seconds_per_unit = 0.01 if report.quick else 1
    table = [["Objective", "`share`", "`time_limit`", "Time", "Picks", "Bound"]]
    for name, f in large_objectives(1 if report.quick else 1000).items():
        fs.cover(f, time_limit=0.3 * seconds_per_unit)
        for share in 0.9, 1:
            for limit in 1, 5:
                result, seconds = timed(partial(fs.cover, f, share=share, time_limit=limit * seconds_per_unit))
                found = [f"{result.cost:,.0f}", f"{result.lower_bound:,.0f}"]
                table.append([name, f"{share:g}", f"{limit} s", duration(seconds), *found])
    report.publish("cover-time-limits", table)


COMMAND = Command(__doc__, {section.__name__: section for section in (published, twice, roads, curves, time_limits)})

if __name__ == "__main__":
    COMMAND.run()
