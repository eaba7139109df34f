"""The public surface of `fastsep.io`, and the public data sets."""

import io
import subprocess
import sys

import pytest

import fastsep as fs
import fastsep.io
from cases import needs_data, public_file

PAIRS = "candidate,item,{},weight\na,x,0.25,2\na,y,1,10\nb,x,0.5,2\n"


def read(text):
    return fastsep.io.read(io.StringIO(text))


@pytest.mark.parametrize(
    ("column", "options", "kind", "gains"),
    [
        ("other", {}, fs.Coverage, [12, 2]),
        ("value", {}, fs.FacilityLocation, [10.5, 1]),
        ("value", {"kind": "coverage"}, fs.Coverage, [12, 2]),
        ("value", {"kind": "feature-based", "concave": "saturate", "cap": 0.25}, fs.FeatureBased, [3, 0.5]),
        ("value", {"kind": "probabilistic-coverage"}, fs.ProbabilisticCoverage, [10.5, 1]),
        ("distance", {"radius": 0.3}, fs.Coverage, [2, 0]),
        ("distance", {"kind": "facility-location", "radius": 1}, fs.FacilityLocation, [1.5, 1]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*'other' is not used")
def test_objectives_carry_weights_and_labels(column, options, kind, gains):
    f = read(PAIRS.format(column)).objective(**options)
    assert isinstance(f, kind)
    assert list(f.labels) == ["a", "b"]
    assert f.gains() == pytest.approx(gains)


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        ("value", {"radius": 1}, "needs distances"),
        ("value", {"cap": 1}, "needs the feature-based"),
        ("value", {"kind": "cover"}, "kind must be one of"),
        ("distance", {"kind": "coverage"}, "needs `radius="),
        ("distance", {"kind": "feature-based"}, "distances suit"),
    ],
)
def test_options_that_cannot_be_honoured(column, options, message):
    with pytest.raises(ValueError, match=message):
        read(PAIRS.format(column)).objective(**options)


@pytest.mark.filterwarnings("ignore:.*are not used")
def test_the_suffix_settles_a_doubt_and_errors_name_the_file(tmp_path):
    for name, format in {"a.edges": "edges", "a.DAT": "sets", "a.txt": None}.items():
        path = tmp_path / name
        path.write_text("1 2 5\n2 3 7\n")
        if format:
            assert fastsep.io.read(path).format == format
    with pytest.raises(ValueError, match=r"a\.txt: line 1"):
        fastsep.io.read(str(path))
    with pytest.raises(TypeError, match="a path or an open file"):
        fastsep.io.read(b"1 2\n")


def test_text_loads_no_extra_and_no_compiler():
    code = """
import io, sys, fastsep.io, fastsep._cli._commands
for text in (
    "a b c\\nd\\n",
    "%%MatrixMarket matrix array real general\\n1 1\\n2\\n",
    "1 2\\n2 3\\n",
    "candidate,item,value\\na,x,1.5\\n",
    "name,lat,lon\\na,1.5,2\\n",
    '{"a": [1, 2]}',
):
    fastsep.io.read(io.StringIO(text))
print({"pandas", "pyarrow", "openpyxl", "tqdm", "numba"} & set(sys.modules))
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@needs_data
@pytest.mark.filterwarnings("ignore:.*says that the graph is directed")
class TestPublicData:
    @pytest.mark.parametrize(
        ("name", "format", "shape", "stored"),
        [
            ("graphs/road-NY.gr.xz", "edges", (264_346, 264_346), 264_346 + 2 * 365_050),
            ("graphs/road-FLA.gr.xz", "edges", (1_070_376, 1_070_376), 1_070_376 + 2 * 1_343_951),
            ("graphs/ca-CondMat.txt", "edges", (23_133, 23_133), 210_011),
            ("graphs/ca-GrQc.txt", "edges", (5_242, 5_242), 34_210),
            ("graphs/p2p-Gnutella31.txt", "edges", (62_586, 62_586), 62_586 + 2 * 147_892),
            ("transactions/chess.dat", "sets", (3_196, 75), 3_196 * 37),
            ("mtx/bcspwr10.mtx", "mtx", (5_300, 5_300), 21_842),
            ("mtx/curtis54.mtx", "mtx", (54, 54), 291),
            ("mtx/zenios.mtx", "mtx", (2_873, 2_873), 27_191),
        ],
    )
    def test_loads_with_no_options(self, name, format, shape, stored):
        data = fastsep.io.read(public_file(name))
        assert (data.format, data.matrix.shape, data.matrix.nnz) == (format, shape, stored)
        assert data.objective().n_candidates == shape[0]

    def test_a_negative_entry(self):
        with pytest.raises(ValueError, match=r"line 85: .* negative entry"):
            fastsep.io.read(public_file("mtx/lp_afiro.mtx"))
