"""The smolts' tables and state, taken from the previous results while their inputs are the same.

That is so when a finished season is run again for other weeks' maps, or in another language.
"""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from fjordlice.base.findings import Findings
from fjordlice.base.notes import Notes, log
from fjordlice.models.salmon.assess import last_day_followed
from fjordlice.project.salmon_settings import SalmonSettings
from fjordlice.run import state
from fjordlice.run.geography import Migrations
from fjordlice.run.groundwork import Groundwork
from fjordlice.run.run_folder import STATE, RunFolder
from fjordlice.run.salmon_step import smolt_results
from fjordlice.storage.cache import content_key
from fjordlice.storage.reuse import file_key

Tables = dict[str, pd.DataFrame]

_KEPT, _EXPOSURE = f"{STATE}/smolts.jsonl", f"{STATE}/exposure.nc"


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
    for text in own.assumptions:
        notes.assume(text)
    for text in own.warnings:
        notes.warn(text)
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
    """Unlike the tables' own JSON files, with every bit of each number. A checksum comes first."""
    columns = {
        stem: {name: (str(column.dtype), _cells(column)) for name, column in table.items()}
        for stem, table in tables.items()
    }
    content = json.dumps(
        [columns, notes.assumptions, notes.warnings], separators=(",", ":")
    ).encode()
    path.write_bytes(f'"{content_key(content)}"\n'.encode() + content)


def _cells(column: pd.Series) -> list:
    return [None if cell is pd.NA else cell for cell in column.to_numpy(object).tolist()]


def _read(path: Path) -> tuple[Tables, Notes] | None:
    checksum, _, content = path.read_bytes().partition(b"\n")
    if checksum != f'"{content_key(content)}"'.encode():
        log.warning(f"{path} was damaged, and is made again.")
        return None
    columns, assumptions, warnings = json.loads(content)
    tables = {
        stem: pd.DataFrame(
            {name: pd.Series(cells, dtype=dtype) for name, (dtype, cells) in table.items()}
        )
        for stem, table in columns.items()
    }
    return tables, Notes(assumptions, warnings)
