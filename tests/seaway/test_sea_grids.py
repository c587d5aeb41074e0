import weakref

from shapely import box

from fjordlice.seaway.sea_grids import sea_grid
from fjordlice.storage import bundle
from tests.coasts import CORNER, CRS, layer


def test_forgotten_links_are_freed_and_read_again(tmp_path, monkeypatch):
    monkeypatch.setenv("FJORDLICE_CACHE", str(tmp_path))
    monkeypatch.setattr(bundle, "_LARGE_BYTES", 0)  # written as the whole coast is
    bounds, coast = (*CORNER, *CORNER + 5000), layer(box(1010, 1020, 2030, 2040))
    sea = sea_grid(bounds, crs=CRS, coast=coast)
    grids = sea, sea.at_resolution(400)
    built = [grid.graph.links.tobytes() for grid in grids]
    held = [weakref.ref(grid.graph.links) for grid in grids]
    sea.forget_links()
    assert [links() for links in held] == [None, None]
    assert [grid.graph.links.tobytes() for grid in grids] == built
