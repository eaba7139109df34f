"""Files that can pass for something else, each with its right reading or its warning."""

import datetime
import json
from io import BytesIO

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from reading import entries, places, read, saved

import fastsep as fs

pytestmark = pytest.mark.filterwarnings("error::fastsep.InputWarning")


def workbook(rows, merged=(), time_format=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell in (cell for row in book.active for cell in row if isinstance(cell.value, datetime.time)):
        cell.number_format = time_format
    return saved(book.save)


def parquet(**columns):
    return saved(lambda stream: pq.write_table(pa.table(columns), stream))


@pytest.mark.parametrize("gap", ["\t", " ", "  "])
@pytest.mark.parametrize(
    "rows",
    ["ERR001,0 / ERR002,120,0 / ERR003,250,310,0", "ERR001,0,120,250 / ERR002,0,310 / ERR003,0"],
    ids=["lower", "upper"],
)
def test_a_short_phylip_name_does_not_swallow_a_distance(gap, rows):
    data = read("3 / " + rows.replace(",", gap))
    assert list(data.candidates) == ["ERR001", "ERR002", "ERR003"]
    assert data.matrix.tolist() == [[0, 120, 250], [120, 0, 310], [250, 310, 0]]


def test_two_readings_of_phylip_with_no_zero_diagonal_are_named():
    with pytest.warns(fs.InputWarning, match="may be 'ERR001'.*put a tab"):
        read("3 / ERR001 100 / ERR002 120 100 / ERR003 250 310 100")


SITES = {"a": [530000, 180000], "b": [400000, 300000]}
GEOJSON = json.dumps(
    {
        "type": "FeatureCollection",
        "features": [
            {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Point", "coordinates": place}}
            for name, place in SITES.items()
        ],
    }
)


@pytest.mark.parametrize(
    "sites", [GEOJSON, "name,lon,lat / a,530000,180000 / b,400000,300000", "name,lat,lon / a,180000,530000 / b,3e5,4e5"]
)
def test_a_longitude_is_an_x_beside_a_file_of_x_and_y(sites):
    plain = "name,x,y / p,530010,180000 / q,530000,180010"

    def second(text):
        return BytesIO(text.replace(" / ", "\n").encode())

    data = read(sites, clients=second(plain), metric="euclidean")
    assert (places(data), data.demand.tolist()) == (SITES, [[530010, 180000], [530000, 180010]])
    assert read(plain, clients=second(sites), metric="euclidean").demand.tolist() == list(SITES.values())
    with pytest.warns(fs.InputWarning, match="other way round"):
        read(sites, clients=second(plain.replace("x,y", "e,n")), metric="euclidean")


def test_a_parquet_tensor_is_a_list():
    vectors = [[0.5, 1.5, 2.5, 3.5], [1.5, 0.5, 0.25, 4.5]]
    tensors = pa.ExtensionArray.from_storage(
        pa.fixed_shape_tensor(pa.float32(), [4]), pa.array(vectors, pa.list_(pa.float32(), 4))
    )
    for options in {}, {"metric": "cosine"}:
        data = read(parquet(name=["a", "b"], year=[2001, 2002], embedding=tensors), **options)
        assert (places(data), data.metric) == (dict(zip("ab", vectors, strict=True)), "cosine")


def test_parquet_records_of_coordinates_are_named():
    records = [{"lat": 1.5, "lon": 2.5}, {"lat": 3.5, "lon": 4.5}]
    with pytest.warns(fs.InputWarning, match="'place' holds records of coordinates"):
        read(parquet(name=["a", "b"], place=records))
    assert places(read(parquet(name=["a", "b"], place=records, lat=[1, 2], lon=[3, 4]))) == {"a": [1, 3], "b": [2, 4]}


def test_some_pairs_listed_once_are_named_even_with_no_values():
    pairs = "ref,query,ani / g1,g2,96 / g1,g3,96 / g2,g3,99 / g2,g4,99 / g3,g4,97"
    with pytest.warns(fs.InputWarning, match="one direction only.*`directed=False`"):
        read(pairs, candidate="ref", item="query")
    assert read(pairs, candidate="ref", item="query", directed=False).matrix.shape == (4, 4)
    assert read(pairs.replace("g1,g3", "g3,g1"), candidate="ref", item="query").matrix.nnz == 5  # it has a cycle


def test_sets_of_decimal_numbers_are_named():
    matrix = "1: a 100.00 62.50 66.67 / 2: b 62.50 100.00 87.50 / 3: c 66.67 87.50 100.00"
    with pytest.warns(fs.InputWarning, match="decimal numbers"):
        read(matrix)
    assert len(read(matrix, format="sets").items) == 7


def test_a_weight_that_is_merged_over_two_owners_is_named():
    towns = [["town", "x", "y", "population"], ["a", 0, 0, 500], ["b", 1, 0, None], ["c", 5, 0, 70]]
    with pytest.warns(fs.InputWarning, match="weight in the merged cells D2:D3"):
        read(workbook(towns, ["D2:D3"]))
    wide = [["site", "p", "q", "r"], ["a", 1, 2, 3], ["b", 3, 2, 1], ["people", 500, None, 70]]
    with pytest.warns(fs.InputWarning, match="weight in the merged cells B4:C4"):
        read(workbook(wide, ["B4:C4"]), distances=True, weight="people")
    assert read(workbook([*wide[:3], ["people", 5, 6, 7]], ["B2:C2"]), distances=True, weight="people").weights[1] == 6
    pairs = [["candidate", "item", "weight"], ["a", "p", 500], ["b", "p", None], ["b", "q", 70]]
    assert read(workbook(pairs, ["C2:C3"])).weights.tolist() == [500, 70]


@pytest.mark.parametrize("time_format", ["h:mm:ss", "mm:ss"])
def test_times_in_a_workbook_are_seconds(time_format):
    short, long = datetime.time(0, 12, 30), datetime.time(1, 0, 5)
    expected = {("a", "p"): 750, ("a", "q"): 3605, ("b", "p"): 3605, ("b", "q"): 750}
    pairs = [["from", "to", "time"], ["a", "p", short], ["a", "q", long], ["b", "p", long], ["b", "q", short]]
    data = read(workbook(pairs, (), time_format), candidate="from", item="to", distance="time")
    assert (entries(data), "durations in seconds" in data.notes) == (expected, True)
    wide = [["site", "p", "q"], ["a", short, long], ["b", long, short]]
    assert entries(read(workbook(wide, (), time_format), distances=True)) == expected
    shifts = [["nurse", short, long], ["a", 1, 0], ["b", 1, 1]]
    assert list(read(workbook(shifts, (), time_format)).items) == ["00:12:30", "01:00:05"]


def test_tsplibs_maximum_metric_is_chebyshev():
    data = read("DIMENSION : 2 / EDGE_WEIGHT_TYPE : MAX_2D / NODE_COORD_SECTION / 1 0 0 / 2 3 4 / EOF")
    assert fs.medoids(data.points, 1, metric=data.metric).total_distance == 4


@pytest.mark.parametrize("n_rows", [2, 500])
def test_a_negative_nan_is_no_route_in_a_file_of_any_length(n_rows):
    lines = ["candidate,item,distance", *(f"s,c{row},1.5" for row in range(n_rows)), "s,far,-nan"]
    assert len(entries(read(" / ".join(lines)))) == n_rows
