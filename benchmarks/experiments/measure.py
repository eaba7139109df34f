"""The experiments. Each yields flat records, which hold everything that the page says about it."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import fastsep as fs
from fastsep import algorithms

from . import inputs

GREEDY, STOCHASTIC = "lazy greedy", "stochastic greedy"
P, K = 4, 200


@dataclass
class Sizes:
    data: Path
    seeds: int = 3
    growing_n: tuple = (10**3, 10**4, 10**5, 10**6, 10**7)
    growing_p: tuple = (2, 4, 16, 64, 256)
    growing_k: tuple = (20, 200, 2_000, 20_000)
    epsilons: tuple = (0.2, 0.1, 0.05, 0.02, 0.01, 0.005)
    sampling_seeds: int = 20
    n: int = 100_000
    large_n: int = 1_000_000
    real_inputs: int | None = None
    slow_n: int = 5_000
    delay: float = 0.005
    workers: int = 64


QUICK = {
    "seeds": 1,
    "growing_n": (1_000, 4_000),
    "growing_p": (2, 16),
    "growing_k": (20, 200),
    "epsilons": (0.2, 0.02),
    "sampling_seeds": 2,
    "n": 4_000,
    "large_n": 4_000,
    "real_inputs": 1,
    "slow_n": 150,
    "delay": 0.0002,
    "workers": 8,
}


class Dice(np.random.Generator):
    """Counts the picks of the sampling branch, which is the only caller of `choice`."""

    sampled = 0

    def choice(self, rows, size, **options):
        self.sampled += size
        return super().choice(rows, size, **options)


def product(method, f, k, **options):
    result = fs.maximize(f, k, method=method, **options)
    return result.value, len(result.indices), result.n_rounds, result.n_queries


def block(function, f, *arguments, **options):
    with algorithms.Run(f) as run:
        picks = function(run, *arguments, **options)
        return run.value, len(picks), run.n_rounds, run.n_queries


DEFAULTS = {
    "LS+GS": partial(product, "ls+gs"),
    "LS+PGB": partial(product, "ls+pgb"),
    "LAT": partial(product, "lat"),
    GREEDY: partial(product, "greedy"),
    STOCHASTIC: partial(product, "stochastic"),
}
METHODS = DEFAULTS | {
    "LS+GS, literal": partial(block, algorithms.ls_gs, block_floor=1, tight_bounds=False),
    "LS+PGB, literal": partial(block, algorithms.ls_pgb, tight_bounds=False),
    "LAT, literal": partial(block, algorithms.low_adap_top),
}
THRESHOLD_METHODS = {
    "ThresholdSeq": partial(block, algorithms.threshold_seq),
    "TBS": partial(block, algorithms.threshold_block_seq),
    "TBS, literal": partial(block, algorithms.threshold_block_seq, block_floor=1),
}


def trial(solve, seeds):
    """The mean value over the seeds, the median of each cost, and the most rounds."""
    runs = []
    for seed in range(seeds):
        dice, start = Dice(np.random.PCG64(seed)), time.perf_counter()
        runs.append((*solve(rng=dice), time.perf_counter() - start, dice.sampled))
    values, *costs = np.array(runs).T
    medians = zip(("picks", "rounds", "queries", "seconds", "sampled"), np.median(costs, axis=1).tolist(), strict=True)
    return {"value": values.mean(), "most_rounds": costs[1].max(), **dict(medians)}


def compare(name, f, k, seeds, methods=METHODS):
    facts = {"input": name, "n": f.n_candidates, "p": f.p, "k": k}
    trials = {method: trial(partial(solve, f, k), seeds) for method, solve in methods.items()}
    for method, found in trials.items():
        yield facts | found | {"method": method, "share": found["value"] / trials[GREEDY]["value"]}


def warm_up():
    """Compile, or load, every kernel that a timing will need."""
    for generator in inputs.bounded, inputs.neighbours:
        list(compare("", inputs.objective(*generator(20_000)), 2_000, 1))


def slow_oracle(sizes):
    methods = DEFAULTS | {"LS+GS, ε=0.1": partial(product, "ls+gs", epsilon=0.1)}
    for name, generator in ("bounded", inputs.bounded), ("power-law", inputs.power_law):
        arrays = generator(sizes.slow_n)
        fn, p = inputs.black_box(*arrays, sizes.delay), inputs.objective(*arrays).p
        with ThreadPoolExecutor(sizes.workers) as executor:
            f = fs.SetFunction(fn, sizes.slow_n, p, executor=executor)
            for record in compare(name, f, sizes.slow_n // 10, 1, methods):
                yield record | {"delay": sizes.delay, "workers": sizes.workers}


def matrices(sizes):
    n = sizes.large_n
    for name, generator, rows in (
        ("bounded", inputs.bounded, n),
        ("power-law", inputs.power_law, n),
        ("neighbours", inputs.neighbours, n // 5),
    ):
        yield from compare(name, inputs.objective(*generator(rows)), rows // 50, sizes.seeds)


def real_matrices(sizes):
    for name, load, k in inputs.real(sizes.data)[: sizes.real_inputs]:
        yield from compare(name, load(), k, sizes.seeds)


def growing_n(sizes):
    for n in sizes.growing_n:
        yield from compare("bounded", inputs.objective(*inputs.bounded(n, P)), K, sizes.seeds)


def growing_p(sizes):
    for p in sizes.growing_p:
        yield from compare("bounded", inputs.objective(*inputs.bounded(sizes.n, p)), K, sizes.seeds)


def growing_k(sizes):
    f = inputs.objective(*inputs.bounded(sizes.n, P))
    for k in sizes.growing_k:
        yield from compare("bounded", f, k, sizes.seeds)


def thresholds(sizes):
    """One threshold, with no limit on the picks, so that every candidate ends up picked or filtered."""
    n = sizes.n
    for name, arrays in ("copies", inputs.copies(n, n // 100)), ("bounded", inputs.bounded(n, P)):
        f = inputs.objective(*arrays)
        threshold = np.median(f.gains())
        for epsilon in sizes.epsilons:
            for method, solve in THRESHOLD_METHODS.items():
                found = trial(partial(solve, f, n, threshold, epsilon=epsilon), sizes.seeds)
                yield {"input": name, "n": n, "epsilon": epsilon, "method": method, **found}


def sampling(sizes):
    """A ring has k disjoint rows, so its optimum is known."""
    for epsilon in 0.03, 0.1, 0.3:
        for multiple in 0.5, 1.25, 4:
            n = round(multiple * 2 * P * K / epsilon)
            f = inputs.objective(*inputs.ring(n, P))
            for method, p in ("on", P), ("off", math.inf):
                found = trial(partial(block, algorithms.ls_gs, f, K, epsilon=epsilon, p=p), sizes.sampling_seeds)
                facts = {"n": n, "multiple": multiple, "epsilon": epsilon, "method": method}
                yield facts | found | {"share": found["value"] / (P * K), "seeds": sizes.sampling_seeds}


EXPERIMENTS = [slow_oracle, matrices, real_matrices, growing_n, growing_p, growing_k, thresholds, sampling]
