"""The page. Every figure and every verdict in its prose is computed from the measurements."""

import textwrap

from .measure import GREEDY, STOCHASTIC, K, P
from .records import distinct, one, where

COLUMNS = {
    "Value": lambda r: f"{r['share']:.2%}",
    "Picks": lambda r: f"{r['picks']:,.0f}",
    "Rounds": lambda r: f"{r['rounds']:,.0f}",
    "Queries": lambda r: f"{r['queries']:,.0f}",
    "Time": lambda r: f"{r['seconds']:.2f} s" if r["seconds"] >= 1 else f"{1000 * r['seconds']:.1f} ms",
}


def prose(text):
    """Fill each paragraph and list item, whose lengths depend on the figures in them."""

    def fill(part):
        indent = "  " if part.startswith("- ") else ""
        words = " ".join(part.split())
        return textwrap.fill(words, 120, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)

    paragraphs = textwrap.dedent(text).strip().split("\n\n")
    return "\n\n".join("\n".join(map(fill, paragraph.replace("\n- ", "\0- ").split("\0"))) for paragraph in paragraphs)


def table(header, rows, left=1):
    rule = ["---"] * left + ["--:"] * (len(header) - left)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def span(numbers, form):
    numbers = list(numbers)
    low, high = format(min(numbers), form), format(max(numbers), form)
    return low if low == high else f"{low} to {high}"


def ratios(records, key, above, below):
    pairs = zip(where(records, method=above), where(records, method=below), strict=True)
    return [a[key] / b[key] for a, b in pairs]


def by_input(records, columns):
    for name in distinct(records, "input"):
        own = where(records, input=name)
        yield f"### {name}: " + "n={n:,}, p={p:,}, k={k:,}".format(**own[0])
        yield table(["Method", *columns], [[r["method"], *(COLUMNS[c](r) for c in columns)] for r in own])


def sweep(records, x):
    methods = distinct(records, "method")
    rows = [[method, *map(COLUMNS["Rounds"], where(records, method=method))] for method in methods]
    return table(["Rounds", *(f"{x}={value:,}" for value in distinct(records, x))], rows)


def introduction(results):
    about = results["about"]
    yield "# Experiments"
    yield prose(f"""
        Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable Maximization", prove
        bounds and run no experiments. This page measures their LS+GS and LowAdapTop (LAT) against LS+PGB (Chen, Dey and
        Kuhnle), lazy greedy and stochastic greedy. It was measured on {about["hardware"]}. One command, from the root
        of a checkout with the `plot` extra, writes the page and its figures:""")
    yield f"```sh\npython -m benchmarks.experiments{' --quick --output DIR' if about['quick'] else ''}\n```"
    yield "`--hardware` describes your machine, and `--measurements FILE` keeps the raw figures for another rendering."


def findings(results):
    slow, matrices = results["slow_oracle"], results["matrices"] + results["real_matrices"]
    ours, times = where(matrices, method="LS+GS"), ratios(matrices, "seconds", "LS+GS", GREEDY)
    rival = ratios(matrices, "rounds", "LS+GS", "LS+PGB")
    yield "## What LS+GS gains"
    yield prose(f"""
        - On {len(ours)} matrices it reaches {span((r["share"] for r in ours), ".1%")} of greedy's value, and lazy
        greedy needs {span(ratios(matrices, "rounds", GREEDY, "LS+GS"), ",.1f")} times its rounds.
        - On a slow oracle, lazy greedy takes {span(ratios(slow, "seconds", GREEDY, "LS+GS"), ".1f")} times as long,
        and stochastic greedy {span(ratios(slow, "seconds", STOCHASTIC, "LS+GS"), ".1f")} times.""")
    yield "## Where the paper's methods lose"
    yield prose(f"""
        - **A round on a matrix is cheap.** LS+GS is slower than lazy greedy on {sum(t > 1 for t in times)} of the
        {len(times)} matrices, and takes {span(times, ".1f")} times greedy's time.
        - **Blocks can cost rounds.** LS+GS needs more rounds than LS+PGB on {sum(r > 1 for r in rival)} of them.
        Over all, it needs {span(rival, ".2f")} times the rounds and
        {span(ratios(matrices, "queries", "LS+GS", "LS+PGB"), ".2f")} times the queries.
        - **A bound with no n need not save rounds.** In the sweep over n, LS+PGB needs
        {span(ratios(results["growing_n"], "rounds", "LS+PGB", "LS+GS"), ".2f")} times the rounds of LS+GS.
        - **The paper's block size can be one element.** Literal LS+GS needs
        {span(ratios(matrices, "rounds", "LS+GS, literal", "LS+GS"), ".1f")} times the rounds of the default, and
        {span(ratios(matrices, "seconds", "LS+GS, literal", GREEDY), ".0f")} times greedy's time.
        - **LAT gives up value.** It needs {span((r["rounds"] for r in where(matrices, method="LAT")), ".0f")} rounds,
        and reaches {span((r["share"] for r in where(matrices, method="LAT")), ".0%")} of greedy's value.
        - **The sampling branch needs many near-equal candidates.** It fired on {sum(r["sampled"] > 0 for r in ours)} of
        the {len(ours)} matrices.""")


def setup(results):
    yield "## Methods and inputs"
    yield table(
        ["Method", "Call"],
        [
            ["LS+GS, LS+PGB, LAT", '`maximize(f, k, method=...)` with `"ls+gs"`, `"ls+pgb"` or `"lat"`'],
            ["lazy greedy, stochastic greedy", 'The same, with `"greedy"` or `"stochastic"`'],
            ["LS+GS, literal", "`algorithms.ls_gs(run, k, block_floor=1, tight_bounds=False)`"],
            ["LS+PGB, literal", "`algorithms.ls_pgb(run, k, tight_bounds=False)`"],
            ["LAT, literal", "`algorithms.low_adap_top(run, k)`, which `maximize` would fill up to k picks"],
        ],
        left=2,
    )
    yield prose(f"""
        Epsilon is each method's default unless it is stated. A literal method has the paper's block size and always
        runs LinearSeq. Like the others, it remembers gains, skips empty thresholds and goes on below the paper's last
        threshold.

        A query is one gain or one prefix value, and a round is a batch of queries that waits for an earlier batch.
        Both include the first pass over all n candidates. Value is a share of lazy greedy's. Unless stated, it is the
        mean of {results["about"]["seeds"]} seeded runs on one instance, and each cost is their median. Times leave out
        compiling and building the objective. On a matrix they also leave out the first pass and the count of p, which
        the objective keeps.""")
    yield table(
        ["Input", "What it is"],
        [
            ["bounded", "Weighted coverage. Each item lies in at most p rows; row sizes are log-normal, with mean 20"],
            ["power-law", "A graph with 5n edges and power-law degrees. A node covers itself and its neighbours"],
            ["neighbours", "Facility location on clustered points, each similar to its 32 nearest"],
            ["copies", "Groups of 100 identical rows, each group with an item of its own"],
            ["ring", f"Each row covers {P} neighbouring items of a circle, so all rows are worth the same"],
        ],
        left=2,
    )


def rounds(results):
    records = results["growing_n"]
    sizes = distinct(records, "n")
    small, large = (10**4, 10**6) if 10**6 in sizes else (sizes[0], sizes[-1])
    before, after = (one(records, method="LS+GS", n=n) for n in (small, large))
    growth = after["rounds"] / before["rounds"]
    yield "## Rounds as n, p and k grow"
    yield prose(f"""
        The paper bounds the rounds of LS+GS by O(log(pk/ε) / ε²), with no n. On the bounded input at p={P} and k={K},
        it takes {after["rounds"]:.0f} rounds at n={large:,} ({after["most_rounds"]:.0f} on the worst seed), which is
        {growth:.2f} times its rounds at n={small:,}. The target, at most 100 rounds and 1.5 times, is
        {"met" if after["most_rounds"] <= 100 and growth <= 1.5 else "missed"}.

        The bound of LS+PGB does grow with n. From n={small:,} to n={sizes[-1]:,}, the rounds of literal LS+PGB go from
        {one(records, method="LS+PGB, literal", n=small)["rounds"]:.0f} to
        {one(records, method="LS+PGB, literal", n=sizes[-1])["rounds"]:.0f}. Literal LS+GS takes
        {span((r["rounds"] for r in where(records, method="LS+GS, literal")), ".0f")} rounds over the sweep: its block
        is about ε/6 of the candidates that reach a threshold, which is one element until there are 6/ε of them.""")
    yield "![Rounds of each method against n, p and k](figures/rounds.png)"
    for x in "npk":
        yield sweep(results[f"growing_{x}"], x)
    yield from by_input(where(records, n=sizes[-1]), COLUMNS)


def thresholds(results):
    records = results["thresholds"]
    methods, copies, bounded = distinct(records, "method"), *(where(records, input=i) for i in ("copies", "bounded"))
    saving = ratios(copies, "queries", "ThresholdSeq", "TBS")
    gain = {m: span((r["value"] / r["picks"] for r in where(bounded, method=m)), ".1f") for m in methods}
    yield "## ThresholdBlockSeq against ThresholdSeq"
    yield prose(f"""
        Each runs alone on n={records[0]["n"]:,} rows, with the median singleton as its threshold and no limit on the
        picks. ThresholdSeq filters all remaining candidates after each prefix that it adds. ThresholdBlockSeq (TBS)
        filters a block of about ε/2 of them, which takes a factor of 1/ε off its bound on queries. Literal TBS has
        `block_floor=1`.

        The copies input is built to separate them: a good prefix ends once about ε of it are repeats, so it removes
        only a share of the order of ε. There ThresholdSeq asks {saving[0]:.1f} times the queries of TBS at
        ε={copies[0]["epsilon"]}, and {saving[-1]:.1f} times at ε={copies[-1]["epsilon"]}. On the bounded input it asks
        {span(ratios(bounded, "queries", "ThresholdSeq", "TBS"), ".2f")} times the queries, and TBS needs
        {span(ratios(bounded, "rounds", "TBS", "ThresholdSeq"), ".0f")} times its rounds. The mean gain of a pick there
        is {gain["ThresholdSeq"]} for ThresholdSeq and {gain["TBS"]} for TBS.""")
    yield "![Queries and rounds of one threshold as epsilon shrinks](figures/thresholds.png)"
    rows = [
        [name, str(epsilon)]
        + [f"{r['queries']:,.0f} / {r['rounds']:,.0f}" for r in where(records, input=name, epsilon=epsilon)]
        for name in distinct(records, "input")
        for epsilon in distinct(records, "epsilon")
    ]
    yield table(["Queries / rounds", "ε", *methods], rows)


def sampling(results):
    pairs = list(zip(*(where(results["sampling"], method=method) for method in ("on", "off")), strict=True))
    fired = [(on, off) for on, off in pairs if on["sampled"]]
    yield "## The sampling branch"
    yield prose(f"""
        When about 2pk/ε candidates or more reach the threshold, LS+GS takes all its remaining picks at random and asks
        nothing about them. The table runs `algorithms.ls_gs` on the ring at p={P} and k={K}, with the branch on and off
        (`p=math.inf`). Value is a share of the optimum, over {pairs[0][0]["seeds"]} seeds. Where the branch fires, it
        changes the value by {span((100 * (on["share"] - off["share"]) for on, off in fired), "+.2f")} percentage
        points, and the rounds by {span((on["rounds"] - off["rounds"] for on, off in fired), "+.0f")}.""")
    shown = "Value", "Rounds", "Queries"
    rows = [
        [str(on["epsilon"]), f"{on['n']:,}", str(on["multiple"]), f"{on['sampled']:.0f}"]
        + [f"{COLUMNS[column](on)} / {COLUMNS[column](off)}" for column in shown]
        for on, off in pairs
    ]
    yield table(["ε", "n", "n ÷ (2pk/ε)", "Picks sampled", *(f"{column}, on / off" for column in shown)], rows)


def slow_oracle(results):
    records = results["slow_oracle"]
    sooner, shares = ratios(records, "seconds", GREEDY, "LS+GS"), ratios(records, "value", "LS+GS", GREEDY)
    delay, workers = records[0]["delay"], records[0]["workers"]
    yield "## A slow oracle"
    yield prose(f"""
        Every query sleeps for {1000 * delay:g} ms, and every method runs once on
        `SetFunction(fn, n, p, executor=ThreadPoolExecutor({workers}))`. LS+GS finishes {span(sooner, ".1f")} times
        sooner than lazy greedy, with {span(shares, ".2%")} of its value. The target, 5 times sooner with 98%, is
        {"met" if min(sooner) >= 5 and min(shares) >= 0.98 else "missed"}.

        Lazy greedy has the workers for its first pass, and then asks one query at a time. A greedy that refreshed
        several gains at once would narrow the gap, but would still need a round for each pick, as stochastic greedy
        does. Times include the thread pool's own work, which runs on one core at a time.""")
    yield "![Value against time on the slow oracle](figures/slow-oracle.png)"
    yield from by_input(records, ["Value", "Rounds", "Queries", "Time"])


def matrices(results):
    yield "## Synthetic matrices"
    yield from by_input(results["matrices"], COLUMNS)
    yield "## Real matrices"
    if not results["real_matrices"]:
        yield "Skipped: the folder of public data sets was absent. `--data` names it."
        return
    yield prose("""
        The data sets are not part of the repository; `--data` names their folder. In a graph, a node covers itself and
        its neighbours.

        - New York sites: weighted coverage within 400 m, from Máximo, Cordeau and Nascimento (doi:10.1111/itor.13387).
        - ca-CondMat and p2p-Gnutella31: co-authorship and peer-to-peer graphs from SNAP, taken as undirected.
        - Florida roads: US Census TIGER data from the 9th DIMACS Challenge, converted by B. Strasser.""")
    yield from by_input(results["real_matrices"], COLUMNS)


def write(results):
    sections = introduction, findings, setup, rounds, thresholds, sampling, slow_oracle, matrices
    return "\n\n".join(part for section in sections for part in section(results)) + "\n"
