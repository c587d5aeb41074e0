"""A run's maps over several chunks, where tiles without lice are shared between the weeks."""

import numpy as np
import rasterio

import fjordlice
from rasters.geotiff import CogWriter, tile_windows
from tests.coasts import CORNER
from tests.run import fjord


def test_maps_equal_those_written_tile_by_tile_from_the_cube(project, tmp_path):
    bounds = [*(CORNER - (50_000, 0)).tolist(), *np.add(CORNER, (400_000, 290_000)).tolist()]
    fjord.edit(project, str(fjord.BOUNDS), str(bounds))
    fjord.edit(project, "resolution = 800", "resolution = 400")
    fjord.edit(project, "[20, 22]", "[19, 22]")
    fjord.write_reports(project.parent, lice=lambda week: 0.5 * (week >= 20))
    run = fjordlice.run_project(project, tmp_path / "out", workers=1)
    assert run.cube.data.numblocks == (4, 1, 2)
    assert run.cube[0].max() == 0 < run.cube[3].max()
    for week, values in zip(run.record["weeks"], run.cube.to_numpy(), strict=True):
        with CogWriter(tmp_path / "plain.tif", run.geobox) as plain:
            plain.overview_bits = 7
            for window in tile_windows(values.shape):
                plain.add(*window, values[window])
        pressure = run.folder / "maps" / f"pressure_{week}.tif"
        assert fjord.decoded(pressure)[5:] == fjord.decoded(tmp_path / "plain.tif")[5:]
        with rasterio.open(run.folder / "maps" / f"attachment_{week}.tif") as file:
            np.testing.assert_allclose(file.read(1), run.preset.attachment(values), rtol=2**-10.9)
