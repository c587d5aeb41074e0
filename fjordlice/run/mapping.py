"""The cube and the weekly maps of a run, computed only where no earlier run has done so."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from odc.geo.geobox import GeoBox

from fjordlice import __version__
from fjordlice.base.execution import compute, meanwhile
from fjordlice.base.progress import stage
from fjordlice.base.weeks import week_label
from fjordlice.outputs.catalogue import QUANTITIES
from fjordlice.outputs.map_files import MapWriter
from fjordlice.pressure.cubes import pressure_attrs
from fjordlice.pressure.presets import Preset
from fjordlice.run.run_folder import CUBE, RunFolder, partial_path, write_piece
from fjordlice.storage.cache import content_key
from rasters.cube import chunk_windows, coast_attrs, cube_coordinates
from rasters.geotiff import EncodedTile, tile_windows
from rasters.precision import OVERVIEW_BITS, SHIFT, STORED_BITS, round_for_storing, tabulated
from rasters.pressure import WEEKS_PER_TASK, PressureModel
from rasters.tile_kernels import cut
from rasters.zarr_store import (
    RUN_CHUNK,
    chunk_path,
    decode_chunk,
    encode_chunk,
    finish_store,
    start_bare_store,
)
from spatial.grid import Window, bounds_of, origin
from spatial.tasks import shared, task


class _Chunk:
    """One window of the grid that holds sea, and the keys of its pieces."""

    def __init__(
        self, model: PressureModel, window: Window, field_keys: np.ndarray, kernel_key: str
    ):
        self.window = rows, cols = window
        self.index = rows.start // RUN_CHUNK, cols.start // RUN_CHUNK
        row, col = origin(model.geobox)
        place = row + rows.start, row + rows.stop, col + cols.start, col + cols.stop
        self.fraction_key = content_key(model.sea.token, place, RUN_CHUNK, STORED_BITS)
        self.without_lice = content_key(self.fraction_key, "no lice")
        near = model.sources_near(rows, cols)
        self.keys = [
            content_key(self.fraction_key, kernel_key, field_keys[near[at]], strengths[at])
            if (at := strengths != 0).any()
            else self.without_lice
            for strengths in model.strengths[near].T
        ]


def write_maps(
    folder: RunFolder,
    model: PressureModel,
    mondays: pd.DatetimeIndex,
    preset: Preset,
    tags: Mapping[str, str],
    forecast: Collection[pd.Timestamp] = (),
    overlap: bool = False,
) -> None:
    """Put ``cube.zarr`` and a pressure and an attachment map for each week among the results.

    The weeks whose Mondays are in ``forecast`` are marked as such. With ``overlap``, the cube's
    files are put in place while the maps are made.
    """
    is_forecast = mondays.isin(list(forecast))
    field_keys, kernel_key = np.array([f.key for f in model.fields]), content_key(model.weights)
    chunks = [
        _Chunk(model, window, field_keys, kernel_key)
        for window in product(*chunk_windows(model.geobox, RUN_CHUNK))
        if model.sea.is_sea(*model.on_sea_grid(*window)).any()
    ]
    everywhere = shared(model)
    tasks = [
        task(_compute_chunk, everywhere, chunk.window, *work)
        for chunk in chunks
        for work in _chunk_work(folder, chunk)
    ]
    compute(tasks, "Pressure cube")

    # A preset that is driven by an outside cube has no attachment on our pressure.
    names = ["pressure", "attachment"] if preset.driver == "pressure" else ["pressure"]
    common = bounds_of(model.geobox), __version__, sorted(tags.items())
    attachment = preset.intercept, preset.slope, preset.level
    to_write, painter = [], shared(_Painter(model.geobox, preset, tags))
    placed: dict[str, str] = {}
    for week, monday in enumerate(mondays):
        when, wanted = (monday, bool(is_forecast[week])), {}
        values = content_key(*common, when, *(c.keys[week] for c in chunks))
        for name in names:
            scale = QUANTITIES[name].scale
            look = scale.breaks, scale.colours
            key = content_key(values, name, look, attachment if name == "attachment" else None)
            stem = f"maps/{name}_{week_label(monday)}"
            placed |= {key: f"{stem}.tif", f"{key}-style": f"{stem}.qml"}
            if not (folder.find(key) and folder.find(f"{key}-style")):
                wanted[name] = folder.pieces / key
        if wanted:
            sources = [
                (c.window, folder.find(c.keys[week]), c.keys[week] != c.without_lice)
                for c in chunks
            ]
            to_write.append(((*when, sources), wanted))
    if len(to_write) == 1:  # a new week: a task for each map, so that two cores are at work
        to_write = [(of, {name: made[name]}) for of, made in to_write for name in made]
    attrs = pressure_attrs(preset) | _lowered(tags)
    assemble = partial(_assemble_cube, folder, model, mondays, is_forecast, chunks, attrs)
    with meanwhile(assemble, overlap=overlap) as assembled:
        compute([task(_write_week, painter, *of, made) for of, made in to_write], "Weekly maps")
        with stage("Assembling the cube"):
            assembled()
    for key, name in placed.items():
        folder.place(key, name)


def _chunk_work(folder: RunFolder, chunk: _Chunk) -> Iterator[tuple[dict[int, Path], Path | None]]:
    """The missing pieces of a chunk in batches: pressure by week, and the water fraction."""
    first_week = {key: week for week, key in reversed(list(enumerate(chunk.keys)))}
    missing = sorted((week, key) for key, week in first_week.items() if not folder.find(key))
    fraction = None if folder.find(chunk.fraction_key) else folder.pieces / chunk.fraction_key
    while missing or fraction:
        yield {week: folder.pieces / key for week, key in missing[:WEEKS_PER_TASK]}, fraction
        missing, fraction = missing[WEEKS_PER_TASK:], None


def _compute_chunk(
    model: PressureModel, window: Window, pieces: dict[int, Path], fraction: Path | None
) -> None:
    on_sea_grid = model.on_sea_grid(*window)
    if fraction:
        values = model.sea.water_fraction(*on_sea_grid)
        write_piece(fraction, encode_chunk(np.where(values > 0, values, np.float32(np.nan))))
    is_sea = model.sea.is_sea(*on_sea_grid).ravel()
    block = model.sums(np.array(list(pieces), int), *window)
    for piece, sums in zip(pieces.values(), block, strict=True):
        round_for_storing(sums.view(np.uint32).ravel(), is_sea)
        write_piece(piece, encode_chunk(sums))


class _Painter:
    """Cuts chunks into the tiles of the maps. Tiles without lice are encoded once for all."""

    def __init__(self, geobox: GeoBox, preset: Preset, tags: Mapping[str, str]) -> None:
        self.geobox, self.tags = geobox, tags
        self.attachment = tabulated(preset.attachment).view(np.uint32)
        self.overviews: dict = {}
        self._without_lice: dict[tuple[int, int], EncodedTile | float | None] = {}

    def paint(
        self, writers: Mapping[str, MapWriter], window: Window, source: Path, has_lice: bool
    ) -> None:
        """Give the ``writers`` the tiles of the chunk in the file ``source``."""
        top, left, chunk = window[0].start, window[1].start, None
        for rows, cols in tile_windows((window[0].stop - top, window[1].stop - left)):
            place = top + rows.start, left + cols.start
            tile = slice(place[0], top + rows.stop), slice(place[1], left + cols.stop)
            if has_lice or place not in self._without_lice:
                chunk = decode_chunk(source.read_bytes()) if chunk is None else chunk
                both = np.empty((2, rows.stop - rows.start, cols.stop - cols.start), np.uint32)
                pressure, attachment = both.view(np.float32)
                if cut(chunk.view(np.uint32), rows.start, cols.start, self.attachment, SHIFT, both):
                    for name, writer in writers.items():
                        writer.add(*tile, pressure if name == "pressure" else attachment)
                    continue
                if place not in self._without_lice:
                    self._without_lice[place] = _sea_and_land(pressure)
            for writer in writers.values():
                writer.add(*tile, self._without_lice[place], varies=False)


def _sea_and_land(tile: np.ndarray) -> EncodedTile | float | None:
    is_land = np.isnan(tile)
    return None if is_land.all() else EncodedTile.of(tile) if is_land.any() else 0.0


def _write_week(
    painter: _Painter,
    monday: pd.Timestamp,
    forecast: bool,
    chunks: list[tuple[Window, Path, bool]],
    pieces: dict[str, Path],
) -> None:
    partials = {name: partial_path(piece) for name, piece in pieces.items()}
    about: dict[str, Any] = {"week": monday, "forecast": forecast, "tags": painter.tags}
    with ExitStack() as stack:
        writers = {
            name: stack.enter_context(MapWriter(path, painter.geobox, name, **about))
            for name, path in partials.items()
        }
        for writer in writers.values():
            writer.overview_bits, writer.common = OVERVIEW_BITS, painter.overviews
        for chunk in chunks:
            painter.paint(writers, *chunk)
    for name, path in partials.items():
        path.with_suffix(".qml").replace(f"{pieces[name]}-style")
        path.replace(pieces[name])


def _assemble_cube(
    folder: RunFolder,
    model: PressureModel,
    mondays: pd.DatetimeIndex,
    is_forecast: np.ndarray,
    chunks: list[_Chunk],
    attrs: dict[str, str],
) -> None:
    store = folder.ready / CUBE
    coordinates = xr.Dataset(coords=cube_coordinates(model.geobox, mondays))
    if is_forecast.any():
        coordinates = coordinates.assign_coords(forecast=("time", is_forecast))
    start_bare_store(store, "pressure", coordinates, attrs | coast_attrs(model.sea))
    for chunk in chunks:
        folder.place(chunk.fraction_key, f"{CUBE}/{chunk_path('water_fraction', *chunk.index)}")
    sizes: dict[str, int] = {}
    for week in range(len(mondays)):
        keys = {chunk_path("pressure", week, *chunk.index): chunk.keys[week] for chunk in chunks}
        sizes |= folder.place_in_cube(chunk_path("pressure", week), keys)
    finish_store(store, sizes)


def _lowered(tags: Mapping[str, str]) -> dict[str, str]:
    return {name.lower(): text for name, text in tags.items()}
