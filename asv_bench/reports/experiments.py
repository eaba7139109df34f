"""The paper's methods beside their rivals."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numba import njit

import fastsep as fs
import shared_data
from fastsep import algorithms

from ..benchmarks import inputs
from .common import Command, duration, has_data, number, timed

P, K = 4, 200
COLUMNS = ["Value", "Picks", "Rounds", "Queries", "Time"]
COVERAGE = {"bounded": inputs.bounded, "power-law": lambda n: (inputs.graph(n, 5, 0.6), np.ones(n))}


class Outcome(NamedTuple):
    value: float
    picks: int
    rounds: int
    queries: int


def by_maximize(method, f, k, **options):
    result = fs.maximize(f, k, method=method, **options)
    return Outcome(result.value, len(result.indices), result.n_rounds, result.n_queries)


def by_building_block(function, f, *arguments, **options):
    with algorithms.Run(f) as run:
        picks = function(run, *arguments, **options)
        return Outcome(run.value, len(picks), run.n_rounds, run.n_queries)


# The first two are the paper's method and our LS+PGB after its authors' pseudocode. Neither has windows.
METHODS = {
    "LS+GS": partial(by_maximize, "ls+gs-paper"),
    "LS+PGB": partial(by_building_block, algorithms.ls_pgb, tight_bounds=False),
    "LS+GS, printed": partial(by_building_block, algorithms.ls_gs, form="printed"),
    "LAT": partial(by_maximize, "lat"),
    "lazy greedy": partial(by_maximize, "greedy"),
    "stochastic greedy": partial(by_maximize, "stochastic"),
    "LS+GS, accelerated": partial(by_maximize, "ls+gs"),
    "LS+PGB, accelerated": partial(by_maximize, "ls+pgb"),
}
THRESHOLD_METHODS = {
    "ThresholdSeq": partial(by_building_block, algorithms.threshold_seq),
    "TBS, printed": partial(by_building_block, algorithms.threshold_block_seq, block_floor=1),
    "TBS, accelerated": partial(by_building_block, algorithms.threshold_block_seq),
}
# Okabe and Ito's colours, which survive colour blindness.
COLOURS_AND_MARKERS = {
    "LS+GS": ("#0072B2", "o"),
    "TBS": ("#0072B2", "o"),
    "LS+PGB": ("#E69F00", "x"),
    "ThresholdSeq": ("#E69F00", "x"),
    "LAT": ("#009E73", "^"),
    "lazy greedy": ("#000000", "s"),
    "parallel lazy greedy": ("#000000", "s"),
    "stochastic greedy": ("#CC79A7", "d"),
}
LINES_OF_VARIANTS = {"": "-", "printed": ":", "accelerated": "--"}


class SampleCountingGenerator(np.random.Generator):
    """Counts the picks of the sampling branch, which is the only caller of `choice`."""

    sampled = 0

    def choice(self, rows, size, **options):
        self.sampled += size
        return super().choice(rows, size, **options)


class Trial(NamedTuple):
    value: float
    picks: float
    rounds: float
    queries: float
    seconds: float
    sampled: float


def trial(solve, n_seeds):
    """The mean value over the seeds, and the median of each cost."""
    runs = []
    for seed in range(n_seeds):
        rng = SampleCountingGenerator(np.random.PCG64(seed))
        outcome, seconds = timed(partial(solve, rng=rng))
        runs.append(Trial(*outcome, seconds, rng.sampled))
    medians = Trial(*np.median(runs, axis=0))
    return medians._replace(value=np.mean([run.value for run in runs]))


def compare(name, f, k, n_seeds, methods=METHODS, greedy="lazy greedy"):
    """A table with a row for each method. Values are shares of the value of the method named `greedy`."""
    trials = {method: trial(partial(solve, f, k), n_seeds) for method, solve in methods.items()}
    table = [[f"{name}: n={f.n_candidates:,}, p={f.p:,}, k={k:,}", *COLUMNS]]
    for method, found in trials.items():
        counts = [f"{count:,.0f}" for count in (found.picks, found.rounds, found.queries)]
        table.append([method, f"{found.value / trials[greedy].value:.2%}", *counts, duration(found.seconds)])
    return table


@cache
def warm_up():
    """Compile, or load, every kernel that a timing will need."""
    for f in fs.Coverage(*inputs.bounded(20_000)), fs.FacilityLocation(inputs.neighbours(20_000)):
        compare("", f, 2000, 1)


def seed_count(report):
    return 1 if report.quick else 3


def style(method):
    """A variant has its method's colour and marker, and a broken line."""
    name, _, variant = method.partition(", ")
    colour, marker = COLOURS_AND_MARKERS[name]
    return {"label": method, "color": colour, "marker": marker, "ls": LINES_OF_VARIANTS[variant], "fillstyle": "none"}


def add_grid_and_legend(figure):
    for ax in figure.axes:
        ax.grid(alpha=0.3)
        ax.xaxis.set_minor_formatter("")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)


def rounds(varied, values, report):
    """Each method's rounds as one of n, p and k, named by `varied`, takes these values."""
    if report.quick:
        values = values[:2]
    sizes = {"n": 4000 if report.quick else 100_000, "p": P, "k": K}
    table = [["Rounds"], *([method] for method in METHODS)]
    for value in values:
        sizes[varied] = value
        f = fs.Coverage(*inputs.bounded(sizes["n"], sizes["p"]))
        comparison = compare("bounded", f, sizes["k"], seed_count(report))
        table[0].append(f"{varied}={value:,}")
        for row, (_, *cells) in zip(table[1:], comparison[1:], strict=True):
            row.append(cells[COLUMNS.index("Rounds")])
    tables = [table]
    if varied == "n":  # the largest input in full, but without the times, so that a busy machine can refresh this
        tables.append([row[:-1] for row in comparison])
    report.publish(f"rounds-{varied}", *tables)
    if report.write:
        plot_rounds(report)


def plot_rounds(report):
    with report.figure("rounds", (11, 4.4)) as figure:
        for ax, varied in zip(figure.subplots(1, 3), "npk", strict=True):
            header, *rows = report.read(f"rounds-{varied}")[0]
            for method, *cells in rows:
                ax.loglog([number(cell) for cell in header[1:]], [number(cell) for cell in cells], **style(method))
            ax.set(xlabel=varied, ylabel="rounds")
        add_grid_and_legend(figure)


def thresholds(report):
    """One threshold, with no limit on the picks, so that every candidate ends up picked or filtered."""
    n = 4000 if report.quick else 100_000
    epsilons = [0.2, 0.02] if report.quick else [0.2, 0.1, 0.05, 0.02, 0.01, 0.005]
    problems = {"copies": fs.Coverage(inputs.copies(n, n // 100)), "bounded": fs.Coverage(*inputs.bounded(n, P))}
    table = [["Queries / rounds / mean gain", "ε", *THRESHOLD_METHODS]]
    with report.figure("thresholds", (9, 6)) as figure:
        for axes, (name, f) in zip(figure.subplots(2, 2, sharex=True).T, problems.items(), strict=True):
            threshold = np.median(f.gains())
            found = {
                method: [trial(partial(solve, f, n, threshold, epsilon=e), seed_count(report)) for e in epsilons]
                for method, solve in THRESHOLD_METHODS.items()
            }
            for epsilon, *trials in zip(epsilons, *found.values(), strict=True):
                cells = [f"{t.queries:,.0f} / {t.rounds:,.0f} / {t.value / t.picks:.1f}" for t in trials]
                table.append([name, str(epsilon), *cells])
            for ax, cost in zip(axes, ("queries", "rounds"), strict=True):
                for method, trials in found.items():
                    ax.loglog(epsilons, [getattr(t, cost) for t in trials], **style(method))
                ax.set(xlabel="ε", ylabel=cost, title=name)
        figure.axes[0].invert_xaxis()
        add_grid_and_legend(figure)
    report.publish("thresholds", table)


def sampling(report):
    """The paper's method with the sampling branch on and off. A ring has k disjoint rows, so its optimum is known."""
    table = [["ε", "n", "n ÷ (2pk/ε)", "Picks sampled", *(f"{x}, on / off" for x in ("Value", "Rounds", "Queries"))]]
    n_seeds = 2 if report.quick else 20
    for epsilon in 0.03, 0.1, 0.3:
        for multiple in 0.5, 1.5, 4:
            n = round(multiple * 2 * P * K / epsilon)
            ring = inputs.ring(n, P)
            on = trial(partial(METHODS["LS+GS"], fs.Coverage(ring), K, epsilon=epsilon), n_seeds)
            off = trial(partial(METHODS["LS+GS"], CoverageWithoutP(ring), K, epsilon=epsilon), n_seeds)
            value = f"{on.value / (P * K):.2%} / {off.value / (P * K):.2%}"
            costs = f"{on.rounds:,.0f} / {off.rounds:,.0f}", f"{on.queries:,.0f} / {off.queries:,.0f}"
            table.append([str(epsilon), f"{n:,}", str(multiple), f"{on.sampled:.0f}", value, *costs])
    report.publish("sampling", table)


class CoverageWithoutP(fs.Coverage):
    """With p unknown, LS+GS never samples."""

    p = None


@njit
def covered(indptr, indices, weights, rows):
    """Compiled, so that the delay is nearly all of a slow query."""
    left, total = weights.copy(), 0.0
    for row in rows:
        for item in indices[indptr[row] : indptr[row + 1]]:
            total += left[item]
            left[item] = 0
    return total


def slow_oracle(name, report):
    """Every query sleeps, and every method has the same pool of workers."""
    n, delay, workers = (150, 0.0002, 8) if report.quick else (5000, 0.005, 64)
    matrix, weights = COVERAGE[name](n)

    def fn(rows):
        time.sleep(delay)
        return covered(matrix.indptr, matrix.indices, weights, rows)

    with ThreadPoolExecutor(workers) as executor:
        methods = {name.replace("lazy", "parallel lazy"): solve for name, solve in METHODS.items()}
        p = fs.Coverage(matrix).p
        compare("", fs.SetFunction(fn, 20, p), 5, 1, methods, "parallel lazy greedy")  # to compile
        f = fs.SetFunction(fn, n, p, executor=executor)
        report.publish(f"slow-{name}", compare(name, f, n // 10, 1, methods, "parallel lazy greedy"))
    if report.write:
        plot_slow_oracle(report)


def plot_slow_oracle(report):
    with report.figure("slow-oracle", (9, 4.4)) as figure:
        for ax, name in zip(figure.subplots(1, 2, sharex=True, sharey=True), COVERAGE, strict=True):
            _, *rows = report.read(f"slow-{name}")[0]
            methods = [row[0] for row in rows]
            colours = [style(method)["color"] for method in methods]
            bars = ax.barh(methods, [number(row[-1]) for row in rows], color=colours)
            ax.bar_label(bars, [row[1] for row in rows], padding=3)
            ax.set(xlabel="seconds (the labels are shares of greedy's value)", title=name)
            ax.margins(x=0.3)
        figure.axes[0].invert_yaxis()


def synthetic(report):
    if not report.quick:
        warm_up()
    n = 4000 if report.quick else 1_000_000
    problems = {name: fs.Coverage(*generate(n)) for name, generate in COVERAGE.items()}
    problems["neighbours"] = fs.FacilityLocation(inputs.neighbours(n // 5))
    tables = [compare(name, f, f.n_candidates // 50, seed_count(report)) for name, f in problems.items()]
    report.publish("synthetic", *tables)


def real(report):
    if not has_data():
        return
    problems = [("New York sites", fs.Coverage(*shared_data.city("NewYork")), 80)]
    if not report.quick:
        warm_up()
        problems += [
            ("ca-CondMat", fs.Coverage(shared_data.graph("ca-CondMat.txt")), 1000),
            ("p2p-Gnutella31", fs.Coverage(shared_data.graph("p2p-Gnutella31.txt")), 1000),
            ("Florida roads", fs.Coverage(shared_data.graph("road-FLA.gr.xz")), 100_000),
        ]
    report.publish("real", *(compare(name, f, k, seed_count(report)) for name, f, k in problems))


COMMAND = Command(
    __doc__,
    {
        "rounds-n": partial(rounds, "n", [10**3, 10**4, 10**5, 10**6]),
        "rounds-p": partial(rounds, "p", [2, 4, 16, 64, 256]),
        "rounds-k": partial(rounds, "k", [20, 200, 2000, 20_000]),
        **{f"slow-{name}": partial(slow_oracle, name) for name in COVERAGE},
        **{section.__name__: section for section in (thresholds, sampling, synthetic, real)},
    },
)

if __name__ == "__main__":
    COMMAND.run()
