import geopandas as gpd
import pytest
import shapely

from fjordlice.base.notes import Notes
from fjordlice.inputs.places import read_points, read_polygons
from spatial.errors import InputError
from tests.inputs.samples import save

#: On a zone's central meridian, 60° N is 6,651,411 m from the equator.
NORTHING = 6_651_411


@pytest.fixture
def places(tmp_path):
    def read(text, **options):
        points = read_points(save(tmp_path / "a.csv", text), **options)
        return shapely.get_coordinates(points.geometry).round(4).tolist()

    return read


@pytest.mark.parametrize(
    ("lon", "lat"),
    [
        ("E 005° 56.100", "N 59° 40.500"),
        ("5 56,1 Ø", "59 40 30 n"),
        ("5:56:06", "59d40m30s"),
        ("5°56´06´´E", "59˚40’30”N"),
        ("5.935E", "N59,675°"),
        ("00556.100E", "5940.500N"),
    ],
)
def test_degrees_as_instruments_show_them(places, lon, lat):
    assert places(f"lon;lat\n{lon};{lat}\n") == [[5.935, 59.675]]


@pytest.mark.parametrize("lat", ["59 61.5", "59.5 30", "N 59 40 S", "59 40 30 10"])
def test_impossible_degrees(places, lat):
    with pytest.raises(InputError, match="in column 'lat'"):
        places(f"lon;lat\n5;{lat}\n")


def test_the_northing_shows_how_thousands_are_marked(places):
    assert places("x,y\n500.000,6.651.411\n", crs="EPSG:25832") == [[9, 60]]
    assert places('x,y\n"500,000","6,651,411"\n', crs="EPSG:25832") == [[9, 60]]
    assert places("x;y\n500,000;6 651 411\n", crs="EPSG:25832") == [[9, 60]]
    with pytest.raises(InputError, match="lost its thousands"):
        places("x,y\n500.5,6.651.411\n", crs="EPSG:25832")


@pytest.mark.parametrize("crs", [None, "EPSG:25832", "EPSG:32633"])
def test_each_row_is_in_its_own_zone(places, crs):
    rows = "".join(f"{zone};500000;{NORTHING}\n" for zone in ("32", "UTM 33W", "EPSG:25835"))
    assert places("Sone;Øst;Nord\n" + rows, crs=crs) == [[9, 60], [15, 60], [27, 60]]


def test_a_zone_in_the_header_and_zones_that_are_not_utm(places):
    headed = f"UTM33 øst;UTM33 nord\n500000;{NORTHING}\n"
    assert places(headed) == [[15, 60]]
    with pytest.raises(InputError, match="gives UTM zone 33"):
        places(headed, crs="EPSG:25832")
    assert places(f"sone;x;y\nYtre;500000;{NORTHING}\n", crs="EPSG:25832") == [[9, 60]]
    with pytest.raises(InputError, match="not a UTM zone"):
        places(f"UTM sone;x;y\nYtre;500000;{NORTHING}\n", crs="EPSG:25832")


@pytest.mark.parametrize("crs", [None, "EPSG:25832"])
def test_two_positions_in_a_row_must_agree(places, crs):
    notes = Notes()
    places(f"lon;lat;x;y\n9;60;500000;{NORTHING}\n9;60;503000;{NORTHING}\n", crs=crs, notes=notes)
    assert len(notes.warnings) == 1
    assert "row 3: lon and lat disagree with x and y, by up to 3.0 km" in notes.warnings[0]


def test_longitudes_from_0_to_360(places):
    assert places("lon;lat\n354,5;57\n5;60\n") == [[-5.5, 57], [5, 60]]
    land = gpd.GeoDataFrame(geometry=[shapely.box(354, 57, 355, 58)], crs=4326)
    assert read_polygons(land).total_bounds.tolist() == [-6, 57, -5, 58]
    assert land.total_bounds[0] == 354
