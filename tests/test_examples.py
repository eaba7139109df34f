"""Run each example, and check what it prints against its own data."""

import itertools
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(name, capsys):
    names = runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return names, capsys.readouterr().out


def numbers(pattern, text):
    return [float(number.replace(",", "")) for number in re.findall(pattern, text)]


def test_site_stores(capsys):
    names, out = run("site_stores.py", capsys)
    north, east = np.radians(names["blocks"]).T
    site_north, site_east = np.radians(names["sites"]).T[:, :, None]
    cosine = np.sin(north) * np.sin(site_north) + np.cos(north) * np.cos(site_north) * np.cos(east - site_east)
    near, people = cosine >= np.cos(2000 / 6_371_008.8), names["people"]

    stores = np.array(numbers(r"site (\d+) serves", out), int)
    greedy, improved, bound = numbers(r"(?:reaches|improved,|exceed) ([\d,]+)", out)
    assert len(set(stores)) == 5
    assert greedy < improved <= bound
    assert improved == people[near[stores].any(axis=0)].sum() == sum(numbers(r"serves ([\d,]+)", out))

    added = np.array(numbers(r"site (\d+)(?:,| for)", out), int)
    assert not set(added) & set(stores)
    assert 0 < names["rents"][added].sum() == numbers(r" for (\d+)", out)[0] <= 200
    share = people[near[names["most"].indices].any(axis=0)].sum() / people.sum()
    assert share >= 0.9
    assert f"stores reach {share:.1%}" in out


def test_summarise_embeddings(capsys):
    names, out = run("summarise_embeddings.py", capsys)
    picks = np.array(numbers(r"document (\d+)", out), int)
    assert sorted(names["topics"][picks]) == list(range(10))
    assert sorted(numbers(r"stands for (\d+)", out)) == sorted(np.bincount(names["topics"]))
    unit = names["embeddings"] / np.linalg.norm(names["embeddings"], axis=1, keepdims=True)
    summary, sample, bound = numbers(r"0\.\d+", out)
    assert summary == round(1 - (unit[picks] @ unit.T).max(axis=0).mean(), 3)
    assert 0.95 * summary < bound <= summary < sample
    assert out.endswith("goes with topic 7\n")


@pytest.mark.slow
def test_elect_committee(capsys):
    names, out = run("elect_committee.py", capsys)

    def score(members):
        held = [(len(set(ballot) & set(members)), voters) for ballot, voters in names["ballots"].items()]
        return sum(voters / seat for count, voters in held for seat in range(1, count + 1))

    committees = [members.split(", ") for members in re.findall(r": (.*) \(", out)]
    assert numbers(r"score ([\d.]+)", out) == [round(score(members), 1) for members in committees]
    parties = ["".join(sorted(name[0] for name in members)) for members in committees]
    assert parties == ["AAAAA", "AAABC", "AABBC"]
    assert score(committees[1]) == max(map(score, itertools.combinations(names["candidates"], 5)))
