"""The command line, mostly run in this process."""

import csv
import gzip
import io
import itertools
import json
import os
import re
import shlex
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import fastsep as fs
from cases import needs_data
from fastsep._cli import main
from fastsep._solve._maximize import METHODS
from shared_data import DATA

ROOT = Path(__file__).parents[2]
STORES = DATA / "spatial" / "sf_stores.csv"
SETS = "wide: 2 3 4 5\nleft: 1 2 3\nright: 4 5 6\nlone: 7\n"
TRIPS = "origin,destination,minutes / A,x,5 / A,y,50 / B,x,9 / B,y,8 / C,x,70"
TOWNS = "town,lat,lon,population / Ask,60,10,100 / Bru,60,11,300 / Cal,63,10,350"
ORLIB = "3 4 / 2 3 1 5 / 2 / 1 4 / 3 / 1 2 4 / 2 / 3 4"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    # Child processes start in the new folder, where a relative path would no longer find the package.
    if paths := os.environ.get("PYTHONPATH"):
        monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep))))
    monkeypatch.chdir(tmp_path)
    Path("a.sets").write_text(SETS)


@pytest.fixture
def run(capsys):
    def run(command, *more, status=0):
        code = main([*command.split(), *map(str, more)])
        out, err = capsys.readouterr()
        assert code == status, err
        if status:
            assert out == ""
            assert re.fullmatch("fastsep: error: .+\n", err)
            return err
        return json.loads(out, parse_constant=pytest.fail) if "--json" in command else out + err

    return run


def test_json(run):
    result = run("select a.sets -k 2 --json --method greedy")
    assert (result["selected"], result["indices"], result["gains"]) == (["wide", "left"], [0, 1], [4, 1])
    assert (result["value"], result["method"]) == (5, "greedy")
    assert result["upper_bound"] >= 6
    assert result["gap"] == pytest.approx(1 - 5 / result["upper_bound"])


def write(name, text):
    Path(name).write_text(text.replace(" / ", "\n") + "\n")


@pytest.mark.parametrize(
    ("text", "flags", "pick", "facts"),
    [
        ("dish,ann,bo,cy,di / soup,x,,, / pie,x,x,x, / tart,,,,x", "", "pie", {"value": 3}),
        ("dish,ann,bo,cy,di / soup,1,0,0,0 / pie,1,1,1,0 / tart,0,0,0,1", "", "pie", {"value": 3}),
        ("site,t1,t2,t3 / North,5,,40 / Mid,12,10,11 / South,,30,4", "--distances", "Mid", {"total_distance": 33}),
        (TRIPS, "--candidate origin --item destination --distance minutes", "B", {"total_distance": 17}),
        ('name,skills / ann,"sql, go" / bo,"sql, rust, go" / cy,sql', "", "bo", {"value": 3}),
        (TOWNS, "--radius 60000", "Ask", {"value": 400}),
        ("ann: sql, go / bo: rust, go / cy: c, go", "", "ann", {"value": 2}),
        ("candidate,item,distance / A,x,5 / A,y, / B,x,7 / B,y,8", "", "B", {"total_distance": 15, "unserved": []}),
        ('{"ann": ["sql", "go"], "bo": ["sql", "rust", "go"]}', "", "bo", {"value": 3}),
        (ORLIB, "", 4, {"value": 3}),
        ("a b {} / b c {'weight': 2} / c d {}", "", "b", {"value": 3}),
        ("1 1:0.5 3:2 / 0 2:1 3:1 4:7", "", 2, {"value": 3}),
        ("4 3 / 2 / 1 3 4 / 2 / 2", "", 2, {"value": 4}),
        ("3 2 / cat 1.0 0 / pet 0.6 0.8 / dog 0 1.0", "", "pet", {"value": pytest.approx(2.4)}),
        ("# Directed graph / 1 2 / 3 2", "", 2, {"value": 3}),
    ],
)
def test_the_files_that_people_bring(run, text, flags, pick, facts):
    write("data", text)
    result = run(f"select data -k 1 --json {flags}")
    assert (result["selected"], {key: result[key] for key in facts}) == ([pick], facts)


def test_a_message_gives_flags_that_work(run):
    write("trips.csv", TRIPS)
    flags = re.search("pass (--candidate .*?),", run("select trips.csv -k 1", status=1))[1]
    assert run("select trips.csv -k 1 --json", *shlex.split(flags))["selected"] == ["B"]
    write("e.txt", "# Directed graph / 1 2 / 3 2")
    assert re.search("warning: .* pass --directed, or --undirected to confirm", run("info e.txt"))
    assert "warning" not in run("info e.txt --undirected")


@pytest.mark.parametrize(
    ("flags", "selected"),
    [("--quota 1", ["a", "c"]), ("-k 3 --quota east=1", ["a", "c", "d"]), ("--quota west=0 --quota 2", ["a", "b"])],
)
def test_quotas(run, flags, selected):
    write("t.csv", "name,zone,has / a,east,1|2|3|4 / b,east,5|6|7|1 / c,west,8|9 / d,west,10")
    assert run(f"select t.csv --json --group zone {flags}")["selected"] == selected
    assert "no group is named 'north'" in run("select t.csv --group zone --quota north=1", status=1)


def test_cover(run):
    write("scp.txt", ORLIB)
    result = run("cover scp.txt --json --assignment who.csv -o picks.csv")
    assert (sorted(result["selected"]), result["cost"], result["gap"], result["uncoverable"]) == ([1, 3], 3, 0, [])
    assert Path("who.csv").read_text() == "item,candidate\n1,1\n2,1\n3,3\n"
    assert Path("picks.csv").read_text().startswith("rank,candidate,cost,gain,value\n")
    assert run("cover scp.txt --json --share 0.3")["selected"] == [3]
    assert run("cover scp.txt --json --initial 3")["selected"] == [1]
    out = run("cover a.sets --exclude lone")
    assert re.search(r"cost +2 .*covered +6 of 7\nuncoverable +1 \(7\).*warning: items that no", out, re.DOTALL)


def test_the_assignment_is_to_the_nearest_pick_in_reach(run):
    write("far.csv", "site,t1,t2,t3,t4 / A,0,9,,30 / B,4,2,,20")
    assert run("cover far.csv --distances --radius 10 --initial A,B --assignment -").startswith(
        "item,candidate,distance\nt1,A,0.0\nt2,B,2.0\nt3,,\nt4,,\n"
    )
    assert run("select far.csv -k 2 --distances --json")["unserved"] == ["t3"]
    write("towns.csv", TOWNS)
    rows = list(csv.DictReader(io.StringIO(run("select towns.csv -k 1 --radius 60000 --assignment -"))))
    assert [(row["item"], row["candidate"]) for row in rows] == [("Ask", "Ask"), ("Bru", "Ask"), ("Cal", "")]
    assert float(rows[1]["distance"]) == pytest.approx(55_597, abs=1)


def test_centers(run, capsys):
    Path("line.csv").write_text("name,x,y,population\nA,0,0,90\nB,1,0,1\nC,4,0,1\nD,9,0,1\n")
    main(["centers", "line.csv", "-k", "1", "--json"])
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert (result["selected"], result["radius"], result["lower_bound"], result["total_distance"]) == (["C"], 5, 5, 12)
    assert "weights are not used" in err
    assert re.search(r"radius +5\n", run("centers line.csv -k 1 --weight", ""))
    assert "does not apply to centers" in run("centers line.csv -k 1 --weight population", status=2)


def test_medoids(run):
    write("far.csv", "site,t1,t2,t3 / North,5,,40 / Mid,12,10,11 / South,,30,4")
    result = run("medoids far.csv -k 1 --distances --json")
    assert (result["selected"], result["total_distance"], result["mean_distance"]) == (["Mid"], 33, 11)
    result = run("medoids far.csv -k 1 --distances --json --exclude Mid")
    assert (result["selected"], result["total_distance"], result["unserved"]) == (["South"], 34, ["t1"])
    write("sites.csv", "name,x,y / P,0,0 / Q,10,0 / R,20,0")
    write("clients.csv", "y,x,demand,id / 3,4,2,a / 0,19,5,b")
    assert run("medoids sites.csv --clients clients.csv -k 1 --initial P --assignment -") == (
        "item,candidate,distance,weight\na,P,5.0,2.0\nb,R,1.0,5.0\n"
    )


def test_the_planners_command_finds_the_best_five_depots(run):
    run("medoids -k 5 --assignment served.csv", ROOT / "examples" / "towns.csv")
    towns, served = (list(csv.DictReader(path.open())) for path in (ROOT / "examples/towns.csv", Path("served.csv")))
    north, east = np.radians([[float(town[key]) for town in towns] for key in ("latitude", "longitude")])
    people = np.array([float(town["population"]) for town in towns])
    cosine = np.outer(np.sin(north), np.sin(north)) + np.outer(np.cos(north), np.cos(north)) * np.cos(
        east[:, None] - east
    )
    metres = 6_371_008.8 * np.arccos(np.minimum(cosine, 1))
    sets = np.array(list(itertools.combinations(range(len(towns)), 5)))
    best = sets[(metres[sets].min(axis=1) @ people).argmin()]
    assert [row["candidate"] for row in served] == [towns[i]["name"] for i in best[metres[best].argmin(axis=0)]]
    assert [float(row["distance"]) for row in served] == pytest.approx(metres[best].min(axis=0), abs=1)


def test_summary(run):
    out = run("select a.sets -k 2 --initial lone")
    assert re.search(r"^value +6$", out, re.MULTILINE)
    assert [line.split() for line in out.splitlines()[-2:]] == [["1", "wide", "4", "5"], ["2", "left", "1", "6"]]


def test_info(run):
    facts = run("info a.sets --json")
    assert (facts["format"], facts["shape"], facts["nnz"], facts["p"]) == ("sets", [4, 7], 11, 2)
    assert re.search(r"read as +sets.*\ncandidates +4 \(wide, .*\nitems +7 .*\nnon-zeros +11\n", run("info a.sets"))


@pytest.mark.parametrize(
    ("flags", "selected"),
    [
        ("-k 0", []),
        ("-k 9", ["wide", "left", "right", "lone"]),
        ("-k 1 --initial left", ["right"]),
        ("-k 1 --initial left,right --initial wide", ["lone"]),
        ("-k 2 --candidates lone,right", ["right", "lone"]),
        ("-k 2 --exclude wide --no-progress", ["left", "right"]),
        ("--target 5", ["wide", "left"]),
        ("--min-gain 2", ["wide"]),
    ],
)
def test_options_reach_maximize(run, flags, selected):
    assert run(f"select a.sets --json {flags}")["selected"] == selected


@pytest.mark.parametrize("method", [method for method in METHODS if method not in ("auto", "greedy")])
def test_methods_match_python(run, method):
    matrix = sparse.csr_matrix(np.random.default_rng(0).random((80, 60)) < 0.1)
    sparse.save_npz("m.npz", matrix)
    expected = fs.maximize(fs.Coverage(matrix), 6, method=method, epsilon=0.2, rng=3)
    result = run(f"select m.npz -k 6 --json --method {method} --epsilon 0.2 --seed 3")
    assert (result["selected"], result["value"]) == (expected.indices.tolist(), expected.value)


def test_budget(run):
    Path("t.csv").write_text("site,town,people,rent\na,x,2,1\nb,y,100,100\n")
    result = run("select t.csv --json --candidate site --item town --weight people --cost rent --budget 100")
    assert (result["selected"], result["value"]) == (["b"], 100)


def test_ignored_values_get_a_warning(run):
    np.save("m.npy", [[0.1, 0.1], [0, 5]])
    assert "fastsep: warning: coverage counts every non-zero entry alike" in run("select m.npy -k 1")
    assert "warning" not in run("select m.npy -k 1 --objective coverage")
    assert run("select m.npy -k 1 --json --objective facility-location")["selected"] == [1]
    assert run("select m.npy -k 1 --json --distances --radius 1")["value"] == 2


@pytest.mark.parametrize("flags", ["--improve", "--time-limit 5", "--max-iter 500 --gap 0"])
def test_improve(run, flags):
    result = run(f"select a.sets -k 2 --json {flags}")
    assert (sorted(result["selected"]), result["value"]) == (["left", "right"], 6)


@needs_data
def test_improve_finds_the_best_four_stores(run):
    flags = "--candidate name --item DestinationName --distance distance --weight demand --radius 5000"
    out = run(f"select -k 4 --improve {flags}", STORES)
    assert sorted(map(int, re.findall(r"Store_(\d+)", out))) == [2, 11, 12, 15]
    assert re.search(r"^value +875,247$", out, re.MULTILINE)


def test_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"5 7\n6 7\n", mtime=0))))
    assert run("select - -k 1 --json --directed")["selected"] == [5]


def test_labels_are_never_formulas_or_terminal_codes(run):
    labels = ["=1+1", "+1", "-1", "@A1", "a;=1+1", "007", "a-b", 'say "hi", Zoë', "\x1b[2J"]
    with open("t.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("candidate", "item"), *zip(labels, range(9), strict=True)])
    assert run("select t.csv -k 9 --json --output out.csv")["selected"] == labels
    text = Path("out.csv").read_text(encoding="utf-8")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["candidate"] for row in rows] == ["'=1+1", "'+1", "'-1", "'@A1", "a;'=1+1", *labels[5:]]
    assert [float(row["value"]) for row in rows] == list(range(1, 10))
    assert run("select t.csv -k 9 --output -") == text
    assert "\x1b" not in run("select t.csv -k 9")


def test_csv_at_a_terminal_holds_no_escape_code(run, monkeypatch):
    Path("t.csv").write_text("candidate,item\n\x1b[2Ja\u202e,\x9bb\n", encoding="utf-8")
    assert "\x1b[2Ja\u202e" in run("select t.csv -k 1 -o -")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert run("select t.csv -k 1 -o -").splitlines()[1] == r"1,\x1b[2Ja\u202e,1.0,1.0"
    assert run("select t.csv -k 1 --assignment -").splitlines()[1] == r"\x9bb,\x1b[2Ja\u202e"


def test_the_threads_and_the_seed_reach_the_solver(run, monkeypatch):
    seen, maximize = {}, fs.maximize
    monkeypatch.setattr(fs, "maximize", lambda *args, **options: seen.update(options) or maximize(*args, **options))
    run("select a.sets -k 1 --threads 1 --seed 7")
    assert (seen["n_threads"], seen["rng"]) == (1, 7)


def test_warmup_shows_each_step_and_passes_on_a_failure(run, monkeypatch):
    """The real steps take minutes. tests/test_first_run.py runs them."""
    monkeypatch.setattr("fastsep._cli._warmup.STEPS", {"one": repr, "two": repr})
    first, *steps, last = run("warmup --threads 1").splitlines()
    assert (first[:19], steps, last[:7]) == ("Compiling on 1 core", ["[1/2] one", "[2/2] two"], "Done in")
    monkeypatch.setattr("fastsep._cli._warmup.STEPS", {"fails": len})
    assert main(["warmup"]) == 1


def test_a_failed_write_leaves_the_old_file(run, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    assert "out.csv: No space left" in run("select a.sets -k 1 -o out.csv", status=1)
    assert Path("out.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["a.sets", "out.csv"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
def test_output_keeps_a_link_and_its_permissions(run):
    Path("real.csv").touch(0o600)
    Path("link.csv").symlink_to("real.csv")
    run("select a.sets -k 1 -o link.csv")
    assert Path("real.csv").read_text() == "rank,candidate,gain,value\n1,wide,4.0,4.0\n"
    assert stat.S_IMODE(os.stat("real.csv").st_mode) == 0o600


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("", 2, "required"),
        ("select a.sets", 2, "say when to stop"),
        ("select a.sets -k 2.5", 2, "-k: invalid int"),
        ("select a.sets -k 1 --json -o -", 2, "both need standard output"),
        ("select a.sets -k -1", 1, "k must be"),
        ("select none.txt -k 1", 1, "none.txt: No such file"),
        ("select a.sets -k 1 --initial nobody", 1, "no candidate is labelled 'nobody'"),
        ("select a.sets --budget 3", 1, "--cost"),
        ("select a.sets -k 1 --radius 3", 1, "--radius needs distances: .* --distance, or pass --distances for"),
        ("select a.sets -k 1 -o a.sets", 1, "overwrite the input"),
        ("select a.sets -k 1 -o none/out.csv", 1, "no folder"),
        ("select a.sets -k 1 -o .", 1, "is a folder"),
        ("select a.sets -k 1 --assignment a.sets", 1, "--assignment 'a.sets' would overwrite the input"),
        ("select a.sets -k 1 -o x.csv --assignment ./x.csv", 2, "name the same file"),
        ("select a.sets -k 1 --json --assignment -", 2, "both need standard output"),
        ("select a.sets -k 1 --group zone", 2, "--group needs --quota"),
        ("select a.sets --quota 1", 1, "--quota needs a table's --group"),
        ("select a.sets -k 1 --neighbors 3", 1, "--neighbors needs points"),
        ("warmup a.sets", 2, "unrecognized arguments"),
        ("centers a.sets", 2, "required: -k"),
        ("medoids a.sets", 1, "with -k, or what each costs"),
        ("medoids a.sets -k 1", 1, "medoids needs points or distances"),
        ("cover a.sets --group zone", 2, "only to select"),
        ("info a.sets --format mtx", 1, "a.sets: line 1"),
        ("info doubt.csv", 1, "line 1: .* pass --header if it is a header or --no-header if"),
    ],
)
def test_errors_are_one_line(run, command, status, message):
    Path("doubt.csv").write_text("who,whom\na,b\nb,c\n")
    assert re.search(message, run(command, status=status))


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [(KeyboardInterrupt(), 130, "interrupted"), (MemoryError(), 1, "out of memory"), (KeyError("x"), 1, "KeyError")],
)
def test_a_run_that_fails_has_no_traceback(run, monkeypatch, error, status, message):
    def fail(*args, **kwargs):
        raise error

    monkeypatch.setattr(fs, "maximize", fail)
    assert message in run("select a.sets -k 1", status=status)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    "moment",
    [
        # While NumPy is imported; within a finaliser, whose exceptions Python prints; while the output is written.
        "sys.addaudithook(lambda event, args: event == 'import' and args[0] == 'numpy' and interrupt())",
        "import fastsep.io as io; io.read = lambda *_, **__: type('A', (), {'__del__': interrupt})() and 1 / 0",
        "os.fsync = interrupt",
    ],
    ids=["import", "finaliser", "write"],
)
def test_ctrl_c_prints_no_traceback(moment):
    code = f"""
import os, runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def interrupt(*_):
    signal.raise_signal(signal.SIGINT)
{moment}
runpy.run_module("fastsep", run_name="__main__")
"""
    command = [sys.executable, "-c", code, "select", "a.sets", "-k", "1", "-o", "out.csv"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr, os.listdir()) == (130, "fastsep: error: interrupted\n", ["a.sets"])


def test_a_missing_extra_gives_the_install_command(run, monkeypatch):
    Path("e.parquet").write_bytes(b"PAR1\x15PAR1")
    Path("e.txt").write_text("1 2\n")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert 'pip install "fastsep[files]"' in run("info e.parquet", status=1)
    assert run("info e.txt --json")["shape"] == [2, 2]


def test_progress_is_on_at_a_terminal(run, monkeypatch):
    pytest.importorskip("tqdm")
    quiet = run("select a.sets -k 2")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "/2" in run("select a.sets -k 2").removeprefix(quiet)
    assert run("select a.sets -k 2 --no-progress") == quiet


def test_help_and_version(run):
    assert "--radius" in run("select --help")
    assert run("--version") == f"fastsep {fs.__version__}\n"


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-m", "fastsep", "info", "a.sets"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_manuals_sessions():
    """Each `$` line of the manual prints what stands below it; `...` is any text."""
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / "docs" / "cli.md").read_text(encoding="utf-8"), re.DOTALL)
    steps = re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks), re.MULTILINE)
    assert len(steps) > 5
    shutil.copytree(ROOT / "examples", "examples")
    for command, shown in steps:
        script = f'fastsep() {{ "$0" -m fastsep "$@"; }}; exec 2>&1; {command}'
        done = subprocess.run(["bash", "-c", script, sys.executable], capture_output=True, text=True)
        out = done.stdout
        assert done.returncode == shown.startswith("fastsep: error"), f"{command}\n{out}"
        assert re.fullmatch(".*".join(map(re.escape, shown.split("..."))), out, re.DOTALL), f"{command}\n{out}"
