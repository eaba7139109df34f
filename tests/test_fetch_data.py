"""The script that fetches the public data, against a server on this machine."""

import hashlib
import lzma
import runpy
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

import shared_data
from cases import needs_data

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "asv_bench" / "fetch_data.py"))
TEXT = b"1 2\n"


@pytest.fixture
def fetch(tmp_path, monkeypatch):
    """Runs the script on a manifest of these files, from these names on the server, and gives its exit status."""
    (tmp_path / "plain.txt").write_bytes(TEXT)
    (tmp_path / "packed.xz").write_bytes(lzma.compress(TEXT))
    (tmp_path / "changed.txt").write_bytes(b"1 3\n")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

        def run(sources):
            address, checksum = f"http://127.0.0.1:{server.server_port}", hashlib.sha256(TEXT).hexdigest()
            rows = [f"{name}\t{address}/{source}\t{checksum}\tus" for name, source in sources.items()]
            (tmp_path / "data.tsv").write_text("\n".join(["file\tsource\tsha256\tcredit", *rows]))
            return SCRIPT["main"]([str(tmp_path / "data"), "--manifest", str(tmp_path / "data.tsv")])

        yield run
        server.shutdown()


def test_files_are_fetched_once_and_again_if_damaged(fetch, tmp_path, capsys):
    sources = {"a/one.txt": "plain.txt", "a/two.txt.xz": "plain.txt", "three.xz": "packed.xz"}
    assert fetch(sources) == 0
    one, two, three = (tmp_path / "data" / name for name in sources)
    assert one.read_bytes() == lzma.decompress(two.read_bytes()) == lzma.decompress(three.read_bytes()) == TEXT
    two.write_bytes(b"cut short")
    capsys.readouterr()
    assert fetch(sources) == 0
    assert [line.split()[1] for line in capsys.readouterr().out.splitlines()] == ["checked", "fetched.", "checked"]


@pytest.mark.parametrize(("source", "message"), [("changed.txt", "checksum"), ("absent.txt", "404")])
def test_a_bad_source_fails_and_writes_nothing(fetch, tmp_path, capsys, source, message):
    assert fetch({"bad.txt": source, "good.txt": "plain.txt"}) == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "data").iterdir()] == ["good.txt"]


@needs_data
def test_the_manifest_describes_the_folder():
    rows = [line.split("\t") for line in SCRIPT["MANIFEST"].read_text(encoding="utf-8").splitlines()[1:]]
    at_hand = [(name, checksum) for name, source, checksum, _ in rows if "://" in source]
    assert [name for name, checksum in at_hand if not SCRIPT["is_sound"](shared_data.DATA / name, checksum)] == []
