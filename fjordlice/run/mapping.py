"""The cube and the weekly maps of a run, computed only where no earlier run has done so."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from itertools import product
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
from odc.geo.geobox import GeoBox

from fjordlice import __version__
from fjordlice.base.execution import compute
from fjordlice.base.progress import stage
from fjordlice.base.weeks import week_label
from fjordlice.outputs.catalogue import QUANTITIES
from fjordlice.outputs.map_files import MapWriter
from fjordlice.pressure.cubes import pressure_attrs
from fjordlice.pressure.presets import Preset
from fjordlice.run.run_folder import CUBE, RunFolder, partial_path, write_piece
from fjordlice.storage.cache import content_key
from rasters.cube import CHUNK, as_cube, chunk_windows, rounded
from rasters.pressure import WEEKS_PER_TASK, PressureModel
from rasters.zarr_store import chunk_path, decode_chunk, encode_chunk, finish_store, start_store
from spatial.grid import Window, bounds_of, origin
from spatial.tasks import shared, task


class _Chunk:
    """One window of the grid that holds sea, and the keys of its pieces."""

    def __init__(
        self, model: PressureModel, window: Window, field_keys: np.ndarray, kernel_key: str
    ):
        self.window = rows, cols = window
        self.index = rows.start // CHUNK, cols.start // CHUNK
        row, col = origin(model.geobox)
        place = row + rows.start, row + rows.stop, col + cols.start, col + cols.stop
        self.fraction_key = content_key(model.sea.token, place)
        self.without_lice = content_key(self.fraction_key, "no lice")
        self.all_sea = bool(model.sea.is_sea(*model.on_sea_grid(rows, cols)).all())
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
) -> None:
    """Put ``cube.zarr`` and a pressure and an attachment map for each week among the results.

    The weeks whose Mondays are in ``forecast`` are marked as such.
    """
    is_forecast = mondays.isin(list(forecast))
    field_keys, kernel_key = np.array([f.key for f in model.fields]), content_key(model.weights)
    chunks = [
        _Chunk(model, window, field_keys, kernel_key)
        for window in product(*chunk_windows(model.geobox))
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
    tasks = []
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
            tiles = [(c.window, _tile_source(folder, c, week)) for c in chunks]
            tasks.append(task(_write_week, model.geobox, *when, tiles, wanted, preset, tags))
    compute(tasks, "Weekly maps")

    with stage("Assembling the cube"):
        for key, name in placed.items():
            folder.place(key, name)
        attrs = pressure_attrs(preset) | _lowered(tags)
        _assemble_cube(folder, model, mondays, is_forecast, chunks, attrs)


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
    if fraction:
        values = model.sea.water_fraction(*model.on_sea_grid(*window))
        write_piece(fraction, encode_chunk(np.where(values > 0, values, np.float32(np.nan))))
    block = model.block(np.array(list(pieces), int), *window)
    for piece, values in zip(pieces.values(), block, strict=True):
        write_piece(piece, encode_chunk(values))


def _tile_source(folder: RunFolder, chunk: _Chunk, week: int) -> Path | None:
    """The chunk's piece, or None where it is all zero."""
    key = chunk.keys[week]
    return None if chunk.all_sea and key == chunk.without_lice else folder.find(key)


def _write_week(
    geobox: GeoBox,
    monday: pd.Timestamp,
    forecast: bool,
    tiles: list[tuple[Window, Path | None]],
    pieces: dict[str, Path],
    preset: Preset,
    tags: Mapping[str, str],
) -> None:
    partials = {name: partial_path(piece) for name, piece in pieces.items()}
    with ExitStack() as stack:
        writers = {
            name: stack.enter_context(
                MapWriter(path, geobox, name, week=monday, tags=tags, forecast=forecast)
            )
            for name, path in partials.items()
        }
        for (rows, cols), source in tiles:
            shape = rows.stop - rows.start, cols.stop - cols.start
            pressure = None if source is None else decode_chunk(source.read_bytes(), shape)
            for name, writer in writers.items():
                if pressure is None:
                    writer.add(rows, cols, 0.0)
                elif name == "pressure":
                    writer.add(rows, cols, pressure)
                else:
                    writer.add(rows, cols, _attachment(preset, pressure))
    for name, partial in partials.items():
        partial.with_suffix(".qml").replace(f"{pieces[name]}-style")
        partial.replace(pieces[name])


def _attachment(preset: Preset, pressure: np.ndarray) -> np.ndarray:
    # The power function is many times slower on NaN and 0, which keep their value anyway.
    values, with_lice = pressure.copy(), pressure > 0
    values[with_lice] = rounded(preset.attachment(pressure[with_lice]).astype(np.float32))
    return values


def _assemble_cube(
    folder: RunFolder,
    model: PressureModel,
    mondays: pd.DatetimeIndex,
    is_forecast: np.ndarray,
    chunks: list[_Chunk],
    attrs: dict[str, str],
) -> None:
    shape = len(mondays), model.geobox.height, model.geobox.width
    # In one piece, as only its metadata is written.
    blank = da.empty(shape, dtype="float32", chunks=(-1, max(shape), max(shape)))
    cube = as_cube(blank, model.sea, model.geobox, mondays, "pressure", **attrs)
    if is_forecast.any():
        cube = cube.assign_coords(forecast=("time", is_forecast))
    start_store(cube, folder.ready / CUBE, with_values=False)
    for chunk in chunks:
        folder.place(chunk.fraction_key, f"{CUBE}/{chunk_path('water_fraction', *chunk.index)}")
        for week, key in enumerate(chunk.keys):
            folder.place(key, f"{CUBE}/{chunk_path('pressure', week, *chunk.index)}")
    finish_store(folder.ready / CUBE)


def _lowered(tags: Mapping[str, str]) -> dict[str, str]:
    return {name.lower(): text for name, text in tags.items()}
