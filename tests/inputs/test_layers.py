"""Vector layers as publishers and GIS programs make them."""

import json
import shutil

import geopandas as gpd
import pytest
import shapely
from shapely import LineString, box

from fjordlice.base.notes import Notes
from fjordlice.inputs.areas import read_areas
from fjordlice.inputs.parsing.source import as_source
from fjordlice.inputs.places import read_lines, read_points
from spatial.errors import InputError
from tests.inputs import samples
from tests.inputs.samples import save

X, Y = 400_000, 7_000_000


def layer(*shapes_km, **fields):
    shapes = [shapely.transform(shape, lambda xy: xy * 1000 + (X, Y)) for shape in shapes_km]
    return gpd.GeoDataFrame(fields, geometry=shapes, crs=25833)


def geonorge(**layers):
    crs = {"crs": {"type": "name", "properties": {"name": "EPSG:25833"}}}
    return json.dumps(
        {name: json.loads(frame.to_json(drop_id=True)) | crs for name, frame in layers.items()}
    )


def zipped(folder):
    return shutil.make_archive(str(folder), "zip", folder)


SOUTH, NORTH = box(0, 0, 60, 30), box(0, 30, 60, 50)
COUNTIES = layer(SOUTH, NORTH, fylkesnummer=["03", "11"], fylkesnavn=["Ålvik", "Øygarden"])
OUTER, INNER = LineString([(0, 0), (0, 50)]), LineString([(0, 30), (60, 30)])


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.fgb", "a.gml", "a.gdb"])
def test_every_format_zipped_or_not_under_any_path(tmp_path, name):
    (made := tmp_path / "made").mkdir()
    COUNTIES.to_file(made / name, driver="OpenFileGDB" if name == "a.gdb" else None)
    folder = made.rename(tmp_path / "Bjørn Sæther! {å};")
    before = set(folder.iterdir())
    for path in (folder / name, zipped(folder)):
        areas = read_areas(path)
        assert areas[["area", "name"]].to_numpy().tolist() == [["03", "Ålvik"], ["11", "Øygarden"]]
        assert areas.to_crs(25833).area.tolist() == pytest.approx([1800e6, 1200e6])
    assert set(folder.iterdir()) == before


def test_kml_and_tables_under_such_a_path(tmp_path):
    (folder := tmp_path / "Blå! ø").mkdir()
    kml = '<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark>'
    kml += "<name>Bøya</name><Point><coordinates>5,60</coordinates></Point></Placemark>"
    paths = [
        save(folder / "æ!.kml", kml + "</Document></kml>"),
        save(folder / "æ!.csv", "name,lon,lat\nBøya,5,60\n"),
        samples.workbook(folder / "æ!.xlsx", a=[["name", "lon", "lat"], ["Bøya", 5, 60]]),
    ]
    for path in paths:
        assert read_points(path).iloc[0].tolist() == ["Bøya", "Bøya", shapely.Point(5, 60)]


@pytest.mark.parametrize(("written", "stated"), [("utf-8", None), ("cp1252", "UTF-8")])
def test_a_shapefile_whose_encoding_is_lost_or_wrong(tmp_path, written, stated):
    names = ["Ålvik Æ", "Øygarden"]
    layer(SOUTH, NORTH, id=[1, 2], navn=names).to_file(tmp_path / "a.shp", encoding=written)
    (tmp_path / "a.cpg").unlink()
    if stated:
        save(tmp_path / "a.cpg", stated)
    assert read_areas(tmp_path / "a.shp")["name"].tolist() == names


def test_geonorges_geojson_gives_areas_and_the_border(tmp_path):
    kinds = ["Territorialgrense", "Fylkesgrense"]
    text = geonorge(Fylke=COUNTIES, Grense=layer(OUTER, INNER, avgrensningstype=kinds))
    (folder := tmp_path / "a").mkdir()
    for path in (save(folder / "a.geojson", text), zipped(folder)):
        assert read_areas(path)["area"].tolist() == ["03", "11"]
        assert read_lines(path).length.tolist() == [50_000]
    save(folder / "a.geojson", samples.AREAS.replace('"Feature"', '"Feature "', 1))
    with pytest.raises(InputError, match="not valid GeoJSON"):
        read_areas(zipped(folder))


SHORT = LineString([(0.03, 30), (60, 30)])
BORDERS = {
    "a branch": (layer(OUTER, INNER), 50),
    "a branch that stops short": (layer(OUTER, SHORT), 50),
    "a branch that overshoots": (layer(OUTER, LineString([(-0.1, 30), (60, 30)])), 50),
    "named in English": (layer(OUTER, INNER, kind=["12 nm", "other"]), 50),
    "only the inner is named": (layer(OUTER, INNER, objtype=["Grense", "Kommunegrense"]), 50),
    "outlines as lines": (layer(SOUTH.boundary, NORTH.boundary), 220),
    "polygons": (COUNTIES, 220),
    "polygons with a sliver between": (layer(SOUTH, box(0, 30.05, 60, 50)), 220),
    "an island": (layer(SOUTH - box(10, 10, 12, 12)), 180),
    "open sea around a country": (layer(box(-50, -50, 99, 99) - box(0, 0, 50, 50)), 796),
    "a kink": (layer(LineString([(0, 0), (0, 20.1), (0.1, 20), (-0.1, 20), (-0.1, 50)])), 50.44142),
    "a corner that overshoots": (layer(OUTER, LineString([(-0.1, 50), (60, 50)])), 110.1),
}


@pytest.mark.parametrize("name", BORDERS)
def test_only_the_outer_line_is_the_border(name):
    frame, length_km = BORDERS[name]
    lines = read_lines(frame)
    assert lines.length.sum() == pytest.approx(1000 * length_km)
    assert read_lines(lines).length.sum() == pytest.approx(1000 * length_km)


def test_the_border_among_layers_and_a_layer_without_it(tmp_path):
    layer(INNER).to_file(tmp_path / "a.gpkg", layer="Grunnlinje")
    layer(OUTER).to_file(tmp_path / "a.gpkg", layer="Territorialgrense")
    assert read_lines(tmp_path / "a.gpkg").length.tolist() == [50_000]
    with pytest.raises(InputError, match="only inner borders"):
        read_lines(layer(INNER, objtype=["Fylkesgrense"]))
    with pytest.raises(InputError, match="fork or cross"):
        read_lines(
            layer(LineString([(20, 0), (0, 30), (20, 60)]), LineString([(0, 30), (-30, 30)]))
        )


FAR = box(0, 400, 5, 405)


@pytest.mark.parametrize(
    ("frame", "ids", "warned"),
    [
        (layer(SOUTH, FAR, kommunenummer=[15, 18], navn=["Herøy"] * 2), ["15", "18"], False),
        (layer(SOUTH, FAR, kommunenummer=[15, 18], navn=["A", "B"]), ["A", "B"], False),
        (layer(SOUTH, FAR, sone_nr=[1, 2], navn=["Herøy"] * 2), ["1", "2"], False),
        (layer(SOUTH, NORTH, del_nr=[1, 2], navn=["Herøy"] * 2), ["Herøy"], False),
        (layer(SOUTH, FAR, OBJECTID=[1, 2], navn=["Herøy"] * 2), ["Herøy"], True),
        (layer(SOUTH, FAR, id=[0, 0], navn=["A", "B"]), ["0"], True),
        (layer(SOUTH, FAR, id=[None, None], navn=["A", "B"]), ["A", "B"], False),
        (layer(SOUTH, FAR, area=[1800.1234, 25.5], navn=["A", "B"]), ["A", "B"], False),
        (layer(SOUTH, FAR, fylkesnr=[4, 4], kommunenr=[41, 42]), ["41", "42"], False),
        (layer(SOUTH, FAR, prodomr=[4, 4], regomr=["4A", "4B"]), ["4A", "4B"], False),
    ],
)
def test_which_field_tells_areas_apart(frame, ids, warned):
    notes = Notes()
    assert read_areas(frame, notes=notes)["area"].tolist() == ids
    assert bool(notes.warnings) == warned


def test_the_id_field_can_be_named():
    source = as_source(layer(SOUTH, FAR, id=[1, 2], vern=["A", "B"]), id_field="vern")
    assert read_areas(source)["area"].tolist() == ["A", "B"]


def test_the_polygons_of_a_collection_are_the_area():
    clipped = shapely.GeometryCollection([shapely.MultiPolygon([SOUTH, FAR]), OUTER])
    areas = read_areas(layer(clipped, id=[1]))
    assert areas.to_crs(25833).area.tolist() == pytest.approx([1825e6])
    with pytest.raises(InputError, match="row 2: the feature is not a Polygon"):
        read_areas(layer(SOUTH, OUTER, id=[1, 2]))
