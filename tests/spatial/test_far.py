"""The far sea on larger cells. The islands and walls here all lie past `NEAR_M`."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely import box

from fjordlice.pressure.presets import PRESETS
from fjordlice.seaway.fields import cached_fields
from fjordlice.seaway.sea_grids import sea_grid
from rasters.tile_sums import summed
from spatial import packing
from spatial.distance import distance_field
from spatial.far import NEAR_M, far_field, two_grids
from spatial.snapping import snap_to_sea
from tests.coasts import (
    CORNER,
    archipelago,
    at_sea,
    exact_distances,
    filled,
    layer,
    sea_with,
    unpacked,
)

SOURCE, RADIUS_M = (45_000, 6000), 60_000


def grids_with(*land, resolution_m=100):
    def at_resolution(size):
        return sea_with(*land, resolution_m=size, size_m=51_200)

    return two_grids(replace(at_resolution(resolution_m), at_resolution=at_resolution), RADIUS_M)


def field_in(grids, radius_m=RADIUS_M):
    return far_field(grids, at_sea(grids.fine, SOURCE), radius_m)


@pytest.mark.parametrize("resolution_m", [50, 100, 200])
def test_open_water_gives_circles_and_stops_at_the_radius(resolution_m):
    field = field_in(grids_with(resolution_m=resolution_m), 46_000)
    cells = slice(8, 51_200 // resolution_m - 8)
    values = unpacked(field.grids.fine, field.packed(), 46_000)[0][cells, cells]
    y, x = (np.mgrid[cells, cells] + 0.5) * resolution_m
    straight = np.hypot(x - SOURCE[0], 51_200 - y - SOURCE[1])
    far = (straight > NEAR_M) & (straight < 45_850)
    np.testing.assert_allclose(values[far], straight[far], rtol=0.003)
    assert np.isinf(values[straight > 46_020]).all()


@pytest.mark.parametrize("seed", range(3))
def test_distances_among_islands_match_the_visibility_graph(seed):
    land = archipelago(seed)
    points = np.random.default_rng(seed).uniform(1000, 12_000, (80, 2))
    points = points[~shapely.contains_xy(filled(land), *points.T)]
    grids = grids_with(*land)
    found = field_in(grids).at(at_sea(grids.fine, *points))
    error = np.abs(found / exact_distances(land, SOURCE, points) - 1)
    assert np.median(error) < 0.003
    assert np.percentile(error, 95) < 0.01


def test_every_piece_of_water_is_reached_and_none_from_across_thin_land():
    # The wall cuts coarse and fine cells at every offset, and the way round it is kilometres long.
    wall = shapely.LineString([(9000, -1e5), (9000, 2000), (4000, 20_000)]).buffer(1)
    grids = grids_with(wall, *archipelago(1))
    every_cell = distance_field(grids.fine, at_sea(grids.fine, SOURCE), 90_000)
    found, marched = (
        np.append(*unpacked(grids.fine, arrays, 90_000))
        for arrays in (field_in(grids, 90_000).packed(), packing.pack_field(every_cell))
    )
    np.testing.assert_array_equal(np.isfinite(found), np.isfinite(marched))
    reached = np.isfinite(marched)
    assert np.abs(found[reached] - marched[reached]).max() < 800


def test_a_sound_two_metres_wide_stays_open():
    sound = shapely.LineString([SOURCE, (1000, 9000)]).buffer(1)
    grids = grids_with(box(4000, -1e6, 8000, 1e6) - sound)
    (found,) = field_in(grids).at(at_sea(grids.fine, (1000, 9000)))
    assert found == pytest.approx(np.hypot(44_000, 3000), rel=0.003)


def test_the_tiles_hold_what_the_field_gives_at_points():
    grids = grids_with(*archipelago(2))
    field = far_field(grids, at_sea(grids.fine, (50_000, 50_000)), 80_000)
    arrays = field.packed()
    assert {tile.ndim for name, tile in arrays.items() if "," in name} == {1, 3}
    rows, cols = np.random.default_rng(0).integers(8, 504, (2, 5000))
    whole = grids.fine.water_fraction()[rows, cols] == 1
    points = snap_to_sea(grids.fine, *grids.fine.to_map(cols[whole] + 0.5, rows[whole] + 0.5))
    cells, _ = unpacked(grids.fine, arrays, 80_000)
    np.testing.assert_allclose(cells[rows[whole], cols[whole]], field.at(points), atol=5)


def test_a_stored_field_is_the_same_on_any_extent():
    coast, packed = layer(*archipelago(3)), []
    for margin in (60_000, 90_000):
        bounds = (*(CORNER + SOURCE - margin), *(CORNER + SOURCE + margin))
        sea = sea_grid(bounds, resolution_m=200, coast=coast)
        packed.append(far_field(two_grids(sea, 5e4), at_sea(sea, SOURCE), 5e4).packed())
    np.testing.assert_equal(*packed)


def test_a_worker_gets_both_grids_from_the_cache(tmp_path):
    bounds = (*(CORNER + SOURCE - 60_000), *(CORNER + SOURCE + 60_000))
    sea = sea_grid(bounds, resolution_m=200, coast=layer(*archipelago(3)))
    (field,) = cached_fields(sea, at_sea(sea, SOURCE), 5e4)
    sent = pickle.dumps(replace(field, folder=tmp_path))
    assert len(sent) < 100_000
    np.testing.assert_equal(pickle.loads(sent).marched().packed(), field.marched().packed())


def test_large_cells_and_short_radii_have_one_grid():
    fine = grids_with().fine
    assert two_grids(fine, NEAR_M) is None
    assert two_grids(fine.at_resolution(400), RADIUS_M) is None


@pytest.mark.parametrize("resolution_m", [50, 100])
def test_summed_planes_equal_the_sum_of_each_cell(resolution_m):
    wall = shapely.LineString([(3000, 45_000), (12_000, 2000)]).buffer(1)
    grids, random = grids_with(wall, resolution_m=resolution_m), np.random.default_rng(0)
    table = PRESETS["vi2018"].kernel(packing.step_distances(RADIUS_M)).astype(np.float32)
    table[packing.UNREACHED] = 0
    sources = at_sea(grids.fine, (50_000, 50_000), (50_000, 46_000), (44_000, 44_000))
    fields = [far_field(grids, sources[i], RADIUS_M).packed() for i in range(3)]
    steps, strays, on_rim = np.empty((3, 256, 256), np.uint16), 0, 0
    for name in {name for name in fields[0] if "," in name}.intersection(*fields):
        tiles = [field[name] for field in fields]
        if tiles[0].ndim == 1:  # as if it was made on a grid that ends before the strays
            strays += (cut := packing.FarTile.of(tiles[0]).places.size * 2)
            tiles[0] = tiles[0][: len(tiles[0]) - cut]
        for tile, room in zip(tiles, steps, strict=True):
            packing.decode_tile(tile, room)
        strengths = random.uniform(0, 1, (21, 2)).astype(np.float32)  # more than a batch
        by_cell = np.einsum("st,syx->tyx", strengths, np.tile(table[steps], (7, 1, 1)))
        close = np.isclose(summed(tiles * 7, table, strengths, 256), by_cell, rtol=5e-4, atol=0)
        # A cell within a step of the radius may fall on either side of it.
        assert (~close).sum() <= 2
        on_rim += (steps == packing.UNREACHED - 10).sum()
    assert strays > 0
    assert on_rim > 0
