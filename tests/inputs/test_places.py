import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from fjordlice.base.findings import Findings
from fjordlice.base.notes import Notes
from fjordlice.inputs.areas import assign_areas, read_areas
from fjordlice.inputs.parsing.source import Source
from fjordlice.inputs.places import read_lines, read_points, read_polygons
from fjordlice.inputs.rivers import read_rivers
from spatial.errors import InputError
from tests.inputs import samples
from tests.inputs.samples import box_feature, collection, save

LON_LAT = [[5.29073, 60.05431], [5.52813, 59.86656], [5.90908, 60.22558]]


@pytest.fixture
def points():
    names = {"id": ["007", "A2", "31"], "name": ["Bøya", "Skjæret", "Nesodden"]}
    return gpd.GeoDataFrame(names, geometry=shapely.points(LON_LAT), crs=4326)


def assert_same(found, points):
    assert found.crs == "EPSG:4326"
    assert found[["id", "name"]].to_numpy().tolist() == points[["id", "name"]].to_numpy().tolist()
    np.testing.assert_allclose(shapely.get_coordinates(found.geometry), LON_LAT, atol=1e-7)


def utm_table(path, points, columns=("Øst", "Nord")):
    xy = pd.DataFrame(shapely.get_coordinates(points.to_crs(25833).geometry), columns=columns)
    xy.join(points[["id", "name"]]).to_csv(path, index=False, sep=";", decimal=",")
    return path


@pytest.mark.parametrize("crs", [4326, 25832])
@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "blå kopi.shp.zip"])
def test_points_in_any_format_and_crs(tmp_path, points, name, crs):
    points.to_crs(crs).to_file(tmp_path / name)
    assert_same(read_points(tmp_path / name), points)


def test_points_in_tables(tmp_path, points):
    assert_same(read_points(save(tmp_path / "a.csv", samples.POINTS)), points)
    assert_same(read_points(utm_table(tmp_path / "b.csv", points), crs="EPSG:25833"), points)


def test_geojson_from_notepad_and_a_geopackage_in_a_zipped_folder(tmp_path, points):
    assert_same(read_points(save(tmp_path / "a.json", points.to_json(), "utf-16")), points)
    points.to_file(tmp_path / "a.gpkg")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a.gpkg", "data/a.gpkg")
    assert_same(read_points(tmp_path / "a.zip"), points)


def test_a_missing_crs_is_named_and_can_be_stated(tmp_path, points):
    points.to_crs(25833).to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    save(tmp_path / "a.geojson", points.to_crs(25833).set_crs(4326, allow_override=True).to_json())
    for path in (tmp_path / "a.shp", tmp_path / "a.geojson", utm_table(tmp_path / "a.csv", points)):
        with pytest.raises(InputError, match=r"\(CRS\) is missing"):
            read_points(path)
        assert_same(read_points(path, crs="EPSG:25833"), points)


def test_swapped_axes_are_named(tmp_path, points):
    with pytest.raises(InputError, match="rows 2, 3, 4: longitude and latitude are swapped"):
        read_points(save(tmp_path / "a.csv", samples.POINTS.replace("lon,lat", "lat,lon")))
    with pytest.raises(InputError, match="easting and northing are swapped"):
        read_points(utm_table(tmp_path / "b.csv", points, ("Nord", "Øst")), crs="EPSG:25833")
    with pytest.raises(InputError, match="swapped"):
        read_areas(save(tmp_path / "c.geojson", collection(box_feature(60, 5, 61, 6, id=1))))


@pytest.mark.parametrize(
    ("old", "new", "crs", "message"),
    [
        ("", "", "EPSG:25833", "look like degrees"),
        ("", "", "UTM33", "not a known coordinate system"),
        ("60.05431", "", None, "row 2: only one of lon and lat"),
        ("60.05431", "6005431", None, "row 2: the position is not on the earth"),
        ("5.29073,60.05431", "0,0", None, "row 2: the point has no position"),
        ("A2", "31", None, "rows 3, 4: the id is repeated"),
        ("lon,lat", "a,b", None, "has no coordinates"),
        ("lon,", "a,", None, "no column 'lon'"),
    ],
)
def test_bad_points(tmp_path, old, new, crs, message):
    with pytest.raises(InputError, match=message):
        read_points(save(tmp_path / "a.csv", samples.POINTS.replace(old, new)), crs=crs)


def test_rivers_serve_as_points_without_those_that_lack_a_mouth(tmp_path):
    notes, text = Notes(), "VdrNr;lon;lat\n001.Z;11,4;59,1\n004.Z;;\n"
    assert read_points(save(tmp_path / "a.csv", text), notes=notes)["id"].tolist() == ["001.Z"]
    assert "skipped 1 river without coordinates (004.Z)" in notes.warnings[0]


def test_the_layer_is_found_by_its_shape_or_else_chosen(tmp_path, points):
    path = tmp_path / "a.gpkg"
    pyogrio.write_dataframe(pd.DataFrame({"styleName": ["x"]}), path, layer="layer_styles")
    gpd.GeoSeries([shapely.box(5, 60, 6, 61)], crs=4326).to_file(path, layer="land")
    points.to_file(path, layer="stations")
    assert_same(read_points(path), points)
    assert read_lines(path).geom_type.tolist() == ["LineString"]
    points[:1].to_file(path, layer="old")
    with pytest.raises(InputError, match="several layers that fit: 'stations', 'old'"):
        read_points(path)
    assert len(read_points(path, layer="old")) == 1
    with pytest.raises(InputError, match="not a single point"):
        read_points(path, layer="land")


def test_a_shapefile_with_a_part_missing_or_cut(tmp_path, points):
    points.to_file(path := tmp_path / "a.shp")
    (tmp_path / "a.dbf").unlink()
    with pytest.raises(InputError, match=r"lacks its \.dbf"):
        read_points(path)
    with pytest.raises(InputError, match="cut short"):
        read_points(save(path, path.read_bytes()[:-20]))


def test_a_malformed_feature_is_not_dropped_in_silence(tmp_path):
    path = save(tmp_path / "a.geojson", samples.AREAS.replace('"Feature"', '"Feature "', 1))
    with pytest.raises(InputError, match="not valid GeoJSON"):
        read_areas(path)


def test_a_bow_tie_is_repaired_and_the_rest_of_the_world_is_no_error(tmp_path):
    bow_tie = shapely.Polygon([(5, 60), (7, 62), (7, 60), (5, 62)])
    gpd.GeoSeries([bow_tie, shapely.box(60, 5, 61, 6)], crs=4326).to_file(tmp_path / "a.gpkg")
    assert shapely.area(read_polygons(tmp_path / "a.gpkg").geometry.to_numpy()).tolist() == [2, 1]


def test_rivers(tmp_path):
    notes = Findings()
    rivers = read_rivers(save(tmp_path / "a.csv", samples.RIVERS), notes=notes)
    assert rivers["river_id"].tolist() == ["001.Z", "045.4Z", "050.1"]
    assert rivers["spawning_target"].tolist() == [453, 12510, 1250]
    assert rivers["migration_25"].dt.strftime("%m-%d").tolist() == ["05-08", "05-21", "06-02"]
    assert "skipped 1 river without coordinates (001.22Z)" in notes.warnings[0]
    with pytest.raises(InputError, match=r"rows 2, 5: the river id 001\.Z is repeated"):
        read_rivers(save(tmp_path / "a.csv", samples.RIVERS.replace("050.1", "001.Z")))


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_rivers_keep_their_columns_through_a_shapefile(tmp_path):
    rivers = read_rivers(save(tmp_path / "a.csv", samples.RIVERS)).drop(columns="migration_25")
    rivers.to_file(tmp_path / "a.shp")
    assert read_rivers(tmp_path / "a.shp")["spawning_target"].tolist() == [453, 12510, 1250]


def test_areas_are_ordered_merged_and_keep_their_parallels(tmp_path):
    features = [
        box_feature(5, south, 15, south + 1, kode=n) for south, n in [(60, 10), (62, 2), (64, 2)]
    ]
    path = save(tmp_path / "a.geojson", collection(*features))
    with pytest.raises(InputError, match="no field gives each area an id"):
        read_areas(path)
    areas = read_areas(Source(path=path, columns={"area_id": "kode"}))
    assert areas["area"].tolist() == ["2", "10"]
    # A straight edge from 5 to 15 degrees east would pass 10 km north of this point.
    near_edge = gpd.GeoSeries([shapely.Point(10, 60.01)], crs=4326).to_crs(25833)[0]
    assert areas.to_crs(25833).contains(near_edge).tolist() == [False, True]


def test_points_in_overlaps_gaps_and_far_away(tmp_path):
    text = collection(box_feature(5, 60, 6.1, 61, id=1), box_feature(6, 60, 7, 61, id=2))
    areas, notes = read_areas(save(tmp_path / "a.geojson", text)), Findings()
    spots = shapely.points([5.5, 6.02, 6.08, 7.1, 9.0], 60.5)
    points = gpd.GeoDataFrame({"id": list("abcde")}, geometry=spots, crs=4326)
    assert assign_areas(points, areas, notes).tolist() == ["1", "1", "2", "2", "outside"]
    assert "5.5 km outside every area (d)" in notes.assumptions[0]
    assert "(e)" in notes.warnings[0]
    assert set(assign_areas(points, None)) == {"all"}
