"""Writing one whole-coast map at 100 m as a cloud-optimised GeoTIFF, beside GDAL's COG driver."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil

from benchmarks.measure import measure
from rasters.cube import rounded
from rasters.geotiff import CogWriter, tile_windows
from spatial.grid import aligned_grid

GRID = aligned_grid((0, 0, 26 * 51_200, 31 * 51_200), 100, "EPSG:25833")


@cache
def _coastal_tile() -> np.ndarray:
    y, x = np.mgrid[:512, :512]
    values = rounded((1e6 * np.exp(-np.hypot(x - 100, y - 200) / 80)).astype(np.float32))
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


def main() -> None:
    print(f"| One synthetic map of {GRID.width:,} x {GRID.height:,} cells | Time, memory | File |")
    print("|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        _fjordlice(Path(folder))  # compiles the loops
        for name, writer in (("fjordlice", _fjordlice), ("GDAL's COG driver", _gdal)):
            measured = measure(writer, Path(folder))
            print(f"| {name} | {measured} | {measured.result / 1e6:.0f} MB |")


if __name__ == "__main__":
    main()
