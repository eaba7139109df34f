"""The figures."""

from matplotlib.figure import Figure

from .measure import DEFAULTS, GREEDY, STOCHASTIC, K, P
from .records import distinct, where

# Okabe and Ito's colours, which survive colour blindness. A variant has its method's colour and a dashed line.
STYLES = {
    "LS+GS": ("#0072B2", "o"),
    "TBS": ("#0072B2", "o"),
    "LS+PGB": ("#E69F00", "x"),
    "ThresholdSeq": ("#E69F00", "x"),
    "LAT": ("#009E73", "^"),
    GREEDY: ("#000000", "s"),
    STOCHASTIC: ("#CC79A7", "d"),
}


def style(method):
    name, _, variant = method.partition(", ")
    colour, marker = STYLES[name]
    return {"color": colour, "marker": marker, "linestyle": "--" if variant else "-", "fillstyle": "none"}


def lines(ax, records, x, y, title):
    for method in distinct(records, "method"):
        if method != "LAT, literal":  # it would hide LAT
            own = where(records, method=method)
            ax.loglog([r[x] for r in own], [r[y] for r in own], label=method, **style(method))
    ax.set(xlabel="ε" if x == "epsilon" else x, ylabel=y, title=title)
    ax.xaxis.set_minor_formatter("")
    ax.grid(alpha=0.3)


def save(figure, path):
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, dpi=80, metadata={"Software": None})


def draw(results, folder):
    figure = Figure((11, 4.2), layout="constrained")
    n = results["growing_p"][0]["n"]
    titles = {"n": f"p={P}, k={K}", "p": f"n={n:,}, k={K}", "k": f"n={n:,}, p={P}"}
    for ax, (x, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        lines(ax, results[f"growing_{x}"], x, "rounds", title)
    save(figure, folder / "rounds.png")

    figure, records = Figure((9, 6), layout="constrained"), results["thresholds"]
    for column, name in zip(figure.subplots(2, 2, sharex=True).T, distinct(records, "input"), strict=True):
        for ax, y in zip(column, ("queries", "rounds"), strict=True):
            lines(ax, where(records, input=name), "epsilon", y, name)
    figure.axes[0].invert_xaxis()
    save(figure, folder / "thresholds.png")

    figure, records = Figure((9, 4), layout="constrained"), results["slow_oracle"]
    for ax, name in zip(figure.subplots(1, 2, sharex=True, sharey=True), distinct(records, "input"), strict=True):
        for record in where(records, input=name):
            if (method := record["method"]) in DEFAULTS:
                look = style(method) | {"linestyle": "", "markersize": 9, "markeredgewidth": 2}
                ax.plot(record["seconds"], 100 * record["share"], label=method, **look)
        ax.set(xlabel="seconds", ylabel="value, % of greedy's", title=name)
        ax.grid(alpha=0.3)
    figure.axes[0].set_xlim(left=0)
    save(figure, folder / "slow-oracle.png")
