import warnings

import numpy as np
import pytest
import rasterio
from affine import Affine
from odc.geo.geobox import GeoBox
from rio_cogeo import cog_validate

from rasters.geotiff import CogWriter, tile_windows
from tests.rasters.cogs import write_cog


def grid(shape, crs="EPSG:25833"):
    return GeoBox(shape, Affine(100, 0, -40_000, 0, -100, 6_700_000), crs)


def coast(shape):
    """Noise with holes, beside whole tiles of nodata, of 0 and of 7."""
    random = np.random.default_rng(1)
    values = random.lognormal(0, 3, shape).astype("float32")
    values[random.random(shape) < 0.4] = np.nan
    values[:1024, 512:1024] = np.nan
    values[:1024, 1024:2048] = 0
    values[1024:, 1024:] = 7
    return values


def block_means(values, factor):
    height, width = (-(-side // factor) for side in values.shape)
    padded = np.full((height * factor, width * factor), np.nan)
    padded[: values.shape[0], : values.shape[1]] = values
    with warnings.catch_warnings(action="ignore"):
        return np.nanmean(padded.reshape(height, factor, width, factor), axis=(1, 3))


@pytest.mark.parametrize("shape", [(1, 1), (512, 512), (513, 3), (1301, 2051)])
def test_values_overviews_and_statistics_are_exact_and_the_file_is_a_valid_cog(tmp_path, shape):
    values, path = coast(shape), tmp_path / "a.tif"
    values[0, 0] = 2
    write_cog(path, grid(shape), lambda rows, cols: values[rows, cols])

    assert cog_validate(path, strict=True, quiet=True) == (True, [], [])
    with rasterio.open(path) as file:
        np.testing.assert_array_equal(file.read(1), values)
        assert (file.crs.to_epsg(), file.transform) == (25833, grid(shape).transform)
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        statistics, levels = file.tags(1), len(file.overviews(1))
    valid = values[~np.isnan(values)].astype(float)
    expected = {"MINIMUM": valid.min(), "MAXIMUM": valid.max(), "MEAN": valid.mean()}
    expected |= {"STDDEV": valid.std(), "VALID_PERCENT": 100 * valid.size / values.size}
    for name, value in expected.items():
        assert float(statistics[f"STATISTICS_{name}"]) == pytest.approx(value, rel=1e-9)
    assert levels == max(0, np.ceil(np.log2(max(shape) / 512)))
    for level in range(levels):
        with rasterio.open(path, overview_level=level) as overview:
            means = block_means(values, 2 ** (level + 1))
            np.testing.assert_allclose(overview.read(1), means, rtol=2**-15)


def test_order_and_spelling_of_tiles_do_not_change_the_file(tmp_path):
    values = coast((1301, 2051))
    write_cog(tmp_path / "a.tif", grid(values.shape), lambda rows, cols: values[rows, cols])
    with CogWriter(tmp_path / "b.tif", grid(values.shape)) as writer:
        for rows, cols in reversed(list(tile_windows(values.shape))):
            tile = values[rows, cols]
            if not np.isnan(tile).all():
                writer.add(rows, cols, 7.0 if (tile == 7).all() else tile)
    for level in (None, 0, 1, 2):
        with (
            rasterio.open(tmp_path / "a.tif", overview_level=level) as first,
            rasterio.open(tmp_path / "b.tif", overview_level=level) as second,
        ):
            np.testing.assert_array_equal(first.read(), second.read())


def test_text_and_a_crs_without_a_code_survive(tmp_path):
    crs = "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=70 +R=6371000"
    text = '<script> Å & "Ø"'
    path = tmp_path / "Ærøy.tif"
    write_cog(path, grid((2, 2), crs), lambda *_: None, tags={"A": text}, unit="m³")
    with rasterio.open(path) as file:
        assert (file.tags()["A"], file.units) == (text, ("m³",))
        assert file.crs.to_dict()["lon_0"] == 70
        assert file.read(1, masked=True).mask.all()


def test_a_failure_leaves_no_file(tmp_path):
    with pytest.raises(ValueError, match="shape"):
        write_cog(tmp_path / "a.tif", grid((2, 2)), lambda *_: np.zeros((3, 3)))
    assert not list(tmp_path.iterdir())


def test_a_file_past_the_classic_limit_is_a_valid_bigtiff(tmp_path, monkeypatch):
    monkeypatch.setattr("rasters.tiff_layout._CLASSIC_BYTES", 1000)
    cells = grid((600, 1100))
    values = np.random.default_rng(0).integers(0, 9, cells.shape).astype(np.float32)
    write_cog(tmp_path / "big.tif", cells, lambda *window: values[window], tags={"A": "b"})
    assert (tmp_path / "big.tif").read_bytes()[:4] == b"II+\0"
    assert cog_validate(tmp_path / "big.tif", strict=True)[0]
    with rasterio.open(tmp_path / "big.tif") as file:
        np.testing.assert_array_equal(file.read(1), values)
        assert (file.transform, file.tags()["A"]) == (cells.transform, "b")
        assert file.read(1, out_shape=(300, 550))[0, 0] == values[:2, :2].mean()
