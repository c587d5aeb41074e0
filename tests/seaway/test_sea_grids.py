import weakref

from shapely import box

from fjordlice.seaway.coastline import Coast
from fjordlice.seaway.sea_grids import cached_sea_grid, sea_grid
from fjordlice.storage import bundle
from spatial import threads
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


def test_a_coarse_grid_built_beside_the_fine_one_is_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(threads, "THREADS", 2)
    bounds, coast = (*CORNER, *CORNER + 5000), Coast.of(layer(box(1010, 1020, 2030, 2040)))
    links = []
    for allowed in (1, 2):
        monkeypatch.setenv("FJORDLICE_CACHE", str(tmp_path / str(allowed)))
        with threads.at_most(allowed):
            sea = cached_sea_grid(bounds, 100, CRS, coast, with_coarse=True)
        assert len(list(tmp_path.glob(f"{allowed}/sea/*.bundle"))) == allowed
        links.append([grid.graph.links.tobytes() for grid in (sea, sea.at_resolution(400))])
    assert links[0] == links[1]
