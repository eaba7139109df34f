"""Roads and capacities on the command line."""

import json
import re
from pathlib import Path

import pytest

from fastsep._cli import main

FILES = {
    "roads.csv": "from,to,metres / a,b,1 / b,c,1 / c,d,5 / a,b,9",
    "wide_roads.csv": "id,u,v,name,length,oneway / 1,a,b,High St,1,no / 2,b,c,Low St,1,no / 3,c,d,Mill Rd,5,no",
    "bare.txt": "1 2 1 / 2 3 1 / 3 4 5",
    "arcs.gr": "p sp 3 2 / a 1 2 4 / a 2 3 1",
    "pmed.txt": "3 3 1 / 1 2 1 / 2 3 1 / 2 1 4",
    "homes.csv": "name,node,population / Ann,a,1 / Bo,d,2 / Cy,d,2",
    "plots.csv": "node / a / c",
    "depots.csv": "node,capacity / a,3 / d,2",
    "times.csv": "site,x,y,z / A,1,2,3 / B,4,4,4 / C,9,9,9",
    "sites.csv": "site,capacity,cost / C,3,0 / B,3,1 / A,2,1",
    "needs.csv": "client,boxes / z,1 / y,1 / x,2",
    "towns.csv": "town,x,y,pupils,places / A,0,0,2,3 / B,1,0,2,3 / C,9,0,1,3",
    "pairs.csv": "site,town,km,size,need / A,x,1,1,1 / A,y,1,1,1 / B,x,2,5,1 / B,y,3,5,1",
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text.replace(" / ", "\n") + "\n")

    def run(command):
        status = main([*command.split(), "--json"])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else None, err

    return run


@pytest.mark.parametrize(
    ("command", "selected", "total"),
    [
        ("medoids roads.csv --network -k 1 --exclude b", ["c"], 8),
        ("medoids roads.csv --network -k 1 --directed", ["a"], 10),
        ("medoids wide_roads.csv --network -k 1 --undirected --candidates a,c", ["c"], 8),
        ("medoids bare.txt --network -k 1 --candidates 1,4", [1], 10),
        ("medoids arcs.gr --network -k 1", [1], 9),
        ("medoids pmed.txt --network -k 1", [2], 5),
        ("medoids roads.csv --network -k 1 --clients homes.csv", ["d"], 7),
        ("medoids roads.csv --network -k 1 --clients homes.csv --candidates plots.csv", ["c"], 22),
        ("medoids roads.csv --network -k 2 --clients homes.csv --sites depots.csv", ["a", "d"], 14),
        ("centers roads.csv --network -k 1", ["c"], 8),
        ("select roads.csv --network -k 1 --radius 1", ["b"], None),
        ("cover roads.csv --network --radius 5 --assignment served.csv", ["c"], None),
        ("medoids times.csv --distances -k 1 --sites sites.csv --cost cost", ["B"], 12),
        ("medoids times.csv --distances --sites sites.csv", ["A", "B"], 7),
        ("medoids times.csv --distances --sites sites.csv --clients needs.csv --load boxes", ["A", "B"], 9),
        ("medoids towns.csv -k 2 --capacity places --load pupils --weight pupils", ["B", "A"], 8),
        ("medoids towns.csv -k 1 --capacity 3", ["B"], 9),
        ("medoids pairs.csv -k 1 --candidate 1 --item 2 --distance 3 --capacity size --load need", ["B"], 5),
    ],
)
def test_answers(run, command, selected, total):
    answer, errors = run(command)
    assert answer, errors
    assert (sorted(answer["selected"]), answer.get("total_distance")) == (sorted(selected), total)


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        ("medoids x.csv --network -k 1", "from,to / a,b / b,c", "lengths with --distance"),
        ("medoids x.csv --network -k 1", "from,to,km / a,b,1 / b,c,", "line 3.*empty"),
        ("medoids x.csv --network -k 1", "from,to,km / a,b,1 / b,c,-2", "line 3.*negative"),
        ("medoids x.csv --network -k 1", "from,to,km,minutes / a,b,1,2 / b,c,2,2", "lengths with --distance"),
        ("medoids x.csv --network -k 1", "from,to,km / a,b,1 / b,a,1 / b,c,2", "warning.*listed both ways.*--directed"),
        (
            "medoids roads.csv --network -k 1 --clients x.csv",
            "node,people / a,1 / q,2",
            "line 3.*no node of the network",
        ),
        (
            "medoids x.csv -k 1 --candidate 1 --item 2 --distance 3",
            " / ".join(f"{node},{(node + step) % 9},1" for node in range(9) for step in (1, 8)),
            "warning.*--network",
        ),
        ("medoids x.csv -k 1", "from,to,metres / a,b,1 / b,c,1 / c,d,5", "--network"),
        (
            "medoids x.csv -k 1 --candidate 1 --item 2 --distance 3 --undirected",
            " / ".join(f"n{node},n{node + 1},1" for node in range(9)),
            "warning.*--network",
        ),
        ("medoids times.csv --distances --sites x.csv", "site,cost / A,1 / B,1", "each site.*'C' lacks"),
        ("medoids towns.csv -k 1 --sites sites.csv", "", "--sites needs a table of distances"),
        ("medoids towns.csv -k 1 --capacity 2", "", "the loads add up to 3"),
        ("medoids towns.csv -k 1 --load pupils", "", "--load needs --capacity"),
    ],
)
def test_faults_are_named(run, command, text, message):
    Path("x.csv").write_text(text.replace(" / ", "\n") + "\n")
    assert re.search(message, run(command)[1])


def test_info_describes_a_network(run):
    answer, errors = run("info roads.csv --network")
    assert answer, errors
    assert answer["shape"] == [4, 4]
