"""Writing one whole-coast map at 100 m as a cloud-optimised GeoTIFF, beside two other writers."""

import tempfile
from functools import cache
from pathlib import Path

import dask.array as da
import numpy as np
import rasterio
import rasterio.shutil
from odc.geo.cog import save_cog_with_dask
from odc.geo.xr import wrap_xr

from benchmarks.measure import measure
from rasters.geotiff import CogWriter, tile_windows
from rasters.precision import STORED_BITS, round_bits
from spatial.grid import aligned_grid

GRID = aligned_grid((0, 0, 26 * 51_200, 31 * 51_200), 100, "EPSG:25833")


@cache
def _coastal_tile() -> np.ndarray:
    y, x = np.mgrid[:512, :512]
    values = round_bits(np.float32(1e6 * np.exp(-np.hypot(x - 100, y - 200) / 80)), STORED_BITS)
    values[np.sin(x / 17) + np.cos(y / 23) > -0.3] = np.nan
    return values


def _tile(rows: slice, cols: slice) -> np.ndarray | float:
    """A synthetic coast along the diagonal: empty sea, 24 million cells with lice, then land."""
    inland = (rows.start + cols.start) // 512 - 28
    return np.nan if inland > 4 else 0.0 if inland < -4 else _coastal_tile()


def _fjordlice(folder: Path) -> int:
    with CogWriter(folder / "ours.tif", GRID) as writer:
        for window in tile_windows(GRID.shape):
            writer.add(*window, _tile(*window))
    return (folder / "ours.tif").stat().st_size


def _gdal(folder: Path) -> int:
    grid = {"height": GRID.height, "width": GRID.width, "transform": GRID.transform}
    layout = {"count": 1, "dtype": "float32", "tiled": True, "blockxsize": 512, "blockysize": 512}
    with rasterio.open(
        folder / "plain.tif", "w", crs=str(GRID.crs), nodata=np.nan, **grid, **layout
    ) as file:
        for rows, cols in tile_windows((GRID.height, GRID.width)):
            tile = np.full((512, 512), _tile(rows, cols), np.float32)
            file.write(tile, 1, window=((rows.start, rows.stop), (cols.start, cols.stop)))
    options = {"compress": "deflate", "level": 1, "predictor": "yes", "resampling": "average"}
    rasterio.shutil.copy(folder / "plain.tif", folder / "gdal.tif", driver="COG", **options)
    return (folder / "gdal.tif").stat().st_size


def _odc_geo(folder: Path) -> int:
    def block(block_id: tuple[int, int]) -> np.ndarray:
        row, col = (slice(512 * index, None) for index in block_id)
        return np.full((512, 512), _tile(row, col), np.float32)

    chunks = tuple((512,) * (side // 512) for side in GRID.shape)
    cells = da.map_blocks(block, chunks=chunks, dtype="float32", meta=np.empty((0, 0), "float32"))
    options = {"compression": "deflate", "level": 1, "predictor": 3, "blocksize": 512}
    saving = save_cog_with_dask(
        wrap_xr(cells, GRID, nodata=np.nan),
        str(folder / "odc.tif"),
        overview_resampling="average",
        **options,
    )
    saving.compute(scheduler="synchronous")
    return (folder / "odc.tif").stat().st_size


def main() -> None:
    print(f"| One synthetic map of {GRID.width:,} x {GRID.height:,} cells | Time, memory | File |")
    print("|---|---|---|")
    writers = {"fjordlice": _fjordlice, "GDAL's COG driver": _gdal, "odc-geo": _odc_geo}
    with tempfile.TemporaryDirectory() as folder:
        _fjordlice(Path(folder))  # compiles the loops
        for name, writer in writers.items():
            measured = measure(writer, Path(folder))
            print(f"| {name} | {measured} | {measured.result / 1e6:.0f} MB |")


if __name__ == "__main__":
    main()
