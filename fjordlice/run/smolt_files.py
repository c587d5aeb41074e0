"""The smolts' tables and state, taken from the previous results while their inputs are the same.

That is so when a finished season is run again for other weeks' maps, or in another language.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fjordlice.base.findings import Findings, pass_on
from fjordlice.base.notes import Notes, log
from fjordlice.models.salmon.assess import last_day_followed
from fjordlice.project.salmon_settings import SalmonSettings
from fjordlice.run import state
from fjordlice.run.geography import Migrations
from fjordlice.run.groundwork import Groundwork
from fjordlice.run.run_folder import STATE, RunFolder
from fjordlice.run.salmon_step import smolt_results
from fjordlice.storage.as_arrays import packed, unpacked
from fjordlice.storage.reuse import file_key

Tables = dict[str, pd.DataFrame]

_KEPT, _EXPOSURE = f"{STATE}/smolts.npz", f"{STATE}/exposure.nc"


def smolt_tables(
    folder: RunFolder, ground: Groundwork, going: Migrations, settings: SalmonSettings, notes: Notes
) -> Tables:
    """The tables of `smolt_results`. The state that goes with them is put among the results."""
    _write_routes(folder, ground, going, settings)
    if ground.outlook or settings.preset.driver != "pressure":
        # A forecast and a drift cube bring inputs that the key does not cover.
        smolts = smolt_results(ground, going, settings, notes=notes)
        state.write_dataset(smolts.result.exposure, folder.ready / _EXPOSURE)
        return smolts.tables

    project, larvae = ground.scope.project, ground.larvae
    last = last_day_followed(going.rivers, going.samples, year=project.year, settings=settings)
    # With none left, all go in, so that the model can say which weeks it was given.
    if (followed := larvae.indexes["time"] <= last).any():
        ground = replace(ground, larvae=larvae.isel(time=followed))
    key = file_key(
        project.model_dump(exclude={"title", "pressure", "trout", "output"}),
        settings.preset.model_dump(),
        ground.larvae.to_dataset(),
        ground.series,
        ground.unreported.to_dataset(name="fish"),
        going.rivers,
        ground.distances.key,
    )
    file = folder.find(f"{key}-exposure") and folder.find(key)
    if file and (kept := _read(file)):
        tables, own = kept
        folder.place(f"{key}-exposure", _EXPOSURE)
        folder.place(key, _KEPT)
    else:
        smolts = smolt_results(ground, going, settings, notes=(own := Findings()))
        tables, write = smolts.tables, partial(state.write_dataset, smolts.result.exposure)
        folder.write(_EXPOSURE, f"{key}-exposure", write, again=True)
        folder.write(_KEPT, key, partial(_write, tables, own), again=True)
    pass_on(own, notes)
    return tables


def _write_routes(
    folder: RunFolder, ground: Groundwork, going: Migrations, settings: SalmonSettings
) -> None:
    layers, distances = {"rivers": going.rivers, "routes": going.routes}, ground.distances

    def samples(path: Path) -> None:
        state.write_samples(going.samples, distances.to_routes(), settings.preset.radius_m, path)

    folder.write(f"{STATE}/routes.gpkg", file_key(layers), partial(state.write_layers, layers))
    folder.write(f"{STATE}/samples.npz", distances.key, samples, again=not distances.taken_over)


def _write(tables: Tables, notes: Notes, path: Path) -> None:
    """Unlike the tables' own JSON files, with every bit of each number, and with checksums."""
    arrays: Mapping[str, Any] = packed([tables, notes.assumptions, notes.warnings])
    np.savez(path, **arrays)


def _read(path: Path) -> tuple[Tables, Notes] | None:
    try:
        tables, *texts = unpacked(state.read_arrays(path))
    except state.DAMAGE:
        log.warning(f"{path} was damaged, and is made again.")
        return None
    return tables, Notes(*texts)
