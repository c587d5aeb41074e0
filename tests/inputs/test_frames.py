"""A frame in memory gets the checks, and gives the answer, that a file does."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings, strategies as st

from fjordlice.inputs.frames import as_points, checked_rivers, checked_routes
from fjordlice.inputs.lice import read_lice
from spatial.errors import InputError
from tests.inputs import samples
from tests.inputs.samples import READERS, save

TABLES = [name for name in READERS if name != "project.toml"]


def assert_same(found, expected):
    found, expected = (
        pd.DataFrame(t).reset_index(drop=True).astype(object) for t in (found, expected)
    )
    found, expected = (table.where(table.notna(), None) for table in (found, expected))
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)


@pytest.mark.parametrize("name", TABLES)
def test_a_file_and_its_frame_give_the_same_answer(tmp_path, name):
    path, read = save(tmp_path / name, samples.FILES[name]), READERS[name]
    frame = gpd.read_file(path) if "json" in name else pd.read_csv(path, dtype={"id": str})
    untouched = frame.copy()
    assert_same(read(frame), read(path))
    assert_same(frame, untouched)


@pytest.mark.parametrize(
    "name", ["lice.csv", "register.csv", "rivers.csv", "fish.csv", "points.csv"]
)
def test_what_a_reader_gives_passes_it_again_unchanged(tmp_path, name):
    once = READERS[name](save(tmp_path / name, samples.FILES[name]))
    assert_same(READERS[name](once), once)


CELLS = {
    "farm_id": st.sampled_from([10001, 10002, None]),
    "year": st.just(2021),
    "week": st.sampled_from([1, 2, 3, 54]),
    "adult_females": st.sampled_from([0, 0.25, 1.125, 7, None, -1]),
    "lon": st.sampled_from([5.5, 5.5, 5.5, 60.0]),
    "lat": st.sampled_from([60.0, 60.0, 60.0, 5.5, None]),
}


@settings(max_examples=30)
@given(rows=st.lists(st.fixed_dictionaries(CELLS), min_size=1, max_size=2))
def test_any_reports_are_read_or_refused_alike(tmp_path_factory, rows):
    frame, path = pd.DataFrame(rows), tmp_path_factory.mktemp("alike") / "a.csv"
    frame.to_csv(path, index=False)
    try:
        expected = read_lice(path)
    except InputError as error:
        with pytest.raises(InputError) as raised:
            read_lice(frame)
        assert len(str(raised.value).splitlines()) == len(str(error).splitlines())
    else:
        assert_same(read_lice(frame), expected)


def spots(*xy, crs=4326, **fields):
    return gpd.GeoDataFrame(fields, geometry=gpd.GeoSeries(shapely.points(xy)), crs=crs)


BAD = {
    "swapped": pd.DataFrame({"lon": [60.0], "lat": [4.0]}),
    "row 2: the point has no position": pd.DataFrame({"lon": [5, None], "lat": [60, None]}),
    "the id is repeated": spots((5, 60), (5, 61), id=["a", "a"]),
    "set_crs": spots((300_000, 6_700_000), crs=None),
    "look like degrees": spots((5.3, 60.1), crs=25833),
    "cannot be read from a list": [(5, 60)],
}


@pytest.mark.parametrize("message", BAD)
def test_bad_points_in_memory(message):
    with pytest.raises(InputError, match=message):
        as_points(BAD[message])


def test_points_keep_their_coordinates_and_go_by_their_index():
    frame = spots((300_000.125, 6_700_000), (300_100, 6_700_000), crs=25833).set_axis([7, 3])
    points = as_points(frame)
    assert points["id"].tolist() == ["7", "3"]
    assert points.crs == 25833 and points.geometry.x.tolist() == [300_000.125, 300_100]


def test_rivers_keep_their_other_columns_and_routes_are_one_line_each():
    rivers = spots((5, 60), (5, 61), river_id=[1, 2], area=["3", "4"], GBM=["1 200", "5"])
    found = checked_rivers(rivers.iloc[::-1])[["river_id", "area", "spawning_target"]]
    assert found.to_numpy().tolist() == [["2", "4", 5], ["1", "3", 1200]]
    line = shapely.MultiLineString([[(5, 60), (4, 60)], [(4, 60), (3, 60)]])
    routes = gpd.GeoDataFrame({"river_id": [1, 1]}, geometry=[line, line], crs=4326)
    assert checked_routes(routes[:1]).geometry[0].coords[:] == [(5, 60), (4, 60), (3, 60)]
    with pytest.raises(InputError, match="several routes"):
        checked_routes(routes)
