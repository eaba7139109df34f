"""LS+GS on the instances of Chen, Dey and Kuhnle, beside their published figures; and the bounds on them."""

from functools import cache, partial

import numpy as np

import fastsep as fs
import shared_data

from .common import Command, has_data
from .experiments import METHODS, trial

EPSILON = 0.1  # that of the published LS+PGB


@cache
def objective(name):
    import networkx as nx

    if name == "Epinions":
        return fs.ProbabilisticCoverage(shared_data.influence())
    edges = nx.watts_strogatz_graph(100_000, 10, 0.1, seed=42).edges
    return fs.Coverage(shared_data.neighbourhoods(np.array(edges)))


def cases(report):
    return list(shared_data.RIVALS.items())[: 1 if report.quick else None] if has_data() else []


def published(report):
    ours = [METHODS["LS+GS"], partial(METHODS["LS+GS"], epsilon=EPSILON), partial(METHODS["LS+PGB"], epsilon=EPSILON)]
    table = [["Input, k", "LS+GS", "LS+GS, ε=0.1", "Our LS+PGB, ε=0.1", "Published LS+PGB", "Published FAST"]]
    for (name, k), (greedy, *rivals) in cases(report):
        f = objective(name)
        assert round(fs.maximize(f, k).value, 1) == greedy, "this is not the published instance"
        trials = [trial(partial(solve, f, k), n_seeds=5) for solve in ours]
        outcomes = [(each.value / greedy, each.queries) for each in trials] + rivals
        cells = [f"{share:.2%}, {queries:,.0f}" for share, queries in outcomes]
        table.append([f"{name}, {k:,}", *cells])
    report.publish("rivals", table)


class ValuesAlone(fs.Objective):
    """Another objective, of which only the oracle shows."""

    def __init__(self, f):
        self.n_candidates = f.n_candidates
        self._f = f

    def oracle(self):
        return self._f.oracle()


def bounds(report):
    table = [["Proven gap", "`maximize`", "`improve`, from values alone", "Its queries", "`improve`, on the matrix"]]
    for (name, k), _ in cases(report):
        f, hidden = objective(name), ValuesAlone(objective(name))
        given = fs.maximize(hidden, k)
        by_values = fs.improve(hidden, given, None, max_iter=8)
        by_matrix = fs.improve(f, fs.maximize(f, k), None, max_iter=200)
        cells = [f"{1 - given.value / result.upper_bound:.1%}" for result in (given, by_values, by_matrix)]
        table.append([f"{name}, {k:,}", *cells[:2], f"{by_values.n_queries - given.n_queries:,}", cells[2]])
    report.publish("value-bound", table)


COMMAND = Command(__doc__, {"published": published, "bounds": bounds})

if __name__ == "__main__":
    COMMAND.run()
