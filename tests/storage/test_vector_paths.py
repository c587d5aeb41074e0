import geopandas as gpd
import pyogrio
import pytest
import shapely

from fjordlice.storage.vector_paths import pyogrio_path


@pytest.mark.parametrize("name", ["Viktig! Bjørn/a.gpkg", "Sæther/nå!; 2.gpkg", "a.zip!/ø.gpkg"])
def test_layers_are_written_added_to_and_read_under_any_name(tmp_path, name):
    path = tmp_path / name
    path.parent.mkdir()
    for layer in ("one", "two"):
        with pyogrio_path(path, write=True) as target:
            gpd.GeoSeries([shapely.Point(5, 60)], crs=4326).to_file(target, layer=layer)
    assert list(path.parent.iterdir()) == [path]
    with pyogrio_path(path) as source:
        assert pyogrio.list_layers(source)[:, 0].tolist() == ["one", "two"]
