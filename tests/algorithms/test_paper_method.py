"""`method="ls+gs-paper"`: that it is the paper's algorithm, and how near greedy's its value is.

tests/solve/test_maximize.py holds it, like every method, to brute force and to the same picks at any thread count.
"""

import math
from collections import Counter

import numpy as np
import pytest
import scipy.sparse as sp

import fastsep as fs
import naive
import shared_data
from cases import (
    GREEDY_RATIO,
    STEEP,
    ThroughProtocol,
    diagonal,
    from_entries,
    low_frequency,
    needs_data,
    random_case,
    ring,
    twins,
)
from fastsep._engine._blocks import AdaptiveBlocks, Blocks, Urn
from fastsep._engine._counting import CountingOracle
from fastsep.algorithms import Run, _api, _greedy_sampling, _threshold, ls_gs

PAPER = "ls+gs-paper"


@pytest.fixture
def picks_by(monkeypatch):
    """Counts the picks made in ThresholdBlockSeq's inner loop, in the sampling branch and in the tail."""
    counts = Counter()

    def count_picks(module, name, source):
        real = getattr(module, name)

        def counted(state, *arguments):
            before = state.picks.size
            returned = real(state, *arguments)
            if state.picks.size > before:
                counts[source] += state.picks.size - before
            return returned

        monkeypatch.setattr(module, name, counted)

    count_picks(_threshold, "add_from_blocks", "tbs")
    count_picks(_greedy_sampling, "add_sample", "sampling")
    count_picks(_api, "add_tail", "tail")
    return counts


def share_of_greedy(f, k, **options):
    return fs.maximize(f, k, method=PAPER, **options).value / fs.maximize(f, k, method="greedy").value


@pytest.mark.slow
@pytest.mark.parametrize("k", [1, 20, 300, 1500])
def test_on_ordinary_inputs_tbs_makes_every_pick(picks_by, k):
    similarity = sp.random(5000, 8000, density=0.002, format="csr", random_state=0)
    for f in fs.Coverage(*low_frequency(5000)), fs.FacilityLocation(similarity), fs.FeatureBased(similarity):
        picks_by.clear()
        assert share_of_greedy(f, k) >= 0.98
        assert picks_by == {"tbs": k}


def test_the_count_shows_a_method_that_bypasses_tbs(picks_by):
    fs.maximize(fs.Coverage(*low_frequency(5000)), 300, method="ls+gs")
    assert picks_by == {}


def test_the_log_says_how_many_picks_each_step_made(picks_by, caplog):
    crowd = fs.Coverage(sp.block_diag([sp.identity(10), ring(30_000)], "csr"), np.r_[np.full(10, 5.0), np.ones(30_000)])
    for f, k, method in (crowd, 50, PAPER), (fs.Coverage(*diagonal(2000)), 1000, PAPER), (crowd, 5, "ls+gs"):
        picks_by.clear()
        with caplog.at_level("DEBUG", "fastsep"):
            fs.maximize(f, k, method=method)
        assert caplog.messages[-1] == (
            f"picks: {picks_by['tbs']} by ThresholdBlockSeq, {picks_by['sampling']} by sampling,"
            f" {k - picks_by.total()} by windows, {picks_by['tail']} by the tail"
        )


def test_the_printed_form_has_the_papers_blocks(monkeypatch):
    monkeypatch.setattr(AdaptiveBlocks, "draw", None)
    f = fs.Coverage(*low_frequency(500))
    assert len(ls_gs(Run(f), 50, form="printed")) == 50
    with pytest.raises(TypeError):
        ls_gs(Run(f), 50, block_floor=1)


def test_sampling_takes_over_when_the_threshold_falls_to_a_crowd(picks_by):
    """Ten rows are worth 5 each and 30,000 others 3, with p = 3. The paper's m_i is about 11,600 there."""
    matrix = sp.block_diag([sp.identity(10), ring(30_000)], format="csr")
    f = fs.Coverage(matrix, np.r_[np.full(10, 5.0), np.ones(30_000)])
    results = [fs.maximize(f, 50, method=PAPER, rng=seed) for seed in range(20)]
    assert picks_by == {"tbs": 20 * 10, "sampling": 20 * 40}
    assert all(set(result.indices[:10]) == set(range(10)) for result in results)
    assert np.mean([result.value for result in results]) >= 10 * 5 + (1 - 0.03 / 2) * 40 * 3


@pytest.mark.parametrize("epsilon", [0.03, 0.2])
def test_sampling_starts_at_the_papers_m_i(picks_by, epsilon):
    """On a ring the bracket is exact, so the first threshold is the paper's tau_1."""
    p, k = 3, 20
    m_1 = p * k / ((1 - epsilon) * epsilon / 2) + k - 1
    for n, source in (math.floor(m_1) - 1, "tbs"), (math.ceil(m_1) + 1, "sampling"):
        picks_by.clear()
        fs.maximize(fs.Coverage(ring(n)), k, method=PAPER, epsilon=epsilon)
        assert picks_by == {source: k}


def test_the_tail_makes_only_picks_that_are_worth_next_to_nothing(picks_by):
    result = fs.maximize(fs.Coverage(*diagonal(2000)), 1000, method=PAPER)
    assert picks_by.keys() == {"tbs", "tail"}
    assert picks_by.total() == 1000
    assert result.gains[picks_by["tbs"] :].sum() < 1e-3 * result.value
    assert sorted(result.indices) == list(range(1000))


def test_it_takes_no_window(monkeypatch):
    """Apart from the tail, only a window asks for the steps of a line."""
    monkeypatch.delattr(CountingOracle, "steps")
    f = fs.Coverage(*low_frequency(3000))
    assert len(fs.maximize(f, 300, method=PAPER).indices) == 300
    with pytest.raises(AttributeError, match="steps"):
        fs.maximize(f, 300, method="ls+gs")


@pytest.mark.parametrize(("n", "size"), [(1000, 64), (100_000, 477)])
def test_blocks_have_the_papers_size_or_the_floor(n, size):
    """The paper's size is ceil(0.01 / (4 (1 - 4 * 0.11879)) n), and its numIn is 1,315 for this epsilon."""
    urn = Urn(np.arange(n), np.random.default_rng(0))
    sizes = []
    for block in Blocks().draw(urn, epsilon=0.01):
        sizes.append(len(block))
        urn.put_back(block)
    assert sizes == [size] * 1315


def test_greedy_sampling_runs_on_the_whole_ground_set_and_not_on_the_top_elements():
    """With the claim p = 1, the top elements are 110 duplicates, and the optimum needs nine of the other rows."""
    rows = np.arange(300)
    f = fs.Coverage(from_entries(rows, np.maximum(rows - 199, 0), (300, 101)), np.r_[2, np.ones(100)])
    assert f.value(ls_gs(Run(f), 10, p=1, tight_bounds=False)) == 2 + 9


def test_the_counterexample_to_the_printed_prefix_rule():
    f = fs.Coverage(*twins())
    assert {fs.maximize(f, 2, method=PAPER, epsilon=0.02, rng=seed).value for seed in range(20)} == {1.97}


@pytest.mark.parametrize("epsilon", [0.03, 0.3, 0.6])
@pytest.mark.parametrize("kind", ["coverage", "facility", "function"])
def test_the_guarantee_against_brute_force(picks_by, kind, epsilon):
    for seed in range(10):
        f, value = random_case(kind, seed, n=11, items=8 + 3 * seed)
        k = 1 + seed % 5
        result = fs.maximize(f, k, method=PAPER, epsilon=epsilon, rng=seed)
        assert value(result.indices) >= (GREEDY_RATIO - epsilon) * naive.optimum(value, 11, k)
    assert picks_by["sampling"] == 0  # so the guarantee is for every run, and not only in expectation


@pytest.mark.parametrize("make", STEEP)
def test_on_steep_weights_the_rounds_do_not_grow_with_n(make):
    """k grows with n here, so a method that took a round for each pick, or for each threshold, would fail."""
    rounds = []
    for n in 8000, 80_000:
        f = fs.Coverage(*make(n))
        result = fs.maximize(f, n // 2, method=PAPER)
        assert result.value == pytest.approx(fs.maximize(f, n // 2, method="greedy").value, rel=1e-3)
        rounds.append(result.n_rounds)
    assert rounds[1] <= 1.1 * rounds[0]
    assert rounds[1] <= 800


def awkward(name):
    """Weighted coverage on 3,000 rows, with one thing about it that could mislead a threshold."""
    matrix, weights = low_frequency(3000)
    rng = np.random.default_rng(1)
    if name == "outliers":
        weights[:5] = 1e9
    elif name == "skewed":
        weights = rng.lognormal(0, 4, len(weights))
    elif name == "duplicates":
        matrix = matrix[np.repeat(np.arange(300), 10)]
    elif name == "offset":  # every row also covers one heavy item, so all singletons look alike
        matrix = sp.hstack([matrix, np.ones((3000, 1))], format="csr")
        weights = np.append(weights, 1000)
    elif name == "mostly empty":
        matrix = sp.vstack([sp.csr_array((2900, matrix.shape[1])), matrix[:100]], format="csr")
    return fs.Coverage(matrix, weights * {"tiny": 1e-300, "huge": 1e99}.get(name, 1))


@pytest.mark.parametrize("name", ["outliers", "skewed", "duplicates", "offset", "mostly empty", "tiny", "huge"])
def test_awkward_data(name):
    f = awkward(name)
    for k in 3, 60, 800:
        assert share_of_greedy(f, k, rng=k) >= 0.98


def test_it_picks_alike_on_a_matrix_and_through_the_protocol_and_counts_every_round():
    f = fs.Coverage(low_frequency(3000)[0])
    counted = ThroughProtocol(f)
    direct = fs.maximize(f, 900, method=PAPER, rng=3)
    plain = fs.maximize(counted, 900, method=PAPER, rng=3)
    assert direct.indices.tolist() == plain.indices.tolist()
    assert plain.n_rounds == counted.rounds < 900 / 4


@needs_data
@pytest.mark.parametrize("name", shared_data.GRAPHS)
def test_real_graphs_and_roads(picks_by, name):
    f = fs.Coverage(shared_data.graph(name))
    for k in 10, 100, 1000, f.n_candidates // 10:
        picks_by.clear()
        assert share_of_greedy(f, k) >= 0.98
        assert picks_by == {"tbs": k}


@needs_data
@pytest.mark.parametrize("name", shared_data.CITIES)
def test_the_cities(picks_by, name):
    f = fs.Coverage(*shared_data.city(name))
    for k in range(50, 101, 10):
        picks_by.clear()
        assert share_of_greedy(f, k, rng=k) >= 0.98
        assert picks_by == {"tbs": k}


def test_each_form_is_what_the_other_arguments_and_methods_give():
    f = fs.Coverage(*low_frequency(3000))

    def by_block(**options):
        run = fs.algorithms.Run(f)
        return fs.algorithms.ls_gs(run, 300, **options).tolist(), run.n_rounds

    printed, tuned, accelerated = (by_block(form=form) for form in ("printed", "tuned", "accelerated"))
    assert printed == by_block(form="tuned", block_floor=1, tight_bounds=False)
    assert tuned[0] == fs.maximize(f, 300, method="ls+gs-paper").indices.tolist()
    assert accelerated == by_block()
    assert printed[1] > tuned[1] > accelerated[1]
    with pytest.raises(ValueError, match="form must be one of 'printed', 'tuned', 'accelerated', got 'paper'"):
        by_block(form="paper")
