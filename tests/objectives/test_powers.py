"""`FeatureBased` with a power as its curve. The tests of every kind of objective also take the power 0.3."""

import json
import pickle

import numpy as np
import pytest

import fastsep as fs
import naive
from cases import check_result, random_matrix
from fastsep._cli import main


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("power", [1e-3, 0.05, 0.5, np.float32(0.9), 1 - 1e-12, 1])
def test_any_power_has_its_formula_and_a_true_bound(power):
    for seed, scale in enumerate([1, 1e-12, 1e12]):
        matrix = scale * random_matrix(np.random.default_rng(seed), 9, 12)

        def value(picks, matrix=matrix):
            return (matrix[list(picks)].sum(axis=0) ** float(power)).sum()

        f = pickle.loads(pickle.dumps(fs.FeatureBased(matrix, concave=power)))
        result = fs.improve(f, fs.maximize(f, 3), None, max_iter=100)
        check_result(result, value)
        assert 1 - 1e-12 <= result.upper_bound / naive.optimum(value, 9, 3) <= 1.06


def test_a_small_entry_beside_a_large_sum_keeps_its_digits():
    f = fs.FeatureBased([[1e18], [1.0]], concave=0.9)
    assert f.gains([1], given=[0])[0] == pytest.approx(0.9 * 1e18**-0.1, rel=1e-12)


@pytest.mark.parametrize("power", [0, -0.5, 1.01, np.nan, True, "0.3", None, [0.3]])
def test_bad_powers(power):
    with pytest.raises(ValueError, match="a power above 0 and at most 1"):
        fs.FeatureBased([[1]], concave=power)


def test_in_a_stream_and_on_the_command_line(tmp_path, capsys):
    matrix = random_matrix(np.random.default_rng(0), 12, 5)
    best = naive.optimum(naive.formula("power", matrix), 12, 2)
    stream = fs.Stream(fs.FeatureBased, 2, concave=0.3)
    for batch in np.split(matrix, 2):
        stream = pickle.loads(pickle.dumps(stream))
        stream.update(batch)
    check_result(stream.result(), naive.formula("power", matrix))
    assert stream.result().upper_bound >= best

    np.save(tmp_path / "a.npy", matrix)
    command = ["select", str(tmp_path / "a.npy"), "-k", "2", "--objective", "feature-based", "--json"]
    assert main([*command, "--concave", "0.3", "--max-iter", "50"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(best)
    assert main([*command, "--concave", "2"]) == 2
    assert "at most 1" in capsys.readouterr().err
